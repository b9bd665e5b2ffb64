"""The units of the records' ages, and the way from them to the unit of the fits."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...errors import InputError, note, warn
from ...scenarios.parameters import Floats
from ...tables.cells.units import UNCLEAR_UNIT, Stated, known_unit, unit_ratio
from .groups import Groups, combined
from .options import RecordOptions
from .sheet import Column, RecordSheet


def _names_units(column: Column) -> bool:
    """Whether a column holds units. Unless its header says so, a letter may be anything, and `daily` a schedule."""
    if column.holds_numbers or not column.has_few_values:
        return False
    values = [value for value in column.values if value]
    if not values or not all(map(known_unit, values)):
        return False
    return column.says.of_units or all(value.lower().endswith("s") and len(value) > 1 for value in values)


class AgeUnits:
    """The unit in which ages are `read`: days between dates, or else that of their header or of a column of units.

    Ages stay in that unit while the other columns are compared with them. Rows that differ in their units are
    converted as they are read, since a history subtracts one row from another.
    """

    def __init__(
        self, sheet: RecordSheet, options: RecordOptions, ages: Sequence[Column], others: Sequence[Column]
    ) -> None:
        self.sheet, self.terms = sheet, options.terms
        self.wanted = (known_unit(options.time_unit) or options.time_unit) if options.time_unit else None
        self.stated = next(filter(None, map(self._of_header, ages)), None) if ages else Stated("days")
        self.by_row = None if self.stated else next(filter(_names_units, others), None)
        self.row_units = [known_unit(value) for value in self.by_row.values] if self.by_row else []
        if len(named := set(filter(None, self.row_units))) == 1:
            self.stated, self.by_row = Stated(named.pop()), None

    @property
    def name(self) -> str | None:
        """The unit of the ages as they are read, without any multiple."""
        return self.stated.unit if self.stated else None

    def _of_header(self, column: Column) -> Stated | None:
        stated = self.sheet.table.unit_of(column.place)
        if stated is None or (stated.is_clear and not stated.per):
            return stated
        problem = f"{self.sheet.name}, column {column}: {UNCLEAR_UNIT}"
        if self.wanted:
            raise InputError(f"{problem}.")
        warn(f"{problem}. The fits are in the column's own numbers, with no unit.")
        return None

    def _ratio(self, stated: Stated, wanted: str) -> float:
        if (ratio := unit_ratio(stated.unit, wanted)) is None:
            raise InputError(f"{self.sheet.name}: ages in {stated.unit} cannot be converted to {wanted}.")
        return float(ratio * stated.multiple)

    def read(self, column: Column, ages: Floats) -> Floats:
        """A column's ages in the records' unit."""
        own = self._of_header(column)
        if self.by_row and self.wanted and not own:
            self.sheet.reject(self.by_row.blank & ~column.blank, self.by_row, "an age needs its unit")
            ratios = [self._ratio(Stated(unit), self.wanted) if unit else 1.0 for unit in self.row_units]
            return np.asarray(ages * np.take(ratios, self.by_row.codes))
        stated = Stated(self.wanted) if self.by_row and self.wanted else self.stated
        if not own or not stated or own == stated:
            return ages
        if unit_ratio(own.unit, stated.unit) is None:
            warn(f"{self.sheet.name}: {column} is in {own}, but the ages are in {stated}. Nothing is converted.")
            return ages
        note(f"{column} is converted from {own} to {stated}.")
        return ages * (self._ratio(own, stated.unit) / float(stated.multiple))

    def factor(self) -> float:
        """What turns ages as they are read into those of the fits."""
        if self.stated is None:
            if self.wanted and not self.by_row:
                note(f"{self.sheet.name} states no unit, so its ages are taken to be in {self.wanted}.")
            return 1.0
        wanted = self.wanted or self.stated.unit
        if self.stated != Stated(wanted):
            note(f"Ages are converted from {self.stated} to {wanted}.")
        return self._ratio(self.stated, wanted)

    def of_groups(self, groups: Groups) -> pa.Array | None:
        """The unit of each group's fit, if it is known. Unless one is wanted, a group keeps that of its rows."""
        if unit := self.wanted or self.name:
            return pa.repeat(unit, groups.count)
        if self.by_row is None:
            return None
        units = pa.array(self.row_units, pa.string()).take(self.by_row.codes)
        _, firsts = combined(groups.codes, units.dictionary_encode(null_encoding="encode").indices.to_numpy())
        if len(firsts) > groups.count:
            raise InputError(
                f"{self.sheet.name}: {self.by_row} mixes units: {self.by_row.choices()}. Convert them with "
                f"{self.terms.setting('time_unit', 'UNIT')}, or fit them apart with "
                f"{self.terms.setting('by', self.by_row.header)}."
            )
        return units.take(firsts)
