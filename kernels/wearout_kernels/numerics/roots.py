"""The one loop of all root finders, for an equation per lane.

It owns the bracket, the stopping and the status, so a method gives only its step. A lane freezes once it has converged,
whatever the others do.
"""

from typing import Any, Protocol, Self

from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, is_nan, splat, where
from .elementary import INF, NAN, clip


@record
class Condition:
    """An equation's value and derivatives at one point. A derivative that is not known is NaN.

    The value rises through zero at the root sought. It may turn and fall again further on, as it does for a hazard
    with a peak; `turned` marks that side, which lies beyond the root whatever the value's sign.
    """

    value: Lanes
    slope: Lanes
    curvature: Lanes
    turned: Mask


@kernel
@inlined
def rising(value: Lanes, slope: Lanes) -> Condition:
    """The condition of an equation that never turns."""
    return Condition(value, slope, splat(NAN), splat(0.0) > 0.0)


class Equation(Protocol):
    def condition(self, u: Lanes) -> Condition: ...


class StagedEquation(Equation, Protocol):
    """An equation whose evaluation has a dear first stage, a point, which is of use once it is solved."""

    def start(self, search: "Search") -> "Iteration": ...
    def point(self, u: Lanes) -> Any: ...
    def condition_at(self, point: Any) -> Condition: ...


@record
class Search:
    """Where to look, in the `wanted` lanes. `unit` is the distance over which the equation bends appreciably."""

    guess: Lanes
    low: Lanes
    high: Lanes
    unit: Lanes
    wanted: Mask


@record
class Root:
    """What a solver found.

    `at` is infinity if the value stays negative up to `high`, `low` if it is positive there, and NaN on failure.
    """

    at: Lanes
    iterations: Lanes
    gave_up: Mask  # the failure is the solver's, rather than an equation that cannot be evaluated


@record
class Bracket:
    """The nearest points known on either side of the root; an end is infinite until one is found."""

    left: Lanes
    left_value: Lanes
    right: Lanes
    right_value: Lanes

    @classmethod
    @inlined
    def open(cls) -> Self:
        return cls(splat(-INF), splat(-INF), splat(INF), splat(INF))

    @inlined
    def with_point(self, u: Lanes, at: Condition) -> "Bracket":
        before = (at.value < 0.0) & ~at.turned
        return Bracket(
            where(before, u, self.left),
            where(before, at.value, self.left_value),
            where(before, self.right, u),
            where(before, self.right_value, at.value),
        )

    @inlined
    def next_point(self, reach: Lanes) -> Lanes:
        """The middle, or `reach` further out while one side is open."""
        outward = where(self.right == INF, self.left + reach, self.right - reach)
        return where(self.right - self.left < INF, 0.5 * (self.left + self.right), outward)

    @inlined
    def is_proper(self) -> Mask:
        """Whether both ends have finite values, of opposite signs, so that a method can interpolate between them."""
        return (self.right_value >= 0.0) & (self.right_value - self.left_value < INF)

    @inlined
    def best_end(self) -> Lanes:
        return where(-self.left_value < self.right_value, self.left, self.right)

    @inlined
    def is_closed(self, tolerance: Lanes) -> Mask:
        return self.right - self.left < tolerance + 9e-16 * abs(self.right)

    @inlined
    def verdict(self, search: Search, tolerance: Lanes) -> tuple[Mask, Lanes]:
        """Which lanes have nowhere left to look, and their `Root.at`."""
        # A summit that rises above zero over less than 1e-3 units hides no minimum worth having.
        is_past_summit = (self.right_value < 0.0) & (self.right - self.left < 1e-3 * search.unit)
        rootless = (self.left >= search.high) | is_past_summit | ((self.right <= search.low) & (self.right_value < 0.0))
        closed = (self.right <= search.low) | self.is_closed(tolerance)
        return rootless | closed, where(rootless, INF, where(is_nan(self.right_value), NAN, self.best_end()))


@record
class Step:
    """A method's proposal for the next point."""

    to: Lanes
    is_sound: Mask  # elsewhere the loop halves the bracket instead, or looks further out
    arrives: Mask  # the point is the root, and needs no evaluation
    method: Any  # with what it has to remember


