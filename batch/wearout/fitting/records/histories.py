"""Records with a row for each job on an asset, by date or by running total. The lives lie between the rows."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, note, warn
from ...scenarios.parameters import Bools, Floats, Integers
from ...wording import counted, figure
from ..lives import Lives, constant
from .flags import Meanings, failures
from .groups import Groups, combined
from .questions import Question
from .records import Observed, Records, Standing, date_of
from .vocabulary import Meaning

_RENEWALS = (Meaning.SURVIVED, Meaning.PLANNED, Meaning.INSTALLED)
_LAST_SEEN = (Meaning.RUNNING, Meaning.RETIRED)
_START, _FAILURE, _RENEWAL, _END = range(4)  # in the order in which they happen on one day
_SLOW_WEAR = 10  # days between jobs on average, beside which a few hours are no life


@dataclass(frozen=True)
class _Jobs:
    """The usable rows, by asset and then by moment."""

    row: Integers
    asset: Integers  # from 0, with none missing
    moment: Floats
    meaning: Meanings

    @classmethod
    def of(cls, rows: Integers, assets: Integers, moments: Floats, meanings: Meanings) -> "_Jobs":
        rows = rows[np.lexsort((meanings[rows], moments[rows], assets[rows]))]
        is_first = np.diff(assets[rows], prepend=-1) != 0
        return cls(rows, np.cumsum(is_first) - 1, moments[rows], meanings[rows])

    @property
    def firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.asset, prepend=-1))

    @property
    def lasts(self) -> Integers:
        return np.flatnonzero(np.diff(self.asset, append=-1))

    def least(self, values: Floats) -> Floats:
        """The least of some values over each asset's rows."""
        return np.fmin.reduceat(values[self.row], self.firsts)

    def greatest(self, values: Floats) -> Floats:
        return np.fmax.reduceat(values[self.row], self.firsts)


@dataclass(frozen=True)
class _Watch:
    """Each asset's observation: when it was new (NaN if unknown), and when watching began and ended."""

    new: Floats
    start: Floats
    end: Floats


def _assets(records: Records, groups: Groups) -> Integers:
    """A code for each history. An asset has one in each group, as an engine has for each of its components."""
    if (column := records.roles.get("asset")) is None:
        return groups.codes
    records.sheet.reject(column.blank, column, "a row of a history needs its asset")
    assets, firsts = combined(column.codes, groups.codes)
    if split := int((np.bincount(column.codes[firsts]) > 1).sum()):
        blanks = [by for by in records.by if by.blank.any()]
        say = warn if blanks or split < len(column.labels) / 2 else note
        names = ", ".join(map(repr, blanks or records.by))
        say(
            f"{counted(split, 'asset')} of {column} had rows in several groups of {names}, and a history apart in each."
        )
    return assets


def _between_jobs(records: Records, jobs: _Jobs, ends_life: Bools, watch: _Watch, meanings: Meanings) -> Observed:
    """Line up each asset's start, jobs and end, and measure each from the last renewal before it."""
    numbers, last_rows, is_new = np.arange(len(watch.end)), jobs.row[jobs.lasts], np.isfinite(watch.new)
    job_kinds = np.where(failures(jobs.meaning[ends_life]), _FAILURE, _RENEWAL)
    kind = np.concatenate([np.full(is_new.sum(), _START), job_kinds, np.full(len(numbers), _END)])
    asset = np.concatenate([numbers[is_new], jobs.asset[ends_life], numbers])
    moment = np.concatenate([watch.new[is_new], jobs.moment[ends_life], watch.end])
    row = np.concatenate([last_rows[is_new], jobs.row[ends_life], last_rows])
    order = np.argsort(asset, kind="stable")
    kind, asset, moment, row = kind[order], asset[order], moment[order], row[order]

    is_minimal = records.options.repair == "minimal"
    renews = (kind == _START) | (kind == _RENEWAL) | ((kind == _FAILURE) & (not is_minimal))
    latest_renewal = np.maximum.accumulate(np.where(renews, np.arange(len(kind)), -1))
    origin = np.concatenate([[-1], latest_renewal[:-1]])
    is_known = (origin >= 0) & (asset[origin] == asset)
    age = np.where(is_known, moment - moment[origin], np.nan)
    entry = np.fmax(np.roll(moment, 1), watch.start[asset]) - moment[origin]
    failed = kind == _FAILURE

    is_repeat = np.zeros(len(records), bool)
    is_repeat[row[failed & (age == 0)]] = True
    blamed = records.roles["date" if records.is_dated else "time"]
    later = "a day or more after" if records.is_dated else "later than"
    records.sheet.reject(is_repeat, blamed, f"a failure must come {later} the renewal before it")
    if is_minimal and records.is_dated and (twice := int((failed & (age == entry) & np.roll(failed, 1)).sum())):
        warn(f"{records.name}: {counted(twice, 'failure')} came on the day of another. Each counted as one of its own.")
    if is_minimal and (unplaced := int((failed & ~is_known).sum())):
        warn(
            f"{records.name}: {counted(unplaced, 'failure')} came before the asset's first planned renewal, at an "
            "unknown age, and could not be used. If a column says when it was new, name it with "
            f"{records.terms.column('installed')}."
        )
    wanted = np.where(failed, (age > 0) & (age >= entry), age > entry)
    lives = Lives.ending_at(age[wanted], failed[wanted], entry[wanted], constant(1, int(wanted.sum())), row[wanted])
    in_service = (kind == _END) & (meanings[row] != Meaning.RETIRED)
    days = moment[in_service] if records.is_dated else None
    return Observed(lives, meanings, Standing(row[in_service], age[in_service], days), is_repeat)


