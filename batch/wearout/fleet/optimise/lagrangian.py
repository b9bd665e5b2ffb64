"""The price on planned work at which a fleet's spend crosses its budget.

For any price λ ≥ 0, Σ min(cost + λ spend) − λ budget is a lower bound on the cost of every plan within the budget. The
spend falls as λ rises, and the bound is highest where it crosses the budget.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios.parameters import Bools, Integers
from .choices import Choices

_LOG_PRICES = 128.0  # the search reaches this far either side of a price of 1
_PRICE_TOLERANCE = 1e-10
_JUMP = 1e-4  # the share of an asset's spend that it must change by, between two prices that are practically equal
_FILLING_PASSES = 8


@dataclass(frozen=True)
class PriceBracket:
    """The choices at two prices that are practically equal: over the budget, and within it."""

    budget: float
    price: float  # the higher; infinite if every plan within the budget has a cost that grows without limit
    over: Choices
    within: Choices

    @property
    def bound(self) -> float:
        return self.within.total_cost - self.price * (self.budget - self.within.total_spend)

    @cached_property
    def jumps(self) -> Bools:
        return self.over.spend - self.within.spend > _JUMP * self.over.spend

    @cached_property
    def _queue(self) -> Integers:
        """The assets that jump, greatest gain for the money first. Of infinite gains, the cheapest come first."""
        jumpers = np.flatnonzero(self.jumps)
        more_spend = (self.over.spend - self.within.spend)[jumpers]
        gain = (self.within.cost - self.over.cost)[jumpers] / more_spend
        return jumpers[np.lexsort((np.where(gain == np.inf, more_spend, -more_spend), -gain))]

    def _fitting(self, queue: Integers, room: float) -> int:
        more_spend = self.over.spend[queue] - self.within.spend[queue]
        return int(np.searchsorted(np.cumsum(more_spend), room, side="right"))

    def filled(self) -> Choices:
        """Let each asset jump in its turn, if there is room for it."""
        plan, queue = self.within, self._queue
        for _ in range(_FILLING_PASSES):
            room = self.budget - plan.total_spend
            queue = queue[self.over.spend[queue] - self.within.spend[queue] <= room]
            if not queue.size:
                break
            taken, queue = np.split(queue, [self._fitting(queue, room)])
            plan = plan.placed(taken, self.over[taken])
        return plan

    def first_misfit(self) -> Integers:
        """The first asset for whose jump there is no room, if there is one."""
        return self._queue[self._fitting(self._queue, self.budget - self.within.total_spend) :][:1]


def find_price(choose: Callable[[float], Choices], best: Choices, least: Choices, budget: float) -> PriceBracket:
    """`choose` gives the choices at a price. `best` is over the budget, and `least` is within it."""
    from scipy.optimize import brentq

    over, within = (0.0, best), (math.inf, least)
    tried: dict[float, float] = {}

    def overspend(log_price: float) -> float:
        nonlocal over, within
        if log_price not in tried:
            price = math.exp(log_price)
            choices = choose(price)
            tried[log_price] = choices.total_spend - budget
            if tried[log_price] > 0 and price > over[0]:
                over = price, choices
            elif tried[log_price] <= 0 and price < within[0]:
                within = price, choices
        return tried[log_price]

    near, far = 0.0, math.copysign(1, overspend(0.0))
    while abs(far) <= _LOG_PRICES and (overspend(far) > 0) == (overspend(near) > 0):
        near, far = far, 2 * far
    if abs(far) <= _LOG_PRICES:
        brentq(overspend, near, far, xtol=_PRICE_TOLERANCE, maxiter=200, disp=False)
    return PriceBracket(budget, within[0], over[1], within[1])
