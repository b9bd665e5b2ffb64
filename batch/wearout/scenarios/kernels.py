"""Calling compiled code."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray


def load_kernel(path: str) -> Any:
    """Something of `wearout_kernels`, imported late because Numba is slow to load."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"wearout_kernels.{module}"), name)


def for_kernel(*columns: NDArray[Any]) -> tuple[NDArray[np.float64], ...]:
    """Contiguous, aligned, read-only doubles, so that a kernel is compiled for one kind of array only."""
    views = tuple(np.require(column, np.float64, ("C", "A")).view() for column in columns)
    for view in views:
        view.flags.writeable = False
    return views
