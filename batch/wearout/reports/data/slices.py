"""Slices of a sweep: the cases along one axis, with every other input at its middle value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...scenarios.parameters import Floats, Integers
from ...study.grid import spread_evenly
from .results import Results

_MOST_POINTS = 60


def places_on(results: Results, axis: str, most: int = _MOST_POINTS) -> Integers:
    """The places of some of an axis's distinct values, evenly spread and rising."""
    places = np.unique(results.study.axes[axis], return_index=True)[1]
    return places[spread_evenly(places.size, most)]


def middle_case(results: Results) -> int:
    """The first scenario of the first asset, with every axis at its middle value."""
    middle = {name: np.argsort(values)[(values.size - 1) // 2] for name, values in results.study.axes.items()}
    return sum(int(place) * results.stride(name) for name, place in middle.items())


def moved(results: Results, scenario: Any, places: Mapping[str, Any]) -> Any:
    """A scenario's number, with some axes at other places. Any of these may be arrays, which broadcast."""
    for name, place in places.items():
        stride = results.stride(name)
        scenario = scenario + (place - scenario // stride % results.study.axes[name].size) * stride
    return scenario


def along(results: Results, axis: str, **places: int) -> tuple[Floats, list[dict[str, Any]]]:
    """An axis's values in rising order, and the finished cases there."""
    numbers = moved(results, middle_case(results), {**places, axis: places_on(results, axis)})
    rows = results.rows(results.case_table, numbers)
    return results.axis_values(axis, [row["scenario"] for row in rows]), rows


def column_of(rows: list[dict[str, Any]], name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def charted_axes(results: Results) -> list[str]:
    """The axes that can run along a chart, the longest first. One that reaches infinity has no place there."""
    axes = results.study.axes
    usable = [name for name, values in axes.items() if np.isfinite(values).all() and np.ptp(values) > 0]
    return sorted(usable, key=lambda name: -axes[name].size)


def numeric_axes(results: Results) -> list[str]:
    return [name for name in charted_axes(results) if not results.is_word(name)]


def first_cases(results: Results, most: int, step: int = 1) -> list[dict[str, Any]]:
    """The first so many cases, with `step` rows for each."""
    count = min(most * step * results.samples, results.manifest.rows)
    return results.rows(results.case_table, range(0, count, results.samples))
