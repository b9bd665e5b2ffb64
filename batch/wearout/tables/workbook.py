"""The cells of an xlsx workbook, as text."""

import contextlib
import datetime
import decimal
import itertools
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError, note, unknown
from ..wording import size
from .layout import PREVIEW_ROWS, header_score
from .numbers import EXACT
from .sources import OVERFLOWS, Cells, Source

LARGEST_WORKBOOK = 10**9  # bytes, unpacked


def _cell_text(cell: Any, numeric: bool) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if numeric:
        text = np.format_float_positional(value, trim="-")
        if "%" not in cell.number_format:
            return text + EXACT
        return f"{decimal.Decimal(text).scaleb(2):f}{EXACT}%"
    if re.fullmatch("0+", cell.number_format) and value == int(value):
        return f"{int(value):0{len(cell.number_format)}d}"
    return repr(value).removesuffix(".0")


class Workbook(Source):
    def __init__(self, path: Path, sheet: str | None, expected: Collection[str]) -> None:
        super().__init__(path.name)
        self.path = path
        with zipfile.ZipFile(path) as archive:
            if (unpacked := sum(member.file_size for member in archive.infolist())) > LARGEST_WORKBOOK:
                limit = size(LARGEST_WORKBOOK)
                raise InputError(f"{self.name} unpacks to {size(unpacked)}, over the limit of {limit}. Save it as CSV.")
        with self._open(values=True) as book:
            self.epoch = book.epoch
            titles = [page.title for page in book.worksheets]
            if sheet is not None and sheet not in titles:
                raise unknown(f"sheet of {self.name}", sheet, titles)
            shown = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        previews = {t: list(itertools.islice(self._rows(t, ()), PREVIEW_ROWS)) for t in ([sheet] if sheet else shown)}
        scores = {t: max((header_score(row, expected) for row in rows), default=-1) for t, rows in previews.items()}
        self.sheet, *rivals = [title for title, score in scores.items() if score == max(scores.values())]
        if rivals and scores[self.sheet] > 0:
            raise InputError(
                f"{self.name} has tables on sheets {self.sheet!r} and {rivals[0]!r}. Choose one with sheet."
            )
        if len(previews) > 1:
            note(f"{self.name}: reading sheet {self.sheet!r}.")
        width = max(map(len, previews[self.sheet]), default=0)
        self.layout = self.lay_out([row + [""] * (width - len(row)) for row in previews[self.sheet]], expected)

    @contextlib.contextmanager
    def _open(self, values: bool) -> Iterator[Any]:
        import openpyxl

        with self.path.open("rb") as file:
            try:
                with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
                    book = openpyxl.load_workbook(file, read_only=True, data_only=values)
                yield book
            except InputError:
                raise
            except (KeyError, ValueError, SyntaxError, zipfile.BadZipFile, zlib.error) as error:
                raise InputError(f"{self.name} is not a readable xlsx workbook: {error}") from None

    def _rows(self, title: str, numeric: Collection[int]) -> Iterator[list[str]]:
        with self._open(values=True) as book, self._open(values=False) as formulas:
            pages = book[title], formulas[title]
            for page in pages:
                page.reset_dimensions()  # some programs record them wrongly
            # A formula that was never calculated must not pass for an empty cell. Reading the formulas too doubles
            # the time, so it waits for a row with such a cell.
            written, behind = pages[1].iter_rows(), 0
            for row in pages[0].iter_rows():
                behind += 1
                if any(cell.value is None and cell.data_type != "str" and hasattr(cell, "row") for cell in row):
                    twins, behind = next(itertools.islice(written, behind - 1, None)), 0
                    pairs = zip(row, twins, strict=True)
                    row = [twin if cell.value is None and cell.data_type != "str" else cell for cell, twin in pairs]
                yield [_cell_text(cell, n in numeric) for n, cell in enumerate(row)]

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        kept, done = self.layout.kept, self.layout.first_row
        rows = itertools.islice(self._rows(self.sheet, {kept[n] for n in numeric}), done, None)
        while batch := list(itertools.islice(rows, 1 << 14)):
            columns = [pa.array([row[n] if n < len(row) else "" for row in batch], pa.string()) for n in kept]
            strays = [any(cell.strip() for n, cell in enumerate(row) if n not in kept) for row in batch]
            faults = dict.fromkeys(np.flatnonzero(strays).tolist(), OVERFLOWS)
            yield Cells(columns, done + 1 + np.arange(len(batch)), faults)
            done += len(batch)
