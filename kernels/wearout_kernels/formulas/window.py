"""How far a decision can move before the cost passes a ceiling.

A march steps away from the decision, and takes a step only if the cost's upper bound over it is within the ceiling. So
it cannot stride over a spike or a stair. Once it has seen a dearer decision it closes in on the crossing, by a parabola
through the last evaluation or else by halving.
"""

from ..numerics.elementary import INF, NAN, clip, exp
from ..policies.base import Limits
from ..vector.jit import kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, is_nan, sqrt, where, where_each
from .asymptote import farthest_computable
from .curve import FLAT, CostCurve, Evaluation
from .enclosure import LEFT, NEWEST, Encloser
from .gaps import Gap

_MOST_STEPS = 3000


@record
class March:
    curve: CostCurve
    encloser: Encloser
    ceiling: Lanes
    keeps_level: bool  # whether it also stops where the cost has a slope

    def reach(self, start: Lanes, end: Lanes, wanted: Mask) -> Gap:
        """From the last evaluation within the ceiling to the first beyond it, whose decision may be NaN for none."""
        near = last = self.curve.at(start)
        self.encloser.take_point(LEFT)
        way, step = where(end > start, 1.0, -1.0), self.curve.machine.terms.life.spread
        beyond, busy = Evaluation.none(), wanted & ~(start == end)
        for _ in range(_MOST_STEPS):
            if not any_lane(busy):
                break
            last = self.curve.at(where(busy, self._next(Gap(near, beyond), last, way, step, end), near.decision))
            self.encloser.take_point(NEWEST)
            is_within, is_clear = self._judge(Gap(near, last), busy)
            self.encloser.move_point(NEWEST, LEFT, is_clear)
            stride = abs(Gap(near, last).width())
            step = where(is_clear, at_most(3.0 * step, 1e3), where(is_within, 0.5 * stride, step))
            near, beyond = where_each(is_clear, last, near), where_each(busy & ~is_within, last, beyond)
            crosses = is_clear & (abs(near.cost - self.ceiling) <= near.noise()) & (way * near.slope > near.noise())
            rest = Gap(near, beyond)
            busy &= ~crosses & ~(near.decision == end) & (is_nan(beyond.decision) | rest.holds(rest.middle()))
        return Gap(near, beyond)

    def _next(self, rest: Gap, last: Evaluation, way: Lanes, step: Lanes, end: Lanes) -> Lanes:
        near, room, slope = rest.first.decision, self.ceiling - last.cost, way * last.slope
        farthest = near * exp(way * step) + way * (3e-16 * near)  # at least the next double
        farthest = where(way * (farthest - end) < 0.0, farthest, end)
        aimed = last.decision * exp(way * 2.0 * room / (slope + sqrt(slope * slope + 2.0 * last.bend * room)))
        is_aimed = (way * (aimed - near) > 0.0) & ~(way * (aimed - rest.second.decision) >= 0.0)
        chosen = where(is_aimed, aimed, rest.middle())
        return where(way * (chosen - farthest) < 0.0, chosen, farthest)

    def _judge(self, gap: Gap, wanted: Mask) -> tuple[Mask, Mask]:
        """Whether the far end is within the ceiling, and whether all the way there is."""
        far = gap.second
        allowed = self.ceiling + far.noise()
        is_within = wanted & far.is_sound() & (far.cost <= allowed) & (far.cost < INF)
        if self.keeps_level:
            is_within &= far.is_level()
        enough, negated = -allowed - FLAT * abs(allowed), Gap(gap.first.negated(), far.negated())
        bound = negated.lower_bound(self.curve, self.encloser, LEFT, where(is_within, enough, -INF), True)
        return is_within, is_within & ((bound.value >= enough) | (abs(gap.width()) < 1e-15))


@kernel
def window(
    curve: CostCurve, encloser: Encloser, decision: Lanes, ceiling: Lanes, limits: Limits, never: Lanes
) -> tuple[Lanes, Lanes]:
    """The ends of the stretch around a decision in which nothing costs more than the ceiling."""
    domain, march, start = curve.domain(limits), March(curve, encloser, ceiling, False), decision
    wanted = ~is_nan(ceiling) & (decision > 0.0)
    if any_lane(decision == INF):
        u, far = farthest_computable(curve, curve.cost_rate, curve.outputs_start, decision == INF)
        start = where(decision == INF, clip(curve.machine.terms.scale * exp(u), domain.shortest, domain.longest), start)
        wanted &= (decision < INF) | (far.value <= ceiling + far.error)
    before = march.reach(start, domain.shortest, wanted)
    after = march.reach(start, domain.longest, wanted & (decision < INF))
    first = where(before.first.decision == domain.shortest, limits.shortest, before.first.decision)
    # A cost that can no longer be computed has not passed the ceiling, if its limit is under it.
    runs_on = (decision == INF) | (~is_nan(after.second.decision) & ~after.second.is_sound() & (never <= ceiling))
    last = where(runs_on | (after.first.decision == domain.longest), limits.longest, after.first.decision)
    return where(wanted, first, NAN), where(wanted, last, NAN)


@kernel
def end_of_step(curve: CostCurve, encloser: Encloser, level: Evaluation, limits: Limits, wanted: Mask) -> Lanes:
    """The greatest decision on a level step of the cost. NaN if it looks level only because its slope underflows."""
    march = March(curve, encloser, level.cost + level.noise(), True)
    edge = march.reach(level.decision, curve.domain(limits).longest, wanted)
    beyond = edge.second
    change = abs(beyond.cost - level.cost) + abs(beyond.slope) + abs(beyond.bend)
    ends = (beyond.decision > 0.0) & beyond.is_sound() & ~(change < 100.0 * level.noise() + 1e-100)
    return where(wanted & (ends | (edge.first.decision == limits.longest)), edge.first.decision, NAN)
