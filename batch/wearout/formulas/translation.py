"""From a model's formulas to the instructions that its kernel interprets.

The instructions that do not depend on the decision come first, and run once for each row.
"""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wearout_kernels import instructions as op

from ..errors import InputError
from .arrays import OPERATIONS
from .code import Code, Instruction
from .exponentials import Exponentials
from .parser import LIFE_FUNCTIONS
from .tree import NEGATE, Formula, Name, Number

LIFE_NAMES = {"shape": op.SHAPE, "scale": op.SCALE, "mean_life": op.MEAN_LIFE}
ANSWER_NAMES = {"cost_rate": op.COST_RATE, "cost_rate_never": op.COST_RATE_NEVER, "saving": op.SAVING}
_INSTRUCTIONS = {
    "+": op.ADD,
    "-": op.SUBTRACT,
    "*": op.MULTIPLY,
    "/": op.DIVIDE,
    "**": op.POWER,
    "==": op.EQUAL,
    "<": op.LESS,
    **{name: getattr(op, name.upper()) for name in ("and", "not", "where", "min", "max", "floor", "sqrt", "gamma")},
    **{name: getattr(op, name.upper()) for name in ("exp", "expm1", "log", "log10", "log1p")},
}
_OF_THE_LIFE = dict(zip(LIFE_FUNCTIONS, range(op.SURVIVAL, op.UPTIME + 1), strict=True))
_MOST_FACTORS = 8  # of a whole power that is written as products, which are quicker


@dataclass(frozen=True)
class Translation:
    """A model's instructions, with the registers of its results."""

    constants: dict[int, float]  # by register
    for_each_row: tuple[Instruction, ...]
    for_the_cost: tuple[Instruction, ...]
    for_the_outputs: tuple[Instruction, ...]
    registers: int
    cost_rate: int
    cost_rate_never: int
    outputs: tuple[int, ...]

    def uses(self, what: int) -> bool:
        return any(each.what == what for each in (*self.for_each_row, *self.for_the_cost, *self.for_the_outputs))

    @property
    def traced(self) -> list[int]:
        """The registers that the search compares at the ends of a gap: those around each instruction that can bend."""
        varying = {op.DECISION, *(each.target for each in self.for_the_cost if each.what != op.AGE)}
        traced = {op.DECISION}
        for each in self.for_the_cost:
            if each.what >= op.DIVIDE:
                traced |= {each.second} if each.what == op.DIVIDE else {each.first, each.second}
            if each.what in (op.POWER, op.GAMMA) or each.what > op.WEIGHTING:
                traced.add(each.target)
        return sorted(traced & varying)

    @property
    def fixed(self) -> list[int]:
        """The registers that the cost reads, and that do not depend on the decision."""
        read = {operand for each in self.for_the_cost for operand in (each.first, each.second, each.third)}
        return sorted(read - {op.DECISION, *(each.target for each in self.for_the_cost)})


