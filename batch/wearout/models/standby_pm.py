from collections.abc import Iterator
from typing import Any, ClassVar

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import (
    CostRateModel,
    failure_no_dearer,
)
from ..scenarios.lifetimes import LIFE_PARAMETERS, hazard_causes
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, NOT_NEGATIVE_OR_INFINITE, Bools, Domain, Output, Parameter
from ..scenarios.policy import BoundPolicy, life_policy

_INPUTS = ("pm_duration", "pm_cost_rate", "failure_cost", "pm_age_cv")


class StandbyPmModel(CostRateModel):
    name = "standby-pm"
    question = "At what age should a running unit be serviced, while its spare takes over?"
    action = "Send the running unit to preventive maintenance at age {age}"
    task = "Service"
    inaction = "running to failure"
    planned_price = "pm_cost_rate"
    priced_duration = "pm_duration"
    failure_prices = ("failure_cost",)
    paper_life = "erlang"
    decides = Parameter(
        "pm_age", "the age at which the running unit goes to preventive maintenance", NOT_NEGATIVE_OR_INFINITE
    )
    parameters = (
        *LIFE_PARAMETERS,
        Parameter("pm_duration", "the mean time that preventive maintenance (PM) takes", dimension="time"),
        Parameter("pm_cost_rate", "the cost per unit time of a unit in PM", NOT_NEGATIVE, "cost per time"),
        Parameter("failure_cost", "the cost of replacing a failed unit", dimension="cost"),
        Parameter(
            "pm_age_cv",
            "makes a given pm_age the mean of a gamma distribution with this coefficient of variation",
            Domain("a number from 0 to 10", 0, 10),
            default=0,
        ),
    )
    outputs = (
        Output("cost_rate_always", "the cost per unit time of servicing without pause", dimension="cost per time"),
        Output("saving_vs_always", "1 − cost_rate / cost_rate_always"),
        Output("failures_per_time", "the long-run number of failures per unit time", dimension="per time"),
        Output("share_new_spare", "the share of time from a failure with the spare ready until the next PM or failure"),
        Output("share_serviced_spare", "the share of time from the end of a PM until the next PM or failure"),
        Output("share_in_pm", "the share of time with one unit in PM"),
        Output("recurrence_new_spare", "the mean time between failures that find the spare ready", dimension="time"),
        Output(
            "recurrence_pm",
            "the mean time between a PM starting or a unit failing during PM, and the next such",
            dimension="time",
        ),
    )
    rules = (
        Rule(
            "pm_age_cv must be 0 or at least 0.001",
            ("pm_age_cv",),
            lambda s: (s["pm_age_cv"] == 0) | (s["pm_age_cv"] >= 1e-3),
        ),
        Rule("pm_age_cv needs a pm_age to evaluate", ("pm_age_cv",), lambda s: "pm_age" in s or s["pm_age_cv"] == 0),
    )
    example: ClassVar = {
        "life": "erlang",
        "shape": [2, 5, 8],
        "mean_life": 50,
        "pm_duration": {"from": 5, "to": 15, "step": 1},
        "pm_cost_rate": 1,
        "failure_cost": 100,
    }

    def variants(self, group: Scenarios) -> Bools:
        return group["pm_age_cv"] > 0

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies.standby_pm import RandomAgeStandby, Standby

        return life_policy(RandomAgeStandby if group["pm_age_cv"][0] else Standby, group, *_INPUTS)

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield failure_no_dearer(group, group["pm_cost_rate"] * group["pm_duration"])
        yield from hazard_causes(group, "preventive maintenance")

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import StandbyRun

        return Experiment(StandbyRun(life, row[self.decision], *(row[name] for name in _INPUTS)))
