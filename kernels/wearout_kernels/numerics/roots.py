"""Root finders for an equation per lane. A lane freezes once it has converged, whatever the others do."""

from typing import Any, Protocol, Self

from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, where, where_each
from .elementary import INF, NAN, clip

_MOST_ITERATIONS = 200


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


class IteratedEquation(Equation, Protocol):
    def paper_start(self) -> Lanes: ...
    def paper_step(self, u: Lanes, at: Condition) -> tuple[Lanes, Mask]: ...


class StagedEquation(Equation, Protocol):
    """An equation whose evaluation has a dear first stage, a point, which is of use once it is solved."""

    def start(self, search: "Search") -> "NewtonState": ...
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


class Solver:
    @classmethod
    def solve(cls, equation: Equation, search: Search) -> Root:
        raise NotImplementedError

    @classmethod
    def solve_keeping(cls, equation: StagedEquation, search: Search) -> tuple[Root, Any]:
        """The root, and a point that is at or near it wherever it is finite."""
        root = cls.solve(equation, search)
        return root, equation.point(where(root.at < INF, root.at, 0.0))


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
    def verdict(self, search: Search, precision: float) -> tuple[Mask, Lanes]:
        """Which lanes have nowhere left to look, and their `Root.at`."""
        width = self.right - self.left
        # A summit that rises above zero over less than 1e-3 units hides no minimum worth having.
        rootless = (self.left >= search.high) | ((self.right_value < 0.0) & (width < 1e-3 * search.unit))
        rootless |= (self.right <= search.low) & (self.right_value < 0.0)
        closed = (self.right <= search.low) | (width < precision * search.unit + 9e-16 * abs(self.right))
        return rootless | closed, where(rootless, INF, where(is_nan(self.right_value), NAN, self.right))


@kernel
@inlined
def _unbent(bend: Lanes) -> Lanes:
    """The share of Newton's step that reaches the root of a parabola, where the step is `bend` times too long."""
    return 1.0 - bend * (1.0 - bend * (2.0 - 3.0 * bend))


@kernel
@inlined
def _halley_step(at: Condition, last: Condition, moved: Lanes, unit: Lanes) -> tuple[Lanes, Mask]:
    """Newton's step corrected for the equation's bend, and whether it leaves an error under about 1e-12 units.

    A curvature that the equation does not give comes from the cubic through the last two points. If it does give
    one, the two curvatures give the third derivative as well.
    """
    per_slope, per_move, estimated = 1.0 / at.slope, 1.0 / moved, is_nan(at.curvature)
    step = -at.value * per_slope
    from_cubic = (2.0 * at.slope + last.slope - 3.0 * (at.value - last.value) * per_move) * per_move
    bend = where(estimated, from_cubic, 0.5 * at.curvature) * per_slope * step
    twist = where(estimated, 0.0, (at.curvature - last.curvature) * per_move * per_slope * step * step * (1 / 6))
    corrected = abs(bend) + abs(twist) < 0.3
    step *= where(corrected, _unbent(bend) - twist, 1.0)

    # In units, the error is of the order of step² before correction, then (step × move)² + step³, or step³ × move.
    per_unit = 1.0 / unit
    size, move = abs(step) * per_unit, where(corrected, at_most(abs(moved) * per_unit, 1.0), 1.0)
    error = size * size * where(estimated | ~corrected, move * move + size, size * move)
    return step, error < where(corrected & (move < 1.0), 5e-11, where(estimated | ~corrected, 2e-12, 1e-13))


