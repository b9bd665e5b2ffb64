"""What a user writes to define a model, checked."""

import difflib
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from wearout_kernels.instructions import AGE

from ..errors import InputError, printable, unknown, warn
from ..formulas.hints import is_slip
from ..formulas.links import check_count, claim_columns, in_order, reached_from
from ..formulas.parser import FUNCTIONS, LIFE_FUNCTIONS, parse
from ..formulas.translation import ANSWER_NAMES, LIFE_NAMES, Translation, translate
from ..formulas.tree import Formula
from ..scenarios.parameters import FINITE, Dimension, Output, Parameter

COST_RATE, COST_RATE_NEVER = "cost_rate", "cost_rate_never"
_TEXTS, _SECTIONS = ("name", "question", "decision"), ("parameters", "terms", "outputs")
_KEYS = (*_TEXTS, COST_RATE, COST_RATE_NEVER, *_SECTIONS)
_PARAMETER_KEYS = ("dimension", "help", "default")
_ALSO_SYMBOLS = ("gamma", "f", "r")  # functions whose names a paper may well give to a parameter
_LETTERS = ("S", "F", "H", "M")  # and those that it may, unless it also calls them
_LONGEST_TEXT = 300  # characters
_MOST_CHARACTERS = 200_000  # of all the formulas together, which bounds the time to parse them
_MOST_INSTRUCTIONS = 20_000
_NEARLY_THE_SAME = 0.8  # of two names, by difflib's measure


@dataclass(frozen=True)
class Definition:
    source: dict[str, Any]  # as it was written, and with its name
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    formulas: dict[str, Formula]  # the two costs and the outputs, by column
    translation: Translation
    has_life: bool

    @property
    def texts(self) -> dict[str, str]:
        """The costs, the terms and the outputs, as they were written."""
        return {name: str(text) for name, text in _formula_texts(self.source).items()}

    @property
    def own_names(self) -> list[str]:
        """The names of its columns, as they were written."""
        return [self.source["decision"], *(p.written for p in self.parameters), *self.source.get("outputs", {})]


def capitalised(name: str) -> str:
    """A name if it has capitals, and so differs from its column's."""
    return "" if name == name.lower() else name


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _check_text(place: str, text: object) -> None:
    if not isinstance(text, str) or not 0 < len(one_line(text)) <= _LONGEST_TEXT:
        raise InputError(f"{place} must be text in quotes, of up to {_LONGEST_TEXT} characters, not {text!r}.")


def _check_keys(document: Mapping[str, Any]) -> None:
    for key, value in document.items():
        if key == "model":
            raise InputError("This is a study, not a model. A model has the keys decision and cost_rate.")
        if key not in _KEYS:
            raise unknown("key of a model", key, _KEYS)
        if key in _TEXTS:
            _check_text(key, value)
        elif key in _SECTIONS and not isinstance(value, dict):
            raise InputError(f"{key} must be a [{key}] section, not {value!r}.")
    for key, example in ("decision", "age"), (COST_RATE, "(planned_cost + repair_cost * H(age)) / age"):
        if section := next((section for section in _SECTIONS if key in document.get(section, {})), None):
            raise InputError(f"{key} belongs at the top of the model, above [{section}].")
        if key not in document:
            raise InputError(f'A model needs its {key}, as in {key} = "{example}".')


def _check_length(document: Mapping[str, Any]) -> None:
    for section in _SECTIONS:
        check_count(f"[{section}]", document.get(section, {}))
    length = sum(len(text) for text in _formula_texts(document).values() if isinstance(text, str))
    if length > _MOST_CHARACTERS:
        raise InputError(f"The formulas have {length:,} characters in all, over the limit of {_MOST_CHARACTERS:,}.")


def _check_instructions(translation: Translation) -> None:
    count = len(translation.for_each_row) + len(translation.for_the_cost) + len(translation.for_the_outputs)
    if count > _MOST_INSTRUCTIONS:
        raise InputError(f"The formulas take {count:,} operations in all, over the limit of {_MOST_INSTRUCTIONS:,}.")


def _formula_texts(document: Mapping[str, Any]) -> dict[str, Any]:
    costs = {key: document[key] for key in (COST_RATE, COST_RATE_NEVER) if key in document}
    return {**costs, **document.get("terms", {}), **document.get("outputs", {})}


def _parsed(place: str, text: object) -> Formula:
    if type(text) not in (str, int, float):
        raise InputError(f"{place} must be a formula in quotes, not {text!r}.")
    return parse(str(text), place, of_a_model=True)


def _formulas(document: Mapping[str, Any], columns: dict[str, str]) -> dict[str, Formula]:
    """Every formula, under a name that is used for nothing else. `columns` gains the names that have one."""
    claim_columns("decision", [document["decision"]], columns)
    taken = set(columns.values())
    formulas = {key: _parsed(key, document[key]) for key in (COST_RATE, COST_RATE_NEVER) if key in document}
    for section in _SECTIONS:
        lines = document.get(section, {})
        for name in (name for name in lines if name in LIFE_NAMES and section == "parameters"):
            raise InputError(f"[parameters] {name} comes with the life, so leave it out here.")
        if section != "terms":  # which are no columns, so a term `n` may stand beside an output `N`
            claim_columns(f"[{section}]", lines, columns)
        for name in (name for name in lines if name in taken or not str(name).isidentifier()):
            raise InputError(f"[{section}] {name}: that name is in use already, or is no name. Choose another.")
        taken |= lines.keys()
        if section != "parameters":
            formulas |= {name: _parsed(f"[{section}] {name}", text) for name, text in lines.items()}
    in_order(formulas)
    return formulas


