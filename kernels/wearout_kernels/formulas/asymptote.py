"""What a formula tends to as the decision grows, which by default is the cost of never acting.

The instructions are first run at infinity itself. Where that gives no value, as for H(t)/t, the limit is read at the
farthest decision at which the formula can be computed, and it counts only if a nearer decision points to the same.
"""

from .. import instructions as op
from ..numerics.elementary import INF, NAN, exp
from ..vector.jit import inlined, kernel
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, where, where_each
from .curve import AS_GOOD_AS_NOTHING, REACH, CostCurve
from .jets import Jet

FAR_ENOUGH = 80.0  # in log time: a cost that is not falling by 1e35 typical times is taken never to fall again
_MOST_ERROR = 1e-9  # relatively, at a point from which a limit is read
_MOST_PROBES = 30


@kernel
def cost_of_never(curve: CostCurve, register: int) -> Lanes:
    """The model's own formula for it, or else the cost's limit."""
    if register == op.NO_REGISTER:
        return limit_of(curve, curve.cost_rate, curve.outputs_start)
    own = curve.machine.get(register)
    return where(own.is_lost(), NAN, own.value)


@kernel
def limit_of(curve: CostCurve, register: int, last: int) -> Lanes:
    """The limit of a register, after the instructions up to `last`. NaN if none shows."""
    at_infinity = curve.register_at(register, last, splat(INF))
    limit = where(at_infinity.is_lost() | _ends_on_a_switch(curve, last), NAN, at_infinity.value)
    if any_lane(is_nan(limit)):
        u, outer = farthest_computable(curve, register, last, is_nan(limit))
        inner = curve.register_at(register, last, _decision(curve, u - at_least(0.25 * u - 10.0, 1.0)))
        limit = where(is_nan(limit), _agreed_limit(outer, inner), limit)
    return limit


@kernel
@inlined
def _decision(curve: CostCurve, u: Lanes) -> Lanes:
    return at_most(curve.machine.terms.scale * exp(at_most(splat(REACH), u)), 1e300)


@kernel
def _ends_on_a_switch(curve: CostCurve, last: int) -> Mask:
    """Whether the run at infinity met a jump exactly, or 0**0. There ceil(1/t) is 0, although its limit is 1."""
    machine, found = curve.machine, splat(0.0) > 0.0
    for line in range(curve.cost_start, last):
        what, _, first, second, _ = machine.instruction(line)
        a, b = machine.get(first).value, machine.get(second).value
        if what in op.JUMPS:
            found |= (a == (floor(a) if what == op.FLOOR else b)) & (abs(a) < INF)
        elif what == op.POWER:
            found |= (b == 0.0) & ((a == 0.0) | (a == INF))
    return found


@kernel
def farthest_computable(curve: CostCurve, register: int, last: int, wanted: Mask) -> tuple[Lanes, Jet]:
    """The logarithm of that decision, in scales, and the register there. NaN if it is computable nowhere.

    The probes come in from the far end until one is good, and then halve the distance to the last that was not.
    """
    good, bad, u, found = splat(NAN), splat(REACH), splat(REACH), Jet.constant(splat(NAN))
    for _ in range(_MOST_PROBES):
        jet = curve.register_at(register, last, _decision(curve, u))
        is_good = wanted & _is_precise(jet)
        good, bad, found = where(is_good, u, good), where(wanted & ~is_good, u, bad), where_each(is_good, jet, found)
        wanted &= ~(bad - good < 0.25) & ~((good > FAR_ENOUGH) & (found.slope > 0.0)) & (bad > -REACH)
        if not any_lane(wanted):
            break
        u = where(is_nan(good), at_least(bad - at_least(0.6 * abs(bad), 4.0), -REACH), 0.5 * (good + bad))
    return good, found


@kernel
@inlined
def _is_precise(jet: Jet) -> Mask:
    has_digits = (jet.error < _MOST_ERROR * abs(jet.value) + AS_GOOD_AS_NOTHING) | (jet.error == 0.0)
    return has_digits & (abs(jet.slope) + abs(jet.bend) < INF)


@kernel
def _agreed_limit(outer: Jet, inner: Jet) -> Lanes:
    """The value at which two far points have settled, or else the limit that both head for. NaN if there is neither."""
    difference = outer.value - inner.value
    is_settled = (outer.value == inner.value) | (abs(difference) < 1e-12 * abs(outer.value))
    limit, other = extrapolated(outer), extrapolated(inner)
    agrees = (limit == other) | (abs(limit - other) < 1e-9 * abs(limit))
    agrees &= (limit - inner.value) * where(difference > 0.0, 1.0, -1.0) > 0.0
    # The limit is 0 if it is a small share of the value, and that share shrinks. One that grows is a new term showing.
    share, earlier_share = abs(limit / outer.value), abs(other / inner.value)
    vanishes = (share < 0.01) & (share < earlier_share + 1e-12 + 1e-13 * abs(outer.value / outer.bend))
    vanishes |= (abs(outer.value) < AS_GOOD_AS_NOTHING) & (abs(outer.value) < abs(inner.value))
    limit = where(vanishes, 0.0, where(agrees, limit, NAN))
    limit = where((is_settled & ~vanishes) | (abs(outer.value) == INF), outer.value, limit)
    return where(_is_precise(inner), limit, NAN)


@kernel
def extrapolated(jet: Jet) -> Lanes:
    """The limit of a + b t**c, from its value and derivatives."""
    limit = jet.value - jet.slope * (jet.slope / jet.bend)
    return where(jet.bend / jet.slope < -1e-9, limit, jet.slope * INF)
