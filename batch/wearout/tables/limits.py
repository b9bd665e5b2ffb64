"""How large a table may be. Each limit lies above real use, and is checked before the work that it bounds."""

from pathlib import Path

from ..errors import InputError
from ..wording import size

MOST_COLUMNS = 16_384  # Excel's own
MOST_FILLED_COLUMNS = 5_000
MOST_SHEET_ROWS = 1_048_576  # Excel's own
MOST_SHEETS = 2_000
LONGEST_CELL = 1_000_000  # characters
LONGEST_LINE = 4_000_000  # characters
LONGEST_HEADER = 1_000  # characters; a longer cell names nothing
LARGEST_WORKBOOK = 10**9  # bytes, unpacked
DEEPEST_XML = 1_000

_FREE_GROWTH = 64 * 10**6  # bytes
_GROWTH_PER_BYTE = 200
_CELL_BYTES = 16


def check_width(columns: int, source: str, limit: int = MOST_COLUMNS) -> None:
    if columns > limit:
        raise InputError(f"{source} has {columns:,} columns, over the limit of {limit:,}.")


class Growth:
    """A bound on what a small file may grow to, through repeated rows, shared text, merged cells or short rows."""

    def __init__(self, path: Path) -> None:
        self.name, self.used = path.name, 0
        self.limit = _FREE_GROWTH + _GROWTH_PER_BYTE * path.stat().st_size

    def add(self, cells: int, characters: int = 0) -> None:
        self.used += _CELL_BYTES * cells + characters
        if self.used > self.limit:
            raise InputError(
                f"{self.name} grows past {size(self.limit)} as it is read, the limit for a file of its size. "
                "Remove the rows and columns that are not part of the table."
            )
