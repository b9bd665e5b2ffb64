"""The commands that check an answer or a solver."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError, printable
from .arguments import PATH, assignments_argument, inputs_of, json_option, study_argument
from .display import progress_shown, show_json, show_table

_MEASURED = ("output", "computed", "simulated", "low", "high", "cycles", "failures", "agrees", "overstated_by")
_BENCH_COLUMNS = (
    *("solver", "tolerance", "scenarios", "failures", "mean_iterations", "most_iterations", "mean_slopes"),
    *("worst_error", "worst_regret", "runs_in", "ns_per_scenario"),
)


@click.command()
@click.argument("model")
@assignments_argument
@click.option("--cycles", type=click.IntRange(100), default=1_000_000, show_default=True, help="Fresh starts to play.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The same seed gives the same run.")
@json_option
def simulate(model: str, assignments: tuple[str, ...], cycles: int, seed: int, as_json: bool) -> None:
    """Check one scenario's answer by simulating its policy."""
    from ..checks.simulate import simulate as play
    from ..models import find_model

    inputs = inputs_of(assignments)
    for option in {"model", "cycles", "seed"} & inputs.keys():
        raise InputError(f"{option} is not a parameter. See wearout simulate --help.")
    run = play(model, cycles=cycles, seed=seed, **inputs)
    if as_json:
        measured = {name: getattr(run, name) for name in _MEASURED}
        show_json({"model": run.model, find_model(model).decision: run.decision, **measured})
    else:
        click.echo(run)


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, help="Also save the table as .parquet, .csv or .xlsx.")
@click.option("--sample", type=click.IntRange(1, 10**7), default=20_000, show_default=True, help="Scenarios to try.")
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    metavar="MODULE:FUNCTION",
    help="Also try a function solve(f, low, high) that returns the root. May be repeated.",
)
@click.option(
    "--array-solver",
    "array_solvers",
    multiple=True,
    metavar="MODULE:FUNCTION",
    help="The same on arrays, where f(u, rows) evaluates some rows and f(u) all.",
)
@click.option("--equal-terms", is_flag=True, help="Give every solver the same function, bracket and four tolerances.")
@click.option("--scenarios", type=PATH, help="Save each solver's result for each scenario, with its inputs.")
@click.option("--plot", type=PATH, help="Draw a performance profile, and work against precision, to a .png or .svg.")
@click.option("--overwrite", is_flag=True, help="Replace files that are not an earlier benchmark's.")
def bench(study: Path, output: Path | None, **options: Any) -> None:
    """Compare the solvers, SciPy and your own on a sample of a study."""
    from ..scenarios.arrow import remarks_of
    from ..solvers.bench import bench as compare

    with progress_shown():
        table = compare(study, output, **options)
    headers = [name.replace("_", " ") for name in _BENCH_COLUMNS]
    show_table(headers, (list(row.values()) for row in table.select(_BENCH_COLUMNS).to_pylist()), 3)
    click.echo(f"\n{printable(remarks_of(table))}")
