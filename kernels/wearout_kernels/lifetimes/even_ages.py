"""A life's failures between the ages T, 2T, 3T and so on, from its density at those ages alone.

A density costs a small part of what F and J do. Where it varies smoothly from one age to the next, the polynomial
through the nearest ages gives their rises to the last digit, and its highest difference tells whether that is so.
"""

import math
from fractions import Fraction
from typing import Self

import numpy as np

from ..numerics.elementary import INF, exp
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import WIDTH, Lanes, splat, where
from ..vector.memory import lanes_at, set_lanes
from .distribution import Distribution

REACH = 8  # the ages used on each side of an interval
_POINTS = 2 * REACH


def _through(roots: list[int]) -> list[int]:
    """The coefficients of Π (x − root), from the constant up."""
    powers = [1]
    for root in roots:
        powers = [lower - root * same for lower, same in zip([0, *powers], [*powers, 0], strict=True)]
    return powers


def _integral(powers: list[int], times_power: int = 0) -> Fraction:
    """From −1 to 0."""
    return sum((Fraction((-1) ** k * c, k + 1) for k, c in enumerate(powers, times_power)), Fraction(0))


def _weights() -> Floats:
    """A column for each x from −REACH on: its weights in ∫ y and ∫ x y from −1 to 0, in y′(0), and in the error."""
    points, columns = list(range(-REACH, REACH)), []
    error_per_difference = _integral(_through(points)) / _POINTS
    for point in points:
        others = [x for x in points if x != point]
        powers, height = _through(others), math.prod(point - x for x in others)
        weights = _integral(powers), _integral(powers, 1), Fraction(powers[1]), error_per_difference
        columns.append([weight / height for weight in weights])
    return np.array(columns, float).T.copy()


_WEIGHTS = _weights()


@record
class IntervalFailures:
    """What happens between (n − 1) T and nT."""

    failed: Lanes  # the rise of F
    moment: Lanes  # the rise of J, over T
    density: Lanes  # y = T f at the end
    density_slope: Lanes  # dy/dn there
    error: Lanes  # of `failed`, with a sign: that of the next interval less this one is the first term left out


@record
class EvenAges:
    """y = T f at the ages around one interval. The intervals are visited in order, from number REACH + 1."""

    life: Distribution
    u: Lanes  # ln T
    ring: Floats

    @classmethod
    @inlined
    def of(cls, life: Distribution, u: Lanes) -> Self:
        return cls(life, u, np.empty((_POINTS, WIDTH)))

    @inlined
    def interval(self, n: int) -> IntervalFailures:
        newest = n + REACH - 1
        for age in range(1 if n == REACH + 1 else newest, newest + 1):
            density = exp(self.life.log_density_at(self.u + np.log(age))) * (1.0 / age)
            set_lanes(self.ring, (age % _POINTS,), density)
        failed = lead = slope = error = splat(0.0)
        for point in range(_POINTS):
            y = lanes_at(self.ring, ((n - REACH + point) % _POINTS,))
            failed, lead = failed + _WEIGHTS[0, point] * y, lead + _WEIGHTS[1, point] * y
            slope, error = slope + _WEIGHTS[2, point] * y, error + _WEIGHTS[3, point] * y
        # Ages further apart than the life's spread could miss the bulk of failures altogether.
        error = where(float(n) * self.life.spread >= 1.0, error, INF)
        return IntervalFailures(failed, float(n) * failed + lead, lanes_at(self.ring, (n % _POINTS,)), slope, error)
