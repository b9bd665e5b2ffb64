"""Records whose rows stand alone: an age, an interval, a finding at an inspection, two dates, or an exposure."""

import re

import numpy as np

from ...errors import InputError, note
from ...scenarios.parameters import Bools, Floats
from ...tables.cells.headers import bare
from ..lives import Lives, constant
from .flags import Meanings, failures
from .questions import Question, ask, roles
from .records import Observed, Records, Standing
from .sheet import Column
from .vocabulary import NO_MODE, ONE_IS_SURVIVOR, VAGUE_BOUNDS, Meaning

_AGE = r"([0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?)"  # with nothing that could be a thousands separator
_OUTLIVED = re.compile(rf"{_AGE} ?\+|> ?{_AGE}")
_LEAST_UPPER = np.array([-np.inf if meaning.is_failure else np.inf for meaning in Meaning])
_MANY_BOUNDS = 10  # distinct ages, beyond which inspections would be expected to share some


def _checked(records: Records, lower: Floats, upper: Floats, entry: Floats, meanings: Meanings, role: str) -> Lives:
    """The lives of the rows that are sound. `role` is the column to blame for a failure at age 0."""
    sheet, count = records.sheet, records.numbers("count", 1)
    counts = meanings != Meaning.SKIPPED
    sheet.reject((upper == 0) & counts, records.roles[role], "a failure must come after age 0")
    if "entry" in records.roles:
        is_late = np.where((lower < upper) & (upper < np.inf), entry >= upper, entry > lower)
        sheet.reject(is_late & counts, records.roles["entry"], "entry must not exceed the time")
        lower = np.maximum(lower, entry)
    return records.kept(Lives(lower, upper, entry, count, np.arange(len(records))), meanings)


def _ends(records: Records, time: Floats, meanings: Meanings) -> tuple[Floats, Floats]:
    """The bounds of a failure, from one time and its flag."""
    if event := records.roles.get("event"):
        why = "an interval needs a lower and an upper column"
        records.sheet.reject(meanings == Meaning.INTERVAL, event, why)
    found_failed = meanings == Meaning.LEFT
    lower = np.where(found_failed, 0, time) if found_failed.any() else time
    upper = _LEAST_UPPER.take(meanings)  # a look-up is several times quicker than a choice that changes by the row
    return lower, np.maximum(upper, time, out=upper)


def _outlived(column: Column) -> Floats | None:
    """The ages that are written as 700+ or >700, and NaN for the other rows."""
    if not (np.isnan(column.numbers) & ~column.blank).any():
        return None
    found = (_OUTLIVED.fullmatch(value) for value in column.values)
    ages = np.array([float(each[1] or each[2]) if each else np.nan for each in found])
    return ages[column.codes] if np.isfinite(ages).any() else None


def read_ages(records: Records) -> Observed:
    meanings = records.meanings()
    outlived = _outlived(records.roles["time"])
    if outlived is None:
        time = records.numbers("time", excused=meanings == Meaning.SKIPPED)
    else:
        note(f"In {records.roles['time']}, an age with a + or a > is of a unit still running.")
        is_running, outlived = np.isfinite(outlived), records.units.read(records.roles["time"], outlived)
        if "event" in records.roles:
            is_running &= ~failures(meanings)
        else:
            meanings[is_running] = Meaning.RUNNING
        time = records.numbers("time", excused=is_running | (meanings == Meaning.SKIPPED))
        time = np.where(is_running, outlived, time)
    lower, upper = _ends(records, time, meanings)
    return Observed(_checked(records, lower, upper, records.numbers("entry", 0), meanings, "time"), meanings)


def _bound(records: Records, role: str) -> Floats:
    """A role's ages, with NaN for an open end."""
    if (column := records.roles.get(role)) is None:
        return np.full(len(records), np.nan)
    is_open = column.open_ends() | np.isinf(column.numbers)
    return np.where(is_open, np.nan, records.numbers(role, excused=is_open))


