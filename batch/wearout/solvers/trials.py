"""Running each solver on the same scenarios, and judging what it finds against one reference."""

import functools
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout_kernels.constants import INFEASIBLE, UNCONVERGED

from ..progress import report_progress
from ..scenarios.answer import row_of
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import SOLVERS, CostRateModel
from ..scenarios.lifetimes import scipy_life
from ..scenarios.parameters import Bools, Floats, Integers
from .outside import Attempt, Solver, attempt
from .problems import Problem, brackets
from .with_scipy import SOLUTIONS, minimised

WRONG_BEYOND = 1e-3  # the relative error from which a decision is a failure, rather than a rough answer
SCIPY_SECONDS, OUTSIDE_SECONDS = 3.0, 20.0  # after which a solver in Python gets no more scenarios
_HALVINGS = 60  # which close a bracket of two decades to neighbouring doubles
_TIMED_ROWS = 20_000  # a smaller sample is repeated, or the time would be that of calling Python


def seconds(work: Callable[[], object], budget: float = 0.2) -> float:
    """The processor time of one call: the best of three rounds, after a first call that may compile."""
    work()
    rounds = []
    for _ in range(3):
        start, calls = time.process_time(), 0
        while not calls or time.process_time() - start < budget / 3:
            calls += 1
            work()
        rounds.append((time.process_time() - start) / calls)
    return min(rounds)


@dataclass(frozen=True)
class Trial:
    """One solver's results, on those scenarios of the course that it was run on."""

    solver: str
    places: Integers
    seconds_each: float
    decisions: Floats
    evaluations: Floats
    errors: Floats  # relative; NaN where there is no decision
    failures: list[str | None]

    @property
    def solved(self) -> Bools:
        return np.array([failure is None for failure in self.failures])


class Course:
    """Scenarios whose best decision is a root of their equation, each with a bracket and that root to the last bit."""

    def __init__(self, model: CostRateModel, scenarios: Scenarios, optima: Floats) -> None:
        self.model, self.scenarios = model, scenarios
        self.low, self.high = brackets(model, scenarios, optima)
        below, above = self.low, self.high
        for _ in range(_HALVINGS):
            middle = below + (above - below) / 2
            is_before = model.equation(scenarios, middle) < 0
            below, above = np.where(is_before, middle, below), np.where(is_before, above, middle)
        self.roots = above

    def _judged(self, solver: str, places: Integers, seconds_each: float, attempts: list[Attempt]) -> Trial:
        decisions, evaluations = np.array([each[:2] for each in attempts], float).T
        errors = np.where(np.isfinite(decisions), abs(decisions / self.roots[places] - 1), np.nan)
        failures = [each.failure for each in attempts]
        for place in np.flatnonzero(~(errors <= WRONG_BEYOND)):
            failures[place] = failures[place] or ("said never" if decisions[place] == math.inf else "missed the root")
        return Trial(solver, places, seconds_each, decisions, evaluations, errors, failures)

    def with_own(self, solver: str) -> Trial | None:
        """The trial of a built-in solver. None if it applies to no scenario, as a paper's iteration may not."""
        scenarios = self.scenarios.changed(solver=np.array([float(SOLVERS.index(solver))]))
        found = self.model.solve(scenarios)
        gave_up = found["status"] == UNCONVERGED
        places = np.flatnonzero((found["status"] < INFEASIBLE) | gave_up)
        if not places.size:
            return None
        repeated = scenarios.take(np.resize(places, max(places.size, _TIMED_ROWS)))
        seconds_each = seconds(functools.partial(self.model.solve, repeated)) / repeated.rows
        failures = np.array([None, "did not converge"])[gave_up.astype(int)]
        columns = (column[places].tolist() for column in (found[self.model.decision], found["iterations"], failures))
        return self._judged(solver, places, seconds_each, list(map(Attempt, *columns)))

    def _one_by_one(self, solver: str, prepare: Callable[[int], Callable[[], Attempt]], allowed: float) -> Trial:
        """The trial of a solver in Python, in one random order for all, so that those cut short have a fair sample."""
        order = np.random.default_rng(0).permutation(self.scenarios.rows)
        attempts, spent = list[Attempt](), 0.0
        for place in order.tolist():
            solve = prepare(place)
            start = time.perf_counter()
            attempts.append(solve())
            spent += time.perf_counter() - start
            report_progress(len(attempts), order.size)
            if spent > allowed:
                break
        return self._judged(solver, order[: len(attempts)], spent / len(attempts), attempts)

    def with_scipy(self) -> Trial:
        def prepare(place: int) -> Callable[[], Attempt]:
            one = self.scenarios.take(np.array([place]))
            settled = self.model.settle(one)
            row = row_of(self.model, settled, self.model.solve(one))
            life = scipy_life(settled) if "life" in settled else None
            if self.model.name in SOLUTIONS:
                solution = functools.partial(SOLUTIONS[self.model.name], life, row)
            else:
                cost = Problem(self.model, one, self.roots[place]).cost
                solution = functools.partial(minimised, cost, life.median() if life else 1.0)

            def solve() -> Attempt:
                try:
                    with warnings.catch_warnings(action="ignore"):
                        return Attempt(*solution())
                except (ArithmeticError, ValueError, RuntimeError) as error:
                    return Attempt(math.nan, 0, f"raised {type(error).__name__}")

            return solve

        return self._one_by_one("scipy", prepare, SCIPY_SECONDS)

    def with_outside(self, name: str, solver: Solver) -> Trial:
        def prepare(place: int) -> Callable[[], Attempt]:
            problem = Problem(self.model, self.scenarios.take(np.array([place])), self.roots[place])
            return functools.partial(attempt, solver, problem, float(self.low[place]), float(self.high[place]))

        return self._one_by_one(name, prepare, OUTSIDE_SECONDS)
