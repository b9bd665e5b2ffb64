"""The interpreter of a formula's instructions. Each is read once for all the lanes."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import instructions as op
from ..lifetimes.base import Life, Weighting
from ..lifetimes.distribution import Age
from ..lifetimes.renewal import RenewalTable
from ..numerics.elementary import INF
from ..policies.base import scale_of
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, any_lane, is_nan, splat, where, where_each
from ..vector.memory import lanes_at, load, set_lanes
from .jets import Jet
from .life_terms import LifeAt, LifeTerms
from .operations import arithmetic, chosen, classified, function_of

JET_FIELDS = 4


@record
class Program:
    """A model's instructions: those that a row needs once, then those of its cost, and then those of its outputs."""

    code: NDArray[np.int64]
    cost_start: int
    outputs_start: int
    constants: Floats  # what each register holds at first
    cost_rate: int  # a register, as are the next two
    cost_rate_never: int
    outputs: NDArray[np.int64]
    traced: NDArray[np.int64]  # the registers whose values at a gap's ends are needed to bound the cost over it
    fixed: NDArray[np.int64]  # those that the cost reads, and that do not depend on the decision


@record
class Machine:
    """A program with its registers, for one scenario in each lane."""

    code: NDArray[np.int64]
    registers: Floats
    terms: LifeTerms

    @classmethod
    @inlined
    def loaded(
        cls, life_kind: type[Life], program: Program, table: RenewalTable, registers: Floats,
        inputs: Floats, bounds: NDArray[np.int64], start: int,
    ) -> Self:  # fmt: skip
        """Ready for the rows from `start`. Each input's column lies in `inputs`, between two of the `bounds`."""
        for number in range(bounds.size - 1):
            column = inputs[bounds[number] : bounds[number + 1]]
            set_lanes(registers, (op.SHAPE + number, 0), load(column, start))
        life, mean_life = life_kind.of(lanes_at(registers, (op.SHAPE, 0))), lanes_at(registers, (op.MEAN_LIFE, 0))
        scale = scale_of(life, lanes_at(registers, (op.SCALE, 0)), mean_life)
        set_lanes(registers, (op.SCALE, 0), scale)
        set_lanes(registers, (op.MEAN_LIFE, 0), where(is_nan(mean_life), scale * life.mean, mean_life))
        machine = cls(program.code, registers, LifeTerms(life, scale, table))
        machine.run(0, program.cost_start)
        for line in range(program.cost_start):  # the rounding of a row's constants is no noise in its cost
            if program.code[line, 0] not in (op.AGE, op.WEIGHTING):
                jet = machine.get(program.code[line, 1])
                is_out_of_range = jet.is_lost() | jet.has_underflowed()  # which must not be forgotten
                machine.put(program.code[line, 1], where_each(is_out_of_range, jet, Jet.constant(jet.value)))
        return machine

    @inlined
    def instruction(self, line: int) -> tuple[int, int, int, int, int]:
        return self.code[line, 0], self.code[line, 1], self.code[line, 2], self.code[line, 3], self.code[line, 4]

    @inlined
    def get(self, register: int) -> Jet:
        return Jet(*self._contents(register))

    @inlined
    def put(self, register: int, jet: Jet) -> None:
        self._fill(register, jet.value, jet.slope, jet.bend, jet.error)

    @inlined
    def _contents(self, register: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
        row = self.registers
        first, second = lanes_at(row, (register, 0)), lanes_at(row, (register, 1))
        return first, second, lanes_at(row, (register, 2)), lanes_at(row, (register, 3))

    @inlined
    def _fill(self, register: int, first: Lanes, second: Lanes, third: Lanes, fourth: Lanes) -> None:
        set_lanes(self.registers, (register, 0), first)
        set_lanes(self.registers, (register, 1), second)
        set_lanes(self.registers, (register, 2), third)
        set_lanes(self.registers, (register, 3), fourth)

    @inlined
    def decide(self, decision: Lanes) -> None:
        moving = where(decision < INF, decision, 0.0)
        self.put(op.DECISION, Jet(decision, moving, moving, splat(0.0)))

    def run(self, first: int, last: int) -> None:
        """Carry out some instructions."""
        for line in range(first, last):
            what, target, a, b, c = self.instruction(line)
            if what == op.AGE:
                self.find_age(target, a)
                continue
            if what == op.WEIGHTING:
                weighting = self.terms.weighting(self.get(a).value, self.get(b).value)
                self._fill(target, weighting.power, weighting.rate, weighting.peak, weighting.total)
                continue
            if what > op.WEIGHTING:
                jet, a = self.life_term(what, a, b, c), b
            elif what >= op.POWER:
                jet = function_of(what, self.get(a), self.get(b))
            elif what == op.WHERE:
                jet = chosen(self.get(a), self.get(b), self.get(c))
            else:
                jet = arithmetic(what, self.get(a), self.get(b))
            if what != op.WHERE and any_lane(~(abs(jet.value) + abs(jet.bend) + jet.error < INF)):
                jet = classified(what, jet, self.get(a), self.get(b))
            self.put(target, jet)

    @inlined
    def find_age(self, target: int, time: int) -> None:
        at = self.terms.at(self.get(time))
        self.put(target, at.u)
        self._fill(target + 1, at.age.u, at.age.t, at.age.survival, at.age.failed)
        self._fill(target + 2, at.age.intensity, at.age.trend, at.age.trend_slope, at.age.log_density)

    @inlined
    def age(self, register: int) -> Age:
        return Age(*(self._contents(register + 1) + self._contents(register + 2)))

    @inlined
    def life_term(self, what: int, age: int, time: int, weighting: int) -> Jet:
        terms, at = self.terms, LifeAt(self.age(age), self.get(age), self.get(time))
        if what == op.SURVIVAL:
            return terms.survival(at)
        if what == op.FAILED:
            return terms.failed(at)
        if what == op.UPTIME:
            return terms.uptime(at)
        if what == op.CUMULATIVE_HAZARD:
            return terms.cumulative_hazard(at)
        if what == op.HAZARD:
            return terms.hazard(at)
        if what == op.DENSITY:
            return terms.density(at)
        if what == op.RENEWALS:
            return terms.renewals(at)
        return terms.weighted_uptime(at, Weighting(*self._contents(weighting)), what == op.UPTIME_LEFT)
