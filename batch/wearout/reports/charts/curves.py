"""One scenario's cost against its decision, and the plot of `solve`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ...models.downtime import FLOOR, DowntimeModel
from ...replacing import check_outputs, plot_file
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.model import Model, Row
from ...scenarios.parameters import Floats
from ...scenarios.units import NO_UNITS, Units
from ...scenarios.verdict import Comparison
from ...uncertainty.limits import DecisionLimits
from ...wording import figure, percent, uptime_percent
from ..data.measures import Measures
from .drawing import BLUE, GREEN, GREY, ORANGE, canvas, measured, save_picture, shared_legend, styled

_WITHIN = 0.01
_POINTS = 400
_MOST_EVALUATIONS = 1 << 17  # for a curve that is a mean over samples
_NEVER_SHOWN_BELOW = 6  # times the best cost; above that, its line would flatten the curve


def _typical_time(model: Model, row: Row) -> float:
    if "life" in row:
        return float((row.get("mean_life") or row["scale"]) + max(row.get("failure_free_time", 0), 0))
    if model.is_protective:
        return float(1 / (row["failure_rate"] + row.get("demand_rate", 0)))
    # A formula without a life has only its parameters to go by.
    powers = {"time": 1, "per time": -1}
    given = (p for p in model.parameters if p.dimension in powers and 0 < row.get(p.name, 0) < math.inf)
    return float(max((row[p.name] ** powers[p.dimension] for p in given), default=1))


class _Sweep:
    """A cost-rate model's outputs over a range of decisions. With several scenarios, they are means."""

    def __init__(self, model: CostRateModel, scenarios: Scenarios, row: Row, units: Units) -> None:
        self.model, self.scenarios, self.row = model, scenarios, row
        self.best, self.today = row[model.decision], row.get("current", math.inf)
        self.reach = 3 * (self.best if 0 < self.best < math.inf else _typical_time(model, row))
        self.reach = min(self.reach, 1.05 * row.get("mission_time", math.inf))
        if self.today < math.inf:
            self.reach = max(self.reach, 1.15 * self.today)
        self.measures = Measures(model, units)
        self.time = self.measures.of(model.decision, [self.reach / 3])

        points = min(_POINTS, _MOST_EVALUATIONS // scenarios.rows)
        evenly = np.linspace(0, self.reach, points + 1)[1:]
        near_best = self.best * np.geomspace(0.1, 3, points // 8)  # which may lie far below today's
        corners = [self.best, self.today, row.get("failure_free_time", 0), row.get("mission_time", 0)]
        decisions = np.unique([*evenly, *near_best, *corners])
        self.decisions = decisions[(decisions > 0) & (decisions <= self.reach)]
        self.outputs = self.at(self.decisions)

    def at(self, decisions: Floats) -> dict[str, Floats]:
        rows = self.scenarios.rows
        repeated = self.scenarios.take(np.tile(np.arange(rows), decisions.size))
        answers = self.model.evaluate(repeated, np.repeat(decisions, rows))
        names = [name for name in ("cost_rate", "miss_probability", "availability") if name in answers]
        return {name: answers[name].reshape(-1, rows).mean(axis=1) for name in names}

    def draw(self, axes: Axes, output: str, factor: float, best_label: str) -> list[float]:
        """The curve with the decision and today's on it. Returns the heights of those two."""
        values, heights = self.outputs[output] * factor, []
        axes.plot(self.decisions * self.time.factor, values, color=BLUE, linewidth=2)
        marks = (self.best, best_label, "o", ORANGE), (self.today, "today", "s", GREY)
        for decision, name, marker, colour in marks:
            if decision < math.inf:
                height = self.at(np.array([decision]))[output][0] * factor
                text = f"{name}: {self.measures.decision(decision)}"
                style: Any = {"color": colour, "markersize": 8, "zorder": 4 if colour == ORANGE else 3}
                axes.plot(decision * self.time.factor, height, marker, label=text, **style)
                heights.append(height)
        axes.set_xlim(0, self.reach * self.time.factor)
        measured(axes.xaxis, self.time)
        return [height for height in heights if math.isfinite(height)]

    def rule(self, axes: Axes, time: float, name: str, colour: str) -> None:
        if 0 < time < self.reach:
            text = f"{name}: {self.measures.decision(time)}"
            axes.axvline(time * self.time.factor, color=colour, linestyle=":", label=text)


def _best_label(sweep: _Sweep) -> str:
    row = sweep.row
    if row["status"] == "evaluated":
        return "given"
    if "target_miss_probability" in row or "target_time_between_misses" in row:
        return "longest within the target"
    name = "best on average" if sweep.scenarios.rows > 1 else "best"
    is_slight = row["status"] == "optimal" and Comparison(row["cost_rate"], row["cost_rate_never"]).is_slight
    return f"{name}, by a negligible margin" if is_slight else name


def _draw_window(axes: Axes, sweep: _Sweep) -> None:
    within = sweep.row.get("within", _WITHIN)
    window = sweep.model.solve(sweep.scenarios.changed(within=np.array([within])))
    start, end = window["window_from"][0], window["window_to"][0]
    if start < sweep.reach:
        measures, name = sweep.measures, sweep.model.decision
        extent = measures.span(name, start, end) if end < math.inf else f"{measures.decision(start)} and up"
        edges = np.array([start, min(end, sweep.reach)]) * sweep.time.factor
        axes.axvspan(*edges, color=GREEN, alpha=0.13, linewidth=0, label=f"within {percent(within)}: {extent}")


def _draw_cost(axes: Axes, sweep: _Sweep) -> None:
    row, money = sweep.row, sweep.measures.of("cost_rate")
    cost, never = row["cost_rate"] * money.factor, row["cost_rate_never"] * money.factor
    heights = [cost, *sweep.draw(axes, "cost_rate", money.factor, _best_label(sweep))]
    if never != 0 and abs(never) < _NEVER_SHOWN_BELOW * abs(cost):
        axes.axhline(never, color=GREY, linestyle="--", label=f"{sweep.model.inaction}: {figure(never)}")
        heights.append(never)
    if sweep.scenarios.rows == 1:
        _draw_window(axes, sweep)
        sweep.rule(axes, row.get("failure_free_time", 0), "no failures before", GREEN)
    for limit in ("shortest", "longest"):
        sweep.rule(axes, row.get(limit, 0), f"{limit} allowed", ORANGE)
    limits = DecisionLimits.of(sweep.model, sweep.scenarios, np.ones((1, sweep.scenarios.rows), bool))
    label = "misses the PFD target" if sweep.model.is_protective else "misses the availability floor"
    for start, end in (0, min(limits.shortest_safe[0], sweep.reach)), (limits.longest_safe[0], sweep.reach):
        if start < end:
            axes.axvspan(
                start * sweep.time.factor, end * sweep.time.factor, color=ORANGE, alpha=0.1, linewidth=0, label=label
            )
            label = ""
    curve = sweep.outputs["cost_rate"] * money.factor
    room = min(2 * cost, 1.1 * np.nanmax(curve)) if cost else np.nanmedian(curve)
    top = max(1.15 * max(heights), room, 1.5 * np.nanmin(curve))
    if (lowest := min(np.nanmin(curve), *heights)) < 0:  # a formula's profit
        axes.set_ylim(1.15 * lowest, max(1.15 * max(heights), -0.5 * lowest))
    else:
        axes.set_ylim(0, top if 0 < top < math.inf else None)
    measured(axes.yaxis, money)


def _draw_pfd(axes: Axes, sweep: _Sweep) -> None:
    sweep.draw(axes, "miss_probability", 1, _best_label(sweep))
    target = sweep.model.greatest_pfd(sweep.scenarios).mean()
    if not math.isnan(target):
        axes.axhline(target, color=ORANGE, linestyle="--", label=f"target PFD: {figure(target)}")
    axes.set_ylim(bottom=0)
    measured(axes.yaxis, sweep.measures.of("miss_probability"))


def _draw_availability(axes: Axes, sweep: _Sweep) -> None:
    heights = sweep.draw(axes, "availability", 1, _best_label(sweep))
    if floor := float(sweep.scenarios.get(FLOOR, 0).mean()):
        axes.axhline(floor, color=ORANGE, linestyle="--", label=f"floor: {uptime_percent(floor)}")
        heights.append(floor)
    # The curve starts from nothing, and all that matters lies near its top.
    highest = np.nanmax([*sweep.outputs["availability"], *heights])
    depth = max(1.3 * (highest - min([*heights, sweep.outputs["availability"][-1]])), 0.5 * (1 - highest), 1e-9)
    axes.set_ylim(max(highest - depth, 0), highest + 0.1 * depth)
    measured(axes.yaxis, sweep.measures.of("availability"))


def _beside_the_cost(model: Model, row: Row) -> Callable[[Axes, _Sweep], None] | None:
    """What draws a device's PFD, or the availability of a unit whose jobs take time."""
    if isinstance(model, DowntimeModel) and any(row.get(name, 0) > 0 for name in model.durations):
        return _draw_availability
    return _draw_pfd if model.is_protective else None


def _draw_counts(axes: Axes, model: Model, scenario: Scenarios, row: Row, units: Units) -> None:
    """Draw the objective against a decision that is a count: of inspections, or of the items in a budget."""
    name, best = model.decision if model.decision in model.by_name else "budget", row[model.decision]
    domain, measures = model.by_name[name].domain, Measures(model, units)
    counts = np.unique(np.clip(np.linspace(best // 3, 2 * best + 4, 40).round(), domain.low, domain.high))
    free = scenario.without("target_reliability").take(np.zeros(counts.size, int))
    axes.plot(counts, model.solve(free.changed(**{name: counts}))[model.objective], ".-", color=BLUE)
    chosen = "given" if name in scenario else "best"
    axes.plot(best, row[model.objective], "o", color=ORANGE, markersize=8, label=f"{chosen}: {best:,}")
    if "target_reliability" in row:
        target = row["target_reliability"]
        axes.axhline(target, color=ORANGE, linestyle="--", label=f"target: {figure(target, 8)}")
    measured(axes.xaxis, measures.of(model.decision))
    measured(axes.yaxis, measures.of(model.objective))


def draw_curve(axes: Axes, model: Model, scenario: Scenarios, row: Row, units: Units = NO_UNITS) -> None:
    """One solved scenario's objective against its decision. Without costs, that is the PFD or the availability."""
    if not isinstance(model, CostRateModel):
        _draw_counts(axes, model, scenario, row, units)
    elif math.isnan(row["cost_rate"]) and (draw := _beside_the_cost(model, row)):
        draw(axes, _Sweep(model, scenario, row, units))
    else:
        _draw_cost(axes, _Sweep(model, scenario, row, units))
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def curve(model: Model, scenarios: Scenarios, row: Row, units: Units = NO_UNITS) -> Figure:
    """A figure of the cost curve, with any PFD or availability beside it. Several scenarios are samples."""
    if isinstance(model, CostRateModel) and (draw := _beside_the_cost(model, row)) and not math.isnan(row["cost_rate"]):
        picture, (left, right) = canvas(4.0, 2)
        sweep = _Sweep(model, scenarios, row, units)
        _draw_cost(left, sweep)
        draw(right, sweep)
    else:
        picture, axes = canvas(4.0)
        draw_curve(axes, model, scenarios, row, units)
    shared_legend(picture, "outside lower center")  # where it hides nothing
    return picture


def save_plot(path: Path, model: Model, scenario: Scenarios, row: Row, units: Units, overwrite: bool) -> None:
    check_outputs([plot_file(path)], overwrite)
    if row["reason"]:
        raise InputError(f"There is nothing to plot: {row['reason']}.")
    with styled():
        picture = curve(model, scenario, row, units)
        picture.suptitle(model.question)
        save_picture(picture, path)
