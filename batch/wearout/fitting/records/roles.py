"""Which column plays which role, and so how the records are laid out. A header suggests, and the values confirm."""

import enum
import re
from collections.abc import Callable, Collection, Sequence

from ...errors import InputError, warn
from ...tables.cells.headers import locate, match
from ...wording import listed
from .flags import holds_flags, says_who_failed, speaks_for_itself
from .options import RecordOptions
from .questions import Question, roles
from .sheet import Column, RecordSheet
from .statuses import Progress, statuses_in
from .vocabulary import ONE_IS_FAILURE, SPELLINGS, VAGUE_BOUNDS


class Form(enum.Enum):
    AGES = ("time", "event", "count", "entry", "cost")
    INTERVALS = ("lower", "upper", "time", "event", "count", "entry", "cost")
    INSPECTED_ONCE = ("time", "inspected", "event", "entry")
    SERVICE_DATES = ("installed", "removed", "observed_until", "event", "count", "entry", "asset", "cost")
    RUNNING_TOTALS = ("asset", "time", "event", "entry", "cost")
    STAYS = ("asset", "stay", "event", "date", "cost")
    EXPOSURE = ("exposure", "failures")
    DATED_HISTORY = ("asset", "date", "event", "installed", "observed_until", "cost")

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(self.value)

    @property
    def is_history(self) -> bool:
        return self in (Form.RUNNING_TOTALS, Form.DATED_HISTORY)


_FIRST_ROLES = ("time", "event", "count", "entry", "installed", "removed", "observed_until")
_MAINS_FREQUENCIES = {"50", "60"}


def _repeats(column: Column) -> bool:
    return len(column.labels) < len(column.cells)


def _holds_clocks(column: Column) -> bool:
    return bool(column.sample) and all(re.match(r"\d\d?:\d\d", cell) for cell in column.sample)


def _names(columns: Sequence[Column]) -> str:
    return listed([repr(column) for column in columns[:8]], "or")


def _likeliest_exposure(numeric: Sequence[Column]) -> tuple[str, str]:
    """The headers to offer as `exposure` and `failures`. Of just two columns, the smaller numbers are the failures."""
    measures = [column for column in numeric if not (column.says.is_identifier or column.holds_years)]
    if len(measures) == 2 and all(column.filled_numbers.size for column in measures):
        counts, exposure = sorted(measures, key=lambda c: (not c.says.of_failures, c.filled_numbers.sum()))
        if counts.holds_whole_numbers:
            return exposure.header, counts.header
    return "HEADER", "HEADER"


