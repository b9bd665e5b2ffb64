"""The limits on one decision that has to serve all the samples of a case."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..scenarios.columns import Scenarios
from ..scenarios.model import Model
from ..scenarios.parameters import Bools, Floats
from ..scenarios.verdict import is_longer
from .quantiles import quantiles, weighted_quantile

# The share of samples that may miss a safety target or a floor. The worst would only get worse as more are drawn.
_MAY_MISS = 1 / 20
SAFETY_RULE = "A safety target counts as met if it holds in 19 samples out of 20."
FLOOR_RULE = "An availability floor counts as met if it holds in 19 samples out of 20."


def _common_stretch(shortest: Floats, longest: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of samples' stretches, the decisions around the best covered one that lie in 19 out of 20."""
    weights = np.where(np.isnan(longest), 0.0, weights)
    entering = np.where(shortest <= longest, weights, 0.0)
    ends = np.hstack([shortest, longest])
    order = np.argsort(ends, axis=1, kind="stable")
    ends, steps = (np.take_along_axis(each, order, axis=1) for each in (ends, np.hstack([entering, -entering])))
    covered, places = steps.cumsum(axis=1), np.arange(ends.shape[1])
    peak = covered.argmax(axis=1, keepdims=True)
    falls_short = covered < (1 - _MAY_MISS) * (1 - 1e-12) * weights.sum(axis=1, keepdims=True)
    first = np.where(falls_short & (places < peak), places + 1, 0).max(axis=1, keepdims=True)
    last = np.where(falls_short & (places > peak), places, places[-1]).min(axis=1, keepdims=True)
    is_empty = np.take_along_axis(falls_short, peak, axis=1)
    start, end = (np.take_along_axis(ends, place, axis=1) for place in (first, last))
    return np.where(is_empty, np.inf, start), np.where(is_empty, 0.0, end)


def _safe_for_most(shortest: Floats, longest: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """A column for each end of the decisions that are safe in 19 samples out of 20."""
    counts, is_two_sided = (~np.isnan(longest)).sum(axis=1), ~np.isnan(shortest).all(axis=1)
    start = np.full((len(longest), 1), np.nan)
    if longest.shape[1] == 1 or not counts.any():
        return shortest, longest
    share = np.array([_MAY_MISS])
    end = quantiles(longest, counts, share) if weights is None else weighted_quantile(longest, weights, _MAY_MISS)
    if is_two_sided.any():
        own = (
            each[is_two_sided] for each in (shortest, longest, np.ones(longest.shape) if weights is None else weights)
        )
        start[is_two_sided], end[is_two_sided] = _common_stretch(*own)
    return start, end


@dataclass(frozen=True)
class DecisionLimits:
    """Each case's limits. Those given must hold in every sample, and a safety target or a floor in 19 out of 20."""

    shortest_given: Floats
    longest_given: Floats
    shortest_safe: Floats  # NaN where nothing sets it, like the next
    longest_safe: Floats  # 0 where no decision is safe

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, scenarios: Scenarios, valid: Bools, weights: Floats | None = None) -> "DecisionLimits":
        """The limits of some cases.

        `valid` has a row per case and a column per sample, in the scenarios' order. So have any `weights`.
        """

        def by_case(values: Floats) -> Floats:
            return np.where(valid, values if values.size == 1 else values.reshape(valid.shape), np.nan)

        shortest, longest = np.full((2, *valid.shape), np.nan)
        if valid.any():
            usable = scenarios if valid.all() else scenarios.take(np.flatnonzero(valid))
            shortest[valid], longest[valid] = model.safe_limits(usable)
        return cls(
            np.fmax.reduce(by_case(scenarios.get("shortest")), axis=1, initial=0),
            np.fmin.reduce(by_case(model.longest_given(scenarios)), axis=1, initial=np.inf),
            *(end[:, 0] for end in _safe_for_most(shortest, longest, weights)),
        )

    def __getitem__(self, index: Any) -> "DecisionLimits":
        return DecisionLimits(*(column[index] for column in vars(self).values()))

    @property
    def shortest(self) -> Floats:
        return np.where(self.longest_safe == 0, np.inf, np.fmax(self.shortest_given, self.shortest_safe))

    @property
    def longest(self) -> Floats:
        return np.asarray(np.fmin(self.longest_given, self.longest_safe))

    @property
    def is_set_by_safety(self) -> Bools:
        """Where it is a safety target or a floor that sets `longest`."""
        return self.longest_safe < self.longest_given

    @property
    def starts_by_safety(self) -> Bools:
        """Where it is a floor that sets `shortest`."""
        return self.shortest_safe > self.shortest_given

    def is_unsafe(self, decisions: Floats | float) -> Bools:
        """Where a decision misses the safety target or the floor, whichever limit is the stricter."""
        return np.asarray(is_longer(decisions, self.longest_safe) | is_longer(self.shortest_safe, decisions))

    def permits(self, decisions: Floats | float) -> Bools:
        return np.asarray(~is_longer(self.shortest, decisions) & ~is_longer(decisions, self.longest))
