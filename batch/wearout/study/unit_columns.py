"""Columns that hold the unit of another, as `Interval unit` does of `Interval`."""

from collections.abc import Collection, Iterator, Mapping

from ..errors import warn
from ..scenarios.parameters import Parameter
from ..scenarios.units import Units
from ..tables.cells.headers import bare, header_words, unbracketed
from ..tables.cells.numbers import is_number
from ..tables.cells.units import Stated, stated_unit, unit_ratio
from ..tables.read.table import Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .cells import distinct_cells
from .file import accepting_unused

_UNIT_WORDS = ("unit", "units", "uom", "einheit", "unité", "unidad", "unità", "eenheid", "単位")
_JOINING_WORDS = {"of", "for", "in", "time", "measure", "measurement"}
_MOST_UNITS = 40  # different cells in a column of units
_LETTERS = set("hdwmqya")  # by which a maintenance system may name a unit of time


def unit_in_cell(cell: str, time_unit: str | None) -> Stated | None:
    """The unit that a cell such as `Month(s)` or `FIT` names. Not `%/year`, since 0.08 may then be 8% or 0.08%."""
    if time_unit and cell.lower() == time_unit.lower():
        return Stated(time_unit)
    return None if "%" in cell else stated_unit(cell.lower().replace("(s)", "s").strip("()[]"), time_unit)


def _is_same(one: Stated | None, other: Stated) -> bool:
    return one is not None and unit_ratio(one.unit, other.unit) == 1 and one.multiple == other.multiple


def _words_of(header: str) -> list[str]:
    return header_words(header.replace("UoM", "Uom"))  # which would be split at its capital


def _says_unit(header: str) -> bool:
    """Whether a header is like `Unit`, `Interval UoM` or `Unit of interval`, and not like `Unit age`."""
    words = _words_of(header)
    named = [word for word in words if word not in _JOINING_WORDS]
    is_unit_of = len(words) > 1 and words[0] in _UNIT_WORDS and words[1] in _JOINING_WORDS
    return is_unit_of or bare(header) in _UNIT_WORDS or (bool(named) and named[-1].endswith(_UNIT_WORDS))


