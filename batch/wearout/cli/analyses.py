"""The commands that start from records or from results."""

from pathlib import Path

import click

from ..errors import InputError, warn
from ..wording import counted
from .display import show_table
from .scenario import pairs
from .sweeps import PATH

_GROUPS_SHOWN = 30


@click.command()
@click.argument("records", type=PATH)
@click.option("-o", "--output", type=PATH, help="Save the fits as .csv, .parquet or .xlsx, for use as a study's table.")
@click.option("--life", default="weibull", show_default=True, help="The distribution to fit, or best (by AIC).")
@click.option("--by", multiple=True, metavar="COLUMN", help="Fit each group apart. May be repeated.")
@click.option("--column", multiple=True, metavar="ROLE=HEADER", help="Name the column of time, event, count and so on.")
@click.option("--failure-flag", metavar="VALUE", help="The value in the event column that means a failure.")
@click.option("--observed-until", metavar="DATE", help="The end of observation, for units never removed.")
@click.option("--dates", metavar="dmy|mdy", help="Whether the day or the month comes first.")
@click.option("--sheet", help="The workbook's sheet.")
@click.option("--encoding", help="The file's encoding, such as cp1250.")
@click.option("--decimal", metavar=".|,", help="The decimal mark.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier fit.")
def fit(
    records: Path, output: Path | None, life: str, by: tuple[str, ...], column: tuple[str, ...],
    failure_flag: str | None, observed_until: str | None, dates: str | None,
    sheet: str | None, encoding: str | None, decimal: str | None, overwrite: bool,
) -> None:  # fmt: skip
    """Fit a life distribution to failure records."""
    from ..fitting.fit import fit_records
    from ..fitting.records import Options
    from ..tables.export import save_table
    from ..tables.table import Settings

    if output and output.exists() and records.exists() and output.samefile(records):
        raise InputError(f"{output} is the records themselves. Choose another output.")
    settings = Settings(sheet, encoding, decimal, '--{} "{}"')
    table = fit_records(records, life, Options(settings, by, pairs(column), failure_flag, observed_until, dates))
    if output:
        save_table(output, "fits", table, overwrite)
    unfitted = len(table) - table["reason"].null_count
    shown = [*table.column_names[: len(by)], "life", "shape", "shape_low", "shape_high", "scale", "failures", "units"]
    shown += ["reason"] if unfitted else []
    rows = table.select(shown).to_pylist()
    show_table(shown, (list(row.values()) for row in rows[: _GROUPS_SHOWN if output else None]), 7)
    if unfitted:
        warn(f"{counted(unfitted, 'group')} of {len(table):,} could not be fitted; the reason column says why.")
    if output:
        click.echo(f"\nOutput: {output}, with {counted(len(table), 'row')}")


@click.command()
@click.argument("results", metavar="OUT", type=PATH)
@click.option("-o", "--output", type=PATH, default="report.html", show_default=True, help="The page to write.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier report.")
def report(results: Path, output: Path, overwrite: bool) -> None:
    """Draw an output folder as one page that works offline."""
    from ..reports.page import write_report

    write_report(results, output, overwrite)
    click.echo(f"Output: {output}")


COMMANDS = (fit, report)
