"""Binding the names in a study to columns, where a model writes them with capitals, as `Cp` for the column cp.

This is done once, as the study is loaded. Everything after it knows only the columns.
"""

from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..scenarios.model import Model
from .file import PARAMETERS, VARIABLES, StudyFile


def _bound_correlations(section: dict[Any, Any], model: Model) -> dict[Any, Any]:
    """TOML nests `Cp.Cf = 0.5`, and a dict may also have the key "Cp.Cf"."""
    bound = {}
    for key, value in section.items():
        names = ".".join(model.column_of(name.strip()) for name in str(key).split("."))
        if names in bound:
            raise InputError(f"[correlations] {key} is given twice, in different letters.")
        bound[names] = model.by_column(value) if isinstance(value, dict) else value
    return bound


def _check_own_names(file: StudyFile, model: Model) -> None:
    written = {column: name for name, column in model.capitalised.items()}
    for section in VARIABLES, "outputs":
        for name in file.setting(section, {}):
            if name in written or name in model.capitalised:
                own = written.get(name, name)
                raise InputError(
                    f"[{section}] {name} would share a column with the model's {own}. Choose another name."
                )


def bound_to_columns(file: StudyFile, model: Model | None) -> StudyFile:
    """The study with columns for its keys. Its formulas keep their text, and are bound as they are parsed."""
    if model is None or not model.capitalised:
        return file
    _check_own_names(file, model)
    document = file.document.copy()
    for section in document.keys() & {PARAMETERS, "columns"}:
        document[section] = model.by_column(document[section])
    if "correlations" in document:
        document["correlations"] = _bound_correlations(document["correlations"], model)
    if "keep" in document:
        document["keep"] = [model.column_of(name) if isinstance(name, str) else name for name in document["keep"]]
    return replace(file, document=document, capitalised=model.capitalised)
