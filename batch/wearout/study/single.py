"""One scenario, named and given as on the command line."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..formulas.links import reached_from
from ..scenarios.answer import advice, warn_of_slips
from ..scenarios.arguments import scenarios_from
from ..scenarios.columns import Scenarios
from ..scenarios.model import Model, Row
from ..scenarios.units import Units
from ..terms import ASSIGNMENTS, OPTIONS, Terms, caller
from ..wording import figure, listed, number_or_text, spoken
from .break_even import BREAK_EVEN, BREAK_EVEN_STATUS, FOUND, FROM_THE_START, SEARCH_STATUSES, Until
from .file import PARAMETERS, VARIABLES, StudyFile
from .inputs import conditions_in, formulas_in, input_values
from .named_models import ModelSource, as_in_a_study, named_model

_TABLE_SETTINGS = ("sheet", "encoding", "decimal")
_NOT_ONE = "This takes one scenario: give a single value for each parameter."


@dataclass(frozen=True)
class BreakEven:
    """How the search of one scenario ended."""

    until: Until
    value: float  # at which the scenario is solved
    status: int

    @property
    def outputs(self) -> dict[str, Any]:
        found = self.value if self.status == FOUND else math.nan
        return {BREAK_EVEN: found, BREAK_EVEN_STATUS: SEARCH_STATUSES[self.status]}

    def _amount(self, value: float, units: Units) -> str:
        dimension = self.until.parameter.dimension
        if dimension == "time":
            return units.duration(value, exact=True)
        return units.money(value) if dimension == "cost" else figure(value)

    def sentence(self, units: Units) -> str:
        """What leads up to the advice at that value."""
        name, condition = spoken(self.until.parameter.written), f'"{self.until.condition}"'
        start, end, value = (self._amount(each, units) for each in (self.until.start, self.until.end, self.value))
        if self.status == FOUND:
            return f"Going from {start} to {end}, {condition} first holds where {name} is {value}."
        if self.status == FROM_THE_START:
            return f"{condition} holds from the start, where {name} is {start}."
        return f"{condition} is not reached for any {name} from {start} to {end}. What follows is for {end}."


@dataclass(frozen=True)
class Single:
    model: Model
    scenario: Scenarios
    units: Units
    break_even: BreakEven | None = None

    def advice(self, row: Row) -> str:
        lead = [self.break_even.sentence(self.units)] if self.break_even else []
        return " ".join([*lead, advice(self.model, row, self.units)])


def _terms() -> Terms:
    return ASSIGNMENTS if caller() is OPTIONS else caller()


def _with_greek_names(model: Model, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs with beta as shape and eta as scale, and with gamma beside them as the failure-free time.

    For a voted group, beta is the share of common causes.
    """
    names = {"beta": "shape", "eta": "scale"} if "life" in model.by_name else {}
    if model.is_protective and "common_cause" in model.by_name:
        names = {"beta": "common_cause"}
    if {"beta", "eta"} <= names.keys() & inputs.keys():
        names["gamma"] = "failure_free_time"
    names = {other: name for other, name in names.items() if other not in model.by_name}  # as in a formula
    for other in names.keys() & inputs.keys():
        if names[other] in inputs:
            raise InputError(f"{other} is another name for {names[other]}: give one of them.")
        if str(inputs.get("life", "weibull")).strip().lower() != "weibull":
            raise InputError(f"{other} describes a Weibull life. For this one, give {names[other]}.")
    return {names.get(name, name): value for name, value in inputs.items()}


def _is_sequence(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | Mapping) and getattr(value, "ndim", 1) > 0


def _with_search(model: Model, inputs: dict[str, Any], until: object) -> dict[str, Any]:
    """The inputs, with the one that is written `low..high`, or as a pair, turned into a study's search."""
    ranges, per_subsystem = {}, {"subsystems", *(parameter.name for parameter in model.subsystem_parameters)}
    for name, value in inputs.items():
        if name not in per_subsystem and isinstance(value, str) and ".." in value:
            ranges[name] = list(map(number_or_text, value.split("..")))
        elif name not in per_subsystem and until is not None and _is_sequence(value):
            ranges[name] = list(value)
    if until is None and ranges:
        remedy = caller().setting("until", "saving >= 0.05")
        raise InputError(f"{listed(list(ranges))} is a range, which needs a condition to search for, as in {remedy}.")
    if until is not None and len(ranges) != 1:
        example = _terms().setting("failure_cost", "1200..1e5")
        raise InputError(f"until searches one input, so give just one of them as a range, as in {example}.")
    return inputs | {name: {"until": until, "between": ends} for name, ends in ranges.items()}


