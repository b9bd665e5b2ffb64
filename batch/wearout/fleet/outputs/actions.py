"""The table of actions: a row per asset, by falling saving."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import STATUSES

from ...scenarios import arrow
from ...scenarios.parameters import Dimension, Floats, Integers, Parameter
from ...scenarios.units import Units
from ...tables.cells.headers import output_names
from .. import stages
from ..inputs.register import Register, dates_after
from ..inputs.settings import OF_ANY_ASSET, PARAMETER_NAMES, PLANNABLE, PlanSettings, parameters_of
from ..optimise.choices import Choices
from ..optimise.unconstrained import Unconstrained
from ..stages import Stages
from .advice import Adviser
from .per_asset import AssetResults

ROW = arrow.described("row", pa.int64(), "the asset's place in the table, from 0")
OWN_COLUMN = "the table's column"  # how the description of one begins
_ROWS_AT_ONCE = 1 << 17
_TEXTS = {
    "model": "the asset's model",
    "status": arrow.STATUS.metadata[b"description"].decode(),
    "reason": "why the asset has no place in the plan",
    "advice": "what to do, in words",
    "compared_with": "what the saving is against: current, or never where that is blank",
}
_NUMBERS: dict[str, tuple[str, Dimension]] = {
    "current": ("today's decision; null for never, or if it is not given", "time"),
    "decision": ("the age or interval to adopt; null for never", "time"),
    "due_in": ("the calendar time until the next planned action; 0 if it is overdue", "time"),
    "failure_probability": ("the chance that a unit fails within a year, if it is left alone", ""),
    "cost_per_year": ("the long-run cost of planned work and failures", "cost"),
    "planned_spend_per_year": ("the long-run spend on planned work, undiscounted", "cost"),
    "cost_per_year_current": ("cost_per_year under today's decision", "cost"),
    "planned_spend_per_year_current": ("planned_spend_per_year under today's decision", "cost"),
    "saving_per_year": ("cost_per_year_current − cost_per_year", "cost"),
}
_DUE_DATE = arrow.described("due_date", pa.date32(), "the day on which the next planned action is due")
_ORDER = (
    "model", "status", "reason", "advice", "current", "decision", "due_in", "due_date", "failure_probability",
    "cost_per_year", "planned_spend_per_year", "cost_per_year_current", "planned_spend_per_year_current",
    "saving_per_year", "compared_with",
)  # fmt: skip
_PARAMETERS = {p.name: p for model in reversed(PLANNABLE.values()) for p in parameters_of(model)} | OF_ANY_ASSET


def number_field(name: str, description: str, dimension: Dimension, units: Units) -> pa.Field:
    return pa.field(name, pa.float64(), metadata={"description": description} | units.metadata(dimension))


def floats(values: Floats) -> pa.Array:
    return arrow.numbers(values, pa.float64(), len(values))


def _words(codes: Integers, choices: Sequence[str]) -> pa.Array:
    """Null where the code is negative."""
    return pa.array(choices, pa.string()).take(pa.array(codes, mask=codes < 0))


def _order(results: AssetResults) -> Integers:
    """Assets with no costs follow the others, and those with no place in the plan come last."""
    return np.lexsort((-results.saving, ~results.is_planned))


def _advice(
    optima: Sequence[Unconstrained], results: AssetResults, wanted: Choices, units: Units, progress: Stages
) -> tuple[pa.Array, Integers]:
    """The texts, and each asset's place among them. The first is for those with no place in the plan."""
    texts, places = [pa.array(["Left out of the plan: see the reason."])], np.zeros(len(results.status), np.int64)
    for optimum in progress.through(optima, stages.ADVISING):
        places[optimum.cohort.rows] = sum(map(len, texts)) + np.arange(len(optimum.cohort))
        texts.append(Adviser(optimum, results, wanted, units).advice())
    return pa.concat_arrays([text.cast(pa.large_string()) for text in texts]), places


def _inputs(register: Register) -> dict[str, Floats]:
    """The parameters that the table or the fits gave, as they were used."""
    used = {name: register.values[name] for name in PARAMETER_NAMES if name in register.values and name != "current"}
    filled = {"quantity": register.quantity, "usage": register.usage, "age": register.age}
    if register.layout.date_column is not None:
        used = {"age": register.age} | used
    return used | {name: column for name, column in filled.items() if name in used}


def _input_array(parameter: Parameter, values: Floats) -> pa.Array:
    return (
        _words(np.nan_to_num(values, nan=-1).astype(np.int64), parameter.choices)
        if parameter.choices
        else floats(values)
    )


def _schema(register: Register, inputs: Sequence[str], units: Units) -> pa.Schema:
    headers = [register.layout.table.headers[column] for column in register.passed]
    names = output_names(headers, {ROW.name, *_ORDER, *inputs, "time_unit"})
    own = [
        arrow.described(name, cells.type, f"{OWN_COLUMN} {header!r}")
        for name, header, cells in zip(names, headers, register.passed.values(), strict=True)
    ]
    results = {name: arrow.described(name, pa.string(), description) for name, description in _TEXTS.items()}
    results |= {name: number_field(name, *meaning, units) for name, meaning in _NUMBERS.items()}
    results[_DUE_DATE.name] = _DUE_DATE
    parameters = [_PARAMETERS[name] for name in inputs]
    given = arrow.with_units(map(arrow.field_of, parameters), parameters, units)
    return pa.schema([ROW, *own, *(results[name] for name in _ORDER), *given])


def actions_table(
    optima: Sequence[Unconstrained],
    results: AssetResults,
    wanted: Choices,
    register: Register,
    settings: PlanSettings,
    progress: Stages,
) -> pa.Table:
    advice, advice_places = _advice(optima, results, wanted, settings.units, progress)
    inputs, order = _inputs(register), _order(results)
    numbers = {
        "current": results.current,
        "decision": results.decision,
        "due_in": results.due_in,
        "failure_probability": results.failure_probability,
        "cost_per_year": results.cost,
        "planned_spend_per_year": results.spend,
        "cost_per_year_current": results.cost_current,
        "planned_spend_per_year_current": results.spend_current,
        "saving_per_year": results.saving,
    }
    compared_with = np.where(results.is_planned, np.isnan(results.current), -1)
    schema, batches = _schema(register, list(inputs), settings.units), []
    for rows in np.split(order, range(_ROWS_AT_ONCE, len(order), _ROWS_AT_ONCE)):
        arrays = {name: floats(column[rows]) for name, column in numbers.items()} | {
            "model": _words(register.models[rows], list(PLANNABLE)),
            "status": _words(results.status[rows].astype(np.int64), STATUSES),
            "reason": pa.array(results.reason[rows], pa.string()),
            "advice": advice.take(advice_places[rows]).cast(pa.string()),
            "due_date": dates_after(settings.today, results.days_left[rows]),
            "compared_with": _words(compared_with[rows], ("current", "never")),
        }
        own = [cells.take(rows) for cells in register.passed.values()]
        given = [_input_array(_PARAMETERS[name], column[rows]) for name, column in inputs.items()]
        batches.append(pa.record_batch([pa.array(rows), *own, *(arrays[name] for name in _ORDER), *given], schema))
    return pa.Table.from_batches(batches, schema)
