"""Users' paths, and writing files so that a crash leaves either the old one or the whole new one."""

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

import xxhash

from .errors import InputError
from .terms import caller

_SIGNED_WITHIN = 2048  # bytes of a file's start
# A scheme has two letters or more, unlike a drive. One slash is enough, since pathlib drops the second.
_URL = re.compile(r"[a-z][a-z0-9+.:_-]+:[/\\]", re.IGNORECASE)


def local_path(given: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with ~ expanded. A URL is refused.

    Hand pyarrow its `absolute()` form, or an open file: it takes a relative path such as run-12:30 for a URL.
    """
    text = os.fspath(given)
    if _URL.match(text):
        raise InputError(f"{text} is a URL, and wearout uses only local paths. Use a file or folder on a mounted disk.")
    if "\0" in text:
        raise InputError(f"{text!r} is not a path: it holds a null character.")
    path = Path(os.path.expanduser(text))
    could_be_misread = str(path).startswith("~") or _URL.match(str(path))  # ./~, once pathlib has dropped the dot
    return path.absolute() if could_be_misread else path


def publish(draft: Path, path: Path) -> None:
    """Flush a finished file to disk, then give it its name."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    os.replace(draft, path)
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and has no need to
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def drafted(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A place to write, which becomes `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = (scratch or path.parent) / f".{uuid.uuid4().hex}.draft"
    try:
        yield draft
        publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def checksum(path: Path) -> str:
    digest = xxhash.xxh3_64()
    with path.open("rb", buffering=0) as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def occupied(path: Path, problem: str) -> InputError:
    """The error for an output that would take the place of something else."""
    return InputError(f"{path} {problem}. Choose another output, or replace it with {caller().setting('overwrite')}.")


def check_replaceable(path: Path, signature: bytes, overwrite: bool) -> None:
    """A report or a plot may replace an earlier one, known by the signature near its start, and nothing else."""
    if path.exists() and not overwrite:
        with path.open("rb") as file:
            opening = file.read(_SIGNED_WITHIN)
        if signature not in opening:
            raise occupied(path, "exists, and wearout did not write it")
