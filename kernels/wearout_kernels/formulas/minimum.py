"""The global minimum of a formula's cost.

A scan in log time leaves gaps, each with a floor. The gap with the lowest floor is then split, at the root of the slope
if it holds a dip and otherwise in the middle, until no floor lies under the best cost found.
"""

from typing import Self

import numpy as np

from ..constants import INFEASIBLE, INVALID, LIMITED, NEGLIGIBLE, NEVER, OPTIMAL, UNCONVERGED
from ..instructions import FALLS_FOR_EVER, FALLS_TO_ZERO, NO_COST, SWAMPED, UNBOUNDED
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.roots import Condition, Search, Solver, rising
from ..policies.base import FARTHEST, Limits
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    at_least,
    at_most,
    is_nan,
    lane_numbers,
    splat,
    where,
    where_each,
)
from ..vector.memory import gather, lanes_at, set_lanes
from .curve import CostCurve, Gap, Sounding
from .machine import Program

# How fast the scan's steps widen away from the bulk of failures, and the widest, in log time. A cost that follows the
# life is little more than a power of the decision out there, so its steps may be wide.
_STEPS, _WIDE_STEPS = (0.25, 0.25), (0.65, 3.0)
_MOST_STEPS = 500  # of the scan, in each direction
_MOST_SPLITS = 1500
_MOST_SOUNDINGS = 1 + 2 * _MOST_STEPS + _MOST_SPLITS
_FIELDS = len(Sounding._fields)  # type: ignore[attr-defined]
_DECISION, _COST, _SLOPE, _, _ERROR, _BRANCH, _, _RANK = range(_FIELDS)
_FLOOR, _LEFT, _RIGHT = range(3)
_LEAST, _GREATEST = 1e-300, 1e300  # decisions
_LIFE_REACH = 60.0  # in log time: the furthest that a very wide life draws the scan
_MOST_ERROR = 1e-6  # of the least cost, relatively
_AS_GOOD_AS_ZERO = 1e-100  # scales


def room_for_search() -> tuple[Floats, Floats]:
    """Tables for the soundings and the gaps. A search touches only as much as it needs."""
    return np.empty((_MOST_SOUNDINGS, _FIELDS, WIDTH)), np.empty((2 * _MOST_SOUNDINGS, 3, WIDTH))


