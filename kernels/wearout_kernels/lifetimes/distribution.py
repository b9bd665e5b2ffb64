"""What a life distribution must provide at any one age, and the inverse of its hazard.

Time is in units of the life's scale, and u = ln t.
"""

from typing import Self

from ..numerics.elementary import INF, clip, log, log_ratio
from ..numerics.newton import Newton
from ..numerics.roots import Condition, Search
from ..numerics.special import Scaled, rough_scaled_gamma, scaled_gamma
from ..vector.jit import inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, splat, where

NEAR = 4e-3  # the most that an integrand's logarithm may change over a step of Hermite's rule


@record
class Age:
    """A life at one age."""

    u: Lanes
    t: Lanes
    survival: Lanes  # S
    failed: Lanes  # F
    intensity: Lanes  # ρ = t r = dH/du
    trend: Lanes  # d ln r / du
    trend_slope: Lanes  # d² ln r / du²
    log_density: Lanes  # ln(t f)

    @inlined
    def log_intensity(self) -> Lanes:
        """ln ρ, even where ρ underflows."""
        return where(self.failed < 1e-20, self.log_density, log(self.intensity))

    @inlined
    def growth(self) -> Lanes:
        """d ln ρ / du."""
        return 1.0 + self.trend

    @classmethod
    @inlined
    def incomplete_gamma(cls, a: Lanes, x: Lanes, series_below: Lanes) -> Scaled:
        """`scaled_gamma`, as precise as the integrals at this age need be."""
        return scaled_gamma(a, x, series_below)

    @classmethod
    @inlined
    def log_ratio(cls, top: Lanes, bottom: Lanes) -> Lanes:
        """ln(top/bottom), likewise."""
        return log_ratio(top, bottom, 0.01)

    @inlined
    def nudged(self, step: Lanes) -> "Age":
        """The life at u + step, to first order."""
        more_hazard, intensity_slope = self.intensity * step, 1.0 + self.trend
        return Age(
            self.u + step,
            self.t + self.t * step,
            self.survival - self.survival * more_hazard,
            self.failed + self.survival * more_hazard,
            self.intensity + more_hazard * intensity_slope,
            self.trend + self.trend_slope * step,
            self.trend_slope,
            self.log_density + intensity_slope * step - more_hazard,
        )


@record
class RoughAge(Age):
    """An age at which five digits are enough."""

    @classmethod
    @inlined
    def incomplete_gamma(cls, a: Lanes, x: Lanes, series_below: Lanes) -> Scaled:
        return rough_scaled_gamma(a, x, series_below)

    @classmethod
    @inlined
    def log_ratio(cls, top: Lanes, bottom: Lanes) -> Lanes:
        return log_ratio(top, bottom, 0.35)


