"""The gamma life, S = Q(k, t), which is the Erlang life when k is whole."""

from typing import Self

from ..numerics.elementary import exp, expm1, log, log1p, rough_log, small_expm1
from ..numerics.quadrature import hermite
from ..numerics.special import log_gamma_density, log_peak, normal_tail_factor, scaled_gamma, series_limit
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, splat, sqrt, where
from .base import SLOW_CLOCK, Life, Race
from .distribution import NEAR, Age, RoughAge


@record
class Gamma(Life):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    log_shape: Lanes
    peak: Lanes  # the largest ln(t f)

    @classmethod
    @inlined
    def of(cls, shape: Lanes) -> Self:
        log_shape, spread = log(shape), at_most(1.0 / sqrt(shape), 1.0)
        wear_rate = (shape - 1.0) * spread * (1.0 + 1.3 * (1.0 - spread))
        return cls(shape, shape, spread, wear_rate, splat(1.0), log_shape, log_peak(shape, log_shape))

    @inlined
    def at(self, u: Lanes) -> Age:
        return self._at(u, Age)

    @inlined
    def roughly_at(self, u: Lanes) -> Age:
        return self._at(u, RoughAge)

    @inlined
    def _at(self, u: Lanes, kind: type[Age]) -> Age:
        k = self.shape
        t, log_density = k * exp(u - self.log_shape), self.log_density_at(u)
        density, scaled = exp(log_density), kind.incomplete_gamma(k, t, series_limit(k))
        part, lower = density * scaled.value, scaled.lower
        survival = where(lower, 1.0 - part, part)
        intensity = where(lower, density / survival, t + 1.0 - k + scaled.tail)
        trend = where(lower, k - 1.0 - t + intensity, scaled.tail)
        failed = where(lower, part, 1.0 - part)
        # Far out the trend falls like 1/t, and the exact form of its slope is lost in rounding.
        trend_slope = where(t > 1e5 * k + 1e5, -trend, intensity * (1.0 + trend) - t)
        return kind(u, t, survival, failed, intensity, trend, trend_slope, log_density)

    @inlined
    def is_near(self, age: Age, u: Lanes) -> Mask:
        steepest = at_least(at_least(abs(age.growth()), age.intensity) * self.spread, 1.0)
        return (abs(u - age.u) * steepest < NEAR * self.spread) & (age.survival > 1e-200)

    @inlined
    def near(self, age: Age, u: Lanes) -> Age:
        """S and F move by the integral of the density, which spares an incomplete gamma."""
        k, step, old_density = self.shape, u - age.u, age.intensity * age.survival
        longer = age.t * small_expm1(step)
        t, log_growth = age.t + longer, k * step - longer
        density, log_density = old_density + old_density * small_expm1(log_growth), age.log_density + log_growth
        more = hermite(step, old_density, k - age.t, density, k - t)
        survival = age.survival - more
        intensity = density / survival
        trend = k - 1.0 - t + intensity
        return Age(u, t, survival, age.failed + more, intensity, trend, intensity * (1.0 + trend) - t, log_density)

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        return log_gamma_density(self.shape, self.peak, u - self.log_shape)

    def log_mode(self) -> Lanes:
        return log(at_least(self.shape - 1.0, 0.0))

    @inlined
    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """A rough inverse of H.

        With t = k e**w, either tail is about exp(−k (e**w − 1 − w)), times a factor that varies slowly.
        """
        early, w, per_shape = cumulative_hazard < 0.7, splat(0.0), 1.0 / self.shape
        if any_lane(early):
            tail = -rough_log(cumulative_hazard)
            depth = at_least(tail - normal_tail_factor(tail) * (1.0 - 0.2 * self.spread), 0.0) * per_shape
            root = sqrt(2.0 * depth)
            w = -depth - root * (3.0 + root) / (3.0 + root * (2.0 + root))
        if any_lane(~early):
            depth = at_least(cumulative_hazard - normal_tail_factor(cumulative_hazard), 0.0) * per_shape
            root = sqrt(2.0 * depth)
            w = where(early, w, rough_log(1.0 + depth + root * 3.0 / (3.0 + root)))
        return self.log_shape + w

    @inlined
    def spent_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """By Chernoff's bound, S(k + √(2kH) + H) is under e**−H."""
        return rough_log(self.shape + sqrt(2.0 * self.shape * cumulative_hazard) + cumulative_hazard)

    def hazard_since(self, age: Age, stretch: Lanes) -> Lanes:
        """The rise of H. In the tail H is nearly t, so take the difference on paper: H = t − k u + ln ρ + ln Γ(k)."""
        later = self.at(age.u + stretch)
        on_paper = age.t * expm1(stretch) - self.shape * stretch + log(later.intensity / age.intensity)
        return where(age.t > self.shape, on_paper, self.cumulative_hazard(later) - self.cumulative_hazard(age))

    def wear(self, age: Age) -> Lanes:
        """t r − H. In the tail ρ and H are both nearly t, so again subtract on paper."""
        k = self.shape
        on_paper = 1.0 + age.trend + k * (age.u - self.log_shape) + self.peak - log(age.intensity)
        return where(age.t > k + 4.0, on_paper, age.intensity - self.cumulative_hazard(age))

    def partial_mean(self, age: Age) -> Lanes:
        """J = k P(k + 1, t)."""
        scaled = scaled_gamma(self.shape + 1.0, age.t, series_limit(self.shape + 1.0))
        part = age.t * exp(age.log_density) * scaled.value
        return where(scaled.lower, part, self.shape - part)

    @inlined
    def uptime(self, age: Age) -> Lanes:
        """I2 = t S + k P(k + 1, t)."""
        k, t, density = self.shape, age.t, exp(age.log_density)
        partial_mean, cancels = k * age.failed - density, (k < 1.0) & (t < 1e-3)
        if any_lane(cancels):  # since F is then far above t
            series = 1.0 + t / (k + 2.0) * (1.0 + t / (k + 3.0) * (1.0 + t / (k + 4.0) * (1.0 + t / (k + 5.0))))
            partial_mean = where(cancels, density * t / (k + 1.0) * series, partial_mean)
        return t * age.survival + partial_mean

    @inlined
    def race(self, rate: Lanes) -> Race:
        log_chance = -self.shape * log1p(rate)
        return Race(rate, exp(log_chance), -expm1(log_chance), splat(0.0), self.log_shape)

    @inlined
    def split_failures(self, race: Race, age: Age) -> tuple[Lanes, Lanes]:
        """∫₀ᵗ e**−μs dF = φ P(k, t + μt)."""
        scaled = age.incomplete_gamma(self.shape, age.t + race.rate * age.t, series_limit(self.shape))
        part = exp(age.log_density) * exp(-race.rate * age.t) * scaled.value
        before = where(scaled.lower, part, race.life_first - part)
        after = age.failed - before
        slow = race.rate * at_most(age.t, self.shape) < SLOW_CLOCK
        if any_lane(slow):
            after = where(slow, self._count_rings(race.rate, age, slow)[0], after)
        return before, after

    def failed_overtime(self, race: Race, age: Age, wanted: Mask) -> Lanes:
        return self._count_rings(race.rate, age, wanted)[1] / race.rate

    def _count_rings(self, rate: Lanes, age: Age, wanted: Mask) -> tuple[Lanes, Lanes]:
        """I4 and μ ∫₀ᵗ overtime dF as sums of positive terms.

        A clock that restarts rings j times before the failure with negative binomial chance b(j), and the failure then
        comes by t with chance P(k + j, t + μt). The sums weigh j ≥ 1 by 1 and by j − 1.
        """
        k = self.shape
        u = at_most(age.u, log(k + 12.0 * sqrt(k) + 60.0))  # nothing is left to fail beyond this
        t = exp(u)
        x, odds = t + rate * t, rate / (1.0 + rate)
        term = where(wanted, exp(self.log_density_at(u) - rate * t) / k, 0.0)
        chance = splat(1.0)
        rang = extra = failed = overtime = splat(0.0)
        n = 0.0
        while any_lane(wanted):
            n += 1.0
            term *= x / (k + n)
            chance *= odds * (k + (n - 1.0)) * (1.0 / n)
            rang, extra = rang + chance, extra + (n - 1.0) * chance
            failed += where(wanted, term * rang, 0.0)
            overtime += where(wanted, term * extra, 0.0)
            if n > 1.0:
                wanted &= term * extra > 1e-17 * overtime
        return failed, overtime
