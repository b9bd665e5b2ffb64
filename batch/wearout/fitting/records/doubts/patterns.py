"""Patterns among rows that share a name. One's surprise is −ln of the chance that unrelated rows would show it."""

import math

import numpy as np

from ....scenarios.parameters import Bools, Floats, Integers

_SORTED = 0.8  # the share of steps from one asset to another that go the same way


def nearly_all(holds: Bools) -> bool:
    """Whether something holds in nine cases in ten, or in all but one of a few: one odd row must not hide a pattern."""
    return bool(holds.any() and np.count_nonzero(~holds) <= max(holds.size >= 4, holds.size // 10))


def _despite(surprise: float, holds: Bools) -> float:
    """What is left of a surprise, given the number of ways to choose its exceptions."""
    return max(float(surprise - np.count_nonzero(~holds) * math.log(2 * holds.size)), 0)


class Histories:
    """Some rows' values, asset by asset, in the order of `sequence`."""

    def __init__(self, assets: Integers, sequence: Floats | Integers, values: Floats) -> None:
        self.order = np.lexsort((sequence, assets))
        self.assets, self.sequence, self.values = assets[self.order], sequence[self.order], values[self.order]
        self.follows = np.diff(self.assets) == 0  # for each row but the first
        self.firsts = np.flatnonzero(np.concatenate([[True], ~self.follows]))
        self.sizes = np.diff(self.firsts, append=len(assets))
        self.steps, self.gaps = np.diff(self.values)[self.follows], np.diff(self.sequence)[self.follows]
        self.is_greatest = self.values == np.repeat(np.maximum.reduceat(self.values, self.firsts), self.sizes)
        self.are_many = len(self.sizes) >= self.sizes.mean()  # so more likely assets than classes of them

    def goes_on(self, survived: Bools) -> Bools:
        """For each row that another of its asset follows, whether it ended without a failure."""
        return np.asarray(survived[self.order][:-1][self.follows])

    def could_be_spells(self, survived: Bools) -> bool:
        """Whether some asset comes back after a row without a failure, while hardly any fails twice."""
        failures = np.add.reduceat(~survived[self.order], self.firsts, dtype=int)
        return bool(self.goes_on(survived).any()) and nearly_all(failures[self.sizes > 1] <= 1)

    def could_be_totals(self, survived: Bools, may_be_shuffled: bool) -> bool:
        """Whether nothing tells against running totals: a survivor before the end, or a fall from row to row."""
        is_in_order = nearly_all(self.steps >= 0) or (may_be_shuffled and bool((self.gaps > 1).any()))
        return is_in_order and not (survived[self.order] & ~self.is_greatest).any()

    def surprise_of_order(self, sign: int) -> float:
        """The surprise that each asset's values rise, or with -1 fall. It is 0 if the whole table is simply sorted."""
        as_listed = np.argsort(self.sequence, kind="stable")
        across = sign * np.diff(self.values[as_listed])[np.diff(self.assets[as_listed]) != 0]
        in_order = sign * self.steps >= 0
        if not (nearly_all(in_order) and self.steps.any() and across.size) or (across >= 0).mean() >= _SORTED:
            return 0
        log_orders = np.cumsum(np.log(np.arange(1, self.sizes.max() + 1)))[self.sizes - 1].sum()
        return _despite(log_orders, in_order)

    def surprise_of_ends(self, survived: Bools) -> float:
        """The surprise that each asset has one survivor, at its greatest value: its latest reading."""
        survived = survived[self.order]
        at_end = np.logical_or.reduceat(survived & self.is_greatest, self.firsts)
        closed = at_end & (np.add.reduceat(survived, self.firsts, dtype=int) == 1)
        is_pattern = nearly_all(closed) and nearly_all(closed[self.sizes > 1])
        return _despite(np.log(self.sizes[closed]).sum(), closed) if is_pattern else 0

    def surprise_of_moves(self, survived: Bools) -> float:
        """The surprise that an asset comes back only after a row in which it did not fail."""
        goes_on = self.goes_on(survived)
        if not (nearly_all(goes_on) and self.are_many and goes_on.mean() > survived.mean()):
            return 0
        seen, usual = (np.array([share, 1 - share]).clip(1e-300) for share in (goes_on.mean(), survived.mean()))
        return float(goes_on.size * seen @ np.log(seen / usual))
