"""Where compiled code is kept, whether it can be trusted, and when it is thrown away.

Loading compiled code runs it, so whoever can write to the cache can act as its user.
"""

import contextlib
import errno
import functools
import os
import re
import stat
import sys
import time
from pathlib import Path

_KEPT_FOR = 30 * 86400  # seconds unused. Several environments, each with its own version, may share the folder.
_VERSION = re.compile("[0-9a-f]{16}")
_BY_OTHERS = stat.S_IWGRP | stat.S_IWOTH


def _named_folder() -> str | None:
    return os.environ.get("WEAROUT_CACHE_DIR") or None


def cache_folder() -> Path:
    if named := _named_folder():
        return Path(os.path.expanduser(named))
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(os.path.expanduser(home or "~/.cache")) / "wearout"


def is_trusted(status: os.stat_result) -> bool:
    """Whether only this user can write to a file or folder, unless the user named the cache and so vouches for it."""
    if _named_folder() or sys.platform == "win32":  # where a user's application data is private
        return True
    return status.st_uid in (os.geteuid(), 0) and not status.st_mode & _BY_OTHERS


def _check_trusted(folder: Path) -> None:
    if not is_trusted(folder.stat()):
        raise PermissionError(errno.EPERM, f"others can write to {folder}")


def _remove_version(folder: Path) -> None:
    """Remove a version's compiled code, and nothing else, in case the folder is someone else's."""
    for path in (*folder.glob("*.bin"), *folder.glob("tmp????????")):
        path.unlink()
    folder.rmdir()


def _close_to_group(root: Path, version: Path) -> None:
    """Close a folder that a umask of 002 left open to the group, and start this version afresh."""
    status = root.stat()
    if not is_trusted(status) and status.st_mode & _BY_OTHERS == stat.S_IWGRP:
        if version.exists():
            _remove_version(version)
        root.chmod(0o700)


@functools.cache
def _tidy(root: Path, version: Path) -> None:
    """Once in a process: note that this version is in use, and remove those that have long not been."""
    with contextlib.suppress(OSError):
        os.utime(version)
    for folder in root.glob("*"):
        with contextlib.suppress(OSError):
            status = folder.lstat()
            is_version = stat.S_ISDIR(status.st_mode) and _VERSION.fullmatch(folder.name)
            if is_version and folder != version and status.st_mtime < time.time() - _KEPT_FOR:
                _remove_version(folder)


def version_folder(digest: str, create: bool = False) -> Path:
    """The folder of one version of the kernels. Raises OSError if it is missing, or others can write to it."""
    root = cache_folder()
    version = root / digest
    mode = 0o777 if _named_folder() else 0o700
    if create:
        root.mkdir(mode, parents=True, exist_ok=True)
    with contextlib.suppress(OSError):
        _close_to_group(root, version)
    _check_trusted(root)
    if create:
        version.mkdir(mode, exist_ok=True)
    _check_trusted(version)
    _tidy(root, version)
    return version
