"""The commands that run a study: as a sweep, a sensitivity analysis or a plan."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .arguments import PATH, study_argument
from .display import progress_shown, show_table

if TYPE_CHECKING:
    import pyarrow as pa


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, help="A folder, or a file ending in .parquet, .csv or .xlsx.")
@click.option("-j", "--jobs", type=int, help="Threads to use.  [default: -1, the cores available]")
@click.option("--dry-run", is_flag=True, help="Give the row count and estimated size, and write nothing.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output, once the new one is complete.")
@click.option("--strict", is_flag=True, help="Exit with 2 if any row is invalid or unconverged.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT.")
def sweep(study: Path, output: Path | None, dry_run: bool, strict: bool, **options: Any) -> None:
    """Solve every scenario of a study, or resume doing so."""
    if output is None and not dry_run:
        raise InputError("Say where the results go, as in -o out.")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy would start a thread for each core, to no use
    from ..run import outcome, sizes
    from ..run.sweep import sweep as run

    if dry_run or output is None:
        click.echo(sizes.estimate(study, output or Path()))
        return
    with progress_shown():
        made = run(study, output, **options)
    click.echo(made)
    if strict:
        outcome.check_strictly(made)


def _with_bounds(row: dict[str, float | None], index: str) -> str:
    value, low, high = (row[index + end] for end in ("", "_low", "_high"))
    return "" if value is None else f"{value:z.3f} ({low:z.3f} to {high:z.3f})"


def _worth_in_words(information: "pa.Table") -> Iterator[tuple[str, str, str]]:
    from ..scenarios.units import Units
    from ..wording import percent

    stated = {key.decode(): value.decode() for key, value in information.field("value_of_information").metadata.items()}
    units = Units.named(stated.get("time_unit"), stated.get("currency"))
    for name, value, share in (row.values() for row in information.to_pylist()):
        yield name, units.cost_rate(value, 3), "" if share is None else percent(share)


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, required=True, help="A folder, which may hold this study's sweep.")
@click.option("--overwrite", is_flag=True, help="Replace the output of another study.")
def sensitivity(study: Path, output: Path, overwrite: bool) -> None:
    """Rank the inputs by how much they drive the answer, and by what knowing each would save."""
    from ..files import local_path
    from ..run.sensitivity import analyse_into

    found = analyse_into(local_path(output), study, overwrite)
    indices, worth = found["sensitivity"], found["information"]
    rows = (
        (row["output"], row["parameter"], _with_bounds(row, "total_order"), _with_bounds(row, "first_order"))
        for row in indices.table.to_pylist()
    )
    show_table(("output", "parameter", "total order (95% bounds)", "first order (95% bounds)"), rows)
    click.echo("\n".join(["", *indices.details["remarks"]]))
    if len(worth.table):
        click.echo()
        show_table(("parameter", "knowing it would save", "share of knowing all"), _worth_in_words(worth.table))
        click.echo()
    click.echo("\n".join([*worth.details["remarks"], f"Output: {', '.join(str(output / table) for table in found)}"]))


@click.command()
@study_argument
@click.option("-o", "--output", type=PATH, help="A workbook ending in .xlsx, or a folder for wearout report to draw.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output, once the new one is complete.")
def plan(study: Path, output: Path | None, overwrite: bool) -> None:
    """Say what is due for each asset of a fleet, within a budget."""
    if output is None:
        raise InputError("Say where the plan goes, as in -o plan.xlsx.")
    from ..api.plan import plan as make

    with progress_shown():
        made = make(study, output, overwrite=overwrite)
    click.echo(made)
