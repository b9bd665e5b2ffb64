"""A sweep from start to finish."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from wearout_kernels.constants import STATUSES

from ..errors import InputError, RunError, note
from ..study.file import Study, load_study
from ..tables.export import EXCEL_ROWS, SUFFIXES, Stream, export, paths_for
from ..wording import counted, figure, size
from .folder import Folder, locked
from .job import Job, make_job
from .manifest import Manifest, Part
from .reading import batches, table_paths
from .workers import Threads, Workers, in_background

MOST_ROWS = 10**12
_TEXT_FACTOR = {".csv": 4.5, ".xlsx": 3.0, ".parquet": 1.0}  # a single file's size over that of its parts

Progress = Callable[[int, int], None]  # rows done, of how many


@dataclass(frozen=True)
class Outcome:
    output: Path
    rows: int
    statuses: dict[str, int]
    _lines: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self._lines)


def _outcome(study: Study, output: Path, manifest: Manifest, opening: str) -> Outcome:
    counts = manifest.statuses
    statuses = {name: counts[name] for name in STATUSES if counts[name]}
    tally = ", ".join(f"{count:,} {name}" for name, count in statuses.items())
    lines = [f"{opening} {counted(manifest.rows, 'scenario')}: {tally}."]
    if ends := manifest.decision_range:
        lines.append(f"{study.model.decision} runs from {figure(ends[0])} to {figure(ends[1])}.")
    if reason := manifest.first_reason:
        lines.append(f"The reason column says why a row has no answer. The first: {reason}.")
    places = paths_for(output, manifest.tables).values() if _is_file(output) else (output / t for t in manifest.tables)
    return Outcome(output, manifest.rows, statuses, (*lines, f"Output: {', '.join(map(str, places))}"))


def _is_file(output: Path) -> bool:
    return output.suffix.lower() in SUFFIXES


def _long_rows(job: Job) -> float:
    return next(in_background(lambda: iter([job.long_rows()]), lambda: None))


def _bytes(job: Job, rows: int, long_rows: float, suffix: str) -> float:
    return min(rows, 10**300) * job.row_bytes(long_rows) * _TEXT_FACTOR.get(suffix.lower(), 1.0)


def estimate(source: str | os.PathLike[str], output: Path) -> str:
    """What a sweep would make, without writing it."""
    with tempfile.TemporaryDirectory() as scratch:
        job = make_job(load_study(source), Path(scratch))
        grid = job.grid
        long_rows = _long_rows(job) if grid.model.long_table and grid.rows <= MOST_ROWS else 0.0
    factors = " × ".join(f"{length:,} {name}" for name, length in grid.lengths.items() if length > 1)
    needed = size(_bytes(job, grid.rows, long_rows, output.suffix))
    return f"{counted(grid.rows, 'scenario')}{f' ({factors})' if factors else ''}, about {needed}. Nothing was written."


def _check_room(job: Job, rows: int, long_rows: float, output: Path, folder: Folder) -> None:
    total, free = job.grid.rows, shutil.disk_usage(folder.root).free
    needed = _bytes(job, rows, long_rows, "") + (
        _bytes(job, total, long_rows, output.suffix) if _is_file(output) else 0
    )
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


def _compute(job: Job, folder: Folder, place: Path, manifest: Manifest, workers: Workers, progress: Progress) -> None:
    manifest.save(place, folder.scratch)
    folder.sweep_up(place, manifest)
    missing, done = [part for part in range(job.parts) if str(part) not in manifest.parts], manifest.rows_done
    if done:
        note(f"Resuming: {done:,} of {manifest.rows:,} rows are already done.")

    def produce() -> Iterator[tuple[int, Part]]:
        return iter(workers.run(job, missing, place, folder.scratch) if missing else ())

    for number, part in in_background(produce, lambda: progress(done + workers.rows_done(), manifest.rows)):
        manifest.parts[str(number)] = part
        manifest.save(place, folder.scratch)
    manifest.finished = True
    manifest.save(place, folder.scratch)
    folder.promote()


def _workers(jobs: int | None, scheduler: str | None, folder: Folder) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return Threads(jobs)
    from .cluster import Cluster

    return Cluster(scheduler, folder.scratch)


def _gather(folder: Folder, manifest: Manifest, output: Path) -> None:
    """Turn a finished folder into a single file."""
    paths = {table: table_paths(folder.root, manifest, table) for table in manifest.tables}
    streams = {table: Stream(pq.read_schema(parts[0]), batches(parts)) for table, parts in paths.items()}
    export(output, streams, folder.scratch)
    shutil.rmtree(folder.root, ignore_errors=True)


def _check_targets(study: Study, job: Job, output: Path, overwrite: bool) -> None:
    sources = [source for key in ("table", "subsystems") if isinstance(source := study.source(key), Path)]
    for path in (path for path in paths_for(output, job.schemas).values() if path.exists()):
        if path.is_dir() or any(path.samefile(source) for source in sources):
            raise InputError(
                f"{path} is {'a folder' if path.is_dir() else 'an input of the study'}. Choose another output."
            )
        if not overwrite:
            raise InputError(f"{path} exists. Choose another output, or replace it with --overwrite.")


def run(
    study: Study, output: Path, jobs: int | None, overwrite: bool, scheduler: str | None, progress: Progress
) -> Outcome:
    """A single file is made from a hidden folder of parts beside it, so it too can be resumed."""
    if jobs is not None and (type(jobs) is not int or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}.")
    single = _is_file(output)
    root = output.with_name(f".{output.name}.wearout") if single else output
    try:
        with locked(root) as folder:
            job = make_job(study, folder.scratch)
            grid, tables = job.grid, {table: schema.names for table, schema in job.schemas.items()}
            if single:
                _check_targets(study, job, output, overwrite)
            new = Manifest.of(
                study, grid.digests, rows=grid.rows, part_rows=job.part_rows, factors=grid.lengths, tables=tables
            )
            place, manifest = folder.prepare(new, overwrite, disposable=single)
            if manifest.finished and not single:
                return _outcome(study, output, manifest, "Already finished, with")
            left = grid.rows - manifest.rows_done
            _check_room(job, left, 0.0, output, folder)  # at once, before anything is compiled
            _check_room(job, left, _long_rows(job), output, folder)
            with _workers(jobs, scheduler, folder) as workers:
                _compute(job, folder, place, manifest, workers, progress)
            if single:
                _gather(folder, manifest, output)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RunError(
            f"Cannot write {output}: {cause}. Put that right and run the same sweep again to go on."
        ) from error
    return _outcome(study, output, manifest, "Finished")


def check_strictly(outcome: Outcome) -> None:
    if bad := outcome.statuses.get("invalid", 0) + outcome.statuses.get("unconverged", 0):
        raise InputError(
            f"{counted(bad, 'row')} of {outcome.output} {'is' if bad == 1 else 'are'} invalid or unconverged."
        )


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    scheduler: str | None = None,
) -> Outcome:
    """Solve every scenario of a study (a TOML file, or a dict of the same form), or resume doing so.

    `output` is a folder, or a file ending in .parquet, .csv or .xlsx. The result has `output`, `rows` and `statuses`
    (a count of rows by status), and prints as a summary. With `strict`, invalid rows raise once all are written.
    """
    outcome = run(load_study(study), Path(output), jobs, overwrite, scheduler, lambda done, total: None)
    if strict:
        check_strictly(outcome)
    return outcome