class _Translator(Code):
    def __init__(self, decision: str, parameters: Sequence[str]) -> None:
        own = {name: op.FIRST_OWN_INPUT + place for place, name in enumerate(parameters)}
        super().__init__(op.FIRST_OWN_INPUT + len(own), {op.DECISION, *ANSWER_NAMES.values()})
        self.named = {decision: op.DECISION, **LIFE_NAMES, **ANSWER_NAMES, **own}
        self.exponentials = Exponentials(self)

    def formula(self, formula: Formula) -> int:
        def leaf(node: Number | Name) -> int:
            return self.number(node.value) if isinstance(node, Number) else self.named[node.name]

        def apply(name: str, operands: list[int]) -> int:
            function, *keywords = name.split()
            if function not in _OF_THE_LIFE:
                return self.operation(name, *operands)
            if not self.varying.isdisjoint(operands[1:]):
                raise InputError(f"{formula.place}: uptime's power and discount may not depend on the decision.")
            return self.of_the_life(function, operands[0], dict(zip(keywords, operands[1:], strict=True)))

        return formula.fold(leaf, apply)

    def of_the_life(self, function: str, time: int, keywords: Mapping[str, int]) -> int:
        age = self.emit(op.AGE, time)
        if not keywords:
            return self.exponentials.guarded(self.emit(_OF_THE_LIFE[function], age, time))
        power, discount = keywords.get("power", self.number(1)), keywords.get("discount", self.number(0))
        return self.emit(op.WEIGHTED_UPTIME, age, time, self.emit(op.WEIGHTING, power, discount))

    def operation(self, name: str, *operands: int) -> int:
        if all(operand in self.constants for operand in operands):
            # An overflow is left to the kernel, which does not take it for infinity.
            with np.errstate(all="ignore", over="raise"), contextlib.suppress(FloatingPointError):
                return self.number(OPERATIONS[name](*(np.float64(self.constants[each]) for each in operands)))
        if name == "-" and (left := self.uptime_left(*operands)):
            return left
        if name == "**" and self.constants.get(operands[1], 0.0) in range(1, _MOST_FACTORS + 1):
            return self.product(operands[0], int(self.constants[operands[1]]))
        if name in _REWRITTEN:
            return _REWRITTEN[name](self, *operands)
        return self.exponentials.guarded(self.emit(_INSTRUCTIONS[name], *operands))

    def uptime_left(self, whole: int, part: int) -> int | None:
        """uptime(inf) − uptime(t) as one integral, since the difference has no digits left where few units survive."""
        first, second = self.made_by.get(whole), self.made_by.get(part)
        if second is None or second.what not in (op.UPTIME, op.WEIGHTED_UPTIME):
            return None
        is_plain = second.what == op.UPTIME
        is_alike = first and first.what == second.what and (is_plain or first.third == second.third)
        if not (is_plain and whole == op.MEAN_LIFE) and not (
            is_alike and first and first.second == self.number(math.inf)
        ):
            return None
        weighting = self.emit(op.WEIGHTING, self.number(1), self.number(0)) if is_plain else second.third
        return self.emit(op.UPTIME_LEFT, second.first, second.second, weighting)

    def product(self, base: int, factors: int) -> int:
        """By squaring, since interval arithmetic knows that a square is not negative."""
        if factors == 1:
            return base
        half = self.product(base, factors // 2)
        square = self.operation("*", half, half)
        return self.operation("*", square, base) if factors % 2 else square


# What has no instruction of its own.
_REWRITTEN: dict[str, Callable[..., int]] = {
    NEGATE: lambda t, a: t.operation("*", t.number(-1), a),
    "or": lambda t, a, b: t.operation("not", t.operation("and", t.operation("not", a), t.operation("not", b))),
    ">": lambda t, a, b: t.operation("<", b, a),
    "<=": lambda t, a, b: t.operation("not", t.operation("<", b, a)),
    ">=": lambda t, a, b: t.operation("not", t.operation("<", a, b)),
    "!=": lambda t, a, b: t.operation("not", t.operation("==", a, b)),
    "abs": lambda t, a: t.operation("max", a, t.operation(NEGATE, a)),
    "ceil": lambda t, a: t.operation(NEGATE, t.operation("floor", t.operation(NEGATE, a))),
}


def translate(
    decision: str,
    parameters: Sequence[str],
    of_the_cost: Mapping[str, Formula],
    others: Mapping[str, Formula],
    outputs: Sequence[str],
) -> Translation:
    """Translate checked formulas, each after those that it reads. The first lot ends with cost_rate."""
    translator, found = _Translator(decision, parameters), {}
    for name, formula in (*of_the_cost.items(), *others.items()):
        found[name] = translator.formula(formula)
        if name not in ANSWER_NAMES:  # which an output reads as they are reported
            translator.named[name] = found[name]
    every = translator.needed_for(list(found.values()))
    of_cost_rate = set(translator.needed_for([found["cost_rate"]]))
    varying = [each for each in every if each.target in translator.varying]
    return Translation(
        constants=translator.constants,
        for_each_row=tuple(each for each in every if each.target not in translator.varying),
        for_the_cost=tuple(each for each in varying if each in of_cost_rate),
        for_the_outputs=tuple(each for each in varying if each not in of_cost_rate),
        registers=translator.registers,
        cost_rate=found["cost_rate"],
        cost_rate_never=found.get("cost_rate_never", op.NO_REGISTER),
        outputs=tuple(found[name] for name in outputs),
    )
