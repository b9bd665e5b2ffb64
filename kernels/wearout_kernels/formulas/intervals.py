"""Interval arithmetic: each operation gives a range that holds every value it can take on its operands' ranges.

No outward rounding is needed. Rounding never reverses an order, so a range holds every value that the interpreter
would compute.
"""

import sys
from typing import Self

from .. import instructions as op
from ..numerics.elementary import INF, NAN
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, where, where_each
from .jets import UNDERFLOW, Jet
from .operations import function_of

LARGEST = sys.float_info.max
_LEAST_GAMMA_AT, _LEAST_GAMMA = 1.4616321449683623, 0.8856031944108886


@record
class Interval:
    """The numbers from `low` to `high`. Both are NaN if it is empty, where a formula has no value."""

    low: Lanes
    high: Lanes

    @classmethod
    @inlined
    def between(cls, one: Lanes, other: Lanes) -> Self:
        return cls(at_most(one, other), at_least(one, other))

    @classmethod
    @inlined
    def everything(cls) -> Self:
        return cls(splat(-INF), splat(INF))

    @classmethod
    @inlined
    def of_truth(cls, can_hold: Mask, can_fail: Mask) -> Self:
        low = where(can_fail, 0.0, where(can_hold, 1.0, NAN))
        return cls(low, where(can_hold, 1.0, low))

    @inlined
    def is_empty(self) -> Mask:
        return is_nan(self.low)

    @inlined
    def can_hold(self) -> Mask:
        return (self.low < 0.0) | (self.high > 0.0)

    @inlined
    def can_fail(self) -> Mask:
        return (self.low <= 0.0) & (self.high >= 0.0)

    @inlined
    def overlaps(self, other: "Interval") -> Mask:
        return (self.low < other.high) & (other.low < self.high)

    @inlined
    def saturated(self) -> "Interval":
        """An overflow shows only that a number is beyond the largest double."""
        return Interval(at_most(self.low, LARGEST), at_least(self.high, -LARGEST))

    @inlined
    def hull(self, other: "Interval") -> "Interval":
        both = Interval(at_most(self.low, other.low), at_least(self.high, other.high))
        return choice(self.is_empty(), other, both)

    @inlined
    def common_part(self, other: "Interval") -> "Interval":
        """Of two ranges for one quantity, which can miss each other only by rounding."""
        return Interval.between(at_least(self.low, other.low), at_most(self.high, other.high))

    @inlined
    def from_on(self, edge: Lanes) -> "Interval":
        """The part that lies in a function's domain."""
        return Interval(where(self.high < edge, NAN, at_least(self.low, edge)), where(self.high < edge, NAN, self.high))

    @inlined
    def negated(self) -> "Interval":
        return Interval(-self.high, -self.low)

    @inlined
    def plus(self, other: "Interval") -> "Interval":
        return Interval(self.low + other.low, self.high + other.high)

    @inlined
    def times(self, other: "Interval") -> "Interval":
        low, high = self.low, self.high
        product = _of_corners(low * other.low, low * other.high, high * other.low, high * other.high)
        is_zero = product.low > product.high  # every corner was 0 × ∞
        product = Interval(where(is_zero, 0.0, product.low), where(is_zero, 0.0, product.high))
        return choice(self.is_empty(), self, choice(other.is_empty(), other, product))

    @inlined
    def size(self) -> "Interval":
        """The range of |x|."""
        return Interval(at_least(at_least(self.low, -self.high), 0.0), at_least(self.high, -self.low))

    @inlined
    def over(self, other: "Interval") -> "Interval":
        size = other.size()
        low, high = abs(size.low), abs(size.high)  # so that a 0 has no sign
        quotient = _of_corners(self.low / low, self.low / high, self.high / low, self.high / high)
        quotient = choice(other.low < 0.0, quotient.negated(), quotient)
        is_anything = ((other.low < 0.0) & (other.high > 0.0)) | (other.can_fail() & ~self.can_hold())
        quotient = choice(is_anything, Interval.everything(), quotient)
        return choice(self.is_empty(), self, choice(other.is_empty(), other, quotient))

    def power(self, exponent: "Interval") -> "Interval":
        """|x|**y is monotone in each of |x| and y, so the corners bound it. A negative x may give it either sign."""
        y, varies = exponent.low, exponent.low < exponent.high
        takes_negatives = (self.low < 0.0) & (varies | (floor(y) == y))
        base = choice(takes_negatives, self.size(), self.from_on(splat(0.0)))
        size = Interval.between(_value(op.POWER, base.low, y), _value(op.POWER, base.high, y))
        if any_lane(varies):
            others = _value(op.POWER, base.low, exponent.high), _value(op.POWER, base.high, exponent.high)
            size = choice(varies, _of_corners(size.low, size.high, *others), size)
        size = Interval(size.low, where(base.high > 0.0, at_least(size.high, UNDERFLOW), size.high))
        signed = Interval(-size.high, where(varies | (self.high > 0.0), size.high, -size.low))
        signed = choice(takes_negatives & (varies | (floor(0.5 * y) < 0.5 * y)), signed, size)
        return choice(base.is_empty(), base, signed)

    def through(self, what: int) -> "Interval":
        """A function of one operand. All are increasing, but for Γ, which has one dip above 0 and poles below."""
        x = self.from_on(splat(-1.0 if what == op.LOG1P else 0.0)) if what >= op.LOG else self
        low, high = _value(what, x.low, x.low), _value(what, x.high, x.high)
        if what == op.GAMMA:
            has_dip = (x.low < _LEAST_GAMMA_AT) & (x.high > _LEAST_GAMMA_AT)
            ends = Interval(where(has_dip, _LEAST_GAMMA, at_most(low, high)), at_least(low, high))
            return choice((x.low < 0.0) & (x.low < x.high), Interval.everything(), ends)
        return Interval(low, at_least(high, UNDERFLOW) if what == op.EXP else high)


