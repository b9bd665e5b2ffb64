"""Columns that no parameter takes, and that perhaps one should."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from ..errors import warn
from ..models.protective import CAP, TARGET
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import NO_FAILURE_FREE_TIME
from ..tables.cells.headers import bare, header_words, unbracketed
from ..tables.cells.numbers import is_number
from ..tables.read.table import Table
from ..terms import STUDY_KEYS

_CELLS_JUDGED = 200
_LATE_START_NAMES = ("gamma", "γ", "location", "locationparameter", "threshold", "t0", "t₀", "minimumlife")
_LIKELY_NAMES = {
    "current": (
        "current interval", "current PM interval", "current test interval", "current inspection interval",
        "current replacement age", "current PM age", "current switch age", "today's interval", "existing interval",
    ),
    "shape": ("Weibull shape", "shape parameter", "shape factor", "Weibull beta"),
    "scale": ("Weibull scale", "scale parameter", "characteristic life", "Weibull eta"),
    "shortest": ("shortest interval", "min interval", "minimum interval"),
    "longest": ("longest interval", "max interval", "maximum interval"),
    "target_miss_probability": ("target PFD", "PFD target", "target PFDavg", "required PFD", "max PFD", "PFD limit"),
    "mission_time": ("useful life", "useful lifetime", "overhaul interval"),
    "detection": ("detection probability", "probability of detection"),
}  # fmt: skip
# What a hint offers to a device instead, where the likely parameter would end in an error.
STAND_INS = {"current": "interval", TARGET: CAP}
_LIKELY_FOR_A_DEVICE = {
    "current": ("proof test interval", "test interval", "inspection interval"),
    "demand_rate": ("demands per year", "demand frequency"),
    "failure_rate": ("undetected rate", "undetected failure rate", "hidden failure rate"),
}


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of a column's first values are numbers."""
    for batch in table.source.batches(()):
        cells = pc.utf8_trim_whitespace(batch.columns[column].cast(pa.string())).drop_null()
        first = cells.filter(pc.not_equal(cells, "")).slice(0, _CELLS_JUDGED).to_pylist()
        if first:
            return 2 * sum(map(is_number, first)) >= len(first)
    return False


def _has_another_subscript(header: str, name: str) -> bool:
    """Whether a header names a sibling of a parameter, as `Repair cost 1` does of `repair_cost_2`."""
    subscript = "".join(re.findall(r"\d+$|(?<=_)[a-z]{1,2}$", name))
    stem, plain = bare(name).removesuffix(subscript), bare(header)
    return bool(subscript) and plain.startswith(stem) and plain != bare(name)


def _is_misspelt(header: str, spelling: str) -> bool:
    """Whether a header is a spelling but for slips inside its words. `Undetected` is no slip for `detected`."""
    words, wanted = header_words(unbracketed(header)), header_words(spelling)
    return bare(header) == bare(spelling) or (
        len(words) == len(wanted)
        and all(
            word[0] == other[0] and difflib.SequenceMatcher(None, word, other).ratio() >= 0.8
            for word, other in zip(words, wanted, strict=True)
        )
    )


def likely_for_a_device(header: str, names: Collection[str]) -> str | None:
    """The parameter of a protective device that a header may mean. A further word rules one out, as `Safe` does."""
    for name in names:
        spellings = (name, *_LIKELY_NAMES.get(name, ()), *_LIKELY_FOR_A_DEVICE.get(name, ()))
        if any(_is_misspelt(header, spelling) for spelling in spellings) and not _has_another_subscript(header, name):
            return name
    return None


def _likely_parameter(header: str, names: Collection[str]) -> str | None:
    """The parameter that a header may mean: by a slip in spelling, a usual other name, or all the words of one."""
    spellings = {bare(spelling): name for name in names for spelling in (name, *_LIKELY_NAMES.get(name, ()))}
    for near in difflib.get_close_matches(bare(header), spellings, n=1, cutoff=0.9):
        if not _has_another_subscript(header, spellings[near]):
            return spellings[near]
    words = set(header_words(header))
    return next((name for name in names if "_" in name and words >= set(name.split("_"))), None)


def warn_of_near_misses(
    table: Table,
    unused: Iterable[int],
    names: Collection[str],
    of_devices: Collection[str] = (),
    instead: Mapping[str, str] = {},
) -> set[int]:
    """Warn of unused columns that look like one of `names`, the parameters that are still without a column.

    Those `of_devices` are guessed at more warily. `instead` maps a name to the one that is offered in its place.
    Returns the columns that were warned of.
    """
    wary, others = [name for name in names if name in of_devices], [name for name in names if name not in of_devices]
    warned = set()
    for column in unused:
        header = table.headers[column]
        if likely := likely_for_a_device(header, wary) or _likely_parameter(header, others):
            likely = instead.get(likely, likely)
            warned.add(column)
            use, dismiss = STUDY_KEYS.column(likely, header), STUDY_KEYS.column(likely, "")
            warn(f"{table.name}: {header!r} is not used. Did you mean {likely}? Add {use}, or if not, {dismiss}.")
    return warned


def warn_of_late_starts(table: Table, unused: Iterable[int], usable: bool) -> None:
    """Warn of unused columns that look like a failure-free time. `usable` is whether the model takes one."""
    name = FAILURE_FREE_TIME.name
    for column in unused:
        header = table.headers[column]
        if bare(header) in _LATE_START_NAMES and holds_numbers(table, column):
            use = f"If it is, add {STUDY_KEYS.column(name, header)}." if usable else NO_FAILURE_FREE_TIME
            warn(
                f"{table.name}: {header!r} is not used, but may be an age before which no unit fails. {use} "
                f"If it is not, add {STUDY_KEYS.column(name, '')}."
            )
