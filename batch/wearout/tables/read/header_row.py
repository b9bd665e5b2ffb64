"""Finding a table's header among its first rows: under any titles, over two rows, or missing."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..cells.headers import bare
from ..cells.numbers import is_number
from ..cells.units import known_unit

PREVIEW_ROWS = 200
_ROWS_JUDGED = 20  # under a row, to tell which columns hold values
_FEWEST_ROWS = 3  # that make a table with no header, as opposed to particulars such as "Site, 12"
_DATE = re.compile(r"(\w{2,9}[.,]? )?\d{1,4}[-./ ](\d{1,2}|[^\W\d]{3,9})[-./ ]\d{1,4}\b.{0,22}")
_YEAR = re.compile(r"(19|20)\d\d")
_NO_VALUE = {"", "na", "nan", "none", "null", "tbd", "unknown"}
_OTHER_UNITS = re.compile(r"[(\[].*[)\]]|%.{0,10}|k?([$€£¥]|USD|EUR|GBP|JPY|CHF)(/\w+)?|(1?/|per )\w+")

Row = Sequence[str]


@dataclass(frozen=True)
class HeaderLayout:
    first_row: int  # of the data, from 0
    width: int
    kept: list[int]  # the columns that hold anything
    headers: list[str]  # of the kept columns
    has_header: bool
    data_above: list[int]  # the rows above the header that seem to be of another table


def header_score(row: Iterable[str], expected: Collection[str]) -> int:
    """How many of the expected names a row holds."""
    return len({bare(cell) for cell in set(row)}.intersection(expected))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date, as opposed to a word."""
    return any(map(str.isdigit, cell[:40])) and (is_number(cell) or _DATE.fullmatch(cell) is not None)


class _PreviewRow:
    """A row's filled cells, by column."""

    def __init__(self, row: Row) -> None:
        self.cells = {column: text for column, cell in enumerate(row) if cell and (text := cell.strip())}

    @cached_property
    def values(self) -> set[int]:
        found = {column for column, cell in self.cells.items() if is_value(cell)}
        years = [int(self.cells[column]) for column in sorted(found) if _YEAR.fullmatch(self.cells[column])]
        heads_years = len(years) == len(found) > 1 and years == list(range(years[0], years[0] + len(years)))
        return set() if heads_years else found

    @property
    def words(self) -> set[int]:
        return {column for column in self.cells.keys() - self.values if self.cells[column] != "-"}


