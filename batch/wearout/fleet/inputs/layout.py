"""Which models a table of assets uses, and which of its columns each of them reads."""

import difflib
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ...errors import InputError, note, warn
from ...models import MODELS
from ...models.condition_inspection import ConditionInspectionModel
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.lifetimes import FAILURE_FREE_TIME
from ...scenarios.parameters import Integers, Parameter
from ...study.columns import COVARIANCE, TableColumns, announce, spellings_of, third_weibull_parameter
from ...study.conversion import Conversion
from ...study.file import Study
from ...study.lives import FitsTable, open_lives
from ...study.unused import warn_of_late_starts, warn_of_near_misses
from ...tables.cells.headers import bare, match
from ...tables.read import table as tables
from ...tables.read.table import Rows, Table
from ...terms import STUDY_KEYS
from .settings import LAST_DONE, MODEL, OF_ANY_ASSET, PARAMETER_NAMES, PLANNABLE, PlanSettings, parameters_of

NO_MODEL = -1  # in place of a position in `PLANNABLE`
_CODES = {bare(name): code for code, name in enumerate(PLANNABLE)}
_WORDS_JUDGED = 200


def has_own_life(model: CostRateModel) -> bool:
    """Whether the model's life is the unit's. That of condition-inspection is a defect's warning time."""
    return "life" in model.by_name and not isinstance(model, ConditionInspectionModel)


@dataclass(frozen=True)
class ModelColumns:
    """What one model takes from the study, the table and the fits."""

    model: CostRateModel
    study: Study
    reading: TableColumns
    lives: FitsTable | None

    @property
    def given(self) -> list[str]:
        names = [parameter.name for parameter in self.reading.columns]
        return list(dict.fromkeys([*names, *(self.lives.values if self.lives else ())]))


@dataclass(frozen=True)
class Layout:
    table: Table
    model_column: int | None
    date_column: int | None
    by_model: dict[int, ModelColumns]  # by position in `PLANNABLE`
    conversion: Conversion

    @property
    def passed(self) -> list[int]:
        """The columns that give no parameter to any model in use."""
        used = {self.model_column, *(n for own in self.by_model.values() for n in own.reading.columns.values())}
        used.add(self.conversion.unit_column)  # which no longer holds, once the values are converted
        return [column for column in range(len(self.table.headers)) if column not in used]


