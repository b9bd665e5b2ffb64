"""Every asset's decision: the best that is allowed, stretched as far as the budget demands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import curve, stages
from .appraisal import Appraisal
from .budget import allocate
from .choices import Choices
from .offers import Listed, Market, Offer, Repriced, Searched, permitted_decisions
from .settings import Settings
from .stages import Stages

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


def _offer(appraisal: Appraisal, settings: Settings) -> tuple[Choices, Offer | None, Appraisal]:
    """What the assets want, and the offer of those among them that could spend less."""
    cohort, allowed = appraisal.cohort, None if appraisal.is_given else settings.allowed
    if allowed is not None and not cohort.has_costs:
        return Choices.of(cohort, permitted_decisions(appraisal, allowed)[:, -1]), None, appraisal
    if allowed is not None:
        listed = Listed(appraisal, allowed)
        return listed.best, listed, appraisal
    best = Choices.of(cohort, appraisal.best)
    places = np.flatnonzero((best.spend > 0) & (best.decision < appraisal.longest))
    if cohort.is_prescribed or not places.size:
        return best, None, appraisal
    flexible = appraisal if len(places) == len(cohort) else appraisal.take(places)
    kind = Searched if cohort.draws or cohort.is_discounted else Repriced
    return best, kind(flexible, best[places]), flexible


def decide(appraisals: Sequence[Appraisal], settings: Settings, progress: Stages) -> Decisions:
    wanted = Choices(*np.full((3, progress.assets), np.nan))
    offers, offered_rows = [], []
    for appraisal in progress.through(appraisals, stages.OFFERING):
        best, offer, flexible = _offer(appraisal, settings)
        for column, values in zip(wanted.arrays, best.arrays, strict=True):
            column[appraisal.cohort.rows] = values
        if offer:
            offers.append(offer)
            offered_rows.append(flexible.cohort.rows)
    if not offers:
        spend, cost = float(np.nansum(wanted.spend)), float(np.nansum(wanted.cost))
        return Decisions(wanted, wanted, spend, 0.0, 0.0, [(spend, cost)])

    market, rows = Market(offers), np.concatenate(offered_rows)
    fixed_spend, fixed_cost = (float(np.nansum(np.delete(column, rows))) for column in (wanted.spend, wanted.cost))
    finite_cost = fixed_cost if fixed_cost < math.inf else 0.0
    points = curve.trace(market, lambda: progress.step(stages.TRACING, _PRICES_AHEAD))
    budget = math.inf if settings.budget is None else settings.budget - fixed_spend
    found = allocate(market, budget, finite_cost, lambda: progress.step(stages.PRICING, _PRICES_AHEAD))

    cost = found.choices.total_cost
    points.append((found.choices.total_spend, cost))
    return Decisions(
        wanted.placed(rows, found.choices),
        wanted,
        market.least.total_spend + fixed_spend,
        found.price,
        (cost - found.bound) / (found.bound + finite_cost) if cost > found.bound else 0.0,
        [(spend + fixed_spend, cost + fixed_cost) for spend, cost in curve.efficient(points)],
    )