@record
class Chart:
    """What a search has found. All lanes share one numbering, so an idle lane's entries are blanks."""

    soundings: Floats
    gaps: Floats  # those that were open when they were made
    sounding_count: int
    gap_count: int
    best: Lanes  # a sounding's number
    best_rank: Lanes
    to_beat: Lanes  # a gap is open while its floor is under this

    @classmethod
    @inlined
    def blank(cls, soundings: Floats, gaps: Floats, to_beat: Lanes) -> Self:
        return cls(soundings, gaps, 0, 0, splat(0.0), splat(INF), to_beat)

    @inlined
    def with_sounding(self, found: Sounding, wanted: Mask) -> "Chart":
        number = self.sounding_count
        for field in range(_FIELDS):
            set_lanes(self.soundings, (number, field), found[field])  # type: ignore[index]
        set_lanes(self.soundings, (number, _DECISION), where(wanted, found.decision, NAN))
        is_best = wanted & (found.rank < self.best_rank)
        best, rank = where(is_best, number, self.best), where(is_best, found.rank, self.best_rank)
        to_beat = where(is_best, at_most(self.to_beat, at_most(found.rank, found.rank - found.noise())), self.to_beat)
        return Chart(self.soundings, self.gaps, number + 1, self.gap_count, best, rank, to_beat)

    @inlined
    def with_gap(self, gap: Gap, left: Lanes, right: Lanes, wanted: Mask) -> "Chart":
        floor, number = where(wanted, gap.floor(), INF), self.gap_count
        set_lanes(self.gaps, (number, _FLOOR), floor)
        set_lanes(self.gaps, (number, _LEFT), left)
        set_lanes(self.gaps, (number, _RIGHT), right)
        count = number + int(any_lane(floor < self.to_beat))
        return Chart(self.soundings, self.gaps, self.sounding_count, count, self.best, self.best_rank, self.to_beat)

    @inlined
    def field(self, number: int, field: int) -> Lanes:
        value: Lanes = lanes_at(self.soundings, (number, field))
        return value

    def sounding(self, number: Lanes) -> Sounding:
        table, at = self.soundings, number * (_FIELDS * WIDTH) + lane_numbers()
        return Sounding(
            gather(table, at), gather(table, at + WIDTH), gather(table, at + 2 * WIDTH), gather(table, at + 3 * WIDTH),
            gather(table, at + 4 * WIDTH), gather(table, at + 5 * WIDTH), gather(table, at + 6 * WIDTH),
            gather(table, at + 7 * WIDTH),
        )  # fmt: skip

    @inlined
    def take_lowest_gap(self) -> tuple[Mask, Lanes, Lanes]:
        """Which lanes have an open gap, and the numbers of its ends. It is struck off."""
        lowest, chosen, left, right = self.to_beat, splat(-1.0), splat(0.0), splat(0.0)
        for number in range(self.gap_count):
            floor = lanes_at(self.gaps, (number, _FLOOR))
            is_lower = floor < lowest
            lowest, chosen = where(is_lower, floor, lowest), where(is_lower, number, chosen)
        for number in range(self.gap_count):
            is_chosen = chosen == number
            if any_lane(is_chosen):
                left = where(is_chosen, lanes_at(self.gaps, (number, _LEFT)), left)
                right = where(is_chosen, lanes_at(self.gaps, (number, _RIGHT)), right)
                set_lanes(self.gaps, (number, _FLOOR), where(is_chosen, INF, lanes_at(self.gaps, (number, _FLOOR))))
        return chosen >= 0.0, left, right


@kernel
def _scan(curve: CostCurve, chart: Chart, limits: Limits, program: Program) -> Chart:
    """Sound outwards from the bulk of failures, in steps that widen.

    Past the life's range the scan goes on, faster, only towards a limit, while the cost falls or while it has no value.
    """
    life, scale, bulk, reach = curve.machine.terms.life, curve.machine.terms.scale, curve.bulk(), program.reach
    widening, widest = _WIDE_STEPS if program.follows_the_life else _STEPS
    low = at_least(limits.shortest, at_least(scale * exp(splat(-FARTHEST)), _LEAST))
    high = at_most(limits.longest, at_most(scale * exp(splat(FARTHEST)), _GREATEST))
    first = curve.at(clip(clip(scale * exp(bulk), low, high), limits.shortest, limits.longest))
    start, chart = log(first.decision / scale), chart.with_sounding(first, scale > 0.0)
    for way in (-1.0, 1.0):
        end, is_limited = (low, limits.shortest > 0.0) if way < 0.0 else (high, limits.longest < INF)
        of_the_life = way * (life.rough_log_age(splat(1e-4 if way < 0.0 else 40.0)) - start)
        sure = at_most(at_least(splat(reach), at_least(of_the_life, reach + way * (bulk - start))), _LIFE_REACH)
        last, number, distance, busy = first, splat(0.0), splat(0.0), way * (end - first.decision) > 0.0
        for _ in range(_MOST_STEPS):
            is_falling = way * last.slope < -last.noise()
            has_settled = (last.slope == 0.0) & (last.bend == 0.0) & (last.rank < INF)  # as when no unit survives
            is_near = (distance < sure) & ~has_settled if program.follows_the_life else distance < sure
            busy &= is_near | is_limited | is_falling | (chart.best_rank == INF)
            if not any_lane(busy):
                break
            step = at_most(0.4 * life.spread + widening * abs(start + way * distance - bulk), widest)
            distance += step + 0.7 * at_least(distance - sure, 0.0)
            found = curve.at(where(busy, clip(scale * exp(start + way * distance), low, high), last.decision))
            own = splat(chart.sounding_count)
            chart = chart.with_sounding(found, busy)
            gap, left, right = (Gap(found, last), own, number) if way < 0.0 else (Gap(last, found), number, own)
            chart = chart.with_gap(gap, left, right, busy)
            last, number, busy = found, own, busy & (way * (end - found.decision) > 0.0)
    return chart


