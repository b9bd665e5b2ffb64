"""An output folder: who may write to it, what of it is sound, and how a new result replaces an old one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, note, warn
from ..files import patiently
from ..models import MODELS
from ..replacing import occupied
from ..wording import counted
from .lock import exclusively
from .manifest import Manifest, part_path, parts_in
from .soundness import is_whole

TABLES = ("results", "summary", "sensitivity", *(m.long_table.name for m in MODELS.values() if m.long_table))
PLAN_TABLES = ("actions", "forecast", "budgets")


# Given a folder and the manifest there, how that run read the same tables otherwise.
Reinterpretations = Callable[[Path, Manifest], list[str]]


def _tables_of(manifest: Manifest) -> tuple[str, ...]:
    """The subfolders that belong to a run. Beside a plain sweep, one named like a plan's table is the user's own."""
    return tuple(dict.fromkeys([*TABLES, *manifest.analyses, *(() if manifest.plan is None else PLAN_TABLES)]))


def _keep_only(place: Path, table: str, numbers: list[int] | None) -> None:
    """Remove a table's other parts, and with None its subfolder too, if that leaves it empty."""
    for path in set(parts_in(place, table)) - {part_path(place, table, number) for number in numbers or ()}:
        patiently(os.unlink, path)
    if numbers is None:
        with contextlib.suppress(OSError):
            (place / table).rmdir()


class Folder:
    """An output folder, with all of wearout's unfinished business in its hidden subfolder `.wearout`."""

    def __init__(self, root: Path) -> None:
        self.root, self.work = root, root / ".wearout"
        self.replacement = self.work / "replacement"
        # Each run has its own, so that the workers of a stopped run cannot write among the drafts of the next.
        self.scratch = self.work / f"scratch-{secrets.token_hex(4)}"

    def prepare(
        self,
        new: Manifest,
        overwrite: bool,
        disposable: bool,
        read_otherwise: Reinterpretations,
        former_names: Mapping[str, str],
    ) -> tuple[Path, Manifest]:
        """Where a sweep should write, and its manifest with the parts that need not be made again.

        The old run of a `disposable` folder is no result in itself, so it gives way without being asked.
        A run that was begun with `former_names` for some columns goes on with those.
        """
        old = Manifest.load(self.root)
        continued = new.renamed(former_names, old) if old else new
        old, is_same = self.earlier_run(continued, overwrite or disposable, read_otherwise)
        if old is None or (disposable and not is_same):
            return self.root, new
        start_afresh = overwrite and old.finished and old.rows and not disposable
        if is_same and old.inputs_read is None and new.inputs_read and not old.rows:
            warn(
                f"The sensitivity analysis in {self.root} is by wearout {old.versions['wearout']}, which may have read "
                "the table otherwise. Run it again to be sure."
            )
        if is_same and not start_afresh:
            try:
                return self.root, self._resume(self.root, old, continued)
            except InputError:
                if not overwrite:
                    raise
        new = replace(new, sensitivity=old.sensitivity if is_same else None)
        begun = Manifest.load(self.replacement)
        with contextlib.suppress(InputError):
            if begun and not (begun.changes(new) or read_otherwise(self.replacement, begun)):
                return self.replacement, self._resume(self.replacement, begun, new)
        return self.replacement, new

    def earlier_run(
        self, new: Manifest, overwrite: bool, read_otherwise: Reinterpretations = lambda *_: []
    ) -> tuple[Manifest | None, bool]:
        """The run that the folder holds, and whether it is the same as a new one. Raises if it must be left alone."""
        old = Manifest.load(self.root)
        for table in (table for table in _tables_of(new) if old is None or table not in _tables_of(old)):
            if (path := self.root / table).is_file() or any(path.glob("*")):
                raise InputError(f"{path} exists, and no manifest says that wearout wrote it. Choose another folder.")
        changes = (old.changes(new) or read_otherwise(self.root, old)) if old else []
        if changes and not overwrite:
            raise self._mismatch(changes)
        return old, old is not None and not changes

    def _mismatch(self, changes: list[str]) -> InputError:
        what = "; ".join(changes[:3]) + ("; and more" if changes[3:] else "")
        return occupied(self.root, f"holds another run: {what}")

    def _resume(self, place: Path, old: Manifest, new: Manifest) -> Manifest:
        """The manifest to go on with. Raises if another release laid the old parts out differently."""
        if not old.rows:
            return replace(new, sensitivity=old.sensitivity)

        parts = {number: part for number, part in old.parts.items() if is_whole(place, int(number), part)}
        if lost := len(old.parts) - len(parts):
            note(f"Found {counted(lost, 'missing or altered part')}, to be done again.")
        if old.finished and not lost:
            return replace(old, warnings=new.warnings)
        if old.tables != new.tables or old.part_rows % new.rows_per_case:
            raise self._mismatch([f"wearout {old.versions['wearout']} laid it out differently"])
        return replace(new, parts=parts, part_rows=old.part_rows, sensitivity=old.sensitivity)

    def sweep_up(self, place: Path, manifest: Manifest) -> None:
        """Remove the parts that the manifest does not vouch for. Nothing else is touched."""
        vouched = manifest.part_numbers()
        for table in _tables_of(manifest):
            _keep_only(place, table, vouched.get(table))

    def tidy(self, manifest: Manifest) -> None:
        """Bring a finished run up to date, without touching what is right."""
        self.sweep_up(self.root, manifest)
        if manifest != Manifest.load(self.root):
            manifest.save(self.root, self.scratch)

    def promote(self) -> None:
        """Move a finished replacement into place. If this is cut short, doing it again completes it."""
        new = Manifest.load(self.replacement)
        if new is None or not new.finished:
            return
        if old := Manifest.load(self.root):
            for table in set(_tables_of(old)) - set(_tables_of(new)):
                _keep_only(self.root, table, None)
        replace(new, finished=False, parts={}).save(self.root, self.scratch)
        for table in _tables_of(new):
            for path in parts_in(self.replacement, table):
                (self.root / table).mkdir(exist_ok=True)
                patiently(os.replace, path, self.root / table / path.name)
        self.sweep_up(self.root, new)
        new.save(self.root, self.scratch)
        shutil.rmtree(self.replacement)

    def clear(self) -> None:
        """Remove everything but the lock, which would let another run in while this one is still removing."""
        for path in (*self.root.iterdir(), self.replacement):
            if path.is_file():
                with contextlib.suppress(OSError):
                    path.unlink()
            elif path != self.work:
                shutil.rmtree(path, ignore_errors=True)


def _clear_scratch(folder: Folder) -> None:
    for scratch in list(folder.work.glob("scratch*")):
        shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def locked(root: Path) -> Iterator[Folder]:
    """The folder, for this run alone. One that is left empty is removed if it is new."""
    folder = Folder(root)
    created = [path for path in (root, *root.parents) if not path.exists()]
    try:
        with exclusively(folder.work, root):
            try:
                _clear_scratch(folder)
                folder.scratch.mkdir()
                folder.promote()
                yield folder
            finally:
                _clear_scratch(folder)
    finally:
        with contextlib.suppress(OSError):
            for path in (folder.work, *created):
                path.rmdir()
