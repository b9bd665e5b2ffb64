"""The filled cells of a sheet, in blocks of whole rows. Empty cells cost nothing, and a long sheet waits on disk."""

import contextlib
import itertools
import math
import operator
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ....errors import InputError
from ...limits import LONGEST_CELL, MOST_COLUMNS, MOST_SHEET_ROWS, MOST_SHEETS, Growth
from .formats import ELAPSED, EPOCH_1900, Cell
from .formulas import Formulas

BLOCK = pa.schema(
    {"row": pa.int64(), "column": pa.int64(), "number": pa.float64(), "text": pa.string(), "form": pa.int16()}
)
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BLOCK_CELLS = 1 << 16
_BLOCK_ROWS = 64  # at least, since each column of a block has a cost of its own
_HELD_IN_MEMORY = 8 << 20


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int  # inclusive
    right: int


class EnoughRowsError(Exception):
    """The signal that stops a reader once a preview has its rows."""


class Sheet:
    """A sheet's filled cells. A reader calls `start_row`, appends to `pending`, and ends with `flush`."""

    def __init__(self, growth: Growth, is_calculated: bool, rows_wanted: int | None = None) -> None:
        self.growth, self.rows_wanted = growth, rows_wanted
        self.pending: list[Cell] = []
        self.row = -1
        self.merges: list[Merge] = []
        self.hidden_rows: list[int] = []
        self.formulas = Formulas(growth, is_calculated)
        self.elapsed_columns: set[int] = set()
        self._lengths: list[int] = []
        self._spool = tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY)  # noqa: SIM115 (it lives as long as the sheet)
        weakref.finalize(self, self._spool.close)

    def start_row(self, row: int, is_hidden: bool = False) -> None:
        if self.rows_wanted is not None and row >= self.rows_wanted:
            raise EnoughRowsError
        if row >= MOST_SHEET_ROWS:
            raise InputError(f"{self.growth.name} has a row {row + 1:,}, over the limit of {MOST_SHEET_ROWS:,}.")
        if row < max(self.row, 0):
            raise ValueError(f"row {row + 1} is out of order")
        if len(self.pending) >= _BLOCK_CELLS and row > self.row and row >= self.pending[0][0] + _BLOCK_ROWS:
            self.flush()
        self.row = row
        if is_hidden:
            self.hidden_rows.append(row)

    def check_column(self, column: int) -> None:
        if not 0 <= column < MOST_COLUMNS:
            raise InputError(f"{self.growth.name}, row {self.row + 1} is over the limit of {MOST_COLUMNS:,} columns.")

    def flush(self) -> None:
        if not self.pending:
            return
        cells = self.formulas.with_arrays(self.pending)
        rows, columns, values, forms = (list(map(operator.itemgetter(part), cells)) for part in range(4))
        self.pending.clear()
        texts = [value if isinstance(value, str) else None for value in values]
        lengths = [len(text) for text in texts if text]
        if max(lengths, default=0) > LONGEST_CELL:
            raise InputError(f"{self.growth.name} has a cell over the limit of {LONGEST_CELL:,} characters.")
        self.growth.add(len(values), sum(lengths))
        numbers = [value if text is None else math.nan for value, text in zip(values, texts, strict=True)]
        block = pa.record_batch([rows, columns, numbers, texts, forms], schema=BLOCK)
        is_elapsed = (block["form"].to_numpy() == ELAPSED) & ~np.isnan(block["number"].to_numpy())
        self.elapsed_columns.update(block["column"].to_numpy()[is_elapsed].tolist())
        self._lengths.append(self._spool.write(block.serialize()))

    def blocks(self) -> Iterator[pa.RecordBatch]:
        """Yield the cells in the form of `BLOCK`. Text has NaN for its number, and a number has null for its text."""
        start = 0
        for length in self._lengths:
            self._spool.seek(start)
            yield pa.ipc.read_record_batch(pa.py_buffer(self._spool.read(length)), BLOCK)
            start += length


class Book:
    """An open workbook. Its readers raise any kind of error on a damaged file."""

    def __init__(self, path: Path) -> None:
        self.growth = Growth(path)
        self.epoch = EPOCH_1900
        self.is_calculated = False  # whether a formula's saved 0 is a result, and not a placeholder
        self.is_visible: dict[str, bool] = {}  # by title, for each sheet of cells

    def add_title(self, title: str, is_visible: bool) -> None:
        self.is_visible[title] = is_visible
        if len(self.is_visible) > MOST_SHEETS:
            raise InputError(f"{self.growth.name} is over the limit of {MOST_SHEETS:,} sheets.")

    def fill(self, title: str, sheet: Sheet) -> None:
        raise NotImplementedError

    def read(self, title: str, rows_wanted: int | None = None) -> Sheet:
        """A whole sheet, or at least its first rows."""
        sheet = Sheet(self.growth, self.is_calculated, rows_wanted)
        with contextlib.suppress(EnoughRowsError):
            self.fill(title, sheet)
        sheet.flush()
        return sheet

    def sheet(self, title: str) -> Sheet:
        """A whole sheet. Its formulas' zeros are results if another result, on any sheet, shows a calculation."""
        grown, sheet = self.growth.used, self.read(title)
        if self.is_calculated or not sheet.formulas.has_doubted_zeros:
            return sheet
        others = (self.read(other) for other in self.is_visible if other != title)
        if not any(each.formulas.has_results for each in itertools.chain([sheet], others)):
            return sheet
        self.is_calculated, self.growth.used = True, grown
        return self.read(title)


def sound_text(text: str) -> str:
    """A text with halves of UTF-16 pairs joined, or replaced where they stand alone."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
