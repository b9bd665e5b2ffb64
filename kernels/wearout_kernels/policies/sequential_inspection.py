"""The best inspection times, by shooting backwards from the horizon, which is stable where shooting from x₁ is not.

In terms of H, the optimality equations read H(x_{k−1}) = H(x_k) − ln(1 + r(x_k) (x_{k+1} − x_k + c)).
The aim is v = ln(x/(h − x)) for the last inspection x before the horizon; the right one lands on H(x₀) = 0.
"""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, NAN, clip, exp, log, log1p, softplus
from ..numerics.roots import Bracket, Search, rising
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, sqrt, where
from .finite_inspection import SEARCH_END, Job, Schedule, Tally, Timetable

_AT_HORIZON = 36.0  # the v at which x and h are one number
_AT_START = -1400.0
_MOST_SHOTS = 200


@record
class _Shot:
    excess: Lanes  # by how many inspections, roughly, the shot exceeds its count
    slope: Lanes  # of the excess, by v
    cost: Lanes


@kernel
def _shoot(job: Job, count: Lanes, aim: Lanes, wanted: Mask, timetable: Timetable) -> _Shot:
    """Names that start with d_ are derivatives by v."""
    life = job.life
    age, gap = life.at(job.end.u - softplus(-aim)), job.end.t / (1.0 + exp(aim))
    hazard, d_u = life.cumulative_hazard(age), gap / job.end.t
    d_hazard, d_gap = age.intensity * d_u, -age.t * d_u
    tally, excess, slope, k, busy = Tally(splat(0.0), splat(0.0)), splat(0.0), splat(NAN), count - 1.0, wanted
    while True:
        tally = tally.plus(job.term(age, gap), busy)
        timetable.write(k, age.t, busy)
        rate = age.intensity / age.t
        exposure = rate * (gap + job.c)
        drop, d_drop = log1p(exposure), (exposure * age.trend * d_u + rate * d_gap) / (1.0 + exposure)
        hazard, d_hazard = hazard - drop, d_hazard - d_drop

        last, drops_left = busy & ((k <= 1.0) | ~(hazard > 0.0)), hazard / drop
        excess = where(last, drops_left - (k - 1.0), excess)
        # The slope is unbounded as an inspection nears age 0, so a shot that falls short keeps the one before.
        fell_short = last & (k > 1.0) & ~is_nan(slope)
        slope = where(busy & ~fell_short, (d_hazard - drops_left * d_drop) / drop, slope)
        tally, busy = tally.plus(job.first_term(age.t), last), busy & ~last
        if not any_lane(busy):
            return _Shot(where(is_nan(excess), 1.0 - count, excess), slope, tally.total + job.fixed)

        earlier = life.at(where(busy, life.log_age_near(where(busy, hazard, 0.0), age), age.u))
        d_earlier = d_hazard / earlier.intensity
        gap, d_gap = age.t - earlier.t, age.t * d_u - earlier.t * d_earlier
        age, d_u, k = earlier, d_earlier, k - 1.0


@record
class _Solution:
    """The best distinct times for one count. The cost is infinite if there is no room for so many to be of use."""

    count: Lanes
    cost: Lanes
    aim: Lanes
    slope: Lanes  # of the count, by v

    @inlined
    def or_else(self, chosen: Mask, other: "_Solution") -> "_Solution":
        """This where `chosen`, and the other elsewhere."""
        return _Solution(
            where(chosen, self.count, other.count),
            where(chosen, self.cost, other.cost),
            where(chosen, self.aim, other.aim),
            where(chosen, self.slope, other.slope),
        )

    @inlined
    def aim_for(self, count: Lanes) -> Lanes:
        """A guess for a count nearby, or NaN."""
        change = (count - self.count) / self.slope
        return where(abs(change) < 3.0, self.aim + change, NAN)


@kernel
def _last_useful(job: Job) -> Lanes:
    """The u beyond which so few units survive that inspecting them changes no cost, or else the horizon's."""
    return at_most(job.life.rough_log_age(36.0 + log1p(job.end.t / job.life.mean)), job.end.u)


@kernel
def _first_aim(job: Job, count: Lanes) -> Lanes:
    h = job.end.t
    gap = at_least(at_most(sqrt(2.0 * job.c * h / job.end.intensity), h / count), h - exp(_last_useful(job)))
    return log(h / gap - 1.0)


