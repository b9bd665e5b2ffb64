"""Users' paths, and writing files so that a crash leaves either the old one or the whole new one."""

import contextlib
import errno
import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import xxhash

from .errors import InputError, RunError

_SEALED = 1 << 16  # bytes at each end of a file
_BLOCK = 1 << 18  # bytes, which stay in the processor's cache between reading and hashing
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)  # seconds
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)
# A scheme has two letters or more, unlike a drive. One slash is enough, since pathlib drops the second.
_URL = re.compile(r"[a-z][a-z0-9+.:_-]+:[/\\]", re.IGNORECASE)
# Windows would not refuse a colon: it would hide the output in a side stream of the file named by what comes before.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]')
_BACKUP = "old"
_HELD = "Permission denied; close the file if another program has it open"


def local_path(given: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with ~ expanded. A URL is refused.

    Hand pyarrow its `absolute()` form, or an open file: it takes a relative path such as run-12:30 for a URL.
    """
    if not isinstance(given, str | os.PathLike):
        made = ". Give the output that it was written to" if hasattr(given, "output") else ""
        raise InputError(f'A path such as "out" is needed here, not {type(given).__name__}{made}.')
    text = os.fspath(given)
    if _URL.match(text):
        raise InputError(f"{text} is a URL, and wearout uses only local paths. Use a file or folder on a mounted disk.")
    if "\0" in text:
        raise InputError(f"{text!r} is not a path: it holds a null character.")
    path = Path(os.path.expanduser(text))
    if sys.platform == "win32" and (forbidden := _NOT_ON_WINDOWS.search(str(path).removeprefix(path.drive))):
        raise InputError(f"{text} is not a path: Windows allows no {forbidden[0]} in a name.")
    could_be_misread = str(path).startswith("~") or _URL.match(str(path))  # ./~, once pathlib has dropped the dot
    return path.absolute() if could_be_misread else path


@contextlib.contextmanager
def writing(output: Path, command: str) -> Iterator[None]:
    """Turn a failure of the disk into a `RunError` that names the file."""
    try:
        yield
    except OSError as error:
        if not error.errno:
            raise RunError(str(error)) from error
        cause = f"{output}: {os.strerror(error.errno)}"  # without pyarrow's own words
        if isinstance(error, PermissionError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        raise RunError(f"Cannot write {cause}. Put that right and run the same {command} again to go on.") from error


def patiently(action: Callable[..., object], *paths: Path) -> None:
    """Open, rename or remove a file, which on Windows a reader or a virus scanner may hold for a moment."""
    for pause in _PAUSES:
        try:
            action(*paths)
            return
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
        time.sleep(pause)
    try:
        action(*paths)
    except PermissionError as error:
        raise PermissionError(errno.EACCES, _HELD, str(_blamed(paths))) from error


def _blamed(paths: Sequence[Path]) -> Path:
    """Of the two names in a rename, the one that a user knows: the new one, unless that is a backup."""
    return paths[0] if paths[-1].suffix == f".{_BACKUP}" else paths[-1]


def _sync(descriptor: int) -> None:
    """Wait until a file is on the disk. On macOS, fsync leaves it in the drive's cache, which a power cut empties."""
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError):  # network disks refuse it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def flush(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            _sync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def start_flushing(file: BinaryIO) -> None:
    """Have Linux send what is written so far to the disk, without waiting, so that `flush` finds little left to do."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def uncache(path: Path) -> None:
    """Have Linux reuse the memory that holds a flushed file. Fresh memory would make the next file slower to write."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        start_flushing(file)


def _flush_folder(path: Path) -> None:
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and has no need to
        folder = os.open(path, os.O_RDONLY)
        try:
            _sync(folder)
        finally:
            os.close(folder)


def _keep_access(path: Path, draft: Path) -> None:
    """Give a draft the owner, group and mode of the file that it will replace."""
    if sys.platform == "win32" or not path.exists():
        return
    old = path.stat()
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):  # only root may give a file away
            os.chown(draft, owner, group)
    with contextlib.suppress(OSError):  # some disks have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))


def publish(draft: Path, path: Path) -> None:
    """Flush a finished file to disk, then give it its name."""
    patiently(flush, draft)
    _keep_access(path, draft)
    patiently(os.replace, draft, path)
    _flush_folder(path.parent)


def _set_aside(path: Path, backup: Path) -> None:
    """Give a file a second name if the disk allows, so that it is never missing."""
    if sys.platform != "win32":  # which could not remove that name while another program has the file open
        with contextlib.suppress(OSError):
            os.link(path, backup)
            return
    patiently(os.replace, path, backup)


def _publish_together(drafts: Mapping[Path, Path], obsolete: Sequence[Path]) -> None:
    """Publish several files as one. If one cannot be replaced or removed, those before it are put back."""
    backups = {path: hidden_name(path.parent, _BACKUP) for path in (*drafts, *obsolete) if path.exists()}
    with contextlib.ExitStack() as undo:
        for path in obsolete:
            patiently(os.replace, path, backups[path])
            undo.callback(_restore, backups[path], path)
        for path, draft in drafts.items():
            if path in backups:
                _set_aside(path, backups[path])
                undo.callback(_restore, backups[path], path)
            else:
                undo.callback(path.unlink, missing_ok=True)
            publish(draft, path)
        undo.pop_all()
    for backup in backups.values():
        patiently(os.unlink, backup)


def _restore(backup: Path, path: Path) -> None:
    if path.exists() and path.samefile(backup):
        patiently(os.unlink, backup)
    else:
        patiently(os.replace, backup, path)


def hidden_name(folder: Path, kind: str) -> Path:
    """A path that no other process or thread will choose."""
    return folder / f".{secrets.token_hex(8)}.{kind}"


@contextlib.contextmanager
def drafted_together(
    paths: Sequence[Path], scratch: Path | None = None, obsolete: Sequence[Path] = ()
) -> Iterator[list[Path]]:
    """Places to write. If all goes well they become `paths`, and the `obsolete` files go; if not, nothing changes."""
    drafts = {}
    for path in paths:
        if path.is_symlink():  # the link stays, and what it points to may lie on another disk than `scratch`
            target = path.resolve()
            drafts[target] = hidden_name(target.parent, "draft")
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = hidden_name(scratch or path.parent, "draft")
    try:
        yield list(drafts.values())
        if len(drafts) == 1 and not obsolete:
            ((path, draft),) = drafts.items()
            publish(draft, path)
        else:
            _publish_together(drafts, obsolete)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def drafted(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A place to write, which becomes `path` if all goes well."""
    with drafted_together([path], scratch) as (draft,):
        yield draft


new_checksum = xxhash.xxh3_64


def checksum(path: Path) -> str:
    digest = new_checksum()
    with path.open("rb", buffering=0) as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()


def seal(path: Path) -> str:
    """A checksum of a file's length and two ends. A Parquet file ends with the sizes and ranges of its columns."""
    with path.open("rb") as file:
        start, length = file.read(_SEALED), file.seek(0, os.SEEK_END)
        file.seek(max(length - _SEALED, 0))
        return xxhash.xxh3_64_hexdigest(start + file.read(), seed=length)
