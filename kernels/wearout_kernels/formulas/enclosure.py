"""The interpreter that runs a cost's instructions on intervals, to bound the cost over a gap between two decisions.

`over_gap` gives every register its range over the whole gap. That is a proof, but a loose one wherever the decision
appears twice: over 1 < t < 2, it puts t/t between 0.5 and 2.

So it also sorts the instructions into two kinds. One is *resolved* if the gap's ends show all that it does inside, which
is taken to be so where its result, or the operand that matters, is nearly a power of the decision. The others are
unresolved: a `floor` that steps, a comparison that may turn, a divisor that nears 0, an exponential that is steep. `at_point`
then runs the instructions at one decision, with only the unresolved ones given their ranges. What it finds is a band
around the cost, which is smooth across the gap and holds whatever the unresolved instructions may hide.
"""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import instructions as op
from ..numerics.elementary import INF, rough_log
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, is_nan, splat, where, where_each
from ..vector.memory import lanes_at, set_lanes
from .intervals import Interval, choice, interval_arithmetic
from .jets import COUNTLESS, UNDERFLOW, Jet
from .machine import Machine, Program

# The evaluations that it remembers. A gap runs from LEFT or RIGHT to the NEWEST, and may be sampled at an INNER one.
LEFT, RIGHT, NEWEST, INNER = range(4)
# For each register: its range, its range over the gap, whether it is unresolved, and a value and a slope at each point.
_RANGE, _OVER_GAP, _UNRESOLVED, _POINTS = 0, 2, 4, 5
RANGE_FIELDS = _POINTS + 2 * (INNER + 1)
_MOST_BENDING = 3.0
_MOST_GROWTH = 5.0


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


@record
class Enclosure:
    """The cost's range over a gap, and what is unresolved there."""

    cost: Interval
    is_unresolved: Mask  # some instruction is
    may_switch: Mask  # there may be a kink, a jump or an edge
    has_steps: Mask  # of a `floor`
    may_lack_value: Mask  # an operand may leave its function's domain


