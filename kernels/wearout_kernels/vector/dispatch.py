"""Passing a record's class to an entry point quickly."""

from typing import Any

from numba import typeof


class _StandIn:
    def __init__(self, kind: type) -> None:
        self._numba_type_ = typeof(kind)


def pretyped(kind: type | None) -> Any:
    """A stand-in for a record's class.

    Numba would work out its type on every call, which takes longer than solving a row.
    """
    return None if kind is None else _StandIn(kind)
