"""Replace at every failure, and every T whatever the unit's age."""

from typing import Self

from ..lifetimes.base import Life
from ..lifetimes.renewal import LINEAR_FROM, RenewalTable, at_place, origin_of, search_reach
from ..numerics.elementary import INF, NAN, exp, log
from ..numerics.roots import Condition, Root, Search, Solver, rising
from ..vector.jit import Floats, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, lane_min, splat, where
from ..vector.memory import gather
from .base import FARTHEST, Limits, Policy, scale_of

_LOG_FAILED, _RATIO, _GAIN_PER_FAILED = range(3)  # ln F, M/F and (t M′ − M)/F


@record
class Renewals:
    """What all the rows of one band of shapes share."""

    table: RenewalTable
    points: Floats  # values of the table's x, close enough together to show every dip in the cost
    samples: Floats  # by point, the three quantities above, and power of the place in the band


@record
class BlockReplacement(Policy):
    """cost_rate = (c_p + c_f M(T)) / T."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    failure_cost: Lanes
    ratio: Lanes  # c_p / c_f
    origin: Lanes  # the u at which the table's x is 0
    place: Lanes  # of the shape in the table's band
    shared: Renewals

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: Renewals, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        never, ratio = failure_cost / (life.mean * scale), planned_cost / failure_cost
        return cls(life, scale, never, failure_cost, ratio, origin_of(life), shared.table.place(shape), shared)

    def _renewals(self, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """M and its first two derivatives by u; NaN where the table falls short."""
        table = self.shared.table
        if len(table.series) == 0:
            return splat(NAN), splat(NAN), splat(NAN)
        last = self.origin + table.edges[-1]
        value, slope, curvature = table.renewals(self.life.at(at_most(u, last)), self.origin, self.place)
        if any_lane(u > last):
            linear = where(self._covers(u), value * exp(u - last), NAN)
            value, slope = where(u > last, linear, value), where(u > last, linear, slope)
            curvature = where(u > last, linear, curvature)
        return value, slope, curvature

    def search(self, limits: Limits) -> Search:
        """Where to look. Below a `longest`, the best dip may be the last one, however far out."""
        reach = where(limits.longest < INF, limits.longest, limits.shortest) / self.scale
        high = log(reach + where(limits.longest < INF, 0.0, search_reach(self.life)))
        low = at_least(log(limits.shortest / self.scale), -FARTHEST)
        # M ≥ t/mean − 1 for every life, so without a `longest` nothing pays unless c_p < c_f.
        wanted = (self.life.wear_rate > 0.0) & ((self.ratio < 1.0) | (limits.longest < INF))
        return Search(low, low, high, self.life.spread, wanted)

    def condition(self, u: Lanes) -> Condition:
        """T M′ − M = c_p / c_f."""
        renewals, growth, bend = self._renewals(u)
        gain = growth - renewals
        return rising(log(at_least(gain, 0.0) / self.ratio), (bend - growth) / gain)

    def outputs(self, u: Lanes) -> tuple[Lanes]:
        return (self.failure_cost * (self.ratio + self._renewals(u)[0]) * exp(-u) / self.scale,)

    def _next_dip(self, search: Search, after: Lanes, to_beat: Lanes) -> Lanes:
        """The first sample beyond number `after` that follows a local minimum which might cost under `to_beat`.

        Costs here are (c_p/c_f + M)/t, in units of the scale.
        """
        points, samples = self.shared.points, self.shared.samples
        dip, looking = splat(INF), search.wanted & (after < INF)
        if not any_lane(looking):
            return dip
        low, high = search.low - self.origin, search.high - self.origin
        # As M ≥ t/mean − 1, no cost beyond this x can beat `to_beat`.
        hopeless = log(at_least(1.0 - self.ratio, 0.0) / at_least(1.0 / self.life.mean - to_beat, 0.0)) - self.origin
        high = at_most(high, hopeless)
        renewals_before, was_falling = splat(0.0), looking
        for n in range(max(int(lane_min(where(looking, after, INF))), 0), len(points)):
            failed = exp(at_place(samples, n, _LOG_FAILED, self.place))
            falling = failed * at_place(samples, n, _GAIN_PER_FAILED, self.place) < self.ratio
            found = looking & was_falling & ~falling & (after < n) & (low < points[n])
            if any_lane(found):
                if n > 0:
                    renewals_before = self._sampled_renewals(n - 1)
                found &= (self.ratio + renewals_before) * exp(-self.origin - points[n]) < to_beat
                dip = where(found, n, dip)
            looking &= ~found & (high > points[n])
            was_falling = falling
            if not any_lane(looking):
                break
        return dip

    def _sampled_renewals(self, n: int) -> Lanes:
        samples = self.shared.samples
        return exp(at_place(samples, n, _LOG_FAILED, self.place)) * at_place(samples, n, _RATIO, self.place)

    def _around(self, dip: Lanes, search: Search) -> Search:
        """Where to solve for the dip before a sample. The samples are not exact, so it has half a step to spare."""
        right = self.origin + gather(self.shared.points, dip)
        left = self.origin + gather(self.shared.points, dip - 1.0)
        spare = where(dip > 0.0, 0.5 * (right - left), 0.01 * search.unit)
        # Only the table's end cuts it short, so that a limit which does not bind changes no bit of the answer.
        end = at_least(search.high, self.origin + self.shared.table.edges[-1])
        low, high = where(dip > 0.0, left - spare, -FARTHEST), at_most(right + spare, end)
        # Between waves T M′ − M climbs from below 0, so its logarithm bends well within a step.
        unit = where(dip > 0.0, 0.2 * spare, search.unit)
        return Search(0.5 * (left + right), low, high, unit, dip < INF)

    def first_guess(self, limits: Limits) -> Lanes:
        search = self.search(limits)
        return self._around(self._next_dip(search, splat(-1.0), splat(INF)), search).guess

    def local_minimum(self, solver: type[Solver], limits: Limits) -> Root:
        """The best of all the local minima between the limits."""
        search = self.search(limits)
        best, least, iterations, dip = splat(INF), splat(INF), splat(0.0), splat(-1.0)
        while True:
            dip = self._next_dip(search, dip, least * self.scale / self.failure_cost)
            if not any_lane(dip < INF):
                break
            root = solver.solve(self, self._around(dip, search))
            cost = self.cost_rate(where(root.at < INF, root.at, self.origin))
            better = (root.at >= search.low) & (root.at <= search.high) & (root.at < INF) & (cost < least)
            best, least = where(better | is_nan(root.at), root.at, best), where(better, cost, least)
            iterations += root.iterations
        covered = ~search.wanted | self._covers(search.high)
        return Root(where(covered, best, NAN), iterations, covered & is_nan(best))

    def _covers(self, u: Lanes) -> Mask:
        """Whether the table reaches u, or else far enough for M to be linear."""
        table = self.shared.table
        last = self.origin + table.edges[-1] if len(table.series) else splat(NAN)
        return at_most(u, log(LINEAR_FROM * self.life.mean)) <= last
