"""From a finished search to a row's status and decision."""

from ..constants import INFEASIBLE, LIMITED, NEGLIGIBLE, NEVER, OPTIMAL
from ..instructions import FALLS_FOR_EVER, FALLS_TO_ZERO, NO_COST, OUT_OF_REACH, SWAMPED, TOO_MANY_GAPS, UNBOUNDED
from ..numerics.elementary import INF
from ..policies.base import Limits
from ..vector.jit import kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, where
from .curve import AS_GOOD_AS_NOTHING, MOST_ERROR, CostCurve, Evaluation
from .enclosure import Encloser
from .frontier import Frontier
from .window import end_of_step

_AS_GOOD_AS_ZERO = 1e-100  # scales


@record
class Surroundings:
    """What the other evaluations show around the best one."""

    rises_before: Mask  # or the cost stops having a value
    rises_after: Mask
    ties_at_shortest: Mask
    ties_at_longest: Mask
    depth: Lanes  # how far the best lies under the lowest cost that is not close to it; 0 if there is none
    is_blind: Mask  # the cost could not be computed somewhere
    is_blind_nearby: Mask


@kernel
def _surroundings(frontier: Frontier, limits: Limits) -> Surroundings:
    best, elsewhere = frontier.best, splat(INF)
    tie = at_least(best.rank, best.rank + NEGLIGIBLE * abs(best.cost))  # which is −∞ at a pole
    rises_before = rises_after = at_shortest = at_longest = is_blind = is_blind_nearby = splat(0.0) > 0.0
    for number in range(frontier.evaluation_count):
        other = frontier.evaluation(number)
        rises = (other.cost - other.error > tie) | (is_nan(other.cost) & (other.error == 0.0))
        rises_before |= rises & (other.decision < best.decision)
        rises_after |= rises & (other.decision > best.decision)
        at_shortest |= (other.decision == limits.shortest) & (other.rank <= tie)
        at_longest |= (other.decision == limits.longest) & (other.rank <= tie)
        is_blind |= (other.decision > 0.0) & (other.error == INF)
        is_blind_nearby |= (other.decision > 0.0) & (other.error == INF) & (abs(other.u - best.u) < 1.0)
        elsewhere = where(abs(other.decision / best.decision - 1.0) > 0.01, at_most(elsewhere, other.rank), elsewhere)
    depth = where(elsewhere < INF, elsewhere - best.rank, 0.0)
    return Surroundings(rises_before, rises_after, at_shortest, at_longest, depth, is_blind, is_blind_nearby)


@kernel
def _placed(best: Evaluation, around: Surroundings, limits: Limits, scale: Lanes) -> tuple[Lanes, Lanes]:
    """The status and the decision, by whether the best lies between two rises, at a limit, or at an open end."""
    falls_on = ~around.rises_after & ~best.is_bottom()
    at_longest = around.ties_at_longest | (falls_on & (limits.longest < INF) & ~around.ties_at_shortest)
    reaches_zero = (limits.shortest == 0.0) & (~around.rises_before | (best.decision < _AS_GOOD_AS_ZERO * scale))
    status = where(reaches_zero, FALLS_TO_ZERO, where(falls_on, FALLS_FOR_EVER, OPTIMAL))
    decision = where(at_longest, limits.longest, where(around.ties_at_shortest, limits.shortest, best.decision))
    return where(at_longest | around.ties_at_shortest, LIMITED, status), decision


@kernel
def _doubted(status: Lanes, best: Evaluation, size: Lanes) -> Lanes:
    """Withdraw an answer whose cost is still plunging at the resolution of floating point, or is mostly rounding."""
    is_pole = (best.cost == -INF) | ((abs(best.slope) > 1e11 * size) & (abs(best.bend) > 1e11 * abs(best.slope)))
    is_swamped = best.error > MOST_ERROR * at_least(size, abs(best.bend)) + AS_GOOD_AS_NOTHING
    return where(status == FALLS_TO_ZERO, status, where(is_pole, UNBOUNDED, where(is_swamped, SWAMPED, status)))


@kernel
def verdict(
    curve: CostCurve, encloser: Encloser, frontier: Frontier, limits: Limits, worth_acting: Lanes, has_open_gaps: Mask
) -> tuple[Lanes, Lanes]:
    """Never acting wins unless the best cost is under `worth_acting`."""
    best, around = frontier.best, _surroundings(frontier, limits)
    status, decision = _placed(best, around, limits, curve.machine.terms.scale)
    is_pointless = best.rank >= worth_acting
    is_on_step = best.is_level() & (abs(best.cost) < INF) & ~is_pointless
    if any_lane(is_on_step):
        end = end_of_step(curve, encloser, best, limits, is_on_step)
        status = where(is_nan(end), status, where(end == limits.longest, LIMITED, OPTIMAL))
        decision = where(is_nan(end), decision, end)
    status = _doubted(status, best, abs(best.cost) + around.depth)

    might_pay = (status == SWAMPED) & (best.cost - best.error < worth_acting)
    status = where(is_pointless & ~might_pay, where(worth_acting > -INF, NEVER, FALLS_FOR_EVER), status)
    is_answered = (status < INFEASIBLE) | (status == FALLS_FOR_EVER)
    status = where(is_answered & has_open_gaps, TOO_MANY_GAPS, status)
    # A staircase can descend into a blind stretch although the slope on each step rises.
    is_last_step = around.is_blind_nearby & ~best.is_bottom() & ~is_pointless
    status = where(is_answered & frontier.blind_spots.may_hide(frontier.to_beat, is_last_step), OUT_OF_REACH, status)
    status = where(best.rank < INF, status, where(around.is_blind, OUT_OF_REACH, NO_COST))
    return status, where(is_pointless, INF, decision)
