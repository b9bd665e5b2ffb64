"""Excel's binary workbooks ([MS-XLSB]): the parts of an xlsx file, each as a run of records."""

import itertools
import struct
from collections.abc import Iterator

from ...limits import LONGEST_LINE
from .formats import EPOCH_1904, forms_of_styles
from .package import Package
from .sheet import ERRORS, Merge, Sheet

# The types of record
_ROW, _BLANK, _COMPACT, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED_TEXT = range(8)
_RICH_TEXT = 62
_FORMULA_RESULTS = {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
_SHORT_CELLS = {kind + 11: kind for kind in range(_BLANK, _SHARED_TEXT + 1)}  # which follow the cell before them
_CELLS = {*range(_BLANK, _SHARED_TEXT + 1), _RICH_TEXT, *_FORMULA_RESULTS}
_STRING, _FORMAT, _STYLE, _SHEET_END, _PROPERTIES, _SHEET, _CALCULATION, _MERGE = 19, 44, 47, 130, 153, 156, 157, 176
_CELL_STYLES_BEGIN, _CELL_STYLES_END = 617, 618

_LONGEST_HEAD = 6  # bytes of a record's type and length
_COUNTED_TOGETHER = 1_000
_RECORD_COST = 2  # in XML tags
_NO_TEXT = 0xFFFFFFFF
_HIDDEN_ROW = 0x10


def _varying(data: bytes, at: int) -> tuple[int, int]:
    """A number stored seven bits to a byte, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[at]
        at += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _records(chunks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    data, at = b"", 0
    while True:
        if len(data) - at < _LONGEST_HEAD:
            data, at = data[at:] + next(chunks, b""), 0
            if not data:
                return
        kind, at = _varying(data, at)
        length, at = _varying(data, at)
        while len(data) - at < length:
            chunk = next(chunks, b"")
            if not chunk or length > LONGEST_LINE:
                raise ValueError("a record is cut short")
            data, at = data[at:] + chunk, 0
        yield kind, data[at : at + length]
        at += length


def _whole(record: bytes, at: int, length: int = 4) -> int:
    return int.from_bytes(record[at : at + length], "little")


def _text(record: bytes, at: int) -> tuple[str, int]:
    """A string, and where it ends."""
    characters = _whole(record, at)
    end = at + 4 + (0 if characters == _NO_TEXT else 2 * characters)
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def _compact_number(stored: bytes) -> float:
    """An RK number: 30 bits of an integer or of a float's upper half, which may count hundredths."""
    (bits,) = struct.unpack_from("<i", stored)
    is_hundredths, is_integer = bits & 1, bits & 2
    number = float(bits >> 2) if is_integer else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return number / 100 if is_hundredths else number


class Xlsb(Package):
    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        records = _records(self.archive.chunks(part))
        while some := list(itertools.islice(records, _COUNTED_TOGETHER)):
            self.archive.count_items(_RECORD_COST * len(some))
            yield from some

    def read_main(self, part: str) -> None:
        self.is_calculated = True
        for kind, record in self._records(part):
            if kind == _SHEET:
                relation_id, end = _text(record, 8)
                self.add_sheet(_text(record, end)[0], relation_id, is_visible=_whole(record, 0) == 0)
            elif kind == _PROPERTIES and record[0] & 1:
                self.epoch = EPOCH_1904
            elif kind == _CALCULATION:
                asks_for_calculation = _whole(record, 24, 1) & 1
                self.is_calculated = not asks_for_calculation

    def read_forms(self, part: str) -> list[int]:
        codes, format_numbers, is_for_cells = {}, [], False
        for kind, record in self._records(part):
            if kind == _FORMAT:
                codes[_whole(record, 0, 2)] = _text(record, 2)[0]
            elif kind in (_CELL_STYLES_BEGIN, _CELL_STYLES_END):
                is_for_cells = kind == _CELL_STYLES_BEGIN
            elif kind == _STYLE and is_for_cells:
                format_numbers.append(_whole(record, 2, 2))
        return forms_of_styles(format_numbers, codes)

    def read_strings(self, part: str) -> list[str]:
        return [_text(record, 1)[0] for kind, record in self._records(part) if kind == _STRING]

    def fill(self, title: str, sheet: Sheet) -> None:
        column = -1
        for kind, record in self._records(self.parts[title]):
            if kind in _CELLS or kind in _SHORT_CELLS:
                column, cell = (_whole(record, 0), record[4:]) if kind in _CELLS else (column + 1, record)
                sheet.check_column(column)
                value = self._value(_FORMULA_RESULTS.get(kind) or _SHORT_CELLS.get(kind, kind), cell[4:])
                if kind in _FORMULA_RESULTS:
                    value = sheet.formulas.value(sheet.row, value)
                if value != "":
                    sheet.pending.append((sheet.row, column, value, self.form(_whole(cell, 0, 3))))
            elif kind == _ROW:
                column = -1
                sheet.start_row(_whole(record, 0), is_hidden=bool(_whole(record, 11, 1) & _HIDDEN_ROW))
            elif kind == _MERGE:
                top, bottom, left, right = struct.unpack_from("<4I", record)
                sheet.merges.append(Merge(top, left, bottom, right))
            elif kind == _SHEET_END:
                return
        raise ValueError(f"sheet {title!r} is cut short")

    def _value(self, kind: int, stored: bytes) -> float | str:
        if kind == _REAL:
            return float(struct.unpack_from("<d", stored)[0])
        if kind == _COMPACT:
            return _compact_number(stored)
        if kind == _SHARED_TEXT:
            return self.strings[_whole(stored, 0)]
        if kind in (_TEXT, _RICH_TEXT):
            return _text(stored, 0 if kind == _TEXT else 1)[0]
        if kind == _BOOLEAN:
            return str(bool(stored[0]))
        return ERRORS.get(stored[0], "#VALUE!") if kind == _ERROR else ""
