"""Inspections of a unit that must run until a horizon, and whose failure shows only when it is inspected.

Time is in units of the life's scale and cost in units of c₂ × scale, so with c = c₁/(c₂ × scale) the cost is
Σ (c + x_{k+1} − x_k) S(x_k) − ∫₀ʰ S, plus the replacement.
"""

from typing import Self

import numpy as np

from ..constants import MOST_INSPECTIONS, NEGLIGIBLE
from ..lifetimes.base import Age, Life
from ..numerics.elementary import INF, NAN, clip, exp, log, log1p, softplus
from ..numerics.quadrature import half_line
from ..numerics.roots import Brent, Condition, Newton, Search, rising
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, sqrt, where
from ..vector.memory import lane, load, load_each, store_each
from .base import scale_of

_SEARCH_END = 2.0 * MOST_INSPECTIONS  # far enough to see that the best count is over the limit
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


@record
class Timetable:
    """Where each lane's inspection times go. With no room for any, writing does nothing."""

    times: Floats
    offset: Lanes
    scale: Lanes

    @inlined
    def write(self, number: Lanes, time: Lanes, wanted: Mask) -> None:
        if self.times.size:
            place, time = where(wanted, self.offset + number - 1.0, -1.0), time * self.scale
            for n in range(WIDTH):
                if 0.0 <= lane(place, n) < self.times.size:
                    self.times[int(lane(place, n))] = lane(time, n)


@record
class _Tally:
    """A compensated sum. The cost is the small difference between a long sum and an integral."""

    total: Lanes
    lost: Lanes

    @inlined
    def plus(self, term: Lanes, wanted: Mask) -> "_Tally":
        term -= self.lost
        total = self.total + term
        return _Tally(where(wanted, total, self.total), where(wanted, (total - self.total) - term, self.lost))


@record
class _FailedBy:
    """F dt."""

    life: Life

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        return self.life.at(u).failed, u


@record
class Job:
    life: Life
    end: Age  # the horizon h
    c: Lanes
    uptime: Lanes  # ∫₀ʰ S
    unlikely: Mask  # failure is so unlikely that the downtime must be summed from F rather than S
    fixed: Lanes  # the part of the cost that no schedule changes

    @classmethod
    def of(cls, life: Life, horizon: Lanes, c: Lanes, replacement: Lanes) -> Self:
        end = life.at(log(horizon))
        uptime, unlikely = life.uptime(end), (end.failed < 0.01) & (c < 1e-3 * horizon)
        down = half_line(_FailedBy(life), end.u, splat(-1.0), life.spread, unlikely)
        return cls(life, end, c, uptime, unlikely, replacement + where(unlikely, down, -uptime))

    @inlined
    def first_term(self, gap: Lanes) -> Lanes:
        return self.c + where(self.unlikely, 0.0, gap)

    @inlined
    def term(self, age: Age, gap: Lanes) -> Lanes:
        return self.c * age.survival + gap * where(self.unlikely, -age.failed, age.survival)

    def ideal_count(self, u: Lanes) -> Lanes:
        """X = ∫₀ᵗ √(r/2c)."""
        return self.life.root_hazard_integral(u, self.c > 0.0) / sqrt(2.0 * self.c)


class Schedule:
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """The cost of `count` inspections. The times of all but the last go to the timetable."""
        raise NotImplementedError

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The best count and its cost."""
        raise NotImplementedError


@record
class Periodic(Schedule):
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        gap = job.end.t / count
        tally, k = _Tally(job.first_term(gap), splat(0.0)), 1.0
        wanted &= count > k
        while any_lane(wanted):
            age = job.life.at(log(k * gap))
            tally = tally.plus(job.term(age, gap), wanted)
            timetable.write(splat(k), k * gap, wanted)
            k += 1.0
            wanted &= (count > k) & (age.survival > (-1.0 if timetable.times.size else 1e-22))
        return tally.total + job.fixed

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The cost is not unimodal in N, so try every N that a lower bound does not rule out.

        With T = h/N, Σ S(kT) = ∫S/T + F(h)/2 + the trapezoid rule's error, which is at least −T/8 times the rise in f.
        """
        h, failed = job.end.t, job.end.failed
        mode = at_most(job.life.log_mode(), job.end.u)
        rise = where(mode > -INF, exp(job.life.log_density_at(mode) - mode), 0.0)
        replacement = where(job.unlikely, job.fixed - (h - job.uptime), job.fixed + job.uptime)
        slack = 1e-15 * h  # the rounding of that subtraction
        guess = clip(floor(h * sqrt(failed / (2.0 * job.c * job.uptime)) + 0.5), 1.0, _SEARCH_END)
        best, least = guess, cls.cost(job, guess, guess < _SEARCH_END, nowhere)
        cost = cost_of_guess = least
        most = floor((least * (1.0 + NEGLIGIBLE) - replacement + slack) * h / (job.c * job.uptime))
        count = where(guess < _SEARCH_END, clip(most, guess, _SEARCH_END), 0.0)
        while any_lane(count >= 1.0):
            gap = h / count
            bound = job.c * job.uptime / gap + (job.c + gap) * (0.5 * failed - at_most(gap * rise / 8.0, 0.5 * failed))
            hopeless = (count >= 1.0) & (bound + replacement - slack > least * (1.0 + 2.0 * NEGLIGIBLE))
            if any_lane(hopeless):
                count = where(hopeless, count - 1.0, count)
                continue
            tried = cls.cost(job, count, (count >= 1.0) & ~(count == guess), nowhere)
            tried = where(count == guess, cost_of_guess, where(count >= 1.0, tried, INF))
            least = at_most(least, tried)
            tied = tried <= least * (1.0 + NEGLIGIBLE)  # counting down, so the smallest of a tie comes last
            best, cost, count = where(tied, count, best), where(tied, tried, cost), count - 1.0
        return best, cost


