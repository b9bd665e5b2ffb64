"""The one decision with the lowest mean cost over a case's samples."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wearout_kernels.constants import INFEASIBLE, NEGLIGIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Bools, Floats, Integers
from ..scenarios.policy import Solvable
from .limits import DecisionLimits

if TYPE_CHECKING:
    from wearout_kernels.numerics.mean_minimum import SampledCurves

_ROWS_AT_ONCE, _CASES_AT_ONCE = 1 << 15, 1 << 10  # to bound the memory
_SAMPLES_JUDGED = 1024  # the most whose curves are kept, to judge where the mean might dip
_OUTPOSTS = (0.2, 30.0)  # times the first optimum and the last; samples that never pay can draw the best that far out
_AT_ONCE = 1e-100  # lives: an optimum under this stands for a decision of 0
_SEED_FOR_AT_ONCE = 0.3  # lives
_WORTH_DROPPING = 4096  # rows of finished cases, if they are also half of those being priced
_HEADROOM = 3.0  # how far past the present trials a renewal function is made to reach


def free_to_choose(model: CostRateModel, scenarios: Scenarios) -> Bools:
    """The rows in which no given decision or target fixes the choice."""
    return np.asarray(np.isnan([scenarios.full(name) for name in model.prescriptions]).all(axis=0))


@np.errstate(all="ignore")
def robust_decisions(model: CostRateModel, scenarios: Scenarios, answers: Answers, answered: Bools) -> Answers:
    """Each case's robust decision, its mean cost and the value of information, from its samples' own `answers`.

    `answered` has a row per case and a column per sample. The results are NaN where there is no decision to make.
    """
    limits = DecisionLimits.of(model, scenarios, answers["status"].reshape(answered.shape) <= INFEASIBLE)
    is_free = free_to_choose(model, scenarios).reshape(answered.shape)
    decision, cost = cheapest_on_average(model, scenarios, answered & is_free, limits.shortest, limits.longest)
    # Knowing the inputs can cost more than not knowing, if a safety target must then hold in every sample.
    gain = np.maximum(cost - _mean(answers["cost_rate"].reshape(answered.shape), answered), 0)
    cost = np.where(np.isnan(answers["cost_rate"]).reshape(answered.shape).all(axis=1), np.nan, cost)  # mere downtime
    return {"robust_decision": decision, "robust_cost_rate": cost, "value_of_information": gain}


@np.errstate(all="ignore")
def cheapest_on_average(
    model: CostRateModel,
    scenarios: Scenarios,
    answered: Bools,
    shortest: Floats,
    longest: Floats,
    weights: Floats | None = None,
) -> Floats:
    """The decision with the lowest mean cost within each case's limits, and that cost. No case affects another.

    Any `weights` have the shape of `answered`, and multiply the samples' costs.
    """
    cases, samples = answered.shape
    step = min(max(_ROWS_AT_ONCE // samples, 1), _CASES_AT_ONCE)
    answered, found = answered & (shortest <= longest)[:, None], np.full((2, cases), np.nan)
    for first in range(0, cases, step):
        some, rows = slice(first, first + step), np.arange(first * samples, min(first + step, cases) * samples)
        limits, no_lift = (shortest[some], longest[some]), np.zeros(len(answered[some]))
        own = np.ones(answered[some].shape) if weights is None else weights[some]
        found[:, some] = _decide(_SampledCases(model, scenarios.take(rows), answered[some], *limits, own, no_lift))
    return found


def _mean(values: Floats, answered: Bools) -> Floats:
    return np.asarray(np.where(answered, values, 0).sum(axis=1) / answered.sum(axis=1))


@dataclass(frozen=True)
class _SampledCases:
    """Some cases with their limits. Arrays of their samples have a row per case, and a column per sample."""

    model: CostRateModel
    scenarios: Scenarios
    answered: Bools
    shortest: Floats
    longest: Floats
    weights: Floats
    lift: Floats  # what is added to each case's costs

    def own_optima(self) -> Floats:
        """Each sample's best decision within its case's limits, its cost there, and its cost of never acting."""
        rows, found = np.flatnonzero(self.answered), np.full((3, self.answered.size), np.nan)
        cases = rows // self.answered.shape[1]
        found[:, rows] = self.model.cheapest(self.scenarios.take(rows), self.shortest[cases], self.longest[cases])
        found[1:] *= self.weights.ravel()
        return found.reshape(3, *self.answered.shape)

    def life_sizes(self) -> Floats:
        """Each sample's scale or mean life, or 1 in a model that has neither."""
        sizes = np.fmax(self.scenarios.full("scale"), self.scenarios.full("mean_life"))
        return np.asarray(np.nan_to_num(sizes, nan=1).reshape(self.answered.shape))


