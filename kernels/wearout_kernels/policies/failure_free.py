"""Age replacement and minimal repair for a life that starts late: S(t) = S₀(t − γ), and 1 before γ.

The optimality equation is solved in v = ln(T − γ), where it is as smooth as without γ. The cost falls up to γ, so
where the equation has no root, or is already positive at γ, the one candidate is γ itself.
"""

from typing import Self

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.elementary import INF, NAN, exp, expm1, log, mean_decay, softplus
from ..numerics.roots import Condition, Root, Search, Solver
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, at_least, at_most, splat, where
from .age_replacement import AgeReplacement, DiscountedAgeReplacement
from .base import FARTHEST, Choice, Limits, Policy
from .minimal_repair import MinimalRepair

_ROUNDING = 1e-15  # of u, relatively: a decision this near γ is γ, where a hazard may be infinite


class FailureFree(Policy):
    """A policy for a late life, from the `plain` one for S₀. A subclass gives `late_condition` and `outputs`."""

    plain: AgeReplacement | DiscountedAgeReplacement | MinimalRepair
    failure_free_time: Lanes  # in the user's units
    log_calm: Lanes  # ln γ

    def late_condition(self, age: Age) -> Condition:
        """The optimality equation in v, at an age of S₀."""
        raise NotImplementedError

    @inlined
    def late_age(self, u: Lanes) -> tuple[Mask, Age]:
        """Whether a decision lies after γ, and the age of S₀ there."""
        past = u - self.log_calm
        late = past > _ROUNDING * at_least(abs(u), 1.0)
        return late, self.plain.life.at(where(late, u + log(-expm1(-past)), 0.0))

    @inlined
    def _whole_age(self, v: Lanes) -> Lanes:
        return at_least(v, self.log_calm) + softplus(-abs(v - self.log_calm))

    def search(self, limits: Limits) -> Search:
        late = self.plain.search(limits)
        unit = late.unit / (1.0 + exp(self.log_calm) / self.plain.life.mean)
        return Search(self._whole_age(late.guess), self.log_calm, self._whole_age(late.high), unit, late.wanted)

    def condition(self, u: Lanes) -> Condition:
        late, age = self.late_age(u)
        at = self.late_condition(age)
        return Condition(where(late, at.value, -INF), at.slope * exp(u - age.u), splat(NAN), late & at.turned)

    def local_minimum(self, solver: type[Solver], limits: Limits) -> Root:
        root = solver.solve(_Late(self), self.plain.search(limits))
        return Root(where(root.at == INF, self.log_calm, self._whole_age(root.at)), root.iterations, root.gave_up)

    def choose(self, solver: type[Solver], limits: Limits) -> Choice:
        root = self.local_minimum(solver, limits)
        decision = self.failure_free_time + self.scale * exp(root.at) * -expm1(self.log_calm - root.at)
        return self.within(root, decision, limits)


@record
class _Late:
    policy: FailureFree

    def condition(self, v: Lanes) -> Condition:
        return self.policy.late_condition(self.policy.plain.life.at(v))


@record
class FailureFreeAgeReplacement(FailureFree):
    """Age replacement for a life that starts late.

    Each of J, e**−δT S and I is that of S₀ times e**−δγ, and I gains the discounted length of γ.
    """

    plain: AgeReplacement | DiscountedAgeReplacement
    scale: Lanes
    cost_rate_never: Lanes
    failure_free_time: Lanes
    log_calm: Lanes
    discount_rate: Lanes  # in units of the scale
    reached: Lanes  # e**−δγ
    calm_length: Lanes  # ∫ e**−δt up to γ

    @classmethod
    def of(
        cls, life_kind: type[Life], plain_kind: type[AgeReplacement | DiscountedAgeReplacement],
        shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes, discount_rate: Lanes, failure_free_time: Lanes,
    ) -> Self:  # fmt: skip
        plain = plain_kind.of(life_kind, None, shape, scale, mean_life, planned_cost, failure_cost, discount_rate)
        calm, rate = failure_free_time / plain.scale, discount_rate * plain.scale
        reached, calm_length = exp(-rate * calm), calm * mean_decay(rate * calm)
        failed, _, length = plain.integrals(plain.life.at(splat(FARTHEST)))
        never = failure_cost * reached * failed / (calm_length + reached * length) / plain.scale
        return cls(plain, plain.scale, never, failure_free_time, log(calm), rate, reached, calm_length)

    def late_condition(self, age: Age) -> Condition:
        failed, _, length = self.plain.integrals(age)
        exposure = exp(age.log_intensity() - age.u) * (self.calm_length + self.reached * length)
        gain = exposure - self.reached * failed
        value = log(at_least(gain, 0.0) / self.plain.target())
        return Condition(value, age.trend * exposure / gain, splat(NAN), age.trend < 0.0)

    def outputs(self, u: Lanes) -> tuple[Lanes]:
        plain = self.plain
        late, age = self.late_age(u)
        failed, planned, length = plain.integrals(age)
        spent = self.reached * (plain.failure_cost * failed + plain.planned_cost * planned)
        after = spent / (self.calm_length + self.reached * length)
        t = exp(at_most(u, self.log_calm))
        before = plain.planned_cost * exp(-self.discount_rate * t) / (t * mean_decay(self.discount_rate * t))
        return (where(late, after, before) / self.scale,)


@record
class FailureFreeMinimalRepair(FailureFree):
    """cost_rate = (c_p + c_r H₀(T − γ)) / T."""

    plain: MinimalRepair
    scale: Lanes
    cost_rate_never: Lanes
    failure_free_time: Lanes
    log_calm: Lanes

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, repair_cost: Lanes, failure_free_time: Lanes,
    ) -> Self:  # fmt: skip
        plain = MinimalRepair.of(life_kind, None, shape, scale, mean_life, planned_cost, repair_cost)
        return cls(plain, plain.scale, plain.cost_rate_never, failure_free_time, log(failure_free_time / plain.scale))

    def late_condition(self, age: Age) -> Condition:
        """γ r + (T − γ) r − H = c_p / c_r."""
        plain = self.plain
        calm_exposure = exp(self.log_calm + age.log_intensity() - age.u)
        wear = calm_exposure + plain.life.wear(age)
        value = log(at_least(wear, 0.0) * (plain.repair_cost / plain.planned_cost))
        return Condition(value, age.trend * (calm_exposure + age.intensity) / wear, splat(NAN), age.trend < 0.0)

    def outputs(self, u: Lanes) -> tuple[Lanes]:
        plain = self.plain
        late, age = self.late_age(u)
        repairs = where(late, plain.life.cumulative_hazard(age), 0.0)
        return ((plain.planned_cost + plain.repair_cost * repairs) / exp(u) / self.scale,)
