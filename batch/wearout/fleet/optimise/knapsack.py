"""The multiple-choice knapsack, by dynamic programming: each asset takes one option of its list, within the budget.

At any price, an option's *excess* is how far its priced cost lies above the lowest of its asset. A plan's cost is then
the lower bound, plus its excesses, plus the price of the budget that it leaves unspent. So a plan that is to beat the
present one has little excess to give, which rules out most options and most partial plans.
"""

from typing import NamedTuple

import numpy as np

from ...scenarios.parameters import Floats, Integers
from .choices import Choices

_MOST_ASSETS = 400
_MOST_PARTIAL_PLANS = 3000


class Packing(NamedTuple):
    choices: Choices
    is_proven: bool  # that no plan from these menus is cheaper


def _core(efficiency: Floats, swing: Floats) -> Integers:
    """The assets to decide, largest first. Of too many, those nearest to changing their minds, and the largest."""
    candidates = np.flatnonzero(swing > 0)
    if candidates.size > _MOST_ASSETS:
        # Of identical assets a few will do, and leave room for others that can fill the remainder.
        order = candidates[np.lexsort((swing[candidates], efficiency[candidates]))]
        repeats = np.arange(order.size) - np.maximum.accumulate(
            np.where(np.diff(swing[order], prepend=-1) != 0, np.arange(order.size), 0)
        )
        nearest = order[repeats < _MOST_ASSETS // 10][: 3 * _MOST_ASSETS // 4]
        largest = candidates[np.argsort(-swing[candidates], kind="stable")[: _MOST_ASSETS // 4]]
        candidates = np.union1d(nearest, largest)
    return candidates[np.argsort(-swing[candidates], kind="stable")]


def _undominated(spend: Floats, cost: Floats) -> Integers:
    """The plans that cost less than any that spends less, by rising spend."""
    order = np.lexsort((cost, spend))
    cheapest_before = np.minimum.accumulate(np.append(np.inf, cost[order]))[:-1]
    return np.asarray(order[cost[order] < cheapest_before])


def _thinned(spend: Floats, excess: Floats) -> Integers:
    """Fewer plans, by rising spend: the first, and the one with the least excess in each of some bands of spend."""
    bands = ((spend - spend[0]) / (spend[-1] - spend[0]) * _MOST_PARTIAL_PLANS).astype(np.int64)
    order = np.lexsort((excess, bands))
    return np.union1d(order[np.diff(bands[order], prepend=-1) != 0], [0])


def solve_knapsack(menu: Choices, present: Choices, left: float, price: float) -> Packing:
    """The cheapest plan found that spends at most `left` more than the present one."""
    menu = Choices.menu([present, menu])
    excess = menu.priced(price)
    excess -= np.fmin.reduce(excess, axis=1, keepdims=True)
    margin = excess[:, 0].sum() + price * left
    is_open = excess <= margin
    more_spend = np.where(is_open, menu.spend - menu.spend[:, :1], 0)
    efficiency = np.fmin.reduce(np.where(more_spend != 0, abs((excess - excess[:, :1]) / more_spend), np.inf), axis=1)
    swing = abs(more_spend).max(axis=1)
    core = _core(efficiency, swing)
    is_proven = core.size == np.count_nonzero(swing)
    margin -= excess[:, 0].sum() - excess[core, 0].sum()

    # What the assets after each one can still give back, and still take.
    most_returned, most_taken = (
        np.append(np.cumsum(reach[::-1])[::-1], 0)[1:]
        for reach in (-more_spend[core].min(axis=1), more_spend[core].max(axis=1))
    )
    spend, total_excess, steps = np.zeros(1), np.zeros(1), []
    for asset, returned, taken in zip(core, most_returned, most_taken, strict=True):
        options = np.flatnonzero(is_open[asset])
        spend = np.add.outer(more_spend[asset, options], spend).ravel()
        total_excess = np.add.outer(excess[asset, options], total_excess).ravel()
        unspent = np.maximum(left - spend - taken, 0)
        kept = np.flatnonzero((spend - returned <= left) & (total_excess + price * unspent <= margin))
        if not kept.size:
            return Packing(present, is_proven)
        kept = kept[_undominated(spend[kept], total_excess[kept] - price * spend[kept])]
        if kept.size > _MOST_PARTIAL_PLANS:
            kept, is_proven = kept[_thinned(spend[kept], total_excess[kept])], False
        option, parent = np.divmod(kept, spend.size // options.size)
        steps.append((options[option], parent))
        spend, total_excess = spend[kept], total_excess[kept]

    chosen, plan = np.zeros(len(menu), np.int64), int(np.argmin(total_excess - price * spend))
    for asset, (option, parent) in zip(core[::-1], steps[::-1], strict=True):
        chosen[asset], plan = option[plan], parent[plan]
    found = menu.pick(chosen)
    return Packing(found if found.total_cost < present.total_cost else present, is_proven)
