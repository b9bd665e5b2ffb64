"""One pass over a sweep's results, in memory that does not grow with them."""

import heapq
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE, NEVER, STATUSES

from ..run.reading import batches
from ..scenarios.parameters import Floats, Integers
from ..study.grid import TABLE
from ..study.numbering import runs
from .results import Results

_BINS = 60
_MOST_AXES = 8
_TOP_ASSETS = 12
SAMPLE_ROWS = 100_000


class Spread:
    """The mean, least and greatest finite value in each of some bins."""

    def __init__(self, bins: int) -> None:
        self.count, self.total = np.zeros(bins), np.zeros(bins)
        self.low, self.high = np.full(bins, np.inf), np.full(bins, -np.inf)

    def add(self, bins: Integers, values: Floats) -> None:
        if not (finite := np.isfinite(values)).all():
            bins, values = bins[finite], values[finite]
        self.count += np.bincount(bins, minlength=self.count.size)
        self.total += np.bincount(bins, values, self.count.size)
        np.minimum.at(self.low, bins, values)
        np.maximum.at(self.high, bins, values)

    @property
    def mean(self) -> Floats:
        return self.total / np.where(self.count > 0, self.count, np.nan)

    @property
    def extents(self) -> Floats:
        """Rows of the least, the mean and the greatest; NaN for an empty bin."""
        return np.where(self.count > 0, [self.low, self.mean, self.high], np.nan)


class AxisTally:
    """The results against one axis, its values sorted and gathered into bins."""

    def __init__(self, name: str, values: Floats) -> None:
        distinct, ranks = np.unique(values, return_inverse=True)
        bins = min(distinct.size, _BINS)
        self.name, self.bin_of = name, ranks * bins // distinct.size
        self.centres = np.bincount(self.bin_of, values) / np.bincount(self.bin_of)
        self.log_decision, self.benefit, self.never = Spread(bins), Spread(bins), Spread(bins)


@dataclass(order=True)
class Asset:
    """One table row over all its scenarios."""

    stake: float  # the mean gain, or the mean cost if there is nothing to compare with
    scenario: int
    shortest: float
    longest: float


@dataclass
class Tally:
    benefit: str  # saving, or the objective where there is none
    stake: tuple[str, ...]  # a cost, and the cost that is taken from it, if any
    axes: list[AxisTally]
    plane: list[AxisTally]  # the heat map's two axes, or none
    log_decision: Spread
    never: Spread
    sample: dict[str, Floats] = field(default_factory=dict)
    top: list[Asset] = field(default_factory=list)
    total_stake: float = 0.0


def _numbers(batch: pa.RecordBatch, name: str) -> Floats:
    if name not in batch.schema.names:
        return np.full(len(batch), np.nan)
    return np.asarray(batch[name].to_numpy(zero_copy_only=False), float)


def _begin(results: Results) -> Tally:
    model, first = results.model, next(batches(results.paths("results")[:1]))
    filled = {name for name in results.columns if first[name].null_count < len(first)}
    benefit = next((n for n in ("saving_vs_current", "saving", "miss_probability") if n in filled), model.objective)
    if benefit == "saving" and "cost_rate_never" in results.columns and "cost_rate_never" not in filled:
        benefit = model.objective  # a saving of 100% in every row says nothing
    rival = [name for name in ("cost_rate_current", "cost_rate_never") if name in filled][:1]
    usable = {
        name: values for name, values in results.study.axes.items() if np.isfinite(values).all() and np.ptp(values) > 0
    }
    axes = [AxisTally(name, usable[name]) for name in sorted(usable, key=lambda name: -usable[name].size)[:_MOST_AXES]]
    plane = [axis for axis in axes if not model.by_name[axis.name].choices]
    plane = [*plane, *(axis for axis in axes if axis not in plane)][:2] if len(axes) > 1 else []
    cells = plane[0].centres.size * plane[1].centres.size if plane else 1
    return Tally(benefit, (*rival, model.objective), axes, plane, Spread(cells), Spread(cells))


class _Ranking:
    """The assets with the most at stake. An asset's scenarios are consecutive, but may span batches."""

    def __init__(self, tally: Tally, stride: int) -> None:
        self.tally, self.stride, self.open = tally, stride, np.empty((5, 0))

    def add(self, scenarios: Floats, stakes: Floats, decisions: Floats) -> None:
        known = np.isfinite(stakes)
        rows = np.hstack([self.open, [scenarios, np.where(known, stakes, 0), known, decisions, decisions]])
        starts = np.flatnonzero(np.diff(rows[0] // self.stride, prepend=-1))
        merges = (np.minimum, np.add, np.add, np.fmin, np.fmax)
        assets = np.array([merge.reduceat(row, starts) for merge, row in zip(merges, rows, strict=True)])
        self.rank(assets[:, :-1])
        self.open = assets[:, -1:]

    def rank(self, assets: Floats) -> None:
        scenario, total, count, shortest, longest = assets[:, assets[2] > 0]
        stakes = total / count
        best = (Asset(stakes[n], int(scenario[n]), shortest[n], longest[n]) for n in np.argsort(-stakes)[:_TOP_ASSETS])
        self.tally.top = heapq.nlargest(_TOP_ASSETS, [*self.tally.top, *best])
        self.tally.total_stake += stakes.sum()


def count_up(results: Results) -> Tally:
    model, tally, random = results.model, _begin(results), np.random.default_rng(0)
    names = {"scenario", "status", model.decision, tally.benefit, *tally.stake} & set(results.columns)
    ranking, samples = _Ranking(tally, results.stride(TABLE)), []
    for batch in batches(results.paths("results"), list(names)):
        codes = np.array([STATUSES.index(word) for word in batch["status"].dictionary.to_pylist()])
        status, scenarios = codes[batch["status"].indices.to_numpy()], _numbers(batch, "scenario")
        decisions = np.where(status < INFEASIBLE, _numbers(batch, model.decision), np.nan)
        benefits, never = _numbers(batch, tally.benefit), np.where(status < INFEASIBLE, status == NEVER, np.nan)
        with np.errstate(divide="ignore"):
            log_decisions = np.log(decisions)
        start, bins = int(scenarios[0]), {}
        for axis in tally.axes:
            places = runs(start, start + len(batch), results.stride(axis.name), axis.bin_of.size)
            bins[axis] = np.broadcast_to(places.of(axis.bin_of), len(batch))
            for spread, values in ((axis.log_decision, log_decisions), (axis.benefit, benefits), (axis.never, never)):
                spread.add(bins[axis], values)
        if tally.plane:
            cells = bins[tally.plane[1]] * tally.plane[0].centres.size + bins[tally.plane[0]]
            tally.log_decision.add(cells, log_decisions)
            tally.never.add(cells, never)
        if results.assets > 1:
            cost, *best = (_numbers(batch, name) for name in tally.stake)
            ranking.add(scenarios, cost - sum(best), np.where(status == NEVER, np.inf, decisions))
        kept = (random.random(len(batch)) < SAMPLE_ROWS / results.manifest.rows_done) & (status < INFEASIBLE)
        samples.append(np.array([scenarios[kept], decisions[kept], benefits[kept]]))
    ranking.rank(ranking.open)
    tally.sample = dict(zip(("scenario", "decision", "benefit"), np.hstack(samples), strict=True))
    return tally
