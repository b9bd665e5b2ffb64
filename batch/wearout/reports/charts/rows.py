"""Charts with a line for each of some named things."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...scenarios.parameters import Floats
from ...wording import figure
from ..data.measures import Measure
from .drawing import BLUE, GREEN, GREY, LIGHT_BLUE, ORANGE, PALE, canvas, label, measured, shared_legend, shortened

_MARKS_PER_LINE = 400
_NAME_WIDTH = 40  # characters, before a name takes a second line


def _two_lines(name: str) -> str:
    return "\n".join(textwrap.wrap(shortened(name, 3 * _NAME_WIDTH), _NAME_WIDTH, max_lines=2, placeholder="…"))


def _rows_chart(names: Sequence[str], panels: int = 1) -> tuple[Figure, Any]:
    """A canvas with a line for each name, the first on top."""
    shown = [_two_lines(name) for name in names]
    line_height = 0.42 if any("\n" in name for name in shown) else 0.3
    picture, axes = canvas(1.0 + line_height * max(len(names), 2), panels, sharey=True, squeeze=False)
    axes[0, 0].set_yticks(range(len(names)), shown)
    axes[0, 0].set_ylim(len(names) - 0.4, -0.6)
    for panel in axes[0]:
        panel.grid(False, axis="y")
    return picture, axes[0]


def bars(values: Sequence[float], names: Sequence[str], title: str, digits: int = 4) -> Figure:
    picture, (axes,) = _rows_chart(names)
    colours = [BLUE if value >= 0 else ORANGE for value in values]
    drawn = axes.barh(range(len(values)), values, 0.6, color=colours)
    axes.bar_label(drawn, [figure(value, digits) for value in values], padding=4)
    axes.margins(x=0.12)
    label(axes.xaxis, title, whole=all(float(value).is_integer() for value in values))
    return picture


def safety(names: Sequence[str], today: Floats, after: Floats, targets: Floats) -> Figure:
    """Each device's PFD before and after the change, against its target."""
    picture, (axes,) = _rows_chart(names)
    lines = np.arange(len(names))
    has_today = not np.isnan(today).all()
    if has_today:
        axes.hlines(lines, today, after, color=PALE, linewidth=3)
        axes.plot(today, lines, "s", color=GREY, label="today")
    axes.plot(after, lines, "o", color=BLUE, label="after" if has_today else "PFD")
    if not np.isnan(targets).all():
        axes.plot(targets, lines, "|", color=ORANGE, markersize=20, mew=2, label="target")
    label(axes.xaxis, "probability of failure on demand (PFD): lower is safer", [*today, *after, *targets])
    picture.legend(loc="outside upper right", ncols=3)
    return picture


def sensitivities(names: Sequence[str], panels: dict[str, dict[str, Floats]]) -> Figure:
    """A panel for each output, whose columns of Sobol indices are in the order of the names."""
    picture, all_axes = _rows_chart(names, len(panels))
    lines = np.arange(len(names))
    for axes, (output, indices) in zip(all_axes, panels.items(), strict=True):
        axes.barh(lines, indices["total_order"], 0.6, color=LIGHT_BLUE, label="together with the others")
        axes.barh(lines, np.maximum(indices["first_order"], 0), 0.6, color=BLUE, label="alone")
        axes.hlines(lines, indices["total_order_low"], indices["total_order_high"], color="black", linewidth=1)
        axes.set_xlim(0, 1.05)
        label(axes.xaxis, f"share of the variation in\n{output}", share=True)
    picture.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return picture


def _draw_swing(axes: Axes, line: int, start: float, tips: Floats, texts: Sequence[str]) -> None:
    """One input's two bars. They lie side by side unless they point opposite ways."""
    is_opposed = (tips[0] - start) * (tips[1] - start) < 0
    for side, (tip, colour, key) in enumerate(zip(tips, (LIGHT_BLUE, BLUE), ("low", "high"), strict=True)):
        y, height = (line, 0.6) if is_opposed else (line + 0.4 * side - 0.2, 0.4)
        axes.barh(y, tip - start, height, start, color=colour, label=f"input {key}")
        offset, align = (-4, "right") if tip < start else (4, "left")
        axes.annotate(texts[side], (tip, y), (offset, 0), textcoords="offset points", va="center", ha=align, size=9)


