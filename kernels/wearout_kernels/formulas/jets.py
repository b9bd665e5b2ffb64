"""Numbers that carry their first two derivatives, and a bound on their rounding error.

A number that is not finite is one of four things:

    value    error
    NaN      0        no value, as for sqrt(−1)
    ±∞       0        truly infinite, as for 1/0 or the constant `inf`
    ±∞       ∞        finite, but too large to compute
    NaN      ∞        finite, but unknown, as for a quotient of two numbers that are too large

The last two are *lost*. They say that floating point has run out, and nothing about the formula.
"""

import math
from typing import Self

from ..numerics.elementary import INF, NAN, exp, expm1, log, log1p
from ..numerics.special import digamma, gamma
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, floor, is_nan, splat, sqrt, where, where_each

ROUNDING = math.ulp(1.0)
UNDERFLOW = 4e-308  # below which `exp` gives 0
_LEAST_GAMMA_ARGUMENT = -170.0
_MOST_FACTORS = 64.0  # of a whole power that is multiplied out
COUNTLESS = 2.0**44  # from here on, a step of `floor` is as small as rounding


@record
class Jet:
    """A value, with its derivatives by the logarithm of the decision."""

    value: Lanes
    slope: Lanes
    bend: Lanes
    error: Lanes

    @classmethod
    @inlined
    def constant(cls, value: Lanes) -> Self:
        return cls(value, splat(0.0), splat(0.0), splat(0.0))

    @inlined
    def is_lost(self) -> Mask:
        return self.error == INF

    @inlined
    def is_zero(self) -> Mask:
        """Exactly, and not by underflow or cancellation."""
        return (self.value == 0.0) & (self.error == 0.0)

    @inlined
    def has_underflowed(self) -> Mask:
        return (self.value == 0.0) & (self.error > 0.0) & (self.error < 1e-100)

    @inlined
    def has_no_value(self) -> Mask:
        return is_nan(self.value) & (self.error == 0.0)

    @inlined
    def through(self, g: Lanes, first: Lanes, second: Lanes, error: Lanes) -> "Jet":
        """The chain rule, for a function g with these derivatives and an `error` of its own.

        What does not vary stays so, even where g is infinitely steep, as in sqrt(max(x, 0)).
        """
        is_flat = (self.slope == 0.0) & (self.bend == 0.0)
        slope, bend = first * self.slope, second * self.slope * self.slope + first * self.bend
        inherited = where(self.error > 0.0, abs(first) * self.error, 0.0)
        return Jet(g, where(is_flat, 0.0, slope), where(is_flat, 0.0, bend), inherited + error)

    @inlined
    def plus(self, other: "Jet", sign: float) -> "Jet":
        value, error = self.value + sign * other.value, self.error + other.error
        return Jet(value, self.slope + sign * other.slope, self.bend + sign * other.bend, error + ROUNDING * abs(value))

    @inlined
    def times(self, other: "Jet") -> "Jet":
        a, b = self.value, other.value
        bend = self.bend * b + 2.0 * self.slope * other.slope + a * other.bend
        error = self.error * abs(b) + abs(a) * other.error + ROUNDING * abs(a * b)
        underflow = where(self.is_zero() | other.is_zero(), 0.0, UNDERFLOW)
        return Jet(a * b, self.slope * b + a * other.slope, bend, error + underflow)

    @inlined
    def over(self, other: "Jet") -> "Jet":
        """A quotient, which is unknown if rounding or underflow may be all that there is of its divisor."""
        value, per = where(abs(other.value) < other.error, NAN, self.value / other.value), 1.0 / other.value
        slope = (self.slope - value * other.slope) * per
        bend = (self.bend - 2.0 * slope * other.slope - value * other.bend) * per
        error = (self.error + abs(value) * other.error) * abs(per) + ROUNDING * abs(value)
        return Jet(value, slope, bend, error + where(self.is_zero(), 0.0, UNDERFLOW))

    @inlined
    def floor(self) -> "Jet":
        """Countless steps are taken for a slope."""
        whole = floor(self.value)
        sloping = Jet(whole, self.slope, self.bend, self.error + 1.0)
        stepped: Jet = where_each(abs(self.value) >= COUNTLESS, sloping, Jet.constant(whole))
        return stepped

    @inlined
    def exp(self) -> "Jet":
        g = exp(self.value)
        return self.through(g, g, g, ROUNDING * g + where(self.value > -INF, UNDERFLOW, 0.0))

    @inlined
    def expm1(self) -> "Jet":
        g, growth = expm1(self.value), exp(self.value)
        return self.through(g, growth, growth, ROUNDING * abs(g))

    def log(self) -> "Jet":
        return self._logarithm(log(self.value), self.value)

    @inlined
    def log10(self) -> "Jet":
        return self.log().times(Jet.constant(splat(1 / math.log(10))))._made_whole()

    @inlined
    def log1p(self) -> "Jet":
        return self._logarithm(log1p(self.value), 1.0 + self.value)

    @inlined
    def _logarithm(self, g: Lanes, of: Lanes) -> "Jet":
        """In relative changes, whose squares cannot overflow."""
        slope, error = self.slope / of, where(self.error > 0.0, self.error / abs(of), 0.0)
        return Jet(g, slope, self.bend / of - slope * slope, error + ROUNDING * abs(g))

    @inlined
    def _made_whole(self) -> "Jet":
        """The nearest whole number, if the value is within its rounding of one. So floor(log10(1000)) is 3."""
        whole = floor(self.value + 0.5)
        is_near = (abs(whole - self.value) < self.error) & (self.error < 1e-13 * abs(whole))
        return Jet(where(is_near, whole, self.value), self.slope, self.bend, self.error)

    @inlined
    def sqrt(self) -> "Jet":
        g, logarithm = sqrt(self.value), self._logarithm(splat(0.0), self.value)
        jet = logarithm.through(g, 0.5 * g, 0.25 * g, ROUNDING * g)
        at_an_end = Jet(g, splat(0.0), splat(0.0), where(self.has_underflowed(), sqrt(self.error), 0.0))
        root: Jet = where_each((g == 0.0) | (g == INF), at_an_end, jet)
        return root

    def power(self, exponent: "Jet") -> "Jet":
        """e**(y ln |x|), with a sign. A negative number has only whole powers."""
        x, y = self.value, exponent.value
        is_whole, is_odd = floor(y) == y, floor(0.5 * y) < 0.5 * y
        logarithm = self._logarithm(log(abs(x)), x).times(exponent)
        size = where(y == 0.5, sqrt(abs(x)), exp(logarithm.value))
        is_multiplied = is_whole & (abs(y) <= _MOST_FACTORS) & ~is_nan(x)
        if any_lane(is_multiplied):
            size = where(is_multiplied, _whole_power(abs(x), where(is_multiplied, y, 0.0)), size)
        g = where(x < 0.0, where(is_whole, where(is_odd, -size, size), NAN), size)
        jet = logarithm.through(g, g, g, ROUNDING * size * where(is_multiplied, abs(y), 1.0) + UNDERFLOW)._made_whole()
        if any_lane(~(abs(logarithm.value) < INF)):  # a base of 0 or ∞ has no derivatives
            error = where(self.has_underflowed(), exp(y * log(self.error)) + UNDERFLOW, 0.0)
            jet = where_each(abs(logarithm.value) < INF, jet, Jet(g, splat(0.0), splat(0.0), error))
        return jet

    def gamma(self) -> "Jet":
        """Γ, which is carried below 0 by Γ(a) = Γ(a + 1)/a."""
        a, product = where(self.value > _LEAST_GAMMA_ARGUMENT, self.value, NAN), splat(1.0)
        while any_lane(a <= 0.0):
            a, product = where(a <= 0.0, a + 1.0, a), where(a <= 0.0, product * a, product)
        g = where(a < INF, gamma(a), a) / where((product == 0.0) & (self.value < 0.0), NAN, product)
        psi, psi_slope = digamma(where(abs(g) < INF, self.value, 1.0))
        error = 4.0 * ROUNDING * abs(g) * (1.0 + abs(a * psi))
        return self.through(g, g * psi, g * (psi * psi + psi_slope), error)._made_whole()


@kernel
def _whole_power(base: Lanes, exponent: Lanes) -> Lanes:
    """By repeated squaring, which is exact wherever the result can be, as in 2**3 and 10**−2."""
    product, left = splat(1.0), abs(exponent)
    while any_lane(left > 0.0):
        half = floor(0.5 * left)
        product, base, left = where(left > 2.0 * half, product * base, product), base * base, half
    return where(exponent < 0.0, 1.0 / product, product)


@kernel
@inlined
def truth(holds: Mask, is_known: Mask) -> Jet:
    """A condition as 1 or 0, or NaN if it has no value."""
    return Jet.constant(where(is_known, where(holds, 1.0, 0.0), NAN))
