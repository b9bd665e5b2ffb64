"""What every source of a table gives: its headers, and its cells in batches."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError
from ..limits import MOST_FILLED_COLUMNS, check_width
from .header_row import HeaderLayout, Row, find_layout
from .workbooks.formats import EPOCH_1900

BATCH_ROWS = 1 << 16
BATCH_CELLS = 1 << 20
DURATION_UNIT = "days"  # where nothing states one
OVERFLOWS = "has more cells than the header"


@dataclass
class Cells:
    """Some of a table's rows."""

    columns: list[pa.Array]
    row_numbers: NDArray[np.int64]  # as a spreadsheet shows them
    faults: dict[int, str] = field(default_factory=dict)  # by place: what follows "row 7"
    numbers: dict[int, NDArray[np.float64]] = field(default_factory=dict)  # a workbook's own, NaN where it has text

    def to_parse(self, column: int) -> pa.Array:
        """A column without the cells that are numbers already, and so say nothing of how its text is written."""
        if column not in self.numbers:
            return self.columns[column]
        return pc.if_else(np.isnan(self.numbers[column]), self.columns[column], None)

    def only(self, chosen: NDArray[np.bool_]) -> "Cells":
        """The chosen rows, which must include those with faults."""
        places = np.cumsum(chosen) - 1
        return Cells(
            [column.filter(chosen) for column in self.columns],
            self.row_numbers[chosen],
            {int(places[place]): fault for place, fault in self.faults.items()},
            {column: numbers[chosen] for column, numbers in self.numbers.items()},
        )


class Source:
    def __init__(self, name: str) -> None:
        self.name = name
        self.headers: list[str] = []
        self.has_header = True
        self.data_above: list[int] = []  # rows above the header that are no titles, from 0
        self.sheets: list[str] = []  # if one was chosen among several that hold tables: that one, then the others
        self.delimiter = ""
        self.epoch = EPOCH_1900
        self.durations: dict[int, str | None] = {}  # the unit of each column of durations, once it is known

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        """The rows under the header. The `numeric` columns will be read as numbers."""
        raise NotImplementedError

    def lay_out(self, preview: Sequence[Row], expected: Collection[str]) -> HeaderLayout:
        """Take the headers from among the first rows."""
        if not any(cell.strip() for row in preview for cell in row):
            raise InputError(f"{self.name} is empty.")
        check_width(max(map(len, preview)), self.name)
        layout = find_layout(preview, expected)
        check_width(len(layout.kept), self.name, MOST_FILLED_COLUMNS)
        self.headers, self.has_header, self.data_above = layout.headers, layout.has_header, layout.data_above
        return layout
