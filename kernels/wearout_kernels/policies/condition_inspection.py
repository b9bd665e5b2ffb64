"""Inspect every T for defects, each of which becomes a failure after a warning time (Christer and Waller)."""

from typing import Self

import numpy as np

from ..lifetimes.base import Life
from ..numerics.elementary import NAN, clip, exp, log, log1p
from ..numerics.gauss import LEGENDRE
from ..numerics.roots import Condition, Search
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, sqrt, where
from ..vector.memory import lanes_at, set_lanes
from ..vector.shelf import Shelf
from .base import FARTHEST, Limits, Policy, scale_of
from .inspection_sums import GOOD_DETECTION, Summands, inspection_sums

_NEAR = 2e-4  # of the distance over which the sums bend; so far, a cubic is exact to the last digit


@kernel
def _guess_as_if_continuous(life: Life, p: Lanes, share: Lanes, rough: Lanes) -> Lanes:
    """The u at which the sum of J would be `share` of its limit, if the chance of staying unseen fell smoothly.

    With e**−μT = q, the sum is then p²/(−q ln q) × ∫ t e**−μt dF. Gauss rules in √t, on each side of the median,
    give that closely enough that one evaluation of the true sum mostly finishes the search.
    """
    fading, nodes = -log1p(-p), LEGENDRE.shape[1]  # μT
    target = share * life.mean * (1.0 - p) * fading / p
    first = exp(0.5 * life.rough_log_age(1e-5 * share))
    last = at_most(exp(0.5 * life.rough_log_age(splat(14.0))), sqrt((14.0 - log(share)) * exp(rough) / fading))
    middle = clip(exp(0.5 * life.rough_log_age(splat(0.7))), first, last)
    ages, masses = Shelf.of(2 * nodes), Shelf.of(2 * nodes)
    for half, (start, width) in enumerate(((first, middle - first), (middle, last - middle))):
        for node in range(nodes):
            root = start + width * LEGENDRE[0, node]
            density = exp(life.log_density_at(2.0 * log(root)))
            ages.put(half * nodes + node, root * root)
            masses.put(half * nodes + node, 2.0 * LEGENDRE[1, node] * width * root * density)

    u, step = rough, splat(0.0)
    for _ in range(4):
        rate, total, moment = fading * exp(-u), splat(0.0), splat(0.0)
        for node in range(2 * nodes):
            t = ages.get(node)
            mass = masses.get(node) * exp(-rate * t)
            total, moment = total + mass, moment + mass * t
        step = log(target / total) * total / (rate * moment)
        u += clip(step, -1.0, 1.0)
    return where(abs(step) < 0.05, u, rough)


@record
class _LastSums:
    """The sums where each lane's equation was last evaluated.

    They spare the lanes that have converged while others go on, and are carried over the solver's last step.
    """

    rows: Floats

    @classmethod
    @inlined
    def none(cls) -> Self:
        return cls(np.full((6, WIDTH), NAN))

    @inlined
    def put(self, u: Lanes, sums: Summands) -> None:
        for row, value in enumerate((u, sums.caught, sums.missed, sums.moment, sums.moment_slope, sums.moment_bend)):
            set_lanes(self.rows, (row,), value)

    @inlined
    def get(self) -> tuple[Lanes, Summands]:
        return self._row(0), Summands(self._row(1), self._row(2), self._row(3), self._row(4), self._row(5))

    @inlined
    def _row(self, row: int) -> Lanes:
        value: Lanes = lanes_at(self.rows, (row,))
        return value


@record
class ConditionInspection(Policy):
    """cost_rate = c_i/T + λ (c_r × the share caught + c_f × the share missed)."""

    life: Life
    scale: Lanes
    cost_rate_never: Lanes
    defect_rate: Lanes
    detection: Lanes
    inspection_cost: Lanes
    repair_cost: Lanes
    failure_cost: Lanes
    last: _LastSums

    @classmethod
    def of(
        cls, life_kind: type[Life], shared: None, shape: Lanes, scale: Lanes, mean_life: Lanes,
        defect_rate: Lanes, detection: Lanes, inspection_cost: Lanes, repair_cost: Lanes, failure_cost: Lanes,
    ) -> Self:  # fmt: skip
        life = life_kind.of(shape)
        scale, never = scale_of(life, scale, mean_life), defect_rate * failure_cost
        last = _LastSums.none()
        return cls(life, scale, never, defect_rate, detection, inspection_cost, repair_cost, failure_cost, last)

    @inlined
    def _target(self) -> Lanes:
        return self.inspection_cost / (self.defect_rate * self.scale * (self.failure_cost - self.repair_cost))

    @inlined
    def _pays(self) -> Mask:
        return (self.failure_cost > self.repair_cost) & (self._target() / (self.detection * self.life.mean) < 1.0)

    def search(self, limits: Limits) -> Search:
        """Where to look.

        The sum of J rises to p × the mean, as a distribution whose failures are weighted by their age would.
        """
        life, p, wanted = self.life, self.detection, self._pays()
        share = where(wanted, self._target() / (p * life.mean), 0.5)
        unweighted = life.rough_log_age(-log1p(-share))
        weighted = (unweighted + life.spread * (log(life.mean) + 1.0)) / (1.0 + life.spread)
        guess, many_terms = weighted + log(p), wanted & (p < GOOD_DETECTION)
        if any_lane(many_terms):
            guess = where(many_terms, _guess_as_if_continuous(life, p, share, guess), guess)
        unit = 0.7 * life.spread  # the sum bends more sharply than the life, as the bulk passes from term to term
        return Search(guess, splat(-FARTHEST), splat(FARTHEST), unit, wanted)

    def condition(self, u: Lanes) -> Condition:
        """The sum of J is c_i / (λ (c_f − c_r))."""
        last_u, last = self.last.get()
        sums = inspection_sums(self.life, self.detection, u, (u < FARTHEST) & ~(u == last_u))
        sums = sums.plus(u == last_u, splat(1.0), last)
        self.last.put(u, sums)
        moment = at_least(sums.moment, 0.0)  # which rounding at the edge of underflow can make negative
        slope = sums.moment_slope / moment
        return Condition(log(moment / self._target()), slope, sums.moment_bend / moment - slope * slope, moment < 0.0)

    def outputs(self, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        caught, missed = self._shares(u)
        failures = self.defect_rate * missed
        inspecting = self.inspection_cost * exp(-u) / self.scale
        repairing = self.defect_rate * caught * self.repair_cost
        return inspecting + repairing + failures * self.failure_cost, caught, failures

    @inlined
    def _shares(self, u: Lanes) -> tuple[Lanes, Lanes]:
        """The shares caught and missed. As u grows, one passes to the other at the rate of the sum of J, over T."""
        last_u, last = self.last.get()
        step, inspects = u - last_u, u < FARTHEST
        first, second = last.moment, last.moment_slope - last.moment
        third = last.moment_bend - last.moment_slope - second
        passed = step * (first + step * (0.5 * second + step * third * (1 / 6)))
        near = abs(step) * (1.0 / self.life.spread + last.moment_slope / last.moment) < _NEAR
        near &= ~is_nan(passed) & self._pays()  # a lane that cannot pay was evaluated only if a neighbour's could

        sums = last
        if any_lane(inspects & ~near):
            sums = inspection_sums(self.life, self.detection, u, inspects & ~near)
        per_interval = exp(-where(near, last_u, u))
        caught = where(near, last.caught - passed, sums.caught) * per_interval
        missed = where(near, last.missed + passed, sums.missed) * per_interval
        return where(inspects, at_most(caught, 1.0), 0.0), where(inspects, at_most(missed, 1.0), 1.0)
