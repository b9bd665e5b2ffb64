"""The best inspection times, by shooting backwards from the horizon, which is stable where shooting from x₁ is not.

In terms of H, the optimality equations read H(x_{k−1}) = H(x_k) − ln(1 + r(x_k) (x_{k+1} − x_k + c)).
The aim is v = ln(x/(h − x)) for the last inspection x before the horizon; the right one lands on H(x₀) = 0.
"""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, NAN, clip, exp, log, log1p, softplus
from ..numerics.roots import Bracket, Search, rising
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, sqrt, where
from .finite_inspection import SEARCH_END, CompensatedSum, Mission, Schedule, Timetable

_AT_HORIZON = 36.0  # the v at which x and h are one number
_AT_START = -1400.0
_MOST_SHOTS = 200
_FAR_OFF = 3.0  # the drops of H left at which the start is too distant to disturb the gaps


@record
class _Shot:
    excess: Lanes  # by how many inspections, roughly, the shot exceeds its count
    slope: Lanes  # of the excess, by v
    mean_slope: Lanes  # the same over many inspections; within each one the slope swings widely
    surplus: Lanes  # a better measure than `excess` of a shot that is far too long
    cost: Lanes

    @inlined
    def correction(self) -> Lanes:
        far_off = where(self.excess > 0.0, self.surplus, self.excess) / self.mean_slope
        return -where((self.excess > _FAR_OFF) | (self.excess < -1.0), far_off, self.excess / self.slope)


@kernel
def _shoot(mission: Mission, count: Lanes, aim: Lanes, wanted: Mask, timetable: Timetable) -> _Shot:
    """One schedule, worked backwards from the horizon. Names that start with d_ are derivatives by v."""
    life = mission.life
    age, gap = life.at(mission.end.u - softplus(-aim)), mission.end.t / (1.0 + exp(aim))
    hazard, d_u = life.cumulative_hazard(age), gap / mission.end.t
    d_hazard, d_gap = age.intensity * d_u, -age.t * d_u
    tally, k, busy = CompensatedSum(splat(0.0), splat(0.0)), count - 1.0, wanted
    excess = slope = mean_slope = surplus = splat(NAN)
    while True:
        tally = tally.plus(mission.term(age, gap), busy)
        timetable.write(k, age.t, busy)
        rate = age.intensity / age.t
        exposure = rate * (gap + mission.c)
        drop, d_drop = log1p(exposure), (exposure * age.trend * d_u + rate * d_gap) / (1.0 + exposure)
        hazard, d_hazard = hazard - drop, d_hazard - d_drop

        per_drop = 1.0 / drop
        drops_left = hazard * per_drop
        undisturbed = busy & ((drops_left > _FAR_OFF) | is_nan(mean_slope))
        mean_slope = where(undisturbed, (d_hazard + 0.5 * d_drop) * per_drop, mean_slope)
        last = busy & ((k <= 1.0) | ~(hazard > 0.0))
        if any_lane(last):
            excess = where(last, drops_left - (k - 1.0), excess)
            slope = where(last, (d_hazard - drops_left * d_drop) * per_drop, slope)
            # The age is ρ/drop gaps, and the count grows like its power 1 + trend/2.
            surplus = where(last, at_least(age.intensity * per_drop / (1.0 + 0.5 * age.trend) - 1.0, 1.0), surplus)
            tally, busy = tally.plus(mission.first_term(age.t), last), busy & ~last
        if not any_lane(busy):
            excess = where(is_nan(excess), 1.0 - count, excess)
            return _Shot(excess, slope, mean_slope, surplus, tally.total + mission.fixed)

        earlier = life.at_hazard(hazard, age, busy)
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

    @inlined
    def aim_between(self, other: "_Solution", count: Lanes) -> Lanes:
        between = self.aim + (other.aim - self.aim) * (count - self.count) / (other.count - self.count)
        return where(is_nan(between), self.aim_for(count), between)


@kernel
def _last_useful(mission: Mission) -> Lanes:
    """The u beyond which so few units survive that inspecting them changes no cost, or else the horizon's."""
    typical_cost = sqrt(at_most(mission.c, mission.life.mean) * mission.life.mean)
    return at_most(mission.life.rough_log_age(36.0 + log1p(mission.end.t / typical_cost)), mission.end.u)


@kernel
def _covers_the_life(mission: Mission, solution: _Solution) -> Mask:
    """Whether so few units reach the last inspection before the horizon that no other count can cost less."""
    survival = mission.life.at(mission.end.u - softplus(-solution.aim)).survival
    return (survival * (mission.end.t + mission.c) < 0.01 * NEGLIGIBLE * solution.cost) & (solution.cost < INF)


@kernel
def _first_aim(mission: Mission, count: Lanes) -> Lanes:
    h = mission.end.t
    gap = at_least(
        at_most(sqrt(2.0 * mission.c * h / mission.end.intensity), h / count), h - exp(_last_useful(mission))
    )
    return log(h / gap - 1.0)


