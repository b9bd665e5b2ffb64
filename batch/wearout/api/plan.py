"""`plan`, and the plan that it returns."""

import os
from typing import TYPE_CHECKING

from ..fleet.outputs.summary import Plan
from ..fleet.planning import make_plan
from ..study.file import StudySource

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DrawablePlan(Plan):
    def plot(self, ax: "Axes | None" = None, *, kind: str = "spend") -> "Axes":
        """Draw the spend by year, or with kind="budget" the total cost against the planned spend.

        `ax` is the matplotlib Axes to draw on; by default a new figure's. Returns the Axes.
        """
        from ..reports.plan.charts import plot_plan

        return plot_plan(self._summary, self.budgets, kind, ax)


def plan(study: StudySource, output: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> DrawablePlan:
    """What to do for each asset of a mixed fleet, when it is due, and what that costs, within a budget.

    Parameters
    ----------
    study: a TOML file, or a dict of the same form, whose table may then be an Arrow, pandas or Polars table. It needs
        table and time_unit, and may have model, lives, today, years, budget, allowed, samples and parameters.
    output: a workbook (.xlsx), a folder, or a file ending in .csv or .parquet. By default nothing is written.
        If no asset can be planned, asking for one is an `InputError`.
    overwrite: whether to replace an existing file, or a folder that holds another run.

    Returns
    -------
    A record that prints as a summary, with:
    actions: an Arrow table with a row per asset, by falling saving. It has advice, decision, due_date, cost_per_year,
        planned_spend_per_year, saving_per_year and more. A bad row has the status invalid, and a reason.
    forecast: a table of each asset's expected planned actions, failures and spend in each year.
    budgets: a table of the fleet's least cost_per_year against its planned_spend_per_year.
    gap: the most by which the plan's cost can exceed the best within the budget, as a share. With samples or
        discounting and no list, it is an estimate.
    output: the path that was written, or None.
    plot(ax=None, kind="spend"): draws the spend by year, or with kind="budget" the budget curve.

    Examples
    --------
    >>> import wearout
    >>> pumps = {"tag": ["P-1", "P-2"], "scale": [1000, 1500], "age": [300, 200]}
    >>> made = wearout.plan({
    ...     "table": pumps, "model": "age-replacement", "time_unit": "days", "today": "2027-01-01",
    ...     "allowed": ["1 year", "2 years", "3 years"], "budget": 1000,
    ...     "parameters": {"shape": 2.5, "planned_cost": 1000, "failure_cost": 5000},
    ... })
    >>> for action in made.actions.to_pylist():
    ...     print(action["tag"], action["decision"], action["due_date"])
    P-1 730.0 2028-03-06
    P-2 730.0 2028-06-14
    """
    return DrawablePlan(**vars(make_plan(study, output, overwrite)))
