"""Every asset's decision: the best that is allowed, stretched as far as the budget demands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scenarios.parameters import Floats, Integers
from .. import stages
from ..inputs.settings import PlanSettings
from ..stages import Stages
from . import frontier
from .budget import allocate
from .candidates import Candidates, Continuum, Listed, permitted_decisions
from .choices import Choices
from .cohorts import Cohort
from .unconstrained import Unconstrained

_PRICES_AHEAD = 15  # a guess, for the progress shown


@dataclass(frozen=True)
class Decisions:
    """The choices of all the register's assets, which are NaN for those that have no place in the plan."""

    chosen: Choices
    wanted: Choices  # with no budget
    least_spend: float
    frontier: list[tuple[float, float]]  # planned spend and cost
    price: float = 0.0  # what one more unit of budget would save; NaN where that cannot be told
    gap: float = 0.0
    is_gap_proven: bool = True


def _best_without_costs(cohort: Cohort, permitted: Floats) -> Floats:
    """Of each row of decisions, the most available, or for a device the longest."""
    if not cohort.has_availability:
        return permitted[:, -1]
    availabilities = np.array([cohort.availability(column) for column in permitted.T[::-1]])
    return np.asarray(permitted[np.arange(len(cohort)), -1 - availabilities.argmax(axis=0)])


def _candidates(alone: Unconstrained, allowed: Floats | None) -> tuple[Choices, Listed | Continuum | None, Integers]:
    """What a cohort's assets want, and the candidates and the rows of those among them that could spend less."""
    cohort, limits = alone.cohort, alone.limits
    if allowed is not None and not alone.is_given:
        decisions = permitted_decisions(limits, allowed)
        if not cohort.has_costs:
            return Choices.of(cohort, _best_without_costs(cohort, decisions)), None, cohort.rows
        listed = Listed.of(cohort, decisions)
        return listed.best, listed, cohort.rows
    best = Choices.of(cohort, alone.best)
    places = np.flatnonzero((best.spend > 0) & (best.decision < limits.longest))
    if cohort.is_prescribed or not places.size:
        return best, None, cohort.rows
    flexible = cohort if len(places) == len(cohort) else cohort.take(places)
    continuum = Continuum(flexible, limits.shortest[places], limits.longest[places], {0.0: alone.best[places]})
    return best, continuum, flexible.rows


def decide(solved: Sequence[Unconstrained], settings: PlanSettings, progress: Stages) -> Decisions:
    wanted = Choices(*np.full((3, progress.assets), np.nan))
    parts, their_rows = [], []
    for alone in progress.through(solved, stages.LISTING):
        best, part, own_rows = _candidates(alone, settings.allowed)
        for column, values in zip(wanted.arrays, best.arrays, strict=True):
            column[alone.cohort.rows] = values
        if part:
            parts.append(part)
            their_rows.append(own_rows)
    if not parts:
        spend, cost = float(np.nansum(wanted.spend)), float(np.nansum(wanted.cost))
        return Decisions(wanted, wanted, spend, [(spend, cost)])

    candidates, rows = Candidates(parts), np.concatenate(their_rows)
    fixed_spend, fixed_cost = (float(np.nansum(np.delete(column, rows))) for column in (wanted.spend, wanted.cost))
    finite_cost, budget = fixed_cost if fixed_cost < math.inf else 0.0, settings.budget - fixed_spend
    sketch = Candidates([Listed(part.options) if part.is_searched else part for part in parts])  # quick to price
    points = frontier.trace(sketch, lambda: progress.step(stages.TRACING, _PRICES_AHEAD))
    found = allocate(candidates, budget, finite_cost, lambda: progress.step(stages.PRICING, _PRICES_AHEAD))

    cost = found.choices.total_cost
    points.append((found.choices.total_spend, cost))
    return Decisions(
        chosen=wanted.placed(rows, found.choices),
        wanted=wanted,
        least_spend=candidates.least.total_spend + fixed_spend,
        frontier=[(spend + fixed_spend, cost + fixed_cost) for spend, cost in frontier.efficient(points)],
        price=found.price,
        gap=(cost - found.bound) / (found.bound + finite_cost) if cost > found.bound else 0.0,
        is_gap_proven=not any(part.is_searched for part in parts),
    )
