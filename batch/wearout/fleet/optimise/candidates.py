"""What a cohort chooses when planned work has a price: each asset minimises cost + price × planned spend."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wearout_kernels.constants import NEGLIGIBLE

from ...scenarios.parameters import Floats, Integers
from .choices import Choices
from .unconstrained import Unconstrained

_SPEND_DIGITS = 13  # so that 1,000 a year on a list's "1 year" fits a budget of 1,000 exactly
_STRETCHES = np.geomspace(1.05, 30, 18)  # of the best decision, in a menu drawn from a continuum
_NUDGES = np.array([-6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6])  # steps around the present decision
_FIRST_POINTS = 1e9 ** np.linspace(0, 1, 14) ** 3  # times the best decision: dense near it, and reaching far
_ADDED_POINTS = 22
_PARABOLAS = 3


class Candidates:
    """The decisions open to some assets whose spend can vary."""

    best: Choices  # at a price of 0
    least: Choices  # of the least planned spend, at an infinite price

    def at(self, price: float, roughly: bool = False) -> Choices:
        """For a finite price above 0. Rough choices are evaluated exactly, but may not be quite the cheapest."""
        raise NotImplementedError

    def menu(self, places: Integers, present: Floats, step: float) -> Choices:
        """Options for some assets. From a continuum, some lie a few relative steps from their present decisions."""
        raise NotImplementedError


def _rounded(values: Floats) -> Floats:
    scale = 10.0 ** np.clip(_SPEND_DIGITS - np.ceil(np.log10(values)), -22, 22)
    return np.where(values > 1e-9, np.round(values * scale) / scale, values)


class Listed(Candidates):
    """A list of allowed decisions. An option that an asset's limits forbid is replaced by the nearest one."""

    def __init__(self, optimum: Unconstrained, allowed: Floats) -> None:
        decisions = permitted_decisions(optimum, allowed)
        menu = Choices.menu([Choices.of(optimum.cohort, column) for column in decisions.T])
        menu, last = Choices(menu.decision, menu.cost, _rounded(menu.spend)), menu[:, -1:]
        is_pointless = (last.decision == np.inf) & (menu.cost >= last.cost * (1 - NEGLIGIBLE))
        self.options = menu.where(is_pointless | np.isnan(menu.cost + menu.spend), last)
        self.best, longest = self.at(0.0), self.options[:, -1]
        self.least = self.best.where(longest.spend < self.best.spend, longest)

    def at(self, price: float, roughly: bool = False) -> Choices:
        return self.options.pick(self.options.priced(price).argmin(axis=1))

    def menu(self, places: Integers, present: Floats, step: float) -> Choices:
        return self.options[places]


def permitted_decisions(optimum: Unconstrained, allowed: Floats) -> Floats:
    """A row per asset, in rising order, with a column for each allowed value and one for never."""
    candidates = np.append(allowed, np.inf)
    permitted = optimum.permits(candidates)
    first = permitted.argmax(axis=1, keepdims=True)
    last = first + permitted.sum(axis=1, keepdims=True) - 1
    return np.asarray(candidates[np.clip(np.arange(len(candidates)), first, last)])


class _Continuum(Candidates):
    """Any decision within the limits. A shorter one than the best both costs and spends more, so it is never wanted."""

    def __init__(self, optimum: Unconstrained, best: Choices) -> None:
        self.optimum, self.cohort, self.best = optimum, optimum.cohort, best
        self.least = Choices.of(self.cohort, optimum.longest)

    def menu(self, places: Integers, present: Floats, step: float) -> Choices:
        cohort, best, least = self.cohort.take(places), self.best[places], self.least[places]
        trials = np.hstack([np.outer(best.decision, _STRETCHES), np.outer(present, 1 + step * _NUDGES)])
        trials = np.clip(trials, best.decision[:, None], least.decision[:, None])
        return Choices.menu([best, *(Choices.of(cohort, column) for column in trials.T), least])


class Repriced(_Continuum):
    """The model's own solver, with the planned cost multiplied by 1 + price."""

    def at(self, price: float, roughly: bool = False) -> Choices:
        model, scenarios = self.cohort.model, self.cohort.scenarios()
        assert model.planned_price
        changes = {model.planned_price: scenarios[model.planned_price] * (1 + price)}
        changes |= {"shortest": self.optimum.shortest, "longest": self.optimum.longest}
        decisions = model.solve(model.bare(scenarios).changed(**changes))[model.decision]
        # The solver fails only where so high a price has put the optimum out of all range.
        return Choices.of(self.cohort, np.where(np.isnan(decisions), self.least.decision, decisions))