class Casting:
    """The search for each role's column, on the first rows of the records."""

    def __init__(self, sheet: RecordSheet, options: RecordOptions) -> None:
        self.sheet, self.options, self.terms = sheet, options, options.terms
        self.by = [self._named(header) for header in options.by]
        self.mode = self._named(options.mode) if options.mode else None
        self.found = {role: self._named(header) for role, header in options.columns.items() if header}
        self.form = self._cast()

    def _named(self, header: str) -> Column:
        return self.sheet.columns[locate(header, self.sheet.table.headers, self.sheet.name)]

    def _free(self, test: Callable[[Column], bool] = lambda _: True) -> list[Column]:
        taken = [*self.by, self.mode, *self.found.values()]
        return [column for column in self.sheet.columns if column not in taken and test(column)]

    def _is_wanted(self, role: str) -> bool:
        return self.options.is_open(role) and role not in self.found

    def _match(self, wanted: Collection[str], test: Callable[[Column], bool] = lambda _: True) -> None:
        """Fill roles by their headers, from among the free columns that pass the test."""
        spellings = {role: SPELLINGS[role] for role in wanted if self._is_wanted(role)}
        free = self._free()
        for role, place in match([c.header for c in free], spellings, {}, self.sheet.name, self.terms).items():
            if test(free[place]):
                self.found[role] = free[place]

    def _adopt(self, role: str, candidates: Sequence[Column]) -> None:
        if self._is_wanted(role) and len(candidates) == 1:
            self.found[role] = candidates[0]

    def _release(self, role: str, test: Callable[[Column], bool] = lambda _: True) -> None:
        """Undo a match by header, where the values belie it."""
        if self.options.is_open(role) and role in self.found and test(self.found[role]):
            del self.found[role]

    def _cast(self) -> Form:
        self._match(_FIRST_ROLES)
        self._release("time", lambda column: column.holds_dates or _holds_clocks(column))
        self._release("entry", lambda column: column.is_serial and column.filled_numbers.min() == 1)
        self._release("count", self._is_frequency_in_time)
        self._cast_event()
        form = self._form()
        self._release("event", lambda column: self._is_status_of_work(column, form))
        if form.is_history:
            self._release("installed")
            self._match(["cost"], lambda column: column.holds_numbers)
        for role in [role for role in self.found if role not in form.roles]:
            if not self.options.is_open(role):
                uses = listed([used for used in form.roles if used in self.found])
                finding = f"{self.sheet.name}: records that give {uses} have no use for {role}"
                if role not in _FIRST_ROLES:
                    raise InputError(f"{finding}.")
                warn(f"{finding}, so {self.terms.column(role, self.options.columns[role])} changes nothing.")
            del self.found[role]
        return form

    def _is_status_of_work(self, column: Column, form: Form) -> bool:
        """Whether a `Status` says only how far each order got. Beside an age, `Open` may be a unit still running."""
        progress = set(statuses_in(column).values())
        if self.options.failure_flags or column is self.mode or says_who_failed(column) or not column.says.of_statuses:
            return False
        return progress == {Progress.DONE} or (form.is_history and Progress.DONE in progress)

    def _is_frequency_in_time(self, column: Column) -> bool:
        if not column.says.bare.startswith("freq"):
            return False
        is_rate = "hz" in column.says.words or column.says.unit or set(column.sample) <= _MAINS_FREQUENCIES
        return bool(is_rate) or not column.holds_whole_numbers

    def _cast_event(self) -> None:
        """Choose the event column. A `Status` of open or closed gives way to one that does say who failed."""
        if not self.options.is_open("event"):
            return
        flags, matched = self.options.failure_flags, self.found.get("event")
        if flags:
            if not (matched and holds_flags(matched, flags)):
                others = self._free(lambda column: holds_flags(column, flags))
                others = [column for column in others if column.has_few_values] or others
                self.found |= {"event": others[0]} if len(others) == 1 else {}
        elif not (matched and says_who_failed(matched)):
            others = self._free(speaks_for_itself)
            self.found |= {"event": others[0]} if len(others) == 1 else {}
        if self.mode and "event" not in self.found:
            self.found["event"] = self.mode

    def _is_chosen(self, *wanted: str) -> bool:
        return any(self.options.columns.get(role) for role in wanted)

    def _form(self) -> Form:
        if self._cast_exposure():
            return Form.EXPOSURE
        if self._is_chosen("stay"):
            self._cast_asset()
            return Form.STAYS
        if self._is_chosen("date"):
            return self._dated_history()
        if self._is_chosen("installed", "removed") and not self._is_chosen("time"):
            self._release("time")
        if self._cast_bounds():
            return Form.INTERVALS
        has_service_dates = {"installed", "removed"} <= self.found.keys()
        if "time" not in self.found and not has_service_dates:
            self._adopt("time", self._possible_times())
        if "time" in self.found:
            return self._timed()
        if has_service_dates:
            self._match(["asset"])
            return Form.SERVICE_DATES
        return self._dated_history()

    def _cast_exposure(self) -> bool:
        """Find failures counted over an exposure. By their headers alone, only counts above 1 are not flags."""
        if not self._is_chosen("exposure", "failures"):
            exposures = self._free(lambda column: column.is_spelt_as("exposure"))
            counts = self._free(lambda column: column.is_spelt_as("failures") and column.holds_whole_numbers)
            are_counted = exposures and counts and counts[0].filled_numbers.max() > 1
            if not are_counted or self.options.columns or "time" in self.found:
                return False
        for role in _FIRST_ROLES:
            self._release(role)
        self._match(["exposure", "failures"])
        self._adopt("failures", self._free(lambda column: column.says.of_failures and column.holds_whole_numbers))
        self._adopt("exposure", self._free(lambda column: column.says.of_times and column.holds_numbers))
        for role in {"exposure", "failures"} - self.found.keys():
            raise InputError(f"{self.sheet.name}: failures over an exposure need {self.terms.column(role)} as well.")
        if self.mode:
            by, mode = (self.terms.setting(name, self.mode.header) for name in ("by", "mode"))
            raise InputError(f"Failures over an exposure need a row for each mode, and {by} in place of {mode}.")
        return True

    def _cast_bounds(self) -> bool:
        is_chosen, time = self._is_chosen("lower", "upper"), self.found.get("time")
        if is_chosen or not time or time.blank.any():
            self._match(["lower", "upper"])
            self._adopt("lower", self._free(lambda column: column.is_spelt_with_unit_as("lower")))
            self._adopt("upper", self._free(lambda column: column.is_spelt_with_unit_as("upper")))
        if is_chosen:
            self._cast_other_bound()
            return True
        start, end = self.found.pop("lower", None), self.found.pop("upper", None)
        if not (start and end):
            return False
        if start.holds_dates or (start.says.bare in VAGUE_BOUNDS and start.holds_years):
            if start.says.bare in VAGUE_BOUNDS:
                self._adopt("installed", [start])
                self._adopt("removed", [end])
            return False
        if not (start.holds_numbers or end.holds_numbers):
            return False
        self.found |= {"lower": start, "upper": end}
        return True

    def _cast_other_bound(self) -> None:
        """Where the user names one bound, and there is no time, the other is the column that would have been it."""
        times = [column for column in self._possible_times() if column.says.of_bounds or "event" not in self.found]
        for role in ("lower", "upper") if "time" not in self.found else ():
            self._adopt(role, times)

    def _possible_times(self) -> list[Column]:
        numeric = self._free(lambda column: column.holds_numbers and not column.holds_dates)
        timed = [column for column in numeric if column.says.of_times or column.place in self.sheet.table.durations]
        if len(self.sheet.columns) == 1:
            return numeric
        if timed and (len(numeric) == 1 or not all(column.says.of_starts for column in timed)):
            return [column for column in timed if not column.says.of_starts] or timed
        if "installed" in self.found or "removed" in self.found or self._free(lambda column: column.holds_dates):
            return []
        numeric = [column for column in numeric if not column.says.of_starts]
        unexplained = [c for c in numeric if not (c.says.is_label or c.says.of_counts or c.is_serial)]
        return [column for column in unexplained if not set(column.sample) <= {"0", "1"}]

    def _timed(self) -> Form:
        if self._is_chosen("asset"):
            return Form.RUNNING_TOTALS
        if self.options.repair == "minimal" and "entry" not in self.found:
            self._cast_asset()
            return Form.RUNNING_TOTALS
        self._match(["inspected"], lambda column: column.holds_whole_numbers)
        if "inspected" in self.found:
            self._adopt("event", self._free(lambda column: column.says.bare in ONE_IS_FAILURE))
            event = self.found.get("event")
            if self._is_chosen("inspected") or (event and event.holds_whole_numbers and event.filled_numbers.max() > 1):
                return Form.INSPECTED_ONCE
        self._release("inspected")
        return Form.AGES

    def _cast_asset(self) -> None:
        """Choose the column of assets. Without one, the whole history is of a single asset."""
        self._match(["asset"], _repeats)
        self._adopt("asset", self._free(lambda column: column.says.of_assets and _repeats(column)))
        others = self._free(lambda c: not (c.holds_dates or c.says.is_label) or c.says.of_assets)
        if self._is_wanted("asset") and (others or self.options.repair == "minimal"):
            offer = f" It could be {_names(others)}." if others else ""
            named = others[0].header if len(others) == 1 else "HEADER"
            answers = {f"it is {named}": roles(asset=named), "all the rows are of one": roles(asset="")}
            finding = f"{self.sheet.name}: which column says what asset each row is about?{offer}"
            raise Question(finding, answers).error(self.options)

    def _dated_history(self) -> Form:
        self._release("time")
        self._match(["date"], lambda column: column.holds_dates)
        installed = self.found.get("installed")
        if "date" not in self.found and not (installed and installed.says.bare != "startdate"):
            self._release("installed")
            self._release("removed")
            self._adopt("date", self._free(lambda column: column.holds_dates))
        if "date" not in self.found or (installed and not self._is_chosen("date", "asset")):
            raise self._no_ages(installed)
        self._cast_asset()
        return Form.DATED_HISTORY

    def _no_ages(self, installed: Column | None) -> InputError:
        name, column = self.sheet.name, self.terms.column
        self._release("date")
        dated = self._free(lambda other: other.holds_dates and other is not installed)
        numeric = self._free(lambda other: other.holds_numbers and not other.holds_dates)
        history = f"For a history with a row per job, give {column('asset')} and {column('date')}."
        if installed:
            offer = f" They could be in {_names(dated)}." if dated else ""
            return InputError(
                f"{name} has no removal dates.{offer} Name their column with {column('removed')}. {history}"
            )
        offer = f" It could be {_names(numeric)}." if numeric else ""
        message = f"{name} has no time column and no install dates. Name one with {column('time')}.{offer}"
        if len(numeric) > 1:
            message += f" If each failure lies between two ages, give {column('lower')} and {column('upper')}."
            exposure, failures = _likeliest_exposure(numeric)
            message += (
                " For failures counted over a running time, give "
                f"{self.terms.settings({'columns': {'exposure': exposure, 'failures': failures}})}."
            )
        if dated:
            message += (
                f" There are dates in {_names(dated)}. For a row per unit, give {column('installed')} and "
                f"{column('removed')}. {history}"
            )
        return InputError(message)
