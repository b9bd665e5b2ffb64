"""A user's table, opened: its headers, and its rows in batches with the numbers parsed."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...files import local_path
from ...terms import Terms, caller
from ...wording import counted
from ..cells.header_units import header_unit
from ..cells.headers import bare
from ..cells.numbers import marks_shown, to_numbers
from ..cells.units import Stated
from .asides import find_asides
from .delimited import Delimited
from .encoding import find_encoding
from .sources import DURATION_UNIT, Cells, Source
from .typed import Typed
from .workbook import Workbook
from .workbooks.opening import COMPOUND_FILE, ZIP

_START_BYTES = 512
_MARKUP = re.compile(
    rb"[\s\xef\xbb\xbf\xff\xfe]*(<(\?xml|!doctype|html|head|meta|style|table)\b|MIME-Version:)", re.IGNORECASE
)


@dataclass(frozen=True)
class FileSettings:
    """What the user says where a file does not."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    terms: Terms = field(default_factory=caller)  # in which this user gives them

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')


@dataclass
class Rows:
    """A batch of rows, none of them empty."""

    headers: list[str]
    cells: list[pa.Array]
    row_numbers: NDArray[np.int64]
    numbers: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    blank: dict[int, NDArray[np.bool_]] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)  # by place in the batch
    asides: list[int] = field(default_factory=list)  # the places of totals and repeated headers, which have faults too

    def __len__(self) -> int:
        return len(self.row_numbers)

    def texts(self, column: int) -> list[str]:
        return [(cell or "").strip() for cell in self.cells[column].cast(pa.string()).to_pylist()]

    def words(self, column: int) -> tuple[list[str], NDArray[np.int64]]:
        """A column's distinct texts, trimmed, and each row's place among them."""
        encoded = pc.utf8_trim_whitespace(self.cells[column].cast(pa.string()).fill_null("")).dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def take(self, places: NDArray[np.int64]) -> "Rows":
        """Some of the rows, in rising order, without their faults."""
        cells = self.cells if len(places) == len(self) else [cells.take(places) for cells in self.cells]
        numbers = {column: values[places] for column, values in self.numbers.items()}
        blank = {column: is_blank[places] for column, is_blank in self.blank.items()}
        return Rows(self.headers, cells, self.row_numbers[places], numbers, blank)

    def only(self, chosen: NDArray[np.bool_]) -> "Rows":
        """The chosen rows, with their faults."""
        rows, places = self.take(np.flatnonzero(chosen)), np.cumsum(chosen) - 1
        rows.faults = {int(places[place]): fault for place, fault in self.faults.items() if chosen[place]}
        return rows

    def refuse(self, rows: NDArray[np.bool_], why: str) -> None:
        """Record what is wrong with some rows as a whole. A row keeps its first fault."""
        for place in np.flatnonzero(rows).tolist():
            self.faults.setdefault(place, f"row {self.row_numbers[place]}: {why}")

    def reject(self, rows: NDArray[np.bool_], column: int, why: str) -> None:
        """Record what is wrong with some cells. A row keeps its first fault."""
        places = np.flatnonzero(rows)
        for place, cell in zip(places.tolist(), self.cells[column].take(places).to_pylist(), strict=True):
            shown = str(cell).strip()[:40] if cell is not None else ""
            found = f"not {shown!r}" if shown else "but the cell is empty"
            self.faults.setdefault(
                place, f"row {self.row_numbers[place]}, column {self.headers[column]!r}: {why}, {found}"
            )


def _source(table: Any, settings: FileSettings, expected: Collection[str]) -> Source:
    """The reader for a table, chosen by what a file holds, since exports are often misnamed."""
    if not isinstance(table, str | os.PathLike):
        return Typed(table)
    path = local_path(table)
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is a pipe or a device, and a table is read more than once. Save it as a file.")
    try:
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read the table {path}: {error.strerror}.") from None
    if start.startswith((ZIP, COMPOUND_FILE)):
        return Workbook(path, settings.sheet, expected, settings.terms)
    if _MARKUP.match(start.replace(b"\0", b"")):
        raise InputError(f"{path.name} is a web page or XML. Open it in a spreadsheet program and save it as xlsx.")
    if settings.sheet is not None:
        raise InputError(f"sheet applies to workbooks, and {path.name} is not one.")
    if start.startswith(b"PAR1") and path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return Typed(path)
    remedy = f"name its encoding, as in {settings.terms.setting('encoding', 'cp1250')}"
    return Delimited(path, find_encoding(path, settings.encoding, remedy), expected)


