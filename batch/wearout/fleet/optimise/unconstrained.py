"""Each asset on its own, before any list or budget: whether it can be planned, its limits, and its best decision."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import INFEASIBLE, INVALID, OPTIMAL

from ...scenarios.columns import Answers
from ...scenarios.model import OUT_OF_RANGE
from ...scenarios.parameters import Bools, Floats, Integers
from ...uncertainty.robust import robust_decisions
from ..inputs.layout import has_own_life
from ..inputs.register import Register
from ..inputs.settings import PlanSettings
from .cohorts import Cohort

SAME_TIME = 1e-12  # the share by which one time may differ from itself, once converted in two ways
_NO_WARNING_TIME = "the fits give a unit's life, not the warning time that this model needs, so "


@dataclass(frozen=True)
class Unconstrained:
    """A cohort whose assets all have an answer. Each column has an element per asset."""

    cohort: Cohort
    shortest: Floats
    longest: Floats  # with any safety target, and in every sample
    is_for_safety: Bools  # whether such a target sets `longest`
    best: Floats
    current: Floats  # NaN where it is blank
    cost_current: Floats  # of never acting, where it is blank

    def take(self, places: Integers) -> "Unconstrained":
        columns = {name: column[places] for name, column in vars(self).items() if name != "cohort"}
        return Unconstrained(self.cohort.take(places), **columns)

    @property
    def is_given(self) -> bool:
        return self.cohort.model.decision in self.cohort.certain

    @property
    def practice(self) -> Floats:
        """The decision to compare with."""
        return np.where(np.isnan(self.current), np.inf, self.current)

    @property
    def is_unsafe_today(self) -> Bools:
        return self.is_for_safety & (self.current > self.longest * (1 + SAME_TIME))

    def permits(self, decisions: Floats) -> Bools:
        """For decisions with a row per asset, or a single row for all."""
        low, high = self.shortest[:, None] * (1 - SAME_TIME), self.longest[:, None] * (1 + SAME_TIME)
        return (decisions >= low) & (decisions <= high)


class Refusals:
    """Why some assets of the register have no place in the plan."""

    def __init__(self, register: Register) -> None:
        self.row_numbers = register.row_numbers
        self.reasons = register.faults
        self.statuses: NDArray[np.int8] = np.where(self.reasons.astype(bool), INVALID, OPTIMAL).astype(np.int8)
        self.with_samples_left_out = 0

    def add(self, rows: Integers, statuses: int | NDArray[np.int8], reasons: str | NDArray[np.object_]) -> None:
        self.statuses[rows] = statuses
        numbered = zip(
            self.row_numbers[rows].tolist(), np.broadcast_to(np.asarray(reasons, object), len(rows)), strict=True
        )
        self.reasons[rows] = [f"row {number}: {reason}" for number, reason in numbered]


def _screened(cohort: Cohort, settings: PlanSettings, refusals: Refusals) -> tuple[Cohort, Answers]:
    """The assets that have an answer, with the answers to all their samples. A target must be met in every one."""
    answers = cohort.model.solve(cohort.every_sample())
    statuses = answers["status"].reshape(len(cohort), cohort.samples)
    answered, is_infeasible = statuses < INFEASIBLE, statuses == INFEASIBLE
    is_usable = answered.any(axis=1) & ~is_infeasible.any(axis=1)
    if not is_usable.all():
        refused = np.flatnonzero(~is_usable)
        telling = refused * cohort.samples + is_infeasible[refused].argmax(axis=1)
        reasons = answers["reason"][telling]
        has_no_size = not {"scale", "mean_life"} & {*cohort.certain.columns, *cohort.draws}
        if "lives" in settings.document and "life" in cohort.certain and not has_own_life(cohort.model) and has_no_size:
            reasons = _NO_WARNING_TIME + reasons
        refusals.add(cohort.rows[refused], answers["status"][telling], reasons)
        answers = {name: column[np.repeat(is_usable, cohort.samples)] for name, column in answers.items()}
        cohort, answered = cohort.take(np.flatnonzero(is_usable)), answered[is_usable]
    refusals.with_samples_left_out += int((~answered).any(axis=1).sum())
    return (cohort if answered.all() else replace(cohort, answered=answered)), answers


def _best_on_average(cohort: Cohort, answers: Answers, shortest: Floats, longest: Floats) -> Floats:
    (firsts, places), samples = cohort.distinct(), cohort.samples
    limits = {"shortest": np.repeat(shortest[firsts], samples), "longest": np.repeat(longest[firsts], samples)}
    scenarios = cohort.model.bare(cohort.take(firsts).every_sample()).changed(**limits)
    answers = {name: column.reshape(-1, samples)[firsts].ravel() for name, column in answers.items()}
    answered = answers["status"].reshape(-1, samples) < INFEASIBLE
    return robust_decisions(cohort.model, scenarios, answers, answered)["robust_decision"][places]


def _optimum(cohort: Cohort, answers: Answers, current: Floats) -> Unconstrained:
    model, scenarios = cohort.model, cohort.scenarios()
    shortest = cohort.over_samples(np.maximum, scenarios.get("shortest", 0))
    stated = cohort.over_samples(np.minimum, scenarios.get("longest", np.inf))
    longest = cohort.over_samples(np.minimum, model.longest_allowed(scenarios))
    best = answers[model.decision]
    if cohort.is_prescribed:
        best = np.fmin.reduce(best.reshape(len(cohort), cohort.samples), axis=1)
        longest = longest if model.decision in cohort.certain else best
    elif cohort.draws:
        best = _best_on_average(cohort, answers, shortest, longest)
    cost_current = cohort.cost(np.where(np.isnan(current), np.inf, current))
    return Unconstrained(cohort, shortest, longest, longest < stated, best, current, cost_current)


def _current(cohort: Cohort, register: Register) -> Floats:
    if "current" in register.values:
        return register.values["current"][cohort.rows]
    study = register.layout.by_model[int(register.models[cohort.rows[0]])].study
    return np.full(len(cohort), study.constants.get("current", np.nan))


def solve_alone(cohort: Cohort, settings: PlanSettings, register: Register, refusals: Refusals) -> Unconstrained | None:
    """None if no asset of the cohort can be planned."""
    cohort, answers = _screened(cohort, settings, refusals)
    if not len(cohort):
        return None
    optimum = _optimum(cohort, answers, _current(cohort, register))
    is_refused = np.zeros(len(cohort), bool)

    def refuse(assets: Bools, status: int, reason: str) -> None:
        refusals.add(cohort.rows[assets & ~is_refused], status, reason)
        is_refused[assets] = True

    if not optimum.is_given:
        refuse(optimum.shortest > optimum.longest, INFEASIBLE, "no decision meets the limits of every sample")
    if not optimum.is_given and settings.allowed is not None:
        has_no_choice = optimum.permits(np.append(settings.allowed, np.inf)).sum(axis=1) == 0
        refuse(has_no_choice & optimum.is_for_safety, INFEASIBLE, "no value of allowed meets its safety target")
        refuse(has_no_choice, INFEASIBLE, "no value of allowed lies between its shortest and longest")
    refuse(np.isnan(optimum.best) | (np.isnan(optimum.cost_current) & cohort.has_costs), INVALID, OUT_OF_RANGE)
    if is_refused.all():
        return None
    return optimum.take(np.flatnonzero(~is_refused)) if is_refused.any() else optimum
