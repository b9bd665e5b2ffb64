"""What one unit of each asset will need in each of the coming years, from its age today. See docs/forecast.md.

Ages, decisions and `year`, the ageing time in a calendar year, are columns in the scenarios' unit of time.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..models.age_replacement import AgeReplacement
from ..models.minimal_repair import MinimalRepair
from ..scenarios.columns import Scenarios
from ..scenarios.kernels import for_kernel, kernel_column
from ..scenarios.lifetimes import FAILURE_FREE_TIME, life_columns, life_kind
from ..scenarios.model import Model
from ..scenarios.parameters import Bools, Floats, Integers

AGREEMENT = 3e-4  # between two lattices, which leaves the finer within 0.1%
_ROWS_AT_ONCE = 2**14


def counts_by_year(
    model: Model, scenarios: Scenarios, decisions: Floats, ages: Floats, year: Floats, years: int
) -> tuple[Floats, Floats]:
    """The expected planned actions and failures, with a row per scenario and a column per year.

    A row is NaN if it has no age or no decision, or cannot be forecast to 0.1%.
    """
    from wearout_kernels.fleet.forecast import age_replacement, minimal_repair

    if not isinstance(model, AgeReplacement | MinimalRepair):
        raise TypeError(f"{model.name} has no forecast from ages")
    decisions = np.broadcast_to(decisions, scenarios.rows)
    counts = np.full((2, scenarios.rows, years), np.nan)
    for rows, kind, columns in _batches(model, scenarios, ages, year, (decisions > 0) & (years > 0)):
        out = np.empty((2, rows.size, years))
        if isinstance(model, AgeReplacement):
            age_replacement(kind, columns, kernel_column(decisions[rows]), AGREEMENT, out)
        else:
            minimal_repair(kind, columns, kernel_column(decisions[rows]), out)
        out[:, np.isnan(out).any(axis=(0, 2))] = np.nan
        counts[:, rows] = out
    planned_actions, failures = counts
    return planned_actions, failures


def failure_probability(model: Model, scenarios: Scenarios, ages: Floats, year: Floats) -> Floats:
    """The chance of a failure within a year if the unit is left alone; NaN without an age or a life."""
    from wearout_kernels.fleet.forecast import failure_within_year

    chances = np.full(scenarios.rows, np.nan)
    for rows, kind, columns in _batches(model, scenarios, ages, year, "life" in model.by_name):
        out = np.empty((1, rows.size))
        failure_within_year(kind, columns, out)
        chances[rows] = out[0]
    return chances


def _batches(
    model: Model, scenarios: Scenarios, ages: Floats, year: Floats, wanted: Bools | bool
) -> Iterator[tuple[Integers, Any, tuple[Floats, ...]]]:
    """The wanted rows that have an age, a few of one life at a time: their numbers, that life and their columns."""
    from wearout_kernels.vector.dispatch import pretyped

    ages, year = np.broadcast_to(ages, scenarios.rows), np.broadcast_to(year, scenarios.rows)
    usable = wanted & np.isfinite(ages) & (ages >= 0) & np.isfinite(year) & (year > 0)
    if not usable.any():
        return
    for _, alike in scenarios.grouped(model.kinds(scenarios)):
        chosen = alike[usable[alike]]
        for start in range(0, chosen.size, _ROWS_AT_ONCE):
            rows = chosen[start : start + _ROWS_AT_ONCE]
            group = model.settle(scenarios.take(rows))
            columns = for_kernel(*life_columns(group), group.get(FAILURE_FREE_TIME.name, 0), ages[rows], year[rows])
            yield rows, pretyped(life_kind(group)), columns
