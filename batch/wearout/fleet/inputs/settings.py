"""Reading and checking a plan's study."""

import contextlib
import datetime
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, unknown
from ...models import MODELS, find_model
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Domain, Floats, Parameter
from ...scenarios.units import Units
from ...study.draws import FORMS
from ...study.file import Study, StudySource, document_and_folder, load_study
from ...tables.cells.dates import ORDERS
from ...terms import STUDY_KEYS
from ...wording import listed

PLANNABLE = {name: model for name, model in MODELS.items() if isinstance(model, CostRateModel)}

QUANTITY = Parameter("quantity", "how many such units there are", default=1, headers=("Qty",))
USAGE = Parameter(
    "usage",
    "the share of calendar time in which a unit ages",
    Domain("a share above 0 and at most 1", 1e-12, 1),
    default=1,
)
AGE = Parameter("age", "the time since the last renewal or inspection", NOT_NEGATIVE, "time", optional=True)
OF_ANY_ASSET = {parameter.name: parameter for parameter in (QUANTITY, USAGE, AGE)}
MODEL, LAST_DONE = "model", "last_done"

_OWN_KEYS = ("today", "years", "budget", "allowed", "dates")
_SHARED_KEYS = ("model", "table", "lives", "time_unit", "currency", "sheet", "encoding", "decimal", "samples", "seed")
_SECTIONS = ("parameters", "columns")
_OF_NO_USE = ("within", "solver")  # they add outputs that a plan does not have
_ALWAYS_CERTAIN = {"current", *OF_ANY_ASSET, *(model.decision for model in PLANNABLE.values())}
_YEARS = range(1, 101)
_MOST_ALLOWED = 200
_BUDGET = Parameter("budget", "", Domain("a number, 0 or more: the most planned spend per year", 0, math.inf))
_ALLOWED = Parameter("each value of allowed", "", POSITIVE_OR_INFINITE, "time")


def parameters_of(model: CostRateModel) -> list[Parameter]:
    return [parameter for parameter in model.parameters if parameter.name not in _OF_NO_USE]


PARAMETER_NAMES = tuple(
    dict.fromkeys([*OF_ANY_ASSET, *(p.name for model in PLANNABLE.values() for p in parameters_of(model))])
)


@dataclass(frozen=True)
class PlanSettings:
    common: Study  # the keys that a sweep has too, without any parameters
    document: dict[str, Any]  # as the user wrote it
    model: CostRateModel | None  # for rows that name none
    today: datetime.date
    years: int
    budget: float | None
    allowed: Floats | None  # finite, and in rising order
    constants: dict[str, Floats]  # of `OF_ANY_ASSET`

    @property
    def units(self) -> Units:
        return self.common.units

    @property
    def year(self) -> float:
        """A calendar year in the unit of time."""
        assert self.units.year
        return self.units.year

    def section(self, name: str) -> dict[str, Any]:
        return dict(self.document.get(name, {}))

    def study_of(self, model: CostRateModel) -> Study:
        """What the study says to one model."""
        parameters = {name: value for name, value in self.section("parameters").items() if name in model.by_name}
        study = load_study({**self.units.names, "model": model.name, "parameters": parameters})
        document = self.common.document | {"columns": self.section("columns")}
        return replace(study, document=document, folder=self.common.folder)


