"""Checking a study as a whole, before anything is written: for what would spoil every row, or a comparison."""

from collections.abc import Collection, Mapping

import numpy as np

from ..errors import InputError, warn
from ..formulas.links import check_names, depending_on
from ..models.downtime import PRICE, DowntimeModel
from ..scenarios.answer import warn_of_slips
from ..scenarios.columns import Scenarios
from ..scenarios.derived import reserved_names
from ..scenarios.lifetimes import FAILURE_FREE_TIME, check_shape_is_used
from ..scenarios.model import Model
from ..scenarios.parameters import Floats
from ..scenarios.several import SeveralModels, members_of
from ..wording import listed
from .break_even import BREAK_EVEN
from .inputs import Study
from .recipe import Recipe
from .slips import cautions_of


def _unreadable_inputs(study: Study, known: Collection[str]) -> dict[str, str]:
    lacking = {name: "is not given in this study" for name in study.model.by_name if name not in known}
    words = [name for name, parameter in study.inputs.items() if parameter.choices]
    return lacking | dict.fromkeys(words, "is a word, and a formula reads only numbers")


def _warn_of_double_counting(study: Study, known: Collection[str]) -> None:
    timed = [m for m in members_of(study.model) if isinstance(m, DowntimeModel) and set(m.durations) & set(known)]
    costs = {name for model in timed if PRICE in model.by_name for name in (model.planned_price, *model.failure_prices)}
    if twice := sorted(costs & depending_on([PRICE], study.formulas)):
        warn(f"{PRICE} is in the formula for {listed(twice)}, and the model adds it too, so downtime counts twice.")


def check_input_formulas(
    study: Study, from_table: Collection[str], columns: Collection[str], objections: Mapping[str, str] = {}
) -> None:
    """Raise if a parameter or a variable reads a name with no value. The table's other `columns` may be suggested."""
    known = [*study.fixed, *study.given, *from_table]
    results = reserved_names(study.model, study.model.by_name) - study.model.by_name.keys()
    results |= {output.name for output in Recipe.of(study).further_outputs}
    is_result = dict.fromkeys(results, "is a result, which only [outputs] and until can read")
    for formula in study.formulas.values():
        check_names(formula, known, _unreadable_inputs(study, known) | is_result | dict(objections), columns)
    _warn_of_double_counting(study, known)


def check_result_formulas(study: Study, from_table: Collection[str], columns: Collection[str]) -> None:
    """The same of [outputs] and until."""
    given = [*study.fixed, *study.given, *from_table]
    outputs = [*study.model.outputs_for(given), *Recipe.of(study).further_outputs]
    known = [*given, *(output.name for output in outputs)]
    objections = _unreadable_inputs(study, known)
    objections |= {o.name: f"comes only with {o.condition}" for o in study.model.outputs if o.name not in known}
    objections |= dict.fromkeys(("status", "reason"), "is text. To tell never, write saving == 0")
    if isinstance(study.model, SeveralModels):
        own_names = {member.decision for member in study.model.members} - set(known)
        objections |= dict.fromkeys(own_names, "is called decision in a study of several models")
    for formula in study.outputs.values():
        check_names(formula, known, objections, columns)
    if study.until:
        too_late = depending_on([BREAK_EVEN], Recipe.of(study).outputs_in_order)
        objections |= dict.fromkeys(too_late, "needs the search's end")
        check_names(study.until.condition, known, objections, columns)


def _fixed_values(study: Study, from_table: Collection[str]) -> dict[str, Floats]:
    """The inputs that are the same in every row, formulas' included."""
    varying = depending_on([*study.varying, *from_table], study.formulas)
    formulas = Recipe.of(study).formulas.only(study.formulas.keys() - varying)
    fixed = formulas.applied(Scenarios(1, {name: value for name, value in study.fixed.items() if name not in varying}))
    for reason, rows in formulas.faults(fixed):
        if rows.any():
            raise InputError(f"In every row, {reason}.")
    return fixed.columns


def _check_model(study: Study, model: Model, from_table: Collection[str], fixed: Mapping[str, Floats]) -> None:
    choices = {name: np.array(u.numbers) for name, u in study.uncertain.items() if u.form == "choice"}
    any_word = {p.name: np.arange(len(p.choices), dtype=float) for p in model.parameters if p.name in from_table}
    words = model.word_pairs(study.constants | study.axes | study.drawn | choices | any_word)
    given = {*study.given, *from_table} & model.by_name.keys()
    model.require({*given, *words}, per_row=from_table)
    if study.until and study.until.name == "shape" and "life=erlang" in words - model.word_pairs(any_word):
        raise InputError("An Erlang shape is whole, so until cannot search it. Give it a list, or take a gamma life.")

    varying, own = given - fixed.keys(), {name: value for name, value in fixed.items() if name in model.by_name}
    for name, value in own.items():
        if not model.by_name[name].domain.allows_all(value):
            raise InputError(f"{model.name}: {model.by_name[name].requirement}, not {value.item():g}.")
    columns = own | {name: np.zeros(1) for name in varying}
    if "life" not in varying:
        check_shape_is_used(columns)
    settled = model.settle(Scenarios(1, columns))
    for rule in model.rules:
        if all(name in own for name in rule.reads) and not np.all(rule.holds(settled)):
            raise InputError(f"{model.name}: {rule.message}.")
    if "table" not in study.document:  # whose rows are judged as they are read
        warn_of_slips(model, Scenarios(1, own))


def check_parameters(study: Study, from_table: Collection[str]) -> None:
    """Raise unless each of the study's models has what it needs."""
    fixed = _fixed_values(study, from_table)
    for model in members_of(study.model):
        _check_model(study, model, from_table, fixed)
    if "table" not in study.document:  # whose rows are judged as they are read
        for caution in cautions_of(study, Scenarios(1, {}), study.units.year):
            warn(f"{study.model.name}: {caution}")


def warn_of_unequal_terms(study: Study, from_table: Collection[str]) -> None:
    """Warn where a list of models would take the same inputs to describe different things."""
    members = members_of(study.model)
    newer = dict.fromkeys(p.name for member in members for p in member.parameters if not p.claims_name)
    for name in "discount_rate", FAILURE_FREE_TIME.name, *newer:
        is_set = name in from_table or (name in study.given and study.constants.get(name, np.ones(1)).any())
        lacking = [member.name for member in members if name not in member.by_name]
        if is_set and 0 < len(lacking) < len(members):
            warn(f"{name} has no effect on {listed(lacking)}, so the models are not compared on equal terms.")
    if len({member.life_is_warning_time for member in members if "life" in member.by_name}) > 1:
        warn("condition-inspection takes the life to be a defect's warning time, and the other models a unit's life.")
