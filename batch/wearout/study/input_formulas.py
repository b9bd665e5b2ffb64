"""The inputs that formulas give: working them out, and flagging the rows for which that fails."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..formulas.arrays import evaluate
from ..formulas.links import reached_from
from ..formulas.tree import Formula
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.model import Model, no_value
from ..scenarios.parameters import Bools, Parameter
from .variables import ANY_NUMBER


@dataclass(frozen=True)
class InputFormulas:
    formulas: dict[str, Formula] = field(default_factory=dict)  # each after those that it reads
    inputs: dict[str, Parameter] = field(default_factory=dict)  # all of the study's

    def only(self, names: Collection[str]) -> "InputFormulas":
        return replace(self, formulas={name: formula for name, formula in self.formulas.items() if name in names})

    def applied(self, scenarios: Scenarios) -> Scenarios:
        """The scenarios with each formula's values, wherever they have none of their own."""
        for name, formula in self.formulas.items():
            if name not in scenarios:
                scenarios = scenarios.changed(**{name: evaluate(formula, scenarios.columns)})
            elif name in scenarios.blank:
                filled = np.where(scenarios.blank[name], evaluate(formula, scenarios.columns), scenarios[name])
                scenarios = scenarios.changed(**{name: filled})
        return scenarios

    def faults(self, scenarios: Scenarios, model: Model | None = None) -> Iterator[tuple[str, Bools]]:
        """Each thing wrong with the values that were `applied`, and the rows of which it is true. Causes come first.

        Given their `model`, the rows that do not read a parameter are spared its faults.
        """
        for name, formula in self.formulas.items():
            values, domain = scenarios[name], self.inputs[name].domain
            if domain.allows_all(values):
                continue
            is_needed = name in model.by_name if model else domain != ANY_NUMBER
            is_read = model.reads(name, scenarios) if model and is_needed else True
            matters = np.broadcast_to(is_read, scenarios.rows)
            is_unknown = np.isnan(values) & matters
            for source in (s for s in reached_from(formula.names, self.formulas) if s not in self.formulas):
                is_empty = np.isnan(scenarios[source])
                if is_needed:  # a variable may be as empty as its source, for `where` to pass over
                    yield f"{no_value(name, formula)}, since {source} is empty", is_unknown & is_empty
                is_unknown = is_unknown & ~is_empty
            yield no_value(name, formula), is_unknown
            is_outside = ~domain.allows(values) & ~np.isnan(values) & matters
            yield f'the formula {name} = "{formula}" must give {domain.text}', is_outside

    def flag_faults(self, model: Model, scenarios: Scenarios, answers: Answers) -> None:
        for reason, rows in reversed(list(self.faults(scenarios, model))):
            flag(answers, rows, reason)
