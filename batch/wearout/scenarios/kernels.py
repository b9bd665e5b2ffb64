"""Handing columns to compiled code, and making room for its answers.

Numba is slow to load, so a kernel is imported inside the function that calls it.
"""

import collections
import functools
import struct
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_DOUBLE = np.dtype(np.float64)
_RECYCLED_SIZES = range(2**22, 2**25)  # in doubles: the allocator recycles less by itself, and more is too much to keep
_spare: collections.deque[NDArray[np.float64]] = collections.deque(maxlen=1)


def kernel_column(column: NDArray[Any]) -> NDArray[np.float64]:
    """A column as contiguous, aligned, read-only doubles, so that a kernel is compiled for one kind of array."""
    flags = column.flags
    if column.dtype is not _DOUBLE or not (flags.c_contiguous and flags.aligned):
        column = column.astype(_DOUBLE, order="C")
    elif not flags.writeable:
        return column
    view = column.view()
    view.setflags(write=False)
    return view


def for_kernel(*columns: NDArray[Any]) -> tuple[NDArray[np.float64], ...]:
    return tuple(map(kernel_column, columns))


def single_column(value: float) -> NDArray[np.float64]:
    """A column with one value for all the rows, ready for a kernel."""
    return np.frombuffer(struct.pack("d", value))


constant_column = functools.lru_cache(maxsize=64)(single_column)  # for the program's own constants, such as defaults


def output_table(outputs: int, rows: int) -> NDArray[np.float64]:
    """Room for a kernel to write in.

    The system clears fresh pages, which takes a seventh of a large call. So the last large table to go out of use is
    kept for the next call.
    """
    size = outputs * rows
    if size not in _RECYCLED_SIZES:
        return np.empty((outputs, rows))
    block = _spare_block(size)
    # Views of an array that wraps a buffer keep that array alive, so it dies with the last of them.
    table = np.frombuffer(block.data)
    weakref.finalize(table, _spare.append, block)
    return table.reshape(outputs, rows)


class KernelCall(NamedTuple):
    """An entry point with its arguments, the last of which is the table that it fills."""

    entry: Callable[..., None]
    arguments: tuple[Any, ...]

    def run(self) -> NDArray[np.float64]:
        self.entry(*self.arguments)
        out: NDArray[np.float64] = self.arguments[-1]
        return out


def keep_freed_memory() -> None:
    """Have glibc keep what one batch frees for the next, where it would take a fifth of a sweep to get it back.

    It keeps twice the largest block under 32 MiB that it has seen freed. This one is never touched, so it is free.
    """
    np.empty(31 << 20, np.uint8)


def _spare_block(size: int) -> NDArray[np.float64]:
    try:
        block = _spare.pop()
    except IndexError:
        return np.empty(size)
    return block if block.size == size else np.empty(size)