class UnitColumns:
    """A table's columns of units. One that is named after a time or a rate converts it, and any other is asked about.

    `columns` are those of the parameters, and `free` those that could hold units.
    """

    def __init__(self, table: Table, columns: Mapping[Parameter, int], free: Collection[int], units: Units) -> None:
        self.table, self.time_unit = table, units.time
        self.parameters = {column: parameter for parameter, column in columns.items() if not parameter.choices}
        self.of_column: dict[int, int] = {}  # for each time or rate that needs converting, its column of units
        self.agreeing: set[int] = set()  # the times and rates whose column of units changes nothing
        self.cells = distinct_cells(table, free if self.parameters else (), is_quick=True)
        owners = {column: self._owner(column) for column in self.cells if self._may_hold_units(column)}
        self.cells |= distinct_cells(table, [n for n, owner in owners.items() if owner in self.parameters])
        for column, owner in owners.items():
            if owner is not None and owner in self.parameters:
                self._take(column, owner)
        for column, owner in owners.items():
            if owner is None or column in self.of_column.values():
                self._ask_whose(column, owner)

    def _words(self, column: int) -> set[str]:
        return set(_words_of(self.table.headers[column])) - _JOINING_WORDS

    def _stated(self, column: int) -> Stated | None:
        return self.table.unit_of(column, self.time_unit)

    def _units_in(self, column: int) -> list[Stated]:
        """The units among a column's cells. `3 months` and `monthly` are more often times of their own."""
        cells = self.cells[column]
        if not _says_unit(self.table.headers[column]):
            before = self.parameters.get(column - 1)
            follows_interval = before is not None and before.name in ("interval", "current")  # as in 6, monthly
            cells = {cell for cell in cells if not cell[0].isdigit() or cell.startswith("1/")}
            cells = {cell for cell in cells if follows_interval or not cell.endswith(("ly", "annual"))}
        return [unit for cell in cells if (unit := unit_in_cell(cell, self.time_unit))]

    def _is_understood(self, column: int) -> bool:
        return 2 * len(self._units_in(column)) >= len(self.cells[column]) > 0

    def _may_hold_units(self, column: int) -> bool:
        cells = self.cells[column]
        if _says_unit(self.table.headers[column]):
            return 2 * sum(map(is_number, cells)) <= len(cells)  # rather than a count of units
        are_codes = not cells <= _LETTERS and all(len(cell) == 1 for cell in cells)  # such as Y and N
        return len(cells) <= _MOST_UNITS and not are_codes and self._is_understood(column)

    def _named_by(self, column: int) -> Iterator[int]:
        """The columns that a column of units is named after. `PST interval unit` is not named after `Interval`."""
        headers = self.table.headers
        stem = self._words(column) - set(_UNIT_WORDS)
        for other in (other for other in range(len(headers)) if other != column):
            for name in headers[other], *([self.parameters[other].name] if other in self.parameters else ()):
                own = set(header_words(unbracketed(name))) - _JOINING_WORDS
                is_short_for = other == column - 1 and stem <= own  # `Rate unit` straight after `Failure rate`
                is_run_together = bare(name) and bare(headers[column]) in (bare(name) + word for word in _UNIT_WORDS)
                if (stem and (stem == own or is_short_for)) or is_run_together:
                    yield other

    def _owner(self, column: int) -> int | None:
        """The one column whose units a column holds: `Interval` rather than an `Interval (h)` beside it."""
        named = set(self._named_by(column)) if _says_unit(self.table.headers[column]) else set()
        named = {other for other in named if not self._stated(other)} or named
        return named.pop() if len(named) == 1 else None

    def _take(self, column: int, owner: int) -> None:
        """Give a column of units to the parameter that it is named after, or say why not."""
        table, parameter, named = self.table, self.parameters[owner], self._units_in(column)
        header, stated = table.headers[column], self._stated(owner)
        assumed = stated or (Stated(self.time_unit) if self.time_unit else None)
        needs_unit = parameter.dimension in ("time", "per time") and not stated  # a cost's unit may be its currency
        if all(_is_same(assumed, unit) for unit in named) and not (needs_unit and len(named) < len(self.cells[column])):
            self.agreeing |= {owner} if named else set()
            return
        if stated:
            why = "whose header states another unit. If that is wrong, take it out of the header"
        elif "time" not in parameter.dimension and parameter.lacks_dimension:
            why = f"since {parameter.written} has no dimension. Give it one in the model's [parameters]"
        elif "time" not in parameter.dimension:
            why = "which is read as it stands. Put its numbers in one unit, and state that in its header"
        elif not self.time_unit:
            why = (
                "since the study has no time_unit. Name the unit of the times and rates that state none, as in "
                f"{STUDY_KEYS.setting('time_unit', 'hours')}"
            )
        elif owner in self.of_column:
            why = f"which takes its unit from {table.headers[self.of_column[owner]]!r}. Remove the wrong one"
        else:
            self.of_column[owner] = column
            return
        doubt = f"{header!r} is not applied to {table.headers[owner]!r}, {why}"
        warn(f"{table.name}: {doubt}. {accepting_unused([header])}")

    def _suspects(self, column: int, owner: int | None) -> list[int]:
        """The times and rates with no unit, for which a column of units may be meant as well as for its `owner`."""
        named, cells, header = self._units_in(column), self.cells[column], self.table.headers[column]
        timed = (other for other, parameter in self.parameters.items() if "time" in parameter.dimension)
        suspects = [
            other for other in timed if other not in (*self.of_column, *self.agreeing) and not self._stated(other)
        ]
        if owner is not None:  # `Interval unit` may serve `Current interval` too
            suspects = [other for other in suspects if self._words(other) & self._words(column)]
        beside = [other for other in suspects if other == column - 1]
        if not self._is_understood(column):  # a `Unit` is often a part of a plant, but its `M` may well be months
            is_only_unit = self._words(column) <= set(_UNIT_WORDS)
            return beside if cells and is_only_unit and (bare(header) != "unit" or cells <= _LETTERS) else []
        assumed = Stated(self.time_unit or named[0].unit)
        if len(named) == len(cells) and all(_is_same(assumed, unit) for unit in named):
            return [] if self.time_unit or len(suspects) < 2 else beside  # two may not share the unit
        if cells <= _LETTERS and not _says_unit(header):  # which may be classes
            return [other for other in suspects if other in beside or self._words(other) & self._words(column)]
        is_of_rates = any(unit.per for unit in named)
        likely = [other for other in suspects if (self.parameters[other].dimension != "time") == is_of_rates]
        return likely or (beside if is_of_rates else suspects)

    def _ask_whose(self, column: int, owner: int | None) -> None:
        if not (suspects := self._suspects(column, owner)):
            return
        name, headers = self.table.name, self.table.headers
        example = unbracketed(headers[column - 1 if column - 1 in suspects else suspects[0]]).strip()
        remedy = (
            f"If it is the unit of {example!r}, rename it '{example} unit'. {accepting_unused([headers[column]])}"
            if owner is None
            else f"State the unit in that header, or in a column '{example} unit'."
        )
        warn(
            f"{name}: {headers[column]!r} seems to hold units, but is not applied to "
            f"{listed([repr(headers[other]) for other in suspects], 'or')}, which is "
            f"{f'read with {self.time_unit} as its unit of time' if self.time_unit else 'read as it stands'}. {remedy}"
        )
