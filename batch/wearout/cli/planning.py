"""The command that plans a fleet."""

from pathlib import Path

import click

from ..errors import InputError
from .arguments import PATH, study_argument
from .display import progress_shown


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, help="A workbook ending in .xlsx, or a folder for wearout report to draw.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output, once the new one is complete.")
def plan(study: Path, output: Path | None, overwrite: bool) -> None:
    """Say what is due for each asset of a fleet, within a budget."""
    if output is None:
        raise InputError("Say where the plan goes, as in -o plan.xlsx.")
    from ..fleet.planning import plan as make

    with progress_shown():
        made = make(study, output, overwrite=overwrite)
    click.echo(made)
