"""The functions of a life that a formula may use, in the user's units and with their derivatives."""

from ..lifetimes.base import Life, Weighting
from ..lifetimes.distribution import Age
from ..lifetimes.renewal import LINEAR_FROM, RenewalTable, origin_of
from ..numerics.elementary import INF, NAN, clip, exp, expm1, log
from ..policies.base import FARTHEST
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, any_lane, at_least, at_most, splat, where, where_each
from .jets import ROUNDING, UNDERFLOW, Jet

_ERROR = 1e-14  # of a life's functions, relatively
_RENEWAL_ERROR = 1e-12  # and of M, while that is small
_GREATEST_INTENSITY = 1e290  # beyond it a life may cap its own numbers, so H is too large and r is unknown


@record
class LifeAt:
    """A life at a time that a formula gives. Each term is a function of u, the logarithm of that time in scales."""

    age: Age
    u: Jet
    time: Jet

    @inlined
    def term(self, g: Lanes, first: Lanes, second: Lanes, before: Lanes, at_last: Lanes) -> Jet:
        """A function of u with these derivatives, which is `before` at negative times and `at_last` at infinity."""
        jet = self.u.through(g, first, second, _ERROR * g + UNDERFLOW)
        is_outside = (self.time.value < 0.0) | (self.time.value == INF)
        if any_lane(is_outside):
            jet = where_each(is_outside, Jet.constant(where(self.time.value < 0.0, before, at_last)), jet)
        return jet

    @inlined
    def rate(self, g: Lanes, first: Lanes, second: Lanes, at_last: Lanes) -> Jet:
        """A term that is worked out as t times itself, which may have underflowed."""
        jet, time = self.term(g, first, second, splat(0.0), at_last), self.time.value
        return Jet(jet.value, jet.slope, jet.bend, jet.error + where(time > 0.0, UNDERFLOW / time, 0.0))


