"""Working a formula out on NumPy columns. NaN stands for no value, and a condition is 1 or 0."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tree import NEGATE, Formula, Name, Number

_Column = NDArray[np.float64]


def _comparison(compare: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, compare(left, right))


def _not(condition: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, condition == 0)


def _and(left: Any, right: Any) -> Any:
    """False if either side is, even where the other has no value, so that `x > 0 and log(x) < 1` has one."""
    return np.where((left == 0) | (right == 0), 0.0, np.where(np.isnan(left) | np.isnan(right), np.nan, 1.0))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _power(base: Any, exponent: Any) -> Any:
    """A power, with no value where either side has none. To NumPy, NaN ** 0 and 1 ** NaN are 1."""
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


def _gamma(values: Any) -> Any:
    from scipy.special import gamma

    return gamma(values)


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "log10", "sqrt", "abs", "floor", "ceil")},
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    NEGATE: np.negative,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "and": _and,
    "or": lambda left, right: _not(_and(_not(left), _not(right))),
    "not": _not,
    "where": _where,
    "min": np.minimum,
    "max": np.maximum,
    "gamma": _gamma,
}


def _leaf(node: Number | Name, columns: Mapping[str, _Column]) -> _Column:
    return np.array([node.value]) if isinstance(node, Number) else columns[node.name]


@np.errstate(all="ignore")
def evaluate(formula: Formula, columns: Mapping[str, _Column]) -> _Column:
    """A formula's values. Like the columns, they have an element per row, or one for all the rows."""
    return formula.fold(lambda node: _leaf(node, columns), lambda name, operands: OPERATIONS[name](*operands))


class Judged(NamedTuple):
    """A condition's values, and its margin: how far it is from turning. That is positive where it holds."""

    value: _Column
    margin: Any = np.nan


_MARGINS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys((">", ">="), lambda left, right: left.value - right.value),
    **dict.fromkeys(("<", "<="), lambda left, right: right.value - left.value),
    "==": lambda left, right: -abs(left.value - right.value),
    "!=": lambda left, right: abs(left.value - right.value),
    "and": lambda left, right: np.fmin(left.margin, right.margin),
    "or": lambda left, right: np.fmax(left.margin, right.margin),
    "not": lambda condition: -condition.margin,
}


def _judge(name: str, operands: list[Judged]) -> Judged:
    value = OPERATIONS[name](*(operand.value for operand in operands))
    return Judged(value, _MARGINS[name](*operands)) if name in _MARGINS else Judged(value)


@np.errstate(all="ignore")
def judge(condition: Formula, columns: Mapping[str, _Column]) -> Judged:
    return condition.fold(lambda node: Judged(_leaf(node, columns)), _judge)
