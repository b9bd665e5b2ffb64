import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import (
    CostRateModel,
    cheaper_than_failure,
    failure_no_dearer,
)
from ..scenarios.lifetimes import LIFE_PARAMETERS
from ..scenarios.model import Cause, Experiment, Row
from ..scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, POSITIVE_PROBABILITY, Output, Parameter
from ..scenarios.policy import BoundPolicy, life_policy
from ..scenarios.units import Units
from ..wording import percent

_INPUTS = ("defect_rate", "detection", "inspection_cost", "repair_cost", "failure_cost")
_LIFE, _SHAPE, _SCALE, _MEAN_LIFE = LIFE_PARAMETERS
_WARNING_TIME = (
    replace(_LIFE, help="the distribution of the warning time, from when a defect can be found until it is a failure"),
    replace(_SHAPE, help="how alike the warning times are: 1 is exponential for a Weibull, and more is more alike"),
    replace(_SCALE, help="how long the warning time is: for a Weibull, 63% of defects have failed by then"),
    replace(_MEAN_LIFE, help="the mean warning time (the P-F interval), in place of scale", headers=("P-F interval",)),
)


class ConditionInspectionModel(CostRateModel):
    name = "condition-inspection"
    question = "How often should a unit's condition be checked, to catch defects before they become failures?"
    action = "Inspect the unit {every}"
    task = "Inspect"
    inaction = "running to failure"
    planned_price = "inspection_cost"
    failure_prices = ("failure_cost",)
    life_is_warning_time = True
    decides = Parameter("interval", "the time between inspections", POSITIVE_OR_INFINITE)
    parameters = (
        *_WARNING_TIME,
        Parameter("defect_rate", "the defects that arise per unit time", dimension="per time"),
        Parameter("detection", "the chance that an inspection finds a defect", POSITIVE_PROBABILITY, default=1),
        Parameter("inspection_cost", "the cost of one inspection", dimension="cost"),
        Parameter("repair_cost", "the cost of mending a defect that was found", NOT_NEGATIVE, "cost"),
        Parameter("failure_cost", "the whole cost of a failure", dimension="cost"),
    )
    outputs = (
        Output("share_caught", "the share of defects found before they become failures"),
        Output("failures_per_time", "the long-run number of failures per unit time", dimension="per time"),
    )
    doubts = (cheaper_than_failure("repair_cost"),)
    example: ClassVar = {
        "shape": [1, 2, 4],
        "mean_life": 60,
        "defect_rate": 0.002,
        "detection": 0.9,
        "inspection_cost": 50,
        "repair_cost": 1500,
        "failure_cost": {"from": 5000, "to": 50000, "step": 1000},
    }

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import condition_inspection

        return life_policy(condition_inspection.ConditionInspection, group, *_INPUTS)

    def advice(self, row: Row, units: Units) -> str:
        if row["interval"] == math.inf:
            return super().advice(row, units)
        return f"{super().advice(row, units)} Inspections catch {percent(row['share_caught'])} of defects in time."

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield failure_no_dearer(group, group["repair_cost"])
        yield Cause("an inspection costs more than the failures that it could prevent", True)

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import ConditionRun

        return Experiment(ConditionRun(life, row["interval"], *(row[name] for name in _INPUTS)))
