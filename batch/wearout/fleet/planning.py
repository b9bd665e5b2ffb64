"""A plan from start to finish."""

import contextlib
import os
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..errors import InputError, collecting_warnings, warn
from ..files import local_path, writing
from ..replacing import OutputFile, check_outputs
from ..run.folder import PLAN_TABLES, locked
from ..scenarios import arrow
from ..scenarios.parameters import Output
from ..study.file import StudySource
from ..tables.write.export import is_single_file, paths_for
from . import stages
from .inputs.ages import bring_ages_to_today
from .inputs.register import Register
from .inputs.settings import load_settings
from .optimise.cohorts import cohorts_of
from .optimise.decisions import decide
from .optimise.unconstrained import solve_alone
from .outputs import saving
from .outputs.actions import actions_table
from .outputs.forecast import forecast
from .outputs.per_asset import AssetResults
from .outputs.remarks import notes_on, warnings_of
from .outputs.summary import Plan, Summary, Totals
from .stages import Stages

_BUDGETS = (
    Output("planned_spend_per_year", "the fleet's long-run spend on planned work", dimension="cost"),
    Output("cost_per_year", "the least cost found for that spend; null if it grows without limit", dimension="cost"),
)


@np.errstate(all="ignore")
def _make(register: Register, output: Path | None, warnings: list[str]) -> tuple[Plan, Summary]:
    """Solve, decide and forecast. `warnings` is the list in which the run's warnings are being collected."""
    settings, progress = register.settings, Stages(len(register))
    cohorts = list(cohorts_of(register))
    solved = [alone for cohort in progress.through(cohorts, stages.SOLVING) if (alone := solve_alone(cohort, register))]
    if output and not solved:
        raise InputError(f"No asset could be planned, so {output} was not written. The first: {register.reasons[0]}.")
    cohorts, decisions = [alone.cohort for alone in solved], decide(solved, settings, progress)
    results = AssetResults(register, solved, decisions, progress)
    actions = actions_table(solved, results, progress)
    pa.default_memory_pool().release_unused()  # the pieces of the advice, which NumPy could not reuse
    years = forecast(cohorts, results, progress)
    frontier = [arrow.floats(column) for column in np.array(decisions.frontier).T]
    budgets = pa.table(frontier, schema=pa.schema(arrow.fields_of(_BUDGETS, settings.units)))

    totals = Totals.of(results, decisions)
    for warning in warnings_of(totals, results, years, cohorts):
        warn(warning)
    notes = list(notes_on(totals, results, years, cohorts)) if solved else []
    summary = Summary(totals, years.by_year, list(warnings), notes, settings.units)
    return Plan(actions, years.table, budgets, decisions.gap, output, summary), summary


def _run(study: StudySource, output: Path | None, overwrite: bool) -> Plan:
    with collecting_warnings() as warnings, contextlib.ExitStack() as held:
        settings = load_settings(study)
        if output and is_single_file(output):
            check_outputs(map(OutputFile, paths_for(output, PLAN_TABLES).values()), overwrite, settings.input_files)
        folder = held.enter_context(locked(output)) if output and not is_single_file(output) else None
        register = Register(settings)
        bring_ages_to_today(register)
        if folder:
            manifest = saving.new_manifest(register)
            folder.earlier_run(manifest, overwrite)
        made, summary = _make(register, output, warnings)
        if folder:
            saving.save_folder(made, summary, folder, manifest)
        elif output:
            saving.save_files(made, summary, output)
    return made


def make_plan(study: StudySource, output: str | os.PathLike[str] | None, overwrite: bool) -> Plan:
    if output is None:
        return _run(study, None, overwrite)
    with writing(path := local_path(output), "plan"):
        return _run(study, path, overwrite)
