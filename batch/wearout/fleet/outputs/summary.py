"""A plan's summary: the fleet's totals, in numbers and in words."""

import math
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...scenarios.sentences import baseline, less_or_more
from ...scenarios.units import Units
from ...scenarios.verdict import Comparison
from ...wording import counted, figure, percent
from ..inputs.settings import DAYS_IN_YEAR
from ..optimise.decisions import Decisions
from .per_asset import AssetResults

SOON = 90  # days
TALLEST = 4  # times the plan's cost: a chart that went higher would flatten what matters
_ROUNDING = 1e-9
_NO_GAP = 1e-6


@dataclass(frozen=True)
class Totals:
    """Counts and yearly sums over the assets in the plan. A cost is infinite if it grows without limit."""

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
    is_gap_proven: bool = False  # a stored plan may not say

    @classmethod
    def of(cls, results: AssetResults, decisions: Decisions) -> "Totals":
        def total(column: Any) -> float:
            return float(np.nansum(column))

        settings, days, is_due_now = results.register.settings, results.days_left, results.due_in == 0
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
            budget=settings.budget if settings.budget < math.inf else None,
            cost_wanted=total(decisions.wanted.cost),
            spend_wanted=total(decisions.wanted.spend),
            least_spend=decisions.least_spend,
            price=None if math.isnan(decisions.price) else decisions.price,
            gap=decisions.gap,
            is_gap_proven=decisions.is_gap_proven,
        )

    def stored(self) -> dict[str, Any]:
        """The totals as JSON can hold them, which is without infinity."""
        return {name: "inf" if value == math.inf else value for name, value in vars(self).items()}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Totals":
        values: dict[str, Any] = {member.name: stored[member.name] for member in fields(cls) if member.name in stored}
        values |= {name: math.inf for name in values if values[name] == "inf" and name != "currency"}
        return cls(**values)

    def money(self, amount: float) -> str:
        return Units(currency=self.currency).money(amount)

    @property
    def a_year(self) -> str:
        """What ends the heading of a column of yearly sums."""
        return f"({self.currency} a year)" if self.currency else "a year"

    @property
    def is_over_budget(self) -> bool:
        return self.budget is not None and self.least_spend > self.budget * (1 + _ROUNDING)

    @property
    def is_held_back(self) -> bool:
        return self.spend < self.spend_wanted * (1 - _ROUNDING)

    @property
    def baseline_label(self) -> str:
        """The words that say of a cost or a spend that it is the baseline's."""
        if 0 < self.with_current < self.assets:
            return "of the baseline"
        return "today" if self.with_current else "with no planned work"

    @property
    def baseline(self) -> str:
        """What the plan is compared with."""
        return baseline(self.with_current, self.assets, "asset", "doing no planned work")

    def on_the_cuts(self, count: int) -> str:
        extra = f"adds {self.money(self.cost - self.cost_wanted)} a year to the total cost"
        effect = extra if self.cost < math.inf else "lets repairs grow without limit"
        saved = f"{self.money(self.spend_wanted - self.spend)} a year off planned work"
        return f"The budget stretches {counted(count, 'asset')}. That takes {saved}, and {effect}."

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
        compared = Comparison(self.cost, self.cost_current)
        if compared.is_slight:
            return [cost, f"That is {'much ' if compared.saving else ''}the same as {self.baseline}."]
        share = f" ({percent(abs(compared.share))})" if self.cost_current else ""
        change = f"{self.money(abs(compared.saving))} a year{share} {less_or_more(compared)}"
        return [cost, f"That is {change} than {self.baseline}."]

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
        return [*said, self._gap()]

    def _gap(self) -> str:
        if not self.is_gap_proven:
            shortfall = f" It may cost about {percent(self.gap)} more." if self.gap > _NO_GAP else ""
            return f"This is the cheapest plan that was found, but it is not proven to be the cheapest.{shortfall}"
        if self.gap <= _NO_GAP:
            return "No plan within the budget is cheaper, to within one part in a million."
        return f"This plan costs at most {percent(self.gap)} more than the cheapest within the budget."


@dataclass(frozen=True)
class Summary:
    """What the first sheet and the report say. A folder's manifest keeps it."""

    totals: Totals
    by_year: list[dict[str, float]]
    warnings: list[str]
    notes: list[str]
    units: Units


@dataclass(frozen=True, repr=False)
class Plan:
    """A finished plan, as three Arrow tables. It prints as its summary."""

    actions: pa.Table
    forecast: pa.Table
    budgets: pa.Table
    gap: float  # the most by which the plan's cost can exceed the best within the budget, as a share of that
    output: Path | None
    _summary: Summary

    def __repr__(self) -> str:
        totals, written = self._summary.totals, [f"Output: {self.output}"] if self.output else []
        left_out = [f"Left out, with a reason: {totals.left_out:,} more."] if totals.left_out and totals.assets else []
        return "\n".join([*totals.finding(), *left_out, *totals.on_the_budget(), *self._summary.notes, *written])