@record
class NewtonState:
    """Newton's method between two evaluations. A lane that is done stays at the `u` of its last one."""

    u: Lanes
    busy: Mask
    root: Lanes
    iterations: Lanes
    bracket: Bracket
    reach: Lanes  # the longest step allowed
    moved: Lanes
    moved_before: Lanes
    last: Condition

    @classmethod
    @inlined
    def start(cls, search: Search) -> Self:
        u, busy, none = clip(search.guess, search.low, search.high), search.wanted, splat(0.0)
        last, far = Condition(none, none, none, busy), splat(INF)
        return cls(u, busy, where(busy, NAN, INF), none, Bracket.open(), 6.0 * search.unit, far, far, last)

    @inlined
    def after_rough(self, at: Condition, search: Search, wanted: Mask) -> "NewtonState":
        """The start, moved on in some lanes by an evaluation that is too rough to trust for a side of the root."""
        per_slope = 1.0 / at.slope
        step = -at.value * per_slope
        bend = 0.5 * at.curvature * per_slope * step
        step = clip(where(abs(bend) < 0.3, step * _unbent(bend), step), -self.reach, self.reach)
        sound = wanted & ~at.turned & (at.slope > 0.0) & (abs(at.value) < INF)
        u = where(sound, clip(self.u + step, search.low, search.high), self.u)
        # Over a short move, the error of a rough curvature would pass for a third derivative.
        moved = where(abs(u - self.u) > 0.003 * search.unit, u - self.u, INF)
        iterations, none = where(wanted, 1.0, 0.0), splat(0.0)
        value, slope, curvature = where_each(moved < INF, (at.value, at.slope, at.curvature), (none, none, none))
        last = Condition(value, slope, curvature, at.turned)
        return NewtonState(u, self.busy, self.root, iterations, self.bracket, self.reach, moved, self.moved, last)

    @inlined
    def after(self, at: Condition, search: Search) -> "NewtonState":
        u, reach, iterations = self.u, self.reach, self.iterations + where(self.busy, 1.0, 0.0)
        step, close = _halley_step(at, self.last, self.moved, search.unit)
        target, bracket = u + step, self.bracket
        sound = ~at.turned & (at.slope > 0.0) & (target >= bracket.left) & (target <= bracket.right)
        converged = sound & close & (abs(at.value) < 0.01)
        root, busy = where(self.busy & converged, target, self.root), self.busy & ~converged
        if any_lane(busy):
            bracket = bracket.with_point(u, at)
            exploring = (bracket.right - bracket.left == INF) & (iterations < 5.0)
            sound &= exploring | (abs(step) < 0.5 * abs(self.moved_before))
            astray = busy & ~(sound & (abs(step) < reach) & (target > search.low) & (target < search.high))
            if any_lane(astray):
                exhausted, verdict = bracket.verdict(search, 1e-14)
                root, busy = where(astray & exhausted, verdict, root), busy & ~(astray & exhausted)
                target = where(sound, u + clip(step, -reach, reach), bracket.next_point(reach))
                target = clip(target, search.low, search.high)
        target = where(busy, target, u)
        return NewtonState(target, busy, root, iterations, bracket, 2.0 * reach, target - u, self.moved, at)


@record
class Newton(Solver):
    """Newton's method inside a bracket, with Halley's correction."""

    @classmethod
    @inlined
    def solve(cls, equation: Equation, search: Search) -> Root:
        state = NewtonState.start(search)
        for _ in range(_MOST_ITERATIONS):
            if not any_lane(state.busy):
                break
            state = state.after(equation.condition(state.u), search)
        return Root(state.root, state.iterations, state.busy)

    @classmethod
    @inlined
    def solve_keeping(cls, equation: StagedEquation, search: Search) -> tuple[Root, Any]:
        # One full evaluation is usually enough. Outside a loop, it has no state to carry round.
        state = equation.start(search)
        point = equation.point(state.u)
        state = state.after(equation.condition_at(point), search)
        if any_lane(state.busy):
            # Another copy of the code may round otherwise, so a lane that is done keeps its own point.
            root, later = cls._go_on(equation, search, state)
            return root, where_each(state.busy, later, point)
        return Root(state.root, state.iterations, state.busy), point

    @classmethod
    def _go_on(cls, equation: StagedEquation, search: Search, state: NewtonState) -> tuple[Root, Any]:
        while True:
            point = equation.point(state.u)
            state = state.after(equation.condition_at(point), search)
            if not any_lane(state.busy & (state.iterations < _MOST_ITERATIONS)):
                return Root(state.root, state.iterations, state.busy), point


