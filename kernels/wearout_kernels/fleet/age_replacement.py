"""One unit's planned replacements and failures in each year, under age replacement. Time is in years.

Whatever happens before the second failure has a closed form. That takes in every atom, so the rest has a density, which
is found on a lattice. The caller halves its cells until the counts settle. With downtime, T includes that of a planned
job, and each failure moves all that follows by the asset's `lag`.
"""

import math
from typing import Self

from ..lifetimes.base import Life
from ..numerics.elementary import INF, NAN, exp, expm1
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, floor, lane_min, splat, sqrt, where
from ..vector.memory import lanes_at, load, store_each
from .asset import Asset
from .lattice import (
    Lattice,
    add_repeats,
    counts_in,
    empty_table,
    partial_mean,
    solve_renewal,
    to_transfers,
    write_failures,
    write_moments,
)

_COUNTLESS = 1200.0  # cycles in a year, of which one more or less is within 0.1%
_WIDEST_CELL, _SMOOTH_CELL = 2.0, 0.125
_COARSEST_PANEL, _FINEST_PANEL = 2.0, 0.2
_HARDLY_EVER = 1e-8  # the chance of a failure among a unit's successors
_LEAST_SHARE, _LEAST_TIME = 1e-9, 1e-150  # of a failure-free time and of a year: a shorter life is lost in rounding
_NO_SURVIVORS = 200.0  # a cumulative hazard that stands in for any greater


