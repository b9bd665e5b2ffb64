"""Columns of scenarios, and solving them in groups."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import INVALID

from .kernels import constant_column
from .parameters import Bools, Floats, Integers

# "status" holds codes, "reason" (where there is any) text or None, and the rest are a model's outputs.
Answers: TypeAlias = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Subsystems:
    """A table that all the scenarios share."""

    columns: dict[str, Floats]
    labels: dict[str, list[Any]] = field(default_factory=dict)  # the user's other columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


@dataclass(frozen=True)
class Scenarios:
    """Scenarios as columns, each of which has an element per row, or one for all the rows."""

    rows: int
    columns: dict[str, Floats]
    blank: dict[str, Bools] = field(default_factory=dict)  # the rows for which a column gives no value
    words: dict[str, str] = field(default_factory=dict)  # text parameters that are the same in every row
    subsystems: Subsystems | None = None
    checked: tuple[Floats, ...] = ()  # the very arrays whose values are known to be allowed, as a study's axes are

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def get(self, name: str, otherwise: float = math.nan) -> Floats:
        return self.columns[name] if name in self.columns else constant_column(otherwise)

    def is_checked(self, column: Floats) -> bool:
        return any(column is each for each in self.checked)

    def full(self, name: str) -> Floats:
        return np.broadcast_to(self.get(name), self.rows)

    def take(self, rows: Integers | slice) -> "Scenarios":
        def pick(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
            return {name: column if column.size == 1 else column[rows] for name, column in columns.items()}

        count = len(range(self.rows)[rows] if isinstance(rows, slice) else rows)
        return replace(self, rows=count, columns=pick(self.columns), blank=pick(self.blank))

    def changed(self, **columns: Floats) -> "Scenarios":
        blank = {name: rows for name, rows in self.blank.items() if name not in columns}
        return replace(self, columns=self.columns | columns, blank=blank)

    def without(self, *names: str) -> "Scenarios":
        dropped = set(names)
        return replace(
            self,
            columns={name: column for name, column in self.columns.items() if name not in dropped},
            blank={name: rows for name, rows in self.blank.items() if name not in dropped},
        )

    def only(self, names: Collection[str]) -> "Scenarios":
        others = [name for name in self.columns if name not in names]
        return self.without(*others) if others else self

    def grouped(self, key: NDArray[Any]) -> Iterator[tuple[Any, Integers]]:
        """Each value of a column, with the rows that have it."""
        key = np.broadcast_to(key, self.rows)
        order = np.argsort(key, kind="stable")
        ordered = key[order]
        for rows in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
            yield key[rows[0]], rows

    def split(self, key: NDArray[Any]) -> Iterator[tuple[Integers, "Scenarios"]]:
        """The rows that share each value of a column: their places, and their scenarios."""
        if self.rows and key.min() == key.max():
            yield np.arange(self.rows), self
        elif self.rows:
            yield from ((rows, self.take(rows)) for _, rows in self.grouped(key))

    def solve_by(self, key: NDArray[Any], solve: Callable[[Any, "Scenarios"], Answers]) -> Answers:
        """Solve the rows that share a key together, and put the answers back in order."""
        if key.size == 1 or key.min() == key.max():
            return solve(key[0], self)
        answers: Answers = {"status": np.empty(self.rows, np.int8)}
        for value, rows in self.grouped(key):
            place_answers(answers, self.rows, rows, solve(value, self.take(rows)))
        return answers


def place_answers(answers: Answers, rows: int, places: Integers | slice, some: Answers) -> None:
    """Put some rows' answers among those of all the rows, adding any column that is new."""
    for name, column in some.items():
        if name not in answers:
            answers[name] = np.full(rows, None if name == "reason" else np.nan)
        answers[name][places] = column


def refused(rows: int, reason: str, status: int = INVALID) -> Answers:
    return {"status": np.full(rows, status, np.int8), "reason": np.full(rows, reason, object)}


def flag(answers: Answers, rows: Bools, reason: str, status: int = INVALID) -> None:
    """Withdraw the answers of some rows."""
    if rows.any():
        answers.setdefault("reason", np.full(len(rows), None))
        marks = {"status": status, "reason": reason}
        for name, column in answers.items():
            column[rows] = marks.get(name, np.nan)
