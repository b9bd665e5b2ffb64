"""The lognormal life, S = Φ(−u/σ)."""

from typing import Self

from ..numerics.elementary import exp, log
from ..numerics.special import HALF_LOG_TWO_PI, normal_tail, normal_tail_factor
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, at_least, at_most, splat, sqrt, where
from .base import Life
from .distribution import Age


@record
class Lognormal(Life):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    log_height: Lanes  # the largest ln(t f)

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        log_height = -HALF_LOG_TWO_PI - log(shape)
        return cls(shape, exp(0.5 * shape * shape), at_most(shape, 1.0), 2.0 / shape, splat(0.0), log_height)

    @inlined
    def at(self, u: Lanes) -> Age:
        per_shape = 1.0 / self.shape
        z = u * per_shape
        outer, hazard, excess = normal_tail(z)
        survival, failed = where(z > 0.0, outer, 1.0 - outer), where(z > 0.0, 1.0 - outer, outer)
        trend, trend_slope = excess * per_shape - 1.0, (hazard * excess - 1.0) * per_shape * per_shape
        return Age(u, exp(u), survival, failed, hazard * per_shape, trend, trend_slope, self.log_density_at(u))

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        z = u * (1.0 / self.shape)
        return self.log_height - 0.5 * z * z

    def log_mode(self) -> Lanes:
        return -self.shape * self.shape

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        early = cumulative_hazard < 0.7
        tail = where(early, -log(cumulative_hazard), cumulative_hazard)
        z = sqrt(2.0 * at_least(tail - normal_tail_factor(tail), 0.0))
        return self.shape * where(early, -z, z)

    def hazard_since(self, age: Age, stretch: Lanes) -> Lanes:
        """The rise of H.

        In the tail H is nearly z²/2, so take the difference on paper: H = z²/2 + ln ρ + a constant.
        """
        later, gain = self.at(age.u + stretch), stretch / self.shape
        on_paper = gain * (age.u / self.shape + 0.5 * gain) + log(later.intensity / age.intensity)
        return where(age.u > 0.0, on_paper, self.cumulative_hazard(later) - self.cumulative_hazard(age))

    def partial_mean(self, age: Age) -> Lanes:
        """J = mean Φ(u/σ − σ)."""
        z = age.u / self.shape - self.shape
        outer = normal_tail(z)[0]
        return self.mean * where(z > 0.0, 1.0 - outer, outer)
