"""The checked rows of a study's table, kept for random access."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import note
from ..scenarios.arrow import described
from ..scenarios.parameters import Integers
from ..wording import counted
from .columns import Reading
from .file import Study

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


def _passed_on(cells: pa.Array) -> pa.Array:
    """Outputs hold no infinity, and an empty cell is null."""
    if pa.types.is_string(cells.type):
        return pc.if_else(pc.equal(cells, ""), None, cells)
    return pc.if_else(pc.is_finite(cells), cells, None)


def stage_assets(study: Study, reading: Reading, taken: Collection[str], scratch: Path) -> Assets:
    """Read the whole table once. An empty cell takes the study's constant, or the default, if there is one."""
    model, names, assets = study.model, reading.other_names(taken), Assets()
    fills = model.defaults() | study.constants
    given = {*study.given, *(parameter.name for parameter in reading.columns), "life=exponential"}
    required = {p.name for p in reading.columns if p.name not in fills and model.lacking(given - {p.name})}
    filled, digest, writer = dict.fromkeys(study.constants, 0), hashlib.sha256(), None
    for rows in reading.checked(required):
        arrays = {}
        for parameter, column in reading.columns.items():
            values, blank = rows.numbers[column], rows.blank[column]
            if parameter.name in fills:
                filled[parameter.name] = filled.get(parameter.name, 0) + int(blank.sum())
                values, blank = np.where(blank, fills[parameter.name], values), np.zeros_like(blank)
            arrays[parameter.name] = pa.array(values, mask=blank)
        arrays |= {name: _passed_on(rows.cells[n]) for name, n in zip(names, reading.others, strict=True)}
        faults = [rows.faults.get(place) for place in range(len(rows))] if rows.faults else None
        batch = pa.record_batch(
            arrays | {FAULT: pa.array(faults, pa.string()) if faults else pa.nulls(len(rows), pa.string())}
        )
        assets.ends.append(len(rows) + (assets.ends[-1] if assets.ends else 0))
        assets.held.append(batch)
        if not isinstance(study.source("table"), Path):
            digest.update(batch.serialize())
        if writer is None and sum(held.nbytes for held in assets.held) > _HELD_IN_MEMORY:
            assets.path = scratch.absolute() / "table.arrow"
            writer = pa.ipc.new_file(str(assets.path), batch.schema)
        while writer and assets.held:
            writer.write_batch(assets.held.pop(0))
    if writer:
        writer.close()
    for name in (parameter.name for parameter in reading.columns if parameter.name in study.constants):
        cells = counted(filled[name], "empty cell")
        note(f"{name} is both a column and a constant: the column holds, and the constant fills its {cells}.")
    headers = (reading.table.headers[n] for n in reading.others)
    assets.passed = [
        described(name, batch[name].type, f"the table's column {h!r}") for name, h in zip(names, headers, strict=True)
    ]
    assets.digest = digest.hexdigest()
    return assets
