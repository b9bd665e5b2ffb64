"""The checked rows of a study's table, kept for random access."""

import contextlib
import hashlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import note
from ..scenarios.arrow import described
from ..scenarios.derived import reserved_names
from ..scenarios.parameters import Floats, Integers
from ..tables.read.table import Rows
from ..wording import counted
from .columns import Batch, TableColumns
from .conversion import warn_of_clashes
from .file import Study
from .lives import FitsTable
from .slips import TableSlips

FAULT = "(fault)"  # no output name has brackets
_HELD_IN_MEMORY = 32 << 20


@dataclass
class Assets:
    """A table's checked rows: in memory if they are few, and otherwise in a file that every worker can read.

    Parameters are float64, null where the cell is empty. `FAULT` holds the reason for a row that cannot be used.
    """

    passed: list[pa.Field] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)  # of the batches
    held: list[pa.RecordBatch] = field(default_factory=list)
    path: Path | None = None
    digest: str = ""

    def __len__(self) -> int:
        return self.ends[-1]

    def take(self, rows: Integers) -> pa.Table:
        """Rows in rising order, which may repeat."""
        pieces = np.split(rows, np.searchsorted(rows, self.ends[:-1]))
        wanted = [(n, piece - (self.ends[n - 1] if n else 0)) for n, piece in enumerate(pieces) if piece.size]
        if self.path is None:
            return pa.Table.from_batches([self.held[n].take(piece) for n, piece in wanted])
        with pa.OSFile(str(self.path)) as file:  # not mapped, which would count against memory
            reader = pa.ipc.open_file(file)
            return pa.Table.from_batches([reader.get_batch(n).take(piece) for n, piece in wanted])


def passed_on(cells: pa.Array) -> pa.Array:
    """Outputs hold no infinity, and an empty cell is null."""
    if pa.types.is_string(cells.type):
        return pc.if_else(pc.equal(cells, ""), None, cells)
    return pc.if_else(pc.is_finite(cells), cells, None)


class _Stage:
    """Adds batches to the assets, and moves them to a file once they are too many to hold."""

    def __init__(self, assets: Assets, scratch: Path) -> None:
        self.assets, self.scratch = assets, scratch
        self.writer: pa.ipc.RecordBatchFileWriter | None = None

    def add(self, batch: pa.RecordBatch) -> None:
        assets = self.assets
        assets.ends.append(len(batch) + (assets.ends[-1] if assets.ends else 0))
        assets.held.append(batch)
        if self.writer is None and sum(held.nbytes for held in assets.held) > _HELD_IN_MEMORY:
            assets.path = self.scratch.absolute() / "table.arrow"
            self.writer = pa.ipc.new_file(str(assets.path), batch.schema)
        while self.writer and assets.held:
            self.writer.write_batch(assets.held.pop(0))

    def close(self) -> None:
        if self.writer:
            self.writer.close()


def _fill(batch: Batch, fills: dict[str, Floats]) -> dict[str, int]:
    """Put each fill in its parameter's empty cells, and count them."""
    counts = {name: int(batch.blank[name].sum()) for name in batch.values if name in fills}
    for name in counts:
        batch.values[name] = np.where(batch.blank[name], fills[name], batch.values[name])
        batch.blank[name] = np.zeros(len(batch.rows), bool)
    return counts


def _faults(rows: Rows) -> pa.Array:
    if not rows.faults:
        return pa.nulls(len(rows), pa.string())
    return pa.array([rows.faults.get(place) for place in range(len(rows))], pa.string())


def given_by(reading: TableColumns, lives: FitsTable | None) -> list[str]:
    """The parameters that the table and its fits give, in the order in which they are staged."""
    names = [parameter.name for parameter in reading.columns]
    return list(dict.fromkeys([*names, *(lives.values if lives else ())]))


def stage_assets(study: Study, reading: TableColumns, lives: FitsTable | None, scratch: Path) -> Assets:
    """Read the whole table once. An empty cell takes its group's fit, the study's constant, or the default."""
    model, from_table = study.model, given_by(reading, lives)
    fills = model.defaults() | study.constants
    given = {*study.given, *from_table, "life=exponential"}
    may_be_empty = {*fills, *(lives.values if lives else ())}
    required = {name for name in from_table if name not in may_be_empty and model.lacking(given - {name})}
    taken = reserved_names(model, given) | ({"time_unit"} if study.units.time else set())
    passed = dict(zip(reading.other_names(taken), reading.others, strict=True))

    assets, filled, digest = Assets(), Counter[str](), hashlib.sha256()
    slips = TableSlips(study, reading.table.name)
    with contextlib.closing(_Stage(assets, scratch)) as stage:
        for batch in reading.checked(required):
            rows = batch.rows
            if lives:
                _, unfitted = lives.join(batch)
                rows.faults = unfitted | rows.faults
            filled.update(_fill(batch, fills))
            slips.add(model, batch.values, batch.blank, rows.row_numbers)
            arrays = {name: pa.array(batch.values[name], mask=batch.blank[name]) for name in from_table}
            arrays |= {name: passed_on(rows.cells[column]) for name, column in passed.items()}
            staged = pa.record_batch(arrays | {FAULT: _faults(rows)})
            stage.add(staged)
            if not isinstance(study.source("table"), Path):
                digest.update(staged.serialize())

    for name in (name for name in from_table if name in study.constants):
        cells = counted(filled[name], "empty cell")
        note(f"{name} is both a column and a constant: the column holds, and the constant fills its {cells}.")
    stated = (lives.reading.conversion.stated if lives else {}) | reading.conversion.stated
    warn_of_clashes(reading.table.name, stated, study.units)
    slips.warn()
    assets.passed = [
        described(name, staged[name].type, f"the table's column {reading.table.headers[column]!r}")
        for name, column in passed.items()
    ]
    assets.digest = digest.hexdigest()
    return assets
