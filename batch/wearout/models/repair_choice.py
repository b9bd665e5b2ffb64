from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.kernels import for_kernel
from ..scenarios.lifetimes import LIFE_PARAMETERS, hazard_causes, life_kind
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE_OR_INFINITE, POSITIVE_PROBABILITY, PROBABILITY, Floats, Parameter
from ..scenarios.policy import BoundPolicy, life_policy
from ..scenarios.units import Units
from ..wording import percent

_INPUTS = ("minor_cost", "minor_renewal", "major_cost", "major_renewal")
_NEARLY_AS_GOOD = 0.02  # the share more that a simpler rule may cost
_AT_ONCE = 1e-30  # a switch age, as a share of the best, that stands for 0


def _ordered(less: str, more: str) -> Rule:
    return Rule(f"{less} must be less than {more}", (less, more), lambda s: s[less] < s[more])


class RepairChoiceModel(CostRateModel):
    name = "repair-choice"
    question = "From what age should a failure get the major repair rather than the minor one?"
    action = "Use the minor repair up to age {age} and the major repair after it"
    task = "Switch to the major repair"
    inaction = "using only minor repairs"
    planned_price = None
    failure_prices = ("minor_cost", "major_cost")
    paper_life = "weibull"
    paper_uses_slope = True
    decides = Parameter("switch_age", "the age from which failures get the major repair", NOT_NEGATIVE_OR_INFINITE)
    parameters = (
        *LIFE_PARAMETERS,
        Parameter("minor_cost", "the cost of a minor repair", dimension="cost"),
        Parameter("minor_renewal", "the chance that a minor repair makes the unit as new", PROBABILITY),
        Parameter("major_cost", "the cost of a major repair", dimension="cost"),
        Parameter("major_renewal", "the chance that a major repair makes the unit as new", POSITIVE_PROBABILITY),
    )
    rules = (
        _ordered("minor_cost", "major_cost"),
        _ordered("minor_renewal", "major_renewal"),
    )
    example: ClassVar = {
        "shape": [2.5, 1.5, 4],
        "scale": 1000,
        "minor_cost": 100,
        "minor_renewal": 0.2,
        "major_cost": {"from": 150, "to": 450, "step": 10},
        "major_renewal": 0.9,
    }

    def policy(self, group: Scenarios) -> BoundPolicy:
        from wearout_kernels.policies import repair_choice

        return life_policy(repair_choice.RepairChoice, group, *_INPUTS)

    def curves(self, scenario: Scenarios, row: Row, ages: Floats) -> Floats:
        """v and z at some ages, for one solved scenario."""
        from wearout_kernels.policies.repair_choice import trace_curves

        scenario, out = self.settle(scenario), np.empty((2, ages.size))
        optimum = np.array([row["switch_age"]]), np.array([row["cost_rate"]])
        trace_curves(life_kind(scenario), for_kernel(*self.policy(scenario).columns), for_kernel(ages, *optimum), out)
        return out

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        minor_is_better = group["minor_cost"] * group["major_renewal"] <= group["major_cost"] * group["minor_renewal"]
        yield Cause("the minor repair gives at least as much chance of renewal for the money", minor_is_better)
        yield from hazard_causes(group, "the major repair")

    def verdict(self, row: Row, units: Units) -> list[str]:
        said = super().verdict(row, units)
        if row["status"] == "optimal":
            # A limit, unlike a given age, needs no other kernel to be compiled.
            at_once = self.bare(self.scenario_of(row)).changed(longest=np.array([_AT_ONCE * row["switch_age"]]))
            extra = self.solve(at_once)["cost_rate"][0] / row["cost_rate"] - 1
            if extra < _NEARLY_AS_GOOD:
                more = f"{percent(extra)} more" if extra > 1e-4 else "practically the same"
                said.append(f"Always doing the major repair is nearly as good: it costs {more}.")
        return said

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import RepairRun

        return Experiment(RepairRun(life, row[self.decision], *(row[name] for name in _INPUTS)))
