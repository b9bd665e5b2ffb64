"""Replace every T, and in between repair failures to as good as old."""

from typing import Self

from ..lifetimes.base import Life
from ..numerics.elementary import NAN, log
from ..numerics.roots import Condition, Search
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, at_least, splat
from .base import Limits, Policy, scale_of, search_from


@record
class MinimalRepair(Policy):
    """cost_rate = (c_p + c_r H(T)) / T."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    planned_cost: Lanes
    repair_cost: Lanes

    @classmethod
    @inlined
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, repair_cost: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        return cls(life, scale, repair_cost * life.final_hazard / scale, planned_cost, repair_cost)

    @inlined
    def search(self, limits: Limits) -> Search:
        # If the hazard dies away, never replacing is free, and a local minimum matters only between limits.
        wanted = (self.life.final_hazard > 0.0) | limits.binding()
        guess = self.planned_cost / (self.repair_cost * self.life.wear_rate)
        return search_from(self.life, guess, splat(1e300), wanted)

    @inlined
    def condition(self, u: Lanes) -> Condition:
        """T r − H = c_p / c_r; the left side's derivative is T r′."""
        age = self.life.at(u)
        wear = self.life.wear(age)
        value = log(at_least(wear, 0.0) * (self.repair_cost / self.planned_cost))
        return Condition(value, age.trend * age.intensity / wear, splat(NAN), age.trend < 0.0)

    @inlined
    def outputs(self, u: Lanes) -> tuple[Lanes]:
        age = self.life.at(u)
        return ((self.planned_cost + self.repair_cost * self.life.cumulative_hazard(age)) / age.t / self.scale,)
