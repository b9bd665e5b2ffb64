"""What a sweep computes: its tables, how its scenarios divide into parts, and how one part is made."""

import contextlib
import functools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import STATUSES

from ..errors import InputError
from ..files import checksum, hidden_name, seal
from ..scenarios import arrow
from ..scenarios.columns import Answers
from ..scenarios.kernels import kernel_column
from ..study.break_even import BREAK_EVEN_STATUS, SEARCH_STATUSES
from ..study.build import make_grid
from ..study.grid import Grid
from ..study.loading import WHY_NEVER, SweepStudy
from ..study.recipe import Solved
from ..tables.write.cycles import Cycle
from ..tables.write.parquet import text_columns
from ..uncertainty.elasticities import elastic_inputs, elasticities, elasticity_outputs
from .cells import input_columns, output_columns, why_never
from .manifest import Part
from .schemas import schemas_of

if TYPE_CHECKING:
    from ..tables.write.parts import PartFormat

Columns = dict[str, Cycle | range]

BATCH_ROWS = 1 << 17  # a Parquet row group
# Wide rows have shorter ones. A plain grid's narrow rows have longer, since the Python around a batch holds the GIL.
_BATCH_CELLS = 7_000_000
_MOST_PARTS = 999  # and row groups in a table: Power BI's Direct Lake takes 1,000 of each
_MOST_BATCH_CELLS = 4 * _BATCH_CELLS  # to which a batch may grow, so that there are no more row groups than that
_ROWS_PER_MODEL = 512  # of a list, in a part: each model is a call of its own, which fewer rows would not repay
_TRIED = 64  # scenarios, for an estimate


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
        self.searches = Counter[str]()
        self.left_out: int | None = None  # if there are samples

    def add(self, answers: Answers, decision: str) -> None:
        from wearout_kernels.encoding import survey

        status = answers["status"]
        for code in range(status.min(), status.max() + 1):
            self.counts[STATUSES[code]] += int(np.count_nonzero(status == code))
        least, greatest, *_ = survey(kernel_column(answers[decision]))
        self.low, self.high = min(self.low, least), max(self.high, greatest)
        self.reason = self.reason or next(filter(None, answers.get("reason", ())), None)
        for code, name in enumerate(SEARCH_STATUSES if BREAK_EVEN_STATUS in answers else ()):
            self.searches[name] += int(np.count_nonzero(answers[BREAK_EVEN_STATUS] == code))

    def add_cases(self, summary: Answers) -> None:
        unanswered = summary["unanswered"]
        self.left_out = (self.left_out or 0) + int(unanswered[unanswered < summary["samples"]].sum())

    def as_part(self, files: dict[str, Path], checksums: dict[str, str] | None = None) -> Part:
        part = Part(
            checksums=checksums or {table: checksum(path) for table, path in files.items()},
            seals={table: seal(path) for table, path in files.items()},
            statuses={name: count for name, count in self.counts.items() if count},
            decisions=[float(self.low), float(self.high)] if self.low <= self.high else [],
            reason=self.reason,
        )
        if self.searches:
            part["searches"] = dict(self.searches)
        if self.left_out is not None:
            part["left_out"] = self.left_out
        return part


