"""The inputs and outputs that a user names: variables, the columns that formulas read, and [outputs]."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any, TypeVar

from ..errors import InputError
from ..formulas.links import check_own_names
from ..models.downtime import PRICE
from ..scenarios.model import Model
from ..scenarios.parameters import Dimension, Domain, Parameter
from ..scenarios.units import Units
from ..tables.cells.units import Stated, split_quantity
from .file import PARAMETERS, VARIABLES, StudyFile, input_entries

AnyModel = TypeVar("AnyModel", bound=Model)
ANY_NUMBER = Domain("a number", -math.inf, math.inf)


def model_for(file: StudyFile, model: AnyModel) -> AnyModel:
    """The model as a study knows it. Names that the study has for itself come before those added to the model since."""
    own_names = [*file.setting(VARIABLES, {}), *file.setting("outputs", {})]
    texts = (value for _, _, value in input_entries(file.document) if isinstance(value, str))
    if any(PRICE in re.findall(r"\w+", text) for text in texts):  # in a cost already, which the model would add to
        own_names.append(PRICE)
    return model.yielding_to(own_names, file.setting(PARAMETERS, {}))


def check_variables(file: StudyFile, parameters: Collection[str], taken: Collection[str]) -> None:
    for name in (name for name in file.setting(VARIABLES, {}) if name in parameters):
        raise InputError(f"{name} is a parameter, so it belongs under [parameters].")
    check_own_names(f"[{VARIABLES}]", file.setting(VARIABLES, {}), taken)


def dimension_of(stated: Stated) -> Dimension:
    return "per time" if stated.per else "time"


def _stated_units(value: Any, units: Units) -> Iterator[Stated]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _stated_units(item, units)
    elif isinstance(value, str) and (quantity := split_quantity(value, units.time)):
        yield quantity[1]


def variable(name: str, value: Any, units: Units) -> Parameter:
    """A variable, which is a time or a rate if its value is written as one. With no value, it is a file's column."""
    meaning = "a column that a formula reads" if value is None else "a variable of the study"
    stated = next(_stated_units(value, units), None)
    return Parameter(name, meaning, ANY_NUMBER, dimension_of(stated) if stated else "", optional=True)
