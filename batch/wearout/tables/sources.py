"""Where a table's cells come from: delimited text, Parquet, or a table in memory."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputError
from .headers import bare

BATCH_ROWS = 1 << 16
PREVIEW_ROWS = 200


@dataclass
class Cells:
    """Some of a table's rows."""

    columns: list[pa.Array]
    row_numbers: NDArray[np.int64]  # as a spreadsheet shows them
    overflowing: list[int] = field(default_factory=list)  # places of rows with cells under no header


class Source:
    name: str
    headers: list[str]
    delimiter = ""

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        """The rows under the header. The `numeric` columns will be read as numbers."""
        raise NotImplementedError


class Grid(Source):
    """Rows of text, among which the header has to be found."""

    def find_header(self, preview: Sequence[Sequence[str]], expected: Collection[str]) -> None:
        """The first of the rows that name the most expected columns; failing that, the first full row."""
        filled = [sum(bool(cell.strip()) for cell in row) for row in preview]
        if not any(filled):
            raise InputError(f"{self.name} is empty.")
        known = [header_score(row, expected) for row in preview]
        wide = [2 * count > max(filled) for count in filled]
        rank = [(named, is_wide) for named, is_wide in zip(known, wide, strict=True)]
        self.header_row = rank.index(max(rank)) if any(known) else wide.index(True)
        header = preview[self.header_row]
        below = preview[self.header_row :]
        self.width = len(header)
        self.kept = [n for n in range(self.width) if any(n < len(row) and row[n].strip() for row in below)]
        self.headers = [" ".join(header[n].split()) or f"column {n + 1}" for n in self.kept]

    def gather(self, rows: Iterable[Sequence[str]], first: int) -> Iterator[Cells]:
        rows, kept = iter(rows), set(self.kept)
        while batch := list(itertools.islice(rows, BATCH_ROWS // 4)):
            columns = list(itertools.zip_longest(*batch, fillvalue=""))
            columns += [("",) * len(batch)] * (self.width - len(columns))
            stray = (column for n, column in enumerate(columns) if n not in kept and any(column))
            overflowing = sorted({place for column in stray for place, cell in enumerate(column) if cell.strip()})
            yield Cells(
                [pa.array(columns[n], pa.string()) for n in self.kept], first + np.arange(len(batch)), overflowing
            )
            first += len(batch)


def header_score(row: Iterable[str], expected: Collection[str]) -> int:
    return len({bare(cell) for cell in row if len(cell) < 200}.intersection(expected))


class Delimited(Grid):
    def __init__(self, path: Path, encoding: str, expected: Collection[str]) -> None:
        self.path, self.name, self.encoding = path, path.name, encoding
        with path.open(encoding=encoding, newline="") as file:
            lines = list(itertools.islice(iter(lambda: file.readline(1 << 20), ""), PREVIEW_ROWS))
        declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
        candidates = declared[1] if declared else "\t;,|" + (" " if path.suffix.lower() == ".txt" else "")
        try:
            previews = {
                mark: list(csv.reader(lines, delimiter=mark, skipinitialspace=mark != "\t")) for mark in candidates
            }
        except csv.Error as error:
            raise InputError(f"{self.name} is not a delimited table: {error}.") from None

        def fitness(mark: str) -> tuple[int, bool, int]:
            rows = previews[mark]
            header = max(rows, key=lambda row: (header_score(row, expected), len(row)), default=[])
            regular = sum(len(row) == len(header) for row in rows) if len(header) > 1 else 0
            return header_score(header, expected), mark != " ", regular

        self.delimiter = max(candidates, key=fitness)
        self.find_header(previews[self.delimiter], expected)
        # pyarrow is ten times faster than the csv module, but knows nothing of padding or of titles over several lines.
        padded = any(f"{self.delimiter} " in line or line.startswith(" ") for line in lines)
        self.regular = self.delimiter != " " and not padded and len(previews[self.delimiter]) == len(lines)

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        done = self.header_row + 1
        try:
            for cells in self._regular_batches(done) if self.regular else ():
                done += len(cells.row_numbers)
                yield cells
            if self.regular:
                return
        except pa.ArrowInvalid:
            pass
        yield from self.gather(self._rows(done), done + 1)

    def _regular_batches(self, skipped: int) -> Iterator[Cells]:
        """Raises ArrowInvalid at the first batch that needs a closer look."""
        from pyarrow import csv as arrow_csv

        names = [str(n) for n in range(self.width)]
        encoding = "utf8" if self.encoding.startswith("utf-8") else self.encoding
        with arrow_csv.open_csv(
            self.path,
            arrow_csv.ReadOptions(use_threads=False, skip_rows=skipped, column_names=names, encoding=encoding),
            arrow_csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        ) as reader:
            for batch in reader:
                for n, column in enumerate(batch.columns):
                    suspect = r"[\r\n]|^ " if n in self.kept else "."  # an unclosed quote, padding, or a stray cell
                    if pc.any(pc.match_substring_regex(column, suspect)).as_py():
                        raise pa.ArrowInvalid("irregular rows")
                yield Cells([batch.column(n) for n in self.kept], skipped + 1 + np.arange(len(batch)))
                skipped += len(batch)

    def _rows(self, skipped: int) -> Iterator[list[str]]:
        with self.path.open(encoding=self.encoding, newline="") as file:
            ended: list[bool] = []
            lines = itertools.chain((line.rstrip("\x1a") for line in file), iter(lambda: ended.append(True), None))
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.delimiter != "\t")
            number = skipped
            try:
                for row in itertools.islice(reader, skipped, None):
                    if ended:  # only an open quote makes the reader ask for more at the end
                        raise csv.Error
                    number += 1
                    yield row
            except csv.Error:
                raise InputError(f"{self.name}, row {number + 1}: a quotation mark is never closed.") from None


def _flat(column: pa.Array) -> pa.Array:
    """As float64, int64 or text, which every BI tool reads."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float64())
        return pc.if_else(pc.is_nan(column), None, column)  # as pandas marks a missing value
    if pa.types.is_integer(column.type) and column.type != pa.uint64():
        return column.cast(pa.int64())
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())


class Typed(Source):
    """A Parquet file, or an Arrow, pandas or Polars table."""

    def __init__(self, table: Any) -> None:
        self.name = table.name if isinstance(table, Path) else "the table"
        try:
            if isinstance(table, Path):
                from pyarrow import parquet

                self.table = parquet.ParquetFile(table, pre_buffer=False, buffer_size=1 << 20)
            else:
                self.table = _from_pandas(table) if hasattr(table, "infer_objects") else pa.table(table)
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(
                f"Cannot read {self.name} as a Parquet file or an Arrow, pandas or Polars table: {error}"
            ) from None
        self.headers = self.table.schema_arrow.names if isinstance(table, Path) else self.table.column_names

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        first, read = 1, self.table.to_batches if isinstance(self.table, pa.Table) else self.table.iter_batches
        for batch in read(BATCH_ROWS):
            yield Cells([_flat(column) for column in batch.columns], first + np.arange(len(batch)))
            first += len(batch)


def _from_pandas(frame: Any) -> pa.Table:
    """A column that mixes numbers and text, as one typed by hand often does, is read as text."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column))
        except pa.ArrowException:
            columns.append(pa.array(column.map(str, na_action="ignore")))
    return pa.table(columns, names=[str(name) for name in frame.columns])
