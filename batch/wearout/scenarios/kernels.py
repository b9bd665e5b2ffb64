"""Handing columns to compiled code.

Numba is slow to load, so a kernel is imported inside the function that calls it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def kernel_column(column: NDArray[Any]) -> NDArray[np.float64]:
    """Contiguous, aligned, read-only doubles, so that a kernel is compiled for one kind of array only."""
    view = np.require(column, np.float64, ("C", "A")).view()
    view.flags.writeable = False
    return view


def for_kernel(*columns: NDArray[Any]) -> tuple[NDArray[np.float64], ...]:
    return tuple(map(kernel_column, columns))
