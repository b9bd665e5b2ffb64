"""Could rows that share a name be of one unit: its running totals, its spells of service, or jobs on it?"""

import math

import numpy as np

from ..questions import Question, roles
from ..records import Observed, Records
from ..roles import Form
from ..sheet import Column, correlation
from ..vocabulary import VAGUE_TIMES, Meaning
from .patterns import Histories, nearly_all

_UNLIKELY, _NO_CHANCE = math.log(10), math.log(1000)  # surprises
_IN_STEP = 0.8  # a correlation
_LONGEST_USUAL_HISTORY = 15  # rows; a value with more may be a class of assets, sorted by age
_MOSTLY_IDLE = 0.2  # an outage, as a share of the time until the next
_MOST_COMPARED = 20_000  # names, beyond which their spellings would take longer than the fit
_OWN_LIVES = {"each row is a life of its own": roles(asset="")}


def _dates_of_rows(records: Records) -> Column | None:
    """The unused column that is likeliest to date the rows."""
    dated = [column for column in records.unused if column.holds_dates and nearly_all(~column.blank)]
    return max(dated, key=lambda column: len(column.labels), default=None) if records.options.is_open("date") else None


def _surprise_needed(column: Column) -> float:
    """The evidence that a column needs before it is taken to name assets."""
    says = column.says
    if says.names_assets or (column.holds_serial_names and not (says.is_label or says.of_places)):
        return 0
    return _NO_CHANCE if says.is_harmless else _UNLIKELY


def _as_totals_or_spells(records: Records, column: Column, observed: Observed) -> Question | None:
    lives = observed.lives.take(~column.blank[observed.lives.row])
    assets, time, date = column.codes[lives.row], records.roles["time"], _dates_of_rows(records)
    if np.bincount(assets).max(initial=0) < 2 or not nearly_all(lives.count == 1) or "entry" in records.roles:
        return None
    histories = Histories(assets, records.rough_dates(date)[lives.row] if date else lives.row, lives.lower)
    is_planned, needed = observed.meanings[lives.row] == Meaning.PLANNED, _surprise_needed(column)
    survived, is_named = ~lives.failed & ~is_planned, column.says.names_assets
    ends, may_be_moved = histories.surprise_of_ends(survived), histories.could_be_spells(survived)
    totals, moves = ends, histories.surprise_of_moves(survived)
    if date or histories.sizes.mean() <= _LONGEST_USUAL_HISTORY:
        totals = max(ends, histories.surprise_of_order(1), 0 if date else histories.surprise_of_order(-1))
    is_possible = may_be_moved or histories.could_be_totals(survived, may_be_shuffled=not date)
    may_be_jobs = date and time.says.bare in VAGUE_TIMES and records.options.is_open("time")
    is_one_unit = column.says.of_serials and not may_be_jobs  # a serial number that repeats needs no pattern
    as_jobs = {"each row is a job, and the lives lie between the dates": roles(asset=column, date=date)} if date else {}
    if max(totals, moves) > needed or (not needed and histories.are_many and is_possible) or is_one_unit:
        answers = {f"{time} is a running total for each": roles(asset=column)} | as_jobs
        if histories.goes_on(survived).any():
            spells = roles(asset=column, stay=time, time=None, date=date)
            answers["a unit's rows are spells of service that add up, as when it is moved"] = spells
        stops = (is_named and (totals > _UNLIKELY or moves > _NO_CHANCE)) or ends > _NO_CHANCE
        return Question(f"the values of {column} repeat.", answers | _OWN_LIVES, stops)

    if not may_be_jobs:
        return None
    are_lives = correlation(histories.gaps.astype(float), histories.values[1:][histories.follows]) > _IN_STEP
    if are_lives or not (is_named or (is_planned.any() and needed < _NO_CHANCE)):
        return None
    finding = f"the values of {column} repeat, and {time} does not match the gaps in {date}."
    stops = is_named and bool(is_planned.any() or "event" not in records.roles)
    return Question(finding, as_jobs | {f"{time} is the age that a unit reached": roles(time=time)}, stops)


