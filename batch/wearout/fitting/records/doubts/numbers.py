"""Could a column of numbers be counts, entry ages, bounds or the age to fit?"""

from dataclasses import replace

import numpy as np

from ...estimate.fitter import Candidate, fit_lives
from ...lives import Lives
from ..questions import Answer, Question, exposure_answer, roles
from ..records import Records
from ..roles import Form
from ..sheet import Column, correlation
from ..vocabulary import ONE_IS_FAILURE, ONE_IS_SURVIVOR

_TRIAL_ROWS = 5000
_NOTICEABLE = 0.01  # a relative change of the shape or the scale
_NEARLY_ALL, _OFTEN = 0.9, 0.3
_IN_STEP = 0.8  # a correlation
_FEW_UNITS, _MANY_UNITS = 10, 2000  # counts have a row with few units, unless the table is short
_HANDFUL = 7  # rows
_FAR_LATER = 10  # times the ages, at which a column is on another scale


def _changes_fit(lives: Lives, changed: Lives) -> bool:
    """Whether a change to the lives would change their fit, judged by one Weibull life on a sample of the rows."""
    samples = [version.take(slice(None, None, len(lives) // _TRIAL_ROWS + 1)) for version in (lives, changed)]
    samples = [sample.take(sample.count > 0) for sample in samples]
    first, second = (fit_lives([Candidate("weibull")], sample, np.array([0, len(sample)])) for sample in samples)
    return not np.allclose([first.shape, first.scale], [second.shape, second.scale], rtol=_NOTICEABLE, atol=0)


def _could_be_counts(column: Column, lives: Lives) -> bool:
    says, counts = column.says, np.nan_to_num(column.numbers[lives.row], nan=1, posinf=1)
    if not column.holds_whole_numbers or says.of_ranks or (counts == 1).all():
        return False
    if says.of_counts and not says.is_identifier:
        return not (column.is_serial and counts[0] == 1 and (np.diff(counts) > 0).all())
    are_mostly_ones = (counts == 1).mean() > _OFTEN and counts.max() > 2 * len(column.labels)
    # A handful of small counts may well be all different.
    is_serial = column.is_serial and (
        len(counts) > _HANDFUL or counts.min() > _FEW_UNITS or (np.diff(counts) > 0).all()
    )
    if says.of_assets or says.may_be_times or is_serial or (says.is_harmless and not are_mostly_ones):
        return False
    are_plausible = counts.max() > 1 and counts.min() <= max(_FEW_UNITS, _MANY_UNITS / len(counts))
    return bool(are_plausible) and _changes_fit(lives, replace(lives, count=counts))


def _as_counts(records: Records, column: Column, lives: Lives) -> dict[str, Answer]:
    """The answers that make a column the units in each row, its failures, or the units inspected."""
    if not records.is_vacant("count") or not _could_be_counts(column, lives):
        return {}
    answers = {"it is how many units each row stands for": roles(count=column)}
    if records.form is Form.AGES:
        exposure = exposure_answer(records.roles["time"], column)
        if column.says.of_failures or not column.filled_numbers.all():
            answers = exposure | answers
        elif "event" not in records.roles:
            answers |= exposure
    has_failed = any(other.says.bare in ONE_IS_FAILURE for other in records.unused if other is not column)
    if records.form is Form.AGES and (has_failed or column.is_spelt_as("inspected")):
        answers["it is how many were inspected once"] = roles(inspected=column)
    return answers


def _could_be_entry(column: Column, lives: Lives) -> bool:
    entry = np.nan_to_num(column.numbers[lives.row], posinf=0).clip(0)
    fits_under, are_flags = entry <= lives.lower, entry.max() <= 1 < np.median(lives.lower)
    is_plausible = fits_under.mean() >= _NEARLY_ALL and not are_flags
    return bool(is_plausible) and _changes_fit(lives, replace(lives, entry=np.where(fits_under, entry, 0)))


def _as_ages(records: Records, column: Column, lives: Lives) -> dict[str, Answer]:
    """The answers that make a column an entry age, a bound on a failure, or the age to fit."""
    says, is_open, time = column.says, records.options.is_open, records.roles.get("time")
    is_named = says.may_be_times or (says.of_bounds and not says.is_harmless)
    filled = np.isfinite(column.numbers[lives.row])
    values, ages = column.numbers[lives.row][filled], np.where(lives.failed, lives.upper, lives.lower)[filled]
    is_other = says.is_harmless or says.of_assets or says.of_counts or column.is_serial
    if (is_other and not is_named) or not values.any() or (values == ages).all():
        return {}
    answers, is_later = {}, (values >= ages).all()
    is_just_later = is_later and np.median(values) < _FAR_LATER * np.median(ages)
    if records.is_vacant("entry") and _could_be_entry(column, lives):
        answers["it is the age at which observation began"] = roles(entry=column)
    if time and records.form is Form.AGES and is_open("lower", "upper"):
        same_time = {} if time.is_spelt_as("time") else {"time": time}
        if is_later and (says.of_bounds or ((is_named or is_just_later) and says.unit in (None, records.units.name))):
            answers["it is the age by which a unit had failed"] = roles(upper=column, **same_time)
        if says.of_bounds and (values <= ages).all() and is_open("entry"):
            answers["it is the age at which a failed unit was last seen working"] = roles(lower=column, **same_time)
    is_beside_an_age = time and time.says.bare == "age" and len(column.labels) > len(records) / 4  # a person's, maybe
    could_be_time = is_named or is_just_later or is_beside_an_age or correlation(values, ages) > _IN_STEP
    if could_be_time and is_open("time") and not says.of_bounds:
        answers["it is the age to fit"] = roles(time=column)
    return answers


def _as_other_half(records: Records, column: Column) -> Question | None:
    """The doubt that the failures are in one column and the survivors in another: their times, or their numbers."""
    says, is_open, time, count = column.says, records.options.is_open, *map(records.roles.get, ("time", "count"))
    fills_gaps = time and time.blank.any() and column.blank.any() and not (time.blank & column.blank).any()
    if fills_gaps and records.form is Form.AGES and is_open("lower") and not says.is_harmless:
        pairs = (column, time), (time, column)
        answers = {f"{own} has the survivors' times": roles(time=other, lower=own) for own, other in pairs}
        finding = f"{column} has a number wherever {time} has none."
        return Question(finding, answers | {f"{column} holds no times": roles(lower="")}, stops=True)
    is_count = says.of_counts and column.holds_whole_numbers and not (says.is_identifier or column.is_serial)
    if not (count and is_count and (is_open("count") or is_open("event"))):
        return None
    finding = f"{column} is not used, but seems to count units as {count} does. Survivors need rows of their own."
    dismissal = roles(count=count, event=records.roles.get("event", ""))
    return Question(finding, {"it does not matter": dismissal}, stops=says.bare in ONE_IS_SURVIVOR)


def counted_exposure(records: Records) -> Question | None:
    """The doubt about a `Count` beside an `Exposure`, which is likelier to count failures than units of one age."""
    time, count = records.roles["time"], records.roles.get("count")
    if not (
        count and "exposure" in time.says.words and records.is_vacant("event") and records.options.is_open("count")
    ):
        return None
    answers = exposure_answer(time, count) | {"it counts the units that failed at that age": roles(count=count)}
    return Question(f"what does {count} count?", answers, stops=True)


def as_numbers(records: Records, column: Column, lives: Lives) -> Question | None:
    given, finding = records.roles, f"{column} is not used."
    if not column.filled_numbers.size or column.holds_dates or records.form in (Form.STAYS, Form.EXPOSURE):
        return None
    if records.form.is_history:
        clock = "date" if records.is_dated else "time"
        answers = {"it is a running total to fit": roles(asset=given.get("asset"), time=column)}
        is_meter = column.says.may_be_times and records.options.is_open("time", "date")
        return Question(finding, answers | {"not": roles(**{clock: given[clock]})}) if is_meter else None
    if other_half := _as_other_half(records, column):
        return other_half
    counts = _as_counts(records, column, lives)
    if not (answers := counts | _as_ages(records, column, lives)):
        return None
    offered = [role for answer in answers.values() for role, own in answer["columns"].items() if own == column.header]
    answers["not"] = roles(**{role: given.get(role, "") for role in offered if role not in ("failures", "inspected")})
    is_named = column.says.of_counts if counts else column.says.of_bounds
    return Question(finding, answers, stops=is_named and not column.says.is_identifier)