def _question_vague_bounds(records: Records, lower: Floats, upper: Floats, survived: Bools) -> None:
    """Ask about `Start` and `End`, which may be the ages between which a unit was watched, or a meter's readings."""
    start, end = records.roles.get("lower"), records.roles.get("upper")
    if not (start and end and start.says.bare in VAGUE_BOUNDS and records.options.is_open("lower", "upper")):
        return
    finding = f"what are {start} and {end}? Readings of a meter would need a column of their differences."
    answers = {
        "each failure lies somewhere between them": roles(lower=start, upper=end),
        "a unit was watched from the one age until the other": roles(entry=start, time=end),
    }
    has_open_ends = np.isnan(lower).any() or np.isnan(upper).any() or (lower == upper).any()
    stops = bool((survived & (lower < upper)).any() or not (has_open_ends or "count" in records.roles))
    spans = lower < upper
    bounds = np.concatenate([lower[spans], upper[spans]])
    if stops or np.unique(bounds).size > max(_MANY_BOUNDS, 0.9 * bounds.size):
        ask(records.name, records.options, [Question(finding, answers, stops)])


def read_intervals(records: Records) -> Observed:
    columns, sheet = records.roles, records.sheet
    lower, upper, time = (_bound(records, role) for role in ("lower", "upper", "time"))
    event, blamed = columns.get("event"), columns.get("lower") or columns["upper"]
    # The bounds tell what a blank flag does not.
    flagged = ~event.blank if event else np.zeros(len(records), bool)
    meanings = records.meanings(flagged)
    counts = meanings != Meaning.SKIPPED
    survived, failed = flagged & counts & ~failures(meanings), flagged & failures(meanings)
    _question_vague_bounds(records, lower, upper, survived)

    # A time stands in for the bound that has no column, or for both where the row gives neither.
    only_time = np.isnan(lower) & np.isnan(upper)
    lower = np.where(only_time | ("lower" not in columns), time, lower)
    upper = np.where((only_time & ("lower" in columns)) | ("upper" not in columns), time, upper)
    sheet.reject(np.isnan(lower) & np.isnan(upper) & counts, blamed, "a row needs a lower or an upper bound")
    if "upper" in columns:
        sheet.reject(survived & (lower > 0) & (lower < upper), columns["upper"], "a survivor has no upper bound")
    sheet.reject(~survived & (lower > upper) & counts, blamed, "lower must not exceed upper")
    if event:
        sheet.reject((meanings == Meaning.INTERVAL) & np.isnan(upper), event, "an interval needs an upper bound")

    latest = np.fmax(lower, upper)
    is_single = np.isnan(upper) | (lower == upper)
    lower = np.where(survived, latest, np.where(is_single & (meanings == Meaning.LEFT), 0, np.nan_to_num(lower)))
    upper = np.where(survived | (np.isnan(upper) & ~failed), np.inf, latest)
    # A row that was left out keeps what it claims, for the warning about them.
    ends = np.where(failed | (upper < np.inf), Meaning.FAILED, Meaning.SURVIVED)
    meanings = np.where(counts, np.where(np.isnan(latest) & ~flagged, Meaning.UNKNOWN, ends), meanings).astype(np.int8)
    role = "upper" if "upper" in columns else "lower"
    return Observed(_checked(records, lower, upper, records.numbers("entry", 0), meanings, role), meanings)


def _doubt_inspected_once(records: Records, time: Floats, inspected: Floats, failed: Floats) -> None:
    """Ask whether one batch was inspected again and again: it then shrinks by its failures, or they add up."""
    order = np.argsort(time, kind="stable")
    inspected, failed = inspected[order], failed[order]
    shrinks = (np.diff(inspected) == -failed[:-1]).all()
    adds_up = not np.diff(inspected).any() and (np.diff(failed) >= 0).all()
    if len(time) > 2 and (shrinks or adds_up) and records.options.is_open("inspected"):
        column = records.roles["inspected"]
        finding = (
            f"{column} seems to count the same units at every inspection. That would need the failures of each "
            "interval, under lower, upper and count."
        )
        question = Question(finding, {"each unit was inspected once": roles(inspected=column)}, bool(shrinks))
        ask(records.name, records.options, [question])


def _failure_counts(records: Records, role: str) -> Floats:
    """A column that counts failures. Where no row says 0, a blank or a dash does, and is no fault of its row.

    To leave such rows out would keep only those with failures. So if they may mean either, the user is asked.
    """
    column, sheet = records.roles[role], records.sheet
    is_wordy = np.isnan(column.numbers) & ~sheet.left_out
    marks = [value for value in column.values_in(is_wordy) if not any(map(str.isdigit, value))]
    nones = [value for value in marks if bare(value) in NO_MODE and "?" not in value]
    has_zeros = (column.numbers == 0).any()
    if doubted := nones if has_zeros else marks:
        stops, found = bool(has_zeros or nones != marks), column.choices(column.is_in(doubted))
        finding = f"in {column}, {found} counted as no failures."
        if stops:
            finding = f"in {column}, {found} may mean no failures, or an unknown number. Write 0 where there were none."
        dropped = [*records.selection.dropped_values(column.place), *doubted]
        answers = {"the number is unknown": {"drop": {column.header: dropped}}}
        ask(records.name, records.options, [Question(finding, answers, stops)])
    is_none = column.is_in(nones)
    return np.where(is_none, 0, records.numbers(role, excused=is_none))


