import math
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.cost_rate import CostRateModel, cost_rate_outputs, decision_parameters, decision_rules
from ..scenarios.model import Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, POSITIVE_PROBABILITY, Output, Parameter
from ..scenarios.policy import Policy
from ..wording import figure

_INTERVAL = Parameter("interval", "the time between inspections", POSITIVE_OR_INFINITE)
_TARGETS = ("target_time_between_misses", "target_miss_probability")
_COSTLESS = (*_TARGETS, "interval")
_COSTS = ("missed_demand_cost", "met_demand_cost", "inspection_cost")
_PRICED = ("cost_rate", "cost_rate_never", "saving", "cost_rate_current", "saving_vs_current")


class DemandInspection(CostRateModel):
    name = "demand-inspection"
    question = "How often should a protective device, whose failures are hidden, be inspected?"
    action = "Inspect the device every {} time units"
    inaction = "never inspecting"
    decision = _INTERVAL.name
    parameters = (
        Parameter.word("scheme", "inspect by the calendar, or reset the clock at each demand", ("calendar", "reset")),
        Parameter("failure_rate", "the device's hidden failures per unit time", dimension="per time"),
        Parameter("demand_rate", "the demands on it per unit time", NOT_NEGATIVE, "per time"),
        Parameter(
            "missed_demand_cost", "the cost of a demand that finds it failed", dimension="cost", unless=_COSTLESS
        ),
        Parameter("met_demand_cost", "the cost of a demand that it meets", NOT_NEGATIVE, "cost", default=0),
        Parameter("inspection_cost", "the cost of one inspection", dimension="cost", unless=_COSTLESS),
        Parameter("missed_outage", "the outage that follows a missed demand", NOT_NEGATIVE, "time", default=0),
        Parameter("met_outage", "the outage that follows a met demand", NOT_NEGATIVE, "time", default=0),
        Parameter(_TARGETS[0], "find the longest interval with misses this rare", dimension="time", optional=True),
        Parameter(_TARGETS[1], "find the longest interval with this PFDavg", POSITIVE_PROBABILITY, optional=True),
        *decision_parameters(_INTERVAL),
    )
    outputs = cost_rate_outputs(
        _INTERVAL,
        Output("miss_probability", "the average probability of failure on demand (PFDavg)"),
        Output("time_between_misses", "the mean time between missed demands"),
        Output("time_between_met_demands", "the mean time between met demands"),
        Output("time_between_inspections", "the mean time between inspections"),
        Output("outage_share", "the share of time lost to outages after demands"),
    )
    exclusive: ClassVar = tuple(("interval", target) for target in _TARGETS)
    rules = (
        Rule(
            "met_demand_cost must be less than missed_demand_cost",
            ("met_demand_cost", "missed_demand_cost"),
            lambda s: s["met_demand_cost"] < s["missed_demand_cost"],
        ),
        Rule(
            "give both missed_demand_cost and inspection_cost, or neither",
            _COSTS[1:2],
            lambda s: ("missed_demand_cost" in s) == ("inspection_cost" in s) or not any(n in s for n in _COSTLESS),
        ),
        Rule(
            "demand_rate must be above 0, unless an interval or a target is given",
            ("demand_rate", "missed_demand_cost"),
            lambda s: any(name in s for name in _COSTLESS) or s["demand_rate"] > 0,
        ),
        *decision_rules(),
    )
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

    def policy(self, group: Scenarios) -> Policy:
        """With both targets, the stricter holds."""
        from wearout_kernels.policies.demand_inspection import Demand, DemandTarget

        target = np.fmin(1 / (group["demand_rate"] * group.get(_TARGETS[0])), group.get(_TARGETS[1]))
        kind = DemandTarget if any(name in group for name in _TARGETS) else Demand
        names = ("scheme", "failure_rate", "demand_rate", *_COSTS, "missed_outage", "met_outage")
        return Policy(kind, group, (*(group.get(name, 0) for name in names), target))

    def solve_group(self, group: Scenarios) -> Answers:
        answers = super().solve_group(group)
        flag(answers, answers["status"] == INFEASIBLE, "even the shortest interval misses the target", INFEASIBLE)
        return (
            answers if "inspection_cost" in group else {n: column for n, column in answers.items() if n not in _PRICED}
        )

    def advice(self, row: Row) -> str:
        targeted = any(name in row for name in _TARGETS)
        if targeted and row["status"] == "never":
            opening = "The target is met without inspecting."
        elif "inspection_cost" in row:
            opening = super().advice(row)
        else:
            opening = (
                "Never inspect." if row["interval"] == math.inf else f"{self.action.format(figure(row['interval']))}."
            )
        if targeted and row["status"] == "optimal":
            opening += " No longer interval meets the target."
        gap = row["time_between_misses"]
        often = f", or once in {figure(gap)} time units" if gap < math.inf else ""
        return f"{opening} A demand is missed with probability {figure(row['miss_probability'])}{often}."

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import DemandRun, ProofTestRun

        device = row["interval"], row["scheme"] == "reset", row["failure_rate"], row["demand_rate"]
        if "inspection_cost" in row:
            return Experiment(DemandRun(*device, *(row[name] for name in _COSTS)), "cost_rate")
        return Experiment(ProofTestRun(*device), "miss_probability")
