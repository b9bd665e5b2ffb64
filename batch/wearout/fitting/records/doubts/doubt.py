"""A doubt about a column, and how it reaches the user."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....errors import InputError, warn
from ....scenarios.parameters import Floats

_MOST_QUESTIONS = 3


class Strength(enum.IntEnum):
    NONE = 0
    WEAK = 1
    STRONG = 2


@dataclass(frozen=True)
class Doubt:
    message: str  # names the column, and the options that use or dismiss it
    is_strong: bool  # so the work must stop


def voice(source: str, doubts: Iterable[Doubt]) -> None:
    doubts = list(doubts)
    if questions := [doubt.message for doubt in doubts if doubt.is_strong]:
        raise InputError(f"{source}: " + "\n".join(questions[:_MOST_QUESTIONS]))
    for doubt in doubts:
        warn(f"{source}: {doubt.message}")


def correlation(first: Floats, second: Floats) -> float:
    """The correlation of two columns where both are finite. NaN if those places are too few to tell."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return np.nan
    return float(np.corrcoef(first / abs(first).max(), second / abs(second).max())[0, 1])
