"""Branch and bound, for a fleet with a list in which a few large assets keep the plan far above the price's bound."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from .choices import Choices
from .lagrangian import PriceBracket, find_price

_MOST_BRANCHINGS = 40
_MOST_OPTIONS_PRICED = 4_000_000  # over all the branchings, so that a large fleet gets fewer

Spans = dict[int, tuple[float, float]]  # for some assets, the spend that each must exceed, and the most that it may


def _confined(menu: Choices, spans: Spans) -> Choices:
    """An option outside its asset's span is replaced by one inside."""
    assets = np.array(list(spans))
    own, (above, most) = menu[assets], np.array(list(spans.values())).T[:, :, None]
    is_inside = (own.spend > above) & (own.spend <= most)
    return menu.placed(assets, own.where(~is_inside, own.pick(is_inside.argmax(axis=1)[:, None])))


def priced(menu: Choices, budget: float) -> PriceBracket | None:
    """None if no plan is within the budget. If the best one is, it stands on both sides of a price of 0."""

    def choose(price: float) -> Choices:
        return menu.pick(menu.priced(price).argmin(axis=1))

    best, least = choose(0.0), menu.pick(menu.spend.argmin(axis=1))
    if best.total_spend <= budget:
        return PriceBracket(budget, 0.0, best, best)
    bracket = find_price(choose, best, least, budget) if least.total_spend <= budget else None
    return bracket if bracket and bracket.price < math.inf else None


def branch(
    menu: Choices, root: PriceBracket, offer: Callable[[Choices], None], is_enough: Callable[[float], bool]
) -> float:
    """A higher lower bound. Each branching makes the asset that did not fit spend either more, or no more.

    Each plan that is found is given to `offer`, and the search ends at a bound that `is_enough`.
    """
    serial = itertools.count()
    branches: list[tuple[float, int, Spans, PriceBracket]] = [(root.bound, next(serial), {}, root)]
    for _ in range(min(_MOST_BRANCHINGS, _MOST_OPTIONS_PRICED // menu.cost.size)):
        bound, _, spans, bracket = branches[0]
        misfit = bracket.first_misfit()
        if is_enough(bound) or not misfit.size:
            break
        heapq.heappop(branches)
        asset = int(misfit[0])
        (above, most), spend = spans.get(asset, (-math.inf, math.inf)), float(bracket.within.spend[asset])
        for span in (above, spend), (spend, most):
            narrower = spans | {asset: span}
            if found := priced(_confined(menu, narrower), root.budget):
                offer(found.filled())
                heapq.heappush(branches, (found.bound, next(serial), narrower, found))
    return branches[0][0]
