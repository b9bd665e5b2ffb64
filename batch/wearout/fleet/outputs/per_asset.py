"""What the plan holds for each asset, in numbers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import EVALUATED, INFEASIBLE, LIMITED, NEVER, OPTIMAL

from ...models.downtime import FLOOR
from ...scenarios.parameters import Bools, Floats
from ...scenarios.verdict import Comparison, is_same_time
from .. import stages
from ..inputs.register import Register
from ..inputs.settings import DAYS_IN_YEAR
from ..optimise.decisions import Decisions
from ..optimise.unconstrained import Unconstrained
from ..stages import Stages
from .from_ages import failure_probability


def _statuses(alone: Unconstrained, decisions: Floats) -> NDArray[np.int8]:
    if alone.is_given:
        return np.full(len(decisions), EVALUATED, np.int8)
    on_shortest, on_longest = (
        is_same_time(decisions, limit) for limit in (alone.limits.shortest, alone.limits.longest)
    )
    if alone.cohort.is_prescribed:  # as in a sweep, the longest interval that meets a target is the optimum
        on_longest &= ~alone.limits.is_set_by_safety
    return np.select([decisions == np.inf, on_shortest | on_longest], [NEVER, LIMITED], OPTIMAL).astype(np.int8)


class AssetResults:
    """A column for each result, with an element per asset. It is NaN for those that have no place in the plan."""

    def __init__(
        self, register: Register, solved: Sequence[Unconstrained], decisions: Decisions, progress: Stages
    ) -> None:
        self.register, self.status = register, register.statuses.copy()
        self.wanted, self.cost_wanted, self.spend_wanted = decisions.wanted.arrays  # with no budget
        self.decision, self.cost, self.spend = decisions.chosen.arrays
        self.current, self.cost_current, self.spend_current = np.full((3, len(register)), np.nan)
        self.due_in, self.failure_probability = np.full((2, len(register)), np.nan)
        self.miss_probability, self.miss_probability_current = np.full((2, len(register)), np.nan)
        self.miss_probability_wanted = np.full(len(register), np.nan)
        self.availability, self.availability_current, self.availability_floor = np.full((3, len(register)), np.nan)
        self.is_unsafe, self.is_unsafe_today = np.zeros((2, len(register)), bool)  # or below an availability floor
        for alone in progress.through(solved, stages.DECIDING):
            self._add(alone)

    def _add(self, alone: Unconstrained) -> None:
        cohort, rows, model = alone.cohort, alone.cohort.rows, alone.cohort.model
        decisions, ages, usage = self.decision[rows], self.register.age[rows], self.register.usage[rows]
        self.status[rows], self.current[rows] = _statuses(alone, decisions), alone.current

        is_unchanged = is_same_time(decisions, alone.baseline)
        self.cost_current[rows] = np.where(is_unchanged, self.cost[rows], alone.baseline_cost)
        self.spend_current[rows] = np.where(is_unchanged, self.spend[rows], cohort.planned_spend(alone.baseline))

        if model.planned_price:  # a choice of repair waits for a failure, so it is never due
            self.due_in[rows] = np.where(decisions < np.inf, np.maximum(decisions - ages, 0) / usage, np.nan)
        if not model.life_is_warning_time and not np.isnan(ages).all():
            year = cohort.spread(usage * self.register.settings.year)
            chances = failure_probability(model, cohort.scenarios(), cohort.spread(ages), year)
            self.failure_probability[rows] = cohort.mean(chances)

        self.miss_probability[rows] = cohort.miss_probability(decisions)
        self.miss_probability_current[rows] = cohort.miss_probability(alone.current)
        if self.register.settings.budget < np.inf:
            self.miss_probability_wanted[rows] = cohort.miss_probability(self.wanted[rows])
        if cohort.has_availability:
            self.availability[rows] = cohort.availability(decisions)
            self.availability_current[rows] = cohort.availability(alone.current)
            self.availability_floor[rows] = cohort.mean(cohort.scenarios().full(FLOOR))
        self.is_unsafe[rows], self.is_unsafe_today[rows] = map(alone.limits.is_unsafe, (decisions, alone.current))

    @cached_property
    def is_planned(self) -> Bools:
        return self.status < INFEASIBLE

    @cached_property
    def saving(self) -> Floats:
        return np.asarray(Comparison(self.cost, self.cost_current).saving)

    @cached_property
    def days_left(self) -> Floats:
        """The whole days until each asset is due, rounded down so that no date is late."""
        return np.asarray(np.floor(self.due_in / (self.register.settings.year / DAYS_IN_YEAR) * (1 + 1e-9)))
