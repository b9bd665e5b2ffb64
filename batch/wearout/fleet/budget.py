"""The cheapest plan within a budget, with a proof of how close it is to the best.

For any price λ ≥ 0, Σ min(cost + λ spend) − λ budget is a lower bound on the cost of every plan within the budget. The
spend falls as λ rises, so a search finds the λ at which it crosses the budget. Where it jumps across, the assets that
jump take the dearer side while there is room, and the rest of the fleet spends what is left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..scenarios.parameters import Bools
from .choices import Choices
from .exchange import exchange
from .offers import Market

ROUNDING = 1e-13  # the share by which a sum of spends may miss a budget that it equals
_LOG_PRICES = 128.0  # the search reaches this far either side of a price of 1
_PRICE_TOLERANCE = 1e-10
_JUMP = 1e-4  # the share of an asset's spend that it must change by, between two prices that are practically equal
_CLOSE_ENOUGH = 1e-6  # a gap
_WORTH_A_SEARCH = 2e-5  # a gap for which the whole fleet is priced again
_MOST_DIVES = 4
_FLEXIBLE_ASSETS = 40  # of those with a continuum of decisions, how many take part in an exchange
_STEPS = (0.05, 0.007, 0.001)  # by which their decisions may move, in successive exchanges


@dataclass(frozen=True)
class Allocation:
    choices: Choices
    price: float  # what one more unit of budget would save
    bound: float  # no plan within the budget costs less


@dataclass(frozen=True)
class _Crossing:
    """The choices at two prices that are practically equal: over the budget, and within it."""

    price: float
    over: Choices
    within: Choices

    @property
    def jumps(self) -> Bools:
        return self.over.spend - self.within.spend > _JUMP * self.over.spend

    def filled(self, budget: float) -> tuple[Choices, Bools]:
        """Let assets jump while there is room, greatest gain for the money first. Also marks the first left out."""
        jumpers = np.flatnonzero(self.jumps)
        more_spend = (self.over.spend - self.within.spend)[jumpers]
        gain = (self.within.cost - self.over.cost)[jumpers] / more_spend
        order = np.lexsort((np.where(gain == np.inf, more_spend, -more_spend), -gain))
        count = np.searchsorted(np.cumsum(more_spend[order]), budget - self.within.total_spend, side="right")
        taken, next_one = np.zeros((2, len(self.over)), bool)
        taken[jumpers[order[:count]]] = next_one[jumpers[order[count : count + 1]]] = True
        return self.within.where(taken, self.over), next_one


def _crossing(choose: Callable[[float], Choices], best: Choices, least: Choices, budget: float) -> _Crossing:
    """`best` is over the budget, and `least` is within it."""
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
    return _Crossing(within[0], over[1], within[1])


class _Improvement:
    """Keeps the cheapest plan so far, and the means to better it."""

    def __init__(self, market: Market, budget: float, fixed_cost: float, step: Callable[[], None]) -> None:
        self.market, self.budget, self.fixed_cost, self.step = market, budget, fixed_cost, step
        self.crossing = _crossing(self._at, market.best, market.least, budget)
        self.plan, _ = self.crossing.filled(budget)
        self.price, within = self.crossing.price, self.crossing.within
        self.bound = within.total_cost - self.price * (budget - within.total_spend)

    def _at(self, price: float) -> Choices:
        self.step()
        return self.market.at(price)

    def is_within(self, gap: float) -> bool:
        return self.plan.total_cost - self.bound <= gap * (self.bound + self.fixed_cost)

    def _offer(self, plan: Choices) -> None:
        if plan.total_cost < self.plan.total_cost and plan.total_spend <= self.budget:
            self.plan = plan

    def _repriced(self, held: Bools, plan: Choices) -> _Crossing | None:
        """Search for the price again, with some assets held to their choices in a plan."""
        best, least = self.market.best.where(held, plan), self.market.least.where(held, plan)
        if best.total_spend <= self.budget:
            self._offer(best)
        if best.total_spend <= self.budget or least.total_spend > self.budget:
            return None
        crossing = _crossing(lambda price: self._at(price).where(held, plan), best, least, self.budget)
        self._offer(crossing.filled(self.budget)[0])
        return crossing

    def dive(self) -> None:
        """Settle the assets that jump, with and without the first that did not fit, and let the others adjust."""
        crossing: _Crossing | None = self.crossing
        held = np.zeros(len(self.plan), bool)
        for _ in range(_MOST_DIVES):
            if crossing is None or self.is_within(_WORTH_A_SEARCH):
                return
            plan, next_one = crossing.filled(self.budget)
            held = held | crossing.jumps
            self._repriced(held, plan.where(next_one, crossing.over))
            crossing = self._repriced(held, plan)

    def exchange(self) -> None:
        if self.market.is_listed:
            places = np.arange(len(self.plan))
        else:
            weight = self.market.best.spend * np.where(self.crossing.jumps, 10, 1)
            places = np.sort(np.argsort(-weight, kind="stable")[:_FLEXIBLE_ASSETS])
        for step in _STEPS[:1] if self.market.is_listed else _STEPS:
            if self.is_within(_CLOSE_ENOUGH if self.market.is_listed else _WORTH_A_SEARCH):
                return
            present, left = self.plan[places], self.budget - self.plan.total_spend
            found = exchange(self.market.menu(places, present.decision, step), present, left, self.price)
            better = self.plan.placed(places, found.choices)
            self._offer(better)
            if found.is_proven and self.market.is_listed:
                self.bound = better.total_cost


def allocate(market: Market, budget: float, fixed_cost: float, step: Callable[[], None]) -> Allocation:
    """If even the least spend exceeds the budget, that is the plan. `step` is called for each price that is tried.

    `fixed_cost` is that of the assets outside the market, which counts only in judging what is close enough.
    """
    best, least = market.best, market.least
    if best.total_spend <= budget * (1 + ROUNDING):
        return Allocation(best, 0.0, best.total_cost)
    if least.total_spend >= budget * (1 - ROUNDING):
        return Allocation(least, math.nan, least.total_cost)
    # A list's spends can add up to the budget exactly. A continuum stays just below it, in whatever order it is summed.
    search = _Improvement(market, budget * (1 + ROUNDING if market.is_listed else 1 - ROUNDING), fixed_cost, step)
    if search.price == math.inf:  # every plan within the budget has an asset whose cost grows without limit
        return Allocation(search.plan, math.nan, search.plan.total_cost)
    search.dive()
    search.exchange()
    return Allocation(search.plan, search.price, min(search.bound, search.plan.total_cost))