@record
class _Slope:
    """The equation for the bottom of a dip, in log time from its gap's left end."""

    curve: CostCurve
    left: Lanes
    per_rise: Lanes  # of the slope, across the gap

    def condition(self, u: Lanes) -> Condition:
        found = self.curve.at(self.left * exp(u))
        return rising(where(is_nan(found.cost), NAN, found.slope * self.per_rise), found.bend * self.per_rise)


@kernel
def _bottom(curve: CostCurve, gap: Gap, solver: type[Solver], wanted: Mask) -> tuple[Lanes, Lanes]:
    """The decision at the bottom of a gap's dip, or NaN, and the evaluations that it took."""
    left, right, width = gap.left, gap.right, gap.width()
    slope = _Slope(curve, left.decision, 1.0 / (right.slope - left.slope))
    guess = where(wanted, -left.slope * slope.per_rise * width, 0.0)
    search = Search(guess, splat(0.0), width, at_most(0.5 * width, 0.1), wanted)
    root = solver.solve(slope, search)
    decision = left.decision * exp(root.at)
    return where((decision > left.decision) & (decision < right.decision), decision, NAN), root.iterations


@kernel
def _refine(curve: CostCurve, chart: Chart, solver: type[Solver]) -> tuple[Chart, Lanes, Mask]:
    """Split the open gaps. Also returns the evaluations, and the lanes that had too many gaps."""
    iterations = splat(0.0)
    for _ in range(_MOST_SPLITS):
        busy, left, right = chart.take_lowest_gap()
        if not any_lane(busy):
            break
        gap, bottom = Gap(chart.sounding(left), chart.sounding(right)), splat(NAN)
        holds_dip = busy & gap.holds_dip()
        if any_lane(holds_dip):
            bottom, spent = _bottom(curve, gap, solver, holds_dip)
            iterations += spent
        found = curve.at(where(busy, where(is_nan(bottom), gap.middle(), bottom), gap.left.decision))
        found = where_each(is_nan(bottom) | (found.rank == INF), found, found.as_root())
        iterations += where(busy & is_nan(bottom), 1.0, 0.0)
        own, chart = splat(chart.sounding_count), chart.with_sounding(found, busy)
        chart = chart.with_gap(Gap(gap.left, found), left, own, busy).with_gap(Gap(found, gap.right), own, right, busy)
    return chart, iterations, chart.take_lowest_gap()[0]


@kernel
def _verdict(chart: Chart, best: Sounding, limits: Limits, scale: Lanes) -> tuple[Lanes, Lanes]:
    """The status and the decision, from what lies on each side of the best sounding. Never acting is left aside."""
    tie = best.rank + NEGLIGIBLE * abs(best.cost)
    rises_before = rises_after = is_lost = at_shortest = at_longest = splat(0.0) > 0.0
    for number in range(chart.sounding_count):
        decision, cost = chart.field(number, _DECISION), chart.field(number, _COST)
        distance, is_tied = abs(decision / best.decision - 1.0), chart.field(number, _RANK) <= tie
        rises = (cost - chart.field(number, _ERROR) > tie) | (is_nan(cost) & (distance < 1e-9))
        rises_before |= rises & (decision < best.decision)
        rises_after |= rises & (decision > best.decision)
        is_shortest, is_longest = decision == limits.shortest, decision == limits.longest
        at_shortest, at_longest = at_shortest | (is_shortest & is_tied), at_longest | (is_longest & is_tied)
        is_beyond_us = is_nan(cost) & is_nan(chart.field(number, _BRANCH))
        is_lost |= is_beyond_us & ((distance < 1e-3) | is_shortest | is_longest)
    is_root = (best.slope == 0.0) & (best.bend > 0.0)
    status = where(rises_after | is_root | (limits.longest < INF), OPTIMAL, FALLS_FOR_EVER)
    reaches_zero = (limits.shortest == 0.0) & (~rises_before | (best.decision < _AS_GOOD_AS_ZERO * scale))
    status = where(at_shortest | at_longest, LIMITED, where(reaches_zero, FALLS_TO_ZERO, status))
    decision = where(at_longest, limits.longest, where(at_shortest, limits.shortest, best.decision))
    return where(is_lost, INVALID, status), decision


