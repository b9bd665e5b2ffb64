"""The scenarios that show what one input is worth: some cases, some values of the input, and samples of the rest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..scenarios.parameters import Floats
from ..study.draws import sobol_points
from ..study.grid import TABLE
from .design import DRAWS, FIT, Shares, StudySpace

_ROWS = 1 << 17  # about how many scenarios one input gets, over all the cases
_MOST_ROWS = 1 << 15  # and for one case
_MOST_CASES, _CANDIDATES = 128, 1 << 16
_FEWEST_SAMPLES = 32  # of the other inputs, for each value of the known one
_FARTHEST_SCORE = 4.8  # since an input may matter only in its tail
_GOLDEN = (math.sqrt(5) - 1) / 2


class Unknown(NamedTuple):
    """What may be learnt: the dimensions of one factor."""

    name: str
    factor: str
    dimensions: slice


def unknowns_of(design: StudySpace) -> list[Unknown]:
    """Each uncertain input. The columns of the draws can only be learnt together, like a fit's shape and scale."""
    found = []
    for name, factor in design.factors.items():
        if name in (DRAWS, FIT):
            is_single = len(factor.members) == 1
            found.append(Unknown(factor.members[0] if is_single else name, name, slice(None)))
        elif name != TABLE and name not in design.grid.axes:
            found += [Unknown(each, name, slice(n, n + 1)) for n, each in enumerate(factor.members or [name])]
    return found


@dataclass(frozen=True)
class ChosenCases:
    """Some of the table's rows at some of the grid's points, with the weights that make them stand for all."""

    shares: Shares
    weights: Floats
    among: int

    @classmethod
    def of(cls, design: StudySpace) -> "ChosenCases":
        """All the cases, or a sample that favours the dear ones, since those have the most to gain."""
        lengths = {name: length for name, length in design.grid.lengths.items() if name in design.factors}
        among, sizes = math.prod(lengths.values()), np.array(list(lengths.values()), int)[:, None]
        if among <= _CANDIDATES:
            points = (np.indices(tuple(lengths.values())).reshape(len(lengths), among) + 0.5) / sizes
        else:
            points = sobol_points(_CANDIDATES, len(lengths), design.study.setting("seed", 0))
            points = points[:, np.argsort(points[0])]
        shares = dict(zip(lengths, points[:, None], strict=True))
        if among <= _MOST_CASES:
            return cls(shares, np.ones(among), among)
        middle = {name: np.full((factor.dimensions, points.shape[1]), 0.5) for name, factor in design.factors.items()}
        costs = np.nan_to_num(abs(design.solved(middle | shares).answers["cost_rate"]), posinf=0)
        chances = costs + (costs.mean() / 4 or 1)
        by_cost = np.argsort(chances)
        steps = (np.arange(_MOST_CASES) + 0.5) / _MOST_CASES * chances.sum()
        chosen = np.sort(by_cost[np.searchsorted(chances[by_cost].cumsum(), steps)])
        return cls({name: share[:, chosen] for name, share in shares.items()}, 1 / chances[chosen], among)


@dataclass(frozen=True)
class Nesting:
    """The scenarios for one input: cases × its values × samples of the others."""

    design: StudySpace
    cases: ChosenCases
    known: Unknown

    @property
    def _rows_per_case(self) -> int:
        return min(_ROWS >> (self.cases.weights.size - 1).bit_length(), _MOST_ROWS)

    def _values(self) -> tuple[Floats, Floats, float]:
        """The input's shares, their weights, and the width of the stretch that each share begins, if it is a choice.

        Each case has values of its own, so that the errors of few values average out over many cases.
        """
        design, rows, count = self.design, self._rows_per_case, self.cases.weights.size
        offsets = (0.5 + _GOLDEN * np.arange(count))[:, None] % 1
        if self.known.factor == FIT:
            shares = sobol_points(count * rows // _FEWEST_SAMPLES, 2, design.study.setting("seed", 0) + 1)
            return shares.reshape(2, count, -1), np.ones(1), 0
        if self.known.factor == DRAWS:
            values = min(design.grid.samples, rows // 8)
            return (np.arange(values) + offsets)[None] / values, np.ones(1), 0
        if (law := design.study.uncertain[self.known.name]).form == "choice":
            return np.arange(len(law.numbers))[None, None] / len(law.numbers), np.ones(1), 1 / len(law.numbers)
        values = 32 if rows < _MOST_ROWS // 4 else 64
        scores = _FARTHEST_SCORE * (2 * (np.arange(values) + offsets) / values - 1)
        return ndtr(scores)[None], np.exp(-0.5 * scores**2), 0

    def points(self) -> tuple[Shares, Floats]:
        """Every scenario's shares, and its weight, which has an axis each for cases, values and samples."""
        design, count, (values, weights, width) = self.design, self.cases.weights.size, self._values()
        drawn = {name: factor.dimensions for name, factor in design.factors.items() if name not in self.cases.shares}
        samples = max(self._rows_per_case >> (values.shape[2] - 1).bit_length(), _FEWEST_SAMPLES)
        samples = 1 if sum(drawn.values()) == len(values) else samples
        shape = count, values.shape[2], samples
        points = sobol_points(count * samples, sum(drawn.values()), design.study.setting("seed", 0))
        points = points.reshape(-1, count, 1, samples).repeat(shape[1], axis=2)
        shares = dict(zip(drawn, np.split(points, np.cumsum(list(drawn.values()))[:-1]), strict=True))
        own = shares[self.known.factor][self.known.dimensions]
        own[:] = values[..., None] + width * own
        of_cases = {name: share.repeat(shape[1] * samples, axis=1) for name, share in self.cases.shares.items()}
        flat = {name: share.reshape(len(share), -1) for name, share in shares.items()}
        return of_cases | flat, np.broadcast_to(weights[..., None], shape)
