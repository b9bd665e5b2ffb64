"""One scenario's optimality equation and cost as plain functions, for other people's solvers."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..scenarios.answer import solve_one
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Bools, Floats
from ..study.named_models import ModelSource
from ..study.single import single_scenario
from ..wording import listed
from .forms import RATIO_FORM, EquationForm, at_each

_CLEARANCE = 1e-6  # in decades: how near an end of the bracket may lie to the root
_SIGN_CHECKS = 16  # points between the root and each end
_MOST_NARROWINGS = 40


def _keeps_its_sign(
    form: EquationForm, model: CostRateModel, scenarios: Scenarios, roots: Floats, ends: Floats
) -> Bools:
    """Whether the equation is finite, and on one side of zero, all the way from each root to its end."""
    sound = np.ones(roots.size, bool)
    for share in np.linspace(0, 1, _SIGN_CHECKS + 1)[1:]:
        values = form.values(model, scenarios, form.point(roots * (ends / roots) ** share))
        sound &= np.isfinite(values) & (np.sign(values) == np.sign(ends - roots))
    return sound


def brackets(form: EquationForm, model: CostRateModel, scenarios: Scenarios, roots: Floats) -> tuple[Floats, Floats]:
    """The powers of ten on either side of each root, each drawn in until no other root or infinity lies between."""
    decades = np.log10(roots)
    low, high = 10 ** (np.ceil(decades - _CLEARANCE) - 1), 10 ** (np.floor(decades + _CLEARANCE) + 1)
    for ends in low, high:
        doubtful = np.arange(roots.size)
        for _ in range(_MOST_NARROWINGS):
            is_sound = _keeps_its_sign(form, model, scenarios.take(doubtful), roots[doubtful], ends[doubtful])
            doubtful = doubtful[~is_sound]
            if not doubtful.size:
                break
            ends[doubtful] = np.sqrt(ends[doubtful]) * np.sqrt(roots[doubtful])
    return low, high


class Problem:
    """One scenario's equation, slope, cost, solution and bracket, as `wearout.problem` returns them."""

    def __init__(self, model: CostRateModel, scenario: Scenarios, solution: float, is_root: bool = True) -> None:
        self._model, self._scenario = model, model.settle(scenario)
        self.solution, self._is_root = solution, is_root

    @cached_property
    def bracket(self) -> tuple[float, float] | None:
        """Two decisions with `solution` between them as the equation's only root. None if there is no root."""
        if not (self._is_root and 0 < self.solution < math.inf):
            return None
        low, high = brackets(RATIO_FORM, self._model, self._scenario, np.array([self.solution]))
        return low.item(), high.item()

    def equation(self, x: ArrayLike) -> Any:
        """The ratio of the optimality equation's two sides, less 1. It rises through zero at the best decision."""
        return at_each(partial(RATIO_FORM.values, self._model), self._scenario, x)

    def slope(self, x: ArrayLike) -> Any:
        """The derivative of `equation`."""
        return at_each(partial(RATIO_FORM.values, self._model, of_slope=True), self._scenario, x)

    def cost(self, x: ArrayLike) -> Any:
        """The cost rate at a decision."""
        return at_each(lambda rows, decisions: self._model.evaluate(rows, decisions)["cost_rate"], self._scenario, x)

    def __repr__(self) -> str:
        return f"<{self._model.name} problem with solution {self.solution:g}>"


def problem(model: ModelSource, **inputs: Any) -> Problem:
    """One scenario of a model with a cost rate, as functions for a root finder or a minimiser.

    Parameters
    ----------
    model: the model's name, such as "repair-choice"; or one of your own, as its file or from `define`.
    inputs: a single value for each of its parameters. Limits, targets and the decision itself do not apply.

    Returns
    -------
    A problem, in which x is a decision or an array of them:
    equation(x): the ratio of the optimality equation's two sides, less 1. It rises through zero at the best decision.
    slope(x): its derivative.
    cost(x): the cost rate.
    solution: the best decision, or inf if acting never pays.
    bracket: (low, high), with the solution as the equation's only root between them; None if there is no root.

    Examples
    --------
    >>> import scipy.optimize, wearout
    >>> pump = wearout.problem("age-replacement", shape=2.5, scale=1000, planned_cost=1, failure_cost=5)
    >>> pump.bracket, round(pump.solution, 6)
    ((100.0, 1000.0), 493.046958)
    >>> round(scipy.optimize.brentq(pump.equation, *pump.bracket), 6)
    493.046958
    """
    found, scenario, _units = single_scenario(model, inputs)
    if not isinstance(found, CostRateModel):
        raise InputError(f"{found.name} has no optimality equation. problem takes the models that have a cost rate.")
    if options := [name for name in scenario.columns if name not in found.bare(scenario)]:
        raise InputError(f"A problem is the free optimum of the cost, so leave out {listed(options)}.")
    best = solve_one(found, scenario)
    return Problem(found, scenario, best[found.decision], is_root=best["status"] != "limited")