def _as_dated_jobs(records: Records, column: Column, observed: Observed) -> Question | None:
    """The doubt about rows with service dates: an asset's lives would neither overlap nor leave it mostly idle."""
    lives, is_named = observed.lives.take(~column.blank[observed.lives.row]), column.says.names_assets
    if not len(lives) or (not is_named and (column.says.is_label or column.says.of_places)):
        return None
    installed, removed = records.roles["installed"], records.roles["removed"]
    histories = Histories(column.codes[lives.row], records.dates["installed"][lives.row], lives.lower)
    gaps, lengths, is_staggered = (
        histories.gaps,
        histories.values[:-1][histories.follows],
        np.ptp(histories.sequence) > 0,
    )
    could_be_assets = (is_named and is_staggered) or (
        histories.are_many and (is_staggered or not column.says.is_identifier)
    )
    survived = ~lives.failed & (observed.meanings[lives.row] != Meaning.PLANNED)
    if gaps.size and (gaps == 0).mean() >= 0.5 and could_be_assets:
        finding = f"the rows of each {column} share one {installed}."
        history = roles(asset=column, date=removed, installed=installed, removed=None)
    elif gaps.size > 1 and np.median(lengths) < _MOSTLY_IDLE * np.median(gaps):
        finding = f"{installed} to {removed} is short beside the gaps between the rows of each {column}."
        history = roles(asset=column, date=installed, installed=None, removed=None)
    elif is_named and column.says.of_serials and histories.goes_on(survived).any():
        remedy = f"add a column of each row's days in service, and name it with {records.terms.column('stay')}"
        return Question(f"the values of {column} repeat. If units were moved, {remedy}.", _OWN_LIVES)
    else:
        return None
    stops = bool(is_named and is_staggered and records.options.is_open("asset"))
    return Question(finding, {"each row is a job on that asset": history} | _OWN_LIVES, stops)


def as_assets(records: Records, column: Column, observed: Observed) -> Question | None:
    if column.says.names_assets and len(column.labels) <= _MOST_COMPARED:
        column.join_spellings()
    is_measure = column.holds_numbers and (column.says.may_be_times or not column.holds_whole_numbers)
    if is_measure or column.holds_dates or column.says.of_ranks or not 1 < len(column.labels) < len(records):
        return None
    if not records.options.is_open("asset") and column is not records.roles.get("asset"):
        return None
    if records.form is Form.AGES:
        return _as_totals_or_spells(records, column, observed)
    return _as_dated_jobs(records, column, observed) if records.form is Form.SERVICE_DATES else None


def cumulative_ages(records: Records) -> Question | None:
    """The doubt that lives are the running total of a single asset, as their header suggests."""
    time = records.roles["time"]
    is_total = time.says.words & {"cumulative", "cumulated", "cum"} and "entry" not in records.roles
    finding = f"{time} may be a running total. That needs a column of assets, as {records.terms.column('asset')}."
    return Question(finding, _OWN_LIVES) if is_total and records.options.is_open("asset", "time") else None


def disordered_totals(records: Records, observed: Observed) -> Question | None:
    """The doubt about a running total that does not rise with the date, or without dates with the rows."""
    time, date = records.roles["time"], _dates_of_rows(records)
    rows = np.flatnonzero(~records.sheet.left_out & np.isfinite(time.numbers))
    assets = np.zeros(len(rows), np.int64)
    for column in filter(None, (records.roles.get("asset"), *records.by)):
        assets = assets * len(column.labels) + column.codes[rows]
    histories = Histories(assets, records.rough_dates(date)[rows] if date else rows, records.ages("time")[rows])
    if (histories.steps >= 0).all():
        return None
    answers = {"a unit's rows are spells of service that add up": roles(stay=time, time=None, date=date)} | _OWN_LIVES
    if date:
        answers |= {"the lives lie between the dates": roles(date=date), "the dates are wrong": roles(date="")}
        return Question(f"{time} is no running total: for some assets it falls as {date} goes on.", answers, stops=True)
    last_seen = np.isin(observed.meanings[rows], (Meaning.SURVIVED, Meaning.RUNNING))
    if (histories.steps <= 0).all() or histories.surprise_of_ends(last_seen):
        return None
    return Question(f"{time} does not rise down the rows of each asset, so they were sorted by it.", answers)
