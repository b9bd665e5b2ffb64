"""A plan from start to finish."""

import contextlib
import os
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..errors import RunError, collecting_warnings, warn
from ..files import local_path
from ..replacing import OutputFile, check_outputs
from ..run.folder import PLAN_TABLES, locked
from ..study.file import StudySource
from ..tables.write.export import is_single_file, paths_for
from . import stages
from .inputs.layout import open_layout
from .inputs.register import Register, read_register
from .inputs.settings import PlanSettings, load_settings
from .optimise.cohorts import cohorts_of
from .optimise.decisions import Decisions, decide
from .optimise.unconstrained import Refusals, solve_alone
from .outputs import saving
from .outputs.actions import actions_table, floats, number_field
from .outputs.forecast import forecast
from .outputs.per_asset import results_per_asset
from .outputs.remarks import notes_on, warnings_of
from .outputs.result import Plan, Summary
from .outputs.totals import Totals
from .stages import Stages


def _budgets_table(decisions: Decisions, settings: PlanSettings) -> pa.Table:
    meanings = {
        "planned_spend_per_year": "the fleet's long-run spend on planned work",
        "cost_per_year": "the least total cost found for that spend; null if it grows without limit",
    }
    schema = pa.schema(number_field(name, meaning, "cost", settings.units) for name, meaning in meanings.items())
    return pa.table([floats(column) for column in np.array(decisions.curve).T], schema=schema)


@np.errstate(all="ignore")
def _make(settings: PlanSettings, register: Register, output: Path | None, warnings: list[str]) -> tuple[Plan, Summary]:
    """`warnings` are being collected."""
    progress, refusals = Stages(len(register)), Refusals(register)
    cohorts = progress.through(list(cohorts_of(settings, register)), stages.APPRAISING)
    optima = [found for cohort in cohorts if (found := solve_alone(cohort, settings, register, refusals))]
    decisions = decide(optima, settings, progress)
    results = results_per_asset(optima, decisions, refusals, register, settings, progress)
    actions = actions_table(optima, results, decisions.wanted, register, settings, progress)
    pa.default_memory_pool().release_unused()  # the pieces of the advice, which NumPy could not reuse
    years = forecast(optima, results, register, settings, progress)

    totals = Totals.of(results, decisions, settings)
    for warning in warnings_of(totals, results, refusals):
        warn(warning)
    notes = list(notes_on(totals, results, years, optima, register, settings))
    summary = Summary(totals, years.by_year, list(warnings), notes)
    return Plan(actions, years.table, _budgets_table(decisions, settings), decisions.gap, output, summary), summary


def _run(study: StudySource, output: Path | None, overwrite: bool) -> Plan:
    with collecting_warnings() as warnings, contextlib.ExitStack() as held:
        settings = load_settings(study)
        if output and is_single_file(output):
            files = map(OutputFile, paths_for(output, PLAN_TABLES).values())
            check_outputs(files, overwrite, settings.common.input_files)
        folder = held.enter_context(locked(output)) if output and not is_single_file(output) else None
        register = read_register(settings, open_layout(settings))
        if folder:
            manifest = saving.new_manifest(settings, register.digests(settings))
            folder.earlier_run(manifest, overwrite)
        made, summary = _make(settings, register, output, warnings)
        if folder:
            saving.save_folder(made, summary, folder, manifest)
        elif output:
            saving.save_files(made, summary, output)
    return made


def plan(study: StudySource, output: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> Plan:
    """What to do for each asset of a mixed fleet, when it is due, and what that costs, within a budget.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, whose table may then be an Arrow, pandas or Polars table. It needs
        table and time_unit, and may have model, lives, today, years, budget, allowed, samples and parameters.
    output: a workbook (.xlsx), a folder, or a file ending in .csv or .parquet. By default nothing is written.
    overwrite: whether to replace an existing file, or a folder that holds another run.

    Returns
    -------
    A record that prints as a summary, with:
    actions: an Arrow table with a row per asset, by falling saving. It has advice, decision, due_date, cost_per_year,
        planned_spend_per_year, saving_per_year and more. A bad row has the status invalid, and a reason.
    forecast: a table of each asset's expected planned actions, failures and spend in each year.
    budgets: a table of the fleet's least cost_per_year against its planned_spend_per_year.
    gap: the most by which the plan's cost can exceed the best within the budget, as a share.
    output: the path that was written, or None.

    Examples
    --------
    >>> import wearout
    >>> pumps = {"tag": ["P-1", "P-2"], "scale": [1000, 1500], "age": [300, 200]}
    >>> made = wearout.plan({
    ...     "table": pumps, "model": "age-replacement", "time_unit": "days", "today": "2027-01-01",
    ...     "allowed": ["1 year", "2 years", "3 years"], "budget": 1000,
    ...     "parameters": {"shape": 2.5, "planned_cost": 1000, "failure_cost": 5000},
    ... })
    >>> for action in made.actions.to_pylist():
    ...     print(action["tag"], action["decision"], action["due_date"])
    P-1 730.0 2028-03-06
    P-2 730.0 2028-06-14
    """
    path = None if output is None else local_path(output)
    try:
        return _run(study, path, overwrite)
    except OSError as error:
        if path is None or not error.errno:
            raise
        cause = error.strerror if isinstance(error, PermissionError) else os.strerror(error.errno)
        raise RunError(f"Cannot write {path}: {cause}.") from error
