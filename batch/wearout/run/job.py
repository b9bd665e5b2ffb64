"""What a sweep computes: its tables, how its scenarios divide into parts, and how one part is made."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wearout_kernels.constants import STATUSES

from ..errors import InputError, unknown
from ..files import checksum, hidden_name, seal
from ..scenarios import arrow
from ..scenarios.columns import Answers
from ..scenarios.derived import elasticity_outputs, summary_outputs
from ..scenarios.kernels import kernel_column
from ..scenarios.parameters import Floats, Output, Parameter
from ..study.build import make_grid
from ..study.file import Study
from ..study.grid import Chunk, Grid
from ..tables.write.cycles import Cycle
from ..tables.write.parquet import text_columns
from ..uncertainty.elasticities import elasticities
from .manifest import Part

if TYPE_CHECKING:
    from ..tables.write.parts import PartFormat, PartWriter

Columns = dict[str, Cycle | range]

BATCH_ROWS = 1 << 17  # a Parquet row group
# A plain grid's are longer where its rows are narrow, since the Python around each batch holds the GIL.
_BATCH_CELLS = 7_000_000
_MOST_PARTS = 999
_TRIED = 64  # scenarios, for an estimate
_NO_TEXT = Cycle(np.array([-1]), dictionary=())
_FIRST_SCENARIO = arrow.described("scenario", pa.int64(), "the scenario of the first sample")


class Draft(NamedTuple):
    """A part that a worker has written, and that the run has yet to publish."""

    number: int
    files: dict[str, Path]  # by table
    part: Part


class PartCounts:
    """The statuses, range of decisions and first reason of a part's rows, gathered for the manifest."""

    def __init__(self) -> None:
        self.counts = dict.fromkeys(STATUSES, 0)
        self.low, self.high = math.inf, -math.inf
        self.reason: str | None = None

    def add(self, status: NDArray[np.int8], decisions: Floats, reasons: Iterable[str | None]) -> None:
        from wearout_kernels.encoding import survey

        for code in range(status.min(), status.max() + 1):
            self.counts[STATUSES[code]] += int(np.count_nonzero(status == code))
        least, greatest, *_ = survey(kernel_column(decisions))
        self.low, self.high = min(self.low, least), max(self.high, greatest)
        self.reason = self.reason or next(filter(None, reasons), None)

    def as_part(self, files: dict[str, Path], checksums: dict[str, str] | None = None) -> Part:
        return Part(
            checksums=checksums or {table: checksum(path) for table, path in files.items()},
            seals={table: seal(path) for table, path in files.items()},
            statuses={name: count for name, count in self.counts.items() if count},
            decisions=[float(self.low), float(self.high)] if self.low <= self.high else [],
            reason=self.reason,
        )


