"""Running a solver that takes all the scenarios at once."""

import functools
import threading
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.parameters import Floats
from ..course import Attempts, Course
from . import watchdog
from .entrants import Entrant

_SWEEPS_ALLOWED = 500  # evaluations of every row, whose time is added to the watchdog's patience


class _ArrayRun:
    def __init__(self, entrant: Entrant, course: Course, tolerance: float) -> None:
        self.entrant, self.course, self.tolerance = entrant, course, tolerance
        self.attempts, self.is_abandoned = Attempts.blank(np.arange(course.scenarios.rows)), False

    def _evaluate(self, of_slope: bool, u: ArrayLike, rows: Any = None) -> Floats:
        if self.is_abandoned:
            threading.Event().wait()
        attempts, course = self.attempts, self.course
        if rows is None:
            rows = slice(None)
        elif not isinstance(rows, slice) and np.asarray(rows).dtype.kind == "f":  # as SciPy may pass them on
            rows = np.asarray(rows).astype(np.int64)
        points, places = np.broadcast_arrays(np.asarray(u, float), attempts.places[rows])
        np.add.at(attempts.slopes if of_slope else attempts.evaluations, places.ravel(), 1)
        if (attempts.evaluations[places] + attempts.slopes[places] > watchdog.MOST_EVALUATIONS).any():
            raise watchdog.SolverStopped
        values = course.form.values(course.model, course.scenarios.take(places.ravel()), points.ravel(), of_slope)
        return values.reshape(points.shape)

    def _keep(self, returned: Any) -> None:
        attempts, roots = self.attempts, np.asarray(np.ma.filled(returned, np.nan))
        if roots.shape != attempts.places.shape or roots.dtype.kind not in "fiu":
            attempts.failures[:] = watchdog.phrased(f"returned no array with a root for each row, but {returned!r}")
            return
        is_finite = np.isfinite(roots)
        attempts.decisions[is_finite] = self.course.form.decision(roots[is_finite].astype(float))
        attempts.failures[~is_finite] = [f"returned {root}" for root in roots[~is_finite]]

    def work(self) -> None:
        low, high = self.course.low.copy(), self.course.high.copy()
        f, fprime = (functools.partial(self._evaluate, of_slope) for of_slope in (False, True))
        start = time.perf_counter()
        try:
            self._keep(self.entrant.call((f, low, high, self.tolerance, fprime, (low + high) / 2)))
        except BaseException as error:
            self.attempts.failures[:] = watchdog.failure_of(error)
        self.attempts.seconds[:] = (time.perf_counter() - start) / low.size

    def abandon(self) -> None:
        self.is_abandoned = True


def run_on_arrays(entrant: Entrant, course: Course, tolerance: float) -> Attempts:
    """Attempts at every place. The course is in the log form."""
    run, start = _ArrayRun(entrant, course, tolerance), time.perf_counter()
    course.form.values(course.model, course.scenarios, course.high)
    if watchdog.finishes(run.work, lambda: 0, run.abandon, extra=_SWEEPS_ALLOWED * (time.perf_counter() - start)):
        return run.attempts
    return watchdog.mark_hung(run.attempts.first(course.scenarios.rows), slice(None))
