"""One unit's planned replacements and failures in each year, under age replacement. Time is in years.

Whatever happens before the second failure has a closed form. That takes in every atom, so the rest has a density. It
is found on a lattice, whose cells are halved until the counts settle.
"""

import math

import numpy as np

from ..vector.jit import Floats, kernel, record
from .ageing import Ageing
from .lattice import (
    Cycle,
    Lattice,
    Moments,
    add_failures,
    add_repeats,
    cell_moments,
    later_failures,
    quadrature_times,
    total_by,
)
from .schedule import Schedule

PLANNED, FAILURES = 0, 1
_NEGLIGIBLE = 2e-4  # a count below this is held to the tolerance of one this large
_COUNTLESS = 2500.0  # cycles in a year, of which one more or less is within the tolerance
_WIDEST_CELL, _SMOOTH_CELL = 2.0, 0.125
_COARSEST_PANEL, _FINEST_PANEL = 1.5, 0.2
_MOST_CELLS, _MOST_PRODUCTS = 2.0**21, 2.0**30  # 100 MB, and about a second
_NO_SURVIVORS = 700.0  # a cumulative hazard that stands in for any greater


@record
class _Outlook:
    """The part of a forecast that needs no lattice."""

    schedule: Schedule
    present: Cycle  # of the unit that is now in place
    ordinary: Cycle
    reaches_due: float  # w, the chance that the present unit does
    survives: float  # p = S(T)
    totals: Floats  # by each year's end: the planned replacements before the second failure, and the first failure


@kernel
def _hazard_times(schedule: Schedule) -> tuple[Floats, Floats]:
    """Spans for the present unit and for a new one: each year's, and last that to the planned replacement."""
    years = schedule.since.size
    present, new = np.empty(years + 1), np.empty(years + 1)
    for index in range(years):
        since, replaced = schedule.since[index], schedule.replaced[index] > 0.0
        present[index] = since - (schedule.period - schedule.due) if replaced else since
        new[index] = since
    ever = schedule.replaced[-1] > 0.0
    present[years] = schedule.due if ever else 0.0
    new[years] = schedule.period if ever else 0.0
    return present, new


@kernel
def _before_second_failure(schedule: Schedule, present: Floats, new: Floats) -> Floats:
    """From the cumulative hazards at `_hazard_times`.

    The first failure has come by t = due + cT + s with chance K(t) = 1 − w pᶜ S(s). Planned replacements number
    w (1 + p + … + pᶜ) before it, and Σ pⁿ K(t − nT), for n from 1, between it and the next.
    """
    years = schedule.since.size
    to_due, per_cycle = present[years], min(new[years], _NO_SURVIVORS)
    w, p, lost_per_cycle = math.exp(-to_due), math.exp(-per_cycle), -math.expm1(-per_cycle)
    totals = np.zeros((2, years))
    for index in range(years):
        present_failed = -math.expm1(-present[index])
        if schedule.replaced[index] == 0.0:
            totals[FAILURES, index] = present_failed
            continue
        c = schedule.replaced[index] - 1.0
        failed = -math.expm1(-(to_due + c * per_cycle + new[index]))
        powers = -p * math.expm1(-c * per_cycle) / lost_per_cycle if lost_per_cycle > 1e-200 else c  # p + … + pᶜ
        after_failure = powers - c * (1.0 - failed) + p * math.exp(-c * per_cycle) * present_failed
        totals[PLANNED, index] = w * (1.0 + powers) + after_failure
        totals[FAILURES, index] = failed
    return totals


@kernel
def _first_width(outlook: _Outlook) -> float:
    """Cells that cannot hide a peak of failures, as two lattices that both hid it would agree."""
    cycle, period, years = outlook.ordinary, outlook.schedule.period, outlook.schedule.since.size
    fails = 1.0 - outlook.survives if period < math.inf else 1.0
    if cycle.first >= min(period, years) or fails * (years / period + 1.0) < 1e-8:
        return _WIDEST_CELL  # there is no second failure to speak of
    exposure = min(cycle.median, period - cycle.wait)
    length = cycle.wait + exposure
    blur = cycle.spread * exposure * math.sqrt(max(fails / length, 1.0))  # of a failure's time, a year from now
    if blur > length or length * _COUNTLESS < 1.0:
        blur = max(blur, _SMOOTH_CELL)
    return min(blur, _WIDEST_CELL)


@kernel
def _fitted_width(schedule: Schedule, width: float) -> float:
    """The widest cell up to `width` that divides T or, if nothing falls due, a year."""
    if schedule.period < math.inf:
        return float(schedule.period / np.ceil(schedule.period / width))
    return float(1.0 / np.ceil(1.0 / width)) if width < _WIDEST_CELL else width


