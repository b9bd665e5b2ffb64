"""The log-gamma function, the incomplete gamma and beta functions, and the normal tail."""

import math

import numpy as np

from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, polynomial, splat, sqrt, where
from ..vector.memory import gather
from .elementary import INF, economised, exp, expm1, log, log1p


def _zeta_minus_one(s: int, terms: int = 200) -> float:
    """ζ(s) − 1, with the tail by the Euler–Maclaurin formula."""
    tail = terms / (s - 1) + 0.5 + s / (12 * terms) - s * (s + 1) * (s + 2) / (720 * terms**3)
    return math.fsum([n**-s for n in range(2, terms)] + [tail * terms**-s])


def _reciprocal_series(slope: list[float]) -> list[float]:
    """The power series of exp(−x × slope(x)), from y′ = −(x slope)′ y."""
    series = [1.0]
    for n in range(1, len(slope) + 1):
        series.append(-math.fsum(k * slope[k - 1] * series[n - k] for k in range(1, n + 1)) / n)
    return series


HALF_LOG_TWO_PI = 0.9189385332046728
_EULER = 0.5772156649015329
_TAYLOR_SLOPE = [1 - _EULER, *((-1) ** n * _zeta_minus_one(n) / n for n in range(2, 28))]  # ln Γ(2 + x) / x
_TAYLOR_AT_TWO = (0.0, *economised(_TAYLOR_SLOPE, -0.5, 0.5, 18))
_RECIPROCAL_AT_TWO = economised(_reciprocal_series(_TAYLOR_SLOPE)[1:], -0.5, 0.5, 14)  # (1/Γ(2 + x) − 1) / x
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156, -3617 / 122400)
_STIRLING_SLOPE = tuple(-(2 * n + 1) * term for n, term in enumerate(_STIRLING))
_STIRLING_BEND = tuple(-(2 * n + 2) * term for n, term in enumerate(_STIRLING_SLOPE))
_STIRLING_FROM = 10.0
_WHOLE_PEAKS = np.array([math.log(n**n / math.factorial(n - 1) * math.exp(-n)) for n in range(1, 10)])
_BETA_PAIRS = 11  # of the continued fraction's terms; each pair gains a factor of 34 or more
# (λ − z)(z + 3.5) for the normal hazard λ and z ≥ 0, in powers of (z − 3.5)/(z + 3.5): mpmath's `chebyfit`, to 1e-16.
_NORMAL_PIVOT = 3.5
_NORMAL_EXCESS = (
    1.759738854003898, -1.0299783886096476, 0.21069624634473574, 0.15371368344127304, -0.10078958422801461,
    -0.022180098790743327, 0.035587516294986424, 0.002029881836001154, -0.011862644479894865, 0.0002721673457220658,
    0.003867808465376208, -0.00020437342950496536, -0.0012316426374819507, 5.5525727134333994e-05,
    0.00037629665850263385, -4.291681482479168e-06, -0.00010728934256090802, -3.675385350485348e-06,
    2.7566863746585367e-05, 2.0924114851134123e-06, -6.115896111310838e-06, -5.907644250975221e-07,
    1.1048086329671708e-06, 9.261454552305228e-08, -1.4613862834095232e-07, -6.12002166144511e-09,
    1.0687827702778274e-08,
)  # fmt: skip


