"""Integrals of a single-peaked function over a half line or the whole line, by double-exponential quadrature."""

from typing import Protocol

import numpy as np

from .elementary import INF, exp, log
from .jit import kernel, record
from .lanes import Lanes, Mask, any_lane, splat, sqrt, where
from .roots import Condition, Newton, Search, rising

_LEVELS = 9
_FINEST = 2**_LEVELS
_SPACING = 0.5
# Maps from the line onto distances s > 0, with their slopes. The grid runs from s = 1e-20 to beyond any tail.
_X = np.arange(-7.5 * _FINEST, 56 * _FINEST) * (_SPACING / _FINEST)
_DOWN = np.exp(_X - np.exp(-_X))
_DOWN_SLOPE = _DOWN * (1 + np.exp(-_X))
# Towards old age a survival function can fall off a cliff, so that map stays linear for some widths before it grows.
_UP = np.log1p(_DOWN) + _DOWN / 150
_UP_SLOPE = _DOWN_SLOPE * (1 / (1 + _DOWN) + 1 / 150)


class Integrand(Protocol):
    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        """w and e of the value w e**e, kept apart so that its logarithm survives where it underflows."""


@kernel
def _log_value(integrand: Integrand, u: Lanes) -> Lanes:
    weight, exponent = integrand.parts(u)
    return log(weight) + exponent


@record
class _Summit:
    """The equation for an integrand's peak: the fall of its logarithm, by central differences."""

    integrand: Integrand
    unit: Lanes

    def condition(self, u: Lanes) -> Condition:
        h = 0.02 * self.unit
        before, after = _log_value(self.integrand, u - h), _log_value(self.integrand, u + h)
        curvature = (2.0 * _log_value(self.integrand, u) - before - after) / (h * h)
        return rising((before - after) / (2.0 * h), curvature)


@kernel
def half_line(integrand: Integrand, start: Lanes, direction: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The integral from `start` to +∞ (direction 1) or from −∞ to it (−1); the integrand should fall that way.

    The trapezoid rule's step is halved until the sums agree to four digits and then to ten, which leaves the last
    good to about fifteen. A lane that never settles gives NaN.
    """
    local = _Summit(integrand, unit).condition(start)
    width = 1.0 / (abs(local.value) + sqrt(abs(local.slope)))
    height = integrand.parts(start)[1]  # taken out, so that the terms do not underflow one by one
    busy = wanted & (width > 0.0) & (height > -750.0)
    width = where(busy, width, 0.0)
    stretch, up = direction * width, direction > 0.0
    total, change, stride = splat(0.0), splat(INF), _FINEST
    for level in range(_LEVELS + 1):
        if not any_lane(busy):
            break
        added, alive = splat(0.0), busy
        for node in range(stride if level else 0, _X.size, 2 * stride if level else stride):
            weight, exponent = integrand.parts(start + stretch * where(up, _UP[node], _DOWN[node]))
            term = weight * exp(exponent - height) * where(up, _UP_SLOPE[node], _DOWN_SLOPE[node])
            added += where(alive, term, 0.0)
            if _X[node] > 1.0:
                alive &= term > 1e-14 * added
                if not any_lane(alive):
                    break
        refined = 0.5 * total + added * (_SPACING * stride / _FINEST)
        unsettled = (abs(refined - total) > 1e-10 * refined) | (change > 1e-4 * refined)
        total, change, busy = where(busy, refined, total), abs(refined - total), busy & unsettled
        stride //= 2
    return where(busy, np.nan, where(total > 0.0, total * width * exp(height), 0.0))


@record
class Whole:
    """An integrand's peak, and its integral over the whole line."""

    peak: Lanes
    total: Lanes


@kernel
def whole_line(integrand: Integrand, guess: Lanes, unit: Lanes, wanted: Mask) -> Whole:
    """`guess` is somewhere near the peak."""
    search = Search(guess, splat(-1e6), splat(1e6), 30.0 * unit, wanted)
    peak = Newton.solve(_Summit(integrand, unit), search).at
    weight, exponent = integrand.parts(peak)
    overflows = wanted & ((peak == INF) | (weight * exp(exponent) > 1e300))
    wanted &= ~overflows
    total = half_line(integrand, peak, splat(-1.0), unit, wanted) + half_line(integrand, peak, splat(1.0), unit, wanted)
    return Whole(peak, where(overflows, INF, total))


@kernel
def up_to(integrand: Integrand, whole: Whole, end: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The integral from −∞ to `end`: directly before the peak, and after it as the whole less the tail."""
    beyond = end > whole.peak
    part = half_line(integrand, end, where(beyond, 1.0, -1.0), unit, wanted)
    return where(beyond, whole.total - part, part)
