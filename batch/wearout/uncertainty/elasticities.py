"""The percent change of the decision and of the cost per percent of each continuous input."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.derived import NO_BEARING, elastic_pairs, elasticity_name
from ..scenarios.model import Model
from ..scenarios.parameters import Floats

_STEP = 1e-4  # in the input's logarithm


def _slope(far_below: Floats, below: Floats, above: Floats, far_above: Floats) -> Floats:
    """A slope from the changes at −2, −1, 1 and 2 steps: of fourth order, or of second if they lie on one side."""
    central = (8 * (above - below) - (far_above - far_below)) / 6
    forward, backward = 4 * above - far_above, far_below - 4 * below
    one_sided = np.where(np.isnan(forward), backward, forward)
    return np.where(np.isnan(central), one_sided, central) / (2 * _STEP)


def _log_change(answers: Answers, moved: Answers, output: str) -> Floats:
    """The change in each output's logarithm; NaN where the move leaves the domain or changes the status."""
    comparable = (answers["status"] < INFEASIBLE) & (moved["status"] == answers["status"])
    return np.where(comparable, np.log(moved[output] / answers[output]), np.nan)


def elasticities(model: Model, scenarios: Scenarios, answers: Answers, given: Collection[str]) -> Answers:
    found, scenarios = {}, scenarios.without(*NO_BEARING)
    for name, outputs in elastic_pairs(model, given).items():
        moved_columns = (scenarios.columns | {name: scenarios[name] * math.exp(n * _STEP)} for n in (-2, -1, 1, 2))
        nearby = [model.solve(replace(scenarios, columns=columns)) for columns in moved_columns]
        for output in outputs:
            with np.errstate(all="ignore"):
                slope = _slope(*(_log_change(answers, moved, output) for moved in nearby))
            found[elasticity_name(output, name)] = np.where(np.isnan(scenarios[name]), np.nan, slope)
    return found
