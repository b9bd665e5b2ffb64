"""The checked rows of a study's table, kept for random access."""

import contextlib
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..scenarios.arrow import described
from ..scenarios.derived import reserved_names
from ..scenarios.parameters import Integers
from ..scenarios.several import MODEL
from ..tables.cells.headers import output_names
from ..tables.read.table import Rows
from .columns import ParameterRows
from .loading import SweepStudy
from .model_column import NO_MODEL
from .table import AssetTable

FAULT = "(fault)"  # no output name has brackets
_HELD_IN_MEMORY = 32 << 20


@dataclass
class Assets:
    """A table's checked rows: in memory if they are few, and otherwise in a file that every worker can read.

    Parameters are float64, null where the cell is empty. `FAULT` holds the reason for a row that cannot be used.
    """

    given: tuple[str, ...] = ()  # the inputs, which come first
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
    """A column as outputs hold it: with null for an empty cell, and for infinity."""
    if pa.types.is_string(cells.type):
        return pc.if_else(pc.equal(cells, ""), None, cells)
    return pc.if_else(pc.is_finite(cells), cells, None)


def own_field(name: str, kind: pa.DataType, header: str) -> pa.Field:
    """The field of a column that is passed through."""
    return described(name, kind, f"the table's column {header!r}")


class _Stage:
    """A store that adds batches to the assets, and moves them to a file once they are too many to hold."""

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


def _faults(rows: Rows) -> pa.Array:
    if not rows.faults:
        return pa.nulls(len(rows), pa.string())
    return pa.array([rows.faults.get(place) for place in range(len(rows))], pa.string())


def _fill_for_other_readers(table: AssetTable, codes: Integers, batch: ParameterRows) -> None:
    """Give a model's rows its constants, where only another model takes that input from the table."""
    for code, reader in enumerate(table.readers):
        for name in reader.fills.keys() & set(table.given) - set(reader.given):
            batch.values[name][codes == code], batch.blank[name][codes == code] = reader.fills[name].item(), False


def stage_assets(table: AssetTable, study: SweepStudy, scratch: Path) -> Assets:
    """Read the whole table once, and keep its rows."""
    headers = [table.table.headers[column] for column in table.passed]
    taken = reserved_names(study.model, {*study.given, *table.given}) | ({"time_unit"} if study.units.time else set())
    # Beside an interval that is now in hours, `interval_unit` would say months. It becomes `table_interval_unit`.
    taken |= set(output_names([table.table.headers[n] for n in table.conversion.own_unit_columns.values()], ()))
    names = output_names(headers, {*taken, *study.added_columns})
    assets, digest = Assets((*table.given, *([MODEL] if table.models else ()))), hashlib.sha256()
    with contextlib.closing(_Stage(assets, scratch)) as stage:
        for codes, batch in table.batches():
            _fill_for_other_readers(table, codes, batch)
            arrays = {name: pa.array(batch.values[name], mask=batch.blank[name]) for name in table.given}
            arrays |= {MODEL: pa.array(codes.astype(float), mask=codes == NO_MODEL)} if table.models else {}
            arrays |= {name: passed_on(batch.rows.cells[n]) for name, n in zip(names, table.passed, strict=True)}
            staged = pa.record_batch(arrays | {FAULT: _faults(batch.rows)})
            stage.add(staged)
            if not isinstance(study.source("table"), Path):
                digest.update(staged.serialize())
    assets.passed = [own_field(name, staged[name].type, header) for name, header in zip(names, headers, strict=True)]
    assets.digest = digest.hexdigest()
    return assets
