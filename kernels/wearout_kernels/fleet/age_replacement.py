"""One unit's planned replacements and failures in each year, under age replacement. Time is in years.

Whatever happens before the second failure has a closed form. That takes in every atom, so the rest has a density, which
is found on a lattice. The caller halves its cells until the counts settle.
"""

from typing import Self

import numpy as np

from ..lifetimes.base import Life
from ..numerics.elementary import INF, exp, expm1
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, floor, lane_min, splat, sqrt, where
from ..vector.memory import lanes_at, load, set_lanes, store_each
from .asset import Asset
from .lattice import MASS, TILT, Lattice, add_repeats, cell_moments, later_failures, no_moments, set_transfer, total_by

_COUNTLESS = 1200.0  # cycles in a year, of which one more or less is within 0.1%
_WIDEST_CELL, _SMOOTH_CELL = 2.0, 0.125
_COARSEST_PANEL, _FINEST_PANEL = 1.5, 0.2
_NO_SURVIVORS = 200.0  # a cumulative hazard that stands in for any greater


@record
class _Frame:
    """The lattice covers one period that ends at the first planned replacement, and then as many as are needed.

    Nothing after the last year matters, so a longer period, or a later replacement, is cut to that length.
    """

    period: Lanes
    due: Lanes
    end: Lanes
    countless: Mask  # where the renewal theorem's limit serves, and one period is enough

    @classmethod
    @inlined
    def of(cls, asset: Asset, years: int) -> Self:
        period, due = at_most(asset.schedule.period, years), at_most(asset.schedule.due, years)
        countless = period * _COUNTLESS < 1.0
        return cls(period, due, where(countless, due, years), countless)

    @inlined
    def periods(self) -> Lanes:
        return 1.0 + (self.end - self.due) / self.period


@record
class _Cycles:
    """The cumulative hazards over whole cycles."""

    to_due: Lanes  # of the present unit; w = exp(−to_due) is the chance that it lasts until its replacement
    per_cycle: Lanes  # of a new one; p = exp(−per_cycle)

    @classmethod
    def of(cls, asset: Asset) -> Self:
        to_due, per_cycle = asset.present.hazard(asset.schedule.due), asset.new.hazard(asset.schedule.period)
        return cls(_capped(to_due, asset.schedule.due), _capped(per_cycle, asset.schedule.period))


@kernel
@inlined
def _capped(hazard: Lanes, span: Lanes) -> Lanes:
    return where(span < INF, at_most(hazard, _NO_SURVIVORS), _NO_SURVIVORS)


@kernel
def _before_second_failure(asset: Asset, cycles: _Cycles, time: float) -> tuple[Lanes, Lanes]:
    """The planned replacements up to a time and before the second failure, and the chance of a first failure.

    That chance at t = due + cT + s is K(t) = 1 − w pᶜ S(s). Planned replacements number w (1 + p + … + pᶜ) before the
    first failure, and Σ pⁿ K(t − nT), for n from 1, between it and the next.
    """
    replaced, since = asset.schedule.by(time)
    begun, c = replaced > 0.0, replaced - 1.0
    w, p, fails = exp(-cycles.to_due), exp(-cycles.per_cycle), -expm1(-cycles.per_cycle)
    present_failed = -expm1(-asset.present.hazard(where(begun, since - asset.schedule.age, time)))
    failed = -expm1(-(cycles.to_due + c * cycles.per_cycle + asset.new.hazard(where(begun, since, 0.0))))
    powers = where(fails > 1e-200, -p * expm1(-c * cycles.per_cycle) / fails, c)  # p + … + pᶜ
    after_failure = powers - c * (1.0 - failed) + p * exp(-c * cycles.per_cycle) * present_failed
    return where(begun, w * (1.0 + powers) + after_failure, 0.0), where(begun, failed, present_failed)


@entry
def demands(life_kind: type[Life], columns: tuple[Floats, ...], years: int, out: Floats) -> None:
    """Write the fewest cells that a period needs, the periods in the lattice, and the share of one in which units fail.

    The cells must not hide a peak of failures, since two lattices that both hid it would agree.
    """
    for start in range(0, out.shape[1], WIDTH):
        asset = Asset.of(life_kind, columns, start)
        frame = _Frame.of(asset, years)
        cycle = asset.new.cycle(frame.period)
        fails = -expm1(-asset.new.hazard(frame.period))
        exposure = at_most(cycle.median, frame.period - cycle.wait)
        length = cycle.wait + exposure
        blur = cycle.spread * exposure * sqrt(at_least(fails / length, 1.0))  # of a failure's time, a year from now
        smooth = (blur > length) | (length * _COUNTLESS < 1.0)
        width = at_most(where(smooth, at_least(blur, _SMOOTH_CELL), blur), _WIDEST_CELL)
        hardly_fails = fails * frame.periods() < 1e-8
        cells = frame.period / where(hardly_fails, _WIDEST_CELL, width)
        store_each(out, start, (cells, frame.periods(), at_least(cycle.last - cycle.first, 0.0) / frame.period))


