"""Unused columns that name something which the model leaves out, and which would have changed the answer."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import warn
from ..scenarios.model import Model
from ..tables.cells.headers import header_words, unbracketed
from ..terms import STUDY_KEYS

if TYPE_CHECKING:  # the readers are slow to load, and a study without a table needs only the names here
    from ..tables.read.table import Table

_ZERO = r"0*([.,]0*)? ?(%|[a-z]+)?|[-–]|n/a"
_VOTING = r"\d ?(oo|out of|of|v|/) ?\d ?d?"


@dataclass(frozen=True)
class Omission:
    """Something that models leave out. The patterns are of a header's words, and of a cell, in lower case."""

    name: str  # under [columns], where "" dismisses it
    header: str
    what: str
    instead: str  # what the answer assumes
    harmless: str = _ZERO  # the cells for which that is true
    cells: str = r".*\d.*"  # what any other cell looks like
    of_devices: bool = False  # so it concerns only protective devices
    taken_as: tuple[str, ...] = ()  # the parameters of the models that do not leave it out


_SPAN = r"(durations?|times?|hours|hrs|days|down ?time|outage)"
OMISSIONS = (
    Omission(
        "voting",
        r".*\b(voting|vote|voted|architecture|config|configuration|redundancy|[mk] ?oo ?n)\b.*",
        "how redundant channels are voted",
        "the answer is for a single channel",
        harmless=r"1 ?(oo|out of|of|v|/) ?1 ?d?",
        cells=_VOTING,
    ),
    Omission(
        "coverage",
        r".*\b(coverage|ptc|cpt|test (effectiveness|efficiency))\b.*",
        "the share of failures that a test reveals",
        "the answer assumes that it reveals them all, so the true PFD may be higher",
        harmless=r"(1|100)([.,]0*)? ?%?",
        of_devices=True,
    ),
    Omission(
        "common_cause",
        r"(beta|β) ?d?( factor.*)?|.*\b(common cause|ccf)\b.*",
        "the share of failures that have a common cause",
        "the answer is for a single channel",
        of_devices=True,
    ),
    Omission(
        "detected_rate",
        r"(λ|lambda) ?dd\b.*|(dangerous )?detected (failure )?rate",
        "a rate of detected failures",
        "the answer counts only hidden ones",
        of_devices=True,
    ),
    Omission(
        "planned_duration",
        rf"(mean )?(pm|planned|preventive|preventative|scheduled)( (maintenance|work|replacement))? {_SPAN}\b.*"
        r"|(maintenance|replacement|overhaul|service) (duration|down ?time)\b.*",
        "how long planned work takes",
        "the answer assumes that it takes no time",
        taken_as=("pm_duration",),
    ),
    Omission(
        "failure_duration",
        rf"(mttr|mrt|mdt)\b.*|(mean )?(time to (repair|restore|restoration)|down ?time(?! cost))\b.*"
        rf"|(mean )?(repair|restoration|cm|corrective|unplanned|breakdown)( maintenance)? {_SPAN}\b.*"
        r"|(failure|outage) (duration|down ?time)\b.*",
        "how long a repair takes",
        "the answer assumes that it takes no time",
    ),
    Omission(
        "downtime_cost_rate",
        r"down ?time cost\b.*|cost of down ?time\b.*",
        "what downtime costs",
        "the answer counts only the costs that it was given",
        taken_as=("downtime_cost_rate", "pm_cost_rate"),
    ),
    Omission("min_availability", r".*\bavail(ability)?\b.*", "an availability", "the answer may fall short of it"),
)
OMISSION_NAMES = tuple(omission.name for omission in OMISSIONS)


def _distinct_cells(table: "Table", column: int) -> Iterator[str]:
    for batch in table.source.batches(()):
        cells = batch.columns[column].unique().drop_null().cast("string").to_pylist()
        yield from filter(None, (cell.strip().lower() for cell in cells))


def _matters(omission: Omission, table: "Table", column: int) -> bool:
    """Whether any cell differs from what the answer assumes."""
    cells = _distinct_cells(table, column)
    return any(re.fullmatch(omission.cells, cell) and not re.fullmatch(omission.harmless, cell) for cell in cells)


def omission_in(header: str, models: Collection[Model]) -> Omission | None:
    """What a header names, among the things that one of the models leaves out."""
    words = " ".join(header_words(unbracketed(header)))
    for omission in OMISSIONS:
        concerned = [model for model in models if model.is_protective or not omission.of_devices]
        is_left_out = any(model.by_name.keys().isdisjoint(omission.taken_as) for model in concerned)
        if is_left_out and re.fullmatch(omission.header, words):
            return omission
    return None


def warn_of_omissions(
    table: "Table", unused: Iterable[int], models: Collection[Model], settled: Collection[str]
) -> None:
    """Warn of the unused columns that name an omission, unless [columns] has `settled` its name."""
    for column in unused:
        omission = omission_in(table.headers[column], models)
        if omission and omission.name not in settled and _matters(omission, table, column):
            warn(
                f"{table.name}: {table.headers[column]!r} is not used. It seems to give {omission.what}, which the "
                f"model leaves out: {omission.instead}. To accept that, add {STUDY_KEYS.column(omission.name, '')}."
            )
