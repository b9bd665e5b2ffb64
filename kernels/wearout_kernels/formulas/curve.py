"""A formula's cost against its decision: at one point, in the limit, and how low it may fall between two points."""

from typing import Self

from ..instructions import COST_RATE, COST_RATE_NEVER, NO_REGISTER, SAVING
from ..numerics.elementary import INF, NAN, exp, expm1, log
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, sqrt, where
from .jets import Jet
from .machine import Machine, Program

FLAT = 1e-14  # a share of the cost that rounding alone can explain
_NARROWEST_WINDOW = 1e-6  # in log time: a branch that holds over less may be missed
_NARROWEST_SMOOTH = 1e-11
_FAR = (230.0, 115.0, 46.0, 23.0)  # distances in log time at which to look for a limit
_LONG_SPENT = (400.0, 100.0)  # cumulative hazards, for a formula that overflows at all of those


@record
class Sounding:
    """The cost at one decision, with its derivatives by the decision's logarithm."""

    decision: Lanes
    cost: Lanes
    slope: Lanes
    bend: Lanes
    error: Lanes
    branch: Lanes  # as in `SmoothPiece`, like the next
    step: Lanes
    rank: Lanes  # the most that the cost may be, so that no dip of mere noise wins; infinite if it has no value

    @inlined
    def noise(self) -> Lanes:
        return self.error + FLAT * abs(self.cost)

    @inlined
    def as_root(self) -> "Sounding":
        """The bottom of a dip, which outranks its neighbours that round to the same cost."""
        rank = self.cost + self.error
        return Sounding(self.decision, self.cost, splat(0.0), self.bend, self.error, self.branch, self.step, rank)


@record
class CostCurve:
    machine: Machine
    cost_start: int
    outputs_start: int
    cost_rate: int

    @classmethod
    @inlined
    def of(cls, machine: Machine, program: Program) -> Self:
        return cls(machine, program.cost_start, program.outputs_start, program.cost_rate)

    def at(self, decision: Lanes) -> Sounding:
        self.machine.decide(decision)
        piece = self.machine.run(self.cost_start, self.outputs_start)
        cost = self.machine.get(self.cost_rate)
        slope, bend = where(abs(cost.slope) < INF, cost.slope, 0.0), where(abs(cost.bend) < INF, cost.bend, 0.0)
        rank = at_most(splat(INF), cost.value + 3.0 * cost.error)
        return Sounding(decision, cost.value, slope, bend, cost.error, piece.branch, piece.step, rank)

    @inlined
    def bulk(self) -> Lanes:
        """The logarithm of a typical life, in scales."""
        return self.machine.terms.life.rough_log_age(splat(1.0))

    def never(self, register: int) -> Lanes:
        """The cost of never acting: the model's own formula, or else the limit."""
        return (
            self.limit(self.cost_rate, self.outputs_start)
            if register == NO_REGISTER
            else self.machine.get(register).value
        )

    def find_outputs(self, decision: Lanes, cost: Lanes, never: Lanes, saving: Lanes) -> None:
        """Leave each output's value in its register."""
        self.machine.put(COST_RATE, Jet.constant(cost))
        self.machine.put(COST_RATE_NEVER, Jet.constant(never))
        self.machine.put(SAVING, Jet.constant(saving))
        self._jet(0, len(self.machine.code), decision)

    def _jet(self, register: int, last: int, decision: Lanes) -> Jet:
        self.machine.decide(decision)
        self.machine.run(self.cost_start, last)
        return self.machine.get(register)

    def limit(self, register: int, last: int) -> Lanes:
        """What a register tends to as the decision grows, after the instructions up to `last`. NaN if nothing shows.

        Where infinity itself gives no value, as in H(t)/t, it is read from two points far out, or failing that from two
        that are nearer.
        """
        limit, outer = self._jet(register, last, splat(INF)).value, Jet.constant(splat(NAN))
        life, scale = self.machine.terms.life, self.machine.terms.scale
        for attempt in range(len(_FAR) + len(_LONG_SPENT)):
            if not any_lane(is_nan(limit)):
                break
            if attempt < len(_FAR):
                u = self.bulk() + _FAR[attempt]
            else:
                u = life.rough_log_age(splat(_LONG_SPENT[attempt - len(_FAR)]))
            inner = self._jet(register, last, scale * exp(u))
            limit, outer = where(is_nan(limit), _agreed_limit(outer, inner), limit), inner
        return limit


@kernel
def _agreed_limit(outer: Jet, inner: Jet) -> Lanes:
    """The value at which two far points have settled, or else the limit that both head for. NaN if there is neither."""
    is_sound = (outer.error <= 1e-6 * abs(outer.value) + 1e-100) & (inner.error <= 1e-6 * abs(inner.value) + 1e-100)
    is_settled = (outer.value == inner.value) | (abs(outer.value - inner.value) < 1e-12 * abs(outer.value))
    limit, other = _extrapolated(outer), _extrapolated(inner)
    agrees = (limit == other) | (abs(limit - other) < 1e-9 * abs(limit))
    agrees &= (limit - inner.value) * where(outer.value > inner.value, 1.0, -1.0) > 0.0
    limit = where(is_settled | (abs(outer.value) == INF), outer.value, where(agrees, limit, NAN))
    return where(is_sound, limit, NAN)


