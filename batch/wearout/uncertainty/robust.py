"""The one decision with the lowest mean cost over a case's samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wearout_kernels.constants import NEGLIGIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Bools, Floats, Integers
from ..scenarios.policy import BoundPolicy

if TYPE_CHECKING:
    from wearout_kernels.numerics.mean_minimum import SampledCurves

_ROWS_AT_ONCE, _CASES_AT_ONCE = 1 << 15, 1 << 10  # to bound the memory
_SAMPLES_JUDGED = 1024  # the most whose curves are kept, to judge where the mean might dip
_OUTPOSTS = (0.2, 30.0)  # times the first optimum and the last; samples that never pay can draw the best that far out
_AT_ONCE = 1e-100  # lives: an optimum under this stands for a decision of 0
_SEED_FOR_AT_ONCE = 0.3  # lives
_WORTH_DROPPING = 4096  # rows of finished cases, if they are also half of those being priced
_HEADROOM = 3.0  # how far past the present trials a renewal function is made to reach


def robust_decisions(model: CostRateModel, scenarios: Scenarios, answers: Answers, answered: Bools) -> Answers:
    """`answered` has a row per case and a column per sample, and `answers` are the samples' own, in that order.

    A case's results depend on no other case. They are NaN if it has no answer, or no decision to make.
    """
    cases, samples = answered.shape
    step = min(max(_ROWS_AT_ONCE // samples, 1), _CASES_AT_ONCE)
    found = np.full((3, cases), np.nan)
    with np.errstate(all="ignore"):
        for first in range(0, cases, step):
            rows = np.arange(first * samples, min(first + step, cases) * samples)
            part = _SampledCases(model, scenarios.take(rows), answered[first : first + step])
            own = (answers[name][rows] for name in (model.decision, "cost_rate", "cost_rate_never"))
            found[:, first : first + step] = _decide(part, *map(part.by_case, own))
    return dict(zip(("robust_decision", "robust_cost_rate", "value_of_information"), found, strict=True))


@dataclass(frozen=True)
class _SampledCases:
    """Arrays have a row per case, and a column per sample."""

    model: CostRateModel
    scenarios: Scenarios
    answered: Bools

    def by_case(self, column: Floats) -> Floats:
        if column.size == 1:
            return np.broadcast_to(column, (len(self.answered), 1))
        return column.reshape(self.answered.shape)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.where(self.answered, values, 0).sum(axis=1) / self.answered.sum(axis=1))

    def limits(self) -> tuple[Floats, Floats]:
        """The strictest of the samples'."""
        shortest = np.fmax.reduce(self.by_case(self.scenarios.get("shortest")), axis=1, initial=0)
        longest = np.fmin.reduce(self.by_case(self.model.longest_allowed(self.scenarios)), axis=1, initial=np.inf)
        return shortest, longest

    def prescribed(self) -> Bools:
        given = [~np.isnan(self.by_case(self.scenarios.get(name))).all(axis=1) for name in self.model.prescriptions]
        return np.asarray(np.any(given, axis=0))

    def life_sizes(self) -> Floats:
        """Each sample's scale or mean life, or 1 in a model that has neither."""
        return np.nan_to_num(self.by_case(np.fmax(self.scenarios.get("scale"), self.scenarios.get("mean_life"))), nan=1)


@dataclass(frozen=True)
class _Pricer:
    """The policies of some cases' answered samples, checked and grouped once for many rounds of decisions."""

    cases: Integers
    samples: int  # of each
    reaches: Floats  # the longest decision that each case may be asked about
    parts: list[tuple[BoundPolicy, Integers, Integers]]  # each with its rows, and their cases

    @classmethod
    def of(cls, samples: _SampledCases, cases: Integers, reaches: Floats) -> "_Pricer":
        model, count = samples.model, samples.answered.shape[1]
        rows = (cases[:, None] * count + np.arange(count))[samples.answered[cases]]
        bare = model.bare(samples.scenarios).take(rows).changed(**{model.decision: reaches[rows // count]})
        parts = [(model.policy(group), rows[places], rows[places] // count) for places, group in model.by_kernel(bare)]
        return cls(cases, count, reaches, parts)

    def serves(self, cases: Integers, decisions: Floats) -> bool:
        finished = len(self.cases) - len(cases)
        wasteful = finished >= len(cases) and finished * self.samples >= _WORTH_DROPPING
        return not wasteful and bool((decisions[cases] <= self.reaches[cases]).all())

    def write(self, decisions: Floats, costs: Floats) -> None:
        """Each sample's cost at its case's decision."""
        for policy, rows, cases in self.parts:
            costs.reshape(-1)[rows] = policy.cost_rates(decisions[cases])


def _decide(samples: _SampledCases, optima: Floats, least_costs: Floats, never_costs: Floats) -> Floats:
    """The robust decision, its mean cost, and the value of information."""
    optima = np.where(samples.answered, optima, np.nan)
    at_once = optima <= _AT_ONCE * samples.life_sizes()
    cases = _cases(samples, optima, least_costs, never_costs, at_once)
    defined = ~samples.prescribed() & (cases.answered > 0) & (cases.shortest <= cases.longest)
    may_pay = np.isfinite(optima).any(axis=1) | (cases.longest < np.inf)
    decision, cost = _search(samples, cases, np.flatnonzero(defined & may_pay & (cases.longest > 0)))

    # The search is in the logarithm, so it cannot reach 0.
    if (eager := np.flatnonzero(defined & at_once.any(axis=1) & (cases.shortest == 0))).size:
        costs = np.zeros(optima.shape)
        _Pricer.of(samples, eager, cases.seeds[:, 0]).write(cases.shortest, costs)
        cost_at_once = samples.mean(costs)
        wins = eager[cost_at_once[eager] <= cost[eager] * (1 + NEGLIGIBLE)]
        decision[wins], cost[wins] = 0, cost_at_once[wins]

    pointless = (cases.longest == np.inf) & (cost >= cases.never * (1 - NEGLIGIBLE))
    decision, cost = np.where(pointless, np.inf, decision), np.where(pointless, cases.never, cost)
    # Each sample's own optimum costs no more than any shared decision, so only rounding can make this negative.
    gain = np.maximum(cost - cases.ideal, 0)
    return np.where(defined, [decision, cost, gain], np.nan)


def _cases(
    samples: _SampledCases, optima: Floats, least_costs: Floats, never_costs: Floats, at_once: Bools
) -> "SampledCurves":
    """What the search needs to know. It starts from the middle optimum, the first and the last."""
    from wearout_kernels.numerics.mean_minimum import SampledCurves

    shortest, longest = samples.limits()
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
        shortest=shortest,
        longest=longest,
        never=samples.mean(never_costs),
        ideal=samples.mean(least_costs),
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
            headroom = _HEADROOM if cases.wavy else np.inf  # only the wavy model tabulates
            pricer = _Pricer.of(samples, active, headroom * np.fmax(decisions, cases.seeds[:, 2]))
        pricer.write(np.where(np.isnan(decisions), cases.seeds[:, 0], decisions), costs)
        advance(cases, tables, curves, done, active, decisions, costs, bests)
        active = active[~np.isnan(decisions[active])]
    return bests[:, 0], bests[:, 1]
