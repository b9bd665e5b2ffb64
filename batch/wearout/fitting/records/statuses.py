"""Whether a work order was done, by its status: in plain words, or in Maximo's or SAP's codes."""

import enum

from ...tables.cells.headers import header_words
from .sheet import Column
from .vocabulary import word_set

_MOST_STATUSES = 200  # SAP's are lists of codes, in many combinations
_NEVER = ("cancel", "reject", "void", "delet", "duplic", "abort", "abandon", "withdr", "declin", "storn", "annul")
_NEVER_CODES = word_set("can canc cncl cxl dlfl dlt ncmp lövm incomplete incomp skipped missed")
_NEGATIONS = word_set("not non un no nicht partly partially")
_DONE = word_set(
    "closed close complete completed comp done finished executed performed resolved histedit teco clsd cnf "
    "abgeschlossen erledigt tabg abgs rück terminé clôturé cerrado cerrada completado"
)
_NOT_YET = word_set(
    "open new draft created requested submitted approved unapproved released assigned pending waiting awaiting hold "
    "onhold deferred postponed backlog planned scheduled overdue progress inprogress started wappr appr wsch wmatl "
    "wpcond inprg crtd rel pcnf osno nopr offen eröf frei ouvert abierto abierta"
)


class Progress(enum.Enum):
    DONE = enum.auto()
    UNDONE = enum.auto()
    UNKNOWN = enum.auto()


def is_called_off(status: str) -> bool:
    """Whether a status can only be an order's. A lane or a valve may be open, but is never cancelled."""
    return any(word in _NEVER_CODES or word.startswith(_NEVER) for word in header_words(status))


def is_open_or_closed(status: str) -> bool:
    """Whether a status could as well be that of a lane, a valve or a door."""
    return set(header_words(status)) <= _NEGATIONS | {"open", "closed", "offen", "ouvert", "abierto", "cerrado"}


def progress_of(status: str) -> Progress:
    """What a status says. `TECO REL` was done, but `TECO NCMP` and `Closed - cancelled` were not."""
    words = set(header_words(status))
    if is_called_off(status):
        return Progress.UNDONE
    if words & _DONE:
        return Progress.UNDONE if words & _NEGATIONS else Progress.DONE
    return Progress.UNDONE if words & _NOT_YET else Progress.UNKNOWN


def statuses_in(column: Column) -> dict[str, Progress]:
    """The progress of each of a column's values, or nothing if they are not statuses.

    They are if the header says so and one of them is known, or if nearly all are known and one says done.
    """
    if len(column.labels) > _MOST_STATUSES:
        return {}
    statuses = {value: progress_of(value) for value in column.values}
    known = [progress for progress in statuses.values() if progress is not Progress.UNKNOWN]
    are_plain = Progress.DONE in known and 2 * len(known) > len(statuses) and not column.says.of_remarks
    return statuses if are_plain or (known and column.says.of_statuses) else {}
