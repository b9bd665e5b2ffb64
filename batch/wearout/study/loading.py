"""Loading a sweep's study: which models it has, and what it says to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, warn
from ..formulas.links import check_own_names, in_order, reached_from
from ..formulas.parser import parse
from ..models import COST_RATE_MODELS, MODELS
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.derived import reserved_names
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import Model
from ..scenarios.parameters import Parameter
from ..scenarios.several import EXCESS_COST, MODEL, SeveralModels
from .break_even import BREAK_EVEN, BREAK_EVEN_STATUS
from .correlations import copulas
from .file import COMMON_KEYS, PARAMETERS, VARIABLES, Key, StudyFile, StudySource, read_study_file
from .inputs import Study, conditions_in
from .named_models import as_in_a_study, is_formula, listed_models, named_model
from .omissions import OMISSION_NAMES
from .variables import check_variables, model_for
from .written_names import bound_to_columns

if TYPE_CHECKING:  # a study with no table starts faster without the readers
    from ..tables.read.table import Table
    from .model_column import ModelColumn

WHY_NEVER = "why_never"
_KEYS = COMMON_KEYS | {
    "model": Key((str, dict, list), "a model's name or file, a [model] section, or a list of them"),
    "subsystems": Key(),
    "elasticities": Key(bool, "true or false"),
    "explain": Key(bool, "true or false"),
    "keep": Key(list, "a list of column names"),
    "outputs": Key(dict, "an [outputs] section"),
}
_EVERY_PARAMETER = {name: parameter for model in MODELS.values() for name, parameter in model.by_name.items()}
_OF_ANY_ROW = {name: p for model in COST_RATE_MODELS.values() for name, p in model.by_name.items()}
_ADDED_COLUMNS = (MODEL, EXCESS_COST.name, BREAK_EVEN, BREAK_EVEN_STATUS, WHY_NEVER)


@dataclass
class SweepStudy(Study):
    """A sweep's study, with its table open. Its `model` may stand for several."""

    table: "Table | None" = None
    model_column: "ModelColumn | None" = None  # if the table gives each row its model
    members: Sequence[Study] = field(default_factory=list)  # what the study then says to each of those

    @property
    def table_models(self) -> list[str]:
        return [member.model.name for member in self.members]

    @property
    def added_columns(self) -> list[str]:
        """The columns that come with this study's own names and keys. A table's column gives way only to these."""
        searched = [BREAK_EVEN, BREAK_EVEN_STATUS] if self.until else []
        compared = [EXCESS_COST.name] if MODEL in self.axes else []
        return [*self.variables, *self.outputs, *searched, *compared, *([WHY_NEVER] if self.setting("explain") else ())]

    @property
    def read_by_results(self) -> list[str]:
        """The names that [outputs] and until read."""
        formulas = [*self.outputs.values(), *([self.until.condition] if self.until else ())]
        return [name for formula in formulas for name in formula.names]


def _named_model(file: StudyFile) -> Model | None:
    """The study's model. Any that lies in a file is copied into the study, which then says all that was solved."""
    named = file.setting(MODEL)
    if isinstance(named, list):
        members = listed_models(named, file.folder)
        written = [as_in_a_study(m) if is_formula(source) else source for source, m in zip(named, members, strict=True)]
        file.document[MODEL] = written
        return SeveralModels(members)
    if is_formula(named):
        file.document[MODEL] = as_in_a_study(model := named_model(named, file.folder))
        return model
    return None if named is None else named_model(named)


def _of_the_table(names: Sequence[str], named: Model | None) -> SeveralModels:
    own = {named.name: named} if isinstance(named, CostRateModel) else {}
    return SeveralModels([(COST_RATE_MODELS | own)[name] for name in names])


def _check_files(study: Study) -> None:
    """Raise for a key about a file that the study lacks, or that its model cannot use."""
    model, document = study.model, study.document
    if "lives" in document and ("table" not in document or not study.takes_lives):
        raise InputError(
            "lives needs a model with a life, and a table to join to. To sweep the fits, make them the table."
        )
    has_subsystems = study.source("subsystems") is not None
    if has_subsystems != bool(model.subsystem_parameters):
        need = "takes no subsystems" if has_subsystems else 'needs its subsystems, as in subsystems = "line.csv"'
        raise InputError(f"{model.name} {need}.")
    if not has_subsystems and not document.keys() & {"table", "draws"}:
        for key in document.keys() & {"sheet", "encoding", "decimal", "columns", "unused"}:
            if document[key]:
                raise InputError(f'{key} describes a table, but the study has none. Add table = "assets.csv".')


def _check_columns(study: SweepStudy, others: Mapping[str, Parameter]) -> None:
    for name, header in study.setting("columns", {}).items():
        dismisses = not header and name in (FAILURE_FREE_TIME.name, *OMISSION_NAMES)  # a column, in any model
        if not dismisses and name not in (MODEL, *study.variables, *others):
            study.model.parameter(name)


