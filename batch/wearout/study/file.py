"""Reading and checking a study: first its keys, and then what it says to each of its models."""

import os
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from ..files import local_path
from ..models import MODELS, find_model
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Parameter
from ..scenarios.units import Units
from ..terms import STUDY_KEYS
from .axes import LONGEST_AXIS, RANGE_KEYS, list_axis, range_axis
from .document import plain_document, read_document, table_for_study
from .draws import FORMS, MOST_SAMPLES, Uncertain
from .omissions import OMISSION_NAMES

StudySource = str | os.PathLike[str] | Mapping[str, Any]  # a TOML file, or a dict of the same form


class Key(NamedTuple):
    """What a key at the top of a study may hold. By default, whatever reads it checks it."""

    kind: type | None = None
    allowed: str = ""
    within: Container[Any] | None = None


COMMON_KEYS = {  # of sweeps and plans
    "model": Key(str, "a model's name"),
    "table": Key(),
    "lives": Key(),
    "time_unit": Key(str, 'a unit in quotes, such as "hours"'),
    "currency": Key(str, 'a label in quotes, such as "EUR"'),
    "sheet": Key(str, "a sheet's name in quotes"),
    "encoding": Key(str, "an encoding's name in quotes"),
    "decimal": Key(str, '"." or ","'),
    "samples": Key(int, f"a whole number from 1 to {MOST_SAMPLES:,}", range(1, MOST_SAMPLES + 1)),
    "seed": Key(int, "a whole number, 0 or more", range(2**63)),
    "parameters": Key(dict, "a [parameters] section"),
    "columns": Key(dict, "a [columns] section"),
}
_SWEEP_KEYS = COMMON_KEYS | {
    "subsystems": Key(),
    "elasticities": Key(bool, "true or false"),
    "keep": Key(list, "a list of column names"),
}
_ALSO_IN_A_SECTION = (("parameters", "subsystems"), ("columns", "model"))
_MOST_AXIS_VALUES = 2 * LONGEST_AXIS


@dataclass
class StudyFile:
    """A study as the user wrote it, with its keys checked."""

    document: dict[str, Any]
    folder: Path  # which its paths are relative to
    units: Units

    def setting(self, key: str, default: Any = None) -> Any:
        return self.document.get(key, default)

    def source(self, key: str) -> Any:
        """The `table`, `lives` or `subsystems`: a path, a table in memory, or None."""
        value = self.setting(key, self.setting("parameters", {}).get(key))
        return self.folder / local_path(value) if isinstance(value, str) else value

    @property
    def input_files(self) -> list[Path]:
        return [source for source in map(self.source, ("table", "subsystems", "lives")) if isinstance(source, Path)]


@dataclass
class Study(StudyFile):
    """What a study says to one model."""

    model: Model
    columns_wanted: Sequence[Parameter]  # the parameters that its table may give
    shares_table: bool = False  # with the rows of other models
    constants: dict[str, Floats] = field(default_factory=dict)
    axes: dict[str, Floats] = field(default_factory=dict)
    uncertain: dict[str, Uncertain] = field(default_factory=dict)
    for_all_subsystems: dict[str, float] = field(default_factory=dict)

    @property
    def given(self) -> list[str]:
        return [*self.constants, *self.axes, *self.uncertain]

    @property
    def takes_lives(self) -> bool:
        """Whether fitted lives are meant for this model. Beside other models they are units', not warning times."""
        return "life" in self.model.by_name and not (self.shares_table and self.model.life_is_warning_time)

    def add(self, name: str, value: Any) -> None:
        """Take an entry of [parameters]: a constant, a list, a range or a distribution."""
        parameter = self.model.parameter(name)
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
            raise unknown(f"range or distribution for {name}", next(iter(value)), [*RANGE_KEYS, *FORMS])
        else:
            self.axes[name] = range_axis(parameter, value)
        if sum(map(len, self.axes.values())) > _MOST_AXIS_VALUES:
            raise InputError(f"With {name}, the axes hold over the limit of {_MOST_AXIS_VALUES:,} values in all.")


def is_uncertain(value: object) -> bool:
    """Whether an entry of [parameters] is a distribution."""
    return isinstance(value, dict) and bool(value.keys() & FORMS.keys())


def uncertain_names(document: Mapping[str, Any]) -> list[str]:
    """A study's uncertain parameters in order, which settles their draws: each takes the points' next dimension."""
    return [name for name, value in document.get("parameters", {}).items() if is_uncertain(value)]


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


def _document_and_folder(source: StudySource) -> tuple[dict[str, Any], Path]:
    if isinstance(source, Mapping):
        return plain_document(source), Path()
    if isinstance(source, str | os.PathLike):
        path = local_path(source)
        return read_document(path), path.parent
    if hasattr(source, "columns"):
        raise table_for_study(f"This {type(source).__name__}", "assets.csv")
    raise InputError(f"A study is the path of a TOML file, or a dict, not {type(source).__name__}.")


def read_study_file(source: StudySource, keys: Mapping[str, Key], parameters: Collection[str]) -> StudyFile:
    """Read a study that may have these keys. Any of the `parameters` at its top is known to be in the wrong place."""
    document, folder = _document_and_folder(source)
    for key, value in document.items():
        if key not in keys:
            misplaced = InputError(f"{key} belongs under [parameters].")
            raise misplaced if key in parameters else unknown("study key", key, keys)
        kind, allowed, within = keys[key]
        if kind and (type(value) is not kind or (within and value not in within)):
            raise InputError(f"{key} must be {allowed}, not {value!r}.")
    for section in "parameters", "columns":
        for key in document.get(section, {}):
            if key in keys and (section, key) not in _ALSO_IN_A_SECTION:
                raise InputError(f"{key} belongs at the top of the study, above [{section}].")
    for name, header in document.get("columns", {}).items():
        if not isinstance(header, str):
            raise InputError(f'[columns] {name} must be a header in quotes, or "" for none, not {header!r}.')
    return StudyFile(document, folder, Units.named(document.get("time_unit"), document.get("currency")))


def load_study(source: StudySource) -> Study:
    """Read a sweep's study, which is of one model."""
    file = read_study_file(source, _SWEEP_KEYS, {name for model in MODELS.values() for name in model.by_name})
    if file.setting("model") is None:
        raise InputError(f"The study names no model. Add model = one of {', '.join(MODELS)}.")
    model, document = find_model(file.setting("model")), file.document
    study = Study(document, file.folder, file.units, model, model.parameters)
    for name, value in document.get("parameters", {}).items():
        if name != "subsystems":
            study.add(name, value)
    for name, header in document.get("columns", {}).items():
        if header or name not in (FAILURE_FREE_TIME.name, *OMISSION_NAMES):  # which dismiss a column in any model
            model.parameter(name)
    if "lives" in document and ("table" not in document or not study.takes_lives):
        raise InputError(
            "lives needs a model with a life, and a table to join to. To sweep the fits, make them the table."
        )
    has_subsystems = study.source("subsystems") is not None
    if has_subsystems != bool(model.subsystem_parameters):
        need = "takes no subsystems" if has_subsystems else 'needs its subsystems, as in subsystems = "line.csv"'
        raise InputError(f"{model.name} {need}.")
    if not has_subsystems and "table" not in document:
        for key in document.keys() & {"sheet", "encoding", "decimal", "columns"}:
            if document[key]:
                raise InputError(f'{key} describes a table, but the study has none. Add table = "assets.csv".')
    return study
