"""How solvers compare: Dolan and Moré's performance profile, work against precision, and time against precision."""

import colorsys
import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..reports.charts.drawing import COLOURS, GREY, label, numerals, save_picture, shortened, styled
from ..scenarios.parameters import Floats, Integers
from ..wording import counted
from .course import Trial

_EXACT = 1e-16  # where an error of 0 is drawn
_LINES, _MARKERS = ("-", "--", "-.", ":"), "os^Dv<P>X*h"
_GOLDEN_TURN = (math.sqrt(5) - 1) / 2  # of the circle of hues, which never comes back to the same one
_LEGEND_COLUMNS = 4
_PLACES = {"vector": "vector kernels", "compiled": "compiled solvers", "arrays": "array solvers", "python": "Python"}


def look(number: int) -> dict[str, Any]:
    """A colour that no other solver has, with a line and a marker that tell it from its neighbours in grey too."""
    beyond = number - len(COLOURS)
    colour = (
        COLOURS[number]
        if beyond < 0
        else colorsys.hls_to_rgb(beyond * _GOLDEN_TURN % 1, 0.3 + 0.16 * (beyond % 3), 0.75)
    )
    return {"color": colour, "linestyle": _LINES[number % len(_LINES)], "marker": _MARKERS[number % len(_MARKERS)]}


def _work(trial: Trial) -> Integers:
    return np.asarray(np.maximum(trial.attempts.evaluations + trial.attempts.slopes, 1))


def _common_places(trials: Sequence[Trial]) -> Integers:
    return functools.reduce(np.intersect1d, (trial.attempts.places for trial in trials))


def profiled(trials: Sequence[Trial]) -> list[Trial]:
    """The solvers that a profile can hold. One that was cut short by a hang would take most scenarios from the rest."""
    kept = [trial for trial in trials if not np.isnan(trial.attempts.seconds).any()]
    while not _common_places(kept).size:
        del kept[int(np.argmin([trial.attempts.places.size for trial in kept]))]
    return kept


def performance_ratios(trials: Sequence[Trial]) -> Floats:
    """By solver and scenario that all of them ran, the work over the least there. A failure's is infinite."""
    common, work = _common_places(trials), []
    for trial in trials:
        _, own, _ = np.intersect1d(trial.attempts.places, common, return_indices=True)
        work.append(np.where(trial.solved, _work(trial), np.inf)[own])
    ratios = np.full(np.shape(work), np.inf)
    np.divide(work, np.min(work, axis=0), out=ratios, where=np.isfinite(work))
    return ratios


def _draw_profile(axes: Axes, trials: Sequence[Trial], looks: dict[str, dict[str, Any]], title: str) -> None:
    kept = profiled(trials)
    ratios = performance_ratios(kept)
    # A few very slow scenarios would squeeze all else into a corner.
    usual = [np.quantile(own[np.isfinite(own)], 0.95) for own in ratios if np.isfinite(own).any()]
    widest = 1.3 * min(2 * max(usual, default=1), ratios.max(where=np.isfinite(ratios), initial=2))
    for number, (trial, own) in enumerate(zip(kept, np.sort(ratios), strict=True)):
        marks = widest ** ((np.arange(3) + (number + 0.5) / len(kept)) / 3)  # staggered, so that lines that meet show
        steps = np.unique(np.concatenate([[1, widest], own[np.isfinite(own)], marks]))
        shares, marked = np.searchsorted(own, steps, side="right") / own.size, np.searchsorted(steps, marks).tolist()
        axes.plot(steps, shares, drawstyle="steps-post", markevery=marked, **looks[trial.solver])
    left_out = f", but for {len(trials) - len(kept)} cut short" if len(kept) < len(trials) else ""
    axes.set(
        title=title, xlim=(1, widest), ylim=(-0.03, 1.03), xlabel="work allowed, as a multiple of the best solver's"
    )
    label(
        axes.yaxis, f"share solved, of the {counted(ratios.shape[1], 'scenario')}\nthat all ran{left_out}", share=True
    )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


def _draw_against_precision(
    axes: Axes, trials: Sequence[Trial], looks: dict[str, dict[str, Any]], measure: Callable[[Trial], float | None]
) -> None:
    """A line for each solver, through its tolerances. A point is hollow where it failed in some scenarios."""
    for solver in dict.fromkeys(trial.solver for trial in trials):
        own = [trial for trial in trials if trial.solver == solver and trial.solved.any() and measure(trial)]
        errors = np.array([max(trial.worst_error or 0, _EXACT) for trial in own])
        values, has_failed = (
            np.array([measure(trial) for trial in own]),
            np.array([not t.solved.all() for t in own], bool),
        )
        hollow: dict[str, Any] = looks[solver] | {"linestyle": "", "markerfacecolor": "white"}
        axes.plot(errors, values, **looks[solver])
        axes.plot(errors[has_failed], values[has_failed], **hollow)
    axes.set(xscale="log", yscale="log", xlabel="worst relative error")
    if all(line.get_xydata().size == 0 for line in axes.lines):  # type: ignore[union-attr]
        axes.set(xlim=(_EXACT, 1), ylim=(1, 10))
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high / 4), high)  # so that a small difference looks small, and there are ticks to read
    axes.invert_xaxis()
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.0e}"))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    numerals(axes.yaxis)


def _microseconds(trial: Trial) -> float | None:
    return trial.seconds_each and trial.seconds_each * 1e6


def save_comparison(path: Path, trials: Sequence[Trial]) -> None:
    """Draw the charts to a file. Times get a panel for each way of running that has solvers to compare."""
    looks = {name: look(number) for number, name in enumerate(dict.fromkeys(trial.solver for trial in trials))}
    alike = {place: [trial for trial in trials if trial.runs_in == place] for place in _PLACES}
    timed = {place: some for place, some in alike.items() if len({trial.solver for trial in some}) > 1}
    tolerances = {trial.tolerance for trial in trials}
    finest = [trial for trial in trials if trial.tolerance == min(tolerances)]
    with styled():
        entries = [Line2D([], [], label=shortened(name, 24), **style) for name, style in looks.items()]
        if not all(trial.solved.all() for trial in trials):
            entries.append(
                Line2D([], [], label="some failures", color=GREY, ls="", marker="o", markerfacecolor="white")
            )
        rows = 1 + math.ceil(len(timed) / 2)
        picture = Figure(figsize=(10, 3.9 * rows + 0.25 * math.ceil(len(entries) / _LEGEND_COLUMNS)))
        profile, work, *times = (picture.add_subplot(rows, 2, place + 1) for place in range(2 + len(timed)))
        _draw_profile(
            profile, finest, looks, "Performance profile" + f", at {min(tolerances):g}" * (len(tolerances) > 1)
        )
        _draw_against_precision(work, trials, looks, lambda trial: float(_work(trial).mean()))
        work.set(title="Work against precision", ylabel="mean evaluations, with those of the slope")
        for axes, (place, some) in zip(times, timed.items(), strict=True):
            _draw_against_precision(axes, some, looks, _microseconds)
            axes.set(title=f"Time against precision, for {_PLACES[place]}", ylabel="µs a scenario")
        picture.legend(handles=entries, loc="outside lower center", ncols=_LEGEND_COLUMNS, handlelength=3.5)
        save_picture(picture, path)
