"""The interpreter that runs a cost's instructions on intervals, to bound the cost over a gap between two decisions.

`over_gap` gives every register its range over the whole gap. That is a proof, but a loose one wherever the decision
appears twice: over 1 < t < 2, it puts t/t between 0.5 and 2.

So it also notes which instructions are unresolved (see `resolution`). `at_point` then runs the instructions at a single
decision, with only the unresolved ones given their ranges. That gives a *band* around the cost, whose edges are smooth
across the gap, and which holds whatever those instructions may hide.
"""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import instructions as op
from ..numerics.elementary import INF, NAN
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, is_nan, splat, where, where_each
from ..vector.memory import lanes_at, set_lanes
from .intervals import Interval, choice, range_of
from .jets import UNDERFLOW, Jet
from .machine import Machine, Program
from .resolution import Trace, is_resolved

# The evaluations that it remembers. A gap runs from LEFT or RIGHT to the NEWEST, and may be sampled at an INNER one.
LEFT, RIGHT, NEWEST, INNER = range(4)
# For each register: its range, its range over the gap, whether it is unresolved, and a value and a slope at each point.
_RANGE, _OVER_GAP, _UNRESOLVED, _POINTS = 0, 2, 4, 5
RANGE_FIELDS = _POINTS + 2 * (INNER + 1)
_MOST_GROWTH = 5.0  # over a gap, of a term that values alone can follow


@record
class Enclosure:
    """The cost's range over a gap, and what is unresolved there."""

    cost: Interval
    is_unresolved: Mask  # some instruction is
    may_switch: Mask  # there may be a kink, a jump or an edge
    has_steps: Mask  # of a `floor`
    may_lack_value: Mask  # an operand may leave its function's domain
    single_jump: Lanes  # the line of an instruction that jumps between just two values, or else −1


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
        for register in program.fixed:
            jet = machine.get(register)
            own = choice(is_nan(jet.value) & jet.is_lost(), Interval.everything(), Interval(jet.value, jet.value))
            own = choice(jet.value == 0.0, Interval(-jet.error, jet.error), own)  # which may have underflowed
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
        single_jump = splat(-1.0)
        self._put(op.DECISION, _RANGE, self._between(op.DECISION, start, NEWEST))
        for line in range(self.cost_start, self.outputs_start):
            what, target, a, b, _ = self.machine.instruction(line)
            if what == op.AGE:  # a life begins at time 0, with a kink
                may_switch |= self._trace(a, start).changes_sign()
                continue
            found = self._run(line, start, NEWEST)
            self._put(target, _RANGE, found)
            if what < op.DIVIDE:
                continue
            traces = self._trace(target, start), self._trace(a, start), self._trace(b, start)
            unresolved = (found.low < found.high) & ~is_resolved(what, traces[0], traces[1], traces[2], width)
            if what in op.KINKS:
                unresolved &= self._get(a, _RANGE).overlaps(self._get(b, _RANGE))
            self._put(target, _OVER_GAP, found)
            set_lanes(self.ranges, (target, _UNRESOLVED), where(unresolved, 1.0, 0.0))
            is_unresolved |= unresolved
            if what in op.JUMPS or what in op.KINKS:
                may_switch |= unresolved
            if what in op.JUMPS:
                single_jump = where((single_jump < 0.0) & (found.high - found.low == 1.0), line, single_jump)
            if what == op.FLOOR:
                has_steps |= unresolved
            if what in op.WITH_A_DOMAIN:
                may_lack_value |= unresolved & (self._get(a, _RANGE).low < (-1.0 if what == op.LOG1P else 0.0))
        cost = self._get(self.cost_rate, _RANGE)
        return Enclosure(cost, is_unresolved, may_switch | may_lack_value, has_steps, may_lack_value, single_jump)

    def by_cases(self, start: int, jump: Lanes) -> Interval:
        """The cost's range over the gap that was enclosed last, taking the two values of one jump in turn.

        That is tighter where the jump appears twice, as n does in (a + b n²)/n.
        """
        cost = Interval(splat(NAN), splat(NAN))
        for case in range(2):
            self._put(op.DECISION, _RANGE, self._between(op.DECISION, start, NEWEST))
            for line in range(self.cost_start, self.outputs_start):
                what, target, _, _, _ = self.machine.instruction(line)
                if what != op.AGE:
                    found = self._run(line, start, NEWEST)
                    self._put(target, _RANGE, choice(jump == line, Interval(found.low + case, found.low + case), found))
            cost = cost.hull(self._get(self.cost_rate, _RANGE))
        return cost

    def at_point(self, point: int, without_slopes: Mask) -> Interval:
        """The band around the cost at one point of the gap that was enclosed last.

        A term that grows manyfold shows only in the slope at one end. So a caller `without_slopes` gets its range too.
        """
        self._put(op.DECISION, _RANGE, self._between(op.DECISION, point, point))
        for line in range(self.cost_start, self.outputs_start):
            what, target, a, b, _ = self.machine.instruction(line)
            if what == op.AGE:
                continue
            found = self._run(line, point, point)
            if what >= op.DIVIDE:
                band, is_banded = self._get(target, _OVER_GAP), lanes_at(self.ranges, (target, _UNRESOLVED)) > 0.0
                if what == op.FLOOR:  # x − 1 < floor(x) ≤ x, which stays tight however many steps there are
                    band = Interval(self._get(a, _RANGE).low - 1.0, self._get(a, _RANGE).high)
                elif what in op.KINKS:
                    band = self._get(a, _RANGE).hull(self._get(b, _RANGE))
                elif op.POWER <= what < op.LOG or what > op.WEIGHTING:
                    is_banded |= without_slopes & (band.size().high > _MOST_GROWTH * band.size().low)
                found = choice(is_banded, band, found)
            self._put(target, _RANGE, found)
        return self._get(self.cost_rate, _RANGE)

    @inlined
    def _between(self, register: int, first: int, second: int) -> Interval:
        return Interval.between(self.point(first, register)[0], self.point(second, register)[0])

    @inlined
    def _run(self, line: int, first: int, second: int) -> Interval:
        """An instruction's range between two of the points, which may be the same."""
        what, target, a, b, c = self.machine.instruction(line)
        if what > op.WEIGHTING:
            return self._life_term(what, target, b, c, first, second).saturated()
        return range_of(what, self._get(a, _RANGE), self._get(b, _RANGE), self._get(c, _RANGE), a == b).saturated()

    @inlined
    def _life_term(self, what: int, target: int, time: int, weighting: int, first: int, second: int) -> Interval:
        """A term is monotone in its time, but for f and r, which may have one peak.

        Mostly that time is least and greatest at the two points, where the term has been worked out already.
        """
        times, at_points = self._get(time, _RANGE), self._between(time, first, second)
        ends, may_peak = (self.point(first, target)[0], self.point(second, target)[0]), splat(0.0) > 0.0
        is_known = (times.low == at_points.low) & (times.high == at_points.high)
        if what in (op.DENSITY, op.HAZARD) or any_lane(~is_known):
            early, rises_early = self._life_term_at(what, times.low, weighting)
            late, rises_late = self._life_term_at(what, times.high, weighting)
            ends = where_each(is_known, ends, (early, late))
            if what in (op.DENSITY, op.HAZARD):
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
