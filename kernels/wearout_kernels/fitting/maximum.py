"""The most likely life of one group.

The best b = ln(scale) for each a = ln(shape) traces a ridge, and ln L along it is the profile. The search climbs
onto the ridge and then along it, so each climb has one variable and a bracket. The profile also gives the covariance,
with no need to invert a matrix that a flat likelihood leaves nearly singular.
"""

import math

from ..lifetimes.base import Life
from ..numerics.elementary import INF, NAN
from ..vector.jit import kernel, record
from ..vector.lanes import splat
from ..vector.memory import lane
from .climb import climb_from
from .likelihood import Family, Group, Likelihood, likelihood
from .verdicts import FITTED, NO_SCALE, NO_SHAPE, TOO_FLAT

_FARTHEST = 600.0  # in b, from the group's own ages
_MOST_STEPS = 200
_NEAR, _NEARER = 0.2, 0.01  # to the ridge, in widths of the life: with a power, and where a profile costs more
_MARGIN = 10.0  # by which the profile's slope must exceed the error that comes of being off the ridge
_ROUGH = 1e-3  # a last step that rounding keeps from shrinking
_SETTLED = 1e-6  # a last step, whose error is about its square
_FLAT = 1e-9  # a curvature that may be only rounding
_DIFFERENCE = 2e-4  # the step in a, for a life with no power
_FLAT_BY_DIFFERENCES = 1e-6  # as a share of ln L
_FIRST_SHAPES = (0.5, 1.5, -0.5, 2.5, -1.5, 3.5, -2.5)  # the a to start from, until one has a best scale


@record
class Maximum:
    verdict: float
    a: float
    b: float
    value: float
    variance_a: float
    variance_b: float
    covariance: float


@record
class _Ridge:
    """A point near the ridge."""

    found: bool
    b: float
    step: float  # what is left to go in b
    width: float  # of the life, in b
    here: Likelihood


@record
class _Profile:
    slope: float
    curvature: float
    tilt: float  # db/da along the ridge


@kernel
def no_maximum(verdict: float) -> Maximum:
    return Maximum(verdict, NAN, NAN, NAN, NAN, NAN, NAN)


@kernel
def _onto_ridge(life_kind: type[Life], family: Family, group: Group, a: float, b: float, tolerance: float) -> _Ridge:
    width = math.exp(-family.power * a) if family.power else lane(life_kind.of(splat(math.exp(a))).spread, 0)
    climb = climb_from(b, width, 2.0).within(-_FARTHEST, _FARTHEST)
    for _ in range(_MOST_STEPS):
        b = climb.at
        here = likelihood(life_kind, family, group, a, b)
        step = -here.b / here.bb
        if -INF < here.bb * width**2 < -_FLAT and abs(step) < tolerance * width:
            return _Ridge(True, b, step, width, here)
        # Under truncation, ln L may level out as the scale falls. The slope there is only rounding.
        is_level = abs(here.b * width) < _FLAT and abs(here.bb * width**2) < _FLAT
        climb = climb.moved(NAN if is_level else here.b, here.bb).within(-_FARTHEST, _FARTHEST)
        if abs(climb.at - b) <= _FLAT * tolerance * width:
            break
    return _Ridge(False, b, NAN, width, here)


@kernel
def _profile(life_kind: type[Life], family: Family, group: Group, a: float, ridge: _Ridge, tilt: float) -> _Profile:
    """The likelihood's slope and curvature along the ridge, and the ridge's own tilt.

    Without a power, take differences along the ridge as last seen: across it they would cancel.
    """
    here = ridge.here
    if family.power:
        slope, curvature, mixed, tilt = here.a, here.aa, here.ab, 0.0
    else:
        h = _DIFFERENCE
        before = likelihood(life_kind, family, group, a - h, ridge.b - tilt * h)
        after = likelihood(life_kind, family, group, a + h, ridge.b + tilt * h)
        slope = (after.value - before.value) / (2.0 * h)
        curvature = (after.value - 2.0 * here.value + before.value) / h**2
        mixed = (after.b - before.b) / (2.0 * h)
    return _Profile(slope + mixed * ridge.step, curvature - mixed * mixed / here.bb, tilt - mixed / here.bb)


@kernel
def _top(family: Family, a: float, ridge: _Ridge, profile: _Profile) -> Maximum:
    """Take the last step, and read the covariance from the curvatures along the ridge and across it."""
    rounding = _FLAT if family.power else _FLAT_BY_DIFFERENCES * abs(ridge.here.value)
    if profile.curvature > -rounding:
        return no_maximum(TOO_FLAT)
    variance = -1.0 / profile.curvature
    step, tilt = profile.slope * variance, profile.tilt
    b = ridge.b + ridge.step + tilt * step
    value = ridge.here.value + 0.5 * (ridge.here.b * ridge.step + profile.slope * step)
    return Maximum(FITTED, a + step, b, value, variance, tilt * tilt * variance - 1.0 / ridge.here.bb, tilt * variance)


@kernel
def best_scale(life_kind: type[Life], family: Family, group: Group) -> Maximum:
    ridge = _onto_ridge(life_kind, family, group, family.lowest, 0.0, 0.1 * _SETTLED)
    if not ridge.found:
        return no_maximum(NO_SCALE)
    return Maximum(FITTED, family.lowest, ridge.b + ridge.step, ridge.here.value, 0.0, -1.0 / ridge.here.bb, 0.0)


@kernel
def best_shape_and_scale(life_kind: type[Life], family: Family, group: Group) -> Maximum:
    near = _NEAR if family.power else _NEARER
    for first in _FIRST_SHAPES:
        a = min(max(-first if family.power < 0.0 else first, family.lowest), family.highest)
        ridge = _onto_ridge(life_kind, family, group, a, 0.0, near)
        if ridge.found:
            break
    else:
        return no_maximum(NO_SHAPE)

    climb, tilt = climb_from(a, 1.0, 1.0), 0.0
    for _ in range(_MOST_STEPS):
        profile = _profile(life_kind, family, group, a, ridge, tilt)
        tilt, left = profile.tilt, abs(profile.slope / profile.curvature)
        on_ridge = ridge.b + ridge.step
        if abs(ridge.step) > _SETTLED * ridge.width and (
            left < _SETTLED or abs(profile.slope) < _MARGIN * ridge.here.b * ridge.step
        ):
            ridge = _onto_ridge(life_kind, family, group, a, on_ridge, near)
            if not ridge.found:
                break
            continue
        cornered = climb.high - climb.low < _SETTLED
        if left < (_ROUGH if cornered else _SETTLED):
            return _top(family, a, ridge, profile)

        climb = climb.moved(profile.slope, profile.curvature).within(family.lowest, family.highest)
        if cornered or climb.at == a:
            break
        ridge = _onto_ridge(life_kind, family, group, climb.at, on_ridge + tilt * (climb.at - a), near)
        while not ridge.found:  # the ridge ends before this shape, so turn back
            if not climb.high - climb.low > _SETTLED:
                return no_maximum(NO_SHAPE)
            climb = climb.moved(a - climb.at, NAN)
            ridge = _onto_ridge(life_kind, family, group, climb.at, on_ridge + tilt * (climb.at - a), near)
        a = climb.at
    return no_maximum(NO_SHAPE)
