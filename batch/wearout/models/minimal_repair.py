from collections.abc import Iterator
from typing import Any, ClassVar

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.lifetimes import (
    FAILURE_FREE_TIME,
    LIFE_PARAMETERS,
    hazard_causes,
    starts_late,
)
from ..scenarios.model import Cause, Experiment, Row
from ..scenarios.parameters import POSITIVE_OR_INFINITE, Bools, Parameter
from ..scenarios.policy import BoundPolicy, life_policy

_INPUTS = ("planned_cost", "repair_cost")


class MinimalRepairModel(CostRateModel):
    name = "minimal-repair"
    question = "How often should a machine be replaced, when repairs leave it as old as it was?"
    action = "Replace the machine {every}"
    task = "Replace"
    inaction = "repairing for ever"
    planned_price = "planned_cost"
    failure_prices = ("repair_cost",)
    decides = Parameter("interval", "the time between replacements", POSITIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        FAILURE_FREE_TIME,
        Parameter("planned_cost", "the cost of a replacement", dimension="cost"),
        Parameter("repair_cost", "the cost of one minimal repair", dimension="cost"),
    )
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": {"from": 1, "to": 20, "step": 0.5},
        "repair_cost": 5,
    }

    def variants(self, group: Scenarios) -> Bools:
        return starts_late(group)

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import minimal_repair
        from wearout_kernels.policies.failure_free import FailureFreeMinimalRepair

        if starts_late(group)[0]:
            return life_policy(FailureFreeMinimalRepair, group, *_INPUTS, FAILURE_FREE_TIME.name)
        return life_policy(minimal_repair.MinimalRepair, group, *_INPUTS)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield from hazard_causes(group, "a replacement")

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import PeriodicRun

        return Experiment(PeriodicRun(life, row["interval"], row["planned_cost"], row["repair_cost"], False))
