"""Arguments that several commands take."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..files import local_path
from ..wording import number_or_text


class LocalPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = local_path(value)
        super().convert(path, param, ctx)
        return path


PATH = LocalPath()
study_argument = click.argument("study", type=PATH)
assignments_argument = click.argument("assignments", nargs=-1, metavar="NAME=VALUE...")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for never.")


def _split(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    if not equals or not name:
        raise InputError(f"Write {assignment!r} as name=value, with no spaces around the = sign.")
    return name.strip(), value.strip()


def pairs(assignments: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in map(_split, assignments):
        name = name.replace("-", "_")
        if found.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice.")
    return found


def values_by_name(assignments: tuple[str, ...]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, value in map(_split, assignments):
        found.setdefault(name, []).append(value)
    return found


def inputs_of(assignments: tuple[str, ...]) -> dict[str, float | str]:
    """A scenario's values. `subsystems` is a file, whatever its name looks like."""
    return {name: text if name == "subsystems" else number_or_text(text) for name, text in pairs(assignments).items()}
