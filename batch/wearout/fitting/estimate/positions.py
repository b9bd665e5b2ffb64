"""What the records alone say of the share that has failed by each age, with no life assumed."""

import numpy as np

from ...scenarios.parameters import Floats, Integers
from ..lives import Lives

_MOST_ROUNDS = 2000
_MOST_WORK = 5e7  # rows × rounds
_SETTLED = 1e-7
_NEGLIGIBLE = 1e-4  # a share of one unit


def _weight_from(ages: Floats, count: Floats, at: Floats) -> Floats:
    """How many units have an age of `at` or more."""
    order = np.argsort(ages)
    from_each = np.append(np.cumsum(count[order][::-1])[::-1], 0)
    return np.asarray(from_each[np.searchsorted(ages[order], at)])


def _median_ranks(lives: Lives) -> tuple[Floats, Floats]:
    """Johnson's ranks, which allow for survivors, with Benard's approximation. Tied failures share their middle one."""
    failed = lives.take(lives.failed)
    ages, places = np.unique(failed.lower, return_inverse=True)
    failures = np.bincount(places, failed.count)
    at_risk = _weight_from(lives.lower, lives.count, ages) - _weight_from(lives.entry, lives.count, ages)
    at_risk = np.maximum(at_risk, failures)
    before = np.concatenate([[1], np.cumprod(1 - failures / (at_risk + 1))[:-1]])
    mean_ranks = 1 - before * (1 - (failures + 1) / 2 / (at_risk + 1))
    if lives.entry.any():
        return ages, mean_ranks
    units = lives.count.sum()
    return ages, (mean_ranks * (units + 1) - 0.3) / (units + 0.4)


def _spread(weights: Floats, first: Integers, last: Integers, cells: int) -> Floats:
    """For each cell, the total weight of the ranges that cover it."""
    steps = np.bincount(first, weights, cells + 1) - np.bincount(last, weights, cells + 1)
    return np.asarray(np.cumsum(steps)[:-1])


def _turnbull(lives: Lives) -> tuple[Floats, Floats]:
    """Turnbull's estimate: share each unit out over the cells in which it may have failed, until that settles."""
    lower = np.where(lives.lower == lives.upper, np.nextafter(lives.lower, 0), lives.lower)
    edges = np.unique(np.concatenate([lower, lives.upper, lives.entry, [np.inf]]))
    first, last = np.searchsorted(edges, lower), np.searchsorted(edges, lives.upper)
    entered, cells = np.searchsorted(edges, np.minimum(lives.entry, lower)), len(edges) - 1
    # Only a cell that starts at a lower bound and ends at an upper one can hold any failures.
    mass = (np.isin(np.arange(cells), first) & np.isin(np.arange(cells) + 1, last)).astype(float)
    mass /= max(mass.sum(), 1)
    for _ in range(min(_MOST_ROUNDS, int(_MOST_WORK / len(lives)) + 20)):
        failed = np.concatenate([[0], np.cumsum(mass)])
        seen = _spread(lives.count / np.maximum(failed[last] - failed[first], 1e-12), first, last, cells)
        unseen = _spread(lives.count / np.maximum(1 - failed[entered], 1e-12), 0 * entered, entered, cells)
        mass, previous = mass * (seen + unseen) / (mass @ (seen + unseen)), mass
        if abs(mass - previous).max() < _SETTLED:
            break
    shares = np.cumsum(mass)
    shown = (mass * lives.count.sum() > _NEGLIGIBLE) & (shares < 1 - _SETTLED) & np.isfinite(edges[1:])
    return edges[1:][shown], shares[shown]


def plotting_positions(lives: Lives) -> tuple[Floats, Floats]:
    """Ages, and the share failed by each, among the units that reached the earliest entry."""
    if not lives.failed.any():
        return np.empty(0), np.empty(0)
    has_intervals = (lives.failed & (lives.lower < lives.upper)).any()
    return _turnbull(lives) if has_intervals else _median_ranks(lives)