def read_inspections(records: Records) -> Observed:
    columns, sheet = records.roles, records.sheet
    if "event" not in columns:
        raise InputError(
            f"{records.name}: name the column that counts the failed with {records.terms.column('event')}."
        )
    if records.mode or columns["event"].says.bare in ONE_IS_SURVIVOR:
        raise InputError(
            f"{records.name}: beside {columns['inspected']}, one column must count all the units found failed."
        )
    time, entry = records.numbers("time"), records.numbers("entry", 0)
    inspected, failed = records.numbers("inspected"), _failure_counts(records, "event")
    sheet.reject(failed > inspected, columns["event"], "no more can have failed than were inspected")
    sheet.reject((failed > 0) & (time <= entry), columns["time"], "a failure must come after age 0, and after entry")
    sheet.reject(entry > time, columns["time"], "entry must not exceed the time")
    rows = np.flatnonzero(~sheet.left_out)
    time, entry, inspected, failed = time[rows], entry[rows], inspected[rows], failed[rows]
    _doubt_inspected_once(records, time, inspected, failed)
    note(f"Each unit was inspected once, and {columns['event']} counts those found failed.")
    lives = Lives(
        lower=np.concatenate([entry, time]),
        upper=np.concatenate([time, np.full(len(rows), np.inf)]),
        entry=np.tile(entry, 2),
        count=np.concatenate([failed, inspected - failed]),
        row=np.tile(rows, 2),
    )
    meanings = np.where(sheet.left_out, Meaning.UNKNOWN, Meaning.INTERVAL).astype(np.int8)
    return Observed(lives.take(lives.count > 0), meanings)


def read_exposures(records: Records) -> Observed:
    """Read failures counted over running times. At a constant rate, n failures in T tell as much as n lives of T/n."""
    exposure, counts = records.numbers("exposure"), _failure_counts(records, "failures")
    records.sheet.reject((exposure == 0) & (counts > 0), records.roles["exposure"], "failures need some running time")
    meanings = np.select([counts > 0, counts == 0], [Meaning.FAILED, Meaning.SURVIVED], Meaning.UNKNOWN).astype(np.int8)
    number, rows = np.fmax(counts, 1), np.arange(len(records))
    lives = Lives.ending_at(exposure / number, counts > 0, constant(0, len(rows)), number, rows)
    return Observed(records.kept(lives, meanings), meanings)


def read_service_dates(records: Records) -> Observed:
    columns, sheet, dates = records.roles, records.sheet, records.dates
    installed, removed = dates["installed"], dates["removed"]
    last = np.fmin(removed, dates["observed_until"])
    was_removed = removed == last
    meanings = records.meanings(was_removed)
    counts = meanings != Meaning.SKIPPED
    if "event" in columns:
        sheet.reject(np.isnan(removed) & failures(meanings), columns["removed"], "a failure needs its date")
    if (np.isnan(last) & counts & ~sheet.left_out).any():
        remedy = records.terms.setting("observed_until", "DATE")
        raise InputError(f"Some units have no removal date. Say until when they ran with {remedy}.")
    sheet.reject((last < installed) & counts, columns["installed"], "it must not follow the removal or the end")
    note("Times are in days. A unit not removed by the end of observation is still running.")

    # A row that was left out keeps what it claims, for the warning about them.
    claims_end = ~columns["removed"].blank | (failures(meanings) & ("event" in columns))
    has_ended = was_removed | (sheet.left_out & claims_end)
    meanings = np.where(has_ended | ~counts, meanings, Meaning.RUNNING).astype(np.int8)
    entry = np.fmax(dates["entry"] - installed, 0) if "entry" in dates else records.numbers("entry", 0)
    lower, upper = _ends(records, last - installed, meanings)
    lives = _checked(records, lower, upper, entry, meanings, "removed")
    in_service = lives.take(~was_removed[lives.row])
    return Observed(lives, meanings, Standing(in_service.row, in_service.lower, last[in_service.row]))
