"""A unit's life from a given age on: all that a forecast asks of `Life`. Time is in years."""

from typing import Self

import numpy as np

from ..lifetimes.base import Age, Life
from ..numerics.elementary import INF, clip, exp, log, log1p
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_least, is_nan, lane_numbers, splat, where
from ..vector.memory import lane, load, store_each
from .lattice import Cycle
from .schedule import ROUNDING

_AS_NEW = 1e-200  # of the scale
_FARTHEST = 600.0  # in log time
_BRIEF = 1e-6  # the change in ln t and ln r below which r is as good as constant, and differences of H cancel

# Cumulative hazards that mark out a life: no failures yet, the first few, half of them, and all.
_NONE, _FEW, _HALF, _ALL = 1e-14, 1e-4, 0.7, 60.0
_DOOMED = 1e4  # the H past which a unit fails before its hazard has time to change


@record
class Ageing:
    life: Life
    scale: Lanes
    wait: Lanes  # what is left of the failure-free time
    worn: Lanes  # the age past the failure-free time, in units of the scale
    now: Age  # the life at that age, unless it is as new

    @classmethod
    def of(cls, life: Life, scale: Lanes, failure_free_time: Lanes, age: Lanes) -> Self:
        past = age - failure_free_time
        worn = where(past <= ROUNDING * failure_free_time, 0.0, past / scale)
        now = life.at(where(worn > _AS_NEW, log(worn), 0.0))
        return cls(life, scale, at_least(-past, 0.0), worn, now)

    @inlined
    def hazard(self, span: Lanes) -> Lanes:
        """H(a + span) − H(a)."""
        exposure = (span - self.wait) / self.scale
        exposed = span > self.wait * (1.0 + ROUNDING)
        new = self.worn <= _AS_NEW
        gained = splat(0.0)
        if any_lane(new):
            u = clip(log(where(exposed, exposure, 1.0)), -_FARTHEST, _FARTHEST)
            gained = self.life.cumulative_hazard_at(u)
        if any_lane(~new):
            stretch = log1p(where(exposed & ~new, exposure / self.worn, 0.0))
            steady = (stretch * (1.0 + abs(self.now.trend)) < _BRIEF) | (self.now.intensity == INF)
            since = where(steady, self.now.intensity * stretch, self.life.hazard_since(self.now, stretch))
            gained = where(new, gained, since)
        return where(exposed, at_least(gained, 0.0), 0.0)

    def hazards(self, spans: Floats) -> Floats:
        """`hazard` over many spans, for one unit that fills every lane."""
        out = np.empty((1, spans.size))
        for start in range(0, spans.size, WIDTH):
            store_each(out, start, (self.hazard(load(spans, start)),))
        return out.reshape(spans.size)

    def cycle(self, length: float) -> Cycle:
        """Where the failures lie, for one unit that fills every lane and is replaced after `length`."""
        new = self.worn <= _AS_NEW
        so_far = where(new, 0.0, self.life.cumulative_hazard(self.now))
        number = lane_numbers()
        levels = where(number == 0.0, _NONE, where(number == 1.0, _FEW, _HALF))
        levels = where(number == 3.0, 2.0 * so_far + _ALL, levels)  # twice, as the ages are rough
        marks = self.scale * exp(self.life.rough_log_age(levels))

        worn, wait = lane(self.worn * self.scale, 0), lane(self.wait, 0)
        pace = lane(where(new, INF, at_least(self.worn * self.scale / self.now.intensity, _AS_NEW)), 0)
        first = max(lane(marks, 0) - worn, 0.0)
        last = lane(marks, 3) - worn if lane(so_far, 0) < _DOOMED else _ALL * pace
        few, median, spread = lane(marks, 1), lane(marks, 2), lane(self.life.spread, 0)
        return Cycle(wait + first, min(wait + last, length), wait, worn, few, median, spread, pace)


@kernel
@inlined
def scale_of(life: Life, scale: Lanes, mean_life: Lanes) -> Lanes:
    """Whichever of the two is not given is NaN."""
    return where(is_nan(scale), mean_life / life.mean, scale)
