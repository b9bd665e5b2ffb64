"""The entry point that gives a solver no more than an outside one gets: the equation, its slope and a bracket."""

from typing import Any

from ..numerics.elementary import exp, log
from ..numerics.roots import Condition, Solver, rising
from ..vector.jit import Floats, entry, inlined, record
from ..vector.lanes import WIDTH, Lanes, Mask
from ..vector.memory import load_each, store_each
from .base import Limits, Policy


@record
class _WithoutCurvature:
    policy: Any

    @inlined
    def condition(self, u: Lanes) -> Condition:
        at = self.policy.condition(u)
        return rising(at.value, at.slope)

    @inlined
    def paper_step(self, u: Lanes, at: Condition) -> tuple[Lanes, Mask]:
        step: tuple[Lanes, Mask] = self.policy.paper_step(u, at)
        return step


@entry
def roots_between(
    kind: type[Policy], life_kind: Any, shared: Any, columns: tuple[Floats, ...],
    solver: type[Solver], terms: tuple[Floats, Floats, Floats], guessed: bool, out: Floats,
) -> None:  # fmt: skip
    """Write the root and the evaluations, for `terms` of low, high and tolerance. All are in ln(decision).

    A solver that needs a start gets the bracket's middle, or the policy's first guess if it is to be `guessed`.
    """
    for start in range(0, out.shape[1], WIDTH):
        policy = kind.of(life_kind, shared, *load_each(columns, start))
        low, high, tolerance = load_each(terms, start)
        shift = log(policy.scale)
        first = policy.first_guess(Limits(exp(low), exp(high))) if guessed else 0.5 * (low + high) - shift
        root = solver.solve_between(_WithoutCurvature(policy), low - shift, high - shift, first, tolerance)
        store_each(out, start, (root.at + shift, root.iterations))
