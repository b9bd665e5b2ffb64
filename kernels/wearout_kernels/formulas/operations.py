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
    has_underflowed = (margin.value == 0.0) & (margin.error > 0.0) & (margin.error < 1e-100)
    jet: Jet = where_each(has_underflowed, Jet(splat(NAN), splat(0.0), splat(0.0), splat(INF)), result)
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
def beyond_floating_point(what: int, jet: Jet, a: Jet, b: Jet) -> Jet:
    """Decide which kind of number an instruction has made, in the lanes where something about it is not finite.

    An instruction with one operand has it as both `a` and `b`.
    """
    value, none = jet.value, splat(0.0)
    from_finite, from_lost = (abs(a.value) < INF) & (abs(b.value) < INF), a.is_lost() | b.is_lost()
    # From finite operands, ±∞ is a true infinity only at a pole, and NaN means no value only outside a domain.
    at_pole = b.is_zero() if what == op.DIVIDE else a.is_zero()
    if what == op.LOG1P:
        at_pole = (a.value == -1.0) & (a.error == 0.0)
    is_blurred = what == op.DIVIDE or what > op.WEIGHTING
    is_lost = from_finite & ~at_pole & ((abs(value) == INF) | (is_nan(value) & _all_lanes(is_blurred)))
    is_lost |= (from_lost & ~a.has_no_value() & ~b.has_no_value()) | (from_finite & (jet.error == INF) & ~at_pole)
    # "Too large" survives whatever cannot make it small again, and its reciprocal is as good as 0.
    survives = ~from_lost | _all_lanes(what <= op.SUBTRACT or op.MIN <= what <= op.FLOOR or op.EXP <= what <= op.GAMMA)
    vanishes = from_lost & (abs(value) < INF) & _all_lanes(what == op.EXP or what == op.EXPM1)
    error = none + UNDERFLOW
    if what == op.MULTIPLY:
        survives |= (abs(a.value) > _HARMLESS_FACTOR) & (abs(b.value) > _HARMLESS_FACTOR)
    elif what == op.DIVIDE:
        survives |= abs(b.value) * _HARMLESS_FACTOR < 1.0
        vanishes, error = from_lost & (value == 0.0) & ~a.is_lost(), abs(a.value) * 1e-280 + UNDERFLOW
    result = Jet(where(is_lost & ~(survives & (abs(value) == INF)), NAN, value), none, none, where(is_lost, INF, 0.0))
    result = where_each(vanishes, Jet(value, none, none, error), result)
    is_kept = (abs(value) + jet.error < INF) & (from_finite | (abs(jet.bend) < INF))
    result = where_each(is_kept, jet, result)
    if what == op.MULTIPLY:  # 0 times a finite number is 0, however large that is
        is_nothing = (a.is_zero() & (from_finite | b.is_lost())) | (b.is_zero() & (from_finite | a.is_lost()))
        result = where_each(is_nothing, Jet.constant(none), result)
    return result


@kernel
@inlined
def _all_lanes(holds: bool) -> Mask:
    return splat(1.0 if holds else 0.0) > 0.0
