"""What a sweep computes: its tables, how its scenarios divide into parts, and how one part is made."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import STATUSES

from ..errors import InputError, unknown
from ..files import checksum, drafted
from ..scenarios import arrow
from ..scenarios.columns import Answers
from ..scenarios.derived import elasticity_outputs, summary_outputs
from ..study.build import make_grid
from ..study.file import Study
from ..study.grid import Chunk, Grid
from ..tables.parquet import Writer
from ..uncertainty.elasticities import elasticities
from ..uncertainty.summary import summarise
from .manifest import Part, part_path

BATCH_ROWS = 1 << 17  # a Parquet row group
_MOST_PARTS = 999
_FIRST_SCENARIO = arrow.described("scenario", pa.int64(), "the scenario of the first sample")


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
        """No batch splits the samples of a summary row."""
        step = _whole_groups(BATCH_ROWS // (4 if "summary" in self.schemas else 1), self.grid.samples)
        stop = min((part + 1) * self.part_rows, self.grid.rows)
        return ((start, min(start + step, stop)) for start in range(part * self.part_rows, stop, step))

    def tables(self, start: int, chunk: Chunk, answers: Answers) -> Iterator[tuple[str, dict[str, pa.Array]]]:
        """Each table's rows for some solved scenarios."""
        model, scenarios, rows = self.grid.model, chunk.scenarios, chunk.scenarios.rows
        results = arrow.result_arrays(model, scenarios, answers) | chunk.passed
        results["scenario"] = arrow.numbers(np.arange(start, start + rows), pa.int64(), rows)
        slopes = elasticities(model, scenarios, answers, self.elastic)
        yield "results", results | {name: arrow.numbers(slope, pa.float64(), rows) for name, slope in slopes.items()}
        if model.long_table:
            yield from (
                (model.long_table.name, arrays) for arrays in arrow.long_arrays(model, scenarios, answers, start)
            )
        if schema := self.schemas.get("summary"):
            firsts = np.arange(0, rows, self.grid.samples)
            summary = summarise(model, scenarios, answers, self.grid.samples)
            arrays = {
                name: arrow.numbers(column, schema.field(name).type, firsts.size) for name, column in summary.items()
            }
            yield "summary", {name: results[name].take(firsts) for name in schema.names if name not in arrays} | arrays

    def write_part(self, part: int, folder: Path, scratch: Path, advance: Callable[[int], None]) -> Part:
        """`advance` hears of each batch, and stops the part by raising."""
        model, counts, low, high, reason = self.grid.model, np.zeros(len(STATUSES), int), math.inf, -math.inf, None
        with contextlib.ExitStack() as publishing:
            drafts = {t: publishing.enter_context(drafted(part_path(folder, t, part), scratch)) for t in self.schemas}
            with contextlib.ExitStack() as writing:
                writers = {t: writing.enter_context(Writer(drafts[t], schema)) for t, schema in self.schemas.items()}
                for start, stop in self.batches(part):
                    chunk = self.grid.between(start, stop)
                    answers = chunk.solve(model)
                    for table, arrays in self.tables(start, chunk, answers):
                        writers[table].write(arrays)
                    counts += [np.count_nonzero(answers["status"] == code) for code in range(len(STATUSES))]
                    decisions = answers[model.decision]
                    decisions = np.where(decisions < math.inf, decisions, np.nan)
                    low, high = np.fmin.reduce(decisions, initial=low), np.fmax.reduce(decisions, initial=high)
                    reason = reason or next(filter(None, answers.get("reason", ())), None)
                    advance(stop - start)
            return Part(
                checksums={table: checksum(draft) for table, draft in drafts.items()},
                statuses={name: count for name, count in zip(STATUSES, counts.tolist(), strict=True) if count},
                decisions=[float(low), float(high)] if low <= high else [],
                reason=reason,
            )

    def long_rows(self) -> float:
        """About how many rows a scenario adds to the long table. Solving a few also compiles the kernels."""
        chunk = self.grid.at(self.grid.spread(64))
        answers = chunk.solve(self.grid.model)
        return (
            float(self.grid.model.long_counts(chunk.scenarios, answers).mean()) if self.grid.model.long_table else 0.0
        )

    def row_bytes(self, long_rows: float) -> float:
        """About how much Parquet a scenario takes. Constants, axes and repeated words compress to almost nothing."""
        grid, total = self.grid, 0.0
        cheap = {*grid.constants, *grid.axes, "status", "reason"} - {*grid.from_table, *grid.draws}
        for table, schema in self.schemas.items():
            rows = {"results": 1.0, "summary": 1 / grid.samples}.get(table, long_rows)
            total += rows * sum(0.4 if f.name in cheap else 3.0 if pa.types.is_integer(f.type) else 8.0 for f in schema)
        return total


def _whole_groups(rows: int, samples: int) -> int:
    return -(-rows // samples) * samples


def _kept(study: Study, fields: list[pa.Field], inputs: list[str]) -> list[pa.Field]:
    """`keep` names the outputs to write. If it names any input, it limits the inputs as well."""
    keep: list[Any] | None = study.setting("keep")
    if keep is None:
        return fields
    for name in keep:
        if name not in (names := [field.name for field in fields]):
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
    schemas = {table: pa.schema(fields) for table, fields in schemas.items()}
    return Job(grid, schemas, elastic, _whole_groups(part_rows, grid.samples))
