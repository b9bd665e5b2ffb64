"""A sensitivity analysis in an output folder, which it may share with the same study's sweep."""

import os
import shutil
from pathlib import Path

from ..errors import InputError
from ..files import local_path
from ..study.build import make_grid
from ..study.file import StudySource, load_study
from ..tables.export import Stream, export, is_single_file
from ..uncertainty.sobol import Sensitivity, analyse
from .folder import Folder, locked
from .manifest import Manifest, part_path


def _store(found: Sensitivity, manifest: Manifest, place: Path, folder: Folder) -> None:
    rows = Stream(found.table.schema, found.table.to_batches())
    export(part_path(place, "sensitivity", 0), {"sensitivity": rows}, folder.scratch)
    manifest.sensitivity = found.details
    manifest.save(place, folder.scratch)


def sensitivity(study: StudySource, output: str | os.PathLike[str], *, overwrite: bool = False) -> Sensitivity:
    """Rank a study's inputs by how much they drive the answer."""
    loaded, root = load_study(study), local_path(output)
    if is_single_file(root):
        raise InputError(f"The output of sensitivity is a folder, not a file such as {root.name}.")
    with locked(root) as folder:
        grid = make_grid(loaded, folder.scratch, draw=False)
        new, old = Manifest.of(loaded, grid.digests, finished=True), folder.existing()
        changes = old.changes(new) if old else []
        if changes and not overwrite:
            raise folder.mismatch(changes)
        found = analyse(loaded, grid)
        if changes:
            shutil.rmtree(folder.replacement, ignore_errors=True)
            _store(found, new, folder.replacement, folder)
            folder.promote()
        elif old:
            _store(found, old, root, folder)
        else:
            new.save(root, folder.scratch)  # claims the folder, in case the next step is cut short
            _store(found, new, root, folder)
    return found
