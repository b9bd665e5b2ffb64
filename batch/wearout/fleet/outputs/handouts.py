"""The sheets of a plan that are read on paper: what is due, and what the budget cut."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from ...tables.write.stream import Stream
from .listings import Action, Listing, task
from .summary import Totals

PFD_FORMAT, SHARE_FORMAT = "0.00E+00", "0.0%"
_ROWS_AT_ONCE = 4096


class _Heading(NamedTuple):
    """A column of a handout."""

    cell: Callable[[Action], Any]
    kind: pa.DataType = pa.string()
    number_format: str = ""


def _handout(actions: pa.Table, headings: Mapping[str, _Heading]) -> Stream:
    schema = pa.schema({words: heading.kind for words, heading in headings.items()})
    pieces = (batch.to_pylist() for batch in actions.to_batches(_ROWS_AT_ONCE))
    batches = (pa.record_batch([list(map(each.cell, rows)) for each in headings.values()], schema) for rows in pieces)
    formats = {words: heading.number_format for words, heading in headings.items() if heading.number_format}
    return Stream(schema, batches, formats, wrapped=("Asset", "Note"), has_worded_headings=True, pages_wide=1)


def _number(name: str, number_format: str) -> _Heading:
    return _Heading(lambda action: action[name], pa.float64(), number_format)


def _note(action: Action) -> str | None:
    notes = {
        "Due now, or overdue.": action["due_in"] == 0,
        "No date, since its age is not known.": action["due_in"] is None,
        "The interval is in running time.": (action["usage"] or 1) < 1,
    }
    return " ".join(note for note, applies in notes.items() if applies) or None


def due_sheet(due: pa.Table, listing: Listing) -> Stream:
    headings = {
        "Due date": _Heading(lambda action: action["due_date"], pa.date32()),
        "Asset": _Heading(listing.name),
        "What to do": _Heading(task),
        "Interval": _Heading(lambda action: listing.interval(action["decision"])),
        "Interval until now": _Heading(lambda action: action["current"] and listing.interval(action["current"])),
        "Chance of failing in a year, if left": _number("failure_probability", SHARE_FORMAT),
        "Note": _Heading(_note),
    }
    return _handout(due, headings)


def cuts_sheet(cuts: pa.Table, listing: Listing, totals: Totals, money_format: str) -> Stream:
    headings = {
        "Asset": _Heading(listing.name),
        "Work": _Heading(task),
        "Interval with no budget": _Heading(lambda action: listing.interval(action["decision_without_budget"])),
        "Interval in this plan": _Heading(lambda action: listing.interval(action["decision"])),
        f"Planned spend saved {totals.a_year}": _number("spend_saved", money_format),
        f"Total cost added {totals.a_year}": _number("extra_cost", money_format),
    }
    if cuts["miss_probability"].null_count < len(cuts):
        headings["PFD with no budget"] = _number("miss_probability_without_budget", PFD_FORMAT)
        headings["PFD in this plan"] = _number("miss_probability", PFD_FORMAT)
    if totals.cost == math.inf:
        headings["Note"] = _Heading(lambda action: "Its cost grows without limit" * (action["extra_cost"] == math.inf))
    return _handout(cuts, headings)