@kernel
def _solve(mission: Mission, count: Lanes, guess: Lanes, wanted: Mask, nowhere: Timetable) -> _Solution:
    """Newton's method on the excess. Any shot is a schedule, which costs more than the best by excess²/count or so."""
    busy, near_enough = wanted & (count > 1.0), 3e-8 * sqrt(count)
    search = Search(guess, splat(_AT_START), splat(_AT_HORIZON), splat(0.5), busy)
    aim = clip(where(is_nan(guess), _first_aim(mission, count), guess), search.low, search.high)
    found = _Solution(
        count, where(busy, NAN, mission.first_term(mission.end.t) + mission.fixed), splat(NAN), splat(NAN)
    )
    bracket, reach, moved, moved_before = Bracket.open(), splat(2.0), splat(INF), splat(INF)
    for _ in range(_MOST_SHOTS):
        if not any_lane(busy):
            break
        shot = _shoot(mission, count, aim, busy, nowhere)
        bracket = bracket.with_point(aim, rising(shot.excess, shot.slope))
        step = shot.correction()
        exhausted, verdict = bracket.verdict(search, 1e-14 * search.unit)
        hit = abs(shot.excess) < near_enough
        ends = busy & (hit | exhausted)
        cost = where(~hit & (verdict == INF), INF, shot.cost)
        polished = where(hit & (abs(step) < 1e-3), aim + step, aim)
        found, busy = _Solution(count, cost, polished, shot.mean_slope).or_else(ends, found), busy & ~ends

        sound = (aim + step > bracket.left) & (aim + step < bracket.right)
        sound &= (bracket.right - bracket.left == INF) | (abs(step) < 0.5 * abs(moved_before))
        target = clip(where(sound, aim + clip(step, -reach, reach), bracket.next_point(reach)), search.low, search.high)
        aim, moved, moved_before, reach = where(busy, target, aim), target - aim, moved, 2.0 * reach
    return found


@kernel
def _no_solution() -> _Solution:
    return _Solution(splat(0.0), splat(INF), splat(NAN), splat(NAN))


@kernel
def _cheapest(mission: Mission, best: _Solution, wanted: Mask, nowhere: Timetable) -> tuple[_Solution, _Solution]:
    """The cheapest count, and the nearest below it that was tried.

    The terms of the cost have the Monge property, so its least value is convex in N: gallop, then bisect.
    """
    below, above, stride = _no_solution(), splat(SEARCH_END), splat(1.0)
    busy = wanted & ~_covers_the_life(mission, best)
    while any_lane(busy):
        room_above, room_below = above - best.count, best.count - below.count
        up = room_above > room_below
        count = best.count + where(up, 1.0, -1.0) * at_most(stride, floor(0.5 * at_least(room_above, room_below)))
        tried = _solve(mission, count, best.aim_for(count), busy, nowhere)
        better = busy & ((tried.cost < best.cost) | (~up & (tried.cost == best.cost)))
        loser, best = best.or_else(better, tried), tried.or_else(better, best)
        below = loser.or_else(busy & (loser.count < best.count), below)
        above = where(busy & (loser.count > best.count), loser.count, above)
        stride = where(better, 2.0 * stride, stride)
        busy &= (above - below.count > 2.0) & ~_covers_the_life(mission, best)
    return best, below


@kernel
def _fewest_that_tie(
    mission: Mission, best: _Solution, below: _Solution, wanted: Mask, nowhere: Timetable
) -> _Solution:
    tie = best.cost * (1.0 + NEGLIGIBLE)
    below = _no_solution().or_else(below.cost <= tie, below)
    while any_lane(wanted & (best.count - below.count > 1.0)):
        busy, count = wanted & (best.count - below.count > 1.0), floor(0.5 * (below.count + best.count))
        tried = _solve(mission, count, best.aim_between(below, count), busy, nowhere)
        tied = tried.cost <= tie
        best, below = tried.or_else(busy & tied, best), tried.or_else(busy & ~tied, below)
    return best


@record
class Sequential(Schedule):
    @classmethod
    def cost(cls, mission: Mission, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """The cost of `count` inspections.

        Inspections that there is no use for cost least at the horizon, where fewest units still run.
        """
        nowhere = Timetable(timetable.times[:0], timetable.offset, timetable.scale)
        used = _solve(mission, count, splat(NAN), wanted, nowhere)
        while any_lane(wanted & (used.cost == INF)):
            crowded = wanted & (used.cost == INF)
            room = used.count + _shoot(mission, used.count, splat(_AT_HORIZON), crowded, nowhere).excess
            fewer = clip(floor(room), 1.0, used.count - 1.0)
            used = _solve(mission, fewer, splat(NAN), crowded, nowhere).or_else(crowded, used)
        several = wanted & (used.count > 1.0) & (used.cost < INF)
        cost = where(several, _shoot(mission, used.count, used.aim, several, timetable).cost, used.cost)
        return cost + (count - used.count) * mission.c * mission.end.survival

    @classmethod
    def best(cls, mission: Mission, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        by_density = mission.life.root_hazard_up_to(mission.life.at(_last_useful(mission))).total / sqrt(
            2.0 * mission.c
        )
        count = clip(floor(by_density + 0.5), 1.0, SEARCH_END)
        wanted = count < SEARCH_END
        best, below = _cheapest(mission, _solve(mission, count, splat(NAN), wanted, nowhere), wanted, nowhere)
        best = _fewest_that_tie(mission, best, below, wanted, nowhere)
        return best.count, best.cost
