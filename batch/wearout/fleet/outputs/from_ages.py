"""What one unit of each asset will need in each of the coming years, from its age today. See docs/forecast.md.

Ages, decisions and `year`, the running time in a calendar year, are columns in the scenarios' unit of time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.downtime import DowntimeModel
from ...scenarios.columns import Scenarios
from ...scenarios.kernels import for_kernel, kernel_column
from ...scenarios.lifetimes import FAILURE_FREE_TIME, life_columns, life_kind
from ...scenarios.model import Model
from ...scenarios.parameters import Floats, Integers

# The agreement between two lattices that leaves the finer within 0.1%. A life of the widest spread may have a density
# that is infinite at the start, and then errors shrink slowly.
_AGREEMENT, _WIDEST_AGREEMENT = 3e-4, 1e-4
_NEGLIGIBLE = 1e-4  # a count below this is held to the tolerance of one this large
_MOST_CELLS, _MOST_PRODUCTS = 2**18, 2**26  # for a vector of assets, 350 MB and about a second
_COUNTS_AT_ONCE = 2**17  # rows times years


@dataclass(frozen=True)
class _KernelRows:
    """Assets with one kind of life, as `wearout_kernels.fleet.asset` takes them."""

    rows: Integers  # their places among the scenarios
    kind: Any
    columns: tuple[Floats, ...]
    failures_take_time: bool

    def columns_of(self, chosen: Integers) -> tuple[Floats, ...]:
        return for_kernel(*(column if column.size == 1 else column[chosen] for column in self.columns))


def counts_by_year(
    model: Model, scenarios: Scenarios, decisions: Floats, ages: Floats, year: Floats, years: int
) -> tuple[Floats, Floats]:
    """The expected planned actions and failures, with a row per scenario and a column per year.

    A row is NaN if it has no age or no decision, or cannot be forecast to 0.1%.
    """
    if not isinstance(model, DowntimeModel):
        raise TypeError(f"{model.name} has no forecast from ages")
    forecast = _replacement_counts if model.failure_renews else _repair_counts
    counts = np.full((2, scenarios.rows, years), np.nan)
    if years > 0:
        for assets in _batches(model, scenarios, decisions, ages, year, math.ceil(_COUNTS_AT_ONCE / years)):
            found = forecast(assets, years)
            found[~np.isfinite(found).all(axis=(1, 2))] = np.nan
            counts[:, assets.rows] = np.maximum(found, 0).swapaxes(0, 1)
    planned_actions, failures = counts
    return planned_actions, failures


def failure_probability(model: Model, scenarios: Scenarios, ages: Floats, year: Floats) -> Floats:
    """The chance of a failure within a year if the unit is left alone; NaN without an age or a life."""
    from wearout_kernels.fleet.asset import failure_within_year

    chances = np.full(scenarios.rows, np.nan)
    if "life" in model.by_name:
        for assets in _batches(model, scenarios, np.array([math.inf]), ages, year, _COUNTS_AT_ONCE):
            out = np.empty((1, assets.rows.size))
            failure_within_year(assets.kind, assets.columns, out)
            chances[assets.rows] = out[0]
    return chances


def _durations(model: Model, group: Scenarios) -> list[Floats]:
    """The downtime for a planned job, and for a failure."""
    return [group.get(name, 0) for name in model.durations] if isinstance(model, DowntimeModel) else [np.zeros(1)] * 2


def _batches(
    model: Model, scenarios: Scenarios, decisions: Floats, ages: Floats, year: Floats, size: int
) -> Iterator[_KernelRows]:
    """The rows that have an age and a decision, at most `size` at a time."""
    from wearout_kernels.vector.dispatch import pretyped

    decisions, ages, year = (np.broadcast_to(column, scenarios.rows) for column in (decisions, ages, year))
    usable = np.flatnonzero((decisions > 0) & np.isfinite(ages) & (ages >= 0) & np.isfinite(year) & (year > 0))
    for chosen in np.split(usable, range(size, usable.size, size)):
        for places, kind in model.by_kind(scenarios.take(chosen)):
            for own, group in kind.split(_durations(model, kind)[1] > 0):
                rows, life = chosen[places[own]], (*life_columns(group), group.get(FAILURE_FREE_TIME.name, 0))
                planned, failure = _durations(model, group)
                columns = for_kernel(*life, planned, failure, ages[rows], year[rows], decisions[rows])
                yield _KernelRows(rows, pretyped(life_kind(group)), columns, bool(failure[0] > 0))


def _repair_counts(assets: _KernelRows, years: int) -> Floats:
    from wearout_kernels.fleet.asset import minimal_repair_counts
    from wearout_kernels.fleet.slow_repairs import slow_repair_counts

    counts = np.empty((years, 2, assets.rows.size))
    (slow_repair_counts if assets.failures_take_time else minimal_repair_counts)(assets.kind, assets.columns, counts)
    return _by_asset(counts)


@np.errstate(all="ignore")
def _replacement_counts(assets: _KernelRows, years: int) -> Floats:
    """Double each row's cells, from the fewest that it needs, until two lattices agree or the work is too great."""
    from wearout_kernels.fleet.age_replacement import early_counts, later_counts

    early, demands = np.empty((years, 2, assets.rows.size)), np.empty((5, assets.rows.size))
    early_counts(assets.kind, assets.columns, demands, early)
    fewest_cells, spread, periods, longest_cycle, failing_share = demands
    agreement = np.where(spread < 1, _AGREEMENT, _WIDEST_AGREEMENT)
    first_cells = 2 ** np.ceil(np.log2(np.maximum(fewest_cells, 1)))

    early = _by_asset(early)
    counts = np.full_like(early, np.nan)
    settled = np.zeros(assets.rows.size, bool)
    pending = np.lexsort((failing_share, periods))  # a vector takes as long as its slowest lane, so keep like with like
    cells = 1  # to a period
    while pending.size:
        all_cells, lags = cells * np.maximum(periods, longest_cycle)[pending], cells * failing_share[pending]
        pending = pending[(all_cells <= _MOST_CELLS) & (all_cells * lags <= _MOST_PRODUCTS)]
        ready = pending[first_cells[pending] <= cells]
        if ready.size:
            later = np.empty((years, 2, ready.size))
            refinement = kernel_column(cells / first_cells[ready])
            most = periods[ready].max(), longest_cycle[ready].max()
            later_counts(assets.kind, assets.columns_of(ready), cells, most, refinement, later)
            fine = early[ready] + _by_asset(later)
            change = np.abs(fine - counts[ready]) / np.maximum(fine, _NEGLIGIBLE)
            settled[ready] = change.max(axis=(1, 2)) <= agreement[ready]
            counts[ready] = fine
            pending = pending[~settled[pending]]
        cells *= 2
    counts[~settled] = np.nan
    return counts


def _by_asset(counts: Floats) -> Floats:
    """From the kernels' order to rows by (planned, failures) by years."""
    return np.ascontiguousarray(counts.T)