class Distribution:
    """A life's survival and hazard by age. A subclass has these fields, and implements the first five methods."""

    shape: Lanes
    mean: Lanes
    spread: Lanes  # about the standard deviation of ln X, and at most 1
    wear_rate: Lanes  # a typical `trend` before the bulk of failures; ≤ 0 if the hazard never rises
    final_hazard: Lanes  # r(∞)

    @classmethod
    def of(cls, shape: Lanes) -> Self:
        raise NotImplementedError

    def at(self, u: Lanes) -> Age:
        raise NotImplementedError

    def log_density_at(self, u: Lanes) -> Lanes:
        """ln(t f) alone, which is much cheaper than `at`."""
        raise NotImplementedError

    def log_mode(self) -> Lanes:
        """The u at which f peaks; −∞ if f only falls."""
        raise NotImplementedError

    def rough_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """A u at which H is within a factor of about 1.5 of this."""
        raise NotImplementedError

    @inlined
    def guessed_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """`rough_log_age`, for a life whose own is exact and could be quicker."""
        return self.rough_log_age(clip(cumulative_hazard, 1e-300, 1e300))

    @inlined
    def spent_log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """A u at which H is about this large value, or more."""
        return self.guessed_log_age(cumulative_hazard)

    @inlined
    def roughly_at(self, u: Lanes) -> Age:
        """`at`, or a `RoughAge` if that makes it or the integrals quicker."""
        return self.at(u)

    @inlined
    def is_near(self, age: Age, u: Lanes) -> Mask:
        """Whether Hermite's rule is exact for the life's integrals, from an age to u."""
        return abs(u - age.u) * at_least(abs(age.growth()) * self.spread, 1.0) < NEAR * self.spread

    @inlined
    def near(self, age: Age, u: Lanes) -> Age:
        """`at`, for a u that `is_near` an age."""
        return self.at(u)

    @inlined
    def worn_out(self, target: Lanes) -> Lanes:
        """About the H at which r I2 − F reaches `target`."""
        hazard = target / self.wear_rate
        return hazard + hazard * hazard / (2.0 * self.wear_rate + 4.0)

    @inlined
    def knows_wear(self, target: Lanes) -> Mask:
        """Whether `worn_out` is good to about five digits."""
        return target < 0.0

    def tail_index(self) -> Lanes:
        """The α of a tail that falls like t**−α."""
        return splat(INF)

    def log_age(self, cumulative_hazard: Lanes) -> Lanes:
        """The inverse of H."""
        return self._invert_hazard(cumulative_hazard, self.rough_log_age(cumulative_hazard), cumulative_hazard > 0.0)

    def at_hazard(self, cumulative_hazard: Lanes, known: Age, wanted: Mask) -> Age:
        """The life where H has this value. If the `known` age lies close by, that takes a single evaluation."""
        equation = _HazardReached(self, cumulative_hazard)
        step, trusted = equation.step_from(known)
        guess = known.u + where(wanted, step, 0.0)
        if any_lane(wanted & ~trusted):
            guess = where(wanted & ~trusted, self.rough_log_age(cumulative_hazard), guess)
        age = self.at(guess)
        step, trusted = equation.step_from(age)
        close = abs(step) < 1e-8 * self.spread
        if any_lane(wanted & ~close):
            root = self._invert_hazard(cumulative_hazard, guess + where(trusted, step, 0.0), wanted & ~close)
            age = self.at(where(wanted & ~close, root, guess))
        return age.nudged(where(close, step, 0.0))

    def _invert_hazard(self, cumulative_hazard: Lanes, guess: Lanes, wanted: Mask) -> Lanes:
        search = Search(guess, splat(-1e5), splat(1e5), self.spread, wanted)
        return Newton.solve(_HazardReached(self, cumulative_hazard), search).at

    @inlined
    def cumulative_hazard(self, age: Age) -> Lanes:
        """H, to full precision at both ends.

        −ln(1 − F) with the rounding of 1 − F put back; later ln ρ − ln(t f), which outlasts S's underflow.
        """
        early, survival = age.failed < 0.9, 1.0 - age.failed
        logarithm = log(where(early, survival, age.intensity))
        return where(early, (age.failed + (survival - 1.0)) / survival - logarithm, logarithm - age.log_density)

    def cumulative_hazard_at(self, u: Lanes) -> Lanes:
        return self.cumulative_hazard(self.at(u))

    def hazard_since(self, age: Age, stretch: Lanes) -> Lanes:
        """H(t e**stretch) − H(t)."""
        return self.cumulative_hazard_at(age.u + stretch) - self.cumulative_hazard(age)

    def wear(self, age: Age) -> Lanes:
        """t r − H."""
        return age.intensity - self.cumulative_hazard(age)


@record
class _HazardReached:
    life: Distribution
    level: Lanes

    def condition(self, u: Lanes) -> Condition:
        return self.condition_at(self.life.at(u))

    @inlined
    def condition_at(self, age: Age) -> Condition:
        hazard = self.life.cumulative_hazard(age)
        slope = age.intensity / hazard
        return Condition(log(hazard / self.level), slope, slope * (1.0 + age.trend - slope), splat(0.0) > 0.0)

    def step_from(self, age: Age) -> tuple[Lanes, Mask]:
        """Halley's step, and whether the equation bends little enough over it to be trusted."""
        at = self.condition_at(age)
        step = -at.value / at.slope
        bend = 0.5 * step * at.curvature / at.slope
        return step / (1.0 + bend), abs(bend) < 0.2
