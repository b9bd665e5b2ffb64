"""TableColumns and checking a study."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..files import local_path
from ..models import MODELS, find_model
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Parameter
from ..scenarios.units import NO_UNITS, Units
from ..terms import STUDY_KEYS
from .axes import LONGEST_AXIS, RANGE_KEYS, list_axis, range_axis
from .document import plain_document, read_document, table_for_study
from .draws import FORMS, MOST_SAMPLES, Uncertain

StudySource = str | os.PathLike[str] | Mapping[str, Any]  # a TOML file, or a dict of the same form

_TYPES: dict[str, tuple[type, str]] = {
    "model": (str, "a model's name"),
    "table": (object, ""),
    "subsystems": (object, ""),
    "lives": (object, ""),
    "time_unit": (str, 'a unit in quotes, such as "hours"'),
    "currency": (str, 'a label in quotes, such as "EUR"'),
    "sheet": (str, "a sheet's name in quotes"),
    "encoding": (str, "an encoding's name in quotes"),
    "decimal": (str, '"." or ","'),
    "samples": (int, f"a whole number from 1 to {MOST_SAMPLES:,}"),
    "seed": (int, "a whole number, 0 or more"),
    "elasticities": (bool, "true or false"),
    "keep": (list, "a list of column names"),
    "parameters": (dict, "a [parameters] section"),
    "columns": (dict, "a [columns] section"),
}
_MOST_AXIS_VALUES = 2 * LONGEST_AXIS
_BOUNDS = {"samples": range(1, MOST_SAMPLES + 1), "seed": range(2**63)}


@dataclass
class Study:
    model: Model
    document: dict[str, Any]  # as the user wrote it
    folder: Path  # which its paths are relative to
    units: Units = NO_UNITS
    constants: dict[str, Floats] = field(default_factory=dict)
    axes: dict[str, Floats] = field(default_factory=dict)
    uncertain: dict[str, Uncertain] = field(default_factory=dict)
    for_all_subsystems: dict[str, float] = field(default_factory=dict)

    def setting(self, key: str, default: Any = None) -> Any:
        return self.document.get(key, default)

    def source(self, key: str) -> Any:
        """The `table`, `lives` or `subsystems`: a path, a table in memory, or None."""
        value = self.setting(key, self.setting("parameters", {}).get(key))
        return self.folder / local_path(value) if isinstance(value, str) else value

    @property
    def input_files(self) -> list[Path]:
        return [source for source in map(self.source, ("table", "subsystems", "lives")) if isinstance(source, Path)]

    @property
    def given(self) -> list[str]:
        return [*self.constants, *self.axes, *self.uncertain]


def _check_keys(document: dict[str, Any]) -> None:
    for key, value in document.items():
        if key not in _TYPES:
            if any(key in model.by_name for model in MODELS.values()):
                raise InputError(f"{key} belongs under [parameters].")
            raise unknown("study key", key, _TYPES)
        kind, allowed = _TYPES[key]
        if kind is not object and (type(value) is not kind or (key in _BOUNDS and value not in _BOUNDS[key])):
            raise InputError(f"{key} must be {allowed}, not {value!r}.")
    for section in ("parameters", "columns"):
        for key in document.get(section, {}).keys() & _TYPES.keys() - {"subsystems"}:
            raise InputError(f"{key} belongs at the top of the study, above [{section}].")
    if "model" not in document:
        raise InputError(f"The study names no model. Add model = one of {', '.join(MODELS)}.")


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


def _add_parameter(study: Study, name: str, value: Any) -> None:
    parameter = study.model.parameter(name)
    value = _in_units(study.units, parameter, value)
    if parameter in study.model.subsystem_parameters:
        study.for_all_subsystems[name] = parameter.checked(value)
    elif isinstance(value, list):
        study.axes[name] = list_axis(parameter, value)
    elif not isinstance(value, dict):
        study.constants[name] = np.array([parameter.checked(value)])
    elif value.keys() & FORMS.keys():
        study.uncertain[name] = Uncertain.parse(parameter, value)
    elif value and not value.keys() & set(RANGE_KEYS):
        raise unknown(f"range or distribution for {name}", next(iter(value)), [*RANGE_KEYS, *FORMS])
    else:
        study.axes[name] = range_axis(parameter, value)


def document_and_folder(source: StudySource) -> tuple[dict[str, Any], Path]:
    if isinstance(source, Mapping):
        return plain_document(source), Path()
    if isinstance(source, str | os.PathLike):
        path = local_path(source)
        return read_document(path), path.parent
    if hasattr(source, "columns"):
        raise table_for_study(f"This {type(source).__name__}", "assets.csv")
    raise InputError(f"A study is the path of a TOML file, or a dict, not {type(source).__name__}.")


def load_study(source: StudySource) -> Study:
    document, folder = document_and_folder(source)
    _check_keys(document)
    units = Units.named(document.get("time_unit"), document.get("currency"))
    study = Study(find_model(document["model"]), document, folder, units)
    for name, value in document.get("parameters", {}).items():
        if name != "subsystems":
            _add_parameter(study, name, value)
        if sum(map(len, study.axes.values())) > _MOST_AXIS_VALUES:
            raise InputError(
                f"With {name}, the axes hold over {_MOST_AXIS_VALUES:,} values in all, which is the limit."
            )
    for name, header in document.get("columns", {}).items():
        if (name, header) != (FAILURE_FREE_TIME.name, ""):  # which dismisses a column, whatever the model
            study.model.parameter(name)
        if not isinstance(header, str):
            raise InputError(f'[columns] {name} must be a header in quotes, or "" for none, not {header!r}.')
    if "lives" in document and ("table" not in document or "life" not in study.model.by_name):
        raise InputError(
            "lives needs a model with a life, and a table to join to. To sweep the fits, make them the table."
        )
    has_subsystems = study.source("subsystems") is not None
    if has_subsystems != bool(study.model.subsystem_parameters):
        need = "takes no subsystems" if has_subsystems else 'needs its subsystems, as in subsystems = "line.csv"'
        raise InputError(f"{study.model.name} {need}.")
    if not has_subsystems and "table" not in document:
        for key in document.keys() & {"sheet", "encoding", "decimal", "columns"}:
            if document[key]:
                raise InputError(f'{key} describes a table, but the study has none. Add table = "assets.csv".')
    return study
