"""A sweep's results as a stream of cases: one table row at one grid point, over all its samples.

A case has one decision. With samples that is the robust one, and its costs are means over the samples, so that
nothing in a report pools the answers to different draws.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from wearout_kernels.constants import EVALUATED, INFEASIBLE, LIMITED, NEVER

from ...models.downtime import AVAILABILITY, AVAILABILITY_TODAY, FLOOR
from ...run.reading import batches
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Bools, Floats, Integers
from ...scenarios.verdict import Comparison, is_slight
from ...uncertainty.limits import DecisionLimits
from .results import Columns, Results

_OUTPUTS = ("cost_rate_never", "cost_rate_current", "saving", "saving_vs_current", "miss_probability", "share_caught")
_OUTPUTS_OF_DOWNTIME = (AVAILABILITY, AVAILABILITY_TODAY)
_LIMITS = ("current", "shortest", "longest")


@dataclass(frozen=True)
class Cases:
    """Some cases, with an element each in every field. NaN is not known, and a decision of never is infinite."""

    scenario: Floats  # the first of its samples
    answered: Bools
    infeasible: Bools
    decision: Floats
    objective: Floats
    current: Floats
    against_today: Bools  # whether the rival is today's practice, rather than never acting
    rival_cost: Floats
    saving: Floats  # as a share of the rival's cost, which is 1 if that grows without limit
    never: Bools
    pointless: Bools  # acting saves a negligible share of the cost of never acting
    settled: Bools  # today's practice is allowed, and as good as makes no difference
    pfd: Floats  # at the advised decision
    exact_pfd: Floats  # at `decision`, however little that saves
    pfd_today: Floats
    pfd_target: Floats
    misses: Bools  # its safety target or its availability floor, at the advised decision
    misses_today: Bools
    availability: Floats  # at the advised decision
    availability_today: Floats
    floor: Floats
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
        """An output with its infinities put back, where it is `known` to have a value."""
        if name not in self.stored:
            return self.unknown
        return np.where(known & np.isnan(self.stored[name]), math.inf, self.stored[name])

    def mean(self, values: Floats) -> Floats:
        """The mean of some values over each case's answered samples."""
        if self.samples == 1:
            return np.where(self.answered, values, math.nan)
        counted = (self.answered & ~np.isnan(values)).reshape(-1, self.samples)
        return np.asarray(np.where(counted, values.reshape(counted.shape), 0).sum(axis=1) / counted.sum(axis=1))

    def anywhere(self, holds: Bools) -> Bools:
        return holds if self.samples == 1 else np.asarray(holds.reshape(-1, self.samples).any(axis=1))

    @cached_property
    def inputs(self) -> Scenarios | None:
        """The inputs from which a PFD or an availability is worked out, if there is one and they are all known."""
        results = self.results
        return results.inputs(self.stored) if results.has_safety and results.knows_inputs else None

    def at(self, decisions: Floats, output: str) -> Floats:
        """A mean output at each case's decision; NaN for a case with no PFD or availability."""
        model = self.results.model
        if self.inputs is None or not isinstance(model, CostRateModel):
            return self.unknown[:: self.samples]
        if not any(each.name == output for each in model.outputs_for(self.inputs.columns)):
            return self.unknown[:: self.samples]
        rows, values = np.flatnonzero(self.answered), np.full(self.status.size, np.nan)
        values[rows] = model.evaluate(self.inputs.take(rows), np.repeat(decisions, self.samples)[rows])[output]
        return self.mean(values)

    @cached_property
    def limits(self) -> DecisionLimits:
        given = {name: self.given(name) for name in _LIMITS if self.results.has_input(name)}
        scenarios = self.inputs or Scenarios(self.status.size, given)
        return DecisionLimits.of(self.results.model, scenarios, self.status.reshape(-1, self.samples) <= INFEASIBLE)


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
    model = batch.results.model
    decision, objective = summary[f"{model.decision}_p50"], batch.mean(batch.column(model.objective))
    pfd = batch.mean(batch.column("miss_probability"))
    if not isinstance(model, CostRateModel):
        return _Advised(decision, objective, pfd)
    limits, is_robust = batch.limits, ~np.isnan(summary["robust_cost_rate"])
    is_given = batch.anywhere(batch.status == EVALUATED)
    is_robust |= ~is_given & ~np.isnan(batch.mean(batch.column(AVAILABILITY))) & (limits.shortest <= limits.longest)
    for_target = np.fmax(limits.shortest_given, limits.longest)
    for_target = np.where(limits.longest_safe > 0, for_target, summary[f"{model.decision}_p05"])
    decision = np.where(is_given | ~batch.anywhere(batch.answered), decision, for_target)
    decision = np.where(is_robust, summary["robust_decision"], decision)
    decision = np.where(np.isnan(decision) & batch.anywhere(batch.answered), math.inf, decision)
    objective = np.where(is_given, objective, batch.at(decision, "cost_rate"))
    objective = np.where(is_robust, summary["robust_cost_rate"], objective)
    return _Advised(decision, objective, np.where(is_given, pfd, batch.at(decision, "miss_probability")))


