"""Periodic tests of a protective device that fails unseen (Ibaraki).

Time is x = λT with λ = λ₁ + λ₂, α = λ₁/λ and β = λ₂/λ. The two schemes differ only in δ, the rate at which the clock
restarts early: β for `reset` and 0 for `calendar`. Then the cycle length is ℓ = (1 − e**−δx)/δ, and n₁ = αβ x D(δ, x).
"""

from typing import Self

from ..numerics.elementary import exp, expm1, log, mean_decay
from ..numerics.roots import Condition, Search, rising
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_most, splat, where
from .base import FARTHEST, Limits, Policy
from .target import TargetPolicy


@kernel
def _double_decay(share: Lanes, rest: Lanes, x: Lanes) -> Lanes:
    """D(p, x) = x times the divided difference of exp at 0, −px and −x, given p and 1 − p.

    As a formula it cancels for small x, where its series serves instead; neither minds p being 0 or 1.
    """
    a, small = share * x, x < 0.5
    result = mean_decay(a) - exp(-a) * mean_decay(rest * x)
    if any_lane(small):
        power = homogeneous = splat(1.0)
        factor, total = 0.5, splat(0.5)
        for n in range(3, 19):
            power *= a
            homogeneous = homogeneous * x + power
            factor /= -n
            total += factor * homogeneous
        result = where(small, x * total, result)
    return result


@record
class Demand(Policy):
    scale: Lanes
    cost_rate_never: Lanes
    alpha: Lanes
    beta: Lanes
    reset: Mask
    costs: tuple[Lanes, Lanes, Lanes]  # of a missed demand, a met demand and an inspection
    outages: tuple[Lanes, Lanes]  # after a missed demand and a met one

    @classmethod
    @inlined
    def of(
        cls, life_kind: None, shared: None, reset: Lanes, failure_rate: Lanes, demand_rate: Lanes,
        c1: Lanes, c2: Lanes, c3: Lanes, t1: Lanes, t2: Lanes, target: Lanes,
    ) -> Self:  # fmt: skip
        scale = 1.0 / (failure_rate + demand_rate)
        alpha, beta = failure_rate * scale, demand_rate * scale
        return cls(scale, demand_rate * (c1 * alpha + c2 * beta), alpha, beta, reset > 0.0, (c1, c2, c3), (t1, t2))

    @inlined
    def restart(self) -> tuple[Lanes, Lanes]:
        """δ and 1 − δ."""
        return where(self.reset, self.beta, 0.0), where(self.reset, self.alpha, 1.0)

    @inlined
    def _target(self) -> Lanes:
        c1, c2, c3 = self.costs
        return c3 / ((c1 - c2) * self.alpha * self.beta)

    def search(self, limits: Limits) -> Search:
        target = self._target()
        wanted = target * self.restart()[1] < 1.0
        return Search(where(wanted, 0.5 * log(2.0 * target), 0.0), splat(-FARTHEST), splat(4.5), splat(1.0), wanted)

    def condition(self, u: Lanes) -> Condition:
        """Both schemes' equations are x D(1 − δ, x) = C₃ / ((C₁ − C₂) αβ)."""
        x = exp(u)
        delta, rest = self.restart()
        d = _double_decay(rest, delta, x)
        return rising(log(x * d / self._target()), x * exp(-rest * x) * mean_decay(delta * x) / d)

    def miss_probability(self, x: Lanes) -> Lanes:
        delta, rest = self.restart()
        return self.alpha * _double_decay(delta, rest, x) / mean_decay(delta * x)

    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        x, delta = exp(u), self.restart()[0]
        missing, length = self.miss_probability(x), mean_decay(delta * x)
        meeting = where(self.reset, mean_decay(x) / length, self.beta + self.alpha * mean_decay(x))
        misses, met = missing * self.beta / self.scale, meeting * self.beta / self.scale
        inspections = where(u < FARTHEST, exp(-delta * x) / (x * length) / self.scale, 0.0)
        c1, c2, c3 = self.costs
        outage = self.outages[0] * misses + self.outages[1] * met
        cost_rate = c1 * misses + c2 * met + c3 * inspections
        return cost_rate, missing, 1.0 / misses, 1.0 / met, 1.0 / inspections, outage / (1.0 + outage)


@record
class DemandTarget(TargetPolicy):
    """The longest interval whose miss probability is at most `target`."""

    scale: Lanes
    cost_rate_never: Lanes
    demand: Demand
    target: Lanes

    @classmethod
    def of(
        cls, life_kind: None, shared: None, reset: Lanes, failure_rate: Lanes, demand_rate: Lanes,
        c1: Lanes, c2: Lanes, c3: Lanes, t1: Lanes, t2: Lanes, target: Lanes,
    ) -> Self:  # fmt: skip
        demand = Demand.of(None, None, reset, failure_rate, demand_rate, c1, c2, c3, t1, t2, target)
        return cls(demand.scale, demand.cost_rate_never, demand, target)

    def search(self, limits: Limits) -> Search:
        share = self.target / self.demand.alpha
        guess = log(2.0 * at_most(share, 1.0))
        return Search(guess, splat(-FARTHEST), splat(FARTHEST), splat(1.0), share < 1.0)

    def condition(self, u: Lanes) -> Condition:
        """The PFD against its target. Its slope follows from the chance of being down at the cycle's end."""
        x, demand = exp(u), self.demand
        delta = demand.restart()[0]
        missing = demand.miss_probability(x)
        down = where(demand.reset, -expm1(-demand.alpha * x), -demand.alpha * expm1(-x))
        return rising(log(missing / self.target), (down / missing - 1.0) * exp(-delta * x) / mean_decay(delta * x))

    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        return self.demand.outputs(u)
