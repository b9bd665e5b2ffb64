"""Which rows are records: those that the user keeps or does not drop, and that are no total or repeated header."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, note, unknown, warn
from ...scenarios.parameters import Bools
from ...tables.cells.headers import locate
from ...tables.read.table import Rows, Table
from ...wording import counted
from .options import RecordOptions
from .sheet import RecordSheet, quoted
from .spellings import name_keys

_ASIDES_SHOWN = 3
_MOST_SUGGESTED = 200


def _plainly(value: str) -> str:
    """A value whatever its case and spacing. A typed table may hold 2 as 2.0."""
    return " ".join(value.casefold().split()).removesuffix(".0")


class _Filter:
    """The test that a column has one of some values. It remembers what it has seen there."""

    def __init__(self, table: Table, header: str, values: Sequence[str]) -> None:
        self.place, self.values = locate(header, table.headers, table.name), values
        self.header, self.seen = table.headers[self.place], dict[str, str]()

    def holds(self, rows: Rows) -> Bools:
        words, codes = rows.words(self.place)
        keys, wanted = list(map(_plainly, words)), set(map(_plainly, self.values))
        self.seen |= dict(zip(keys, words, strict=True))
        return np.asarray(np.array([key in wanted for key in keys])[codes])

    @property
    def missing(self) -> list[str]:
        return [value for value in self.values if _plainly(value) not in self.seen]

    @property
    def near_misses(self) -> list[str]:
        """The other spellings of its values that the column holds, as P100 is of P-100."""
        wanted = set(map(_plainly, self.values))
        others = pa.array([word for key, word in self.seen.items() if key not in wanted], pa.string())
        is_alike = pc.is_in(name_keys(others), name_keys(pa.array(self.values, pa.string())))
        return list(others.filter(is_alike).to_pylist())


def _filters(table: Table, given: Mapping[str, Sequence[str]]) -> list[_Filter]:
    """A filter for each column, however many ways its header is spelt."""
    values: dict[int, list[str]] = {}
    for header, own in given.items():
        values.setdefault(locate(header, table.headers, table.name), []).extend(own)
    return [_Filter(table, table.headers[place], own) for place, own in values.items()]


class Selection:
    def __init__(self, table: Table, options: RecordOptions) -> None:
        self.table, self.keep, self.drop = table, _filters(table, options.keep), _filters(table, options.drop)
        self._rows, self._asides = 0, list[str]()

    def kept_values(self, place: int) -> Sequence[str]:
        """The values that the user has asked for in a column."""
        return next((condition.values for condition in self.keep if condition.place == place), ())

    def dropped_values(self, place: int) -> Sequence[str]:
        return next((condition.values for condition in self.drop if condition.place == place), ())

    def _chosen(self, numeric: Sequence[int]) -> Iterator[Rows]:
        self._rows, self._asides = 0, []
        for rows in self.table.rows(numeric):
            wanted = np.ones(len(rows), bool)
            for condition in self.keep:
                wanted &= condition.holds(rows)
            for condition in self.drop:
                wanted &= ~condition.holds(rows)
            wanted[list(rows.faults)] = True  # whose cells may be in the wrong columns
            wanted[rows.asides] = False
            self._rows += len(rows) - len(rows.asides)
            self._asides += [rows.faults[place] for place in rows.asides]
            if wanted.any():
                yield rows if wanted.all() else rows.only(wanted)

    def sheet(self, numeric: Sequence[int], most_batches: int | None = None) -> RecordSheet:
        """The chosen rows, with the `numeric` columns parsed."""
        batches = list(itertools.islice(self._chosen(numeric), most_batches))
        if batches:
            return RecordSheet(self.table, batches)
        for condition in self.keep:
            if condition.missing:
                seen = list(condition.seen.values())[:_MOST_SUGGESTED]
                raise unknown(f"value to keep in {condition.header!r}", condition.missing[0], seen)
        raise InputError(f"{self.table.name}: every row was dropped, or describes no unit.")

    def announce(self, sheet: RecordSheet) -> None:
        """Say what was set aside in making a whole sheet."""
        if self._asides:
            shown = "; ".join(self._asides[:_ASIDES_SHOWN])
            warn(f"{self.table.name}: set aside {counted(len(self._asides), 'row')}: {shown}.")
        for purpose, conditions in ("kept", self.keep), ("dropped", self.drop):
            for condition in conditions:
                for value in condition.missing:
                    warn(f"No row of {condition.header!r} has {quoted(value)}, which was to be {purpose}.")
                for value in condition.near_misses[:_ASIDES_SHOWN]:
                    found = f"In {condition.header!r}, {value!r} is spelt almost like a value that was {purpose}."
                    warn(f"{found} If it is the same, name it too.")
        if self.keep or self.drop:
            note(f"Using {len(sheet):,} of {counted(self._rows, 'row')}.")
