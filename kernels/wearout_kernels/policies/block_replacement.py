"""Replace at every failure, and every T whatever the unit's age."""

from typing import Self

from ..lifetimes.base import Life
from ..lifetimes.renewal import LINEAR_FROM, RenewalTable, search_reach
from ..numerics.elementary import INF, NAN, exp, log
from ..numerics.roots import Condition, Root, Search, Solver, rising
from ..vector.jit import Floats, entry, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_least, at_most, is_nan, splat, where
from ..vector.memory import gather, load, store_each
from .base import FARTHEST, Limits, Policy, scale_of


@record
class Renewals:
    """What all the rows of one shape share."""

    table: RenewalTable
    samples: Floats  # rows of u, 1/t, M and t M′ − M, close enough together to show every dip in the cost


@entry
def sample_renewals(table: RenewalTable, points: Floats, samples: Floats) -> None:
    for start in range(0, points.size, WIDTH):
        u = load(points, start)
        renewals, growth, _ = table.at(u)
        store_each(samples, start, (u, exp(-u), renewals, growth - renewals))


@record
class BlockReplacement(Policy):
    """cost_rate = (c_p + c_f M(T)) / T."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    failure_cost: Lanes
    ratio: Lanes  # c_p / c_f
    shared: Renewals

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: Renewals, shape: Lanes, scale: Lanes, mean_life: Lanes,
        planned_cost: Lanes, failure_cost: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        return cls(life, scale, failure_cost / (life.mean * scale), failure_cost, planned_cost / failure_cost, shared)

    def _renewals(self, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """M and its first two derivatives by u; NaN where the table falls short."""
        table = self.shared.table
        if len(table.series) == 0:
            return splat(NAN), splat(NAN), splat(NAN)
        first, last = table.edges[0], table.edges[-1]
        value, slope, curvature = table.at(u)
        if any_lane(u < first):
            age = self.life.at(u)
            density = exp(age.log_density)
            value, slope = where(u < first, age.failed, value), where(u < first, density, slope)
            curvature = where(u < first, density * (1.0 + age.trend - age.intensity), curvature)
        if any_lane(u > last):
            linear = where(log(LINEAR_FROM * self.life.mean) <= last + 1e-9, value * exp(u - last), NAN)
            value, slope = where(u > last, linear, value), where(u > last, linear, slope)
            curvature = where(u > last, linear, curvature)
        return value, slope, curvature

    def search(self, limits: Limits) -> Search:
        """Below a `longest`, the best dip may be the last one, however far out."""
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
        """The first sample beyond number `after` that follows a local minimum which might cost under `to_beat`."""
        u, per_time, renewals, gain = self.shared.samples
        dip, looking = splat(INF), search.wanted & (after < INF)
        for n in range(len(u)):
            gain_before, renewals_before = (gain[n - 1], renewals[n - 1]) if n else (0.0, 0.0)
            if gain[n] > gain_before:
                found = looking & (after < n) & (self.ratio > gain_before) & (self.ratio <= gain[n])
                if any_lane(found):
                    found &= (search.low < u[n]) & (search.high > (u[n - 1] if n else -INF))
                    found &= (self.ratio + renewals_before) * per_time[n] < to_beat
                    dip, looking = where(found, n, dip), looking & ~found
            if n % 16 == 0 and not any_lane(looking & (search.high > u[n])):
                break
        return dip

    def local_minimum(self, solver: type[Solver], limits: Limits) -> Root:
        """The best of all the local minima between the limits."""
        search, points = self.search(limits), self.shared.samples[0]
        best, least, iterations, dip = splat(INF), splat(INF), splat(0.0), splat(-1.0)
        while True:
            dip = self._next_dip(search, dip, least * self.scale / self.failure_cost)
            if not any_lane(dip < INF):
                break
            number = at_most(dip, len(points))
            left, right = where(dip > 0.0, gather(points, number - 1.0), -FARTHEST), gather(points, number)
            guess = at_least(0.5 * (left + right), right - search.unit)
            root = solver.solve(self, Search(guess, left, right, search.unit, dip < INF))
            u = at_most(root.at, right)
            cost = self.cost_rate(u)
            better = (dip < INF) & (u >= search.low) & (u <= search.high) & (cost < least)
            best, least = where(better | is_nan(u), u, best), where(better, cost, least)
            iterations += root.iterations
        covered = ~search.wanted | ~is_nan(self._renewals(search.high)[0])
        return Root(where(covered, best, NAN), iterations, covered & is_nan(best))
