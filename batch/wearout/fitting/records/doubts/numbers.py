"""Could a column of numbers be counts, entry ages or a second time? Could one of dates matter?"""

from dataclasses import replace

import numpy as np

from ....scenarios.parameters import Floats
from ....wording import listed
from ...estimate.fitter import Candidate, fit_lives
from ...lives import Lives
from ..records import Observed, Records
from ..roles import Form
from ..sheet import Column
from ..vocabulary import ONE_IS_FAILURE, ONE_IS_SURVIVOR
from .doubt import Doubt, correlation

_TRIAL_ROWS = 5000
_NOTICEABLE = 0.01  # a relative change of the shape or the scale
_NEARLY_ALL, _OFTEN = 0.9, 0.3
_LARGEST_LEAST_COUNT = 200  # a column whose every value is greater holds something else
_FAR_LATER = 10  # times the ages, at which a column is on another scale
_IN_STEP = 0.8  # a correlation


def _changes_fit(lives: Lives, changed: Lives) -> bool:
    """Whether a change to the lives would change their fit, judged by one Weibull life on a sample of the rows."""
    results = []
    for version in (lives, changed):
        sample = version.take(slice(None, None, len(lives) // _TRIAL_ROWS + 1))
        sample = sample.take(sample.count > 0)
        fits = fit_lives([Candidate("weibull")], sample, np.array([0, len(sample)]))
        results.append([fits.shape[0], fits.scale[0]])
    return not np.allclose(results[0], results[1], rtol=_NOTICEABLE, atol=0)


def _ages(lives: Lives) -> Floats:
    return np.where(lives.failed, lives.upper, lives.lower)


def _could_be_counts(records: Records, column: Column, lives: Lives) -> bool:
    if "count" not in records.form.roles or not records.options.is_open("count") or not column.holds_whole_numbers:
        return False
    counts = np.nan_to_num(column.numbers[lives.row], nan=1, posinf=1)
    if "count" in records.roles or (counts == 1).all():
        return False
    if column.says.of_counts:
        return not (column.is_serial and column.filled_numbers.min() == 1 and (np.diff(counts) > 0).all())
    if column.is_serial or column.says.of_assets or column.says.of_times:
        return False
    are_mostly_ones = (counts == 1).mean() > _OFTEN and counts.max() > 2 * len(column.labels)
    if column.says.is_label and not are_mostly_ones:
        return False
    is_plausible = counts.min() <= _LARGEST_LEAST_COUNT and counts.max() > 1
    return bool(is_plausible) and _changes_fit(lives, replace(lives, count=counts))


def _could_be_inspected(records: Records, column: Column) -> bool:
    """Whether a column may count the units inspected: its header says so, or another column counts the failed."""
    others = (other for other in records.unused if other is not column)
    has_failed = any(other.says.bare in ONE_IS_FAILURE and other.holds_whole_numbers for other in others)
    return records.form is Form.AGES and (has_failed or column.is_spelt_as("inspected"))


def _could_be_entry(records: Records, column: Column, lives: Lives) -> bool:
    if "entry" in records.roles or not records.options.is_open("entry"):
        return False
    says = column.says
    if not (says.of_times or says.of_bounds) and (
        says.is_label or says.of_assets or says.of_counts or column.is_serial
    ):
        return False
    entry = np.nan_to_num(column.numbers[lives.row], posinf=0).clip(0)
    fits_under = entry <= lives.lower
    if fits_under.mean() < _NEARLY_ALL or (entry == lives.lower).all() or entry.max() <= 1 < np.median(lives.lower):
        return False
    return _changes_fit(lives, replace(lives, entry=np.where(fits_under, entry, 0)))


def _second_time_roles(records: Records, column: Column, lives: Lives) -> list[str]:
    """The roles in which a column could stand beside the time, or in its place."""
    says, options = column.says, records.options
    values, ages = column.numbers[lives.row], _ages(lives)
    filled = np.isfinite(values)
    if not values[filled].any() or (values[filled] == ages[filled]).all():
        return []
    is_later, is_earlier = (values[filled] >= ages[filled]).all(), (values[filled] <= ages[filled]).all()
    if not (says.of_times or says.of_bounds):
        is_just_later = is_later and np.median(values[filled]) < _FAR_LATER * np.median(ages[filled])
        if (
            says.is_label
            or says.of_counts
            or column.is_serial
            or not (is_just_later or correlation(values, ages) > _IN_STEP)
        ):
            return []
    roles = []
    if records.form is Form.AGES and options.is_open("lower") and options.is_open("upper"):
        if is_later and (says.of_bounds or says.unit in (None, records.units.name)):
            roles.append("upper")
        if is_earlier and says.of_bounds and options.is_open("entry"):
            roles.append("lower")
    if options.is_open("time") and not says.of_bounds:
        roles.append("time")
    return roles


def _fills_the_gaps(records: Records, column: Column) -> Doubt | None:
    """The doubt that failure times are in one column, and survivors' times in another."""
    time = records.roles.get("time")
    if not time or records.form is not Form.AGES or not records.options.is_open("lower") or column.says.is_label:
        return None
    if not time.blank.any() or (time.blank & column.blank).any() or not column.blank.any():
        return None
    option = records.terms.column
    return Doubt(
        f"{column} has a number wherever {time} has none. Name the column of failure times with {option('time')} and "
        f"that of the survivors' times with {option('lower')}. If {column} holds no times, give {option('lower', '')}.",
        is_strong=True,
    )


_AS = {
    "count": "how many units each row stands for",
    "inspected": "how many were inspected once",
    "entry": "the age at which observation began",
    "lower": "the age at which a failed unit was last seen working",
    "upper": "the age by which a unit had failed",
    "time": "the age to fit",
}


def as_numbers(records: Records, column: Column, observed: Observed) -> Doubt | None:
    if not column.holds_numbers or column.holds_dates or not column.filled_numbers.size:
        return None
    if records.form.is_history:
        return _as_meter(records, column)
    if gaps := _fills_the_gaps(records, column):
        return gaps
    lives, option = observed.lives, records.terms.column
    roles = ["count"] if _could_be_counts(records, column, lives) else []
    roles += ["entry"] if _could_be_entry(records, column, lives) else []
    roles += _second_time_roles(records, column, lives)
    if not roles:
        return _as_second_count(records, column)
    kept = {role: records.roles[role].header if role in records.roles else "" for role in roles}
    roles += ["inspected"] if "count" in roles and _could_be_inspected(records, column) else []
    uses = listed([f"{_AS[role]} ({option(role, column.header)})" for role in roles], "or")
    dismissals = listed([option(role, header) for role, header in kept.items()])
    is_named = column.says.of_counts if "count" in roles else column.says.of_bounds
    return Doubt(f"{column} is not used, but could be {uses}. If it is not, give {dismissals}.", is_named)


def _as_second_count(records: Records, column: Column) -> Doubt | None:
    """The doubt that failures are counted in one column, and survivors in another."""
    count = records.roles.get("count")
    if not (count and column.says.of_counts and column.holds_whole_numbers) or column.is_serial:
        return None
    if not records.options.is_open("count") and not records.options.is_open("event"):
        return None
    option = records.terms.column
    return Doubt(
        f"{column} is not used, but seems to count units as {count} does. Survivors need rows of their own. If it does "
        f"not matter, give {option('count', count.header)} and name the event column, or none, with {option('event')}.",
        is_strong=column.says.bare in ONE_IS_SURVIVOR,
    )


def _as_meter(records: Records, column: Column) -> Doubt | None:
    """The doubt that a column beside a history's dates or totals is another measure of use."""
    options, option = records.options, records.terms.column
    says = column.says
    is_explained = says.is_label or says.of_counts or says.of_assets or column.is_serial or column.has_few_values
    if not options.is_open("time") or not options.is_open("date"):
        return None
    if not says.of_times and (is_explained or not records.is_dated):
        return None
    role = "date" if records.is_dated else "time"
    return Doubt(
        f"{column} is not used, but could be the age or running total to fit ({option('time', column.header)}). "
        f"If it is not, give {option(role, records.roles[role].header)}.",
        is_strong=False,
    )


def as_dates(records: Records, column: Column, observed: Observed) -> Doubt | None:
    options, option = records.options, records.terms.column
    if records.form is Form.DATED_HISTORY and options.is_open("installed") and column.is_spelt_as("installed"):
        if column.says.bare == "startdate":  # of the job
            return None
        return Doubt(
            f"{column} is not used. If each asset's history is complete from then, give "
            f"{option('installed', column.header)}; if it is not, give {option('installed', '')}.",
            is_strong=False,
        )
    if records.form is not Form.SERVICE_DATES or column.says.is_label or not column.holds_dates:
        return None
    days, dates = records.rough_dates(column), records.dates
    within = (days > dates["installed"]) & ~(days >= dates["removed"])
    is_other_end = np.isfinite(days) & np.isnan(dates["removed"]) & column.says.of_flags
    roles = ["removed"] if options.is_open("removed") and (is_other_end.any() or within.any()) else []
    roles += ["entry"] if options.is_open("entry") and "entry" not in records.roles and within.any() else []
    if not roles or not options.is_open("removed") or not options.is_open("entry"):
        return None
    meanings = {"removed": "the end of the life", "entry": "the start of observation"}
    uses = listed([f"{meanings[role]} ({option(role, column.header)})" for role in roles], "or")
    return Doubt(
        f"{column} is not used, but has dates within the units' service. It could be {uses}. "
        f"If it is not, give {option('removed', records.roles['removed'].header)}.",
        is_strong=bool(is_other_end.any()) and not column.says.of_bounds,
    )
