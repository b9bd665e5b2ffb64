"""Running a solver that is written in Python, on one scenario at a time."""

import functools
import math
import numbers
import threading
import time
from typing import Any

import numpy as np

from ...progress import report_progress
from ...scenarios.parameters import Floats, Integers
from ...scenarios.policy import Solvable
from ..course import Attempts, Course
from ..forms import at_each
from . import watchdog
from .entrants import Entrant


def _as_number(returned: object) -> float:
    if isinstance(returned, np.ndarray) and returned.size == 1:
        returned = returned.item()
    if isinstance(returned, bool) or not isinstance(returned, numbers.Real):
        return math.nan
    return float(returned)


class RowEquation:
    """The equation of a group of scenarios, made ready to be evaluated for one of them at a time."""

    def __init__(self, policy: Solvable) -> None:
        single, self.inputs, self.inputs_by_row = policy.row_by_row()
        self.decision = np.ones(1)
        self.for_value, self.for_slope = single.equation(self.decision), single.equation(self.decision, with_slope=True)


class _PythonRun:
    """One solver's way through some places, until its time is up."""

    def __init__(self, entrant: Entrant, course: Course, places: Integers, tolerances: Floats, seconds: float) -> None:
        self.entrant, self.course, self.tolerances, self.seconds = entrant, course, tolerances, seconds
        self.attempts, self.done, self.is_abandoned = Attempts.blank(places), 0, False
        self.equations: dict[int, tuple[RowEquation, int]] = {}
        for rows, policy in course.policies(places):
            equation = RowEquation(policy)
            self.equations |= {place: (equation, row) for row, place in enumerate(rows.tolist())}

    def _evaluate(self, place: int, equation: RowEquation, of_slope: bool, point: Any) -> Any:
        if self.is_abandoned:
            threading.Event().wait()  # a solver that swallows every exception would slow down those after it
        attempts, course, form = self.attempts, self.course, self.course.form
        (attempts.slopes if of_slope else attempts.evaluations)[self.done] += (
            1 if type(point) is float else np.size(point)
        )
        if attempts.evaluations[self.done] + attempts.slopes[self.done] > watchdog.MOST_EVALUATIONS:
            raise watchdog.SolverStopped
        if isinstance(point, float) and course.low[place] <= point <= course.high[place]:
            equation.decision[0] = decision = form.decision(point)
            if of_slope:
                out = equation.for_slope.run()
                return float(form.slope(out[0, 0], out[1, 0], decision))
            return float(form.value(equation.for_value.run()[0, 0]))
        scenario = course.model.settle(course.scenarios.take(np.array([place])))
        return at_each(functools.partial(form.values, course.model, of_slope=of_slope), scenario, point)

    def _attempt(self, place: int) -> tuple[float, str | None]:
        equation, row = self.equations[place]
        equation.inputs[:] = equation.inputs_by_row[row]
        f, fprime = (functools.partial(self._evaluate, place, equation, of_slope) for of_slope in (False, True))
        low, high = float(self.course.low[place]), float(self.course.high[place])
        try:
            returned = self.entrant.call((f, low, high, float(self.tolerances[place]), fprime, (low + high) / 2))
            if math.isfinite(point := _as_number(returned)):
                return self.course.form.decision(point), None
            return math.nan, watchdog.phrased(f"returned {returned!r}")
        except BaseException as error:
            return math.nan, watchdog.failure_of(error)

    def work(self) -> None:
        attempts, deadline = self.attempts, time.perf_counter() + self.seconds
        for number, place in enumerate(attempts.places.tolist()):
            start = time.perf_counter()
            attempts.decisions[number], attempts.failures[number] = self._attempt(place)
            end = time.perf_counter()
            if self.is_abandoned:
                return
            attempts.seconds[number], self.done = end - start, number + 1
            if end > deadline:
                return

    def progress(self) -> int:
        report_progress(self.done, self.attempts.places.size)
        return self.done

    def abandon(self) -> None:
        self.is_abandoned = True


def run_in_python(entrant: Entrant, course: Course, places: Integers, tolerances: Floats, seconds: float) -> Attempts:
    """Attempts at the first of some places. If the solver hangs, that place is the last."""
    run = _PythonRun(entrant, course, places, tolerances, seconds)
    if watchdog.finishes(run.work, run.progress, run.abandon):
        return run.attempts.first(run.done)
    return watchdog.mark_hung(run.attempts.first(run.done + 1), slice(-1, None))
