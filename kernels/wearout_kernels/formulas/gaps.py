"""A lower bound on the cost over a gap, the stretch between two decisions at which it has been evaluated.

The bound is the higher of two. Interval arithmetic proves one. The other interpolates between the gap's ends, and
allows for the band that `enclosure` finds around the cost. That one is far tighter near a minimum, but is no proof.
"""

from ..numerics.elementary import INF, exp, expm1, log
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, polynomial, splat, sqrt, where, where_each
from .curve import CostCurve, Evaluation
from .enclosure import INNER, NEWEST, Encloser
from .intervals import LARGEST, Interval
from .resolution import Trace

# Widths in log time.
NEAR_A_SWITCH = 1e-6  # from here on, a kink or a jump is followed even where its gain is lost in rounding
_WIDEST_STAIRS = 0.5  # over which four points show the band around a staircase
_WIDEST_BENT_DIP = 0.5  # a wider gap is halved before a solver is let loose on it, unless its cost is like a power
_MOST_LOG_BEND = 8.0  # at both ends together, over the width of a gap whose cost is like a power
_ATANH = (2.0, 2 / 3, 2 / 5, 2 / 7)


@record
class LowerBound:
    value: Lanes
    proved: Lanes  # by interval arithmetic alone
    is_smooth: Mask  # no kink, jump or edge touches the cost; false where the proof was enough
    holds_dip: Mask  # it is smooth, and the cost falls into it from both ends


@record
class Gap:
    """Its ends may come in either order."""

    first: Evaluation
    second: Evaluation

    @inlined
    def width(self) -> Lanes:
        """In log time, from the first end to the second."""
        first, second = self.first.decision, self.second.decision
        s = (second - first) / (second + first)  # ln(second/first) = 2 atanh s, which keeps a narrow gap's digits
        return where(abs(s) < 0.01, s * polynomial(s * s, _ATANH), self.second.u - self.first.u)

    @inlined
    def middle(self) -> Lanes:
        first, second = self.first.decision, self.second.decision
        return where(abs(second - first) < 0.01 * first, first + 0.5 * (second - first), sqrt(first) * sqrt(second))

    @inlined
    def holds(self, decision: Lanes) -> Mask:
        """Whether a decision lies strictly between the ends."""
        first, second = self.first.decision, self.second.decision
        return (decision > at_most(first, second)) & (decision < at_least(first, second))

    @inlined
    def lower_bound(
        self, curve: CostCurve, encloser: Encloser, start: int, enough: Lanes, is_negated: bool
    ) -> LowerBound:
        """The encloser holds the ends as its points `start` and NEWEST. A bound that is `enough` is not improved.

        For an upper bound, negate the ends and the result. There is none where the cost may lack a value.
        """
        width = self.width()
        enclosure = encloser.over_gap(start, width)
        is_barred = enclosure.may_lack_value if is_negated else splat(0.0) > 0.0
        proved = where(is_barred, -INF, _least(enclosure.cost, is_negated))
        is_loose = (enclosure.single_jump >= 0.0) & ~is_barred & (proved < at_most(enough, self._by_slopes(width)))
        if any_lane(is_loose):
            proved = where(is_loose, _least(encloser.by_cases(start, enclosure.single_jump), is_negated), proved)
        wanted = (proved < enough) & ~is_barred
        if not any_lane(wanted):
            return LowerBound(proved, proved, wanted, wanted)

        first, second, is_like_a_power = self.first, self.second, self._is_like_a_power(width)
        estimate, band = self._interpolated(width, is_like_a_power), splat(0.0)
        fall = at_most(-width * first.slope, width * second.slope)
        # The band can only lower the estimate, so it is not worked out for a gap that will be halved in any case.
        band_matters = (estimate >= enough) | (fall > 0.0) | enclosure.may_switch | (abs(width) < NEAR_A_SWITCH)
        band_matters &= wanted & enclosure.is_unresolved
        if any_lane(band_matters):
            banded = self._within_band(curve, encloser, start, enclosure.has_steps & wanted, estimate, is_negated)
            estimate, band = where_each(band_matters, banded, (estimate, band))
        estimate = where(enclosure.is_unresolved & ~band_matters, -INF, estimate)
        is_smooth = ~enclosure.may_switch | (band == 0.0)
        holds_dip = is_smooth & (fall > 2.0 * band) & (is_like_a_power | (abs(width) < _WIDEST_BENT_DIP))
        by_tangents = at_most(first.rank + width * first.slope, second.rank - width * second.slope)
        estimate = where(holds_dip, at_most(estimate, by_tangents), estimate)
        value = where(wanted, at_least(proved, estimate), proved)
        return LowerBound(value, proved, wanted & is_smooth, wanted & holds_dip)

    @inlined
    def _by_slopes(self, width: Lanes) -> Lanes:
        """About as low as a tight proof would come out, for a gap with one jump."""
        fall = 4.0 * abs(width) * at_least(abs(self.first.slope), abs(self.second.slope))
        return at_most(self.first.cost, self.second.cost) - fall - self.first.noise()

    @inlined
    def _is_like_a_power(self, width: Lanes) -> Mask:
        first, second = self.first, self.second
        bends_little = (first.log_bend() + second.log_bend()) * width * width < _MOST_LOG_BEND
        return bends_little & Trace(first.cost, first.slope, second.cost, second.slope).is_like_a_power(width)

    @inlined
    def _interpolated(self, width: Lanes, in_logarithms: Mask) -> Lanes:
        """The lowest inner Bézier point of the quintic through the ends, less an allowance for what it leaves out.

        A cost that is like a power of the decision is taken in logarithms, where it is nearly straight.
        """
        first, second = self.first, self.second
        sign = where(in_logarithms, where(first.cost > 0.0, 1.0, -1.0), 0.0)
        per_first = where(in_logarithms, sign / first.cost, 1.0)
        per_second = where(in_logarithms, sign / second.cost, 1.0)
        d0, d1 = width * (first.slope * per_first), width * (second.slope * per_second)
        s0 = width * width * (first.bend * per_first) - where(in_logarithms, sign * d0 * d0, 0.0)
        s1 = width * width * (second.bend * per_second) - where(in_logarithms, sign * d1 * d1, 0.0)
        rise = where(in_logarithms, sign * log(second.cost / first.cost), second.cost - first.cost)
        allowance = _allowance(width, rise, d0, d1, s0, s1) - (first.error * per_first + second.error * per_second)
        near_first = at_most(0.4 * d0 + 0.05 * s0 - at_least(allowance, 0.0), 0.2 * d0)
        near_second = at_most(0.05 * s1 - 0.4 * d1 - at_least(allowance, 0.0), -0.2 * d1)
        from_first = first.rank + where(in_logarithms, first.cost * expm1(sign * near_first), near_first)
        from_second = second.rank + where(in_logarithms, second.cost * expm1(sign * near_second), near_second)
        lacks_values = (first.rank == INF) & (second.rank == INF) & first.is_sound() & second.is_sound()
        has_values = (first.rank < INF) & (second.rank < INF) & ~is_nan(from_first + from_second)
        return where(has_values, at_most(from_first, from_second), where(lacks_values, INF, -INF))

    def _within_band(
        self, curve: CostCurve, encloser: Encloser, start: int, has_steps: Mask, estimate: Lanes, is_negated: bool
    ) -> tuple[Lanes, Lanes]:
        """The estimate with the unresolved instructions allowed for, and the thickness of their band.

        The slopes at the ends may be partly theirs, so twice the band comes off. Among steps the slopes say nothing of
        the trend, and the band's lower edge is followed instead, through four points.
        """
        at_first, at_second = encloser.at_point(start, has_steps), encloser.at_point(NEWEST, has_steps)
        band = at_least(at_least(splat(0.0), at_first.high - at_first.low), at_second.high - at_second.low)
        edges = _least(at_first, is_negated), _least(at_second, is_negated)
        lowest = where(band > 0.0, at_most(estimate, at_most(self.first.rank, self.second.rank)), estimate) - 2.0 * band
        lowest = where(estimate == INF, where(at_most(*edges) == INF, INF, -INF), lowest)
        lowest = where(has_steps & (band > 0.0), -INF, lowest)
        on_stairs = has_steps & (abs(self.width()) < _WIDEST_STAIRS)
        if any_lane(on_stairs):
            inner = splat(0.0), splat(0.0)
            for share in (1 / 3, 2 / 3):
                curve.at(self.first.decision * exp(share * self.width()))
                encloser.take_point(INNER)
                inner = inner[1], _least(encloser.at_point(INNER, has_steps), is_negated)
            along_edge = _least_of_cubic(edges[0], inner[0], inner[1], edges[1])
            lowest = where(on_stairs & (abs(along_edge) < INF), at_least(lowest, along_edge), lowest)
        return lowest, band


