"""A sweep's results as a stream of cases: one table row at one grid point, over all its samples.

A case has one decision. With samples that is the robust one, and its costs are means over the samples, so that
nothing in a report pools the answers to different draws.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from wearout_kernels.constants import EVALUATED, INFEASIBLE, LIMITED, NEVER

from ...models.demand_inspection import DemandInspectionModel
from ...run.reading import batches
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Bools, Floats
from ...scenarios.sentences import SLIGHT_SAVING
from .results import Columns, Results

_ROUNDING = 1e-9  # by which a PFD that was solved for may exceed its target
_OUTPUTS = ("cost_rate_never", "cost_rate_current", "saving", "saving_vs_current", "miss_probability", "share_caught")
_LIMITS = ("current", "shortest", "longest")


@dataclass(frozen=True)
class Cases:
    """Each field has an element per case. NaN stands for what is not known, and a decision of never is infinite."""

    scenario: Floats  # the first of its samples
    answered: Bools
    infeasible: Bools
    decision: Floats
    objective: Floats
    current: Floats
    against_today: Bools  # whether the rival is today's practice, rather than never acting
    rival_cost: Floats
    saving: Floats  # as a share of the rival's cost
    never: Bools
    pointless: Bools  # acting saves a negligible share of the cost of never acting
    settled: Bools  # today's practice is allowed, and as good as makes no difference
    pfd: Floats
    pfd_today: Floats
    pfd_target: Floats
    share_caught: Floats
    elasticities: Floats  # a column for each of `Results.elasticities`

    def __len__(self) -> int:
        return self.scenario.size

    def take(self, rows: Any) -> "Cases":
        return Cases(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, pieces: Sequence["Cases"]) -> "Cases":
        return cls(*(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(cls)))

    @property
    def idle(self) -> Bools:
        """Where the advice is not to act."""
        return self.never | self.pointless

    @property
    def advised(self) -> Floats:
        return np.where(self.pointless, math.inf, self.decision)


def misses(pfd: Any, target: Any) -> Any:
    return pfd > target * (1 + _ROUNDING)


class _StoredRows:
    """Some rows of the results, which hold whole cases."""

    def __init__(self, results: Results, stored: Columns) -> None:
        self.results, self.stored, self.samples = results, stored, results.samples
        self.status = stored["status"]
        self.answered = self.status < INFEASIBLE
        self.unknown = np.broadcast_to(math.nan, self.status.size)

    def column(self, name: str) -> Floats:
        return self.stored.get(name, self.unknown)

    def given(self, name: str) -> Floats:
        values = self.results.given(name, self.stored)
        return self.unknown if values is None else np.broadcast_to(values, self.status.size)

    def infinite_where_null(self, name: str, known: Bools) -> Floats:
        """Outputs hold null in place of infinity."""
        if name not in self.stored:
            return self.unknown
        return np.where(known & np.isnan(self.stored[name]), math.inf, self.stored[name])

    def mean(self, values: Floats) -> Floats:
        """Over each case's answered samples."""
        if self.samples == 1:
            return np.where(self.answered, values, math.nan)
        counted = (self.answered & ~np.isnan(values)).reshape(-1, self.samples)
        return np.asarray(np.where(counted, values.reshape(counted.shape), 0).sum(axis=1) / counted.sum(axis=1))

    def anywhere(self, holds: Bools) -> Bools:
        return holds if self.samples == 1 else np.asarray(holds.reshape(-1, self.samples).any(axis=1))

    def inputs(self) -> Scenarios:
        return self.results.inputs(self.stored)


@dataclass(frozen=True)
class _Advised:
    decision: Floats
    objective: Floats
    pfd: Floats


def _own_choice(batch: _StoredRows) -> _Advised:
    model = batch.results.model
    decision = np.where(batch.status == NEVER, math.inf, batch.infinite_where_null(model.decision, batch.answered))
    return _Advised(*map(batch.mean, (decision, batch.column(model.objective), batch.column("miss_probability"))))


def _shared_choice(batch: _StoredRows, summary: Columns) -> _Advised:
    """The robust decision. Where there is none: the median, or for a target what meets it in 19 samples of 20."""
    results, model = batch.results, batch.results.model
    decision, objective = summary[f"{model.decision}_p50"], batch.mean(batch.column(model.objective))
    pfd = batch.mean(batch.column("miss_probability"))
    if not isinstance(model, CostRateModel):
        return _Advised(decision, objective, pfd)
    is_robust = ~np.isnan(summary["robust_cost_rate"])
    is_given = batch.anywhere(batch.status == EVALUATED)
    decision = np.where(is_given, decision, summary[f"{model.decision}_p05"])
    decision = np.where(is_robust, summary["robust_decision"], decision)
    decision = np.where(np.isnan(decision) & batch.anywhere(batch.answered), math.inf, decision)
    cost_there = pfd_there = np.full(decision.size, math.nan)
    if isinstance(model, DemandInspectionModel) and results.knows_inputs:
        there = model.evaluate(batch.inputs(), np.repeat(decision, batch.samples))
        cost_there, pfd_there = batch.mean(there["cost_rate"]), batch.mean(there["miss_probability"])
    objective = np.where(is_robust, summary["robust_cost_rate"], np.where(is_given, objective, cost_there))
    return _Advised(decision, objective, np.where(is_given, pfd, pfd_there))