@record
class Iteration:
    """A search between two evaluations. A lane that is done stays at the `u` of its last one."""

    method: Any
    u: Lanes
    bracket: Bracket
    reach: Lanes  # how far to go at once while the bracket is open
    tolerance: Lanes
    iterations: Lanes
    busy: Mask
    root: Lanes

    @classmethod
    @inlined
    def start(cls, method: Any, search: Search, bracket: Bracket, tolerance: Lanes) -> Self:
        u, busy = clip(search.guess, search.low, search.high), search.wanted
        reach = method.first_reach() * search.unit
        return cls(method, u, bracket, reach, tolerance, splat(0.0), busy, where(busy, NAN, INF))

    @inlined
    def after(self, at: Condition, search: Search) -> "Iteration":
        """The state after an evaluation at `u`."""
        bracket, iterations = self.bracket.with_point(self.u, at), self.iterations + where(self.busy, 1.0, 0.0)
        step = self.method.step(self, at, bracket, search)
        root, busy = where(self.busy & step.arrives, step.to, self.root), self.busy & ~step.arrives
        u = step.to
        if any_lane(busy):
            is_plain = step.is_sound & (u > search.low) & (u < search.high) & ~bracket.is_closed(self.tolerance)
            if any_lane(busy & ~is_plain):
                exhausted, verdict = bracket.verdict(search, self.tolerance)
                ends = busy & ~is_plain & exhausted
                root, busy = where(ends, verdict, root), busy & ~ends
                u = clip(where(step.is_sound, u, bracket.next_point(self.reach)), search.low, search.high)
        u, reach = where(busy, u, self.u), self.method.reach_growth() * self.reach
        return Iteration(step.method, u, bracket, reach, self.tolerance, iterations, busy, root)

    @inlined
    def outcome(self) -> Root:
        return Root(self.root, self.iterations, self.busy)


@kernel
@inlined
def iterate(equation: Equation, search: Search, state: Iteration) -> Root:
    for _ in range(state.method.most_iterations()):
        if not any_lane(state.busy):
            break
        state = state.after(equation.condition(state.u), search)
    return state.outcome()


class Solver:
    """A method of finding roots. A subclass is a record of what the method remembers, and implements `step`."""

    @classmethod
    @inlined
    def fresh(cls, equation: Any) -> Any:
        """The method before its first step. One that remembers nothing stays a class, as no record can be empty."""
        return cls

    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        """Where to go after the evaluation `at` the state's point, which has turned its bracket into this one."""
        raise NotImplementedError

    @classmethod
    @inlined
    def first_reach(cls) -> float:
        """In units of the search."""
        return 1.0

    @classmethod
    @inlined
    def reach_growth(cls) -> float:
        return 1.6

    @classmethod
    @inlined
    def precision(cls) -> float:
        """The usual tolerance, in units of the search."""
        return 1e-13

    @classmethod
    @inlined
    def most_iterations(cls) -> int:
        return 200

    @classmethod
    @inlined
    def uses_slope(cls) -> bool:
        return False

    @classmethod
    @inlined
    def start(cls, equation: Any, search: Search) -> Iteration:
        return Iteration.start(cls.fresh(equation), search, Bracket.open(), cls.precision() * search.unit)

    @classmethod
    def solve(cls, equation: Equation, search: Search) -> Root:
        """Search outwards from a guess, and then to the method's own precision."""
        return iterate(equation, search, cls.start(equation, search))

    @classmethod
    def solve_keeping(cls, equation: StagedEquation, search: Search) -> tuple[Root, Any]:
        """The root, and a point that is at or near it wherever it is finite."""
        root = cls.solve(equation, search)
        return root, equation.point(where(root.at < INF, root.at, 0.0))

    @classmethod
    @inlined
    def solve_between(cls, equation: Equation, low: Lanes, high: Lanes, start: Lanes, tolerance: Lanes) -> Root:
        """The root between two ends, to a given tolerance, with no hint of the equation's scale.

        A method that uses the slope begins at `start`, and any other by evaluating both ends.
        """
        first, bracket = low, Bracket.open()
        if cls.uses_slope():
            first, bracket = start, Bracket(low, splat(-INF), high, splat(INF))
        search = Search(first, low, high, 2.0 * (high - low), low < high)
        return iterate(equation, search, Iteration.start(cls.fresh(equation), search, bracket, tolerance))