class Table:
    def __init__(self, table: Any, settings: FileSettings, expected: Iterable[str]) -> None:
        """Open a table. The `expected` headers tell the header row from any titles above it."""
        self.settings = settings
        self.source = _source(table, settings, {bare(header) for header in expected} - {""})
        self.name, self.headers = self.source.name, self.source.headers
        self.has_header = self.source.has_header  # without one, the headers are `column 1` and so on
        self.epoch = self.source.epoch  # day 0, for a date that lost its format
        if above := self.source.data_above:
            warn(
                f"{self.name}: {counted(len(above), 'row')} above the header, from row {above[0] + 1}, seem to be of "
                "another table, and were left out. To use them, put all the rows under one header."
            )

    @property
    def durations(self) -> Collection[int]:
        """The columns that hold spans of time, as opposed to plain numbers."""
        return self.source.durations.keys()

    def unit_of(self, column: int, label: str | None = None, is_lower_limit: bool = False) -> Stated | None:
        """The unit of the numbers that `rows` gives for a column, where that is known. See `header_unit`."""
        if column in self.durations:
            return Stated(self.source.durations[column] or DURATION_UNIT)
        return header_unit(self.headers[column], self.headers, label, is_lower_limit)

    def read_durations_in(self, unit: str) -> None:
        """Choose the unit, one of `SECONDS_IN`, for the durations whose headers state none."""
        self.source.durations = {column: stated or unit for column, stated in self.source.durations.items()}

    def _warn_of_durations(self, numeric: Collection[int]) -> None:
        for column in numeric:
            if column in self.durations and self.source.durations[column] is None:
                header = self.headers[column]
                warn(
                    f"{self.name}: the durations in {header!r} were read in {DURATION_UNIT}. "
                    f"To choose the unit, state it in the header, as in '{header} (hours)'."
                )

    def _decimal_marks(self, numeric: Collection[int]) -> dict[int, str]:
        """The marks to try for each column. `1,250` is settled by its own column, or else by the others."""
        if self.settings.decimal:
            return dict.fromkeys(numeric, self.settings.decimal)
        shown: dict[int, set[str]] = {column: set() for column in numeric}
        doubts: dict[int, tuple[int, str]] = {}
        for cells in self.source.batches(numeric):
            texts = [column for column in numeric if pa.types.is_string(cells.columns[column].type)]
            for column in (column for column in texts if not shown[column]):
                shown[column], doubtful = marks_shown(cells.to_parse(column))
                if doubtful and (column not in doubts or "," not in doubts[column][1]):
                    doubts[column] = cells.row_numbers[pc.index(cells.to_parse(column), doubtful).as_py()], doubtful
            if all(shown[column] for column in texts):
                break
        anywhere, marks = set[str]().union(*shown.values()), {}
        for column in numeric:
            evidence = shown[column] or anywhere
            if column in doubts and len(evidence) != 1:
                self._question(column, *doubts[column], contradicted=bool(evidence))
            marks[column] = ",." if evidence == {","} else ".,"
        return marks

    def _question(self, column: int, row: int, cell: str, contradicted: bool) -> None:
        """Ask about a doubtful decimal mark. Only in a comma-separated file is `1.250` plainly a decimal."""
        either = " or ".join(self.settings.terms.setting("decimal", mark) for mark in ".,")
        where = f"{self.name}, row {row}, column {self.headers[column]!r}"
        if "," in cell or contradicted or self.source.delimiter == ";" or isinstance(self.source, Workbook):
            raise InputError(f"{where}: {cell!r} may have a decimal mark or a thousands separator. Set {either}.")
        if self.source.delimiter != ",":
            warn(f"{where}: the point in {cell!r} was read as a decimal mark. To be sure, set {either}.")

    def rows(self, numeric: Collection[int]) -> Iterator[Rows]:
        self._warn_of_durations(numeric)
        marks, seen = self._decimal_marks(numeric), False
        for cells in self.source.batches(numeric):
            filled = _filled_rows(cells.columns)
            filled[list(cells.faults)] = True
            if filled.any():
                seen = True
                yield self._parsed(cells if filled.all() else cells.only(filled), marks)
        if not seen:
            raise InputError(f"{self.name} has no rows under its header.")

    def _parsed(self, cells: Cells, marks: dict[int, str]) -> Rows:
        faults = {place: f"row {cells.row_numbers[place]} {why}" for place, why in cells.faults.items()}
        rows = Rows(self.headers, cells.columns, cells.row_numbers, faults=faults)
        for column, is_aside in find_asides(cells, self.headers, self.name).items():
            rows.reject(is_aside, column, "a row must describe one item")
            rows.asides += np.flatnonzero(is_aside).tolist()
        for column in marks:
            numbers, blank = to_numbers(cells.to_parse(column), marks[column], in_percent="%" in self.headers[column])
            if column in cells.numbers:
                is_text = np.isnan(cells.numbers[column])
                numbers, blank = np.where(is_text, numbers, cells.numbers[column]), blank & is_text
            rows.numbers[column], rows.blank[column] = numbers, blank
        return rows


def _filled_rows(columns: list[pa.Array]) -> NDArray[np.bool_]:
    """Which rows hold anything. Usually the first column settles that."""
    filled = np.zeros(len(columns[0]), bool)
    for column in sorted(columns, key=lambda column: pa.types.is_string(column.type)):
        if pa.types.is_string(column.type):
            filled |= pc.not_equal(pc.utf8_trim_whitespace(column), "").fill_null(False).to_numpy(zero_copy_only=False)
        else:
            filled |= column.is_valid().to_numpy(zero_copy_only=False) if column.null_count else True
        if filled.all():
            break
    return filled
