"""The table's rows that matter most, and totals over all of them, in memory that does not grow with the table."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...scenarios.parameters import Bools, Floats
from .cases import Cases
from .results import Columns

ASSETS_LISTED = 25
MISSES_LISTED = 500

# How the values of an asset's cases combine.
_MERGES = {
    **dict.fromkeys(("cases", "objective", "rival_cost"), np.add),
    **dict.fromkeys(("scenario", "shortest", "shortest_today", "pfd_target"), np.fmin),
    **dict.fromkeys(("availability", "availability_today"), np.fmin),
    **dict.fromkeys(("longest", "longest_today", "pfd", "pfd_today", "floor", "misses_today", "misses"), np.fmax),
    **dict.fromkeys(("against_today", "idle", "never", "settled", "share_caught"), np.minimum),
}


@dataclass(frozen=True)
class RankedAsset:
    """One table row over all its answered cases. Costs are means, risks are the worst, and flags hold of every case."""

    scenario: float
    cases: float
    objective: float
    rival_cost: float
    shortest: float  # of the advised decisions
    longest: float
    shortest_today: float
    longest_today: float
    pfd: float
    pfd_today: float
    pfd_target: float
    availability: float
    availability_today: float
    floor: float
    share_caught: float
    misses_today: float
    misses: float
    against_today: float
    idle: float
    never: float
    settled: float
    gain: float  # the cost per unit time that the advice saves


def _values(cases: Cases) -> Columns:
    advised = cases.advised
    own = {
        "cases": np.ones(len(cases)),
        "shortest": advised,
        "longest": advised,
        "shortest_today": cases.current,
        "longest_today": cases.current,
    }
    return {name: np.asarray(own[name] if name in own else getattr(cases, name), float) for name in _MERGES}


def _take(columns: Columns, rows: slice | NDArray[np.integer]) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def _joined(first: Columns, second: Columns) -> Columns:
    return {name: np.concatenate([first[name], column]) for name, column in second.items()} if first else second


def _misses_target(assets: Columns) -> Bools:
    return (assets["misses"] > 0) | (assets["misses_today"] > 0)


class Ranking:
    """The leading assets and the totals so far. An asset's cases are consecutive, but may span batches."""

    def __init__(self, stride: int, low_is_bad: bool) -> None:
        self.stride, self.low_is_bad = stride, low_is_bad
        self.counts = Counter[str]()
        self.total_gain = self.total_rival_cost = 0.0
        self._open: Columns = {}  # the last asset, which the next batch may go on with
        self._top: Columns = {}

    @property
    def has_savings(self) -> bool:
        """Whether there are savings to show, which there are not if never acting is only compared with itself."""
        return bool(self.counts["changed"] or self.counts["against_today"])

    def add(self, cases: Cases) -> None:
        """Count and rank some answered cases."""
        if not len(cases):
            return
        rows = _joined(self._open, _values(cases))
        starts = np.flatnonzero(np.diff(rows["scenario"] // self.stride, prepend=-1))
        if starts.size < rows["scenario"].size:
            rows = {name: merge.reduceat(rows[name], starts) for name, merge in _MERGES.items()}
        self._rank(_take(rows, slice(-1)))
        self._open = _take(rows, slice(-1, None))

    def finish(self) -> list[RankedAsset]:
        """The leaders: those that miss a target, then those with the most to gain or else the worst objective."""
        if self._open:
            self._rank(self._open)
        rows = zip(*self._top.values(), strict=True)
        return [RankedAsset(**dict(zip(self._top, map(float, row), strict=True))) for row in rows]

    @np.errstate(all="ignore")
    def _rank(self, assets: Columns) -> None:
        assets = assets | {name: assets[name] / assets["cases"] for name in ("objective", "rival_cost")}
        gain = assets["rival_cost"] - assets["objective"]
        against_today = assets["against_today"] > 0
        gain[np.isinf(gain) & ~against_today] = math.nan  # nobody means to repair for ever
        assets["gain"] = gain
        self._count(assets, against_today)

        candidates = _joined(self._top, assets)
        listed = np.clip(np.count_nonzero(_misses_target(candidates)), ASSETS_LISTED, MISSES_LISTED)
        keys = self._keys(candidates)
        if keys[0].size > 4 * MISSES_LISTED:  # cheaper than sorting them all
            leaders = np.unique([np.argpartition(key, listed)[:listed] for key in keys])
            candidates, keys = _take(candidates, leaders), [key[leaders] for key in keys]
        self._top = _take(candidates, np.lexsort(keys[::-1])[:listed])

    def _keys(self, assets: Columns) -> list[Floats]:
        """The keys to sort the assets by, in rising order."""
        worst_pfd = np.fmax(assets["pfd"], assets["pfd_today"])
        most_down = 1 - np.fmin(assets["availability"], assets["availability_today"])
        excess = np.fmax(worst_pfd / assets["pfd_target"], most_down / (1 - assets["floor"]))
        excess = np.where(_misses_target(assets), excess, 0)
        size = np.where(np.isnan(assets["objective"]), np.fmax(worst_pfd, most_down), assets["objective"])
        gain = np.where(assets["gain"] == 0, math.nan, assets["gain"])  # else it would outrank every unknown gain
        keys = (-excess, -gain, size if self.low_is_bad else -size)
        return [np.where(np.isnan(key), math.inf, key) for key in keys]

    def _count(self, assets: Columns, against_today: Bools) -> None:
        compared = np.isfinite(assets["gain"])
        keeps = np.where(against_today, assets["settled"], assets["idle"]) > 0
        kinds = {
            "answered": assets["cases"] > 0,
            "compared": compared,
            "against_today": compared & against_today,
            "changed": compared & ~keeps,
            "known_today": ~np.isnan(assets["pfd_target"] + assets["pfd_today"])
            | ~np.isnan(assets["floor"] + assets["availability_today"]),
            "misses_today": assets["misses_today"] > 0,
            "misses": assets["misses"] > 0,
            "flagged": _misses_target(assets),
        }
        self.counts.update({kind: int(np.count_nonzero(rows)) for kind, rows in kinds.items()})
        self.total_gain += float(assets["gain"][compared].sum())
        self.total_rival_cost += float(assets["rival_cost"][compared].sum())
