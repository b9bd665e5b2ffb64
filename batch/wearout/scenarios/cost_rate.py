"""What the models with a long-run cost rate share: limits, today's decision, the window and the solvers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import INFEASIBLE, INVALID, OPTIMAL

from . import sentences
from .columns import Answers, Scenarios
from .lifetimes import LIFE_DOUBTS, LIFE_EXCLUSIVE, LIFE_RULES
from .model import Cause, Model, Row, Rule, explain_failures
from .parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Bools, Floats, Output, Parameter
from .policy import Solvable
from .root_finders import SOLVERS
from .units import Units
from .verdict import Comparison

OPTIONS = ("current", "shortest", "longest", "within", "solver")


def _decision_parameters(decision: Parameter) -> tuple[Parameter, ...]:
    """A model's decision, which is optional as an input, and the options that every such decision has."""
    name = decision.written
    return (
        replace(decision, help=f"evaluate this {name} instead of optimising", dimension="time", optional=True),
        Parameter("current", f"today's {name}, to compare with", decision.domain, "time", optional=True),
        Parameter("shortest", f"the least {name} allowed", NOT_NEGATIVE, "time", optional=True),
        Parameter("longest", f"the greatest {name} allowed", POSITIVE_OR_INFINITE, "time", optional=True),
        Parameter("within", "find the window that costs at most this share more than the best", optional=True),
        Parameter.word("solver", "the root finder; naming one adds iterations and residual", SOLVERS, optional=True),
    )


def _outputs(decision: Parameter, *own: Output) -> tuple[Output, ...]:
    """A model's outputs in the order in which its kernel writes them, then those that the options add."""
    current, within, solver = ("current",), ("within",), ("solver",)
    return (
        Output(decision.name, decision.help, dimension="time", capitalised=decision.capitalised),
        Output("cost_rate", "the long-run cost per unit time", dimension="cost per time"),
        Output("cost_rate_never", "the cost per unit time of never acting", dimension="cost per time"),
        Output("saving", "1 − cost_rate / cost_rate_never"),
        *own,
        Output(
            "cost_rate_current", "the cost per unit time at the current decision", current, dimension="cost per time"
        ),
        Output("saving_vs_current", "1 − cost_rate / cost_rate_current", current),
        Output(
            "window_from", "the least decision near the best that costs at most `within` more", within, dimension="time"
        ),
        Output("window_to", "the greatest such decision", within, dimension="time"),
        Output("iterations", "how often the solver evaluated the optimality equation", solver, whole=True),
        Output("residual", "the relative gap between that equation's two sides at the optimum", solver),
    )


def cheaper_than_failure(name: str) -> Rule:
    """The doubt about a job that is meant to forestall a failure, and costs more."""
    message = f"{name} is above failure_cost, which should be the whole cost of a failure. Have they changed places?"
    return Rule(message, (name, "failure_cost"), lambda s: s[name] <= s["failure_cost"])


def failure_no_dearer(group: Scenarios, job_cost: Floats) -> Cause:
    return Cause("a failure costs no more than a planned job", group["failure_cost"] <= job_cost)


def _decision_rules(paper_life: str | None) -> tuple[Rule, ...]:
    scope = f"needs life = {paper_life}" if paper_life else "does not exist for this model"
    return (
        Rule("shortest must not exceed longest", ("shortest", "longest"), lambda s: s["shortest"] <= s["longest"]),
        Rule(
            f"solver = paper {scope}",
            ("solver", "life") if paper_life else ("solver",),
            lambda s: s.words["solver"] != "paper" or s.words.get("life", "") == paper_life,
        ),
    )


