"""Replace at failure or at age T, whichever comes first."""

from typing import Self

from ..lifetimes.base import Life, Race
from ..lifetimes.distribution import Age
from ..numerics.elementary import exp, mean_decay
from ..numerics.newton import Newton
from ..numerics.quadrature import hermite
from ..numerics.roots import Condition, Iteration, Search
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, any_lane, at_least, splat
from .base import SPENT, Limits, scale_of, search_from
from .carried import CarriedPoint, CarriedPolicy


class _AgePolicy(CarriedPolicy):
    """cost_rate = (c_f J + c_p e**−δT S) / I with J = ∫₀ᵀ e**−δt dF and I = ∫₀ᵀ e**−δt S."""

    life: Life
    planned_cost: Lanes
    failure_cost: Lanes

    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        """J, e**−δT S and I."""
        raise NotImplementedError

    @inlined
    def target(self) -> Lanes:
        return self.planned_cost / (self.failure_cost - self.planned_cost)

    @inlined
    def search(self, limits: Limits) -> Search:
        guess = self.life.worn_out(self.target())
        return search_from(self.life, guess, splat(SPENT), self.failure_cost > self.planned_cost)

    @inlined
    def condition_at(self, point: CarriedPoint) -> Condition:
        """r I − J = c_p / (c_f − c_p); the left side's derivative is r′ I."""
        age, (failed, planned, length) = point.age, point.integrals
        exposure = age.intensity * (length / age.t)
        gain = exposure - failed
        per_gain = 1.0 / gain
        slope = age.trend * exposure * per_gain
        bend = (age.trend_slope * exposure + age.trend * age.intensity * planned) * per_gain
        curvature = bend + slope * (age.trend - slope)
        return Condition(age.log_ratio(at_least(gain, 0.0), self.target()), slope, curvature, age.trend < 0.0)

    @inlined
    def outputs_at(self, point: CarriedPoint) -> tuple[Lanes]:
        failed, planned, length = point.integrals
        return ((self.failure_cost * failed + self.planned_cost * planned) / length / self.scale,)


@record
class AgeReplacement(_AgePolicy):
    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    planned_cost: Lanes
    failure_cost: Lanes

    @classmethod
    @inlined
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes, discount_rate: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        return cls(life, scale, failure_cost / (life.mean * scale), planned_cost, failure_cost)

    @inlined
    def start(self, search: Search) -> Iteration:
        is_rough = search.wanted & ~self.life.knows_wear(self.target())
        return self.roughly_started(search, is_rough) if any_lane(is_rough) else Newton.start(self, search)

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return age.failed, age.survival, self.life.uptime(age)

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return age.failed, age.survival, point.integrals[2] + self.life.uptime_between(point.age, age)


@record
class DiscountedAgeReplacement(_AgePolicy):
    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    planned_cost: Lanes
    failure_cost: Lanes
    discount: Race

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes, discount_rate: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        discount = life.race(at_least(discount_rate * scale, 1e-100))
        never = failure_cost * discount.life_first * (discount.rate / discount.clock_first) / scale
        return cls(life, scale, never, planned_cost, failure_cost, discount)

    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        """J, e**−δT S and I. By parts, δ I = (1 − e**−δT) S + ∫₀ᵀ (1 − e**−δt) dF, a sum of positive terms."""
        failed, forgone = self.life.split_failures(self.discount, age)
        x = self.discount.rate * age.t
        return failed, exp(-x) * age.survival, age.t * mean_decay(x) * age.survival + forgone / self.discount.rate

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        old, (failed, old_planned, length), rate = point.age, point.integrals, self.discount.rate
        step, planned = age.u - old.u, exp(-rate * age.t) * age.survival
        old_decay, decay = rate * old.t + old.intensity, rate * age.t + age.intensity
        old_failing, failing = old_planned * old.intensity, planned * age.intensity
        failed += hermite(step, old_failing, old.growth() - old_decay, failing, age.growth() - decay)
        length += hermite(step, old_planned * old.t, 1.0 - old_decay, planned * age.t, 1.0 - decay)
        return failed, planned, length
