"""Telling a formula's saved result from the 0, or the gap, that a program which cannot calculate leaves instead."""

import itertools
import operator
from typing import NamedTuple

from ...limits import MOST_COLUMNS, Growth
from .formats import PLAIN, Cell

_ZEROS = (0, "0", "0.0")
_UNKNOWN_FORMULA = "=formula"


class ArrayFormula(NamedTuple):
    """A formula that is stored in its first cell alone, and gives the values of a whole range."""

    row: int
    column: int
    bottom: int  # inclusive
    right: int
    may_spill: bool = False  # past its range, which for a dynamic array only calculating settles


class Formulas:
    """The formulas of a sheet. One without a result becomes text, to pass neither for 0 nor for an empty cell."""

    def __init__(self, growth: Growth, is_calculated: bool) -> None:
        self.growth, self.is_calculated = growth, is_calculated
        self.uncalculated_rows: list[int] = []  # of each cell that has no result
        self.has_doubted_zeros = False
        self.has_results = False  # such as only calculating gives
        self._arrays: dict[int, list[ArrayFormula]] = {}  # those in doubt, by their first row
        self._covering: dict[int, ArrayFormula] = {}  # those that have begun, by each of their columns

    def uncalculated(self, row: int, formula: str = "") -> str:
        self.uncalculated_rows.append(row)
        return f"={formula}" if formula else _UNKNOWN_FORMULA

    def value(self, row: int, saved: float | str | None, formula: str = "") -> float | str:
        """What a formula's cell holds, given its saved result, or None if it has none."""
        if saved is None:
            return self.uncalculated(row, formula)
        if self.is_calculated:
            return saved
        if saved in _ZEROS:
            self.has_doubted_zeros = True
            return self.uncalculated(row, formula)
        if saved not in ("", "False") and not str(saved).startswith("#"):  # an error may be a placeholder too
            self.has_results = True
        return saved

    def array_value(self, array: ArrayFormula, saved: float | str | None, formula: str) -> float | str:
        """What an array formula's first cell holds. `with_arrays` sees to the others."""
        had_results, value = self.has_results, self.value(array.row, saved, formula)
        is_range = (array.row, array.column) != (array.bottom, array.right)
        if is_range:
            self.has_results = had_results  # a program may be given the first result, and save 0 for the rest
        is_uncalculated = value != saved
        if is_uncalculated or (is_range and not self.is_calculated):
            self._arrays.setdefault(array.row, []).append(array._replace(may_spill=array.may_spill and not is_range))
        return value

    def with_arrays(self, cells: list[Cell]) -> list[Cell]:
        """The cells of the next whole rows, with text for each 0 or gap in the range of an array that is in doubt."""
        if not self._arrays and not self._covering:
            return cells
        rows = itertools.groupby(cells, operator.itemgetter(0))
        return [cell for row, own in rows for cell in self._row_with_arrays(row, {cell[1]: cell for cell in own})]

    def _row_with_arrays(self, row: int, cells: dict[int, Cell]) -> list[Cell]:
        for array in self._arrays.pop(row, ()):
            columns = range(array.column, min(array.right + 1, MOST_COLUMNS))
            self.growth.add(len(columns))
            self._covering |= dict.fromkeys(columns, array)
        for column, array in list(self._covering.items()):
            saved = cells[column][2] if column in cells else None
            if row > array.bottom and not (array.may_spill and saved is None):
                del self._covering[column]
            elif (row, column) == (array.row, array.column):
                continue
            elif saved is None or saved in _ZEROS:
                self.growth.add(1)
                self.has_doubted_zeros = True
                cells[column] = row, column, self.uncalculated(row), PLAIN
            else:
                self.value(row, saved)  # which notes that there are results
        return list(cells.values())
