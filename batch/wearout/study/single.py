"""One scenario, named and given as on the command line."""

from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..models import find_model
from ..scenarios.answer import warn_of_slips
from ..scenarios.arguments import scenarios_from
from ..scenarios.columns import Scenarios
from ..scenarios.model import Model
from ..scenarios.units import Units
from ..terms import ASSIGNMENTS, OPTIONS, caller

_TABLE_SETTINGS = ("sheet", "encoding", "decimal")


def _from_subsystem_table(model: Model, inputs: Mapping[str, Any]) -> Scenarios:
    # Importing these late spares every other model the wait for pyarrow.
    from .build import make_grid
    from .file import load_study

    settings = {name: value for name, value in inputs.items() if name in _TABLE_SETTINGS}
    parameters = {name: value for name, value in inputs.items() if name not in _TABLE_SETTINGS}
    study = load_study({"model": model.name, **settings, "parameters": parameters})
    return make_grid(study, Path()).between(0, 1).scenarios


def _with_weibull_names(model: Model, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs with beta as shape and eta as scale, and with gamma beside them as the failure-free time."""
    names = {"beta": "shape", "eta": "scale"} if "life" in model.by_name else {}
    if names and names.keys() <= inputs.keys():
        names["gamma"] = "failure_free_time"
    for other in names.keys() & inputs.keys():
        if names[other] in inputs:
            raise InputError(f"{other} is another name for {names[other]}: give one of them.")
        if str(inputs.get("life", "weibull")).strip().lower() != "weibull":
            raise InputError(f"{other} describes a Weibull life. For this one, give {names[other]}.")
    return {names.get(name, name): value for name, value in inputs.items()}


def single_scenario(name: str, inputs: Mapping[str, Any]) -> tuple[Model, Scenarios, Units]:
    """A model with one scenario and its units. Subsystems come from a table, unless they are given as sequences."""
    model = find_model(name)
    inputs = _with_weibull_names(model, inputs)
    units = Units.named(inputs.pop("time_unit", None), inputs.pop("currency", None))
    for given in inputs.keys() & model.by_name.keys():
        inputs[given] = units.read(
            model.by_name[given], inputs[given], ASSIGNMENTS if caller() is OPTIONS else caller()
        )
    has_columns = any(isinstance(value, Sized) and not isinstance(value, str) for value in inputs.values())
    if model.subsystem_parameters and ("subsystems" in inputs or not has_columns):
        return model, _from_subsystem_table(model, inputs), units
    scenarios, shape = scenarios_from(model, inputs)
    if shape:
        raise InputError("This takes one scenario: give a single value for each parameter.")
    warn_of_slips(model, scenarios)
    return model, scenarios, units
