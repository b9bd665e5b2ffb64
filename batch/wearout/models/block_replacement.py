import functools
import math
from typing import Any, ClassVar

import numpy as np

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel, cost_rate_outputs, decision_parameters, decision_rules
from ..scenarios.lifetimes import LIFE_PARAMETERS, LIFE_RULES, life_columns, life_kind
from ..scenarios.model import Experiment, Row
from ..scenarios.parameters import POSITIVE_OR_INFINITE, Floats, Parameter
from ..scenarios.policy import Policy, life_policy

_INTERVAL = Parameter("interval", "the time between replacements of all units", POSITIVE_OR_INFINITE)
_SAMPLES_PER_PANEL = 16


@functools.lru_cache(maxsize=2048)
def renewals(kind: Any, shape: float, until: float, by_mean: bool) -> Any:
    """The renewal function of one shape, which serves every scale and all costs."""
    from wearout_kernels.lifetimes.renewal import MOST_PANELS, TERMS, RenewalTable, tabulate_renewals
    from wearout_kernels.policies.block_replacement import Renewals, sample_renewals

    room = RenewalTable(np.empty(MOST_PANELS + 1), np.empty((MOST_PANELS, TERMS)))
    panels = tabulate_renewals(kind, shape, until, by_mean, room)
    table = RenewalTable(room.edges[: panels + 1].copy(), room.series[:panels].copy())
    steps = np.arange(_SAMPLES_PER_PANEL) / _SAMPLES_PER_PANEL
    points = (table.edges[:-1, None] + np.diff(table.edges)[:, None] * steps).ravel()
    points = np.append(points, table.edges[-1]) if panels else points
    samples = np.empty((4, points.size))
    sample_renewals(table, points, samples)
    return Renewals(table, samples)


class BlockReplacement(CostRateModel):
    name = "block-replacement"
    question = "How often should all units be replaced together, whatever their age?"
    action = "Replace all units every {} time units"
    inaction = "replacing only at failure"
    decision = _INTERVAL.name
    parameters = (
        *LIFE_PARAMETERS,
        Parameter("planned_cost", "the cost per unit of a block replacement", dimension="cost"),
        Parameter("failure_cost", "the whole cost of a replacement after failure", dimension="cost"),
        *decision_parameters(_INTERVAL),
    )
    outputs = cost_rate_outputs(_INTERVAL)
    rules = (*LIFE_RULES, *decision_rules())
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": 1,
        "failure_cost": {"from": 5, "to": 50, "step": 1},
    }

    def variants(self, group: Scenarios) -> Floats:
        return life_columns(group)[0]

    def policy(self, group: Scenarios) -> Policy:
        from wearout_kernels.policies import block_replacement

        by_mean = "mean_life" in group
        size = group["mean_life" if by_mean else "scale"]
        times = (group[name] / size for name in ("interval", "current", "shortest", "longest") if name in group)
        until = max((float(time.max(where=time < math.inf, initial=0)) for time in times), default=0.0)
        # Rounding up lets later batches find the table in the cache. A window can reach any distance.
        until = math.inf if "within" in group or until > 1e100 else 2.0 ** math.ceil(math.log2(until)) if until else 0.0
        shared = renewals(life_kind(group), float(life_columns(group)[0][0]), until, by_mean)
        return life_policy(block_replacement.BlockReplacement, group, "planned_cost", "failure_cost", shared=shared)

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import PeriodicRun

        return Experiment(
            PeriodicRun(life, row["interval"], row["planned_cost"], row["failure_cost"], True), "cost_rate"
        )
