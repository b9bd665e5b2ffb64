"""The percent change of the decision, the cost and a break-even per percent of each continuous input."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.derived import NO_BEARING, elastic_outputs, elasticity_name, elasticity_output
from ..scenarios.parameters import Floats, Output
from ..study.break_even import BREAK_EVEN, FOUND
from ..study.recipe import Recipe, Solved

_STEP = 1e-4  # in the input's logarithm
_KINK = 0.01  # of 1 + the slope: where those on the two sides differ by more, a formula has a step or a corner


def elastic_inputs(recipe: Recipe, given: Collection[str]) -> list[str]:
    """Those of some inputs that have elasticities. Counts have no derivative."""
    read = {name for formula in recipe.formulas.formulas.values() for name in formula.names}
    continuous = [name for name, parameter in recipe.inputs.items() if name in given and not parameter.domain.whole]
    return [name for name in continuous if name in read or name not in NO_BEARING]


def _outputs_moved_by(recipe: Recipe, name: str) -> list[str]:
    searched = [BREAK_EVEN] if recipe.until and recipe.until.name != name else []
    return [*elastic_outputs(recipe.model), *searched]


def elasticity_outputs(recipe: Recipe, inputs: Collection[str]) -> list[Output]:
    return [elasticity_output(output, name) for name in inputs for output in _outputs_moved_by(recipe, name)]


@np.errstate(all="ignore")
def _slope(value: Floats, nearby: list[Floats], may_step: bool) -> Floats:
    """A slope in logarithms from −2, −1, 1 and 2 steps: of fourth order, or of second if they lie on one side."""
    far_below, below, above, far_above = (np.log(moved / value) for moved in nearby)
    central = (8 * (above - below) - (far_above - far_below)) / 6
    forward, backward = 4 * above - far_above, far_below - 4 * below
    one_sided = np.where(np.isnan(forward), backward, forward)
    slope = np.where(np.isnan(central), one_sided, central) / (2 * _STEP)
    is_kinked = may_step and abs(forward - backward) / (2 * _STEP) > _KINK * (1 + abs(slope))
    return np.where(is_kinked, np.nan, slope)


def _moved(sources: Scenarios, name: str) -> Iterator[Scenarios]:
    for steps in -2, -1, 1, 2:
        yield replace(sources, columns=sources.columns | {name: sources[name] * math.exp(steps * _STEP)})


def _answers_of(recipe: Recipe) -> Callable[[Scenarios], Answers]:
    """The model's answers alone, without what has no bearing on the decision or its cost."""
    model = recipe.model
    return lambda sources: model.solve(recipe.formulas.applied(sources).only(model.by_name).without(*NO_BEARING))


def elasticities(recipe: Recipe, sources: Scenarios, solved: Solved, inputs: Collection[str]) -> Answers:
    """The elasticities of some rows. For all but the break-even's own, a searched input stays where it was found."""
    answers, found, may_step = solved.answers, {}, bool(recipe.formulas.formulas)
    held = sources.changed(**{recipe.until.name: solved.scenarios[recipe.until.name]}) if recipe.until else sources
    for name in inputs:
        status = np.where((answers["status"] < INFEASIBLE) & ~np.isnan(held[name]), answers["status"], -1)
        nearby = list(map(_answers_of(recipe), _moved(held, name)))
        for output in elastic_outputs(recipe.model):
            # A move that leaves the domain or changes the status tells nothing.
            values = [np.where(moved["status"] == status, moved[output], np.nan) for moved in nearby]
            found[elasticity_name(output, name)] = _slope(answers[output], values, may_step)
        if BREAK_EVEN in _outputs_moved_by(recipe, name):
            searches = map(recipe.search, _moved(sources, name))
            values = [np.where((ended == FOUND) & (status >= 0), value, np.nan) for value, ended in searches]
            found[elasticity_name(BREAK_EVEN, name)] = _slope(answers[BREAK_EVEN], values, may_step=True)
    return found
