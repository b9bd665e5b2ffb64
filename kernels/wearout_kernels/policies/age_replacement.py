"""Replace at failure or at age T, whichever comes first."""

from typing import Self

from ..lifetimes.base import Life, Race
from ..lifetimes.distribution import Age
from ..numerics.elementary import NAN, exp, log, mean_decay
from ..numerics.roots import Condition, Search
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, at_least, splat
from .base import SPENT, Limits, Policy, scale_of, search_from, worn_out


class _AgePolicy(Policy):
    """cost_rate = (c_f J + c_p e**−δT S) / I with J = ∫₀ᵀ e**−δt dF and I = ∫₀ᵀ e**−δt S."""

    life: Life
    planned_cost: Lanes
    failure_cost: Lanes

    def cycle(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        """J, e**−δT S and I."""
        raise NotImplementedError

    @inlined
    def target(self) -> Lanes:
        return self.planned_cost / (self.failure_cost - self.planned_cost)

    @inlined
    def search(self, limits: Limits) -> Search:
        guess = worn_out(self.life, self.target())
        return search_from(self.life, guess, splat(SPENT), self.failure_cost > self.planned_cost)

    @inlined
    def condition(self, u: Lanes) -> Condition:
        """r I − J = c_p / (c_f − c_p); the left side's derivative is r′ I."""
        age = self.life.at(u)
        failed, _, length = self.cycle(age)
        exposure = age.intensity * (length / age.t)
        gain = exposure - failed
        return Condition(
            log(at_least(gain, 0.0) / self.target()), age.trend * exposure / gain, splat(NAN), age.trend < 0.0
        )

    @inlined
    def outputs(self, u: Lanes) -> tuple[Lanes]:
        failed, planned, length = self.cycle(self.life.at(u))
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
    def cycle(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        return age.failed, age.survival, self.life.uptime(age)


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

    def cycle(self, age: Age) -> tuple[Lanes, Lanes, Lanes]:
        """J, e**−δT S and I. By parts, δ I = (1 − e**−δT) S + ∫₀ᵀ (1 − e**−δt) dF, a sum of positive terms."""
        failed, forgone = self.life.split_failures(self.discount, age)
        x = self.discount.rate * age.t
        return failed, exp(-x) * age.survival, age.t * mean_decay(x) * age.survival + forgone / self.discount.rate
