"""The benchmark's two tables: a row per solver and tolerance, and one per scenario as well."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..replacing import OutputFile
from ..scenarios.arrow import SCENARIO, described, floats
from ..scenarios.parameters import Floats, Integers
from ..tables.write.export import table_file
from ..tables.write.stream import Stream
from .course import Trial

_SOLVER = described("solver", pa.string(), "wearout's solver, scipy for plain quad and brentq, or the user's function")
_TOLERANCE = described("tolerance", pa.float64(), "the relative error above which a decision is a failure")
_RUNS_IN = described("runs_in", pa.string(), "vector, compiled, arrays or python; compare times only within one")
_FIRST_COLUMNS = 7  # of each table, which every release has written
SUMMARY = pa.schema(
    [
        _SOLVER,
        described("scenarios", pa.int64(), "the sampled scenarios that it applies to and was run on"),
        described("ns_per_scenario", pa.float64(), "the time on one core; for a solver in Python, mostly Python's own"),
        described("mean_iterations", pa.float64(), "evaluations of the equation per scenario"),
        described("most_iterations", pa.int64(), "the most in any scenario"),
        described("worst_error", pa.float64(), "the largest relative error of a decision that is not a failure"),
        described("failures", pa.int64(), "scenarios with no decision, or one that is out by more than the tolerance"),
        _TOLERANCE,
        described("mean_slopes", pa.float64(), "evaluations of the equation's slope per scenario"),
        described("worst_regret", pa.float64(), "the largest share by which a decision's cost exceeds the least"),
        _RUNS_IN,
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
        _TOLERANCE,
        described("slopes", pa.int64(), "how often it evaluated the slope"),
        described("regret", pa.float64(), "the share by which the decision's cost exceeds the least"),
        _RUNS_IN,
    ]
)


def result_file(path: Path, name: str, schema: pa.Schema) -> OutputFile:
    """An output that may replace the same table from any study or release."""
    first = schema.names[:_FIRST_COLUMNS]
    return table_file(
        path,
        name,
        schema.names,
        lambda headers: headers == first or (schema is BY_SCENARIO and headers[: len(schema)] == schema.names),
    )


def _summary_row(trial: Trial) -> dict[str, Any]:
    attempts, regrets = trial.attempts, trial.regrets[np.isfinite(trial.regrets)]
    return {
        "solver": trial.solver,
        "scenarios": attempts.places.size,
        "ns_per_scenario": trial.seconds_each and trial.seconds_each * 1e9,
        "mean_iterations": float(attempts.evaluations.mean()),
        "most_iterations": int(attempts.evaluations.max()),
        "worst_error": trial.worst_error,
        "failures": int((~trial.solved).sum()),
        "tolerance": trial.tolerance,
        "mean_slopes": float(attempts.slopes.mean()),
        "worst_regret": float(regrets.max()) if regrets.size else None,
        "runs_in": trial.runs_in,
    }


def summary_table(trials: Sequence[Trial]) -> pa.Table:
    return pa.Table.from_pylist([_summary_row(trial) for trial in trials], SUMMARY)


def scenario_rows(trials: Sequence[Trial], numbers: Integers, roots: Floats, inputs: pa.Table) -> Stream:
    """Each attempt, with its scenario's inputs. One that has the name of another column gets input_ before it."""
    renamed = (
        each.with_name(f"input_{each.name}") if each.name in BY_SCENARIO.names else each for each in inputs.schema
    )
    schema = pa.schema([*BY_SCENARIO, *renamed], inputs.schema.metadata)

    def batch(trial: Trial) -> pa.RecordBatch:
        attempts, order = trial.attempts, np.argsort(trial.attempts.places)
        places = attempts.places[order]
        columns = {
            "scenario": numbers[places],
            "solver": pa.repeat(trial.solver, places.size),
            "decision": floats(attempts.decisions[order]),
            "reference": roots[places],
            "error": floats(trial.errors[order]),
            "evaluations": attempts.evaluations[order],
            "failure": attempts.failures[order],
            "tolerance": np.full(places.size, trial.tolerance),
            "slopes": attempts.slopes[order],
            "regret": floats(trial.regrets[order]),
            "runs_in": pa.repeat(trial.runs_in, places.size),
        }
        given = (column.combine_chunks() for column in inputs.take(places).columns)
        return pa.record_batch([*columns.values(), *given], schema=schema)

    return Stream(schema, map(batch, trials))