@record
class LifeTerms:
    life: Life
    scale: Lanes
    renewal_table: RenewalTable

    @inlined
    def at(self, time: Jet) -> LifeAt:
        exact, per_time = log(at_least(time.value, 0.0) / self.scale), 1.0 / time.value
        u, slope = clip(exact, -FARTHEST, FARTHEST), time.slope * per_time
        error = time.error * per_time + ROUNDING * (1.0 + abs(u)) + at_most(abs(exact - u), FARTHEST)
        moving = Jet(u, slope, time.bend * per_time - slope * slope, error)
        return LifeAt(self.life.at(u), where_each(time.value > 0.0, moving, Jet.constant(u)), time)

    @inlined
    def _failures(self, age: Age) -> tuple[Lanes, Lanes]:
        """The first two derivatives of F."""
        is_alive, density = age.survival > 0.0, age.intensity * age.survival
        return where(is_alive, density, 0.0), where(is_alive, density * (age.growth() - age.intensity), 0.0)

    @inlined
    def survival(self, at: LifeAt) -> Jet:
        first, second = self._failures(at.age)
        return at.term(at.age.survival, -first, -second, splat(1.0), splat(0.0))

    @inlined
    def failed(self, at: LifeAt) -> Jet:
        first, second = self._failures(at.age)
        return at.term(where(at.time.value == 0.0, 0.0, at.age.failed), first, second, splat(0.0), splat(1.0))

    def density(self, at: LifeAt) -> Jet:
        age = at.age
        f, growth = self._failures(age)[0] / age.t / self.scale, age.trend - age.intensity
        second = f * (growth * growth + age.trend_slope - age.intensity * age.growth())
        return at.rate(f, where(f > 0.0, f * growth, 0.0), where(f > 0.0, second, 0.0), splat(0.0))

    def hazard(self, at: LifeAt) -> Jet:
        age, at_last = at.age, self.life.final_hazard / self.scale
        r = where(age.intensity > _GREATEST_INTENSITY, NAN, age.intensity / age.t / self.scale)
        return at.rate(r, r * age.trend, r * (age.trend * age.trend + age.trend_slope), at_last)

    @inlined
    def cumulative_hazard(self, at: LifeAt) -> Jet:
        age, hazard = at.age, where(at.time.value == 0.0, 0.0, self.life.cumulative_hazard(at.age))
        hazard = where(age.intensity > _GREATEST_INTENSITY, INF, hazard)
        return at.term(hazard, age.intensity, age.intensity * age.growth(), splat(0.0), splat(INF))

    def renewals(self, at: LifeAt) -> Jet:
        """M. Beyond its table it grows by 1 for each mean life, once its waves have died away; NaN if they have not."""
        table, life, origin = self.renewal_table, self.life, origin_of(self.life)
        if len(table.series) == 0:
            return Jet.constant(splat(NAN))
        # The table's error grows with M, and sooner for a narrow life, so it is left where that reaches 1e-7.
        growth = at_least(0.003 / life.spread, 0.01)
        most_lives, lives = 0.01 * LINEAR_FROM / growth, at.age.t / life.mean
        last = at_most(origin + table.edges[-1], log(most_lives * life.mean))
        value, slope, bend = table.renewals(life.at(at_most(at.age.u, last)), origin, table.place(life.shape))
        error = _RENEWAL_ERROR * value * at_least(value * growth, 1.0)
        is_beyond, lives_at_last = at.age.u > last, exp(last) / life.mean
        is_steady = (lives_at_last > 0.99 * most_lives) | (abs(slope / lives_at_last - 1.0) < 1e-9) | (lives > 1e13)
        value = where(is_beyond, where(is_steady, value + (lives - lives_at_last), NAN), value)
        value = where(at.time.value == 0.0, 0.0, value)
        jet = at.term(value, where(is_beyond, lives, slope), where(is_beyond, lives, bend), splat(0.0), splat(INF))
        return Jet(jet.value, jet.slope, jet.bend, jet.error + error)

    @inlined
    def uptime(self, at: LifeAt) -> Jet:
        age, life = at.age, self.life
        first = self.scale * age.t * age.survival
        second = where(first > 0.0, first * (1.0 - age.intensity), 0.0)
        jet = at.term(self.scale * life.uptime(age), first, second, splat(0.0), self.scale * life.mean)
        if any_lane(at.time.value <= 0.0):
            jet = where_each(at.time.value <= 0.0, at.time, jet)
        return jet

    def weighting(self, power: Lanes, discount: Lanes) -> Weighting:
        return self.life.weighting(power, discount * self.scale)

    def weighted_uptime(self, at: LifeAt, weighting: Weighting, is_left: bool) -> Jet:
        """∫ e**−ds S**p up to a time, or what `is_left` from there on."""
        age, life, total = at.age, self.life, self.scale * weighting.total
        first = (-1.0 if is_left else 1.0) * self.scale * exp(age.u - weighting.decay(life, age))
        fall = weighting.rate * age.t + where(weighting.power == 0.0, 0.0, weighting.power * age.intensity)
        value, none = self.scale * life.weighted_uptime(weighting, age, is_left), splat(0.0)
        jet = at.term(value, first, where(first == 0.0, 0.0, first * (1.0 - fall)), none, none if is_left else total)
        if any_lane(at.time.value <= 0.0):
            early = _discounted(at.time, weighting.rate / self.scale)
            jet = where_each(at.time.value <= 0.0, Jet.constant(total).plus(early, -1.0) if is_left else early, jet)
        return Jet(jet.value, jet.slope, jet.bend, jet.error + where(at.time.value < INF, self.scale * UNDERFLOW, 0.0))


@kernel
def _discounted(time: Jet, rate: Lanes) -> Jet:
    """∫₀ᵗ e**−ds."""
    x = -rate * time.value
    return time.through(where(rate == 0.0, time.value, -expm1(x) / rate), exp(x), -rate * exp(x), splat(0.0))
