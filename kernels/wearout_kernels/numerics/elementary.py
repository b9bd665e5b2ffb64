"""exp, log and their kin on lanes, good to about one unit in the last place."""

import math
from collections.abc import Sequence

import numpy as np

from ..vector.jit import inlined, kernel
from ..vector.lanes import Lanes, Real, any_lane, at_least, at_most, exponent, mantissa, polynomial, power_of_two, where

INF = math.inf
NAN = math.nan


def economised(taylor: Sequence[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Shorten a power series for use on one interval, by trading its highest powers for Chebyshev polynomials."""
    series = list(taylor)
    while (degree := len(series) - 1) >= terms:
        nodes = 0.5 * (low + high) + 0.5 * (high - low) * np.cos((np.arange(degree) + 0.5) * np.pi / degree)
        series = (series - series[-1] * np.poly(nodes)[::-1])[:-1].tolist()
    return tuple(series)


_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # k * _LN2_HIGH is exact
_ROUNDER = 1.5 * 2**52 + 1022  # adding it rounds to a whole k and leaves the exponent bits of 2**(k-1)
_EXP_TERMS = economised([1 / math.factorial(n) for n in range(2, 15)], -0.3466, 0.3466, 10)
_ATANH_TERMS = economised([2 / n for n in range(3, 25, 2)], 0, 0.02944, 7)
_ROUGH_EXP_TERMS = economised([2 / math.factorial(n) for n in range(12)], -0.3466, 0.3466, 5)
_ROUGH_LOG_TERMS = economised([(-1) ** n / (n + 1) for n in range(20)], -0.2929, 0.4143, 7)  # ln(1 + f) / f
_SMALLEST_NORMAL = 2.0**-1022


@kernel
@inlined
def clip(x: Lanes, low: Real, high: Real) -> Lanes:
    return at_most(at_least(x, low), high)


@kernel
@inlined
def _reduce(x: Lanes) -> tuple[Lanes, Lanes]:
    """h and p with e**x = 2 h (1 + p). Halving keeps h finite for every x whose exponential is."""
    x = clip(x, -708.4, 710.0)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    return power_of_two(rounded), r + r * r * polynomial(r, _EXP_TERMS)


@kernel
@inlined
def exp(x: Lanes) -> Lanes:
    """e**x. Results under 3.2e-308 become 0, which spares the processor's slow path for subnormal numbers."""
    half, p = _reduce(x)
    return 2.0 * (half * p + half)


@kernel
@inlined
def expm1(x: Lanes) -> Lanes:
    half, p = _reduce(x)
    return 2.0 * (half * p + (half - 0.5))


@kernel
@inlined
def small_expm1(x: Lanes) -> Lanes:
    """e**x − 1 for |x| < 0.004, to within 1e-17."""
    return x + x * x * (0.5 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120))))


@kernel
@inlined
def log(x: Lanes) -> Lanes:
    """ln x, from its mantissa's ln m = 2 atanh((m − 1)/(m + 1)), arranged so that m − 1 enters unrounded."""
    subnormal = x < _SMALLEST_NORMAL
    normal = where(subnormal, x * 2.0**54, x)
    f = mantissa(normal) - 1.0
    s = f / (f + 2.0)
    k = exponent(normal) - where(subnormal, 54.0, 0.0)
    result = k * _LN2_HIGH + (f - (s * (f - s * s * polynomial(s * s, _ATANH_TERMS)) - k * _LN2_LOW))
    return where(x > 0.0, where(x < INF, result, INF), where(x == 0.0, -INF, NAN))


@kernel
@inlined
def log_ratio(top: Lanes, bottom: Lanes, reach: float) -> Lanes:
    """ln(top/bottom) = 2 atanh s, by a short series where |s| < `reach`. Its relative error is reach⁸/9."""
    s = (top - bottom) / (top + bottom)
    square, is_far = s * s, ~(abs(top - bottom) < at_most(top + bottom, 1e300) * reach) | (top > 1e300)
    result = s * (2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))
    if any_lane(is_far):
        result = where(is_far, _far_log(top / bottom), result)
    return result


@kernel
def _far_log(x: Lanes) -> Lanes:
    return log(x)


@kernel
@inlined
def rough_exp(x: Lanes) -> Lanes:
    """e**x to five digits, for a guess."""
    x = clip(x, -708.4, 710.0)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    return power_of_two(rounded) * polynomial(x - (rounded - _ROUNDER) * math.log(2), _ROUGH_EXP_TERMS)


@kernel
@inlined
def rough_log(x: Lanes) -> Lanes:
    """ln x to within 1e-6, for a guess. x is held between 1e-300 and 1e300."""
    x = clip(x, 1e-300, 1e300)
    f = mantissa(x) - 1.0
    return exponent(x) * math.log(2) + (f * polynomial(f, _ROUGH_LOG_TERMS) + 0.0 * x)  # which keeps a NaN


@kernel
@inlined
def log1p(x: Lanes) -> Lanes:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + where(abs(lost) < 1.0, lost, 0.0)


@kernel
def softplus(x: Lanes) -> Lanes:
    """ln(1 + e**x), without overflow."""
    return at_least(x, 0.0) + log1p(exp(-abs(x)))


@kernel
def mean_decay(x: Lanes) -> Lanes:
    """(1 − e**−x)/x, the mean of e**−s over 0 < s < x."""
    return where(x > 1e-300, -expm1(-x) / x, 1.0)
