"""The command that fits lives to records."""

from pathlib import Path
from typing import Any

import click

from ..errors import warn
from ..wording import counted
from .arguments import PATH, pairs
from .display import show_table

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
    records: Path, output: Path | None, by: tuple[str, ...], column: tuple[str, ...], overwrite: bool, **options: Any
) -> None:
    """Fit a life distribution to failure records."""
    from ..fitting.fit import fit_file

    table = fit_file(records, output, overwrite, by=by, columns=pairs(column), **options)
    unfitted = len(table) - table["reason"].null_count
    shown = [*table.column_names[: len(by)], "life", "shape", "shape_low", "shape_high", "scale", "failures", "units"]
    shown += ["reason"] if unfitted else []
    rows = table.select(shown).to_pylist()
    show_table(shown, (list(row.values()) for row in rows[: _GROUPS_SHOWN if output else None]), 7)
    if unfitted:
        warn(f"{counted(unfitted, 'group')} of {len(table):,} could not be fitted; the reason column says why.")
    if output:
        click.echo(f"\nOutput: {output}, with {counted(len(table), 'row')}")
