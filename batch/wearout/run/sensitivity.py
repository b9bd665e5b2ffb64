"""A sensitivity analysis in an output folder, which it may share with the same study's sweep."""

import os
import shutil
from pathlib import Path

from ..errors import InputError, collecting_warnings
from ..files import checksum, local_path
from ..study.build import make_grid
from ..study.file import StudySource, load_study
from ..tables.export import export, is_single_file
from ..tables.stream import Stream
from ..uncertainty.sobol import Sensitivity, analyse
from .folder import Folder, locked
from .manifest import Manifest, part_path


def _store(found: Sensitivity, manifest: Manifest, place: Path, folder: Folder) -> None:
    path = part_path(place, "sensitivity", 0)
    export(path, {"sensitivity": Stream.of(found.table)}, folder.scratch)
    manifest.sensitivity = found.details | {"checksum": checksum(path)}
    manifest.save(place, folder.scratch)


def sensitivity(study: StudySource, output: str | os.PathLike[str], *, overwrite: bool = False) -> Sensitivity:
    """Rank a study's inputs by how much they drive the answer."""
    root = local_path(output)
    with collecting_warnings() as of_study:
        loaded = load_study(study)
    if is_single_file(root):
        raise InputError(f"The output of sensitivity is a folder, not a file such as {root.name}.")
    with locked(root) as folder:
        with collecting_warnings() as of_grid:
            grid = make_grid(loaded, folder.scratch, draw=False)
        new = Manifest.of(loaded, grid.digests, finished=True, warnings=of_study + of_grid)
        old = folder.existing()
        changes = old.changes(new) if old else []
        if changes and not overwrite:
            raise folder.mismatch(changes)
        found = analyse(loaded, grid)
        if changes:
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
