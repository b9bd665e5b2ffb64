"""A list of instructions in the making. Equal subexpressions share a register, so each is worked out once."""

from typing import NamedTuple

from wearout_kernels import instructions as op


class Instruction(NamedTuple):
    """One with fewer than three operands repeats them."""

    what: int
    target: int
    first: int
    second: int
    third: int


class Code:
    def __init__(self, registers: int, varying: set[int]) -> None:
        self.registers = registers  # how many are in use
        self.varying = varying  # those that depend on the decision
        self.constants: dict[int, float] = {}
        self.made_by: dict[int, Instruction] = {}
        self._known: dict[object, int] = {}  # the register of each number, and of each operation on registers

    def number(self, value: float) -> int:
        if (key := repr(float(value))) not in self._known:
            self._known[key], self.constants[self.registers] = self.registers, float(value)
            self.registers += 1
        return self._known[key]

    def emit(self, what: int, *operands: int) -> int:
        if (key := (what, *operands)) not in self._known:
            self._known[key] = target = self.registers
            self.made_by[target] = Instruction(what, target, *(*operands, *operands, *operands)[:3])
            self.registers += op.AGE_REGISTERS if what == op.AGE else 1
            if not self.varying.isdisjoint(operands):
                self.varying.add(target)
        return self._known[key]

    def needed_for(self, results: list[int]) -> list[Instruction]:
        """The instructions that some results depend on, in order."""
        needed = set(results)
        for each in reversed(self.made_by.values()):
            if each.target in needed:
                needed |= {each.first, each.second, each.third}
        return [each for each in self.made_by.values() if each.target in needed]
