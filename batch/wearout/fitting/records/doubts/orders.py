"""Does each row stand for work that was done, on the whole asset? What did it cost?"""

import numpy as np

from ....errors import note
from ..groups import combined
from ..questions import Question, roles
from ..records import Observed, Records
from ..sheet import Column
from ..statuses import Progress, is_called_off, is_open_or_closed, statuses_in
from ..vocabulary import Meaning, meaning_of


def undone_orders(records: Records, column: Column, observed: Observed) -> Question | None:
    """The doubt that some rows are orders that were cancelled, or are still open."""
    is_event, selection = column is records.roles.get("event"), records.selection
    if selection.kept_values(column.place) or (column in records.roles.values() and not is_event):
        return None
    if not (statuses := statuses_in(column)) or (is_event and not records.form.is_history):
        return None
    used = column.values_in(records.used(observed))
    if is_event:  # there, `Scheduled` is a kind of work
        used = [v for v in used if meaning_of(v) is Meaning.UNKNOWN and v not in records.options.failure_flags]
    undone = [value for value in used if statuses[value] is Progress.UNDONE]
    unknown = [value for value in used if statuses[value] is Progress.UNKNOWN and value and not is_event]
    if not (doubted := undone or (unknown if records.form.is_history and column.says.of_statuses else [])):
        return None
    is_plain, called_off = is_event or column.says.of_work_statuses, any(map(is_called_off, undone))
    is_outranked = not is_plain and any(
        other.says.of_work_statuses and Progress.DONE in statuses_in(other).values() for other in records.sheet.columns
    )
    if is_outranked and all(map(is_open_or_closed, undone)):
        return None
    dropped = selection.dropped_values(column.place)
    return Question(
        f"{column} seems to mark orders that were never done, but they count like the rest: "
        f"{column.choices(column.is_in(doubted))}."
        + (f" It also holds {column.choices(column.is_in(unknown))}." if undone and unknown else ""),
        {
            "they were not done": {"drop": {column.header: [*dropped, *doubted]}},
            "every row is of work that was done": {"keep": {column.header: column.values}},
        },
        stops=bool(undone)
        and (is_plain or (called_off and not is_outranked))
        and records.form.is_history
        and not dropped,
    )


def as_parts(records: Records, column: Column, observed: Observed) -> Question | None:
    """The doubt that a history mixes components, or assets, where work on one does not renew another."""
    asset, says = records.roles.get("asset"), column.says
    may_be_assets = says.names_assets or (not asset and (says.of_assets or says.of_places))
    if not (says.of_parts or may_be_assets) or not records.options.is_open("asset"):
        return None
    rows = np.flatnonzero(~column.blank & records.used(observed))
    assets = asset.codes[rows] if asset else np.zeros(len(rows), int)
    histories = len(combined(assets, column.codes[rows])[1])
    if histories == len(np.unique(assets)) or len(column.labels) == len(records):
        return None
    return Question(
        f"{column} varies within one asset's history.",
        {
            "each of its values is a part with a life of its own": {"by": [*records.options.by, column.header]},
            "it names the assets": roles(asset=column),
            "every job renews the whole asset": roles(asset=asset or ""),
        },
    )


def missing_costs(records: Records) -> Question | None:
    """The doubt that a history's costs are under a header that is not known. With no such column, it is a note."""
    if not records.form.is_history or not records.is_vacant("cost"):
        return None
    finding = "No column of costs was found, so the fits have none."
    if not (priced := [column for column in records.unused if column.says.of_costs and column.holds_numbers]):
        note(f"{finding} To name one, give {records.terms.column('cost')}.")
        return None
    answers = {f"{column} is what each job cost": roles(cost=column) for column in priced}
    return Question(finding, answers | {"you need none": roles(cost="")})
