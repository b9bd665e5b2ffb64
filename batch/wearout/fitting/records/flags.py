"""What each value of the event column means."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, note, unknown, warn
from ...scenarios.parameters import Bools
from ...wording import counted, first_of
from .options import RecordOptions
from .questions import Answer, Question, exposure_answer, roles
from .sheet import Column, quoted
from .vocabulary import (
    FAILURES,
    NO_MODE,
    ONE_IS_FAILURE,
    ONE_IS_SURVIVOR,
    SURVIVALS,
    TICKS,
    Meaning,
    flag_key,
    meaning_of,
    only_looks,
)

Meanings = NDArray[np.int8]  # a `Meaning` for each row

_BINARY = {"0", "1"}
_STRAY = 0.2  # the share of rows that unknown flags may take and still be slips
_MOST_FLAGS = 200
_SHOWN = 6


def failures(meanings: Meanings) -> Bools:
    return meanings < Meaning.SURVIVED


def known_words(column: Column) -> dict[str, Meaning]:
    """The values that mean something whatever the header. `Left` may be a side, unless its fellows are there too."""
    if len(column.labels) > _MOST_FLAGS or column.holds_numbers:
        return {}
    words = {value: meaning_of(value) for value in column.values}
    has_fellows = any(flag_key(value) in ("right", "r", "interval", "rightcensored") for value in words)
    return {
        value: meaning
        for value, meaning in words.items()
        if meaning != Meaning.UNKNOWN and (has_fellows or flag_key(value) not in ("left", "l", "i"))
    }


def is_binary(column: Column) -> bool:
    """Whether a column holds only yes and no, in some spelling, or ticks and blanks."""
    keys = set(_keys(column).values()) - {""} if column.has_few_values else set()
    return bool(keys) and (keys <= _BINARY or (len(keys) == 1 and keys <= TICKS))


def holds_flags(column: Column, flags: Collection[str]) -> bool:
    wanted = {flag_key(flag) for flag in flags}
    return len(column.labels) <= _MOST_FLAGS and not wanted.isdisjoint(map(flag_key, column.values))


def says_who_failed(column: Column) -> bool:
    return column.holds_numbers or is_binary(column) or any(word.is_failure for word in known_words(column).values())


def speaks_for_itself(column: Column) -> bool:
    """Whether a column is plainly the event, though its header is not a usual one."""
    if is_binary(column):
        return column.says.bare in ONE_IS_FAILURE | ONE_IS_SURVIVOR
    words = known_words(column)
    if len(words) < sum(bool(value) for value in column.values[:_MOST_FLAGS]):
        words = {value: meaning for value, meaning in words.items() if len(value) > 1}  # F may be one grade of many
    has_failures = any(meaning in (Meaning.FAILED, Meaning.INTERVAL) for meaning in words.values())
    return has_failures and any(meaning.is_survival for meaning in words.values())


def _keys(column: Column) -> dict[str, str]:
    keys = {value: flag_key(value) for value in column.values}
    if any(value.lower() == "t" for value in keys):  # so F is false
        keys |= {value: "0" for value in keys if value.lower() == "f"}
    return keys


class _Legend:
    """The meanings of one column's values. Only the `relevant` rows raise questions."""

    def __init__(
        self, column: Column, options: RecordOptions, relevant: Bools, time: Column | None, is_history: bool
    ) -> None:
        self.column, self.options, self.relevant, self.is_history = column, options, relevant, is_history
        self.time = time  # where each row gives one age
        self.keys = _keys(column)
        self.rows = dict(zip(column.values, column.tally(None if relevant.all() else relevant).tolist(), strict=True))
        skipped = self._values_of(options.skip_flags)
        self.open = [value for value in column.values if value not in skipped]
        self.meanings = dict.fromkeys(self.open, Meaning.UNKNOWN) | dict.fromkeys(skipped, Meaning.SKIPPED)
        self.meanings |= {
            value: meaning
            for value, meaning in known_words(column).items()
            if value not in skipped and self.keys[value] not in _BINARY
        }

    def _values_of(self, flags: Collection[str]) -> list[str]:
        keys = {self.keys.get(flag, flag_key(flag)) for flag in flags}
        return [value for value, key in self.keys.items() if key in keys]

    def _having(self, *meanings: Meaning, filled: bool = True) -> list[str]:
        return [
            value
            for value in self.open
            if self.meanings[value] in meanings and self.rows[value] and bool(self.keys[value]) == filled
        ]

    def _mean(self, values: Collection[str], meaning: Meaning) -> None:
        self.meanings |= dict.fromkeys(values, meaning)

    def _skipping(self, values: Collection[str]) -> Answer:
        return {"skip_flag": [*self.options.skip_flags, *values]}

    def _warn(self, finding: str, answers: dict[str, Answer]) -> None:
        warn(Question(f"In {self.column}, {finding}", answers).worded(self.options))

    def _answers_for(self, strange: list[str], failed: list[str]) -> dict[str, Answer]:
        """What some unknown values may mean, beside the failures that are known. Each answer keeps those."""
        value = quoted(strange[0]) if len(strange) == 1 else "each"
        spared = "planned work that renews the asset" if self.is_history else "a unit that did not fail"
        answers = {
            f"{value} is a failure too": {"failure_flag": [*failed, *strange]},
            f"{value} is {spared}": {"failure_flag": failed},
            f"{value} ends no life, like an inspection": self._skipping(strange),
        }
        if len(strange) > 1:
            mixed = {"failure_flag": [*failed, "VALUE"]} | self._skipping(["VALUE"])
            answers["they differ, with an option for each failure and each value that ends no life"] = mixed
        return answers

    def _question(self, opening: str) -> InputError:
        column, strange, failed = self.column, self._having(Meaning.UNKNOWN), self._having(*FAILURES)
        finding = f"{opening} It holds {column.choices(self.relevant)}."
        if failed and 0 < len(strange) <= _SHOWN and not column.holds_numbers:
            answers = self._answers_for(strange, failed)
        else:
            named = {"failure_flag": [*(() if column.holds_numbers else failed), "VALUE"]}
            answers = {"VALUE is a failure, with that option for each such value": named}
            if len(self.open) > 2:
                answers["others end no life, like an inspection"] = named | self._skipping(["VALUE"])
        if self.time and column.holds_whole_numbers and column.filled_numbers.max() > 1:
            answers |= exposure_answer(self.time, column)
            answers["it counts the units that failed at that age"] = roles(count=column, event="")
            answers["it counts those found failed among units inspected once"] = roles(inspected="HEADER")
        elif len(strange) > 1 and not column.holds_numbers:
            answers["it names failure modes"] = {"mode": column.header}
            if self.is_history and not failed:
                by = {"by": [*self.options.by, column.header]} | roles(event=None)
                answers["it names the part that failed, which alone was renewed"] = by
        return Question(finding, answers).error(self.options)

    def read_as_told(self) -> None:
        """Take the user's failure flags as the failures, and no other value."""
        flags = self.options.failure_flags
        failed = self._values_of(flags)
        others = [value for value in self.open if self.keys[value] and value not in failed]
        other_keys = {self.keys[value] for value in others}
        for flag in (flag for flag in flags if not self._values_of([flag])):
            if not failed and len(other_keys) > 1:
                raise unknown(f"failure flag in {self.column}", flag, sorted(others)[:_MOST_FLAGS])
            if failed or not all(self.keys[value] in _BINARY or self.meanings[value].is_survival for value in others):
                warn(f"No row of {self.column} has the failure flag {flag!r}.")
        if len(other_keys) > 1 and {flag_key(flag) for flag in flags} <= _BINARY:  # then a 2 is a slip
            others = [value for value in others if self.keys[value] in _BINARY or self.meanings[value].is_survival]
        self._doubt_survivors([value for value in others if self.rows[value]], failed)
        self._mean([v for v in others if self.meanings[v] in (Meaning.FAILED, Meaning.UNKNOWN)], Meaning.SURVIVED)
        self._mean([v for v in failed if not self.meanings[v].is_failure], Meaning.FAILED)

    def _doubt_survivors(self, others: list[str], failed: list[str]) -> None:
        """Warn of the values that the user's flags turn into survivors, and that do not look like any."""
        is_reversed = any(self.meanings[value].is_survival for value in failed)
        known = [value for value in others if self.meanings[value] == Meaning.FAILED and not is_reversed]
        looks = [value for value in others if only_looks(value)]
        strange = [value for value in others if self.meanings[value] == Meaning.UNKNOWN and self.is_history]
        if doubted := known or ((looks or strange) if len(others) > 1 else []):
            told = list(self.options.failure_flags)
            answers = self._answers_for(doubted, told)
            answers = {case: answer for case, answer in answers.items() if answer != {"failure_flag": told}}
            reading = "planned work that renews the asset" if self.is_history else "a unit that did not fail"
            self._warn(f"{self.column.choices(self.column.is_in(doubted))} counted as {reading}.", answers)

    def read_modes(self) -> None:
        """Take every value as a way to fail, but for those that say there was none."""
        for value in self.open:
            if self.keys[value] in NO_MODE:
                self.meanings[value] = Meaning.SURVIVED
            elif self.is_history and only_looks(value):
                modes = [
                    each for each in self.open if self.keys[each] not in NO_MODE and not meaning_of(each).is_survival
                ]
                answers = {"it is": {"failure_flag": modes}, "its rows end no life": self._skipping([value])}
                raise Question(f"Is {value!r} in {self.column} a failure mode?", answers).error(self.options)
            elif not self.meanings[value].is_survival or (len(value) == 1 and value.upper() != "S"):
                self.meanings[value] = Meaning.FAILED

    def read_unaided(self) -> None:
        header, is_ticked = self.column.says.bare, is_binary(self.column)
        ones = [value for value in self.open if self.keys[value] == "1" or (is_ticked and self.keys[value] in TICKS)]
        zeros = [value for value in self.open if self.keys[value] == "0"]
        if header in ONE_IS_FAILURE | ONE_IS_SURVIVOR:
            self._mean(ones if header in ONE_IS_FAILURE else zeros, Meaning.FAILED)
            self._mean(zeros if header in ONE_IS_FAILURE else ones, Meaning.SURVIVED)
        elif is_ticked:
            raise self._question(f"The header {self.column} does not say which value is a failure.")

        strange = self._having(Meaning.UNKNOWN)
        stray_rows = sum(self.rows[value] for value in strange)
        are_many = stray_rows > 1 and stray_rows >= _STRAY * sum(self.rows.values())
        has_both_sides = self._having(*FAILURES) and self._having(*SURVIVALS)
        is_slip = has_both_sides or (stray_rows == 1 and self._having(*FAILURES))
        if strange and (are_many or self.is_history or not is_slip):
            if self._having(*FAILURES):
                unread = first_of([quoted(value) for value in strange[:_SHOWN]], len(strange), "or")
                raise self._question(f"In {self.column}, nothing says what {unread} means.")
            raise self._question(f"Which values of {self.column} are failures?")

    def read_blanks(self) -> None:
        """Take a blank as the mark of whichever side has no mark of its own."""
        blanks = self._having(Meaning.UNKNOWN, filled=False)
        rows = counted(sum(self.rows[value] for value in blanks), "row")
        failed, survived = self._having(*FAILURES), self._having(*SURVIVALS)
        if not blanks or self._having(Meaning.UNKNOWN):
            return
        if not failed and not self.options.failure_flags:
            if not survived or self.column.says.bare not in ONE_IS_SURVIVOR:
                raise self._question(f"Which values of {self.column} are failures?")
            self._mean(blanks, Meaning.FAILED)
            self._warn(f"a blank ({rows}) counted as a failure.", {"so": {"failure_flag": [""]}})
        elif not survived:
            self._mean(blanks, Meaning.SURVIVED)
            if not self.options.failure_flags:
                answers = {"so": {"failure_flag": failed}, "those rows end no life": self._skipping([""])}
                self._warn(f"a blank ({rows}) counted as a unit that did not fail.", answers)
        elif not self.is_history and not any(self._marks_running(value) for value in survived):
            self._mean(blanks, Meaning.SURVIVED)
            self._warn(f"a blank ({rows}) counted as a unit still running.", {"it is not": self._skipping([""])})

    def _marks_running(self, value: str) -> bool:
        return self.keys[value] in _BINARY or meaning_of(value) in (Meaning.SURVIVED, Meaning.RUNNING)

    def announce(self) -> None:
        def either(*meanings: Meaning) -> str:
            values = sorted(self._having(*meanings)) + self._having(*meanings, filled=False)
            return first_of([quoted(value) for value in values[:_SHOWN]], len(values), "or")

        other = "no failure" if self.is_history else "a unit still running"
        skipped = sum(self.rows[value] for value in self._values_of(self.options.skip_flags))
        note(
            f"In {self.column}, {either(*FAILURES) or 'nothing'} is a failure and {either(*SURVIVALS) or 'nothing'} "
            f"{other}." + (f" Skipped {counted(skipped, 'row')}." if skipped else "")
        )
        for flag in self.options.skip_flags:
            if not self._values_of([flag]):
                warn(f"No row of {self.column} has the flag {flag!r} that was to be skipped.")


def read_flags(
    column: Column, options: RecordOptions, relevant: Bools, time: Column | None, *, is_history: bool, is_mode: bool
) -> Meanings:
    if column.holds_dates and not options.failure_flags and not options.is_open("event"):
        note(f"In {column}, a date is a failure and a blank a unit still running.")
        return np.where(column.blank, Meaning.SURVIVED, Meaning.FAILED).astype(np.int8)
    legend = _Legend(column, options, relevant, time, is_history)
    if options.failure_flags:
        legend.read_as_told()
    elif is_mode:
        legend.read_modes()
    else:
        legend.read_unaided()
    legend.read_blanks()
    legend.announce()
    return np.array([legend.meanings[value] for value in column.values], np.int8).take(column.codes)