class Searched(_Continuum):
    """For a mean over samples, or a discounted cost beside an undiscounted spend, which no kernel minimises.

    The cost and spend are tabulated once. At each price, parabolas then close in on the lowest point of the table.
    """

    @cached_property
    def _table(self) -> Choices:
        """Each added point halves the stretch over which spend and cost change most."""
        best = self.best.decision[:, None]
        reach = np.minimum(np.log(self.least.decision[:, None] / best) / math.log(_FIRST_POINTS[-1]), 1)
        points = np.minimum(best * _FIRST_POINTS**reach, self.least.decision[:, None])
        table = Choices.menu([self.best, *(Choices.of(self.cohort, column) for column in points.T[1:])])
        for _ in range(_ADDED_POINTS):
            change = np.nan_to_num(abs(np.diff(table.spend) * np.diff(np.log(table.cost))), posinf=0)
            widest = change.argmax(axis=1)
            middle = np.sqrt(table.pick(widest).decision) * np.sqrt(table.pick(widest + 1).decision)
            table = self._with(table, middle)
        return table

    def _with(self, menu: Choices, decisions: Floats) -> Choices:
        wider = Choices.menu([menu, Choices.of(self.cohort, decisions)])
        return wider.pick(np.argsort(wider.decision, axis=1))

    def at(self, price: float, roughly: bool = False) -> Choices:
        trio = _around_lowest(self._table, price)
        for _ in range(0 if roughly else _PARABOLAS):
            trio = _around_lowest(self._with(trio, _vertex(trio, price)), price)
        lowest = trio.pick(_lowest(trio, price))
        return lowest.where(~(lowest.priced(price) < self.least.priced(price) * (1 - NEGLIGIBLE)), self.least)


def _lowest(menu: Choices, price: float) -> Integers:
    return np.asarray(np.fmin(menu.priced(price), np.inf).argmin(axis=1))


def _around_lowest(menu: Choices, price: float) -> Choices:
    middle = np.clip(_lowest(menu, price), 1, menu.decision.shape[1] - 2)
    return menu.pick(middle[:, None] + np.array([-1, 0, 1]))


def _vertex(trio: Choices, price: float) -> Floats:
    """Of the parabola in log time through three points. If it is not between them, a point near the lowest."""
    x, y = np.log(trio.decision), trio.priced(price)
    slopes, middles = np.diff(y) / np.diff(x), (x[:, 1:] + x[:, :-1]) / 2
    vertex = middles[:, 0] - slopes[:, 0] * np.diff(middles)[:, 0] / np.diff(slopes)[:, 0]
    is_inside = (vertex > x[:, 0]) & (vertex < x[:, 2]) & (slopes[:, 1] > slopes[:, 0])
    fallback = np.where(y[:, 0] < y[:, 2], middles[:, 0], middles[:, 1])
    return np.asarray(np.clip(np.exp(np.where(is_inside, vertex, fallback)), trio.decision[:, 0], trio.decision[:, 2]))


class FleetCandidates(Candidates):
    """Several offers as one, with their assets in turn."""

    def __init__(self, offers: Sequence[Candidates]) -> None:
        self.offers = offers
        self.is_listed = isinstance(offers[0], Listed)
        self.best = Choices.joined([offer.best for offer in offers])
        self.least = Choices.joined([offer.least for offer in offers])
        self._starts = np.cumsum([0, *(len(offer.best) for offer in offers)])

    def at(self, price: float, roughly: bool = False) -> Choices:
        return Choices.joined([offer.at(price, roughly) for offer in self.offers])

    def menu(self, places: Integers, present: Floats, step: float) -> Choices:
        """The places are in rising order."""
        menus = []
        for offer, start, stop in zip(self.offers, self._starts, self._starts[1:], strict=False):
            own = slice(*np.searchsorted(places, [start, stop]))
            if places[own].size:
                menus.append(offer.menu(places[own] - start, present[own], step))
        return Choices.joined(menus)
