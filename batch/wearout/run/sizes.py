"""How large a sweep will be, and whether there is room for it."""

import shutil
import tempfile
from pathlib import Path

from ..errors import InputError, note
from ..memory import ALWAYS_FREE, free_memory
from ..scenarios.threads import thread_count
from ..study.file import StudySource
from ..study.loading import load_study
from ..tables.write.export import is_single_file
from ..tables.write.stream import EXCEL_ROWS
from ..wording import counted, size
from .folder import Folder
from .job import Job, make_job
from .workers import in_background

MOST_ROWS = 10**12
_WORKING_BYTES = 200 << 20  # that a thread takes beside the columns of a large batch, mostly for pages
_TEXT_FACTOR = {".csv": 4.5, ".xlsx": 3.0, ".parquet": 1.0}  # a single file's size over that of its parts


def long_rows_of(job: Job) -> float:
    return next(in_background(lambda: iter([job.long_rows()]), lambda: None))


def _bytes(job: Job, rows: int, long_rows: float, suffix: str) -> float:
    row_bytes = job.row_bytes(long_rows) * _TEXT_FACTOR.get(suffix.lower(), 1.0)
    if suffix.lower() in (".csv", ".xlsx") and job.grid.rows <= MOST_ROWS:  # a workbook is compressed only at the end
        row_bytes += job.text_bytes()
    return min(rows, 10**300) * row_bytes


def estimate(source: StudySource, output: Path) -> str:
    """What a sweep would make, without writing it."""
    with tempfile.TemporaryDirectory() as scratch:
        job = make_job(load_study(source), Path(scratch))
        grid = job.grid
        long_rows = long_rows_of(job) if grid.model.long_table and grid.rows <= MOST_ROWS else 0.0
    factors = " × ".join(f"{length:,} {name}" for name, length in grid.lengths.items() if length > 1)
    needed = size(_bytes(job, grid.rows, long_rows, output.suffix))
    return f"{counted(grid.rows, 'scenario')}{f' ({factors})' if factors else ''}, about {needed}. Nothing was written."


def threads_that_fit(job: Job, jobs: int | None) -> int:
    """The threads to use: fewer than asked for, if memory would not hold a batch for each. A batch has whole cases."""
    grid, threads = job.grid, min(thread_count(jobs), job.parts)
    rows = min(job.batch_rows, grid.rows)
    shared = len(grid.draws) if rows == grid.samples else 0  # which are in memory already
    each = 8 * rows * (job.worked_columns - shared)
    if threads * each <= ALWAYS_FREE:
        return threads
    free, each = free_memory(), each + _WORKING_BYTES
    if each > max(free, ALWAYS_FREE + _WORKING_BYTES):
        raise InputError(
            f"Solving {rows:,} scenarios together, each with {job.worked_columns:,} inputs and outputs, would take "
            f"about {size(each)} of memory, and {size(free)} is free. Use fewer samples, variables or outputs."
        )
    if (fitting := max(free // each, 1)) < threads:
        note(f"Using {counted(fitting, 'thread')}, since each takes about {size(each)} and {size(free)} is free.")
    return min(fitting, threads)


def check_room(job: Job, rows: int, long_rows: float, output: Path, folder: Folder) -> None:
    total, free = job.grid.rows, shutil.disk_usage(folder.root).free
    needed = _bytes(job, rows, long_rows, "")
    if is_single_file(output):
        needed += _bytes(job, total, long_rows, output.suffix)
    if total > MOST_ROWS:
        raise InputError(
            f"The study has {total:,} scenarios (about {size(needed)}); a sweep takes at most {MOST_ROWS:,}."
        )
    if output.suffix.lower() == ".xlsx" and (longest := round(total * max(long_rows, 1))) > EXCEL_ROWS:
        raise InputError(
            f"A sheet would have {longest:,} rows, and Excel holds {EXCEL_ROWS:,}. Write .csv, .parquet or a folder."
        )
    if needed > free:
        raise InputError(
            f"{counted(total, 'scenario')} need about {size(needed)}, and the disk of {output} has {size(free)} free."
        )
