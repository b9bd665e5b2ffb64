"""Tables whose columns have types: Parquet files, and Arrow, pandas and Polars tables."""

import contextlib
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..cells.header_units import unit_named
from ..cells.units import SECONDS_IN, time_unit
from ..limits import MOST_FILLED_COLUMNS, Growth, check_width
from .python_tables import as_arrow
from .sources import BATCH_CELLS, BATCH_ROWS, DURATION_UNIT, Cells, Source

_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary())
_LONG_TEXT = 1_000  # bytes
_TICKS_IN_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _value_type(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _flat(column: pa.Array, is_numeric: bool, unit: str) -> pa.Array:
    """A column as float64, int64 or text, which every BI tool reads. Durations are counted in `unit`."""
    if pa.types.is_dictionary(column.type):
        return _flat(column.dictionary, is_numeric, unit).take(column.indices)
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float64())
        is_nan = np.isnan(column.to_numpy(zero_copy_only=False))  # as pandas marks a missing value
        return pc.if_else(is_nan, None, column) if np.count_nonzero(is_nan) > column.null_count else column
    if pa.types.is_integer(column.type) and column.type != pa.uint64():
        return column.cast(pa.int64())
    if pa.types.is_duration(column.type):
        ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False)
        counts = pc.divide(ticks, float(_TICKS_IN_SECOND[column.type.unit] * SECONDS_IN[unit]))
        return counts if is_numeric else pc.binary_join_element_wise(counts.cast(pa.string()), unit, " ")
    if pa.types.is_decimal(column.type) and is_numeric:
        return column.cast(pa.string()).cast(pa.float64())  # the direct cast is not correctly rounded
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())


def _open_parquet(path: Path) -> Any:
    """Open a Parquet file with its text as stored, where a long note takes its room once however often it recurs."""
    from pyarrow import parquet

    file = pa.OSFile(os.fspath(path))
    metadata = parquet.read_metadata(file)
    texts = [field.name for field in metadata.schema.to_arrow_schema() if field.type in _TEXT_TYPES]
    return parquet.ParquetFile(file, metadata=metadata, read_dictionary=texts, pre_buffer=False, buffer_size=1 << 20)


def _long_text(column: pa.Array) -> int:
    """The bytes that a column's long cells will take, once each row has its own copy."""
    if not pa.types.is_dictionary(column.type) or column.type.value_type not in _TEXT_TYPES:
        return 0
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return int(pc.sum(lengths.filter(pc.greater(lengths, _LONG_TEXT))).as_py() or 0)


class Typed(Source):
    def __init__(self, table: Any) -> None:
        self.path = table if isinstance(table, Path) else None
        super().__init__(self.path.name if self.path else "the table")
        with self._blamed():
            self.table = _open_parquet(table) if self.path else as_arrow(table)
            schema = self.table.schema_arrow if self.path else self.table.schema
            self.headers = schema.names
        if not self.headers:
            raise InputError(f"{self.name} is empty.")
        check_width(len(self.headers), self.name, MOST_FILLED_COLUMNS)
        for column, kind in enumerate(schema.types):
            if pa.types.is_duration(_value_type(kind)):
                self.durations[column] = time_unit(unit_named(self.headers[column]))

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (MemoryError, InputError):
            raise
        except (pa.ArrowException, OSError, TypeError, ValueError, OverflowError) as error:
            cause = " ".join(str(error).split())
            raise InputError(
                f"Cannot read {self.name} as a Parquet file or an Arrow, pandas or Polars table: {cause}"
            ) from None

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        first, length = 1, min(BATCH_ROWS, 4 * BATCH_CELLS // len(self.headers))
        growth = Growth(self.path) if self.path else None
        with self._blamed():
            for batch in self.table.iter_batches(length) if self.path else self.table.to_batches(length):
                if growth:
                    batch.validate(full=True)  # damaged text may not be UTF-8
                    growth.add(0, sum(map(_long_text, batch.columns)))
                columns = [
                    _flat(column, n in numeric, self.durations.get(n) or DURATION_UNIT)
                    for n, column in enumerate(batch.columns)
                ]
                yield Cells(columns, np.arange(first, first + len(batch)))
                first += len(batch)
