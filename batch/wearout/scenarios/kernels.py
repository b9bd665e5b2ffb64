"""Handing columns to compiled code.

Numba is slow to load, so a kernel is imported inside the function that calls it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def for_kernel(*columns: NDArray[Any]) -> tuple[NDArray[np.float64], ...]:
    """Contiguous, aligned, read-only doubles, so that a kernel is compiled for one kind of array only."""
    views = tuple(np.require(column, np.float64, ("C", "A")).view() for column in columns)
    for view in views:
        view.flags.writeable = False
    return views
