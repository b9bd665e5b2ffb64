from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import OPTIMAL

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import (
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
from ..scenarios.model import Cause, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Integers, Parameter
from ..scenarios.policy import BoundPolicy, life_policy
from .downtime import (
    PLANNED_DURATION,
    DowntimeModel,
    availability_outputs,
    downtime_parameters,
    downtime_rules,
    floor_doubt,
)

_INPUTS = ("planned_cost", "failure_cost", "discount_rate")
_DURATIONS = (PLANNED_DURATION, "failure_duration")
_STEEPEST_DISCOUNT = 20  # discount_rate × life: beyond it, under 1% of the money is left after a quarter of a life


def _discount_is_plausible(size: str) -> Rule:
    return Rule(
        "discount_rate leaves nothing of the money after a small part of one life. It is a rate per unit of time: "
        'with time_unit set, a yearly one can be written "8%/year".',
        ("discount_rate", "life", size),
        lambda group: ~(group["discount_rate"] * typical_life(group) > _STEEPEST_DISCOUNT),
    )


def _not_discounted(duration: str) -> Rule:
    return Rule(
        f"{duration} cannot be used with a discount_rate, so one of them must be 0",
        (duration, "discount_rate"),
        lambda s: not s["discount_rate"].any() or (s[duration] == 0) | (s["discount_rate"] == 0),
    )


class AgeReplacementModel(DowntimeModel):
    name = "age-replacement"
    question = "At what age should a unit that still works be replaced?"
    action = "Replace each unit when it reaches age {age}"
    task = "Replace"
    inaction = "running to failure"
    failure_prices = ("failure_cost",)
    durations = _DURATIONS
    kernels = ("AgeDowntime", "LateAgeDowntime")
    failure_renews = True
    decides = Parameter("replacement_age", "the age at which a working unit is replaced", POSITIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        FAILURE_FREE_TIME,
        Parameter("planned_cost", "the cost of a planned replacement", dimension="cost", unless=_DURATIONS),
        Parameter("failure_cost", "the whole cost of a replacement after failure", dimension="cost", unless=_DURATIONS),
        Parameter("discount_rate", "the continuous discount rate per unit time", NOT_NEGATIVE, "per time", default=0),
        *downtime_parameters("failure_duration", "the downtime for a replacement after failure"),
    )
    outputs = availability_outputs(_DURATIONS)
    rules = (*downtime_rules(_DURATIONS), *map(_not_discounted, _DURATIONS))
    doubts = (
        cheaper_than_failure("planned_cost"),
        *map(_discount_is_plausible, ("scale", "mean_life")),
        floor_doubt(_DURATIONS),
    )
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "planned_cost": 1,
        "failure_cost": {"from": 5, "to": 50, "step": 1},
    }

    def instant_variants(self, group: Scenarios) -> Integers:
        return np.asarray(2 * starts_late(group) + (group["discount_rate"] > 0))

    def instant_policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import age_replacement
        from wearout_kernels.policies.failure_free import FailureFreeAgeReplacement

        discounted = group["discount_rate"][0] > 0
        kind = age_replacement.DiscountedAgeReplacement if discounted else age_replacement.AgeReplacement
        if starts_late(group)[0]:
            return life_policy(FailureFreeAgeReplacement, group, *_INPUTS, FAILURE_FREE_TIME.name, shared=kind)
        return life_policy(kind, group, *_INPUTS)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        planned, failure = self.stoppages(group).whole_costs
        yield Cause(
            "a failure takes no longer than a planned job", (failure <= planned) & ~np.array(self.is_priced(group))
        )
        yield from self.downtime_causes(group)
        yield failure_no_dearer(group.changed(failure_cost=failure), planned)
        if group["discount_rate"].any():
            undiscounted = self.solve(self.bare(group).changed(discount_rate=np.zeros(1)))
            yield Cause("discounting outweighs the failures that it would prevent", undiscounted["status"] == OPTIMAL)
        yield from hazard_causes(group, "early replacement")

    def instant_run(self, row: Row, life: Any, planned_cost: float, failure_cost: float) -> Any:
        from wearout_kernels.simulation import AgeRun

        return AgeRun(life, row[self.decision], planned_cost, failure_cost, row["discount_rate"])
