"""Numbers that carry their first two derivatives, and a bound on their rounding error."""

import math
from typing import Self

from ..numerics.elementary import INF, NAN, exp, expm1, log, log1p
from ..numerics.special import digamma, gamma
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, floor, splat, sqrt, where

ROUNDING = math.ulp(1.0)
UNDERFLOW = 4e-308  # below which `exp` gives 0
_LEAST_GAMMA_ARGUMENT = -170.0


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
        return Jet(a * b, self.slope * b + a * other.slope, bend, error)

    @inlined
    def over(self, other: "Jet") -> "Jet":
        """A quotient, which has no value if rounding or underflow may be all that there is of its divisor."""
        value, per = where(abs(other.value) < other.error, NAN, self.value / other.value), 1.0 / other.value
        slope = (self.slope - value * other.slope) * per
        bend = (self.bend - 2.0 * slope * other.slope - value * other.bend) * per
        return Jet(value, slope, bend, (self.error + abs(value) * other.error) * abs(per) + ROUNDING * abs(value))

    @inlined
    def exp(self) -> "Jet":
        g = exp(self.value)
        return self.through(g, g, g, ROUNDING * g + where(self.value > -INF, UNDERFLOW, 0.0))

    @inlined
    def expm1(self) -> "Jet":
        g, growth = expm1(self.value), exp(self.value)
        return self.through(g, growth, growth, ROUNDING * abs(g))

    @inlined
    def log(self) -> "Jet":
        return self._logarithm(log(self.value), self.value)

    @inlined
    def log1p(self) -> "Jet":
        return self._logarithm(log1p(self.value), 1.0 + self.value)

    @inlined
    def _logarithm(self, g: Lanes, of: Lanes) -> "Jet":
        """In relative changes, whose squares cannot overflow."""
        slope, error = self.slope / of, where(self.error > 0.0, self.error / abs(of), 0.0)
        return Jet(g, slope, self.bend / of - slope * slope, error + ROUNDING * abs(g))

    @inlined
    def sqrt(self) -> "Jet":
        return self._as_power(sqrt(self.value), splat(0.5), splat(ROUNDING))

    def power(self, exponent: Lanes) -> "Jet":
        """To an exponent that does not vary. A negative number has only whole powers."""
        base, half = self.value, 0.5 * exponent
        logarithm = where((exponent == 0.0) | (abs(base) == 1.0), 0.0 * abs(exponent), exponent * log(abs(base)))
        sign = where(base >= 0.0, 1.0, where(floor(exponent) == exponent, where(floor(half) == half, 1.0, -1.0), NAN))
        g = where(abs(base) <= INF, sign * exp(logarithm), NAN)
        return self._as_power(g, exponent, where(abs(logarithm) < INF, 1.0 + abs(logarithm), 0.0) * ROUNDING)

    @inlined
    def _as_power(self, g: Lanes, exponent: Lanes, rounding: Lanes) -> "Jet":
        """g is self**exponent, which is e**(exponent × ln |self|) but for its sign."""
        first = exponent * g
        jet = self._logarithm(splat(0.0), self.value).through(g, first, exponent * first, rounding * abs(g))
        is_zero = self.value == 0.0
        return Jet(g, where(is_zero, 0.0, jet.slope), where(is_zero, 0.0, jet.bend), where(is_zero, 0.0, jet.error))

    def gamma(self) -> "Jet":
        """Γ, which is carried below 0 by Γ(a) = Γ(a + 1)/a."""
        a, product = where(self.value > _LEAST_GAMMA_ARGUMENT, self.value, NAN), splat(1.0)
        while any_lane(a <= 0.0):
            a, product = where(a <= 0.0, a + 1.0, a), where(a <= 0.0, product * a, product)
        g = where(a < INF, gamma(a), a) / where((product == 0.0) & (self.value < 0.0), NAN, product)
        psi, psi_slope = digamma(where(abs(g) < INF, self.value, 1.0))
        return self.through(g, g * psi, g * (psi * psi + psi_slope), 4.0 * ROUNDING * abs(g) * (1.0 + abs(a * psi)))


@kernel
@inlined
def truth(holds: Mask, is_known: Mask) -> Jet:
    """A condition as 1 or 0, or NaN if it has no value."""
    return Jet.constant(where(is_known, where(holds, 1.0, 0.0), NAN))
