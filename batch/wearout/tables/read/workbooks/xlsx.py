"""Excel's XML workbooks, ordinary or strict (ECMA-376)."""

import functools
import operator
import re
from collections.abc import Iterable, Iterator

from .formats import CLOCK, DATE, ELAPSED, EPOCH_1904, PLAIN, date_text, days_in, days_since, forms_of_styles
from .formulas import ArrayFormula
from .markup import ALTERNATIVES, Attributes, parse_xml
from .package import Package
from .sheet import Merge, Sheet, sound_text

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_EXACT_DIGITS = 15  # that a float64 always holds
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# Cells that are only formatted, where the next cell does not count on them for its place.
_EMPTY_CELLS = re.compile(rb'<c r="\w+" s="\d+"/>(?=<c r=|</row>)')
_ROW_END = b"</row>"
# After one of these, what looks like a row may be a comment, text, or a form that is not the one to read.
_MASKS = (b"<!", ALTERNATIVES.encode())
# Rows as nearly every program writes them. The last group catches any other tag.
_USUAL_TAGS = re.compile(
    r'<c r="([A-Z]{1,3})\d+"(?: s="(\d+)")?(?: t="(\w+)")?><(?:v|is><t)>([^<&\r]*+)</(?:v|t></is)></c>'
    r'|<row r="(\d+)"(?: (?!hidden="[1t])[\w:]++="[\w:.]*+")*+/?>|</row>|(<)'
)


def _unescaped(text: str) -> str:
    """A text with its escapes undone, so that `_x000D_` is a carriage return."""
    return sound_text(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)) if "_x" in text else text


@functools.lru_cache(maxsize=1 << 15)
def _column(letters: str) -> int:
    """A column's number from its letters: A is 0, and AA is 26."""
    if not re.fullmatch("[A-Za-z]{1,4}", letters):
        raise ValueError(f"a cell lies in column {letters[:20]!r}")
    return functools.reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters.upper(), 0) - 1


def _place(reference: str) -> tuple[int, int]:
    """A cell's row and column from its reference: B3 is row 2 and column 1."""
    reference = reference.replace("$", "")
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column(letters)


def _range(reference: str) -> tuple[int, int, int, int]:
    """The top, left, bottom and right of a range such as B3:C4, or of one cell."""
    first, _, last = reference.partition(":")
    return *_place(first), *_place(last or first)


