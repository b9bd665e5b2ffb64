"""The sums Σ p² q**(n−1) g(nT) over the inspections that follow a defect.

With J(t) = ∫₀ᵗ s dF, the sum of I = t S + J is T × the share caught, and that of K = t F − J is T × the share missed,
so both keep their digits.
"""

from fractions import Fraction
from math import comb
from typing import Self

import numpy as np

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..lifetimes.even_ages import REACH, EvenAges, IntervalFailures
from ..numerics.elementary import INF, NAN, exp, log, log1p
from ..numerics.quadrature import from_on, whole_line
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, lane_min, splat, where

_POOR_DETECTION = 0.05  # below it the terms fall slowly, and the later ones are summed as an integral
GOOD_DETECTION = 0.6  # above it the terms are too few to be worth a short cut
_SMOOTH_AFTER = 32.0  # terms per unit of the life's spread, after which one differs little from the next
_MOST_TERMS = 20_000
_UNDERFLOW = 1e-300


def _gregory_weights(order: int) -> Floats:
    """The c for which Σ g(n) = ∫ g + Σ c[j] g(j), from 0 on: Euler and Maclaurin's formula in forward differences."""
    series = [Fraction(1)]  # of x / ln(1 + x)
    for n in range(1, order + 2):
        series.append(-sum((series[k] * (-1) ** (n - k) / (n - k + 1) for k in range(n)), Fraction(0)))
    orders = range(order + 1)
    return np.array([float(sum(series[m + 1] * (-1) ** (m + j) * comb(m, j) for m in orders)) for j in orders])


_GREGORY = _gregory_weights(10)


@record
class Summands:
    """The five functions g, at one age or summed."""

    caught: Lanes  # I
    missed: Lanes  # K
    moment: Lanes  # J
    moment_slope: Lanes  # dJ/du = t² f
    moment_bend: Lanes  # d²J/du²

    @inlined
    def plus(self, lanes: Mask, weight: Lanes, other: "Summands") -> "Summands":
        return Summands(
            where(lanes, self.caught + weight * other.caught, self.caught),
            where(lanes, self.missed + weight * other.missed, self.missed),
            where(lanes, self.moment + weight * other.moment, self.moment),
            where(lanes, self.moment_slope + weight * other.moment_slope, self.moment_slope),
            where(lanes, self.moment_bend + weight * other.moment_bend, self.moment_bend),
        )


@record
class _Inspection:
    """What the summands need of the life, at the age of one inspection."""

    t: Lanes
    survival: Lanes
    failed: Lanes
    moment: Lanes
    moment_slope: Lanes
    moment_bend: Lanes

    @classmethod
    @inlined
    def at(cls, life: Life, age: Age) -> Self:
        slope = age.t * exp(age.log_density)
        bend = where(slope > 0.0, slope * (2.0 + age.trend - age.intensity), 0.0)
        return cls(age.t, age.survival, age.failed, life.partial_mean(age), slope, bend)

    @inlined
    def following(self, n: float, interval: Lanes, rise: IntervalFailures) -> "_Inspection":
        """Inspection number n, from the one before it."""
        t = n * interval
        slope, bend = n * t * rise.density, n * t * (2.0 * rise.density + n * rise.density_slope)
        moment = self.moment + interval * rise.moment
        return _Inspection(t, self.survival - rise.failed, self.failed + rise.failed, moment, slope, bend)

    @inlined
    def replaced(self, lanes: Mask, other: "_Inspection") -> "_Inspection":
        return _Inspection(
            where(lanes, other.t, self.t),
            where(lanes, other.survival, self.survival),
            where(lanes, other.failed, self.failed),
            where(lanes, other.moment, self.moment),
            where(lanes, other.moment_slope, self.moment_slope),
            where(lanes, other.moment_bend, self.moment_bend),
        )

    @inlined
    def terms(self) -> Summands:
        caught, missed = self.t * self.survival + self.moment, self.t * self.failed - self.moment
        return Summands(caught, missed, self.moment, self.moment_slope, self.moment_bend)


@record
class _Unnoticed:
    """e**−λt times S dt where `of_survival`, and otherwise times t**power dF."""

    life: Life
    rate: Lanes
    power: Lanes
    of_survival: Mask

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        age = self.life.at(at_most(u, 700.0))
        own = where(self.of_survival, u - self.life.cumulative_hazard(age), self.power * u + age.log_density)
        return splat(1.0), own - self.rate * age.t


