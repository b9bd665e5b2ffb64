"""The interpreter of a formula's instructions. Each is read once for all the lanes."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import instructions as op
from ..lifetimes.base import Life, Weighting
from ..lifetimes.distribution import Age
from ..lifetimes.renewal import RenewalTable
from ..numerics.elementary import INF, NAN
from ..policies.base import scale_of
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, floor, is_nan, splat, where, where_each
from ..vector.memory import lanes_at, load, set_lanes
from .jets import Jet, truth
from .life_terms import LifeAt, LifeTerms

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
    follows_the_life: bool  # the cost is smooth, and has no time scale but the life's
    reach: float  # the least distance in log time that the scan covers on each side


@record
class SmoothPiece:
    """Which smooth piece of a formula a decision lies on."""

    branch: Lanes  # stands for how its comparisons came out; NaN if a function of the life could not be computed
    step: Lanes  # the mean size of its whole numbers from `floor` and `ceil`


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
                machine.put(program.code[line, 1], Jet.constant(machine.get(program.code[line, 1]).value))
        return machine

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

    def run(self, first: int, last: int) -> SmoothPiece:
        """Carry out some instructions."""
        branch, steps, floors = splat(0.0), splat(0.0), 0
        for line in range(first, last):
            what, target = self.code[line, 0], self.code[line, 1]
            a, b, c = self.code[line, 2], self.code[line, 3], self.code[line, 4]
            if what == op.AGE:
                at = self.terms.at(self.get(a))
                self.put(target, at.u)
                self._fill(target + 1, at.age.u, at.age.t, at.age.survival, at.age.failed)
                self._fill(target + 2, at.age.intensity, at.age.trend, at.age.trend_slope, at.age.log_density)
                continue
            if what == op.WEIGHTING:
                weighting = self.terms.weighting(self.get(a).value, self.get(b).value)
                self._fill(target, weighting.power, weighting.rate, weighting.peak, weighting.total)
                continue
            if what > op.WEIGHTING:
                jet = self._of_the_life(what, a, b, c)
                branch = where(is_nan(jet.value) & ~is_nan(self.get(b).value), NAN, branch)
            elif what >= op.POWER:
                jet = self._function(what, self.get(a), self.get(b).value)
            else:
                jet = self._arithmetic(what, self.get(a), self.get(b), c)
            if what in (op.LESS, op.EQUAL):  # no two sets of these weights have the same sum
                branch += where(jet.value == 1.0, math.sqrt(line + math.pi), 0.0)
            elif what == op.FLOOR:
                steps, floors = steps + where(abs(jet.value) < INF, abs(jet.value), 0.0), floors + 1
            self.put(target, where_each(abs(jet.value) < INF, jet, Jet.constant(jet.value)))
        return SmoothPiece(branch, steps * (1.0 / max(floors, 1)))

    @inlined
    def _arithmetic(self, what: int, a: Jet, b: Jet, third: int) -> Jet:
        if what == op.MULTIPLY:
            return a.times(b)
        if what <= op.SUBTRACT:
            return a.plus(b, 1.0 if what == op.ADD else -1.0)
        if what == op.DIVIDE:
            return a.over(b)
        if what == op.FLOOR:
            return Jet.constant(floor(a.value))
        if what == op.WHERE:
            jet: Jet = where_each(a.value == 0.0, self.get(third), b)
            return Jet(where(is_nan(a.value), NAN, jet.value), jet.slope, jet.bend, jet.error)
        is_known = ~is_nan(a.value) & ~is_nan(b.value)
        if what == op.AND:  # which is false if either side is, even where the other has no value
            is_false = (a.value == 0.0) | (b.value == 0.0)
            return truth(~is_false, is_known | is_false)
        return truth(a.value < b.value if what == op.LESS else a.value == b.value, is_known)

    @inlined
    def _function(self, what: int, a: Jet, exponent: Lanes) -> Jet:
        if what == op.POWER:
            return a.power(exponent)
        if what == op.EXP:
            return a.exp()
        if what == op.EXPM1:
            return a.expm1()
        if what == op.LOG:
            return a.log()
        if what == op.LOG1P:
            return a.log1p()
        return a.sqrt() if what == op.SQRT else a.gamma()

    @inlined
    def _of_the_life(self, what: int, age: int, time: int, weighting: int) -> Jet:
        terms, at = (
            self.terms,
            LifeAt(Age(*(self._contents(age + 1) + self._contents(age + 2))), self.get(age), self.get(time)),
        )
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
