"""A plan's study: one of several models, with a date, a budget and a list of allowed decisions."""

import contextlib
import datetime
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, unknown
from ...formulas.links import reached_from
from ...formulas.tree import Formula
from ...models import COST_RATE_MODELS, find_model
from ...scenarios.derived import reserved_names
from ...scenarios.lifetimes import FAILURE_FREE_TIME
from ...scenarios.model import Model
from ...scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, Domain, Floats, Parameter
from ...scenarios.several import MODEL
from ...scenarios.units import Units
from ...study.correlations import copulas
from ...study.file import (
    COMMON_KEYS,
    Key,
    StudyFile,
    StudySource,
    input_entries,
    is_uncertain,
    read_study_file,
    uncertain_names,
)
from ...study.inputs import Study, formulas_in, input_values
from ...study.named_models import is_formula
from ...study.omissions import OMISSION_NAMES
from ...study.samples import check_samples_are_set
from ...study.variables import check_variables, model_for
from ...tables.cells.dates import ORDERS
from ...terms import STUDY_KEYS
from ...wording import listed

PLANNABLE = COST_RATE_MODELS

_SHARE = Domain("a share above 0 and at most 1", 1e-12, 1)
OF_ANY_ASSET = (
    Parameter("quantity", "how many such units there are", default=1, headers=("Qty",)),
    Parameter("usage", "the share of calendar time in which a unit ages", _SHARE, default=1),
    Parameter("age", "the time since the last renewal or inspection", NOT_NEGATIVE, "time", optional=True),
)
DAYS_IN_YEAR = 365
DATE_COLUMNS = LAST_DONE, AGE_AS_OF = "last_done", "age_as_of"

_KEYS = COMMON_KEYS | {
    "today": Key(),
    "years": Key(int, "a whole number from 1 to 100", range(1, 101)),
    "budget": Key(),
    "allowed": Key(),
    "dates": Key(str, listed(ORDERS, "or"), ORDERS),
}
_OF_NO_USE = ("within", "solver")  # they add outputs that a plan does not have
_ALWAYS_CERTAIN = {"current", *(p.name for p in OF_ANY_ASSET), *(model.decision for model in PLANNABLE.values())}
_MOST_ALLOWED = 200
_BUDGET = Parameter("budget", "", Domain("a number, 0 or more: the most planned spend per year", 0, math.inf))
_ALLOWED = Parameter("each value of allowed", "", POSITIVE_OR_INFINITE, "time")


def _parameters_of(model: Model) -> list[Parameter]:
    """What an asset of a model may give."""
    own = [p for p in model.parameters if p.name not in _OF_NO_USE]
    return [*OF_ANY_ASSET, *(replace(p, headers=("Current interval",)) if p.name == "current" else p for p in own)]


PARAMETERS: dict[str, Parameter] = {}  # of all the models, each as the first to have it declares it
for _parameter in (parameter for model in PLANNABLE.values() for parameter in _parameters_of(model)):
    PARAMETERS.setdefault(_parameter.name, _parameter)


@dataclass
class PlanSettings(StudyFile):
    model: Model | None  # for rows that name none
    year: float  # a calendar year, in the unit of time
    today: datetime.date
    years: int
    budget: float  # infinite if there is none
    allowed: Floats | None  # finite, and in rising order
    by_formula: Collection[str]  # the inputs that formulas give

    def study_of(self, model: Model) -> Study:
        """What the plan says to one model."""
        model = model_for(self, model)
        check_variables(self, model.by_name, reserved_names(model))
        study = Study(self.document, self.folder, self.units, model, _parameters_of(model), shares_table=True)
        if study.takes_lives and FAILURE_FREE_TIME not in study.columns_wanted:
            study.columns_wanted = [*study.columns_wanted, FAILURE_FREE_TIME]  # a column of the plan, if only of zeros
        study.read_inputs([p.name for p in OF_ANY_ASSET if p.name in self.by_formula], PARAMETERS)
        return study

    def constant(self, name: str) -> float:
        """The value of a parameter for the assets that give none; NaN if it has no default either."""
        parameter = PARAMETERS[name]
        given = {} if name in self.by_formula else self.setting("parameters", {})
        value = given.get(name, parameter.default)
        return math.nan if value is None else parameter.checked(self.units.read(parameter, value, STUDY_KEYS))


