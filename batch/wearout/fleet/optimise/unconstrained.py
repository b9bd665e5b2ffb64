"""Each asset on its own, before any list or budget: whether it can be planned, its limits, and its best decision."""

from dataclasses import dataclass, replace

import numpy as np

from wearout_kernels.constants import INFEASIBLE, INVALID

from ...scenarios.model import OUT_OF_RANGE
from ...scenarios.parameters import Bools, Floats, Integers
from ...uncertainty.limits import DecisionLimits
from ..inputs.register import Register
from .cohorts import Cohort


@dataclass(frozen=True)
class Unconstrained:
    """A cohort whose assets all have an answer. Each column has an element per asset."""

    cohort: Cohort
    limits: DecisionLimits
    best: Floats
    current: Floats  # NaN where it is blank
    baseline_cost: Floats

    def take(self, places: Integers) -> "Unconstrained":
        columns = (column[places] for column in (self.best, self.current, self.baseline_cost))
        return Unconstrained(self.cohort.take(places), self.limits[places], *columns)

    @property
    def is_given(self) -> bool:
        return self.cohort.gives(self.cohort.model.decision)

    @property
    def baseline(self) -> Floats:
        """The decision to compare with: today's, or else never."""
        return np.where(np.isnan(self.current), np.inf, self.current)


def solve_alone(cohort: Cohort, register: Register) -> Unconstrained | None:
    """Solve a cohort's assets, and refuse those that have no answer. None if that is all of them."""
    model, inputs, current = cohort.model, cohort.every_input(), register.current[cohort.rows]
    answers = model.solve(scenarios := inputs.only(model.by_name))
    cohort.formulas.flag_faults(model, inputs, answers)
    valid = answers["status"].reshape(len(cohort), cohort.samples) <= INFEASIBLE
    limits, is_valid = DecisionLimits.of(model, scenarios, valid), valid.any(axis=1)
    if not is_valid.all():
        register.refuse(cohort.rows[~is_valid], INVALID, answers["reason"][:: cohort.samples][~is_valid])
    if not cohort.draws and (is_infeasible := answers["status"] == INFEASIBLE).any():
        register.refuse(cohort.rows[is_infeasible], INFEASIBLE, answers["reason"][is_infeasible])
        is_valid &= ~is_infeasible
    kept = np.flatnonzero(is_valid)
    if not kept.size:
        return None
    cohort = replace(cohort, valid=None if valid[kept].all() else valid).take(kept)
    limits, current = limits[kept], current[kept]

    if cohort.gives(model.decision):
        best = cohort.certain.full(model.decision)
    elif cohort.is_prescribed:
        best = limits.longest
    else:
        best = cohort.cheapest(0, limits.shortest, limits.longest) if cohort.draws else answers[model.decision][kept]
    baseline_cost = cohort.cost(np.where(np.isnan(current), np.inf, current))
    return _feasible(Unconstrained(cohort, limits, best, current, baseline_cost), register)


def _feasible(alone: Unconstrained, register: Register) -> Unconstrained | None:
    cohort, limits, allowed = alone.cohort, alone.limits, register.settings.allowed
    is_refused, goal = np.zeros(len(cohort), bool), cohort.model.goal

    def refuse(assets: Bools, status: int, reason: str) -> None:
        register.refuse(cohort.rows[assets & ~is_refused], status, reason)
        is_refused[assets] = True

    if not alone.is_given:
        refuse(limits.longest_safe == 0, INFEASIBLE, f"no decision meets its {goal} in 19 samples out of 20")
        refuse(limits.shortest_given > limits.longest_safe, INFEASIBLE, "even the shortest interval misses the target")
        refuse(limits.shortest > limits.longest, INFEASIBLE, "no decision meets the limits of every sample")
    if not alone.is_given and allowed is not None:
        has_no_choice = ~np.asarray(limits.permits(np.append(allowed, np.inf)[:, None]).any(axis=0))
        is_for_safety = limits.is_set_by_safety | limits.starts_by_safety
        refuse(has_no_choice & is_for_safety, INFEASIBLE, f"no value of allowed meets its {goal}")
        refuse(has_no_choice, INFEASIBLE, "no value of allowed lies between its shortest and longest")
    refuse(np.isnan(alone.best) | (np.isnan(alone.baseline_cost) & cohort.has_costs), INVALID, OUT_OF_RANGE)
    if is_refused.all():
        return None
    return alone.take(np.flatnonzero(~is_refused)) if is_refused.any() else alone
