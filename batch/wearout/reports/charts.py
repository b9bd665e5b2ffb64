"""The report's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..scenarios.model import Model
from ..scenarios.parameters import Floats
from ..wording import figure
from .drawing import BLUE, GREEN, GREY, ORANGE, PALE, canvas, is_wide, label, shortened, spoken
from .tally import AxisTally, Tally

Rows = Sequence[dict[str, Any]]


def _tick_names(model: Model, axis: AxisTally) -> list[str]:
    shown = map(model.by_name[axis.name].shown, axis.centres)
    return [value if isinstance(value, str) else figure(value, 3) for value in shown]


def _column(rows: Rows, name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def _rows_chart(names: Sequence[str], panels: int = 1) -> tuple[Figure, Any]:
    """A canvas with a line for each name, the first on top."""
    picture, axes = canvas(1.0 + 0.3 * max(len(names), 3), panels, sharey=True, squeeze=False)
    axes[0, 0].set_yticks(range(len(names)), [shortened(name) for name in names])
    axes[0, 0].set_ylim(len(names) - 0.4, -0.6)
    for panel in axes[0]:
        panel.grid(False, axis="y")
    return picture, axes[0]


def against_axis(model: Model, axis: AxisTally, benefit: str) -> Figure:
    is_word = bool(model.by_name[axis.name].choices)
    x = np.arange(axis.centres.size) if is_word else axis.centres
    series = [
        (np.exp(axis.log_decision.extents), spoken(model.decision), BLUE),
        (axis.benefit.extents, spoken(benefit), GREEN),
    ]
    if axis.never.total.any():
        series.append((np.tile(axis.never.mean, (3, 1)), "share where it never pays", GREY))
    picture, panels = canvas(2.9, len(series))
    for panel, ((low, mean, high), name, colour) in zip(panels, series, strict=True):
        if is_word:
            panel.vlines(x, low, high, color=colour, alpha=0.2, linewidth=14)
        else:
            panel.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        panel.plot(x, mean, "o" if is_word else "-o" if x.size <= 15 else "-", color=colour, linewidth=2, markersize=5)
        label(panel.xaxis, spoken(axis.name), () if is_word else x)
        label(panel.yaxis, name, np.concatenate([low, high]), share=name.startswith(("saving", "share")))
        if is_word:
            panel.set_xticks(x, _tick_names(model, axis))
            panel.set_xlim(-0.5, x.size - 0.5)
    return picture


def heat_map(model: Model, tally: Tally) -> Figure:
    across, up = tally.plane
    picture, axes = canvas(min(2.2 + 0.25 * up.centres.size, 4.6))
    decisions = np.exp(tally.log_decision.mean).reshape(up.centres.size, -1)
    never = tally.never.mean.reshape(decisions.shape) > 0.5
    decisions[never] = np.nan
    shown = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    if np.isfinite(decisions).any():
        image = axes.imshow(decisions, cmap="viridis", norm=colors.LogNorm() if is_wide(decisions) else None, **shown)
        bar = picture.colorbar(
            image, label=spoken(model.decision), format=ticker.FuncFormatter(lambda value, _: figure(value))
        )
        bar.minorticks_off()
    if never.any():
        axes.imshow(np.where(never, 1, np.nan), cmap=colors.ListedColormap([PALE]), **shown)
        picture.legend(
            handles=[Patch(facecolor=PALE, label=f"never: {getattr(model, 'inaction', '')} is best")],
            loc="outside upper right",
        )
    for ruler, axis in ((axes.xaxis, across), (axes.yaxis, up)):
        step = -(-axis.centres.size // 9)
        ruler.set_ticks(np.arange(axis.centres.size)[::step], _tick_names(model, axis)[::step])
        ruler.set_label_text(spoken(axis.name))
    axes.grid(False)
    return picture


def sensitivities(rows: Rows) -> Figure:
    outputs, names = (list(dict.fromkeys(row[key] for row in rows)) for key in ("output", "parameter"))
    picture, panels = _rows_chart([spoken(name) for name in names], len(outputs))
    for panel, output in zip(panels, outputs, strict=True):
        own = [row for row in rows if row["output"] == output]
        y = [names.index(row["parameter"]) for row in own]
        panel.barh(y, _column(own, "total_order"), 0.6, color="#9fc0d8", label="with the others")
        panel.barh(y, np.maximum(_column(own, "first_order"), 0), 0.6, color=BLUE, label="alone")
        panel.hlines(y, _column(own, "total_order_low"), _column(own, "total_order_high"), color="black", linewidth=1)
        panel.set_xlim(0, 1.05)
        label(panel.xaxis, f"variation in {spoken(output)}", share=True)
    panels[-1].legend(loc="lower right")
    return picture


def bands(model: Model, rows: Rows, axis: str) -> Figure:
    """Percentiles against a numeric axis."""
    picture, panels = canvas(3.1, 2)
    x = _column(rows, axis)
    for panel, name, colour in zip(panels, (model.decision, model.objective), (BLUE, GREEN), strict=True):
        low, middle, high = (_column(rows, f"{name}_p{rank}") for rank in ("05", "50", "95"))
        panel.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, label="9 samples in 10")
        panel.plot(x, middle, color=colour, linewidth=2, label="median")
        label(panel.xaxis, spoken(axis), x)
        label(panel.yaxis, spoken(name), np.concatenate([low, high]))
    if "robust_decision" in rows[0]:
        panels[0].plot(x, _column(rows, "robust_decision"), "--", color=ORANGE, label="best on average")
    panels[0].legend()
    return picture


def intervals(model: Model, rows: Rows, names: Sequence[str]) -> Figure:
    """Percentiles of the decision, a line to a case. A range that ends in never runs off the chart."""
    picture, (axes,) = _rows_chart(names)
    low, middle, high = (_column(rows, f"{model.decision}_p{rank}") for rank in ("05", "50", "95"))
    known, y = np.concatenate([low, middle, high]), np.arange(len(rows))
    edge = 1.2 * np.fmax.reduce(known, initial=0)
    axes.hlines(
        y, low, np.where(np.isnan(high), edge, high), color=BLUE, alpha=0.25, linewidth=9, label="9 samples in 10"
    )
    axes.plot(middle, y, "o", color=BLUE, label="median")
    if "robust_decision" in rows[0]:
        axes.plot(
            _column(rows, "robust_decision"), y, "|", color=ORANGE, markersize=14, mew=2.5, label="best on average"
        )
    for place in y[np.isnan(high)]:
        axes.annotate("never ", (1, place), xycoords=("axes fraction", "data"), ha="right", va="center", color=GREY)
    label(axes.xaxis, spoken(model.decision), known)
    axes.set_xlim(right=edge or 1)
    picture.legend(loc="outside upper right", ncols=3)
    return picture


def timelines(schedules: Sequence[Floats], names: Sequence[str]) -> Figure:
    picture, (axes,) = _rows_chart(names)
    for line, times in enumerate(schedules):
        axes.hlines(line, 0, times[-1], color=PALE, linewidth=3)
        shown = times[:: -(-times.size // 400)]
        axes.plot([*shown, times[-1]], np.full(shown.size + 1, line), "|", color=BLUE, markersize=12, mew=2)
        axes.annotate(f"{times.size:,}", (times[-1], line), (8, 0), textcoords="offset points", va="center")
    label(axes.xaxis, "time")
    return picture


def bars(values: Sequence[float], names: Sequence[str], title: str) -> Figure:
    picture, (axes,) = _rows_chart(names)
    axes.bar_label(
        axes.barh(range(len(values)), values, 0.6, color=BLUE), [figure(value) for value in values], padding=4
    )
    axes.margins(x=0.1)
    label(axes.xaxis, title)
    return picture
