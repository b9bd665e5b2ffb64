"""Decisions with what they cost and spend in a year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...scenarios.parameters import Bools, Floats, Integers
from .cohorts import Cohort


@dataclass(frozen=True)
class Choices:
    """Decisions with their costs and spends, a row per asset. A menu also has a column per option."""

    decision: Floats
    cost: Floats
    spend: Floats  # the part of the cost that is planned work

    @classmethod
    def of(cls, cohort: Cohort, decisions: Floats) -> "Choices":
        return cls(decisions, cohort.cost(decisions), cohort.planned_spend(decisions))

    @classmethod
    def joined(cls, parts: Sequence["Choices"]) -> "Choices":
        """The assets of each, in turn."""
        return cls(*map(np.concatenate, zip(*(part.arrays for part in parts), strict=True)))

    @classmethod
    def menu(cls, options: Sequence["Choices"]) -> "Choices":
        """The options of each, side by side."""
        return cls(*map(np.column_stack, zip(*(option.arrays for option in options), strict=True)))

    def __len__(self) -> int:
        return len(self.decision)

    def __getitem__(self, index: Any) -> "Choices":
        return Choices(*(array[index] for array in self.arrays))

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.decision, self.cost, self.spend

    @cached_property
    def total_cost(self) -> float:
        return float(self.cost.sum())

    @cached_property
    def total_spend(self) -> float:
        return float(self.spend.sum())

    def priced(self, price: float) -> Floats:
        """The cost, with each unit of planned spend charged `price` more."""
        return self.cost + price * self.spend

    def pick(self, options: Integers) -> "Choices":
        """The option that each asset takes from a menu, or a row of them."""
        assets = np.arange(len(self))
        return self[assets if options.ndim == 1 else assets[:, None], options]

    def where(self, assets: Bools, others: "Choices") -> "Choices":
        """These choices, but the others for some assets."""
        return Choices(*(np.where(assets, new, old) for new, old in zip(others.arrays, self.arrays, strict=True)))

    def placed(self, places: Integers, others: "Choices") -> "Choices":
        """These choices, with the others in some places."""
        arrays = [array.copy() for array in self.arrays]
        for array, new in zip(arrays, others.arrays, strict=True):
            array[places] = new
        return Choices(*arrays)
