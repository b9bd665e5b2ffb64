"""From a model's formulas to the instructions that its kernel interprets.

Equal subexpressions share a register, so each is worked out once. Those that do not depend on the decision come first,
and run once for each row.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearout_kernels import instructions as op

from ..errors import InputError
from .arrays import OPERATIONS
from .parser import LIFE_FUNCTIONS
from .tree import NEGATE, Formula, Name, Number

LIFE_NAMES = {"shape": op.SHAPE, "scale": op.SCALE, "mean_life": op.MEAN_LIFE}
ANSWER_NAMES = {"cost_rate": op.COST_RATE, "cost_rate_never": op.COST_RATE_NEVER, "saving": op.SAVING}
_ARITHMETIC = {"+": op.ADD, "-": op.SUBTRACT, "*": op.MULTIPLY, "==": op.EQUAL, "<": op.LESS, "and": op.AND}
_PLAIN = _ARITHMETIC | {"where": op.WHERE, "floor": op.FLOOR, "exp": op.EXP, "expm1": op.EXPM1, "gamma": op.GAMMA}
_OF_THE_LIFE = dict(zip(LIFE_FUNCTIONS, range(op.SURVIVAL, op.UPTIME + 1), strict=True))
_MOST_FACTORS = 8  # of a whole power that is multiplied out, which is exact


class Instruction(NamedTuple):
    what: int
    target: int
    first: int = 0
    second: int = 0
    third: int = 0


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
    def follows_the_life(self) -> bool:
        """Whether the cost is plain arithmetic on the life at the decision, and so has no time scale of its own."""
        for each in self.for_the_cost:
            reads_decision = op.DECISION in (each.first, each.second)
            is_plain = each.what in (op.MULTIPLY, op.DIVIDE) or each.what > op.WEIGHTING
            is_plain |= each.what in (op.ADD, op.SUBTRACT) and not reads_decision
            if not is_plain and not (each.what == op.AGE and each.first == op.DECISION):
                return False
        return True


class _Translator:
    def __init__(self, decision: str, parameters: Sequence[str]) -> None:
        own = {name: op.FIRST_OWN_INPUT + place for place, name in enumerate(parameters)}
        self.named = {decision: op.DECISION, **LIFE_NAMES, **ANSWER_NAMES, **own}
        self.registers = op.FIRST_OWN_INPUT + len(own)
        self.constants: dict[int, float] = {}
        self.known: dict[object, int] = {}  # the register of each number, and of each operation on registers
        self.made_by: dict[int, Instruction] = {}
        self.varying = {op.DECISION, *ANSWER_NAMES.values()}

    def number(self, value: float) -> int:
        if (key := repr(float(value))) not in self.known:
            self.known[key], self.constants[self.registers] = self.registers, float(value)
            self.registers += 1
        return self.known[key]

    def emit(self, what: int, *operands: int) -> int:
        if (key := (what, *operands)) not in self.known:
            self.known[key] = target = self.registers
            self.made_by[target] = Instruction(what, target, *(*operands, *operands, *operands)[:3])
            self.registers += op.AGE_REGISTERS if what == op.AGE else 1
            if not self.varying.isdisjoint(operands):
                self.varying.add(target)
        return self.known[key]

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
        if time != op.DECISION:
            self.mark_sign(time)
        if not keywords:
            return self.emit(_OF_THE_LIFE[function], age, time)
        power, discount = keywords.get("power", self.number(1)), keywords.get("discount", self.number(0))
        return self.emit(op.WEIGHTED_UPTIME, age, time, self.emit(op.WEIGHTING, power, discount))

    def mark_sign(self, register: int, edge: float = 0) -> int:
        """Have the search notice where a value crosses an edge, which may be a pole or the end of a domain."""
        is_life_term = register in self.made_by and self.made_by[register].what > op.WEIGHTING
        if register in self.varying and register != op.DECISION and not is_life_term:
            self.emit(op.LESS, register, self.number(edge))
        return register

    def operation(self, name: str, *operands: int) -> int:
        if all(operand in self.constants for operand in operands):
            with np.errstate(all="ignore"):
                return self.number(OPERATIONS[name](*(np.float64(self.constants[each]) for each in operands)))
        if name == "-" and (left := self.uptime_left(*operands)):
            return left
        if name in _PLAIN:
            return self.emit(_PLAIN[name], *operands)
        return self.power(*operands) if name == "**" else _REWRITTEN[name](self, *operands)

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

    def power(self, base: int, exponent: int) -> int:
        if (factors := self.constants.get(exponent, 0.0)) in range(1, _MOST_FACTORS + 1):
            return base if factors == 1 else self.operation("*", self.power(base, self.number(factors - 1)), base)
        if (made := self.made_by.get(base)) and made.what == op.SURVIVAL:  # which would underflow long before its power
            hazard = self.emit(op.CUMULATIVE_HAZARD, made.first, made.second)
            return self.operation("exp", self.operation("*", self.operation(NEGATE, exponent), hazard))
        if exponent in self.varying:
            return self.operation("exp", self.operation("*", exponent, self.operation("log", base)))
        return self.emit(op.POWER, self.mark_sign(base), exponent)


# What has no instruction of its own, or needs its operand's sign watched.
_REWRITTEN: dict[str, Callable[..., int]] = {
    NEGATE: lambda t, a: t.operation("*", t.number(-1), a),
    "/": lambda t, a, b: t.emit(op.DIVIDE, a, t.mark_sign(b)),
    "not": lambda t, a: t.operation("==", a, t.number(0)),
    "or": lambda t, a, b: t.operation("not", t.operation("and", t.operation("not", a), t.operation("not", b))),
    ">": lambda t, a, b: t.operation("<", b, a),
    "<=": lambda t, a, b: t.operation("not", t.operation("<", b, a)),
    ">=": lambda t, a, b: t.operation("not", t.operation("<", a, b)),
    "!=": lambda t, a, b: t.operation("not", t.operation("==", a, b)),
    "min": lambda t, a, b: t.operation("where", t.operation("<", b, a), b, a),
    "max": lambda t, a, b: t.operation("where", t.operation("<", a, b), b, a),
    "abs": lambda t, a: t.operation("max", a, t.operation(NEGATE, a)),
    "ceil": lambda t, a: t.operation(NEGATE, t.operation("floor", t.operation(NEGATE, a))),
    "sqrt": lambda t, a: t.emit(op.SQRT, t.mark_sign(a)),
    "log": lambda t, a: t.emit(op.LOG, t.mark_sign(a)),
    "log1p": lambda t, a: t.emit(op.LOG1P, t.mark_sign(a, -1)),
    "log10": lambda t, a: t.operation("/", t.operation("log", a), t.number(math.log(10))),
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
        if name == "cost_rate":
            cost_ends = translator.registers
    every = translator.made_by.values()
    varying = [each for each in every if each.target in translator.varying]
    return Translation(
        constants=translator.constants,
        for_each_row=tuple(each for each in every if each.target not in translator.varying),
        for_the_cost=tuple(each for each in varying if each.target < cost_ends),
        for_the_outputs=tuple(each for each in varying if each.target >= cost_ends),
        registers=translator.registers,
        cost_rate=found["cost_rate"],
        cost_rate_never=found.get("cost_rate_never", op.NO_REGISTER),
        outputs=tuple(found[name] for name in outputs),
    )
