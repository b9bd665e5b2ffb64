"""What several test files need."""

import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pytest

import wearout
from wearout.models import MODELS
from wearout.replacing import check_outputs
from wearout.scenarios.cost_rate import CostRateModel
from wearout.tables.cells.dates import Dates
from wearout.tables.write import export

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"
COMMAND = [sys.executable, "-m", "wearout"]
SOLVE = ("solve", "minimal-repair", "shape=2", "scale=1", "planned_cost=1", "repair_cost=1")
LIVES = {"weibull": 2.5, "gamma": 3.5, "lognormal": 0.4, "loglogistic": 6, "gompertz": 0.05, "normal": 0.3}
# Each pair of a model and a life compiles for many seconds. Beside Weibull, `make test` takes these.
ALWAYS_TESTED = {
    "age-replacement": ("gamma", "normal"),
    "block-replacement": ("gamma", "lognormal"),
    "minimal-repair": ("gamma", "gompertz"),
    "repair-choice": ("lognormal", "loglogistic"),
    "standby-pm": ("gamma",),
    "condition-inspection": ("lognormal",),
    "finite-inspection": ("lognormal",),
}
PUMP = {"shape": 2.5, "scale": 1000, "planned_cost": 1, "failure_cost": 5}
# An everyday scenario of each model, without its life.
COSTS = {
    "age-replacement": {"planned_cost": 1, "failure_cost": 12},
    "block-replacement": {"planned_cost": 1, "failure_cost": 12},
    "minimal-repair": {"planned_cost": 2, "repair_cost": 3},
    "repair-choice": {"minor_cost": 100, "minor_renewal": 0.3, "major_cost": 150, "major_renewal": 0.9},
    "standby-pm": {"pm_duration": 0.2, "pm_cost_rate": 30, "failure_cost": 100},
    "condition-inspection": {
        "defect_rate": 0.5,
        "detection": 0.8,
        "inspection_cost": 1,
        "repair_cost": 9,
        "failure_cost": 80,
    },
    "demand-inspection": {"failure_rate": 0.2, "demand_rate": 0.7, "missed_demand_cost": 100, "inspection_cost": 1},
    "proof-test": {
        "voting": "2oo3",
        "failure_rate": 0.02,
        "common_cause": 0.05,
        "demand_rate": 0.7,
        "missed_demand_cost": 1000,
        "inspection_cost": 1,
    },
    "finite-inspection": {"horizon": 2, "inspection_cost": 1, "downtime_cost_rate": 40},
}
COST_RATE_MODELS = [name for name, model in MODELS.items() if isinstance(model, CostRateModel)]


def solve(model, **inputs):
    return getattr(wearout, model.replace("-", "_"))(**inputs)


def everyday(model, life="weibull"):
    return ({"life": life, "shape": LIVES[life], "scale": 1} if "life" in MODELS[model].by_name else {}) | COSTS[model]


def marks_for(model, life):
    return () if life in ("weibull", *ALWAYS_TESTED.get(model, ())) else (pytest.mark.exhaustive,)


def with_lives(*models):
    """Every pair of one of these models and a life. A model that takes none is paired with Weibull alone."""
    return [
        pytest.param(model, life, marks=marks_for(model, life))
        for model in models
        for life in (LIVES if "life" in MODELS[model].by_name else ["weibull"])
    ]


def decision_of(model, result):
    return getattr(result, MODELS[model].decision)


def close(expected, rel=1e-12):
    """Unlike plain `approx`, with no absolute allowance that would hide errors in small numbers."""
    return pytest.approx(expected, rel=rel, abs=0)


def run(*arguments, code=0, **options):
    """Run the command line as a user would."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def study(model="age-replacement", parameters=PUMP, **top):
    return {"model": model, "parameters": parameters, **top}


def example(model):
    return study(model, MODELS[model].example)


def swept(document, table="results"):
    """A sweep's rows, as dicts."""
    wearout.sweep(document, "out", overwrite=True)
    return wearout.read("out", table).to_table().to_pylist()


def day_number(cell, order):
    return Dates([pa.array([cell], pa.string())]).day_numbers(order)[0][0]


def save_table(path, name, table, overwrite):
    """As `fit` and `bench` do."""
    check_outputs([export.table_file(path, name, table.column_names)], overwrite)
    export.save_table(path, name, table)


def in_memory(document, table="results"):
    """The same, without an output."""
    return wearout.sweep(document).table(table).to_pylist()


def column(rows, name):
    return [row[name] for row in rows]
