"""What the models with a long-run cost rate share: limits, today's decision, the window and the solvers."""

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import INVALID, OPTIMAL

from ..wording import figure, percent
from .columns import Answers, Scenarios
from .kernels import constant_column
from .lifetimes import LIFE_EXCLUSIVE
from .model import Model, Row, Rule, explain_failures
from .parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Floats, Output, Parameter
from .policy import Policy

SOLVERS = ("newton", "brent", "bisection", "paper")
OPTIONS = ("current", "shortest", "longest", "within", "solver")


def decision_parameters(decision: Parameter) -> tuple[Parameter, ...]:
    """A model's decision, which is optional as an input, and the options that every such decision has."""
    name = decision.name
    return (
        replace(decision, help=f"evaluate this {name} instead of optimising", dimension="time", optional=True),
        Parameter("current", f"today's {name}, to compare with", decision.domain, "time", optional=True),
        Parameter("shortest", f"the least {name} allowed", NOT_NEGATIVE, "time", optional=True),
        Parameter("longest", f"the greatest {name} allowed", POSITIVE_OR_INFINITE, "time", optional=True),
        Parameter("within", "find the window that costs at most this share more than the best", optional=True),
        Parameter.word("solver", "the root finder; naming one adds iterations and residual", SOLVERS, optional=True),
    )


def cost_rate_outputs(decision: Parameter, *own: Output) -> tuple[Output, ...]:
    """In the order in which the kernel writes them, then those that options add."""
    current, within, solver = ("current",), ("within",), ("solver",)
    return (
        Output(decision.name, decision.help, dimension="time"),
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


def decision_rules(paper_life: str | None = None) -> tuple[Rule, ...]:
    """`paper_life` is the life for which the model's paper gives an iteration."""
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
    """A subclass implements `policy`, and says in words what acting and never acting are."""

    objective = "cost_rate"
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = LIFE_EXCLUSIVE
    action: ClassVar[str]  # with {} for the decision
    inaction: ClassVar[str]  # a gerund phrase

    def policy(self, group: Scenarios) -> Policy:
        raise NotImplementedError

    def variants(self, group: Scenarios) -> Any:
        """A column that rows must agree on to share a `policy`."""
        return constant_column(0)

    @property
    def prescriptions(self) -> tuple[str, ...]:
        """The parameters that fix the decision by something other than its cost."""
        return (self.decision,)

    def longest_allowed(self, scenarios: Scenarios) -> Floats:
        """`longest`, or any stricter limit that follows from other parameters. NaN where a blank leaves none."""
        return scenarios.get("longest", math.inf)

    def solve_group(self, group: Scenarios) -> Answers:
        if group.rows == 1:
            return self._solve_variant(group)
        return group.solve_by(self.variants(group), lambda _, part: self._solve_variant(part))

    def bare(self, scenarios: Scenarios) -> Scenarios:
        """The scenarios without their options, targets or given decision."""
        return scenarios.without(*OPTIONS, *self.prescriptions)

    def evaluate(self, scenarios: Scenarios, decisions: Floats) -> Answers:
        """Each row's outputs at a decision, whatever its options."""
        return self.solve(self.bare(scenarios).changed(**{self.decision: decisions}))

    def _solve_variant(self, group: Scenarios) -> Answers:
        policy = self.policy(group)
        names = [output.name for output in self.outputs_for(())]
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
            answers["saving_vs_current"] = np.where(cost == today, 0, 1 - cost / today)
            answers["status"][np.isnan(today)] = INVALID
        if "within" in group and not any(name in group for name in self.prescriptions):
            ceilings = cost * (1 + group["within"])
            answers["window_from"], answers["window_to"] = policy.windows(decisions, ceilings, *limits)
        if "iterations" in answers:
            (residuals,) = policy.residuals(decisions)
            answers["residual"] = np.where(answers["status"] == OPTIMAL, residuals, np.nan)
        explain_failures(answers)
        return answers

    def advice(self, row: Row) -> str:
        decision, cost = row[self.decision], f"{figure(row['cost_rate'])} per unit time"
        if decision == math.inf:
            verdict = " is cheapest, and" if row["status"] == "never" else ""
            sentences = [f"{self.inaction.capitalize()}{verdict} costs {cost}."]
        else:
            limit = "shortest" if decision == row.get("shortest") else "longest"
            why = {"limited": f", the {limit} allowed", "evaluated": ", as given"}.get(row["status"], "")
            never = compared(row["cost_rate"], row["cost_rate_never"], self.inaction)
            sentences = [f"{self.action.format(figure(decision))}{why}.", f"That costs {cost}, {never}."]
        if "current" in row:
            today = compared(row["cost_rate"], row["cost_rate_current"], f"today's {figure(row['current'])}")
            sentences.append(f"It is {today}.")
        if not math.isnan(row.get("window_from", math.nan)):
            end = "up" if row["window_to"] == math.inf else f"to {figure(row['window_to'])}"
            sentences.append(
                f"Anything from {figure(row['window_from'])} {end} costs at most {percent(row['within'])} more."
            )
        return " ".join(sentences)


def compared(cost: float, other: float, name: str) -> str:
    if other in (0, math.inf):
        return f"while the cost of {name} {'grows without limit' if other else 'dwindles to nothing'}"
    if cost == other:
        return f"the same as {name}"
    return f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'} than {name} ({figure(other)})"
