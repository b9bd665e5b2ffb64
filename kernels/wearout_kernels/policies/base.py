"""What a model with a cost rate must provide. Decisions are in units of `scale`, as u = ln(decision/scale)."""

from typing import Any, Self

from ..constants import INVALID, LIMITED, NEGLIGIBLE, NEVER, OPTIMAL, UNCONVERGED
from ..lifetimes.base import Life
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.roots import Condition, Root, Search, Solver
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, is_nan, splat, where

FARTHEST = 690.0  # the |u| that stands in for a decision of 0 or infinity
SPENT = 60.0  # a cumulative hazard by which so few units survive that no decision matters


@record
class Limits:
    shortest: Lanes
    longest: Lanes

    @inlined
    def binding(self) -> Mask:
        return (self.shortest > 0.0) | (self.longest < INF)


@record
class Choice:
    decision: Lanes  # in the user's units
    u: Lanes
    status: Lanes
    iterations: Lanes


class Policy:
    """A model's cost and optimality equation. A subclass has these fields, and implements the first four methods."""

    scale: Lanes
    cost_rate_never: Lanes

    @classmethod
    def of(cls, life_kind: Any, shared: Any, *parameters: Any) -> Self:
        """Build from the model's columns. `shared` is whatever the model has prepared for all the rows."""
        raise NotImplementedError

    def search(self, limits: Limits) -> Search:
        """Where a local minimum of the cost may lie."""
        raise NotImplementedError

    def condition(self, u: Lanes) -> Condition:
        """The optimality equation, as the logarithm of the ratio of its two sides, which is nearly linear in u."""
        raise NotImplementedError

    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        """The cost rate, then the model's own outputs, in the user's units."""
        raise NotImplementedError

    def first_guess(self, limits: Limits) -> Lanes:
        """Where the search for a minimum between the limits would begin."""
        return self.search(limits).guess

    def outputs_apart(self, u: Lanes) -> tuple[Lanes, ...]:
        """The outputs at any u, compiled once for all the rare callers."""
        return self.outputs(clip(u, -FARTHEST, FARTHEST))

    def cost_rate(self, u: Lanes) -> Lanes:
        return self.outputs_apart(u)[0]

    @inlined
    def local_minimum(self, solver: type[Solver], limits: Limits) -> Root:
        return solver.solve(self, self.search(limits))

    @inlined
    def choose(self, solver: type[Solver], limits: Limits) -> Choice:
        root = self.local_minimum(solver, limits)
        return self.within(root, self.scale * exp(root.at), limits)

    @inlined
    def best(self, solver: type[Solver], limits: Limits) -> tuple[Choice, tuple[Lanes, ...]]:
        """The choice, and the outputs there. Whether it beats never acting is checked later."""
        choice = self.choose(solver, limits)
        return choice, self.outputs(clip(choice.u, -FARTHEST, FARTHEST))

    @inlined
    def within(self, root: Root, decision: Lanes, limits: Limits) -> Choice:
        """The cheapest of a local minimum, whose decision is given, and the two limits."""
        choice = Choice(decision, root.at, status_of(root), root.iterations)
        if any_lane(limits.binding()):
            choice = self._confine(choice, limits)
        return choice

    def _confine(self, free: Choice, limits: Limits) -> Choice:
        low, high = log(limits.shortest / self.scale), log(limits.longest / self.scale)
        inside = (free.u > low) & (free.u < high)
        cost_inside = where(inside, self.cost_rate(where(inside, free.u, 0.0)), INF)
        cost_low = self.cost_rate(low)
        cost_high = where(high < INF, self.cost_rate(high), self.cost_rate_never) * (1.0 - NEGLIGIBLE)
        undercut = cost_low < cost_inside * (1.0 - NEGLIGIBLE)  # by more than rounding, where the cost is flat
        keep = (inside & (cost_inside < cost_high) & ~undercut) | is_nan(free.u) | ~limits.binding()
        at_low = cost_low < cost_high
        return Choice(
            where(keep, free.decision, where(at_low, limits.shortest, limits.longest)),
            where(keep, free.u, where(at_low, low, high)),
            where(keep, free.status, where(at_low | (high < INF), LIMITED, NEVER)),
            free.iterations,
        )

    @inlined
    def pointless(self, cost_rate: Lanes) -> Mask:
        return cost_rate >= self.cost_rate_never * (1.0 - NEGLIGIBLE)


@kernel
@inlined
def status_of(root: Root) -> Lanes:
    return where(is_nan(root.at), where(root.gave_up, UNCONVERGED, INVALID), where(root.at < INF, OPTIMAL, NEVER))


@kernel
@inlined
def scale_of(life: Life, scale: Lanes, mean_life: Lanes) -> Lanes:
    """The life's scale, from whichever of the two is not NaN. A mean that overflows leaves no usable scale."""
    if any_lane(is_nan(scale)):
        scale = where(is_nan(scale), mean_life / life.mean, scale)
    return where(scale > 0.0, scale, NAN)


@kernel
@inlined
def search_from(life: Life, hazard: Lanes, spent: Lanes, wanted: Mask) -> Search:
    """Search from about the age at which H is `hazard`, giving up where it is `spent`."""
    # Under a bounded hazard, whatever could be saved later than H = 1e20 is negligible.
    high = clip(life.spent_log_age(where(life.final_hazard < INF, at_most(spent, 1e20), spent)), -FARTHEST, FARTHEST)
    wanted &= life.wear_rate > 0.0
    guess = life.guessed_log_age(hazard)
    return Search(where(wanted, guess, 0.0), splat(-FARTHEST), high, life.spread, wanted)
