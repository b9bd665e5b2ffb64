"""The records as whole columns, and the rows that had to be left out."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...scenarios.parameters import Bools, Floats, Integers
from ...tables.cells.dates import Dates
from ...tables.cells.headers import bare, header_words
from ...tables.cells.numbers import is_number, to_numbers
from ...tables.cells.units import known_unit
from ...tables.read.table import Rows, Table
from ...wording import counted, first_of
from .header import Header
from .spellings import first_spellings
from .vocabulary import SPELLINGS, VAGUE_BOUNDS

FEW = 12  # distinct values, as flags have
_SAMPLE = 60  # cells, which tell what kind a column is
_DATES_TRIED = 12  # of those, since text is slow to rule out
_MOSTLY = 0.7
_FAULTS_SHOWN = 5
_VALUES_SHOWN = 12
_OPEN_ENDS = ("*", "-", "–", "NA", "N/A", "n/a", "NaN", "nan", "NULL")


class Column:
    """One column of the records. Whatever is asked of it is worked out once, and only then."""

    def __init__(self, header: str, place: int, batches: Sequence[Rows]) -> None:
        self.header, self.place, self._batches = header, place, batches
        self.says = Header(header)
        self.cells = pa.chunked_array([rows.cells[place] for rows in batches])

    def __repr__(self) -> str:
        return repr(self.header)

    def is_spelt_as(self, role: str) -> bool:
        return self.says.bare in map(bare, SPELLINGS[role])

    def is_spelt_with_unit_as(self, role: str) -> bool:
        """Whether its header is a role's with a unit added, as `lower_bound_days` is. `Start hours` is too vague."""
        words = "".join(word for word in header_words(self.header) if not known_unit(word) and word != "in")
        return words in map(bare, SPELLINGS[role]) and words not in VAGUE_BOUNDS

    @cached_property
    def _read(self) -> tuple[Floats, Bools]:
        if self.place in self._batches[0].numbers:
            parts = [(rows.numbers[self.place], rows.blank[self.place]) for rows in self._batches]
        else:
            parts = [to_numbers(chunk, ".,", False) for chunk in self.cells.chunks]
        numbers, blank = map(np.concatenate, zip(*parts, strict=True))
        return numbers, blank

    @property
    def numbers(self) -> Floats:
        return self._read[0]

    @cached_property
    def blank(self) -> Bools:
        is_text = pa.types.is_string(self.cells.type) and self.place not in self._batches[0].numbers
        return self.is_in([""]) if is_text else self._read[1]

    @cached_property
    def _encoded(self) -> tuple[Integers, pa.Array]:
        cells = self.cells
        if pa.types.is_string(cells.type):
            cells = pc.utf8_trim_whitespace(cells).fill_null("")
        chunks = pc.dictionary_encode(cells, null_encoding="encode").chunks
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks])
        return codes, chunks[-1].dictionary.cast(pa.string()).fill_null("")

    @property
    def codes(self) -> Integers:
        """Each row's place among the labels."""
        return self._encoded[0]

    @property
    def labels(self) -> pa.Array:
        """The distinct values as text, in the order in which they first appear."""
        return self._encoded[1]

    @cached_property
    def values(self) -> list[str]:
        return list(self.labels.to_pylist())

    def join_spellings(self) -> list[list[str]]:
        """Make one label of the spellings of each name: the commonest. Returns them, for each name with several."""
        firsts, labels = first_spellings([self.labels]), self.labels
        kept, names = np.unique(firsts, return_inverse=True)
        if len(kept) == len(labels):
            return []
        order, sizes = np.lexsort((-self.tally(), names)), np.bincount(names)
        starts = np.cumsum(sizes) - sizes
        self._encoded = names[self.codes], labels.take(order[starts])
        vars(self).pop("values", None)
        return [labels.take(order[starts[n] : starts[n] + sizes[n]]).to_pylist() for n in np.flatnonzero(sizes > 1)]

    @property
    def has_few_values(self) -> bool:
        return len(self.labels) <= FEW

    def is_in(self, values: Collection[str]) -> Bools:
        return np.asarray(np.asarray(pc.is_in(self.labels, pa.array(values, pa.string())))[self.codes])

    def tally(self, rows: Bools | None = None) -> Integers:
        """How many of the rows have each label."""
        return np.bincount(self.codes if rows is None else self.codes[rows], minlength=len(self.labels))

    def values_in(self, rows: Bools) -> list[str]:
        return list(self.labels.filter(self.tally(rows) > 0).to_pylist())

    def choices(self, rows: Bools | None = None) -> str:
        """The values with their counts, commonest first, for a message."""
        tally = self.tally(rows)
        order = np.argsort(-tally, kind="stable")[: np.count_nonzero(tally)]
        shown = [
            f"{quoted(self.labels[code].as_py())} ({counted(int(tally[code]), 'row')})"
            for code in order[:_VALUES_SHOWN]
        ]
        return first_of(shown, len(order))

    @cached_property
    def sample(self) -> list[str]:
        """Some of the filled cells, from all over the column."""
        spaced = self.cells.take(np.arange(0, len(self.cells), len(self.cells) // _SAMPLE + 1))
        cells = [(cell or "").strip() for cell in spaced.cast(pa.string()).to_pylist()]
        if not set(cells) & {"", *_OPEN_ENDS}:
            return cells
        filled = np.flatnonzero(~self.is_in(["", *_OPEN_ENDS]))
        return list(self.labels.take(self.codes[filled[:: len(filled) // _SAMPLE + 1]]).to_pylist())

    @cached_property
    def holds_numbers(self) -> bool:
        if not pa.types.is_string(self.cells.type):
            return bool(self.cells.null_count < len(self.cells))
        return sum(map(is_number, self.sample)) > _MOSTLY * len(self.sample)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether its cells are dates. Numbers pass for dates only under a header that says so."""
        if self.holds_numbers and not self.says.of_dates:
            return False
        cells = self.sample[:: len(self.sample) // _DATES_TRIED + 1]
        if not any(character.isdigit() for cell in cells for character in cell):
            return False
        dates = Dates([pa.array(cells, pa.string())])
        read = np.isfinite(dates.day_numbers("dmy")[0]) | np.isfinite(dates.day_numbers("mdy")[0])
        return bool(read.sum() > _MOSTLY * len(read))

    @cached_property
    def filled_numbers(self) -> Floats:
        return np.asarray(self.numbers[np.isfinite(self.numbers)]) if self.holds_numbers else np.empty(0)

    @cached_property
    def holds_whole_numbers(self) -> bool:
        numbers = self.filled_numbers
        return bool(numbers.size and numbers.min() >= 0 and (numbers == np.floor(numbers)).all())

    @property
    def holds_years(self) -> bool:
        return self.holds_whole_numbers and 1850 <= self.filled_numbers.min() <= self.filled_numbers.max() <= 2100

    @cached_property
    def is_serial(self) -> bool:
        """Whether it numbers the rows: whole numbers, all different, that crowd together."""
        numbers = self.filled_numbers
        if not self.holds_whole_numbers or numbers.size < 4:
            return False
        crowded = np.ptp(numbers) < max(1.1 * numbers.size, 0.1 * numbers.min())
        return bool(crowded and len(self.labels) == len(self.cells))

    @property
    def holds_serial_names(self) -> bool:
        """Whether its cells are names such as `GPU-0412`, most of them different."""
        has_digits = all(any(map(str.isdigit, cell)) and " " not in cell for cell in self.sample)
        return has_digits and not self.holds_numbers and 2 * len(self.labels) > len(self.cells)

    def open_ends(self) -> Bools:
        """The cells that give no number on purpose."""
        return self.blank | self.is_in(_OPEN_ENDS) if (np.isnan(self.numbers) & ~self.blank).any() else self.blank


def correlation(first: Floats, second: Floats) -> float:
    """The correlation of two columns where both are finite. NaN if those places are too few to tell."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return np.nan
    return float(np.corrcoef(first / abs(first).max(), second / abs(second).max())[0, 1])


def quoted(value: str) -> str:
    return repr(value[:40]) if value else "a blank"


class RecordSheet:
    def __init__(self, table: Table, batches: Sequence[Rows]) -> None:
        self.table, self.name, self._batches = table, table.name, batches
        self._starts = np.cumsum([0, *map(len, self._batches)])
        self.columns = [Column(header, place, self._batches) for place, header in enumerate(table.headers)]
        self.left_out = np.zeros(len(self), bool)
        self.blamed: list[Column] = []  # the columns whose cells had rows left out
        for start, rows in zip(self._starts, self._batches, strict=False):
            self.left_out[[start + place for place in rows.faults]] = True

    def __len__(self) -> int:
        return int(self._starts[-1])

    def _batch_of(self, place: int) -> tuple[Rows, int]:
        batch = int(np.searchsorted(self._starts, place, side="right")) - 1
        return self._batches[batch], place - self._starts[batch]

    def row_number(self, place: int) -> int:
        """A row's number, as a spreadsheet shows it."""
        rows, within = self._batch_of(place)
        return int(rows.row_numbers[within])

    def reject(self, wrong: Bools, column: Column, why: str) -> None:
        """Leave rows out. A row keeps its first fault, and only the first few are put into words."""
        if not (wrong & ~self.left_out).any():
            return
        self.blamed.append(column)
        for place in np.flatnonzero(wrong & ~self.left_out)[:_FAULTS_SHOWN]:
            rows, within = self._batch_of(place)
            rows.reject(np.arange(len(rows)) == within, column.place, why)
        self.left_out |= wrong

    def faults(self) -> str:
        first = [rows.faults[place] for rows in self._batches for place in sorted(rows.faults)][:_FAULTS_SHOWN]
        return "; ".join(first) + ("; …" if np.count_nonzero(self.left_out) > len(first) else ".")
