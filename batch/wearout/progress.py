"""Long work says how far it has come, and whoever started it may listen."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import ContextVar
from typing import TypeVar

Piece = TypeVar("Piece", bound=Sized)
Listener = Callable[[int, int], None]  # how much is done, of how much

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(done: int, total: int) -> None:
    """Tell the listener how much is done. It hears only what is said in its own thread."""
    if listener := _listener.get():
        listener(done, total)


def counted_off(pieces: Iterable[Piece], total: int) -> Iterator[Piece]:
    """Yield some pieces, and report their lengths as progress towards a total."""
    done = 0
    for piece in pieces:
        report_progress(done, total)
        yield piece
        done += len(piece)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
