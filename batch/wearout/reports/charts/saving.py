"""Saving a chart as a file of its own, which may later replace only its like."""

from pathlib import Path

from matplotlib.figure import Figure

from ...errors import InputError
from ...files import drafted
from ...replacing import OutputFile, signed_file

_SIGNATURE = "drawn by wearout"


def plot_file(path: Path) -> OutputFile:
    """An output that may replace an earlier plot."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path} must end in .png or .svg.")
    return signed_file(path, _SIGNATURE.encode())


def save_picture(picture: Figure, path: Path) -> None:
    with drafted(path) as draft:
        picture.savefig(draft, format=path.suffix.lower()[1:], dpi=150, metadata={"Description": _SIGNATURE})
