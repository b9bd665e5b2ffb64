"""Lists and ranges: the axes of a study's grid."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..scenarios.parameters import Floats, Parameter

LONGEST_AXIS = 10_000_000
RANGE_KEYS = ("from", "to", "step", "count", "log")
_SLIVER = Fraction(1, 10**9)  # of a step: too little to get a last step of its own


def _check_length(parameter: Parameter, length: int) -> None:
    if not 1 <= length <= LONGEST_AXIS:
        many = f"{length:,}" if length < 10**18 else "countless"
        raise InputError(f"{parameter.name} has {many} values; an axis takes from 1 to {LONGEST_AXIS:,}.")


def list_axis(parameter: Parameter, values: Sequence[Any]) -> Floats:
    _check_length(parameter, len(values))
    return np.array([parameter.checked(value) for value in values])


def _stepped(start: Fraction, step: Fraction, count: int) -> Floats:
    """A range's values, each the double nearest to the exact one, so that 0.1 + 2 × 0.1 is 0.3."""
    unit = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * unit), int(step * unit)
    if max(unit, abs(first) + abs(stride) * count) < 2**53:
        return np.asarray((first + stride * np.arange(count, dtype=float)) / unit)
    return np.fromiter(((first + stride * n) / unit for n in range(count)), float, count)


def _ends(parameter: Parameter, spec: Mapping[str, Any]) -> tuple[float, float]:
    """The first and last value of a range whose keys make sense together."""
    name = parameter.name
    for key in spec:
        if key not in RANGE_KEYS:
            raise unknown(f"key in the range of {name}", key, RANGE_KEYS)
    if parameter.choices:
        raise InputError(f"{name} is a word, so it takes a list and not a range.")
    if "from" not in spec or "to" not in spec or ("step" in spec) == ("count" in spec):
        raise InputError(f"The range of {name} needs from, to, and either step or count.")
    ends, is_log = (parameter.checked(spec["from"]), parameter.checked(spec["to"])), spec.get("log", False)
    if not isinstance(is_log, bool):
        raise InputError(f"{name}: log must be true or false, not {is_log!r}.")
    if not all(map(math.isfinite, ends)) or (is_log and ("step" in spec or min(ends) <= 0)):
        raise InputError(f"The range of {name} needs finite ends; with log = true, ends above 0 and a count.")
    return ends


def _step_and_count(name: str, spec: Mapping[str, Any], span: Fraction) -> tuple[Fraction, int]:
    if "count" in spec:
        count = spec["count"]
        if type(count) is not int or count < (2 if span else 1):
            raise InputError(f"{name}: count must be a whole number, 2 or more, not {count!r}.")
        return span / max(count - 1, 1), count
    if type(spec["step"]) not in (int, float) or not 0 < abs(spec["step"]) < math.inf:
        raise InputError(f"{name}: step must be a finite number other than 0, not {spec['step']!r}.")
    step = abs(Fraction(repr(spec["step"]))) * (-1 if span < 0 else 1)
    return step, math.ceil(span / step - _SLIVER) + 1  # a last, shorter step reaches the end


def range_axis(parameter: Parameter, spec: Mapping[str, Any]) -> Floats:
    start, end = _ends(parameter, spec)
    exact_start = Fraction(repr(start))
    step, count = _step_and_count(parameter.name, spec, Fraction(repr(end)) - exact_start)
    _check_length(parameter, count)
    is_log = spec.get("log", False)
    values = np.geomspace(start, end, count) if is_log else _stepped(exact_start, step, count)
    values[-1] = end
    if is_log:  # 1e-3 to 1e3 should pass through 1, not 0.9999999999999998
        rounded = _rounded(values)
        values = np.where(abs(rounded / values - 1) < 1e-14, rounded, values)
    if parameter.domain.whole and not parameter.domain.allows_all(values):
        if "step" in spec:
            raise InputError(f"{parameter.requirement}, so its step must be whole.")
        values = np.round(values)
    return values


def _rounded(values: Floats) -> Floats:
    """Some values, rounded to six significant digits."""
    places = np.clip(5 - np.floor(np.log10(values)), -22, 22)
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    return np.asarray(np.round(values * up / down) * down / up)
