"""The command that fits lives to records."""

from pathlib import Path
from typing import Any

import click

from ..wording import counted
from .arguments import PATH, pairs, values_by_name
from .display import progress_shown, show_table

_GROUPS_SHOWN = 30
_ALWAYS_SHOWN = ("life", "shape", "shape_low", "shape_high", "scale", "failures", "units")


@click.command()
@click.argument("records", type=PATH)
@click.option("-o", "--output", type=PATH, help="Save the fits as .csv, .parquet or .xlsx, for use as a study's table.")
@click.option(
    "--life",
    multiple=True,
    default=["weibull"],
    show_default=True,
    help="The distribution to fit. Repeat it, or say best, to choose by AIC.",
)
@click.option("--by", multiple=True, metavar="COLUMN", help="Fit each group apart. May be repeated.")
@click.option(
    "--column",
    multiple=True,
    metavar="ROLE=HEADER",
    help="Name the column of time, event, count, entry, installed, removed, observed_until, lower, upper, inspected, "
    "asset, date, stay, exposure, failures or cost. With no HEADER, say that there is none.",
)
@click.option("--keep", multiple=True, metavar="COLUMN=VALUE", help="Use only such rows. May be repeated.")
@click.option("--drop", multiple=True, metavar="COLUMN=VALUE", help="Use all but such rows. May be repeated.")
@click.option("--failure-flag", multiple=True, metavar="VALUE", help="An event that is a failure. May be repeated.")
@click.option("--skip-flag", multiple=True, metavar="VALUE", help="An event that ends no life. May be repeated.")
@click.option("--mode", metavar="COLUMN", help="Fit a life to each failure mode in this column.")
@click.option("--repair", default="renews", metavar="renews|minimal", help="Whether a failure resets an asset's age.")
@click.option("--shape", type=float, metavar="NUMBER", help="A known shape, so that only the scale is fitted.")
@click.option("--observed-until", metavar="DATE|READING", help="The end of observation, for units still in service.")
@click.option("--time-unit", metavar="UNIT", help="Convert the ages to this unit, such as hours or years.")
@click.option("--assets", type=PATH, help="Save each asset of a history, with its group and its age at the end.")
@click.option("--plot", type=PATH, help="Save probability plots as .png or .svg.")
@click.option("--dates", metavar="dmy|mdy|ymd", help="The order of day, month and year.")
@click.option("--sheet", help="The workbook's sheet.")
@click.option("--encoding", help="The file's encoding, such as cp1250.")
@click.option("--decimal", metavar=".|,", help="The decimal mark.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier fit.")
def fit(records: Path, column: tuple[str, ...], keep: tuple[str, ...], drop: tuple[str, ...], **options: Any) -> None:
    """Fit a life distribution to failure records."""
    from ..api.fit import fit as fit_lives

    with progress_shown():
        table = fit_lives(
            records, columns=pairs(column), keep=values_by_name(keep), drop=values_by_name(drop), **options
        )
    names, output = table.column_names, options["output"]
    shown = [*names[: names.index("life")], *_ALWAYS_SHOWN, *names[names.index("reason") + 1 :]]
    shown += ["reason"] if table["reason"].null_count < len(table) else []
    rows = table.select(shown).slice(0, _GROUPS_SHOWN if output else None).to_pylist()
    show_table(shown, (list(row.values()) for row in rows), 7)
    if output:
        click.echo(f"\nOutput: {output}, with {counted(len(table), 'row')}")
    for name in ("assets", "plot"):
        if options[name]:
            click.echo(f"{name.title()}: {options[name]}")
