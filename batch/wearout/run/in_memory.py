"""A sweep that keeps its rows in memory."""

import threading

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..memory import free_memory
from ..tables.write.cycles import Cycle
from ..wording import counted, size
from .job import Job, PartCounts
from .manifest import Part
from .sizes import long_rows_of, threads_that_fit

_SHARE_OF_MEMORY = 0.5  # of what is free, which leaves room to use the table
_TEXT_BYTES = 16  # a cell of wearout's own words, with its offset
_ADVICE = 'Give an output, as in wearout.sweep(study, "out"), or name fewer columns with keep.'


def _check_memory(job: Job, long_rows: float, text_bytes: float) -> None:
    row_bytes = text_bytes
    for table, schema in job.schemas.items():
        cells = sum(_TEXT_BYTES if field.type == pa.string() else 8 for field in schema)
        row_bytes += job.rows_per_scenario(table, long_rows) * cells
    needed, free = min(job.grid.rows, 10**300) * row_bytes, free_memory()
    if needed > _SHARE_OF_MEMORY * free:
        rows = counted(job.grid.rows, "scenario")
        raise InputError(f"{rows} would take about {size(needed)} of memory, and {size(free)} is free. {_ADVICE}")


def _array(column: Cycle | range, rows: int, field: pa.Field) -> pa.Array:
    if isinstance(column, range):
        return pa.array(np.arange(column.start, column.stop))
    return column.to_arrow(rows, field.type)


def _solve_part(job: Job, number: int, stopping: threading.Event) -> tuple[dict[str, list[pa.RecordBatch]], Part]:
    counts, batches = PartCounts(), {table: list[pa.RecordBatch]() for table in job.schemas}
    for start, stop in job.batches(number):
        for table, rows, columns in () if stopping.is_set() else job.tables(start, stop, counts):
            arrays = [_array(columns[field.name], rows, field) for field in job.schemas[table]]
            batches[table].append(pa.record_batch(arrays, schema=job.schemas[table]))
    return batches, counts.as_part({})


def solve_in_memory(job: Job, jobs: int | None) -> tuple[dict[str, pa.Table], list[Part]]:
    """Each table whole, and the counts of each part."""
    import joblib

    _check_memory(job, 0.0, 0.0)  # at once, before anything is compiled
    _check_memory(job, long_rows_of(job), job.text_bytes())
    stopping, parallel = threading.Event(), joblib.Parallel(threads_that_fit(job, jobs), backend="threading")
    try:
        solved = parallel(joblib.delayed(_solve_part)(job, number, stopping) for number in range(job.parts))
    except MemoryError:
        raise InputError(f"The sweep ran out of memory. {_ADVICE}") from None
    finally:
        stopping.set()
    tables = {
        table: pa.Table.from_batches([batch for batches, _ in solved for batch in batches[table]], schema)
        for table, schema in job.schemas.items()
    }
    return tables, [part for _, part in solved]