@kernel
def _beyond(life: Life, rate: Lanes, power: float, start: Lanes, wanted: Mask) -> Lanes:
    """The integral of `_Unnoticed` from a log age on. A power of −1 stands for S dt."""
    integrand = _Unnoticed(life, rate, splat(power), splat(power) < 0.0)
    whole = whole_line(integrand, at_most(log(life.mean), -log(rate * life.spread)), life.spread, wanted)
    return from_on(integrand, whole, start, life.spread, wanted)


@kernel
def _with_smooth_rest(life: Life, p: Lanes, sums: Summands, u: Lanes, first: Lanes) -> Summands:
    """Add the terms from number `first` on, as the integral of e**−λt g(t) with e**−λT = q, taken by parts."""
    wanted = first > 0.0
    first, log_q = where(wanted, first, 1.0), log1p(-where(wanted, p, 0.5))
    for j in range(_GREGORY.size):
        terms = _Inspection.at(life, life.at(u + log(first + j))).terms()
        sums = sums.plus(wanted, _GREGORY[j] * p * p * exp((first + (j - 1)) * log_q), terms)

    start, rate = life.at(u + log(first)), -log_q * exp(-u)
    edge, decay = _Inspection.at(life, start).terms(), exp(first * log_q)
    survivors, failures = _beyond(life, rate, -1.0, start.u, wanted), _beyond(life, rate, 0.0, start.u, wanted)
    rest = Summands(
        decay * edge.caught + survivors,
        decay * edge.missed + (decay * start.failed + failures) / rate,
        decay * edge.moment + _beyond(life, rate, 1.0, start.u, wanted),
        rate * _beyond(life, rate, 2.0, start.u, wanted),
        splat(NAN),  # the solver estimates it, which is cheaper than a fifth integral
    )
    return sums.plus(wanted, p * p / ((p - 1.0) * log_q), rest)


@kernel
def inspection_sums(life: Life, p: Lanes, u: Lanes, wanted: Mask) -> Summands:
    """The sums for T = e**u, term by term until they vanish or an integral can take over.

    A term is stepped from the one before it, by the density, wherever the error of that is lost in the sums.
    """
    zero = splat(0.0)
    sums, unseen, n = Summands(zero, zero, zero, zero, zero), splat(1.0), 0.0  # unseen is q**n
    busy, smooth_from = wanted, zero
    ages, interval, may_step = EvenAges.of(life, u), exp(u), (p >= _POOR_DETECTION) & (p < GOOD_DETECTION)
    here, last_error, least_sum = _Inspection(zero, zero, zero, zero, zero, zero), splat(INF), zero
    while any_lane(busy) and n < _MOST_TERMS:
        n += 1.0
        afresh, spent = busy, zero > 0.0
        stepping = n > REACH and any_lane(busy & may_step)
        if stepping:
            rise = ages.interval(int(n))
            here = here.following(n, interval, rise)
            harm = (abs(rise.error) + last_error) * unseen * (interval + p * here.t)
            afresh, last_error = busy & ~(may_step & (harm < 1e-16 * least_sum)), abs(rise.error)
        if any_lane(afresh):
            # Idle lanes borrow an age, so that they seldom need a branch of the life's functions to themselves.
            age = life.at(where(afresh, u, lane_min(where(afresh, u, INF))) + np.log(n))
            exact = _Inspection.at(life, age)
            here = here.replaced(afresh, exact) if stepping else exact
            spent = afresh & (age.t * age.survival < 1e-17 * here.moment * (1.0 - 1.0 / age.intensity))
        terms, weight = here.terms(), p * p * unseen
        sums, unseen = sums.plus(busy, weight, terms), unseen - p * unseen
        least_sum = at_most(sums.moment, sums.missed)

        # Taking every defect to have failed by now changes no sum by more than p q**n (mean − J).
        spent |= busy & (p * unseen * abs(life.mean - here.moment) < 2e-17 * least_sum)
        if any_lane(spent):
            caught = p * life.mean
            sums = sums.plus(spent, unseen, Summands(caught, here.t * (1.0 / n + p) - caught, caught, zero, zero))
        # Terms at the edge of underflow have no digits, and may even be negative, so they cannot end the sum.
        vanished = (sums.missed > _UNDERFLOW) & (weight * terms.missed < 2e-17 * sums.missed)
        busy &= ~spent & ~vanished & (unseen > _UNDERFLOW)
        smooth = busy & (p < _POOR_DETECTION) & (n * life.spread >= _SMOOTH_AFTER)
        smooth_from, busy = where(smooth, n + 1.0, smooth_from), busy & ~smooth
    if any_lane(smooth_from > 0.0):
        sums = _with_smooth_rest(life, p, sums, u, smooth_from)
    return sums.plus(busy, splat(NAN), sums)
