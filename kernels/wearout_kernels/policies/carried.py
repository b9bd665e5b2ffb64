"""Policies whose outputs at the optimum come from the solver's last evaluation, with no integral worked out again.

The last step is tiny, and each integral's first two derivatives are known at both of its ends. So Hermite's rule
carries the integrals over it, to the last bit.
"""

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.elementary import INF, exp
from ..numerics.newton import Newton, after_rough
from ..numerics.roots import Condition, Iteration, Search, Solver
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, where, where_each
from .base import Choice, Limits, Policy, status_of


@record
class CarriedPoint:
    """A point: a life at one age, with the integrals that a policy needs there."""

    age: Age
    integrals: tuple[Lanes, ...]


class CarriedPolicy(Policy):
    """A subclass implements `search` and the next four methods."""

    life: Life

    def integrals(self, age: Age) -> tuple[Lanes, ...]:
        raise NotImplementedError

    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, ...]:
        """The integrals at an age that is near the point's."""
        raise NotImplementedError

    def condition_at(self, point: CarriedPoint) -> Condition:
        raise NotImplementedError

    def outputs_at(self, point: CarriedPoint) -> tuple[Lanes, ...]:
        raise NotImplementedError

    @inlined
    def point(self, u: Lanes) -> CarriedPoint:
        age = self.life.at(u)
        return CarriedPoint(age, self.integrals(age))

    @inlined
    def condition(self, u: Lanes) -> Condition:
        return self.condition_at(self.point(u))

    @inlined
    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        return self.outputs_at(self.point(u))

    @inlined
    def start(self, search: Search) -> Iteration:
        return self.roughly_started(search, search.wanted)

    @inlined
    def roughly_started(self, search: Search, wanted: Mask) -> Iteration:
        """Newton's first step, which needs only a rough evaluation, since the guess is rougher still."""
        state = Newton.start(self, search)
        age = self.life.roughly_at(state.u)
        return after_rough(state, self.condition_at(CarriedPoint(age, self.integrals(age))), search, wanted)

    @inlined
    def best(self, solver: type[Solver], limits: Limits) -> tuple[Choice, tuple[Lanes, ...]]:
        root, last = solver.solve_keeping(self, self.search(limits))
        is_near = self.life.is_near(last.age, root.at)
        age = self.life.near(last.age, where(is_near, root.at, last.age.u))
        outputs = self.outputs_at(CarriedPoint(age, self.carried(last, age)))
        choice = Choice(self.scale * age.t, root.at, status_of(root), root.iterations)
        if any_lane(~is_near | limits.binding()):
            choice = self.within(root, where(is_near, choice.decision, self.scale * exp(root.at)), limits)
            is_carried = is_near & (choice.u == root.at)
            # The cost of never acting is known, and needs no evaluation unless there are other outputs.
            if any_lane(~is_carried if len(outputs) > 1 else ~is_carried & (choice.u < INF)):
                outputs = where_each(is_carried, outputs, self.outputs_apart(choice.u))
        return choice, outputs
