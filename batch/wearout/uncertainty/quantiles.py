"""Quantiles of decisions, among which "never" is infinite."""

import numpy as np

from ..scenarios.parameters import Floats


def quantiles(values: Floats, counts: Floats, shares: Floats) -> Floats:
    """Linear interpolation in each row's first `counts` values by size. Unlike NumPy's, it allows infinity."""
    ordered, ranks = np.sort(values), shares * np.maximum(counts[:, None] - 1, 0)
    low, high = (np.take_along_axis(ordered, whole(ranks).astype(int), axis=1) for whole in (np.floor, np.ceil))
    return np.where(low == high, low, low + (high - low) * (ranks % 1))
