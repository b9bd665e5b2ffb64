"""Writing workbooks that are ready to read: real numbers and dates, text that stays text, and columns that fit."""

import collections
import datetime
import itertools
import math
import statistics
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...errors import warn
from ...wording import counted
from .stream import EXCEL_ROWS, Stream
from .xlsx_charts import add_chart

_EXCEL_CHARACTERS = 32_767  # in a cell
_EXCEL_WHOLE = 10**15  # Excel keeps 15 digits
_TEXT_WAS_CUT = -2  # what XlsxWriter returns
_SAMPLE_ROWS = 1000  # which settle a column's format and width
_SHOWN_DIGITS = 4
_MOST_DECIMALS = 7
_GENERAL_WIDTH = 11  # characters, the most that Excel shows of a number with no format
_WIDEST = 60
_LINE_HEIGHT = 15  # points
_MOST_LINES = 27  # as many as Excel's tallest row holds
_LONGEST_HEADING = 16  # characters to a line, if it is in words
_MARGIN = 2
_FILTER_BUTTON = 3


def _rows(stream: Stream) -> Iterator[tuple[Any, ...]]:
    for batch in stream.batches:
        decoded = [_dictionary_of(column) for column in batch.columns]
        for start in range(0, len(batch), _SAMPLE_ROWS):
            columns = batch.slice(start, _SAMPLE_ROWS).columns
            yield from zip(*map(_values, columns, decoded), strict=True)


def _dictionary_of(column: pa.Array) -> list[Any] | None:
    return list(column.dictionary.to_pylist()) if pa.types.is_dictionary(column.type) else None


def _values(column: pa.Array, dictionary: list[Any] | None) -> list[Any]:
    if dictionary is None:
        return list(column.to_pylist())
    return [None if code is None else dictionary[code] for code in column.indices.to_pylist()]