class _Preview:
    def __init__(self, rows: Sequence[Row], expected: Collection[str]) -> None:
        self.lines, self.expected = [_PreviewRow(row) for row in rows], expected
        self.fullest = max(len(line.cells) for line in self.lines)

    def line(self, number: int) -> _PreviewRow:
        return self.lines[number] if 0 <= number < len(self.lines) else _PreviewRow(())

    def is_wide(self, number: int) -> bool:
        return 2 * len(self.line(number).cells) > self.fullest

    def under(self, number: int) -> list[_PreviewRow]:
        return [line for line in self.lines[number + 1 :] if line.cells][:_ROWS_JUDGED]

    def value_columns(self, number: int) -> set[int]:
        """The columns in which the rows under this one hold mostly numbers or dates."""
        under = self.under(number)
        filled = Counter(column for line in under for column in line.cells)
        values = Counter(column for line in under for column in line.values)
        return {column for column, count in values.items() if 2 * count >= filled[column]}

    def named(self, number: int) -> dict[int, str]:
        names = {column: bare(cell) for column, cell in self.lines[number].cells.items()}
        return {column: name for column, name in names.items() if name in self.expected}

    def score(self, number: int) -> int:
        """How many expected columns a row names. In a row of data, a word such as `Failure` names nothing."""
        line, named, value_columns = self.lines[number], self.named(number), self.value_columns(number)
        if not named.keys() & value_columns:
            follows_data = self.is_wide(number - 1) and self.line(number - 1).values >= value_columns != set()
            if line.values or follows_data:
                return 0
        data = [other for other in self.under(number) if other.values and other.cells != line.cells]
        repeated = {column for column in named if any(other.cells.get(column) == line.cells[column] for other in data)}
        return len({name for column, name in named.items() if column not in repeated})

    def best_named(self) -> int | None:
        """The first of the rows that name the most expected columns."""
        best, best_rank = None, (0, True)
        for number in range(len(self.lines)):
            is_wide = self.is_wide(number)
            could_win = (len(set(self.named(number).values())), is_wide) > best_rank
            if could_win and (rank := (self.score(number), is_wide)) > best_rank:
                best, best_rank = number, rank
        return best

    def is_data(self, number: int) -> bool:
        """Whether a row has values, and no word above a column of them."""
        line = self.line(number)
        return bool(line.values) and not line.words & self.value_columns(number)

    def data_above(self, top: int) -> list[int]:
        """The rows of data above a header, as when two exports are pasted together.

        They are under a header of their own that shares its names, or they look like the rows below.
        """
        names = {bare(cell) for cell in self.lines[top].cells.values()}
        valued = [number for number in range(top) if self.lines[number].values]
        for number, line in enumerate(self.lines[:top]):
            if not line.values and header_score(line.cells.values(), names) >= min(2, len(names)):
                return [row for row in valued if row > number]
        columns = self.value_columns(top)
        alike = [row for row in valued if self.is_wide(row) and self.lines[row].values == columns]
        return alike if len(alike) >= _FEWEST_ROWS else []

    def continues_header(self, number: int) -> bool:
        """Whether a row is the lower half of a header: its units, its subdivisions, or the ends of its names."""
        upper, lower = self.line(number - 1), self.line(number)
        labels = {n for n in lower.words & self.value_columns(number) if _is_label(lower.cells[n])}
        if lower.values or not labels:
            return False
        subdivides = any(upper.cells.get(n) in (None, upper.cells.get(n - 1)) for n in labels if n - 1 in labels)
        gives_units = all(_is_unit(lower.cells[n]) for n in labels)
        joined = (f"{upper.cells.get(n, '')} {lower.cells[n]}" for n in labels)
        return subdivides or gives_units or any(bare(name) in self.expected for name in joined)

    def joined(self, number: int) -> dict[int, str]:
        """The headers of a row and the one above it, each of whose cells reaches as far as the next."""
        upper, lower = self.line(number - 1).cells, self.line(number).cells
        headers, group = {}, ""
        for column in sorted(upper.keys() | lower.keys()):
            group = upper.get(column, group if column - 1 in lower else "")
            headers[column] = self._join(group, lower.get(column, ""))
        return headers

    def _join(self, upper: str, lower: str) -> str:
        if not upper or lower in ("", "-", upper):
            return upper or lower
        if _is_unit(lower):
            return f"{upper} ({lower.strip('()[]')})"
        for name in (f"{upper} {lower}", f"{lower} {upper}", lower):
            if bare(name) in self.expected:
                return name
        return f"{upper} ({lower})"

    def headers(self, number: int) -> tuple[int, dict[int, str]]:
        """The last row of the header that this row belongs to, and each column's header."""
        if self.continues_header(number + 1):
            return number + 1, self.joined(number + 1)
        headers, above = dict(self.lines[number].cells), self.line(number - 1)
        if len(above.cells) > 1 and not above.values:
            # The row above may be a mere title, so it counts only where it supplies an expected name.
            named = self.named(number)
            for column, header in self.joined(number).items():
                is_named = column in named and not _is_unit(headers[column])
                if not is_named and bare(header) in self.expected and bare(header) not in named.values():
                    headers[column] = header
        return number, headers


def _is_unit(cell: str) -> bool:
    return known_unit(cell) is not None or _OTHER_UNITS.fullmatch(cell) is not None


def _is_label(cell: str) -> bool:
    return _is_unit(cell) or bare(cell) not in _NO_VALUE


def find_layout(rows: Sequence[Row], expected: Collection[str]) -> HeaderLayout:
    """Find the header: the row that names the most expected columns, or else the first full row that is not data.

    Some cell of the rows must be filled.
    """
    preview = _Preview(rows, expected)
    top = preview.best_named()
    has_header = top is not None
    if top is None:
        top = next(number for number in range(len(rows)) if preview.is_wide(number))
        has_header = not preview.is_data(top)
    if has_header:
        last, named = preview.headers(top)
        first_row, width = last + 1, max(len(rows[top]), len(rows[last]), max(named) + 1)
    else:
        first_row = top = next(number for number in range(top + 1) if preview.is_data(number))
        named, width = {}, max(map(len, rows[top:]))
    kept = sorted({column for line in preview.lines[top:] for column in line.cells if column < width} | named.keys())
    headers = [" ".join(named.get(column, "").split()) or f"column {column + 1}" for column in kept]
    return HeaderLayout(first_row, width, kept, headers, has_header, preview.data_above(top) if has_header else [])
