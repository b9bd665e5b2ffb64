from collections.abc import Iterator
from typing import Any, ClassVar

from ..scenarios.columns import Scenarios
from ..scenarios.lifetimes import (
    FAILURE_FREE_TIME,
    LIFE_PARAMETERS,
    hazard_causes,
    starts_late,
)
from ..scenarios.model import Cause, Row
from ..scenarios.parameters import POSITIVE_OR_INFINITE, Bools, Parameter
from ..scenarios.policy import BoundPolicy, life_policy
from .downtime import (
    PLANNED_DURATION,
    DowntimeModel,
    availability_outputs,
    downtime_parameters,
    downtime_rules,
    floor_doubt,
)

_INPUTS = ("planned_cost", "repair_cost")
_DURATIONS = (PLANNED_DURATION, "repair_duration")


class MinimalRepairModel(DowntimeModel):
    name = "minimal-repair"
    question = "How often should a machine be replaced, when repairs leave it as old as it was?"
    action = "Replace the machine {every}"
    task = "Replace"
    inaction = "repairing for ever"
    failure_prices = ("repair_cost",)
    durations = _DURATIONS
    kernels = ("RepairDowntime", "LateRepairDowntime")
    failure_renews = False
    decides = Parameter("interval", "the time between replacements", POSITIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        FAILURE_FREE_TIME,
        Parameter("planned_cost", "the cost of a replacement", dimension="cost", unless=_DURATIONS),
        Parameter("repair_cost", "the cost of one minimal repair", dimension="cost", unless=_DURATIONS),
        *downtime_parameters("repair_duration", "the downtime for one minimal repair"),
    )
    outputs = availability_outputs(_DURATIONS)
    rules = downtime_rules(_DURATIONS)
    doubts = (floor_doubt(_DURATIONS),)
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": {"from": 1, "to": 20, "step": 0.5},
        "repair_cost": 5,
    }

    def instant_variants(self, group: Scenarios) -> Bools:
        return starts_late(group)

    def instant_policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import minimal_repair
        from wearout_kernels.policies.failure_free import FailureFreeMinimalRepair

        if starts_late(group)[0]:
            return life_policy(FailureFreeMinimalRepair, group, *_INPUTS, FAILURE_FREE_TIME.name)
        return life_policy(minimal_repair.MinimalRepair, group, *_INPUTS)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield Cause("a repair takes no time", self.stoppages(group).whole_costs[1] == 0)
        yield from self.downtime_causes(group)
        yield from hazard_causes(group, "a replacement")

    def instant_run(self, row: Row, life: Any, planned_cost: float, failure_cost: float) -> Any:
        from wearout_kernels.simulation import PeriodicRun

        return PeriodicRun(life, row["interval"], planned_cost, failure_cost, False)
