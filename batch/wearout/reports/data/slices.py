"""Slices of a sweep: the cases along one axis, with every other input at its middle value."""

from typing import Any

import numpy as np

from ...scenarios.parameters import Floats, Integers
from .results import Results

_MOST_POINTS = 60


def spread_evenly(count: int, most: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def places_on(results: Results, axis: str, most: int = _MOST_POINTS) -> Integers:
    """Some places on an axis, evenly spread and by rising value."""
    order = np.argsort(results.study.axes[axis], kind="stable")
    return order[spread_evenly(order.size, most)]


def middle_case(results: Results, **places: int) -> int:
    """The first scenario of the first asset's middle case, with some axes at other places."""
    middle = {name: np.argsort(values)[(values.size - 1) // 2] for name, values in results.study.axes.items()}
    return sum(int(place) * results.stride(name) for name, place in (middle | places).items())


def along(results: Results, axis: str, **places: int) -> tuple[Floats, list[dict[str, Any]]]:
    """An axis's values in rising order, and the finished cases there."""
    numbers = [middle_case(results, **places, **{axis: place}) for place in places_on(results, axis)]
    rows = results.rows(results.case_table, numbers)
    return results.axis_values(axis, [row["scenario"] for row in rows]), rows


def column_of(rows: list[dict[str, Any]], name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def numeric_axes(results: Results) -> list[str]:
    """The axes that can run along a chart, the longest first."""
    axes = results.study.axes
    usable = [name for name, values in axes.items() if np.isfinite(values).all() and np.ptp(values) > 0]
    return sorted((name for name in usable if not results.is_word(name)), key=lambda name: -axes[name].size)


def first_cases(results: Results, most: int, step: int = 1) -> list[dict[str, Any]]:
    """The first so many cases, with `step` rows for each."""
    count = min(most * step * results.samples, results.manifest.rows)
    return results.rows(results.case_table, range(0, count, results.samples))
