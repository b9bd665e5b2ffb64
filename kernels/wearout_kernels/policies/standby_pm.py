"""Preventive maintenance of a running unit that has a standby spare (Osaki and Okumoto)."""

from typing import Self

from ..lifetimes.base import SLOW_CLOCK, Life, Race, overtime
from ..lifetimes.distribution import Age
from ..lifetimes.gamma import Gamma
from ..numerics.elementary import INF, NAN, exp, expm1, log, rough_exp
from ..numerics.quadrature import hermite, whole_line
from ..numerics.roots import Condition, Search
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, splat, where
from .base import FARTHEST, SPENT, Limits, Policy, scale_of, search_from
from .carried import CarriedPoint, CarriedPolicy


@record
class Standby(CarriedPolicy):
    """cost_rate = (a Y₁ + c (φ S + I4)) / (Y₋₁ + Y₀ + Y₁) with Y₋₁ = I4 I2, Y₀ = S (I2 − I3) and Y₁ = S L."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    a: Lanes
    c: Lanes
    pm: Race
    duration: Lanes  # 1/μ

    @classmethod
    @inlined
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        pm_duration: Lanes, pm_cost_rate: Lanes, failure_cost: Lanes, pm_age_cv: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        never, pm = failure_cost / (life.mean * scale), life.race(scale / pm_duration)
        never = where(pm_cost_rate + pm.life_first > 1e-200, never, NAN)  # free PM with a cost that underflows
        return cls(life, scale, never, pm_cost_rate * scale, failure_cost, pm, pm_duration / scale)

    @inlined
    def _coefficients(self) -> tuple[Lanes, Lanes, Lanes]:
        """L, (c − a/μ) μL and aL + cφ."""
        overlap = self.pm.clock_first * self.duration
        return overlap, self.c * self.pm.clock_first - self.a * overlap, self.a * overlap + self.c * self.pm.life_first

    @inlined
    def search(self, limits: Limits) -> Search:
        _, margin, outlay = self._coefficients()
        # With c ≤ a/μ never servicing is best, and a local minimum matters only between limits.
        wanted = ((margin > 0.0) | limits.binding()) & (self.cost_rate_never >= 0.0)
        # While few units fail, the equation is about H (w + (w + 1) e**−μT/μT + e**−0.8μT) = target. The other
        # constants were fitted so that two iterations mostly suffice.
        w, target = self.life.wear_rate, outlay / abs(margin)
        x = self.pm.rate * rough_exp(self.life.guessed_log_age(at_most(0.16 * target / w, 0.6))) + 0.22
        decay = rough_exp(-0.41 * x)
        guess = target / (w + decay * decay * (1.0 + (w + 1.0) * decay / x))
        return search_from(self.life, at_most(guess * (1.0 + 1.86 * guess), 2.0), splat(SPENT), wanted)

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        """I2, I4, and the chance 1 − e**−μT that PM is over by T."""
        return self.life.uptime(age), self.life.split_failures(self.pm, age)[1], -expm1(-self.pm.rate * age.t)

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        old, (i2, i4, was_over) = point.age, point.integrals
        step, is_over = age.u - old.u, -expm1(-self.pm.rate * age.t)
        old_density, density = old.intensity * old.survival, age.intensity * age.survival
        old_growth, growth = old.growth() - old.intensity, age.growth() - age.intensity
        i4 += hermite(step, was_over * old_density, old_growth, is_over * density, growth)
        # The rule's term for the growth of 1 − e**−μT itself.
        ending = old_density * old.t * (1.0 - was_over) - density * age.t * (1.0 - is_over)
        i4 += step * step * (1 / 12) * (self.pm.rate * ending)
        return i2 + self.life.uptime_between(old, age), i4, is_over

    @inlined
    def _overlap_so_far(self, point: CarriedPoint) -> Lanes:
        """I3. By parts μ I3 = (1 − e**−μT) S + I4, a sum of positive terms."""
        _, i4, is_over = point.integrals
        return (i4 + is_over * point.age.survival) * self.duration

    @inlined
    def condition_at(self, point: CarriedPoint) -> Condition:
        """r D = (aL + cφ) S + c I4, with D = (c − a/μ) μL I2 + c (L − I3). The right side's derivative is r D′."""
        age, (i2, i4, _), i3 = point.age, point.integrals, self._overlap_so_far(point)
        overlap, margin, outlay = self._coefficients()
        d = margin * i2 + self.c * at_least(overlap - i3, 0.0)
        left, right = age.intensity * at_least(d, 0.0), age.t * (outlay * age.survival + self.c * i4)
        ratio = left / right
        x, weight = self.pm.rate * age.t, age.t * age.survival / d
        growth = weight * (margin - self.c * exp(-x))  # d ln D / du
        growth_slope = growth * (1.0 - age.intensity - growth) + weight * self.c * x * exp(-x)
        slope = age.trend + growth * (1.0 - ratio)
        curvature = age.trend_slope + growth_slope * (1.0 - ratio) - growth * ratio * slope
        return Condition(age.log_ratio(left, right), slope, curvature, (age.trend < 0.0) | (d < 0.0))

    @inlined
    def outputs_at(self, point: CarriedPoint) -> tuple[Lanes, ...]:
        age, (i2, i4, _) = point.age, point.integrals
        ready = i2 - self._overlap_so_far(point)
        slow = self.pm.rate * at_most(age.t, self.life.mean) < SLOW_CLOCK
        if any_lane(slow):
            summed = overtime(self.pm.rate, age.t) * age.survival + self.life.failed_overtime(self.pm, age, slow)
            ready = where(slow, summed, ready)
        return self.long_run(where(age.u < FARTHEST, age.survival, 0.0), i2, ready, i4)

    @inlined
    def long_run(self, serviced: Lanes, i2: Lanes, ready: Lanes, i4: Lanes) -> tuple[Lanes, ...]:
        """The outputs, from S(T), I2, I2 − I3 and I4."""
        overlap, _, outlay = self._coefficients()
        new, standing, in_pm = i4 * i2, serviced * ready, serviced * overlap
        cycle = new + standing + in_pm
        per_cycle, per_scale = 1.0 / cycle, 1.0 / self.scale
        failures = (self.pm.life_first * serviced + i4) * per_cycle
        cost_rate = (self.a * in_pm * per_cycle + self.c * failures) * per_scale
        always = outlay / overlap * per_scale
        return (
            cost_rate, always, 1.0 - cost_rate / always, failures * per_scale,
            new * per_cycle, standing * per_cycle, in_pm * per_cycle,
            self.scale * cycle / i4, self.scale * cycle / serviced,
        )  # fmt: skip

    def paper_start(self) -> Lanes:
        return log(self.life.mean)

    def paper_step(self, u: Lanes, at: Condition) -> tuple[Lanes, Mask]:
        """Solve for the factor T**(k−1) of the Erlang hazard, holding everything else at the last T."""
        step = -at.value / (self.life.shape - 1.0)
        return u + step, abs(step) < 1e-13


