"""Charts of the results against a study's axes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...scenarios.parameters import Bools, Floats
from ...scenarios.verdict import SLIGHT_SAVING
from ...wording import percent
from ..data.measures import Measure
from .drawing import BLUE, GREEN, ORANGE, PALE, canvas, is_wide, mark_never, measured, numerals, shared_legend

MOST_MARKERS = 15
SLIGHT = f"saves under {percent(SLIGHT_SAVING)}"
_MOST_SHADING = 5  # times the line's own ends, beyond which the shading would flatten it
_IDLE_COLOURS = (PALE, "#eef1f3")
_CHARACTERS_ACROSS = 84  # of tick labels, with their gaps, that fit under a chart of full width
_MOST_TICKS = 9


@dataclass(frozen=True)
class Ruler:
    """An input along an axis: its values, and their names if they are words."""

    measure: Measure
    values: Floats
    words: Sequence[str] = ()

    @property
    def labels(self) -> Sequence[str]:
        if self.words:
            return self.words
        for digits in range(3, 12):
            labels = [self.measure.number(value, digits) for value in self.values]
            if len(set(labels)) == len(labels):
                break
        return labels


@dataclass(frozen=True)
class Series:
    measure: Measure
    extents: Floats  # rows of the least, the middle and the greatest
    colour: str
    target: float = math.nan
    limits: tuple[float, float] | None = None
    slight: Bools | None = None  # where acting saves next to nothing
    infinite: str = "without limit"  # what an infinite value means


def _draw_series(axes: Axes, ruler: Ruler, series: Series, panels: int) -> None:
    low, middle, high = series.extents * series.measure.factor
    colour, drawn = series.colour, middle[np.isfinite(middle)]
    is_bounded = drawn.size and drawn.min() > 0 and not series.measure.is_share
    floor, ceiling = (drawn.min() / _MOST_SHADING, drawn.max() * _MOST_SHADING) if is_bounded else (-np.inf, np.inf)
    floor, ceiling = np.fmin(floor, 0.9 * series.target), np.fmax(ceiling, 1.1 * series.target)
    low, high = np.clip([low, high], floor, ceiling)
    if ruler.words:
        x, style = np.arange(len(ruler.words), dtype=float), "o"
        axes.vlines(x, low, high, color=colour, alpha=0.2, linewidth=14)
        is_crowded = x.size * (max(map(len, ruler.words)) + 1) > 0.9 * _CHARACTERS_ACROSS / panels
        axes.set_xticks(x, ruler.words, rotation=90 if is_crowded else 0)
        axes.set(xlim=(-0.5, x.size - 0.5), xlabel=ruler.measure.title)
    else:
        x, style = ruler.values * ruler.measure.factor, "-o" if ruler.values.size <= MOST_MARKERS else "-"
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.update_datalim(np.column_stack([x, x]), updatey=False)  # even where nothing is drawn
        measured(axes.xaxis, ruler.measure, x)
    axes.plot(x, middle, style, color=colour, linewidth=2, markersize=5)
    if series.slight is not None and series.slight.any():
        hollow: Any = {"markerfacecolor": "white", "markersize": 5, "label": f"acting {SLIGHT}"}
        axes.plot(x[series.slight], middle[series.slight], "o", color=colour, **hollow)
    mark_never(axes, x[np.isinf(middle)], series.infinite)
    if not math.isnan(series.target):
        axes.axhline(series.target, color=ORANGE, linestyle="--", label="target")
    measured(axes.yaxis, series.measure, [*low, *high, series.target])
    axes.set_ylim(*(series.limits or (floor if floor in low else None, ceiling if ceiling in high else None)))


def against_axis(ruler: Ruler, all_series: Sequence[Series]) -> Figure:
    picture, panels = canvas(2.9, len(all_series), squeeze=False)
    for axes, series in zip(panels[0], all_series, strict=True):
        _draw_series(axes, ruler, series, len(all_series))
    shared_legend(picture, "outside upper right")
    return picture


def label_cells(axes: Axes, across: Ruler, up: Ruler | None = None) -> None:
    """Name the columns and rows of a map."""
    room_across = min(_CHARACTERS_ACROSS // (max(map(len, across.labels)) + 3), _MOST_TICKS)
    for axis, ruler, room in (axes.xaxis, across, room_across), (axes.yaxis, up, _MOST_TICKS):
        if ruler is None:
            axis.set_ticks([])
            continue
        step = 1 if ruler.words else math.ceil(ruler.values.size / room)
        axis.set_ticks(np.arange(ruler.values.size)[::step], ruler.labels[::step])
        axis.set_label_text(ruler.measure.title)
    if across.words and len(across.words) > room_across:
        axes.tick_params("x", labelrotation=90)
    axes.grid(False)


def _outline(axes: Axes, inside: Bools, outside: Bools) -> list[Any]:
    """Draw the sides that cells of two kinds share. Returns the line, if there is any."""
    sides = []
    for kind, other in (inside, outside), (outside, inside):
        sides += [[(x + 0.5, y - 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(kind[:, :-1] & other[:, 1:])]
        sides += [[(x - 0.5, y + 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(kind[:-1] & other[1:])]
    style: Any = {"color": ORANGE, "linewidth": 2.5, "capstyle": "projecting", "label": "edge of where acting pays"}
    return [axes.add_collection(LineCollection(sides, **style), autolim=False)] if sides else []


def heat_map(across: Ruler, up: Ruler, values: Floats, measure: Measure, idle: Mapping[str, Bools]) -> Figure:
    """A map of a measure over two axes, row by row. `idle` names the kinds of cell in which acting does not pay."""
    picture, axes = canvas(min(2.2 + 0.25 * up.values.size, 4.6))
    kinds = {label: cells.reshape(up.values.size, -1) for label, cells in idle.items()}
    is_idle = sum(kinds.values(), np.zeros((up.values.size, across.values.size))) > 0
    shown = np.where(is_idle, np.nan, values.reshape(is_idle.shape) * measure.factor)
    style = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    if np.isfinite(shown).any():
        wide = is_wide(shown)
        image = axes.imshow(shown, cmap="viridis", norm=colors.LogNorm() if wide else None, **style)
        if measure.is_whole and not wide:
            image.set_clim(np.nanmin(shown) - 0.5, np.nanmax(shown) + 0.5)
        bar = picture.colorbar(image, label=measure.title)
        numerals(bar.ax.yaxis, measure.is_share, measure.is_whole)
    keys = []
    for (label, cells), colour in zip(kinds.items(), _IDLE_COLOURS, strict=False):
        axes.imshow(np.where(cells, 1, np.nan), cmap=colors.ListedColormap([colour]), **style)
        keys += [Patch(facecolor=colour, label=label)] if cells.any() else []
    if keys:
        picture.legend(handles=keys + _outline(axes, np.isfinite(shown), is_idle), loc="outside upper right", ncols=3)
    label_cells(axes, across, up)
    return picture


def _draw_band(axes: Axes, x: Floats, percentiles: Floats, measure: Measure, colour: str, chosen: Floats) -> None:
    """Draw the band of percentiles. Where its upper edge is never, it is hatched and runs to the top."""
    low, middle, high = percentiles * measure.factor
    values = np.concatenate([low, middle, high, chosen])
    measured(axes.yaxis, measure, values)
    is_open = np.isinf(high)
    top = (values[np.isfinite(values)].max(initial=0) or 1) * (2 if axes.get_yscale() == "log" else 1.2)
    floor, ceiling = np.minimum(low, top), np.minimum(high, top)
    axes.fill_between(x, floor, ceiling, color=colour, alpha=0.18, linewidth=0, label="9 samples in 10")
    axes.plot(x, middle, color=colour, linewidth=2, label="median")
    if is_open.any():
        # Out to halfway to each neighbour, so that a single such point shows too.
        fine = np.sort(np.concatenate([x, (x[1:] + x[:-1]) / 2]))
        reaches = np.interp(fine, x, is_open.astype(float)) > 0
        hatched = {"facecolor": "none", "edgecolor": colour, "hatch": "///", "linewidth": 0, "alpha": 0.45}
        axes.fill_between(fine, np.interp(fine, x, floor), top, reaches, label="range reaches never", **hatched)  # type: ignore[arg-type]
        axes.set_ylim(top=top)


def bands(ruler: Ruler, panels: Sequence[tuple[Measure, Floats]], chosen: Floats | None, choice: str) -> Figure:
    """Percentiles against a numeric axis. The `chosen` decisions go on the first panel."""
    picture, all_axes = canvas(3.4, len(panels), squeeze=False)
    x, first = ruler.values * ruler.measure.factor, all_axes[0, 0]
    marked = np.empty(0) if chosen is None else chosen * panels[0][0].factor
    for axes, (measure, percentiles), colour in zip(all_axes[0], panels, (BLUE, GREEN), strict=False):
        _draw_band(axes, x, percentiles, measure, colour, marked if axes is first else np.empty(0))
        measured(axes.xaxis, ruler.measure, x)
    if chosen is not None:
        first.plot(x, marked, "--", color=ORANGE, label=choice)
        mark_never(first, x[np.isinf(marked)], f"{choice}: never")
    picture.legend(*first.get_legend_handles_labels(), loc="outside upper center", ncols=5, columnspacing=1.2)
    return picture
