"""The log-logistic life, S = 1/(1 + t**k), for k > 1."""

from typing import Self

from ..numerics.elementary import exp, expm1, log, softplus
from ..numerics.special import gamma
from ..vector.jit import record
from ..vector.lanes import Lanes, splat
from .base import Age, Life


@record
class Loglogistic(Life):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    log_shape: Lanes

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        a = 1.0 / shape
        return cls(shape, gamma(1.0 + a) * gamma((shape - 1.0) * a), a, shape - 1.0, splat(0.0), log(shape))

    def at(self, u: Lanes) -> Age:
        k = self.shape
        survival, failed = 1.0 / (1.0 + exp(k * u)), 1.0 / (1.0 + exp(-k * u))
        trend, trend_slope = k * survival - 1.0, -k * k * survival * failed
        return Age(u, exp(u), survival, failed, k * failed, trend, trend_slope, self.log_density_at(u))

    def log_density_at(self, u: Lanes) -> Lanes:
        z = -abs(self.shape * u)
        return self.log_shape + z - 2.0 * softplus(z)

    def log_mode(self) -> Lanes:
        return log((self.shape - 1.0) / (self.shape + 1.0)) / self.shape

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return (cumulative_hazard + log(-expm1(-cumulative_hazard))) / self.shape

    def tail_index(self) -> Lanes:
        return self.shape
