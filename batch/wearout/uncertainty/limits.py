"""The limits on one decision that has to serve all the samples of a case."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..scenarios.columns import Scenarios
from ..scenarios.model import Model
from ..scenarios.parameters import Bools, Floats
from ..scenarios.verdict import is_longer
from .quantiles import quantiles, weighted_quantile

# The share of samples that may miss a safety target. The worst sample would only get worse as more are drawn.
_MAY_MISS = 1 / 20
SAFETY_RULE = "A safety target counts as met if it holds in 19 samples out of 20."


@dataclass(frozen=True)
class DecisionLimits:
    """Each case's limits. `shortest` and `longest` must hold in every sample, and a safety target in 19 out of 20."""

    shortest: Floats
    longest_given: Floats
    longest_safe: Floats  # NaN where there is no target

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, scenarios: Scenarios, valid: Bools, weights: Floats | None = None) -> "DecisionLimits":
        """The limits of some cases.

        `valid` has a row per case and a column per sample, in the scenarios' order. So have any `weights`.
        """

        def by_case(values: Floats) -> Floats:
            return np.where(valid, values if values.size == 1 else values.reshape(valid.shape), np.nan)

        safe = by_case(model.longest_safe(scenarios))
        if valid.shape[1] > 1 and (counts := (~np.isnan(safe)).sum(axis=1)).any():
            share = np.array([_MAY_MISS])
            safe = quantiles(safe, counts, share) if weights is None else weighted_quantile(safe, weights, _MAY_MISS)
        shortest = np.fmax.reduce(by_case(scenarios.get("shortest")), axis=1, initial=0)
        return cls(shortest, np.fmin.reduce(by_case(scenarios.get("longest")), axis=1, initial=np.inf), safe[:, 0])

    def __getitem__(self, index: Any) -> "DecisionLimits":
        return DecisionLimits(self.shortest[index], self.longest_given[index], self.longest_safe[index])

    @property
    def longest(self) -> Floats:
        return np.asarray(np.fmin(self.longest_given, self.longest_safe))

    @property
    def is_set_by_safety(self) -> Bools:
        """Where it is a safety target that sets `longest`."""
        return self.longest_safe < self.longest_given

    def is_unsafe(self, decisions: Floats | float) -> Bools:
        """Where a decision misses the safety target, whichever limit is the stricter."""
        return np.asarray(is_longer(decisions, self.longest_safe))

    def permits(self, decisions: Floats | float) -> Bools:
        return np.asarray(~is_longer(self.shortest, decisions) & ~is_longer(decisions, self.longest))
