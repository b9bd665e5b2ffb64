"""Lists drawn from the table of actions, for people: what is due, and what the budget cut."""

import functools
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...scenarios.units import Units
from ...scenarios.verdict import is_same_time
from ..inputs.settings import DATE_COLUMNS, PLANNABLE
from .actions import CLASHING, MODEL

Action = dict[str, Any]  # a row of the table

_NAMING_COLUMNS = 2
_RESULTS = (
    *("row", "model", "reason", "quantity", "usage"),
    *("current", "decision", "due_in", "due_date", "failure_probability"),
    *("cost_per_year", "planned_spend_per_year", "saving_per_year", "miss_probability", "miss_probability_current"),
    *("availability", "availability_current", "availability_floor"),
    *(f"{name}_without_budget" for name in ("decision", "cost_per_year", "planned_spend_per_year", "miss_probability")),
)
_WORK = pa.array([name for name, model in PLANNABLE.items() if model.planned_price])


class Listing:
    """Reads any release's table of actions, whose results may have had to yield their names to the user's columns."""

    def __init__(self, schema: pa.Schema, units: Units) -> None:
        first = schema.names.index(MODEL.name)
        own = [field for field in list(schema)[1:first] if field.name not in DATE_COLUMNS]
        texts = [field for field in own if pa.types.is_string(field.type)]
        self._naming = {f"name {n}": field.name for n, field in enumerate((texts or own)[:_NAMING_COLUMNS])}
        ours = ["row", *schema.names[first:]]
        found = {name: stored for name in (*_RESULTS, "advice") for stored in (name, CLASHING + name) if stored in ours}
        self.stored_names = self._naming | found
        self._duration = functools.lru_cache(1 << 16)(units.duration)

    def plain(self, actions: pa.Table | pa.RecordBatch) -> pa.Table:
        """The columns that lists need, under their usual names. One that the plan lacks is null."""
        columns = dict.fromkeys(_RESULTS, pa.nulls(len(actions), pa.float64()))
        return pa.table(columns | {name: actions[stored] for name, stored in self.stored_names.items()})

    def name(self, action: Action) -> str:
        cells = [action[column] for column in self._naming if action[column] is not None]
        words = [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]
        return " · ".join(words) or f"asset {action['row'] + 1:,}"

    def interval(self, time: float | None) -> str:
        return "never" if time is None else self._duration(time)


def task(action: Action) -> str:
    units = action["quantity"] or 1
    return PLANNABLE[action["model"]].task + (f" {units:,.10g} units" if units != 1 else "")


def work_due(actions: pa.Table) -> pa.Table:
    """The assets with planned work, by date and then by risk. Those with no date come last."""
    has_work = pc.and_(pc.is_in(actions["model"].cast(pa.string()), _WORK), actions["decision"].is_valid())
    return actions.filter(has_work).sort_by([("due_in", "ascending"), ("failure_probability", "descending")])


def budget_cuts(actions: pa.Table) -> pa.Table:
    """The assets that the budget moved, dearest first, with `spend_saved` and `extra_cost`, which may be infinite."""

    def numbers(name: str, null: float) -> Any:
        return actions[name].fill_null(null).to_numpy(), actions[f"{name}_without_budget"].fill_null(null).to_numpy()

    (spend, spend_wanted), (cost, cost_wanted) = numbers("planned_spend_per_year", 0), numbers("cost_per_year", np.nan)
    is_moved = ~is_same_time(*numbers("decision", np.inf)) & ~np.isnan(cost_wanted)
    extra = np.nan_to_num(cost - cost_wanted, nan=np.inf)
    actions = actions.append_column("spend_saved", pa.array(spend_wanted - spend))
    return actions.append_column("extra_cost", pa.array(extra)).filter(is_moved).sort_by([("extra_cost", "descending")])
