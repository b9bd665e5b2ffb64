"""The charts of a plan."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from ...fleet.outputs.summary import Totals
from ...scenarios.parameters import Floats
from ..charts.drawing import BLUE, GREEN, GREY, ORANGE, canvas, label

_TALLEST = 4  # times the plan's cost, above which a curve that climbs without limit is cut off


def _money(totals: Totals, what: str) -> str:
    return f"{what} ({totals.currency})" if totals.currency else what


def years_ahead(by_year: Sequence[Mapping[str, float]], totals: Totals) -> Figure:
    picture, (spend, failures) = canvas(panels=2, width_ratios=(3, 2))
    column = {name: np.array([year[name] for year in by_year]) for name in by_year[0]}
    years, planned = column["year"], column["planned_spend"]
    spend.bar(years, planned, 0.7, color=BLUE, label="planned work")
    spend.bar(years, column["failure_spend"], 0.7, bottom=planned, color=ORANGE, label="failures")
    if totals.budget is not None and totals.budget <= _TALLEST * (planned + column["failure_spend"]).max():
        spend.axhline(totals.budget, color="black", linestyle="--", linewidth=1, label="budget for planned work")
    spend.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, columnspacing=1, handlelength=1.4)
    label(spend.yaxis, _money(totals, "expected spend"))
    failures.bar(years, column["failures"], 0.7, color=ORANGE)
    label(failures.yaxis, "expected failures")
    for axes in spend, failures:
        axes.set_xlabel(f"year from {totals.today}")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlim(0.4, len(years) + 0.6)
        axes.grid(False, axis="x")
    return picture


def budget_curve(spends: Floats, costs: Floats, totals: Totals) -> Figure:
    picture, axes = canvas()
    axes.plot(spends, costs, color=BLUE, marker=".", label="least cost for the spend")
    if totals.budget is not None and totals.is_held_back:
        axes.axvline(totals.budget, color=GREY, linestyle="--", linewidth=1, label="budget")
    axes.plot(totals.spend, totals.cost, "o", color=GREEN, markersize=9, label="this plan")
    if totals.with_current and totals.cost_current < np.inf:
        baseline = "today" if totals.with_current == totals.assets else "baseline"
        axes.plot(totals.spend_current, totals.cost_current, "D", color=ORANGE, label=baseline)
    shown = [cost for cost in (totals.cost, totals.cost_current, totals.cost_wanted) if cost < np.inf]
    if shown and axes.get_ylim()[1] > _TALLEST * max(shown):
        axes.set_ylim(0, _TALLEST * max(shown))
    axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    label(axes.xaxis, _money(totals, "planned spend per year"))
    label(axes.yaxis, _money(totals, "total cost per year"))
    return picture
