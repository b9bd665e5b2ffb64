"""The table of forecasts: a row per asset and year."""

from collections.abc import Sequence
from dataclasses import dataclass

import joblib
import numpy as np
import pyarrow as pa

from ...models.downtime import DowntimeModel
from ...scenarios import arrow
from ...scenarios.parameters import Bools, Floats, Output
from ...scenarios.threads import thread_count
from .. import stages
from ..inputs.register import Register
from ..optimise.cohorts import Cohort
from ..stages import Stages
from .actions import ROW
from .from_ages import counts_by_year
from .per_asset import AssetResults

_YEAR = arrow.described("year", pa.int64(), "the year from today, from 1")
_MEASURES = (
    Output("planned_actions", "the expected planned replacements, services or inspections"),
    Output("failures", "the expected failures; of a protective device, its missed demands"),
    Output("planned_spend", "the expected spend on planned work, undiscounted", dimension="cost"),
    Output("failure_spend", "the expected spend on failures, repairs and downtime, undiscounted", dimension="cost"),
)
_ROWS_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class Forecast:
    table: pa.Table
    by_year: list[dict[str, float]]  # the sums over the fleet
    at_long_run_rates: int  # how many assets are forecast so
    without_failures: int  # how many have no finite rate of them


def _from_ages(cohort: Cohort, decisions: Floats, register: Register) -> Floats:
    """The forecast from today's ages, by measure, asset and year."""
    model, scenarios, rows = cohort.model, cohort.scenarios(), cohort.rows
    columns = decisions, register.age[rows], register.usage[rows] * register.settings.year
    decisions, ages, year = map(cohort.spread, columns)
    assert isinstance(model, DowntimeModel)
    planned, failed = counts_by_year(model, scenarios, decisions, ages, year, register.settings.years)
    jobs, unpriced = model.stoppages(scenarios), 0.0 if cohort.has_costs else np.nan
    stopping = jobs.downtime_cost_rate * jobs.planned_duration  # which is lost production, and no part of the budget
    spends = (
        planned * jobs.planned_cost[:, None] + unpriced,
        failed * jobs.whole_costs[1][:, None] + planned * stopping[:, None] + unpriced,
    )
    return np.array([cohort.mean(measure) * register.quantity[rows, None] for measure in (planned, failed, *spends)])


def _long_run(cohort: Cohort, decisions: Floats) -> Floats:
    """The long-run rates, by measure and asset."""
    measures = cohort.planned_actions, cohort.failures, cohort.planned_spend, cohort.failure_spend
    return np.array([measure(decisions) for measure in measures])


@np.errstate(all="ignore")
def _of_cohort(cohort: Cohort, decisions: Floats, register: Register) -> tuple[Floats, Bools]:
    """The measures, and which assets have long-run rates in place of a forecast from their ages."""
    if isinstance(cohort.model, DowntimeModel) and not np.isnan(register.age[cohort.rows]).all():
        measures = _from_ages(cohort, decisions, register)
    else:
        measures = np.full((len(_MEASURES), len(cohort), register.settings.years), np.nan)
    is_steady = np.isnan(measures[0, :, 0])
    if is_steady.any():
        steady = np.flatnonzero(is_steady)
        measures[:, steady] = _long_run(cohort.take(steady), decisions[steady])[:, :, None]
    return measures, is_steady


def forecast(cohorts: Sequence[Cohort], results: AssetResults, progress: Stages) -> Forecast:
    register = results.register
    rows, years = np.flatnonzero(results.is_planned), register.settings.years
    # Small blocks fit in the memory that the earlier stages have freed, where one large array would need more.
    step = _ROWS_AT_ONCE // years
    block_rows = [rows[start : start + step] for start in range(0, len(rows), step)]
    blocks = [np.empty((len(_MEASURES), len(own_rows), years)) for own_rows in block_rows]
    sums = np.zeros((len(_MEASURES), years))
    at_long_run_rates = without_failures = 0
    tasks = (joblib.delayed(_of_cohort)(own, results.decision[own.rows], register) for own in cohorts)
    forecasts = joblib.Parallel(thread_count(None), backend="threading", return_as="generator", batch_size=1)(tasks)
    for cohort, (own, is_steady) in zip(progress.through(cohorts, stages.FORECASTING), forecasts, strict=True):
        numbers, places = np.divmod(np.searchsorted(rows, cohort.rows), step)
        for number in np.unique(numbers):
            inside = slice(*np.searchsorted(numbers, [number, number + 1]))
            blocks[number][:, places[inside]] = own[:, inside]
        is_finite = np.isfinite(own)
        sums += own.sum(axis=1, where=is_finite)
        at_long_run_rates += int(is_steady.sum())
        without_failures += int((~is_finite[1].all(axis=1)).sum())

    schema, batches = pa.schema(arrow.fields_of([ROW, _YEAR, *_MEASURES], register.settings.units)), []
    year_numbers = pa.array(np.tile(np.arange(1, years + 1), min(step, len(rows))))  # shared by every batch
    for own_rows, block in zip(block_rows, blocks, strict=True):
        repeated, columns = pa.array(np.repeat(own_rows, years)), [arrow.floats(measure.ravel()) for measure in block]
        batches.append(pa.record_batch([repeated, year_numbers[: len(repeated)], *columns], schema))
    by_year = [dict(zip(schema.names[1:], (year, *own), strict=True)) for year, own in enumerate(sums.T.tolist(), 1)]
    return Forecast(pa.Table.from_batches(batches, schema), by_year, at_long_run_rates, without_failures)
