"""When a unit's planned replacements fall if it never fails. Time is in years from today."""

import math

import numpy as np

from ..vector.jit import Floats, kernel, record

ROUNDING = 1e-12  # times that differ by less, relatively, are the same


@record
class Schedule:
    """Replacements at `due`, `due` + T, and so on, seen from the end of each year."""

    period: float  # T
    due: float
    replaced: Floats  # how many have been made, with one that falls on the year's very end
    since: Floats  # the time since the last of them, or since today


@kernel
def schedule_of(period: float, age: float, years: int) -> Schedule:
    """Both `period` and `due` are infinite if nothing falls due in these years."""
    replaced, since = np.zeros(years), np.empty(years)
    due = 0.0 if age >= period * (1.0 - ROUNDING) else period - age
    for index in range(years):
        end = index + 1.0
        slack = ROUNDING * (end + min(age, period))
        since[index] = end
        if due <= end + slack:
            repeats = np.floor((end + slack - due) / period)
            left = end - due - repeats * period
            replaced[index] = 1.0 + repeats
            since[index] = min(left, period) if left > slack else 0.0
    if replaced[-1] == 0.0:
        return Schedule(math.inf, math.inf, replaced, since)
    return Schedule(period, due, replaced, since)
