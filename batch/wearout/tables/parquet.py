"""Parquet as BI tools accept it: Snappy, data page v1, and plain or dictionary encoding."""

import base64
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


class Writer:
    """Takes text either plain or dictionary-encoded, and stores the schema with plain text."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self.path, self.schema, self.writer = path, schema, None

    def _open(self, physical: pa.Schema) -> pq.ParquetWriter:
        # Hashing floats into a dictionary takes twice as long as letting Snappy find the repeats.
        texts = [field.name for field in self.schema if pa.types.is_string(field.type)]
        writer = pq.ParquetWriter(
            self.path.absolute(),
            physical,
            compression="snappy",
            data_page_version="1.0",
            use_dictionary=texts,
            write_statistics=[name for name in self.schema.names if name not in texts],
            store_schema=False,
        )
        writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(self.schema.serialize().to_pybytes())})
        return writer

    def write(self, arrays: dict[str, pa.Array]) -> None:
        table = pa.Table.from_arrays([arrays[name] for name in self.schema.names], names=self.schema.names)
        writer = self.writer = self.writer or self._open(table.schema)
        writer.write_table(table)

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self.writer or not failure:
            (self.writer or self._open(self.schema)).close()
