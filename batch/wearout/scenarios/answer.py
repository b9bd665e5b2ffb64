"""One scenario, solved and laid out as plain Python values."""

import math
from typing import Any

from wearout_kernels.constants import STATUSES

from ..errors import InputError, RunError, warn
from .columns import Answers, Scenarios
from .model import Model, Row
from .units import NO_UNITS, Units


def row_of(model: Model, scenario: Scenarios, answers: Answers) -> dict[str, Any]:
    """The inputs, status, reason and outputs, then the long table's values if the model has one."""
    row: dict[str, Any] = {p.name: p.shown(float(scenario[p.name][0])) for p in model.parameters if p.name in scenario}
    row |= {"status": STATUSES[answers["status"][0]], "reason": answers["reason"][0] if "reason" in answers else None}
    for output in model.outputs_for(scenario.columns):
        value = float(answers[output.name][0])
        row[output.name] = int(value) if output.whole and math.isfinite(value) else value
    if model.long_table and row["reason"] is None:
        main = model.long_table.columns[1]
        values = model.long_columns(scenario, answers)[main.name]
        row[model.long_table.attribute] = values.astype(int if main.whole else float).tolist()
    return row


def solve_one(model: Model, scenario: Scenarios) -> dict[str, Any]:
    """Solve one scenario. With no batch to protect, one that cannot be solved is an error."""
    row = row_of(model, scenario, model.solve(scenario))
    if row["status"] in ("invalid", "unconverged"):
        raise (InputError if row["status"] == "invalid" else RunError)(f"{model.name}: {row['reason']}.")
    return row


def advice(model: Model, row: Row, units: Units = NO_UNITS) -> str:
    if not row["reason"]:
        return model.advice(row, units)
    remedy = model.remedy(row, units) if row["status"] == "infeasible" else []
    return " ".join([f"There is no answer: {row['reason']}.", *remedy])


def warn_of_slips(model: Model, scenario: Scenarios) -> None:
    for doubt in model.likely_slips(scenario):
        warn(f"{model.name}: {doubt}")
