"""How solvers compare: Dolan and Moré's performance profile, and error against evaluations."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from matplotlib import ticker
from matplotlib.axes import Axes

from ...scenarios.parameters import Floats
from .drawing import canvas, label, save_picture, shortened, styled

_EXACT = 1e-16  # where an error of 0 is drawn
_POINTS_SHOWN = 1500  # of each solver
_LINES = ("-", "--", "-.", ":")


def performance_ratios(scenarios: Floats, evaluations: Floats) -> Floats:
    """Each attempt's evaluations over the fewest in its scenario. A failure comes and goes as infinity."""
    _, places = np.unique(scenarios, return_inverse=True)
    fewest = np.full(places.max() + 1, np.inf)
    np.minimum.at(fewest, places, evaluations)
    ratios = np.full(places.size, np.inf)
    np.divide(evaluations, fewest[places], out=ratios, where=evaluations < np.inf)
    return ratios


def _doubling_ticks(axes: Axes) -> None:
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


def save_comparison(path: Path, attempts: pa.Table) -> None:
    """Draw both charts to a file, from a table with a row for each solver and scenario."""
    solvers, errors = attempts["solver"].to_numpy(), attempts["error"].to_numpy()
    evaluations = np.maximum(attempts["evaluations"].to_numpy(), 1)
    solved = attempts["failure"].is_null().to_numpy()
    ratios = performance_ratios(attempts["scenario"].to_numpy(), np.where(solved, evaluations, np.inf))
    widest = 1.3 * ratios.max(where=solved, initial=2)
    with styled():
        picture, (profile, precision) = canvas(4.2, 2)
        for number, solver in enumerate(dict.fromkeys(solvers)):
            own, colour = np.flatnonzero(solvers == solver), f"C{number}"
            steps = np.unique(np.concatenate([[1, widest], ratios[own][solved[own]]]))
            shares = np.searchsorted(np.sort(ratios[own]), steps, side="right") / own.size
            line = _LINES[number % len(_LINES)]
            profile.step(steps, shares, line, where="post", color=colour, linewidth=2, label=shortened(solver, 24))
            shown = own[solved[own]][:: max(own.size // _POINTS_SHOWN, 1)]
            precision.plot(evaluations[shown], np.maximum(errors[shown], _EXACT), ".", color=colour, alpha=0.45)
        profile.set(title="Performance profile", xlim=(1, widest), ylim=(-0.02, 1.02))
        profile.set_xlabel("evaluations allowed, as a multiple of the best solver's")
        label(profile.yaxis, "share of scenarios solved", share=True)
        precision.set(title="Error against evaluations", yscale="log", xlabel="evaluations of the equation")
        precision.set_ylabel("relative error (0 is drawn at 1e-16)")
        precision.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.0e}"))
        precision.yaxis.set_minor_formatter(ticker.NullFormatter())
        _doubling_ticks(profile)
        _doubling_ticks(precision)
        picture.legend(loc="outside lower center", ncols=6)
        save_picture(picture, path)