@kernel
def _extrapolated(jet: Jet) -> Lanes:
    """The limit of a + b t**c, from its value and derivatives. What has all but vanished is 0."""
    limit = jet.value - jet.slope * (jet.slope / jet.bend)
    limit = where(abs(limit) < 0.01 * abs(jet.value), 0.0, limit)
    return where(jet.bend / jet.slope < -1e-9, limit, jet.slope * INF)


@record
class Gap:
    """The stretch between two neighbouring soundings."""

    left: Sounding
    right: Sounding

    @inlined
    def width(self) -> Lanes:
        return log(self.right.decision / self.left.decision)

    @inlined
    def middle(self) -> Lanes:
        low, high = self.left.decision, self.right.decision
        return where(high < 1.01 * low, low + 0.5 * (high - low), sqrt(low) * sqrt(high))

    @inlined
    def is_smooth(self) -> Mask:
        left, right = self.left, self.right
        return (left.branch == right.branch) & (left.step == right.step) & (left.rank < INF) & (right.rank < INF)

    @inlined
    def holds_dip(self) -> Mask:
        return self.is_smooth() & (self.left.slope < 0.0) & (self.right.slope > 0.0)

    def floor(self) -> Lanes:
        """About the least that the cost may be inside, erring low. Infinite if there is nothing to look for."""
        left, right, width = self.left, self.right, self.width()
        floor = self._smooth_floor(width)
        by_tangents = at_most(left.rank + width * left.slope, right.rank - width * right.slope)
        floor = where(width > _NARROWEST_SMOOTH, where(self.holds_dip(), at_most(floor, by_tangents), floor), INF)
        if any_lane(~self.is_smooth()):
            floor = where(self.is_smooth(), floor, self._broken_floor(width))
        return floor

    @inlined
    def _smooth_floor(self, width: Lanes) -> Lanes:
        """The lowest Bézier point of the quintic through the ends, less as much as Hermite's rule misses the rise by.

        A positive cost is taken in logarithms, in which a power of the decision is straight.
        """
        left, right = self.left, self.right
        is_positive = (left.cost > 0.0) & (right.cost > 0.0)
        per_left, per_right = where(is_positive, 1.0 / left.cost, 1.0), where(is_positive, 1.0 / right.cost, 1.0)
        d0, d1 = width * left.slope * per_left, width * right.slope * per_right
        s0 = width * width * left.bend * per_left - where(is_positive, d0 * d0, 0.0)
        s1 = width * width * right.bend * per_right - where(is_positive, d1 * d1, 0.0)
        rise = where(is_positive, log(right.cost * per_left), right.cost - left.cost)
        noise = left.error * per_left + right.error * per_right
        misfit = at_least(abs(rise - 0.5 * (d0 + d1) - (s0 - s1) * (1 / 12)) - noise, 0.0)
        first, last = (
            at_most(0.2 * d0, 0.4 * d0 + 0.05 * s0 - misfit),
            at_most(-0.2 * d1, 0.05 * s1 - 0.4 * d1 - misfit),
        )
        from_left = left.rank + where(is_positive, left.cost * expm1(first), first)
        return at_most(from_left, right.rank + where(is_positive, right.cost * expm1(last), last))

    def _broken_floor(self, width: Lanes) -> Lanes:
        """Across a kink, a jump or an edge of where there is a value. Any other branch might lie between two."""
        left, right = self.left, self.right
        is_left_lower, steps = left.rank <= right.rank, abs(right.step - left.step)
        size, noise = (
            abs(where(is_left_lower, left.cost, right.cost)),
            where(is_left_lower, left.noise(), right.noise()),
        )
        # Among many steps, the slope holds for only one or two of them.
        fall = at_least(abs(left.slope), abs(right.slope)) * width * at_most(2.0 / steps, 1.0) + size * width * width
        fall += where(steps > 1.0, at_least(splat(0.0), abs(right.cost - left.cost)), 0.0)
        lowest = at_most(left.rank, right.rank)
        floor = where(lowest < INF, lowest - fall - 4.0 * noise, INF)
        is_lost = is_nan(left.branch) & is_nan(right.branch)
        switches = (~(left.branch == right.branch) & ~is_lost) | (is_nan(left.cost + right.cost) & (lowest < INF))
        floor = where(switches & (steps == 0.0) & (width > _NARROWEST_WINDOW), -INF, floor)
        return where((self.middle() > left.decision) & (self.middle() < right.decision), floor, INF)
