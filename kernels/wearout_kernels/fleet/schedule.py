"""When a unit's planned replacements fall if it never fails. Time is in years from today."""

from typing import Self

from ..numerics.elementary import INF
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, at_most, floor, where

ROUNDING = 1e-12  # times that differ by less, relatively, are the same


@record
class Replacements:
    """Replacements at `due`, `due` + T, and so on."""

    period: Lanes  # T
    due: Lanes
    age: Lanes  # today's, but at most T

    @classmethod
    @inlined
    def of(cls, period: Lanes, age: Lanes) -> Self:
        overdue = age >= period * (1.0 - ROUNDING)
        return cls(period, where(overdue, 0.0, period - age), at_most(age, period))

    @inlined
    def by(self, time: float | Lanes) -> tuple[Lanes, Lanes]:
        """The replacements so far, with one at this very time, and the time since the last of them or since today."""
        slack = ROUNDING * (time + self.age)
        begun = (self.due <= time + slack) & (self.due < INF)
        repeats = floor((time + slack - self.due) / self.period)
        left = time - self.due - repeats * self.period
        since = where(left > slack, at_most(left, self.period), 0.0)
        return where(begun, 1.0 + repeats, 0.0), where(begun, since, time)
