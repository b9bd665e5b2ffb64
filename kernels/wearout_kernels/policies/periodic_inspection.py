"""Inspections at equal gaps."""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, clip, exp, log
from ..vector.jit import record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, floor, splat, sqrt, where
from .finite_inspection import SEARCH_END, Job, Schedule, Tally, Timetable


@record
class Periodic(Schedule):
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        gap = job.end.t / count
        tally, k = Tally(job.first_term(gap), splat(0.0)), 1.0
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
        guess = clip(floor(h * sqrt(failed / (2.0 * job.c * job.uptime)) + 0.5), 1.0, SEARCH_END)
        best, least = guess, cls.cost(job, guess, guess < SEARCH_END, nowhere)
        cost = cost_of_guess = least
        most = floor((least * (1.0 + NEGLIGIBLE) - replacement + slack) * h / (job.c * job.uptime))
        count = where(guess < SEARCH_END, clip(most, guess, SEARCH_END), 0.0)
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
