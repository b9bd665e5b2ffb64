"""The iteration that a model's own paper gives, with no safeguards."""

from typing import Any, Protocol

from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, at_most, is_nan, splat, where
from .elementary import INF, NAN
from .roots import Bracket, Condition, Equation, Iteration, Root, Search, Solver, Step, iterate


class IteratedEquation(Equation, Protocol):
    def paper_start(self) -> Lanes: ...
    def paper_step(self, u: Lanes, at: Condition) -> tuple[Lanes, Mask]: ...


@record
class Paper(Solver):
    """From the paper's own start to its own stop. It may go anywhere, and gives up where a step has no value."""

    equation: IteratedEquation
    rootless_beyond: Lanes
    moved: Lanes

    @inlined
    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        following, is_settled = self.equation.paper_step(state.u, at)
        is_rootless = (state.u > self.rootless_beyond) & (at.value < 0.0)
        is_lost = ~(abs(following) < INF) | (is_settled & ~(abs(at.value) < 1e-6))
        moved = abs(following - state.u)
        # Steps that shrink by ρ each time leave an error under step/(1 − ρ). The last two give only a rough ρ.
        is_within = moved <= 0.5 * state.tolerance * (1.0 - at_most(splat(1.0), moved / self.moved))
        ends = is_rootless | is_lost | (is_within & (abs(at.value) < 0.01)) | (is_settled & (state.tolerance == 0.0))
        target = where(is_rootless, INF, where(is_lost, NAN, following))
        return Step(target, splat(0.0) == 0.0, ends, Paper(self.equation, self.rootless_beyond, moved))

    @classmethod
    @inlined
    def most_iterations(cls) -> int:
        return 2000

    @classmethod
    @inlined
    def uses_slope(cls) -> bool:
        return True

    @classmethod
    @inlined
    def solve_from(cls, equation: Any, start: Lanes, rootless_beyond: Lanes, tolerance: Lanes, wanted: Mask) -> Root:
        """A tolerance of 0 stands for the paper's own stop."""
        anywhere = Search(start, splat(-INF), splat(INF), splat(0.0), wanted)
        method = cls(equation, rootless_beyond, splat(0.0))
        root = iterate(equation, anywhere, Iteration.start(method, anywhere, Bracket.open(), tolerance))
        return Root(root.at, root.iterations, is_nan(root.at))

    @classmethod
    def solve(cls, equation: Any, search: Search) -> Root:
        return cls.solve_from(equation, equation.paper_start(), search.high, splat(0.0), search.wanted)

    @classmethod
    def solve_between(cls, equation: Any, low: Lanes, high: Lanes, start: Lanes, tolerance: Lanes) -> Root:
        return cls.solve_from(equation, start, splat(INF), tolerance, low < high)
