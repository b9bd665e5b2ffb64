"""Failure records: the age each unit reached, and whether it failed there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, note, unknown, warn
from ..scenarios.parameters import NOT_NEGATIVE, Bools, Domain, Floats
from ..tables.dates import ORDERS, date_order, day_number
from ..tables.headers import bare, locate, match, time_unit
from ..tables.numbers import parse
from ..tables.table import Rows, Settings, Table
from ..wording import counted, listed

_MEANS_FAILED = ("event", "failed", "failure", "is failed", "event observed", "observed")
_MEANS_RUNNING = ("censored", "is censored", "right censored", "suspended", "suspension", "running", "survived")
_MEANS_EITHER = ("status", "state", "censor", "censoring", "cens", "flag", "outcome", "f/s", "f/c")
SPELLINGS = {
    "time": (
        "time",
        "age",
        "time to failure",
        "ttf",
        "lifetime",
        "duration",
        "hours",
        "days",
        "cycles",
        "operating hours",
    ),
    "event": (*_MEANS_FAILED, *_MEANS_RUNNING, *_MEANS_EITHER),
    "count": ("count", "quantity", "qty", "number of units"),
    "entry": ("entry", "entry age", "entry time"),
    "installed": (
        "installed",
        "install",
        "install date",
        "installation date",
        "installed on",
        "date installed",
        "start date",
    ),
    "removed": ("removed", "removal", "removal date", "removed on", "date removed", "failure date", "failed on"),
    "observed_until": ("observed until", "end of observation", "observation end", "as of", "last seen"),
}
_FAILED_WORDS = {"f", "fail", "failed", "failure", "broken", "dead", "event"}
_RUNNING_WORDS = {
    "s",
    "c",
    "r",
    "suspended",
    "suspension",
    "censored",
    "rightcensored",
    "running",
    "stillrunning",
    "working",
}
_RUNNING_WORDS |= {"ok", "survived", "survivor", "alive", "inservice", "operating", "active", "notfailed"}
_TRUE, _FALSE = {"true", "t", "yes", "y", "wahr", "ja"}, {"false", "no", "n", "falsch", "nein"}
_DOMAINS = {
    "time": NOT_NEGATIVE,
    "entry": NOT_NEGATIVE,
    "count": Domain("a whole number, 0 or more", 0, 1e15, whole=True),
}


@dataclass(frozen=True)
class Options:
    settings: Settings = field(default_factory=Settings)
    by: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    failure_flag: str | None = None
    observed_until: str | None = None
    dates: str | None = None

    def spell(self, name: str, value: str) -> str:
        return self.settings.terms.setting(name, value)


@dataclass(frozen=True)
class Records:
    time: Floats
    failed: Bools
    count: Floats
    entry: Floats
    usable: Bools
    groups: dict[str, list[str]]  # each row's value in the columns that group them


def _flag(cell: str) -> str:
    """A flag in one spelling: 1, 0 or a bare word."""
    number, word = parse(cell, ",") if "," in cell else parse(cell, "."), bare(cell)
    return f"{number:g}" if not math.isnan(number) else "1" if word in _TRUE else "0" if word in _FALSE else word


def _meanings(header: str, cells: set[str], options: Options) -> dict[str, float]:
    """1 for each spelling that means a failure, 0 for a survivor and NaN for one that says neither."""
    flags = {cell: _flag(cell) for cell in cells}
    if any(cell.lower() == "t" for cell in cells):  # so F is false
        flags |= {cell: "0" for cell in cells if cell.lower() == "f"}
    meaning = dict.fromkeys(_FAILED_WORDS, 1.0) | dict.fromkeys(_RUNNING_WORDS, 0.0)
    if options.failure_flag is not None:
        chosen = flags.get(options.failure_flag, _flag(options.failure_flag))
        others = set(flags.values()) - {chosen, "", "na", "nan"}
        if chosen not in flags.values() and len(others) > 1:
            raise unknown(f"failure flag in {header!r}", options.failure_flag, sorted(cells - {""}))
        binary = {"0", "1"} if chosen in ("0", "1") else others
        meaning = dict.fromkeys(_RUNNING_WORDS | (others if len(others) == 1 else binary), 0.0) | {chosen: 1.0}
    elif {"0", "1"} & set(flags.values()):
        if bare(header) not in map(bare, _MEANS_FAILED + _MEANS_RUNNING):
            either = f"{options.spell('failure_flag', '1')} or {options.spell('failure_flag', '0')}"
            raise InputError(f"The header {header!r} does not say whether 1 is a failure or a survivor. Set {either}.")
        one = float(bare(header) in map(bare, _MEANS_FAILED))
        meaning |= {"1": one, "0": 1 - one}
    elif not meaning.keys() & flags.values():
        raise InputError(
            f"Which value of {header!r} is a failure? Set {options.spell('failure_flag', max(cells))} or the like."
        )
    return {cell: meaning.get(flag, math.nan) for cell, flag in flags.items()}


class _Reader:
    def __init__(self, source: Any, options: Options) -> None:
        for name in options.columns:
            if name not in SPELLINGS:
                raise unknown("column of the records", name, SPELLINGS)
        if options.dates not in (None, *ORDERS):
            raise unknown("order of dates", options.dates, ORDERS)
        expected = [*options.by, *options.columns.values(), *(name for names in SPELLINGS.values() for name in names)]
        self.options, self.table = options, Table(source, options.settings, expected)
        headers, name = self.table.headers, self.table.name
        self.by = [locate(header, headers, name) for header in options.by]
        self.terms = options.settings.terms
        self.found = match(
            ["" if n in self.by else h for n, h in enumerate(headers)], SPELLINGS, options.columns, name, self.terms
        )
        if "time" not in self.found and "installed" not in self.found:
            raise InputError(
                f"{name} has no time column and no install dates. Name one with {self.terms.column('time')}."
            )
        unused = ("installed", "removed", "observed_until") if "time" in self.found else ()
        self.found = {role: column for role, column in self.found.items() if role not in unused}
        note(f"{name}: {', '.join(f'{headers[column]!r} is {role}' for role, column in self.found.items())}.")
        if len({time_unit(headers[self.found[role]]) for role in ("time", "entry") if role in self.found} - {None}) > 1:
            warn(f"{name}: time and entry state different units. Nothing is converted.")
        self.batches = list(self.table.rows([self.found[role] for role in _DOMAINS if role in self.found]))

    def distinct(self, *columns: int) -> set[str]:
        return {cell for rows in self.batches for column in columns for cell in rows.texts(column)}

    def number(self, rows: Rows, role: str, default: float = math.nan) -> Floats:
        if (column := self.found.get(role)) is None:
            return np.full(len(rows), default)
        values = np.where(rows.blank[column], default, rows.numbers[column])
        rows.reject(~_DOMAINS[role].allows(values), column, f"{role} must be {_DOMAINS[role].text}")
        return values

    def ages_from_dates(self) -> list[tuple[Floats, Bools]]:
        """For each batch, the days in service and whether the unit was removed."""
        options, roles = (
            self.options,
            [role for role in ("installed", "removed", "observed_until") if role in self.found],
        )
        if "removed" not in roles:
            raise InputError(
                f"{self.table.name} has no removal dates. Name their column with {self.terms.column('removed')}."
            )
        cells = self.distinct(*(self.found[role] for role in roles)) | {options.observed_until or ""}
        remedy = " or ".join(options.spell("dates", order) for order in ORDERS)
        order = options.dates or date_order(cells, self.table.name, remedy)
        days = {cell: day_number(cell, order) for cell in cells}
        end = days[options.observed_until or ""]
        if options.observed_until and math.isnan(end):
            raise InputError(
                f"The end of observation must be a date such as 2025-12-31, not {options.observed_until!r}."
            )
        ages = []
        for rows in self.batches:
            dates = {"observed_until": np.full(len(rows), end)}
            for role in roles:
                texts = rows.texts(self.found[role])
                values, blank = np.array([days[text] for text in texts]), np.array([not text for text in texts])
                rows.reject(np.isnan(values) & (~blank | (role == "installed")), self.found[role], "it must be a date")
                dates[role] = np.where(blank, dates.get(role, np.nan), values)
            last = np.fmin(dates["removed"], dates["observed_until"])
            if any(place not in rows.faults for place in np.flatnonzero(np.isnan(last))):
                remedy = options.spell("observed_until", "DATE")
                raise InputError(f"Some units have no removal date. Say until when they ran with {remedy}.")
            rows.reject(last < dates["installed"], self.found["installed"], "it must not follow the removal or the end")
            ages.append((last - dates["installed"], dates["removed"] == last))
        note("Times are in days. A unit not removed by the end of observation is still running.")
        return ages

    def may_be_flags(self, column: int) -> bool:
        cells = self.distinct(column)
        flags = {_flag(cell) for cell in cells} if len(cells) < 8 else set()
        return bool(flags & {"0", *_RUNNING_WORDS}) or (len(flags) == 2 and "time" in self.found)

    def meanings(self) -> dict[str, float]:
        headers = self.table.headers
        if "event" in self.found:
            meanings = _meanings(headers[self.found["event"]], self.distinct(self.found["event"]), self.options)
            sides = (sorted(repr(cell) for cell, meaning in meanings.items() if meaning == side) for side in (1, 0))
            failed, running = (listed(side[:6], "or") or "nothing" for side in sides)
            note(f"In {headers[self.found['event']]!r}, {failed} is a failure and {running} a unit still running.")
            return meanings
        unused = set(range(len(headers))) - {*self.by, *self.found.values()}
        for column in sorted(unused) if "event" not in self.options.columns else ():
            if self.may_be_flags(column):
                raise InputError(
                    f"{self.table.name} has no event column. If {headers[column]!r} tells failures from survivors, "
                    f"say so with {self.terms.column('event')}; an empty HEADER says that all are failures."
                )
        note(f"There is no event column, so every {'row' if 'time' in self.found else 'removal'} is a failure.")
        return {}

    def records(self) -> Records:
        dated = None if "time" in self.found else self.ages_from_dates()
        meanings, parts = self.meanings(), []
        for n, rows in enumerate(self.batches):
            time, failed = dated[n] if dated else (self.number(rows, "time"), np.ones(len(rows), bool))
            if meanings:
                flags = np.array([meanings[cell] for cell in rows.texts(self.found["event"])])
                rows.reject(np.isnan(flags) & failed, self.found["event"], "it must mark a failure or a survivor")
                if dated:
                    undated = np.array([not cell for cell in rows.texts(self.found["removed"])])
                    rows.reject(undated & (flags == 1), self.found["removed"], "a failure needs its date")
                failed = failed & (flags == 1)
            count, entry = self.number(rows, "count", 1), self.number(rows, "entry", 0)
            rows.reject(
                failed & (time == 0), self.found["removed" if dated else "time"], "a failure must come after age 0"
            )
            if "entry" in self.found:
                rows.reject(entry > time, self.found["entry"], "entry must not exceed the time")
            parts.append((time, failed, count, entry, ~np.isin(np.arange(len(rows)), list(rows.faults))))
        if faults := [rows.faults[place] for rows in self.batches for place in sorted(rows.faults)]:
            first = "; ".join(faults[:5]) + ("; …" if faults[5:] else ".")
            warn(f"{self.table.name}: left out {counted(len(faults), 'row')}: {first}")
        groups = {self.table.headers[n]: [text for rows in self.batches for text in rows.texts(n)] for n in self.by}
        time, failed, count, entry, usable = map(np.concatenate, zip(*parts, strict=True))
        failures, units = int(count[usable & failed].sum()), int(count[usable].sum())
        note(f"Found {counted(failures, 'failure')} among {counted(units, 'unit')}.")
        return Records(time, failed, count, entry, usable, groups)


def read_records(source: Any, options: Options) -> Records:
    return _Reader(source, options).records()
