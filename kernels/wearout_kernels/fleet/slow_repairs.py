"""Each year's counts under minimal repair, where a repair takes a time d. Time is in years.

Leave the repairs out of the clock. On what remains, failures are a Poisson process N with mean Λ, and replacements fall
on fixed times c_j. So by a true time t,

    the k-th failure has come if N(t − (k − 1) d) ≥ k,        the j-th replacement if N(c_j) ≤ (t − c_j)/d

and an expected count is a sum of Poisson tails.
"""

from typing import Any

from ..lifetimes.base import Life
from ..numerics.elementary import INF, NAN
from ..numerics.special import regularised_gamma
from ..vector.jit import Floats, entry, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_least, at_most, floor, splat, sqrt, where
from ..vector.memory import store_each
from .asset import Asset
from .schedule import ROUNDING

_SURE = 1e-10  # how near to 0 or 1 a chance must be to count as that
_MOST_EVENTS = 1e6  # beyond which a row is given up


@kernel
def _reaches(count: Lanes, mean: Lanes) -> Lanes:
    """The chance that a Poisson number is at least a count of 1 or more."""
    is_open = (count < mean + 8.0 * sqrt(mean) + 20.0) & (mean > 0.0)  # beyond which the chance is under 1e-14
    chance = regularised_gamma(where(is_open, count, 1.0), where(is_open, mean, 1.0))[0]
    return where(is_open, chance, 0.0 * mean)  # which keeps a NaN


@kernel
def _mean_failures(asset: Asset, per_cycle: Lanes, clock: Lanes) -> Lanes:
    """Λ."""
    replaced, since = asset.schedule.by(clock)
    of_whole_cycles = where(replaced > 1.0, (replaced - 1.0) * per_cycle, 0.0)
    present = asset.present.hazard(at_most(asset.schedule.due, clock))
    return present + of_whole_cycles + asset.new.hazard(where(replaced > 0.0, since, 0.0))


@record
class _Repairs:
    asset: Asset
    per_cycle: Lanes

    def chance(self, k: Lanes, time: float) -> Lanes:
        clock = time - (k - 1.0) * self.asset.failure_duration
        return _reaches(k, _mean_failures(self.asset, self.per_cycle, at_least(clock, 0.0)))


@record
class _PlannedJobs:
    asset: Asset
    per_cycle: Lanes

    def chance(self, j: Lanes, time: float) -> Lanes:
        schedule = self.asset.schedule
        clock = schedule.due + where(j > 1.0, (j - 1.0) * schedule.period, 0.0)
        spare = time + ROUNDING * (time + at_most(schedule.age, 1e9)) - clock
        mean = _mean_failures(self.asset, self.per_cycle, where(spare >= 0.0, clock, 0.0))
        too_many = floor(at_least(spare, 0.0) / self.asset.failure_duration) + 1.0
        return where(spare >= 0.0, 1.0 - _reaches(too_many, mean), 0.0)


@kernel
def _expected(events: Any, time: float, sure: Lanes) -> tuple[Lanes, Lanes]:
    """The expected number of events by a time, and how many are sure by then, given that so many were sure before."""
    stride, is_growing = splat(1.0), sure < INF
    while any_lane(stride >= 1.0):
        is_sure = (
            (stride >= 1.0) & (sure <= _MOST_EVENTS) & (events.chance(sure + at_least(stride, 1.0), time) > 1.0 - _SURE)
        )
        sure, is_growing = where(is_sure, sure + stride, sure), is_growing & is_sure
        stride *= where(is_growing, 2.0, 0.5)
    total, number, is_open = where(sure <= _MOST_EVENTS, sure, NAN), sure, sure <= _MOST_EVENTS
    while any_lane(is_open):
        number += 1.0
        chance = events.chance(number, time)
        total, is_open = where(is_open, total + chance, total), is_open & (chance > _SURE)
    return total, sure


@entry
def slow_repair_counts(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    for start in range(0, out.shape[2], WIDTH):
        asset = Asset.of(life_kind, columns, start)
        per_cycle = asset.new.hazard(asset.schedule.period)
        planned_before, failures_before, sure_planned, sure_failures = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for year in range(out.shape[0]):
            planned, sure_planned = _expected(_PlannedJobs(asset, per_cycle), year + 1.0, sure_planned)
            failures, sure_failures = _expected(_Repairs(asset, per_cycle), year + 1.0, sure_failures)
            store_each(out[year], start, (planned - planned_before, failures - failures_before))
            planned_before, failures_before = planned, failures
