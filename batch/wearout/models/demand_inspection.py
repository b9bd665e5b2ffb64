import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.answer import row_of
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.kernels import constant_column
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import (
    NOT_NEGATIVE,
    POSITIVE_OR_INFINITE,
    POSITIVE_PROBABILITY,
    Bools,
    Floats,
    Output,
    Parameter,
)
from ..scenarios.policy import BoundPolicy
from ..scenarios.units import Units
from ..scenarios.verdict import SLIGHT_SAVING, Comparison, is_longer
from ..wording import figure

_TARGETS = ("target_time_between_misses", "target_miss_probability")
_CAP = "max_miss_probability"
_COSTLESS = (*_TARGETS, "interval")
_WITHOUT_DEMANDS = (_TARGETS[1], "interval", _CAP)
_COSTS = ("missed_demand_cost", "met_demand_cost", "inspection_cost")
_NEEDS_PRICE = {  # the outputs that mean nothing without each price
    "inspection_cost": ("cost_rate", "cost_rate_current", "saving_vs_current"),
    "missed_demand_cost": ("cost_rate_never", "saving"),
}
_NEEDS_DEMANDS = ("missed_demand_cost", _TARGETS[0])
_SUSPECT_DEMANDS = 1000  # per failure; a yearly rate beside an hourly one gives about ten times this
_NUDGES = (1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10)  # by which a root is shortened until rounding cannot miss the cap


def _has_demands_or_no(outage: str, group: Scenarios) -> Bools | bool:
    return "demand_rate" in group or group[outage] == 0


def _demands_are_plausible(target: str) -> Rule:
    def holds(group: Scenarios) -> Bools:
        failures, demands = group["failure_rate"], group["demand_rate"]
        met_untested = failures / (failures + demands) <= group[target]
        return ~met_untested | (demands < _SUSPECT_DEMANDS * failures)

    return Rule(
        f"{target} is met without inspecting, but only because demand_rate is over {_SUSPECT_DEMANDS:,} times "
        "failure_rate. Are the two in the same unit of time?",
        ("failure_rate", "demand_rate", target),
        holds,
    )


def _policy(group: Scenarios, target: Floats | None) -> BoundPolicy:
    """The policy for the longest interval whose PFDavg is at most the `target`, or without one the cheapest."""
    from wearout_kernels.policies.demand_inspection import Demand, DemandTarget

    names = ("scheme", "failure_rate", "demand_rate", *_COSTS, "missed_outage", "met_outage")
    priced = group if "missed_demand_cost" in group else group.without("met_demand_cost")
    columns = [priced.get(name, 0) for name in names]
    if target is None:
        return BoundPolicy(Demand, group, (*columns, constant_column(math.nan)))
    return BoundPolicy(DemandTarget, group, (*columns, target))


def _miss_probability(policy: BoundPolicy, intervals: Floats) -> Floats:
    *_status_and_costs, miss_probability = policy.evaluate(6, intervals)
    return np.asarray(miss_probability)


def _target(group: Scenarios) -> Floats:
    """The PFDavg to meet. With both targets, the stricter holds."""
    return np.fmin(1 / (group.get("demand_rate") * group.get(_TARGETS[0])), group.get(_TARGETS[1]))


def _longest_meeting(policy: BoundPolicy) -> Floats:
    _status, longest = policy.optimise(2, "newton", constant_column(0), constant_column(math.inf))
    return np.asarray(longest)


def _longest_within_cap(group: Scenarios) -> Floats:
    cap = group[_CAP]
    policy = _policy(group, cap)
    longest = _longest_meeting(policy)
    for nudge in _NUDGES:
        misses = _miss_probability(policy, longest) > cap
        if not misses.any():
            break
        longest = np.where(misses, longest * (1 - nudge), longest)
    return longest


