"""The two forms in which a solver may meet an optimality equation.

The kernels give g, the logarithm of the ratio of its two sides, and g's slope in log time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Floats
from ..scenarios.policy import Solvable


@dataclass(frozen=True)
class EquationForm:
    """The functions take numbers or arrays, and Numba can compile them."""

    point: Callable[[Any], Any]  # the solver's unknown, for a decision
    decision: Callable[[Any], Any]  # and back
    value: Callable[[Any], Any]  # from g
    slope: Callable[[Any, Any, Any], Any]  # from g, its slope and the decision
    error: Callable[[Any, Any], Any]  # of a decision, against the root

    @np.errstate(all="ignore")
    def values(self, model: CostRateModel, scenarios: Scenarios, points: Floats, of_slope: bool = False) -> Floats:
        """The equation, or its slope, at a point for each row."""

        def ask(policy: Solvable, decisions: Floats) -> Floats:
            out = policy.equation(decisions, of_slope).run()
            return np.asarray(self.slope(out[0], out[1], decisions) if of_slope else self.value(out[0]))

        return model.ask_kernel(ask, scenarios, self.decision(points))


RATIO_FORM = EquationForm(
    point=lambda x: x,
    decision=lambda x: x,
    value=lambda g: np.expm1(g),
    slope=lambda g, slope, x: np.exp(g) * slope / x,
    error=lambda x, root: abs(x / root - 1),
)
LOG_FORM = EquationForm(
    point=lambda x: np.log(x),
    decision=lambda u: np.exp(u),
    value=lambda g: g,
    slope=lambda g, slope, x: slope,
    error=lambda x, root: abs(np.log(x / root)),
)


def at_each(function: Callable[[Scenarios, Floats], Floats], scenario: Scenarios, points: ArrayLike) -> Any:
    """A function of rows, for one scenario at a number or at an array of any shape."""
    given = np.asarray(points, float)
    values = np.empty(given.shape)
    if given.size:
        values = function(Scenarios(given.size, scenario.columns), given.ravel()).reshape(given.shape)
    return values if given.ndim else values.item()