@record
class Bisection(Solver):
    @classmethod
    def solve(cls, equation: Equation, search: Search) -> Root:
        u, busy, reach = clip(search.guess, search.low, search.high), search.wanted, search.unit
        bracket, root, iterations = Bracket.open(), where(busy, NAN, INF), splat(0.0)
        for _ in range(_MOST_ITERATIONS):
            if not any_lane(busy):
                break
            bracket = bracket.with_point(u, equation.condition(u))
            iterations += where(busy, 1.0, 0.0)
            exhausted, verdict = bracket.verdict(search, 1e-13)
            root, busy = where(busy & exhausted, verdict, root), busy & ~exhausted
            u, reach = where(busy, clip(bracket.next_point(reach), search.low, search.high), u), 2.0 * reach
        return Root(root, iterations, busy)


@kernel
def _interpolate(bracket: Bracket, third: Lanes, fc: Lanes) -> Lanes:
    """Where the inverse parabola through the bracket's ends and a third point meets zero, or else the secant."""
    a, fa, b, fb = bracket.left, bracket.left_value, bracket.right, bracket.right_value
    slope = (b - a) / (fb - fa)
    secant = where(-fa < fb, a - fa * slope, b - fb * slope)
    parabola = secant + fa * fb * ((third - b) / (fc - fb) - slope) / (fc - fa)
    return where((parabola >= a) & (parabola <= b), parabola, secant)


@record
class Brent(Solver):
    """Brent's method: interpolate while the steps keep halving, and bisect otherwise. It needs no slope."""

    @classmethod
    def solve(cls, equation: Equation, search: Search) -> Root:
        u, busy, reach = clip(search.guess, search.low, search.high), search.wanted, search.unit
        bracket, root, iterations = Bracket.open(), where(busy, NAN, INF), splat(0.0)
        moved = moved_before = splat(INF)
        for _ in range(_MOST_ITERATIONS):
            if not any_lane(busy):
                break
            old, bracket = bracket, bracket.with_point(u, equation.condition(u))
            iterations += where(busy, 1.0, 0.0)
            exhausted, verdict = bracket.verdict(search, 1e-13)
            root, busy = where(busy & exhausted, verdict, root), busy & ~exhausted

            kept_right = bracket.left == u
            dropped = where(kept_right, old.left, old.right), where(kept_right, old.left_value, old.right_value)
            target = _interpolate(bracket, *dropped)
            best = where(-bracket.left_value < bracket.right_value, bracket.left, bracket.right)
            least = 4e-14 * search.unit + 4e-16 * abs(best)
            sound = (bracket.right_value >= 0.0) & (bracket.right_value - bracket.left_value < INF)
            sound &= (abs(target - best) < 0.5 * moved_before) & (moved_before > 2.0 * least)
            target = where(sound, clip(target, bracket.left + least, bracket.right - least), bracket.next_point(reach))
            step = at_least(abs(target - best), least)
            moved, moved_before, reach = step, where(sound, moved, 2.0 * step), 1.6 * reach
            u = where(busy, clip(target, search.low, search.high), u)
        return Root(root, iterations, busy)


@record
class Paper(Solver):
    """The iteration that a model's own paper gives, with no safeguards."""

    @classmethod
    def solve(cls, equation: IteratedEquation, search: Search) -> Root:  # type: ignore[override]
        u, busy = equation.paper_start(), search.wanted
        root, iterations = where(busy, NAN, INF), splat(0.0)
        for _ in range(2000):
            if not any_lane(busy):
                break
            at = equation.condition(u)
            following, settled = equation.paper_step(u, at)
            iterations += where(busy, 1.0, 0.0)
            rootless = (u > search.high) & (at.value < 0.0)
            root = where(busy & rootless, INF, where(busy & settled & (abs(at.value) < 1e-6), following, root))
            busy &= ~(settled | rootless) & (abs(following) < INF)
            u = where(busy, following, u)
        return Root(root, iterations, is_nan(root))
