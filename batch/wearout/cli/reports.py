"""The command that draws results."""

from pathlib import Path

import click

from .arguments import PATH


@click.command()
@click.argument("results", metavar="OUT", type=PATH)
@click.option("-o", "--output", type=PATH, default="report.html", show_default=True, help="The page to write.")
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier report.")
def report(results: Path, output: Path, overwrite: bool) -> None:
    """Draw an output folder as one page that works offline."""
    from ..reports.page import report as draw

    click.echo(f"Output: {draw(results, output, overwrite=overwrite)}")
