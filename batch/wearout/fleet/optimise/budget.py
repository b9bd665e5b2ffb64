"""The cheapest plan within a budget, with a proof of how close it is to the best.

A price on planned work settles nearly every asset, and gives a lower bound. Where the spend jumps across the budget,
further searches spend what is left, until the plan is close enough to the bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...scenarios.parameters import Bools
from .branch_and_bound import branch
from .candidates import FleetCandidates
from .choices import Choices
from .knapsack import solve_knapsack
from .lagrangian import PriceBracket, find_price

_ROUNDING = 1e-13  # the share by which a sum of spends may miss a budget that it equals
_WORTH_AN_EXCHANGE, _WORTH_A_SEARCH, _WORTH_BRANCHING = 1e-6, 2e-5, 1e-4  # gaps
_MOST_DIVES = 4
_FLEXIBLE_ASSETS = 40  # of those with a continuum of decisions, how many take part in an solve_knapsack
_JUMPERS_WEIGHT = 10  # in choosing them by their spend
_STEPS = (0.05, 0.007, 0.001)  # by which their decisions may move, in successive exchanges


@dataclass(frozen=True)
class Allocation:
    choices: Choices
    price: float  # what one more unit of budget would save
    bound: float  # no plan within the budget costs less


class _BudgetSearch:
    """The cheapest plan and the highest bound so far, and the means to better them."""

    def __init__(self, candidates: FleetCandidates, budget: float, fixed_cost: float, step: Callable[[], None]) -> None:
        self.candidates, self.budget, self.fixed_cost, self.step = candidates, budget, fixed_cost, step
        self.root = find_price(self._at, candidates.best, candidates.least, budget)
        self.plan, self.bound = self.root.filled(), self.root.bound

    def _at(self, price: float) -> Choices:
        self.step()
        return self.candidates.at(price)

    def _is_within(self, gap: float, bound: float) -> bool:
        return self.plan.total_cost - bound <= gap * (bound + self.fixed_cost)

    def _offer(self, plan: Choices) -> None:
        if plan.total_cost < self.plan.total_cost and plan.total_spend <= self.budget:
            self.plan = plan

    def _repriced(self, held: Bools, plan: Choices) -> PriceBracket | None:
        """Search for the price again, with some assets held to their choices in a plan."""
        best, least = self.candidates.best.where(held, plan), self.candidates.least.where(held, plan)
        self._offer(best)
        if best.total_spend <= self.budget or least.total_spend > self.budget:
            return None
        bracket = find_price(lambda price: self._at(price).where(held, plan), best, least, self.budget)
        self._offer(bracket.filled())
        return bracket

    def dive(self) -> None:
        """Settle the assets that jump, with and without the first that did not fit, and let the others adjust."""
        bracket: PriceBracket | None = self.root
        held = np.zeros(len(self.plan), bool)
        for _ in range(_MOST_DIVES):
            if bracket is None or self._is_within(_WORTH_A_SEARCH, self.bound):
                return
            plan, misfit, held = bracket.filled(), bracket.first_misfit(), held | bracket.jumps
            self._repriced(held, plan.placed(misfit, bracket.over[misfit]))
            bracket = self._repriced(held, plan)

    def settle_lists(self) -> None:
        if self._is_within(_WORTH_AN_EXCHANGE, self.bound):
            return
        menu = self.candidates.menu(np.arange(len(self.plan)), self.plan.decision, 0.0)
        found = solve_knapsack(menu, self.plan, self.budget - self.plan.total_spend, self.root.price)
        self._offer(found.choices)
        if found.is_proven:
            self.bound = found.choices.total_cost
        else:
            self.bound = branch(menu, self.root, self._offer, lambda bound: self._is_within(_WORTH_BRANCHING, bound))

    def settle_continua(self) -> None:
        """An asset that jumps may be best somewhere between its two sides, which no price gives."""
        weight = self.candidates.best.spend * np.where(self.root.jumps, _JUMPERS_WEIGHT, 1)
        places = np.sort(np.argsort(-weight, kind="stable")[:_FLEXIBLE_ASSETS])
        for step in _STEPS:
            if self._is_within(_WORTH_A_SEARCH, self.bound):
                return
            present, left = self.plan[places], self.budget - self.plan.total_spend
            found = solve_knapsack(self.candidates.menu(places, present.decision, step), present, left, self.root.price)
            self._offer(self.plan.placed(places, found.choices))


def allocate(candidates: FleetCandidates, budget: float, fixed_cost: float, step: Callable[[], None]) -> Allocation:
    """If even the least spend exceeds the budget, that is the plan. `step` is called for each price that is tried.

    `fixed_cost` is that of the assets outside the candidates, which counts only in judging what is close enough.
    """
    best, least = candidates.best, candidates.least
    if best.total_spend <= budget * (1 + _ROUNDING):
        return Allocation(best, 0.0, best.total_cost)
    if least.total_spend >= budget * (1 - _ROUNDING):
        return Allocation(least, math.nan, least.total_cost)
    # A list's spends can add up to the budget exactly. A continuum stays just below it, in whatever order it is summed.
    search = _BudgetSearch(
        candidates, budget * (1 + _ROUNDING if candidates.is_listed else 1 - _ROUNDING), fixed_cost, step
    )
    if search.plan.total_cost == math.inf:
        return Allocation(search.plan, math.nan, math.inf)
    search.dive()
    if candidates.is_listed:
        search.settle_lists()
    else:
        search.settle_continua()
    return Allocation(search.plan, search.root.price, min(search.bound, search.plan.total_cost))
