"""The value of knowing one input (EVPPI): the mean cost that would be saved by learning it before deciding.

    value = min over T of E[cost] − E over the input of (min over T of E[cost | the input])

Both minima are robust searches over the same scenarios: some weighted values of the input, each with the same samples
of all else. Their errors then cancel, so an input that never moves the decision is worth exactly 0.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import joblib
import numpy as np
import pyarrow as pa
from scipy.special import ndtr

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.arrow import described, fields_of
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Floats, Integers, Output
from ..scenarios.threads import thread_count
from ..study.draws import sobol_points
from ..study.grid import TABLE
from ..wording import counted, percent
from .design import DRAWS, FIT, Analysis, Shares, StudySpace
from .limits import DecisionLimits
from .robust import cheapest_on_average, free_to_choose

_COLUMNS = (
    described("parameter", pa.string(), "the uncertain input"),
    Output(
        "value_of_information", "the mean cost rate that knowing this input alone would save", dimension="cost per time"
    ),
    Output("share", "of the value of knowing every input"),
)
_ROWS = 1 << 17  # about how many scenarios one input gets, over all the cases
_MOST_ROWS = 1 << 15  # and for one case
_MOST_CASES, _CANDIDATES = 128, 1 << 16
_FEWEST_SAMPLES = 32  # of the other inputs, for each value of the known one
_FARTHEST_SCORE = 4.8  # since an input may matter only in its tail
_ROUNDING = 1e-11  # a share of the cost
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Input(NamedTuple):
    """What may be learnt: the dimensions of one factor."""

    name: str
    factor: str
    dimensions: slice


def _inputs(design: StudySpace) -> list[_Input]:
    """Each uncertain input. The columns of the draws can only be learnt together, like a fit's shape and scale."""
    found = []
    for name, factor in design.factors.items():
        if name in (DRAWS, FIT):
            is_single = len(factor.members) == 1
            found.append(_Input(factor.members[0] if is_single else name, name, slice(None)))
        elif name != TABLE and name not in design.grid.axes:
            found += [_Input(each, name, slice(n, n + 1)) for n, each in enumerate(factor.members or [name])]
    return found


@dataclass(frozen=True)
class _ChosenCases:
    """Some of the table's rows at some of the grid's points, with the weights that make them stand for all."""

    shares: Shares
    weights: Floats
    among: int

    @classmethod
    def of(cls, design: StudySpace) -> "_ChosenCases":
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
class _Nesting:
    """The scenarios for one input: cases × its values × samples of the others."""

    design: StudySpace
    cases: _ChosenCases
    known: _Input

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


def _least_mean(model: CostRateModel, scenarios: Scenarios, status: Integers, weights: Floats) -> Floats:
    """The least weighted sum of costs that one decision gives each row of samples."""
    answered, limits = status < INFEASIBLE, DecisionLimits.of(model, scenarios, status <= INFEASIBLE, weights)
    mean = cheapest_on_average(model, scenarios, answered, limits.shortest, limits.longest, weights)[1]
    return np.asarray(mean * answered.sum(axis=1))


def _mean_costs(model: CostRateModel, scenarios: Scenarios, status: Integers, costs: Floats, weights: Floats) -> Floats:
    """Each case's mean cost when knowing nothing, the one input, and everything, and the share of it with answers."""
    cases, _, samples = weights.shape
    status = np.where(free_to_choose(model, scenarios) & np.isfinite(costs), status, np.maximum(status, INFEASIBLE))
    informed = _least_mean(model, scenarios, status.reshape(-1, samples), weights.reshape(-1, samples))
    status = np.where(np.isnan(informed).repeat(samples), np.maximum(status, INFEASIBLE), status).reshape(cases, -1)
    # The search judges its gaps by the first samples, which must therefore stand for all.
    order, weights = np.random.default_rng(0).permutation(status.shape[1]), weights.reshape(status.shape)
    shuffled = scenarios.take((np.arange(cases)[:, None] * order.size + order).ravel())
    ignorant = _least_mean(model, shuffled, status[:, order], weights[:, order])
    counted_weights = np.where(status < INFEASIBLE, weights, 0)
    sums = (
        ignorant,
        np.nansum(informed.reshape(cases, -1), axis=1),
        np.nansum(counted_weights * costs.reshape(cases, -1), axis=1),
    )
    answered = counted_weights.sum(axis=1)
    return np.array([*(each / answered for each in sums), answered / weights.sum(axis=1)])


