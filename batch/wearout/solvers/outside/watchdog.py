"""Stopping a solver that does not stop by itself, and wording what went wrong."""

import contextlib
import contextvars
import ctypes
import gc
import math
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait

from ...errors import printable
from ..course import Attempts

MOST_EVALUATIONS = 10_000  # for one scenario, with those of the slope
PATIENCE = 10.0  # seconds for one scenario
_GLANCE = 0.1  # seconds
_LONGEST_PHRASE = 120


class SolverStopped(BaseException):
    """The signal that stops a solver. It is no `Exception`, which the solver might swallow and loop for ever."""


def phrased(failure: str) -> str:
    return printable(" ".join(failure.split())[:_LONGEST_PHRASE])


def failure_of(error: BaseException) -> str:
    """What a solver did, given what came out of it. An interrupt by the user goes on up."""
    if isinstance(error, KeyboardInterrupt):
        raise error
    if isinstance(error, SolverStopped):
        return f"was stopped after {MOST_EVALUATIONS:,} evaluations"
    return phrased(f"raised {''.join(traceback.format_exception_only(error))}")


def mark_hung(attempts: Attempts, rows: slice) -> Attempts:
    attempts.decisions[rows], attempts.seconds[rows], attempts.failures[rows] = math.nan, math.nan, "did not return"
    return attempts


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """As in `timeit`: one collection of Numba's garbage takes as long as a thousand solutions."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def finishes(
    work: Callable[[], None], progress: Callable[[], int], abandon: Callable[[], None], extra: float = 0.0
) -> bool:
    """Do some work in a thread, and say whether it ended, rather than stood still for `PATIENCE` and `extra` seconds.

    Python code that stands still is interrupted. Compiled code, or a sleep, can only be left behind.
    """
    outcome, context = Future[None](), contextvars.copy_context()

    def run() -> None:
        try:
            outcome.set_result(context.run(work))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="wearout solver", daemon=True)
    with warnings.catch_warnings(action="ignore"), _without_collections():
        thread.start()
        try:
            seen, since = progress(), time.monotonic()
            while not wait([outcome], _GLANCE).done:
                if (done := progress()) != seen:
                    seen, since = done, time.monotonic()
                elif time.monotonic() > since + PATIENCE + extra:
                    return False
        finally:
            if not outcome.done():
                abandon()
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SolverStopped)
                )
    outcome.result()
    return True
