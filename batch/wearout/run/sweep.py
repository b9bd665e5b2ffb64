"""A sweep from start to finish."""

import os
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import pyarrow.parquet as pq

from ..errors import InputError, RunError, note
from ..files import local_path, occupied
from ..progress import report_progress
from ..study.file import Study, StudySource, load_study
from ..tables.export import Stream, export, is_single_file, paths_for
from .folder import Folder, locked
from .job import Job, make_job
from .manifest import Manifest, Part
from .outcome import Outcome, check_strictly, outcome_of
from .reading import batches, table_paths
from .sizes import check_room, long_rows_of
from .workers import Threads, Workers, in_background


def _compute(job: Job, folder: Folder, place: Path, manifest: Manifest, workers: Workers) -> None:
    manifest.save(place, folder.scratch)
    folder.sweep_up(place, manifest)
    missing, done = [part for part in range(job.parts) if str(part) not in manifest.parts], manifest.rows_done
    if done:
        note(f"Resuming: {done:,} of {manifest.rows:,} rows are already done.")

    def produce() -> Iterator[tuple[int, Part]]:
        return iter(workers.run(job, missing, place, folder.scratch) if missing else ())

    for number, part in in_background(produce, lambda: report_progress(done + workers.rows_done(), manifest.rows)):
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
    streams = {table: Stream(pq.read_schema(parts[0].absolute()), batches(parts)) for table, parts in paths.items()}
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
            raise occupied(path, "exists")


def _run(study: Study, output: Path, jobs: int | None, overwrite: bool, scheduler: str | None) -> Outcome:
    """A single file is made from a hidden folder of parts beside it, so it too can be resumed."""
    if jobs is not None and (type(jobs) is not int or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}.")
    single = is_single_file(output)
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
                return outcome_of(study, output, manifest, "Already finished, with")
            left = grid.rows - manifest.rows_done
            check_room(job, left, 0.0, output, folder)  # at once, before anything is compiled
            check_room(job, left, long_rows_of(job), output, folder)
            with _workers(jobs, scheduler, folder) as workers:
                _compute(job, folder, place, manifest, workers)
            if single:
                _gather(folder, manifest, output)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RunError(
            f"Cannot write {output}: {cause}. Put that right and run the same sweep again to go on."
        ) from error
    return outcome_of(study, output, manifest, "Finished")


def sweep(
    study: StudySource,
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
    outcome = _run(load_study(study), local_path(output), jobs, overwrite, scheduler)
    if strict:
        check_strictly(outcome)
    return outcome
