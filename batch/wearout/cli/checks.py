"""The commands that check an answer or a solver."""

from pathlib import Path

import click

from ..errors import InputError
from ..wording import counted, figure
from .arguments import PATH, assignments_argument, inputs_of, json_option, study_argument
from .display import show_json, show_table

_MEASURED = ("output", "computed", "simulated", "low", "high", "cycles", "failures", "agrees")


@click.command()
@click.argument("model")
@assignments_argument
@click.option("--cycles", type=click.IntRange(100), default=1_000_000, show_default=True, help="Fresh starts to play.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The same seed gives the same run.")
@json_option
def simulate(model: str, assignments: tuple[str, ...], cycles: int, seed: int, as_json: bool) -> None:
    """Check one scenario's answer by simulating its policy."""
    from ..checks import simulate as simulation
    from ..scenarios.answer import advice

    inputs = inputs_of(assignments)
    for option in {"model", "cycles", "seed"} & inputs.keys():
        raise InputError(f"{option} is not a parameter. See wearout simulate --help.")
    run = simulation.simulate(model, cycles=cycles, seed=seed, **inputs)
    found = run.model
    if as_json:
        measured = {name: getattr(run, name) for name in _MEASURED}
        show_json({"model": found.name, found.decision: run.row[found.decision], **measured})
        return
    interval = f"{simulation.CONFIDENCE:.0%} confidence interval {figure(run.low, 6)} to {figure(run.high, 6)}"
    verdict = "inside it." if run.agrees else "OUTSIDE it. Chance does that once in a hundred runs: try another --seed."
    click.echo(f"{advice(found, run.row, run.units)}\n\n  computed  {run.output}  {figure(run.computed, 6)}")
    click.echo(f"  simulated {run.output}  {figure(run.simulated, 6)}  ({interval})\n")
    click.echo(f"After {counted(run.cycles, 'cycle')}, the computed value lies {verdict}")


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, help="Also save the table as .parquet, .csv or .xlsx.")
@click.option("--sample", type=click.IntRange(1, 10**7), default=20_000, show_default=True, help="Scenarios to try.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier benchmark.")
def bench(study: Path, output: Path | None, sample: int, overwrite: bool) -> None:
    """Compare the solvers, and SciPy, on a sample of a study."""
    from ..checks.bench import bench as compare

    table = compare(study, output, sample=sample, overwrite=overwrite)
    headers = [name.replace("_", " ") for name in table.column_names]
    show_table(headers, (list(row.values()) for row in table.to_pylist()), 3)
