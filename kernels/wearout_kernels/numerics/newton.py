"""Newton's method inside a bracket, with Halley's correction: the default solver."""

from typing import Any, Self

from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, is_nan, splat, where, where_each
from .elementary import INF, clip
from .roots import Bracket, Condition, Equation, Iteration, Root, Search, Solver, StagedEquation, Step, iterate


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
class Newton(Solver):
    """It stops as soon as its estimate of the error allows, so its last point is never evaluated."""

    last_u: Lanes
    last: Condition
    moved_before: Lanes  # to `last_u`

    @classmethod
    @inlined
    def fresh(cls, equation: Any) -> Self:
        none = splat(0.0)
        return cls(splat(-INF), Condition(none, none, none, none > 0.0), splat(INF))

    @inlined
    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        u, moved = state.u, state.u - self.last_u
        step, seems_close = _halley_step(at, self.last, moved, search.unit)
        is_sound = ~at.turned & (at.slope > 0.0) & (u + step >= state.bracket.left) & (u + step <= state.bracket.right)
        arrives = is_sound & self.is_close(seems_close, step, state.tolerance) & (abs(at.value) < 0.01)
        is_exploring = (bracket.right - bracket.left == INF) & (state.iterations < 4.0)
        is_sound &= is_exploring | (abs(step) < 0.5 * abs(self.moved_before))
        return Step(u + clip(step, -state.reach, state.reach), is_sound, arrives, self.remembering(u, at, moved))

    @inlined
    def remembering(self, u: Lanes, at: Condition, moved: Lanes) -> "Newton":
        return Newton(u, at, moved)

    @inlined
    def is_close(self, seems_close: Mask, step: Lanes, tolerance: Lanes) -> Mask:
        return seems_close

    @classmethod
    @inlined
    def first_reach(cls) -> float:
        return 6.0

    @classmethod
    @inlined
    def reach_growth(cls) -> float:
        return 2.0

    @classmethod
    @inlined
    def precision(cls) -> float:
        return 1e-14

    @classmethod
    @inlined
    def uses_slope(cls) -> bool:
        return True

    @classmethod
    @inlined
    def solve(cls, equation: Equation, search: Search) -> Root:
        """As for any solver, but merged into the caller."""
        return iterate(equation, search, cls.start(equation, search))

    @classmethod
    @inlined
    def solve_keeping(cls, equation: StagedEquation, search: Search) -> tuple[Root, Any]:
        # One full evaluation is usually enough. Outside a loop, it has no state to carry round.
        state = equation.start(search)
        point = equation.point(state.u)
        state = state.after(equation.condition_at(point), search)
        if any_lane(state.busy):
            # Another copy of the code may round otherwise, so a lane that is done keeps its own point.
            root, later = _go_on(equation, search, state)
            return root, where_each(state.busy, later, point)
        return state.outcome(), point


@kernel
def _go_on(equation: StagedEquation, search: Search, state: Iteration) -> tuple[Root, Any]:
    while True:
        point = equation.point(state.u)
        state = state.after(equation.condition_at(point), search)
        if not any_lane(state.busy & (state.iterations < Newton.most_iterations())):
            return state.outcome(), point


@record
class ConfirmedNewton(Newton):
    """With the textbook's stop, once a step is under the tolerance. That needs no hint of the equation's scale."""

    @inlined
    def is_close(self, seems_close: Mask, step: Lanes, tolerance: Lanes) -> Mask:
        return abs(step) < tolerance

    @inlined
    def remembering(self, u: Lanes, at: Condition, moved: Lanes) -> "ConfirmedNewton":
        return ConfirmedNewton(u, at, moved)


@kernel
@inlined
def after_rough(state: Iteration, at: Condition, search: Search, wanted: Mask) -> Iteration:
    """Newton's start, moved on in some lanes by an evaluation that is too rough to trust for a side of the root."""
    per_slope = 1.0 / at.slope
    step = -at.value * per_slope
    bend = 0.5 * at.curvature * per_slope * step
    step = clip(where(abs(bend) < 0.3, step * _unbent(bend), step), -state.reach, state.reach)
    is_sound = wanted & ~at.turned & (at.slope > 0.0) & (abs(at.value) < INF)
    u = where(is_sound, clip(state.u + step, search.low, search.high), state.u)
    # Over a short move, the error of a rough curvature would pass for a third derivative.
    is_far, none = abs(u - state.u) > 0.003 * search.unit, splat(0.0)
    value, slope, curvature = where_each(is_far, (at.value, at.slope, at.curvature), (none, none, none))
    method = Newton(where(is_far, state.u, -INF), Condition(value, slope, curvature, at.turned), splat(INF))
    spent = where(wanted, 1.0, 0.0)
    return Iteration(method, u, state.bracket, state.reach, state.tolerance, spent, state.busy, state.root)
