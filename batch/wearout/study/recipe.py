"""From a scenario's own inputs to its whole row: formulas, the model, a break-even search and further outputs."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..formulas.arrays import Judged, evaluate, judge
from ..formulas.links import in_order, reached_from
from ..formulas.tree import Formula
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.model import Model, no_value
from ..scenarios.parameters import Floats, Integers, Output, Parameter
from ..scenarios.several import EXCESS_COST, MODEL, excess_over, excess_side_by_side
from .break_even import BREAK_EVEN, BREAK_EVEN_STATUS, FOUND, Until
from .input_formulas import InputFormulas
from .inputs import Study


class Solved(NamedTuple):
    scenarios: Scenarios  # with the variables, and what formulas and a search gave
    answers: Answers


@dataclass(frozen=True)
class Recipe:
    model: Model
    formulas: InputFormulas
    outputs: dict[str, Formula] = field(default_factory=dict)  # in the file's order
    until: Until | None = None
    rivals: int = 0  # how many models are compared for the same inputs, if any are

    @classmethod
    def of(cls, study: Study) -> "Recipe":
        formulas = InputFormulas(study.formulas, study.inputs)
        return cls(study.model, formulas, study.outputs, study.until, len(study.axes.get(MODEL, ())))

    @property
    def inputs(self) -> dict[str, Parameter]:
        return self.formulas.inputs

    @property
    def further_outputs(self) -> list[Output]:
        """The numbers that it adds to the model's."""
        own = [Output(name, str(formula)) for name, formula in self.outputs.items()]
        return [*([EXCESS_COST] if self.rivals else ()), *([self.until.output] if self.until else ()), *own]

    def giving_only(self, names: Collection[str]) -> "Recipe":
        """The recipe with no search, and with only the further outputs that some names need."""
        needed = reached_from(names, self.outputs)
        outputs = {name: formula for name, formula in self.outputs.items() if name in needed}
        return replace(self, outputs=outputs, until=None, rivals=self.rivals if EXCESS_COST.name in needed else 0)

    def solve(self, sources: Scenarios, side_by_side: int = 0) -> Solved:
        """Answer every row. If each case's models lie `side_by_side`, that is how many rows each of them has."""
        if self.until is None:
            solved = self._by_the_model(sources, side_by_side)
        else:
            values, statuses = self.search(sources)
            solved = self._by_the_model(sources.changed(**{self.until.name: values}))
            solved.answers[BREAK_EVEN] = np.where(statuses == FOUND, values, np.nan)
            solved.answers[BREAK_EVEN_STATUS] = statuses
            is_unjudged = np.isnan(statuses) & (solved.answers["status"] < INFEASIBLE)
            flag(solved.answers, is_unjudged, no_value("until", self.until.condition))
        for name, formula in self.outputs_in_order.items():
            _add_output(name, formula, solved)
        return solved

    def search(self, sources: Scenarios) -> tuple[Floats, Floats]:
        """The value at which each row is to be solved, and how its search ended."""
        assert self.until
        name, condition = self.until.name, self.until.condition
        trial = self.giving_only(condition.names)

        def judged(rows: Integers, values: Floats) -> Judged:
            some = sources if rows.size == sources.rows else sources.take(rows)
            scenarios, answers = trial.solve(some.changed(**{name: values}))
            value, margin = judge(condition, scenarios.columns | answers)
            return Judged(np.where(answers["status"] < INFEASIBLE, value, np.nan), margin)

        return self.until.search(judged, sources.rows)

    @cached_property
    def outputs_in_order(self) -> dict[str, Formula]:
        return in_order(self.outputs)

    def _by_the_model(self, sources: Scenarios, side_by_side: int = 0) -> Solved:
        scenarios = self.formulas.applied(sources)
        answers = self.model.solve(scenarios.only(self.model.by_name))
        self.formulas.flag_faults(self.model, scenarios, answers)
        if self.rivals and side_by_side:
            answers[EXCESS_COST.name] = excess_side_by_side(answers["cost_rate"], self.rivals, side_by_side)
        elif self.rivals:
            answers[EXCESS_COST.name] = excess_over(answers["cost_rate"], self._least_cost(scenarios))
        return Solved(scenarios, answers)

    def _least_cost(self, scenarios: Scenarios) -> Floats:
        own = scenarios.only(self.model.by_name)
        costs = [
            self.model.solve(own.changed(**{MODEL: np.array([n], float)}))["cost_rate"] for n in range(self.rivals)
        ]
        return np.asarray(np.fmin.reduce(costs))


def _add_output(name: str, formula: Formula, solved: Solved) -> None:
    """Work out one line of [outputs]. Where it reads a null, such as a decision of never, it may be null itself."""
    answers, columns = solved.answers, solved.scenarios.columns | solved.answers
    values, is_answered = evaluate(formula, columns), answers["status"] < INFEASIBLE
    is_own_column = len(formula.nodes) > 1 and values.size == is_answered.size  # which spares a copy
    answers[name] = values if is_own_column and is_answered.all() else np.where(is_answered, values, np.nan)
    is_faulty = np.isnan(answers[name]) & is_answered
    if is_faulty.any():
        for source in formula.names:
            is_faulty &= np.isfinite(columns[source])
        flag(answers, is_faulty, no_value(name, formula))
