"""Giving a user's solver its turns: at each tolerance, and for as long as it is allowed."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...scenarios.parameters import Floats, Integers
from ..course import Attempts, Course
from ..forms import LOG_FORM
from . import watchdog
from .compiled import SolverProcess
from .entrants import Entrant
from .in_python import run_in_python
from .on_arrays import run_on_arrays

SECONDS_ALLOWED = 20.0  # at one tolerance, after which a solver gets no more scenarios

_Runner = Callable[[Entrant, Course, Integers, Floats, float], Attempts]


def _one_by_one(run: _Runner, entrant: Entrant, course: Course, tolerance: float) -> Attempts:
    """Go on past each scenario in which the solver hangs. A tolerance is relative, and xtol is not."""
    tolerances = np.full(course.low.size, tolerance) if course.form is LOG_FORM else tolerance * course.low
    waiting, pieces, seconds = course.shuffled(), [], SECONDS_ALLOWED
    while waiting.size and seconds > 0:
        pieces.append(piece := run(entrant, course, waiting, tolerances, seconds))
        waiting = waiting[~np.isin(waiting, piece.places)]
        if not np.isnan(piece.seconds[-1]):
            break
        seconds -= np.nansum(piece.seconds) + watchdog.PATIENCE
    return Attempts.joined(pieces)


def turns(entrant: Entrant, course: Course, tolerances: Sequence[float]) -> Iterator[Attempts]:
    """The attempts for each tolerance. A solver that takes none, or has never returned, is not run again."""
    attempts = None
    with SolverProcess() as process:
        for tolerance in tolerances:
            if attempts is None or (entrant.takes_tolerance and not np.isnan(attempts.seconds).all()):
                if entrant.runs_in == "arrays":
                    attempts = run_on_arrays(entrant, course.in_log_form, tolerance)
                else:
                    run = process.run if entrant.runs_in == "compiled" else run_in_python
                    attempts = _one_by_one(run, entrant, course, tolerance)
            yield attempts
