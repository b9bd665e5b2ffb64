"""Probability plots: the records against their fitted life, on paper that makes a good fit straight."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure
from scipy import special

from ...errors import note
from ...fitting.estimate.fitter import Fits, cumulative_hazard
from ...fitting.estimate.positions import plotting_positions
from ...fitting.estimate.results import CONFIDENCE, SCORE
from ...fitting.lives import Lives
from ...fitting.records.reading import Reading
from ...scenarios.parameters import Floats
from ...wording import counted, figure
from .drawing import BLUE, GREY, ORANGE, save_picture, shortened, styled

_MOST_PANELS = 12
_MOST_POINTS = 400
_STEP = 1e-5  # in ln(shape) and ln(scale)
_SHARES = (0.5, 0.1, 0.9, 0.01, 0.99, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 0.999, 0.25, 0.05, 0.75, 0.02, 0.005, 0.002)
_NARROWEST = 0.5  # decades of age, below which the ticks are evenly spaced
_AGE_MARKS = {0.8: (1, 2, 3, 5, 7), 1.2: (1, 2, 3, 5), 1.8: (1, 2, 5), 2.8: (1, 3), math.inf: (1,)}  # by decades shown
_TICK_GAP = 0.065  # of the axis; where ticks would crowd, the earlier share wins


class _ProbabilityPaper(NamedTuple):
    name: str
    height: Callable[[Floats], Floats]  # from the cumulative hazard


_WEIBULL_PAPER = _ProbabilityPaper("Weibull", np.log)
_PAPERS = {
    "lognormal": _ProbabilityPaper("lognormal", lambda hazard: -special.ndtri_exp(-hazard)),
    "loglogistic": _ProbabilityPaper("log-logistic", lambda hazard: hazard + np.log(-np.expm1(-hazard))),
}


def _hazard(fits: Fits, number: int, ages: Floats, by_shape: float = 0, by_scale: float = 0) -> Floats:
    shape, scale = fits.shape[number] * math.exp(by_shape), fits.scale[number] * math.exp(by_scale)
    return cumulative_hazard(fits.candidates[fits.choice[number]], shape, scale, ages)


def fitted_line(fits: Fits, number: int, paper: _ProbabilityPaper, ages: Floats) -> tuple[Floats, Floats]:
    """The life's height on the paper, and the margin of its bounds by the delta method."""

    def height(by_shape: float = 0, by_scale: float = 0) -> Floats:
        return paper.height(_hazard(fits, number, ages, by_shape, by_scale))

    by_shape = (height(_STEP, 0) - height(-_STEP, 0)) / (2 * _STEP)
    by_scale = (height(0, _STEP) - height(0, -_STEP)) / (2 * _STEP)
    variance = (
        by_shape**2 * fits.var_log_shape[number]
        + 2 * by_shape * by_scale * fits.cov_log_shape_scale[number]
        + by_scale**2 * fits.var_log_scale[number]
    )
    return height(), SCORE * np.sqrt(variance)


def _thinned(heights: Floats) -> Any:
    """The places of points that are evenly spread up the paper, so that the tails keep all of theirs."""
    if len(heights) <= _MOST_POINTS:
        return slice(None)
    return np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS)))


def _mark_shares(axes: Any, paper: _ProbabilityPaper, low: float, high: float) -> None:
    ticks: dict[float, float] = {}
    for share, height in zip(_SHARES, paper.height(-np.log1p(-np.array(_SHARES))), strict=True):
        if low <= height <= high and all(abs(height - other) > _TICK_GAP * (high - low) for other in ticks):
            ticks[height] = share
    axes.set_yticks(
        list(ticks), [f"{np.format_float_positional(100 * share, 6, trim='-')}%" for share in ticks.values()]
    )
    axes.set_ylim(low, high)


def _mark_ages(axes: Any, first: float, last: float) -> None:
    axes.set_xscale("log")
    axes.set_xlim(first, last)
    decades = math.log10(last / first)
    if decades < _NARROWEST:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    else:
        within_decade = next(marks for widest, marks in _AGE_MARKS.items() if decades < widest)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=within_decade, numticks=6))
    axes.xaxis.set_major_formatter(lambda value, _: figure(value))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _caption(fits: Fits, number: int, lives: Lives) -> str:
    failures = int(lives.count[lives.failed].sum())
    counts = f"{counted(failures, 'failure')}, {counted(int(lives.count.sum()) - failures, 'survivor')}"
    if not fits.fitted[number]:
        return f"no fit\n{counts}"
    name = fits.candidates[fits.choice[number]].name
    shape = "" if name == "exponential" else f"shape {figure(fits.shape[number], 3)}, "
    bound = "at least " if fits.is_bound[number] else ""
    return f"{name}: {shape}scale {bound}{figure(fits.scale[number])}\n{counts}"


