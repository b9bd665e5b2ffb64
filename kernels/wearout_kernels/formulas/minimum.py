"""The global minimum of a formula's cost, by branch and bound in log time.

1. Evaluate the cost at the least decision, at a typical time and at the greatest decision. That leaves two gaps.
2. Give each gap a lower bound (see `gaps`). It is open while that is under the best cost so far, and under the cost
   of never acting.
3. Split the open gap with the lowest bound: at the root of the slope if it holds a smooth dip, and otherwise in the
   middle. A gap that reaches far from the typical time is split near its inner end, so that the steps widen outwards.
4. Repeat until no gap is open. A kink or a jump at the minimum is thus halved down to two neighbouring doubles.

Where the cost cannot be computed there is nothing to split. The search finds the edge of such a stretch, and notes
where the cost was heading as it went in. `verdict` flags the row if that might be lower than the best.
"""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.roots import Condition, Search, Solver, rising
from ..policies.base import Limits
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, sqrt, where, where_each
from .asymptote import FAR_ENOUGH, extrapolated
from .curve import CostCurve, Evaluation
from .enclosure import LEFT, NEWEST, RIGHT, Encloser
from .frontier import Frontier, OpenGap
from .gaps import Gap, LowerBound
from .jets import Jet
from .verdict import verdict

_STRIDE = 2.0  # the square of a step, times how much ln |cost| bends
_MOST_WAITS = 200  # rounds in which a lane with a dip waits for the others, so that all are polished at once
# Widths in log time.
_NARROWEST_SMOOTH = 1e-11
_NARROWEST_BLIND = 1e-6  # a shorter stretch that cannot be computed is taken for one point, such as 0/0
_NEAR_AN_EDGE = 0.1
_WIDEST_UNSEEN = 2.0  # between two decisions with no cost, while none with a cost is known


@record
class Progress:
    """A search between two rounds."""

    frontier: Frontier
    blind_bound: Lanes  # the least that the cost may be where it cannot be computed, as far as intervals can tell
    heading: Lanes  # the least that it seemed to be heading for, at the edge of such a stretch


@record
class BranchAndBound:
    curve: CostCurve
    encloser: Encloser
    start: Lanes  # the first split, from which the steps widen
    centre: Lanes  # its logarithm
    never: Lanes

    @inlined
    def evaluated(self, state: Progress, decision: Lanes, is_root: Mask, wanted: Mask) -> tuple[Progress, Evaluation]:
        found = self.curve.at(decision)
        found = where_each(is_root & (found.rank < INF), found.as_root(), found)
        self.encloser.take_point(NEWEST)
        return Progress(
            state.frontier.with_evaluation(found, self.encloser, wanted), state.blind_bound, state.heading
        ), found

    @inlined
    def bounded(self, state: Progress, gap: Gap, point: int, number: Lanes, wanted: Mask) -> Progress:
        """Add the gap from an old evaluation, which has this `number` and is the encloser's `point`, to the newest."""
        frontier, width = state.frontier, gap.width()
        wanted &= gap.holds(gap.middle())
        lower = gap.lower_bound(self.curve, self.encloser, point, where(wanted, frontier.to_beat, -INF), False)
        # Close to a kink or a jump, rounding must not end the halving early.
        bound = lower.value - where(~lower.is_smooth & (abs(width) < 1e-6), 4.0 * frontier.best.noise(), 0.0)
        is_spent = lower.is_smooth & (abs(width) < _NARROWEST_SMOOTH) & (lower.value > -INF)
        bound = where(is_spent, INF, at_most(bound, lower.value))
        blind_bound, heading = state.blind_bound, state.heading
        is_unsound = wanted & ~(gap.first.is_sound() & gap.second.is_sound())
        if any_lane(is_unsound):
            own, own_blind, own_heading = self._half_blind(gap, lower, width, frontier)
            bound = where(is_unsound, own, bound)
            blind_bound = where(is_unsound, at_most(blind_bound, own_blind), blind_bound)
            heading = where(is_unsound, at_most(heading, own_heading), heading)
        newest = splat(frontier.evaluation_count - 1)
        left, right = where(width > 0.0, number, newest), where(width > 0.0, newest, number)
        frontier = frontier.with_gap(where(wanted, bound, INF), lower.holds_dip & ~is_unsound, left, right)
        return Progress(frontier, blind_bound, heading)

    def _half_blind(self, gap: Gap, lower: LowerBound, width: Lanes, frontier: Frontier) -> tuple[Lanes, Lanes, Lanes]:
        """For a gap with an end that is not sound: its bound, and what it adds to `blind_bound` and `heading`."""
        best, span = frontier.best, abs(width)
        has_sound_end = gap.first.is_sound() | gap.second.is_sound()
        end: Evaluation = where_each(gap.first.is_sound(), gap.first, gap.second)
        inward = where(gap.first.is_sound(), width, -width)
        slope = where(inward > 0.0, end.slope, -end.slope)

        by_taylor = end.rank - 2.0 * span * (abs(end.slope) + span * abs(end.bend))
        is_far = ((end.u - self.centre) * inward > FAR_ENOUGH * span) & (slope > 0.0)
        # An end that ties with the best is followed even so, to learn whether the cost rises beyond it.
        is_tied = (end.rank <= best.rank + NEGLIGIBLE * abs(best.cost)) & (
            end.rank <= frontier.to_beat + 2.0 * end.noise()
        )
        from_end = where(span < _NEAR_AN_EDGE, at_least(lower.proved, by_taylor), where(is_tied, -INF, lower.proved))
        from_end = where(is_far & ~is_tied, INF, from_end)

        is_noise = (gap.first.rank < INF) & (gap.second.rank < INF)
        unseen = where(~((best.rank < INF) & best.is_sound()) & (span > _WIDEST_UNSEEN), lower.proved, INF)
        bound = where(has_sound_end, from_end, where(is_noise, where(span > _NEAR_AN_EDGE, lower.value, INF), unseen))
        heading = _heading(end, slope, where(inward > 0.0, self.never, NAN))
        return (
            where(span > _NARROWEST_BLIND, bound, INF),
            where(~has_sound_end & (span > _NARROWEST_BLIND), lower.proved, INF),
            where(has_sound_end & (span < _NEAR_AN_EDGE), heading, INF),
        )

    @inlined
    def split_point(self, gap: Gap) -> Lanes:
        is_rightward = gap.first.decision >= self.start
        inner = where_each(is_rightward, gap.first, gap.second)
        spread, distance = self.curve.machine.terms.life.spread, abs(inner.u - self.centre)
        least, most = spread + 0.5 * distance, 1.5 * spread + distance * (3.0 + 2.0 * distance / spread)
        step = at_least(at_most(at_most(most, sqrt(_STRIDE / inner.log_bend())), FAR_ENOUGH), least)
        outwards = inner.decision * exp(where(is_rightward, step, -step))
        return where(gap.holds(self.start), self.start, where(gap.width() > 2.0 * step, outwards, gap.middle()))

    @inlined
    def split(self, state: Progress, chosen: OpenGap, solver: type[Solver], wanted: Mask) -> tuple[Progress, Lanes]:
        """Also returns the solver's iterations."""
        state.frontier.close(chosen, wanted)
        left = state.frontier.recall(where(wanted, chosen.left, INF), self.encloser, LEFT)
        right = state.frontier.recall(where(wanted, chosen.right, INF), self.encloser, RIGHT)
        gap, bottom, iterations = Gap(left, right), splat(NAN), splat(0.0)
        if any_lane(wanted & chosen.holds_dip):
            bottom, iterations = _bottom(self.curve, gap, solver, wanted & chosen.holds_dip)
        decision = where(wanted, where(is_nan(bottom), self.split_point(gap), bottom), self.start)
        state, found = self.evaluated(state, decision, ~is_nan(bottom), wanted)
        for point in range(LEFT, RIGHT + 1):
            end, number = (left, chosen.left) if point == LEFT else (right, chosen.right)
            state = self.bounded(state, Gap(end, found), point, number, wanted)
        return state, iterations


