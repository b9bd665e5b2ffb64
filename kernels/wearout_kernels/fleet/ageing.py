"""A unit's life from a given age on: all that a forecast asks of `Life`. Time is in years."""

from typing import Self

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.elementary import INF, clip, exp, log, log1p
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, any_lane, at_least, at_most, splat, where
from .schedule import ROUNDING

_TINY = 1e-200  # of the scale, or of a year
_FARTHEST = 600.0  # in log time
_BRIEF = 1e-6  # the change in ln t and ln r below which r is as good as constant, and differences of H cancel
_SLIVER = 1e-3  # of a cell or a life: within a first panel this narrow, it does not matter where failures fall

# Cumulative hazards that mark out a life: no failures yet, the first few, half of them, and all.
_NONE, _FEW, _HALF, _ALL = 1e-14, 1e-4, 0.7, 60.0
_DOOMED = 1e4  # the H past which a unit fails before its hazard has time to change


@record
class RenewalCycle:
    """Where one cycle's failures lie. Its `worn`, `few` and `median` count from the end of the failure-free time."""

    first: Lanes  # from the cycle's start, as are the next two
    last: Lanes
    wait: Lanes
    worn: Lanes  # the age at the start
    few: Lanes  # the age by which a few new units fail
    median: Lanes
    spread: Lanes  # the life's
    pace: Lanes  # 1/r at the start, or infinity for a new unit

    @inlined
    def panel_width(self, start: Lanes, cell_width: Lanes, coarseness: Lanes) -> Lanes:
        """A quadrature panel's width: `coarseness` spreads, or less while an old unit's survival collapses."""
        exposure = start - self.wait
        age = self.worn + exposure
        early = at_least(self.few, _SLIVER * at_most(self.median, cell_width))
        by_age = at_least(coarseness * self.spread * age, early - age)
        by_hazard = 0.5 * coarseness * (exposure + self.pace)
        enough_to_move_on = at_least(1e-15 * start, _TINY)
        return at_least(at_most(by_age, by_hazard), enough_to_move_on)


@record
class Ageing:
    life: Life
    scale: Lanes
    wait: Lanes  # what is left of the failure-free time
    worn: Lanes  # the age past the failure-free time; 0 for a unit that is as new
    per_unit: Lanes  # 1/worn, or 1/scale for a unit that is as new
    now: Age  # the life at that age, unless it is as new

    @classmethod
    def of(cls, life: Life, scale: Lanes, failure_free_time: Lanes, age: Lanes) -> Self:
        past = age - failure_free_time
        new = past <= at_least(ROUNDING * failure_free_time, _TINY * scale)
        unit = where(new, scale, past)
        return cls(life, scale, at_least(-past, 0.0), where(new, 0.0, past), 1.0 / unit, life.at(log(unit / scale)))

    def hazard(self, span: Lanes) -> Lanes:
        """H(a + span) − H(a)."""
        return self.inlined_hazard(span)

    @inlined
    def inlined_hazard(self, span: Lanes) -> Lanes:
        exposure = (span - self.wait) * self.per_unit
        exposed = span > self.wait * (1.0 + ROUNDING)
        new, old = exposed & (self.worn == 0.0), exposed & (self.worn > 0.0)
        gained = splat(0.0)
        if any_lane(new):
            u = clip(log(where(new, exposure, 1.0)), -_FARTHEST, _FARTHEST)
            gained = where(new, self.life.cumulative_hazard_at(u), gained)
        if any_lane(old):
            stretch = log1p(where(old, exposure, 0.0))
            steady = (stretch * (1.0 + abs(self.now.trend)) < _BRIEF) | (self.now.intensity == INF)
            since = where(steady, self.now.intensity * stretch, self.life.hazard_since(self.now, stretch))
            gained = where(old, since, gained)
        return at_least(gained, 0.0)

    def _rough_age(self, cumulative_hazard: Lanes) -> Lanes:
        return self.scale * exp(self.life.rough_log_age(cumulative_hazard))

    def cycle(self, length: Lanes) -> RenewalCycle:
        """The unit's cycle, if that is cut short after `length`."""
        new, worn = self.worn == 0.0, self.worn
        so_far = where(new, 0.0, self.life.cumulative_hazard(self.now))
        pace = where(new, INF, at_least(worn / self.now.intensity, _TINY))
        first = at_least(self._rough_age(splat(_NONE)) - worn, 0.0)
        surely_failed = self._rough_age(2.0 * at_most(so_far, _DOOMED) + _ALL)  # twice, as the age is rough
        last = where(so_far < _DOOMED, surely_failed - worn, _ALL * pace)
        end = at_most(self.wait + last, length)
        few, median = self._rough_age(splat(_FEW)), self._rough_age(splat(_HALF))
        return RenewalCycle(self.wait + first, end, self.wait, worn, few, median, self.life.spread, pace)