@kernel
def _falls_into_noise(chart: Chart) -> Mask:
    """Whether the cost is falling where it last has its digits, so that a dip may lie beyond."""
    last_sound, last_noisy, is_falling = splat(0.0), splat(0.0), splat(0.0) > 0.0
    for number in range(chart.sounding_count):
        decision, size = chart.field(number, _DECISION), abs(chart.field(number, _COST))
        is_noisy = chart.field(number, _ERROR) > _MOST_ERROR * size
        is_last = (chart.field(number, _ERROR) < 1e-3 * _MOST_ERROR * size) & (decision > last_sound)
        is_falling = (is_last & (chart.field(number, _SLOPE) < -_MOST_ERROR * size)) | (~is_last & is_falling)
        last_sound = where(is_last, decision, last_sound)
        last_noisy = where(is_noisy & (size > 0.0) & (decision > last_noisy), decision, last_noisy)
    return is_falling & (last_noisy > last_sound)


@kernel
@inlined
def _doubted(status: Lanes, best: Sounding, size: Lanes) -> Lanes:
    """Withdraw an answer whose cost is still plunging at the resolution of floating point, or is mostly rounding."""
    is_pole = (best.cost == -INF) | ((abs(best.slope) > 1e11 * size) & (abs(best.bend) > 1e11 * abs(best.slope)))
    doubted = where(
        is_pole, UNBOUNDED, where(best.error > _MOST_ERROR * at_least(size, abs(best.bend)), SWAMPED, status)
    )
    return where(status == FALLS_TO_ZERO, status, doubted)


@kernel
def lowest_cost(
    curve: CostCurve, program: Program, room: tuple[Floats, Floats], limits: Limits, never: Lanes, solver: type[Solver]
) -> tuple[Lanes, Lanes, Lanes]:
    """The status, the best decision within the limits, and the evaluations spent after the scan."""
    worth_acting = where(abs(never) < INF, never - NEGLIGIBLE * abs(never), never)
    worth_acting = where(limits.longest < INF, NAN, worth_acting)
    chart = _scan(curve, Chart.blank(room[0], room[1], at_most(splat(INF), worth_acting)), limits, program)
    scanned = chart.best_rank
    chart, iterations, gave_up = _refine(curve, chart, solver)
    best = chart.sounding(chart.best)
    status, decision = _verdict(chart, best, limits, curve.machine.terms.scale)
    status = where(gave_up & (status < INFEASIBLE), UNCONVERGED, status)
    status = _doubted(status, best, abs(best.cost) + where(scanned < INF, scanned - best.rank, 0.0))
    is_pointless = (best.rank >= worth_acting) & ~(status == INVALID)
    if any_lane(is_pointless):
        might_pay = ((status == SWAMPED) & (best.cost - best.error < worth_acting)) | _falls_into_noise(chart)
        status = where(is_pointless, where(might_pay, SWAMPED, where(never > -INF, NEVER, FALLS_FOR_EVER)), status)
    return where(chart.best_rank < INF, status, NO_COST), where(is_pointless, INF, decision), iterations
