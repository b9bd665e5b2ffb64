"""Age replacement and minimal repair, where each job keeps the unit down for a time in which it does not age.

A cycle has P planned jobs and N failures in an uptime U. Each job has a duration d, and a cost C that includes the
price of that time. Then the downtime is W = d_p P + d_f N, and

    cost_rate = (C_p P + C_f N) / (U + W)        availability = U / (U + W)

Under age replacement a failure takes the planned job's place, so P = S, N = F and κ = 1. Under minimal repair P = 1,
N = H and κ = 0. With ΔC = C_f − κ C_p, the optimality equation is

    ΔC (r U − N) + (C_f d_p − C_p d_f) r = C_p

Its left side has the derivative r′ G, where G = ΔC U + C_f d_p − C_p d_f. A failure-free time γ only adds to U.
"""

from typing import Any, Self

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.bracketing import Chandrupatla
from ..numerics.elementary import clip, exp, log
from ..numerics.newton import Newton
from ..numerics.roots import Condition, Iteration, Root, Search, rising
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, any_lane, at_least, at_most, splat, where, where_each
from .base import FARTHEST, SPENT, Limits, search_from
from .carried import CarriedPoint, CarriedPolicy
from .failure_free import FailureFree

_ENDLESS = 1e200  # failures in a cycle, which stand in for any more


@record
class Stoppage:
    """One kind of job."""

    cost: Lanes  # with that of its downtime
    duration: Lanes  # in units of the scale


@kernel
@inlined
def _rates(spent: Lanes, up: Lanes, down: Lanes, scale: Lanes) -> tuple[Lanes, Lanes]:
    """The cost rate and the availability. The latter keeps the digits of whichever share of the time is small."""
    per_time = 1.0 / (up + down)
    return spent * per_time / scale, where(down < up, 1.0 - down * per_time, up * per_time)


