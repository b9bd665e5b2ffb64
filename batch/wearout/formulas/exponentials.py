"""A second way to work out a formula in which exponentials cancel, for when they overflow or underflow.

e**x / (1 + e**x) is close to 1 long after e**x has become too large to compute. By hand one would divide through by
e**x, and this does the same: it writes each value that holds an exponential as m e**k, and keeps k apart for as long as
it can. The interpreter uses the second way only where the formula as written fails.
"""

import math
from typing import NamedTuple

from wearout_kernels import instructions as op

from .code import Code, Instruction


class Factored(NamedTuple):
    """m e**k, as two registers. Without an `exponent`, the value is just m."""

    mantissa: int
    exponent: int | None = None
    only_decays: bool = False  # k is never above 0, as in S = e**−H


class Exponentials:
    """Follows the instructions as they are made. What turns out not to be needed is dropped with the rest."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.factored: dict[int, Factored] = {}

    def guarded(self, plain: int) -> int:
        """The register to use for a new instruction's result: its own, or one that falls back on the second way."""
        made = self.code.made_by[plain]
        a, b = (self.factored.get(each, Factored(each)) for each in (made.first, made.second))
        if (factored := self._factored(made, a, b)) is None:
            return plain
        cancels = {
            op.MULTIPLY: a.exponent is not None and b.exponent is not None,
            op.DIVIDE: b.exponent is not None,
            **dict.fromkeys((op.LOG, op.LOG10, op.LOG1P, op.SQRT, op.POWER), a.exponent is not None),
        }
        result = self.code.emit(op.EITHER, plain, self._value(factored)) if cancels.get(made.what) else plain
        if factored.exponent is not None:
            self.factored[result] = factored
        return result

    def _factored(self, made: Instruction, a: Factored, b: Factored) -> Factored | None:
        emit, one, what = self.code.emit, Factored(self.code.number(1)), made.what
        if what == op.EXP:
            return Factored(one.mantissa, made.first)
        if what == op.EXPM1:
            return self._sum(op.SUBTRACT, Factored(one.mantissa, made.first), one)
        if what in (op.SURVIVAL, op.DENSITY):
            mantissa = one.mantissa if what == op.SURVIVAL else emit(op.HAZARD, made.first, made.second)
            hazard = emit(op.CUMULATIVE_HAZARD, made.first, made.second)
            return Factored(mantissa, self._minus(None, hazard), only_decays=True)
        if what == op.POWER and made.first not in self.code.varying and a.exponent is None:  # such as (1 + i)**t
            return Factored(one.mantissa, emit(op.MULTIPLY, made.second, emit(op.LOG, made.first)))
        if a.exponent is None and (b.exponent is None or what == op.POWER):
            return None
        if what in (op.ADD, op.SUBTRACT):
            return self._sum(what, a, b)
        if what == op.MULTIPLY:
            decays = all(each.only_decays or each.exponent is None for each in (a, b))
            return Factored(emit(what, a.mantissa, b.mantissa), self._plus(a.exponent, b.exponent), decays)
        if what == op.DIVIDE:
            decays = a.only_decays and b.exponent is None
            return Factored(emit(what, a.mantissa, b.mantissa), self._minus(a.exponent, b.exponent), decays)
        if what in (op.POWER, op.SQRT) and a.exponent is not None:
            power = made.second if what == op.POWER else self.code.number(0.5)
            mantissa = a.mantissa if a.mantissa == one.mantissa else emit(op.POWER, a.mantissa, power)
            return Factored(mantissa, emit(op.MULTIPLY, power, a.exponent), a.only_decays)
        if what in (op.LOG, op.LOG10, op.LOG1P):
            return self._logarithm(what, self._sum(op.ADD, a, one) if what == op.LOG1P else a)
        return None

    def _logarithm(self, what: int, of: Factored | None) -> Factored | None:
        if of is None or of.exponent is None:
            return None
        natural = self.code.emit(op.ADD, self.code.emit(op.LOG, of.mantissa), of.exponent)
        return Factored(
            self.code.emit(op.DIVIDE, natural, self.code.number(math.log(10))) if what == op.LOG10 else natural
        )

    def _sum(self, what: int, a: Factored, b: Factored) -> Factored | None:
        """Over the greater of the two exponentials. A term that only decays needs no such care beside a plain one."""
        if a.exponent == b.exponent:
            return Factored(self.code.emit(what, a.mantissa, b.mantissa), a.exponent, a.only_decays)
        if (a.only_decays and b.exponent is None) or (b.only_decays and a.exponent is None):
            return None
        zero = self.code.number(0)
        greater = self.code.emit(op.MAX, *(zero if each.exponent is None else each.exponent for each in (a, b)))
        terms = (Factored(each.mantissa, self._minus(each.exponent, greater)) for each in (a, b))
        return Factored(self.code.emit(what, *map(self._value, terms)), greater, a.only_decays and b.only_decays)

    def _value(self, of: Factored) -> int:
        if of.exponent is None:
            return of.mantissa
        return self.code.emit(op.MULTIPLY, of.mantissa, self.code.emit(op.EXP, of.exponent))

    def _plus(self, a: int | None, b: int | None) -> int | None:
        return b if a is None else a if b is None else self.code.emit(op.ADD, a, b)

    def _minus(self, a: int | None, b: int | None) -> int | None:
        """a − max(a, c) is written min(a − c, 0), which has no rounding where it is 0, however large a is."""
        if b is None or a == b:
            return None if a == b else a
        zero = self.code.number(0)
        a, made = zero if a is None else a, self.code.made_by.get(b)
        if made and made.what == op.MAX and a in (made.first, made.second):
            other = made.second if a == made.first else made.first
            return self.code.emit(op.MIN, self.code.emit(op.SUBTRACT, a, other), zero)
        return self.code.emit(op.SUBTRACT, a, b)
