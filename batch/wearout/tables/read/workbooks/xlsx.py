"""Excel's XML workbooks, ordinary or strict (ECMA-376)."""

import functools
import operator
import re
from collections.abc import Iterable, Iterator

from .archive import Attributes, LocalNames, parse_xml
from .formats import EPOCH_1904, PLAIN, date_text, forms_of_styles
from .package import Package
from .sheet import Merge, Sheet, sound_text

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_EXACT_DIGITS = 15  # that a float64 always holds
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# Cells that are only formatted, where the next cell does not count on them for its place.
_EMPTY_CELLS = re.compile(rb'<c r="\w+" s="\d+"/>(?=<c r=|</row>)')
_ROW_END = b"</row>"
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
        local = LocalNames()

        def end(name: str) -> None:
            name = local[name]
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
        self.book, self.sheet, self.local = book, sheet, LocalNames()
        self.forms = {str(style): form for style, form in enumerate(book.forms)}
        self.pieces: list[str] = []  # of the text since the last element began
        self.column, self.is_row_numbered = -1, True
        self.cell: Attributes = {}
        self.stored = ""
        self.runs: list[str] = []  # of text that is kept in the cell itself
        self.formula: str | None = None

    def unusual(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Read the runs of usual rows, and give the rest to the parser."""
        rest, is_between_rows, has_comments = b"", False, False
        for chunk in chunks:
            rest += chunk
            has_comments = has_comments or b"<!" in rest  # in which the end of a row is not one
            if not is_between_rows:
                start, row_end, rest = rest.partition(_ROW_END)
                is_between_rows = bool(row_end)
                yield start + row_end
            rows, row_end, rest = rest.rpartition(_ROW_END)
            if not row_end:
                yield rest
                rest, is_between_rows = b"", False
            elif has_comments or not self._read_usual(rows + row_end):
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
        sheet, self.formula = self.sheet, None
        for letters, style, kind, stored, row, _ in tags:
            if letters:
                column, value = _column(letters), self._value(stored, kind or "n")
                sheet.check_column(column)
                if value != "":
                    sheet.pending.append((sheet.row, column, value, self.forms.get(style or "0", PLAIN)))
            elif row:
                sheet.start_row(int(row) - 1)
        return True

    def start(self, name: str, attributes: Attributes) -> None:
        self.pieces.clear()
        name = self.local[name]
        if name == "c":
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
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.sheet.merges.append(Merge(*_place(first), *_place(last or first)))

    def end(self, name: str) -> None:
        name = self.local[name]
        if name == "v":
            self.stored = "".join(self.pieces)
        elif name == "c":
            value = self._value(self.stored, self.cell.get("t", "n"))
            if value != "":
                form = self.forms.get(self.cell.get("s", "0"), PLAIN)
                self.sheet.pending.append((self.sheet.row, self.column, value, form))
        elif name == "t":
            self.runs.append("".join(self.pieces))
        elif name == "is":
            self.stored = "".join(self.runs)
            self.runs.clear()
        elif name == "f":
            self.formula = "".join(self.pieces)
        elif name == "rPh" and self.runs:  # how the text is pronounced
            self.runs.pop()

    def _value(self, stored: str, kind: str) -> float | str:
        if self.formula is not None and self._is_placeholder(stored, kind):
            return self.sheet.uncalculated(self.formula)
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
        return date_text(stored) if kind == "d" else _unescaped(stored)

    def _is_placeholder(self, stored: str, kind: str) -> bool:
        if not stored:
            return kind != "str"  # whose result may well be ""
        return stored in ("0", "0.0") and kind in ("n", "str") and not self.book.is_calculated
