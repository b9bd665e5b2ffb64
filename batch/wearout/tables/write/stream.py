"""A table on its way to a file."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pyarrow as pa

EXCEL_ROWS = 1_048_575  # the most that a sheet holds under its header


class Plotted(NamedTuple):
    """One series of a chart in a workbook: two columns of a sheet, or two lines of one that lies sideways."""

    label: str
    sheet: str
    x: str
    y: str
    mark: Literal["bar", "dashes", "line", "dot"]
    colour: str


class SheetChart(NamedTuple):
    """A chart that reads a workbook's cells. Bars are stacked."""

    title: str
    x_title: str
    y_title: str
    series: Sequence[Plotted]
    line: int  # of its top edge, from 0
    number_format: str
    y_most: float | None = None


@dataclass(frozen=True)
class Stream:
    """A table in batches, in which text may be dictionary-encoded. The optional fields are for workbooks."""

    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]
    formats: Mapping[str, str] = field(default_factory=dict)  # Excel's number formats by column, such as "#,##0"
    sideways: bool = False  # a line for each column, as suits one row of totals
    wrapped: Collection[str] = ()  # columns of sentences, which are shown whole
    has_worded_headings: bool = False  # which may wrap, unlike names
    pages_wide: int = 0  # if it is meant for printing
    charts: Sequence[SheetChart] = ()  # side by side, to the right of a sheet that lies sideways

    @classmethod
    def of(cls, table: pa.Table, formats: Mapping[str, str] | None = None, sideways: bool = False) -> "Stream":
        return cls(table.schema, table.to_batches(), formats or {}, sideways)
