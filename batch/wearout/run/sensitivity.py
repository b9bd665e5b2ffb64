"""A sensitivity analysis in an output folder, which it may share with the same study's sweep."""

import os
import shutil
import tempfile
from pathlib import Path

import pyarrow as pa

from ..errors import InputError, collecting_warnings
from ..files import checksum, local_path
from ..scenarios.arrow import with_remarks
from ..study.build import make_grid
from ..study.file import StudySource
from ..study.loading import load_study
from ..tables.write.export import export, is_single_file
from ..tables.write.stream import Stream
from ..uncertainty.sobol import Sensitivity, analyse
from .folder import Folder, locked
from .manifest import Manifest, part_path


def _store(found: Sensitivity, manifest: Manifest, place: Path, folder: Folder) -> None:
    path = part_path(place, "sensitivity", 0)
    export(path, {"sensitivity": Stream.of(found.table)}, folder.scratch)
    manifest.sensitivity = found.details | {"checksum": checksum(path)}
    manifest.save(place, folder.scratch)


def _analyse_into(root: Path, study: StudySource, overwrite: bool) -> Sensitivity:
    with collecting_warnings() as of_study:
        loaded = load_study(study)
    if is_single_file(root):
        raise InputError(f"The output of sensitivity is a folder, not a file such as {root.name}.")
    with locked(root) as folder:
        with collecting_warnings() as of_grid:
            grid = make_grid(loaded, folder.scratch, draw=False)
        new = Manifest.of_sweep(loaded, grid.digests, finished=True, warnings=of_study + of_grid)
        old, is_same = folder.earlier_run(new, overwrite)
        found = analyse(loaded, grid)
        if old and not is_same:
            shutil.rmtree(folder.replacement, ignore_errors=True)
            _store(found, new, folder.replacement, folder)
            folder.promote()
        elif old:
            old.warnings += [message for message in new.warnings if message not in old.warnings]
            _store(found, old, root, folder)
        else:
            new.save(root, folder.scratch)  # claims the folder, in case the next step is cut short
            _store(found, new, root, folder)
    return found


def sensitivity(
    study: StudySource, output: str | os.PathLike[str] | None = None, *, overwrite: bool = False
) -> pa.Table:
    """Rank a study's inputs by how much they drive the answer, with Sobol indices.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, in which some inputs are lists, ranges or uncertain.
    output: a folder in which to save the table too, for `report`. It may hold the same study's sweep.
    overwrite: whether that may replace the output of another study.

    Returns
    -------
    An Arrow table with a row for each output and input: output, parameter, first_order and total_order, each index
    with its 95% bounds in _low and _high. Its metadata holds what else there is to know, under remarks.

    Examples
    --------
    >>> import wearout
    >>> pump = {"shape": {"uniform": [2, 3]}, "scale": {"uniform": [500, 2000]}, "planned_cost": 1, "failure_cost": 5}
    >>> first = wearout.sensitivity({"model": "age-replacement", "parameters": pump}).to_pylist()[0]
    >>> first["output"], first["parameter"], round(first["total_order"], 2)
    ('replacement_age', 'scale', 1.0)
    """
    if output is None:
        loaded = load_study(study)
        with tempfile.TemporaryDirectory() as scratch:
            found = analyse(loaded, make_grid(loaded, Path(scratch), draw=False))
    else:
        found = _analyse_into(local_path(output), study, overwrite)
    return with_remarks(found.table, found.details["remarks"])