def check_certainty(by_sample: Collection[str]) -> None:
    """Raise if an input that has one value for an asset is among those that differ between its samples."""
    for name in sorted(_ALWAYS_CERTAIN.intersection(by_sample)):
        raise InputError(f"{name} cannot be uncertain in a plan. Give one value, or a column.")


def _check_sections(file: StudyFile, formulas: Mapping[str, Formula]) -> None:
    dismissed = [name for name in OMISSION_NAMES if file.setting("columns", {}).get(name) == ""]
    columns = (*PARAMETERS, MODEL, *DATE_COLUMNS, *dismissed, *reached_from(formulas, formulas))
    check_variables(file, [name for name, parameter in PARAMETERS.items() if parameter.claims_name], ())
    for section, known in ("parameters", PARAMETERS), ("columns", columns):
        for name in (name for name in file.setting(section, {}) if name not in known):
            raise unknown("parameter of a plan", name, known)
    for _, name, value in input_entries(file.document):
        if isinstance(value, dict) and "until" in value:
            raise InputError(f"{name} has until, and a plan has no break-evens. Sweep the table to find them.")
        if isinstance(value, list | dict) and not is_uncertain(value):
            raise InputError(f"{name} is a list or a range, and a plan has no axes. Give one value, or a column.")
    check_certainty(uncertain_names(file.document))
    check_samples_are_set(file)
    copulas(file)


def _default_model(name: object) -> Model | None:
    if is_formula(name):
        raise InputError(
            "A formula does not say which of its costs are planned work and which are failures, so it cannot be "
            "planned. To find each asset's best decision, sweep the table."
        )
    model = None if name is None else find_model(name)
    if model is None or model.name in PLANNABLE:
        return model
    raise InputError(f"{model.name} has no cost per year, so it cannot be planned. Choose from {', '.join(PLANNABLE)}.")


def _year(units: Units) -> float:
    if units.year is None:
        problem = f"{units.time} is no unit of time" if units.time else "the study has no time_unit"
        remedy = STUDY_KEYS.setting("time_unit", "days")
        raise InputError(f"A plan gives dates and costs per year, and {problem}. Name one, as in {remedy}.")
    return units.year


def _today(value: object) -> datetime.date:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = datetime.datetime.fromisoformat(value)
    if not isinstance(value, datetime.date):
        raise InputError(f"today must be a date such as 2027-01-31, not {value!r}.")
    return datetime.date(value.year, value.month, value.day)


def _allowed(values: object, units: Units) -> Floats | None:
    if values is None:
        return None
    if not isinstance(values, list) or not 0 < len(values) <= _MOST_ALLOWED:
        raise InputError(f'allowed must be a list of 1 to {_MOST_ALLOWED} times, such as ["6 months", "1 year"].')
    times = [_ALLOWED.checked(units.read(_ALLOWED, value, STUDY_KEYS)) for value in values if value != "never"]
    return np.unique(np.array([time for time in times if time < math.inf], float))


def load_settings(source: StudySource) -> PlanSettings:
    file = read_study_file(source, _KEYS, PARAMETERS)
    model = _default_model(file.setting("model"))
    formulas = formulas_in(input_values(file, PARAMETERS))
    _check_sections(file, formulas)
    if file.setting("table") is None:
        raise InputError(f"A plan needs its assets. Add {STUDY_KEYS.setting('table', 'assets.csv')}.")
    return PlanSettings(
        **vars(file),
        model=model,
        year=_year(file.units),
        today=_today(file.setting("today", datetime.date.today())),
        years=file.setting("years", 10),
        budget=_BUDGET.checked(file.setting("budget", math.inf)),
        allowed=_allowed(file.setting("allowed"), file.units),
        by_formula=set(formulas),
    )
