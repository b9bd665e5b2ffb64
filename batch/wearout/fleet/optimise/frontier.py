"""The efficient frontier: the least total cost against the planned spend."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .candidates import Candidates
from .choices import Choices

_TRIALS = 28
_DEARER = 6.0  # the factor between prices, on the way to a plan of infinite cost
_DISTINCT = 1e-9  # of the best plan's spend


@dataclass
class _Point:
    spend: float
    cost: float
    price: float
    is_next_to_its_neighbour: bool = False  # no price gives a plan between this and the next that spends less


def _point(choices: Choices, price: float) -> _Point:
    return _Point(choices.total_spend, choices.total_cost, price)


def _price_between(dearer: _Point, cheaper: _Point) -> float:
    """The slope of the chord, at which the best plan lies furthest below it."""
    if cheaper.cost == math.inf:
        return max(_DEARER * dearer.price, 0.5)
    return max((cheaper.cost - dearer.cost) / (dearer.spend - cheaper.spend), 0.0)


def trace(candidates: Candidates, step: Callable[[], None]) -> list[tuple[float, float]]:
    """The spend and cost of some efficient plans. Each trial splits the widest stretch of spend that is left."""
    points = [_point(candidates.best, 0.0), _point(candidates.least, math.inf)]
    apart = _DISTINCT * points[0].spend
    for _ in range(_TRIALS):
        stretches = [
            (dearer.spend - cheaper.spend, place)
            for place, (dearer, cheaper) in enumerate(itertools.pairwise(points))
            if not dearer.is_next_to_its_neighbour and dearer.spend - cheaper.spend > apart and dearer.cost < math.inf
        ]
        if not stretches:
            break
        _, place = max(stretches)
        dearer, cheaper = points[place : place + 2]
        price = _price_between(dearer, cheaper)
        step()
        found = _point(candidates.at(price), price)
        if cheaper.spend + apart < found.spend < dearer.spend - apart:
            points.insert(place + 1, found)
        elif cheaper.cost == math.inf and price < 1 / _DISTINCT:
            dearer.price = price
        else:
            dearer.is_next_to_its_neighbour = True
    return [(point.spend, point.cost) for point in points]


def efficient(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that cost less than any that spends less, by rising spend. The two ends always stay."""
    first, *others = sorted(set(points))
    kept = [first]
    for spend, cost in others:
        if cost < kept[-1][1] or (spend, cost) == others[-1]:
            kept.append((spend, cost))
    return kept
