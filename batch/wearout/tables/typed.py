"""Tables whose columns have types: Parquet files, and Arrow, pandas and Polars tables."""

import contextlib
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from .headers import duration_unit
from .limits import check_width
from .sources import BATCH_CELLS, BATCH_ROWS, DURATION_UNIT, Cells, Source
from .units import SECONDS_IN

_TICKS_IN_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _value_type(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _flat(column: pa.Array, is_numeric: bool, unit: str) -> pa.Array:
    """As float64, int64 or text, which every BI tool reads. Durations are counted in `unit`."""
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


class Typed(Source):
    def __init__(self, table: Any) -> None:
        is_file = isinstance(table, Path)
        super().__init__(table.name if is_file else "the table")
        with self._blamed():
            if is_file:
                from pyarrow import parquet

                self.table = parquet.ParquetFile(pa.OSFile(os.fspath(table)), pre_buffer=False, buffer_size=1 << 20)
            else:
                self.table = _from_pandas(table) if hasattr(table, "infer_objects") else pa.table(table)
            schema = self.table.schema_arrow if is_file else self.table.schema
            self.headers = schema.names
        if not self.headers:
            raise InputError(f"{self.name} is empty.")
        check_width(len(self.headers), self.name)
        for column, kind in enumerate(schema.types):
            if pa.types.is_duration(_value_type(kind)):
                self.durations[column] = duration_unit(self.headers[column])

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, TypeError, ValueError, OverflowError) as error:
            cause = " ".join(str(error).split())
            raise InputError(
                f"Cannot read {self.name} as a Parquet file or an Arrow, pandas or Polars table: {cause}"
            ) from None

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        first, length = 1, min(BATCH_ROWS, 4 * BATCH_CELLS // len(self.headers))
        is_file = not isinstance(self.table, pa.Table)
        with self._blamed():
            for batch in self.table.iter_batches(length) if is_file else self.table.to_batches(length):
                if is_file:
                    batch.validate(full=True)  # damaged text may not be UTF-8
                columns = [
                    _flat(column, n in numeric, self.durations.get(n) or DURATION_UNIT)
                    for n, column in enumerate(batch.columns)
                ]
                yield Cells(columns, np.arange(first, first + len(batch)))
                first += len(batch)


def _from_pandas(frame: Any) -> pa.Table:
    """A column that mixes numbers and text, as one typed by hand often does, is read as text."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    frame = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(column.map(str, na_action="ignore")))
    return pa.table(columns, names=[str(name) for name in frame.columns])