@dataclass(frozen=True)
class _Pricer:
    """The policies of some cases' answered samples, checked and grouped once for many rounds of decisions."""

    cases: Integers
    samples: int  # of each
    reaches: Floats  # the longest decision that each case may be asked about
    lift: Floats
    parts: list[tuple[Solvable, Integers, Integers, Floats]]  # each with its rows, and their cases and weights

    @classmethod
    def of(cls, samples: _SampledCases, cases: Integers, reaches: Floats) -> "_Pricer":
        model, count = samples.model, samples.answered.shape[1]
        rows = (cases[:, None] * count + np.arange(count))[samples.answered[cases]]
        bare = model.bare(samples.scenarios).take(rows).changed(**{model.decision: reaches[rows // count]})
        policies = [(model.policy(group), rows[places]) for places, group in model.by_kernel(bare)]
        parts = [(policy, own, own // count, samples.weights.ravel()[own]) for policy, own in policies]
        return cls(cases, count, reaches, samples.lift, parts)

    def serves(self, cases: Integers, decisions: Floats) -> bool:
        finished = len(self.cases) - len(cases)
        wasteful = finished >= len(cases) and finished * self.samples >= _WORTH_DROPPING
        return not wasteful and bool((decisions[cases] <= self.reaches[cases]).all())

    def write(self, decisions: Floats, costs: Floats) -> None:
        """Write each sample's cost at its case's decision."""
        for policy, rows, cases, weights in self.parts:
            costs.reshape(-1)[rows] = weights * policy.cost_rates(decisions[cases]) + self.lift[cases]


def _decide(samples: _SampledCases) -> Floats:
    """The decision with the lowest mean cost, and that cost; NaN for a case that has no answered sample."""
    optima, least_costs, never_costs = samples.own_optima()
    # The search takes costs to be positive, so a formula's profits are lifted until they are.
    lift = -2 * np.fmin.reduce(least_costs, axis=1, initial=0)
    least_costs, never_costs = least_costs + lift[:, None], never_costs + lift[:, None]
    samples = replace(samples, answered=~np.isnan(optima), lift=lift)
    at_once = optima <= _AT_ONCE * samples.life_sizes()
    cases = _cases(samples, optima, least_costs, never_costs, at_once)
    defined = cases.answered > 0
    may_pay = np.isfinite(optima).any(axis=1) | (cases.longest < np.inf)
    decision, cost = _search(samples, cases, np.flatnonzero(defined & may_pay & (cases.longest > 0)))

    # The search is in the logarithm, so it cannot reach 0.
    if (eager := np.flatnonzero(defined & at_once.any(axis=1) & (cases.shortest == 0))).size:
        costs = np.zeros(optima.shape)
        _Pricer.of(samples, eager, cases.seeds[:, 0]).write(cases.shortest, costs)
        cost_at_once = _mean(costs, samples.answered)
        wins = eager[cost_at_once[eager] <= cost[eager] * (1 + NEGLIGIBLE)]
        decision[wins], cost[wins] = 0, cost_at_once[wins]

    pointless = (cases.longest == np.inf) & (cost >= cases.never * (1 - NEGLIGIBLE))
    decision, cost = np.where(pointless, np.inf, decision), np.where(pointless, cases.never, cost)
    return np.where(defined, [decision, cost - lift], np.nan)


def _cases(
    samples: _SampledCases, optima: Floats, least_costs: Floats, never_costs: Floats, at_once: Bools
) -> "SampledCurves":
    """What the search needs to know. It starts from the middle optimum, the first and the last."""
    from wearout_kernels.numerics.mean_minimum import SampledCurves

    shortest, longest = samples.shortest, samples.longest
    ordered = np.sort(np.where(at_once, _SEED_FOR_AT_ONCE * samples.life_sizes(), optima))
    last = np.maximum(np.isfinite(ordered).sum(axis=1) - 1, 0)
    seeds = np.take_along_axis(ordered, np.column_stack([last // 2, np.zeros_like(last), last]), axis=1)
    seeds = np.clip(seeds, shortest[:, None], longest[:, None])
    return SampledCurves(
        optima=optima,
        least_costs=np.where(samples.answered, least_costs, 0),
        ordered_optima=ordered,
        answered=samples.answered.sum(axis=1, dtype=float),
        wavy=samples.model.wavy,
        seeds=seeds,
        outposts=np.clip(seeds[:, 1:] * _OUTPOSTS, shortest[:, None], longest[:, None]),
        shortest=np.array(shortest),
        longest=np.array(longest),
        never=_mean(never_costs, samples.answered),
        ideal=_mean(least_costs, samples.answered),
        some_never=(optima == np.inf).any(axis=1).astype(float),
    )


def _search(samples: _SampledCases, cases: "SampledCurves", active: Integers) -> tuple[Floats, Floats]:
    """The best trial of each active case, and its mean cost, which is infinite for the other cases."""
    from wearout_kernels.numerics.mean_minimum import MOST_TRIALS, advance
    from wearout_kernels.numerics.trials import FIELDS

    count, size = samples.answered.shape
    tables, bests = np.empty((count, MOST_TRIALS, FIELDS)), np.full((count, 2), np.inf)
    curves = np.empty((count, MOST_TRIALS, min(size, _SAMPLES_JUDGED)))
    decisions, costs, pricer = cases.seeds[:, 0].copy(), np.zeros((count, size)), None
    for done in range(MOST_TRIALS):
        if not active.size:
            break
        if pricer is None or not pricer.serves(active, decisions):
            headroom = _HEADROOM if cases.wavy else np.inf  # only wavy models tabulate
            pricer = _Pricer.of(samples, active, headroom * np.fmax(decisions, cases.seeds[:, 2]))
        pricer.write(np.where(np.isnan(decisions), cases.seeds[:, 0], decisions), costs)
        advance(cases, tables, curves, done, active, decisions, costs, bests)
        active = active[~np.isnan(decisions[active])]
    return bests[:, 0], bests[:, 1]