def _distinct_words(rows: Rows, column: int) -> tuple[list[str], Integers]:
    encoded = rows.cells[column].cast(pa.string()).fill_null("").dictionary_encode()
    return [word.strip() for word in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def _code(word: str, default: CostRateModel | None) -> int:
    return _CODES.get(bare(word or (default.name if default else "")), NO_MODEL)


def model_codes(rows: Rows, column: int | None, default: CostRateModel | None) -> Integers:
    """Each row's model. A row that has none gets a fault."""
    if column is None:
        return np.full(len(rows), _code("", default))
    words, places = _distinct_words(rows, column)
    codes: Integers = np.array([_code(word, default) for word in words])[places]
    rows.reject(codes == NO_MODEL, column, f"model must be one with a cost rate ({', '.join(PLANNABLE)})")
    return codes


def _models_in_use(table: Table, column: int | None, settings: PlanSettings) -> tuple[int | None, set[int]]:
    """The column of models, unless it holds something else, such as the maker's model numbers."""
    words = {""}
    if column is not None:
        words = {word for rows in table.rows(()) for word in _distinct_words(rows, column)[0]}
        judged = sorted(words - {""})[:_WORDS_JUDGED]
        names_one = any(bare(word) in _CODES for word in words)
        names_one = names_one or any(difflib.get_close_matches(word.lower(), MODELS, cutoff=0.7) for word in judged)
        if judged and not names_one and MODEL not in settings.section("columns"):
            note(f"{table.name}: {table.headers[column]!r} names none of wearout's models, so it is passed through.")
            column, words = None, {""}
    if words == {""} and settings.model is None:
        remedy = STUDY_KEYS.setting("model", "age-replacement")
        raise InputError(f"Neither the study nor {table.name} names a model. Add {remedy}, or a column of models.")
    return column, {_code(word, settings.model) for word in words} - {NO_MODEL}


def _wanted(model: CostRateModel, study: Study) -> list[Parameter]:
    """A failure-free time is read even where it cannot be used, so as to say so."""
    wanted = {parameter.name: parameter for parameter in (*OF_ANY_ASSET.values(), *parameters_of(model))}
    wanted["current"] = replace(wanted["current"], headers=("Current interval", *wanted["current"].headers))
    if has_own_life(model):
        wanted[FAILURE_FREE_TIME.name] = FAILURE_FREE_TIME
    covariance = COVARIANCE if study.setting("samples") and has_own_life(model) else ()
    return [*wanted.values(), *covariance]


def _matched(table: Table, model: CostRateModel, study: Study) -> dict[Parameter, int]:
    wanted = _wanted(model, study)
    spellings = spellings_of(study, wanted)
    if isinstance(model, ConditionInspectionModel):  # beside a P-F interval, a mean life is that of other models' rows
        spellings["mean_life"] = spellings["mean_life"][::-1]
    chosen = {name: header for name, header in study.setting("columns").items() if name in spellings}
    found = match(table.headers, spellings, chosen, table.name, STUDY_KEYS)
    if FAILURE_FREE_TIME.name in spellings.keys() - found.keys() - chosen.keys():
        gamma = third_weibull_parameter(table, found)
        found |= {} if gamma is None else {FAILURE_FREE_TIME.name: gamma}
    return {parameter: found[parameter.name] for parameter in wanted if parameter.name in found}


def _model_columns(
    model: CostRateModel, study: Study, columns: dict[Parameter, int], conversion: Conversion
) -> ModelColumns:
    table, timed = conversion.table, {p: column for p, column in columns.items() if p in conversion.columns}
    lives = None
    if study.source("lives") is not None and has_own_life(model):
        lives = open_lives(study, table, [p for p in _wanted(model, study) if p.name not in OF_ANY_ASSET])
    own = ModelColumns(model, study, TableColumns(table, columns, replace(conversion, columns=timed)), lives)
    for name in study.uncertain.keys() & own.given:
        remedy = f"Drop one, or add {STUDY_KEYS.column(name, '')}"
        raise InputError(f"{name} is a column of a table, so it cannot vary in [parameters] too. {remedy}.")
    covariance = {parameter.name for parameter in COVARIANCE}
    lacking = {"shape", "scale", *covariance} - set(own.given)
    if lacking and covariance & set(own.given):
        raise InputError(f"To draw from a fit, the table also needs {', '.join(sorted(lacking))}.")
    return own


def _question_unused(layout: Layout) -> None:
    unused = [column for column in layout.passed if column != layout.date_column]
    unused = [column for column in unused if bare(layout.table.headers[column]) not in map(bare, PARAMETER_NAMES)]
    unmatched: dict[str, None] = {}
    for own in layout.by_model.values():
        settled = {*(parameter.name for parameter in own.reading.columns), *own.study.setting("columns")}
        names = [*OF_ANY_ASSET, *(parameter.name for parameter in parameters_of(own.model))]
        unmatched |= dict.fromkeys(name for name in names if name not in settled)
    warn_of_near_misses(layout.table, unused, [*unmatched, *([LAST_DONE] if layout.date_column is None else [])])
    if FAILURE_FREE_TIME.name in unmatched:
        warn_of_late_starts(layout.table, unused, usable=True)


def open_layout(settings: PlanSettings) -> Layout:
    """Match the headers, and tell the user how."""
    common, chosen = settings.common, settings.section("columns")
    reading = tables.FileSettings(
        common.setting("sheet"), common.setting("encoding"), common.setting("decimal"), STUDY_KEYS
    )
    table = Table(
        common.source("table"), reading, [*chosen.values(), *PARAMETER_NAMES, MODEL, LAST_DONE, "beta", "eta"]
    )
    roles = {role: (role,) for role in (MODEL, LAST_DONE)}
    found = match(table.headers, roles, {r: chosen[r] for r in roles if r in chosen}, table.name, STUDY_KEYS)
    model_column, codes = _models_in_use(table, found.get(MODEL), settings)

    models = {code: model for code, model in enumerate(PLANNABLE.values()) if code in codes}
    studies = {code: settings.study_of(model) for code, model in models.items()}
    for name in settings.section("parameters") if models else ():
        if name not in OF_ANY_ASSET and not any(name in model.by_name for model in models.values()):
            warn(f"{name} is in [parameters], but no asset's model uses it.")
    matched = {code: _matched(table, models[code], studies[code]) for code in models}
    every = {parameter: column for columns in matched.values() for parameter, column in columns.items()}
    shown = {(column, parameter.name): parameter for parameter, column in every.items()}
    shown |= {
        (column, role): Parameter(role, "") for role, column in found.items() if role != MODEL or model_column == column
    }
    announce(table, {parameter: column for (column, _), parameter in sorted(shown.items())})

    conversion = Conversion.of(table, every, settings.units)
    by_model = {code: _model_columns(models[code], studies[code], matched[code], conversion) for code in models}
    layout = Layout(table, model_column, found.get(LAST_DONE), by_model, conversion)
    _question_unused(layout)
    return layout
