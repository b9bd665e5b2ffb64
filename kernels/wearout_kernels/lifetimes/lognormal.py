"""The lognormal life, S = Φ(−u/σ). The normal tail is an incomplete gamma of order ½."""

from typing import Self

from ..numerics.elementary import exp, log
from ..numerics.special import HALF_LOG_TWO_PI, normal_tail_factor, scaled_gamma
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, at_least, at_most, splat, sqrt, where
from .base import Age, Life


@kernel
def _normal_tail(z: Lanes) -> tuple[Lanes, Lanes]:
    """Φ(−z) and the normal hazard ϕ(z)/Φ(−z)."""
    x = 0.5 * z * z
    density, scaled = exp(-x - HALF_LOG_TWO_PI), scaled_gamma(splat(0.5), x, splat(2.5))
    ratio = 0.5 * abs(z) * scaled.value
    outer = where(scaled.lower, 0.5 - density * ratio, density * ratio)
    tail = where(z > 0.0, outer, 1.0 - outer)
    return tail, where((z > 0.0) & ~scaled.lower, 1.0 / ratio, density / tail)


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

    def at(self, u: Lanes) -> Age:
        z = u / self.shape
        outer, hazard = _normal_tail(abs(z))
        survival, failed = where(z > 0.0, outer, 1.0 - outer), where(z > 0.0, 1.0 - outer, outer)
        hazard = where(z > 0.0, hazard, hazard * outer / survival)
        trend = (hazard - z) / self.shape - 1.0
        trend_slope = (hazard * (hazard - z) - 1.0) / (self.shape * self.shape)
        return Age(u, exp(u), survival, failed, hazard / self.shape, trend, trend_slope, self.log_density_at(u))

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

    def uptime(self, age: Age) -> Lanes:
        """I2 = t S + mean Φ(u/σ − σ)."""
        return age.t * age.survival + self.mean * _normal_tail(self.shape - age.u / self.shape)[0]
