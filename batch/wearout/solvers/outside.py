"""Solvers that users bring: finding them by name, and running them so that nothing they do stops the benchmark."""

import importlib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .problems import Problem

Solver = Callable[[Callable[[Any], Any], float, float], Any]

MOST_EVALUATIONS = 10_000
_LONGEST_REMARK = 120


def _imported(address: str) -> Any:
    module, colon, name = address.partition(":")
    if not (module and colon and name):
        raise InputError(f"Write the solver {address!r} as MODULE:FUNCTION, as in scipy.optimize:toms748.")
    here = os.getcwd()
    sys.path.insert(0, here)
    try:
        importlib.invalidate_caches()
        found: Any = importlib.import_module(module.removesuffix(".py"))
        for part in name.split("."):
            found = getattr(found, part)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load the solver {address}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(here)
    return found


def named_solvers(given: Iterable[Solver | str], taken: Collection[str]) -> dict[str, Solver]:
    """The solvers, each under its function's name, which is numbered if it is in use."""
    solvers: dict[str, Solver] = {}
    for each in given:
        solver = _imported(each) if isinstance(each, str) else each
        if not callable(solver):
            raise InputError(f"A solver is a function solve(f, low, high) that returns the root, not {each!r}.")
        function = getattr(solver, "func", solver)  # of a partial
        stem = name = getattr(function, "__name__", type(function).__name__)
        copies = 1
        while name in taken or name in solvers:
            copies += 1
            name = f"{stem} {copies}"
        solvers[name] = solver
    return solvers


class Attempt(NamedTuple):
    decision: float  # NaN if there is none
    evaluations: int
    failure: str | None = None


class _ExhaustedError(BaseException):
    """The signal that stops a solver. It is no `Exception`, which the solver might swallow and loop for ever."""


def _as_decision(returned: object) -> float:
    if isinstance(returned, np.ndarray) and returned.size == 1:
        returned = returned.item()
    if isinstance(returned, bool) or not isinstance(returned, numbers.Real):
        return math.nan
    return float(returned)


def attempt(solver: Solver, problem: Problem, low: float, high: float) -> Attempt:
    evaluations = 0

    def counted(x: Any) -> Any:
        nonlocal evaluations
        evaluations += int(np.size(x))
        if evaluations > MOST_EVALUATIONS:
            raise _ExhaustedError
        return problem.equation(x)

    try:
        with warnings.catch_warnings(action="ignore"):
            returned = solver(counted, low, high)
        decision = _as_decision(returned)
        if math.isfinite(decision):
            return Attempt(decision, evaluations)
        failure = f"returned {returned!r}"
    except _ExhaustedError:
        failure = f"was stopped after {MOST_EVALUATIONS:,} evaluations"
    except (Exception, SystemExit) as error:
        failure = f"raised {type(error).__name__}: {error}"
    return Attempt(math.nan, evaluations, failure[:_LONGEST_REMARK])
