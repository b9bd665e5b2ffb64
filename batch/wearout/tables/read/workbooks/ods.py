"""OpenDocument spreadsheets, whose sheets all lie in one XML part."""

import datetime
import re
from pathlib import Path

from ....errors import InputError
from ...limits import LONGEST_CELL
from .archive import Archive
from .formats import CLOCK, ELAPSED, PERCENT, PERCENT_SIGN, PLAIN, date_text, days_in
from .formulas import ArrayFormula
from .markup import Attributes, LocalNames, parse_xml
from .ods_styles import ColumnStyles, OdsStyles
from .sheet import Book, Merge, Sheet

_CELLS = ("table-cell", "covered-table-cell")
_IN_PARAGRAPH = {"tab": "\t", "line-break": "\n"}
_BESIDE_THE_TEXT = ("ruby-text", "annotation", "note", "frame")  # how it is pronounced, a comment or a drawing
# In any language: #N/A, #DIV/0! and #¿NOMBRE?, but neither ### nor #12. Then LibreOffice's own, such as Err:502.
_ERROR = re.compile(r"#[¡¿]?[^\W\d]\D*(/0!?)?")
_NUMBERED_ERROR = re.compile(r"[^\W\d]+ ?: ?[5-7]\d\d")
_ROW_COST = 8  # in cells: a repeated row takes no room in the file, but has to be solved
_MERGE_COST = 8  # likewise
_LONGEST_PADDING = 255


class Ods(Book):
    def __init__(self, path: Path, archive: Archive) -> None:
        super().__init__(path)
        self.archive, self.styles = archive, OdsStyles()
        self.sheets: dict[str, Sheet] = {}
        manifest = archive.elements("META-INF/manifest.xml") if "META-INF/manifest.xml" in archive else []
        if any(name == "encryption-data" for _, name, _ in manifest):
            raise InputError(f"{path.name} is password-protected. Save a copy without the password.")
        for _, name, attributes in archive.elements("styles.xml") if "styles.xml" in archive else []:
            self.styles.read(name, attributes)
        self._read_all()

    def _read_all(self) -> None:
        self.sheets, self.growth.used = {}, 0
        reader = _Reader(self)
        parse_xml(self.archive.xml("content.xml"), reader.start, reader.end, reader.text)

    def read(self, title: str, rows_wanted: int | None = None) -> Sheet:
        if self.sheets[title].formulas.is_calculated != self.is_calculated:
            self._read_all()
        return self.sheets[title]


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _is_error(cell: Attributes, shown: str) -> bool:
    """Whether a cell shows an error. The format has no such type, so Excel and others store it as the number 0."""
    if cell.get("value-type") == "error" or _ERROR.fullmatch(shown):
        return True
    return bool(_NUMBERED_ERROR.fullmatch(shown)) and not float(cell.get("value", 0))


def _value(cell: Attributes, shown: str) -> tuple[float | str, int]:
    """A cell's value and form. The text that was shown tells the form, unless that is elapsed time."""
    kind = cell.get("value-type")
    if kind != "string" and _is_error(cell, text := shown or cell.get("string-value", "")):
        return text or "#VALUE!", PLAIN
    if kind in ("float", "currency", "percentage") and "value" in cell:
        number = float(cell["value"])
        if kind == "percentage":
            return number, PERCENT
        if "%" in shown:
            return number, PERCENT_SIGN
        is_padded = shown.startswith("0") and shown.isdigit() and len(shown) <= _LONGEST_PADDING
        return number, len(shown) if is_padded else PLAIN
    if kind == "time" and "time-value" in cell:
        if (days := days_in(cell["time-value"])) is None:
            raise ValueError(f"{cell['time-value'][:40]!r} is not a time")
        return days, CLOCK if 0 <= days < 1 else ELAPSED
    if kind == "date" and "date-value" in cell:
        return date_text(cell["date-value"]), PLAIN
    if kind == "boolean" and "boolean-value" in cell:
        return str(cell["boolean-value"] in ("true", "1")), PLAIN
    return cell.get("string-value") or shown, PLAIN


