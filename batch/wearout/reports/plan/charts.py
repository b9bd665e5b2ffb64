"""The charts of a plan."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, unknown
from ...fleet.outputs.summary import TALLEST, Summary, Totals
from ..charts.drawing import BLUE, GREEN, GREY, ORANGE, canvas, keep_plain, label, notebook_axes

_KINDS = ("spend", "budget")


def _money(totals: Totals, what: str) -> str:
    return f"{what} ({totals.currency})" if totals.currency else what


def _draw_years(axes: Axes, by_year: Sequence[Mapping[str, float]], totals: Totals, stack: Mapping[str, str]) -> float:
    """Stack some columns of the forecast, each under its label. Returns the tallest bar."""
    years, below = [year["year"] for year in by_year], np.zeros(len(by_year))
    for name, words in stack.items():
        heights = [year[name] for year in by_year]
        axes.bar(years, heights, 0.7, below, color=BLUE if name == "planned_spend" else ORANGE, label=words)
        below = below + heights
    axes.set_xlabel(f"year from {totals.today}")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlim(0.4, len(years) + 0.6)
    axes.grid(False, axis="x")
    return float(below.max())


def _draw_spend(axes: Axes, by_year: Sequence[Mapping[str, float]], totals: Totals) -> None:
    tallest = _draw_years(axes, by_year, totals, {"planned_spend": "planned work", "failure_spend": "failures"})
    if totals.budget is not None and totals.budget <= TALLEST * tallest:
        axes.axhline(totals.budget, color="black", linestyle="--", linewidth=1, label="budget for planned work")
    axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, columnspacing=1, handlelength=1.4)
    label(axes.yaxis, _money(totals, "expected spend"))


def years_ahead(by_year: Sequence[Mapping[str, float]], totals: Totals) -> Figure:
    picture, (spend, failures) = canvas(panels=2, width_ratios=(3, 2))
    _draw_spend(spend, by_year, totals)
    _draw_years(failures, by_year, totals, {"failures": ""})
    label(failures.yaxis, "expected failures")
    return picture


def _draw_budgets(axes: Axes, budgets: pa.Table, totals: Totals) -> None:
    spends, costs = (column.to_numpy() for column in budgets.columns)
    axes.plot(spends, costs, color=BLUE, marker=".", label="least cost for the spend")
    if totals.budget is not None and totals.is_held_back:
        axes.axvline(totals.budget, color=GREY, linestyle="--", linewidth=1, label="budget")
    axes.plot(totals.spend, totals.cost, "o", color=GREEN, markersize=9, label="this plan")
    if totals.with_current and totals.cost_current < np.inf:
        baseline = "today" if totals.with_current == totals.assets else "baseline"
        axes.plot(totals.spend_current, totals.cost_current, "D", color=ORANGE, label=baseline)
    shown = [cost for cost in (totals.cost, totals.cost_current, totals.cost_wanted) if cost < np.inf]
    if shown and axes.get_ylim()[1] > TALLEST * max(shown):
        axes.set_ylim(0, TALLEST * max(shown))
    axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, columnspacing=1, handlelength=1.4)
    label(axes.xaxis, _money(totals, "planned spend per year"))
    label(axes.yaxis, _money(totals, "total cost per year"))


def budget_curve(budgets: pa.Table, totals: Totals) -> Figure:
    picture, axes = canvas()
    _draw_budgets(axes, budgets, totals)
    return picture


def plot_plan(summary: Summary, budgets: pa.Table, kind: str, ax: Axes | None) -> Axes:
    """One of the two charts, in the user's own style."""
    if kind not in _KINDS:
        raise unknown("kind of plot", kind, _KINDS)
    if not summary.totals.assets:
        raise InputError("There is nothing to plot: no asset could be planned.")
    axes = notebook_axes(ax)
    if kind == "spend":
        _draw_spend(axes, summary.by_year, summary.totals)
    else:
        _draw_budgets(axes, budgets, summary.totals)
    keep_plain(axes)
    return axes
