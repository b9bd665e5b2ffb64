"""What the models of protective devices share: targets and a cap for the PFD, and costs that may be left out."""

import math
from collections.abc import Collection
from typing import ClassVar

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.answer import row_of
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.kernels import constant_column
from ..scenarios.model import Row, Rule
from ..scenarios.parameters import POSITIVE_PROBABILITY, Bools, Floats, Output, Parameter
from ..scenarios.policy import BoundPolicy
from ..scenarios.units import Units
from ..scenarios.verdict import SLIGHT_SAVING, Comparison, is_longer
from ..wording import figure

TARGET, CAP = "target_miss_probability", "max_miss_probability"
PFD_LIMITS = (
    Parameter(TARGET, "find the longest interval with this PFDavg", POSITIVE_PROBABILITY, optional=True),
    Parameter(CAP, "find the cheapest interval whose PFDavg is at most this", POSITIVE_PROBABILITY, optional=True),
)
PFD = Output("miss_probability", "the average probability of failure on demand (PFDavg)")
PFD_TODAY = Output("miss_probability_current", "the PFDavg at the current interval", ("current",), claims_name=False)
_NEEDS_PRICE = {  # the outputs that mean nothing without each price
    "inspection_cost": ("cost_rate", "cost_rate_current", "saving_vs_current"),
    "missed_demand_cost": ("cost_rate_never", "saving"),
}
_NUDGES = (1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10)  # by which a root is shortened until rounding cannot miss the cap


def price_rules(targets: tuple[str, ...]) -> tuple[Rule, ...]:
    return (
        Rule("missed_demand_cost needs an inspection_cost", ("missed_demand_cost",), lambda s: "inspection_cost" in s),
        Rule(
            "demand_rate must be above 0, unless an interval or a target is given",
            ("demand_rate", "missed_demand_cost"),
            lambda s: any(name in s for name in (*targets, "interval", CAP)) or s["demand_rate"] > 0,
        ),
    )


def _miss_probability(policy: BoundPolicy, intervals: Floats) -> Floats:
    *_status_and_costs, miss_probability = policy.evaluate(6, intervals)
    return np.asarray(miss_probability)


def _longest_meeting(policy: BoundPolicy) -> Floats:
    _status, longest = policy.optimise(2, "newton", constant_column(0), constant_column(math.inf))
    return np.asarray(longest)


