"""A table on a sheet of a workbook."""

import decimal
import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError, note, unknown, warn
from ...terms import Terms
from ...wording import counted, first_of
from ..cells.header_units import unit_named
from ..cells.units import SECONDS_IN, time_unit
from .header_row import PREVIEW_ROWS, header_score, is_value
from .sources import BATCH_CELLS, DURATION_UNIT, OVERFLOWS, Cells, Source
from .workbooks.formats import CLOCK, DATE, ELAPSED, PERCENT, PERCENT_SIGN, PLAIN, number_text
from .workbooks.merges import MergedCells
from .workbooks.opening import open_book
from .workbooks.sheet import Book, Sheet

_PREVIEW_CELLS = 100_000
_SHEETS_SHOWN = 12
_FEWEST_ROWS = 3  # of a table whose headers are all unknown


def _holds_table(rows: list[dict[int, str]], has_header: bool) -> bool:
    """Whether a sheet's first rows have a column of numbers or dates, which a sheet of notes has not."""
    values = Counter(column for row in rows for column, cell in row.items() if is_value(cell))
    return max(values.values(), default=0) >= (2 if has_header else _FEWEST_ROWS)


def _taken(block: pa.RecordBatch, places: NDArray[np.int64]) -> pa.RecordBatch:
    """The cells at some places in a block, with nulls for the places that are -1."""
    return block.take(pa.array(places, mask=places < 0))


