"""A policy kernel bound to columns of scenarios, and what can be asked of it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .columns import Scenarios
from .kernels import KernelCall, constant_column, for_kernel, kernel_column, output_table
from .lifetimes import life_columns, life_kind
from .parameters import Floats
from .root_finders import solver_kind

if TYPE_CHECKING:
    from wearout_kernels.policies.base import Policy


class Solvable(Protocol):
    """Scenarios that are ready for a kernel. Each method returns a row per output and a column per scenario."""

    def optimise(self, outputs: int, solver: str, shortest: Floats, longest: Floats) -> Floats: ...
    def evaluate(self, outputs: int, decisions: Floats) -> Floats: ...
    def cost_rates(self, decisions: Floats) -> Floats: ...
    def windows(self, decisions: Floats, ceilings: Floats, shortest: Floats, longest: Floats) -> Floats: ...

    def equation(self, decisions: Floats, with_slope: bool = False) -> KernelCall:
        """The call for the logarithm of the ratio of the optimality equation's sides, and its slope in log time."""

    def roots_between(self, solver: str, low: Floats, high: Floats, tolerance: float, guessed: bool) -> Floats:
        """That equation's root and the evaluations spent, on equal terms. The ends and the root are in log time."""

    def row_by_row(self) -> "tuple[Solvable, Floats, Floats]":
        """A policy of one row, the array from which it reads its inputs, and what to put there for each row."""


@dataclass(frozen=True)
class BoundPolicy:
    """A built-in policy's kernel with its scenarios."""

    kind: "type[Policy]"
    group: Scenarios
    columns: tuple[Floats, ...]  # in the order of the kernel's `of`
    shared: Any = None

    def _call(self, entry: Callable[..., None], outputs: int, *arguments: Any) -> KernelCall:
        out = output_table(outputs, self.group.rows)
        kinds: tuple[Any, ...] = (self.kind, life_kind(self.group))
        return KernelCall(entry, (*_pretyped(kinds), self.shared, for_kernel(*self.columns), *arguments, out))

    def run(self, entry: Callable[..., None], outputs: int, *arguments: Any) -> Floats:
        return self._call(entry, outputs, *arguments).run()

    def optimise(self, outputs: int, solver: str, shortest: Floats, longest: Floats) -> Floats:
        return self.run(_optimiser(), outputs, solver_kind(solver), for_kernel(shortest, longest))

    def evaluate(self, outputs: int, decisions: Floats) -> Floats:
        from wearout_kernels.policies.optimise import evaluate

        return self.run(evaluate, outputs, kernel_column(decisions))

    def cost_rates(self, decisions: Floats) -> Floats:
        _status, _decision, cost_rates = self.evaluate(3, decisions)
        return np.asarray(cost_rates)

    def windows(self, decisions: Floats, ceilings: Floats, shortest: Floats, longest: Floats) -> Floats:
        from wearout_kernels.policies.optimise import windows

        return self.run(windows, 2, for_kernel(decisions, ceilings, shortest, longest))

    def equation(self, decisions: Floats, with_slope: bool = False) -> KernelCall:
        from wearout_kernels.policies.optimise import conditions

        return self._call(conditions, 1 + with_slope, kernel_column(decisions))

    def roots_between(self, solver: str, low: Floats, high: Floats, tolerance: float, guessed: bool) -> Floats:
        from wearout_kernels.policies.equal_terms import roots_between

        terms = for_kernel(low, high, constant_column(tolerance))
        return self.run(roots_between, 2, solver_kind(solver, on_equal_terms=True), terms, guessed)

    def row_by_row(self) -> "tuple[BoundPolicy, Floats, Floats]":
        table = np.column_stack([np.broadcast_to(column, self.group.rows) for column in self.columns])
        row = table[0].copy()
        return replace(self, group=self.group.take(slice(1)), columns=tuple(row[:, None])), row, table


@functools.cache
def _pretyped(kinds: tuple[type | None, ...]) -> tuple[Any, ...]:
    from wearout_kernels.vector.dispatch import pretyped

    return tuple(map(pretyped, kinds))


@functools.cache
def _optimiser() -> Callable[..., None]:
    """Even a repeated import is slow beside a call with scalars."""
    from wearout_kernels.policies.optimise import optimise

    return optimise


def life_policy(kind: "type[Policy]", group: Scenarios, *names: str, shared: Any = None) -> BoundPolicy:
    """The policy of a kernel that takes a life, and then the parameters of these names."""
    return BoundPolicy(kind, group, (*life_columns(group), *[group.columns[name] for name in names]), shared)