@kernel
def _solve(job: Job, count: Lanes, guess: Lanes, wanted: Mask, nowhere: Timetable) -> _Solution:
    """Newton's method on the excess. Any shot is a schedule, which costs more than the best by excess²/count or so."""
    busy, near_enough = wanted & (count > 1.0), 3e-8 * sqrt(count)
    search = Search(guess, splat(_AT_START), splat(_AT_HORIZON), splat(0.5), busy)
    aim = clip(where(is_nan(guess), _first_aim(job, count), guess), search.low, search.high)
    found = _Solution(count, where(busy, NAN, job.first_term(job.end.t) + job.fixed), splat(NAN), splat(NAN))
    bracket, reach, moved, moved_before = Bracket.open(), splat(2.0), splat(INF), splat(INF)
    for _ in range(_MOST_SHOTS):
        if not any_lane(busy):
            break
        shot = _shoot(job, count, aim, busy, nowhere)
        bracket = bracket.with_point(aim, rising(shot.excess, shot.slope))
        # Far beyond the count, the drops that are left grow much faster than the inspections that they stand for.
        step = -where(shot.excess > 2.0, (1.0 + shot.excess) * log1p(shot.excess), shot.excess) / shot.slope
        exhausted, verdict = bracket.verdict(search, 1e-14)
        hit = abs(shot.excess) < near_enough
        ends = busy & (hit | exhausted)
        cost = where(~hit & (verdict == INF), INF, shot.cost)
        polished = where(hit & (abs(step) < 1e-3), aim + step, aim)
        found, busy = _Solution(count, cost, polished, shot.slope).or_else(ends, found), busy & ~ends

        sound = (shot.slope > 0.0) & (aim + step > bracket.left) & (aim + step < bracket.right)
        sound &= (bracket.right - bracket.left == INF) | (abs(step) < 0.5 * abs(moved_before))
        target = clip(where(sound, aim + clip(step, -reach, reach), bracket.next_point(reach)), search.low, search.high)
        aim, moved, moved_before, reach = where(busy, target, aim), target - aim, moved, 2.0 * reach
    return found


@record
class Sequential(Schedule):
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """Inspections that there is no use for cost least at the horizon, where fewest units still run."""
        nowhere = Timetable(timetable.times[:0], timetable.offset, timetable.scale)
        used = _solve(job, count, splat(NAN), wanted, nowhere)
        while any_lane(wanted & (used.cost == INF)):
            crowded = wanted & (used.cost == INF)
            room = used.count + _shoot(job, used.count, splat(_AT_HORIZON), crowded, nowhere).excess
            fewer = clip(floor(room), 1.0, used.count - 1.0)
            used = _solve(job, fewer, splat(NAN), crowded, nowhere).or_else(crowded, used)
        several = wanted & (used.count > 1.0) & (used.cost < INF)
        cost = where(several, _shoot(job, used.count, used.aim, several, timetable).cost, used.cost)
        return cost + (count - used.count) * job.c * job.end.survival

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The terms of the cost have the Monge property, so its least value is convex in N: gallop, then bisect."""
        by_density = job.life.root_hazard_up_to(job.life.at(_last_useful(job))).total / sqrt(2.0 * job.c)
        count = clip(floor(by_density + 0.5), 1.0, SEARCH_END)
        wanted = count < SEARCH_END
        best = _solve(job, count, splat(NAN), wanted, nowhere)
        below, cost_below, above, stride = splat(0.0), splat(INF), splat(SEARCH_END), splat(1.0)
        while any_lane(wanted & (above - below > 2.0)):
            busy, up = wanted & (above - below > 2.0), above - best.count > best.count - below
            room = where(up, above - best.count, best.count - below)
            count = best.count + where(up, 1.0, -1.0) * at_most(stride, floor(0.5 * room))
            tried = _solve(job, count, best.aim_for(count), busy, nowhere)
            better = busy & ((tried.cost < best.cost) | (~up & (tried.cost == best.cost)))
            loser, best = best.or_else(better, tried), tried.or_else(better, best)
            is_below = loser.count < best.count
            below = where(busy & is_below, loser.count, below)
            cost_below = where(busy & is_below, loser.cost, cost_below)
            above, stride = where(busy & ~is_below, loser.count, above), where(better, 2.0 * stride, stride)

        tie = best.cost * (1.0 + NEGLIGIBLE)
        below = where(cost_below <= tie, 0.0, below)
        while any_lane(wanted & (best.count - below > 1.0)):
            busy, count = wanted & (best.count - below > 1.0), floor(0.5 * (below + best.count))
            tried = _solve(job, count, best.aim_for(count), busy, nowhere)
            tied = busy & (tried.cost <= tie)
            best, below = tried.or_else(tied, best), where(busy & ~tied, count, below)
        return best.count, best.cost