@record
class _Frame:
    """The stretch of time that the lattice covers: whole periods, one ending at the first planned replacement.

    Nothing after the last year matters, so a longer period, or a later replacement, is cut to that length.
    """

    period: Lanes
    after_failure: Lanes  # the time from a failure to the next planned replacement
    due: Lanes
    end: Lanes
    countless: Mask  # where the renewal theorem's limit serves, and one period is enough

    @classmethod
    @inlined
    def of(cls, asset: Asset, years: int) -> Self:
        period, due = at_most(asset.schedule.period, years), at_most(asset.schedule.due, years)
        after_failure = at_most(asset.schedule.period + asset.lag, years)
        countless = at_least(period, after_failure) * _COUNTLESS < 1.0
        return cls(period, after_failure, due, where(countless, due, years), countless)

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
def _around_first_failure(asset: Asset, cycles: _Cycles, time: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """By some time, the planned replacements before the first failure, those before the next, and the first's chance.

    That chance at t = due + cT + s is K(t) = 1 − w pᶜ S(s). Planned replacements number w (1 + p + … + pᶜ) before the
    first failure, and with no lag Σ pⁿ K(t − nT), for n from 1, between it and the next.
    """
    replaced, since = asset.schedule.by(time)
    begun, c = replaced > 0.0, replaced - 1.0
    w, p, fails = exp(-cycles.to_due), exp(-cycles.per_cycle), -expm1(-cycles.per_cycle)
    present_failed = -expm1(-asset.present.hazard(where(begun, since - asset.schedule.age, time)))
    failed = -expm1(-(cycles.to_due + c * cycles.per_cycle + asset.new.hazard(where(begun, since, 0.0))))
    powers = where(fails > 1e-200, -p * expm1(-c * cycles.per_cycle) / fails, c)  # p + … + pᶜ
    after_failure = powers - c * (1.0 - failed) + p * exp(-c * cycles.per_cycle) * present_failed
    return where(begun, w * (1.0 + powers), 0.0), where(begun, after_failure, 0.0), where(begun, failed, present_failed)


@kernel
def _before_second_failure(asset: Asset, cycles: _Cycles, time: float) -> tuple[Lanes, Lanes]:
    """The planned replacements up to a time and before the second failure, and the chance of a first failure."""
    before, after, failed = _around_first_failure(asset, cycles, splat(time))
    if any_lane(abs(asset.lag) > 0.0):
        after = _around_first_failure(asset, cycles, time - asset.lag)[1]
    return before + after, failed


@kernel
def _demands(asset: Asset, frame: _Frame) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The fewest cells to a period, the life's spread, and in periods: the frame, a cycle, and its part with failures.

    The cells must not hide a peak of failures, since two lattices that both hid it would agree.
    """
    cycle = asset.restarted.cycle(frame.after_failure)
    fails = -expm1(-asset.restarted.hazard(frame.after_failure))
    exposure = at_most(cycle.median, frame.after_failure - cycle.wait)
    length = cycle.wait + exposure
    blur = cycle.spread * exposure * sqrt(at_least(fails / length, 1.0))  # of a failure's time, a year from now
    smooth = (blur > length) | (length * _COUNTLESS < 1.0)
    width = at_most(where(smooth, at_least(blur, _SMOOTH_CELL), blur), _WIDEST_CELL)
    hardly_fails = fails * frame.periods() < _HARDLY_EVER
    cells = frame.period / where(hardly_fails, _WIDEST_CELL, width)
    too_short = cycle.median < at_least(_LEAST_SHARE * cycle.wait, _LEAST_TIME)
    cells = where(too_short & ~hardly_fails, NAN, cells)
    longest, failing = at_least(frame.after_failure, frame.period), at_least(cycle.last - cycle.first, 0.0)
    return cells, cycle.spread, frame.periods(), longest / frame.period, failing / frame.period


@entry
def early_counts(life_kind: type[Life], columns: tuple[Floats, ...], demands: Floats, out: Floats) -> None:
    """Write what precedes the second failure, and the `_demands` of what follows it."""
    years = out.shape[0]
    for start in range(0, out.shape[2], WIDTH):
        asset = Asset.of(life_kind, columns, start)
        frame, cycles = _Frame.of(asset, years), _Cycles.of(asset)
        store_each(demands, start, _demands(asset, frame))
        planned_before, failures_before = splat(0.0), splat(0.0)
        for year in range(years):
            planned, failures = _before_second_failure(asset, cycles, year + 1.0)
            # In the limit, only an overdue replacement stands apart from the long-run rates.
            planned = where(frame.countless, where(frame.due == 0.0, 1.0, 0.0), planned)
            failures = where(frame.countless, 0.0, failures)
            store_each(out[year], start, (planned - planned_before, failures - failures_before))
            planned_before, failures_before = planned, failures


@kernel
def _write_later_counts(
    asset: Asset, period: int, coarseness: Lanes, room: tuple[Floats, Floats, Floats], start: int, out: Floats
) -> None:
    years = out.shape[0]
    frame, cycles = _Frame.of(asset, years), _Cycles.of(asset)
    lattice = Lattice(frame.due - frame.period, frame.period / period, coarseness)
    cells = -floor(1e-9 - frame.periods() * period)
    most_cells = int(-lane_min(-cells))
    moments, renewals, later = room[0], room[1][:most_cells], room[2][:most_cells]
    survives = exp(-cycles.per_cycle)
    repeats = where(asset.schedule.period < years, survives, 0.0)

    # The first failure is the present unit's, in the first period, or that of one of its planned successors.
    write_moments(asset.present, asset.present.cycle(frame.due), lattice, moments)
    write_failures(moments, splat(1.0), 0, renewals[:period])
    from_renewal = Lattice(splat(0.0), lattice.width, coarseness)
    write_moments(asset.new, asset.new.cycle(frame.period), from_renewal, moments)
    write_failures(moments, exp(-cycles.to_due), period, renewals)
    add_repeats(renewals, period, period, repeats)

    if any_lane(abs(asset.lag) > 0.0):
        write_moments(asset.restarted, asset.restarted.cycle(frame.after_failure), from_renewal, moments)
    cycles_per_year = 1.0 / (lattice.width * partial_mean(moments) + survives * frame.period)
    long_run_planned, long_run_failures = survives * cycles_per_year, -expm1(-cycles.per_cycle) * cycles_per_year

    solve_renewal(renewals, to_transfers(moments), moments, period, repeats, later)
    failures = counts_in(lattice, cells, later, splat(0.0), years)
    add_repeats(later, 0, period, repeats)  # now every renewal from the second failure on
    begun_a_period_ago = counts_in(lattice, cells, later, frame.after_failure, years)
    lasts = where(frame.after_failure < years, survives, 0.0)
    for year in range(years):
        planned = where(frame.countless, long_run_planned, lasts * lanes_at(begun_a_period_ago, (year,)))
        failed = where(frame.countless, long_run_failures, lanes_at(failures, (year,)))
        store_each(out[year], start, (planned, failed))


@entry
def later_counts(
    life_kind: type[Life],
    columns: tuple[Floats, ...],
    period: int,
    periods: tuple[float, float],
    refinement: Floats,
    out: Floats,
) -> None:
    """Write what `early_counts` leaves out, with so many cells to a period: `refinement` times a row's first number.

    `periods` are the most in the frame, and in a cycle.
    """
    cells = int(period * periods[0]) + 2
    room = empty_table(math.ceil(period * periods[1]) + 1, 4), empty_table(cells, 2), empty_table(cells, 3)
    for start in range(0, out.shape[2], WIDTH):
        coarseness = at_least(_COARSEST_PANEL / load(refinement, start), _FINEST_PANEL)
        _write_later_counts(Asset.of(life_kind, columns, start), period, coarseness, room, start, out)
