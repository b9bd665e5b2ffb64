"""The table of actions: a row per asset, by falling saving."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import STATUSES

from ...scenarios import arrow
from ...scenarios.parameters import Floats, Integers, Output, Parameter
from ...study.assets import own_field
from ...study.model_column import NO_MODEL
from ...tables.cells.dates import as_dates, excel_day
from ...tables.cells.headers import output_names
from .. import stages
from ..inputs.register import Register
from ..inputs.settings import LAST_DONE, PARAMETERS, PLANNABLE
from ..optimise.unconstrained import Unconstrained
from ..stages import Stages
from .advice import Adviser
from .per_asset import AssetResults

ROW = arrow.described("row", pa.int64(), "the asset's place in the table, from 0")
MODEL = arrow.described("model", pa.string(), "the asset's model")  # the table's own columns lie between these two
CLASHING = "plan_"  # goes before a result's name, if a column of the user's has that
_ROWS_AT_ONCE = 1 << 17
_RESULTS: tuple[pa.Field | Output, ...] = (
    MODEL,
    arrow.STATUS,
    arrow.described("reason", pa.string(), "why the asset has no place in the plan"),
    arrow.described("advice", pa.string(), "what to do, in words"),
    Output("current", "today's decision; null for never, or if it is not given", dimension="time"),
    Output("decision", "the age or interval to adopt; null for never", dimension="time"),
    Output("due_in", "the calendar time until the next planned action; 0 if it is overdue", dimension="time"),
    arrow.described("due_date", pa.date32(), "the day on which the next planned action is due"),
    Output("failure_probability", "the chance that a unit fails within a year, if it is left alone"),
    Output("cost_per_year", "the long-run cost of planned work and failures", dimension="cost"),
    Output("planned_spend_per_year", "the long-run spend on planned work, undiscounted", dimension="cost"),
    Output("cost_per_year_current", "cost_per_year under today's decision", dimension="cost"),
    Output("planned_spend_per_year_current", "planned_spend_per_year under today's decision", dimension="cost"),
    Output("saving_per_year", "cost_per_year_current − cost_per_year", dimension="cost"),
    arrow.described("compared_with", pa.string(), "what the saving is against: current, or never where that is blank"),
    Output("miss_probability", "a protective device's probability of failure on demand (PFDavg)", claims_name=False),
    Output("miss_probability_current", "miss_probability under today's decision", claims_name=False),
)
_WITH_DOWNTIME = (
    Output("availability", "the long-run share of its running time in which a unit is up"),
    Output("availability_current", "availability under today's decision"),
    Output("availability_floor", "the min_availability that the unit was held to"),
)
_WITHOUT_BUDGET = tuple(
    replace(column, name=f"{column.name}_without_budget", help=f"{column.name} with no budget", claims_name=False)
    for column in _RESULTS
    if column.name in ("decision", "cost_per_year", "planned_spend_per_year", "miss_probability")
)


def _advice(solved: Sequence[Unconstrained], results: AssetResults, progress: Stages) -> tuple[pa.Array, Integers]:
    """The texts, and each asset's place among them. The first is for those with no place in the plan."""
    texts, places = [pa.array(["Left out of the plan: see the reason."])], np.zeros(len(results.status), np.int64)
    for alone in progress.through(solved, stages.ADVISING):
        places[alone.cohort.rows] = sum(map(len, texts)) + np.arange(len(alone.cohort))
        texts.append(Adviser(alone, results).advice())
    return pa.concat_arrays([text.cast(pa.large_string()) for text in texts]), places


def _inputs(register: Register) -> dict[Parameter, Floats]:
    """The inputs that the table, the fits or a formula gave, as they were used."""
    in_use = {name for reader in register.table.readers for name in reader.study.model.by_name}
    known = [name for name, parameter in PARAMETERS.items() if parameter.claims_name or name in in_use]
    names = [name for name in known if name in register.values and name != "current"]
    names = ["age", *names] if LAST_DONE in register.date_columns else names
    used = register.values | {"quantity": register.quantity, "usage": register.usage, "age": register.age}
    variables = {name: p for reader in register.table.readers for name, p in reader.study.variables.items()}
    taken = {*known, ROW.name, *(column.name for column in _RESULTS)}
    own = [parameter for name, parameter in variables.items() if name in register.values and name not in taken]
    return {parameter: used[parameter.name] for parameter in (*map(PARAMETERS.__getitem__, names), *own)}


def _schema(register: Register, inputs: Sequence[Parameter], last: Sequence[Output]) -> pa.Schema:
    claimed = [column.name for column in _RESULTS if not isinstance(column, Output) or column.claims_name]
    headers = [register.table.table.headers[column] for column in register.passed]
    names = output_names(headers, {ROW.name, *claimed, *(parameter.name for parameter in inputs), "time_unit"})
    own = map(own_field, names, (cells.type for cells in register.passed.values()), headers)
    fields = [ROW, *own]
    for added in [*_RESULTS, *inputs], last:
        taken, results = {field.name for field in fields}, arrow.fields_of(added, register.settings.units)
        fields += [field.with_name(f"{CLASHING}{field.name}") if field.name in taken else field for field in results]
    return pa.schema(fields)


def actions_table(solved: Sequence[Unconstrained], results: AssetResults, progress: Stages) -> pa.Table:
    register, (advice, advice_places) = results.register, _advice(solved, results, progress)
    inputs = _inputs(register)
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
        "miss_probability": results.miss_probability,
        "miss_probability_current": results.miss_probability_current,
        "availability": results.availability,
        "availability_current": results.availability_current,
        "availability_floor": results.availability_floor,
        "decision_without_budget": results.wanted,
        "cost_per_year_without_budget": results.cost_wanted,
        "planned_spend_per_year_without_budget": results.spend_wanted,
        "miss_probability_without_budget": results.miss_probability_wanted,
    }
    last = _WITHOUT_BUDGET if register.settings.budget < np.inf else ()
    last += _WITH_DOWNTIME if any(alone.cohort.has_availability for alone in solved) else ()
    compared_with = np.where(results.is_planned, np.isnan(results.current), np.nan)
    models = np.where(register.models == NO_MODEL, np.nan, register.models)
    # Assets with no costs follow the others, and those with no place in the plan come last.
    order = np.lexsort((-results.saving, ~results.is_planned))
    schema, batches = _schema(register, list(inputs), last), []
    for rows in np.split(order, range(_ROWS_AT_ONCE, len(order), _ROWS_AT_ONCE)):
        arrays = {name: arrow.floats(column[rows]) for name, column in numbers.items()} | {
            "model": arrow.words(models[rows], list(PLANNABLE), len(rows)),
            "status": arrow.words(results.status[rows], STATUSES, len(rows)),
            "reason": pa.array(register.reasons[rows], pa.string()),
            "advice": advice.take(advice_places[rows]),
            "due_date": as_dates(excel_day(register.settings.today) + results.days_left[rows]),
            "compared_with": arrow.words(compared_with[rows], ("current", "never"), len(rows)),
        }
        own = [cells.take(rows) for cells in register.passed.values()]
        given = [arrow.input_array(parameter, column[rows], len(rows)) for parameter, column in inputs.items()]
        columns = [pa.array(rows), *own, *(arrays[column.name] for column in _RESULTS), *given]
        columns += [arrays[column.name] for column in last]
        batches.append(pa.record_batch(columns, schema.names).cast(schema))
    return pa.Table.from_batches(batches, schema)