class _Worth(NamedTuple):
    of_the_input: float
    of_everything: float
    share_answered: float


@np.errstate(all="ignore")
def _worth(nesting: _Nesting) -> _Worth:
    shares, weights = nesting.points()
    scenarios, answers = nesting.design.solved(shares, nesting.known.name)
    found, per_case = np.full((4, len(weights)), np.nan), weights[0].size
    for model, rows, own in nesting.design.study.model.by_member(scenarios):
        assert isinstance(model, CostRateModel)
        cases = np.arange(scenarios.rows)[rows][::per_case] // per_case
        found[:, cases] = _mean_costs(model, own, answers["status"][rows], answers["cost_rate"][rows], weights[cases])
    ignorant, informed, ideal, answered = found
    has_choice = np.isfinite(ignorant)
    share = np.where(has_choice, nesting.cases.weights, 0) / nesting.cases.weights[has_choice].sum()
    # Knowing more can cost more, if a safety target must then hold in the case that is known.
    gains = (np.where(ignorant - cost > _ROUNDING * abs(ignorant), ignorant - cost, 0) for cost in (informed, ideal))
    of_the_input, of_everything = (float((share * gain).sum()) for gain in gains)
    covered = np.average(np.where(has_choice, answered, 0), weights=nesting.cases.weights)
    return _Worth(of_the_input, of_everything, float(covered))


def _remarks(design: StudySpace, cases: _ChosenCases, answered: float) -> list[str]:
    said = []
    if cases.among > 1:
        sampled = f", estimated from {cases.weights.size}" if cases.among > cases.weights.size else ""
        said.append(f"Each value is the mean over the study's {counted(cases.among, 'case')}{sampled}.")
    if answered < 0.999:
        said.append(
            f"It leaves out the {percent(1 - answered)} of scenarios that have no answer, or no choice to make."
        )
    if any(factor.members and name != DRAWS for name, factor in design.factors.items()):
        said.append("An input's value includes what it tells of those that move with it.")
    if design.grid.recipe.rivals:
        said.append("Each model keeps its own decision, so the gain from changing models is not counted.")
    return said


def information(design: StudySpace) -> Analysis:
    """A row for each uncertain input, by falling value. There are none if no cost is being minimised."""
    study, inputs = design.study, _inputs(design)
    schema = pa.schema(fields_of(_COLUMNS, study.units))
    if not inputs:
        return Analysis(schema.empty_table(), {"remarks": []})
    no_choice = Analysis(
        schema.empty_table(),
        {
            "remarks": [
                "No input has a value of knowing it, since this study does not choose a decision for its cost rate."
            ]
        },
    )
    if study.until or not isinstance(study.model, CostRateModel):
        return no_choice
    cases, parallel = _ChosenCases.of(design), joblib.Parallel(thread_count(None), backend="threading")
    worths: list[_Worth] = parallel(joblib.delayed(_worth)(_Nesting(design, cases, known)) for known in inputs)
    # The scenarios of the input that matters most show best what knowing everything is worth.
    _, everything, answered = max(worths)
    if not answered:
        return no_choice
    values = sorted(
        ((known.name, worth.of_the_input) for known, worth in zip(inputs, worths, strict=True)),
        key=lambda pair: -pair[1],
    )
    rows = [
        dict(zip(schema.names, (name, value, min(value / everything, 1) if everything else None), strict=True))
        for name, value in values
    ]
    return Analysis(
        pa.Table.from_pylist(rows, schema), {"remarks": _remarks(design, cases, answered), "of_everything": everything}
    )
