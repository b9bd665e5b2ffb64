"""What every source of a table gives: its headers, and its cells in batches."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError
from .layout import Layout, Row, find_layout
from .limits import check_width

BATCH_ROWS = 1 << 16
EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
OVERFLOWS = "has more cells than the header"


@dataclass
class Cells:
    """Some of a table's rows."""

    columns: list[pa.Array]
    row_numbers: NDArray[np.int64]  # as a spreadsheet shows them
    faults: dict[int, str] = field(default_factory=dict)  # by place: what follows "row 7"


class Source:
    def __init__(self, name: str) -> None:
        self.name = name
        self.headers: list[str] = []
        self.has_header = True
        self.delimiter = ""
        self.epoch = EPOCH_1900
        self.durations: dict[int, str | None] = {}  # the unit of each column of durations, once it is known

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        """The rows under the header. The `numeric` columns will be read as numbers."""
        raise NotImplementedError

    def lay_out(self, preview: Sequence[Row], expected: Collection[str]) -> Layout:
        """Take the headers from among the first rows."""
        if not any(cell.strip() for row in preview for cell in row):
            raise InputError(f"{self.name} is empty.")
        check_width(max(map(len, preview)), self.name)
        layout = find_layout(preview, expected)
        self.headers, self.has_header = layout.headers, layout.has_header
        return layout
