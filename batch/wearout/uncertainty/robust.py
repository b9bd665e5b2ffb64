"""The one decision with the lowest mean cost over a case's samples."""

from dataclasses import dataclass

import numpy as np

from wearout_kernels.constants import NEGLIGIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Bools, Floats, Integers
from .quantiles import quantiles

_EVALUATIONS = 1 << 18  # at a time, to bound the memory
_SCANNED_OPTIMA = 13  # quantiles of the samples' own optima, where the dips most likely are
_SCANNED_EVENLY = 20  # further points, evenly spaced in the logarithm
_BEYOND_LAST_OPTIMUM = 30  # samples that never pay can draw the best decision about this many times further out
_ZOOMS = 5


@dataclass(frozen=True)
class _Cases:
    """Arrays have a row per case, and a column per sample or per candidate decision."""

    model: CostRateModel
    scenarios: Scenarios
    answered: Bools

    def by_case(self, column: Floats) -> Floats:
        return np.broadcast_to(column, self.scenarios.rows).reshape(self.answered.shape)

    def mean(self, values: Floats) -> Floats:
        """Over the answered samples, which are the last axis."""
        return np.asarray(np.where(self.answered, values, 0).sum(axis=-1) / self.answered.sum(axis=1))

    def mean_costs(self, decisions: Floats) -> Floats:
        cases, samples = self.answered.shape
        means, step = np.empty_like(decisions), max(_EVALUATIONS // self.scenarios.rows, 1)
        for first in range(0, decisions.shape[1], step):
            some = decisions[:, first : first + step].T
            repeated = self.scenarios.take(np.tile(np.arange(self.scenarios.rows), len(some)))
            costs = self.model.evaluate(repeated, np.repeat(some.ravel(), samples))["cost_rate"]
            means[:, first : first + step] = self.mean(costs.reshape(len(some), cases, samples)).T
        return np.where(np.isnan(means), np.inf, means)


def _scan(optima: Floats, shortest: Floats, longest: Floats) -> Floats:
    """Candidate decisions in rising order, spread widely enough to meet every dip."""
    finite = np.isfinite(optima)
    seen = quantiles(np.where(finite, optima, np.nan), finite.sum(axis=1), np.linspace(0, 1, _SCANNED_OPTIMA))
    seen = np.nan_to_num(seen, nan=1.0)
    first, last = seen[:, :1], seen[:, -1:]
    low = np.where(shortest > 0, shortest, np.maximum(first, 1e-6 * last))
    high = last * np.where((optima == np.inf).any(axis=1, keepdims=True), _BEYOND_LAST_OPTIMUM, 1)
    points = np.hstack([seen, low * (high / low) ** np.linspace(0, 1, _SCANNED_EVENLY)])
    return np.sort(np.clip(np.where(np.isnan(points), 0, points), shortest, longest))


def _dips(costs: Floats) -> Integers:
    """The places of the local minima, lowest first."""
    padded = np.pad(costs, ((0, 0), (1, 1)), constant_values=np.inf)
    is_dip = (costs < padded[:, :-2]) & (costs <= padded[:, 2:])
    return np.argsort(np.where(is_dip, costs, np.inf), kind="stable")


def _zoom(cases: _Cases, points: Floats, costs: Floats, best: Integers) -> tuple[Floats, Floats]:
    """Narrow in around the points at index `best`, first on finer grids and then by a parabola."""
    centre, least = np.take_along_axis(points, best, 1), np.take_along_axis(costs, best, 1)
    for zoom in range(_ZOOMS + 1):
        sides = (points < centre).sum(axis=1, keepdims=True) - 1, (points <= centre).sum(axis=1, keepdims=True)
        around = np.clip(np.hstack(sides), 0, points.shape[1] - 1)
        ends, end_costs = np.take_along_axis(points, around, 1), np.take_along_axis(costs, around, 1)
        gaps, rises = ends - centre, end_costs - least
        if zoom < _ZOOMS:
            trials = centre + np.repeat(gaps, 2, axis=1) * np.array([2 / 3, 1 / 3, 1 / 3, 2 / 3])
        else:
            crossed = gaps * rises[:, ::-1]
            vertex = 0.5 * np.diff(gaps * crossed) / np.diff(crossed)
            trials = centre + np.clip(np.nan_to_num(vertex), gaps[:, :1], gaps[:, 1:])
        points = np.hstack([centre, ends, trials])
        costs = np.hstack([least, end_costs, cases.mean_costs(trials)])
        best = np.argmin(costs, axis=1, keepdims=True)
        centre, least = np.take_along_axis(points, best, 1), np.take_along_axis(costs, best, 1)
        order = np.argsort(points)
        points, costs = np.take_along_axis(points, order, 1), np.take_along_axis(costs, order, 1)
    return centre[:, 0], least[:, 0]


def robust_decisions(model: CostRateModel, scenarios: Scenarios, answers: Answers, answered: Bools) -> Answers:
    """The mean cost can have several minima, so scan widely, then zoom in on the two best dips."""
    cases = _Cases(model, scenarios, answered)
    shortest = np.fmax.reduce(cases.by_case(scenarios.get("shortest")), axis=1, initial=0, keepdims=True)
    longest = np.fmin.reduce(cases.by_case(scenarios.get("longest")), axis=1, initial=np.inf, keepdims=True)
    optima = cases.by_case(answers[model.decision])

    points = _scan(optima, shortest, longest)
    costs = cases.mean_costs(points)
    dips = _dips(costs)
    lowest, runner_up = (_zoom(cases, points, costs, dips[:, rank : rank + 1]) for rank in (0, 1))
    decision, cost = np.where(runner_up[1] < lowest[1], runner_up, lowest)

    never = cases.mean(cases.by_case(answers["cost_rate_never"]))
    saves_nothing = ~np.isfinite(optima).any(axis=1) | (cost >= never * (1 - NEGLIGIBLE))
    pointless = (longest[:, 0] == np.inf) & saves_nothing
    decision, cost = np.where(pointless, np.inf, decision), np.where(pointless, never, cost)

    # Each sample's own optimum costs no more than any shared decision, so only rounding can make this negative.
    gain = np.maximum(cost - cases.mean(cases.by_case(answers["cost_rate"])), 0)
    given = [~np.isnan(cases.by_case(scenarios.get(name))).all(axis=1) for name in model.prescriptions]
    undefined = np.any(given, axis=0) | ~answered.any(axis=1) | (shortest > longest)[:, 0]
    named = {"robust_decision": decision, "robust_cost_rate": cost, "value_of_information": gain}
    return {name: np.where(undefined, np.nan, column) for name, column in named.items()}
