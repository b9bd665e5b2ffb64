"""Reading a study, and checking its keys."""

import os
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from ..files import local_path
from ..scenarios.units import Units
from ..terms import STUDY_KEYS
from .document import plain_document, read_document, table_for_study
from .draws import FORMS, MOST_SAMPLES

StudySource = str | os.PathLike[str] | Mapping[str, Any]  # a TOML file, or a dict of the same form


class Key(NamedTuple):
    """What a key at the top of a study may hold. By default, whatever reads it checks it."""

    kind: type | tuple[type, ...] | None = None
    allowed: str = ""
    within: Container[Any] | None = None


COMMON_KEYS = {  # of sweeps and plans
    "model": Key((str, dict), "a model's name"),
    "table": Key(),
    "lives": Key(),
    "time_unit": Key(str, 'a unit in quotes, such as "hours"'),
    "currency": Key(str, 'a label in quotes, such as "EUR"'),
    "sheet": Key(str, "a sheet's name in quotes"),
    "encoding": Key(str, "an encoding's name in quotes"),
    "decimal": Key(str, '"." or ","'),
    "samples": Key(int, f"a whole number from 1 to {MOST_SAMPLES:,}", range(1, MOST_SAMPLES + 1)),
    "seed": Key(int, "a whole number, 0 or more", range(2**63)),
    "draws": Key(),
    "parameters": Key(dict, "a [parameters] section"),
    "variables": Key(dict, "a [variables] section"),
    "correlations": Key(dict, "a [correlations] section"),
    "columns": Key(dict, "a [columns] section"),
    "unused": Key(list, 'a list of headers in quotes, such as ["Size", "Year"]'),
}
_ALSO_IN_A_SECTION = (("parameters", "subsystems"), ("columns", "model"))
INPUT_SECTIONS = PARAMETERS, VARIABLES = "parameters", "variables"


@dataclass
class StudyFile:
    """A study as the user wrote it, with its keys checked."""

    document: dict[str, Any]
    folder: Path  # which its paths are relative to
    units: Units
    capitalised: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # its model's, for its formulas to read

    def setting(self, key: str, default: Any = None) -> Any:
        return self.document.get(key, default)

    def source(self, key: str) -> Any:
        """The `table`, `lives`, `subsystems` or `draws`: a path, a table in memory, or None."""
        value = self.setting(key, self.setting("parameters", {}).get(key))
        return self.folder / local_path(value) if isinstance(value, str) else value

    @property
    def input_files(self) -> list[Path]:
        sources = map(self.source, ("table", "subsystems", "lives", "draws"))
        return [source for source in sources if isinstance(source, Path)]

    @property
    def is_sampled(self) -> bool:
        return "samples" in self.document or "draws" in self.document


def input_entries(document: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """The section, name and value of each parameter and variable, in the file's order."""
    for section in (key for key in document if key in INPUT_SECTIONS):
        yield from ((section, name, value) for name, value in document[section].items() if name != "subsystems")


def section_of(file: StudyFile, name: str) -> str:
    return VARIABLES if name in file.setting(VARIABLES, {}) else PARAMETERS


def is_uncertain(value: object) -> bool:
    """Whether an input is a distribution."""
    return isinstance(value, dict) and bool(value.keys() & FORMS.keys())


def uncertain_names(document: Mapping[str, Any]) -> list[str]:
    """A study's uncertain inputs in order, which settles their draws: each takes the points' next dimension."""
    return [name for _, name, value in input_entries(document) if is_uncertain(value)]


def _is_headers(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def accepting_unused(headers: Sequence[str]) -> str:
    """The sentence that tells a user how to end a warning about some columns."""
    setting = STUDY_KEYS.setting("unused", list(headers))
    return f"To accept that {'they are' if headers[1:] else 'it is'} left out, add {setting} at the top of the study."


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
    if "cost_rate" in document and "model" not in document:
        named = STUDY_KEYS.setting("model", "trade-in.toml" if isinstance(source, Mapping) else Path(source).name)
        raise InputError(f"This is a model, not a study. Write a study with {named}, and its values in [parameters].")
    for key, value in document.items():
        if key not in keys:
            misplaced = InputError(f"{key} belongs under [parameters].")
            raise misplaced if key in parameters else unknown("study key", key, keys)
        kind, allowed, within = keys[key]
        if kind and (
            type(value) not in (kind if isinstance(kind, tuple) else (kind,)) or (within and value not in within)
        ):
            raise InputError(f"{key} must be {allowed}, not {value!r}.")
    for section in *INPUT_SECTIONS, "correlations", "outputs", "columns":
        for key, value in document.get(section, {}).items():
            is_own_name = key == "unused" and not _is_headers(value)  # which a study could use before it was a key
            if key in keys and (section, key) not in _ALSO_IN_A_SECTION and not is_own_name:
                raise InputError(f"{key} belongs at the top of the study, above [{section}].")
    for name, header in document.get("columns", {}).items():
        if not isinstance(header, str):
            raise InputError(f'[columns] {name} must be a header in quotes, or "" for none, not {header!r}.')
    if document.get("unused") and not _is_headers(document["unused"]):
        raise InputError(f"unused must be {keys['unused'].allowed}, not {document['unused']!r}.")
    if "samples" in document and "draws" in document:
        raise InputError("Give samples or draws, not both: each row of draws is one sample.")
    return StudyFile(document, folder, Units.named(document.get("time_unit"), document.get("currency")))
