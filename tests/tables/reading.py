"""Opening a table and looking at what was read, without solving anything."""

from pathlib import Path

import numpy as np

from wearout.tables.read.table import FileSettings, Table

EXPECTED = ["life", "shape", "scale", "discount_rate", "hours", "days", "event", "failure", "suspension", "count"]


def opened(source, name="t.csv", **settings):
    if isinstance(source, str | bytes):
        Path(name).write_bytes(source.encode() if isinstance(source, str) else source)
        source = Path(name)
    return Table(source, FileSettings(**settings), EXPECTED)


def cells(table):
    """Each row's text, joined by bars."""
    columns = range(len(table.headers))
    return ["|".join(row) for rows in table.rows([]) for row in zip(*map(rows.texts, columns), strict=True)]


def numbers(table, column):
    """None for an empty cell, and "bad" for one that is no number."""
    found = []
    for rows in table.rows([column]):
        for value, is_blank in zip(rows.numbers[column].tolist(), rows.blank[column], strict=True):
            unread = None if is_blank else "bad"
            found.append(unread if np.isnan(value) else value)
    return found


def faults(table):
    return [fault for rows in table.rows([]) for fault in rows.faults.values()]
