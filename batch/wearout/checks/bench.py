"""Comparing the solvers, and SciPy, on a sample of the user's own study."""

import functools
import math
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE, UNCONVERGED

from ..errors import InputError
from ..files import local_path
from ..scenarios.answer import row_of
from ..scenarios.arrow import described
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import SOLVERS, CostRateModel
from ..scenarios.lifetimes import scipy_life
from ..scenarios.parameters import Floats
from ..study.build import make_grid
from ..study.file import Study, StudySource, load_study
from ..tables.export import check_suffix, save_table
from .with_scipy import SOLUTIONS, Solution

_SCIPY_SECONDS = 3.0
SCHEMA = pa.schema(
    [
        described("solver", pa.string(), "wearout's solver, or scipy for a plain solution with quad and brentq"),
        described("scenarios", pa.int64(), "the sampled scenarios that it applies to and was run on"),
        described("ns_per_scenario", pa.float64(), "processor time, on one core"),
        described("mean_iterations", pa.float64(), "evaluations of the equation per scenario"),
        described("most_iterations", pa.int64(), "the most in any scenario"),
        described("worst_error", pa.float64(), "the largest relative error of a decision, against newton or brent"),
        described("failures", pa.int64(), "scenarios left unconverged, or wrongly called never or not"),
    ]
)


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


def _row(name: str, spent: float, decisions: Floats, truth: Floats, iterations: Floats) -> dict[str, Any]:
    both = np.isfinite(decisions) & np.isfinite(truth)
    error = float(abs(decisions[both] / truth[both] - 1).max()) if both.any() else None
    failures = int((~both & (decisions != truth)).sum())
    values = (
        name,
        truth.size,
        spent / truth.size * 1e9,
        float(iterations.mean()),
        int(iterations.max()),
        error,
        failures,
    )
    return dict(zip(SCHEMA.names, values, strict=True))


def _scipy_row(model: CostRateModel, scenarios: Scenarios, truth: Floats) -> dict[str, Any]:
    found: list[Solution] = []
    spent = 0.0
    order = np.random.default_rng(0).permutation(scenarios.rows)
    while len(found) < scenarios.rows and spent < _SCIPY_SECONDS:
        one = scenarios.take(order[len(found)][None])
        row, one = row_of(model, one, model.solve(one)), model.settle(one)
        life = scipy_life(one) if "life" in one else None
        start = time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore"):
                found.append(SOLUTIONS[model.name](life, row))
        except (ArithmeticError, ValueError, RuntimeError):
            found.append((math.nan, 0))
        spent += time.perf_counter() - start
    decisions, iterations = np.array(found).T
    return _row("scipy", spent, decisions, truth[order[: len(found)]], iterations)


def _compare(study: Study, sample: int) -> pa.Table:
    """Limits, targets and given decisions are set aside, so that every solver finds the same free optimum."""
    model = study.model
    if not isinstance(model, CostRateModel):
        raise InputError(f"{model.name} has no choice of solver. bench takes the models that have a cost rate.")
    with tempfile.TemporaryDirectory() as scratch:
        grid = make_grid(study, Path(scratch))
        if grid.rows >= 2**63:
            raise InputError(f"The study has too many scenarios to number: {grid.rows:,}.")
        scenarios = model.bare(grid.at(grid.spread(sample)).scenarios)
    scenarios = scenarios.take(np.flatnonzero(model.solve(scenarios)["status"] < INFEASIBLE))
    if not scenarios.rows:
        raise InputError("No scenario of this study has a cost to minimise, so there is nothing to compare.")

    def using(solver: str) -> Scenarios:
        return scenarios.changed(solver=np.array([float(SOLVERS.index(solver))]))

    answers, rows = {solver: model.solve(using(solver)) for solver in SOLVERS}, []
    for solver, found in answers.items():
        applies = np.flatnonzero((found["status"] < INFEASIBLE) | (found["status"] == UNCONVERGED))
        if applies.size:
            # A small study is repeated, or the time would be that of calling Python.
            repeated = using(solver).take(np.resize(applies, max(applies.size, min(sample, 20_000))))
            spent = seconds(functools.partial(model.solve, repeated)) * applies.size / repeated.rows
            truth = answers["brent" if solver == "newton" else "newton"][model.decision]
            rows.append(
                _row(solver, spent, found[model.decision][applies], truth[applies], found["iterations"][applies])
            )
    if model.name in SOLUTIONS:
        rows.append(_scipy_row(model, scenarios, answers["newton"][model.decision]))
    return pa.Table.from_pylist(rows, SCHEMA)


def bench(
    study: StudySource, output: str | os.PathLike[str] | None = None, *, sample: int = 20_000, overwrite: bool = False
) -> pa.Table:
    """Compare the solvers, and SciPy, on a sample of a study."""
    if output:
        check_suffix(local_path(output))
    table = _compare(load_study(study), sample)
    if output:
        save_table(local_path(output), "bench", table, overwrite)
    return table
