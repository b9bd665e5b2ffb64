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
@json_option
@click.option("--plot", type=LocalPath(dir_okay=False), help="Draw the cost curve to a .png or .svg.")
@click.option("--overwrite", is_flag=True, help="Let the plot replace a file that is not an earlier plot.")
def solve(model: str, assignments: tuple[str, ...], as_json: bool, plot: Path | None, overwrite: bool) -> None:
    """Solve one scenario, and answer in words."""
    from ..scenarios.answer import advice, solve_one
    from ..study.single import single_scenario

    found, scenario, units = single_scenario(model, inputs_of(assignments))
    row = solve_one(found, scenario)
    if plot:
        from ..reports.charts.curves import save_plot

        save_plot(plot, found, scenario, row, units, overwrite)
    if as_json:
        show_json({"model": found.name, **units.names, **row})
        return
    click.echo(f"{advice(found, row, units)}\n")
    names = [output.name for output in found.outputs if not math.isnan(row.get(output.name, math.nan))]
    lines = {"status": row["status"]} | {name: figure(row[name], 10) for name in names}
    width = max(map(len, lines))
    click.echo("\n".join(f"  {name:{width}}  {value}" for name, value in lines.items()))
