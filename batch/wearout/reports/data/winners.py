"""Which of a study's models is cheapest in each case, counted in memory that does not grow with the cases."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...run.reading import batches
from ...scenarios.parameters import Floats, Integers
from ...scenarios.several import EXCESS_COST, MODEL
from .results import Results
from .tally import AxisTally

_SAME_COST = 1e-9  # the share by which two models' costs may differ by rounding


def winners_of(excess: Floats) -> Integers:
    """For each row of the models' excess costs, the cheapest; past the last model for a tie, and -1 with no answer."""
    is_cheapest = excess <= _SAME_COST
    count = is_cheapest.sum(axis=1)
    return np.where(count == 1, is_cheapest.argmax(axis=1), np.where(count, excess.shape[1], -1))


class Winners:
    """How often each model is cheapest, or there is a tie: in all, and over the two axes that decide it most."""

    def __init__(self, results: Results, axes: Sequence[AxisTally]) -> None:
        self.results, self.models = results, results.recipe.rivals
        self.wins = np.zeros(self.models + 1, np.int64)
        self.total, self.known, self.worst = np.zeros((3, self.models))  # of each model's excess
        axes = [axis for axis in axes if axis.name != MODEL]
        by_axis = [np.zeros((axis.centres.size, self.wins.size), np.int64) for axis in axes]
        for scenarios, excess, winners in self._cases():
            self.wins += np.bincount(winners, minlength=self.wins.size)
            self.total += np.nansum(excess, axis=0)
            self.known += (~np.isnan(excess)).sum(axis=0)
            self.worst = np.fmax(self.worst, np.fmax.reduce(excess, axis=0, initial=0))
            for axis, counts in zip(axes, by_axis, strict=True):
                counts += self._counted(scenarios, winners, [axis])
        # An axis decides more, the purer it leaves each bin's winners.
        purity = [float((counts**2 / np.maximum(counts.sum(axis=1, keepdims=True), 1)).sum()) for counts in by_axis]
        chosen = np.argsort(-np.round(np.array(purity) / max(self.wins.sum(), 1), 9), kind="stable")[:2]
        self.plane = [axes[place] for place in sorted(chosen)]
        self.cells = np.zeros((math.prod(axis.centres.size for axis in self.plane), self.wins.size), np.int64)
        for scenarios, _, winners in self._cases() if self.plane else ():
            self.cells += self._counted(scenarios, winners, self.plane)

    def _cases(self) -> Iterator[tuple[Integers, Floats, Integers]]:
        """The cases that have an answer: their first scenarios, the models' excess costs, and the winners."""
        results = self.results
        for batch in batches(results.paths(results.case_table), ["scenario", EXCESS_COST.name]):
            excess = batch[EXCESS_COST.name].to_numpy(zero_copy_only=False).reshape(-1, self.models)
            is_answered = (winners := winners_of(excess)) >= 0
            yield batch["scenario"].to_numpy()[:: self.models][is_answered], excess[is_answered], winners[is_answered]

    def _counted(self, scenarios: Integers, winners: Integers, axes: Sequence[AxisTally]) -> Integers:
        """The winners in each cell of some axes' bins, the first axis varying fastest."""
        cells, size = np.zeros(scenarios.size, np.int64), 1
        for axis in axes:
            cells += size * axis.bins_of(scenarios)
            size *= axis.centres.size
        return np.bincount(cells * self.wins.size + winners, minlength=size * self.wins.size).reshape(size, -1)
