"""A finished plan."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from .totals import Totals


@dataclass(frozen=True)
class Summary:
    """What the first sheet and the report say. A folder's manifest keeps it."""

    totals: Totals
    by_year: list[dict[str, float]]
    warnings: list[str]
    notes: list[str]


@dataclass(frozen=True, repr=False)
class Plan:
    """`actions`, `forecast` and `budgets` are Arrow tables. It prints as a summary."""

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
