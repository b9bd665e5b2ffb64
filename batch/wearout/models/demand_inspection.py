import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..scenarios.columns import Scenarios
from ..scenarios.kernels import constant_column
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import (
    NOT_NEGATIVE,
    POSITIVE_OR_INFINITE,
    Bools,
    Floats,
    Output,
    Parameter,
)
from ..scenarios.policy import BoundPolicy
from ..scenarios.units import Units
from ..wording import figure
from .protective import CAP, PFD, PFD_LIMITS, PFD_TODAY, TARGET, DeviceModel, price_rules

_TARGETS = ("target_time_between_misses", TARGET)
_COSTLESS = (*_TARGETS, "interval")
_WITHOUT_DEMANDS = (TARGET, "interval", CAP)
_COSTS = ("missed_demand_cost", "met_demand_cost", "inspection_cost")
_SUSPECT_DEMANDS = 1000  # per failure; a yearly rate beside an hourly one gives about ten times this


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


class DemandInspectionModel(DeviceModel):
    name = "demand-inspection"
    question = "How often should a protective device, whose failures are hidden, be inspected?"
    action = "Inspect the device {every}"
    task = "Inspect"
    inaction = "never inspecting"
    never_instruction = "Never inspecting"
    untested_is_safe = "The target is met without inspecting, because demands alone reveal failures soon enough."
    targets = _TARGETS
    optimised_for = (*DeviceModel.optimised_for, _TARGETS[0])
    needing_demands = ("missed_demand_cost", _TARGETS[0])
    decides = Parameter("interval", "the time between inspections", POSITIVE_OR_INFINITE)
    parameters = (
        Parameter.word("scheme", "inspect by the calendar, or reset the clock at each demand", ("calendar", "reset")),
        Parameter("failure_rate", "the device's hidden failures per unit time", dimension="per time"),
        Parameter("demand_rate", "the demands on it per unit time", NOT_NEGATIVE, "per time", unless=_WITHOUT_DEMANDS),
        Parameter(
            "missed_demand_cost",
            "the cost of a demand that finds it failed",
            dimension="cost",
            unless=(*_COSTLESS, CAP),
        ),
        Parameter("met_demand_cost", "the cost of a demand that it meets", NOT_NEGATIVE, "cost", default=0),
        Parameter("inspection_cost", "the cost of one inspection", dimension="cost", unless=_COSTLESS),
        Parameter("missed_outage", "the outage that follows a missed demand", NOT_NEGATIVE, "time", default=0),
        Parameter("met_outage", "the outage that follows a met demand", NOT_NEGATIVE, "time", default=0),
        Parameter(_TARGETS[0], "find the longest interval with misses this rare", dimension="time", optional=True),
        *PFD_LIMITS,
    )
    outputs = (
        PFD,
        Output("time_between_misses", "the mean time between missed demands", dimension="time"),
        Output("time_between_met_demands", "the mean time between met demands", dimension="time"),
        Output("time_between_inspections", "the mean time between inspections", dimension="time"),
        Output("outage_share", "the share of time lost to outages after demands"),
        replace(PFD_TODAY, needs=(CAP, "current")),
    )
    exclusive: ClassVar = tuple(("interval", target) for target in _TARGETS)
    rules = (
        Rule(
            "met_demand_cost must be less than missed_demand_cost",
            ("met_demand_cost", "missed_demand_cost"),
            lambda s: s["met_demand_cost"] < s["missed_demand_cost"],
        ),
        *price_rules(_TARGETS),
        *(
            Rule(f"{outage} needs a demand_rate", (outage,), partial(_has_demands_or_no, outage))
            for outage in ("missed_outage", "met_outage")
        ),
    )
    doubts = tuple(map(_demands_are_plausible, (TARGET, CAP)))
    example: ClassVar = {
        "scheme": ["calendar", "reset"],
        "failure_rate": 0.001311,
        "demand_rate": 0.005802,
        "missed_demand_cost": {"from": 1000, "to": 100000, "count": 21, "log": True},
        "met_demand_cost": 10,
        "inspection_cost": 5,
    }

    def device_policy(self, group: Scenarios, target: Floats | None) -> BoundPolicy:
        from wearout_kernels.policies.demand_inspection import Demand, DemandTarget

        names = ("scheme", "failure_rate", "demand_rate", *_COSTS, "missed_outage", "met_outage")
        priced = group if "missed_demand_cost" in group else group.without("met_demand_cost")
        columns = [priced.get(name, 0) for name in names]
        if target is None:
            return BoundPolicy(Demand, group, (*columns, constant_column(math.nan)))
        return BoundPolicy(DemandTarget, group, (*columns, target))

    def target_pfd(self, scenarios: Scenarios) -> Floats:
        """With both targets, the stricter holds."""
        return np.fmin(1 / (scenarios.get("demand_rate") * scenarios.get(_TARGETS[0])), scenarios.get(TARGET))

    def on_the_pfd(self, row: Row, units: Units) -> list[str]:
        gap = row["time_between_misses"]
        often = f", or one missed demand {units.every(gap)}" if gap < math.inf else ""
        return [f"The probability of failure on demand (PFD) averages {figure(row['miss_probability'])}{often}."]

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        targeted = self.has_target(group) or "missed_demand_cost" not in group
        yield Cause("demands alone reveal failures soon enough to meet the target", targeted)
        yield Cause("there are no demands to miss", group.get("demand_rate", 0) == 0)
        yield Cause("an inspection costs more than the missed demands that it could prevent", True)

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import DemandRun, DeviceRun

        device = row["interval"], row["scheme"] == "reset", row["failure_rate"], row.get("demand_rate", 0.0)
        if "missed_demand_cost" in row:
            return Experiment(DemandRun(*device, *(row[name] for name in _COSTS)))
        return Experiment(DeviceRun(*device), "miss_probability")