def _yielding_to_formulas(model: Model, inputs: Mapping[str, Any], units: Units) -> Model:
    """The model, less any of its newer parameters that are given only for formulas to read."""
    file = StudyFile({PARAMETERS: {n: v for n, v in inputs.items() if v is not None}}, Path(), units)
    read = {name for formula in formulas_in(input_values(file, model.by_name)).values() for name in formula.names}
    return model.yielding_to(read, file.setting(PARAMETERS, {}).keys() - read)


def _as_study(model: Model, inputs: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """Some inputs as a study. Any that is no parameter is a variable, if a formula reads it."""
    settings = {name: value for name, value in inputs.items() if name in _TABLE_SETTINGS}
    given = {name: value for name, value in inputs.items() if name not in settings and value is not None}
    own = {name: value for name, value in given.items() if name in model.by_name}
    others = {name: value for name, value in given.items() if name not in own}
    file = StudyFile({PARAMETERS: own, VARIABLES: others}, Path(), units, capitalised=model.capitalised)
    formulas = formulas_in(input_values(file, model.by_name))
    read = reached_from([*own, *(name for condition in conditions_in(file) for name in condition.names)], formulas)
    variables = {name: value for name, value in given.items() if name in read and name not in own}
    parameters = {name: value for name, value in given.items() if name not in variables}
    return {"model": as_in_a_study(model), **units.names, **settings, PARAMETERS: parameters, VARIABLES: variables}


def _through_a_study(model: Model, inputs: Mapping[str, Any], units: Units) -> Single:
    # Importing these late spares a plain scenario the wait for pyarrow.
    from .build import make_grid
    from .loading import load_study

    model = _yielding_to_formulas(model, inputs, units)
    document = _as_study(model, inputs, units)
    per_subsystem = {p.name for p in model.subsystem_parameters if _is_sequence(inputs.get(p.name))}
    if per_subsystem:
        document["subsystems"] = {name: document[PARAMETERS].pop(name) for name in sorted(per_subsystem)}
    study = load_study(document)
    if study.axes or study.sampled:
        raise InputError(_NOT_ONE)
    grid = make_grid(study, Path())
    scenario, answers = grid.solve(grid.between(0, 1))
    if study.until is None:
        return Single(model, scenario.only(model.by_name), units)
    if math.isnan(status := answers[BREAK_EVEN_STATUS][0]):
        raise InputError(
            f"{model.name}: {answers['reason'][0]}, over the whole range of {study.until.parameter.written}."
        )
    found = BreakEven(study.until, float(scenario[study.until.name][0]), int(status))
    return Single(model, scenario.only(model.by_name), units, found)


def single(source: ModelSource, inputs: Mapping[str, Any], until: object = None) -> Single:
    """A model with one scenario and its units. Subsystems come from a table, unless they are given as sequences."""
    model = named_model(source)
    inputs = _with_greek_names(model, model.by_column(inputs))
    units = Units.named(inputs.pop("time_unit", None), inputs.pop("currency", None))
    inputs = _with_search(model, inputs, until)
    for given in inputs.keys() & model.by_name.keys():
        inputs[given] = units.read(model.by_name[given], inputs[given], _terms())
    numeric = (value for name, value in inputs.items() if name in model.by_name and not model.by_name[name].choices)
    has_subsystem_table = model.subsystem_parameters and (
        "subsystems" in inputs or not any(map(_is_sequence, inputs.values()))
    )
    if has_subsystem_table or until is not None or any(isinstance(value, str | dict) for value in numeric):
        return _through_a_study(model, inputs, units)
    scenarios, shape = scenarios_from(model, inputs)
    if shape:
        raise InputError(_NOT_ONE)
    warn_of_slips(model, scenarios)
    stated = scenarios.only([name for name, value in inputs.items() if value is not None])
    for caution in (caution for caution, raised in model.cautions(stated, units.year).items() if raised.any()):
        warn(f"{model.name}: {caution}")
    return Single(model, scenarios, units)


def single_scenario(source: ModelSource, inputs: Mapping[str, Any]) -> tuple[Model, Scenarios, Units]:
    found = single(source, inputs)
    return found.model, found.scenario, found.units
