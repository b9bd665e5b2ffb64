"""What the plan holds for each asset, in numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import EVALUATED, INFEASIBLE, LIMITED, NEVER, OPTIMAL

from ...scenarios.parameters import Bools, Floats
from .. import stages
from ..inputs.layout import has_own_life
from ..inputs.register import DAYS_IN_YEAR, Register
from ..inputs.settings import PlanSettings
from ..optimise.decisions import Decisions
from ..optimise.unconstrained import SAME_TIME, Refusals, Unconstrained
from ..stages import Stages
from .from_ages import failure_probability


@dataclass(frozen=True)
class AssetResults:
    """Each column has an element per asset of the register, and is NaN for those that have no place in the plan."""

    status: NDArray[np.int8]
    reason: NDArray[np.object_]
    current: Floats  # NaN where it is blank
    decision: Floats
    due_in: Floats  # calendar time
    failure_probability: Floats
    cost: Floats
    spend: Floats
    cost_current: Floats
    spend_current: Floats
    day: float  # in the unit of time

    @cached_property
    def is_planned(self) -> Bools:
        return self.status < INFEASIBLE

    @cached_property
    def saving(self) -> Floats:
        return np.where(self.cost == self.cost_current, 0.0, self.cost_current - self.cost)

    @cached_property
    def days_left(self) -> Floats:
        """Whole days, so that no date is later than the work is due."""
        return np.floor(self.due_in / self.day * (1 + 1e-9))


def _statuses(optimum: Unconstrained, decisions: Floats) -> NDArray[np.int8]:
    if optimum.is_given:
        return np.full(len(decisions), EVALUATED, np.int8)
    on_shortest, on_longest = (
        np.isclose(decisions, limit, rtol=SAME_TIME, atol=0) for limit in (optimum.shortest, optimum.longest)
    )
    if optimum.cohort.is_prescribed:  # as in a sweep, the longest interval that meets a target is the optimum
        on_longest &= ~optimum.is_for_safety
    return np.select([decisions == np.inf, on_shortest | on_longest], [NEVER, LIMITED], OPTIMAL).astype(np.int8)


def _due_in(optimum: Unconstrained, decisions: Floats, register: Register) -> Floats:
    """A choice of repair waits for a failure, so it is never due."""
    rows = optimum.cohort.rows
    left = np.maximum(decisions - register.age[rows], 0) / register.usage[rows]
    return np.where((left < np.inf) & (optimum.cohort.model.planned_price is not None), left, np.nan)


def _failure_probability(optimum: Unconstrained, register: Register, year: float) -> Floats:
    cohort = optimum.cohort
    ages, years = register.age[cohort.rows], register.usage[cohort.rows] * year
    if not has_own_life(cohort.model) or np.isnan(ages).all():
        return np.full(len(cohort), np.nan)
    return cohort.mean(failure_probability(cohort.model, cohort.scenarios(), cohort.spread(ages), cohort.spread(years)))


def results_per_asset(
    optima: Sequence[Unconstrained],
    decisions: Decisions,
    refusals: Refusals,
    register: Register,
    settings: PlanSettings,
    progress: Stages,
) -> AssetResults:
    chosen, status = decisions.chosen, refusals.statuses.copy()
    current, due_in, chance, cost_current, spend_current = np.full((5, len(register)), np.nan)
    for optimum in progress.through(optima, stages.DECIDING):
        rows = optimum.cohort.rows
        status[rows] = _statuses(optimum, chosen.decision[rows])
        due_in[rows] = _due_in(optimum, chosen.decision[rows], register)
        chance[rows] = _failure_probability(optimum, register, settings.year)
        current[rows] = optimum.current
        is_unchanged = np.isclose(chosen.decision[rows], optimum.practice, rtol=SAME_TIME, atol=0)
        cost_current[rows] = np.where(is_unchanged, chosen.cost[rows], optimum.cost_current)
        spend_today = optimum.cohort.planned_spend(optimum.practice)
        spend_current[rows] = np.where(is_unchanged, chosen.spend[rows], spend_today)
    return AssetResults(
        status=status,
        reason=refusals.reasons,
        current=current,
        decision=chosen.decision,
        due_in=due_in,
        failure_probability=chance,
        cost=chosen.cost,
        spend=chosen.spend,
        cost_current=cost_current,
        spend_current=spend_current,
        day=settings.year / DAYS_IN_YEAR,
    )
