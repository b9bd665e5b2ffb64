"""A report's parts before they are written out, which is the slow step."""

import shutil
from pathlib import Path

import wearout
from wearout.reports.charts.drawing import styled
from wearout.reports.data.results import Results
from wearout.reports.page import compose

HOURS = {"time_unit": "hours", "currency": "EUR"}


def composed(document, sensitivity=False):
    shutil.rmtree("out", ignore_errors=True)
    wearout.sweep(document, "out")
    if sensitivity:
        wearout.sensitivity(document, "out")
    with styled():
        return compose(Results.open(Path("out")))


def section(page, opening):
    (found,) = (part for part in page.sections if part.title.startswith(opening))
    return found


def lines(part):
    """A section's table, by the name in its first column and then by header."""
    header, *rows = part.table
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def number(cell):
    return float(cell.split()[0].replace(",", ""))


def legend(picture):
    return [text.get_text() for box in picture.legends for text in box.get_texts()]
