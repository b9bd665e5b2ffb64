"""The command that answers one scenario."""

import math
from pathlib import Path

import click

from ..wording import figure
from .arguments import LocalPath, assignments_argument, inputs_of, json_option
from .display import show_json


@click.command()
@click.argument("model")
@assignments_argument
@click.option("--until", metavar="CONDITION", help='Search the input given as LOW..HIGH until, say, "saving >= 0.05".')
@json_option
@click.option("--plot", type=LocalPath(dir_okay=False), help="Draw the cost curve to a .png or .svg.")
@click.option("--overwrite", is_flag=True, help="Let the plot replace a file that is not an earlier plot.")
def solve(
    model: str, assignments: tuple[str, ...], until: str | None, as_json: bool, plot: Path | None, overwrite: bool
) -> None:
    """Solve one scenario, and answer in words."""
    from ..scenarios.answer import solve_one
    from ..study.single import single

    asked = single(model, inputs_of(assignments), until)
    found, scenario, units = asked.model, asked.scenario, asked.units
    row, searched = solve_one(found, scenario), asked.break_even.outputs if asked.break_even else {}
    if plot:
        from ..reports.charts.curves import save_plot

        save_plot(plot, found, scenario, row, units, overwrite)
    if as_json:
        written = {found.written(name): value for name, value in row.items()}
        show_json({"model": found.name, **units.names, **written, **searched})
        return
    click.echo(f"{asked.advice(row)}\n")
    names = [output.name for output in found.outputs if not math.isnan(row.get(output.name, math.nan))]
    lines = {"status": row["status"]} | {found.written(name): figure(row[name], 10) for name in names}
    lines |= {name: value if isinstance(value, str) else figure(value, 10) for name, value in searched.items()}
    width = max(map(len, lines))
    click.echo("\n".join(f"  {name:{width}}  {value}" for name, value in lines.items()))
