"""The guard on output files: what may be replaced, and when that needs `overwrite`."""

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from .errors import InputError
from .terms import caller

PLOT_SIGNATURE = "drawn by wearout"
_SIGNED_WITHIN = 2048  # bytes of a file's start


class OutputFile(NamedTuple):
    """A file to write. `objection` says why one that is already there should stay, or gives None if it may go."""

    path: Path
    objection: Callable[[Path], str | None] = lambda _: "exists"


def signed_file(path: Path, signature: bytes) -> OutputFile:
    """An output that may replace an earlier one of its kind, which is known by a signature near its start."""

    def objection(path: Path) -> str | None:
        with path.open("rb") as file:
            return None if signature in file.read(_SIGNED_WITHIN) else "exists, and wearout did not write it"

    return OutputFile(path, objection)


def plot_file(path: Path) -> OutputFile:
    """An output that may replace an earlier plot."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path} must end in .png or .svg.")
    return signed_file(path, PLOT_SIGNATURE.encode())


def occupied(path: Path, problem: str) -> InputError:
    """The error for an output that would take the place of something else."""
    return InputError(f"{path} {problem}. Choose another output, or replace it with {caller().setting('overwrite')}.")


def check_outputs(outputs: Iterable[OutputFile], overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise unless every file may be written. Not even `overwrite` replaces a folder, an input or another output."""
    outputs, inputs = list(outputs), [path for path in inputs if path.exists()]
    for first, second in itertools.combinations(outputs, 2):
        if first.path.resolve() == second.path.resolve():
            raise InputError(f"{first.path} is named for two outputs. Give each a file of its own.")
    for path, objection in (output for output in outputs if output.path.exists()):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose another output.")
        if any(map(path.samefile, inputs)):
            raise InputError(f"{path} is an input. Choose another output.")
        if not overwrite and (problem := objection(path)):
            raise occupied(path, problem)