@kernel
def _lattice(schedule: Schedule, width: float, coarseness: float) -> Lattice:
    """An edge falls on each planned replacement, where the failures' density jumps."""
    origin = 0.0
    if schedule.due < math.inf:
        origin = schedule.due - width * np.ceil(schedule.due / width - 1e-9)
    cells = math.ceil((schedule.since.size - origin) / width - 1e-9)
    return Lattice(origin, width, cells, coarseness)


@kernel
def _affordable(outlook: _Outlook, width: float) -> bool:
    years = outlook.schedule.since.size
    lags = (min(outlook.ordinary.last, years) - outlook.ordinary.first) / width
    cells = years / width
    return cells <= _MOST_CELLS and cells * lags <= _MOST_PRODUCTS


@kernel
def _moments(unit: Ageing, cycle: Cycle, lattice: Lattice) -> Moments:
    times = quadrature_times(lattice, cycle)
    return cell_moments(lattice, times, unit.hazards(times))


@kernel
def _counts_on(lattice: Lattice, outlook: _Outlook, present: Moments, ordinary: Moments) -> Floats:
    schedule, p, years = outlook.schedule, outlook.survives, outlook.schedule.since.size
    period = int(min(schedule.period / lattice.width + 0.5, lattice.cells))
    first_failure = np.zeros((2, lattice.cells))
    if schedule.due < math.inf:
        add_failures(first_failure, ordinary, lattice.cell_of(schedule.due), outlook.reaches_due)
        add_repeats(first_failure, period, p)
    add_failures(first_failure, present, 0, 1.0)

    later = later_failures(first_failure, ordinary, period, p)
    failures = total_by(lattice, later, 0.0, years)
    add_repeats(later, period, p)
    cycles_begun = total_by(lattice, later, schedule.period, years)

    counts = np.empty((2, years))
    planned_before, failures_before = 0.0, 0.0
    for index in range(years):
        planned_so_far = outlook.totals[PLANNED, index] + p * cycles_begun[index]
        failures_so_far = outlook.totals[FAILURES, index] + failures[index]
        counts[PLANNED, index] = planned_so_far - planned_before
        counts[FAILURES, index] = failures_so_far - failures_before
        planned_before, failures_before = planned_so_far, failures_so_far
    return counts


@kernel
def _agree(coarse: Floats, fine: Floats, tolerance: float) -> bool:
    for kind in range(2):
        for index in range(fine.shape[1]):
            if not abs(fine[kind, index] - coarse[kind, index]) <= tolerance * max(fine[kind, index], _NEGLIGIBLE):
                return False
    return True


@kernel
def _long_run_counts(schedule: Schedule, per_cycle: float, cycle: Moments) -> Floats:
    """The renewal theorem's limit, from the moments over one cell of width T."""
    survives = math.exp(-per_cycle)
    failed_share = cycle.table[0, 1] if cycle.table.size else 0.0
    mean_length = schedule.period * (survives + failed_share)
    counts = np.empty((2, schedule.since.size))
    for index in range(schedule.since.size):
        counts[PLANNED, index] = survives / mean_length
        counts[FAILURES, index] = -math.expm1(-per_cycle) / mean_length
    if schedule.due == 0.0:
        counts[PLANNED, 0] += 1.0
    return counts


@kernel
def replacement_counts(present: Ageing, new: Ageing, schedule: Schedule, tolerance: float) -> Floats:
    """A row of planned replacements and a row of failures: NaN if no two lattices agree to the tolerance."""
    present_times, new_times = _hazard_times(schedule)
    present_hazards, new_hazards = present.hazards(present_times), new.hazards(new_times)
    ordinary = new.cycle(schedule.period)
    if schedule.period * _COUNTLESS < 1.0:
        one_cell = Lattice(0.0, schedule.period, 1, _FINEST_PANEL)
        return _long_run_counts(schedule, new_hazards[-1], _moments(new, ordinary, one_cell))

    totals = _before_second_failure(schedule, present_hazards, new_hazards)
    reaches_due, survives = math.exp(-present_hazards[-1]), math.exp(-new_hazards[-1])
    outlook = _Outlook(schedule, present.cycle(schedule.due), ordinary, reaches_due, survives, totals)

    unknown = np.full(totals.shape, math.nan)
    coarse, width, coarseness = unknown, _fitted_width(schedule, _first_width(outlook)), _COARSEST_PANEL
    while _affordable(outlook, width):
        lattice = _lattice(schedule, width, coarseness)
        present_moments = _moments(present, outlook.present, lattice)
        fine = _counts_on(lattice, outlook, present_moments, _moments(new, ordinary, lattice.from_zero()))
        if _agree(coarse, fine, tolerance):
            return fine
        coarse, width, coarseness = fine, 0.5 * width, max(0.5 * coarseness, _FINEST_PANEL)
    return unknown
