"""Which value of each factor a stretch of scenario numbers takes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scenarios.parameters import Integers


class Runs(NamedTuple):
    """Places along a factor, and how many scenarios in a row take each. A single place serves all the scenarios."""

    places: Integers
    repeats: Integers | None = None

    def expand(self, per_run: NDArray[Any]) -> NDArray[Any]:
        return per_run if self.repeats is None else np.repeat(per_run, self.repeats)

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.expand(values[self.places])


def runs(start: int, stop: int, stride: int, length: int) -> Runs:
    """The runs of `arange(start, stop) // stride % length`, found without dividing each number."""
    first, last = start // stride, (stop - 1) // stride
    count, offset = last - first + 1, first % length
    if count > length:
        places = np.tile(np.arange(length), (offset + count) // length + 1)[offset : offset + count]
    else:
        places = np.arange(offset, offset + count)
        places[length - offset :] -= length
    if stride == 1 or count == 1:
        return Runs(places)
    repeats = np.full(count, stride)
    repeats[0], repeats[-1] = (first + 1) * stride - start, stop - last * stride
    return Runs(places, repeats)