_SERVICED, _UPTIME, _READY, _LATE_FAILURE = range(4)


@record
class _OverPmAge:
    """S dG, S Ḡ dt, (1 − e**−μt) S Ḡ dt or (1 − e**−μt) Ḡ dF, for a gamma-distributed PM age."""

    life: Life
    pm_age: Gamma
    shift: Lanes  # the log of the PM age's scale
    rate: Lanes
    which: int

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        age, due = self.life.at(u), self.pm_age.at(u - self.shift)
        alive, waiting = -self.life.cumulative_hazard(age), -self.pm_age.cumulative_hazard(due)
        if self.which == _SERVICED:
            return splat(1.0), alive + due.log_density
        weight = splat(1.0) if self.which == _UPTIME else -expm1(-self.rate * age.t)
        return weight, waiting + (age.log_density if self.which == _LATE_FAILURE else alive + u)


@kernel
def _average(standby: Standby, pm_age: Gamma, u: Lanes, which: int) -> Lanes:
    life = standby.life
    integrand = _OverPmAge(life, pm_age, u - pm_age.log_shape, standby.pm.rate, which)
    return whole_line(integrand, at_most(u, log(life.mean)), at_most(life.spread, pm_age.spread), u < INF).total


@record
class RandomAgeStandby(Policy):
    """The paper's general case, in which the PM age is drawn anew each time. It is evaluated, never optimised."""

    scale: Lanes
    cost_rate_never: Lanes
    standby: Standby
    pm_age: Gamma

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        pm_duration: Lanes, pm_cost_rate: Lanes, failure_cost: Lanes, cv: Lanes,
    ) -> Self:  # fmt: skip
        standby = Standby.of(life_kind, None, shape, scale, mean_life, pm_duration, pm_cost_rate, failure_cost, cv)
        return cls(standby.scale, standby.cost_rate_never, standby, Gamma.of(1.0 / (cv * cv)))

    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        standby, pm_age = self.standby, self.pm_age
        return standby.long_run(
            where(u < FARTHEST, _average(standby, pm_age, u, _SERVICED), 0.0),
            _average(standby, pm_age, u, _UPTIME),
            _average(standby, pm_age, u, _READY),
            _average(standby, pm_age, u, _LATE_FAILURE),
        )
