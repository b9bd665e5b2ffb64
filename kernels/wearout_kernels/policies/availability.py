"""The cheapest decision that keeps the availability above a floor, for a policy with downtime.

The odds of being down, W/U, fall to a dip at the most available decision, and then rise. If the hazard dies away, they
fall again for good. So the decisions that meet a floor are a stretch around the dip, a tail that reaches to never, or
both.
"""

from typing import Any, Self

from ..constants import INFEASIBLE, LIMITED, NEGLIGIBLE, NEVER, UNCONVERGED
from ..lifetimes.base import Life
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.newton import Newton
from ..numerics.roots import Condition, Search, Solver
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, sqrt, where, where_each
from ..vector.memory import load_each, store_each
from .base import FARTHEST, Choice, Limits, Policy, scale_of
from .downtime import Stoppage

_AT_ONCE = 1e-200  # a decision, in units of the scale, that stands for 0
_LAST = 1e290  # a decision that stands for any greater, short of never
_CLEAR = 1e-6  # spreads of the life: nearer than this to a dip or an edge, rounding may decide a sign
_INSIDE = 1e-11  # units of the search by which an edge is moved in, so that rounding cannot miss the floor


@record
class _Costed:
    choice: Choice
    cost_rate: Lanes
    availability: Lanes


@kernel
@inlined
def _cheapest(policy: Any, solver: type[Solver], limits: Limits) -> _Costed:
    """The best decision within limits. It may be 0, since a unit that is always in planned work has a finite cost."""
    choice, (cost_rate, availability) = policy.best(solver, limits)
    is_never = choice.u == INF
    cost_rate = where(is_never, policy.cost_rate_never, cost_rate)
    found = _Costed(choice, cost_rate, where(is_never, policy.availability_never, availability))
    planned, is_tiny = policy.planned, choice.decision <= _AT_ONCE * policy.scale
    may_be_zero = (planned.cost <= cost_rate * policy.scale * planned.duration) | (planned.cost == 0.0) | is_tiny
    may_be_zero &= limits.shortest == 0.0
    if any_lane(may_be_zero):
        cost_down, available = policy.outputs_apart(splat(-INF))
        is_zero = is_tiny | (cost_down < cost_rate * (1.0 - NEGLIGIBLE)) | (is_never & (cost_down <= cost_rate))
        zero = _Costed(Choice(splat(0.0), splat(-INF), splat(LIMITED), choice.iterations), cost_down, available)
        found = where_each(may_be_zero & is_zero, zero, found)
    return found


@kernel
def _cheapest_apart(policy: Any, solver: type[Solver], limits: Limits) -> _Costed:
    return _cheapest(policy, solver, limits)


@record
class _Edge:
    """The odds of being down against the most that a floor allows, as a function of `direction` × u."""

    policy: Any
    log_ceiling: Lanes
    direction: Lanes
    sign: Lanes  # 1 where the search leaves the decisions that meet the floor, and −1 where it enters them
    turns_after: Lanes  # the u past which falling odds have been over their hump

    @inlined
    def condition(self, x: Lanes) -> Condition:
        at, sign = self.policy.odds(self.direction * x), self.sign
        turned = (x > self.turns_after) & (at.slope <= 0.0)
        missed = at.value - self.log_ceiling + 2e-15 * abs(x)  # which outweighs the rounding of so large a logarithm
        return Condition(sign * missed, sign * self.direction * at.slope, sign * at.curvature, turned)


@record
class _Dip:
    """The most available decision, leaving aside a tail. Where the odds only fall or only rise, it is at an end."""

    u: Lanes
    decision: Lanes
    depth: Lanes  # of ln(W/U) below the most that the floor allows; negative if even this misses it