class CostRateModel(Model):
    """A model whose decision is a time, chosen for the lowest long-run cost rate.

    A subclass implements `policy`, and declares only its own parameters, outputs, rules and doubts. Those of the
    decision, its options and the life are added to them.
    """

    objective = "cost_rate"
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = LIFE_EXCLUSIVE
    decides: ClassVar[Parameter]
    paper_life: ClassVar[str | None] = None  # the life for which the model's paper gives an iteration
    paper_uses_slope: ClassVar[bool] = False
    action: ClassVar[str]  # with {age} or {every} for the decision
    task: ClassVar[str]  # as a list of work has it
    inaction: ClassVar[str]  # a gerund phrase
    wavy: ClassVar[bool] = False  # whether one scenario's cost can have many dips
    # The cost rate is linear in each cost. These say which are paid for planned work, and which for a failure.
    planned_price: ClassVar[str | None]
    failure_prices: ClassVar[tuple[str, ...]]
    priced_duration: ClassVar[str | None] = None  # how long one planned job lasts, where it is priced by time

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "decides"):  # it takes its declarations from other models
            return
        if any(parameter.name == "life" for parameter in cls.parameters):
            cls.rules, cls.doubts = (*LIFE_RULES, *cls.rules), (*LIFE_DOUBTS, *cls.doubts)
        cls.decision, cls.outputs = cls.decides.name, _outputs(cls.decides, *cls.outputs)
        cls.parameters += _decision_parameters(cls.decides)
        cls.rules += _decision_rules(cls.paper_life)

    def policy(self, group: Scenarios) -> Solvable:
        raise NotImplementedError

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        """Why acting may never pay. The first that applies to a row is given, so the last should apply to all."""
        raise NotImplementedError

    @property
    def never_instruction(self) -> str:
        """How advice to do nothing opens."""
        return f"Never: {self.inaction}"

    @property
    def prescriptions(self) -> tuple[str, ...]:
        """The parameters that fix the decision by something other than its cost."""
        return (self.decision,)

    def longest_allowed(self, group: Scenarios) -> Floats:
        """The limit that the kernel is to keep to."""
        return self.longest_given(group)

    def is_priced(self, scenarios: Scenarios) -> Bools | bool:
        """The rows in which anything has a cost. A device with a safety target needs none."""
        return any(name in scenarios for name in (self.planned_price, *self.failure_prices) if name)

    def kernel_outputs(self, group: Scenarios) -> list[str]:
        """What the policy of some rows writes, after their status."""
        return [output.name for output in self.outputs_for(())]

    def solve_group(self, group: Scenarios) -> Answers:
        if group.rows == 1:
            return self.solve_variant(group)
        return group.solve_by(self.variants(group), lambda _, part: self.solve_variant(part))

    def bare(self, scenarios: Scenarios) -> Scenarios:
        """The scenarios without their options, targets or given decision."""
        return scenarios.without(*OPTIONS, *self.prescriptions)

    def evaluate(self, scenarios: Scenarios, decisions: Floats) -> Answers:
        """Each row's outputs at a decision, whatever its options."""
        return self.solve(self.bare(scenarios).changed(**{self.decision: decisions}))

    def ask_kernel(self, ask: Callable[[Solvable, Floats], Floats], scenarios: Scenarios, decisions: Floats) -> Floats:
        """Something of the policy at each row's decision, for rows of any kinds. Nothing is checked."""
        values = np.empty(scenarios.rows)
        for rows, group in self.by_kernel(self.bare(scenarios).changed(**{self.decision: decisions})):
            values[rows] = ask(self.policy(group), group[self.decision])
        return values

    def cheapest(self, scenarios: Scenarios, shortest: Floats, longest: Floats) -> Floats:
        """The best decisions within other limits, their cost rates and those of never acting. Nothing is checked."""
        found = np.empty((3, scenarios.rows))
        for rows, group in self.by_kernel(self.bare(scenarios).changed(shortest=shortest, longest=longest)):
            out = self.policy(group).optimise(4, "newton", group["shortest"], group["longest"])
            found[:, rows] = np.where(out[0] < INFEASIBLE, out[1:], np.nan)
        return found

    def solve_variant(self, group: Scenarios) -> Answers:
        """Solve rows that share a kernel."""
        policy, names = self.policy(group), self.kernel_outputs(group)
        limits = group.get("shortest", 0), self.longest_allowed(group)
        if self.decision in group:
            out = policy.evaluate(1 + len(names), group[self.decision])
        else:
            if "solver" in group:
                names.append("iterations")
            out = policy.optimise(1 + len(names), group.words.get("solver", "newton"), *limits)
        answers: Answers = {"status": out[0].astype(np.int8)}
        for row, name in enumerate(names, start=1):
            answers[name] = out[row]
        decisions, cost = answers[self.decision], answers["cost_rate"]

        if "current" in group:
            today = policy.cost_rates(group["current"])
            answers["cost_rate_current"] = today
            answers["saving_vs_current"] = Comparison(cost, today).share
            answers["status"][np.isnan(today)] = INVALID
        if "within" in group and not any(name in group for name in self.prescriptions):
            ceilings = cost * (1 + np.copysign(group["within"], cost))
            shortest_safe, longest_safe = self.safe_limits(group)
            safe = np.fmax(limits[0], shortest_safe), np.fmin(limits[1], longest_safe)
            answers["window_from"], answers["window_to"] = policy.windows(decisions, ceilings, *safe)
        if "iterations" in answers:
            residuals = abs(policy.equation(decisions).run()[0])
            answers["residual"] = np.where(answers["status"] == OPTIMAL, residuals, np.nan)
        self.explain(group, answers)
        return answers

    def explain(self, group: Scenarios, answers: Answers) -> None:
        """Give a reason for each row that the kernel could not answer."""
        explain_failures(answers)

    @np.errstate(all="ignore")
    def never_causes_by_row(self, scenarios: Scenarios) -> tuple[list[Cause], NDArray[np.int32]]:
        """The causes for some rows whose status is never, and each row's place among them."""
        causes, places = list[Cause](), np.zeros(scenarios.rows, np.int32)
        for rows, group in self.by_kind(scenarios.only(self.by_name)):
            for cause in reversed(list(self.never_causes(group))):
                places[rows[np.broadcast_to(cause.applies, group.rows)]] = len(causes)
                causes.append(cause)
        return causes, places

    def why_never(self, scenarios: Scenarios) -> list[Cause]:
        causes, places = self.never_causes_by_row(scenarios)
        return [causes[place] for place in places]

    def instruction(self, decision: float, units: Units, exact: bool = False) -> str:
        """What to do for a finite decision, without a full stop."""
        return self.action.format(age=units.duration(decision, exact), every=units.every(decision, exact))

    def limit_reached(self, row: Row) -> str:
        """Which limit holds a `limited` decision, as a phrase."""
        return "the shortest allowed" if row[self.decision] == row.get("shortest") else "the longest allowed"

    def verdict(self, row: Row, units: Units) -> list[str]:
        """The sentences that say what to do, and what that costs."""
        decision, cost = row[self.decision], units.cost_rate(row["cost_rate"])
        if row["status"] == "never":
            (cause,) = self.why_never(self.scenario_of(row))
            return [f"{self.inaction.capitalize()} is cheapest, because {cause.words}.", f"It costs {cost}."]
        if decision == math.inf:
            return [f"{self.inaction.capitalize()} costs {cost}."]
        instruction = self.instruction(decision, units, exact=True)
        if row["status"] == "limited":
            instruction += f", {self.limit_reached(row)}"
        if row["status"] == "evaluated":
            instruction += ", as given"
        return [f"{instruction}.", *sentences.against_never(row, self.inaction, units)]

    def advice(self, row: Row, units: Units) -> str:
        said = self.verdict(row, units)
        if "current" in row:
            said += sentences.against_today(row, self.decides, self.inaction, units)
        if not math.isnan(row.get("window_from", math.nan)):
            said.append(sentences.window(row, units))
        return " ".join(said)
