"""Every asset's decision: the best that is allowed, stretched as far as the budget demands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import stages
from ..inputs.settings import PlanSettings
from ..stages import Stages
from . import frontier as curve
from .budget import allocate
from .candidates import Candidates, FleetCandidates, Listed, Repriced, Searched, permitted_decisions
from .choices import Choices
from .unconstrained import Unconstrained

_PRICES_AHEAD = 15  # a guess, for the progress shown


@dataclass(frozen=True)
class Decisions:
    """The choices have an element per asset of the register, and are NaN for those that have no place in the plan."""

    chosen: Choices
    wanted: Choices  # with no budget
    least_spend: float
    price: float  # what one more unit of budget would save; NaN where that cannot be told
    gap: float
    curve: list[tuple[float, float]]  # planned spend and cost


def _offer(optimum: Unconstrained, settings: PlanSettings) -> tuple[Choices, Candidates | None, Unconstrained]:
    """What the assets want, and the offer of those among them that could spend less."""
    cohort, allowed = optimum.cohort, None if optimum.is_given else settings.allowed
    if allowed is not None and not cohort.has_costs:
        return Choices.of(cohort, permitted_decisions(optimum, allowed)[:, -1]), None, optimum
    if allowed is not None:
        listed = Listed(optimum, allowed)
        return listed.best, listed, optimum
    best = Choices.of(cohort, optimum.best)
    places = np.flatnonzero((best.spend > 0) & (best.decision < optimum.longest))
    if cohort.is_prescribed or not places.size:
        return best, None, optimum
    flexible = optimum if len(places) == len(cohort) else optimum.take(places)
    kind = Searched if cohort.draws or cohort.is_discounted else Repriced
    return best, kind(flexible, best[places]), flexible


def decide(optima: Sequence[Unconstrained], settings: PlanSettings, progress: Stages) -> Decisions:
    wanted = Choices(*np.full((3, progress.assets), np.nan))
    offers, offered_rows = [], []
    for optimum in progress.through(optima, stages.OFFERING):
        best, offer, flexible = _offer(optimum, settings)
        for column, values in zip(wanted.arrays, best.arrays, strict=True):
            column[optimum.cohort.rows] = values
        if offer:
            offers.append(offer)
            offered_rows.append(flexible.cohort.rows)
    if not offers:
        spend, cost = float(np.nansum(wanted.spend)), float(np.nansum(wanted.cost))
        return Decisions(wanted, wanted, spend, 0.0, 0.0, [(spend, cost)])

    candidates, rows = FleetCandidates(offers), np.concatenate(offered_rows)
    fixed_spend, fixed_cost = (float(np.nansum(np.delete(column, rows))) for column in (wanted.spend, wanted.cost))
    finite_cost = fixed_cost if fixed_cost < math.inf else 0.0
    points = curve.trace(candidates, lambda: progress.step(stages.TRACING, _PRICES_AHEAD))
    budget = math.inf if settings.budget is None else settings.budget - fixed_spend
    found = allocate(candidates, budget, finite_cost, lambda: progress.step(stages.PRICING, _PRICES_AHEAD))

    cost = found.choices.total_cost
    points.append((found.choices.total_spend, cost))
    return Decisions(
        wanted.placed(rows, found.choices),
        wanted,
        candidates.least.total_spend + fixed_spend,
        found.price,
        (cost - found.bound) / (found.bound + finite_cost) if cost > found.bound else 0.0,
        [(spend + fixed_spend, cost + fixed_cost) for spend, cost in curve.efficient(points)],
    )
