"""The decisions that are open to some assets, and which of them minimises cost + price × planned spend."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wearout_kernels.constants import NEGLIGIBLE

from ...scenarios.parameters import Floats
from ...uncertainty.limits import DecisionLimits
from .choices import Choices
from .cohorts import Cohort

_SPEND_DIGITS = 13  # so that 1,000 a year on a list's "1 year" fits a budget of 1,000 exactly
_WORK_OF_A_SOLUTION, _WORK_OF_A_SEARCH = 100, 250_000  # in options of a list; a search has that much to set up
_STRETCHES = np.append(100 ** np.linspace(0, 1, 31) ** 2, np.inf)  # times the best decision, closest together near it


def permitted_decisions(limits: DecisionLimits, allowed: Floats) -> Floats:
    """A row per asset of the allowed values and never, rising. One that its limits forbid becomes the nearest."""
    values = np.append(allowed, np.inf)
    permitted = limits.permits(values[:, None]).T
    first = permitted.argmax(axis=1, keepdims=True)
    last = first + permitted.sum(axis=1, keepdims=True) - 1
    return np.asarray(values[np.clip(np.arange(len(values)), first, last)])


def _rounded(values: Floats) -> Floats:
    scale = 10.0 ** np.clip(_SPEND_DIGITS - np.ceil(np.log10(values)), -22, 22)
    return np.where(values > 1e-9, np.round(values * scale) / scale, values)


@dataclass(frozen=True)
class Listed:
    """A list of allowed decisions, each with its cost and spend."""

    options: Choices
    is_searched = False

    @classmethod
    def of(cls, cohort: Cohort, decisions: Floats) -> "Listed":
        menu = Choices.menu([Choices.of(cohort, column) for column in decisions.T])
        menu, last = Choices(menu.decision, menu.cost, _rounded(menu.spend)), menu[:, -1:]
        is_pointless = (last.decision == np.inf) & (menu.cost >= last.cost * (1 - NEGLIGIBLE))
        return cls(menu.where(is_pointless | np.isnan(menu.cost + menu.spend), last))

    @cached_property
    def best(self) -> Choices:
        return self.at(0.0)

    @cached_property
    def least(self) -> Choices:
        longest = self.options.pick(self.options.decision.argmax(axis=1))
        return self.best.where(longest.spend < self.best.spend, longest)

    @property
    def work(self) -> int:
        return self.options.cost.size

    def at(self, price: float) -> Choices:
        return self.options.pick(self.options.priced(price).argmin(axis=1))

    def confined(self, shortest: Floats, longest: Floats) -> "Listed":
        is_inside = (self.options.decision >= shortest[:, None]) & (self.options.decision <= longest[:, None])
        return Listed(self.options.where(~is_inside, self.options.pick(is_inside.argmax(axis=1)[:, None])))

    def affordable(self, asset: int, dearer: float, cheaper: float, spend: float) -> float:
        own = self.options[asset]
        return float(own.decision.min(where=(own.decision > dearer) & (own.spend <= spend), initial=cheaper))


@dataclass(frozen=True)
class Continuum:
    """Any decision within the limits. Planned spend falls as the decision grows."""

    cohort: Cohort
    shortest: Floats
    longest: Floats
    found: dict[float, Floats] = field(default_factory=dict)  # the decisions at each price that a search has tried

    @cached_property
    def best(self) -> Choices:
        return self.at(0.0)

    @cached_property
    def least(self) -> Choices:
        return Choices.of(self.cohort, self.longest)

    @property
    def work(self) -> int:
        return _WORK_OF_A_SOLUTION * len(self.cohort) * self.cohort.samples + _WORK_OF_A_SEARCH * self.is_searched

    @property
    def is_searched(self) -> bool:
        """Whether the cheapest decision takes a search by trials, which is slow and is no proof."""
        return bool(self.cohort.draws) or self.cohort.is_discounted

    def at(self, price: float) -> Choices:
        # A higher price never shortens a decision, so the prices on either side leave little to search.
        # A model's own solver is quicker without such limits.
        low, high = self.shortest, self.longest
        for tried, decisions in self.found.items() if self.is_searched or price in self.found else ():
            low = np.fmax(low, decisions) if tried <= price else low
            high = np.fmin(high, decisions) if tried >= price else high
        decisions, undecided = high.copy(), np.flatnonzero(low < high)
        if undecided.size:
            cohort = self.cohort if undecided.size == len(high) else self.cohort.take(undecided)
            # It fails only where so high a price has put the optimum out of all range.
            decisions[undecided] = np.fmin(cohort.cheapest(price, low[undecided], high[undecided]), high[undecided])
        if self.is_searched:
            self.found[price] = decisions
        return Choices.of(self.cohort, decisions)

    @property
    def options(self) -> Choices:
        decisions = np.fmin(np.outer(_STRETCHES, self.best.decision), self.longest)
        menu = Choices.menu([Choices.of(self.cohort, column) for column in decisions])
        return menu.where(np.isnan(menu.cost + menu.spend), menu[:, -1:])

    def confined(self, shortest: Floats, longest: Floats) -> "Continuum":
        low, high = np.maximum(self.shortest, shortest), np.minimum(self.longest, longest)
        still = {price: np.where((own >= low) & (own <= high), own, np.nan) for price, own in self.found.items()}
        return Continuum(self.cohort, low, high, still)

    def affordable(self, asset: int, dearer: float, cheaper: float, spend: float) -> float:
        from scipy.optimize import brentq

        cohort = self.cohort.take(np.array([asset]))

        def excess(share: float) -> float:
            """The overspend at `dearer` over a share, which is 0 for never."""
            return float(cohort.planned_spend(dearer / np.array([share]))[0]) - spend * (1 - NEGLIGIBLE)

        if not excess(dearer / cheaper) < 0 < excess(1):
            return float(midway(dearer, cheaper))
        return float(dearer / brentq(excess, dearer / cheaper, 1, xtol=1e-300, rtol=1e-14))


def midway(shorter: Any, longer: Any) -> Any:
    """The decision halfway between two by how often the work falls due, so that the longer may be never."""
    return 2 / (np.divide(1, shorter) + np.divide(1, longer))


class Candidates:
    """The decisions open to a fleet's assets whose spend can vary: those of each of its cohorts, in turn."""

    def __init__(self, parts: Sequence[Listed | Continuum]) -> None:
        self.parts, self._starts = parts, np.cumsum([0, *(len(part.best) for part in parts)])
        self.best = Choices.joined([part.best for part in parts])  # at a price of 0
        self.least = Choices.joined([part.least for part in parts])  # which spend least, as at an infinite price
        self.work = sum(part.work for part in parts)  # about what one price takes to work out

    @property
    def options(self) -> Choices:
        """A menu: all the decisions of a list, or a selection from a continuum."""
        return Choices.joined([part.options for part in self.parts])

    def at(self, price: float) -> Choices:
        """The choices at a finite price."""
        return Choices.joined([part.at(price) for part in self.parts])

    def confined(self, shortest: Floats, longest: Floats) -> "Candidates":
        """The candidates that also lie within further limits."""
        owns = itertools.starmap(slice, itertools.pairwise(self._starts))
        return Candidates([p.confined(shortest[own], longest[own]) for p, own in zip(self.parts, owns, strict=True)])

    def affordable(self, asset: int, dearer: float, cheaper: float, spend: float) -> float:
        """An asset's shortest decision that needs at most this spend, between two that need more and no more."""
        number = int(np.searchsorted(self._starts, asset, side="right")) - 1
        return self.parts[number].affordable(asset - self._starts[number], dearer, cheaper, spend)