def tornado(names: Sequence[str], swings: Floats, middle: float, measure: Measure) -> Figure:
    """Bars from the middle value of an output to where each input's two ends take it. Never lies at the right."""
    picture, (axes,) = _rows_chart(names)
    values = np.append(swings, middle) * measure.factor
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    span = np.ptp(known) or abs(known.max()) or 1
    places = np.minimum(values, known.max() + 0.3 * span)
    start = known.mean() if math.isnan(middle) else places[-1]

    def spelt(value: float) -> str:
        return "no value" if math.isnan(value) else "never" if value == math.inf else measure.number(value, 3)

    for line, tips in enumerate(np.nan_to_num(places[:-1], nan=start).reshape(swings.shape)):
        _draw_swing(axes, line, start, tips, list(map(spelt, swings[line])))
    axes.axvline(start, color="black", linewidth=1, label=f"all at their medians: {spelt(middle)}")
    axes.set_xlim(known.min() - 0.2 * span, np.nanmax(places) + 0.2 * span)
    measured(axes.xaxis, measure)
    if np.isinf(values).any():  # never has no place on the scale
        axes.set_xticks([tick for tick in axes.get_xticks() if axes.get_xlim()[0] <= tick <= known.max() + 0.1 * span])
    shared_legend(picture, "outside upper right")
    return picture


def elasticities(names: Sequence[str], panels: dict[str, Floats]) -> Figure:
    picture, all_axes = _rows_chart(names, len(panels))
    for axes, (output, slopes), colour in zip(all_axes, panels.items(), (BLUE, GREEN), strict=False):
        drawn = axes.barh(range(len(names)), np.nan_to_num(slopes), 0.6, color=colour)
        axes.bar_label(drawn, ["" if math.isnan(slope) else f"{slope:+z.2f}%" for slope in slopes], padding=4)
        axes.axvline(0, color=GREY, linewidth=1)
        reach = 1.5 * np.fmax.reduce(abs(slopes), initial=0.1)
        axes.set_xlim(-reach, reach)
        label(axes.xaxis, f"% change in {output}")
    return picture


def intervals(names: Sequence[str], percentiles: Floats, chosen: Floats, measure: Measure, choice: str) -> Figure:
    """The 5th, 50th and 95th percentiles of the decision. Never, which is infinite, has a place at the right."""
    picture, (axes,) = _rows_chart(names)
    values = np.vstack([percentiles, chosen]) * measure.factor
    finite = values[np.isfinite(values)]
    measured(axes.xaxis, measure, finite)
    is_logarithmic = axes.get_xscale() == "log"
    never_at = (finite.max(initial=0) or 1) * (2.5 if is_logarithmic else 1.2)
    low, middle, high, marked = np.minimum(values, never_at)
    lines = np.arange(len(names))
    axes.hlines(lines, low, high, color=LIGHT_BLUE, linewidth=9, label="9 samples in 10")
    axes.plot(middle, lines, "o", color=BLUE, label="median", clip_on=False)
    if choice:
        axes.plot(marked, lines, "|", color=ORANGE, markersize=14, mew=2.5, label=choice, clip_on=False)
    if np.isinf(values).any():
        axes.set_xlim(None if is_logarithmic else 0, never_at)
        for line in lines[np.isinf(values).any(axis=0)]:
            axes.annotate("never", (never_at, line), (7, 0), textcoords="offset points", va="center", color=GREY)
        if not finite.size:
            axes.set_xticks([])
    picture.legend(loc="outside upper right", ncols=3)
    return picture


def timelines(schedules: Sequence[Floats], names: Sequence[str], measure: Measure) -> Figure:
    picture, (axes,) = _rows_chart(names)
    for line, schedule in enumerate(schedules):
        times = schedule * measure.factor
        axes.hlines(line, 0, times[-1], color=PALE, linewidth=3)
        shown = [*times[:: math.ceil(times.size / _MARKS_PER_LINE)], times[-1]]
        axes.plot(shown, np.full(len(shown), line), "|", color=BLUE, markersize=12, mew=2)
        axes.annotate(f"{times.size:,}", (times[-1], line), (8, 0), textcoords="offset points", va="center")
    measured(axes.xaxis, measure)
    return picture
