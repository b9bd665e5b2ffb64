"""One scenario's cost against its decision."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..files import check_replaceable, drafted
from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.model import Model, Row
from ..wording import figure, percent
from .drawing import BLUE, GREEN, GREY, ORANGE, canvas, label, spoken, styled

_WITHIN = 0.01


def _cost_rate_curve(model: CostRateModel, scenario: Scenarios, row: Row) -> Figure:
    picture, axes = canvas(3.8)
    best, output = row[model.decision], "miss_probability" if math.isnan(row["cost_rate"]) else "cost_rate"
    typical = row.get("mean_life") or row.get("scale") or 1 / (row["failure_rate"] + row["demand_rate"])
    today = row.get("current", math.inf)
    reach = max(3 * (best if 0 < best < math.inf else typical), 1.15 * today if today < math.inf else 0)
    decisions = np.linspace(0, reach, 401)[1:]
    values = model.evaluate(scenario.take(np.zeros(decisions.size, int)), decisions)[output]
    axes.plot(decisions, values, color=BLUE, linewidth=2)

    marks = [row[output]]
    if output == "cost_rate" and 0 < row["cost_rate_never"] < 6 * row[output]:
        axes.axhline(
            row["cost_rate_never"],
            color=GREY,
            linestyle="--",
            label=f"{model.inaction}: {figure(row['cost_rate_never'])}",
        )
        marks.append(row["cost_rate_never"])
    if best < math.inf:
        name = "given" if row["status"] == "evaluated" else "best"
        axes.plot(best, row[output], "o", color=ORANGE, markersize=8, zorder=3, label=f"{name}: {figure(best)}")
    if today < math.inf and output == "cost_rate":
        axes.plot(today, row["cost_rate_current"], "s", color=GREY, label=f"today: {figure(today)}")
        marks.append(row["cost_rate_current"])
    within = row.get("within", _WITHIN)
    window = model.solve(scenario.changed(within=np.array([within])))
    if (start := window["window_from"][0]) < reach:
        end = window["window_to"][0]
        extent = f"{figure(start)} to {figure(end)}" if end < math.inf else f"{figure(start)} and up"
        axes.axvspan(
            start, min(end, reach), color=GREEN, alpha=0.13, linewidth=0, label=f"within {percent(within)}: {extent}"
        )
    for limit in ("shortest", "longest"):
        if 0 < row.get(limit, 0) < reach:
            axes.axvline(row[limit], color=ORANGE, linestyle=":", label=f"{limit} allowed: {figure(row[limit])}")
    top = max(1.15 * max(marks), min(2 * row[output], 1.1 * np.nanmax(values)) if row[output] else np.nanmedian(values))
    axes.set(xlim=(0, reach), ylim=(0, top if 0 < top < math.inf else None))
    label(axes.xaxis, spoken(model.decision))
    label(axes.yaxis, "cost per unit time" if output == "cost_rate" else spoken(output))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right")
    return picture


def _count_curve(model: Model, scenario: Scenarios, row: Row) -> Figure:
    """For a decision that is a count: of inspections, or of the items in a budget."""
    picture, axes = canvas(3.8)
    name, best = model.decision if model.decision in model.by_name else "budget", row[model.decision]
    domain = model.by_name[name].domain
    counts = np.unique(np.clip(np.linspace(best // 3, 2 * best + 4, 40).round(), domain.low, domain.high))
    free = scenario.without("target_reliability").take(np.zeros(counts.size, int))
    axes.plot(counts, model.solve(free.changed(**{name: counts}))[model.objective], ".-", color=BLUE)
    axes.plot(best, row[model.objective], "o", color=ORANGE, markersize=8, label=f"this scenario: {best:,}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes.xaxis, spoken(model.decision))
    label(axes.yaxis, spoken(model.objective))
    axes.legend()
    return picture


def curve(model: Model, scenario: Scenarios, row: Row) -> Figure:
    return (
        _cost_rate_curve(model, scenario, row)
        if isinstance(model, CostRateModel)
        else _count_curve(model, scenario, row)
    )


def save_plot(path: Path, model: Model, scenario: Scenarios, row: Row, overwrite: bool) -> None:
    if (kind := path.suffix.lower()[1:]) not in ("png", "svg"):
        raise InputError(f"{path} must end in .png or .svg.")
    if row["reason"]:
        raise InputError(f"There is nothing to plot: {row['reason']}.")
    check_replaceable(path, b"drawn by wearout", overwrite)
    with styled(), drafted(path) as draft:
        picture = curve(model, scenario, row)
        picture.suptitle(model.question)
        picture.savefig(draft, format=kind, dpi=150, metadata={"Description": "drawn by wearout"})
