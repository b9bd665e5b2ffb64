"""Comparing the solvers, SciPy and the user's own on a sample of a study."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE, NEVER, OPTIMAL

from ..errors import InputError, warn
from ..files import local_path
from ..models.formula import FormulaModel
from ..progress import report_progress
from ..replacing import check_outputs, plot_file
from ..scenarios.arrow import as_table, fields_of, input_array
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Integers
from ..scenarios.root_finders import SOLVERS
from ..scenarios.several import SeveralModels
from ..study.build import make_grid
from ..study.file import StudySource
from ..study.loading import SweepStudy, load_study
from ..tables.write.export import export, save_table
from ..wording import counted
from . import built_in, remarks
from .course import Course, Trial
from .forms import LOG_FORM, RATIO_FORM
from .machine import measured_on
from .outside.entrants import Entrant, GivenSolvers, entrants
from .outside.turns import turns
from .results import BY_SCENARIO, SUMMARY, result_file, scenario_rows, summary_table

TOLERANCES = (1e-3, 1e-6, 1e-9, 1e-12)
GUESSED = "newton, guessed"
# The names that a user's function has always had to give way to. It keeps any other, unless the terms are equal.
_RESERVED = ("newton", "brent", "bisection", "paper", "scipy")


@dataclass(frozen=True)
class _Sample:
    """The sampled scenarios that have a root to find."""

    course: Course
    numbers: Integers
    inputs: pa.Table
    remark: str


def _model_of(study: SweepStudy) -> CostRateModel:
    model = study.model
    if not isinstance(model, CostRateModel):
        raise InputError(f"{model.name} has no choice of solver. bench takes the models that have a cost rate.")
    if isinstance(model, SeveralModels):
        raise InputError(f"bench compares the solvers of one model, and this study has {model.name}.")
    if study.until:
        raise InputError(f"bench times single solutions, so give {study.until.name} values in place of until.")
    return model


def _drawn(study: SweepStudy, model: CostRateModel, count: int) -> tuple[Integers, Scenarios, pa.Table]:
    """Scenarios without their limits, targets or given decisions, so that all solvers seek one optimum."""
    with tempfile.TemporaryDirectory() as scratch:
        grid = make_grid(study, Path(scratch))
        if grid.rows >= 2**63:
            raise InputError(f"The study has too many scenarios to number: {grid.rows:,}.")
        numbers = grid.spread(count)
        chunk = grid.at(numbers)
    usable = np.flatnonzero(chunk.faults.is_null()) if chunk.faults else np.arange(numbers.size)
    scenarios = model.bare(grid.recipe.formulas.applied(chunk.sources).take(usable))
    given = [parameter for name, parameter in grid.recipe.inputs.items() if name in scenarios]
    arrays = {each.name: input_array(each, scenarios[each.name], scenarios.rows) for each in given}
    return numbers[usable], scenarios.only(model.by_name), as_table(arrays, pa.schema(fields_of(given, study.units)))


def _sample(study: SweepStudy, count: int, equal_terms: bool) -> _Sample:
    model = _model_of(study)
    numbers, scenarios, inputs = _drawn(study, model, count)
    best = model.solve(scenarios)
    if not (best["status"] < INFEASIBLE).any():
        raise InputError("No scenario of this study has a cost to minimise, so there is nothing to compare.")
    optima = best[model.decision]
    found = np.flatnonzero((best["status"] == OPTIMAL) & (optima > scenarios.get("failure_free_time", 0)))
    course = Course.around(optima[found], model, scenarios.take(found), LOG_FORM if equal_terms else RATIO_FORM)
    rooted, never = np.flatnonzero(course.changes_sign()), int((best["status"] == NEVER).sum())
    remark = (
        f"Compared on {rooted.size:,} of {counted(scenarios.rows, 'sampled scenario')}: left out are {never:,} "
        f"in which acting never pays, and {scenarios.rows - rooted.size - never:,} with no answer or no root."
    )
    return _Sample(course.take(rooted), numbers[found[rooted]], inputs.take(found[rooted]), remark)


def _own_solvers(course: Course) -> list[str]:
    return [solver for solver in SOLVERS if built_in.places_for(course, solver).size]


def _as_they_come(course: Course, outside: list[Entrant]) -> Iterator[Trial]:
    """Each solver in the way that it is used: asked for the finest tolerance, and failed only by the coarsest."""
    coarsest, *_, finest = TOLERANCES
    for solver in _own_solvers(course):
        name = f"{solver}, built in" if any(entrant.name == solver for entrant in outside) else solver
        yield course.judge(name, "vector", coarsest, built_in.as_in_a_sweep(course, solver))
    yield course.judge("scipy", "python", coarsest, built_in.with_scipy(course))
    for entrant in outside:
        (attempts,) = turns(entrant, course, [finest])
        yield course.judge(entrant.name, entrant.runs_in, coarsest, attempts)


def _on_equal_terms(course: Course, outside: list[Entrant]) -> Iterator[Trial]:
    entries = [(solver, solver, False) for solver in _own_solvers(course)]
    if not isinstance(course.model, FormulaModel):  # which has a global search instead of a guess
        entries.insert(1, (GUESSED, "newton", True))
    for done, (name, solver, guessed) in enumerate(entries):
        report_progress(done, len(entries))
        for tolerance in TOLERANCES:
            yield course.judge(name, "vector", tolerance, built_in.on_equal_terms(course, solver, tolerance, guessed))
    for entrant in outside:
        for attempts, tolerance in zip(turns(entrant, course, TOLERANCES), TOLERANCES, strict=True):
            yield course.judge(entrant.name, entrant.runs_in, tolerance, attempts)


def bench(
    study: StudySource,
    output: str | os.PathLike[str] | None = None,
    *,
    sample: int = 20_000,
    solvers: GivenSolvers = (),
    array_solvers: GivenSolvers = (),
    equal_terms: bool = False,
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
        One with a parameter xtol is given the tolerance, and one with fprime the slope. It may be compiled by Numba.
    array_solvers: the same, on arrays with an element for each scenario. f(u, rows) evaluates some rows, and f(u) all.
    equal_terms: whether every solver gets the same function and bracket, and the tolerances 1e-3 to 1e-12 in turn.
    scenarios: a file in which to save each solver's result for each scenario, with the inputs.
    plot: a .png or .svg file for a performance profile, and for work against precision.
    overwrite: whether these may replace files that bench did not write.

    Returns
    -------
    An Arrow table with a row per solver and tolerance: solver, scenarios, ns_per_scenario, mean_iterations and
    most_iterations (evaluations of the equation), worst_error, failures, tolerance, mean_slopes, worst_regret and
    runs_in. Its metadata says how they were measured, under remarks, machine and versions.

    Examples
    --------
    >>> import scipy.optimize, wearout
    >>> pumps = {"shape": [2, 3], "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    >>> table = wearout.bench({"model": "age-replacement", "parameters": pumps}, solvers=[scipy.optimize.toms748])
    >>> table["solver"].to_pylist(), sum(table["failures"].to_pylist())
    (['newton', 'brent', 'bisection', 'chandrupatla', 'itp', 'modab', 'scipy', 'toms748'], 0)
    """
    if type(sample) is not int or sample < 1:
        raise InputError(f"sample must be a whole number, 1 or more, not {sample!r}.")
    loaded, named = load_study(study), ((output, "bench", SUMMARY), (scenarios, "scenarios", BY_SCENARIO))
    files = [result_file(local_path(path), name, schema) for path, name, schema in named if path]
    if plot:
        files.append(plot_file(local_path(plot)))
    check_outputs(files, overwrite, loaded.input_files)
    outside = entrants(solvers, array_solvers, taken=(*_RESERVED, *SOLVERS) if equal_terms else _RESERVED)

    drawn = _sample(loaded, sample, equal_terms)
    course, trials, said, machine = drawn.course, list[Trial](), [drawn.remark], measured_on()
    if course.scenarios.rows:
        compare = _on_equal_terms if equal_terms else _as_they_come
        trials = sorted(compare(course, outside), key=lambda trial: -trial.tolerance)
        said += remarks.on_method(course, outside, equal_terms) + remarks.on_failures(trials)
        said.append(f"Measured on {machine['machine']}, with {machine['versions']}.")
    else:
        warn("No sampled scenario has an optimum to find, so there is nothing to compare.")
    metadata = {"remarks": "\n".join(said)} | machine
    summary = summary_table(trials).replace_schema_metadata(metadata)
    if output:
        save_table(local_path(output), "bench", summary)
    if scenarios:
        rows = scenario_rows(trials, drawn.numbers, course.roots, drawn.inputs.replace_schema_metadata(metadata))
        export(local_path(scenarios), {"scenarios": rows})
    if plot and trials:
        from .chart import save_comparison  # Matplotlib is slow to load

        save_comparison(local_path(plot), trials)
    return summary
