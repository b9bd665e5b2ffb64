"""What every form of records comes down to: units, and what is known of when each one failed."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..scenarios.parameters import Bools, Floats, Integers


@dataclass(frozen=True)
class Lives:
    """Observed lives: `count` units were watched from age `entry`, and failed between `lower` and `upper`.

    The two are equal for an exact failure, and `upper` is infinite for a survivor.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    row: Integers  # the place in the records that tells of them

    @classmethod
    def ending_at(cls, time: Floats, failed: Bools, entry: Floats, count: Floats, row: Integers) -> Self:
        return cls(time, np.where(failed, time, np.inf), entry, count, row)

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def failed(self) -> Bools:
        return self.upper < np.inf

    def take(self, places: NDArray[Any] | slice) -> Self:
        lower, upper, entry, count = (column[places] for column in (self.lower, self.upper, self.entry, self.count))
        return type(self)(lower, upper, entry, count, self.row[places])

    def scaled(self, factor: float) -> Self:
        return replace(self, lower=self.lower * factor, upper=self.upper * factor, entry=self.entry * factor)


def constant(value: float, rows: int) -> Floats:
    """A column that takes no memory."""
    return np.broadcast_to(float(value), rows)