def _parameter(name: str, details: object) -> Parameter:
    place = f"[parameters] {name}"
    if not isinstance(details, dict):
        raise InputError(f"{place} describes a parameter, as in {{ default = 500 }}. Its values go in a study.")
    for key in (key for key in details if key not in _PARAMETER_KEYS):
        raise unknown(f"key of {place}", key, _PARAMETER_KEYS)
    meaning, default = details.get("help", "a parameter of the formula"), details.get("default")
    _check_text(f"{place}: help", meaning)
    if (dimension := details.get("dimension", "")) not in get_args(Dimension):
        raise unknown(f"dimension of {name}", dimension, get_args(Dimension)[1:])
    if default is not None and (type(default) not in (int, float) or not abs(default) < math.inf):
        raise InputError(f"{place}: default must be a finite number, in the study's units, not {default!r}.")
    meaning = one_line(meaning).rstrip(".")
    return Parameter(
        name.lower(), meaning, FINITE, dimension, default, lacks_dimension=not dimension, capitalised=capitalised(name)
    )


def _lacks_its_brackets(name: str, formulas: Collection[Formula]) -> bool:
    if name in _LETTERS:
        return any(re.search(rf"\b{name}\s*\(", formula.text) for formula in formulas)
    return name in (*FUNCTIONS, *LIFE_FUNCTIONS) and name not in _ALSO_SYMBOLS


def _unlisted(
    formulas: Collection[Formula], known: Collection[str], unread: Collection[str], columns: dict[str, str]
) -> list[str]:
    """The names that are parameters by default. One that is an `unread` one, mistyped, is an error."""
    found = {name: formula for formula in formulas for name in formula.names if name not in known}
    check_count("The model", found, "unlisted parameters")
    for name, formula in found.items():
        if _lacks_its_brackets(name, formulas):
            raise InputError(
                f"{formula.place}: {name} is a function, so it needs brackets, as in {name}(x). "
                "If it is also a parameter, list it under [parameters]."
            )
        claim_columns(f"{formula.place}: the parameter", [name], columns)
        slips = [other for other in unread if is_slip(name, other)]
        if near := difflib.get_close_matches(name.lower(), slips, 1, _NEARLY_THE_SAME):
            raise InputError(f"{formula.place}: {unknown('name', name, near)}")
    return list(found)


def _check_costs(decision: str, formulas: Mapping[str, Formula]) -> None:
    for key in (key for key in (COST_RATE, COST_RATE_NEVER) if key in formulas):
        read = reached_from(formulas[key].names, formulas)
        for name in (name for name in read if name == "saving" or (name == COST_RATE_NEVER and key == COST_RATE)):
            raise InputError(f"{key} reads {name}, which is a result. Only [outputs] can read that.")
        if key == COST_RATE and decision not in read:
            raise InputError(f"cost_rate does not read the decision, {decision}, so there is nothing to choose.")
        if key == COST_RATE_NEVER and decision in read:
            raise InputError(f"cost_rate_never is the cost of never acting, so it cannot read {decision}.")


def checked_definition(document: dict[str, Any]) -> Definition:
    _check_keys(document)
    _check_length(document)
    columns = {name: name for name in (*LIFE_NAMES, *ANSWER_NAMES)}
    decision, listed, formulas = document["decision"], document.get("parameters", {}), _formulas(document, columns)
    outputs = list(document.get("outputs", {}))
    read = reached_from([COST_RATE, *formulas.keys() & {COST_RATE_NEVER}, *outputs], formulas)
    unread = [name for name in (decision, *listed, *formulas) if name not in read]
    used = {name: formula for name, formula in formulas.items() if name in read}
    unlisted = _unlisted(used.values(), {decision, *listed, *formulas, *LIFE_NAMES, *ANSWER_NAMES}, unread, columns)
    _check_costs(decision, used)
    for name in unread:
        warn(f"{document['name']}: {name} has no effect, since neither the cost nor an output reads it.")
    parameters = tuple(_parameter(name, listed.get(name, {})) for name in (*unlisted, *listed))

    ordered, of_the_cost = in_order(used), reached_from([COST_RATE], used)
    first = {name: formula for name, formula in ordered.items() if name in of_the_cost}
    others = {name: formula for name, formula in ordered.items() if name not in first}
    translation = translate(decision, [parameter.written for parameter in parameters], first, others, outputs)
    _check_instructions(translation)
    has_life = translation.uses(AGE) or not LIFE_NAMES.keys().isdisjoint(read)
    declared = tuple(Output(name.lower(), str(formulas[name]), capitalised=capitalised(name)) for name in outputs)
    by_column = {name.lower(): formulas[name] for name in (COST_RATE, COST_RATE_NEVER, *outputs) if name in formulas}
    return Definition(document, parameters, declared, by_column, translation, has_life)
