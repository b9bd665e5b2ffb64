"""Lagrangian relaxation of the budget: the price on planned work at which a fleet's spend crosses it.

For any price λ ≥ 0, Σ min(cost + λ spend) − λ budget is a lower bound on the cost of every plan within the budget. The
spend falls as λ rises, and the bound is highest where it crosses the budget.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...scenarios.parameters import Bools, Floats, Integers
from .candidates import Candidates
from .choices import Choices

_LOG_PRICES = 128.0  # the search reaches this far either side of its first price
_PRICE_TOLERANCE = 1e-10
_JUMP = 1e-4  # the share of an asset's spend that it must change by, between two prices that are practically equal
_FILLING_PASSES = 8


@dataclass(frozen=True)
class Relaxation:
    """The choices at two prices that are practically equal: those over the budget, and those within it.

    An asset *jumps* if its spend differs between the two, as when it goes from one value of a list to the next.
    """

    budget: float
    price: float  # the higher; infinite if every plan within the budget has a cost that grows without limit
    over: Choices
    within: Choices

    @property
    def bound(self) -> float:
        return self.within.total_cost - self.price * (self.budget - self.within.total_spend)

    @functools.cached_property
    def _more_spend(self) -> Floats:
        return self.over.spend - self.within.spend

    @functools.cached_property
    def jumps(self) -> Bools:
        return self._more_spend > _JUMP * self.over.spend

    @functools.cached_property
    def _queue(self) -> Integers:
        """The assets that jump, greatest gain for the money first. Of infinite gains, the cheapest come first."""
        jumpers = np.flatnonzero(self.jumps)
        more_spend = self._more_spend[jumpers]
        gain = (self.within.cost - self.over.cost)[jumpers] / more_spend
        return jumpers[np.lexsort((np.where(gain == np.inf, more_spend, -more_spend), -gain))]

    def _fitting(self, queue: Integers, room: float) -> int:
        return int(np.searchsorted(np.cumsum(self._more_spend[queue]), room, side="right"))

    def rounded(self) -> Choices:
        """A plan within the budget, in which each asset that jumps takes its dearer choice if that still fits."""
        plan, queue = self.within, self._queue
        for _ in range(_FILLING_PASSES):
            room = self.budget - plan.total_spend
            queue = queue[self._more_spend[queue] <= room]
            if not queue.size:
                break
            taken, queue = np.split(queue, [self._fitting(queue, room)])
            plan = plan.placed(taken, self.over[taken])
        return plan

    def critical_asset(self) -> tuple[int, float] | None:
        """The first asset whose dearer choice does not fit, if there is one, and the most that it could spend."""
        room = self.budget - self.within.total_spend
        before, after = np.split(self._queue, [self._fitting(self._queue, room)])
        if not after.size:
            return None
        return int(after[0]), float(self.within.spend[after[0]] + room - self._more_spend[before].sum())


def relax(candidates: Candidates, budget: float, step: Callable[[], None], near: float = 1.0) -> Relaxation | None:
    """Find the price, starting `near` another, and call `step` for each one tried. None if no plan is in the budget."""
    from scipy.optimize import brentq

    if candidates.best.total_spend <= budget:
        return Relaxation(budget, 0.0, candidates.best, candidates.best)
    if candidates.least.total_spend > budget:
        return None
    over, within = (0.0, candidates.best), (math.inf, candidates.least)

    @functools.cache
    def overspend(log_ratio: float) -> float:
        nonlocal over, within
        step()
        price = near * math.exp(log_ratio)
        choices = candidates.at(price)
        if choices.total_spend > budget and price > over[0]:
            over = price, choices
        elif choices.total_spend <= budget and price < within[0]:
            within = price, choices
        return choices.total_spend - budget

    inner, outer = 0.0, math.copysign(1, overspend(0.0))
    while abs(outer) <= _LOG_PRICES and (overspend(outer) > 0) == (overspend(inner) > 0):
        inner, outer = outer, 2 * outer
    if abs(outer) <= _LOG_PRICES:
        brentq(overspend, inner, outer, xtol=_PRICE_TOLERANCE, maxiter=200, disp=False)
    return Relaxation(budget, within[0], over[1], within[1])
