"""A study's tables: which column is which parameter, and the checked rows, kept for random access."""

import difflib
import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError, note, warn
from ..scenarios.arguments import subsystems_from
from ..scenarios.arrow import described
from ..scenarios.columns import Subsystems
from ..scenarios.lifetimes import LIFETIMES
from ..scenarios.parameters import NOT_NEGATIVE, Domain, Integers, Parameter
from ..tables.headers import bare, match, output_names, time_unit
from ..tables.table import Rows, Settings, Table
from ..wording import counted, listed
from .file import Study

FAULT = "(fault)"  # no output name has brackets
COVARIANCE = (
    Parameter("var_log_shape", "the variance of the fitted ln(shape)", NOT_NEGATIVE, optional=True),
    Parameter("var_log_scale", "the variance of the fitted ln(scale)", NOT_NEGATIVE, optional=True),
    Parameter("cov_log_shape_scale", "their covariance", Domain("a finite number", -1e308), optional=True),
)
_WEIBULL_NAMES = {"shape": ("beta", "β"), "scale": ("eta", "η")}
_HELD_IN_MEMORY = 32 << 20


@dataclass
class Reading:
    """An open table, and the parameter that each of its matched columns gives."""

    table: Table
    columns: dict[Parameter, int]

    @property
    def others(self) -> list[int]:
        return [n for n in range(len(self.table.headers)) if n not in self.columns.values()]

    def other_names(self, taken: Collection[str]) -> list[str]:
        return output_names((self.table.headers[n] for n in self.others), taken)

    def checked(self, required: Collection[str]) -> Iterator[Rows]:
        """The rows, with words as codes and a fault for each bad cell."""
        for rows in self.table.rows([column for parameter, column in self.columns.items() if not parameter.choices]):
            for parameter, column in self.columns.items():
                if parameter.choices:
                    encoded = pc.utf8_trim_whitespace(
                        rows.cells[column].cast(pa.string()).fill_null("")
                    ).dictionary_encode()
                    words, places = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
                    rows.numbers[column] = np.array([parameter.code(word) for word in words])[places]
                    rows.blank[column] = np.array([not word for word in words])[places]
                wrong = ~parameter.domain.allows(rows.numbers[column])
                rows.reject(
                    wrong if parameter.name in required else wrong & ~rows.blank[column], column, parameter.requirement
                )
            yield rows


def open_table(study: Study, source: object, parameters: Sequence[Parameter]) -> Reading:
    """Match the headers, and tell the user how."""
    life = study.constants.get("life", study.axes.get("life", np.zeros(1)))
    is_weibull = (life == list(LIFETIMES).index("weibull")).all()
    spellings = {p.name: (p.name, *(_WEIBULL_NAMES.get(p.name, ()) if is_weibull else ())) for p in parameters}
    chosen = {name: header for name, header in study.setting("columns", {}).items() if name in spellings}
    settings = Settings(*(study.setting(key) for key in ("sheet", "encoding", "decimal")))
    table = Table(source, settings, [*chosen.values(), *(name for names in spellings.values() for name in names)])
    found = match(table.headers, spellings, chosen, table.name, '[columns] {} = "..."')
    reading = Reading(table, {p: found[p.name] for p in parameters if p.name in found})
    _announce(reading, unmatched=spellings.keys() - found.keys() - chosen.keys())
    return reading


def _announce(reading: Reading, unmatched: Collection[str]) -> None:
    name, headers = reading.table.name, reading.table.headers
    matches = ", ".join(f"{headers[column]!r} is {parameter.name}" for parameter, column in reading.columns.items())
    passed = [headers[column] for column in reading.others]
    others = f" Passed through: {listed([repr(header) for header in passed])}." if passed else ""
    note(f"{name}: {matches or 'no column is a parameter'}.{others}")

    spelt = {bare(parameter): parameter for parameter in unmatched}
    for header in passed:
        for near in difflib.get_close_matches(bare(header), spelt, n=1, cutoff=0.9):
            warn(f'{name}: {header!r} is not used. If it is meant to be, add [columns] {spelt[near]} = "{header}".')

    timed = (headers[column] for parameter, column in reading.columns.items() if "time" in parameter.dimension)
    units = {unit: header for header in timed if (unit := time_unit(header))}
    if len(units) > 1:
        stated = listed([f"{header!r} is in {unit}" for unit, header in units.items()])
        warn(f"{name}: {stated}. Nothing is converted: all times and rates must share one unit.")


def read_subsystems(study: Study) -> Subsystems:
    model, source = study.model, study.source("subsystems")
    assert model.long_table
    if isinstance(source, list):
        if not source or not all(isinstance(row, dict) for row in source):
            raise InputError("subsystems must be a file's name, or a list of tables such as { parts = 10, ... }.")
        source = _inline_table(study, source)
    reading = open_table(study, source, model.subsystem_parameters)
    fills = {
        p.name: fill for p in reading.columns if (fill := study.for_all_subsystems.get(p.name, p.default)) is not None
    }
    batches = list(reading.checked(required={p.name for p in reading.columns} - fills.keys()))
    for rows in batches:
        for fault in rows.faults.values():
            raise InputError(f"{reading.table.name}, {fault}.")
    values = {
        p.name: np.concatenate(
            [np.where(rows.blank[n], fills.get(p.name, np.nan), rows.numbers[n]) for rows in batches]
        )
        for p, n in reading.columns.items()
    }
    names = reading.other_names({"scenario", *(column.name for column in model.long_table.columns)})
    labels = {
        name: [text for rows in batches for text in rows.texts(n)]
        for name, n in zip(names, reading.others, strict=True)
    }
    return subsystems_from(model, study.for_all_subsystems | values, labels)


def _inline_table(study: Study, rows: list[dict[str, object]]) -> pa.Table:
    parameters = {parameter.name: parameter for parameter in study.model.subsystem_parameters}
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        convert = parameters[key].checked if key in parameters else str
        columns[key] = [convert(row[key]) if key in row else None for row in rows]
    return pa.table(columns)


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
