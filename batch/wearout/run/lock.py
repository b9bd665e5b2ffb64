"""One writer to a folder at a time.

A finished folder keeps no lock file. Removing one safely takes a check on whoever locks it next, and lock libraries
differ by release in whether they make that check, and in whether they remove the file themselves.

On some network disks a lock holds only on the machine that took it, and nothing shows that. So the holder also writes
its host's name in the file, and touches the file every few seconds. Other machines keep out until that stops.
"""

import contextlib
import os
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, printable

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_TRIES = 20  # since a run that is ending removes the folder in which the next makes its lock
_TOUCHED_EVERY, _ABANDONED_AFTER = 5, 120  # seconds
_LONGEST_HOST = 255  # bytes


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


def _other_host(file: BinaryIO, folder: Path) -> str | None:
    """The other machine that holds a lock file, if one does."""
    host = file.read(_LONGEST_HOST).strip()
    if host in (b"", os.fsencode(socket.gethostname())):
        return None
    with tempfile.TemporaryFile(dir=folder) as probe:  # for the disk's own time, since two machines' clocks may differ
        idle = os.fstat(probe.fileno()).st_mtime - os.fstat(file.fileno()).st_mtime
    return printable(host.decode(errors="replace")) if idle < _ABANDONED_AFTER else None


@contextlib.contextmanager
def _signed(file: BinaryIO, path: Path) -> Iterator[None]:
    """Write this machine's name in a lock file, and keep the file fresh."""
    released = threading.Event()

    def keep_fresh() -> None:
        while not released.wait(_TOUCHED_EVERY):
            with contextlib.suppress(OSError):
                os.utime(path)

    with contextlib.suppress(OSError):  # a full disk is reported by the first write that matters
        file.truncate(0)
        file.write(os.fsencode(socket.gethostname()) + b"\n")
        os.fsync(file.fileno())  # or NFS would keep it on this machine
    threading.Thread(target=keep_fresh, daemon=True).start()
    try:
        yield
    finally:
        released.set()


@contextlib.contextmanager
def _system_lock(path: Path, busy: str) -> Iterator[None]:
    with path.open("a+b", buffering=0) as file:
        file.seek(0)  # Windows locks the byte at this place
        try:
            _lock(file)
            is_held = os.path.samestat(os.fstat(file.fileno()), path.stat())  # its last holder may have removed it
        except OSError:
            is_held = False
        if not is_held:
            raise InputError(busy)
        if host := _other_host(file, path.parent):
            remedy = f"If it was killed, wait {_ABANDONED_AFTER // 60} minutes, or delete {path}."
            raise InputError(f"{busy} It runs on {host}. {remedy}")
        try:
            with _signed(file, path):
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
