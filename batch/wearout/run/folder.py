"""An output folder: who may write to it, what of it is sound, and how a new result replaces an old one."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, note
from ..files import checksum, occupied
from ..models import MODELS
from ..wording import counted
from .manifest import Manifest, Part, part_path, parts_in

TABLES = ("results", "summary", "sensitivity", *(m.long_table.name for m in MODELS.values() if m.long_table))


class Folder:
    """All of wearout's unfinished business lies in the hidden subfolder `.wearout`."""

    def __init__(self, root: Path) -> None:
        self.root, self.work = root, root / ".wearout"
        self.scratch, self.replacement = self.work / "scratch", self.work / "replacement"

    def prepare(self, new: Manifest, overwrite: bool, disposable: bool = False) -> tuple[Path, Manifest]:
        """Where a sweep should write, and its manifest with the parts that need not be made again.

        The old run of a `disposable` folder is no result in itself, so it gives way without being asked.
        """
        old = self.existing()
        changes = old.changes(new) if old else []
        if old is None or (disposable and changes):
            return self.root, new
        if changes and not overwrite:
            raise self.mismatch(changes)
        if not changes and not (overwrite and old.finished and old.rows and not disposable):
            with contextlib.suppress(InputError) if overwrite else contextlib.nullcontext():
                return self.root, self._resume(self.root, old, new)
        new, begun = replace(new, sensitivity=None if changes else old.sensitivity), Manifest.load(self.replacement)
        with contextlib.suppress(InputError):
            if begun and not begun.changes(new):
                return self.replacement, self._resume(self.replacement, begun, new)
        return self.replacement, new

    def existing(self) -> Manifest | None:
        old = Manifest.load(self.root)
        for table in TABLES if old is None else ():
            if (path := self.root / table).is_file() or any(path.glob("*")):
                raise InputError(f"{path} exists, and no manifest says that wearout wrote it. Choose another folder.")
        return old

    def mismatch(self, changes: list[str]) -> InputError:
        what = "; ".join(changes[:3]) + ("; and more" if changes[3:] else "")
        return occupied(self.root, f"holds another run: {what}")

    def _resume(self, place: Path, old: Manifest, new: Manifest) -> Manifest:
        """Raises if another release laid the old parts out differently."""
        if not old.rows:
            return replace(new, sensitivity=old.sensitivity)

        def sound(number: str, part: Part) -> bool:
            paths = {part_path(place, table, int(number)): known for table, known in part["checksums"].items()}
            return all(path.is_file() and checksum(path) == known for path, known in paths.items())

        parts = {number: part for number, part in old.parts.items() if sound(number, part)}
        if lost := len(old.parts) - len(parts):
            note(f"Found {counted(lost, 'missing or altered part')}, to be done again.")
        if old.finished and not lost:
            return old
        if (old.tables, old.part_rows) != (new.tables, new.part_rows):
            raise self.mismatch([f"wearout {old.versions['wearout']} laid it out differently"])
        return replace(new, parts=parts, sensitivity=old.sensitivity)

    def sweep_up(self, place: Path, manifest: Manifest) -> None:
        """Remove the parts that the manifest does not vouch for. Nothing else is touched."""
        vouched = manifest.part_numbers()
        for table in TABLES:
            listed = {part_path(place, table, number) for number in vouched.get(table, ())}
            for path in set(parts_in(place, table)) - listed:
                path.unlink()
            if table not in vouched:
                with contextlib.suppress(OSError):
                    (place / table).rmdir()

    def promote(self) -> None:
        """Move a finished replacement into place. If this is cut short, doing it again completes it."""
        new = Manifest.load(self.replacement)
        if new is None or not new.finished:
            return
        replace(new, finished=False, parts={}).save(self.root, self.scratch)
        for table in TABLES:
            for path in parts_in(self.replacement, table):
                (self.root / table).mkdir(exist_ok=True)
                os.replace(path, self.root / table / path.name)
        self.sweep_up(self.root, new)
        new.save(self.root, self.scratch)
        shutil.rmtree(self.replacement)


@contextlib.contextmanager
def locked(root: Path) -> Iterator[Folder]:
    """The system holds the lock, so it ends with its process. A folder left empty is removed if it is new."""
    import filelock

    folder, created = Folder(root), [path for path in (root, *root.parents) if not path.exists()]
    lock = filelock.FileLock(folder.work / "lock")
    try:
        folder.work.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another wearout is writing to {root}. Wait for it, or choose another output.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {root}: {error.strerror}.") from None
    try:
        shutil.rmtree(folder.scratch, ignore_errors=True)
        folder.scratch.mkdir(exist_ok=True)
        folder.promote()
        yield folder
    finally:
        shutil.rmtree(folder.scratch, ignore_errors=True)
        with contextlib.suppress(OSError):  # while still held, so that nobody can lock a file that then vanishes
            (folder.work / "lock").unlink()
        lock.release()
        with contextlib.suppress(OSError):
            for path in (folder.work, *created):
                path.rmdir()
