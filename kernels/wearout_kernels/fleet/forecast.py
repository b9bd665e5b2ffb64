"""Entry points that forecast columns of assets, each of which has one element per row or a single one for all.

The columns are shape, scale, mean_life, failure_free_time, the age, and the ageing time in a year. Assets differ too
much in the work they need to share a vector, so each has all the lanes to itself.
"""

import math

import numpy as np

from ..lifetimes.base import Life
from ..numerics.elementary import NAN, expm1
from ..vector.jit import Floats, entry, kernel
from ..vector.lanes import WIDTH, splat, where
from ..vector.memory import load_each, store_each
from .age_replacement import FAILURES, PLANNED, replacement_counts
from .ageing import Ageing, scale_of
from .schedule import Schedule, schedule_of


@kernel
def _value(column: Floats, row: int) -> float:
    return float(column[min(row, column.size - 1)])


@kernel
def _asset(
    life_kind: type[Life], columns: tuple[Floats, ...], decision: float, row: int, years: int
) -> tuple[Ageing, Ageing, Schedule]:
    """The present unit, a new one and their schedule, in years."""
    shapes, scales, mean_lives, failure_free_times, ages, year_lengths = columns
    year = _value(year_lengths, row)
    life = life_kind.of(splat(_value(shapes, row)))
    scale = scale_of(life, splat(_value(scales, row)), splat(_value(mean_lives, row))) / year
    failure_free_time, age = splat(_value(failure_free_times, row) / year), _value(ages, row) / year
    present = Ageing.of(life, scale, failure_free_time, splat(age))
    new = Ageing.of(life, scale, failure_free_time, splat(0.0))
    return present, new, schedule_of(decision / year, age, years)


@kernel
def _write(out: Floats, row: int, counts: Floats) -> None:
    for kind in range(2):
        for index in range(counts.shape[1]):
            count = counts[kind, index]
            out[kind, row, index] = max(count, 0.0) if math.isfinite(count) else math.nan


@entry
def age_replacement(
    life_kind: type[Life], columns: tuple[Floats, ...], decisions: Floats, tolerance: float, out: Floats
) -> None:
    """Write the planned replacements and the failures, each with a row per asset and a column per year."""
    for row in range(out.shape[1]):
        present, new, schedule = _asset(life_kind, columns, _value(decisions, row), row, out.shape[2])
        _write(out, row, replacement_counts(present, new, schedule, tolerance))


@kernel
def _repair_counts(present: Ageing, new: Ageing, schedule: Schedule) -> Floats:
    """Failures are differences of H, which only a planned replacement resets."""
    years = schedule.since.size
    present_times, new_times = np.empty(years), np.empty(years + 1)
    for index in range(years):
        present_times[index] = min(index + 1.0, schedule.due)
        new_times[index] = schedule.since[index] if schedule.replaced[index] > 0.0 else 0.0
    new_times[years] = schedule.period if schedule.replaced[-1] > 1.0 else 0.0
    present_hazards, new_hazards = present.hazards(present_times), new.hazards(new_times)

    counts = np.empty((2, years))
    replaced, present_hazard, new_hazard = 0.0, 0.0, 0.0  # at the start of the year
    for index in range(years):
        whole_cycles = max(schedule.replaced[index], 1.0) - max(replaced, 1.0)
        new_failures = whole_cycles * new_hazards[years] - new_hazard + new_hazards[index]
        counts[PLANNED, index] = schedule.replaced[index] - replaced
        counts[FAILURES, index] = present_hazards[index] - present_hazard + new_failures
        replaced, present_hazard, new_hazard = schedule.replaced[index], present_hazards[index], new_hazards[index]
    return counts


@entry
def minimal_repair(life_kind: type[Life], columns: tuple[Floats, ...], decisions: Floats, out: Floats) -> None:
    """Write the same as `age_replacement`."""
    for row in range(out.shape[1]):
        present, new, schedule = _asset(life_kind, columns, _value(decisions, row), row, out.shape[2])
        _write(out, row, _repair_counts(present, new, schedule))


@entry
def failure_within_year(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    """Write 1 − S(a + year)/S(a)."""
    for start in range(0, out.shape[1], WIDTH):
        shape, scale, mean_life, failure_free_time, age, year = load_each(columns, start)
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        unit = Ageing.of(life, scale, failure_free_time, age)
        store_each(out, start, (where(scale > 0.0, -expm1(-unit.hazard(year)), NAN),))
