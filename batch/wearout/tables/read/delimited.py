"""Tables in text files: CSV, TSV, and columns lined up with tabs or spaces."""

import contextlib
import csv
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..cells.guarded_text import unguarded
from ..cells.numbers import is_number
from ..limits import LONGEST_CELL, LONGEST_LINE, MOST_COLUMNS, Growth, check_width
from .encoding import Encoding
from .header_row import PREVIEW_ROWS, Row, find_layout, header_score, is_value
from .sources import BATCH_CELLS, BATCH_ROWS, OVERFLOWS, Cells, Source

_DELIMITERS = "\t;,|"
_BLOCK_BYTES = 1 << 20
_PREVIEW_CHARACTERS = 1 << 20
_WIDEST_REGULAR = 300  # columns, beyond which a block would hold too few rows
_UNALIGNED = "lacks a cell, and its tabs do not show which"


@contextlib.contextmanager
def _cells_up_to(characters: int) -> Iterator[None]:
    """Raise the csv module's limit on a cell only while we read, since it belongs to the whole process."""
    before = csv.field_size_limit(characters)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _places(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row) if cell.strip()]


def _fitness(rows: Sequence[Row], delimiter: str, expected: Collection[str]) -> tuple[int, bool, bool, int]:
    """How well a delimiter splits the first rows: into expected names, and into rows of one length."""
    names, width = max(((header_score(row, expected), len(row)) for row in rows), default=(0, 0))
    regular = sum(len(row) == width for row in rows) if width > 1 else 0
    is_regular = 2 * regular > sum(map(bool, rows))
    return names, is_regular, delimiter != " ", regular


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether the commas in a file are those of its numbers, since each line is one and some line has none."""
    filled = [line.strip() for line in lines if line.strip()]
    has_commas = ["," in line for line in filled]
    if len(filled) < 2 or all(has_commas) or not any(has_commas):
        return False
    return all(map(is_number, filled[1:])) and (is_number(filled[0]) or not has_commas[0])


def _is_lined_up(rows: Sequence[Row], expected: Collection[str]) -> bool:
    """Whether runs of tabs only line the columns up, where in true TSV they would be empty cells."""
    closed = [_filled(row) for row in rows]
    if not any(closed):
        return False
    layout = find_layout(closed, expected)
    top = layout.first_row - layout.has_header
    table = [row for row in rows[top:] if _filled(row)]
    full = [row for row in table if len(_filled(row)) == layout.width]
    if not full or full[0] is not table[0] or any(len(row) > layout.width for row in closed[top:]):
        return False
    shifted = [row for row in full if _places(row) != _places(table[0])]
    is_ragged = len({len(row) for row in table}) > 1
    if not shifted or (len(full) < len(table) and not is_ragged) or 2 * len(full) <= len(table):
        return False
    # A row with an empty cell, and a remark beside the table, is shifted too. But its words then stand under numbers.
    straight = [row for row in full[layout.has_header :] if row not in shifted]
    return not straight or _kinds(shifted) <= _kinds(straight)


def _kinds(rows: Sequence[Row]) -> set[tuple[bool, ...]]:
    """The patterns of values and words among the filled cells."""
    return {tuple(is_value(cell.strip()) for cell in _filled(row)) for row in rows}


class Delimited(Source):
    def __init__(self, path: Path, encoding: Encoding, expected: Collection[str]) -> None:
        super().__init__(path.name)
        self.path, self.encoding = path, encoding
        lines = self._first_lines()
        previews = self._previews(lines)
        self.delimiter = max(previews, key=lambda mark: _fitness(previews[mark], mark, expected))
        preview = previews[self.delimiter]
        check_width(max(map(len, preview), default=0), self.name)
        self.is_lined_up = self.delimiter == "\t" and _is_lined_up(preview, expected)
        self.layout = self.lay_out([_filled(row) for row in preview] if self.is_lined_up else preview, expected)
        # pyarrow is ten times faster than the csv module, but knows nothing of padding or of titles over several lines.
        is_padded = any(f"{self.delimiter} " in line or line.startswith(" ") for line in lines)
        is_plain = (
            self.delimiter in _DELIMITERS and not is_padded and not self.is_lined_up and encoding.errors == "strict"
        )
        is_small = self.layout.width <= _WIDEST_REGULAR and max(map(len, lines)) <= LONGEST_CELL
        self.is_regular = is_plain and is_small and len(preview) == len(lines)

    def _lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding.name, errors=self.encoding.errors, newline="") as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ""), 1):
                if len(line) > LONGEST_LINE:
                    raise InputError(f"{self.name}, line {number} is over the limit of {LONGEST_LINE:,} characters.")
                yield line.rstrip("\x1a")

    def _first_lines(self) -> list[str]:
        lines, characters = [], 0
        for line in itertools.islice(self._lines(), PREVIEW_ROWS):
            lines.append(line)
            characters += len(line)
            if characters > _PREVIEW_CHARACTERS and len(lines) > 5:
                break
        return lines

    def _previews(self, lines: Sequence[str]) -> dict[str, list[list[str]]]:
        """The first rows, as split by each delimiter that the file may have."""
        declared = re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0]) if lines else None
        if declared:
            candidates = declared[1]
        elif _is_one_column(lines):
            candidates = ";"
        else:
            candidates = f"{_DELIMITERS} " if self.path.suffix.lower() == ".txt" else _DELIMITERS
        with _cells_up_to(sum(map(len, lines))):  # the wrong delimiter may make one cell of everything
            return {mark: list(_split(lines, mark)) for mark in candidates}

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        done = self.layout.first_row
        if self.is_regular:
            with contextlib.suppress(pa.ArrowInvalid):
                for cells in self._regular_batches(done):
                    done += len(cells.row_numbers)
                    yield cells
                return
        rows, growth = self._rows(done), Growth(self.path)
        length = min(BATCH_ROWS // 4, BATCH_CELLS // self.layout.width)
        while True:
            with _cells_up_to(LONGEST_CELL):
                batch = list(itertools.islice(rows, length))
            if not batch:
                return
            growth.add(len(batch) * self.layout.width)
            yield self._gathered([row for _, row in batch], [number for number, _ in batch])

    def _regular_batches(self, skipped: int) -> Iterator[Cells]:
        """Yield batches by Arrow's reader. Raises ArrowInvalid at the first that needs a closer look."""
        from pyarrow import csv as arrow_csv

        names, kept = [str(n) for n in range(self.layout.width)], set(self.layout.kept)
        encoding = "utf8" if self.encoding.name.startswith("utf-8") else self.encoding.name
        block = min(_BLOCK_BYTES, 8 * BATCH_CELLS // len(names))  # an empty line is one byte, but a whole row
        reading = arrow_csv.ReadOptions(
            use_threads=False, block_size=block, skip_rows=skipped, column_names=names, encoding=encoding
        )
        parsing = arrow_csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False)
        converting = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        with arrow_csv.open_csv(pa.OSFile(os.fspath(self.path)), reading, parsing, converting) as reader:
            for batch in reader:
                is_mostly_empty = len(batch) * len(names) > 2 * block
                if is_mostly_empty or any(_is_irregular(column, n in kept) for n, column in enumerate(batch.columns)):
                    raise pa.ArrowInvalid("irregular rows")
                yield Cells([unguarded(batch.column(n)) for n in self.layout.kept], skipped + 1 + np.arange(len(batch)))
                skipped += len(batch)

    def _rows(self, skipped: int) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds anything, with its number."""
        has_ended, number = False, 0

        def lines() -> Iterator[str]:
            nonlocal has_ended
            yield from self._lines()
            has_ended = True

        try:
            for number, row in enumerate(_split(lines(), self.delimiter), 1):
                if has_ended:  # only an open quote makes the reader ask for more at the end
                    raise InputError(f"{self.name}, row {number}: a quotation mark is never closed.")
                if len(row) > MOST_COLUMNS:
                    check_width(len(row), f"{self.name}, row {number}")
                if number > skipped and any(row):
                    yield number, row
        except csv.Error:
            raise InputError(
                f"{self.name}, row {number + 1}: a quotation mark is never closed, "
                f"or a cell is over the limit of {LONGEST_CELL:,} characters."
            ) from None

    def _gathered(self, rows: list[list[str]], row_numbers: list[int]) -> Cells:
        width, faults = self.layout.width, {}
        for place, row in enumerate(rows):
            if self.is_lined_up:
                cells = rows[place] = _filled(row)
                if 0 < len(cells) < width and _places(row)[-1] >= len(cells):
                    faults[place] = _UNALIGNED
                row = cells
            if len(row) > width:
                rows[place] = row[:width]
                if _filled(row[width:]):
                    faults[place] = OVERFLOWS
        columns = list(itertools.zip_longest(*rows, fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        for unnamed in set(range(width)).difference(self.layout.kept):
            faults |= dict.fromkeys(_places(columns[unnamed]), OVERFLOWS)
        arrays = [unguarded(pa.array(columns[n], pa.string())) for n in self.layout.kept]
        return Cells(arrays, np.array(row_numbers, np.int64), faults)


def _is_irregular(column: pa.Array, is_kept: bool) -> bool:
    """Whether a column may hold an unclosed quote, padding, an end-of-file mark, a cell too long or under no header."""
    text = column.buffers()[2].to_pybytes()
    if not is_kept:
        return bool(text)
    if b"\n" in text or b"\r" in text or b"\x1a" in text:
        return True
    if len(text) > LONGEST_CELL and pc.max(pc.utf8_length(column)).as_py() > LONGEST_CELL:
        return True
    return b" " in text and bool(pc.any(pc.starts_with(column, " ")).as_py())
