"""The global minimum of a formula's cost, by branch and bound in log time.

1. Evaluate the cost at the least and the greatest decision. The stretch between two evaluations is a *gap*.
2. Split an open gap. One that holds a smooth dip goes first, and is split at the root of the slope. Otherwise the one
   with the lowest bound is halved, or if it is very wide, split in steps that widen away from a typical time.
3. Give each half a lower bound (see `gaps`). It is *open* while that is under the best cost so far, and under the cost
   of never acting.
4. Repeat from 2 until no gap is open. A kink or a jump at the minimum is thus halved down to neighbouring doubles.

`blind` deals with the decisions at which the cost cannot be computed, and `verdict` gives the row its status.
"""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.roots import Condition, Search, Solver, rising
from ..policies.base import Limits
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, sqrt, where, where_each
from .asymptote import FAR_ENOUGH
from .blind import blind_bound
from .curve import CostCurve, Evaluation
from .enclosure import LEFT, NEWEST, RIGHT, Encloser
from .frontier import Frontier, OpenGap
from .gaps import NEAR_A_SWITCH, Gap
from .verdict import verdict

_MOST_WAITS = 200  # rounds in which a lane with a dip waits for the others, so that one solve serves them all
_NARROWEST_SMOOTH = 1e-11  # in log time


@record
class MinimumSearch:
    curve: CostCurve
    encloser: Encloser
    start: Lanes  # the first split, from which the steps widen
    centre: Lanes  # its logarithm
    never: Lanes

    @inlined
    def evaluation(self, decision: Lanes, is_root: Mask) -> Evaluation:
        found = self.curve.at(decision)
        self.encloser.take_point(NEWEST)
        ranked: Evaluation = where_each(is_root & (found.rank < INF), found.as_root(), found)
        return ranked

    @inlined
    def with_gap(self, frontier: Frontier, gap: Gap, point: int, number: Lanes, wanted: Mask) -> Frontier:
        """Add the gap from an old evaluation, which has this `number` and is the encloser's `point`, to the newest."""
        wanted, width = wanted & gap.holds(gap.middle()), gap.width()
        margin = where(abs(width) < NEAR_A_SWITCH, at_least(splat(0.0), 4.0 * frontier.best.noise()), 0.0)
        lower = gap.lower_bound(self.curve, self.encloser, point, where(wanted, frontier.to_beat + margin, -INF), False)
        is_spent = (abs(width) < _NARROWEST_SMOOTH) & (lower.value > -INF)
        bound = where(lower.is_smooth, where(is_spent, INF, lower.value), at_most(lower.value, lower.value - margin))
        is_blind = wanted & ~(gap.first.is_sound() & gap.second.is_sound())
        if any_lane(is_blind):
            bound = where(is_blind, blind_bound(gap, lower, frontier.best, frontier.to_beat, self.centre), bound)
            frontier = frontier.with_blind_spots(frontier.blind_spots.with_gap(gap, lower, self.never, is_blind))
        newest = splat(frontier.evaluation_count - 1)
        left, right = where(width > 0.0, number, newest), where(width > 0.0, newest, number)
        return frontier.with_gap(where(wanted, bound, INF), lower.holds_dip & ~is_blind, left, right)

    @inlined
    def split_point(self, gap: Gap) -> Lanes:
        """The middle, or a step out from the inner end, which is the shorter the more the cost bends there."""
        is_rightward = gap.first.decision >= self.start
        inner = where_each(is_rightward, gap.first, gap.second)
        spread, distance = self.curve.machine.terms.life.spread, abs(inner.u - self.centre)
        shortest, longest = spread + 0.5 * distance, 1.5 * spread + distance * (3.0 + 2.0 * distance / spread)
        step = at_least(at_most(at_most(longest, sqrt(2.0 / inner.log_bend())), FAR_ENOUGH), shortest)
        outwards = inner.decision * exp(where(is_rightward, step, -step))
        return where(gap.holds(self.start), self.start, where(gap.width() > 2.0 * step, outwards, gap.middle()))

    @inlined
    def split(self, frontier: Frontier, chosen: OpenGap, solver: type[Solver], wanted: Mask) -> tuple[Frontier, Lanes]:
        """Also returns the solver's iterations."""
        frontier.close(chosen, wanted)
        left = frontier.recall(where(wanted, chosen.left, INF), self.encloser, LEFT)
        right = frontier.recall(where(wanted, chosen.right, INF), self.encloser, RIGHT)
        gap, bottom, iterations = Gap(left, right), splat(NAN), splat(0.0)
        if any_lane(wanted & chosen.holds_dip):
            bottom, iterations = _bottom(self.curve, gap, solver, wanted & chosen.holds_dip)
        decision = where(wanted, where(is_nan(bottom), self.split_point(gap), bottom), self.start)
        found = self.evaluation(decision, ~is_nan(bottom))
        frontier = frontier.with_evaluation(found, self.encloser, wanted)
        for point in range(LEFT, RIGHT + 1):
            end, number = (left, chosen.left) if point == LEFT else (right, chosen.right)
            frontier = self.with_gap(frontier, Gap(end, found), point, number, wanted)
        return frontier, iterations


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
    curve: CostCurve, encloser: Encloser, room: tuple[Floats, Floats], limits: Limits, never: Lanes,
    solver: type[Solver],
) -> tuple[Lanes, Lanes, Lanes]:  # fmt: skip
    """The status, the best decision within the limits, and the solver's iterations."""
    worth_acting = where(abs(never) < INF, never - NEGLIGIBLE * abs(never), never)
    worth_acting = where(limits.longest < INF, NAN, worth_acting)
    domain, is_valid, no_lanes = curve.domain(limits), curve.machine.terms.scale > 0.0, splat(0.0) > 0.0
    start = clip(curve.typical_time(), domain.shortest, domain.longest)
    search = MinimumSearch(curve, encloser, start, log(start), never)
    frontier = Frontier.blank(room[0], room[1], at_most(splat(INF), worth_acting))
    for end in domain.shortest, domain.longest:
        frontier = frontier.with_evaluation(search.evaluation(end, no_lanes), encloser, is_valid)
    bound = where(is_valid & (domain.shortest < domain.longest), -INF, INF)
    frontier = frontier.with_gap(bound, no_lanes, splat(0.0), splat(1.0))

    iterations, splits, waits_left = splat(0.0), splat(0.0), _MOST_WAITS
    while True:
        chosen = frontier.next_gap()
        busy = (chosen.number >= 0.0) & (splits < len(frontier.evaluations) - 2 - _MOST_WAITS)
        if not any_lane(busy):
            break
        if waits_left > 0 and any_lane(busy & chosen.holds_dip) and any_lane(busy & ~chosen.holds_dip):
            busy, waits_left = busy & ~chosen.holds_dip, waits_left - 1
        frontier, spent = search.split(frontier, chosen, solver, busy)
        iterations, splits = iterations + spent, splits + where(busy, 1.0, 0.0)
    status, decision = verdict(curve, encloser, frontier, limits, worth_acting, chosen.number >= 0.0)
    return status, decision, iterations
