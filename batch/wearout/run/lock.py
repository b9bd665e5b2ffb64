"""One writer to a folder at a time."""

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError


def _has_locks(folder: Path) -> bool:
    """Whether a folder's disk has locks. Some network and cluster disks are mounted without them."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (OSError, NotImplementedError):
            return False
    return True


@contextlib.contextmanager
def exclusively(work: Path, output: Path) -> Iterator[None]:
    """Lock a folder until this process ends. On a disk without locks, a marker file stands in."""
    import filelock

    lock_file, marker = work / "lock", work / "in-use"
    busy = f"Another wearout is writing to {output}. Wait for it, or choose another output."
    try:
        work.mkdir(parents=True, exist_ok=True)
        if _has_locks(work):
            lock: filelock.BaseFileLock = filelock.FileLock(lock_file)
        else:
            lock = filelock.SoftFileLock(marker)
            busy += f" If it was killed, delete {marker}: this disk has no locks that end with their process."
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(busy) from None
    except OSError as error:
        raise InputError(f"Cannot write to {output}: {error.strerror}.") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # while still held, so that nobody can lock a file that then vanishes
            lock_file.unlink()
        lock.release()
