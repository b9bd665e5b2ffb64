"""The commands about a model or one scenario of it."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..wording import counted, figure, listed
from .display import show_table

if TYPE_CHECKING:
    from ..scenarios.columns import Scenarios
    from ..scenarios.model import Model
    from ..scenarios.parameters import Parameter

_as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for never.")
_assignments = click.argument("assignments", nargs=-1, metavar="NAME=VALUE...")


def pairs(assignments: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals or not name:
            raise InputError(f"Write {assignment!r} as name=value, with no spaces around the = sign.")
        if (name := name.strip().replace("-", "_")) in found:
            raise InputError(f"{name} is given twice.")
        found[name] = value.strip()
    return found


def _scenario(name: str, assignments: tuple[str, ...]) -> tuple["Model", "Scenarios"]:
    from ..models import find_model
    from ..scenarios.arguments import scenarios_from

    model, values = find_model(name), dict[str, Any](pairs(assignments))
    for key, text in values.items():
        try:
            values[key] = float(text) if key != "subsystems" else text
        except ValueError:
            values[key] = text
    if not model.subsystem_parameters:
        return model, scenarios_from(model, values)[0]
    from ..study.file import load_study
    from ..study.grid import make_grid

    settings: dict[str, Any] = {key: values.pop(key) for key in ("sheet", "encoding", "decimal") if key in values}
    study = load_study({"model": name, **settings, "parameters": values})
    return model, make_grid(study, Path()).between(0, 1).scenarios


def _print_json(values: dict[str, Any]) -> None:
    plain = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in values.items()
    }
    click.echo(json.dumps(plain, indent=2, allow_nan=False))


def need(parameter: "Parameter") -> str:
    if parameter.default is not None:
        return f"default {parameter.default}"
    others = parameter.alternatives
    return "optional" if parameter.optional else f"unless {listed(others, 'or')}" if others else "required"


@click.command()
@click.argument("model", required=False)
def models(model: str | None) -> None:
    """List the models, or one model's parameters and outputs."""
    from ..models import MODELS, find_model

    if model is None:
        show_table(("model", "question"), ((known.name, known.question) for known in MODELS.values()))
        return
    found = find_model(model)
    click.echo(f"{found.name}: {found.question}\n")
    for title, parameters in (("parameter", found.parameters), ("subsystem column", found.subsystem_parameters)):
        if parameters:
            show_table(
                (title, "meaning", "allowed", "needed"), ((p.name, p.help, p.domain.text, need(p)) for p in parameters)
            )
            click.echo()
    show_table(("output", "meaning", "with"), ((output.name, output.help, output.needs) for output in found.outputs))
    if long := found.long_table:
        click.echo()
        show_table((f"{long.name} table", "meaning"), ((column.name, column.help) for column in long.columns))


@click.command()
@click.argument("model")
def init(model: str) -> None:
    """Print a commented study that runs as it is."""
    from ..models import find_model
    from ..study.template import template

    click.echo(template(find_model(model)))


@click.command()
@click.argument("model")
@_assignments
@_as_json
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the cost curve to a .png or .svg.")
@click.option("--overwrite", is_flag=True, help="Let the plot replace a file that is not an earlier plot.")
def solve(model: str, assignments: tuple[str, ...], as_json: bool, plot: Path | None, overwrite: bool) -> None:
    """Solve one scenario, and answer in words."""
    from ..scenarios.answer import advice, solve_one

    found, scenario = _scenario(model, assignments)
    row = solve_one(found, scenario)
    if plot:
        from ..reports.curves import save_plot

        save_plot(plot, found, scenario, row, overwrite)
    if as_json:
        _print_json({"model": found.name, **row})
        return
    click.echo(f"{advice(found, row)}\n")
    names = [output.name for output in found.outputs if not math.isnan(row.get(output.name, math.nan))]
    lines = {"status": row["status"]} | {name: figure(row[name], 10) for name in names}
    click.echo("\n".join(f"  {name.ljust(max(map(len, lines)))}  {value}" for name, value in lines.items()))


@click.command()
@click.argument("model")
@_assignments
@click.option("--cycles", type=click.IntRange(100), default=1_000_000, show_default=True, help="Fresh starts to play.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The same seed gives the same run.")
@_as_json
def simulate(model: str, assignments: tuple[str, ...], cycles: int, seed: int, as_json: bool) -> None:
    """Check one scenario's answer by simulating its policy."""
    from ..checks import simulate as simulation
    from ..scenarios.answer import advice

    found, scenario = _scenario(model, assignments)
    run = simulation.simulate(found, scenario, cycles, seed)
    if as_json:
        measured = {name: value for name, value in vars(run).items() if name != "row"}
        _print_json({"model": found.name, found.decision: run.row[found.decision], **measured, "agrees": run.agrees})
        return
    interval = f"{simulation.CONFIDENCE:.0%} confidence interval {figure(run.low, 6)} to {figure(run.high, 6)}"
    verdict = "inside it." if run.agrees else "OUTSIDE it. Chance does that once in a hundred runs: try another --seed."
    click.echo(f"{advice(found, run.row)}\n\n  computed  {run.output}  {figure(run.computed, 6)}")
    click.echo(f"  simulated {run.output}  {figure(run.simulated, 6)}  ({interval})\n")
    click.echo(f"After {counted(run.cycles, 'cycle')}, the computed value lies {verdict}")


COMMANDS = (models, init, solve, simulate)
