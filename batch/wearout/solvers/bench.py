"""Comparing the solvers, SciPy and the user's own on a sample of a study."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE, NEVER, OPTIMAL

from ..errors import InputError, warn
from ..files import local_path
from ..models.formula import FormulaModel
from ..replacing import check_outputs, plot_file
from ..scenarios.arrow import SCENARIO, described, with_remarks
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import SOLVERS, CostRateModel
from ..scenarios.parameters import Integers
from ..scenarios.several import SeveralModels
from ..study.build import make_grid
from ..study.file import StudySource
from ..study.loading import SweepStudy, load_study
from ..tables.write.export import save_table, table_file
from ..wording import counted
from .outside import Solver, named_solvers
from .trials import WRONG_BEYOND, Course, Trial

_SOLVER = described("solver", pa.string(), "wearout's solver, scipy for plain quad and brentq, or the user's function")
SUMMARY = pa.schema(
    [
        _SOLVER,
        described("scenarios", pa.int64(), "the sampled scenarios that it applies to and was run on"),
        described("ns_per_scenario", pa.float64(), "the time on one core; for a solver in Python, mostly Python's own"),
        described("mean_iterations", pa.float64(), "evaluations of the equation per scenario"),
        described("most_iterations", pa.int64(), "the most in any scenario"),
        described("worst_error", pa.float64(), "the largest relative error of a decision that is not a failure"),
        described("failures", pa.int64(), f"scenarios with no decision, or one that is out by over {WRONG_BEYOND:.1%}"),
    ]
)
BY_SCENARIO = pa.schema(
    [
        SCENARIO,
        _SOLVER,
        described("decision", pa.float64(), "what the solver found"),
        described("reference", pa.float64(), "the equation's root, bisected to the last bit"),
        described("error", pa.float64(), "the relative gap between the two"),
        described("evaluations", pa.int64(), "how often the solver evaluated the equation"),
        described("failure", pa.string(), "what went wrong, if anything"),
    ]
)
_METHOD = (
    "Iterations are evaluations of the optimality equation. Errors are relative to its root, bisected to the last bit, "
    f"and one over {WRONG_BEYOND:.1%} is a failure."
)
_BUILT_IN_METHOD = (
    "wearout's solvers start from a first guess and stop at about 1e-12. scipy finds a bracket of its own."
)
_FORMULA_METHOD = (
    "For a formula, the equation is the cost's slope. wearout's solvers follow a scan, which their times include and "
    "their iterations do not. scipy is minimize_scalar on wearout's own cost, and may settle in another dip."
)
_OUTSIDE_METHOD = (
    "An outside solver gets the powers of ten around the root as its bracket, and keeps its own tolerance. "
    "Its time includes Python's overhead at every evaluation, so compare evaluations instead."
)


def _sampled(study: SweepStudy, model: CostRateModel, sample: int) -> tuple[Integers, Scenarios]:
    """A sample of a study, without its limits, targets or given decisions, so that all solvers seek one optimum."""
    with tempfile.TemporaryDirectory() as scratch:
        grid = make_grid(study, Path(scratch))
        if grid.rows >= 2**63:
            raise InputError(f"The study has too many scenarios to number: {grid.rows:,}.")
        numbers = grid.spread(sample)
        chunk = grid.at(numbers)
    usable = np.flatnonzero(chunk.faults.is_null()) if chunk.faults else np.arange(numbers.size)
    scenarios = grid.recipe.formulas.applied(chunk.sources).only(model.by_name)
    return numbers[usable], model.bare(scenarios.take(usable))


def _summary_row(trial: Trial) -> dict[str, Any]:
    solved = trial.solved
    return {
        "solver": trial.solver,
        "scenarios": solved.size,
        "ns_per_scenario": trial.seconds_each * 1e9,
        "mean_iterations": float(trial.evaluations.mean()),
        "most_iterations": int(trial.evaluations.max()),
        "worst_error": float(trial.errors[solved].max()) if solved.any() else None,
        "failures": int((~solved).sum()),
    }


def _scenario_rows(trial: Trial, course: Course, numbers: Integers) -> pa.Table:
    columns = {
        "scenario": numbers[trial.places],
        "solver": [trial.solver] * trial.places.size,
        "decision": pa.array(trial.decisions, mask=~np.isfinite(trial.decisions)),
        "reference": course.roots[trial.places],
        "error": pa.array(trial.errors, mask=~np.isfinite(trial.errors)),
        "evaluations": trial.evaluations.astype(np.int64),
        "failure": trial.failures,
    }
    return pa.table(columns, schema=BY_SCENARIO).sort_by("scenario")


def _compare(study: SweepStudy, sample: int, outside: dict[str, Solver]) -> tuple[pa.Table, pa.Table]:
    """A row for each solver, and a row for each solver and scenario."""
    model = study.model
    if not isinstance(model, CostRateModel):
        raise InputError(f"{model.name} has no choice of solver. bench takes the models that have a cost rate.")
    if isinstance(model, SeveralModels):
        raise InputError(f"bench compares the solvers of one model, and this study has {model.name}.")
    if study.until:
        raise InputError(f"bench times single solutions, so give {study.until.name} values in place of until.")
    numbers, scenarios = _sampled(study, model, sample)
    best = model.solve(scenarios)
    if not (best["status"] < INFEASIBLE).any():
        raise InputError("No scenario of this study has a cost to minimise, so there is nothing to compare.")
    optima = best[model.decision]
    rooted = np.flatnonzero((best["status"] == OPTIMAL) & (optima > scenarios.get("failure_free_time", 0)))
    never = int((best["status"] == NEVER).sum())
    remarks = [
        f"Compared on {rooted.size:,} of {counted(scenarios.rows, 'sampled scenario')}: left out are {never:,} "
        f"in which acting never pays, and {scenarios.rows - rooted.size - never:,} with no answer or no root.",
        _METHOD,
        _FORMULA_METHOD if isinstance(model, FormulaModel) else _BUILT_IN_METHOD,
        *([_OUTSIDE_METHOD] if outside else []),
    ]
    if not rooted.size:
        warn("No sampled scenario has an optimum to find, so there is nothing to compare.")
        return with_remarks(SUMMARY.empty_table(), remarks[:1]), BY_SCENARIO.empty_table()

    course = Course(model, scenarios.take(rooted), optima[rooted])
    trials = [*filter(None, map(course.with_own, SOLVERS)), course.with_scipy()]
    trials += [course.with_outside(name, solver) for name, solver in outside.items()]
    for trial in trials:
        if first := next(filter(None, trial.failures), None):
            remarks.append(f"{trial.solver} failed {counted(int((~trial.solved).sum()), 'time')}; at first it {first}.")
    summary = pa.Table.from_pylist([_summary_row(trial) for trial in trials], SUMMARY)
    by_scenario = pa.concat_tables(_scenario_rows(trial, course, numbers[rooted]) for trial in trials)
    return with_remarks(summary, remarks), by_scenario


def bench(
    study: StudySource,
    output: str | os.PathLike[str] | None = None,
    *,
    sample: int = 20_000,
    solvers: Iterable[Solver | str] = (),
    scenarios: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> pa.Table:
    """Compare wearout's solvers, plain SciPy and your own on a sample of a study.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, for a model with a cost rate.
    output: a .parquet, .csv or .xlsx file in which to save the table too.
    sample: how many scenarios to draw. Those in which acting never pays are then left out.
    solvers: functions solve(f, low, high) that return the root of f, or their addresses as "module:function".
    scenarios: a file in which to save each solver's result for each scenario.
    plot: a .png or .svg file for a performance profile, and for error against evaluations.
    overwrite: whether these may replace files that bench did not write.

    Returns
    -------
    An Arrow table with a row per solver: solver, scenarios, ns_per_scenario, mean_iterations and most_iterations
    (evaluations of the equation), worst_error and failures. Its metadata says how they were measured, under remarks.

    Examples
    --------
    >>> import scipy.optimize, wearout
    >>> pumps = {"shape": [2, 3], "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    >>> table = wearout.bench({"model": "age-replacement", "parameters": pumps}, solvers=[scipy.optimize.toms748])
    >>> table["solver"].to_pylist(), sum(table["failures"].to_pylist())
    (['newton', 'brent', 'bisection', 'scipy', 'toms748'], 0)
    """
    if type(sample) is not int or sample < 1:
        raise InputError(f"sample must be a whole number, 1 or more, not {sample!r}.")
    loaded, named = load_study(study), ((output, "bench", SUMMARY), (scenarios, "scenarios", BY_SCENARIO))
    files = [table_file(local_path(path), name, schema.names) for path, name, schema in named if path]
    if plot:
        files.append(plot_file(local_path(plot)))
    check_outputs(files, overwrite, loaded.input_files)
    given = [solvers] if isinstance(solvers, str) or callable(solvers) else solvers
    summary, by_scenario = _compare(loaded, sample, named_solvers(given, taken=(*SOLVERS, "scipy")))
    if output:
        save_table(local_path(output), "bench", summary)
    if scenarios:
        save_table(local_path(scenarios), "scenarios", by_scenario)
    if plot and len(by_scenario):
        from ..reports.charts.solvers import save_comparison  # Matplotlib is slow to load

        save_comparison(local_path(plot), by_scenario)
    return summary
