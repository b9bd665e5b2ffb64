from typing import Any, ClassVar

import numpy as np

from .cost_rate import CostRateModel, Policy, cost_rate_outputs, decision_parameters, decision_rules, life_policy
from .kernels import for_kernel, load_kernel
from .lifetimes import LIFE_PARAMETERS, LIFE_RULES, life_kind
from .model import Experiment, Row, Rule
from .parameters import NOT_NEGATIVE_OR_INFINITE, POSITIVE_PROBABILITY, PROBABILITY, Floats, Parameter
from .scenarios import Scenarios

_AGE = Parameter("switch_age", "the age from which failures get the major repair", NOT_NEGATIVE_OR_INFINITE)
_INPUTS = ("minor_cost", "minor_renewal", "major_cost", "major_renewal")


def _ordered(less: str, more: str) -> Rule:
    return Rule(f"{less} must be less than {more}", (less, more), lambda s: s[less] < s[more])


class RepairChoice(CostRateModel):
    name = "repair-choice"
    question = "From what age should a failure get the major repair rather than the minor one?"
    action = "Use the minor repair up to age {} and the major repair after it"
    inaction = "using only minor repairs"
    decision = _AGE.name
    parameters = (
        *LIFE_PARAMETERS,
        Parameter("minor_cost", "the cost of a minor repair", dimension="cost"),
        Parameter("minor_renewal", "the chance that a minor repair makes the unit as new", PROBABILITY),
        Parameter("major_cost", "the cost of a major repair", dimension="cost"),
        Parameter("major_renewal", "the chance that a major repair makes the unit as new", POSITIVE_PROBABILITY),
        *decision_parameters(_AGE),
    )
    outputs = cost_rate_outputs(_AGE)
    rules = (
        *LIFE_RULES,
        _ordered("minor_cost", "major_cost"),
        _ordered("minor_renewal", "major_renewal"),
        *decision_rules(paper_life="weibull"),
    )
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "minor_cost": 100,
        "minor_renewal": 0.2,
        "major_cost": {"from": 150, "to": 450, "step": 10},
        "major_renewal": 0.9,
    }

    def policy(self, group: Scenarios) -> Policy:
        return life_policy("repair_choice.RepairChoice", group, *_INPUTS)

    def curves(self, scenario: Scenarios, row: Row, ages: Floats) -> Floats:
        """v and z at some ages, for one solved scenario."""
        scenario, out = self.settle(scenario), np.empty((2, ages.size))
        optimum = np.array([row["switch_age"]]), np.array([row["cost_rate"]])
        columns = for_kernel(*self.policy(scenario).columns)
        load_kernel("policies.repair_choice.trace_curves")(
            life_kind(scenario), columns, for_kernel(ages, *optimum), out
        )
        return out

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        run = load_kernel("simulation.RepairRun")
        return Experiment(run(life, row[self.decision], *(row[name] for name in _INPUTS)), "cost_rate")