@dataclass(frozen=True)
class Job:
    grid: Grid
    schemas: dict[str, pa.Schema]
    elastic: frozenset[str]  # the inputs to give elasticities for
    part_rows: int

    @property
    def parts(self) -> int:
        return -(-self.grid.rows // self.part_rows)

    def batches(self, part: int) -> Iterator[tuple[int, int]]:
        """The start and stop of each batch of a part. None splits the samples of a summary row."""
        most = BATCH_ROWS // 4 if "summary" in self.schemas else BATCH_ROWS
        if len(self.schemas) == 1 and self.grid.assets is None:
            width = len(self.grid.given) + len(self.grid.model.outputs_for(self.grid.given)) + 2 * len(self.elastic)
            most = max(most, _BATCH_CELLS // width)
        step = _whole_groups(math.ceil(self.part_rows / math.ceil(self.part_rows / most)), self.grid.samples)
        stop = min((part + 1) * self.part_rows, self.grid.rows)
        return ((start, min(start + step, stop)) for start in range(part * self.part_rows, stop, step))

    @functools.cached_property
    def formats(self) -> "dict[str, PartFormat]":
        from ..tables.write.parts import PartFormat  # which loads Numba

        return {table: PartFormat(schema) for table, schema in self.schemas.items()}

    def tables(self, start: int, chunk: Chunk, answers: Answers) -> Iterator[tuple[str, int, Columns]]:
        """Each table's name, number of rows and columns, for some solved scenarios."""
        model, scenarios, rows, samples = self.grid.model, chunk.scenarios, chunk.scenarios.rows, self.grid.samples
        inputs = {name: Cycle(column) for name, column in scenarios.columns.items()} | chunk.cycles
        for name in scenarios.columns:
            if choices := model.by_name[name].choices:
                inputs[name] = inputs[name]._replace(dictionary=tuple(choices))
        outputs = {output.name: values for output, values in arrow.shown_outputs(model, scenarios, answers)}
        outputs |= elasticities(model, scenarios, answers, self.elastic)
        results: Columns = {
            "scenario": range(start, start + rows),
            **inputs,
            "status": Cycle(answers["status"], dictionary=STATUSES),
            "reason": Cycle.of(arrow.reasons(answers, rows)) if "reason" in answers else _NO_TEXT,
            **{name: Cycle(values) for name, values in outputs.items()},
        }
        yield "results", rows, results
        if model.long_table:
            for arrays in arrow.long_arrays(model, scenarios, answers, start):
                long: Columns = {name: Cycle.of(cells) for name, cells in arrays.items()}
                yield model.long_table.name, len(arrays["scenario"]), long
        if "summary" in self.schemas:
            from ..uncertainty.summary import summarise

            summary: Columns = {name: cycle.every(samples) for name, cycle in inputs.items()}
            summary |= {name: Cycle(values) for name, values in summarise(model, scenarios, answers, samples).items()}
            yield "summary", rows // samples, summary | {"scenario": Cycle(np.arange(start, start + rows, samples))}

    def _write_batch(self, start: int, stop: int, writers: "dict[str, PartWriter]", counts: PartCounts) -> None:
        chunk = self.grid.between(start, stop)
        answers = chunk.solve(self.grid.model)
        for table, rows, columns in self.tables(start, chunk, answers):
            writers[table].write(rows, columns)
        counts.add(answers["status"], answers[self.grid.model.decision], answers.get("reason", ()))

    def write_part(self, number: int, scratch: Path, advance: Callable[[int], None]) -> Draft:
        """Draft one part in `scratch`. `advance` hears of each batch, and stops the part by raising."""
        from ..tables.write.parts import PartWriter

        counts = PartCounts()
        files = {table: hidden_name(scratch, "draft") for table in self.schemas}
        with contextlib.ExitStack() as writing:
            writers = {table: writing.enter_context(PartWriter(files[table], self.formats[table])) for table in files}
            for start, stop in self.batches(number):
                self._write_batch(start, stop, writers, counts)
                advance(stop - start)
        checksums = {table: writer.checksum.hexdigest() for table, writer in writers.items()}
        return Draft(number, files, counts.as_part(files, checksums))

    def long_rows(self) -> float:
        """About how many rows a scenario adds to the long table. Solving a few also compiles the kernels."""
        chunk = self.grid.at(self.grid.spread(_TRIED))
        answers = chunk.solve(self.grid.model)
        if not self.grid.model.long_table:
            return 0.0
        return float(self.grid.model.long_counts(chunk.scenarios, answers).mean())

    def text_bytes(self) -> float:
        """About how much of the table's own text a scenario has, when it is spelt out in every row."""
        if self.grid.assets is None:
            return 0.0
        chunk = self.grid.at(self.grid.spread(_TRIED))
        kept = {own.name for own in self.grid.assets.passed} & set(text_columns(self.schemas["results"]))
        return float(sum(chunk.cells[name].nbytes / len(chunk.cells[name]) for name in kept))

    def row_bytes(self, long_rows: float) -> float:
        """About how much Parquet a scenario takes. Constants, axes and repeated words compress to almost nothing."""
        grid, total = self.grid, 0.0
        cheap = {*grid.constants, *grid.axes, "status", "reason"} - {*grid.from_table, *grid.draws}
        for table, schema in self.schemas.items():
            rows = {"results": 1.0, "summary": 1 / grid.samples}.get(table, long_rows)
            total += rows * sum(0.4 if field.name in cheap else _cell_bytes(field) for field in schema)
        return total


def _cell_bytes(field: pa.Field) -> float:
    return 3.0 if pa.types.is_integer(field.type) else 8.0


def _whole_groups(rows: int, samples: int) -> int:
    return -(-rows // samples) * samples


def _kept(study: Study, fields: list[pa.Field], inputs: list[str]) -> list[pa.Field]:
    """The fields to write. `keep` names the outputs, and if it names any input, it limits the inputs as well."""
    keep: list[Any] | None = study.setting("keep")
    if keep is None:
        return fields
    names = [field.name for field in fields]
    for name in keep:
        if name not in names:
            raise unknown("column in keep", name, names)
    keep = ["scenario", "status", "reason", *keep, *(() if set(keep) & set(inputs) else inputs)]
    return [field for field in fields if field.name in keep]


def make_job(study: Study, scratch: Path) -> Job:
    model, grid = study.model, make_grid(study, scratch)
    elastic = frozenset({*study.given, *grid.from_table} if study.setting("elasticities") else ())
    slopes = elasticity_outputs(model, elastic)
    if elastic and not slopes:
        raise InputError(f"{model.name} counts whole items, so it has no elasticities.")
    passed, inputs = grid.assets.passed if grid.assets else [], arrow.input_fields(model, grid.given)
    fields = [arrow.SCENARIO, *passed, *arrow.result_fields(model, grid.given), *map(arrow.field_of, slopes)]
    schemas = {"results": _kept(study, fields, [field.name for field in passed + inputs])}
    if model.long_table:
        schemas[model.long_table.name] = arrow.long_fields(model, grid.subsystems)
    if study.setting("samples"):
        drawn = {*grid.draws, *(("shape", "scale") if grid.fitted else ())}
        certain = [field for field in inputs if field.name not in drawn]
        schemas["summary"] = [_FIRST_SCENARIO, *passed, *certain, *map(arrow.field_of, summary_outputs(model))]

    # The size of a part depends on the study alone. There are enough parts to share out, and never too many to list.
    part_rows = max(min(max(grid.rows // 32, 4096), 1 << 20), -(-grid.rows // _MOST_PARTS))
    long_columns = model.long_table.columns if model.long_table else ()
    declared: list[Parameter | Output] = [*model.parameters, *model.outputs, *long_columns, *summary_outputs(model)]
    schemas = {table: pa.schema(arrow.with_units(fields, declared, study.units)) for table, fields in schemas.items()}
    return Job(grid, schemas, elastic, _whole_groups(part_rows, grid.samples))