@kernel
@inlined
def choice(condition: Mask, yes: Interval, no: Interval) -> Interval:
    chosen: Interval = where_each(condition, yes, no)
    return chosen


@kernel
@inlined
def _of_corners(first: Lanes, second: Lanes, third: Lanes, fourth: Lanes) -> Interval:
    """The least and the greatest of four values, leaving out any NaN."""
    low = at_most(at_most(at_most(at_most(splat(INF), first), second), third), fourth)
    return Interval(low, at_least(at_least(at_least(at_least(splat(-INF), first), second), third), fourth))


@kernel
@inlined
def _value(what: int, operand: Lanes, exponent: Lanes) -> Lanes:
    return function_of(what, Jet.constant(operand), Jet.constant(exponent)).value


@kernel
@inlined
def range_of(what: int, a: Interval, b: Interval, c: Interval, is_square: bool) -> Interval:
    """Any instruction that does not read the life."""
    if what == op.MULTIPLY:
        product = a.times(b)
        return Interval(at_least(product.low, 0.0), product.high) if is_square else product
    if what <= op.SUBTRACT:
        return a.plus(b if what == op.ADD else b.negated())
    if what == op.DIVIDE:
        return a.over(b)
    if what >= op.POWER:
        return a.power(b) if what == op.POWER else a.through(what)
    if what == op.WHERE:
        return choice(a.can_fail(), choice(a.can_hold(), b.hull(c), c), choice(a.can_hold(), b, a))
    if what == op.AND:
        return Interval.of_truth(a.can_hold() & b.can_hold(), a.can_fail() | b.can_fail())
    if what == op.NOT:
        return Interval.of_truth(a.can_fail(), a.can_hold())
    if what == op.LESS:
        return Interval.of_truth(a.low < b.high, a.high >= b.low)
    if what == op.EQUAL:
        return Interval.of_truth((a.low <= b.high) & (a.high >= b.low), (a.low < b.high) | (a.high > b.low))
    if what == op.FLOOR:
        return Interval(floor(a.low), floor(a.high))
    if what == op.EITHER:
        return choice(a.is_empty(), b, a.common_part(b))
    if what == op.MIN:
        return choice(b.is_empty(), b, Interval(at_most(a.low, b.low), at_most(a.high, b.high)))
    return choice(b.is_empty(), b, Interval(at_least(a.low, b.low), at_least(a.high, b.high)))
