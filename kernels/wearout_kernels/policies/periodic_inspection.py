"""Inspections at equal gaps."""

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, clip, exp, log
from ..vector.jit import record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, floor, splat, sqrt, where
from .finite_inspection import SEARCH_END, CompensatedSum, Mission, Schedule, Timetable


@record
class Periodic(Schedule):
    @classmethod
    def cost(cls, mission: Mission, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        gap = mission.end.t / count
        tally, k = CompensatedSum(mission.first_term(gap), splat(0.0)), 1.0
        wanted &= count > k
        while any_lane(wanted):
            age = mission.life.at(log(k * gap))
            tally = tally.plus(mission.term(age, gap), wanted)
            timetable.write(splat(k), k * gap, wanted)
            k += 1.0
            wanted &= (count > k) & (age.survival > (-1.0 if timetable.times.size else 1e-22))
        return tally.total + mission.fixed

    @classmethod
    def best(cls, mission: Mission, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The best count and its cost.

        The cost is not unimodal in N, so try every N that a lower bound does not rule out.
        With T = h/N, Σ S(kT) = ∫S/T + F(h)/2 + the trapezoid rule's error, which is at least −T/8 times the rise in f.
        """
        h, failed = mission.end.t, mission.end.failed
        mode = at_most(mission.life.log_mode(), mission.end.u)
        rise = where(mode > -INF, exp(mission.life.log_density_at(mode) - mode), 0.0)
        replacement = where(mission.unlikely, mission.fixed - (h - mission.uptime), mission.fixed + mission.uptime)
        slack = 1e-15 * h  # the rounding of that subtraction
        guess = clip(floor(h * sqrt(failed / (2.0 * mission.c * mission.uptime)) + 0.5), 1.0, SEARCH_END)
        best, least = guess, cls.cost(mission, guess, guess < SEARCH_END, nowhere)
        cost = cost_of_guess = least
        most = floor((least * (1.0 + NEGLIGIBLE) - replacement + slack) * h / (mission.c * mission.uptime))
        count = where(guess < SEARCH_END, clip(most, guess, SEARCH_END), 0.0)
        while any_lane(count >= 1.0):
            gap = h / count
            bound = mission.c * mission.uptime / gap + (mission.c + gap) * (
                0.5 * failed - at_most(gap * rise / 8.0, 0.5 * failed)
            )
            hopeless = (count >= 1.0) & (bound + replacement - slack > least * (1.0 + 2.0 * NEGLIGIBLE))
            if any_lane(hopeless):
                count = where(hopeless, count - 1.0, count)
                continue
            tried = cls.cost(mission, count, (count >= 1.0) & ~(count == guess), nowhere)
            tried = where(count == guess, cost_of_guess, where(count >= 1.0, tried, INF))
            least = at_most(least, tried)
            tied = tried <= least * (1.0 + NEGLIGIBLE)  # counting down, so the smallest of a tie comes last
            best, cost, count = where(tied, count, best), where(tied, tried, cost), count - 1.0
        return best, cost