@kernel
def _present_failures(asset: Asset, frame: _Frame, lattice: Lattice, period: int, events: Floats) -> None:
    """Fill the first period's cells with the failure of the unit that is in place today."""
    cycle = asset.present.cycle(frame.due)
    time, survival = cycle.first, splat(1.0)
    for cell in range(period):
        moments, time, survival = cell_moments(asset.present, cycle, lattice, cell, time, survival)
        set_lanes(events, (cell, MASS), moments.mass)
        set_lanes(events, (cell, TILT), moments.tilt())


@kernel
def _new_failures(
    asset: Asset, frame: _Frame, lattice: Lattice, period: int, reaches_due: Lanes, events: Floats
) -> tuple[Floats, Floats, Lanes]:
    """Fill the second period's cells with the failure of the present unit's planned successor.

    Return the lags at which a new unit can fail, their transfers, and ∫ t dF over its cycle.
    """
    cycle, from_zero = asset.new.cycle(frame.period), Lattice(splat(0.0), lattice.width, lattice.coarseness)
    lags, transfers = np.empty(period + 1), np.empty((period + 1, 3, WIDTH))
    rows, before, partial_mean = 0, no_moments(), splat(0.0)
    time, survival = cycle.first, splat(1.0)
    for cell in range(period + 1):
        here, time, survival = cell_moments(asset.new, cycle, from_zero, cell, time, survival)
        partial_mean += lattice.width * (cell * here.mass + here.mean)
        if period + cell < events.shape[0]:
            set_lanes(events, (period + cell, MASS), reaches_due * here.mass)
            set_lanes(events, (period + cell, TILT), reaches_due * here.tilt())
        if cell == 0 or any_lane(~(abs(here.mass) + abs(here.mean) + abs(before.mass) + abs(before.mean) == 0.0)):
            set_transfer(transfers, rows, here, before)
            lags[rows] = cell
            rows += 1
        before = here
    return lags[:rows], transfers, partial_mean


@kernel
def _write_counts(asset: Asset, period: int, coarseness: Lanes, start: int, out: Floats) -> None:
    years = out.shape[0]
    frame, cycles = _Frame.of(asset, years), _Cycles.of(asset)
    lattice = Lattice(frame.due - frame.period, frame.period / period, coarseness)
    cells = -floor(1e-9 - frame.periods() * period)
    survives = exp(-cycles.per_cycle)
    repeats = where(asset.schedule.period < years, survives, 0.0)

    first_failure = np.zeros((int(-lane_min(-cells)), 2, WIDTH))
    _present_failures(asset, frame, lattice, period, first_failure)
    lags, transfers, partial_mean = _new_failures(asset, frame, lattice, period, exp(-cycles.to_due), first_failure)
    add_repeats(first_failure, period, period, repeats)
    later = later_failures(first_failure, lags, transfers, period, repeats)

    later_by_year = np.empty((years, WIDTH))
    for year in range(years):
        set_lanes(later_by_year, (year,), total_by(lattice, cells, later, splat(year + 1.0)))
    add_repeats(later, 0, period, repeats)  # now every renewal from the second failure on

    cycles_per_year = 1.0 / (partial_mean + survives * frame.period)
    long_run_planned, long_run_failures = survives * cycles_per_year, -expm1(-cycles.per_cycle) * cycles_per_year
    planned_before, failures_before = splat(0.0), splat(0.0)
    for year in range(years):
        time = year + 1.0
        planned, failures = _before_second_failure(asset, cycles, time)
        planned += repeats * total_by(lattice, cells, later, time - frame.period)
        failures += lanes_at(later_by_year, (year,))
        planned = where(frame.countless, where(frame.due == 0.0, 1.0, 0.0) + time * long_run_planned, planned)
        failures = where(frame.countless, time * long_run_failures, failures)
        store_each(out[year], start, (planned - planned_before, failures - failures_before))
        planned_before, failures_before = planned, failures


@entry
def counts_on_lattice(
    life_kind: type[Life], columns: tuple[Floats, ...], period: int, refinement: Floats, out: Floats
) -> None:
    """Write the counts with so many cells to a period, which is `refinement` times as many as each row began with."""
    for start in range(0, out.shape[2], WIDTH):
        coarseness = at_least(_COARSEST_PANEL / load(refinement, start), _FINEST_PANEL)
        _write_counts(Asset.of(life_kind, columns, start), period, coarseness, start, out)
