"""The integrals that every life gets by quadrature.

Time is in units of the life's scale, and u = ln t. A lifetime with a closed form for an integral overrides its method.
"""

from ..numerics.elementary import INF, NAN, exp, expm1, log, mean_decay
from ..numerics.quadrature import Whole, from_on, hermite, up_to, whole_line
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, is_nan, polynomial, splat, where
from .distribution import Age, Distribution
from .root_hazard import RootHazardIntegral, TabulatedRootHazard
from .thinning import TabulatedPair, Thinned, ThinnedPair

_EXP_REMAINDER = (1 / 2, -1 / 6, 1 / 24, -1 / 120, 1 / 720, -1 / 5040, 1 / 40320, -1 / 362880, 1 / 3628800)
SLOW_CLOCK = 0.05  # the μt below which differences such as I2 − I3 cancel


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


@record
class Weighting:
    """The weight e**−δt S**p, with the peak of its integrand in u and its integral over all ages."""

    power: Lanes
    rate: Lanes
    peak: Lanes  # NaN where the life has a closed form
    total: Lanes

    @inlined
    def decay(self, life: Distribution, age: Age) -> Lanes:
        """δt + pH."""
        return self.rate * age.t + where(self.power == 0.0, 0.0, self.power * life.cumulative_hazard(age))


class Life(Distribution):
    """A distribution with the integrals that the models need. A subclass is a record, and may override any."""

    def partial_mean(self, age: Age) -> Lanes:
        """J = ∫₀ᵗ s dF."""
        integrand, wanted = _AgeAtFailure(self), self.mean > 0.0
        whole = whole_line(integrand, self.rough_log_age(splat(1.0)), self.spread, wanted)
        return up_to(integrand, whole, age.u, self.spread, wanted)

    def uptime(self, age: Age) -> Lanes:
        """I2 = ∫₀ᵗ S."""
        return age.t * age.survival + self.partial_mean(age)

    @inlined
    def uptime_between(self, first: Age, last: Age) -> Lanes:
        """∫ S between two ages that are near."""
        ends = first.t * first.survival, 1.0 - first.intensity, last.t * last.survival, 1.0 - last.intensity
        return hermite(last.u - first.u, *ends)

    def weighting(self, power: Lanes, rate: Lanes) -> Weighting:
        return _weighting(self, power, rate, self.mean > 0.0)

    def weighted_uptime(self, weighting: Weighting, age: Age, is_left: bool) -> Lanes:
        """∫ e**−δs S**p up to an age, or what `is_left` from there on."""
        return _weighted_uptime(self, weighting, age, is_left)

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

    def weighting(self, power: Lanes, rate: Lanes) -> Weighting:
        mean = self.thinned(power).mean
        is_closed = (rate == 0.0) & (power > 0.0) & (power <= 1.0) & (mean < INF)
        summed = _weighting(self, power, rate, ~is_closed)
        return Weighting(power, rate, where(is_closed, NAN, summed.peak), where(is_closed, mean, summed.total))

    def weighted_uptime(self, weighting: Weighting, age: Age, is_left: bool) -> Lanes:
        is_closed, result = is_nan(weighting.peak) & ~is_nan(weighting.total), splat(NAN)
        if any_lane(~is_closed):
            result = _weighted_uptime(self, weighting, age, is_left)
        if any_lane(is_closed):
            thinned = Thinned(where(is_closed, weighting.power, 1.0), weighting.total)
            if is_left:
                reached = exp(-weighting.decay(self, age))
                closed = where(reached > 0.0, reached * self.residual_life(thinned, age), 0.0)
            else:
                closed = self.thinned_uptime(thinned, age)
            result = where(is_closed, closed, result)
        return result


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
class _Weighted:
    """e**−δt S**p dt."""

    life: Life
    weighting: Weighting

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        return splat(1.0), u - self.weighting.decay(self.life, self.life.at(at_most(u, 700.0)))


@kernel
def _weighting(life: Life, power: Lanes, rate: Lanes, wanted: Mask) -> Weighting:
    falls = (power > 0.0) | (rate > 0.0)
    guess = at_most(at_most(splat(690.0), life.rough_log_age(life.spread / power)), -log(rate))
    integrand = _Weighted(life, Weighting(power, rate, guess, guess))
    whole = whole_line(integrand, guess, life.spread, wanted & falls)
    has_end = falls & (whole.peak < 690.0)
    total = where(is_nan(power + rate) | (falls & is_nan(whole.peak)), NAN, where(has_end, whole.total, INF))
    return Weighting(power, rate, where(is_nan(total), NAN, where(has_end, whole.peak, INF)), total)


@kernel
def _weighted_uptime(life: Life, weighting: Weighting, age: Age, is_left: bool) -> Lanes:
    integrand, whole = _Weighted(life, weighting), Whole(weighting.peak, weighting.total)
    wanted = ~is_nan(weighting.peak)
    if is_left:
        return where(wanted, from_on(integrand, whole, age.u, life.spread, wanted), NAN)
    return where(wanted, up_to(integrand, whole, age.u, life.spread, wanted), NAN)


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