@dataclass(frozen=True)
class Job:
    grid: Grid
    schemas: dict[str, pa.Schema]
    elastic: tuple[str, ...]  # the inputs to give elasticities for
    explains: bool  # why acting never pays
    part_rows: int
    # The columns that a release up to 0.5 named otherwise, with those names, if this job goes on with its output.
    former_names: Mapping[str, str] = field(default_factory=dict)

    @property
    def parts(self) -> int:
        return -(-self.grid.rows // self.part_rows)

    @property
    def worked_columns(self) -> int:
        """About how many columns a batch holds in memory, whether or not they are kept."""
        grid = self.grid
        outputs = (*grid.model.outputs_for(grid.given), *grid.recipe.further_outputs)
        return len(grid.given) + len(outputs) + 2 * len(self.elastic)

    @functools.cached_property
    def batch_rows(self) -> int:
        """The rows that are solved and written at once. No batch splits a case."""
        grid, most = self.grid, BATCH_ROWS // 4 if "summary" in self.schemas else BATCH_ROWS
        fitting = _BATCH_CELLS // self.worked_columns
        is_plain = len(self.schemas) == 1 and grid.assets is None and not grid.recipe.until
        most = fitting if is_plain else min(most, fitting)
        for_few_groups = math.ceil(self.part_rows / max(_MOST_PARTS // self.parts, 1))
        if for_few_groups * self.worked_columns <= _MOST_BATCH_CELLS:
            most = max(most, for_few_groups)
        return _whole_groups(math.ceil(self.part_rows / math.ceil(self.part_rows / most)), grid.rows_per_case)

    def batches(self, part: int) -> Iterator[tuple[int, int]]:
        """The start and stop of each batch of a part."""
        step, stop = self.batch_rows, min((part + 1) * self.part_rows, self.grid.rows)
        return ((start, min(start + step, stop)) for start in range(part * self.part_rows, stop, step))

    @functools.cached_property
    def formats(self) -> "dict[str, PartFormat]":
        from ..tables.write.parts import PartFormat  # which loads Numba

        is_interleaved = self.grid.recipe.rivals > 1
        return {table: PartFormat(schema, is_interleaved) for table, schema in self.written_schemas.items()}

    @property
    def written_schemas(self) -> dict[str, pa.Schema]:
        return {
            table: pa.schema(own.with_name(self.former_names.get(own.name, own.name)) for own in schema)
            for table, schema in self.schemas.items()
        }

    def tables(self, start: int, stop: int, counts: PartCounts) -> Iterator[tuple[str, int, Columns]]:
        """Solve a batch, and yield each table's name, number of rows and columns."""
        grid, chunk = self.grid, self.grid.between(start, stop)
        solved = grid.solve(chunk)
        counts.add(solved.answers, grid.model.decision)
        rows = stop - start
        results: Columns = {"scenario": range(start, stop), **input_columns(grid.recipe, chunk, solved)}
        results |= output_columns(grid.recipe, solved)
        if self.explains:
            results[WHY_NEVER] = why_never(grid, solved)
        if self.elastic:
            slopes = elasticities(grid.recipe, chunk.sources, solved, self.elastic)
            results |= {name: Cycle(values) for name, values in slopes.items()}
        yield "results", rows, results
        if long_table := grid.model.long_table:
            for arrays in arrow.long_arrays(grid.model, *self._of_the_model(solved), start):
                long: Columns = {name: Cycle.of(cells) for name, cells in arrays.items()}
                yield long_table.name, len(arrays["scenario"]), long
        if "summary" in self.schemas:
            from ..uncertainty.summary import summarise

            summary: Columns = {"scenario": Cycle(np.arange(start, stop, grid.samples))}
            summary |= input_columns(grid.recipe, chunk, solved, step=grid.samples)
            counts.add_cases(found := summarise(grid.recipe, solved, grid.samples))
            summary |= {name: Cycle(values) for name, values in found.items()}
            yield "summary", rows // grid.samples, summary

    def _of_the_model(self, solved: Solved) -> Solved:
        return Solved(solved.scenarios.only(self.grid.model.by_name), solved.answers)

    def write_part(self, number: int, scratch: Path, advance: Callable[[int], None]) -> Draft:
        """Draft one part in `scratch`. `advance` hears of each batch, and stops the part by raising."""
        from ..tables.write.parts import PartWriter

        counts = PartCounts()
        files = {table: hidden_name(scratch, "draft") for table in self.schemas}
        with contextlib.ExitStack() as writing:
            writers = {table: writing.enter_context(PartWriter(files[table], self.formats[table])) for table in files}
            for start, stop in self.batches(number):
                for table, rows, columns in self.tables(start, stop, counts):
                    writers[table].write(rows, {self.former_names.get(n, n): each for n, each in columns.items()})
                advance(stop - start)
        checksums = {table: writer.checksum.hexdigest() for table, writer in writers.items()}
        return Draft(number, files, counts.as_part(files, checksums))

    def long_rows(self) -> float:
        """About how many rows a scenario adds to the long table. Solving a few also compiles the kernels."""
        solved = self.grid.solve(self.grid.at(self.grid.spread(_TRIED)))
        if not self.grid.model.long_table:
            return 0.0
        return float(self.grid.model.long_counts(*self._of_the_model(solved)).mean())

    def text_bytes(self) -> float:
        """About how much of the table's own text a scenario has, when it is spelt out in every row."""
        if self.grid.assets is None:
            return 0.0
        chunk = self.grid.at(self.grid.spread(_TRIED))
        kept = {own.name for own in self.grid.assets.passed} & set(text_columns(self.schemas["results"]))
        return float(sum(chunk.cells[name].nbytes / len(chunk.cells[name]) for name in kept))

    def rows_per_scenario(self, table: str, long_rows: float) -> float:
        return {"results": 1.0, "summary": 1 / self.grid.samples}.get(table, long_rows)

    def row_bytes(self, long_rows: float) -> float:
        """About how much Parquet a scenario takes. Constants, axes and repeated words compress to almost nothing."""
        grid, total = self.grid, 0.0
        words = "status", "reason", WHY_NEVER, BREAK_EVEN_STATUS
        cheap = {*grid.constants, *grid.axes, *words} - {*grid.from_table, *grid.draws}
        for table, schema in self.schemas.items():
            cells = sum(0.4 if own.name in cheap else _cell_bytes(own) for own in schema)
            total += self.rows_per_scenario(table, long_rows) * cells
        return total


def _cell_bytes(column: pa.Field) -> float:
    return 3.0 if pa.types.is_integer(column.type) else 8.0


def _whole_groups(rows: int, group: int) -> int:
    return -(-rows // group) * group


def make_job(study: SweepStudy, scratch: Path) -> Job:
    grid, elastic = make_grid(study, scratch), list[str]()
    if study.setting("elasticities"):
        elastic = elastic_inputs(grid.recipe, {*study.constants, *study.varying, *grid.from_table})
        if not elasticity_outputs(grid.recipe, elastic):
            raise InputError(f"{study.model.name} counts whole items, so it has no elasticities.")
    # The size of a part depends on the study alone. There are enough parts to share out, and never too many to list.
    fewest = max(4096, _ROWS_PER_MODEL * grid.recipe.rivals)
    part_rows = max(min(max(grid.rows // 32, fewest), 1 << 20), -(-grid.rows // _MOST_PARTS))
    schemas, part_rows = schemas_of(study, grid, elastic), _whole_groups(part_rows, grid.rows_per_case)
    return Job(grid, schemas, tuple(elastic), study.setting("explain", False), part_rows)
