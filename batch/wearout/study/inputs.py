"""What a study says to one model: each input as a constant, an axis, a distribution, a formula or a search."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError, unknown, warn
from ..formulas.links import in_order, reached_from
from ..formulas.parser import parse
from ..formulas.tree import Formula
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Parameter
from ..scenarios.units import Units
from ..tables.cells.units import percentage, split_quantity
from ..terms import STUDY_KEYS
from .axes import LONGEST_AXIS, RANGE_KEYS, list_axis, range_axis
from .break_even import UNTIL_KEYS, Until, parse_condition
from .draws import FORMS, Uncertain
from .file import VARIABLES, StudyFile, input_entries, is_uncertain
from .variables import variable

_MOST_AXIS_VALUES = 2 * LONGEST_AXIS


@dataclass
class Study(StudyFile):
    """What a study says to one model."""

    model: Model
    columns_wanted: Sequence[Parameter]  # the inputs that its table may give
    shares_table: bool = False  # with the rows of other models
    variables: dict[str, Parameter] = field(default_factory=dict)  # the inputs that are not the model's
    constants: dict[str, Floats] = field(default_factory=dict)
    axes: dict[str, Floats] = field(default_factory=dict)
    uncertain: dict[str, Uncertain] = field(default_factory=dict)
    drawn: dict[str, Floats] = field(default_factory=dict)  # the columns of `draws`
    formulas: dict[str, Formula] = field(default_factory=dict)  # each after those that it reads
    until: Until | None = None
    outputs: dict[str, Formula] = field(default_factory=dict)
    for_all_subsystems: dict[str, float] = field(default_factory=dict)

    @property
    def inputs(self) -> dict[str, Parameter]:
        return self.variables | self.model.by_name

    @property
    def sampled(self) -> list[str]:
        return [*self.uncertain, *self.drawn]

    @property
    def varying(self) -> list[str]:
        """The inputs that take several values for one row of the table."""
        return [*self.axes, *self.sampled, *([self.until.name] if self.until else ())]

    @property
    def given(self) -> list[str]:
        return [*self.constants, *self.varying, *self.formulas]

    @property
    def fixed(self) -> dict[str, Floats]:
        """The constants, and the defaults of the inputs that are not given."""
        defaults = {name: np.array([p.checked(p.default)]) for name, p in self.inputs.items() if p.default is not None}
        return {name: value for name, value in defaults.items() if name not in self.given} | self.constants

    @property
    def takes_lives(self) -> bool:
        """Whether fitted lives are meant for this model. Beside other models they are units', not warning times."""
        return "life" in self.model.by_name and not (self.shares_table and self.model.life_is_warning_time)

    def read_inputs(self, also: Iterable[str] = (), others: Mapping[str, Parameter] = {}) -> None:
        """Take the model's parameters, the names in `also`, and whatever their formulas read.

        `others` are the parameters of the study's other models, which are variables to this one.
        """
        own = self.model.by_name | {parameter.name: parameter for parameter in self.model.subsystem_parameters}
        entries = input_values(self, {**others, **own})
        formulas = formulas_in(entries)
        needed = reached_from([*own, *also], formulas)
        for name in (name for name in needed if name not in own and name == name.lower()):  # as every column is
            other = others.get(name)
            self.variables[name] = (
                replace(other, optional=True)
                if other and other.claims_name
                else variable(name, entries.get(name), self.units)
            )
        wanted = {parameter.name for parameter in self.columns_wanted}
        self.columns_wanted = [*self.columns_wanted, *(p for p in self.variables.values() if p.name not in wanted)]
        self.formulas = {name: formula for name, formula in formulas.items() if name in needed}
        for name, value in entries.items():
            if name in needed and name not in formulas:
                self._add(own.get(name) or self.variables[name], value)

    def _add(self, parameter: Parameter, value: Any) -> None:
        name = parameter.name
        if isinstance(value, dict) and value.keys() & UNTIL_KEYS and parameter not in self.model.subsystem_parameters:
            if self.until:
                raise InputError(f"{self.until.name} and {name} both have until, and a study may search only one.")
            ends = _in_units(self.units, parameter, value.get("between"))
            until = Until.parse(parameter, value | {"between": ends})
            self.until = replace(until, condition=until.condition.renamed(self.capitalised))
            return
        value = _in_units(self.units, parameter, value)
        if parameter in self.model.subsystem_parameters:
            self.for_all_subsystems[name] = parameter.checked(value)
        elif isinstance(value, list):
            self.axes[name] = list_axis(parameter, value)
        elif not isinstance(value, dict):
            self.constants[name] = np.array([parameter.checked(value)])
        elif is_uncertain(value):
            self.uncertain[name] = Uncertain.parse(parameter, value)
        elif value and not value.keys() & set(RANGE_KEYS):
            raise unknown(f"range or distribution for {name}", next(iter(value)), [*RANGE_KEYS, *FORMS, *UNTIL_KEYS])
        else:
            self.axes[name] = range_axis(parameter, value)
        if sum(map(len, self.axes.values())) > _MOST_AXIS_VALUES:
            raise InputError(f"With {name}, the axes hold over the limit of {_MOST_AXIS_VALUES:,} values in all.")


def _formula_or_quantity(file: StudyFile, text: str, place: str) -> Formula | str:
    """A number with a unit stays one. `2 * outage / d` only looks like one, since it names more than its unit."""
    quantity = split_quantity(text, file.units.time)
    if quantity is None:
        return text if percentage(text) is not None else parse(text, place).renamed(file.capitalised)
    with contextlib.suppress(InputError):
        formula = parse(text, place).renamed(file.capitalised)
        is_variable = any(name in formula.names for _, name, _ in input_entries(file.document))
        if len(formula.nodes) > 3 or (is_variable and not file.units.time):
            return formula
        if is_variable:
            warn(f'{place}: "{formula}" is read as a rate. To divide by the variable, write "({formula})".')
    return text


def input_values(file: StudyFile, parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """The value of each parameter and variable, in the file's order, with its formula parsed if it is one."""
    values = {}
    for section, name, value in input_entries(file.document):
        takes_formula = section == VARIABLES or (name in parameters and not parameters[name].choices)
        is_text = takes_formula and isinstance(value, str)
        values[name] = _formula_or_quantity(file, value, f"[{section}] {name}") if is_text else value
    return values


def formulas_in(values: Mapping[str, Any]) -> dict[str, Formula]:
    return in_order({name: value for name, value in values.items() if isinstance(value, Formula)})


def conditions_in(file: StudyFile) -> list[Formula]:
    """The condition of each input that has `until`."""
    searched = (
        (name, value.get("until")) for _, name, value in input_entries(file.document) if isinstance(value, dict)
    )
    return [parse_condition(name, text).renamed(file.capitalised) for name, text in searched if isinstance(text, str)]


def _in_units(units: Units, parameter: Parameter, value: Any) -> Any:
    """A constant, list, range or distribution, with each value that states a unit converted."""
    if isinstance(value, dict):
        spread = value.get("lognormal")
        if isinstance(spread, list) and len(spread) > 1 and isinstance(spread[-1], str):
            raise InputError(f"{parameter.name}: a lognormal's sigma is a plain number, not {spread[-1]!r}.")
        return {key: _in_units(units, parameter, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_in_units(units, parameter, item) for item in value]
    return units.read(parameter, value, STUDY_KEYS)
