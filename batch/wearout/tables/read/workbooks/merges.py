"""Merged cells, whose value is stored once but is shown, and meant, for every row and column that they cover."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...limits import MOST_COLUMNS, MOST_SHEET_ROWS
from .sheet import BLOCK, Sheet


def _addresses(block: pa.RecordBatch | pa.Table) -> NDArray[np.int64]:
    return np.asarray(block["row"].to_numpy() * MOST_COLUMNS + block["column"].to_numpy())


class MergedCells:
    def __init__(self, sheet: Sheet, first_row: int, kept: Sequence[int]) -> None:
        """Gather the merged cells of a table's rows, and not those of its titles or header."""
        merges = {
            merge.top * MOST_COLUMNS + merge.left: merge
            for merge in sheet.merges
            if first_row <= merge.top <= merge.bottom and merge.top < MOST_SHEET_ROWS and merge.left < MOST_COLUMNS
        }
        wanted = np.array(list(merges), np.int64)
        found = [block.filter(np.isin(_addresses(block), wanted)) for block in sheet.blocks()] if merges else []
        self.values = pa.Table.from_batches(found, BLOCK).combine_chunks()  # the first cell of each
        filled = [merges[address] for address in _addresses(self.values).tolist()]
        self.tops = np.array([merge.top for merge in filled], np.int64)
        self.bottoms = np.array([min(merge.bottom, sheet.row) for merge in filled], np.int64)
        self.lefts = np.searchsorted(kept, [merge.left for merge in filled])
        self.ends = np.searchsorted(kept, [min(merge.right, MOST_COLUMNS) for merge in filled], "right")
        areas = (self.bottoms + 1 - self.tops) * np.maximum(self.ends - self.lefts, 0)
        lengths = [len(text or "") for text in self.values["text"].to_pylist()]
        sheet.growth.add(int(areas.sum()), int(areas @ np.array(lengths, float)))

    def spread(self, block: pa.RecordBatch, rows: NDArray[np.int64], grid: NDArray[np.int64]) -> pa.RecordBatch:
        """The block with the merged values after it, and the `grid` of places in it pointed at them.

        A row that has no cell of its own is not among `rows`, so an item that is two rows high stays one item.
        """
        crossing = np.flatnonzero((self.tops <= rows[-1]) & (self.bottoms >= rows[0]))
        if not crossing.size:
            return block
        firsts = np.searchsorted(rows, self.tops[crossing])
        afters = np.searchsorted(rows, self.bottoms[crossing], "right")
        for n, merge in enumerate(crossing):
            grid[self.lefts[merge] : self.ends[merge], firsts[n] : afters[n]] = len(block) + n
        joined = pa.Table.from_batches([block, *self.values.take(crossing).to_batches()])
        return joined.combine_chunks().to_batches()[0]
