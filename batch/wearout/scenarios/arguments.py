"""Turning a function's keyword arguments into scenarios."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, warn
from .columns import Scenarios, Subsystems
from .kernels import single_column
from .lifetimes import check_shape_is_used
from .model import Model
from .parameters import Floats, Parameter

_PLAIN_SCALARS = (float, int, str)


def _as_number(element: object) -> float:
    try:
        return float(element)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _column(parameter: Parameter, value: object) -> Floats:
    """An argument as a column. A bad scalar is an error; a bad element becomes NaN, and so an invalid row."""
    try:
        array = np.asanyarray(value)
    except ValueError as error:
        raise InputError(f"{parameter.name} must be a single value or a rectangular array.") from error
    if array.ndim == 0:
        return np.array(parameter.checked(array.item()))
    if parameter.choices:
        words, places = np.unique(np.asarray(array, str), return_inverse=True)
        return np.array([parameter.code(word) for word in words])[places].reshape(array.shape)
    if array.dtype.kind in "OU":
        return np.vectorize(_as_number, otypes=[float])(array)  # type: ignore[no-any-return]
    if array.dtype.kind not in "fiu":
        raise InputError(f"{parameter.requirement}, not an array of {array.dtype}.")
    if type(array) is np.ndarray:
        return array.astype(float, copy=False)
    return np.ma.filled(array.astype(float), np.nan)


def _common_shape(arrays: Mapping[str, Floats]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None


def subsystems_from(model: Model, values: Mapping[str, Any], labels: dict[str, list[Any]]) -> Subsystems:
    """The subsystems among some arguments. A wrong one would spoil every scenario, so it is an error."""
    arrays = {}
    for parameter in model.subsystem_parameters:
        if (value := values.get(parameter.name, parameter.default)) is None:
            raise InputError(
                f"{model.name}: {parameter.name} is missing: give it for each subsystem ({parameter.help})."
            )
        arrays[parameter.name] = array = np.atleast_1d(_column(parameter, value))
        if (wrong := np.flatnonzero(~parameter.domain.allows(array))).size:
            raise InputError(f"Subsystem {wrong[0] + 1}: {parameter.requirement}, not {array.flat[wrong[0]]:g}.")
    shape = _common_shape(arrays)
    if len(shape) != 1 or not shape[0]:
        raise InputError(f"{', '.join(arrays)} must be flat, with one value for each of one or more subsystems.")
    subsystems = Subsystems({name: np.broadcast_to(array, shape).copy() for name, array in arrays.items()}, labels)
    model.check_subsystems(subsystems)
    return subsystems


def scenarios_from(model: Model, arguments: Mapping[str, Any]) -> tuple[Scenarios, tuple[int, ...]]:
    """The scenarios, flattened, and the shape that the arguments broadcast to. None counts as not given."""
    if not arguments.keys() <= model.by_name.keys():
        for name in arguments:
            model.parameter(name)
    given = {name: value for name, value in arguments.items() if value is not None}
    columns: dict[str, Floats] = {}
    arrays: dict[str, Floats] = {}  # those that may need broadcasting
    for name, value in given.items():
        if name not in model.by_name:
            continue
        if type(value) in _PLAIN_SCALARS:
            columns[name] = single_column(model.by_name[name].checked(value))
        else:
            columns[name] = arrays[name] = _column(model.by_name[name], value)
    model.require((*columns, *model.word_pairs(columns)))
    check_shape_is_used(columns)
    shape = _common_shape(arrays) if arrays else ()
    for name, array in arrays.items():
        columns[name] = (array if array.size == 1 else np.broadcast_to(array, shape)).ravel()
    subsystems = subsystems_from(model, given, {}) if model.subsystem_parameters else None
    return Scenarios(math.prod(shape), model.defaults() | columns, {}, {}, subsystems), shape


def shared_index(arguments: Mapping[str, Any], names: Collection[str]) -> Any:
    """The index of the longest pandas Series among some arguments, or None. Warns if another's differs."""
    indexes = {
        name: value.index
        for name, value in arguments.items()
        if name in names and hasattr(value, "iloc") and value.ndim == 1
    }
    if not indexes:
        return None
    first, *others = sorted(indexes, key=lambda name: -len(indexes[name]))
    for other in (name for name in others if not indexes[name].equals(indexes[first])):
        warn(
            f"{first} and {other} have different indexes, and are paired by position. "
            f"To pair them by label, give {other}.reindex({first}.index)."
        )
    return indexes[first]
