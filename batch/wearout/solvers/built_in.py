"""Running wearout's own solvers on a course, and the plain SciPy solution."""

import functools
import math
import time
import warnings
from collections.abc import Callable

import numpy as np

from ..progress import report_progress
from ..scenarios.answer import row_of
from ..scenarios.lifetimes import scipy_life
from ..scenarios.parameters import Floats, Integers
from ..scenarios.root_finders import SOLVERS
from .course import Attempts, Course
from .problems import Problem
from .with_scipy import SOLUTIONS, Solution, minimised

SCIPY_SECONDS = 3.0  # after which it gets no more scenarios
_TIMED_ROWS = 20_000  # a smaller sample is repeated, or the time would be that of calling Python
_ROUNDS, _ROUND_SECONDS = 3, 0.04


def _seconds(work: Callable[[], object]) -> float:
    """The processor time of one call, which is already compiled: the best of three rounds, or one slow call."""
    rounds: list[float] = []
    while len(rounds) < _ROUNDS and sum(rounds) < _ROUNDS * _ROUND_SECONDS:
        start, calls = time.process_time(), 0
        while not calls or time.process_time() - start < _ROUND_SECONDS:
            calls += 1
            work()
        rounds.append((time.process_time() - start) / calls)
    return min(rounds)


def places_for(course: Course, solver: str) -> Integers:
    """The rows to which a solver applies, as a paper's iteration does for one life alone."""
    life = course.model.paper_life
    if solver != "paper":
        return np.arange(course.scenarios.rows)
    code = course.model.by_name["life"].checked(life) if life else math.nan
    return np.flatnonzero(course.scenarios.full("life") == code)


def _repeated(places: Integers) -> Integers:
    return np.resize(places, max(places.size, _TIMED_ROWS))


def _attempts(course: Course, solver: str, places: Integers, decisions: Floats, evaluations: Floats) -> Attempts:
    attempts = Attempts.blank(places)
    attempts.decisions[:], attempts.evaluations[:] = decisions, np.nan_to_num(evaluations)
    if solver == "newton" or (solver == "paper" and course.model.paper_uses_slope):
        attempts.slopes[:] = attempts.evaluations
    attempts.failures[np.isnan(decisions)] = "did not converge"
    return attempts


def as_in_a_sweep(course: Course, solver: str) -> Attempts:
    """From the model's first guess to the solver's own precision. The time includes the outputs."""
    model, places = course.model, places_for(course, solver)
    scenarios = course.scenarios.changed(solver=np.array([float(SOLVERS.index(solver))]))
    found = model.solve(scenarios.take(places))
    attempts = _attempts(course, solver, places, found[model.decision], found["iterations"])
    repeated = scenarios.take(_repeated(places))
    attempts.seconds[:] = _seconds(functools.partial(model.solve, repeated)) / repeated.rows
    return attempts


def on_equal_terms(course: Course, solver: str, tolerance: float, guessed: bool = False) -> Attempts:
    """From the bracket alone, or with the model's first guess as well. The course is in the log form."""

    def calls(places: Integers) -> list[tuple[Integers, Callable[[], Floats]]]:
        return [
            (
                rows,
                functools.partial(
                    policy.roots_between, solver, course.low[rows], course.high[rows], tolerance, guessed
                ),
            )
            for rows, policy in course.policies(places)
        ]

    places, found = places_for(course, solver), np.empty((2, course.scenarios.rows))
    for rows, call in calls(places):
        found[:, rows] = call()
    with np.errstate(over="ignore"):
        attempts = _attempts(course, solver, places, np.exp(found[0, places]), found[1, places])
    repeated = _repeated(places)
    timed = calls(repeated)
    attempts.seconds[:] = _seconds(lambda: [call() for _, call in timed]) / repeated.size
    return attempts


def _scipy_solution(course: Course, place: int) -> Callable[[], Solution]:
    model, one = course.model, course.scenarios.take(np.array([place]))
    settled = model.settle(one)
    life = scipy_life(settled) if "life" in settled else None
    if model.name in SOLUTIONS:
        return functools.partial(SOLUTIONS[model.name], life, row_of(model, settled, model.solve(one)))
    return functools.partial(minimised, Problem(model, one, course.roots[place]).cost, life.median() if life else 1.0)


def with_scipy(course: Course) -> Attempts:
    attempts, spent = Attempts.blank(course.shuffled()), 0.0
    for done, place in enumerate(attempts.places.tolist()):
        if spent > SCIPY_SECONDS:
            return attempts.first(done)
        report_progress(done, attempts.places.size)
        solve, start = _scipy_solution(course, place), time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore"):
                attempts.decisions[done], attempts.evaluations[done] = solve()
        except (ArithmeticError, ValueError, RuntimeError) as error:
            attempts.failures[done] = f"raised {type(error).__name__}"
        attempts.seconds[done] = time.perf_counter() - start
        spent += attempts.seconds[done]
    return attempts
