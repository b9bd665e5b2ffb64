"""Parquet as BI tools accept it: Snappy, data page v1, and plain or dictionary encoding."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from .footer import NAN_COUNT, NULL_COUNT, amend_footer

if TYPE_CHECKING:  # it is slow to load, and a sweep to a folder has no need of it
    import pyarrow.parquet as pq

_GROUP_ROWS = 1 << 20
_VALUES_AT_ONCE = 10_000  # pyarrow's 1,024 takes a fifth longer
_LARGEST_DICTIONARY = 1 << 30  # bytes, past which pyarrow would spell a long note out in every row


def text_columns(schema: pa.Schema) -> list[str]:
    return [field.name for field in schema if pa.types.is_string(field.type)]


def stored_schema(schema: pa.Schema) -> bytes:
    """A schema as a footer holds it, with the descriptions and units that Parquet's own has no room for."""
    return base64.b64encode(schema.serialize().to_pybytes())


def open_coded(path: Path) -> "pq.ParquetFile":
    """Open a file with its text as dictionaries, since a long note may be repeated in every row."""
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(path.absolute())
    texts = text_columns(metadata.schema.to_arrow_schema())
    return pq.ParquetFile(path.absolute(), metadata=metadata, read_dictionary=texts)


def row_groups(path: Path, columns: Sequence[str] | None = None, most_rows: int = 0) -> Iterator[pa.RecordBatch]:
    """A file's row groups: each whole, or in pieces of at most so many rows."""
    with open_coded(path) as file:
        for group in range(file.num_row_groups):
            yield from file.iter_batches(most_rows or file.metadata.row_group(group).num_rows or 1, [group], columns)


def _counts(column: pa.ChunkedArray) -> dict[int, int]:
    """The statistics that pyarrow leaves out: nulls where it gives no bounds, and NaNs."""
    import pyarrow.compute as pc

    nans = {NAN_COUNT: pc.sum(pc.is_nan(column), min_count=0).as_py()} if pa.types.is_floating(column.type) else {}
    return {NULL_COUNT: column.null_count, **nans}


class Writer:
    """A writer through pyarrow, for tables that are no sweep's parts. It takes text plain or dictionary-encoded."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self.path, self.schema, self.writer = path, schema, None
        self.counts: list[dict[int, int]] = []  # of each column chunk

    def _open(self, physical: pa.Schema) -> "pq.ParquetWriter":
        import pyarrow.parquet as pq

        # Hashing floats into a dictionary takes twice as long as letting Snappy find the repeats.
        texts = text_columns(self.schema)
        writer = pq.ParquetWriter(
            self.path.absolute(),
            physical,
            compression="snappy",
            data_page_version="1.0",
            use_dictionary=texts,
            write_statistics=[name for name in self.schema.names if name not in texts],
            store_schema=False,
            write_batch_size=_VALUES_AT_ONCE,
            dictionary_pagesize_limit=_LARGEST_DICTIONARY,
            write_page_index=False,  # which could not be moved when parts are joined
        )
        # The table's own metadata goes in plainly too, for readers that know nothing of Arrow.
        writer.add_key_value_metadata({**(self.schema.metadata or {}), b"ARROW:schema": stored_schema(self.schema)})
        return writer

    def write(self, arrays: dict[str, pa.Array]) -> None:
        table = pa.Table.from_arrays([arrays[name] for name in self.schema.names], names=self.schema.names)
        writer = self.writer = self.writer or self._open(table.schema)
        for start in range(0, len(table), _GROUP_ROWS):
            writer.write_table(group := table.slice(start, _GROUP_ROWS), _GROUP_ROWS)
            self.counts += map(_counts, group.columns)

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self.writer or not failure:
            (self.writer or self._open(self.schema)).close()
        if not failure:
            amend_footer(self.path, self.counts)