@record
class Encloser:
    machine: Machine
    ranges: Floats
    traced: NDArray[np.int64]
    cost_start: int
    outputs_start: int
    cost_rate: int

    @classmethod
    def of(cls, machine: Machine, program: Program, ranges: Floats) -> Self:
        """Ready for the rows that the machine has loaded."""
        encloser = cls(machine, ranges, program.traced, program.cost_start, program.outputs_start, program.cost_rate)
        for register in range(op.SHAPE, len(ranges)):
            jet = machine.get(register)
            own = choice(is_nan(jet.value) & jet.is_lost(), Interval.everything(), Interval(jet.value, jet.value))
            encloser._put(register, _RANGE, own.saturated())
            for point in range(INNER + 1):
                encloser.set_point(point, register, jet.value, splat(0.0))
        return encloser

    @inlined
    def _get(self, register: int, field: int) -> Interval:
        return Interval(lanes_at(self.ranges, (register, field)), lanes_at(self.ranges, (register, field + 1)))

    @inlined
    def _put(self, register: int, field: int, interval: Interval) -> None:
        set_lanes(self.ranges, (register, field), interval.low)
        set_lanes(self.ranges, (register, field + 1), interval.high)

    @inlined
    def point(self, point: int, register: int) -> tuple[Lanes, Lanes]:
        field = _POINTS + 2 * point
        return lanes_at(self.ranges, (register, field)), lanes_at(self.ranges, (register, field + 1))

    @inlined
    def set_point(self, point: int, register: int, value: Lanes, slope: Lanes) -> None:
        set_lanes(self.ranges, (register, _POINTS + 2 * point), value)
        set_lanes(self.ranges, (register, _POINTS + 2 * point + 1), slope)

    @inlined
    def take_point(self, point: int) -> None:
        """Make the machine's last evaluation one of the gap's points."""
        for register in self.traced:
            jet = self.machine.get(register)
            self.set_point(point, register, jet.value, jet.slope)

    def move_point(self, source: int, target: int, wanted: Mask) -> None:
        for register in self.traced:
            value, slope = where_each(wanted, self.point(source, register), self.point(target, register))
            self.set_point(target, register, value, slope)

    @inlined
    def _trace(self, register: int, start: int) -> Trace:
        return Trace(*(self.point(start, register) + self.point(NEWEST, register)))

    def over_gap(self, start: int, width: Lanes) -> Enclosure:
        """From the point `start` to the NEWEST, which lies `width` further on in log time. That may be negative."""
        is_unresolved = may_switch = has_steps = may_lack_value = splat(0.0) > 0.0
        self._put(op.DECISION, _RANGE, self._between(op.DECISION, start, NEWEST))
        for line in range(self.cost_start, self.outputs_start):
            what, target, operand = self.machine.code[line, 0], self.machine.code[line, 1], self.machine.code[line, 2]
            if what == op.AGE:
                may_switch |= self._trace(operand, start).changes_sign()
                continue
            found = self._run(line, start, NEWEST)
            if what >= op.DIVIDE:
                unresolved = (found.low < found.high) & ~self._is_resolved(line, start, width)
                if what == op.MIN or what == op.MAX:
                    a, b = self._get(operand, _RANGE), self._get(self.machine.code[line, 3], _RANGE)
                    unresolved &= (a.low < b.high) & (b.low < a.high)
                self._put(target, _OVER_GAP, found)
                set_lanes(self.ranges, (target, _UNRESOLVED), where(unresolved, 1.0, 0.0))
                is_unresolved |= unresolved
                if op.LESS <= what <= op.FLOOR:
                    may_switch |= unresolved
                if what == op.FLOOR:
                    has_steps |= unresolved
                if what == op.POWER or op.LOG <= what <= op.SQRT:
                    may_lack_value |= unresolved & (
                        self._get(operand, _RANGE).low < (-1.0 if what == op.LOG1P else 0.0)
                    )
            self._put(target, _RANGE, found)
        cost = self._get(self.cost_rate, _RANGE)
        return Enclosure(cost, is_unresolved, may_switch | may_lack_value, has_steps, may_lack_value)

    def at_point(self, point: int, without_slopes: Mask) -> Interval:
        """The band around the cost at one point of the gap that was enclosed last.

        A term that grows manyfold shows only in the slope at one end. So `without_slopes` it is given its range too.
        """
        self._put(op.DECISION, _RANGE, self._between(op.DECISION, point, point))
        for line in range(self.cost_start, self.outputs_start):
            what, target = self.machine.code[line, 0], self.machine.code[line, 1]
            if what == op.AGE:
                continue
            found = self._run(line, point, point)
            if what >= op.DIVIDE:
                a, band = self._get(self.machine.code[line, 2], _RANGE), self._get(target, _OVER_GAP)
                is_banded = lanes_at(self.ranges, (target, _UNRESOLVED)) > 0.0
                if op.POWER <= what <= op.GAMMA or what > op.WEIGHTING:
                    is_banded |= without_slopes & (band.size().high > _MOST_GROWTH * band.size().low)
                if what == op.FLOOR:  # x − 1 < floor(x) ≤ x, which stays tight however many steps there are
                    band = Interval(a.low - 1.0, a.high)
                elif what == op.MIN or what == op.MAX:
                    band = a.hull(self._get(self.machine.code[line, 3], _RANGE))
                found = choice(is_banded, band, found)
            self._put(target, _RANGE, found)
        return self._get(self.cost_rate, _RANGE)

    @inlined
    def _between(self, register: int, first: int, second: int) -> Interval:
        return Interval.between(self.point(first, register)[0], self.point(second, register)[0])

    @inlined
    def _run(self, line: int, first: int, second: int) -> Interval:
        code = self.machine.code
        what, a, b, c = code[line, 0], code[line, 2], code[line, 3], code[line, 4]
        if what > op.WEIGHTING:
            return self._life_term(what, code[line, 1], b, c, first, second).saturated()
        operands = self._get(a, _RANGE), self._get(b, _RANGE), self._get(c, _RANGE)
        return interval_arithmetic(what, operands[0], operands[1], operands[2], a == b).saturated()

    @inlined
    def _is_resolved(self, line: int, start: int, width: Lanes) -> Mask:
        code = self.machine.code
        what, result = code[line, 0], self._trace(code[line, 1], start)
        a, b = self._trace(code[line, 2], start), self._trace(code[line, 3], start)
        if what == op.FLOOR:
            return self._get(code[line, 2], _RANGE).size().low >= COUNTLESS
        if what == op.EXP or what == op.EXPM1:
            return a.is_straight(width)
        if what > op.WEIGHTING:
            return result.is_like_a_power(width) & ~b.changes_sign()
        if what == op.POWER or what == op.GAMMA:
            has_no_value = is_nan(result.first) & is_nan(result.second)
            return where_each(has_no_value, a, result).is_like_a_power(width) & ~a.changes_sign()
        if what == op.LOG1P:
            a = Trace(1.0 + a.first, a.first_slope, 1.0 + a.second, a.second_slope)
        # For the rest it is a zero that matters: of a divisor, of the margin of a comparison, or of the operand.
        watched = b if what == op.DIVIDE else a.minus(b) if what <= op.MAX else a
        return watched.is_like_a_power(width) | watched.is_level()

    @inlined
    def _life_term(self, what: int, target: int, time: int, weighting: int, first: int, second: int) -> Interval:
        """A term is monotone in its time, but for f and r, which may have one peak."""
        times, at_ends = self._get(time, _RANGE), self._between(time, first, second)
        ends = self.point(first, target)[0], self.point(second, target)[0]
        may_peak = splat(0.0) > 0.0
        if (
            what == op.DENSITY
            or what == op.HAZARD
            or any_lane(~((times.low == at_ends.low) & (times.high == at_ends.high)))
        ):
            early, rises_early = self._life_term_at(what, times.low, weighting)
            late, rises_late = self._life_term_at(what, times.high, weighting)
            ends = early, late
            if what == op.DENSITY or what == op.HAZARD:
                may_peak = (rises_early | (times.low < 0.0)) & ~rises_late & (times.high >= 0.0)
        found = Interval.between(*ends)
        high = where(may_peak, INF, where(times.high > 0.0, at_least(found.high, UNDERFLOW), found.high))
        # Only r and M can be unknown, and only late in life, where they rise.
        unknown = Interval(at_least(at_least(splat(0.0), ends[0]), ends[1]), splat(INF))
        found = choice(is_nan(ends[0] + ends[1]), unknown, Interval(found.low, high))
        return choice(times.is_empty(), times, found)

    def _life_term_at(self, what: int, time: Lanes, weighting: int) -> tuple[Lanes, Mask]:
        """Its value, and for f and r whether they are rising there."""
        self.machine.put(op.SPARE_TIME, Jet.constant(time))
        self.machine.find_age(op.SPARE_AGE, op.SPARE_TIME)
        age, term = self.machine.age(op.SPARE_AGE), self.machine.life_term(what, op.SPARE_AGE, op.SPARE_TIME, weighting)
        return term.value, (age.trend - age.intensity if what == op.DENSITY else age.trend) > 0.0
