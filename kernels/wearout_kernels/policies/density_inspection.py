"""Inspections at the density √(r/2c): each gap holds an equal share of its integral X."""

from ..constants import MOST_INSPECTIONS, NEGLIGIBLE
from ..lifetimes.root_hazard import RootHazardIntegral
from ..vector.jit import kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, floor, splat, sqrt, where
from .finite_inspection import Job, Schedule, Tally, Timetable


@kernel
def _cost(job: Job, integral: RootHazardIntegral, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
    tally, later, k = Tally(splat(0.0), splat(0.0)), job.end.t, count - 1.0
    busy = wanted & (k >= 1.0)
    while any_lane(busy):
        age = job.life.at(where(busy, integral.log_age(k / count, busy), job.end.u))
        tally = tally.plus(job.term(age, later - age.t), busy)
        timetable.write(k, age.t, busy)
        later, k = where(busy, age.t, later), k - 1.0
        busy &= k >= 1.0
    return tally.plus(job.first_term(later), wanted).total + job.fixed


@record
class Density(Schedule):
    @classmethod
    def cost(cls, job: Job, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        return _cost(job, job.life.root_hazard_up_to(job.end), count, wanted, timetable)

    @classmethod
    def best(cls, job: Job, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        integral = job.life.root_hazard_up_to(job.end)
        whole = floor(integral.total / sqrt(2.0 * job.c))
        fewer, more, wanted = at_least(whole, 1.0), whole + 1.0, whole <= MOST_INSPECTIONS
        cost_fewer = _cost(job, integral, fewer, wanted, nowhere)
        cost_more = _cost(job, integral, more, wanted, nowhere)
        pays = cost_more * (1.0 + NEGLIGIBLE) < cost_fewer
        return where(pays, more, fewer), where(pays, cost_more, cost_fewer)
