"""A table on its way to a file."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import pyarrow as pa

EXCEL_ROWS = 1_048_575  # the most that a sheet holds under its header


@dataclass(frozen=True)
class Stream:
    """A table in batches, in which text may be dictionary-encoded. The optional fields are for workbooks."""

    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]
    formats: Mapping[str, str] = field(default_factory=dict)  # Excel's number formats by column, such as "#,##0"
    sideways: bool = False  # a line for each column, as suits one row of totals
    wrapped: Collection[str] = ()  # columns of sentences, which are shown whole

    @classmethod
    def of(cls, table: pa.Table, formats: Mapping[str, str] | None = None, sideways: bool = False) -> "Stream":
        return cls(table.schema, table.to_batches(), formats or {}, sideways)
