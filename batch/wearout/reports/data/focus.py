"""Where a sweep's charts should look: the axes that matter most, and slices through a middle scenario."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.parameters import Floats
from .cases import Cases, stream_cases
from .results import Results
from .slices import middle_case, moved
from .tally import CHARTED, AxisTally, Tally

Slice = dict[str, Floats]  # each charted output, and never and pointless as 0 or 1; NaN where there is no answer


def by_effect(tally: Tally, output: str) -> list[AxisTally]:
    """The axes, by how much each explains of the variation in an output's ranks, among which never is the last."""
    from scipy import stats  # slow to load, and only a study with axes needs it

    cases = tally.sample
    ranks = stats.rankdata(np.nan_to_num(cases.advised if output == "decision" else getattr(cases, output)))
    ranks -= ranks.mean()

    def explained(axis: AxisTally) -> float:
        bins = axis.bins_of(cases.scenario)
        return float((np.bincount(bins, ranks) ** 2 / np.maximum(np.bincount(bins), 1)).sum())

    return sorted(tally.axes, key=explained, reverse=True)


def middle_scenario(tally: Tally) -> int:
    """The case nearest the middle of every axis in which acting pays. Among assets, it has the median decision."""
    results, cases, middle = tally.results, tally.sample, middle_case(tally.results)
    if not tally.sample_is_whole:
        cases = Cases.joined([cases, *stream_cases(results, np.array([middle]))])
    cases = cases.take(acts if (acts := cases.answered & ~cases.idle).any() else cases.answered)
    offsets = [(axis.bins_of(cases.scenario) - axis.bins_of(middle)) / axis.centres.size for axis in tally.axes]
    distances = np.square(offsets).sum(axis=0)
    nearest = np.flatnonzero(distances == distances.min())
    return int(cases.scenario[nearest[np.argsort(cases.decision[nearest], kind="stable")[(nearest.size - 1) // 2]]])


def slices_through(results: Results, scenario: int, spans: Sequence[Sequence[AxisTally]]) -> list[Slice]:
    """For each line or plane of axes, the cases that differ from one only along those. The first varies fastest."""
    grids = [dict(zip((a.name for a in axes), np.meshgrid(*(a.places for a in axes)), strict=True)) for axes in spans]
    wanted = [moved(results, scenario, places).ravel() for places in grids]
    cases, slices = Cases.joined(list(stream_cases(results, np.concatenate(wanted)))), []
    for numbers in wanted:
        own = cases.take(np.minimum(np.searchsorted(cases.scenario, numbers), len(cases) - 1))
        is_known = own.answered & (own.scenario == numbers)  # which it is not in an unfinished part
        slices.append(
            {name: np.where(is_known, getattr(own, name), np.nan) for name in (*CHARTED, "never", "pointless")}
        )
    return slices
