"""Open records: their columns by role, and those columns' values, checked."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, note, warn
from ...scenarios.parameters import NOT_NEGATIVE, Bools, Domain, Floats, Integers
from ...tables.cells.dates import EXCEL_EPOCH, ORDERS, Dates, date_order, excel_day
from ...tables.cells.units import known_unit, time_unit
from ...tables.read.table import Table
from ...wording import counted, first_of, listed
from ..lives import Lives, constant
from .age_units import AgeUnits
from .flags import Meanings, read_flags
from .options import RecordOptions
from .questions import Question, ask
from .roles import Casting, Form
from .selection import Selection
from .sheet import Column
from .vocabulary import SPELLINGS, Meaning, flag_key, meaning_of

_COUNT = Domain("a whole number, 0 or more", 0, 1e15, whole=True)
_NEVER = excel_day(datetime.date(2099, 12, 31))  # as databases mark an open end
_AGE_ROLES = ("time", "lower", "upper", "stay", "exposure", "entry")
_NUMERIC_ROLES = (*_AGE_ROLES, "count", "inspected", "failures", "cost")
_DATE_ROLES = ("installed", "removed", "date", "observed_until")
_MOST_SHOWN = 5


@dataclass(frozen=True)
class Standing:
    """The assets that are in service at the end of observation."""

    row: Integers  # one of each asset's
    age: Floats
    day: Floats | None = None  # on which that age held, if the records have dates


@dataclass(frozen=True)
class Observed:
    """What the records come to, in their own unit."""

    lives: Lives
    meanings: Meanings  # of the rows
    standing: Standing | None = None
    repeats: Bools | None = None  # the rows that were left out as second orders for one failure


def _warn_of_other_sheets(table: Table, options: RecordOptions) -> None:
    if sheets := table.source.sheets:
        chosen, *others = sheets
        rivals = first_of([repr(title) for title in others[:_MOST_SHOWN]], len(others))
        answers = {f"they are on {title!r}": {"sheet": title} for title in sheets[: _MOST_SHOWN + 1]}
        ask(
            table.name,
            options,
            [Question(f"only sheet {chosen!r} was read, but {rivals} could hold records.", answers)],
        )


def _join_spellings(asset: Column) -> None:
    if names := asset.join_spellings():
        example = listed([repr(spelling) for spelling in names[0][:_MOST_SHOWN]])
        warn(
            f"In {asset}, {example} were taken for one asset ({counted(len(names), 'asset')} had several spellings). "
            "If they are not one, give them names that differ in more than case, punctuation or leading zeros."
        )


def _not_removed(removed: Column, undated: Bools) -> Bools:
    """The rows that say `in service` for a removal date, or have a dash or `NULL` where no row has a blank."""
    words = removed.values_in(undated & ~removed.blank)
    has_blanks = removed.blank.any()
    marks = [w for w in words if meaning_of(w) is Meaning.RUNNING or not (has_blanks or flag_key(w) or w == "?")]
    if marks:
        note(f"In {removed}, {listed([repr(mark) for mark in marks], 'or')} stands for not yet.")
    return removed.is_in(marks)


class Records:
    def __init__(self, source: Any, options: RecordOptions) -> None:
        self.options, self.terms = options, options.terms
        named = [*options.by, *options.columns.values(), options.mode or "", *options.keep, *options.drop]
        table = Table(source, options.settings, [*named, *(name for names in SPELLINGS.values() for name in names)])
        _warn_of_other_sheets(table, options)
        table.read_durations_in(time_unit(known_unit(options.time_unit or "")) or "days")

        self.selection = Selection(table, options)
        casting = Casting(self.selection.sheet(list(table.durations), most_batches=1), options)
        self.name, self.form = table.name, casting.form
        numeric = [c.place for role, c in casting.found.items() if role in _NUMERIC_ROLES and not c.holds_dates]
        self.sheet = self.selection.sheet(numeric)
        self.selection.announce(self.sheet)
        columns = self.sheet.columns
        self.roles = {role: columns[casting.found[role].place] for role in self.form.roles if role in casting.found}
        self.by = [columns[column.place] for column in casting.by]
        self.mode = columns[casting.mode.place] if casting.mode else None
        self.unused = [column for column in columns if column not in (*self.roles.values(), *self.by, self.mode)]
        note(f"{self.name}: {', '.join(f'{column} is {role}' for role, column in self.roles.items())}.")
        if "asset" in self.roles:
            _join_spellings(self.roles["asset"])
        ages = [self.roles[role] for role in _AGE_ROLES if role in self.roles and role != "entry"]
        self.units = AgeUnits(self.sheet, options, ages, [*self.unused, *self.by])

    def __len__(self) -> int:
        return len(self.sheet)

    @property
    def is_dated(self) -> bool:
        return self.form in (Form.SERVICE_DATES, Form.DATED_HISTORY)

    def is_vacant(self, role: str) -> bool:
        """Whether the records could use a role that has no column, and that the user has said nothing about."""
        return role in self.form.roles and role not in self.roles and self.options.is_open(role)

    def ages(self, role: str) -> Floats:
        """A column of ages, unchecked, in the records' unit."""
        return self.units.read(self.roles[role], self.roles[role].numbers)

    def numbers(self, role: str, default: float = math.nan, excused: Bools | None = None) -> Floats:
        """A role's values, with the default for a blank. Other rows than the `excused` are left out if they are bad."""
        if (column := self.roles.get(role)) is None:
            return constant(default, len(self))
        values, domain = (self.ages(role), NOT_NEGATIVE) if role in _AGE_ROLES else (column.numbers, _COUNT)
        if column.blank.any():
            values = np.where(column.blank, default, values)
        if not domain.allows_all(values):
            wrong = ~domain.allows(values)
            self.sheet.reject(wrong if excused is None else wrong & ~excused, column, f"{role} must be {domain.text}")
        return values

    def meanings(self, relevant: Bools | None = None) -> Meanings:
        """What each row's flag says. Of the `relevant` rows, those whose flag says nothing are left out."""
        if (column := self.roles.get("event")) is None:
            return np.full(len(self), Meaning.FAILED, np.int8)
        relevant = ~self.sheet.left_out if relevant is None else relevant & ~self.sheet.left_out
        time, is_mode = self.roles.get("time") if self.form is Form.AGES else None, column is self.mode
        meanings = read_flags(column, self.options, relevant, time, is_history=self.form.is_history, is_mode=is_mode)
        self.sheet.reject(relevant & (meanings == Meaning.UNKNOWN), column, "it must mark a failure or a survivor")
        return meanings

    def day_numbers(self, columns: list[Column]) -> tuple[list[Floats], float]:
        """The columns' dates, with a bare year as its 1 July, and the end of observation. One order holds for all."""
        is_reading = not self.is_dated and not math.isnan(self.options.last_reading)
        until = "" if is_reading else self.options.observed_until or ""
        labels = [pc.replace_substring_regex(c.labels, r"^((?:18|19|20)\d\d)(?:\.0)?$", r"\1-07-01") for c in columns]
        dates = Dates([*labels, pa.array([until], pa.string())])
        remedy = " or ".join(self.terms.setting("dates", order) for order in ORDERS)
        order = self.options.dates or date_order(dates.texts, self.name, remedy)
        *days, last = dates.day_numbers(order, self.sheet.table.epoch)
        if until and math.isnan(last[0]):
            reading = ", or a reading such as 6000" if self.form is Form.RUNNING_TOTALS else ""
            raise InputError(f"The end of observation must be a date such as 2025-12-31{reading}, not {until!r}.")
        for column, changed in zip(columns, labels, strict=True):
            if not changed.equals(column.labels):
                note(f"A year in {column} is taken as its 1 July.")
        return [values[column.codes] for values, column in zip(days, columns, strict=True)], float(last[0])

    @cached_property
    def dates(self) -> dict[str, Floats]:
        """Each role's dates, in days. `observed_until` is always there, and is NaN where nothing gives it."""
        columns = {role: column for role, column in self.roles.items() if role in _DATE_ROLES}
        if "entry" in self.roles and self.roles["entry"].holds_dates:
            columns["entry"] = self.roles["entry"]
        days, end = self.day_numbers(list(columns.values()))
        if math.isfinite(end) and end == self.options.last_reading:
            setting = self.terms.setting("observed_until", self.options.observed_until)
            warn(f"{self.name} is fitted by dates, so {setting} was taken for a spreadsheet's day, {date_of(end)}.")
        dates = dict(zip(columns, days, strict=True))
        for role, column in columns.items():
            is_required = role == ("date" if "date" in columns else "installed")
            wrong = np.isnan(dates[role])
            if role == "removed" and (wrong & ~column.blank).any():
                wrong &= ~_not_removed(column, wrong)
            self.sheet.reject(wrong if is_required else wrong & ~column.blank, column, "it must be a date")
        if "removed" in dates and (is_never := dates["removed"] >= _NEVER).any():
            note(f"In {columns['removed']}, a date from {date_of(_NEVER)} on stands for not yet.")
            dates["removed"][is_never] = np.nan
        own = dates.get("observed_until", constant(math.nan, len(self)))
        return dates | {"observed_until": np.where(np.isnan(own), end, own)}

    def rough_dates(self, column: Column) -> Floats:
        """An unused column's dates, good enough to judge it by."""
        dates = Dates([column.labels])
        readings = [dates.day_numbers(order)[0] for order in ([self.options.dates] if self.options.dates else ORDERS)]
        return np.asarray(min(readings, key=lambda days: np.isnan(days).sum())[column.codes])

    def unreadable(self) -> InputError:
        if self.sheet.left_out.any():
            return InputError(f"{self.name} has no life that can be read: {self.sheet.faults()}")
        return InputError(f"{self.name} has no life to fit: no row tells of any time in service.")

    def used(self, observed: Observed) -> Bools:
        """The rows that were neither left out nor skipped."""
        return np.asarray(~self.sheet.left_out & (observed.meanings < Meaning.SKIPPED))

    def kept(self, lives: Lives, meanings: Meanings) -> Lives:
        """The lives that stand for something, out of some that match the rows one for one."""
        wanted = ~self.sheet.left_out & (meanings != Meaning.SKIPPED)
        if "count" in self.roles:
            wanted &= lives.count > 0
        return lives if wanted.all() else lives.take(wanted)


def date_of(day: float) -> str:
    return str(np.datetime64(EXCEL_EPOCH, "D") + int(day))
