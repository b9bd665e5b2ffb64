"""The cheapest plan within a budget, and a lower bound that shows how close it is to the best.

A price on planned work settles nearly every asset, and gives the bound. Where the spend jumps across the budget,
further searches spend what is left, until the plan is close enough to the bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .branch_and_bound import BranchAndBound
from .candidates import Candidates, Listed
from .choices import Choices
from .knapsack import solve_knapsack
from .lagrangian import relax

_ROUNDING = 1e-13  # the share by which a sum of spends may miss a budget that it equals
_WORTH_A_KNAPSACK = 1e-6  # a gap


@dataclass(frozen=True)
class Allocation:
    choices: Choices
    price: float  # what one more unit of budget would save
    bound: float  # no plan within the budget costs less


def allocate(candidates: Candidates, budget: float, fixed_cost: float, step: Callable[[], None]) -> Allocation:
    """Share out a budget, calling `step` for each price tried. If even the least spend exceeds it, that is the plan."""
    best, least = candidates.best, candidates.least
    if best.total_spend <= budget * (1 + _ROUNDING):
        return Allocation(best, 0.0, best.total_cost)
    if least.total_spend >= budget * (1 - _ROUNDING):
        return Allocation(least, math.nan, least.total_cost)
    # A list's spends can add up to the budget exactly. A continuum stays just below it, in whatever order it is summed.
    is_listed = isinstance(candidates.parts[0], Listed)
    budget *= 1 + _ROUNDING if is_listed else 1 - _ROUNDING
    root = relax(candidates, budget, step)
    assert root
    search = BranchAndBound(candidates, root, fixed_cost, step)
    if search.plan.total_cost == math.inf:
        return Allocation(search.plan, math.nan, math.inf)
    search.dive()
    if not search.is_within(_WORTH_A_KNAPSACK):
        packed = solve_knapsack(candidates.options, search.plan, budget - search.plan.total_spend, root.price)
        search.offer(packed.choices)
        if not is_listed:
            search.polish()
        elif packed.is_proven:
            search.bound = packed.choices.total_cost
    search.branch()
    return Allocation(search.plan, root.price, min(search.bound, search.plan.total_cost))
