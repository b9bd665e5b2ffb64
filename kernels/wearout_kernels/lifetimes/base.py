"""What a life distribution must provide, and the integrals that every one gets by quadrature.

Time is in units of the life's scale, and u = ln t. A lifetime with a closed form for an integral overrides its method.
"""

from typing import Self

from ..numerics.elementary import INF, exp, expm1, log, mean_decay
from ..numerics.quadrature import Whole, up_to, whole_line
from ..numerics.roots import Condition, Newton, Search
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, polynomial, splat, where
from .root_hazard import RootHazardIntegral, TabulatedRootHazard
from .thinning import TabulatedPair, Thinned, ThinnedPair

_EXP_REMAINDER = (1 / 2, -1 / 6, 1 / 24, -1 / 120, 1 / 720, -1 / 5040, 1 / 40320, -1 / 362880, 1 / 3628800)
SLOW_CLOCK = 0.05  # the μt below which differences such as I2 − I3 cancel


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
class Race:
    """A life X against an exponential clock of rate μ, such as a PM's duration or a discount factor."""

    rate: Lanes
    life_first: Lanes  # φ = E e**−μX
    clock_first: Lanes  # 1 − φ
    peak: Lanes  # for quadrature, as is the next
    bulk: Lanes  # the u of a typical life

    @inlined
    def is_fast(self) -> Mask:
        return self.rate * exp(self.bulk) > 1.0


class Life:
    """A subclass is a record with these fields, and implements the first five methods."""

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
        """−ln(1 − F) with the rounding of 1 − F put back; later ln ρ − ln(t f), which outlasts S's underflow."""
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

    def partial_mean(self, age: Age) -> Lanes:
        """J = ∫₀ᵗ s dF."""
        integrand, wanted = _AgeAtFailure(self), self.mean > 0.0
        whole = whole_line(integrand, self.rough_log_age(splat(1.0)), self.spread, wanted)
        return up_to(integrand, whole, age.u, self.spread, wanted)

    def uptime(self, age: Age) -> Lanes:
        """I2 = ∫₀ᵗ S."""
        return age.t * age.survival + self.partial_mean(age)

    def root_hazard_up_to(self, end: Age) -> RootHazardIntegral:
        return TabulatedRootHazard.of(self, end)

    def thinned_pair(self, minor_share: Lanes, major_share: Lanes) -> ThinnedPair:
        return TabulatedPair.of(self, minor_share, major_share)

    def race(self, rate: Lanes) -> Race:
        bulk = self.rough_log_age(splat(1.0))
        fast = rate * exp(bulk) > 1.0  # integrate whichever of φ and 1 − φ is the smaller
        guess = at_most(-log(rate * self.spread), bulk)
        whole = whole_line(_Failures(self, rate, fast), guess, self.spread, rate > 0.0)
        rest = 1.0 - whole.total
        return Race(rate, where(fast, whole.total, rest), where(fast, rest, whole.total), whole.peak, bulk)

    def split_failures(self, race: Race, age: Age) -> tuple[Lanes, Lanes]:
        """F(t) split by who came first: ∫₀ᵗ e**−μs dF and I4 = ∫₀ᵗ (1 − e**−μs) dF."""
        # I4 is the quicker integral, but F − I4 loses digits once the clock has nearly always rung.
        rung = race.is_fast() & ((race.rate * age.t > 5.0) | (age.u > race.bulk))
        peak = where(rung | ~race.is_fast(), race.peak, INF)
        whole = Whole(peak, where(rung, race.life_first, race.clock_first))
        part = up_to(_Failures(self, race.rate, rung), whole, age.u, self.spread, race.rate > 0.0)
        return where(rung, part, age.failed - part), where(rung, age.failed - part, part)

    def failed_overtime(self, race: Race, age: Age, wanted: Mask) -> Lanes:
        """∫₀ᵗ overtime dF, for lanes in which the clock is slow."""
        integrand, late = _FailedOvertime(self, race.rate), age.u > race.bulk
        whole = Whole(splat(INF), splat(0.0))
        if any_lane(wanted & late):
            found = whole_line(integrand, race.bulk, self.spread, wanted & late)
            whole = Whole(where(late, found.peak, INF), found.total)
        return up_to(integrand, whole, age.u, self.spread, wanted)


class ClosedFormLife(Life):
    """A life with closed forms for the inverse of H, which serves as `rough_log_age`, and for the integrals of S**p."""

    def thinned(self, share: Lanes) -> Thinned:
        raise NotImplementedError

    def thinned_uptime(self, thinned: Thinned, age: Age) -> Lanes:
        """A = ∫₀ᵗ S**p."""
        raise NotImplementedError

    def residual_life(self, thinned: Thinned, age: Age) -> Lanes:
        """B = S(t)**−p ∫ₜ^∞ S**p."""
        raise NotImplementedError

    @inlined
    def log_age(self, cumulative_hazard: Lanes) -> Lanes:
        return self.rough_log_age(cumulative_hazard)

    @inlined
    def at_hazard(self, cumulative_hazard: Lanes, known: Age, wanted: Mask) -> Age:
        return self.at(where(wanted, self.rough_log_age(cumulative_hazard), known.u))

    @inlined
    def thinned_pair(self, minor_share: Lanes, major_share: Lanes) -> ThinnedPair:
        return _ClosedFormPair(self, self.thinned(minor_share), self.thinned(major_share))


@record
class _ClosedFormPair:
    life: ClosedFormLife
    minor: Thinned
    major: Thinned

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes]:
        return self.life.thinned_uptime(self.minor, age), self.life.residual_life(self.major, age)


@kernel
def overtime(rate: Lanes, t: Lanes) -> Lanes:
    """∫₀ᵗ (1 − e**−μs) ds: the part of t expected to fall after the clock has rung."""
    x = rate * t
    return t * where(x < 0.1, x * polynomial(x, _EXP_REMAINDER), 1.0 - mean_decay(x))


@record
class _HazardReached:
    life: Life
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


@record
class _Failures:
    """e**−μt dF where `discounted`, else (1 − e**−μt) dF."""

    life: Life
    rate: Lanes
    discounted: Mask

    @inlined
    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        x = self.rate * exp(u)
        return where(self.discounted, 1.0, -expm1(-x)), self.life.log_density_at(u) - where(self.discounted, x, 0.0)


@record
class _FailedOvertime:
    life: Life
    rate: Lanes

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        t = exp(at_most(u, 700.0))
        return overtime(self.rate, t) / t, u + self.life.log_density_at(u)


@record
class _AgeAtFailure:
    """t dF."""

    life: Life

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        return splat(1.0), u + self.life.log_density_at(u)
