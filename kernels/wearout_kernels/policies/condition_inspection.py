"""Inspect every T for defects, each of which becomes a failure after a warning time (Christer and Waller).

Everything is a sum Σ p² q**(n−1) g(nT) over the inspections that follow a defect. With J(t) = ∫₀ᵗ s dF, the sum of
I = t S + J is T × the share caught, and that of K = t F − J is T × the share missed, so both keep their digits.
"""

from fractions import Fraction
from math import comb
from typing import Self

import numpy as np

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.elementary import NAN, exp, log, log1p
from ..numerics.quadrature import half_line, whole_line
from ..numerics.roots import Condition, Search, rising
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, splat, where
from .base import FARTHEST, Limits, Policy, scale_of

_POOR_DETECTION = 0.05  # below it the terms fall slowly, and the later ones are summed as an integral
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
class _Summands:
    """The four functions g, at one age or summed."""

    caught: Lanes  # I
    missed: Lanes  # K
    moment: Lanes  # J
    moment_slope: Lanes  # dJ/du = t² f

    @inlined
    def plus(self, lanes: Mask, weight: Lanes, other: "_Summands") -> "_Summands":
        return _Summands(
            where(lanes, self.caught + weight * other.caught, self.caught),
            where(lanes, self.missed + weight * other.missed, self.missed),
            where(lanes, self.moment + weight * other.moment, self.moment),
            where(lanes, self.moment_slope + weight * other.moment_slope, self.moment_slope),
        )


@kernel
@inlined
def _terms_at(life: Life, age: Age) -> _Summands:
    moment = life.partial_mean(age)
    return _Summands(age.t * age.survival + moment, age.t * age.failed - moment, moment, age.t * exp(age.log_density))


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
    after_peak = start > whole.peak
    part = half_line(integrand, start, where(after_peak, 1.0, -1.0), life.spread, wanted)
    return where(after_peak, part, whole.total - part)


@record
class ConditionInspection(Policy):
    """cost_rate = c_i/T + λ (c_r × the share caught + c_f × the share missed)."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    defect_rate: Lanes
    detection: Lanes
    inspection_cost: Lanes
    repair_cost: Lanes
    failure_cost: Lanes

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        defect_rate: Lanes, detection: Lanes, inspection_cost: Lanes, repair_cost: Lanes, failure_cost: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale, never = scale_of(life, scale, mean_life), defect_rate * failure_cost
        return cls(life, scale, never, defect_rate, detection, inspection_cost, repair_cost, failure_cost)

    @inlined
    def _target(self) -> Lanes:
        return self.inspection_cost / (self.defect_rate * self.scale * (self.failure_cost - self.repair_cost))

    def search(self, limits: Limits) -> Search:
        """Where to look.

        The sum of J rises to p × the mean, as a distribution whose failures are weighted by their age would.
        """
        life = self.life
        share = self._target() / (self.detection * life.mean)
        wanted = (self.failure_cost > self.repair_cost) & (share < 1.0)
        unweighted = life.rough_log_age(-log1p(-where(wanted, share, 0.5)))
        weighted = (unweighted + life.spread * (log(life.mean) + 1.0)) / (1.0 + life.spread)
        return Search(weighted + log(self.detection), splat(-FARTHEST), splat(FARTHEST), life.spread, wanted)

    def condition(self, u: Lanes) -> Condition:
        """The sum of J is c_i / (λ (c_f − c_r))."""
        sums = self._sums(u)
        moment = at_least(sums.moment, 0.0)  # which rounding at the edge of underflow can make negative
        return rising(log(moment / self._target()), sums.moment_slope / moment)

    def outputs(self, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        sums = self._sums(u)
        inspects, per_interval = u < FARTHEST, exp(-u)
        caught = where(inspects, at_most(sums.caught * per_interval, 1.0), 0.0)
        failures = self.defect_rate * where(inspects, at_most(sums.missed * per_interval, 1.0), 1.0)
        inspecting = self.inspection_cost * per_interval / self.scale
        repairing = self.defect_rate * caught * self.repair_cost
        return inspecting + repairing + failures * self.failure_cost, caught, failures

    def _sums(self, u: Lanes) -> _Summands:
        """The sums over the inspections, term by term until they vanish or an integral can take over."""
        life, p, zero = self.life, self.detection, splat(0.0)
        sums, unseen, n = _Summands(zero, zero, zero, zero), splat(1.0), 0.0  # unseen is q**n
        busy, smooth_from = u < FARTHEST, zero
        while any_lane(busy) and n < _MOST_TERMS:
            n += 1.0
            age = life.at(where(busy, u + np.log(n), 0.0))
            terms, weight = _terms_at(life, age), p * p * unseen
            sums, unseen = sums.plus(busy, weight, terms), unseen - p * unseen

            spent = busy & (age.t * age.survival < 1e-17 * terms.moment * (1.0 - 1.0 / age.intensity))
            if any_lane(spent):
                caught = p * life.mean
                sums = sums.plus(spent, unseen, _Summands(caught, age.t * (1.0 / n + p) - caught, caught, zero))
            # Terms at the edge of underflow have no digits, and may even be negative, so they cannot end the sum.
            vanished = (sums.missed > _UNDERFLOW) & (weight * terms.missed < 2e-17 * sums.missed)
            busy &= ~spent & ~vanished & (unseen > _UNDERFLOW)
            smooth = busy & (p < _POOR_DETECTION) & (n * life.spread >= _SMOOTH_AFTER)
            smooth_from, busy = where(smooth, n + 1.0, smooth_from), busy & ~smooth
        if any_lane(smooth_from > 0.0):
            sums = self._with_smooth_rest(sums, u, smooth_from)
        return sums.plus(busy, splat(NAN), sums)

    def _with_smooth_rest(self, sums: _Summands, u: Lanes, first: Lanes) -> _Summands:
        """Add the terms from number `first` on, as the integral of e**−λt g(t) with e**−λT = q, taken by parts."""
        life, p, wanted = self.life, self.detection, first > 0.0
        first, log_q = where(wanted, first, 1.0), log1p(-where(wanted, p, 0.5))
        for j in range(_GREGORY.size):
            terms = _terms_at(life, life.at(u + log(first + j)))
            sums = sums.plus(wanted, _GREGORY[j] * p * p * exp((first + (j - 1)) * log_q), terms)

        start, rate = life.at(u + log(first)), -log_q * exp(-u)
        edge, decay = _terms_at(life, start), exp(first * log_q)
        survivors, failures = _beyond(life, rate, -1.0, start.u, wanted), _beyond(life, rate, 0.0, start.u, wanted)
        rest = _Summands(
            decay * edge.caught + survivors,
            decay * edge.missed + (decay * start.failed + failures) / rate,
            decay * edge.moment + _beyond(life, rate, 1.0, start.u, wanted),
            rate * _beyond(life, rate, 2.0, start.u, wanted),
        )
        return sums.plus(wanted, p * p / ((p - 1.0) * log_q), rest)
