"""Writing files so that a crash leaves either the old one or the whole new one."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

import xxhash

from .errors import InputError
from .terms import caller

_SIGNED_WITHIN = 2048  # bytes of a file's start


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
