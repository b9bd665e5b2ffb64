"""What the samples of one table row and grid point say together."""

from dataclasses import replace

import numpy as np

from wearout_kernels.constants import EVALUATED, INFEASIBLE, NEVER

from ..scenarios.columns import Answers
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.derived import PERCENTILES, percentile_outputs, summary_outputs
from ..scenarios.parameters import Floats, Output
from ..scenarios.several import EXCESS_COST, excess_side_by_side
from ..study.break_even import BREAK_EVEN, BREAK_EVEN_STATUS, FOUND, FROM_THE_START, NOT_REACHED, Until
from ..study.recipe import Recipe, Solved
from .quantiles import quantiles
from .robust import robust_decisions

_ROBUST = ("robust_decision", "robust_cost_rate", "value_of_information")
_SHARE_FOUND = Output("share_found", "the share of answered samples in which the break-even was found")


def summary_columns(recipe: Recipe) -> list[Output]:
    """What a summary holds beside its inputs."""
    outputs = summary_outputs(recipe.model)
    if recipe.rivals:
        outputs.append(replace(EXCESS_COST, help="the share by which the mean cost exceeds the cheapest model's"))
    if recipe.until:
        outputs += [*percentile_outputs(recipe.until.output, "outside the range"), _SHARE_FOUND]
    return outputs + [each for name in recipe.outputs for each in percentile_outputs(Output(name, ""), "infinite")]


def _percentiles(name: str, values: Floats, samples: int) -> Answers:
    by_case = values.reshape(-1, samples)
    columns = quantiles(by_case, (~np.isnan(by_case)).sum(axis=1), np.array(PERCENTILES) / 100).T
    return {f"{name}_p{rank:02}": column for rank, column in zip(PERCENTILES, columns, strict=True)}


def _break_evens_or_beyond(until: Until, answers: Answers) -> Floats:
    """The break-evens, and an infinity on its own side of the range for each that was not found."""
    past_the_end, ended = np.inf if until.end > until.start else -np.inf, answers[BREAK_EVEN_STATUS]
    return np.select(
        [ended == NOT_REACHED, ended == FROM_THE_START], [past_the_end, -past_the_end], answers[BREAK_EVEN]
    )


def _robust(recipe: Recipe, solved: Solved, samples: int) -> Answers:
    """The robust decisions. With a search there are none, since each sample is solved at a value of its own."""
    scenarios, answers = solved
    found = {name: np.full(scenarios.rows // samples, np.nan) for name in _ROBUST}
    cases = np.arange(scenarios.rows) // samples
    for model, rows, own in () if recipe.until else recipe.model.by_member(scenarios):
        assert isinstance(model, CostRateModel)
        own_answers = {name: answers[name][rows] for name in ("status", "cost_rate")}
        answered = own_answers["status"].reshape(-1, samples) < INFEASIBLE
        for name, column in robust_decisions(model, own, own_answers, answered).items():
            found[name][cases[rows][::samples]] = column
    return found


@np.errstate(all="ignore")
def summarise(recipe: Recipe, solved: Solved, samples: int) -> Answers:
    model, answers = recipe.model, solved.answers
    status = answers["status"].reshape(-1, samples)
    counts = (status < INFEASIBLE).sum(axis=1)
    found: Answers = {"samples": np.full(len(status), samples), "unanswered": samples - counts}
    found["share_never"] = (status == NEVER).sum(axis=1) / counts
    for name in (model.decision, model.objective, *recipe.outputs):
        found |= _percentiles(name, answers[name], samples)
    if isinstance(model, CostRateModel):
        found |= _robust(recipe, solved, samples)
    if recipe.rivals:
        costs = answers["cost_rate"].reshape(-1, samples)
        is_given = (status == EVALUATED).any(axis=1) & (recipe.until is None)
        mean = np.where(is_given, np.nansum(costs, axis=1) / (~np.isnan(costs)).sum(axis=1), found["robust_cost_rate"])
        found[EXCESS_COST.name] = excess_side_by_side(mean, recipe.rivals, 1)
    if recipe.until:
        break_evens = np.where(status.ravel() < INFEASIBLE, _break_evens_or_beyond(recipe.until, answers), np.nan)
        found |= _percentiles(BREAK_EVEN, break_evens, samples)
        found[_SHARE_FOUND.name] = (answers[BREAK_EVEN_STATUS].reshape(-1, samples) == FOUND).sum(axis=1) / counts
    return found
