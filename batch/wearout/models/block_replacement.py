import math
from collections.abc import Iterator
from typing import Any, ClassVar

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import (
    CostRateModel,
    cheaper_than_failure,
    failure_no_dearer,
)
from ..scenarios.lifetimes import LIFE_PARAMETERS, hazard_causes, life_columns, life_kind
from ..scenarios.model import Cause, Experiment, Row
from ..scenarios.parameters import POSITIVE_OR_INFINITE, Floats, Parameter
from ..scenarios.policy import BoundPolicy, life_policy
from ..scenarios.renewals import Band, band_starts


class BlockReplacementModel(CostRateModel):
    name = "block-replacement"
    question = "How often should all units be replaced together, whatever their age?"
    action = "Replace all units {every}"
    task = "Replace"
    inaction = "replacing only at failure"
    planned_price = "planned_cost"
    failure_prices = ("failure_cost",)
    wavy = True
    decides = Parameter("interval", "the time between replacements of all units", POSITIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        Parameter("planned_cost", "the cost per unit of a block replacement", dimension="cost"),
        Parameter("failure_cost", "the whole cost of a replacement after failure", dimension="cost"),
    )
    doubts = (cheaper_than_failure("planned_cost"),)
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": 1,
        "failure_cost": {"from": 5, "to": 50, "step": 1},
    }

    def variants(self, group: Scenarios) -> Floats:
        return band_starts(life_kind(group), life_columns(group)[0])

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import block_replacement

        by_mean = "mean_life" in group
        size = group["mean_life" if by_mean else "scale"]
        times = (group[name] / size for name in ("interval", "current", "shortest", "longest") if name in group)
        until = max((float(time.max(where=time < math.inf, initial=0)) for time in times), default=0.0)
        if "within" in group:  # a window can reach any distance
            until = math.inf
        shared = Band.holding(life_kind(group), float(life_columns(group)[0][0])).renewals(until, by_mean)
        return life_policy(block_replacement.BlockReplacement, group, "planned_cost", "failure_cost", shared=shared)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield failure_no_dearer(group, group["planned_cost"])
        yield from hazard_causes(group, "replacing units that are still young")

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import PeriodicRun

        return Experiment(PeriodicRun(life, row["interval"], row["planned_cost"], row["failure_cost"], True))
