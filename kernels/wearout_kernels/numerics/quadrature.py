"""Integrals of a single-peaked function over a half line or the whole line, by double-exponential quadrature."""

from typing import Protocol

import numpy as np

from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, is_nan, splat, sqrt, where
from .elementary import INF, NAN, exp, log
from .newton import Newton
from .roots import Condition, Search, rising

_LEVELS = 9
_FINEST = 2**_LEVELS
_SPACING = 0.5
_X = np.arange(-7.5 * _FINEST, 56 * _FINEST) * (_SPACING / _FINEST)
_ORIGIN = int(np.searchsorted(_X, 0.0))

# Each rule has a distance s and a slope ds/dx for going down in age, then the same for going up. Towards old age a
# survival function can fall off a cliff, so there s stays linear for some widths before it grows.
# From the end of a half line, the points crowd in to s = 1e-20:
_CROWDED = np.exp(_X - np.exp(-_X))
_HALF_DOWN = np.array([_CROWDED, _CROWDED * (1 + np.exp(-_X))])
_HALF_UP = np.array([np.log1p(_CROWDED) + _CROWDED / 150, _HALF_DOWN[1] * (1 / (1 + _CROWDED) + 1 / 150)])


def _from_peak(side: int) -> Floats:
    """One side of a map of the whole line. The point at the peak belongs to both, so each gives it half its weight."""
    x = side * _X[_ORIGIN:]
    slope = (1 + np.exp(-x) / 3 + np.exp(x) / 150) * np.where(x == 0, 0.5, 1)
    return np.array([side * (x - np.expm1(-x) / 3 + np.expm1(x) / 150), slope])


_WHOLE_DOWN, _WHOLE_UP = _from_peak(-1), _from_peak(1)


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
def _trapezoid(
    integrand: Integrand, start: Lanes, direction: Lanes, both_ways: bool, unit: Lanes, wanted: Mask
) -> Lanes:
    """The trapezoidal rule, refined until it settles.

    The step is halved until the sums agree to four digits and then to ten, which leaves the last good to about
    fifteen. A lane that never settles gives NaN.
    """
    local = _Summit(integrand, unit).condition(start)
    width = 1.0 / (abs(local.value) + sqrt(abs(local.slope)))
    height = integrand.parts(start)[1]  # taken out, so that the terms do not underflow one by one
    busy = wanted & (width > 0.0) & (height > -750.0)
    width = where(busy, width, 0.0)
    down_rule, up_rule, origin = (_WHOLE_DOWN, _WHOLE_UP, 0) if both_ways else (_HALF_DOWN, _HALF_UP, _ORIGIN)
    total, change, stride = splat(0.0), splat(INF), _FINEST
    for level in range(_LEVELS + 1):
        if not any_lane(busy):
            break
        added = splat(0.0)
        for _ in range(1 + both_ways):
            direction = -direction if both_ways else direction
            alive, up, stretch = busy, direction > 0.0, direction * width
            first = stride if level else 0
            for node in range(first, up_rule.shape[1], stride + first):
                weight, exponent = integrand.parts(start + stretch * where(up, up_rule[0, node], down_rule[0, node]))
                term = weight * exp(exponent - height) * where(up, up_rule[1, node], down_rule[1, node])
                added += where(alive, term, 0.0)
                if node > origin + 2 * _FINEST:
                    alive &= term > 1e-14 * added
                    if not any_lane(alive):
                        break
        refined = 0.5 * total + added * (_SPACING * stride / _FINEST)
        unsettled = (abs(refined - total) > 1e-10 * refined) | (change > 1e-4 * refined)
        total, change, busy = where(busy, refined, total), abs(refined - total), busy & unsettled
        stride //= 2
    return where(busy, NAN, where(total > 0.0, total * width * exp(height), 0.0))


@kernel
def half_line(integrand: Integrand, start: Lanes, direction: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The integral from `start` to +∞ (direction 1) or from −∞ to it (−1); the integrand should fall that way."""
    return _trapezoid(integrand, start, direction, False, unit, wanted)


@record
class Whole:
    """An integrand's peak, and its integral over the whole line."""

    peak: Lanes
    total: Lanes


@kernel
def whole_line(integrand: Integrand, guess: Lanes, unit: Lanes, wanted: Mask) -> Whole:
    """The integral over the whole line, given a `guess` somewhere near the peak."""
    search = Search(guess, splat(-1e6), splat(1e6), 30.0 * unit, wanted)
    peak = Newton.solve(_Summit(integrand, unit), search).at
    weight, exponent = integrand.parts(peak)
    overflows = wanted & ((peak == INF) | (weight * exp(exponent) > 1e300))
    wanted &= ~overflows
    total = _trapezoid(integrand, peak, splat(1.0), True, unit, wanted)
    return Whole(peak, where(overflows, INF, where(is_nan(peak), NAN, total)))


@kernel
def up_to(integrand: Integrand, whole: Whole, end: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The integral from −∞ to `end`: directly before the peak, and after it as the whole less the tail."""
    beyond = end > whole.peak
    part = half_line(integrand, end, where(beyond, 1.0, -1.0), unit, wanted)
    return where(beyond, whole.total - part, part)


@kernel
@inlined
def from_on(integrand: Integrand, whole: Whole, start: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The integral from `start` to +∞, likewise."""
    beyond = start > whole.peak
    part = half_line(integrand, start, where(beyond, 1.0, -1.0), unit, wanted)
    return where(beyond, part, whole.total - part)


@kernel
@inlined
def hermite(step: Lanes, first: Lanes, first_growth: Lanes, last: Lanes, last_growth: Lanes) -> Lanes:
    """The integral over a short step, from the integrand g and its growth g′/g at each end.

    The error is step⁵ g⁗/720.
    """
    return step * (0.5 * (first + last) + step * (1 / 12) * (first * first_growth - last * last_growth))
