"""`until`: the first value of an input, between two ends, at which a condition holds.

The search scans the range in even steps, climbs any hump between them that may reach the condition, and then narrows
the first step in which it turned. All the rows of a batch go together, and none affects another.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, unknown, warn
from ..formulas.arrays import Judged
from ..formulas.parser import parse
from ..formulas.tree import Formula, Number, Operation
from ..scenarios.parameters import Floats, Integers, Output, Parameter

UNTIL_KEYS = ("until", "between")
BREAK_EVEN, BREAK_EVEN_STATUS = "break_even", "break_even_status"
SEARCH_STATUSES = ("found", "from the start", "not reached")
FOUND, FROM_THE_START, NOT_REACHED = range(len(SEARCH_STATUSES))

_STEPS = 16
_TOLERANCE = 5e-10  # of the value
_NEAR_ZERO = 1e-12  # of the range: a smaller value is found as closely as this one
_MOST_CLIMBS, _MOST_INTERPOLATIONS = 25, 50
_GOLDEN = (3 - math.sqrt(5)) / 2
_EDGE = 1e-300  # the size of a margin of 0, which must keep a sign

# From some rows and a place in the range for each, or one for all, to margins: above 0 just where the condition holds.
_Margins = Callable[[Integers, Floats], Floats]


def parse_condition(name: str, text: str) -> Formula:
    condition = parse(text, f"until, for {name}")
    if not condition.is_condition:
        raise InputError(f'{condition.place}: "{condition}" is no condition. Compare it, as in saving >= 0.05.')
    return condition


def _warn_of_equality(condition: Formula) -> None:
    """A result can stay at 0 or at infinity, but it passes through any other value between two floats."""
    tests_equality = Operation("==", 2) in condition.nodes
    if tests_equality and not {Number(0), Number(math.inf)} & set(condition.nodes):
        warn(f"{condition.place}: == is missed unless it holds over a stretch. To find a crossing, use >= or <=.")


@dataclass(frozen=True)
class Until:
    parameter: Parameter
    condition: Formula
    start: float
    end: float

    @classmethod
    def parse(cls, parameter: Parameter, spec: Mapping[str, Any]) -> "Until":
        name, text, ends = parameter.name, spec.get("until"), spec.get("between")
        for key in (key for key in spec if key not in UNTIL_KEYS):
            raise unknown(f"key in the search for {name}", key, UNTIL_KEYS)
        if parameter.choices:
            raise InputError(f"{name} is a word, so it cannot be searched with until. Give it a list.")
        if not isinstance(text, str) or not isinstance(ends, list) or len(ends) != 2:
            example = '{ until = "saving >= 0.05", between = [1, 1000] }'
            raise InputError(f"The search for {name} needs a condition and two ends, as in {example}.")
        start, end = map(parameter.checked, ends)
        if start == end or not math.isfinite(end - start):
            raise InputError(f"The search for {name} needs two finite ends that differ, not {start:g} and {end:g}.")
        condition = parse_condition(name, text)
        _warn_of_equality(condition)
        return cls(parameter, condition, start, end)

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def output(self) -> Output:
        meaning = f"the first {self.name} at which {self.condition}; null unless that was found"
        return Output(BREAK_EVEN, meaning, dimension=self.parameter.dimension)

    @property
    def _is_logarithmic(self) -> bool:
        return min(self.start, self.end) > 0

    def _values_at(self, places: Floats) -> Floats:
        values = np.exp(places) if self._is_logarithmic else places
        if self._is_logarithmic:  # the ends are kept to the bit
            for end in self.start, self.end:
                values[places == math.log(end)] = end
        return np.round(values) if self.parameter.domain.whole else values

    def _tolerance(self, places: Floats) -> Floats | float:
        if self._is_logarithmic:
            return _TOLERANCE
        return _TOLERANCE * np.maximum(abs(places), _NEAR_ZERO * abs(self.end - self.start))

    @np.errstate(all="ignore")
    def search(self, judged: Callable[[Integers, Floats], Judged], count: int) -> tuple[Floats, Floats]:
        """The value at which to solve each of so many rows, and its status: NaN if the condition never had a value."""
        has_value = np.zeros(count, bool)

        def margins(rows: Integers, places: Floats) -> Floats:
            value, margin = judged(rows, self._values_at(places))
            is_known = ~np.isnan(value)
            has_value[rows] |= is_known
            size = np.where(is_known & ~np.isnan(margin), np.maximum(abs(margin), _EDGE), np.inf)
            return np.broadcast_to(np.where(value == 1, size, -size), rows.size)

        first, last = (math.log(end) if self._is_logarithmic else end for end in (self.start, self.end))
        turns = _scan(margins, count, np.linspace(first, last, _STEPS + 1))
        statuses = np.select([np.isnan(turns[2]), np.isnan(turns[0])], [NOT_REACHED, FROM_THE_START], FOUND)
        places, found = np.where(statuses == NOT_REACHED, last, first), np.flatnonzero(statuses == FOUND)
        places[found] = _narrow(margins, found, turns[:, found], self._tolerance)
        return self._values_at(places), np.where(has_value, statuses, np.nan)


def _scan(margins: _Margins, count: int, steps: Floats) -> Floats:
    """For each row, a place where the condition fails and its margin, then the same where it first holds; or NaN."""
    turns, rows = np.full((4, count), np.nan), np.arange(count)
    earlier = previous = np.full(count, np.nan)
    for step, place in enumerate(steps):
        latest = margins(rows, np.array([place]))
        is_done = latest > 0
        turns[:, rows[is_done]] = np.broadcast_arrays(
            steps[step - 1] if step else np.nan, previous[is_done], place, latest[is_done]
        )
        if (humps := np.flatnonzero((previous > earlier) & (previous > latest))).size:
            places = np.repeat(steps[step - 2 : step + 1, None], humps.size, axis=1)
            heights = np.array([earlier[humps], previous[humps], latest[humps]])
            turns[:, rows[humps]] = climbed = _climb(margins, rows[humps], places, heights)
            is_done[humps] = ~np.isnan(climbed[0])
        earlier, previous = previous, latest
        if is_done.any():
            rows, earlier, previous = rows[~is_done], earlier[~is_done], previous[~is_done]
        if not rows.size:
            break
    return turns


def _climb(margins: _Margins, rows: Integers, places: Floats, heights: Floats) -> Floats:
    """As `_scan`, by golden sections of three places at which the condition fails, the middle one by the least."""
    turns, active = np.full((4, rows.size), np.nan), np.arange(rows.size)
    for _ in range(_MOST_CLIMBS):
        (before, after), (rise, fall) = abs(np.diff(places, axis=0)), abs(np.diff(heights, axis=0))
        # A concave hump stays under its chords, drawn on past the middle. Twice that allows for other shapes.
        may_reach = (heights[1] + 2 * np.maximum(rise * after / before, fall * before / after) > 0) & (heights[1] < 0)
        active, places, heights = active[may_reach], places[:, may_reach], heights[:, may_reach]
        if not active.size:
            break
        goes_back = (before > after)[may_reach]
        place = places[1] + _GOLDEN * (np.where(goes_back, places[0], places[2]) - places[1])
        height = margins(rows[active], place)
        turns[:, active[height > 0]] = np.array([places[0], heights[0], place, height])[:, height > 0]
        starts_sooner = (height > heights[1]) == goes_back
        places, heights = (
            _three_around_the_best(old, new, goes_back, starts_sooner)
            for old, new in ((places, place), (heights, height))
        )
    return turns


def _three_around_the_best(old: Floats, new: Floats, goes_back: Any, starts_sooner: Any) -> Floats:
    four = np.where(goes_back, [old[0], new, old[1], old[2]], [old[0], old[1], new, old[2]])
    return np.where(starts_sooner, four[:3], four[1:])


def _narrow(margins: _Margins, rows: Integers, turns: Floats, tolerance: Callable[[Floats], Floats | float]) -> Floats:
    """The place where each row's condition turns, on the side where it holds, by Chandrupatla's method.

    That interpolates where three margins lie on a smooth curve, and otherwise halves the bracket, so a jump is found
    too. It is written out here so that a margin which is infinite, or rests at 0, can force a halving.
    """
    # A margin that rests at 0, as the saving of never does, tells only which side a place is on.
    is_flat = (abs(turns[1::2]) == _EDGE).any(axis=0)

    def telling(margin: Floats) -> Floats:
        return np.where(is_flat & (abs(margin) == _EDGE), margin * np.inf, margin) if is_flat.any() else margin

    found, active, rounds = np.empty(rows.size), np.arange(rows.size), 0
    x1, f1, x2, f2 = turns[0], telling(turns[1]), turns[2], telling(turns[3])  # the newest end, and the other
    share = np.where(np.isfinite(f1 - f2), np.clip(f1 / (f1 - f2), 0.01, 0.99), 0.5)
    while active.size:
        x = x1 + share * (x2 - x1)
        f = telling(margins(rows[active], x))
        is_same_side = (f > 0) == (f1 > 0)
        x3, f3 = np.where(is_same_side, x1, x2), np.where(is_same_side, f1, f2)  # the end that is dropped
        x1, f1, x2, f2 = x, f, np.where(is_same_side, x2, x1), np.where(is_same_side, f2, f1)

        rounds += 1
        xi, phi = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
        is_smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi) & (rounds < _MOST_INTERPOLATIONS)
        share = f1 / (f2 - f1) * f3 / (f2 - f3) + (x3 - x1) / (x2 - x1) * f1 / (f3 - f1) * f2 / (f3 - f2)
        least = tolerance(x1) / abs(x2 - x1) / 2
        share = np.clip(np.where(is_smooth & np.isfinite(share), share, 0.5), least, 1 - least)
        if (is_done := least >= 0.5).any():
            found[active[is_done]] = np.where(f1 > 0, x1, x2)[is_done]
            left = np.flatnonzero(~is_done)
            active, is_flat = active.take(left), is_flat[left]
            share, x1, f1, x2, f2 = (column[left] for column in (share, x1, f1, x2, f2))
    return found
