"""The commands that take a study."""

from pathlib import Path

import click

from ..errors import InputError
from .display import progress_bar, show_table

PATH = click.Path(path_type=Path)
_study = click.argument("study", type=PATH)


@click.command()
@_study
@click.option("-o", "--output", type=PATH, help="A folder, or a file ending in .parquet, .csv or .xlsx.")
@click.option("-j", "--jobs", type=click.IntRange(1), help="Threads to use.  [default: the cores available]")
@click.option("--dry-run", is_flag=True, help="Give the row count and estimated size, and write nothing.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output, once the new one is complete.")
@click.option("--strict", is_flag=True, help="Exit with 2 if any row is invalid or unconverged.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT.")
def sweep(
    study: Path,
    output: Path | None,
    jobs: int | None,
    dry_run: bool,
    overwrite: bool,
    strict: bool,
    scheduler: str | None,
) -> None:
    """Solve every scenario of a study, or resume doing so."""
    if output is None and not dry_run:
        raise InputError("Say where the results go, as in -o out.")
    from ..run.sweep import check_strictly, estimate, run
    from ..study.file import load_study

    if dry_run or output is None:
        click.echo(estimate(study, output or Path()))
        return
    loaded = load_study(study)
    with progress_bar() as progress:
        outcome = run(loaded, output, jobs, overwrite, scheduler, progress)
    click.echo(outcome)
    if strict:
        check_strictly(outcome)


@click.command()
@_study
@click.option("-o", "--output", type=PATH, required=True, help="A folder, which may hold this study's sweep.")
@click.option("--overwrite", is_flag=True, help="Replace the output of another study.")
def sensitivity(study: Path, output: Path, overwrite: bool) -> None:
    """Rank the inputs by how much they drive the answer."""
    from ..study.file import load_study
    from ..uncertainty.sobol import run

    found = run(load_study(study), output, overwrite)

    def index(row: dict[str, float], name: str) -> str:
        return "{:.3f} ({:.3f} to {:.3f})".format(*(round(row[name + end], 3) + 0.0 for end in ("", "_low", "_high")))

    rows = (
        (r["output"], r["parameter"], index(r, "total_order"), index(r, "first_order")) for r in found.table.to_pylist()
    )
    show_table(("output", "parameter", "total order (95% bounds)", "first order (95% bounds)"), rows)
    click.echo("\n".join(["", *found.details["remarks"], f"Output: {output / 'sensitivity'}"]))


@click.command()
@_study
@click.option("-o", "--output", type=PATH, help="Also save the table as .parquet, .csv or .xlsx.")
@click.option("--sample", type=click.IntRange(1, 10**7), default=20_000, show_default=True, help="Scenarios to try.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier benchmark.")
def bench(study: Path, output: Path | None, sample: int, overwrite: bool) -> None:
    """Compare the solvers, and SciPy, on a sample of a study."""
    from ..checks.bench import bench as compare
    from ..study.file import load_study
    from ..tables.export import check_suffix, save_table

    if output:
        check_suffix(output)
    table = compare(load_study(study), sample)
    show_table(
        [name.replace("_", " ") for name in table.column_names], (list(row.values()) for row in table.to_pylist()), 3
    )
    if output:
        save_table(output, "bench", table, overwrite)


COMMANDS = (sweep, sensitivity, bench)