def _without_empty_cells(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A sheet's XML without the cells that are only formatted. A pattern skips them ten times faster."""
    return (_EMPTY_CELLS.sub(b"", chunk) if b'"/><c r=' in chunk else chunk for chunk in chunks)


class Xlsx(Package):
    def read_main(self, part: str) -> None:
        for parent, name, attributes in self.archive.elements(part):
            if (parent, name) == ("sheets", "sheet"):
                is_visible = attributes.get("state", "visible") == "visible"
                self.add_sheet(_unescaped(attributes["name"]), attributes.get("id", ""), is_visible)
            elif name == "workbookPr" and attributes.get("date1904") in _TRUE:
                self.epoch = EPOCH_1904
            elif name == "calcPr":  # a program that cannot calculate omits this, or asks Excel to do it
                self.is_calculated = attributes.get("fullCalcOnLoad") not in _TRUE

    def read_forms(self, part: str) -> list[int]:
        codes, format_numbers = {}, []
        for parent, name, attributes in self.archive.elements(part):
            if (parent, name) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif (parent, name) == ("cellXfs", "xf"):
                format_numbers.append(int(attributes.get("numFmtId") or 0))
        return forms_of_styles(format_numbers, codes)

    def read_strings(self, part: str) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []
        pieces: list[str] = []

        def end(name: str) -> None:
            if name == "t":
                runs.append("".join(pieces))
            elif name == "si":
                strings.append(_unescaped("".join(runs)))
                runs.clear()
            elif name == "rPh" and runs:  # how the text is pronounced
                runs.pop()

        parse_xml(self.archive.xml(part), lambda *_: pieces.clear(), end, pieces.append)
        return strings

    def fill(self, title: str, sheet: Sheet) -> None:
        reader = _SheetReader(self, sheet)
        chunks = _without_empty_cells(self.archive.xml(self.parts[title]))
        parse_xml(reader.unusual(chunks), reader.start, reader.end, reader.pieces.append)


class _SheetReader:
    """The reader of a sheet's XML. A pattern reads the usual rows, twice as fast as the parser reads the rest."""

    def __init__(self, book: Xlsx, sheet: Sheet) -> None:
        self.book, self.sheet = book, sheet
        self.forms = {str(style): form for style, form in enumerate(book.forms)}
        self.pieces: list[str] = []  # of the text since the last element began
        self.is_among_cells = False  # elsewhere, a row is where a button or a picture lies
        self.column, self.is_row_numbered = -1, True
        self.cell: Attributes = {}
        self.stored = ""
        self.runs: list[str] = []  # of text that is kept in the cell itself
        self.formula: str | None = None
        self.array = ""  # the range that the formula fills, if it fills one

    def unusual(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Read the runs of usual rows, and give the rest to the parser."""
        rest, last, is_between_rows, is_masked = b"", b"", False, False
        for chunk in chunks:
            rest += chunk
            last = last[-len(ALTERNATIVES) :] + chunk
            is_masked = is_masked or any(mask in last for mask in _MASKS)
            if not is_between_rows:
                start, row_end, rest = rest.partition(_ROW_END)
                is_between_rows = bool(row_end)
                yield start + row_end
            rows, row_end, rest = rest.rpartition(_ROW_END)
            if not row_end:
                yield rest
                rest, is_between_rows = b"", False
            elif is_masked or not self._read_usual(rows + row_end):
                yield rows + row_end
        yield rest

    def _read_usual(self, rows: bytes) -> bool:
        """Whether the rows were all usual, and so have been read."""
        try:
            tags = _USUAL_TAGS.findall(rows.decode())
        except UnicodeDecodeError:
            return False
        if any(map(operator.itemgetter(-1), tags)):
            return False
        sheet = self.sheet
        for letters, style, kind, stored, row, _ in tags:
            if letters:
                column, form = _column(letters), self.forms.get(style or "0", PLAIN)
                value, form = self._time(stored, form) if kind == "d" else (self._value(stored, kind or "n"), form)
                sheet.check_column(column)
                if value != "":
                    sheet.pending.append((sheet.row, column, value, form))
            elif row:
                sheet.start_row(int(row) - 1)
        return True

    def start(self, name: str, attributes: Attributes) -> None:
        self.pieces.clear()
        if not self.is_among_cells:
            self.is_among_cells = name == "sheetData"
            if name == "mergeCell":
                self.sheet.merges.append(Merge(*_range(attributes["ref"])))
        elif name == "c":
            self.cell, self.stored, self.formula = attributes, "", None
            reference = attributes.get("r")
            self.column = _column(reference.rstrip(_DIGITS)) if reference else self.column + 1
            self.sheet.check_column(self.column)
            if not self.is_row_numbered and reference:
                self.sheet.start_row(_place(reference)[0])
        elif name == "row":
            self.column, self.is_row_numbered = -1, "r" in attributes
            row = int(attributes["r"].removesuffix(".0")) - 1 if self.is_row_numbered else self.sheet.row + 1
            self.sheet.start_row(row, attributes.get("hidden") in _TRUE)
        elif name == "f":  # a shared formula has a range too, but is marked in each of its cells
            self.array = attributes.get("ref", "") if attributes.get("t") in ("array", "dataTable") else ""

    def end(self, name: str) -> None:
        if not self.is_among_cells:
            return
        if name == "v":
            self.stored = "".join(self.pieces)
        elif name == "c":
            self._end_cell()
        elif name == "t":
            self.runs.append("".join(self.pieces))
        elif name == "is":
            self.stored = "".join(self.runs)
            self.runs.clear()
        elif name == "f":
            self.formula = "".join(self.pieces)
        elif name == "rPh" and self.runs:  # how the text is pronounced
            self.runs.pop()
        elif name == "sheetData":
            self.is_among_cells = False

    def _end_cell(self) -> None:
        kind, form = self.cell.get("t", "n"), self.forms.get(self.cell.get("s", "0"), PLAIN)
        value, form = self._time(self.stored, form) if kind == "d" else (self._value(self.stored, kind), form)
        if self.formula is not None:
            saved = value if self.stored or kind == "str" else None  # the result of the latter may well be ""
            if self.array:
                array = ArrayFormula(self.sheet.row, self.column, *_range(self.array)[2:], may_spill="cm" in self.cell)
                value = self.sheet.formulas.array_value(array, saved, self.formula)
            else:
                value = self.sheet.formulas.value(self.sheet.row, saved, self.formula)
        if value != "":
            self.sheet.pending.append((self.sheet.row, self.column, value, form))

    def _time(self, stored: str, form: int) -> tuple[float | str, int]:
        """The value and form of a cell that holds an ISO date, time of day or duration."""
        days = days_in(stored)
        if form == ELAPSED and days is None:
            days = days_since(self.book.epoch, stored)
        if days is None:
            return date_text(stored), form
        is_time_of_day = form != ELAPSED and 0 <= days < 1 and (form in (CLOCK, DATE) or "P" not in stored)
        return days, CLOCK if is_time_of_day else ELAPSED

    def _value(self, stored: str, kind: str) -> float | str:
        if not stored:
            return "#VALUE!" if kind == "e" else ""
        if kind == "n":
            if len(stored) > _EXACT_DIGITS and stored.isdigit():  # a serial number, which must keep every digit
                return stored
            try:
                return float(stored)
            except ValueError:
                return stored
        if kind == "s":
            return self.book.strings[int(stored)]
        if kind == "b":
            return str(stored.strip() in _TRUE)
        return _unescaped(stored)
