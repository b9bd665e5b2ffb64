"""The models that a study or a call names: built in, in a file, or written out in place."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import InputError
from ..files import local_path
from ..models import MODELS, find_model
from ..models.formula import FormulaModel, formula_model
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.model import MOST_MODELS, Model
from .document import plain_document, read_document

ModelSource: TypeAlias = Any  # a name, a .toml file, a dict of the same form, or a function from `define`

_SUFFIX = ".toml"


def is_formula(source: object) -> bool:
    """Whether a model is the user's own. A function from `define` holds its `definition`."""
    is_file = isinstance(source, os.PathLike) or (isinstance(source, str) and source.lower().endswith(_SUFFIX))
    return is_file or isinstance(source, Mapping) or hasattr(source, "definition")


def own_model(source: ModelSource, folder: Path = Path(), unnamed: str = "formula") -> FormulaModel:
    """The model in a file, a dict or a function from `define`."""
    if isinstance(source, str | os.PathLike):
        path = folder / local_path(source)
        document, place = read_document(path, "model"), path.name
        unnamed = path.name if _is_built_in(path.stem) else path.stem
    else:
        document, place = plain_document(source), "[model]"
    try:
        if _is_built_in(document.get("name")):
            raise InputError(f"{document['name']} is a built-in model. Give this one another name.")
        return formula_model({"name": unnamed} | document)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _is_built_in(name: object) -> bool:
    return str(name).replace("_", "-") in MODELS


def named_model(source: ModelSource, folder: Path = Path(), unnamed: str = "formula") -> Model:
    return own_model(source, folder, unnamed) if is_formula(source) else find_model(source)


def as_in_a_study(model: Model) -> str | dict[str, Any]:
    """What stands for a model in a study that needs no other file."""
    return model.definition.source if isinstance(model, FormulaModel) else model.name


def listed_models(sources: Sequence[ModelSource], folder: Path) -> list[CostRateModel]:
    """The models of a list, which must all have a cost rate."""
    if len(sources) > MOST_MODELS:
        raise InputError(
            f"model lists {len(sources):,} models, over the limit of {MOST_MODELS:,}. "
            "Where they differ only in a number, make that a parameter, and give it a list."
        )
    models = list[CostRateModel]()
    for number, source in enumerate(sources, 1):
        model = named_model(source, folder, f"formula-{number}")
        if not isinstance(model, CostRateModel):
            choices = ", ".join(name for name, known in MODELS.items() if isinstance(known, CostRateModel))
            problem = f"{model.name} has no cost rate, so it cannot be compared with other models"
            raise InputError(f"{problem}. Choose from {choices}.")
        models.append(model)
    names = [model.name for model in models]
    if not names or len(set(names)) < len(names):
        remedy = " Tell formulas apart by their key name." if any(map(is_formula, sources)) else ""
        raise InputError(f"model must list one or more models, each once, not {names!r}.{remedy}")
    return models
