"""One scenario, named and given as on the command line."""

from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..models import find_model
from ..scenarios.arguments import scenarios_from
from ..scenarios.columns import Scenarios
from ..scenarios.model import Model

_TABLE_SETTINGS = ("sheet", "encoding", "decimal")


def _from_subsystem_table(model: Model, inputs: Mapping[str, Any]) -> Scenarios:
    # Importing these late spares every other model the wait for pyarrow.
    from .build import make_grid
    from .file import load_study

    settings = {name: value for name, value in inputs.items() if name in _TABLE_SETTINGS}
    parameters = {name: value for name, value in inputs.items() if name not in _TABLE_SETTINGS}
    study = load_study({"model": model.name, **settings, "parameters": parameters})
    return make_grid(study, Path()).between(0, 1).scenarios


def single_scenario(name: str, inputs: Mapping[str, Any]) -> tuple[Model, Scenarios]:
    """Subsystems come from the table that `subsystems` names, unless their columns are given as sequences."""
    model = find_model(name)
    has_columns = any(isinstance(value, Sized) and not isinstance(value, str) for value in inputs.values())
    if model.subsystem_parameters and ("subsystems" in inputs or not has_columns):
        return model, _from_subsystem_table(model, inputs)
    scenarios, shape = scenarios_from(model, inputs)
    if shape:
        raise InputError("This takes one scenario: give a single value for each parameter.")
    return model, scenarios