class _Reader:
    def __init__(self, book: Ods) -> None:
        self.book, self.local = book, LocalNames()
        self.sheet, self.column_styles = Sheet(book.growth, book.is_calculated), ColumnStyles()
        self.row, self.column = 0, 0
        self.row_attributes: Attributes = {}
        self.row_cells: list[tuple[int, float | str, int]] = []
        self.row_spans: list[tuple[int, int, int]] = []  # the column, height and width of each merged cell
        self.cell: Attributes | None = None
        self.paragraphs: list[list[str]] = []
        self.inside: list[str] = []  # the elements that are open in the cell
        self.skipped = 0  # how many are open in something that is skipped

    def start(self, name: str, given: Attributes) -> None:
        attributes = {self.local[key]: value for key, value in given.items()}
        if self.skipped:
            self.skipped += 1
        elif self.cell is not None:
            self._start_in_cell(name, attributes)
        elif name in _CELLS:
            self.cell, self.paragraphs = attributes, []
            if len(attributes) < len(given) and any(given[key] == "error" for key in given if "value-type" in key):
                attributes["value-type"] = "error"  # LibreOffice's own type, beside the standard one
        elif name == "table-row":
            self.row_attributes, self.row_cells, self.row_spans, self.column = attributes, [], [], 0
        elif name == "table-column":
            style = attributes.get("default-cell-style-name", "")
            self.column_styles.add(style, _count(attributes, "number-columns-repeated"))
        elif name == "table":
            title = attributes.get("name", f"Sheet{len(self.book.sheets) + 1}")
            self.book.add_title(title, attributes.get("style-name") not in self.book.styles.hidden_tables)
            self.sheet = self.book.sheets[title] = Sheet(self.book.growth, self.book.is_calculated)
            self.row, self.column_styles = 0, ColumnStyles()
        elif name in ("shapes", "dde-links", "tracked-changes"):  # which may hold tables and cells of their own
            self.skipped = 1
        elif name == "null-date" and "date-value" in attributes:
            self.book.epoch = datetime.datetime.fromisoformat(attributes["date-value"][:10])
        else:
            self.book.styles.read(name, attributes)

    def _start_in_cell(self, name: str, attributes: Attributes) -> None:
        if name in _BESIDE_THE_TEXT or (not self.inside and name not in ("p", "h")):
            self.skipped = 1
            return
        if not self.inside:
            self.paragraphs.append([])
        elif name == "s":
            spaces = min(_count(attributes, "c"), LONGEST_CELL + 1)
            self.book.growth.add(0, spaces)
            self.paragraphs[-1].append(" " * spaces)
        else:
            self.paragraphs[-1].append(_IN_PARAGRAPH.get(name, ""))
        self.inside.append(name)

    def text(self, piece: str) -> None:
        if self.inside and not self.skipped and self.inside[-1] != "ruby":  # which holds only elements
            self.paragraphs[-1].append(piece)

    def end(self, name: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif self.inside:
            self.inside.pop()
        elif self.cell is not None:
            self._end_cell(self.cell)
            self.cell = None
        elif name == "table-row":
            self._end_row()
        elif name == "table":
            self.sheet.flush()

    def _end_cell(self, cell: Attributes) -> None:
        value, form = _value(cell, "\n".join(map("".join, self.paragraphs)))
        if "formula" in cell and not self.paragraphs and "string-value" not in cell:  # nothing has shown its result
            value = self._formula_value(cell, None if value == "" else value)
        columns = range(self.column, self.column + _count(cell, "number-columns-repeated"))
        self.column = columns.stop
        if value == "":
            return
        self.sheet.start_row(self.row)
        self.sheet.check_column(columns.stop - 1)
        self.row_cells += [(column, value, self._form(cell, column) if form == CLOCK else form) for column in columns]
        height, width = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
        if height * width > 1:
            self.row_spans += [(column, height, width) for column in columns]

    def _formula_value(self, cell: Attributes, saved: float | str | None) -> float | str:
        formula = cell["formula"].partition("=")[2]
        height, width = _count(cell, "number-matrix-rows-spanned"), _count(cell, "number-matrix-columns-spanned")
        if height * width == 1:
            return self.sheet.formulas.value(self.row, saved, formula)
        array = ArrayFormula(self.row, self.column, self.row + height - 1, self.column + width - 1)
        return self.sheet.formulas.array_value(array, saved, formula)

    def _form(self, cell: Attributes, column: int) -> int:
        """The form of a time under 24 hours. Only its style tells a duration from a time of day."""
        style = cell.get("style-name") or self.row_attributes.get("default-cell-style-name")
        return ELAPSED if self.book.styles.is_elapsed(style or self.column_styles.of(column)) else CLOCK

    def _end_row(self) -> None:
        repeats = _count(self.row_attributes, "number-rows-repeated")
        is_hidden = self.row_attributes.get("visibility", "visible") != "visible"
        if self.row_cells:
            self.book.growth.add((repeats - 1) * (len(self.row_cells) + _ROW_COST))
            self.book.growth.add(repeats * len(self.row_spans) * _MERGE_COST)
            for row in range(self.row, self.row + repeats):
                self.sheet.start_row(row, is_hidden)
                self.sheet.pending += [(row, *cell) for cell in self.row_cells]
                for column, height, width in self.row_spans:
                    self.sheet.merges.append(Merge(row, column, row + height - 1, column + width - 1))
        self.row += repeats
