"""The percent change of the decision and of the cost per percent of each continuous input."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.model import Model
from ..scenarios.parameters import Output

_STEP = 1e-4  # in the input's logarithm
_NO_BEARING = ("current", "within")


def _pairs(model: Model, given: Collection[str]) -> dict[str, list[str]]:
    """The outputs to differentiate, by input. Counts have no derivative."""
    outputs = [o.name for o in model.outputs if o.name in (model.decision, model.objective) and not o.whole]
    inputs = [p.name for p in model.parameters if p.name in given and not p.domain.whole and p.name not in _NO_BEARING]
    return dict.fromkeys(inputs, outputs) if not model.subsystem_parameters else {}


def column_name(output: str, parameter: str) -> str:
    return f"elasticity_{output}_to_{parameter}"


def elasticity_outputs(model: Model, given: Collection[str]) -> list[Output]:
    return [
        Output(column_name(output, name), f"the percent change of {output} per percent of {name}")
        for name, outputs in _pairs(model, given).items()
        for output in outputs
    ]


def elasticities(model: Model, scenarios: Scenarios, answers: Answers, given: Collection[str]) -> Answers:
    """By differences of fourth order; of second order on one side, where the other leaves the domain or the status."""
    found, scenarios = {}, scenarios.without(*_NO_BEARING)
    answered = answers["status"] < INFEASIBLE
    for name, outputs in _pairs(model, given).items():
        columns = (scenarios.columns | {name: scenarios[name] * math.exp(n * _STEP)} for n in (-2, -1, 1, 2))
        nearby = [model.solve(replace(scenarios, columns=moved)) for moved in columns]
        for output in outputs:
            with np.errstate(all="ignore"):
                far_below, below, above, far_above = (
                    np.where(
                        answered & (near["status"] == answers["status"]), np.log(near[output] / answers[output]), np.nan
                    )
                    for near in nearby
                )
                slope = (8 * (above - below) - (far_above - far_below)) / 6
                slope = np.where(np.isnan(slope), 4 * above - far_above, slope)
                slope = np.where(np.isnan(slope), far_below - 4 * below, slope)
            found[column_name(output, name)] = np.where(np.isnan(scenarios[name]), np.nan, slope / (2 * _STEP))
    return found
