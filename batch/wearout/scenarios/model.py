"""What every model declares, and the checking and grouping that follow from the declaration."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from wearout_kernels.constants import INVALID, UNCONVERGED

from ..errors import InputError
from ..formulas.hints import unknown_name
from ..formulas.tree import Formula
from ..tables.cells.headers import bare
from ..wording import listed
from .columns import Answers, Scenarios, Subsystems, flag, refused
from .kernels import constant_column
from .parameters import Bools, Floats, Integers, Output, Parameter
from .units import Units

Row: TypeAlias = Mapping[str, Any]  # one scenario's inputs and outputs, as plain numbers and words

MOST_MODELS = 1000  # in a study's list
OUT_OF_RANGE = "an integral diverges, or these inputs are too extreme to compute"
NO_FAILURE_FREE_TIME = "Only age-replacement and minimal-repair can use a failure-free time."
_MISPLACED = {
    "failure_free_time": NO_FAILURE_FREE_TIME,
    **dict.fromkeys(
        ("sd", "std", "stdev", "std_dev", "sigma", "deviation", "standard_deviation"),
        "For a normal life, give its mean as scale, and its deviation divided by its mean as shape.",
    ),
    **dict.fromkeys(("beta", "eta"), "A Weibull life's beta is shape here, and its eta is scale."),
    **dict.fromkeys(("voting", "coverage", "common_cause"), "For a safety function with that, use proof-test."),
    **dict.fromkeys(("time_unit", "currency", "until"), "That is for wearout.solve, and for studies."),
}
_COUNTERPARTS = {  # what other models call the same thing
    "failure_cost": ("repair_cost", "missed_demand_cost"),
    "repair_cost": ("failure_cost", "minor_cost"),
    "planned_cost": ("inspection_cost", "pm_cost_rate"),
    **dict.fromkeys(
        ("mttr", "repair_time", "failure_duration", "repair_duration"),
        ("failure_duration", "repair_duration", "repair_time"),
    ),
    "availability": ("min_availability",),
    **dict.fromkeys(("interval", "replacement_age", "pm_age"), ("interval", "replacement_age", "pm_age", "switch_age")),
}


@dataclass(frozen=True)
class Rule:
    """A condition across parameters. It is checked where all those it `reads` are given."""

    message: str
    reads: tuple[str, ...]
    holds: Callable[[Scenarios], Bools | bool]


@dataclass(frozen=True)
class Cause:
    """A reason why acting never pays, as a clause, and the rows of which it is true."""

    words: str
    applies: Bools | bool = field(compare=False)
    gloss: str = ""  # a sentence that explains a term in the clause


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
    output: str = "cost_rate"
    errs_high: bool = False  # whether the model's formula is a cautious one, rather than exact


class Model:
    """A maintenance model. A subclass sets these attributes, and implements `solve_group` and those after it."""

    name: str
    question: ClassVar[str]
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output, ...] = ()
    decision: ClassVar[str]
    objective: ClassVar[str]
    example: ClassVar[dict[str, Any]]  # a study's [parameters]
    rules: ClassVar[tuple[Rule, ...]] = ()
    doubts: ClassVar[tuple[Rule, ...]] = ()  # what holds of all but likely slips; the messages are sentences
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = ()
    subsystem_parameters: ClassVar[tuple[Parameter, ...]] = ()
    long_table: ClassVar[LongTable | None] = None
    is_protective = False  # whether it is of a device with a PFD, and so may have a safety target
    optimised_for: ClassVar[tuple[str, ...]] = ()  # of a device: with none of these, its decision must be given
    on_unused: ClassVar[str] = ""  # of a device: where the columns go that are most often left unused by mistake
    cautioned: ClassVar[tuple[str, ...]] = ()  # the parameters that `cautions` reads
    also_analysed: ClassVar[tuple[str, ...]] = ()  # the outputs of its own whose sensitivity is worked out
    goal: ClassVar[str] = "safety target"  # what `safe_limits` keeps to, in words
    life_is_warning_time: ClassVar[bool] = False  # rather than the life of a unit

    def solve_group(self, group: Scenarios) -> Answers:
        """Solve valid rows that have the same words and the same parameters given."""
        raise NotImplementedError

    def advice(self, row: Row, units: Units) -> str:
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

    def remedy(self, row: Row, units: Units) -> list[str]:
        """What can be said of a scenario that is infeasible, beside the reason."""
        return []

    def cautions(self, stated: Scenarios, year: float | None) -> dict[str, Bools]:
        """Warnings that an answer may be unsafe, and their rows. Unlike `doubts`, they apply to axes and samples too.

        `stated` has no defaults, and is NaN where nothing is given. `year` is a year in the unit of the rates.
        """
        return {}

    def longest_given(self, scenarios: Scenarios) -> Floats:
        """`longest`, or a stricter limit that is given under another name. NaN where a blank leaves none."""
        return scenarios.get("longest", math.inf)

    def safe_limits(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        """The shortest and the longest decision that meet each row's safety targets or availability floor.

        An end that nothing sets is NaN, and the longest is 0 where no decision will do.
        """
        return constant_column(math.nan), constant_column(math.nan)

    def yielding_to(self, own_names: Collection[str], given: Collection[str]) -> Self:
        """The model for a study that has names of its own, and gives some parameters."""
        return self

    def greatest_pfd(self, scenarios: Scenarios) -> Floats:
        """The strictest of each row's safety targets, as a PFDavg; NaN where it has none."""
        return constant_column(math.nan)

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def capitalised(self) -> dict[str, str]:
        """The column of each name that is written with capitals. Inside wearout, every name is its column's."""
        declared: tuple[Parameter | Output, ...] = (*self.parameters, *self.outputs)
        return {each.capitalised: each.name for each in declared if each.capitalised}

    def column_of(self, name: str) -> str:
        return self.capitalised.get(name, name)

    def written(self, column: str) -> str:
        """The inverse of `column_of`, for whatever a person reads."""
        return next((name for name, own in self.capitalised.items() if own == column), column)

    def by_column(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A user's values, under their columns' names. Either name may be given, but not both."""
        for name, column in self.capitalised.items():
            if name in values and column in values:
                raise InputError(f"{name} and {column} would share the column {column}. Give only {name}.")
        return {self.capitalised.get(name, name): value for name, value in values.items()}

    @cached_property
    def _known(self) -> dict[str, Parameter]:
        return self.by_name | {parameter.name: parameter for parameter in self.subsystem_parameters}

    @cached_property
    def _worded(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.choices)

    @cached_property
    def _defaults(self) -> dict[str, Floats]:
        return {p.name: constant_column(p.checked(p.default)) for p in self.parameters if p.default is not None}

    def parameter(self, name: str) -> Parameter:
        """One of the scenarios' parameters or the subsystems'."""
        if name not in self._known:
            by_header = [p.name for p in self.parameters if bare(name) in map(bare, p.headers)]
            if not by_header and (advice := _MISPLACED.get(name)):
                raise InputError(f"{self.name} has no {name}. {advice}")
            twins = (*by_header, *_COUNTERPARTS.get(name.lower(), ()))
            if twin := next((other for other in twins if other in self._known), None):
                raise InputError(f"{self.name} has no {name}. Did you mean '{twin}', {self._known[twin].help}?")
            raise unknown_name(f"{self.name} parameter", name, [p.written for p in self._known.values()])
        return self._known[name]

    def by_member(self, scenarios: Scenarios) -> Iterator[tuple["Model", Integers | slice, Scenarios]]:
        """Each model that solves some of the rows, with their places and the inputs that it reads."""
        yield self, slice(None), scenarios.only(self.by_name)

    def reads(self, name: str, scenarios: Scenarios) -> Bools | bool:
        """The rows whose answer may depend on one of the parameters."""
        return True

    def outputs_for(self, given: Collection[str]) -> tuple[Output, ...]:
        return _implied(self, tuple(given)).outputs

    def defaults(self) -> dict[str, Floats]:
        return self._defaults.copy()

    def lacking(self, given: Collection[str]) -> str | None:
        """What is missing from a set of names and `name=word` pairs."""
        for parameter in self.parameters:
            if parameter.name not in given and parameter.is_needed(given):
                return parameter.when_missing
        return None

    def clashing(self, given: Collection[str]) -> str | None:
        clashes = (names for names in self.exclusive if sum(name in given for name in names) > 1)
        return next((f"give {listed(names, 'or')}, not both" for names in clashes), None)

    def require(self, given: Collection[str], per_row: Collection[str] = ()) -> None:
        """Raise unless these parameters can make a scenario. Those `per_row` may be blank in some rows."""
        implied = _implied(self, tuple(given))
        problem = implied.lack
        if not problem and implied.clash and not self.clashing(per_row):
            problem = implied.clash
        if problem:
            raise InputError(f"{self.name}: {problem}.")

    def word_pairs(self, columns: Mapping[str, Floats]) -> set[str]:
        """`name=word` for every word that occurs in the columns."""
        pairs = set()
        for parameter in self._worded:
            if parameter.name in columns:
                column = columns[parameter.name]
                codes = [column.item()] if column.size == 1 else np.unique(column).tolist()
                pairs |= {f"{parameter.name}={word}" for code, word in enumerate(parameter.choices) if code in codes}
        return pairs

    def kinds(self, scenarios: Scenarios) -> Integers:
        """A number that rows share if they have the same words and blanks."""
        key = np.zeros(1, np.int64)
        for parameter in self._worded:
            if parameter.name in scenarios:
                codes = np.nan_to_num(scenarios[parameter.name], nan=-1).astype(np.int64)
                key = key * (len(parameter.choices) + 1) + codes + 1
        for blank in scenarios.blank.values():
            key = 2 * key + blank
        return key

    def _is_of_one_kind(self, scenarios: Scenarios) -> bool:
        return not scenarios.blank and all(scenarios.get(parameter.name).size == 1 for parameter in self._worded)

    def settle(self, group: Scenarios) -> Scenarios:
        """Rows of one kind, with their words spelt out and their blank columns gone."""
        columns = group.columns.copy()
        for name, blank in group.blank.items():
            if blank[0]:
                columns.pop(name, None)
        words = {}
        for parameter in self._worded:
            code = columns[parameter.name].item(0) if parameter.name in columns else math.nan
            if not math.isnan(code):
                words[parameter.name] = parameter.choices[int(code)]
        return Scenarios(group.rows, columns, {}, words, group.subsystems, group.checked)

    def variants(self, group: Scenarios) -> Any:
        """A column that valid rows of one kind must agree on to share a kernel."""
        return constant_column(0)

    def by_kind(self, scenarios: Scenarios) -> Iterator[tuple[Integers, Scenarios]]:
        """The rows of each kind, settled, with their places."""
        return ((rows, self.settle(group)) for rows, group in scenarios.split(self.kinds(scenarios)))

    def by_kernel(self, scenarios: Scenarios) -> Iterator[tuple[Integers, Scenarios]]:
        """Valid rows in the groups that one call of a kernel can take, with their places."""
        for rows, kind in self.by_kind(scenarios):
            yield from ((rows[places], group) for places, group in kind.split(self.variants(kind)))

    def faults(self, group: Scenarios) -> Iterator[tuple[str, Bools]]:
        """Each thing wrong with some settled rows, and which they are."""
        for name, column in group.columns.items():
            parameter = self.by_name[name]
            if not group.is_checked(column) and not parameter.domain.allows_all(column):
                yield parameter.requirement, ~parameter.domain.allows(column)
        for rule in _implied(self, tuple(group.columns)).rules:
            holds = rule.holds(group)
            if holds is not True and np.count_nonzero(holds) < np.size(holds):
                yield rule.message, ~np.atleast_1d(holds)

    @np.errstate(all="ignore")
    def likely_slips(self, scenarios: Scenarios) -> dict[str, Bools]:
        """Each doubt that some valid rows raise, and which they are. One that reads a missing column is not raised."""
        found: dict[str, Bools] = {}
        for rows, group in self.by_kind(scenarios):
            valid = np.ones(group.rows, bool)
            for name, column in group.columns.items():
                valid &= self.by_name[name].domain.allows(column)
            for doubt in self.doubts if valid.any() else ():
                if all(name in group for name in doubt.reads):
                    raised = rows[valid & np.logical_not(doubt.holds(group))]
                    if raised.size:
                        found.setdefault(doubt.message, np.zeros(scenarios.rows, bool))[raised] = True
        return found

    def scenario_of(self, row: Row) -> Scenarios:
        """The inputs of a solved row, without its decision unless that was given."""
        names = [
            name for name in self.by_name if name in row and (name != self.decision or row["status"] == "evaluated")
        ]
        return Scenarios(1, {name: np.array([self.by_name[name].checked(row[name])]) for name in names})

    @np.errstate(all="ignore")
    def solve(self, scenarios: Scenarios) -> Answers:
        """Answer every row, or say why not."""
        if scenarios.rows == 0:
            answers = refused(0, "")
        elif scenarios.rows == 1 or self._is_of_one_kind(scenarios):
            answers = self._solve_kind(self.settle(scenarios))
        else:
            answers = scenarios.solve_by(self.kinds(scenarios), lambda _, group: self._solve_kind(self.settle(group)))
        for output in self.outputs_for(scenarios.columns):
            if output.name not in answers:
                answers[output.name] = np.full(scenarios.rows, np.nan)
        return answers

    def _solve_kind(self, group: Scenarios) -> Answers:
        if fault := next(self.faults(group), None):
            reason, rows = fault
            return group.solve_by(rows, lambda bad, part: refused(part.rows, reason) if bad else self._solve_kind(part))
        implied = _implied(self, (*group.columns, *map("=".join, group.words.items())))
        if problem := implied.lack or implied.clash:
            return refused(group.rows, problem)
        return self.solve_group(group)


@dataclass(frozen=True)
class _Implied:
    """What follows from the names that are given, whatever their values."""

    lack: str | None
    clash: str | None
    rules: tuple[Rule, ...]
    outputs: tuple[Output, ...]


@lru_cache(maxsize=8 * MOST_MODELS)  # a few for each model of the longest list, or every batch would evict them all
def _implied(model: Model, given: tuple[str, ...]) -> _Implied:
    rules = tuple(rule for rule in model.rules if all(name in given for name in rule.reads))
    outputs = tuple(output for output in model.outputs if output.comes_with(given))
    return _Implied(model.lacking(given), model.clashing(given), rules, outputs)


def no_value(name: str, formula: Formula) -> str:
    return f'the formula {name} = "{formula}" has no value'


def explain_failures(answers: Answers) -> None:
    """Give a reason for each row that a kernel has marked, and withdraw its outputs but for the iterations spent."""
    status = answers["status"]
    worst = status.item() if status.size == 1 else status.max()
    if worst >= INVALID:
        spent = {"iterations": answers.pop("iterations")} if "iterations" in answers else {}
        flag(answers, answers["status"] == UNCONVERGED, "the solver did not converge", UNCONVERGED)
        flag(answers, answers["status"] == INVALID, OUT_OF_RANGE)
        answers |= spent
