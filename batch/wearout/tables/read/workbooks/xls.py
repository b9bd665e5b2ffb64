"""Excel 97-2003 workbooks, through xlrd."""

import io
import struct
from pathlib import Path

import xlrd
from xlrd.compdoc import CompDoc

from ....errors import InputError
from .formats import EPOCH_1904, PLAIN, forms_of_styles
from .sheet import ERRORS, Book, Merge, Sheet, sound_text

_FORMULA, _END, _CALCULATED_BY = 0x06, 0x0A, 0x1C1  # types of record ([MS-XLS])
_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")


class Xls(Book):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        content = path.read_bytes()
        _check_short_streams(content)
        try:
            self.book = xlrd.open_workbook(
                file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error) or _ENCRYPTED_PACKAGE in content:
                raise InputError(f"{path.name} is password-protected. Save a copy without the password.") from None
            raise
        if self.book.datemode:
            self.epoch = EPOCH_1904
        codes = {number: each.format_str for number, each in self.book.format_map.items() if each.format_str}
        self.forms = dict(enumerate(forms_of_styles((style.format_key for style in self.book.xf_list), codes)))
        # xlrd gives these two only by loading each sheet, or not at all.
        self.starts = dict(zip(self.book.sheet_names(), self.book._sh_abs_posn, strict=True))
        if len(set(self.starts.values())) < self.book.nsheets:
            raise ValueError("two sheets share a name or their cells")
        for title, visibility in zip(self.book.sheet_names(), self.book._sheet_visibility, strict=True):
            self.add_title(title, visibility == 0)
        self.is_calculated = any(kind == _CALCULATED_BY for kind, _ in self._records(self.book.base))

    def _records(self, at: int) -> list[tuple[int, bytes]]:
        """The records about calculation, in the section that starts here."""
        stream, found = self.book.mem or b"", []
        while at + 4 <= len(stream):
            kind, length = struct.unpack_from("<HH", stream, at)
            if kind == _END:
                break
            if kind in (_FORMULA, _CALCULATED_BY):
                found.append((kind, stream[at + 4 : at + 4 + length]))
            at += 4 + length
        return found

    def _formulas(self, title: str) -> set[tuple[int, int]]:
        """Where a sheet's formulas are, if their results are in doubt."""
        records = [] if self.is_calculated else self._records(self.starts[title])
        return {struct.unpack_from("<HH", record) for kind, record in records if kind == _FORMULA}

    def fill(self, title: str, sheet: Sheet) -> None:
        formulas, page = self._formulas(title), self.book.sheet_by_name(title)
        self.book.unload_sheet(title)
        sheet.merges = [Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in page.merged_cells]
        for row in range(page.nrows):
            sheet.start_row(row, is_hidden=row in page.rowinfo_map and bool(page.rowinfo_map[row].hidden))
            for column, (kind, stored) in enumerate(zip(page.row_types(row), page.row_values(row), strict=True)):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                value = _value(kind, stored)
                if (row, column) in formulas:  # whose placeholder here is 0 or "", and never an error or FALSE
                    sheet.formulas.has_results |= bool(value)
                    value = sheet.formulas.value(row, value or 0.0)
                if value != "":
                    sheet.pending.append((row, column, value, self.forms.get(page.cell_xf_index(row, column), PLAIN)))


def _check_short_streams(content: bytes) -> None:
    """xlrd would follow a damaged chain of small sectors round and round, until memory ran out."""
    container = CompDoc(content, logfile=io.StringIO())
    for entry in container.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < container.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a loop")
                seen.add(sector)
                sector = container.SSAT[sector]


def _value(kind: int, stored: float | str) -> float | str:
    if isinstance(stored, str):
        return stored if stored.isascii() else sound_text(stored)
    if kind == xlrd.XL_CELL_ERROR:
        return ERRORS.get(int(stored), "#VALUE!")
    return str(bool(stored)) if kind == xlrd.XL_CELL_BOOLEAN else float(stored)