def _read_outputs(study: SweepStudy, taken: set[str]) -> None:
    lines = study.setting("outputs", {})
    check_own_names("[outputs]", lines, {*taken, *study.setting(VARIABLES, {})})
    for name, text in lines.items():
        if type(text) not in (str, int, float):
            raise InputError(f"[outputs] {name} must be a formula in quotes, not {text!r}.")
        study.outputs[name] = parse(str(text), f"[outputs] {name}").renamed(study.capitalised)
    in_order(study.outputs)


def _study_of(file: StudyFile, model: Model, is_by_row: bool) -> SweepStudy:
    """What a study says to its model, or to all its models together. No other file is read."""
    model = model_for(file, model)
    study = SweepStudy(**vars(file), model=model, columns_wanted=[p for p in model.parameters if p.name != MODEL])
    others = {name: parameter for name, parameter in _OF_ANY_ROW.items() if is_by_row and name not in model.by_name}
    for name in (name for name in file.setting(PARAMETERS, {}) if name not in ("subsystems", *others)):
        model.parameter(name)
    taken = {*reserved_names(model, model.by_name), *_ADDED_COLUMNS, *(p.name for p in model.subsystem_parameters)}
    check_variables(file, {*model.by_name, *(name for name, p in others.items() if p.claims_name)} - {MODEL}, taken)
    _read_outputs(study, taken)
    read = [name for formula in [*study.outputs.values(), *conditions_in(file)] for name in formula.names]
    study.read_inputs([*file.setting(VARIABLES, {}), *(n for n in read if n not in {*taken, *study.outputs})], others)
    for name in (name for name in file.setting(PARAMETERS, {}) if name in others and name not in study.variables):
        warn(f"{name} is in [parameters], but no row's model uses it.")
    if isinstance(model, SeveralModels) and not is_by_row:
        study.axes[MODEL] = np.arange(len(model.members), dtype=float)  # last, so that rivals lie side by side
    if file.setting("explain") and not isinstance(model, CostRateModel):
        raise InputError(f"explain says why acting never pays, and {model.name} has no such answer.")
    _check_columns(study, others)
    _check_files(study)
    copulas(study)
    return study


def _open_table(file: StudyFile, named: Model | None) -> "tuple[Table, ModelColumn | None]":
    from .columns import expected_headers, open_table
    from .model_column import ModelColumn

    expected = expected_headers((named.by_name if named else _OF_ANY_ROW).values())
    table = open_table(file, file.source("table"), expected)
    return table, ModelColumn.of_sweep(table, file, named)


def _member_study(study: SweepStudy, model: Model) -> Study:
    member = Study(
        study.document,
        study.folder,
        study.units,
        model,
        model.parameters,
        shares_table=True,
        capitalised=study.capitalised,
    )
    read = [name for name in study.read_by_results if name in study.inputs]
    member.read_inputs([*study.setting(VARIABLES, {}), *read], _OF_ANY_ROW)
    member.drawn = {name: column for name, column in study.drawn.items() if name in member.inputs}
    if (late_start := FAILURE_FREE_TIME.name) in study.given and member.takes_lives and late_start not in model.by_name:
        warn(f"{late_start} has no effect on the rows of {model.name}, which cannot use one.")
    return member


def load_study(source: StudySource) -> SweepStudy:
    """Read a sweep's study, with the header of its table and the whole of its draws."""
    file = read_study_file(source, _KEYS, _EVERY_PARAMETER)
    model = _named_model(file)
    file = bound_to_columns(file, model)
    table, column = _open_table(file, model) if "table" in file.document else (None, None)
    if column:
        model = _of_the_table([member.name for member in column.in_use], model)
    if model is None:
        raise InputError(f"The study names no model. Add model = one of {', '.join(MODELS)}, or a model's file.")
    study = _study_of(file, model, is_by_row=column is not None)
    study.table, study.model_column = table, column
    if "draws" in file.document:
        from .outside_draws import read_draws

        read_draws([study])
    study.members = [_member_study(study, model_for(file, member)) for member in column.in_use] if column else []
    is_read = reached_from([*study.model.by_name, *study.read_by_results], study.formulas)
    for name in (name for name in file.setting(VARIABLES, {}) if name not in is_read):
        warn(f"[variables] {name} has no effect, since no formula reads it.")
    return study


def stored_study(document: Mapping[str, Any], table_models: Sequence[str], drawn: Sequence[str]) -> SweepStudy:
    """The study of an output, given what its files were found to hold. They need not exist any more."""
    file = read_study_file(document, _KEYS, _EVERY_PARAMETER)
    model = _of_the_table(table_models, _named_model(file)) if table_models else _named_model(file)
    assert model
    study = _study_of(bound_to_columns(file, model), model, is_by_row=bool(table_models))
    study.drawn = dict.fromkeys(drawn, np.empty(0))
    return study
