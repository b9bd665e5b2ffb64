"""How Ctrl-C ends a command, even while a library is being imported."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import NoReturn


def _stop(advice: str) -> NoReturn:
    print(f"\nStopped.{advice}", file=sys.stderr, flush=True)
    os._exit(130)  # without waiting for a kernel in another thread


@contextlib.contextmanager
def stopping_on_interrupt(advice: Callable[[], str] = str) -> Iterator[None]:
    """End the process after Ctrl-C, whatever becomes of the `KeyboardInterrupt`.

    A compiled library that is being imported turns it into an `ImportError`. In a finaliser or a callback, Python
    prints it and goes on.
    """
    pressed, handler, hook = [], signal.getsignal(signal.SIGINT), sys.unraisablehook

    def interrupt(*_: object) -> NoReturn:
        pressed.append(True)
        raise KeyboardInterrupt

    with contextlib.ExitStack() as undo:
        if callable(handler):  # a job in the background ignores the signal
            with contextlib.suppress(ValueError):  # only the main thread has signals
                undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        sys.unraisablehook = lambda lost: _stop(advice()) if pressed else hook(lost)
        undo.callback(setattr, sys, "unraisablehook", hook)
        try:
            yield
        except BaseException as error:
            if pressed or isinstance(error, KeyboardInterrupt):
                _stop(advice())
            raise