@record
class _ShareReached:
    """The age at which ∫ √r is `level`, given that it is `later_level` at u = `later`."""

    life: Life
    level: Lanes
    later: Lanes
    later_level: Lanes
    wanted: Mask

    def condition(self, u: Lanes) -> Condition:
        half = 0.5 * (self.later - u)
        near = half < 0.1 * self.life.spread  # then a short Gauss rule bridges the gap, at a tenth of the cost
        integral = self.life.root_hazard_integral(u, self.wanted & ~near)
        if any_lane(self.wanted & near):
            bridged = self.later_level
            for n in range(_GAUSS_POINTS.size):
                bridged -= half * _GAUSS_WEIGHTS[n] * self.life.root_hazard(u + half * (_GAUSS_POINTS[n] + 1.0))
            integral = where(near, bridged, integral)
        return rising(log(at_least(integral, 0.0) / self.level), self.life.root_hazard(u) / integral)


@record
class Density(Schedule):
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        life, tally = job.life, _Tally(splat(0.0), splat(0.0))
        whole = life.root_hazard_integral(job.end.u, wanted)
        u, later, power, k = job.end.u, job.end.t, life.root_hazard(job.end.u) / whole, count - 1.0
        while any_lane(wanted & (k >= 1.0)):
            busy, step = wanted & (k >= 1.0), log(k / (k + 1.0))
            search = Search(u + step / power, splat(-1e4), u, life.spread, busy)
            earlier = Newton.solve(
                _ShareReached(life, whole * k / count, u, whole * (k + 1.0) / count, busy), search
            ).at
            age = life.at(where(busy, at_most(earlier, u), u))
            tally = tally.plus(job.term(age, later - age.t), busy)
            timetable.write(k, age.t, busy)
            u, later, power, k = age.u, where(busy, age.t, later), step / (age.u - u), k - 1.0
        return tally.plus(job.first_term(later), wanted).total + job.fixed

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        whole = floor(job.ideal_count(job.end.u))
        fewer, more, wanted = at_least(whole, 1.0), whole + 1.0, whole <= MOST_INSPECTIONS
        cost_fewer, cost_more = cls.cost(job, fewer, wanted, nowhere), cls.cost(job, more, wanted, nowhere)
        pays = cost_more * (1.0 + NEGLIGIBLE) < cost_fewer
        return where(pays, more, fewer), where(pays, cost_more, cost_fewer)


@record
class _Shot:
    """Shooting backwards from the horizon, which is stable where shooting forwards from x₁ is not.

    In terms of H, the optimality equations read H(x_{k−1}) = H(x_k) − ln(1 + r(x_k) (x_{k+1} − x_k + c)).
    The unknown is v = ln(x/(h − x)) for the last inspection x before the horizon; the right one lands on H(x₀) = 0.
    """

    job: Job
    count: Lanes
    wanted: Mask
    timetable: Timetable

    def walk(self, v: Lanes) -> tuple[Lanes, Lanes]:
        """By how many inspections, roughly, the shot exceeds `count`; and the cost of its schedule."""
        job, life = self.job, self.job.life
        age = life.at(job.end.u - softplus(-v))
        hazard, gap = life.cumulative_hazard(age), job.end.t / (1.0 + exp(v))
        tally, excess, k, busy = _Tally(splat(0.0), splat(0.0)), splat(0.0), self.count - 1.0, self.wanted
        while True:
            tally = tally.plus(job.term(age, gap), busy)
            self.timetable.write(k, age.t, busy)
            drop = log1p(age.intensity / age.t * (gap + job.c))
            hazard -= drop
            last = busy & ((k <= 1.0) | ~(hazard > 0.0))
            excess = where(last, hazard / drop - (k - 1.0), excess)
            tally, busy = tally.plus(job.first_term(age.t), last), busy & ~last
            if not any_lane(busy):
                return where(is_nan(excess), 1.0 - self.count, excess), tally.total + job.fixed
            earlier = life.at(life.log_age(where(busy, hazard, 1.0)))
            age, gap, k = earlier, age.t - earlier.t, k - 1.0

    def condition(self, v: Lanes) -> Condition:
        excess = self.walk(v)[0]
        return rising(where(excess > 0.0, log1p(excess), excess), splat(NAN))


