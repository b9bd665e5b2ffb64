"""What each instruction does to jets, and what becomes of a result that is not finite."""

from .. import instructions as op
from ..numerics.elementary import INF, NAN
from ..vector.jit import inlined, kernel
from ..vector.lanes import Mask, is_nan, splat, where, where_each
from .jets import UNDERFLOW, Jet, truth

_HARMLESS_FACTOR = 1e-9  # a number that is too large is still too large after being multiplied by this


@kernel
@inlined
def chosen(condition: Jet, if_true: Jet, if_false: Jet) -> Jet:
    jet: Jet = where_each(is_nan(condition.value), condition, where_each(condition.value == 0.0, if_false, if_true))
    return jet


@kernel
@inlined
def arithmetic(what: int, a: Jet, b: Jet) -> Jet:
    if what == op.MULTIPLY:
        return a.times(b)
    if what <= op.SUBTRACT:
        return a.plus(b, 1.0 if what == op.ADD else -1.0)
    if what == op.DIVIDE:
        return a.over(b)
    if what == op.FLOOR:
        return _unless_blurred(a.floor(), a)
    is_known = ~is_nan(a.value) & ~is_nan(b.value)
    if what == op.AND:  # which is false if either side is, even where the other has no value
        is_false = (a.value == 0.0) | (b.value == 0.0)
        return truth(~is_false, is_known | is_false)
    if what == op.NOT:
        return truth(a.value == 0.0, is_known)
    if what == op.LESS or what == op.EQUAL:
        holds = a.value < b.value if what == op.LESS else a.value == b.value
        return _unless_blurred(truth(holds, is_known), a.plus(b, -1.0))
    if what == op.EITHER:
        is_sound = (abs(a.value) + abs(a.bend) < INF) & (a.error <= 16.0 * b.error)
        takes_b = ~is_sound & (abs(b.value) < INF)
    else:
        takes_b = is_nan(b.value) | (b.value < a.value if what == op.MIN else b.value > a.value)
    jet: Jet = where_each(takes_b, b, a)
    return jet


@kernel
@inlined
def _unless_blurred(result: Jet, margin: Jet) -> Jet:
    """A jump at 0 is unknown if its operand has underflowed: S(t) > 0 must not turn false at a great age."""
    jet: Jet = where_each(margin.has_underflowed(), Jet(splat(NAN), splat(0.0), splat(0.0), splat(INF)), result)
    return jet


@kernel
def function_of(what: int, a: Jet, exponent: Jet) -> Jet:
    if what == op.POWER:
        return a.power(exponent)
    if what == op.EXP:
        return a.exp()
    if what == op.EXPM1:
        return a.expm1()
    if what == op.LOG:
        return a.log()
    if what == op.LOG10:
        return a.log10()
    if what == op.LOG1P:
        return a.log1p()
    return a.sqrt() if what == op.SQRT else a.gamma()


@kernel
def classified(what: int, jet: Jet, a: Jet, b: Jet) -> Jet:
    """An instruction's result, marked as no value, infinite, too large or unknown in the lanes where it is not finite.

    An instruction with one operand has it as both `a` and `b`.
    """
    value, zero = jet.value, splat(0.0)
    has_finite_operands = (abs(a.value) < INF) & (abs(b.value) < INF)
    has_lost_operand = (a.is_lost() | b.is_lost()) & ~a.has_no_value() & ~b.has_no_value()
    is_lost = has_lost_operand | (has_finite_operands & _has_run_out(what, jet, a, b))
    is_too_large = (abs(value) == INF) & (~has_lost_operand | _stays_too_large(what, a, b))
    result: Jet = Jet(where(is_lost & ~is_too_large, NAN, value), zero, zero, where(is_lost, INF, 0.0))

    if what in (op.DIVIDE, op.EXP, op.EXPM1):  # 1/x and e**−x are as good as 0 where x is too large
        error = UNDERFLOW + (abs(a.value) * 1e-280 if what == op.DIVIDE else zero)
        result = where_each(has_lost_operand & (abs(value) + error < INF), Jet(value, zero, zero, error), result)
    is_usable = (abs(value) + jet.error < INF) & (has_finite_operands | (abs(jet.bend) < INF))
    result = where_each(is_usable, jet, result)
    if what == op.MULTIPLY:  # 0 times a finite number is 0, however large that is
        is_absent = (a.is_zero() & (a.slope == 0.0)) | (b.is_zero() & (b.slope == 0.0))
        is_absent &= (has_finite_operands | has_lost_operand) & ~(abs(value) + abs(jet.bend) + jet.error < INF)
        result = where_each(is_absent, Jet.constant(zero), result)
    return result


@kernel
@inlined
def _has_run_out(what: int, jet: Jet, a: Jet, b: Jet) -> Mask:
    """For finite operands: ±∞ is truly infinite only at a pole, and NaN means no value only outside a domain."""
    at_pole = b.is_zero() if what == op.DIVIDE else a.is_zero()
    if what == op.LOG1P:
        at_pole = (a.value == -1.0) & (a.error == 0.0)
    has_run_out = (abs(jet.value) == INF) | jet.is_lost()
    if what == op.DIVIDE or what > op.WEIGHTING:
        has_run_out |= is_nan(jet.value)
    return has_run_out & ~at_pole


@kernel
@inlined
def _stays_too_large(what: int, a: Jet, b: Jet) -> Mask:
    """Whether an operand that is too large makes the result so. Its logarithm, say, would be modest but unknown."""
    if what == op.MULTIPLY:
        return (abs(a.value) > _HARMLESS_FACTOR) & (abs(b.value) > _HARMLESS_FACTOR)
    if what == op.DIVIDE:
        return abs(b.value) * _HARMLESS_FACTOR < 1.0
    if what == op.POWER:
        return abs(b.value) >= 1.0
    return splat(1.0 if what < op.LOG else 0.0) > 0.0
