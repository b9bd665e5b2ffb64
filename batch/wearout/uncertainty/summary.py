"""What the samples of one table row and grid point say together, and the one decision that serves them best."""

import numpy as np

from wearout_kernels.constants import INFEASIBLE, NEGLIGIBLE, NEVER

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.model import Model
from ..scenarios.parameters import Bools, Floats, Integers, Output

_PERCENTILES = (5, 50, 95)
_EVALUATIONS = 1 << 18  # at a time, to bound the memory
_ZOOMS = 5


def summary_outputs(model: Model) -> list[Output]:
    outputs = [
        Output("samples", "the number of samples", whole=True),
        Output("unanswered", "the samples that are invalid, infeasible or unconverged, and left out here", whole=True),
        *(
            Output(f"{name}_p{rank:02}", f"the {rank}th percentile of {name}; null where that is never")
            for name in (model.decision, model.objective)
            for rank in _PERCENTILES
        ),
        Output("share_never", "the share of answered samples in which acting never pays"),
    ]
    if isinstance(model, CostRateModel):
        outputs += [
            Output("robust_decision", f"the one {model.decision} with the lowest mean cost; null for never"),
            Output("robust_cost_rate", "the mean cost rate of that decision over the samples"),
            Output("value_of_information", "the mean cost rate that knowing the parameters would save"),
        ]
    return outputs


def _quantiles(values: Floats, counts: Floats, shares: Floats) -> Floats:
    """Linear interpolation in each row's first `counts` values by size. Unlike NumPy's, it allows infinity."""
    ordered, ranks = np.sort(values), shares * np.maximum(counts[:, None] - 1, 0)
    low, high = (np.take_along_axis(ordered, whole(ranks).astype(int), axis=1) for whole in (np.floor, np.ceil))
    return np.where(low == high, low, low + (high - low) * (ranks % 1))


def summarise(model: Model, scenarios: Scenarios, answers: Answers, samples: int) -> Answers:
    status = answers["status"].reshape(-1, samples)
    answered = status < INFEASIBLE
    counts = answered.sum(axis=1)
    found: Answers = {"samples": np.full(len(status), samples), "unanswered": samples - counts}
    with np.errstate(all="ignore"):
        found["share_never"] = (status == NEVER).sum(axis=1) / counts
        for name in (model.decision, model.objective):
            columns = _quantiles(answers[name].reshape(-1, samples), counts, np.array(_PERCENTILES) / 100).T
            found |= {f"{name}_p{rank:02}": column for rank, column in zip(_PERCENTILES, columns, strict=True)}
        if isinstance(model, CostRateModel):
            found |= _robust(model, scenarios, answers, answered)
    return found


def _mean_costs(model: CostRateModel, scenarios: Scenarios, answered: Bools, decisions: Floats) -> Floats:
    """For each group and each of its candidate decisions, the mean cost over its samples."""
    groups, samples = answered.shape
    means, step = np.empty_like(decisions), max(_EVALUATIONS // scenarios.rows, 1)
    for first in range(0, decisions.shape[1], step):
        some = decisions[:, first : first + step].T
        repeated = scenarios.take(np.tile(np.arange(scenarios.rows), len(some)))
        costs = model.evaluate(repeated, np.repeat(some.ravel(), samples))["cost_rate"].reshape(
            len(some), groups, samples
        )
        means[:, first : first + step] = (np.where(answered, costs, 0).sum(axis=2) / answered.sum(axis=1)).T
    return np.where(np.isnan(means), np.inf, means)


def _robust(model: CostRateModel, scenarios: Scenarios, answers: Answers, answered: Bools) -> Answers:
    """The mean cost can have several minima, so scan widely, then zoom in on the two best dips."""

    def by_group(column: Floats) -> Floats:
        return np.broadcast_to(column, scenarios.rows).reshape(answered.shape)

    def mean(name: str) -> Floats:
        return np.asarray(np.where(answered, by_group(answers[name]), 0).sum(axis=1) / answered.sum(axis=1))

    shortest = np.fmax.reduce(by_group(scenarios.get("shortest")), axis=1, initial=0, keepdims=True)
    longest = np.fmin.reduce(by_group(scenarios.get("longest")), axis=1, initial=np.inf, keepdims=True)
    optima = by_group(answers[model.decision])
    finite = np.isfinite(optima)
    seen = np.nan_to_num(
        _quantiles(np.where(finite, optima, np.nan), finite.sum(axis=1), np.linspace(0, 1, 13)), nan=1.0
    )
    low = np.where(shortest > 0, shortest, np.maximum(seen[:, :1], 1e-6 * seen[:, -1:]))
    high = seen[:, -1:] * np.where((optima == np.inf).any(axis=1, keepdims=True), 30, 1)
    scan = np.hstack([seen, low * (high / low) ** np.linspace(0, 1, 20)])
    scan = np.sort(np.clip(np.where(np.isnan(scan), 0, scan), shortest, longest))
    costs = _mean_costs(model, scenarios, answered, scan)

    padded = np.pad(costs, ((0, 0), (1, 1)), constant_values=np.inf)
    dips = np.argsort(np.where((costs < padded[:, :-2]) & (costs <= padded[:, 2:]), costs, np.inf), kind="stable")
    tried = [_zoom(model, scenarios, answered, scan, costs, dips[:, rank : rank + 1]) for rank in (0, 1)]
    decision, cost = np.where(tried[1][1] < tried[0][1], tried[1], tried[0])

    never = mean("cost_rate_never")
    pointless = (longest[:, 0] == np.inf) & (~finite.any(axis=1) | (cost >= never * (1 - NEGLIGIBLE)))
    decision, cost = np.where(pointless, np.inf, decision), np.where(pointless, never, cost)
    prescribed = np.any([~np.isnan(by_group(scenarios.get(name))).all(axis=1) for name in model.prescriptions], axis=0)
    undefined = prescribed | ~answered.any(axis=1) | (shortest > longest)[:, 0]
    # Each sample's own optimum costs no more than any shared decision, so only rounding can make this negative.
    gain = np.maximum(cost - mean("cost_rate"), 0)
    named = {"robust_decision": decision, "robust_cost_rate": cost, "value_of_information": gain}
    return {name: np.where(undefined, np.nan, column) for name, column in named.items()}


def _zoom(
    model: CostRateModel, scenarios: Scenarios, answered: Bools, points: Floats, costs: Floats, best: Integers
) -> tuple[Floats, Floats]:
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
        costs = np.hstack([least, end_costs, _mean_costs(model, scenarios, answered, trials)])
        best = np.argmin(costs, axis=1, keepdims=True)
        centre, least = np.take_along_axis(points, best, 1), np.take_along_axis(costs, best, 1)
        order = np.argsort(points)
        points, costs = np.take_along_axis(points, order, 1), np.take_along_axis(costs, order, 1)
    return centre[:, 0], least[:, 0]
