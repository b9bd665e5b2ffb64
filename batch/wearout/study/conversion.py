"""Bringing a table's times and rates to the study's unit, wherever the table states another."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pyarrow as pa

from ..errors import InputError, note, warn
from ..scenarios.parameters import Bools, Floats, Parameter
from ..scenarios.units import UnitError, Units
from ..tables.cells.header_units import header_unit
from ..tables.cells.headers import bare, bracketed, header_words
from ..tables.cells.numbers import parse
from ..tables.cells.units import SECONDS_IN, Stated, known_unit, singular, split_quantity, unit_ratio
from ..tables.read.table import Rows, Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .unit_columns import UnitColumns, unit_in_cell
from .variables import dimension_of


def _scaled(values: Floats, factor: Fraction) -> Floats:
    """Values times a fraction. Multiplying and dividing apart turns 6 months into exactly 4,380 hours."""
    with np.errstate(over="ignore"):
        return values * factor.numerator / factor.denominator


def _timed(columns: dict[Parameter, int]) -> dict[Parameter, int]:
    return {parameter: column for parameter, column in columns.items() if "time" in parameter.dimension}


def _unit_column_of(table: Table) -> int | None:
    return next((column for column, header in enumerate(table.headers) if bare(header) == "timeunit"), None)


def has_other_time_unit(table: Table, time_unit: str) -> bool:
    """Whether the table's own `time_unit` column differs from the study's in any row."""
    if (column := _unit_column_of(table)) is None:
        return False
    return any(unit and unit_ratio(unit, time_unit) != 1 for rows in table.rows(()) for unit in rows.words(column)[0])


def _unit_in_name(name: str, header: str) -> Stated | None:
    """The unit that a name such as `warranty_years` asks for.

    The ends of `t_d` and `t_min` are more likely subscripts, so they count only where the header is the same name.
    """
    words = header_words(name)
    if words != header_words(header) or bracketed(header):
        words = [word for word in words if len(word) > 1 and word != "min"]
    return header_unit("_".join(words))


@dataclass
class Conversion:
    """The units of one table. A cell's own holds first, then its header's, its own column of units, and `time_unit`."""

    table: Table
    units: Units
    stated: dict[str, str] = field(default_factory=dict)  # each unit met, and where
    factors: dict[int, Fraction] = field(default_factory=dict)  # by column
    unit_column: int | None = None
    own_unit_columns: dict[int, int] = field(default_factory=dict)  # as `Interval unit` is of `Interval`

    @classmethod
    def of(
        cls, table: Table, columns: dict[Parameter, int], units: Units, spared: Collection[int] = ()
    ) -> "Conversion":
        """Find the units of some parameters' columns. The `spared` columns are known not to hold any."""
        shared = _unit_column_of(table)
        conversion = cls(table, units, unit_column=None if shared in spared else shared)
        if units.time in SECONDS_IN:
            table.read_durations_in(units.time)
        free = set(range(len(table.headers))) - {*columns.values(), *spared, conversion.unit_column}
        found = UnitColumns(table, columns, sorted(free), units)
        conversion.own_unit_columns = found.of_column
        conversion.factors = dict.fromkeys(found.agreeing if units.time else (), Fraction(1))
        for parameter, column in _timed(columns).items():
            conversion._read_header(parameter, column)
        conversion._warn_of_shared_unit(columns)
        conversion._warn_of_dropped_units({p: column for p, column in columns.items() if p.lacks_dimension})
        converted = [repr(table.headers[column]) for column, factor in conversion.factors.items() if factor != 1]
        converted += [f"{table.headers[n]!r} by {table.headers[own]!r}" for n, own in found.of_column.items()]
        if converted:
            note(f"{table.name}: converted {listed(converted)} to {units.time}.")
        return conversion

    def _read_header(self, parameter: Parameter, column: int) -> None:
        name, header = self.table.name, self.table.headers[column]
        try:
            stated = self.table.unit_of(column, self.units.time, is_lower_limit=parameter.name == "shortest")
            if stated and stated.unit:
                self.stated.setdefault(stated.unit, repr(header))
            if stated and stated.multiple != 1 and not self.units.time:
                remedy = STUDY_KEYS.setting("time_unit", stated.unit or "hours")
                warn(f"{name}: {header!r} is in {stated}, but is read as it stands. To convert it, add {remedy}.")
            if stated and self.units.time:
                self.factors[column] = self.units.factor(parameter, stated)
        except UnitError as error:
            raise InputError(f"{name}, column {header!r}: {error}.") from None
        unexplained = [piece for piece in bracketed(header) if any(map(str.isalpha, piece))]
        if unexplained and not self._has_own_unit(column) and self.units.time and "cost" not in parameter.dimension:
            warn(f"{name}: {header!r} states no unit that wearout knows, so it is taken to be in {self.units.time}.")

    def _has_own_unit(self, column: int) -> bool:
        return column in self.factors or column in self.own_unit_columns

    def _warn_of_shared_unit(self, columns: dict[Parameter, int]) -> None:
        """Warn where a `Time unit` that may be meant for an interval converts a rate too. A fit's is meant for all."""
        table, time_unit = self.table, self.units.time
        if self.unit_column is None or not time_unit or (header := table.headers[self.unit_column]) == "time_unit":
            return
        shared = {p: table.headers[n] for p, n in _timed(columns).items() if not self._has_own_unit(n)}
        times = [own for parameter, own in shared.items() if parameter.dimension == "time"]
        rates = [repr(own) for parameter, own in shared.items() if parameter.dimension != "time"]
        if times and rates and has_other_time_unit(table, time_unit):
            warn(
                f"{table.name}: {header!r} is applied to the rates as well as the times, and so to {listed(rates)}. "
                f"If that is meant, rename it 'time_unit'. If not, state each rate's unit in its header, as in "
                f"(per {singular(time_unit)})."
            )

    def _warn_of_dropped_units(self, columns: dict[Parameter, int]) -> None:
        """Warn where the table states a unit for a formula's parameter that has no dimension.

        Converting would be a guess: the formula may multiply `Labour (h)` by a wage per hour in a study in days.
        """
        table, time_unit, unstated = self.table, self.units.time, []
        for parameter, column in columns.items():
            header, stated = table.headers[column], table.unit_of(column, time_unit)
            named = _unit_in_name(parameter.written, header)
            if stated and stated.unit:
                if not named:
                    self.stated.setdefault(stated.unit, repr(header))
                self._warn_unless_in_unit(parameter, header, stated, named)
            elif not named:
                unstated.append(repr(header))
        if unstated and time_unit and has_other_time_unit(table, time_unit):
            warn(
                f"{table.name}: its time_unit column is not applied to {listed(unstated)}. To have a time or a rate "
                f"converted to {time_unit}, give it a dimension in the model's [parameters]."
            )

    def _warn_unless_in_unit(self, parameter: Parameter, header: str, stated: Stated, named: Stated | None) -> None:
        wanted = named or Stated(self.units.time or stated.unit)
        if unit_ratio(stated.unit, wanted.unit) == 1 and stated.multiple == wanted.multiple:
            return
        name = parameter.written
        unit = f"per {singular(stated.unit)}" if stated.per and stated.multiple == 1 else f"in {stated}"
        if named:
            remedy = f"Its name says {named}, so convert the column, or rename the parameter."
        else:
            setting = "" if self.units.time else f", and {STUDY_KEYS.setting('time_unit', stated.unit)} to the study"
            declared = f'{name} = {{ dimension = "{dimension_of(stated)}" }}'
            remedy = f"To have it converted, add {declared} to the model's [parameters]{setting}."
        warn(
            f"{self.table.name}: {header!r} is {unit}, but {name} has no dimension and takes it as it stands. {remedy}"
        )

    def apply(self, rows: Rows, columns: dict[Parameter, int]) -> None:
        by_row = self._row_units(rows)
        for parameter, column in _timed(columns).items():
            worded = np.isnan(rows.numbers[column]) & ~rows.blank[column]
            if column in self.factors:
                rows.numbers[column] = _scaled(rows.numbers[column], self.factors[column])
            elif column in self.own_unit_columns:
                self._convert_by_own_column(rows, parameter, column)
            else:
                self._convert_by_row(rows, parameter, column, by_row)
            if worded.any():
                self._convert_cells(rows, parameter, column, worded)

    def _row_units(self, rows: Rows) -> dict[str, Bools]:
        """The rows in each unit that the `time_unit` column names, as a table of fits has one."""
        if self.unit_column is None:
            return {}
        (words, codes), by_row = rows.words(self.unit_column), dict[str, Bools]()
        for code, word in enumerate(words):
            if word:
                unit = known_unit(word) or word
                by_row[unit] = by_row.get(unit, False) | (codes == code)
                self.stated.setdefault(unit, f"{self.table.name}, by its time_unit column,")
        return by_row if self.units.time else {}

    def _convert_by_row(self, rows: Rows, parameter: Parameter, column: int, by_row: dict[str, Bools]) -> None:
        for unit, own in by_row.items():
            assert self.unit_column is not None
            try:
                factor = self.units.factor(parameter, Stated(unit))
            except UnitError:
                rows.reject(own & ~rows.blank[column], self.unit_column, f"it must convert to {self.units.time}")
            else:
                rows.numbers[column] = np.where(own, _scaled(rows.numbers[column], factor), rows.numbers[column])

    def _convert_by_own_column(self, rows: Rows, parameter: Parameter, column: int) -> None:
        """A number with an empty unit is a fault, since an empty cell may mean "as above". 0 and inf need no unit."""
        unit_column, numbers = self.own_unit_columns[column], np.array(rows.numbers[column])
        (words, codes), needs_unit = rows.words(unit_column), np.isfinite(numbers) & (numbers != 0)
        example = "months" if parameter.dimension == "time" else "per year"
        for code, word in enumerate(words):
            own = needs_unit & (codes == code)
            try:
                if (stated := unit_in_cell(word, self.units.time)) is None:
                    raise UnitError(f"a unit is written like {example!r}")
                numbers[own] = _scaled(numbers[own], self.units.factor(parameter, stated))
            except UnitError as error:
                rows.reject(own, unit_column, f"it must be the unit of {self.table.headers[column]!r} ({error})")
        rows.numbers[column] = numbers

    def _convert_cells(self, rows: Rows, parameter: Parameter, column: int, worded: Bools) -> None:
        places = np.flatnonzero(worded)
        encoded = rows.cells[column].take(places).cast(pa.string()).fill_null("").dictionary_encode()
        codes, values, refusals = encoded.indices.to_numpy(), [], dict[str, list[int]]()
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            try:
                values.append(self._cell_value(parameter, text))
            except UnitError as error:
                values.append(math.nan)
                refusals.setdefault(str(error), []).append(code)
        rows.numbers[column] = np.array(rows.numbers[column])
        rows.numbers[column][places] = np.array(values)[codes]
        for why, refused_codes in refusals.items():
            refused = np.zeros(len(rows), bool)
            refused[places] = np.isin(codes, refused_codes)
            rows.reject(refused, column, f"{why}, so it must be a plain number")

    def _cell_value(self, parameter: Parameter, text: str) -> float:
        """A cell such as `6 months` in the study's unit; NaN if it is not a number with a unit."""
        quantity = split_quantity(text, self.units.time)
        if quantity is None:
            return math.nan
        digits, stated = quantity
        if self.units.time is None:
            raise UnitError("the study has no time_unit to convert to")
        factor = self.units.factor(parameter, stated, in_header=False)
        readings = [parse(digits, mark) for mark in self.table.settings.decimal or ".,"]
        readings = [number for number in readings if not math.isnan(number)]
        point_is_plain = "," not in digits and self.table.source.delimiter == ","
        if len(set(readings)) > 1 and not point_is_plain:
            raise UnitError("its mark may be a decimal or a thousands separator, and the study does not set decimal")
        return float(_scaled(np.array(readings[0]), factor)) if readings else math.nan


def warn_of_clashes(name: str, stated: dict[str, str], units: Units) -> None:
    if units.time is None and len(stated) > 1:
        clash = listed([f"{where} is in {unit}" for unit, where in stated.items()])
        remedy = STUDY_KEYS.setting("time_unit", next(iter(stated)))
        warn(f"{name}: {clash}. Nothing is converted, unless you add {remedy} at the top of the study.")
