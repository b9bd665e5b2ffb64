"""Saving a chart as a file of its own, which may later replace only its like."""

from pathlib import Path

from matplotlib.figure import Figure

from ...errors import InputError
from ...files import check_replaceable, drafted

_SIGNATURE = "drawn by wearout"


def check_plot(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path} must end in .png or .svg.")
    check_replaceable(path, _SIGNATURE.encode(), overwrite)


def save_picture(picture: Figure, path: Path) -> None:
    with drafted(path) as draft:
        picture.savefig(draft, format=path.suffix.lower()[1:], dpi=150, metadata={"Description": _SIGNATURE})
