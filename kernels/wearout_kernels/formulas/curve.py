"""A formula's cost against its decision."""

from typing import Self

from ..instructions import COST_RATE, COST_RATE_NEVER, SAVING
from ..numerics.elementary import INF, NAN, exp, log
from ..policies.base import Limits
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, at_least, at_most, splat, where
from .jets import Jet
from .machine import Machine, Program

FLAT = 1e-14  # a share of the cost that rounding alone can explain
MOST_ERROR = 1e-6  # of a cost that is still of use, relatively
AS_GOOD_AS_NOTHING = 1e-250  # an error that comes from underflow alone
REACH = 575.0  # in log time: decisions run from 1e-250 to 1e250 scales


@record
class Evaluation:
    """The cost at one decision, with its derivatives in log time. See `jets` for a cost that is not finite."""

    decision: Lanes
    u: Lanes  # its logarithm
    cost: Lanes
    slope: Lanes
    bend: Lanes
    error: Lanes
    rank: Lanes  # the most that the cost may be, so that no dip of mere noise wins; infinite if it has no value

    @classmethod
    @inlined
    def of(cls, decision: Lanes, u: Lanes, cost: Jet) -> Self:
        rank = at_most(splat(INF), cost.value + 3.0 * cost.error)
        return cls(decision, u, cost.value, cost.slope, cost.bend, cost.error, rank)

    @classmethod
    @inlined
    def none(cls) -> Self:
        return cls.of(splat(NAN), splat(NAN), Jet.constant(splat(NAN)))

    @inlined
    def negated(self) -> "Evaluation":
        return Evaluation.of(self.decision, self.u, Jet(-self.cost, -self.slope, -self.bend, self.error))

    @inlined
    def noise(self) -> Lanes:
        return self.error + FLAT * abs(self.cost)

    @inlined
    def is_finite(self) -> Mask:
        return abs(self.rank) + abs(self.slope) + abs(self.bend) < INF

    @inlined
    def is_sound(self) -> Mask:
        """Whether it tells the truth about the cost: a value with its digits, or that there is none."""
        change = abs(self.slope) + abs(self.bend)
        is_precise = self.error < MOST_ERROR * (abs(self.cost) + change) + AS_GOOD_AS_NOTHING
        return (is_precise | (self.error == 0.0)) & (change < INF)

    @inlined
    def log_bend(self) -> Lanes:
        """The size of the second derivative of ln |cost|, which is 0 for a power of the decision."""
        per_cost = 1.0 / self.cost
        return abs((self.bend - self.slope * (self.slope * per_cost)) * per_cost)

    @inlined
    def is_level(self) -> Mask:
        return (self.slope == 0.0) & (self.bend == 0.0)

    @inlined
    def is_bottom(self) -> Mask:
        return (self.slope == 0.0) & (self.bend > 0.0)

    @inlined
    def as_root(self) -> "Evaluation":
        """The bottom of a dip, which outranks its neighbours that round to the same cost."""
        return Evaluation(self.decision, self.u, self.cost, splat(0.0), self.bend, self.error, self.cost + self.error)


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

    @inlined
    def at(self, decision: Lanes) -> Evaluation:
        return Evaluation.of(decision, log(decision), self.register_at(self.cost_rate, self.outputs_start, decision))

    @inlined
    def register_at(self, register: int, last: int, decision: Lanes) -> Jet:
        """Any register, after the instructions up to `last`."""
        self.machine.decide(decision)
        self.machine.run(self.cost_start, last)
        return self.machine.get(register)

    def typical_time(self) -> Lanes:
        """The age by which most units fail. With no life it is 1."""
        return self.machine.terms.scale * exp(self.machine.terms.life.rough_log_age(splat(1.0)))

    def domain(self, limits: Limits) -> Limits:
        """The least and the greatest decision to look at, which are above 0 and finite."""
        scale = self.machine.terms.scale
        least = where(limits.shortest > 0.0, limits.shortest, at_least(scale * exp(splat(-REACH)), 1e-300))
        greatest = where(limits.longest < INF, limits.longest, at_most(scale * exp(splat(REACH)), 1e300))
        return Limits(at_most(least, limits.longest), at_least(greatest, limits.shortest))

    def find_outputs(self, decision: Lanes, cost: Lanes, never: Lanes, saving: Lanes) -> None:
        """Leave each output's value in its register."""
        self.machine.put(COST_RATE, Jet.constant(cost))
        self.machine.put(COST_RATE_NEVER, Jet.constant(never))
        self.machine.put(SAVING, Jet.constant(saving))
        self.register_at(0, len(self.machine.code), decision)
