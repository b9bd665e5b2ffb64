"""Minor repairs up to a switch age t, and major ones after it (Segawa)."""

from typing import Self

from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..lifetimes.thinning import ThinnedPair
from ..numerics.elementary import INF, NAN, exp, expm1, log, rough_exp, rough_log
from ..numerics.quadrature import hermite
from ..numerics.roots import Condition, Search
from ..vector.jit import Floats, entry, inlined, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, splat, where
from ..vector.memory import load_each, store_each
from .base import FARTHEST, SPENT, Limits, scale_of, search_from
from .carried import CarriedPoint, CarriedPolicy


@record
class RepairChoice(CarriedPolicy):
    """The cost of switching from minor repairs to major ones at age t.

    With A = ∫₀ᵗ S**p₁, B = S**−p₂ ∫ₜ^∞ S**p₂, the chance s = S**p₁ of reaching t, and n = (1 − s)/p₁ minor repairs:
    cost_rate = (c₁ n + s c₂/p₂) / (A + s B)
    """

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    c1: Lanes
    c2: Lanes
    thinned: ThinnedPair
    target: Lanes  # (c₂ − c₁)/(p₂c₁ − p₁c₂)

    @classmethod
    @inlined
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        c1: Lanes, p1: Lanes, c2: Lanes, p2: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale = scale_of(life, scale, mean_life)
        thinned = life.thinned_pair(p1, p2)
        never = where(p1 > 0.0, c1 / (p1 * thinned.minor.mean), c1 * life.final_hazard) / scale
        never = where(thinned.major.mean > 0.0, never, NAN)
        return cls(life, scale, never, c1, c2, thinned, (c2 - c1) / (p2 * c1 - p1 * c2))

    @inlined
    def search(self, limits: Limits) -> Search:
        p1, p2, w = self.thinned.minor.share, self.thinned.major.share, self.life.wear_rate
        # At a minimum the cost is k/(p₂B), and B is no more than at age 0. That can rule out a dear search.
        k, never = (p2 * self.c1 - p1 * self.c2) / (p2 - p1), self.cost_rate_never * self.scale
        wanted = (self.target > 0.0) & (self.target < INF)
        wanted &= (k < never * p2 * self.thinned.major.mean) | limits.binding()
        # So can a hazard that rises to a bound: p₂B falls to 1/r(∞), and z then ends below 0 if k r(∞) < never.
        wanted &= ~((self.life.final_hazard > 0.0) & (k * self.life.final_hazard < never * (1.0 - 1e-9)))
        # For a Weibull life, with τ = p₂ × target, p₂H tends to τ**k for small τ and to τ/(k − 1) for large. The
        # constants that join the two were fitted, and mostly land within 20%, from where two iterations suffice.
        tau = p2 * self.target
        guess = rough_exp((w + 1.0) * rough_log(tau / (1.0 + tau)))
        guess *= ((0.25 * w + tau) * (w + 1.0) + 1.4 * w) / (w * (w + 1.0) * p2)
        guess *= 1.0 + p1 * guess / (w + 2.0 + 0.1 * p1 * guess)
        return search_from(self.life, guess, SPENT / at_least(p1, 1e-290), wanted)

    @inlined
    def _reached(self, age: Age) -> tuple[Lanes, Lanes]:
        """s and n."""
        p1, hazard = self.thinned.minor.share, self.life.cumulative_hazard(age)
        x = p1 * hazard
        return exp(-x), where(x > 1e-200, -expm1(-x) / p1, hazard)

    @inlined
    def integrals(self, age: Age) -> tuple[Lanes, Lanes, Lanes, Lanes]:
        """A, B, s and n."""
        return self.thinned.integrals(age) + self._reached(age)

    @inlined
    def carried(self, point: CarriedPoint, age: Age) -> tuple[Lanes, Lanes, Lanes, Lanes]:
        """With q = p₂ρ, B′ = q B − t. Hermite's rule is then linear in the new B, and is solved for its change."""
        old, (before, after, old_reached, _) = point.age, point.integrals
        p1, p2, step = self.thinned.minor.share, self.thinned.major.share, age.u - old.u
        reached, repairs = self._reached(age)
        old_growth, growth = 1.0 - p1 * old.intensity, 1.0 - p1 * age.intensity
        before += hermite(step, old.t * old_reached, old_growth, age.t * reached, growth)
        old_q, q, twelfth = p2 * old.intensity, p2 * age.intensity, step * (1 / 12)
        old_slope, slope = old_q * after - old.t, q * after - age.t
        bends = old_q * (old.growth() * after + old_slope) - old.t - (q * (age.growth() * after + slope) - age.t)
        feedback = step * q * (0.5 - twelfth * (age.growth() + q))
        return before, after + step * (0.5 * (old_slope + slope) + twelfth * bends) / (1.0 - feedback), reached, repairs

    @inlined
    def condition_at(self, point: CarriedPoint) -> Condition:
        """z = 0, as A/(p₂B) − n = target, which holds at p₁ = 0 too. The derivative is (A + sB)(1 − p₂ r B)/(p₂B²)."""
        age, (before, after, reached, repairs) = point.age, point.integrals
        p1, p2 = self.thinned.minor.share, self.thinned.major.share
        per_major = 1.0 / (p2 * after)
        gain, stretch, weight = before * per_major - repairs, age.t * per_major, before * per_major * p2
        ageing = stretch - age.intensity  # −t B′/(p₂B)
        ageing_slope = stretch * (1.0 + p2 * ageing) - age.intensity * (1.0 + age.trend)
        # Far out, both differences are lost in rounding sooner than their limits, in ratio to p₂ρ, are wrong.
        steepness = p2 * age.intensity
        is_steep = (steepness > 1e3) & (steepness * steepness > 1e14 * abs(age.trend) * at_least(age.growth(), 1.0))
        if any_lane(is_steep):
            ageing = where(is_steep, age.trend / p2, ageing)
            ageing_slope = where(is_steep, age.trend_slope / p2, ageing_slope)
        weight_slope = p2 * weight * ageing + reached * (p2 * stretch - p1 * age.intensity)
        per_gain = 1.0 / gain
        slope = ageing * (weight + reached) * per_gain
        curvature = (ageing_slope * (weight + reached) + ageing * weight_slope) * per_gain - slope * slope
        turned = (ageing < 0.0) & (self.life.final_hazard == 0.0)
        return Condition(age.log_ratio(at_least(gain, 0.0), self.target), slope, curvature, turned)

    @inlined
    def outputs_at(self, point: CarriedPoint) -> tuple[Lanes]:
        before, after, reached, repairs = point.integrals
        cost = self.c1 * repairs + reached * self.c2 / self.thinned.major.share
        return (cost / (before + where(reached > 0.0, reached * after, 0.0)) / self.scale,)

    def paper_start(self) -> Lanes:
        return splat(0.0)

    def paper_step(self, u: Lanes, at: Condition) -> tuple[Lanes, Mask]:
        """Newton's step on z in t itself, until it is under 1e-10."""
        change = expm1(-at.value) / at.slope
        return u + log(1.0 + change), abs(change) * exp(u) < 1e-10

    def curves(self, x: Lanes, switch_age: Lanes, cost_rate: Lanes) -> tuple[Lanes, Lanes]:
        """The relative value v(x) of a failure at age x, and the optimality function z(x)."""
        p1, p2, g = self.thinned.minor.share, self.thinned.major.share, cost_rate * self.scale
        age = self.life.at(at_least(log(x / self.scale), -FARTHEST))
        before, after, reached, repairs = self.integrals(age)
        early = self.c1 + (1.0 - p1) * (g * before - self.c1 * repairs) / reached
        value = where(x <= switch_age, early, self.c2 / p2 - (1.0 - p2) * g * after)
        z = ((p2 * self.c1 - p1 * self.c2) * (before / (p2 * after) - repairs) - (self.c2 - self.c1)) / (p2 - p1)
        return value, z


@entry
def trace_curves(life_kind: type[Life], columns: tuple[Floats, ...], ages: tuple[Floats, ...], out: Floats) -> None:
    for start in range(0, out.shape[1], WIDTH):
        policy = RepairChoice.of(life_kind, None, *load_each(columns, start))
        store_each(out, start, policy.curves(*load_each(ages, start)))
