"""The log-logistic life, S = 1/(1 + t**k), for k > 1. With a = 1/k and b = p − a, ∫₀ᵗ S**p = a B(F; a, b)."""

from typing import Self

from ..numerics.elementary import INF, NAN, exp, expm1, log, mean_decay, softplus
from ..numerics.special import gamma, scaled_beta
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, any_lane, at_most, splat, where
from .base import ClosedFormLife
from .distribution import Age
from .thinning import Thinned

_BARELY_CONVERGENT = 0.03  # the b/a below which the mean dwarfs the integral up to any ordinary age


@kernel
def _beta_from_median(a: Lanes, b: Lanes, hazard: Lanes) -> Lanes:
    """∫ y**(b−1) (1 − y)**(a−1) dy from S to ½, term by term of the binomial series."""
    span = hazard - log(splat(2.0))
    total, coefficient = splat(0.0), exp(-b * log(splat(2.0)))
    for n in range(54):
        total += coefficient * span * mean_decay((b + n) * span)
        coefficient *= (n + 1.0 - a) * (0.5 / (n + 1.0))
    return total


@record
class Loglogistic(ClosedFormLife):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    a: Lanes
    log_shape: Lanes

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        a = 1.0 / shape
        return cls(shape, gamma(1.0 + a) * gamma((shape - 1.0) * a), a, shape - 1.0, splat(0.0), a, log(shape))

    @inlined
    def at(self, u: Lanes) -> Age:
        k, odds = self.shape, exp(-abs(self.shape * u))
        likelier = 1.0 / (1.0 + odds)
        survival, failed = where(u > 0.0, odds * likelier, likelier), where(u > 0.0, likelier, odds * likelier)
        trend, trend_slope = k * survival - 1.0, -k * k * survival * failed
        return Age(u, exp(u), survival, failed, k * failed, trend, trend_slope, self.log_density_at(u))

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        z = -abs(self.shape * u)
        return self.log_shape + z - 2.0 * softplus(z)

    def log_mode(self) -> Lanes:
        return log((self.shape - 1.0) / (self.shape + 1.0)) / self.shape

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return (cumulative_hazard + log(-expm1(-cumulative_hazard))) / self.shape

    def tail_index(self) -> Lanes:
        return self.shape

    @inlined
    def cumulative_hazard(self, age: Age) -> Lanes:
        return softplus(self.shape * age.u)

    def uptime(self, age: Age) -> Lanes:
        return self.thinned_uptime(Thinned(splat(1.0), self.mean), age)

    def partial_mean(self, age: Age) -> Lanes:
        """J = B(F; 1 + a, 1 − a)."""
        a, result = self.a, splat(0.0)
        if any_lane(~(age.u > 0.0)):
            result = age.t * age.failed * age.survival * scaled_beta(1.0 + a, 1.0 - a, age.failed) / (1.0 + a)
        if any_lane(age.u > 0.0):
            result = where(age.u > 0.0, self.uptime(age) - age.t * age.survival, result)
        return result

    def thinned(self, share: Lanes) -> Thinned:
        b = self._tail_power(share)
        mean = gamma(1.0 + self.a) * gamma(abs(b)) / gamma(share)
        return Thinned(share, where(b > 0.0, mean, where(share > 0.0, NAN, INF)))

    def thinned_uptime(self, thinned: Thinned, age: Age) -> Lanes:
        a, b, hazard = self.a, self._tail_power(thinned.share), self.cumulative_hazard(age)
        part = exp(age.u - thinned.share * hazard) * self._outer_part(b, age)
        result = where(age.u > 0.0, thinned.mean - part, part)
        cancels = (age.u > 0.0) & (b > 0.0) & (b < _BARELY_CONVERGENT * a)
        if any_lane(cancels):
            up_to_median = exp(-thinned.share * log(splat(2.0))) * scaled_beta(a, b, splat(0.5))
            result = where(cancels, up_to_median + a * _beta_from_median(a, b, hazard), result)
        return where(thinned.share > 0.0, result, age.t)

    def residual_life(self, thinned: Thinned, age: Age) -> Lanes:
        part = age.t * self._outer_part(self._tail_power(thinned.share), age)
        return where(age.u > 0.0, part, thinned.mean * exp(thinned.share * self.cumulative_hazard(age)) - part)

    @inlined
    def _tail_power(self, share: Lanes) -> Lanes:
        """b, in a form that keeps its digits as kp nears 1."""
        return (share * self.shape - 1.0) * self.a

    def _outer_part(self, b: Lanes, age: Age) -> Lanes:
        """∫ S**p on the side of t that lies away from the median, over t S(t)**p."""
        late = age.u > 0.0
        scaled = scaled_beta(where(late, b, self.a), where(late, self.a, b), at_most(age.failed, age.survival))
        return where(late, self.a / b * scaled, scaled)
