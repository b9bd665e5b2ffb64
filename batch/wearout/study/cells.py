"""What the cells of a column hold, whatever its header says."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, TypeAlias

from ..scenarios.parameters import Integers

if TYPE_CHECKING:  # the readers are slow to load, and a study without a table has no need of them
    from ..tables.read.table import Rows, Table

RowCodes: TypeAlias = "Callable[[Rows], Integers]"

_MOST_DISTINCT = 1000
_LONGEST_CELL = 400  # characters that are looked at
_OUT_OF = re.compile(r"(?<![\d.])([1-9])[ -]?o[ -]?o[ -]?([1-9])(?!\d)")
_IN_WORDS = re.compile(r"([1-9])[ -]?(?:out[ -]?of|of|v|o|aus|von|sur)[ -]?([1-9]) ?d?")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.strip()[:_LONGEST_CELL]).lower()


def distinct_cells(
    table: "Table", columns: Collection[int], code: int = 0, codes_of: "RowCodes | None" = None, is_quick: bool = False
) -> dict[int, set[str]]:
    """Up to 1,000 different cells of each column, trimmed and in lower case, without blanks or repeats of the header.

    With `codes_of`, only the rows of one model's `code` count. With `is_quick`, only the first batch of rows does.
    """
    found = {column: set[str]() for column in columns}
    if not found:
        return found
    if codes_of is None:
        batches = (batch.columns for batch in table.source.batches(()))
    else:
        batches = (rows.only(codes_of(rows) == code).cells for rows in table.rows(()))
    for cells in itertools.islice(batches, 1 if is_quick else None):
        for column, texts in found.items():
            if len(texts) < _MOST_DISTINCT:
                some = cells[column].unique().drop_null().slice(0, _MOST_DISTINCT).cast("string").to_pylist()
                texts.update(map(_plain, some))
    return {column: texts - {"", _plain(table.headers[column])} for column, texts in found.items()}


def voting_in(cell: str) -> tuple[int, int] | None:
    """The k and the n of a cell such as `2oo3 (TMR)` or `2 out of 3`. Not of `3/4`, which may be a valve's size."""
    found = _OUT_OF.search(cell.lower()) or _IN_WORDS.fullmatch(cell.lower())
    return (int(found[1]), int(found[2])) if found and found[1] <= found[2] else None


def is_only_a_voting(cell: str) -> bool:
    """Whether a cell is a voting, rather than a description with one in it."""
    return len(cell) <= len("2 out of 3D") and voting_in(cell) is not None
