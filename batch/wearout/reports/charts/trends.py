"""Charts of the results against a study's axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...scenarios.parameters import Floats
from ..data.measures import Measure
from .drawing import BLUE, GREEN, ORANGE, PALE, canvas, is_wide, mark_never, measured, numerals

MOST_MARKERS = 15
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


def _draw_series(axes: Axes, ruler: Ruler, series: Series, panels: int) -> None:
    low, middle, high = series.extents * series.measure.factor
    colour = series.colour
    if ruler.words:
        x = np.arange(len(ruler.words), dtype=float)
        axes.vlines(x, low, high, color=colour, alpha=0.2, linewidth=14)
        axes.plot(x, middle, "o", color=colour)
        is_crowded = x.size * (max(map(len, ruler.words)) + 1) > 0.9 * _CHARACTERS_ACROSS / panels
        axes.set_xticks(x, ruler.words, rotation=90 if is_crowded else 0)
        axes.set(xlim=(-0.5, x.size - 0.5), xlabel=ruler.measure.title)
    else:
        x = ruler.values * ruler.measure.factor
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.plot(x, middle, "-o" if x.size <= MOST_MARKERS else "-", color=colour, linewidth=2, markersize=5)
        axes.update_datalim(np.column_stack([x, x]), updatey=False)  # even where nothing is drawn
        measured(axes.xaxis, ruler.measure, x)
    if not math.isnan(series.target):
        axes.axhline(series.target, color=ORANGE, linestyle="--", label="target")
        axes.legend()
    measured(axes.yaxis, series.measure, [*low, *high, series.target])
    if series.limits:
        axes.set_ylim(series.limits)


def against_axis(ruler: Ruler, all_series: Sequence[Series]) -> Figure:
    picture, panels = canvas(2.9, len(all_series), squeeze=False)
    for axes, series in zip(panels[0], all_series, strict=True):
        _draw_series(axes, ruler, series, len(all_series))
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


def heat_map(across: Ruler, up: Ruler, values: Floats, measure: Measure, idle: Floats, idle_label: str) -> Figure:
    """A map of a measure over two axes. `values` and the share `idle` have an element per cell, row by row."""
    picture, axes = canvas(min(2.2 + 0.25 * up.values.size, 4.6))
    is_idle = idle.reshape(up.values.size, -1) > 0.5
    shown = np.where(is_idle, np.nan, values.reshape(is_idle.shape) * measure.factor)
    style = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    if np.isfinite(shown).any():
        wide = is_wide(shown)
        image = axes.imshow(shown, cmap="viridis", norm=colors.LogNorm() if wide else None, **style)
        if measure.is_whole and not wide:
            image.set_clim(np.nanmin(shown) - 0.5, np.nanmax(shown) + 0.5)
        bar = picture.colorbar(image, label=measure.title)
        numerals(bar.ax.yaxis, measure.is_share, measure.is_whole)
    if is_idle.any():
        axes.imshow(np.where(is_idle, 1, np.nan), cmap=colors.ListedColormap([PALE]), **style)
        picture.legend(handles=[Patch(facecolor=PALE, label=idle_label)], loc="outside upper right")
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