class DemandInspectionModel(CostRateModel):
    name = "demand-inspection"
    question = "How often should a protective device, whose failures are hidden, be inspected?"
    action = "Inspect the device {every}"
    task = "Inspect"
    inaction = "never inspecting"
    never_instruction = "Never inspecting"
    planned_price = "inspection_cost"
    failure_prices = ("missed_demand_cost",)
    is_protective = True
    decides = Parameter("interval", "the time between inspections", POSITIVE_OR_INFINITE)
    parameters = (
        Parameter.word("scheme", "inspect by the calendar, or reset the clock at each demand", ("calendar", "reset")),
        Parameter("failure_rate", "the device's hidden failures per unit time", dimension="per time"),
        Parameter("demand_rate", "the demands on it per unit time", NOT_NEGATIVE, "per time", unless=_WITHOUT_DEMANDS),
        Parameter(
            "missed_demand_cost",
            "the cost of a demand that finds it failed",
            dimension="cost",
            unless=(*_COSTLESS, _CAP),
        ),
        Parameter("met_demand_cost", "the cost of a demand that it meets", NOT_NEGATIVE, "cost", default=0),
        Parameter("inspection_cost", "the cost of one inspection", dimension="cost", unless=_COSTLESS),
        Parameter("missed_outage", "the outage that follows a missed demand", NOT_NEGATIVE, "time", default=0),
        Parameter("met_outage", "the outage that follows a met demand", NOT_NEGATIVE, "time", default=0),
        Parameter(_TARGETS[0], "find the longest interval with misses this rare", dimension="time", optional=True),
        Parameter(_TARGETS[1], "find the longest interval with this PFDavg", POSITIVE_PROBABILITY, optional=True),
        Parameter(_CAP, "find the cheapest interval whose PFDavg is at most this", POSITIVE_PROBABILITY, optional=True),
    )
    outputs = (
        Output("miss_probability", "the average probability of failure on demand (PFDavg)"),
        Output("time_between_misses", "the mean time between missed demands", dimension="time"),
        Output("time_between_met_demands", "the mean time between met demands", dimension="time"),
        Output("time_between_inspections", "the mean time between inspections", dimension="time"),
        Output("outage_share", "the share of time lost to outages after demands"),
        Output("miss_probability_current", "the PFDavg at the current interval", (_CAP, "current"), claims_name=False),
    )
    exclusive: ClassVar = tuple(("interval", target) for target in _TARGETS)
    rules = (
        Rule(
            "met_demand_cost must be less than missed_demand_cost",
            ("met_demand_cost", "missed_demand_cost"),
            lambda s: s["met_demand_cost"] < s["missed_demand_cost"],
        ),
        Rule("missed_demand_cost needs an inspection_cost", ("missed_demand_cost",), lambda s: "inspection_cost" in s),
        Rule(
            "demand_rate must be above 0, unless an interval or a target is given",
            ("demand_rate", "missed_demand_cost"),
            lambda s: any(name in s for name in (*_COSTLESS, _CAP)) or s["demand_rate"] > 0,
        ),
        *(
            Rule(f"{outage} needs a demand_rate", (outage,), partial(_has_demands_or_no, outage))
            for outage in ("missed_outage", "met_outage")
        ),
    )
    doubts = tuple(map(_demands_are_plausible, (_TARGETS[1], _CAP)))
    example: ClassVar = {
        "scheme": ["calendar", "reset"],
        "failure_rate": 0.001311,
        "demand_rate": 0.005802,
        "missed_demand_cost": {"from": 1000, "to": 100000, "count": 21, "log": True},
        "met_demand_cost": 10,
        "inspection_cost": 5,
    }

    @property
    def prescriptions(self) -> tuple[str, ...]:
        return _COSTLESS

    def lacking(self, given: Collection[str]) -> str | None:
        needing = [name for name in _NEEDS_DEMANDS if name in given]
        if needing and "demand_rate" not in given:
            return f"demand_rate is missing: give the demands per unit time, which {needing[0]} needs"
        if _CAP in given and not any(name in given for name in (*_COSTLESS, "inspection_cost")):
            return f"inspection_cost is missing: {_CAP} finds the cheapest interval, and {_TARGETS[1]} the longest"
        return super().lacking(given)

    def bare(self, scenarios: Scenarios) -> Scenarios:
        return super().bare(scenarios).without(_CAP)

    def policy(self, group: Scenarios) -> BoundPolicy:
        return _policy(group, _target(group) if any(name in group for name in _TARGETS) else None)

    def longest_allowed(self, scenarios: Scenarios) -> Floats:
        longest = super().longest_allowed(scenarios)
        return np.fmin(longest, _longest_within_cap(scenarios)) if _CAP in scenarios else longest

    def longest_safe(self, scenarios: Scenarios) -> Floats:
        longest = np.full(scenarios.rows, np.nan)
        for rows, group in self.by_kind(scenarios):
            if any(name in group for name in _TARGETS):
                longest[rows] = _longest_meeting(self.policy(group))
            if _CAP in group:
                longest[rows] = np.fmin(longest[rows], _longest_within_cap(group))
        return longest

    def solve_group(self, group: Scenarios) -> Answers:
        answers = super().solve_group(group)
        infeasible = answers["status"] == INFEASIBLE
        if _CAP in group and "interval" not in group and "shortest" in group:
            infeasible |= group["shortest"] > _longest_within_cap(group)
        if _CAP in group and "current" in group:
            today = _miss_probability(self.policy(group), group["current"])
            answers["miss_probability_current"] = np.where(answers["status"] < INFEASIBLE, today, np.nan)
        flag(answers, infeasible, "even the shortest interval misses the target", INFEASIBLE)
        unpriced = [name for price, names in _NEEDS_PRICE.items() if price not in group for name in names]
        return {name: column for name, column in answers.items() if name not in unpriced}

    def limit_reached(self, row: Row) -> str:
        if _CAP in row and row["interval"] not in (row.get("shortest"), row.get("longest")):
            return f"the longest that keeps the PFD within {figure(row[_CAP])}"
        return super().limit_reached(row)

    def verdict(self, row: Row, units: Units) -> list[str]:
        targeted = any(name in row for name in _TARGETS)
        if targeted and row["status"] == "never":
            return ["The target is met without inspecting, because demands alone reveal failures soon enough."]
        if row["interval"] == math.inf:
            return super().verdict(row, units) if "inspection_cost" in row else ["Never inspect, as given."]
        first, *costs = super().verdict(row, units)
        if targeted and row["status"] == "optimal":
            first = (
                f"{self.instruction(row['interval'], units, exact=True)}, the longest interval that meets the target."
            )
            costs = costs[:1]  # the saving is beside the point
        return [first, *costs] if "inspection_cost" in row else [first]

    def advice(self, row: Row, units: Units) -> str:
        said = [super().advice(row, units)] if "inspection_cost" in row else self.verdict(row, units)
        gap = row["time_between_misses"]
        often = f", or one missed demand {units.every(gap)}" if gap < math.inf else ""
        said.append(f"The probability of failure on demand (PFD) averages {figure(row['miss_probability'])}{often}.")
        scenario = self.settle(self.scenario_of(row))
        if "current" in row:
            said.append(self._safety_today(scenario))
        if "missed_demand_cost" in row and any(name in row for name in _TARGETS):
            said += self._cheaper_within_target(scenario, row, units)
        if "inspection_cost" in row and "missed_demand_cost" not in row:
            said.append("A missed demand has no price, so the costs are those of the inspections alone.")
        return " ".join(said)

    @np.errstate(all="ignore")
    def greatest_pfd(self, scenarios: Scenarios) -> Floats:
        return np.fmin(_target(scenarios), scenarios.get(_CAP))

    def _safety_today(self, scenario: Scenarios) -> str:
        (today,), (longest,) = (
            _miss_probability(self.policy(scenario), scenario["current"]),
            self.longest_safe(scenario),
        )
        if math.isnan(longest):
            return f"Today it is {figure(today)}."
        outcome = "misses" if is_longer(scenario["current"], longest) else "meets"
        return f"Today it is {figure(today)}, which {outcome} the target."

    def _cheaper_within_target(self, scenario: Scenarios, row: Row, units: Units) -> list[str]:
        greatest = np.minimum(self.greatest_pfd(scenario), 1)
        capped = scenario.without(*_TARGETS, "within", "current").changed(**{_CAP: greatest})
        cheapest = row_of(self, capped, self.solve(capped))
        if not Comparison(cheapest["cost_rate"], row["cost_rate"]).share >= SLIGHT_SAVING:
            return []
        return [
            f"Inspecting {units.every(cheapest['interval'], exact=True)} also meets the target, and is cheaper: "
            f"{units.cost_rate(cheapest['cost_rate'])}, with a PFD of {figure(cheapest['miss_probability'])}.",
            f"{_CAP} finds that interval.",
        ]

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        targeted = any(name in group for name in _TARGETS) or "missed_demand_cost" not in group
        yield Cause("demands alone reveal failures soon enough to meet the target", targeted)
        yield Cause("there are no demands to miss", group.get("demand_rate", 0) == 0)
        yield Cause("an inspection costs more than the missed demands that it could prevent", True)

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import DemandRun, ProofTestRun

        device = row["interval"], row["scheme"] == "reset", row["failure_rate"], row.get("demand_rate", 0.0)
        if "missed_demand_cost" in row:
            return Experiment(DemandRun(*device, *(row[name] for name in _COSTS)))
        return Experiment(ProofTestRun(*device), "miss_probability")