@record
class _WithDowntime(CarriedPolicy):
    """The integrals are N, P and the uptime after γ. A subclass also implements the next four methods."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    availability_never: Lanes
    planned: Stoppage
    failure: Stoppage
    calm: Lanes  # γ
    extra_cost: Lanes  # ΔC
    head_start: Lanes  # G at γ

    @classmethod
    def priced(cls, life: Life, scale: Lanes, failure_free_time: Lanes, planned: Stoppage, failure: Stoppage) -> Self:
        raise NotImplementedError

    def renewing(self) -> float:
        """κ."""
        raise NotImplementedError

    def wear(self, point: CarriedPoint) -> Lanes:
        """r U − N, without γ."""
        raise NotImplementedError

    def search(self, limits: Limits) -> Search:
        raise NotImplementedError

    @inlined
    def condition_at(self, point: CarriedPoint) -> Condition:
        age, (_, planned, uptime) = point.age, point.integrals
        hazard, lever = age.intensity / age.t, self.extra_cost * uptime + self.head_start
        gain = self.extra_cost * self.wear(point) + self.head_start * hazard
        per_gain = 1.0 / gain
        exposure = hazard * lever * per_gain
        slope = age.trend * exposure
        bend = age.trend_slope * exposure + age.trend * self.extra_cost * age.intensity * planned * per_gain
        turned = (age.trend < 0.0) | ((lever < 0.0) & (self.extra_cost < 0.0))
        value = age.log_ratio(at_least(gain, 0.0), self.planned.cost)
        return Condition(value, slope, bend + slope * (age.trend - slope), turned)

    @inlined
    def _downtime(self, point: CarriedPoint) -> Lanes:
        failures, planned, _ = point.integrals
        return self.planned.duration * planned + self.failure.duration * failures

    @inlined
    def outputs_at(self, point: CarriedPoint) -> tuple[Lanes, Lanes]:
        failures, planned, uptime = point.integrals
        spent = self.planned.cost * planned + self.failure.cost * failures
        cost_rate, availability = _rates(spent, self.calm + uptime, self._downtime(point), self.scale)
        is_never = point.age.u >= FARTHEST
        return (
            where(is_never | (failures > _ENDLESS), self.cost_rate_never, cost_rate),
            where(is_never, self.availability_never, availability),
        )

    @inlined
    def odds_at(self, point: CarriedPoint) -> Condition:
        """ln(W/U), with its derivatives."""
        age, (_, planned, uptime), kappa = point.age, point.integrals, self.renewing()
        up, down = self.calm + uptime, self._downtime(point)
        down_slope = (self.failure.duration - kappa * self.planned.duration) * planned * age.intensity / down
        up_slope, decay = planned * age.t / up, kappa * age.intensity
        curvature = down_slope * (age.growth() - decay - down_slope) - up_slope * (1.0 - decay - up_slope)
        return Condition(log(down / up), down_slope - up_slope, curvature, splat(0.0) > 0.0)

    @inlined
    def odds(self, u: Lanes) -> Condition:
        return self.odds_at(self.point(u))

    @inlined
    def solve_edge(self, equation: Any, search: Search) -> Root:
        return Newton.solve(equation, search)


@record
class AgeDowntime(_WithDowntime):
    @classmethod
    @inlined
    def priced(cls, life: Life, scale: Lanes, failure_free_time: Lanes, planned: Stoppage, failure: Stoppage) -> Self:
        calm, extra = failure_free_time / scale, failure.cost - planned.cost
        never, available = _rates(failure.cost, calm + life.mean, failure.duration, scale)
        head_start = extra * calm + (failure.cost * planned.duration - planned.cost * failure.duration)
        return cls(life, scale, never, available, planned, failure, calm, extra, head_start)

    @inlined
    def renewing(self) -> float:
        return 1.0

    @inlined
    def wear(self, point: CarriedPoint) -> Lanes:
        failed, _, uptime = point.integrals
        return point.age.intensity * (uptime / point.age.t) - failed

    @inlined
    def search(self, limits: Limits) -> Search:
        guess = where(self.extra_cost > 0.0, self.life.worn_out(self.planned.cost / self.extra_cost), 1.0)
        wanted = ((self.extra_cost > 0.0) | (self.head_start > 0.0)) & (self.planned.cost > 0.0)
        return search_from(self.life, guess, splat(SPENT), wanted)

    @inlined
    def start(self, search: Search) -> Iteration:
        is_known = self.life.knows_wear(self.planned.cost / self.extra_cost) & (self.head_start == 0.0)
        is_rough = search.wanted & ~is_known
        return self.roughly_started(search, is_rough) if any_lane(is_rough) else Newton.start(self, search)

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        # Under a hazard that starts infinite, the closed form of a very early uptime is mostly rounding.
        return age.failed, age.survival, clip(self.life.uptime(age), age.t * age.survival, age.t)

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return age.failed, age.survival, point.integrals[2] + self.life.uptime_between(point.age, age)


@record
class RepairDowntime(_WithDowntime):
    @classmethod
    @inlined
    def priced(cls, life: Life, scale: Lanes, failure_free_time: Lanes, planned: Stoppage, failure: Stoppage) -> Self:
        calm = failure_free_time / scale
        never, available = _rates(failure.cost, 1.0 / life.final_hazard, failure.duration, scale)
        never = where(failure.cost > 0.0, never, 0.0)
        available = where((life.final_hazard == 0.0) | (failure.duration == 0.0), 1.0, available)
        head_start = failure.cost * calm + (failure.cost * planned.duration - planned.cost * failure.duration)
        return cls(life, scale, never, available, planned, failure, calm, failure.cost, head_start)

    @inlined
    def renewing(self) -> float:
        return 0.0

    @inlined
    def wear(self, point: CarriedPoint) -> Lanes:
        return self.life.wear(point.age)

    @inlined
    def search(self, limits: Limits) -> Search:
        guess = self.planned.cost / (self.failure.cost * self.life.wear_rate)
        return search_from(self.life, guess, splat(_ENDLESS), (self.planned.cost > 0.0) & (self.failure.cost > 0.0))

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return at_most(self.life.cumulative_hazard(age), 1e300), splat(1.0), age.t

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return self.integrals(age)


@record
class _LateDowntime(FailureFree):
    """The same for a life that starts late. Up to γ, a cycle is one planned job and no failure."""

    plain: AgeDowntime | RepairDowntime  # type: ignore[assignment]
    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    availability_never: Lanes
    planned: Stoppage
    extra_cost: Lanes
    failure_free_time: Lanes
    log_calm: Lanes

    @classmethod
    def plain_kind(cls) -> Any:
        raise NotImplementedError

    @classmethod
    def priced(cls, life: Life, scale: Lanes, failure_free_time: Lanes, planned: Stoppage, failure: Stoppage) -> Self:
        plain = cls.plain_kind().priced(life, scale, failure_free_time, planned, failure)
        never = plain.cost_rate_never, plain.availability_never
        return cls(plain, life, scale, *never, planned, plain.extra_cost, failure_free_time, log(plain.calm))

    def late_condition(self, age: Age) -> Condition:
        return self.plain.condition_at(CarriedPoint(age, self.plain.integrals(age)))

    def outputs(self, u: Lanes) -> tuple[Lanes, Lanes]:
        late, age = self.late_age(u)
        after = self.plain.outputs_at(CarriedPoint(age, self.plain.integrals(age)))
        before = _rates(self.planned.cost, exp(at_most(u, self.log_calm)), self.planned.duration, self.scale)
        return where_each(late, after, before)  # type: ignore[no-any-return]

    def odds(self, u: Lanes) -> Condition:
        late, age = self.late_age(u)
        after = self.plain.odds_at(CarriedPoint(age, self.plain.integrals(age)))
        value = where(late, after.value, log(self.planned.duration) - u)
        return rising(value, where(late, after.slope * exp(u - age.u), -1.0))

    def solve_edge(self, equation: Any, search: Search) -> Root:
        """The odds have a corner at γ, and may leave it vertically, so their slope is no guide."""
        return Chandrupatla.solve(equation, search)


@record
class LateAgeDowntime(_LateDowntime):
    @classmethod
    @inlined
    def plain_kind(cls) -> Any:
        return AgeDowntime


@record
class LateRepairDowntime(_LateDowntime):
    @classmethod
    @inlined
    def plain_kind(cls) -> Any:
        return RepairDowntime