@kernel
@inlined
def _towards_two(a: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """p, q and x with Γ(a) = Γ(2 + x) p/q and |x| ≤ ½, for a < 10, by Γ(a + 1) = a Γ(a)."""
    n = floor(a + 0.5)
    x = a - n
    factor = splat(1.0)
    j = 2.0
    while j < _STIRLING_FROM and any_lane(j < n):
        factor = where(j < n, factor * (x + j), factor)
        j += 1.0
    return factor, where(n < 1.0, a * (a + 1.0), where(n < 2.0, a, 1.0)), x


@kernel
def _stirling_remainder(a: Lanes) -> Lanes:
    return polynomial(1.0 / (a * a), _STIRLING) / a


@kernel
def log_gamma(a: Lanes) -> Lanes:
    """ln Γ(a) for a > 0."""
    top, bottom, x = _towards_two(a)
    result = log(top / bottom) + polynomial(x, _TAYLOR_AT_TWO)
    large = a >= _STIRLING_FROM
    if any_lane(large):
        stirling = (a - 0.5) * (log(a) - 1.0) + (HALF_LOG_TWO_PI - 0.5) + _stirling_remainder(a)
        result = where(large, stirling, result)
    return result


@kernel
@inlined
def gamma(a: Lanes) -> Lanes:
    top, bottom, x = _towards_two(a)
    result = top / (bottom + bottom * x * polynomial(x, _RECIPROCAL_AT_TWO))
    if any_lane(a >= _STIRLING_FROM):
        result = where(a >= _STIRLING_FROM, exp(log_gamma(a)), result)
    return result


@kernel
def digamma(a: Lanes) -> tuple[Lanes, Lanes]:
    """ψ = (ln Γ)′ and ψ′, by ψ(a) = ψ(a + 1) − 1/a and then Stirling's series."""
    psi = psi_slope = splat(0.0)
    x = a
    while any_lane(x < _STIRLING_FROM):
        term = where(x < _STIRLING_FROM, 1.0 / x, 0.0)
        psi, psi_slope, x = psi - term, psi_slope + term * term, where(x < _STIRLING_FROM, x + 1.0, x)
    inverse, square = 1.0 / x, 1.0 / (x * x)
    psi += log(x) - 0.5 * inverse + square * polynomial(square, _STIRLING_SLOPE)
    return psi, psi_slope + inverse + square * (0.5 + inverse * polynomial(square, _STIRLING_BEND))


@kernel
@inlined
def log_peak(a: Lanes, log_a: Lanes) -> Lanes:
    """ln(a**a e**−a / Γ(a)), the largest value of ln(x**a e**−x / Γ(a)). For large a, its terms cancel on paper."""
    is_listed, result = (a == floor(a)) & (a >= 1.0) & (a < _STIRLING_FROM), splat(0.0)
    if any_lane(is_listed):
        result = gather(_WHOLE_PEAKS, where(is_listed, a - 1.0, 0.0))
    if any_lane(~is_listed):
        result = where(is_listed, result, a * (log_a - 1.0) - log_gamma(at_most(a, _STIRLING_FROM)))
    if any_lane(a >= _STIRLING_FROM):
        result = where(a >= _STIRLING_FROM, 0.5 * log_a - HALF_LOG_TWO_PI - _stirling_remainder(a), result)
    return result


@kernel
@inlined
def normal_tail(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Φ(−|z|), the normal hazard λ = ϕ(z)/Φ(−z), and λ − z."""
    inverse = 1.0 / (abs(z) + _NORMAL_PIVOT)
    excess = inverse * polynomial(1.0 - 2.0 * _NORMAL_PIVOT * inverse, _NORMAL_EXCESS)
    density = exp(-0.5 * z * z - HALF_LOG_TWO_PI)
    outer = density / (abs(z) + excess)
    hazard = where(z > 0.0, z + excess, density / (1.0 - outer))
    return outer, hazard, where(z > 0.0, excess, hazard - z)


@kernel
@inlined
def normal_tail_factor(tail: Lanes) -> Lanes:
    """Roughly the g for which a normal score of √(2 (tail − g)) leaves e**−tail beyond it."""
    return 0.35 + 2.7 * tail / (tail + 3.9)


@kernel
@inlined
def _eight_terms(n: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """p and q with p/q = Σ xʲ / ((n − 7) … (n − 8 + j)) over j = 1 to 8."""
    bottom, top = n, x + n
    for back in range(1, 7):
        bottom = bottom * (n - back)
        top = top * x + bottom
    return top * x, bottom * (n - 7.0)


@kernel
def lower_series(a: Lanes, x: Lanes) -> Lanes:
    """K = γ(a,x) e**x / x**a = Σ xⁿ / (a (a+1) … (a+n)), eight terms to a division.

    A lane's terms end below half its last bit, so those that other lanes still need leave it unchanged.
    """
    total = term = splat(1.0)
    x2 = x * x
    x8 = (x2 * x2) * (x2 * x2)
    n = a
    while True:
        n = n + 8.0
        top, bottom = _eight_terms(n, x)
        term = term / bottom
        total = total + term * top
        term = term * x8
        if not any_lane(term * x > 5e-17 * total * (n - x)):
            return total / a


@kernel
@inlined
def _eight_levels(a: Lanes, gap: Lanes, n: float, tail: Lanes) -> Lanes:
    """The continued fraction's tail at depth n − 8, from that at depth n. `gap` is x − a."""
    top, bottom = tail, splat(1.0)
    for back in range(8):
        top, bottom = (a - (n - back)) * (n - back) * bottom, (gap + (2.0 * (n - back) + 1.0)) * bottom + top
    return top / bottom


@kernel
def fraction_tail(a: Lanes, x: Lanes, wanted: Mask) -> Lanes:
    """The τ in Laguerre's continued fraction K̄ = Γ(a,x) e**x / x**a = 1/(x + 1 − a + τ), from `series_limit` on.

    τ = 1(a−1)/(x+3−a + 2(a−2)/(x+5−a + …)) is summed backwards from a depth that each lane's own a and x decide.
    """
    x = at_most(x, 1e30)
    depth = where(a == floor(a), a - 1.0, INF)  # for a whole a the fraction ends: Erlang's sum
    if any_lane(wanted & (depth > 8.0)):
        depth = at_most(4.0 + 100.0 / x + 3.6 * sqrt(at_least(a - 1.0, 0.0)), depth)
    depth = where(wanted, depth, 0.0)
    n = 8.0
    while any_lane(depth > n):
        n += 8.0
    tail = splat(0.0)
    while n > 0.0:
        tail = where(depth > n - 8.0, _eight_levels(a, x - a, n, tail), 0.0)
        n -= 8.0
    return tail


@record
class Scaled:
    """Whichever scaled incomplete gamma converges quickly: K where `lower`, else K̄ with its `tail` τ."""

    lower: Mask
    value: Lanes
    tail: Lanes


@kernel
def scaled_gamma(a: Lanes, x: Lanes, series_below: Lanes) -> Scaled:
    lower = x < series_below
    value = tail = splat(0.0)
    if any_lane(lower):
        value = lower_series(a, where(lower, x, 0.0))
    if any_lane(~lower):
        tail = fraction_tail(a, x, ~lower)
        value = where(lower, value, 1.0 / (x + 1.0 - a + tail))
    return Scaled(lower, value, tail)


@kernel
@inlined
def rough_scaled_gamma(a: Lanes, x: Lanes, series_below: Lanes) -> Scaled:
    """`scaled_gamma` to about five digits, from eight terms and a geometric rest, or from eight levels."""
    lower, value, tail = x < 0.55 * a + 1.0, splat(0.0), splat(0.0)
    if any_lane(lower):
        top, bottom = _eight_terms(a + 8.0, x)
        x4, gap = (x * x) * (x * x), a + 9.0 - x
        value = ((bottom + top) * gap + x4 * x4 * x) / (bottom * gap * a)
    if any_lane(~lower):
        tail = _eight_levels(a, at_most(x, 1e30) - a, 8.0, tail)
        value = where(lower, value, 1.0 / (x + 1.0 - a + tail))
    is_hard = (a < 0.05) | (a > 9.0)  # where so few terms would not do
    if any_lane(is_hard):
        exact = scaled_gamma(a, x, series_below)
        lower = (is_hard & exact.lower) | (~is_hard & lower)
        value, tail = where(is_hard, exact.value, value), where(is_hard, exact.tail, tail)
    return Scaled(lower, value, tail)


@kernel
@inlined
def series_limit(a: Lanes) -> Lanes:
    """How far the series may go before Q = 1 − P loses more than two or three digits.

    A small whole a has a short, finite fraction, which takes over as soon as P = 1 − Q keeps its digits.
    """
    return where((a == floor(a)) & (a <= 9.0), 0.55 * a, a + 1.0 + 3.0 * at_most(a, 1.0))


@kernel
@inlined
def log_gamma_density(a: Lanes, peak: Lanes, w: Lanes) -> Lanes:
    """ln(x**a e**−x / Γ(a)) at x = a e**w."""
    return peak - a * (expm1(w) - w)


@kernel
def regularised_gamma(a: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """P(a,x) and Q(a,x)."""
    w = where(x > 0.5 * a, log1p((x - a) / a), log(x / a))
    density = where(x < INF, exp(log_gamma_density(a, log_peak(a, log(a)), w)), 0.0)
    scaled = scaled_gamma(a, x, series_limit(a))
    part = density * scaled.value
    return where(scaled.lower, part, 1.0 - part), where(scaled.lower, 1.0 - part, part)


@kernel
def scaled_beta(a: Lanes, b: Lanes, x: Lanes) -> Lanes:
    """The incomplete beta function B(x; a, b) over its first term x**a (1 − x)**b / a, for x ≤ ½, a ≤ 2 and |b| ≤ 1.

    It is Gauss's continued fraction 1/(1 − (a+b)x/(a+1 + 1(b−1)x/(a+2 − (a+1)(a+b+1)x/(a+3 + …)))), summed backwards.
    """
    top, bottom = a + (2.0 * _BETA_PAIRS + 1.0), splat(1.0)
    for m in range(_BETA_PAIRS, 0, -1):
        top, bottom = (a + 2.0 * m) * top - (a + m) * (a + b + m) * x * bottom, top
        top, bottom = (a + (2.0 * m - 1.0)) * top + (b - m) * m * x * bottom, top
    return top / (top - (a + b) * x * bottom)