@kernel
def _heading(end: Evaluation, slope: Lanes, limit: Lanes) -> Lanes:
    """How low a cost may go, if it carries on from an evaluation with this slope. It may be known to have a `limit`."""
    fall = end.cost - extrapolated(Jet(end.cost, slope, end.bend, end.error))
    heads_for_limit = fall < 2.0 * (end.cost - limit)
    return where(slope < -10.0 * end.noise(), where(heads_for_limit, limit, end.cost - 2.0 * fall), INF)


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
    left, right, width = gap.first, gap.second, gap.width()
    slope = _Slope(curve, left.decision, 1.0 / (right.slope - left.slope))
    guess = where(wanted, -left.slope * slope.per_rise * width, 0.0)
    root = solver.solve(slope, Search(guess, splat(0.0), width, at_most(0.5 * width, 0.1), wanted))
    decision = left.decision * exp(root.at)
    return where(gap.holds(decision), decision, NAN), root.iterations


@kernel
def lowest_cost(
    curve: CostCurve,
    encloser: Encloser,
    room: tuple[Floats, Floats],
    limits: Limits,
    never: Lanes,
    solver: type[Solver],
) -> tuple[Lanes, Lanes, Lanes]:
    """The status, the best decision within the limits, and the solver's iterations."""
    worth_acting = where(abs(never) < INF, never - NEGLIGIBLE * abs(never), never)
    worth_acting = where(limits.longest < INF, NAN, worth_acting)
    domain, valid, no_lanes = curve.domain(limits), curve.machine.terms.scale > 0.0, splat(0.0) > 0.0
    start = clip(curve.typical_time(), domain.shortest, domain.longest)
    search = BranchAndBound(curve, encloser, start, log(start), never)
    state = Progress(Frontier.blank(room[0], room[1], at_most(splat(INF), worth_acting)), splat(INF), splat(INF))
    for end in domain:
        state, _ = search.evaluated(state, end, no_lanes, valid)
    whole = where(valid & (domain.shortest < domain.longest), -INF, INF)
    state = Progress(state.frontier.with_gap(whole, no_lanes, splat(0.0), splat(1.0)), splat(INF), splat(INF))

    iterations, splits, waits_left = splat(0.0), splat(0.0), _MOST_WAITS
    while True:
        chosen = state.frontier.next_gap()
        busy = (chosen.number >= 0.0) & (splits < len(room[0]) - 2 - _MOST_WAITS)
        if not any_lane(busy):
            break
        if waits_left > 0 and any_lane(busy & chosen.holds_dip) and any_lane(busy & ~chosen.holds_dip):
            busy, waits_left = busy & ~chosen.holds_dip, waits_left - 1
        state, spent = search.split(state, chosen, solver, busy)
        iterations, splits = iterations + spent, splits + where(busy, 1.0, 0.0)

    is_unsure = at_least(state.blind_bound, state.heading) < state.frontier.to_beat
    status, decision = verdict(curve, encloser, state.frontier, limits, worth_acting, chosen.number >= 0.0, is_unsure)
    return status, decision, iterations
