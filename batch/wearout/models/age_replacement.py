from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import OPTIMAL

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import (
    CostRateModel,
    cheaper_than_failure,
    failure_no_dearer,
)
from ..scenarios.lifetimes import (
    FAILURE_FREE_TIME,
    LIFE_PARAMETERS,
    hazard_causes,
    starts_late,
    typical_life,
)
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Integers, Parameter
from ..scenarios.policy import BoundPolicy, life_policy

_INPUTS = ("planned_cost", "failure_cost", "discount_rate")
_STEEPEST_DISCOUNT = 20  # discount_rate × life: beyond it, under 1% of the money is left after a quarter of a life


def _discount_is_plausible(size: str) -> Rule:
    return Rule(
        "discount_rate leaves nothing of the money after a small part of one life. It is a rate per unit of time: "
        'with time_unit set, a yearly one can be written "8%/year".',
        ("discount_rate", "life", size),
        lambda group: ~(group["discount_rate"] * typical_life(group) > _STEEPEST_DISCOUNT),
    )


class AgeReplacementModel(CostRateModel):
    name = "age-replacement"
    question = "At what age should a unit that still works be replaced?"
    action = "Replace each unit when it reaches age {age}"
    task = "Replace"
    inaction = "running to failure"
    planned_price = "planned_cost"
    failure_prices = ("failure_cost",)
    decides = Parameter("replacement_age", "the age at which a working unit is replaced", POSITIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        FAILURE_FREE_TIME,
        Parameter("planned_cost", "the cost of a planned replacement", dimension="cost"),
        Parameter("failure_cost", "the whole cost of a replacement after failure", dimension="cost"),
        Parameter("discount_rate", "the continuous discount rate per unit time", NOT_NEGATIVE, "per time", default=0),
    )
    doubts = (cheaper_than_failure("planned_cost"), *map(_discount_is_plausible, ("scale", "mean_life")))
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": 1,
        "failure_cost": {"from": 5, "to": 50, "step": 1},
    }

    def variants(self, group: Scenarios) -> Integers:
        return np.asarray(2 * starts_late(group) + (group["discount_rate"] > 0))

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import age_replacement
        from wearout_kernels.policies.failure_free import FailureFreeAgeReplacement

        discounted = group["discount_rate"][0] > 0
        kind = age_replacement.DiscountedAgeReplacement if discounted else age_replacement.AgeReplacement
        if starts_late(group)[0]:
            return life_policy(FailureFreeAgeReplacement, group, *_INPUTS, FAILURE_FREE_TIME.name, shared=kind)
        return life_policy(kind, group, *_INPUTS)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield failure_no_dearer(group, group["planned_cost"])
        if group["discount_rate"].any():
            undiscounted = self.solve(self.bare(group).changed(discount_rate=np.zeros(1)))
            yield Cause("discounting outweighs the failures that it would prevent", undiscounted["status"] == OPTIMAL)
        yield from hazard_causes(group, "early replacement")

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import AgeRun

        return Experiment(AgeRun(life, row[self.decision], *(row[name] for name in _INPUTS)))
