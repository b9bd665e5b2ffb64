"""A formula's kernel bound to columns of scenarios."""

import functools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout_kernels import instructions as op

from ..formulas.translation import Translation
from .columns import Scenarios
from .kernels import KernelCall, constant_column, for_kernel, kernel_column, output_table
from .lifetimes import LIFETIMES, life_columns, life_kind
from .parameters import Floats, Integers
from .renewals import Band
from .root_finders import solver_kind

if TYPE_CHECKING:
    from wearout_kernels.formulas.machine import Program

_UNUSED = constant_column(math.nan)
_NO_LIFE = constant_column(1), constant_column(1), _UNUSED


def as_program(translation: Translation) -> "Program":
    from wearout_kernels.formulas.machine import Program

    code = *translation.for_each_row, *translation.for_the_cost, *translation.for_the_outputs
    constants = np.zeros(translation.registers)
    constants[list(translation.constants)] = list(translation.constants.values())
    return Program(
        code=np.array(code, np.int64).reshape(-1, 5),
        cost_start=len(translation.for_each_row),
        outputs_start=len(code) - len(translation.for_the_outputs),
        constants=constants,
        cost_rate=translation.cost_rate,
        cost_rate_never=translation.cost_rate_never,
        outputs=np.array(translation.outputs, np.int64),
        traced=np.array(translation.traced, np.int64),
        fixed=np.array(translation.fixed, np.int64),
    )


@functools.cache
def _no_renewals() -> Any:
    from wearout_kernels.lifetimes.renewal import TERMS, RenewalTable

    return RenewalTable(0.0, 0.0, np.zeros(1), np.zeros((0, TERMS, TERMS)))


@dataclass(frozen=True)
class FormulaPolicy:
    """What `BoundPolicy` is to a built-in model. All formulas share one kernel for each life."""

    rows: int
    life_kind: Any
    program: "Program"
    renewal_table: Any
    inputs: Floats  # their columns, end to end
    bounds: Integers  # of each column there

    @classmethod
    def of(cls, program: "Program", group: Scenarios, own: list[str], needs_renewals: bool) -> "FormulaPolicy":
        from wearout_kernels.vector.dispatch import pretyped

        kind, life = (
            (life_kind(group), life_columns(group)) if "life" in group else (LIFETIMES["weibull"].kind, _NO_LIFE)
        )
        table = (
            Band.holding(kind, float(life[0][0])).renewals(math.inf, True).table if needs_renewals else _no_renewals()
        )
        columns = [*life, *(group[name] for name in own)]
        inputs, bounds = kernel_column(np.concatenate(columns)), np.cumsum([0, *map(len, columns)], dtype=np.int64)
        return cls(group.rows, pretyped(kind), program, table, inputs, bounds)

    @property
    def _scenarios(self) -> tuple[Any, ...]:
        return self.life_kind, self.program, self.renewal_table, self.inputs, self.bounds

    def _call(
        self,
        task: int,
        outputs: int,
        decisions: Floats = _UNUSED,
        ceilings: Floats = _UNUSED,
        limits: tuple[Floats, Floats] = (_UNUSED, _UNUSED),
        solver: str = "newton",
    ) -> KernelCall:
        from wearout_kernels.formulas.tasks import room_for, run_task

        out, given = output_table(outputs, self.rows), for_kernel(decisions, ceilings, *limits)
        return KernelCall(run_task, (*self._scenarios, solver_kind(solver), task, given, room_for(self.program), out))

    def optimise(self, outputs: int, solver: str, shortest: Floats, longest: Floats) -> Floats:
        return self._call(op.OPTIMUM, outputs, limits=(shortest, longest), solver=solver).run()

    def evaluate(self, outputs: int, decisions: Floats) -> Floats:
        return self._call(op.OUTPUTS, outputs, decisions).run()

    def cost_rates(self, decisions: Floats) -> Floats:
        return np.asarray(self._call(op.COST, 1, decisions).run()[0])

    def windows(self, decisions: Floats, ceilings: Floats, shortest: Floats, longest: Floats) -> Floats:
        return self._call(op.WINDOW, 2, decisions, ceilings, (shortest, longest)).run()

    def equation(self, decisions: Floats, with_slope: bool = False) -> KernelCall:
        return self._call(op.EQUATION, 1 + with_slope, decisions)

    def roots_between(self, solver: str, low: Floats, high: Floats, tolerance: float, guessed: bool) -> Floats:
        from wearout_kernels.formulas.tasks import room_for, roots_between

        method, terms = solver_kind(solver, on_equal_terms=True), for_kernel(low, high, constant_column(tolerance))
        registers, *_ = room_for(self.program)
        return KernelCall(roots_between, (*self._scenarios, method, terms, registers, output_table(2, self.rows))).run()

    def row_by_row(self) -> "tuple[FormulaPolicy, Floats, Floats]":
        table = np.column_stack([np.broadcast_to(each, self.rows) for each in np.split(self.inputs, self.bounds[1:-1])])
        row = table[0].copy()
        return replace(self, rows=1, inputs=kernel_column(row), bounds=np.arange(row.size + 1)), row, table