def _check_keys(document: dict[str, Any]) -> None:
    for key in document:
        if key in PARAMETER_NAMES:
            raise InputError(f"{key} belongs under [parameters].")
        if key not in (*_OWN_KEYS, *_SHARED_KEYS, *_SECTIONS):
            raise unknown("key of a plan", key, (*_OWN_KEYS, *_SHARED_KEYS, *_SECTIONS))
    for section, known in ("parameters", PARAMETER_NAMES), ("columns", (*PARAMETER_NAMES, MODEL, LAST_DONE)):
        if not isinstance(document.get(section, {}), dict):
            raise InputError(f"{section} must be a [{section}] section, not {document[section]!r}.")
        for name in (name for name in document.get(section, {}) if name not in known):
            if name in (*_OWN_KEYS, *_SHARED_KEYS):
                raise InputError(f"{name} belongs at the top of the study, above [{section}].")
            raise unknown("parameter of a plan", name, known)
    for name, header in document.get("columns", {}).items():
        if not isinstance(header, str):
            raise InputError(f'[columns] {name} must be a header in quotes, or "" for none, not {header!r}.')
    if "table" not in document:
        raise InputError(f"A plan needs its assets. Add {STUDY_KEYS.setting('table', 'assets.csv')}.")
    if document.get("dates", ORDERS[0]) not in ORDERS:
        raise InputError(f"dates must be {listed(ORDERS, 'or')}, not {document['dates']!r}.")


def _check_nothing_varies(document: dict[str, Any]) -> None:
    for name, value in document.get("parameters", {}).items():
        is_uncertain = isinstance(value, dict) and bool(value.keys() & FORMS.keys())
        if isinstance(value, list | dict) and not is_uncertain:
            raise InputError(f"{name} is a list or a range, and a plan has no axes. Give one value, or a column.")
        if is_uncertain and name in _ALWAYS_CERTAIN:
            raise InputError(f"{name} cannot be uncertain in a plan. Give one value, or a column.")
        if is_uncertain and "samples" not in document:
            raise InputError(f"{name} is uncertain, so the study needs samples. Add samples = 256 at the top.")


def _default_model(name: object) -> CostRateModel | None:
    model = None if name is None else find_model(name)
    if model is None or isinstance(model, CostRateModel):
        return model
    raise InputError(f"{model.name} has no cost per year, so it cannot be planned. Choose from {', '.join(PLANNABLE)}.")


def _today(value: object) -> datetime.date:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = datetime.datetime.fromisoformat(value)
    if not isinstance(value, datetime.date):
        raise InputError(f"today must be a date such as 2027-01-31, not {value!r}.")
    return datetime.date(value.year, value.month, value.day)


def _years(value: object) -> int:
    if type(value) is not int or value not in _YEARS:
        raise InputError(f"years must be a whole number from {_YEARS[0]} to {_YEARS[-1]}, not {value!r}.")
    return value


def _budget(value: object) -> float | None:
    budget = math.inf if value is None else _BUDGET.checked(value)
    return None if budget == math.inf else budget


def _allowed(values: object, units: Units) -> Floats | None:
    if values is None:
        return None
    if not isinstance(values, list) or not 0 < len(values) <= _MOST_ALLOWED:
        raise InputError(f'allowed must be a list of 1 to {_MOST_ALLOWED} times, such as ["6 months", "1 year"].')
    times = [_ALLOWED.checked(units.read(_ALLOWED, value, STUDY_KEYS)) for value in values if value != "never"]
    return np.unique(np.array([time for time in times if time < math.inf], float))


def load_settings(source: StudySource) -> PlanSettings:
    document, folder = document_and_folder(source)
    _check_keys(document)
    _check_nothing_varies(document)
    model = _default_model(document.get("model"))
    shared = {key: value for key, value in document.items() if key in _SHARED_KEYS}
    common = replace(load_study(shared | {"model": next(iter(PLANNABLE))}), folder=folder)
    units = common.units
    if units.year is None:
        problem = f"{units.time} is no unit of time" if units.time else "the study has no time_unit"
        remedy = STUDY_KEYS.setting("time_unit", "days")
        raise InputError(f"A plan gives dates and costs per year, and {problem}. Name one, as in {remedy}.")
    constants = {
        name: np.array([OF_ANY_ASSET[name].checked(units.read(OF_ANY_ASSET[name], value, STUDY_KEYS))])
        for name, value in document.get("parameters", {}).items()
        if name in OF_ANY_ASSET
    }
    return PlanSettings(
        common,
        document,
        model,
        _today(document.get("today", datetime.date.today())),
        _years(document.get("years", 10)),
        _budget(document.get("budget")),
        _allowed(document.get("allowed"), units),
        constants,
    )
