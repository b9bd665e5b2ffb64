"""Inspections at the density √(r/2c): each gap holds an equal share of its integral X."""

from ..constants import MOST_INSPECTIONS, NEGLIGIBLE
from ..lifetimes.root_hazard import RootHazardIntegral
from ..vector.jit import kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, floor, splat, sqrt, where
from .finite_inspection import CompensatedSum, Mission, Schedule, Timetable


@kernel
def _cost(mission: Mission, integral: RootHazardIntegral, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
    tally, later, k = CompensatedSum(splat(0.0), splat(0.0)), mission.end.t, count - 1.0
    busy = wanted & (k >= 1.0)
    while any_lane(busy):
        age = mission.life.at(where(busy, integral.log_age(k / count, busy), mission.end.u))
        tally = tally.plus(mission.term(age, later - age.t), busy)
        timetable.write(k, age.t, busy)
        later, k = where(busy, age.t, later), k - 1.0
        busy &= k >= 1.0
    return tally.plus(mission.first_term(later), wanted).total + mission.fixed


@record
class Density(Schedule):
    @classmethod
    def cost(cls, mission: Mission, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        return _cost(mission, mission.life.root_hazard_up_to(mission.end), count, wanted, timetable)

    @classmethod
    def best(cls, mission: Mission, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        integral = mission.life.root_hazard_up_to(mission.end)
        whole = floor(integral.total / sqrt(2.0 * mission.c))
        fewer, more, wanted = at_least(whole, 1.0), whole + 1.0, whole <= MOST_INSPECTIONS
        cost_fewer = _cost(mission, integral, fewer, wanted, nowhere)
        cost_more = _cost(mission, integral, more, wanted, nowhere)
        pays = cost_more * (1.0 + NEGLIGIBLE) < cost_fewer
        return where(pays, more, fewer), where(pays, cost_more, cost_fewer)
