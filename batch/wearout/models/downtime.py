"""What age replacement and minimal repair share once their jobs take time: its price, availability and a floor."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios import sentences
from ..scenarios.answer import row_of
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.kernels import for_kernel
from ..scenarios.lifetimes import FAILURE_FREE_TIME, life_columns, starts_late
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, Bools, Domain, Floats, Output, Parameter
from ..scenarios.policy import BoundPolicy
from ..scenarios.units import Units
from ..wording import spoken, uptime_percent

PLANNED_DURATION, PRICE, FLOOR = "planned_duration", "downtime_cost_rate", "min_availability"
AVAILABILITY, AVAILABILITY_TODAY = "availability", "availability_current"
_COST_OUTPUTS = ("cost_rate", "cost_rate_never", "saving", "cost_rate_current", "saving_vs_current")
_BELOW_ONE = Domain("a number from 0 to below 1", 0, math.nextafter(1, 0))
MOSTLY_DOWN = 0.5  # an availability
_ROUNDING = 1e-12  # of an availability
_UNREACHABLE = f"no decision that is allowed reaches {FLOOR}"
_STAYS_DOWN = f"staying down for planned work is cheapest, so downtime is priced too low: raise {PRICE}, or set {FLOOR}"
_COSTS_NOTHING = f"planned work takes no time and costs nothing, so more is always better: give {PLANNED_DURATION}"


def downtime_parameters(failure_duration: str, meaning: str) -> tuple[Parameter, ...]:
    """The parameters of a model that has its own name for the time that a failure takes."""
    common: dict[str, Any] = {"optional": True, "claims_name": False}
    return (
        Parameter(PLANNED_DURATION, "the downtime for a planned replacement", NOT_NEGATIVE, "time", **common),
        Parameter(failure_duration, meaning, NOT_NEGATIVE, "time", **common),
        Parameter(
            PRICE, "what a unit of downtime costs, beside the job's own cost", NOT_NEGATIVE, "cost per time", **common
        ),
        Parameter(FLOOR, "find the cheapest decision with at least this availability", _BELOW_ONE, **common),
    )


def availability_outputs(durations: tuple[str, str]) -> tuple[Output, ...]:
    common: dict[str, Any] = {"claims_name": False, "needs_one_of": durations}
    return (
        Output(AVAILABILITY, "the long-run share of the time in which the unit is up", **common),
        Output(AVAILABILITY_TODAY, "the availability at the current decision", ("current",), **common),
    )


def _is_down_at_times(durations: tuple[str, str], scenarios: Scenarios) -> Bools:
    planned, failure = (scenarios.get(name, 0) > 0 for name in durations)
    return planned | failure


def downtime_rules(durations: tuple[str, str]) -> tuple[Rule, ...]:
    """That a row with no costs has some downtime to minimise, whichever of the durations it gives."""

    def rule(reads: tuple[str, ...]) -> Rule:
        def holds(group: Scenarios) -> Bools | bool:
            is_judged_elsewhere = any(name in group for name in durations if name not in reads)
            return "planned_cost" in group or is_judged_elsewhere or _is_down_at_times(durations, group)

        return Rule("with no planned_cost, a duration must be above 0", reads, holds)

    return rule(durations), rule(durations[:1]), rule(durations[1:])


def floor_doubt(durations: tuple[str, str]) -> Rule:
    return Rule(
        f"{FLOOR} has no effect without {' or '.join(durations)}, since the unit is then never down.",
        (FLOOR,),
        lambda s: any(name in s for name in durations) or s[FLOOR] == 0,
    )


@dataclass(frozen=True)
class Stoppages:
    """What some rows' jobs cost and take. Where nothing has a price, a unit of downtime costs 1."""

    planned_cost: Floats
    failure_cost: Floats
    planned_duration: Floats
    failure_duration: Floats
    downtime_cost_rate: Floats

    @property
    def whole_costs(self) -> tuple[Floats, Floats]:
        """Those of a planned job and of a failure, each with its downtime."""
        return (
            self.planned_cost + self.downtime_cost_rate * self.planned_duration,
            self.failure_cost + self.downtime_cost_rate * self.failure_duration,
        )


