"""The value of knowing one input (EVPPI): the mean cost that would be saved by learning it before deciding.

    value = min over T of E[cost] − E over the input of (min over T of E[cost | the input])

Both minima are robust searches over the same scenarios: some weighted values of the input, each with the same samples
of all else. Their errors then cancel, so an input that never moves the decision is worth exactly 0.
"""

from typing import NamedTuple

import joblib
import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.arrow import described, fields_of
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Floats, Integers, Output
from ..scenarios.threads import thread_count
from ..wording import counted, percent
from .design import DRAWS, Analysis, StudySpace
from .limits import DecisionLimits
from .nesting import ChosenCases, Nesting, unknowns_of
from .robust import cheapest_on_average, free_to_choose

_COLUMNS = (
    described("parameter", pa.string(), "the uncertain input"),
    Output(
        "value_of_information", "the mean cost rate that knowing this input alone would save", dimension="cost per time"
    ),
    Output("share", "of the value of knowing every input"),
)
_ROUNDING = 1e-11  # a share of the cost
_NO_CHOICE = "There is no value of knowing, since this study does not choose a decision for its cost rate."


def _least_sum(model: CostRateModel, scenarios: Scenarios, status: Integers, weights: Floats) -> Floats:
    """The least weighted sum of costs that one decision gives each row of samples."""
    answered, limits = status < INFEASIBLE, DecisionLimits.of(model, scenarios, status <= INFEASIBLE, weights)
    mean = cheapest_on_average(model, scenarios, answered, limits.shortest, limits.longest, weights)[1]
    return np.asarray(mean * answered.sum(axis=1))


def _mean_costs(model: CostRateModel, scenarios: Scenarios, status: Integers, costs: Floats, weights: Floats) -> Floats:
    """Each case's mean cost when knowing nothing, the one input, and everything, and the share of it with answers."""
    cases, _, samples = weights.shape
    status = np.where(free_to_choose(model, scenarios) & np.isfinite(costs), status, np.maximum(status, INFEASIBLE))
    informed = _least_sum(model, scenarios, status.reshape(-1, samples), weights.reshape(-1, samples))
    status = np.where(np.isnan(informed).repeat(samples), np.maximum(status, INFEASIBLE), status).reshape(cases, -1)
    # The search judges its gaps by the first samples, which must therefore stand for all.
    order, weights = np.random.default_rng(0).permutation(status.shape[1]), weights.reshape(status.shape)
    shuffled = scenarios.take((np.arange(cases)[:, None] * order.size + order).ravel())
    ignorant = _least_sum(model, shuffled, status[:, order], weights[:, order])
    counted_weights = np.where(status < INFEASIBLE, weights, 0)
    sums = (
        ignorant,
        np.nansum(informed.reshape(cases, -1), axis=1),
        np.nansum(counted_weights * costs.reshape(cases, -1), axis=1),
    )
    answered = counted_weights.sum(axis=1)
    return np.array([*(each / answered for each in sums), answered / weights.sum(axis=1)])


class _Worth(NamedTuple):
    of_the_input: float
    of_everything: float
    share_answered: float


@np.errstate(all="ignore")
def _worth(nesting: Nesting) -> _Worth:
    shares, weights = nesting.points()
    scenarios, answers = nesting.design.solved(shares, nesting.known.name)
    found, per_case = np.full((4, len(weights)), np.nan), weights[0].size
    for model, rows, own in nesting.design.study.model.by_member(scenarios):
        assert isinstance(model, CostRateModel)
        cases = np.arange(scenarios.rows)[rows][::per_case] // per_case
        found[:, cases] = _mean_costs(model, own, answers["status"][rows], answers["cost_rate"][rows], weights[cases])
    ignorant, informed, ideal, answered = found
    has_choice = np.isfinite(ignorant)
    share = np.where(has_choice, nesting.cases.weights, 0) / nesting.cases.weights[has_choice].sum()
    # Knowing more can cost more, if a safety target must then hold in the case that is known.
    gains = (np.where(ignorant - cost > _ROUNDING * abs(ignorant), ignorant - cost, 0) for cost in (informed, ideal))
    of_the_input, of_everything = (float((share * gain).sum()) for gain in gains)
    covered = np.average(np.where(has_choice, answered, 0), weights=nesting.cases.weights)
    return _Worth(of_the_input, of_everything, float(covered))


def _remarks(design: StudySpace, cases: ChosenCases, answered: float) -> list[str]:
    said = []
    if cases.among > 1:
        sampled = f", estimated from {cases.weights.size}" if cases.among > cases.weights.size else ""
        said.append(f"Each value is the mean over the study's {counted(cases.among, 'case')}{sampled}.")
    if answered < 0.999:
        said.append(
            f"It leaves out the {percent(1 - answered)} of scenarios that have no answer, or no choice to make."
        )
    if any(factor.members and name != DRAWS for name, factor in design.factors.items()):
        said.append("An input's value includes what it tells of those that move with it.")
    if design.grid.recipe.rivals:
        said.append("Each model keeps its own decision, so the gain from changing models is not counted.")
    return said


def information(design: StudySpace) -> Analysis:
    """A row for each uncertain input, by falling value. There are none if no cost is being minimised."""
    study, unknowns = design.study, unknowns_of(design)
    schema = pa.schema(fields_of(_COLUMNS, study.units))
    nothing = Analysis(schema.empty_table(), {"remarks": [_NO_CHOICE] if unknowns else []})
    if not unknowns or study.until or not isinstance(study.model, CostRateModel):
        return nothing
    cases, parallel = ChosenCases.of(design), joblib.Parallel(thread_count(None), backend="threading")
    worths: list[_Worth] = parallel(joblib.delayed(_worth)(Nesting(design, cases, known)) for known in unknowns)
    # The scenarios of the input that matters most show best what knowing everything is worth.
    _, everything, answered = max(worths)
    if not answered:
        return nothing
    values = [worth.of_the_input for worth in worths]
    shares = [min(value / everything, 1) if everything else None for value in values]
    table = pa.table([[known.name for known in unknowns], values, shares], schema=schema)
    ranked = table.sort_by([("value_of_information", "descending")])
    return Analysis(ranked, {"remarks": _remarks(design, cases, answered)})
