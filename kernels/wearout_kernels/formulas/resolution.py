"""Whether the two ends of a gap show all that an instruction does between them. If so, it is *resolved*.

Sums and products of smooth things are smooth, so only the other instructions are asked. One is taken to be resolved
where its result, or the operand whose zero would matter, is nearly a power of the decision: a straight line on
logarithmic paper. That fails for a comparison that may turn, a divisor that nears 0 and a bell curve's exponential.
"""

from .. import instructions as op
from ..numerics.elementary import rough_log
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, at_most, is_nan, splat, where_each
from .jets import COUNTLESS

_MOST_BENDING = 3.0  # how far the two tangents together may miss the other end


@record
class Trace:
    """A quantity's values at a gap's ends, with its slopes in log time."""

    first: Lanes
    first_slope: Lanes
    second: Lanes
    second_slope: Lanes

    @inlined
    def minus(self, other: "Trace") -> "Trace":
        first, second = self.first - other.first, self.second - other.second
        return Trace(first, self.first_slope - other.first_slope, second, self.second_slope - other.second_slope)

    @inlined
    def is_level(self) -> Mask:
        return (self.first == self.second) & (self.first_slope == 0.0) & (self.second_slope == 0.0)

    @inlined
    def changes_sign(self) -> Mask:
        return ((self.first > 0.0) & ~(self.second > 0.0)) | ((self.second > 0.0) & ~(self.first > 0.0))

    @inlined
    def is_straight(self, width: Lanes) -> Mask:
        """Whether the tangents at both ends are close to the chord."""
        rise = self.second - self.first
        return abs(width * self.first_slope - rise) + abs(width * self.second_slope - rise) < _MOST_BENDING

    @inlined
    def is_like_a_power(self, width: Lanes) -> Mask:
        """Whether it keeps its sign, and is straight on logarithmic paper."""
        per_first = 1.0 / self.first
        ratio = self.second * per_first
        logarithms = Trace(splat(0.0), self.first_slope * per_first, rough_log(ratio), self.second_slope / self.second)
        return logarithms.is_straight(width) & (ratio > 1e-300) & (ratio < 1e300)


@kernel
@inlined
def is_resolved(what: int, result: Trace, a: Trace, b: Trace, width: Lanes) -> Mask:
    """For an instruction whose result is not constant over the gap. A term of the life has its time as `b`."""
    if what == op.FLOOR:
        return (at_most(abs(a.first), abs(a.second)) >= COUNTLESS) & a.is_like_a_power(width)
    if what in (op.EXP, op.EXPM1):  # whose logarithm is its operand
        return a.is_straight(width)
    if what > op.WEIGHTING:
        return result.is_like_a_power(width) & ~b.changes_sign()
    if what in (op.POWER, op.GAMMA):
        watched: Trace = where_each(is_nan(result.first) & is_nan(result.second), a, result)
        return watched.is_like_a_power(width) & ~a.changes_sign()
    if what == op.DIVIDE:
        watched = b
    elif what <= op.MAX:  # the margin of a comparison
        watched = a.minus(b)
    else:
        watched = Trace(1.0 + a.first, a.first_slope, 1.0 + a.second, a.second_slope) if what == op.LOG1P else a
    return watched.is_like_a_power(width) | watched.is_level()