def _panel(axes: Any, fits: Fits, number: int, lives: Lives) -> _ProbabilityPaper:
    is_fitted = fits.fitted[number]
    paper = _PAPERS.get(fits.candidates[fits.choice[number]].name, _WEIBULL_PAPER)
    ages, shares = plotting_positions(lives)
    hazards = -np.log1p(-shares)
    if is_fitted and len(lives) and lives.entry.min() > 0:  # the records cannot tell who failed before they began
        hazards += _hazard(fits, number, lives.entry.min(keepdims=True))
    heights = paper.height(hazards)
    shown = _thinned(heights)
    axes.plot(ages[shown], heights[shown], "o", color=ORANGE, markersize=4, zorder=3, label="records")

    known = np.concatenate([ages, lives.upper[lives.failed], [lives.lower.max(initial=0)]])
    known = known[known > 0] if known.any() else np.ones(1)
    first, last = known.min() / 1.3, known.max() * 1.3
    if is_fitted:
        grid = np.geomspace(first, last, 200)
        line, margin = fitted_line(fits, number, paper, grid)
        axes.plot(grid, line, color=BLUE, label="fitted life")
        band = f"{CONFIDENCE:.0%} bounds"
        axes.fill_between(grid, line - margin, line + margin, color=BLUE, alpha=0.15, linewidth=0, label=band)
        heights = np.append(heights, np.clip(line[[0, -1]], *paper.height(np.array([1e-6, 5]))))
    else:
        axes.text(0.5, 0.9, fits.reason(number), transform=axes.transAxes, ha="center", va="top", color=GREY, wrap=True)
    heights = heights if heights.size else np.zeros(1)
    _mark_ages(axes, first, last)
    _mark_shares(axes, paper, heights.min() - 0.4, heights.max() + 0.4)
    return paper


def probability_plots(reading: Reading, fits: Fits, picture: Figure | None = None) -> Figure:
    """A panel for each of the largest groups that have a fit, in the order of the table."""
    samples, lives = reading.samples, reading.samples.lives
    failed, units = (
        np.diff(np.append(0, np.cumsum(n))[samples.starts]) for n in (lives.count * lives.failed, lives.count)
    )
    chosen = np.sort(np.lexsort((-failed, -units, ~fits.fitted))[:_MOST_PANELS])
    if len(chosen) < len(samples):
        note(f"The plot shows the largest {len(chosen)} of {len(samples):,} groups.")
    columns = 2 if len(chosen) == 4 else min(len(chosen), 3)
    rows = math.ceil(len(chosen) / columns)
    picture = Figure() if picture is None else picture
    picture.set_size_inches((7, 5.2) if len(chosen) == 1 else (4.2 * columns, 3.7 * rows + 0.4))
    picture.set_layout_engine("constrained", h_pad=0.1, w_pad=0.1)
    for place, number in enumerate(chosen, 1):
        axes = picture.add_subplot(rows, columns, place)
        with np.errstate(all="ignore"):
            paper = _panel(axes, fits, number, samples[number])
        axes.set_title(_caption(fits, number, samples[number]), loc="left", fontsize=9, color=GREY)
        if samples.labels:
            name = shortened(samples.name(number), 36)
            axes.annotate(name, (0, 1), (0, 31), xycoords="axes fraction", textcoords="offset points", weight="bold")
        unit = reading.units and reading.units[samples.group[number]].as_py()
        axes.set_xlabel(f"age ({unit})" if unit else "age")
        axes.set_ylabel(f"share failed ({paper.name} scale)")
    keys = max((axes.get_legend_handles_labels() for axes in picture.axes), key=lambda pair: len(pair[0]))
    picture.legend(*keys, loc="outside lower center", ncols=3)
    return picture


def show_probability_plots(target: object, reading: Reading, fits: Fits) -> None:
    """Draw on a figure of the user's, or if the `target` is True on a new one that a notebook will show."""
    from matplotlib import pyplot

    # Made outside our style, which would undo the settings with which a notebook's backend starts.
    picture = target if isinstance(target, Figure) else pyplot.figure()
    with styled():
        probability_plots(reading, fits, picture)


def save_probability_plots(path: Path, reading: Reading, fits: Fits) -> None:
    with styled():
        save_picture(probability_plots(reading, fits), path)