@record
class Floored(Policy):
    """A policy with downtime, held to a floor. Its decision is 0 where staying down is cheapest."""

    scale: Lanes
    cost_rate_never: Lanes
    free: Any  # the policy with no floor
    timed: Any  # its twin whose only cost is its downtime, so that its cost rate is 1 − availability
    floor: Lanes

    @classmethod
    @inlined
    def of(
        cls, life_kind: type[Life], kind: Any, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes, planned_duration: Lanes, failure_duration: Lanes,
        downtime_cost_rate: Lanes, floor: Lanes, failure_free_time: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        d_p, d_f = planned_duration / scale, failure_duration / scale
        planned = Stoppage(planned_cost + downtime_cost_rate * planned_duration, d_p)
        failure = Stoppage(failure_cost + downtime_cost_rate * failure_duration, d_f)
        free = kind.priced(life, scale, failure_free_time, planned, failure)
        planned, failure = Stoppage(planned_duration, d_p), Stoppage(failure_duration, d_f)
        timed = kind.priced(life, scale, failure_free_time, planned, failure)
        return cls(scale, free.cost_rate_never, free, timed, floor)

    def search(self, limits: Limits) -> Search:
        return self.free.search(limits)  # type: ignore[no-any-return]

    def condition(self, u: Lanes) -> Condition:
        return self.free.condition(u)  # type: ignore[no-any-return]

    @inlined
    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        return self.free.outputs(u)  # type: ignore[no-any-return]

    @inlined
    def _allows_never(self) -> Mask:
        return self.free.availability_never >= self.floor  # type: ignore[no-any-return]

    @inlined
    def pointless(self, cost_rate: Lanes) -> Mask:
        return self.free.pointless(cost_rate) & self._allows_never()  # type: ignore[no-any-return]

    @inlined
    def best(self, solver: type[Solver], limits: Limits) -> tuple[Choice, tuple[Lanes, ...]]:
        found = _cheapest(self.free, solver, limits)
        if any_lane(self.floor > 0.0):
            prefers_never = self.free.pointless(found.cost_rate) & (limits.longest == INF) & (self.floor > 0.0)
            choice = Choice(splat(INF), splat(INF), splat(NEVER), found.choice.iterations)
            found = where_each(
                prefers_never, _Costed(choice, self.cost_rate_never, self.free.availability_never), found
            )
            is_held = found.availability < self.floor
            if any_lane(is_held):
                found = where_each(is_held, self._held(found, limits, is_held), found)
        choice = found.choice
        stays_down = (choice.decision == 0.0) & ~(self.pointless(found.cost_rate) & (limits.longest == INF))
        choice = Choice(choice.decision, choice.u, where(stays_down, INFEASIBLE, choice.status), choice.iterations)
        return choice, (found.cost_rate, found.availability)

    def _held(self, free: _Costed, limits: Limits, wanted: Mask) -> _Costed:
        """The cheapest that meets the floor. With one dip in the cost and one in the odds, that is the nearest edge."""
        dip, found, is_simple = self._dip(), free, self._wears_out() & (self.free.extra_cost > 0.0)
        if any_lane(wanted & is_simple):
            found = self._at_nearest_edge(dip, free, limits, wanted & is_simple)
        if any_lane(wanted & ~is_simple):
            found = where_each(is_simple, found, self._in_best_stretch(dip, limits, wanted & ~is_simple)[0])
        choice = Choice(found.choice.decision, found.choice.u, found.choice.status, free.choice.iterations)
        return _Costed(choice, found.cost_rate, found.availability)

    @inlined
    def _wears_out(self) -> Mask:
        """Whether the hazard rises for good."""
        return (self.free.life.wear_rate > 0.0) & (self.free.life.final_hazard > 0.0)  # type: ignore[no-any-return]

    @inlined
    def _log_ceiling(self) -> Lanes:
        return log((1.0 - self.floor) / self.floor)

    @inlined
    def _dip(self) -> _Dip:
        found = _cheapest_apart(self.timed, Newton, Limits(splat(0.0), splat(INF)))
        never = self.timed.cost_rate_never
        only_falls = self._wears_out() & (never < found.cost_rate)  # even through the corner at a failure-free time
        u, down = where(only_falls, INF, found.choice.u), where(only_falls, never, found.cost_rate)
        up = where(only_falls, self.timed.availability_never, found.availability)
        depth = where(up >= self.floor, at_least(log((1.0 - self.floor) * up / (self.floor * down)), 0.0), -1.0)
        return _Dip(clip(u, -FARTHEST, FARTHEST), where(only_falls, INF, found.choice.decision), depth)

    @inlined
    def _spread(self) -> Lanes:
        return self.free.search(Limits(splat(0.0), splat(INF))).unit  # type: ignore[no-any-return]

    def _crossing(self, edge: _Edge, start: Lanes, distance: Lanes, wanted: Mask) -> Lanes:
        """The first u from a start at which the floor is just met, about `distance` away; ±∞ if there is none."""
        low, unit = edge.direction * start, clip(distance, 1e-9 * self._spread(), self._spread())
        search = Search(low + distance, low, splat(FARTHEST), 0.2 * unit, wanted & (low < FARTHEST))
        root = self.free.solve_edge(edge, search).at
        margin = _INSIDE * unit + 2e-15 * at_most(abs(root), FARTHEST)
        return edge.direction * at_least(root - edge.sign * margin, low)

    @inlined
    def _leaving(self, dip: _Dip, direction: Lanes, distance: Lanes, wanted: Mask) -> Lanes:
        """The end of the stretch around the dip."""
        has_hump = (direction > 0.0) & self._allows_never() & ~self._wears_out()
        turns_after = where(has_hump, dip.u + _CLEAR * self._spread(), INF)
        edge = _Edge(self.free, self._log_ceiling(), direction, splat(1.0), turns_after)
        return self._crossing(edge, dip.u, distance, wanted)

    @inlined
    def _likely_distance(self, dip: _Dip) -> Lanes:
        """How far an edge may lie from the dip, when nothing else is known."""
        return where(abs(dip.u) < FARTHEST, self._spread() * sqrt(clip(dip.depth, 1e-18, 4.0)), FARTHEST)

    @inlined
    def _decision_at(self, dip: _Dip, u: Lanes) -> Lanes:
        return where(u == dip.u, dip.decision, self.scale * exp(u))

    @inlined
    def _at_nearest_edge(self, dip: _Dip, free: _Costed, limits: Limits, wanted: Mask) -> _Costed:
        """The edge that lies between the dip and the cheapest decision."""
        gap = clip(free.choice.u, -FARTHEST, FARTHEST) - dip.u
        direction, wanted = where(gap > 0.0, 1.0, -1.0), wanted & (dip.depth >= 0.0)
        excess = log(self.floor * (1.0 - free.availability) / ((1.0 - self.floor) * free.availability))
        by_parabola = abs(gap) * sqrt(dip.depth / (dip.depth + excess))
        distance = where((abs(gap) < 10.0) & (by_parabola > 0.0), by_parabola, self._likely_distance(dip))
        u = clip(self._leaving(dip, direction, distance, wanted), -FARTHEST, FARTHEST - 1.0)
        decision = at_most(self._decision_at(dip, u), _LAST)
        is_met = wanted & (decision >= limits.shortest) & (decision <= limits.longest)
        status = where(is_met, LIMITED, where(wanted & is_nan(u), UNCONVERGED, INFEASIBLE))
        cost_rate, availability = self.free.outputs(u)
        return _Costed(Choice(where(is_met, decision, NAN), u, status, splat(0.0)), cost_rate, availability)

    def _stretches(self, dip: _Dip, wanted: Mask) -> tuple[Limits, Limits]:
        """The decisions that meet the floor around the dip, and in a tail. An empty one runs from infinity to 0."""
        has_dip, distance, onwards = wanted & (dip.depth >= 0.0), self._likely_distance(dip), splat(1.0)
        first, last = self._leaving(dip, -onwards, distance, has_dip), self._leaving(dip, onwards, distance, has_dip)
        longest = at_most(self._decision_at(dip, last), where(self._allows_never(), INF, _LAST))
        empty = Limits(splat(INF), splat(0.0))
        stretch = where_each(has_dip, Limits(self._decision_at(dip, first), longest), empty)

        has_tail = wanted & self._allows_never() & (stretch.longest < INF)
        start = where(has_dip, last + _CLEAR * self._spread(), dip.u)
        edge = _Edge(self.free, self._log_ceiling(), onwards, -onwards, splat(INF))
        tail = self._crossing(edge, start, where(start > -FARTHEST, self._spread(), FARTHEST), has_tail)
        return stretch, where_each(has_tail, Limits(self.scale * exp(tail), splat(INF)), empty)

    def _cheapest_in(self, stretch: Limits, limits: Limits) -> _Costed:
        """Its cost is infinite if no decision is in both."""
        both = Limits(at_least(stretch.shortest, limits.shortest), at_most(stretch.longest, limits.longest))
        is_open, anything = both.shortest <= both.longest, Limits(splat(0.0), splat(INF))
        found = _cheapest_apart(self.free, Newton, where_each(is_open, both, anything))
        status = where(is_nan(both.shortest + both.longest), UNCONVERGED, INFEASIBLE)
        none = _Costed(Choice(splat(NAN), splat(NAN), status, splat(0.0)), splat(INF), splat(NAN))
        return where_each(is_open, found, none)  # type: ignore[no-any-return]

    def _in_best_stretch(self, dip: _Dip, limits: Limits, wanted: Mask) -> tuple[_Costed, Limits]:
        """The cheapest decision that meets the floor, and the stretch in which it lies."""
        stretch, tail = self._stretches(dip, wanted)
        found = self._cheapest_in(stretch, limits)
        if any_lane(tail.longest > 0.0):
            later = self._cheapest_in(tail, limits)
            is_later = (later.cost_rate < found.cost_rate) | (stretch.longest == 0.0)
            found, stretch = where_each(is_later, later, found), where_each(is_later, tail, stretch)
        return found, stretch

    def stretch(self, limits: Limits) -> Limits:
        return self._in_best_stretch(self._dip(), limits, self.floor > 0.0)[1]


@entry
def floor_stretches(
    kind: type[Floored], life_kind: Any, shared: Any, columns: tuple[Floats, ...],
    limit_columns: tuple[Floats, Floats], out: Floats,
) -> None:  # fmt: skip
    """Write the ends of the stretch that meets each row's floor. Of two, it is that of the cheapest decision."""
    for start in range(0, out.shape[1], WIDTH):
        stretch = kind.of(life_kind, shared, *load_each(columns, start)).stretch(
            Limits(*load_each(limit_columns, start))
        )
        store_each(out, start, (stretch.shortest, stretch.longest))
