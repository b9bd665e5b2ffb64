"""Do the rows that were left out lie on one side of the outcome, so that the rest give a biased life?"""

import math

import numpy as np

from ....scenarios.parameters import Bools, Floats
from ....wording import counted
from ..flags import failures
from ..questions import Answer, Question, exposure_answer, roles
from ..records import Observed, Records
from ..roles import Form
from ..statuses import Progress, statuses_in
from ..vocabulary import Meaning

_LOPSIDED = 4  # how many times more of one side is lost than of the other, as shares
_MUCH, _SOME = 0.2, 0.05  # the share of one side that is lost
_UNLIKELY = 0.01  # the chance that rows lost at random would lean so far to that side
_MOST_DROPPED = 12  # values in one answer


def _weights(records: Records) -> Floats:
    """How many units, or failures, each row stands for."""
    column = records.roles.get("count") or records.roles.get("failures")
    return np.nan_to_num(column.numbers, nan=1, posinf=1).clip(1) if column else np.ones(len(records))


def _counted_events(records: Records) -> Bools:
    """The rows of ages whose flag is a number above 1, which may count failures."""
    event = records.roles.get("event")
    if records.form is not Form.AGES or not event or not event.holds_whole_numbers or records.options.failure_flags:
        return np.zeros(len(records), bool)
    return np.asarray(event.numbers > 1) & records.sheet.left_out


def _lost(records: Records, observed: Observed) -> Bools:
    """The rows left out that should have counted: not second rows for one failure, nor orders that were never done."""
    lost = records.sheet.left_out.copy()
    if observed.repeats is not None:
        lost &= ~observed.repeats
    for column in records.unused if records.form.is_history else ():
        if column.says.of_work_statuses:
            lost &= ~column.is_in([value for value, each in statuses_in(column).items() if each is Progress.UNDONE])
    return lost


def _log_chance(own: float, others: float, share: float) -> float:
    """The logarithm of a bound on the chance that `own` of `own + others` random rows are of a side with this share."""
    return math.lgamma(own + others + 1) - math.lgamma(own + 1) - math.lgamma(others + 1) + own * math.log(share)


def _dropping(records: Records, lost: Bools, used: Bools) -> dict[str, Answer]:
    """The answer that drops just the lost rows, by a few values of one column, if there is such a column."""
    for column in filter(None, (*records.sheet.blamed, records.roles.get("asset"))):
        if np.count_nonzero(tally := column.tally(lost)) <= _MOST_DROPPED and not column.tally(used)[tally > 0].any():
            values = [*records.selection.dropped_values(column.place), *column.values_in(lost)]
            return {"the fit should do without them": {"drop": {column.header: values}}}
    return {}


def _other_readings(records: Records) -> dict[str, Answer]:
    """The answers under which the lost rows could be read."""
    if _counted_events(records).any():
        return exposure_answer(records.roles["time"], records.roles["event"])
    if records.form is not Form.DATED_HISTORY or records.roles["date"] not in records.sheet.blamed:
        return {}
    dated = [column for column in records.unused if column.holds_dates and not column.blank.any()]
    return {f"{column} dates the jobs well enough": roles(date=column) for column in dated}


def blank_counts(records: Records, observed: Observed) -> Question | None:
    """The doubt about blank counts, which stand for 1 but may mean 0."""
    column = records.roles.get("count")
    if not column or not records.options.is_open("count") or not (blank := column.blank & records.used(observed)).any():
        return None
    dropped = [*records.selection.dropped_values(column.place), ""]
    finding = f"in {column}, a blank ({counted(int(blank.sum()), 'row')}) counted as one unit."
    return Question(finding, {"it means none": {"drop": {column.header: dropped}}, "so": roles(count=column)})


def _as_survivors(records: Records, lost: Bools, used: Bools) -> str:
    """How to write a survivor, if the lost rows may be those: many have words or marks where a life should end."""
    column = records.roles.get("removed") or records.roles.get("time")
    if "event" in records.roles or not column or records.form not in (Form.AGES, Form.SERVICE_DATES):
        return ""
    ends = records.dates["removed"] if records.is_dated else column.numbers
    marked = np.count_nonzero(lost & np.isnan(ends) & ~column.blank)
    if marked < max(2, _SOME * np.count_nonzero(lost | used)):
        return ""
    return f"leave their {column} blank" if records.is_dated else f"write their {column} as in 700+"


def left_out_rows(records: Records, observed: Observed) -> Question | None:
    """What to say of the rows left out. The fit stops if they take much of one side, and little of the other."""
    sheet = records.sheet
    if not sheet.left_out.any():
        return None
    finding = f"left out {counted(int(sheet.left_out.sum()), 'row')}: {sheet.faults()}"
    lost, used, weights = _lost(records, observed), records.used(observed), _weights(records)
    if observed.repeats is not None and (observed.repeats == sheet.left_out).all():
        return Question(f"{finding} They count as second orders for one failure.")
    if records.form is Form.STAYS:
        finding += " Spells that add up with such a row are left out with it."
    failed = failures(observed.meanings) | _counted_events(records)
    sides = failed, ~failed & (observed.meanings < Meaning.SKIPPED)
    gone, whole = (np.array([weights[rows & side].sum() for side in sides]) for rows in (lost, lost | used))
    shares, answers = gone / np.maximum(whole, 1), _other_readings(records)
    side = int(shares.argmax())
    dropping = _dropping(records, lost, used)
    if not whole[1] and (remedy := _as_survivors(records, lost, used)):
        finding += f" All the rest are failures. If those units are still running, {remedy}."
        return Question(finding, dropping, stops=bool(dropping))
    # A history has survivors even where every row is a failure.
    if shares[side] <= _LOPSIDED * shares[1 - side] or not (whole.all() or records.form.is_history):
        return Question(finding, answers)

    if side == 0:
        kind, effect = "failures", "too long"
    else:
        kind, effect = ("other than failures", "wrong") if records.form.is_history else ("survivors", "too short")
    finding += (
        f" The rows left out are {'mostly' if gone.all() else 'all'} {kind}, so the fitted life is likely to be "
        f"{effect}. Correct those rows if you can."
    )
    is_unlikely = _log_chance(gone[side], gone[1 - side], whole[side] / whole.sum()) < math.log(_UNLIKELY)
    are_many = gone[side] > (1 if len(sheet.blamed) == 1 else 2)  # two rows with different faults are mere slips
    matters = are_many and shares[side] >= (_SOME if is_unlikely else _MUCH)
    stops = matters and (bool(dropping) or records.form is Form.STAYS)
    return Question(finding + " Or else delete them." * (not dropping), answers | dropping, bool(stops))