_AT_HORIZON = 36.0  # the v at which x and h are one number


@kernel
def _last_useful(job: Job) -> Lanes:
    """The u beyond which so few units survive that inspecting them changes no cost, or else the horizon's."""
    return at_most(job.life.rough_log_age(36.0 + log1p(job.end.t / job.life.mean)), job.end.u)


@record
class Sequential(Schedule):
    @classmethod
    def interior_cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """The least cost of `count` distinct times; infinite if there is no room for so many to be of use."""
        h, several = job.end.t, wanted & (count > 1.0)
        gap = at_least(at_most(sqrt(2.0 * job.c * h / job.end.intensity), h / count), h - exp(_last_useful(job)))
        search = Search(log(h / gap - 1.0), splat(-1400.0), splat(_AT_HORIZON), splat(0.5), several)
        v = Brent.solve(_Shot(job, count, several, Timetable(timetable.times[:0], h, h)), search).at
        cost = _Shot(job, count, several & (v < INF), timetable).walk(where(v < INF, v, 0.0))[1]
        return where(several, where(v < INF, cost, v), job.first_term(h) + job.fixed)

    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """Inspections that there is no use for cost least at the horizon, where fewest units still run."""
        used, cost = count, cls.interior_cost(job, count, wanted, timetable)
        while any_lane(wanted & (cost == INF)):
            crowded = wanted & (cost == INF)
            shot = _Shot(job, used, crowded, Timetable(timetable.times[:0], used, used))
            used = where(crowded, clip(floor(used + shot.walk(splat(_AT_HORIZON))[0]), 1.0, used - 1.0), used)
            cost = where(crowded, cls.interior_cost(job, used, crowded, timetable), cost)
        return cost + (count - used) * job.c * job.end.survival

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The terms of the cost have the Monge property, so its least value is convex in N: gallop, then bisect."""
        best = clip(floor(job.ideal_count(_last_useful(job)) + 0.5), 1.0, _SEARCH_END)
        wanted = best < _SEARCH_END
        least = cls.interior_cost(job, best, wanted, nowhere)
        below, cost_below, above, stride = splat(0.0), splat(INF), splat(_SEARCH_END), splat(1.0)
        while any_lane(wanted & (above - below > 2.0)):
            busy, up = wanted & (above - below > 2.0), above - best > best - below
            count = best + where(up, 1.0, -1.0) * at_most(stride, floor(0.5 * where(up, above - best, best - below)))
            cost = cls.interior_cost(job, count, busy, nowhere)
            better = busy & ((cost < least) | (~up & (cost == least)))
            loser, cost_loser = where(better, best, count), where(better, least, cost)
            is_below = (better & up) | (~better & ~up)
            below, cost_below = where(busy & is_below, loser, below), where(busy & is_below, cost_loser, cost_below)
            above, stride = where(busy & ~is_below, loser, above), where(better, 2.0 * stride, stride)
            best, least = where(better, count, best), where(better, cost, least)

        tie = least * (1.0 + NEGLIGIBLE)
        below = where(cost_below <= tie, 0.0, below)
        while any_lane(wanted & (best - below > 1.0)):
            busy, count = wanted & (best - below > 1.0), floor(0.5 * (below + best))
            cost = cls.interior_cost(job, count, busy, nowhere)
            tied = busy & (cost <= tie)
            best, least, below = where(tied, count, best), where(tied, cost, least), where(busy & ~tied, count, below)
        return best, least


@entry
def schedule_inspections(
    schedule: type[Schedule], life_kind: type[Life], columns: tuple[Floats, ...],
    counts: Floats, offsets: Floats, times: Floats, out: Floats,
) -> None:  # fmt: skip
    """Write the count and its cost; with no `counts`, the best count.

    Given `times`, each row's inspections before the horizon are written there from its offset on.
    """
    for start in range(0, out.shape[1], WIDTH):
        shape, scale, mean_life, horizon, c1, c2, c3 = load_each(columns, start)
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        job = Job.of(life, horizon / scale, c1 / c2 / scale, c3 / c2 / scale)
        timetable = Timetable(times, load(offsets, start), scale)
        if counts.size:
            count = load(counts, start)
            cost = schedule.cost(job, count, scale > 0.0, timetable)
        else:
            count, cost = schedule.best(job, timetable)
        store_each(out, start, (count, cost * c2 * scale))
