"""What every model declares, and the checking and grouping that follow from the declaration."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from wearout_kernels.constants import INVALID, UNCONVERGED

from ..errors import InputError, unknown
from ..wording import listed
from .columns import Answers, Scenarios, Subsystems, flag, refused
from .parameters import Bools, Floats, Integers, Output, Parameter

Row: TypeAlias = Mapping[str, Any]  # one scenario's inputs and outputs, as plain numbers and words

OUT_OF_RANGE = "an integral diverges, or these inputs are too extreme to compute"


@dataclass(frozen=True)
class Rule:
    """A condition across parameters. It is checked where all those it `reads` are given."""

    message: str
    reads: tuple[str, ...]
    holds: Callable[[Scenarios], Bools | bool]


@dataclass(frozen=True)
class LongTable:
    """Results with several rows per scenario."""

    name: str
    columns: tuple[Output, ...]  # the first numbers a scenario's rows from 1, and the second is the main value
    attribute: str  # what Python and JSON call that value


@dataclass(frozen=True)
class Experiment:
    """A simulation of one scenario: a record of `wearout_kernels.simulation`, and the output that it estimates."""

    policy: Any
    output: str


class Model:
    """A subclass sets these attributes, and implements `solve_group`, `advice` and `experiment`."""

    name: ClassVar[str]
    question: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    outputs: ClassVar[tuple[Output, ...]]
    decision: ClassVar[str]
    objective: ClassVar[str]
    example: ClassVar[dict[str, Any]]  # a study's [parameters]
    rules: ClassVar[tuple[Rule, ...]] = ()
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = ()
    subsystem_parameters: ClassVar[tuple[Parameter, ...]] = ()
    long_table: ClassVar[LongTable | None] = None

    def solve_group(self, group: Scenarios) -> Answers:
        """Solve valid rows that have the same words and the same parameters given."""
        raise NotImplementedError

    def advice(self, row: Row) -> str:
        """The answer to one scenario, in sentences."""
        raise NotImplementedError

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        raise NotImplementedError

    def long_counts(self, scenarios: Scenarios, answers: Answers) -> Integers:
        """How many rows each scenario has in the long table."""
        raise NotImplementedError

    def long_columns(self, scenarios: Scenarios, answers: Answers) -> dict[str, Floats]:
        """The long table's columns after the first, for all the scenarios in order."""
        raise NotImplementedError

    def check_subsystems(self, subsystems: Subsystems) -> None:
        """Raise if the columns of the subsystem table contradict each other."""

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    def parameter(self, name: str) -> Parameter:
        """One of the scenarios' parameters or the subsystems'."""
        known = self.by_name | {parameter.name: parameter for parameter in self.subsystem_parameters}
        if name not in known:
            raise unknown(f"{self.name} parameter", name, known)
        return known[name]

    def outputs_for(self, given: Collection[str]) -> tuple[Output, ...]:
        return tuple(output for output in self.outputs if not output.needs or output.needs in given)

    def defaults(self) -> dict[str, Floats]:
        return {p.name: np.array([p.checked(p.default)]) for p in self.parameters if p.default is not None}

    def lacking(self, given: Collection[str]) -> str | None:
        """What is missing from a set of names and `name=word` pairs."""
        for parameter in self.parameters:
            needed = parameter.default is None and not parameter.optional
            if needed and not any(name in given for name in (parameter.name, *parameter.unless)):
                instead = f", or give {listed(parameter.alternatives, 'or')}" if parameter.alternatives else ""
                return f"{parameter.name} is missing: give {parameter.domain.text} ({parameter.help}){instead}"
        return None

    def clashing(self, given: Collection[str]) -> str | None:
        clashes = (names for names in self.exclusive if sum(name in given for name in names) > 1)
        return next((f"give {listed(names, 'or')}, not both" for names in clashes), None)

    def require(self, given: Collection[str], per_row: Collection[str] = ()) -> None:
        """Raise unless these parameters can make a scenario. Those `per_row` may be blank in some rows."""
        clash = self.clashing(given) if not self.clashing(per_row) else None
        if problem := self.lacking(given) or clash:
            raise InputError(f"{self.name}: {problem}.")

    def word_pairs(self, columns: Mapping[str, Floats]) -> set[str]:
        """`name=word` for every word that occurs in the columns."""
        worded = (parameter for parameter in self.parameters if parameter.choices and parameter.name in columns)
        return {f"{p.name}={word}" for p in worded for n, word in enumerate(p.choices) if (columns[p.name] == n).any()}

    def kinds(self, scenarios: Scenarios) -> Integers:
        """A number that rows share if they have the same words and blanks."""
        key = np.zeros(1, np.int64)
        for parameter in self.parameters:
            if parameter.choices and parameter.name in scenarios:
                codes = np.nan_to_num(scenarios[parameter.name], nan=-1).astype(np.int64)
                key = key * (len(parameter.choices) + 1) + codes + 1
        for blank in scenarios.blank.values():
            key = 2 * key + blank
        return key

    def settle(self, group: Scenarios) -> Scenarios:
        """Rows of one kind, with their words spelt out and their blank columns gone."""
        group = group.without(*(name for name, blank in group.blank.items() if blank[0]))
        codes = {p: group[p.name][0] for p in self.parameters if p.choices and p.name in group}
        words = {p.name: p.choices[int(code)] for p, code in codes.items() if not math.isnan(code)}
        return replace(group, blank={}, words=words)

    def faults(self, group: Scenarios) -> Iterator[tuple[str, Bools]]:
        """Each thing wrong with some settled rows, and which they are."""
        for name, column in group.columns.items():
            if not self.by_name[name].domain.allows_all(column):
                yield self.by_name[name].requirement, ~self.by_name[name].domain.allows(column)
        for rule in self.rules:
            if all(name in group for name in rule.reads):
                holds = np.atleast_1d(rule.holds(group))
                if not holds.all():
                    yield rule.message, ~holds

    def solve(self, scenarios: Scenarios) -> Answers:
        """Answer every row, or say why not."""
        with np.errstate(all="ignore"):
            if scenarios.rows:
                kinds = self.kinds(scenarios)
                answers = scenarios.solve_by(kinds, lambda _, group: self._solve_kind(self.settle(group)))
            else:
                answers = refused(0, "")
        for output in self.outputs_for(scenarios.columns):
            if output.name not in answers:
                answers[output.name] = np.full(scenarios.rows, np.nan)
        return answers

    def _solve_kind(self, group: Scenarios) -> Answers:
        if fault := next(self.faults(group), None):
            reason, rows = fault
            return group.solve_by(rows, lambda bad, part: refused(part.rows, reason) if bad else self._solve_kind(part))
        given = {*group.columns, *(f"{name}={word}" for name, word in group.words.items())}
        if problem := self.lacking(given) or self.clashing(given):
            return refused(group.rows, problem)
        return self.solve_group(group)


def explain_failures(answers: Answers) -> None:
    """Give a reason for each row that a kernel has marked, and withdraw its outputs but for the iterations spent."""
    if answers["status"].max() >= INVALID:
        spent = {"iterations": answers.pop("iterations")} if "iterations" in answers else {}
        flag(answers, answers["status"] == UNCONVERGED, "the solver did not converge", UNCONVERGED)
        flag(answers, answers["status"] == INVALID, OUT_OF_RANGE)
        answers |= spent
