"""One writer to a folder at a time.

A finished folder keeps no lock file. Removing one safely takes a check on whoever locks it next, and lock libraries
differ by release in whether they make that check, and in whether they remove the file themselves.
"""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_TRIES = 20  # since a run that is ending removes the folder in which the next makes its lock


def _lock(file: BinaryIO) -> None:
    """Lock a file until it is closed. Raises OSError if that cannot be done at once."""
    if sys.platform == "win32":
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)


def _has_locks(folder: Path) -> bool:
    """Whether a folder's disk has locks. Some network and cluster disks are mounted without them."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            _lock(probe)
        except (OSError, NotImplementedError):
            return False
    return True


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


@contextlib.contextmanager
def _system_lock(path: Path, busy: str) -> Iterator[None]:
    with path.open("ab") as file:
        try:
            _lock(file)
            is_held = os.path.samestat(os.fstat(file.fileno()), path.stat())  # its last holder may have removed it
        except OSError:
            is_held = False
        if not is_held:
            raise InputError(busy)
        try:
            yield
        finally:
            if sys.platform == "win32":  # which removes a file only if nobody has it open
                file.close()
            _remove(path)


@contextlib.contextmanager
def _marker(path: Path, busy: str) -> Iterator[None]:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        remedy = f"If it was killed, delete {path}: this disk has no locks that end with their process."
        raise InputError(f"{busy} {remedy}") from None
    try:
        yield
    finally:
        _remove(path)


@contextlib.contextmanager
def exclusively(work: Path, output: Path) -> Iterator[None]:
    """Lock a folder until this process ends. On a disk without locks, a marker file stands in."""
    busy = f"Another wearout is writing to {output}. Wait for it, or choose another output."
    with contextlib.ExitStack() as held:
        for _ in range(_TRIES):
            try:
                work.mkdir(parents=True, exist_ok=True)
                lock = _system_lock(work / "lock", busy) if _has_locks(work) else _marker(work / "in-use", busy)
                held.enter_context(lock)
                break
            except OSError as error:
                cause = error.strerror
        else:
            raise InputError(f"Cannot write to {output}: {cause}.")
        yield
