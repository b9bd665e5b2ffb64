"""Round ticks, as many as have room for their labels."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib import ticker

from ...scenarios.parameters import Floats

_DIGIT_WIDTH, _GAP, _LINE_HEIGHT = 6.4, 9.0, 20.0  # in points, at the usual size of type
_MOST_STEPS = 8
_MOST_TICKS = 12
_LEADING_DIGITS = ((1, 2, 5), (1, 3), (1,))


def _logarithmic(low: float, high: float) -> Iterator[Floats]:
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, dtype=float)
    for digits in _LEADING_DIGITS:
        yield np.outer(np.power(10.0, powers), digits).ravel()
    for step in range(2, powers.size + 1):
        yield np.power(10.0, powers[powers % step == 0])


def _even(low: float, high: float, whole: bool) -> Iterator[Floats]:
    for steps in range(_MOST_STEPS, 0, -1):
        locator = ticker.MaxNLocator(steps, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        yield np.asarray(locator.tick_values(low, high))


class RoomyTicks(ticker.Locator):
    """A locator that measures its labels. Matplotlib's reckon on three characters, and leave a log axis bare."""

    def __init__(self, spell: Callable[[float], str], logarithmic: bool, whole: bool = False) -> None:
        self.spell, self.logarithmic, self.whole = spell, logarithmic, whole

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        ticks = np.empty(0)
        for candidates in _logarithmic(low, high) if self.logarithmic else _even(low, high, self.whole):
            in_view = candidates[(candidates >= low) & (candidates <= high)]
            if in_view.size > 1 or not ticks.size:
                ticks = in_view
            if self._have_room(axis, ticks, low, high):
                return ticks
        while not self._have_room(axis, ticks, low, high):
            ticks = ticks[::2]
        return ticks

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Limits for an axis whose values are all alike."""
        usual = ticker.LogLocator() if self.logarithmic else ticker.AutoLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)

    def _have_room(self, axis: Any, ticks: Floats, low: float, high: float) -> bool:
        if not 1 < ticks.size <= _MOST_TICKS:
            return ticks.size <= 1
        places = np.array([low, *ticks, high])
        if self.logarithmic:
            places = np.log(places)
        least_share = np.diff(places[1:-1]).min() / (places[-1] - places[0])
        box, points_per_pixel = axis.axes.bbox, 72 / axis.axes.figure.dpi
        if axis.axis_name == "y":
            return bool(least_share * box.height * points_per_pixel >= _LINE_HEIGHT)
        widest = max(len(self.spell(tick)) for tick in ticks) * _DIGIT_WIDTH
        return bool(least_share * box.width * points_per_pixel >= widest + _GAP)
