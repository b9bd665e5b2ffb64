"""The Gompertz life, S = exp(−k (e**t − 1)). S**p is the same life with shape pk, and its integrals are those of E₁."""

import math
from typing import Self

import numpy as np

from ..numerics.elementary import INF, exp, expm1, log, log1p
from ..numerics.gauss import LEGENDRE
from ..numerics.special import fraction_tail
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, polynomial, splat, sqrt, where
from .base import ClosedFormLife, overtime
from .distribution import Age
from .root_hazard import RootHazardIntegral
from .thinning import Thinned

_SERIES_BELOW = 2.0
_E1_SERIES = (-np.euler_gamma, *((-1) ** (n + 1) / (n * math.factorial(n)) for n in range(1, 24)))  # E₁ + ln x
_ORDER_ZERO = 1e-300  # not 0 itself, which the continued fraction would take for Erlang's finite sum
_YOUNG_HAZARD, _YOUNG_AGE = 0.1, 14.0  # up to these, differences of E₁ cancel and the Gauss rule is exact


@kernel
def _mean_life(k: Lanes) -> Lanes:
    """e**k E₁(k), which is the scaled upper incomplete gamma K̄(0, k)."""
    small, result = k < _SERIES_BELOW, splat(0.0)
    if any_lane(small):
        result = exp(k) * (polynomial(k, _E1_SERIES) - log(k))
    if any_lane(~small):
        result = where(small, result, 1.0 / (k + 1.0 + fraction_tail(splat(_ORDER_ZERO), k, ~small)))
    return result


@kernel
def _split_time(k: Lanes, mean: Lanes, t: Lanes) -> tuple[Lanes, Lanes]:
    """∫₀ᵗ S and ∫₀ᵗ F for shape k."""
    hazard = where(k > 0.0, k * expm1(t), 0.0)
    young = (hazard < _YOUNG_HAZARD) & (t < _YOUNG_AGE)
    up = down = splat(0.0)
    if any_lane(~young):
        up = where(k > 0.0, mean - exp(-hazard) * _mean_life(k + hazard), t)
    if any_lane(young):
        for node in range(LEGENDRE.shape[1]):
            down -= LEGENDRE[1, node] * expm1(-k * expm1(t * LEGENDRE[0, node]))
    return where(young, t - t * down, up), where(young, t * down, t - up)


@record
class _RootHazard:
    """∫₀ᵗ √r = 2 √k (e**(t/2) − 1); `growth` is the last factor at the horizon."""

    total: Lanes
    growth: Lanes

    def log_age(self, share: Lanes, wanted: Mask) -> Lanes:
        return log(2.0 * log1p(share * self.growth))


@record
class Gompertz(ClosedFormLife):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    log_shape: Lanes

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        typical_age = log1p(1.0 / shape)  # at which H = 1
        spread = 1.0 / (typical_age * (shape + 1.0))
        return cls(shape, _mean_life(shape), spread, 0.8 * typical_age, splat(INF), log(shape))

    def at(self, u: Lanes) -> Age:
        t = exp(u)
        hazard = self.shape * expm1(t)
        log_density = self.log_shape + u + t - hazard
        return Age(u, t, exp(-hazard), -expm1(-hazard), t * (self.shape + hazard), t, t, log_density)

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        t = exp(at_most(u, 700.0))
        return self.log_shape + u + t - self.shape * expm1(t)

    def log_mode(self) -> Lanes:
        return log(at_least(-self.log_shape, 0.0))

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return log(log1p(cumulative_hazard / self.shape))

    def cumulative_hazard(self, age: Age) -> Lanes:
        return self.shape * expm1(age.t)

    def wear(self, age: Age) -> Lanes:
        """t r − H = r (t − 1 + e**−t)."""
        return self.shape * exp(age.t) * overtime(splat(1.0), age.t)

    def uptime(self, age: Age) -> Lanes:
        return _split_time(self.shape, self.mean, age.t)[0]

    def partial_mean(self, age: Age) -> Lanes:
        up, down = _split_time(self.shape, self.mean, age.t)
        return where(age.failed < 0.5, age.t * age.failed - down, up - age.t * age.survival)

    def root_hazard_up_to(self, end: Age) -> RootHazardIntegral:
        growth = expm1(0.5 * end.t)
        return _RootHazard(2.0 * sqrt(self.shape) * growth, growth)

    def thinned(self, share: Lanes) -> Thinned:
        return Thinned(share, _mean_life(share * self.shape))

    def thinned_uptime(self, thinned: Thinned, age: Age) -> Lanes:
        return _split_time(thinned.share * self.shape, thinned.mean, age.t)[0]

    def residual_life(self, thinned: Thinned, age: Age) -> Lanes:
        """B. What is left of the life at age t is the same life with shape k e**t."""
        return _mean_life(thinned.share * self.shape * exp(age.t))
