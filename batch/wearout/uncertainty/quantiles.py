"""Quantiles of decisions, among which "never" is infinite."""

import numpy as np

from ..scenarios.parameters import Floats


def quantiles(values: Floats, counts: Floats, shares: Floats) -> Floats:
    """Linear interpolation in each row's first `counts` values by size. Unlike NumPy's, it allows infinity."""
    ordered, ranks = np.sort(values), shares * np.maximum(counts[:, None] - 1, 0)
    low, high = (np.take_along_axis(ordered, whole(ranks).astype(int), axis=1) for whole in (np.floor, np.ceil))
    return np.where(low == high, low, low + (high - low) * (ranks % 1))


def weighted_quantile(values: Floats, weights: Floats, share: float) -> Floats:
    """A column of the least value in each row that has a share of the weight at or under it. NaN counts for nothing."""
    order = np.argsort(values)
    below = np.take_along_axis(np.where(np.isnan(values), 0, weights), order, axis=1).cumsum(axis=1)
    place = (below >= share * below[:, -1:]).argmax(axis=1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, place, axis=1), axis=1)
