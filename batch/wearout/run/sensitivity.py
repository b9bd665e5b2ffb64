"""A sensitivity analysis in an output folder, which it may share with the same study's sweep."""

import functools
import os
import shutil
import tempfile
from pathlib import Path

import pyarrow as pa

from ..errors import InputError, collecting_warnings, unknown
from ..files import checksum, local_path, patiently
from ..scenarios.arrow import with_remarks
from ..study.build import make_grid
from ..study.file import StudySource
from ..study.loading import load_study
from ..tables.write.export import export, is_single_file
from ..tables.write.stream import Stream
from ..uncertainty.design import Analysis, StudySpace
from ..uncertainty.information import information
from ..uncertainty.sobol import sobol_indices
from ..uncertainty.tornado import tornado
from .folder import Folder, locked
from .interpretation import input_digests, reinterpretations
from .manifest import Manifest, part_path

_ANALYSES = {"sensitivity": sobol_indices, "tornado": tornado, "information": information}


def _store(found: dict[str, Analysis], manifest: Manifest, place: Path, folder: Folder) -> None:
    """The manifest goes first, so that a run that is cut short leaves no table that looks like someone else's."""
    drafts, details = {table: folder.scratch / f"{table}.parquet" for table in found}, {}
    for table, analysis in found.items():
        export(drafts[table], {table: Stream.of(analysis.table)}, folder.scratch)
        details[table] = analysis.details | {"checksum": checksum(drafts[table])}
    manifest.sensitivity = details.pop("sensitivity") | {"tables": details}
    manifest.save(place, folder.scratch)
    for table, draft in drafts.items():
        (place / table).mkdir(exist_ok=True)
        patiently(os.replace, draft, part_path(place, table, 0))


def analyse_into(root: Path, study: StudySource, overwrite: bool) -> dict[str, Analysis]:
    """Make and save every table."""
    with collecting_warnings() as of_study:
        loaded = load_study(study)
    if is_single_file(root):
        raise InputError(f"The output of sensitivity is a folder, not a file such as {root.name}.")
    with locked(root) as folder:
        with collecting_warnings() as of_grid:
            grid = make_grid(loaded, folder.scratch, draw=False)
        new = Manifest.of_sweep(loaded, grid.digests, finished=True, warnings=of_study + of_grid)
        new.sensitivity = {"tables": {table: {} for table in _ANALYSES}}  # the subfolders that it will need
        new.inputs_read = input_digests(loaded, grid)
        old, is_same = folder.earlier_run(new, overwrite, functools.partial(reinterpretations, loaded, grid, new))
        design = StudySpace.of(loaded, grid)
        found = {table: analyse(design) for table, analyse in _ANALYSES.items()}
        if old and not is_same:
            shutil.rmtree(folder.replacement, ignore_errors=True)
            _store(found, new, folder.replacement, folder)
            folder.promote()
        elif old:
            old.warnings += [message for message in new.warnings if message not in old.warnings]
            old.inputs_read = new.inputs_read
            _store(found, old, root, folder)
        else:
            _store(found, new, root, folder)
    return found


def sensitivity(
    study: StudySource,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    table: str = "sensitivity",
) -> pa.Table:
    """Rank a study's inputs by how much they drive the answer, and by what knowing each would save.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, in which some inputs are lists, ranges or uncertain.
    output: a folder in which to save all three tables, for `report`. It may hold the same study's sweep.
    overwrite: whether that may replace the output of another study.
    table: which to return: sensitivity, tornado or information.

    Returns
    -------
    An Arrow table, whose metadata holds what else there is to know, under remarks.
    sensitivity: for each output and parameter, the Sobol indices first_order and total_order, each with its 95% bounds
        in _low and _high.
    tornado: for each output and parameter, its low and high, and output_at_low, output_at_high and output_at_middle.
    information: for each uncertain parameter, the value_of_information as a cost rate, and its share of knowing all.

    Examples
    --------
    >>> import wearout
    >>> pump = {"shape": {"uniform": [2, 3]}, "scale": {"uniform": [500, 2000]}, "planned_cost": 1, "failure_cost": 5}
    >>> first = wearout.sensitivity({"model": "age-replacement", "parameters": pump}).to_pylist()[0]
    >>> first["output"], first["parameter"], round(first["total_order"], 2)
    ('replacement_age', 'scale', 1.0)
    """
    if table not in _ANALYSES:
        raise unknown("table of a sensitivity analysis", table, _ANALYSES)
    if output is None:
        loaded = load_study(study)
        with tempfile.TemporaryDirectory() as scratch:
            found = _ANALYSES[table](StudySpace.of(loaded, make_grid(loaded, Path(scratch), draw=False)))
    else:
        found = analyse_into(local_path(output), study, overwrite)[table]
    return with_remarks(found.table, found.details["remarks"])
