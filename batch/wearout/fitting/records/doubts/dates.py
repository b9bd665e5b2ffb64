"""Could an unused column of dates matter?"""

import numpy as np

from ..questions import Question, roles
from ..records import Records
from ..roles import Form
from ..sheet import Column, correlation
from ..vocabulary import VAGUE_TIMES

_IN_STEP, _RELATED = 0.9, 0.5  # correlations
_BRIEF = 0.05  # the hours of a job, for each day of the life before it


def job_hours(records: Records) -> Question | None:
    """The doubt that a column of `Hours`, beside install and removal dates, is those of the job."""
    start, end = (next((c for c in records.unused if c.is_spelt_as(role)), None) for role in ("installed", "removed"))
    time = records.roles["time"]
    if not (start and end and time.says.bare in VAGUE_TIMES and records.options.is_open("time")):
        return None
    days = records.rough_dates(end) - records.rough_dates(start)
    if not (agreement := correlation(days, time.numbers)) < _IN_STEP:
        return None
    is_brief = bool(np.nanmedian(time.numbers) < _BRIEF * np.nanmedian(days))
    answers = {"those days are the lives": roles(time=""), f"{time} is the age that a unit reached": roles(time=time)}
    question = Question(f"{time} does not match the days from {start} to {end}.", answers, stops=is_brief)
    return question if is_brief or agreement <= _RELATED else None


def as_dates(records: Records, column: Column) -> Question | None:
    is_open, says = records.options.is_open, column.says
    is_installation = column.is_spelt_as("installed") and says.bare != "startdate"  # which is the job's
    if records.form is Form.DATED_HISTORY and is_installation and is_open("installed"):
        answers = {"each asset's history is complete from then": roles(installed=column), "not": roles(installed="")}
        return Question(f"{column} is not used.", answers)
    if records.form is not Form.SERVICE_DATES or says.is_label or not column.holds_dates:
        return None
    days, dates = records.rough_dates(column), records.dates
    is_within = ((days > dates["installed"]) & ~(days >= dates["removed"])).any()
    is_other_end = says.of_flags and (np.isfinite(days) & np.isnan(dates["removed"])).any()
    if not (is_within or is_other_end) or not is_open("removed", "entry"):
        return None
    answers = {"it is the end of the life": roles(removed=column)}
    if is_within and "entry" not in records.roles:
        answers["it is the start of observation"] = roles(entry=column)
    answers["not"] = roles(removed=records.roles["removed"])
    finding = f"{column} is not used, but has dates within the units' service."
    # Another end of life is missing from some rows, or agrees with the removals. A date on every row may be anything.
    fits_an_end = column.blank.any() or not (abs(days - dates["removed"]) >= 1).any()
    return Question(
        finding, answers, stops=bool(is_other_end and fits_an_end) and not (says.of_bounds or says.of_statuses)
    )
