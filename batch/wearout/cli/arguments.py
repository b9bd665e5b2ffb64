"""Arguments that several commands take."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..files import local_path


class LocalPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = local_path(value)
        super().convert(path, param, ctx)
        return path


PATH = LocalPath()
study_argument = click.argument("study", type=PATH)
assignments_argument = click.argument("assignments", nargs=-1, metavar="NAME=VALUE...")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for never.")


def pairs(assignments: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals or not name:
            raise InputError(f"Write {assignment!r} as name=value, with no spaces around the = sign.")
        name = name.strip().replace("-", "_")
        if name in found:
            raise InputError(f"{name} is given twice.")
        found[name] = value.strip()
    return found


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def inputs_of(assignments: tuple[str, ...]) -> dict[str, float | str]:
    """A scenario's values. `subsystems` is a file, whatever its name looks like."""
    return {name: text if name == "subsystems" else _number_or_word(text) for name, text in pairs(assignments).items()}
