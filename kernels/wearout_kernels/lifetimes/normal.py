"""The normal life of mean 1 and deviation σ, cut at 0: S = Φ(−z)/Φ(1/σ), with z = (t − 1)/σ."""

from typing import Self

from ..numerics.elementary import INF, exp, expm1, log, log1p
from ..numerics.special import HALF_LOG_TWO_PI, normal_tail, normal_tail_factor
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, any_lane, at_least, at_most, splat, sqrt, where
from .base import Life
from .distribution import Age

_FARTHEST_SCORE = 1e150  # its square is still finite
# Below these values of t/σ and t/σ², differences of Φ cancel in F and in ∫ s dF, and so many terms of a series serve.
_VERY_YOUNG, _VERY_YOUNG_TERMS = 0.08, 12
_YOUNG, _YOUNG_TERMS = 0.5, 24


@record
class Normal(Life):
    shape: Lanes
    mean: Lanes
    spread: Lanes
    wear_rate: Lanes
    final_hazard: Lanes
    per_shape: Lanes
    cut: Lanes  # Φ(−1/σ), the share that would have failed before age 0
    per_kept: Lanes  # 1/Φ(1/σ)
    log_height: Lanes  # the largest ln f
    first_density: Lanes  # f(0)

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        per_shape = 1.0 / shape
        cut, first_hazard, _ = normal_tail(-per_shape)
        log_height = -HALF_LOG_TWO_PI - log(shape) - log1p(-cut)
        mean, spread = 1.0 + shape * first_hazard, shape / (1.0 + shape)
        return cls(
            shape, mean, spread, 0.5 + per_shape, splat(INF),
            per_shape, cut, 1.0 / (1.0 - cut), log_height, first_hazard * per_shape,
        )  # fmt: skip

    @inlined
    def _score(self, u: Lanes) -> Lanes:
        return at_most(expm1(u) * self.per_shape, _FARTHEST_SCORE)

    @inlined
    def _maturity(self, t: Lanes) -> Lanes:
        return t * self.per_shape * at_least(self.per_shape, 1.0)

    @inlined
    def _while_young(self, t: Lanes, terms: int) -> tuple[Lanes, Lanes]:
        """F and ∫₀ᵗ s dF from Taylor's series of f about 0, whose terms obey Hermite's recurrence."""
        h = t * self.per_shape
        drift, bend = h * self.per_shape, h * h
        before, term, failed, moment = splat(0.0), splat(1.0), splat(0.0), splat(0.0)
        for n in range(1, terms + 1):
            failed, moment = failed + term * (1.0 / n), moment + term * (1.0 / (n + 1))
            before, term = term, (drift * term - bend * before) * (1.0 / n)
        first = t * self.first_density
        return first * failed, first * t * moment

    def at(self, u: Lanes) -> Age:
        t, z = exp(u), self._score(u)
        outer, hazard, excess = normal_tail(z)
        survival = where(z > 0.0, outer, 1.0 - outer) * self.per_kept
        failed = where(z > 0.0, 1.0 - survival, (outer - self.cut) * self.per_kept)
        young = self._maturity(t) < _VERY_YOUNG
        if any_lane(young):
            failed = where(young, self._while_young(t, _VERY_YOUNG_TERMS)[0], failed)
        h = at_most(t * self.per_shape, _FARTHEST_SCORE + self.per_shape)
        trend = h * excess
        trend_slope = where(z < 1e3, trend + h * h * (hazard * excess - 1.0), 0.0)  # beyond, it is lost in rounding
        return Age(u, t, survival, failed, h * hazard, trend, trend_slope, self.log_density_at(u))

    @inlined
    def log_density_at(self, u: Lanes) -> Lanes:
        z = self._score(u)
        return u + self.log_height - 0.5 * z * z

    def log_mode(self) -> Lanes:
        return splat(0.0)

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """A rough inverse of H: by the score before the cut, or as an exponential's while H is small beside the cut."""
        uncut = self.cut + (1.0 - self.cut) * -expm1(-cumulative_hazard)
        early = uncut < 0.5
        tail = where(early, -log(uncut), cumulative_hazard - log1p(-self.cut))
        z = sqrt(2.0 * at_least(tail - normal_tail_factor(tail), 0.0))
        by_score = 1.0 + self.shape * where(early, -z, z)
        growth = self.per_shape * (self.per_shape + 0.6)
        by_first_hazard = log1p(cumulative_hazard * growth / self.first_density) / growth
        return log(where(cumulative_hazard < 4.0 * self.cut, by_first_hazard, by_score))

    def hazard_since(self, age: Age, stretch: Lanes) -> Lanes:
        """The rise of H.

        In the tail H is nearly z²/2, so take the difference on paper: H = z²/2 + ln λ + a constant.
        """
        later, z = self.at(age.u + stretch), self._score(age.u)
        gain = age.t * expm1(stretch) * self.per_shape
        on_paper = gain * (z + 0.5 * gain) + log(later.intensity / age.intensity) - stretch
        return where(z > 1.0, on_paper, self.cumulative_hazard(later) - self.cumulative_hazard(age))

    def partial_mean(self, age: Age) -> Lanes:
        """J = F + σ² (f(0) − f(t))."""
        result = age.failed + self.shape * self.shape * (self.first_density - exp(age.log_density - age.u))
        young = self._maturity(age.t) < _YOUNG
        if any_lane(young):
            result = where(young, self._while_young(age.t, _YOUNG_TERMS)[1], result)
        return result