def _usable(records: Records) -> Integers:
    rows = np.flatnonzero(~records.sheet.left_out)
    if not rows.size:
        raise records.unreadable()
    if rows.size < len(records):
        warn(f"{records.name}: where a row of a history is left out, the lives on either side of it count as one.")
    return rows


def _last_readings(records: Records, jobs: _Jobs) -> Floats:
    """The total at which each asset's observation ends: the user's, unless the asset has its own last reading."""
    until, latest, last = records.options.last_reading, jobs.moment[jobs.lasts], jobs.meaning[jobs.lasts]
    if np.isnan(until):
        return latest
    is_own = np.isin(last, (Meaning.SURVIVED, *_LAST_SEEN))
    note(f"Observation ends at a {records.roles['time']} of {figure(until)}.")
    if short := int((is_own & (latest < until) & (last != Meaning.RETIRED)).sum()):
        warn(
            f"{records.name}: {counted(short, 'asset')} had a last reading below {figure(until)}, and counted only "
            "until then. Correct that row if the asset ran on."
        )
    return np.where(is_own, latest, until)


def read_running_totals(records: Records, groups: Groups) -> Observed:
    """Read a history by a meter. An asset's last row is a mere reading, unless its flag says otherwise."""
    meanings, time, until = records.meanings(), records.roles["time"], records.options.last_reading
    totals = records.numbers("time", excused=meanings == Meaning.SKIPPED)
    entry, assets = records.numbers("entry", 0), _assets(records, groups)
    rows = _usable(records)
    rows = rows[totals[rows] >= 0]
    if not rows.size:
        raise records.unreadable()
    if (is_later := totals[rows] > until).all():
        raise InputError(f"{records.name}: every {time} is beyond the end of observation, {figure(until)}.")
    if is_later.any():
        note(f"Skipped {counted(int(is_later.sum()), 'row')} beyond the end of observation.")
        meanings[rows[is_later]] = Meaning.SKIPPED
    jobs = _Jobs.of(rows, assets, totals, meanings)
    ends_life = failures(jobs.meaning) | np.isin(jobs.meaning, _RENEWALS)
    ends_life[jobs.lasts] &= jobs.meaning[jobs.lasts] != Meaning.SURVIVED
    note(f"{time} is a running total from new, for each of {counted(len(jobs.lasts), 'asset')}.")
    if np.isnan(until) and failures(jobs.meaning[jobs.lasts]).all() and len(jobs.lasts) > 1:
        warn(
            f"{records.name}: every asset's history ends with a failure. If they ran on, add a row for each with its "
            f"latest {time} and no failure, or the life will come out too short. If all ran to one reading, give "
            f"{records.terms.setting('observed_until', 'READING')}."
        )
    watch = _Watch(np.zeros(len(jobs.lasts)), jobs.least(entry), _last_readings(records, jobs))
    return _between_jobs(records, jobs, ends_life, watch, meanings)


def _visits(days: Floats, rows: Integers, assets: Integers, groups: Groups) -> Floats:
    """The dates, with each of some jobs moved back to the one before it if that was less than a day earlier.

    So times of day give the same lives as bare dates would. A group whose lives are a matter of hours keeps its times.
    """
    rows = rows[np.lexsort((days[rows], assets[rows]))]
    gaps, follows = np.diff(days[rows], prepend=0), np.diff(assets[rows], prepend=-1) == 0
    group = groups.codes[rows]
    total, number = (np.bincount(group, each * follows, groups.count) for each in (gaps, np.ones(len(rows))))
    is_same_visit = follows & (gaps < 1) & (total > _SLOW_WEAR * number)[group]
    days = days.copy()
    days[rows] = days[rows[np.maximum.accumulate(np.where(is_same_visit, 0, np.arange(len(rows))))]]
    return days


def read_dated_history(records: Records, groups: Groups) -> Observed:
    dates = records.dates
    days, meanings, assets = dates["date"], records.meanings(), _assets(records, groups)
    if "installed" in dates:
        records.sheet.reject(days < dates["installed"], records.roles["date"], "it must not precede the installation")
    rows = _usable(records)
    is_later = days[rows] >= np.floor(dates["observed_until"][rows]) + 1
    if is_later.all():
        raise InputError(f"{records.name}: every row is dated after the end of observation.")
    if is_later.any():
        note(f"Skipped {counted(int(is_later.sum()), 'row')} dated after the end of observation.")
        meanings[rows[is_later]] = Meaning.SKIPPED
    rows, ends_life = rows[~is_later], failures(meanings) | np.isin(meanings, _RENEWALS)
    jobs = _Jobs.of(rows, assets, _visits(days, rows[ends_life[rows]], assets, groups), meanings)

    latest, until = jobs.moment[jobs.lasts], jobs.greatest(dates["observed_until"])
    end = np.where(np.isin(jobs.meaning[jobs.lasts], _LAST_SEEN), latest, np.maximum(until, latest))
    if np.isnan(end).any():
        answers = {
            "the records are complete until DATE": {"observed_until": "DATE"},
            "they end with their latest row": {"observed_until": date_of(latest.max())},
        }
        finding = f"{records.name} is a history, and each asset ran on after its last row. Until when?"
        raise Question(finding, answers).error(records.options)
    unknown = np.full(len(end), np.nan)
    watch = _Watch(jobs.least(dates["installed"]) if "installed" in dates else unknown, unknown, end)
    before = "" if "installed" in dates else " What came before an asset's first row is unknown."
    note(f"Times are in days, between the rows of each of {counted(len(end), 'asset')}.{before}")
    return _between_jobs(records, jobs, ends_life[jobs.row], watch, meanings)
