"""How large a table may be. Each limit lies above real use, and is checked before the work that it bounds."""

from ..errors import InputError

MOST_COLUMNS = 16_384  # Excel's own
MOST_SHEET_ROWS = 1_048_576  # Excel's own
MOST_SHEET_CELLS = 50_000_000
LONGEST_CELL = 1_000_000  # characters
LONGEST_LINE = 4_000_000  # characters
LONGEST_HEADER = 1_000  # characters; a longer cell names nothing
LARGEST_WORKBOOK = 10**9  # bytes, unpacked


def check_width(columns: int, source: str) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"{source} has {columns:,} columns, over the limit of {MOST_COLUMNS:,}.")