def _number_format(values: Sequence[Any]) -> tuple[str, float]:
    """A format that shows a typical value to four digits, and the least size that it shows to two or more."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    are_short = all(float(f"{size:.{_SHOWN_DIGITS + 2}g}") == size and size < 10**_GENERAL_WIDTH for size in sizes)
    if are_short:  # as a person typed them, so they are shown as they are
        return "", 0.0
    if all(size.is_integer() for size in sizes):
        return "0", 10.0
    decimals = max(_SHOWN_DIGITS - 1 - math.floor(math.log10(statistics.median_low(sizes))), 0)
    if decimals > _MOST_DECIMALS:
        return "0.000E+00", 0.0
    return f"#,##0.{'0' * decimals}".rstrip("."), 10.0 ** (1 - decimals)


def _default_format(kind: pa.DataType, values: Sequence[Any]) -> tuple[str, float]:
    if pa.types.is_floating(kind):
        return _number_format(values)
    if pa.types.is_date(kind):
        return "yyyy-mm-dd", 0.0
    if pa.types.is_timestamp(kind):
        return "yyyy-mm-dd hh:mm", 0.0
    is_long_integer = pa.types.is_integer(kind) and any(abs(value) >= 10**_GENERAL_WIDTH for value in values)
    return "0" if is_long_integer else "", 0.0


def _width(value: Any, number_format: str) -> int:
    """About how many characters a cell shows."""
    if isinstance(value, datetime.date):
        return len(number_format)
    if isinstance(value, float):
        if not number_format or not abs(value) < _EXCEL_WHOLE:
            return _GENERAL_WIDTH
        return len(f"{value:,.0f}") + len(number_format.removeprefix("#,##"))
    return len(str(value)) + len(number_format)


class _SheetColumn:
    """How the cells of one column are written."""

    def __init__(self, book: Any, field: pa.Field, sample: Sequence[Any], number_format: str | None) -> None:
        values = [value for value in sample if value is not None]
        self.name = field.name
        self.is_text = pa.types.is_string(field.type)
        self.least, self.most = 0.0, math.inf  # the sizes that the format suits; others are left to Excel
        if number_format is None:
            number_format, self.least = _default_format(field.type, values)
            self.most = _EXCEL_WHOLE
        self.style = book.add_format({"num_format": number_format}) if number_format else None
        self.width = max((_width(value, number_format) for value in values), default=0)
        self.text_style = None
        self.cells: list[Any] = []  # where it was written, for a chart
        self.cut = 0  # texts too long for a cell

    def write(self, sheet: Any, row: int, place: int, value: Any) -> None:
        if isinstance(value, float):
            if math.isfinite(value):
                sheet.write_number(row, place, value, self.style if self.least <= abs(value) < self.most else None)
        elif isinstance(value, str):
            if sheet.write_string(row, place, value, self.text_style) == _TEXT_WAS_CUT:
                self.cut += 1
        elif isinstance(value, bool):
            sheet.write_boolean(row, place, value)
        elif isinstance(value, int) and abs(value) < _EXCEL_WHOLE:
            sheet.write_number(row, place, value, self.style)
        elif isinstance(value, datetime.date):
            sheet.write_datetime(row, place, value, self.style)
        else:  # such as a long serial number, which Excel would round
            sheet.write_string(row, place, str(value))


def _fit(sheet: Any, place: int, width: int) -> None:
    sheet.set_column(place, place, min(width, _WIDEST) + _MARGIN)


def _lines(text: str, width: int) -> int:
    """At most about how many lines a text wraps to. Breaking between words wastes some of each."""
    width = max(width, _GENERAL_WIDTH)
    return 1 if len(text) <= width else math.ceil(len(text) / (width - _MARGIN))


def _add_sheet(book: Any, title: str, stream: Stream) -> Any:
    sheet = book.add_worksheet(title)
    if stream.pages_wide:
        sheet.set_landscape()
        sheet.fit_to_pages(stream.pages_wide, 0)
        sheet.set_footer("&L&A&R&P / &N")  # the sheet's name, and the page
        if not stream.sideways:
            sheet.repeat_rows(0)
            sheet.repeat_columns(0, 1)
            sheet.hide_gridlines(0)  # which prints them
    return sheet


def _add_list(
    book: Any, title: str, stream: Stream, columns: Sequence[_SheetColumn], rows: Iterator[tuple[Any, ...]]
) -> None:
    sheet = _add_sheet(book, title, stream)
    heading = {"bold": True, "text_wrap": stream.has_worded_headings}
    over_text = book.add_format(heading)
    over_numbers = book.add_format(heading | {"align": "right", "indent": 2})  # clear of the filter's button
    sheet.freeze_panes(1, 0)
    headings = [textwrap.wrap(c.name, _LONGEST_HEADING) if stream.has_worded_headings else [c.name] for c in columns]
    if (lines := max(map(len, headings))) > 1:
        sheet.set_row(0, _LINE_HEIGHT * lines)
    for place, column in enumerate(columns):
        _fit(sheet, place, max(column.width, max(map(len, headings[place])) + _FILTER_BUTTON))
        sheet.write_string(0, place, column.name, over_text if column.is_text else over_numbers)
    last_row, wrapped = 0, {place: min(c.width, _WIDEST) for place, c in enumerate(columns) if c.text_style}
    for last_row, row in enumerate(rows, 1):
        lines = max((_lines(row[place] or "", width) for place, width in wrapped.items()), default=1)
        if lines > 1:  # LibreOffice does not fit the row to its text
            sheet.set_row(last_row, _LINE_HEIGHT * min(lines, _MOST_LINES))
        for place, value in enumerate(row):
            if value is not None:
                columns[place].write(sheet, last_row, place, value)
    sheet.autofilter(0, 0, last_row, len(columns) - 1)
    for place, column in enumerate(columns):
        column.cells = [title, 1, place, last_row, place]


def _add_sideways(
    book: Any, title: str, stream: Stream, columns: Sequence[_SheetColumn], rows: Sequence[tuple[Any, ...]]
) -> None:
    sheet, bold = _add_sheet(book, title, stream), book.add_format({"bold": True})
    _fit(sheet, 0, max(len(column.name) for column in columns))
    for place in range(1, len(rows) + 1):
        _fit(sheet, place, max(column.width for column in columns if not column.is_text))  # text runs on beside it
    for line, column in enumerate(columns):
        sheet.write_string(line, 0, column.name, bold)
        column.cells = [title, line, 1, line, len(rows)]
        for place, row in enumerate(rows, 1):
            if row[line] is not None:
                column.write(sheet, line, place, row[line])


def _add_table(book: Any, title: str, stream: Stream) -> list[_SheetColumn]:
    rows = _rows(stream)
    sample = list(itertools.islice(rows, _SAMPLE_ROWS))
    columns = [
        _SheetColumn(book, field, [row[place] for row in sample], stream.formats.get(field.name))
        for place, field in enumerate(stream.schema)
    ]
    for column in (column for column in columns if column.name in stream.wrapped):
        column.text_style = book.add_format({"text_wrap": True, "indent": int(stream.has_worded_headings)})
    if stream.sideways:
        _add_sideways(book, title, stream, columns, [*sample, *rows])
        return columns
    rows = itertools.chain(sample, rows)
    _add_list(book, title, stream, columns, itertools.islice(rows, EXCEL_ROWS))
    for number, first in enumerate(rows, 2):  # a long table that outgrew its estimate goes on in further sheets
        _add_list(
            book, f"{title}_{number}", stream, columns, itertools.chain([first], itertools.islice(rows, EXCEL_ROWS - 1))
        )
    return columns


def write_workbook(path: Path, streams: Mapping[str, Stream]) -> None:
    """A sheet for each stream. Rows wait on disk beside `path`, not in memory."""
    cut: collections.Counter[str] = collections.Counter()
    with tempfile.TemporaryDirectory(prefix=".", dir=path.parent, ignore_cleanup_errors=True) as spool:
        options = {"constant_memory": True, "tmpdir": spool, "use_zip64": True, "remove_timezone": True}
        book = xlsxwriter.Workbook(str(path), options)
        ranges = {}
        for title, stream in streams.items():
            for column in _add_table(book, title, stream):
                cut[column.name] += column.cut
                ranges[title, column.name] = column.cells
        for title, stream in streams.items():
            for place, chart in enumerate(stream.charts):
                add_chart(book, book.get_worksheet_by_name(title), place, chart, ranges)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
    for name, count in (+cut).items():
        warn(
            f"In {counted(count, 'row')}, {name} was cut to the {_EXCEL_CHARACTERS:,} characters that an Excel cell "
            "holds. Write .csv or .parquet to keep it whole."
        )
