"""A sweep from start to finish."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .. import files
from ..errors import InputError, collecting_warnings, note
from ..progress import report_progress
from ..replacing import OutputFile, check_outputs
from ..scenarios.threads import check_jobs, thread_count
from ..study.file import StudySource
from ..study.loading import SweepStudy, load_study
from ..tables.write.export import is_single_file, paths_for
from .folder import Folder, locked
from .interpretation import input_digests, reinterpretations
from .job import Draft, Job, make_job
from .manifest import Manifest, part_path
from .outcome import Outcome, check_strictly, outcome_of
from .schemas import formerly_named
from .sizes import check_room, long_rows_of, threads_that_fit
from .workers import Threads, Workers, in_background

_LARGE_SWEEP = 2_000_000  # rows


def _publish(draft: Draft, place: Path, is_read_again: bool) -> None:
    """Give a part's files their names. The run that holds the lock does it, so no worker waits for the disk."""
    for table, file in draft.files.items():
        path = part_path(place, table, draft.number)
        path.parent.mkdir(exist_ok=True)
        files.publish(file, path)
        if not is_read_again:
            files.uncache(path)


def _compute(job: Job, folder: Folder, place: Path, manifest: Manifest, workers: Workers, single: bool) -> None:
    manifest.save(place, folder.scratch)
    folder.sweep_up(place, manifest)
    missing = [number for number in range(job.parts) if str(number) not in manifest.parts]
    done_before = manifest.rows_done
    if done_before:
        note(f"Resuming: {done_before:,} of {manifest.rows:,} rows are already done.")

    def produce() -> Iterator[Draft]:
        return workers.run(job, missing) if missing else iter(())

    def watch() -> None:
        report_progress(done_before + workers.rows_done(), manifest.rows)

    for draft in in_background(produce, watch):
        _publish(draft, place, is_read_again=single or manifest.rows < _LARGE_SWEEP)
        manifest.parts[str(draft.number)] = draft.part
        manifest.save(place, folder.scratch)
    manifest.finished = True
    manifest.save(place, folder.scratch)
    folder.promote()


def _workers(
    job: Job, jobs: int | None, scheduler: str | None, folder: Folder
) -> contextlib.AbstractContextManager[Workers]:
    if scheduler is None:
        return Threads(threads_that_fit(job, jobs), folder.scratch)
    from .cluster import Cluster

    return Cluster(scheduler, folder.scratch)


def _new_manifest(study: SweepStudy, job: Job, warnings: list[str]) -> Manifest:
    return Manifest.of_sweep(
        study,
        job.grid.digests,
        rows=job.grid.rows,
        part_rows=job.part_rows,
        factors=job.grid.lengths,
        tables={table: schema.names for table, schema in job.schemas.items()},
        warnings=warnings,
    )


def _run(source: StudySource, output: Path, jobs: int | None, overwrite: bool, scheduler: str | None) -> Outcome:
    """Sweep to a folder. A single file is made from a hidden folder beside it, so that it too can be resumed."""
    with collecting_warnings() as of_study:
        study = load_study(source)
    single = is_single_file(output)
    root = output.with_name(f".{output.name}.wearout") if single else output
    with locked(root) as folder:
        with collecting_warnings() as of_grid:
            job = make_job(study, folder.scratch)
        if single:
            check_outputs(map(OutputFile, paths_for(output, job.schemas).values()), overwrite, study.input_files)
        new = replace(_new_manifest(study, job, of_study + of_grid), inputs_read=input_digests(study, job.grid))
        read_otherwise = functools.partial(reinterpretations, study, job.grid, new)
        former = formerly_named(study, job.grid)
        place, manifest = folder.prepare(new, overwrite, single, read_otherwise, former)
        # An older release may have begun with another size of part, and other names.
        is_renamed = new.renamed(former, manifest) is not new
        job = replace(job, part_rows=manifest.part_rows, former_names=former if is_renamed else {})
        if manifest.finished and not single:
            folder.tidy(manifest)
            return outcome_of(study, output, manifest, job.written_schemas, "Already finished, with")
        left = job.grid.rows - manifest.rows_done
        check_room(job, left, 0.0, output, folder)  # at once, before anything is compiled
        check_room(job, left, long_rows_of(job), output, folder)
        with _workers(job, jobs, scheduler, folder) as workers:
            _compute(job, folder, place, manifest, workers, single)
        if single:
            from .gathering import gather

            gather(study, folder, manifest, output, thread_count(jobs))
    if single:
        with contextlib.suppress(OSError):  # this much of the folder had to stay for as long as its lock was held
            root.rmdir()
    return outcome_of(study, output, manifest, job.written_schemas, "Finished")


def _run_in_memory(source: StudySource, jobs: int | None) -> Outcome:
    from .in_memory import solve_in_memory

    with collecting_warnings() as warnings, tempfile.TemporaryDirectory() as scratch:  # for a large table of assets
        study = load_study(source)
        job = make_job(study, Path(scratch))
        tables, parts = solve_in_memory(job, jobs)
    manifest = _new_manifest(study, job, warnings)
    manifest.parts = {str(number): part for number, part in enumerate(parts)}
    return outcome_of(study, None, manifest, tables, "Finished")


def sweep(
    study: StudySource,
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    scheduler: str | None = None,
) -> Outcome:
    """Solve every scenario of a study, or resume doing so.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, whose table may then be an Arrow, pandas or Polars table.
    output: a folder, or a file ending in .parquet, .csv or .xlsx. By default the rows are kept in memory.
    jobs: how many threads to use; by default, or with -1, the cores available.
    overwrite: whether to replace another study's output, once the new one is complete.
    strict: whether to raise `InputError`, once all rows are written, if any is invalid or unconverged.
    scheduler: the address of a Dask cluster to run on, such as "tcp://127.0.0.1:8786".

    Returns
    -------
    A record that prints as a summary, with output (the path, or None), rows, and statuses (a count of rows by status).
    Its table(name="results") gives the rows as an Arrow table, wherever they are.

    Examples
    --------
    >>> import wearout
    >>> pumps = {"shape": [1, 2, 3], "scale": 1000, "planned_cost": 1, "failure_cost": [5, 10]}
    >>> wearout.sweep({"model": "age-replacement", "parameters": pumps}, "pumps").statuses
    {'optimal': 4, 'never': 2}
    >>> pumps |= {"shape": [2, 3], "failure_cost": {"until": "saving >= 0.2", "between": [1, 100]}}
    >>> rows = wearout.sweep({"model": "age-replacement", "parameters": pumps}).table()
    >>> rows["break_even"].to_numpy().round(2).tolist()
    [3.86, 2.46]
    """
    if jobs is not None:
        check_jobs(jobs)
    if output is not None:
        with files.writing(path := files.local_path(output), "sweep"):
            outcome = _run(study, path, jobs, overwrite, scheduler)
    elif scheduler is None:
        outcome = _run_in_memory(study, jobs)
    else:
        raise InputError("A cluster's workers write to a folder that they share, so scheduler needs an output.")
    if strict:
        check_strictly(outcome)
    return outcome
