"""One pass over a sweep's cases, in memory that does not grow with them."""

import math
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.parameters import Floats, Integers
from ...study.grid import TABLE
from ...tables.write.cycles import Cycle
from .cases import Cases, stream_cases
from .ranking import RankedAsset, Ranking
from .results import Results
from .slices import charted_axes, places_on

_UNANSWERED_LISTED = 25
SAMPLE_CASES = 100_000
CHARTED = ("decision", "objective", "saving", "exact_pfd", "availability", "share_caught")  # fields of `Cases`


class Spread:
    """The mean, least and greatest finite value in each of some bins."""

    def __init__(self, bins: int) -> None:
        self.count, self.total = np.zeros(bins), np.zeros(bins)
        self.low, self.high = np.full(bins, np.inf), np.full(bins, -np.inf)

    def add(self, bins: Integers, values: Floats) -> None:
        finite = np.isfinite(values)
        if not finite.all():
            bins, values = bins[finite], values[finite]
        self.count += np.bincount(bins, minlength=self.count.size)
        self.total += np.bincount(bins, values, self.count.size)
        np.minimum.at(self.low, bins, values)
        np.maximum.at(self.high, bins, values)

    @property
    def mean(self) -> Floats:
        return self.total / np.where(self.count > 0, self.count, np.nan)

    @property
    def ends(self) -> Floats:
        """Rows of the least and the greatest; NaN for an empty bin."""
        return np.where(self.count > 0, [self.low, self.high], np.nan)


class AxisTally:
    """The cases at each of some values of one axis. Each is also the centre of a bin, with its neighbours."""

    def __init__(self, results: Results, name: str) -> None:
        values, self.name, self.places = results.study.axes[name], name, places_on(results, name)
        self.centres = values[self.places]
        self._bin_of = np.searchsorted(self.centres[:-1] / 2 + self.centres[1:] / 2, values)
        self._centre_of = np.where(values == self.centres[self._bin_of], self._bin_of, -1)
        self._stride, self._samples = results.stride(name), results.samples
        self.outputs = {output: Spread(self.centres.size) for output in (*CHARTED, "idle")}

    def bins_of(self, scenarios: ArrayLike) -> Integers:
        return self._bin_of[np.asarray(scenarios, np.int64) // self._stride % self._bin_of.size]

    def add(self, first_case: int, outputs: dict[str, Floats]) -> None:
        count, stride = outputs["idle"].size, self._stride // self._samples
        bins = Cycle.between(self._centre_of, stride, first_case, first_case + count).spelt_out(count)
        rows = np.flatnonzero(bins >= 0) if bins.min() < 0 else slice(None)
        for name, values in outputs.items():
            self.outputs[name].add(bins[rows], values[rows])


class Tally:
    """A sweep's counts, ranges and totals, which are exact, and a random `sample` of its cases for medians."""

    def __init__(self, results: Results) -> None:
        self.results, self.axes = results, [AxisTally(results, name) for name in charted_axes(results)]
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

    @property
    def has_savings(self) -> bool:
        """Whether they tell anything, which they do not if each is 100% of a cost that grows without limit."""
        acting = self.counts["answered"] - self.counts["never"] - self.counts["pointless"]
        return not np.isnan(self.sample.saving).all() and not 0 < acting <= self.counts["unbounded"]

    def _count(self, cases: Cases) -> None:
        kinds = {
            "answered": cases.answered,
            "unanswered": ~cases.answered,
            "infeasible": cases.infeasible,
            "never": cases.never,
            "pointless": cases.pointless,
            "settled": cases.settled,
            "unbounded": cases.answered & (cases.rival_cost == math.inf) & (cases.saving == 1),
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
        outputs = {name: values for name in CHARTED if not np.isnan(values := getattr(cases, name)).all()}
        outputs["idle"] = np.where(cases.answered, cases.idle, np.nan)
        for axis in self.axes:
            axis.add(int(cases.scenario[0]) // self.results.samples, outputs)
