"""OpenDocument spreadsheets, whose sheets all lie in one XML part."""

import datetime
import re
from pathlib import Path

from ....errors import InputError
from ...limits import LONGEST_CELL
from .archive import Archive, Attributes, LocalNames, parse_xml
from .formats import CLOCK, ELAPSED, PERCENT, PERCENT_SIGN, PLAIN, date_text
from .sheet import Book, Merge, Sheet

_CELLS = ("table-cell", "covered-table-cell")
_IN_PARAGRAPH = {"tab": "\t", "line-break": "\n"}
# LibreOffice rounds some whole hours to PT7H0-1M59.999999999S.
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:0?(-?\d+)M)?(?:([\d.]+)S)?")
_ROW_COST = 8  # in cells: a repeated row takes no room in the file, but has to be solved
_LONGEST_PADDING = 255


class Ods(Book):
    def __init__(self, path: Path, archive: Archive) -> None:
        super().__init__(path)
        self.sheets: dict[str, Sheet] = {}
        manifest = archive.elements("META-INF/manifest.xml") if "META-INF/manifest.xml" in archive else []
        if any(name == "encryption-data" for _, name, _ in manifest):
            raise InputError(f"{path.name} is password-protected. Save a copy without the password.")
        reader = _Reader(self)
        parse_xml(archive.xml("content.xml"), reader.start, reader.end, reader.text)

    def sheet(self, title: str, rows_wanted: int | None = None) -> Sheet:
        return self.sheets[title]


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _days(duration: str) -> float:
    parts = _DURATION.fullmatch(duration)
    if not parts:
        raise ValueError(f"{duration[:40]!r} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    length = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 86_400
    return -length if parts[1] else length


def _value(cell: Attributes, shown: str) -> tuple[float | str, int]:
    """A cell's value and form. The text that was shown tells the form, so the styles need not be read."""
    kind = cell.get("value-type")
    if kind in ("float", "currency", "percentage") and "value" in cell:
        number = float(cell["value"])
        if kind == "percentage":
            return number, PERCENT
        if "%" in shown:
            return number, PERCENT_SIGN
        is_padded = shown.startswith("0") and shown.isdigit() and len(shown) <= _LONGEST_PADDING
        return number, len(shown) if is_padded else PLAIN
    if kind == "time" and "time-value" in cell:
        days = _days(cell["time-value"])
        return days, CLOCK if 0 <= days < 1 else ELAPSED
    if kind == "date" and "date-value" in cell:
        return date_text(cell["date-value"]), PLAIN
    if kind == "boolean" and "boolean-value" in cell:
        return str(cell["boolean-value"] in ("true", "1")), PLAIN
    return cell.get("string-value") or shown, PLAIN


class _Reader:
    def __init__(self, book: Ods) -> None:
        self.book, self.local = book, LocalNames()
        self.style, self.hidden_styles = "", set[str]()
        self.sheet = Sheet(book.growth)
        self.row, self.column = 0, 0
        self.row_attributes: Attributes = {}
        self.row_cells: list[tuple[int, float | str, int]] = []
        self.cell: Attributes | None = None
        self.paragraphs: list[list[str]] = []
        self.depth = 0  # below the cell, or below something that is skipped
        self.is_skipping = False

    def start(self, name: str, given: Attributes) -> None:
        name, attributes = self.local[name], {self.local[key]: value for key, value in given.items()}
        if self.is_skipping:
            self.depth += 1
        elif self.cell is not None:
            self._start_in_cell(name, attributes)
        elif name in _CELLS:
            self.cell, self.paragraphs = attributes, []
        elif name == "table-row":
            self.row_attributes, self.row_cells, self.column = attributes, [], 0
        elif name == "table":
            title = attributes.get("name", f"Sheet{len(self.book.sheets) + 1}")
            self.book.add_title(title, attributes.get("style-name") not in self.hidden_styles)
            self.sheet = self.book.sheets[title] = Sheet(self.book.growth)
            self.row = 0
        elif name in ("shapes", "dde-links", "tracked-changes"):  # which may hold tables and cells of their own
            self.is_skipping, self.depth = True, 1
        elif name == "style":
            self.style = attributes.get("name", "")
        elif name == "table-properties" and attributes.get("display") == "false":
            self.hidden_styles.add(self.style)
        elif name == "null-date" and "date-value" in attributes:
            self.book.epoch = datetime.datetime.fromisoformat(attributes["date-value"][:10])

    def _start_in_cell(self, name: str, attributes: Attributes) -> None:
        if self.depth == 0 and name not in ("p", "h"):  # a comment, or a drawing
            self.is_skipping = True
        elif self.depth == 0:
            self.paragraphs.append([])
        elif name == "s":
            spaces = min(_count(attributes, "c"), LONGEST_CELL + 1)
            self.book.growth.add(0, spaces)
            self.paragraphs[-1].append(" " * spaces)
        else:
            self.paragraphs[-1].append(_IN_PARAGRAPH.get(name, ""))
        self.depth += 1

    def text(self, piece: str) -> None:
        if self.depth and not self.is_skipping:
            self.paragraphs[-1].append(piece)

    def end(self, name: str) -> None:
        if self.depth:
            self.depth -= 1
            self.is_skipping = self.is_skipping and self.depth > 0
        elif self.cell is not None:
            self._end_cell(self.cell)
            self.cell = None
        elif self.local[name] == "table-row":
            self._end_row()
        elif self.local[name] == "table":
            self.sheet.flush()

    def _end_cell(self, cell: Attributes) -> None:
        value, form = _value(cell, "\n".join(map("".join, self.paragraphs)))
        if "formula" in cell and not self.paragraphs and not value and "string-value" not in cell:
            self.sheet.start_row(self.row)
            value = self.sheet.uncalculated(cell["formula"].partition("=")[2])
        rows, columns = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
        if rows * columns > 1:
            self.sheet.merges.append(Merge(self.row, self.column, self.row + rows - 1, self.column + columns - 1))
        after = self.column + _count(cell, "number-columns-repeated")
        if value != "":
            self.sheet.start_row(self.row)
            self.sheet.check_column(after - 1)
            self.row_cells += [(column, value, form) for column in range(self.column, after)]
        self.column = after

    def _end_row(self) -> None:
        repeats = _count(self.row_attributes, "number-rows-repeated")
        is_hidden = self.row_attributes.get("visibility", "visible") != "visible"
        if self.row_cells:
            self.book.growth.add((repeats - 1) * (len(self.row_cells) + _ROW_COST))
            for row in range(self.row, self.row + repeats):
                self.sheet.start_row(row, is_hidden)
                self.sheet.pending += [(row, *cell) for cell in self.row_cells]
        self.row += repeats
