"""One group's log-likelihood, and its derivatives by a = ln(shape) and b = ln(scale).

A unit that was watched from age e, and failed between l and r, adds

    H(e) + ln f(l)                            if l = r
    H(e) − H(l) + ln(1 − e**(H(l) − H(r)))    otherwise, with r = ∞ for a survivor.

Every life gives the derivatives by u = ln t − b. If its shape only stretches that axis, so that H is a function of
z = u shape**p, then ∂/∂a = p z ∂/∂z. That p is the life's `power`. For any other life p is 0, and z is u.
"""

import math

from ..lifetimes.base import Life
from ..numerics.elementary import INF, expm1, log
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, lane_numbers, lane_sum, splat, where
from ..vector.memory import load

_CERTAIN = 700.0  # a hazard that no unit survives, to double precision
_IMPOSSIBLE = 1e-300  # a hazard that has underflowed
LOWER, UPPER, ENTRY, COUNT = range(4)  # the rows of a group's table


@record
class Family:
    """The lives to choose among. The shape is known if its limits are equal."""

    standard: Life  # of shape 1
    power: float
    lowest: float  # a
    highest: float


@record
class Group:
    """Places `start` to `stop` of a table. Its ages are logarithms, and b is measured from `origin`."""

    table: Floats
    start: int
    stop: int
    origin: float
    is_truncated: bool

    @inlined
    def read(self, field: int, place: int) -> Lanes:
        values: Lanes = load(self.table, field * self.table.shape[1] + place)
        return values


@record
class Likelihood:
    """ln L, without the Σ ln t of the exact failures, and its derivatives. Those by a need a `power`."""

    value: float
    a: float
    b: float
    aa: float
    ab: float
    bb: float


@record
class _Differentiated:
    """A value for each row, with its derivatives."""

    value: Lanes
    a: Lanes
    b: Lanes
    aa: Lanes
    ab: Lanes
    bb: Lanes

    @inlined
    def plus(self, weight: Lanes, wanted: Mask, other: "_Differentiated") -> "_Differentiated":
        return _Differentiated(
            where(wanted, self.value + weight * other.value, self.value),
            where(wanted, self.a + weight * other.a, self.a),
            where(wanted, self.b + weight * other.b, self.b),
            where(wanted, self.aa + weight * other.aa, self.aa),
            where(wanted, self.ab + weight * other.ab, self.ab),
            where(wanted, self.bb + weight * other.bb, self.bb),
        )


@record
class _Member:
    """One member of a family, in which z = stretch (ln t − centre)."""

    life: Life
    power: float
    stretch: float
    log_stretch: float
    centre: float

    @inlined
    def log_chance(self, log_age: Lanes, wanted: Mask, exact: Mask) -> _Differentiated:
        """ln(t f) where `exact`, and ln S elsewhere."""
        k, p = self.stretch, self.power
        z = where(wanted, k * (log_age - self.centre), 0.0)
        age = self.life.at(z)
        growth = 1.0 + age.trend
        value = where(exact, age.log_density + self.log_stretch, -self.life.cumulative_hazard(age))
        slope = where(exact, growth, 0.0) - age.intensity
        curvature = where(exact, age.trend_slope, 0.0) - age.intensity * growth
        mixed = slope + z * curvature
        by_a = p * (z * slope + where(exact, 1.0, 0.0))
        return _Differentiated(value, by_a, -k * slope, p * p * z * mixed, -k * p * mixed, k * k * curvature)

    def log_survival(self, log_age: Lanes, wanted: Mask) -> _Differentiated:
        return self.log_chance(log_age, wanted, wanted & ~wanted)


@kernel
def _log_failure(hazard: _Differentiated) -> _Differentiated:
    """ln(1 − e**−D), from the hazard D of an interval. Where D has underflowed, the scale must fall."""
    odds = 1.0 / expm1(hazard.value)
    a, b = odds * hazard.a, odds * hazard.b
    return _Differentiated(
        log(-expm1(-hazard.value)),
        a,
        where(hazard.value > _IMPOSSIBLE, b, -INF),
        odds * hazard.aa - a * (hazard.a + a),
        odds * hazard.ab - a * (hazard.b + b),
        odds * hazard.bb - b * (hazard.b + b),
    )


@kernel
def likelihood(life_kind: type[Life], family: Family, group: Group, a: float, b: float) -> Likelihood:
    life = family.standard if family.power else life_kind.of(splat(math.exp(a)))
    trial = _Member(life, family.power, math.exp(family.power * a), family.power * a, group.origin + b)
    one, zero = splat(1.0), splat(0.0)
    total = nothing = _Differentiated(zero, zero, zero, zero, zero, zero)
    for place in range(group.start, group.stop, WIDTH):
        own = lane_numbers() < group.stop - place
        lower, upper, count = group.read(LOWER, place), group.read(UPPER, place), group.read(COUNT, place)
        aged = own & (lower > -INF)
        reached = trial.log_chance(lower, aged, lower == upper)
        total = total.plus(count, aged, reached)

        between = own & (lower < upper) & (upper < INF)
        if any_lane(between):
            hazard = nothing.plus(one, aged, reached).plus(-one, between, trial.log_survival(upper, between))
            total = total.plus(count, between & (hazard.value < _CERTAIN), _log_failure(hazard))

        if group.is_truncated:
            entry = group.read(ENTRY, place)
            late = own & (entry > -INF)
            total = total.plus(-count, late, trial.log_survival(entry, late))
    return Likelihood(
        lane_sum(total.value),
        lane_sum(total.a),
        lane_sum(total.b),
        lane_sum(total.aa),
        lane_sum(total.ab),
        lane_sum(total.bb),
    )