def _rival_costs(batch: _StoredRows) -> tuple[Floats, Floats]:
    """The mean costs of never acting, and of today's practice."""
    is_priced = ~np.isnan(batch.column("cost_rate"))
    never = batch.infinite_where_null("cost_rate_never", is_priced)
    today = batch.infinite_where_null("cost_rate_current", is_priced & ~np.isnan(batch.given("current")))
    return batch.mean(never), batch.mean(today)


def _saving(batch: _StoredRows, cost: Floats, rival_cost: Floats, column: str) -> Floats:
    """The share saved against a rival. `keep` may have left the saving's own column without the costs."""
    share = Comparison(cost, rival_cost).share
    return share if batch.results.is_sampled else np.where(np.isnan(share), batch.column(column), share)


def _is_free(batch: _StoredRows) -> Bools:
    """The cases whose decision was chosen, and whose limits and targets are known."""
    is_free = batch.anywhere(batch.answered) & ~batch.anywhere(batch.status == EVALUATED)
    if batch.results.knows_inputs:
        return is_free
    return is_free & ~batch.anywhere(batch.status == LIMITED) & (not batch.results.has_safety)


def _availability(batch: _StoredRows, decisions: Floats) -> Floats:
    stored = batch.mean(batch.column(AVAILABILITY))
    is_own = batch.anywhere(batch.status == EVALUATED) | (batch.inputs is None and batch.samples == 1)
    return np.where(is_own, stored, batch.at(decisions, AVAILABILITY))


@np.errstate(all="ignore")
def _cases(batch: _StoredRows, summary: Columns | None) -> Cases:
    choice = _own_choice(batch) if summary is None else _shared_choice(batch, summary)
    answered = batch.anywhere(batch.answered)
    never = (choice.decision == math.inf) & ~batch.anywhere(batch.status == EVALUATED)
    cost_never, cost_today = _rival_costs(batch)
    over_never = _saving(batch, choice.objective, cost_never, "saving")
    over_today = _saving(batch, choice.objective, cost_today, "saving_vs_current")
    against_today = ~np.isnan(over_today)

    # However little is saved, a rival that breaks a limit or misses a target will not do.
    is_free, limits, current = _is_free(batch), batch.limits, batch.mean(batch.given("current"))
    pointless = is_free & limits.permits(math.inf) & ~never & is_slight(over_never)
    pfd_untested = batch.at(np.full(answered.size, math.inf), "miss_probability")
    pfd_target = batch.results.model.greatest_pfd(batch.inputs) if batch.inputs else batch.unknown
    stops_acting = pointless & against_today & np.isfinite(cost_never)

    slopes = [batch.mean(batch.column(name)) for name in batch.results.elasticities]
    return Cases(
        scenario=batch.stored["scenario"][:: batch.samples],
        answered=answered,
        infeasible=batch.anywhere(batch.status == INFEASIBLE) & ~answered,
        decision=choice.decision,
        objective=np.where(stops_acting, cost_never, choice.objective),
        current=current,
        against_today=against_today,
        rival_cost=np.where(against_today, cost_today, cost_never),
        saving=np.where(against_today, over_today, over_never),
        never=never,
        pointless=pointless,
        settled=is_free & limits.permits(current) & is_slight(over_today),
        pfd=np.where(pointless, pfd_untested, choice.pfd),
        exact_pfd=choice.pfd,
        pfd_today=batch.at(current, "miss_probability"),
        pfd_target=batch.mean(np.broadcast_to(pfd_target, batch.status.size)),
        misses=limits.is_unsafe(choice.decision),
        misses_today=limits.is_unsafe(current),
        availability=_availability(batch, np.where(pointless, math.inf, choice.decision)),
        availability_today=batch.mean(batch.column(AVAILABILITY_TODAY)),
        floor=batch.mean(batch.given(FLOOR)) if batch.results.has_downtime else batch.unknown[:: batch.samples],
        share_caught=batch.mean(batch.column("share_caught") if summary is None else batch.unknown),
        elasticities=np.array(slopes).reshape(len(slopes), answered.size).T,
    )


def stream_cases(results: Results, firsts: Integers | None = None) -> Iterator[Cases]:
    """Yield the cases a row group at a time: all of them, or those with some first scenarios."""
    model, parts = results.model, None if firsts is None else set(firsts // results.manifest.part_rows)

    def stored(table: str, wanted: Iterable[str]) -> Iterator[Columns]:
        for batch in batches(results.paths(table, parts), sorted({"scenario", *wanted})):
            if firsts is not None:
                batch = batch.filter(
                    np.isin(batch["scenario"].to_numpy() // results.samples, firsts // results.samples)
                )
            if len(batch):
                yield results.as_numbers(batch)

    wanted = {"status", model.decision, model.objective, *_OUTPUTS, *_LIMITS, *results.elasticities}
    if results.has_safety:
        wanted |= {*results.input_columns, *(_OUTPUTS_OF_DOWNTIME if results.has_downtime else ())}
    found = (_StoredRows(results, columns) for columns in stored("results", wanted & set(results.columns)))
    if not results.is_sampled:
        yield from (_cases(batch, None) for batch in found)
        return
    chosen = {f"{model.decision}_p05", f"{model.decision}_p50", "robust_decision", "robust_cost_rate"}
    # The row groups of the results and of the summary are written in step.
    for batch, summary in zip(found, stored("summary", chosen & set(results.manifest.tables["summary"])), strict=True):
        yield _cases(batch, summary)