class DeviceModel(CostRateModel):
    """A model whose first own output is a PFD. A subclass implements `device_policy` and `on_the_pfd`."""

    planned_price = "inspection_cost"
    failure_prices = ("missed_demand_cost",)
    is_protective = True
    optimised_for: ClassVar[tuple[str, ...]] = (TARGET, CAP, "missed_demand_cost")
    on_unused = "The answer is for one channel, whose failures a test always reveals. proof-test allows for more."
    targets: ClassVar[tuple[str, ...]] = (TARGET,)
    needing_demands: ClassVar[tuple[str, ...]] = ("missed_demand_cost",)
    untested_is_safe: ClassVar[str]  # the advice where a target needs no inspections

    def device_policy(self, group: Scenarios, target: Floats | None) -> BoundPolicy:
        """The policy for the longest interval whose PFDavg is at most the `target`, or without one the cheapest."""
        raise NotImplementedError

    def on_the_pfd(self, row: Row, units: Units) -> list[str]:
        """The sentences that give one scenario's PFD."""
        raise NotImplementedError

    def target_pfd(self, scenarios: Scenarios) -> Floats:
        return scenarios.get(TARGET)

    def has_target(self, given: Scenarios | Row) -> bool:
        return any(name in given for name in self.targets)

    @property
    def prescriptions(self) -> tuple[str, ...]:
        return (*self.targets, "interval")

    def lacking(self, given: Collection[str]) -> str | None:
        needing = [name for name in self.needing_demands if name in given]
        if needing and "demand_rate" not in given:
            return f"demand_rate is missing: give the demands per unit time, which {needing[0]} needs"
        if CAP in given and not any(name in given for name in (*self.prescriptions, "inspection_cost")):
            return f"inspection_cost is missing: {CAP} finds the cheapest interval, and {TARGET} the longest"
        return super().lacking(given)

    def bare(self, scenarios: Scenarios) -> Scenarios:
        return super().bare(scenarios).without(CAP)

    def policy(self, group: Scenarios) -> BoundPolicy:
        return self.device_policy(group, self.target_pfd(group) if self.has_target(group) else None)

    def _longest_within_cap(self, group: Scenarios) -> Floats:
        cap = group[CAP]
        policy = self.device_policy(group, cap)
        longest = _longest_meeting(policy)
        for nudge in _NUDGES:
            misses = (_miss_probability(policy, longest) > cap) & (longest > 0)
            if not misses.any():
                break
            longest = np.where(misses, longest * (1 - nudge), longest)
        return longest

    def longest_allowed(self, group: Scenarios) -> Floats:
        longest = self.longest_given(group)
        return np.fmin(longest, self._longest_within_cap(group)) if CAP in group else longest

    def safe_limits(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        longest = np.full(scenarios.rows, np.nan)
        for rows, group in self.by_kind(scenarios):
            if self.has_target(group):
                longest[rows] = _longest_meeting(self.policy(group))
            if CAP in group:
                longest[rows] = np.fmin(longest[rows], self._longest_within_cap(group))
        return constant_column(math.nan), longest

    @np.errstate(all="ignore")
    def greatest_pfd(self, scenarios: Scenarios) -> Floats:
        return np.fmin(self.target_pfd(scenarios), scenarios.get(CAP))

    def solve_group(self, group: Scenarios) -> Answers:
        answers = super().solve_group(group)
        infeasible = answers["status"] == INFEASIBLE
        if CAP in group and "interval" not in group:
            infeasible |= answers["interval"] == 0
            if "shortest" in group:
                infeasible |= group["shortest"] > self._longest_within_cap(group)
        if "current" in group and any(output.name == PFD_TODAY.name for output in self.outputs_for(group.columns)):
            today = _miss_probability(self.policy(group), group["current"])
            answers[PFD_TODAY.name] = np.where(answers["status"] < INFEASIBLE, today, np.nan)
        if infeasible.any():
            self.flag_missed(group, answers, infeasible)
        unpriced = [name for price, names in _NEEDS_PRICE.items() if price not in group for name in names]
        return {name: column for name, column in answers.items() if name not in unpriced}

    def flag_missed(self, group: Scenarios, answers: Answers, rows: Bools) -> None:
        """Withdraw the answers of the rows that cannot meet their target."""
        flag(answers, rows, "even the shortest interval misses the target", INFEASIBLE)

    def limit_reached(self, row: Row) -> str:
        if CAP in row and row["interval"] not in (row.get("shortest"), row.get("longest")):
            return f"the longest that keeps the PFD within {figure(row[CAP])}"
        return super().limit_reached(row)

    def verdict(self, row: Row, units: Units) -> list[str]:
        if self.has_target(row) and row["status"] == "never":
            return [self.untested_is_safe]
        if row["interval"] == math.inf:
            return (
                super().verdict(row, units) if "inspection_cost" in row else [f"Never {self.task.lower()}, as given."]
            )
        first, *costs = super().verdict(row, units)
        if self.has_target(row) and row["status"] == "optimal":
            first = (
                f"{self.instruction(row['interval'], units, exact=True)}, the longest interval that meets the target."
            )
            costs = costs[:1]  # the saving is beside the point
        return [first, *costs] if "inspection_cost" in row else [first]

    def advice(self, row: Row, units: Units) -> str:
        said = [super().advice(row, units)] if "inspection_cost" in row else self.verdict(row, units)
        pfd, *details = self.on_the_pfd(row, units)
        scenario = self.settle(self.scenario_of(row))
        said += [pfd, *self._against_targets(scenario, row)]
        if "missed_demand_cost" in row and self.has_target(row):
            said += self._cheaper_within_target(scenario, row, units)
        if "inspection_cost" in row and "missed_demand_cost" not in row:
            said.append("A missed demand has no price, so the costs are those of the inspections alone.")
        return " ".join([*said, *details])

    def _against_targets(self, scenario: Scenarios, row: Row) -> list[str]:
        """Whether a given interval misses the target, and how today's stands."""
        _, (longest,) = self.safe_limits(scenario)
        said = ["That misses the target."] if is_longer(row["interval"], longest) else []
        if "current" not in row:
            return said
        (today,) = _miss_probability(self.policy(scenario), scenario["current"])
        if math.isnan(longest):
            return [f"Today it is {figure(today)}."]
        outcome = "misses" if is_longer(row["current"], longest) else "meets"
        return [*said, f"Today it is {figure(today)}, which {outcome} the target."]

    def _cheaper_within_target(self, scenario: Scenarios, row: Row, units: Units) -> list[str]:
        greatest = np.minimum(self.greatest_pfd(scenario), 1)
        capped = scenario.without(*self.targets, "within", "current").changed(**{CAP: greatest})
        cheapest = row_of(self, capped, self.solve(capped))
        if not Comparison(cheapest["cost_rate"], row["cost_rate"]).share >= SLIGHT_SAVING:
            return []
        return [
            f"{self.task}ing {units.every(cheapest['interval'], exact=True)} also meets the target, and is cheaper: "
            f"{units.cost_rate(cheapest['cost_rate'])}, with a PFD of {figure(cheapest['miss_probability'])}.",
            f"{CAP} finds that interval.",
        ]
