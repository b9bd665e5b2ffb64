"""One pass over a sweep's cases, in memory that does not grow with them."""

import math
from collections import Counter

import numpy as np

from ...scenarios.parameters import Floats, Integers
from ...study.grid import TABLE
from ...tables.write.cycles import Cycle
from .cases import Cases, stream_cases
from .ranking import RankedAsset, Ranking
from .results import Results

_BINS = 60
_MOST_AXES = 8
_UNANSWERED_LISTED = 25
SAMPLE_CASES = 100_000


class Spread:
    """The mean, least and greatest finite value in each of some bins."""

    def __init__(self, bins: int, with_extremes: bool) -> None:
        self.with_extremes = with_extremes  # which take longer than all the rest
        self.count, self.total = np.zeros(bins), np.zeros(bins)
        self.low, self.high = np.full(bins, np.inf), np.full(bins, -np.inf)

    def add(self, bins: Integers, values: Floats) -> None:
        finite = np.isfinite(values)
        if not finite.all():
            bins, values = bins[finite], values[finite]
        self.count += np.bincount(bins, minlength=self.count.size)
        self.total += np.bincount(bins, values, self.count.size)
        if self.with_extremes:
            np.minimum.at(self.low, bins, values)
            np.maximum.at(self.high, bins, values)

    @property
    def mean(self) -> Floats:
        return self.total / np.where(self.count > 0, self.count, np.nan)

    @property
    def extents(self) -> Floats:
        """Rows of the least, the mean and the greatest; NaN for an empty bin."""
        return np.where(self.count > 0, [self.low, self.mean, self.high], np.nan)


class Spreads:
    """What is drawn of the cases in each of some bins."""

    def __init__(self, bins: int, with_extremes: bool) -> None:
        self.log_decision, self.idle = Spread(bins, with_extremes), Spread(bins, with_extremes=False)
        self.outputs = {name: Spread(bins, with_extremes) for name in ("objective", "saving", "pfd", "share_caught")}

    def add(self, bins: Integers, log_decision: Floats, idle: Floats, outputs: dict[str, Floats]) -> None:
        self.log_decision.add(bins, log_decision)
        self.idle.add(bins, idle)
        for name, values in outputs.items():
            self.outputs[name].add(bins, values)


class AxisTally(Spreads):
    """The cases against one axis, its values sorted and gathered into bins."""

    def __init__(self, name: str, values: Floats) -> None:
        distinct, ranks = np.unique(values, return_inverse=True)
        bins = min(distinct.size, _BINS)
        super().__init__(bins, with_extremes=True)
        self.name, self.bin_of = name, ranks * bins // distinct.size
        self.centres = np.bincount(self.bin_of, values) / np.bincount(self.bin_of)


def _drawn_axes(results: Results) -> list[AxisTally]:
    """The longest axes, which are charted. One that reaches infinity has no place on a chart."""
    axes = results.study.axes
    usable = [name for name, values in axes.items() if np.isfinite(values).all() and np.ptp(values) > 0]
    usable.sort(key=lambda name: -axes[name].size)
    return [AxisTally(name, axes[name]) for name in usable[:_MOST_AXES]]


class Tally:
    """A sweep's counts, ranges and totals, which are exact, and a random `sample` of its cases for medians."""

    def __init__(self, results: Results) -> None:
        self.results, self.axes = results, _drawn_axes(results)
        numeric_first = sorted(self.axes, key=lambda axis: results.is_word(axis.name))
        self.plane = numeric_first[:2] if len(self.axes) > 1 else []  # the heat map's axes
        self.cells = Spreads(math.prod(axis.centres.size for axis in self.plane), with_extremes=False)
        self.counts = Counter[str]()
        self.shortest, self.longest = math.inf, -math.inf  # of the decisions to act
        self.unanswered: list[float] = []  # the first few cases, those that miss a target foremost
        self._infeasible: list[float] = []
        self.ranking = Ranking(results.stride(TABLE), low_is_bad=results.model.objective == "reliability")

        expected = min(results.answered_rows, results.manifest.rows_done // results.samples)
        chance, random, pieces = SAMPLE_CASES / max(expected, 1), np.random.default_rng(0), []
        for cases in stream_cases(results):
            self._count(cases)
            self._spread(cases)
            if results.assets > 1:
                self.ranking.add(cases if cases.answered.all() else cases.take(cases.answered))
            pieces.append(cases.take(np.flatnonzero(cases.answered & (random.random(len(cases)) < chance))))
        self.sample = Cases.joined(pieces)
        self.top: list[RankedAsset] = self.ranking.finish()
        self.unanswered = list(dict.fromkeys([*self._infeasible, *self.unanswered]))[:_UNANSWERED_LISTED]

    @property
    def sample_is_whole(self) -> bool:
        return len(self.sample) == self.counts["answered"]

    def _count(self, cases: Cases) -> None:
        kinds = {
            "answered": cases.answered,
            "unanswered": ~cases.answered,
            "infeasible": cases.infeasible,
            "never": cases.never,
            "pointless": cases.pointless,
            "settled": cases.settled,
            "against_today": cases.against_today & cases.answered,
            "misses": cases.misses,
            "misses_today": cases.misses_today,
        }
        self.counts.update({kind: int(np.count_nonzero(rows)) for kind, rows in kinds.items()})
        acts = cases.answered & ~cases.idle & ~np.isnan(cases.decision)
        self.shortest = float(cases.decision.min(where=acts, initial=self.shortest))
        self.longest = float(cases.decision.max(where=acts, initial=self.longest))
        for listed, rows in (self.unanswered, ~cases.answered), (self._infeasible, cases.infeasible):
            listed.extend(cases.scenario[rows][: _UNANSWERED_LISTED - len(listed)].tolist())

    def _spread(self, cases: Cases) -> None:
        if not self.axes:
            return
        with np.errstate(divide="ignore"):
            log_decision = np.log(cases.advised)
        idle = np.where(cases.answered, cases.idle, np.nan)
        outputs = {name: getattr(cases, name) for name in self.cells.outputs}
        outputs = {name: values for name, values in outputs.items() if not np.isnan(values).all()}
        samples, bins = self.results.samples, {}
        first = int(cases.scenario[0]) // samples
        for axis in self.axes:
            cycle = Cycle.between(axis.bin_of, self.results.stride(axis.name) // samples, first, first + len(cases))
            bins[axis.name] = cycle.spelt_out(len(cases))
            axis.add(bins[axis.name], log_decision, idle, outputs)
        if self.plane:
            across, up = self.plane
            self.cells.add(bins[up.name] * across.centres.size + bins[across.name], log_decision, idle, outputs)
