"""A policy kernel bound to columns of scenarios, and what can be asked of it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .columns import Scenarios
from .kernels import for_kernel, kernel_column, output_table
from .lifetimes import life_columns, life_kind
from .parameters import Floats

if TYPE_CHECKING:
    from wearout_kernels.policies.base import Policy


class Solvable(Protocol):
    """Scenarios that are ready for a kernel. Each method returns a row per output and a column per scenario."""

    def optimise(self, outputs: int, solver: str, shortest: Floats, longest: Floats) -> Floats: ...
    def evaluate(self, outputs: int, decisions: Floats) -> Floats: ...
    def cost_rates(self, decisions: Floats) -> Floats: ...
    def windows(self, decisions: Floats, ceilings: Floats, shortest: Floats, longest: Floats) -> Floats: ...
    def conditions(self, decisions: Floats) -> Floats: ...


@dataclass(frozen=True)
class BoundPolicy:
    """A built-in policy's kernel with its scenarios."""

    kind: "type[Policy]"
    group: Scenarios
    columns: tuple[Floats, ...]  # in the order of the kernel's `of`
    shared: Any = None

    def run(self, entry: Callable[..., None], outputs: int, *arguments: Any) -> Floats:
        out = output_table(outputs, self.group.rows)
        kinds: tuple[Any, ...] = (self.kind, life_kind(self.group))
        entry(*_pretyped(kinds), self.shared, for_kernel(*self.columns), *arguments, out)
        return out

    def optimise(self, outputs: int, solver: str, shortest: Floats, longest: Floats) -> Floats:
        optimise, solver_kind = _optimiser(solver)
        return self.run(optimise, outputs, solver_kind, for_kernel(shortest, longest))

    def evaluate(self, outputs: int, decisions: Floats) -> Floats:
        from wearout_kernels.policies.optimise import evaluate

        return self.run(evaluate, outputs, kernel_column(decisions))

    def cost_rates(self, decisions: Floats) -> Floats:
        _status, _decision, cost_rates = self.evaluate(3, decisions)
        return np.asarray(cost_rates)

    def windows(self, decisions: Floats, ceilings: Floats, shortest: Floats, longest: Floats) -> Floats:
        from wearout_kernels.policies.optimise import windows

        return self.run(windows, 2, for_kernel(decisions, ceilings, shortest, longest))

    def conditions(self, decisions: Floats) -> Floats:
        from wearout_kernels.policies.optimise import conditions

        return np.asarray(self.run(conditions, 1, kernel_column(decisions))[0])


@functools.cache
def _pretyped(kinds: tuple[type | None, ...]) -> tuple[Any, ...]:
    from wearout_kernels.vector.dispatch import pretyped

    return tuple(map(pretyped, kinds))


@functools.cache
def _optimiser(solver: str) -> tuple[Callable[..., None], Any]:
    """The entry point and its solver. Even a repeated import is slow beside a call with scalars."""
    from wearout_kernels.numerics.roots import Bisection, Brent, Newton, Paper
    from wearout_kernels.policies.optimise import optimise

    solvers = {"newton": Newton, "brent": Brent, "bisection": Bisection, "paper": Paper}
    (solver_kind,) = _pretyped((solvers[solver],))
    return optimise, solver_kind


def life_policy(kind: "type[Policy]", group: Scenarios, *names: str, shared: Any = None) -> BoundPolicy:
    """The policy of a kernel that takes a life, and then the parameters of these names."""
    return BoundPolicy(kind, group, (*life_columns(group), *[group.columns[name] for name in names]), shared)
