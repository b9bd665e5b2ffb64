"""The entry points for every formula, which are compiled once for each life and solver."""

import numpy as np
from numpy.typing import NDArray

from ..constants import EVALUATED, INFEASIBLE, INVALID
from ..instructions import COST, EQUATION, NO_COST_NEVER, NO_COST_THERE, NO_REGISTER, OUTPUTS, WINDOW
from ..lifetimes.base import Life
from ..lifetimes.renewal import RenewalTable
from ..numerics.elementary import INF, NAN
from ..numerics.roots import Solver
from ..policies.base import Limits
from ..vector.jit import Floats, inlined, kernel, uncounted_entry
from ..vector.lanes import WIDTH, Lanes, any_lane, is_nan, splat, where
from ..vector.memory import lane_table, load_each, store_each
from .asymptote import cost_of_never, limit_of
from .curve import CostCurve
from .enclosure import RANGE_FIELDS, Encloser
from .equation import ScaledSlope
from .frontier import room_for_search
from .machine import JET_FIELDS, Machine, Program
from .minimum import lowest_cost
from .window import window

_ANSWERS = 5  # status, decision, cost_rate, cost_rate_never and saving


@kernel
@inlined
def _cost_at(curve: CostCurve, decision: Lanes, never: Lanes) -> Lanes:
    return where(decision == INF, never, curve.at(where(decision == INF, curve.machine.terms.scale, decision)).cost)


@kernel
def _write_answer(
    curve: CostCurve, program: Program, status: Lanes, decision: Lanes, never: Lanes, out: Floats, start: int
) -> None:
    """Write the five answers, and then as many of the model's own outputs as there are rows for."""
    cost = _cost_at(curve, decision, never)
    has_cost = (abs(cost) < INF) | ((decision == INF) & (cost == INF))
    status = where((status < INFEASIBLE) & ~has_cost, NO_COST_THERE, status)
    if program.cost_rate_never != NO_REGISTER:
        status = where(is_nan(never), NO_COST_NEVER, status)
    status = where(curve.machine.terms.scale > 0.0, status, INVALID)
    never = where(never > -INF, never + 0.0, NAN)  # which drops the sign of a 0
    saving = where(cost == never, 0.0, (1.0 - cost / never) * where(never < 0.0, -1.0, 1.0))
    store_each(out, start, (status, decision, cost, never, saving))
    for number in range(min(program.outputs.size, len(out) - _ANSWERS)):
        register, acts = program.outputs[number], decision < INF
        if number == 0 or any_lane(~acts):
            curve.find_outputs(where(acts, decision, curve.machine.terms.scale), cost, never, saving)
        value = curve.machine.get(register).value
        if any_lane(~acts):
            value = where(acts, value, limit_of(curve, register, len(program.code)))
        store_each(out[_ANSWERS + number :], start, (value,))


def room_for(program: Program) -> tuple[Floats, Floats, Floats, Floats]:
    """The registers, their ranges and the search's tables, for one call."""
    registers = lane_table(program.constants.size, JET_FIELDS)
    registers[:, 0], registers[:, 1:] = program.constants[:, None], 0.0
    return registers, lane_table(len(registers), RANGE_FIELDS), *room_for_search(program.traced.size)


@uncounted_entry
def run_task(
    life_kind: type[Life], program: Program, table: RenewalTable, inputs: Floats, bounds: NDArray[np.int64],
    solver: type[Solver], task: int, given: tuple[Floats, ...], room: tuple[Floats, ...], out: Floats,
) -> None:  # fmt: skip
    """Do a task for each row, `given` its decision, ceiling, shortest and longest, as far as the task needs them.

    `out` is filled as by the entry points of `policies.optimise`.
    """
    registers, ranges, evaluations, gaps = room
    for start in range(0, out.shape[1], WIDTH):
        curve = CostCurve.of(Machine.loaded(life_kind, program, table, registers, inputs, bounds, start), program)
        decision, ceiling, shortest, longest = load_each(given, start)
        limits = Limits(shortest, longest)
        if task == COST:
            never = cost_of_never(curve, program.cost_rate_never) if any_lane(decision == INF) else splat(NAN)
            store_each(out, start, (_cost_at(curve, decision, never),))
        elif task == EQUATION:
            at = ScaledSlope(curve, len(out) > 1).at(decision)
            store_each(out, start, (at.value, at.slope))
        elif task == WINDOW:
            never, encloser = cost_of_never(curve, program.cost_rate_never), Encloser.of(curve.machine, program, ranges)
            store_each(out, start, window(curve, encloser, decision, ceiling, limits, never))
        else:
            never, status, iterations = cost_of_never(curve, program.cost_rate_never), splat(EVALUATED), splat(0.0)
            if task != OUTPUTS:
                encloser = Encloser.of(curve.machine, program, ranges)
                status, decision, iterations = lowest_cost(curve, encloser, (evaluations, gaps), limits, never, solver)
            _write_answer(curve, program, status, decision, never, out, start)
            store_each(out[_ANSWERS + program.outputs.size :], start, (iterations,))


@uncounted_entry
def roots_between(
    life_kind: type[Life], program: Program, table: RenewalTable, inputs: Floats, bounds: NDArray[np.int64],
    solver: type[Solver], terms: tuple[Floats, Floats, Floats], registers: Floats, out: Floats,
) -> None:  # fmt: skip
    """As in `policies.equal_terms`. A formula has no first guess."""
    for start in range(0, out.shape[1], WIDTH):
        curve = CostCurve.of(Machine.loaded(life_kind, program, table, registers, inputs, bounds, start), program)
        low, high, tolerance = load_each(terms, start)
        root = solver.solve_between(ScaledSlope(curve, solver.uses_slope()), low, high, 0.5 * (low + high), tolerance)
        store_each(out, start, (root.at, root.iterations))
