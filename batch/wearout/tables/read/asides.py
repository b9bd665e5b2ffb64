"""Rows that describe no item: totals, and the header of a second export that was pasted under the first."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError
from .header_row import is_value
from .sources import Cells

_TOTALS = (
    r"(grand |sub ?-?|overall )?total(s|e|es|t)?|sum|summa|totaal|(gesamt|zwischen)?summe|gesamt(ergebnis)?"
    r"|[合総]計|[合总]计"
)
_TOTAL = rf"^\s*({_TOTALS})\s*(\(.*\))?\s*:?\s*$"
_COLUMNS_SEARCHED = 2  # for a header: a second export may start with a column of its own

Marks = NDArray[np.bool_]


def _marks(found: pa.Array) -> Marks:
    return np.asarray(found.fill_null(False).to_numpy(zero_copy_only=False))


def _totals(texts: dict[int, pa.Array], first: pa.Array) -> dict[int, Marks]:
    """The rows that say `Total` or the like: in their first cell, or in a later one if the first is empty."""
    is_empty = ~_marks(pc.not_equal(first, "") if 0 in texts else first.is_valid())
    found = {}
    for column, cells in texts.items():
        if column == 0 or is_empty.any():
            is_total = _marks(pc.match_substring_regex(cells, _TOTAL, ignore_case=True)) | _subtotals(cells)
            found[column] = is_total & is_empty if column else is_total
            is_empty &= ~is_total
    return found


def _subtotals(cells: pa.Array) -> Marks:
    """The rows that a spreadsheet's subtotals add, such as `pump Total` under the last `pump`."""
    found = _marks(pc.ends_with(cells, " Total")).copy()
    for place in np.flatnonzero(found).tolist():
        found[place] = place > 0 and cells[place].as_py() == f"{cells[place - 1].as_py()} Total"
    return found


def _repeats_header(row: Sequence[str], headers: Sequence[str], where: str) -> bool:
    """Whether a row is a header again. It is an error if that puts a column in another place."""
    plain = [header.casefold() for header in headers]
    named = {place: cell for place, cell in enumerate(row) if cell.casefold() in plain}
    if len(named) < min(2, len(headers)) or any(map(is_value, row)) or not row[0]:
        return False
    for place, cell in named.items():
        if cell.casefold() != plain[place] and 2 * len(named) > len(headers):
            raise InputError(
                f"{where} is a second header, which has {cell!r} under {headers[place]!r}. "
                "Put all the rows under one header."
            )
    return all(cell.casefold() == plain[place] for place, cell in named.items())


def find_asides(cells: Cells, headers: Sequence[str], source: str) -> dict[int, Marks]:
    """The rows that describe no item, by the column that shows it."""
    texts = {column: each for column, each in enumerate(cells.columns) if pa.types.is_string(each.type)}
    found = _totals(texts, cells.columns[0])
    if len(texts) == len(headers):  # a column that was read as numbers holds no header
        names = pa.array([header.lower() for header in headers])
        named = (_marks(pc.is_in(pc.utf8_lower(each), names)) for each in cells.columns[:_COLUMNS_SEARCHED])
        for place in _wordy(np.logical_or.reduce(list(named)), cells):
            row = [(each[place].as_py() or "").strip() for each in cells.columns]
            found[0][place] |= _repeats_header(row, headers, f"{source}: row {cells.row_numbers[place]}")
    return {column: marks for column, marks in found.items() if marks.any()}


def _wordy(rows: Marks, cells: Cells) -> list[int]:
    """Those of some rows in which no cell is a plain number. That spares a closer look at flags such as `Failed`."""
    places = np.flatnonzero(rows)
    for column in cells.columns if places.size else ():
        places = places[~_marks(pc.match_substring_regex(column.take(places), r"^[-\d\s.,/:]*\d$"))]
    return list(places.tolist())