class DowntimeModel(CostRateModel):
    """A model whose jobs may take time. A subclass implements the next three methods, for rows in which they do not."""

    goal = "availability floor"
    planned_price = "planned_cost"
    also_analysed = (AVAILABILITY,)
    durations: ClassVar[tuple[str, str]]  # of a planned job, and of a failure
    kernels: ClassVar[tuple[str, str]]  # in `policies.downtime`: for a plain life, and for one that starts late
    failure_renews: ClassVar[bool]

    def instant_policy(self, group: Scenarios) -> BoundPolicy:
        raise NotImplementedError

    def instant_variants(self, group: Scenarios) -> Any:
        raise NotImplementedError

    def instant_run(self, row: Row, life: Any, planned_cost: float, failure_cost: float) -> Any:
        """The policy's simulation."""
        raise NotImplementedError

    def yielding_to(self, own_names: Collection[str], given: Collection[str]) -> Self:
        """A study that has one of downtime's names for itself, and gives none of its parameters, has no downtime."""
        added = {*self.durations, PRICE, FLOOR, AVAILABILITY, AVAILABILITY_TODAY}
        if added.isdisjoint(own_names) or not added.isdisjoint(given):
            return self
        instant = type(self)()
        instant.parameters = tuple(parameter for parameter in self.parameters if parameter.claims_name)
        instant.outputs = tuple(output for output in self.outputs if output.claims_name)
        return instant

    def lacking(self, given: Collection[str]) -> str | None:
        missing = [self.by_name[name] for name in ("planned_cost", *self.failure_prices) if name not in given]
        if len(missing) == 1:  # durations stand in for both costs, but not for one
            return super().lacking([*given, *self.durations]) or replace(missing[0], unless=()).when_missing
        return super().lacking(given)

    def takes_time(self, scenarios: Scenarios) -> Bools:
        return _is_down_at_times(self.durations, scenarios)

    def _has_downtime(self, group: Scenarios) -> bool:
        """Whether the jobs take time, in rows that share a kernel."""
        return any(name in group and group[name][0] > 0 for name in self.durations)

    def is_priced(self, scenarios: Scenarios) -> Bools | bool:
        return "planned_cost" in scenarios or scenarios.get(PRICE, 0) > 0

    def stoppages(self, group: Scenarios) -> Stoppages:
        price, is_priced = group.get(PRICE, 0), self.is_priced(group)
        columns = (group.get(name, 0) for name in ("planned_cost", *self.failure_prices, *self.durations))
        return Stoppages(*columns, price if is_priced is True else np.where(is_priced, price, 1.0))  # type: ignore[call-arg]

    def bare(self, scenarios: Scenarios) -> Scenarios:
        return super().bare(scenarios).without(FLOOR)

    def variants(self, group: Scenarios) -> Any:
        return 2 * self.instant_variants(group).astype(np.int8) + self.takes_time(group)

    def policy(self, group: Scenarios) -> BoundPolicy:
        if not self._has_downtime(group):
            return self.instant_policy(group)
        from wearout_kernels.policies import availability, downtime

        kind = getattr(downtime, self.kernels[int(starts_late(group)[0])])
        stoppages, others = vars(self.stoppages(group)).values(), (FLOOR, FAILURE_FREE_TIME.name)
        columns = (*life_columns(group), *stoppages, *(group.get(name, 0) for name in others))
        return BoundPolicy(availability.Floored, group, columns, kind)

    def kernel_outputs(self, group: Scenarios) -> list[str]:
        return [*super().kernel_outputs(group), *([AVAILABILITY] if self._has_downtime(group) else ())]

    def safe_limits(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        if FLOOR not in scenarios:
            return super().safe_limits(scenarios)
        from wearout_kernels.policies.availability import floor_stretches

        shortest, longest = found = np.full((2, scenarios.rows), np.nan)
        floored = np.flatnonzero(np.broadcast_to((scenarios[FLOOR] > 0) & self.takes_time(scenarios), scenarios.rows))
        for rows, group in self.by_kernel(scenarios.take(floored)):
            limits = for_kernel(group.get("shortest", 0), self.longest_given(group))
            found[:, floored[rows]] = self.policy(group).run(floor_stretches, 2, limits)
        return shortest, longest

    def solve_variant(self, group: Scenarios) -> Answers:
        answers = super().solve_variant(group)
        if not any(name in group for name in self.durations):
            return answers
        if not self._has_downtime(group):
            always_up = np.where(answers["status"] < INFEASIBLE, 1.0, np.nan)
            return answers | {name: always_up.copy() for name in (AVAILABILITY, AVAILABILITY_TODAY)}
        if "current" in group:
            today = self.policy(group).evaluate(6, group["current"])[-1]
            answers[AVAILABILITY_TODAY] = np.where(answers["status"] < INFEASIBLE, today, np.nan)
        if (is_priced := self.is_priced(group)) is not True:
            answers |= {name: np.where(is_priced, answers[name], np.nan) for name in _COST_OUTPUTS if name in answers}
        return answers

    def explain(self, group: Scenarios, answers: Answers) -> None:
        if self._has_downtime(group) and (infeasible := answers["status"] == INFEASIBLE).any():
            is_zero, is_free = infeasible & (answers[self.decision] == 0), self.stoppages(group).whole_costs[0] == 0
            flag(answers, infeasible, _UNREACHABLE, INFEASIBLE)
            flag(answers, is_zero & is_free, _COSTS_NOTHING, INFEASIBLE)
            flag(answers, is_zero & ~is_free, _STAYS_DOWN, INFEASIBLE)
        super().explain(group, answers)

    def downtime_causes(self, group: Scenarios) -> Iterator[Cause]:
        """Why acting may never pay, for a reason that lies in the downtime."""
        if self.takes_time(group).any():
            never = self.evaluate(group, np.array([math.inf]))[AVAILABILITY]
            is_cheap = self.is_priced(group) & (never < MOSTLY_DOWN)
            yield Cause("downtime is priced too low, so that a unit that is mostly down costs least", is_cheap)

    def _at(self, row: Row, decision: float) -> Row:
        scenario = self.bare(self.scenario_of(row)).changed(**{self.decision: np.array([decision])})
        return row_of(self, scenario, self.solve(scenario))

    def remedy(self, row: Row, units: Units) -> list[str]:
        if not row.get(FLOOR):
            return []
        scenario = self.scenario_of(row).without("planned_cost", *self.failure_prices, PRICE, FLOOR, "current")
        best = row_of(self, scenario, self.solve(scenario))
        if not best[AVAILABILITY] < row[FLOOR]:
            return []
        time = best[self.decision]
        where = f"where the {spoken(self.decision)} is {units.duration(time, exact=True)}"
        how = where if time < math.inf else f"by {self.inaction}"
        return [f"The highest availability is {uptime_percent(best[AVAILABILITY])}, {how}."]

    def limit_reached(self, row: Row) -> str:
        if FLOOR in row and row[self.decision] not in (row.get("shortest"), row.get("longest")):
            return f"the cheapest that keeps availability at {uptime_percent(row[FLOOR])}"
        return super().limit_reached(row)

    def _without_costs(self, row: Row, units: Units) -> list[str]:
        """What to do, where the aim is availability alone."""
        if row["status"] == "never":
            (cause,) = self.why_never(self.scenario_of(row))
            return [f"{self.inaction.capitalize()} gives the highest availability, because {cause.words}."]
        if row[self.decision] == math.inf:
            return [f"{self.inaction.capitalize()} is taken as given."]
        endings = {"optimal": "for the highest availability", "evaluated": "as given"}
        ending = endings.get(row["status"]) or self.limit_reached(row)
        said = [f"{self.instruction(row[self.decision], units, exact=True)}, {ending}."]
        if not math.isnan(row.get("window_from", math.nan)):
            said.append(sentences.window(row, units, "gives at most {} more downtime"))
        return said

    def _on_availability(self, row: Row) -> Iterator[str]:
        def judged(availability: float) -> str:
            if not row.get(FLOOR) or availability >= row[FLOOR] - _ROUNDING:
                return uptime_percent(availability)
            return f"{uptime_percent(availability)}, which misses the floor of {uptime_percent(row[FLOOR])}"

        yield f"Availability is {judged(row[AVAILABILITY])}."
        if "current" in row:
            yield f"Today it is {judged(row[AVAILABILITY_TODAY])}."
        elif row[self.decision] < math.inf and (never := self._at(row, math.inf)[AVAILABILITY]) > 0:
            yield f"{self.inaction.capitalize()} gives {uptime_percent(never)}."
        if math.isnan(row["cost_rate"]) or row[AVAILABILITY] == 1:
            return
        if row[AVAILABILITY] < MOSTLY_DOWN and row["status"] in ("optimal", "never"):
            yield f"The unit is down most of the time, so downtime is priced too low: raise {PRICE}, or set {FLOOR}."
        elif PRICE not in row and FLOOR not in row:
            yield f"Downtime has no price of its own here. {PRICE} gives it one."

    def advice(self, row: Row, units: Units) -> str:
        if math.isnan(row.get(AVAILABILITY, math.nan)):
            return super().advice(row, units)
        said = self._without_costs(row, units) if math.isnan(row["cost_rate"]) else [super().advice(row, units)]
        return " ".join([*said, *self._on_availability(row)])

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import DowntimeRun

        planned_cost, failure_cost, *downtime = (column.item() for column in vars(self.stoppages(scenario)).values())
        run = self.instant_run(row, life, planned_cost, failure_cost)
        if not self._has_downtime(scenario):
            return Experiment(run)
        is_priced = not math.isnan(row["cost_rate"])
        run = DowntimeRun(run, self.failure_renews, is_priced, *downtime)
        return Experiment(run, "cost_rate" if is_priced else AVAILABILITY)
