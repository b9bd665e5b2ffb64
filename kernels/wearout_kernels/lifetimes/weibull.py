"""The Weibull life, S = exp(−t**k). With a = 1/k, its integrals are incomplete gammas of order a."""

from typing import Self

from ..numerics.elementary import INF, exp, expm1, log, rough_log, small_expm1
from ..numerics.special import gamma, scaled_gamma
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, at_least, at_most, splat, where
from .base import ClosedFormLife
from .distribution import Age, RoughAge
from .root_hazard import RootHazardIntegral
from .thinning import Thinned

_SERIES_REACH = 3.5  # past a; the continued fraction is slow for small arguments


@record
class _PowerOfAge:
    """An integral that grows like t**power, and is `total` at u = `end`."""

    total: Lanes
    end: Lanes
    power: Lanes

    def log_age(self, share: Lanes, wanted: Mask) -> Lanes:
        return self.end + log(share) / self.power


@record
class Weibull(ClosedFormLife):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    a: Lanes

    @classmethod
    @inlined
    def of(cls, shape: Lanes) -> Self:
        a = 1.0 / shape
        final_hazard = where(shape > 1.0, INF, where(shape == 1.0, 1.0, 0.0))
        return cls(shape, gamma(1.0 + a), at_most(a, 1.0), shape - 1.0, final_hazard, a)

    @inlined
    def at(self, u: Lanes) -> Age:
        z = self.shape * u
        hazard = exp(z)
        log_density = log(self.shape) + z - hazard
        return Age(
            u, exp(u), exp(-hazard), -expm1(-hazard), self.shape * hazard, self.wear_rate, splat(0.0), log_density
        )

    @inlined
    def near(self, age: Age, u: Lanes) -> Age:
        step = u - age.u
        intensity = age.intensity + age.intensity * small_expm1(self.shape * step)
        t, hazard = age.t + age.t * small_expm1(step), self.a * intensity
        log_density = log(self.shape) + self.shape * u - hazard
        return Age(u, t, exp(-hazard), -expm1(-hazard), intensity, self.wear_rate, splat(0.0), log_density)

    @inlined
    def roughly_at(self, u: Lanes) -> Age:
        return RoughAge(*self.at(u))  # type: ignore[misc]

    @inlined
    def worn_out(self, target: Lanes) -> Lanes:
        """The series (r I2 − F)/(k − 1) = H + c₁H² + …, with cₙ = (−1)ⁿ a/((n + 1)! (n + a)), reverted."""
        a, y = self.a, target / self.wear_rate
        first, last = (1.0 + a) * (2.0 + a), (3.0 + a) * (4.0 + a)
        common = a / (first * last)
        c1, c2 = common * last * (2.0 + a) * (-1 / 2), common * last * (1.0 + a) * (1 / 6)
        c3, c4 = common * first * (4.0 + a) * (-1 / 24), common * first * (3.0 + a) * (1 / 120)
        square = c1 * c1
        third, fourth = 2.0 * square - c2, 5.0 * c1 * (c2 - square) - c3
        fifth = square * (14.0 * square - 21.0 * c2) + 6.0 * c1 * c3 + 3.0 * c2 * c2 - c4
        return y + y * y * (where(y < 2.0, y * (third + y * (fourth + y * fifth)), 0.0) - c1)

    @inlined
    def knows_wear(self, target: Lanes) -> Mask:
        return target < self.wear_rate

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        z = self.shape * u
        return log(self.shape) + z - exp(z)

    def log_mode(self) -> Lanes:
        return self.a * log(at_least(1.0 - self.a, 0.0))

    @inlined
    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return self.a * log(cumulative_hazard)

    @inlined
    def guessed_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return self.a * rough_log(cumulative_hazard)

    @inlined
    def cumulative_hazard(self, age: Age) -> Lanes:
        return self.a * age.intensity

    def wear(self, age: Age) -> Lanes:
        return self.wear_rate * self.cumulative_hazard(age)

    @inlined
    def uptime(self, age: Age) -> Lanes:
        return self._integral(self.mean, age, self.cumulative_hazard(age), age.survival)

    @inlined
    def partial_mean(self, age: Age) -> Lanes:
        """J = mean P(1 + a, H)."""
        hazard = at_most(self.cumulative_hazard(age), 1e300)
        scaled = scaled_gamma(1.0 + self.a, hazard, 1.0 + self.a + _SERIES_REACH)
        part = age.t * (hazard * age.survival) * scaled.value
        return where(scaled.lower, part, self.mean - part)

    def root_hazard_up_to(self, end: Age) -> RootHazardIntegral:
        power = 0.5 * (self.shape + 1.0)
        return _PowerOfAge(exp(power * end.u + 0.5 * log(self.shape)) / power, end.u, power)

    @inlined
    def thinned(self, share: Lanes) -> Thinned:
        return Thinned(share, self.mean * exp(-self.a * log(share)))

    @inlined
    def thinned_uptime(self, thinned: Thinned, age: Age) -> Lanes:
        x = thinned.share * self.cumulative_hazard(age)
        return self._integral(thinned.mean, age, x, exp(-x))

    @inlined
    def residual_life(self, thinned: Thinned, age: Age) -> Lanes:
        """B = t a K̄(a, pH)."""
        x = thinned.share * self.cumulative_hazard(age)
        scaled = age.incomplete_gamma(self.a, x, self.a + _SERIES_REACH)
        part = age.t * self.a * scaled.value
        return where(scaled.lower, thinned.mean * exp(x) - part, part)

    @inlined
    def _integral(self, whole: Lanes, age: Age, x: Lanes, survival: Lanes) -> Lanes:
        """∫₀ᵗ S**p = t a e**−x K(a, x), with x = pH."""
        scaled = age.incomplete_gamma(self.a, x, self.a + _SERIES_REACH)
        part = age.t * self.a * survival * scaled.value
        return where(scaled.lower, part, whole - part)