def _safety(batch: _StoredRows) -> tuple[Floats, Floats, Floats]:
    """Each row's PFD today, its PFD if it were never inspected, and the greatest that it may have."""
    model = batch.results.model
    today = untested = target = batch.unknown
    if isinstance(model, DemandInspectionModel) and batch.results.knows_inputs:
        inputs = batch.inputs()
        target = np.broadcast_to(model.greatest_pfd(inputs), inputs.rows)
        if "current" in inputs:
            today = model.evaluate(inputs, inputs["current"])["miss_probability"]
        untested = model.evaluate(inputs, np.array([math.inf]))["miss_probability"]
    return today, untested, target


def _rival_costs(batch: _StoredRows) -> tuple[Floats, Floats]:
    """Of never acting, and of today's practice."""
    is_priced = ~np.isnan(batch.column("cost_rate"))
    never = batch.infinite_where_null("cost_rate_never", is_priced)
    today = batch.infinite_where_null("cost_rate_current", is_priced & ~np.isnan(batch.given("current")))
    return batch.mean(never), batch.mean(today)


def _saving(batch: _StoredRows, cost: Floats, rival_cost: Floats, column: str) -> Floats:
    """`keep` may have left the saving's own column without the costs."""
    share = np.where(cost == rival_cost, 0, 1 - cost / rival_cost)
    return share if batch.results.is_sampled else np.where(np.isnan(share), batch.column(column), share)


def _is_free(batch: _StoredRows) -> Bools:
    """The cases whose decision was chosen, and whose limits and targets are known."""
    is_free = batch.anywhere(batch.answered) & ~batch.anywhere(batch.status == EVALUATED)
    if batch.results.knows_inputs:
        return is_free
    may_have_target = isinstance(batch.results.model, DemandInspectionModel)
    return is_free & ~batch.anywhere(batch.status == LIMITED) & (not may_have_target)


@np.errstate(all="ignore")
def _cases(batch: _StoredRows, summary: Columns | None) -> Cases:
    choice = _own_choice(batch) if summary is None else _shared_choice(batch, summary)
    answered = batch.anywhere(batch.answered)
    never = (choice.decision == math.inf) & ~batch.anywhere(batch.status == EVALUATED)
    pfd_today, pfd_untested, pfd_target = map(batch.mean, _safety(batch))
    cost_never, cost_today = _rival_costs(batch)
    over_never = _saving(batch, choice.objective, cost_never, "saving")
    over_today = _saving(batch, choice.objective, cost_today, "saving_vs_current")
    against_today = ~np.isnan(over_today)

    # However little is saved, a rival that breaks a limit or misses a target will not do.
    is_free, (current, shortest, longest) = _is_free(batch), map(batch.given, _LIMITS)
    may_never = is_free & ~batch.anywhere(longest < math.inf) & ~misses(pfd_untested, pfd_target)
    may_stay = is_free & ~batch.anywhere((current < shortest) | (current > longest)) & ~misses(pfd_today, pfd_target)
    pointless = may_never & ~never & (abs(over_never) < SLIGHT_SAVING)
    stops_acting = pointless & against_today & np.isfinite(cost_never)

    slopes = [batch.mean(batch.column(name)) for name in batch.results.elasticities]
    return Cases(
        scenario=batch.stored["scenario"][:: batch.samples],
        answered=answered,
        infeasible=batch.anywhere(batch.status == INFEASIBLE) & ~answered,
        decision=choice.decision,
        objective=np.where(stops_acting, cost_never, choice.objective),
        current=batch.mean(current),
        against_today=against_today,
        rival_cost=np.where(against_today, cost_today, cost_never),
        # A saving of 100% against a cost that grows without limit says nothing.
        saving=np.where(against_today, over_today, np.where(cost_never == math.inf, math.nan, over_never)),
        never=never,
        pointless=pointless,
        settled=may_stay & (abs(over_today) < SLIGHT_SAVING),
        pfd=np.where(pointless, pfd_untested, choice.pfd),
        pfd_today=pfd_today,
        pfd_target=pfd_target,
        share_caught=batch.mean(batch.column("share_caught") if summary is None else batch.unknown),
        elasticities=np.array(slopes).reshape(len(slopes), answered.size).T,
    )


def stream_cases(results: Results) -> Iterator[Cases]:
    """A row group at a time. Those of the results and of the summary are written in step."""
    model = results.model
    wanted = {"scenario", "status", model.decision, model.objective, *_OUTPUTS, *_LIMITS, *results.elasticities}
    if isinstance(model, DemandInspectionModel):
        wanted |= set(results.input_columns)
    names = [name for name in results.columns if name in wanted]
    found = (_StoredRows(results, results.as_numbers(batch)) for batch in batches(results.paths("results"), names))
    if not results.is_sampled:
        yield from (_cases(batch, None) for batch in found)
        return
    chosen = {f"{model.decision}_p05", f"{model.decision}_p50", "robust_decision", "robust_cost_rate"}
    summaries = batches(results.paths("summary"), sorted(chosen & set(results.manifest.tables["summary"])))
    for batch, summary in zip(found, summaries, strict=True):
        yield _cases(batch, results.as_numbers(summary))
