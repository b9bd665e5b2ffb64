"""The fleet's totals, in numbers and in words."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...scenarios.units import Units
from ...wording import counted, figure, percent
from ..inputs.register import DAYS_IN_YEAR
from ..inputs.settings import PlanSettings
from ..optimise.decisions import Decisions
from .per_asset import AssetResults

SOON = 90  # days
_SLIGHT = 1e-9  # a share that may be rounding
_NO_GAP = 1e-6


@dataclass(frozen=True)
class Totals:
    """Money is per year, over the assets in the plan. A cost is infinite if it grows without limit."""

    today: str
    currency: str | None
    assets: int
    left_out: int
    with_current: int
    with_due_date: int
    due_now: int
    due_soon: int  # and not now
    due_in_a_year: int  # all that are
    never: int
    cost: float
    cost_current: float
    saving: float  # over the assets whose two costs are finite
    spend: float
    spend_current: float
    budget: float | None
    cost_wanted: float  # with no budget
    spend_wanted: float
    least_spend: float
    price: float | None
    gap: float

    @classmethod
    def of(cls, results: AssetResults, decisions: Decisions, settings: PlanSettings) -> "Totals":
        def total(column: Any) -> float:
            return float(np.nansum(column))

        days, is_due_now = results.days_left, results.due_in == 0
        return cls(
            today=settings.today.isoformat(),
            currency=settings.units.currency,
            assets=int(results.is_planned.sum()),
            left_out=int((~results.is_planned).sum()),
            with_current=int((~np.isnan(results.current)).sum()),
            with_due_date=int((~np.isnan(days)).sum()),
            due_now=int(is_due_now.sum()),
            due_soon=int(((days <= SOON) & ~is_due_now).sum()),
            due_in_a_year=int((days <= DAYS_IN_YEAR).sum()),
            never=int((results.decision == np.inf).sum()),
            cost=total(results.cost),
            cost_current=total(results.cost_current),
            saving=total(results.saving[np.isfinite(results.saving)]),
            spend=total(results.spend),
            spend_current=total(results.spend_current),
            budget=settings.budget,
            cost_wanted=total(decisions.wanted.cost),
            spend_wanted=total(decisions.wanted.spend),
            least_spend=decisions.least_spend,
            price=None if math.isnan(decisions.price) else decisions.price,
            gap=decisions.gap,
        )

    def stored(self) -> dict[str, Any]:
        """JSON has no infinity."""
        return {name: "inf" if value == math.inf else value for name, value in vars(self).items()}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Totals":
        values: dict[str, Any] = {member.name: stored[member.name] for member in fields(cls)}
        values |= {name: math.inf for name in values if values[name] == "inf" and name != "currency"}
        return cls(**values)

    def money(self, amount: float) -> str:
        return Units(currency=self.currency).money(amount)

    @property
    def is_over_budget(self) -> bool:
        return self.budget is not None and self.least_spend > self.budget * (1 + _SLIGHT)

    @property
    def is_held_back(self) -> bool:
        return self.spend < self.spend_wanted * (1 - _SLIGHT)

    @property
    def baseline(self) -> str:
        """What the plan is compared with."""
        return "today's practice" if self.with_current else "doing no planned work"

    def finding(self) -> list[str]:
        if not self.assets:
            return ["No asset could be planned."]
        return [*self._costs(), *self._due()]

    def _costs(self) -> list[str]:
        opening, planned = f"The plan for {counted(self.assets, 'asset')}", self.money(self.spend)
        if self.cost == math.inf:
            return [f"{opening} spends {planned} a year on planned work, and its repairs grow without limit."]
        cost = f"{opening} costs {self.money(self.cost)} a year, of which {planned} is planned work."
        if self.cost_current == math.inf:
            return [cost, f"The cost of {self.baseline} grows without limit."]
        if abs(self.saving) <= _SLIGHT * self.cost:
            return [cost, f"That is the same as {self.baseline}."]
        share = f" ({percent(abs(self.saving) / self.cost_current)})" if self.cost_current else ""
        side = "less" if self.saving > 0 else "more"
        return [cost, f"That is {self.money(abs(self.saving))} a year{share} {side} than {self.baseline}."]

    def _due(self) -> list[str]:
        if not self.with_due_date:
            return []
        now = {0: "No asset is", 1: "1 asset is"}.get(self.due_now, f"{self.due_now:,} assets are")
        soon = {0: "none falls", 1: "1 falls"}.get(self.due_soon, f"{self.due_soon:,} fall")
        return [f"{now} due now, and {soon} due in the next {SOON} days."]

    def on_the_budget(self) -> list[str]:
        if self.budget is None or self.is_over_budget or not self.assets:
            return []
        budget = f"The budget of {self.money(self.budget)} a year"
        if not self.is_held_back:
            return [f"{budget} is enough for the best plan, so more would save nothing."]
        said = [f"{budget} holds the plan back: the best would spend {self.money(self.spend_wanted)} on planned work."]
        if self.cost < math.inf:
            said.append(f"In all, that plan would cost {self.money(self.cost - self.cost_wanted)} a year less.")
        if self.price is not None:
            unit = self.currency or "unit"
            said.append(f"One more {unit} of budget would lower the total cost by about {figure(self.price, 3)}.")
        if self.gap <= _NO_GAP:
            return [*said, "No plan within the budget is cheaper, to within one part in a million."]
        return [*said, f"This plan costs at most {percent(self.gap)} more than the cheapest within the budget."]
