"""Running a solver that Numba has compiled. It has a process of its own, since nothing else can stop it."""

import functools
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ...scenarios.kernels import KernelCall
from ...scenarios.parameters import Floats, Integers
from ..course import Attempts, Course
from ..forms import EquationForm
from . import watchdog
from .entrants import Entrant, Need
from .in_python import RowEquation
from .watchdog import MOST_EVALUATIONS, SolverStopped

_ROW, _STOP = range(2)  # of the cursor, which a driver shares with its watcher


class _ExhaustedError(Exception):
    """What `SolverStopped` is to Python. Numba raises nothing but an `Exception`."""


class _CompiledFunction:
    """The equation or its slope as a compiled function of one number, which counts its calls."""

    def __init__(self, form: EquationForm, call: KernelCall, context: tuple[Any, ...], of_slope: bool) -> None:
        from wearout_kernels.vector.callbacks import compiled, prepared, remembered

        self.keep_arguments, run_kernel = prepared(*call)
        self.keep_context, recall = remembered((call.arguments[-1], *context))
        to_decision, to_value, to_slope = map(compiled, (form.decision, form.value, form.slope))

        def function(point: float) -> float:
            out, decision, cursor, evaluations, slopes = recall()
            row = cursor[_ROW]
            (slopes if of_slope else evaluations)[row] += 1
            if evaluations[row] + slopes[row] > MOST_EVALUATIONS:
                raise _ExhaustedError
            decision[0] = to_decision(point)
            run_kernel()
            return to_slope(out[0, 0], out[1, 0], decision[0]) if of_slope else to_value(out[0, 0])  # type: ignore[no-any-return]

        self.function = compiled(function)

    def serve(self, call: KernelCall, context: tuple[Any, ...]) -> None:
        """Turn to another group of the same kernel."""
        self.keep_arguments(call.arguments)
        self.keep_context((call.arguments[-1], *context))


def _driver(entrant: Entrant, f: Any, fprime: Any) -> Callable[..., None]:
    """Compiled code that calls the solver for each row, from the cursor's on."""
    from wearout_kernels.vector.callbacks import compiled, number_or_nan, picker

    solver, own = entrant.function, tuple(each for each in entrant.arguments if not isinstance(each, Need))
    own_places = iter(range(len(Need), len(Need) + len(own)))
    pick = picker([each.value if isinstance(each, Need) else next(own_places) for each in entrant.arguments])

    def drive(own: Any, cursor: Integers, inputs: Floats, inputs_by_row: Floats, terms: Floats, roots: Floats) -> None:
        while cursor[_ROW] < len(roots) and not cursor[_STOP]:
            row = cursor[_ROW]
            for column in range(len(inputs)):
                inputs[column] = inputs_by_row[row, column]
            low, high, xtol = terms[0, row], terms[1, row], terms[2, row]
            roots[row] = number_or_nan(solver(*pick((f, low, high, xtol, fprime, (low + high) / 2) + own)))  # noqa: RUF005
            cursor[_ROW] += 1

    return functools.partial(compiled(drive), own)


_drivers: dict[Any, tuple[list[_CompiledFunction], Callable[..., None]]] = {}  # by kernel, for the process's one solver


def _ready_driver(
    entrant: Entrant, form: EquationForm, equation: RowEquation, context: tuple[Any, ...]
) -> Callable[..., None]:
    from wearout_kernels.vector.callbacks import signature_of

    calls, key = (equation.for_value, equation.for_slope), signature_of(equation.for_value.arguments)
    if key not in _drivers:
        functions = [_CompiledFunction(form, call, context, call is equation.for_slope) for call in calls]
        _drivers[key] = functions, _driver(entrant, *(each.function for each in functions))
    functions, drive = _drivers[key]
    for function, call in zip(functions, calls, strict=True):
        function.serve(call, context)
    return drive


def _run_group(
    entrant: Entrant, course: Course, places: Integers, equation: RowEquation, tolerances: Floats, seconds: float
) -> Attempts:
    attempts, cursor, roots = Attempts.blank(places), np.zeros(2, np.int64), np.full(places.size, np.nan)
    drive = _ready_driver(
        entrant, course.form, equation, (equation.decision, cursor, attempts.evaluations, attempts.slopes)
    )
    given = (
        equation.inputs,
        equation.inputs_by_row,
        np.stack([course.low[places], course.high[places], tolerances[places]]),
    )
    drive(cursor, *given, roots[:0])  # which compiles it
    deadline = time.perf_counter() + seconds

    def work() -> None:
        start = time.perf_counter()
        while cursor[_ROW] < places.size and not cursor[_STOP]:
            try:
                drive(cursor, *given, roots)
            except BaseException as error:
                cause = SolverStopped() if isinstance(error, _ExhaustedError) else error
                attempts.failures[cursor[_ROW]] = watchdog.failure_of(cause)
                cursor[_ROW] += 1
        attempts.seconds[:] = (time.perf_counter() - start) / cursor[_ROW]

    def progress() -> int:
        cursor[_STOP] = cursor[_ROW] > 0 and time.perf_counter() > deadline
        return int(cursor[_ROW])

    has_finished, done = watchdog.finishes(work, progress, abandon=lambda: None), int(cursor[_ROW])
    is_finite = np.isfinite(roots)
    with np.errstate(over="ignore"):
        attempts.decisions[is_finite] = course.form.decision(roots[is_finite])
    attempts.failures[~is_finite & attempts.has_no_failure] = "returned no finite number"
    return attempts.first(done) if has_finished else watchdog.mark_hung(attempts.first(done + 1), slice(-1, None))


def _run(entrant: Entrant, course: Course, places: Integers, tolerances: Floats, seconds: float) -> Attempts:
    """In the solver's process: attempts at some of the places. If the solver hangs, that place is the last."""
    pieces = []
    for rows, policy in course.policies(places):
        pieces.append(_run_group(entrant, course, rows, RowEquation(policy), tolerances, seconds))
        seconds -= pieces[-1].seconds.sum()
        if not seconds > 0:
            break
    return Attempts.joined(pieces)


class SolverProcess:
    """The process for one compiled solver. It is started when it is needed, and again after a hang or a crash."""

    def __init__(self) -> None:
        self._pool: Any = None

    def run(self, entrant: Entrant, course: Course, places: Integers, tolerances: Floats, seconds: float) -> Attempts:
        from joblib.externals import loky  # which, unlike multiprocessing, does not run the user's script again

        self._pool = self._pool or loky.ProcessPoolExecutor(1, initializer=_set_up, initargs=(os.getcwd(),))
        try:
            attempts: Attempts = self._pool.submit(_run, entrant, course, places, tolerances, seconds).result()
        except Exception as error:
            attempts = Attempts.blank(places)
            has_died = isinstance(error, loky.process_executor.TerminatedWorkerError)
            attempts.failures[:] = "crashed its process" if has_died else watchdog.failure_of(error)
        if np.isnan(attempts.seconds[-1]):
            self.__exit__()
        return attempts

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


def _set_up(folder: str) -> None:
    sys.path.append(folder)  # where the solver's module may have been found
    warnings.simplefilter("ignore")  # Numba warns of passing functions about