@kernel
@inlined
def _allowance(width: Lanes, rise: Lanes, d0: Lanes, d1: Lanes, s0: Lanes, s1: Lanes) -> Lanes:
    """How far a curve may stray from its quintic, given the ends' first and second derivatives over a gap of length 1.

    The quintic's terms of the fifth and fourth order stand in for the next ones. Both can vanish by chance, as between
    two wells, so a wide gap also loses a share of its second derivative.
    """
    fifth, fourth = rise - 0.5 * (d0 + d1) - (s0 - s1) * (1 / 12), d1 - d0 - 0.5 * (s0 + s1)
    return abs(fifth) + 0.1 * abs(fourth) + 0.03 * at_most(width * width, 9.0) * at_least(abs(s0), abs(s1))


@kernel
def _least_of_cubic(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """The lowest Bézier point of the cubic through four evenly spaced values, less an allowance for how it bends."""
    inner = at_most(18.0 * b - 5.0 * a - 9.0 * c + 2.0 * d, 18.0 * c - 5.0 * d - 9.0 * b + 2.0 * a) * (1 / 6)
    early, late = a - 2.0 * b + c, b - 2.0 * c + d
    return at_most(at_most(inner - abs(late - early) - 0.25 * abs(early + late), a), d)


@kernel
@inlined
def _least(cost: Interval, is_negated: bool) -> Lanes:
    """The lower end of a range. One that is empty, or too large throughout, holds nothing to be found."""
    if is_negated:
        return where(cost.is_empty(), -INF, -cost.high)
    return where(cost.low < LARGEST, cost.low, INF)