class Workbook(Source):
    def __init__(self, path: Path, title: str | None, expected: Collection[str], terms: Terms) -> None:
        super().__init__(path.name)
        with open_book(path) as book:
            self.epoch = book.epoch
            self.sheet = book.sheet(self._choose(book, title, expected, terms))
        preview = self._preview(self.sheet)
        width = max((max(row) + 1 for row in preview if row), default=0)
        self.layout = self.lay_out([[row.get(n, "") for n in range(width)] for row in preview], expected)
        for place, column in enumerate(self.layout.kept):
            if column in self.sheet.elapsed_columns:
                self.durations[place] = time_unit(unit_named(self.headers[place]))
        self._survey()
        self.merged = MergedCells(self.sheet, self.layout.first_row, self.layout.kept)

    def _choose(self, book: Book, title: str | None, expected: Collection[str], terms: Terms) -> str:
        """The sheet that the user names, or else the visible one that names the most expected columns."""
        if title is not None:
            if title not in book.is_visible:
                raise unknown(f"sheet of {self.name}", title, book.is_visible)
            return title
        shown = [title for title, is_visible in book.is_visible.items() if is_visible] or list(book.is_visible)
        if not shown:
            raise InputError(f"{self.name} has no sheet of cells.")
        if len(shown) == 1:
            return shown[0]
        scores, tables = [], []
        for each in shown:
            rows = self._preview(book.read(each, PREVIEW_ROWS))
            scores.append(max((header_score(row.values(), expected) for row in rows), default=-1))
            tables += [each] if _holds_table(rows, has_header=scores[-1] > 0) else []
        best, *rivals = itertools.compress(shown, np.equal(scores, max(scores)))
        if rivals and max(scores) > 0:
            titles = first_of([repr(each) for each in (best, *rivals)[:_SHEETS_SHOWN]], len(rivals) + 1)
            raise InputError(
                f"{self.name} has tables on sheets {titles}. Choose one, as in {terms.setting('sheet', best)}."
            )
        if others := [each for each in tables if each != best]:
            self.sheets = [best, *others]
        note(f"{self.name}: reading sheet {best!r}.")
        return best

    def _preview(self, sheet: Sheet) -> list[dict[int, str]]:
        """The text of the first rows, by column."""
        rows: list[dict[int, str]] = []
        seen = 0
        for block in sheet.blocks():
            first = block.filter(pc.less(block["row"], PREVIEW_ROWS))
            places = zip(first["row"].to_pylist(), first["column"].to_pylist(), strict=True)
            for (row, column), text in zip(places, self._texts(first).to_pylist(), strict=True):
                rows += [{} for _ in range(row + 1 - len(rows))]
                rows[row][column] = text
            seen += len(first)
            if len(first) < len(block) or seen > _PREVIEW_CELLS:
                break
        return rows

    def _blocks(self) -> Iterator[pa.RecordBatch]:
        for block in self.sheet.blocks():
            yield block.slice(np.searchsorted(block["row"].to_numpy(), self.layout.first_row))

    def _survey(self) -> None:
        """Say what the user may not have seen."""
        rows = np.concatenate([np.unique(block["row"].to_numpy()) for block in self._blocks()])
        self.sheet.growth.add(len(rows) * len(self.headers) // 4)  # an empty cell takes a quarter of the room
        hidden = np.intersect1d(rows, self.sheet.hidden_rows)
        if hidden.size:
            warn(
                f"{self.name} has {counted(hidden.size, 'hidden row')}, starting at row {hidden[0] + 1}. "
                "Hidden and filtered rows are used like the rest: delete any that should not be."
            )
        if formulas := self.sheet.formulas.uncalculated_rows:
            note(
                f"{self.name} has {counted(len(formulas), 'formula')} with no saved result, starting in row "
                f"{min(formulas) + 1}. Open it in a spreadsheet program, recalculate, and save it."
            )

    def batches(self, numeric: Collection[int]) -> Iterator[Cells]:
        for block in self._blocks():
            rows = block["row"].to_numpy()
            row_starts = np.flatnonzero(np.diff(rows, prepend=-1))
            cuts = [*row_starts[:: BATCH_CELLS // len(self.headers)], len(block)]
            for start, end in itertools.pairwise(cuts):
                yield self._cells(block[start:end], numeric)

    def _cells(self, block: pa.RecordBatch, numeric: Collection[int]) -> Cells:
        rows, row_places = np.unique(block["row"].to_numpy(), return_inverse=True)
        columns, kept = block["column"].to_numpy(), np.array(self.layout.kept)
        is_kept = np.isin(columns, kept)
        grid = np.full((len(kept), len(rows)), -1)  # where in the block each of the table's cells is
        grid[np.searchsorted(kept, columns[is_kept]), row_places[is_kept]] = np.flatnonzero(is_kept)
        is_blank = pc.equal(pc.utf8_trim_whitespace(block["text"]), "").fill_null(False).to_numpy(zero_copy_only=False)
        cells = Cells([], rows + 1, dict.fromkeys(row_places[~is_kept & ~is_blank].tolist(), OVERFLOWS))
        block = self.merged.spread(block, rows, grid)
        others = [place for place in range(len(kept)) if place not in numeric]
        texts = self._texts(_taken(block, grid[others].ravel()))  # at once, for there may be thousands of columns
        by_place = {place: texts.slice(n * len(rows), len(rows)) for n, place in enumerate(others)}
        for place in numeric:
            column = _taken(block, grid[place])
            cells.numbers[place] = self._numbers(column, place)
            by_place[place] = self._texts(column, is_numeric=True)
        cells.columns = [by_place[place] for place in range(len(kept))]
        return cells

    def _numbers(self, cells: pa.RecordBatch, place: int) -> NDArray[np.float64]:
        """What a column's numbers mean. A date is no number, though a spreadsheet may have made one of 2.5."""
        numbers: NDArray[np.float64] = cells["number"].to_numpy(zero_copy_only=False, writable=True)
        forms = cells["form"].fill_null(PLAIN).to_numpy()
        is_time = (forms == CLOCK) | (forms == ELAPSED)
        in_hundredths = forms == PERCENT_SIGN
        if "%" in self.headers[place]:
            in_hundredths = forms != PERCENT
        distinct, copies = np.unique(numbers[in_hundredths], return_inverse=True)
        shifted = [float(decimal.Decimal(repr(number)).scaleb(-2)) for number in distinct.tolist()]  # as text would be
        numbers[in_hundredths] = np.array(shifted)[copies]
        if place in self.durations:
            seconds = np.round(numbers[is_time] * SECONDS_IN["days"], 3)
            numbers[is_time] = seconds / SECONDS_IN[self.durations[place] or DURATION_UNIT]
        else:
            numbers[is_time] = np.nan
        numbers[forms == DATE] = np.nan
        return numbers

    def _texts(self, cells: pa.RecordBatch, is_numeric: bool = False) -> pa.Array:
        """Each cell as text. That of a numeric column is only for messages, so a quicker spelling will do."""
        texts, forms = cells["text"], cells["form"].fill_null(PLAIN).to_numpy()
        is_number = pc.and_(texts.is_null(), cells["number"].is_valid()).to_numpy(zero_copy_only=False)
        for form in np.unique(forms[is_number]).tolist():
            chosen = pa.array(is_number & (forms == form))
            numbers = cells["number"].filter(chosen)
            if is_numeric and form == PLAIN:
                spelt = numbers.cast(pa.string())
            else:
                encoded = numbers.dictionary_encode()
                distinct = [number_text(number, form, self.epoch) for number in encoded.dictionary.to_pylist()]
                spelt = pa.array(distinct, pa.string()).take(encoded.indices)
            texts = pc.replace_with_mask(texts, chosen, spelt)
        return texts.fill_null("")
