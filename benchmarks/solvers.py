"""The solvers on equal terms, and where the default's lead comes from: python benchmarks/solvers.py [CHART.png]"""

import sys
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from scipy import optimize
from scipy.optimize import elementwise

import wearout

DATA = Path(__file__).parents[1] / "data"
STUDIES = DATA / "papers" / "standby-pm.toml", DATA / "papers" / "repair-choice.toml", DATA / "hard.toml"
FINEST = 1e-12


def find_root(f, low, high, xtol):
    rows = np.arange(low.size)
    return elementwise.find_root(f, (low, high), args=(rows,), tolerances={"xatol": xtol, "xrtol": 0}).x


@numba.njit
def plain_newton(f, low, high, xtol, fprime):
    """The textbook's: bisect whenever a step leaves the bracket, or is not half as long as the one before."""
    x, step = (low + high) / 2, high - low
    while abs(step) >= xtol:
        value, slope = f(x), fprime(x)
        low, high = (x, high) if value < 0 else (low, x)
        is_sound = slope > 0 and low <= x - value / slope <= high and abs(value / slope) < abs(step) / 2
        step = -value / slope if is_sound else (low + high) / 2 - x
        x += step
    return x


def measured(study, plot=None):
    """The tables on equal terms and on the usual ones."""
    outside = [optimize.brentq, optimize.toms748, optimize.ridder, plain_newton]
    equal = wearout.bench(study, equal_terms=True, solvers=outside, array_solvers=[find_root], plot=plot)
    usual = wearout.bench(study, solvers=[optimize.brentq, plain_newton])
    return equal.to_pandas().set_index(["tolerance", "solver"]), usual.to_pandas().set_index("solver")


def show(title, table):
    print(f"\n{title}\n\n{table.to_string(float_format=lambda value: f'{value:,.3g}')}")


def main(plot=None):
    ladders = {}
    for study in STUDIES:
        equal, usual = measured(study, plot if study == STUDIES[-1] else None)
        finest = equal.loc[FINEST]
        means = equal["mean_iterations"].unstack(0).reindex(finest.index).iloc[:, ::-1].rename(columns="{:.0e}".format)
        rest = finest[["most_iterations", "mean_slopes", "scenarios", "failures", "runs_in"]]
        show(
            f"{study.name}: mean evaluations, and the rest at {FINEST}",
            means.join(rest).assign(us=finest["ns_per_scenario"] / 1e3),
        )
        steps = {
            "brentq, plain ratio": usual.loc["brentq"],
            "brentq, logarithm": finest.loc["brentq"],
            "brent, logarithm": finest.loc["brent"],
            "newton, logarithm": finest.loc["newton"],
            "newton, guessed": finest.loc["newton, guessed"],
            "newton, as in a sweep": usual.loc["newton"],
            "plain_newton, plain ratio": usual.loc["plain_newton"],
            "plain_newton, logarithm": finest.loc["plain_newton"],
            "brent, as in a sweep": usual.loc["brent"],
            "paper, as in a sweep": usual.loc["paper"],
        }
        ladders[study.stem] = pd.DataFrame(steps).T[["mean_iterations", "worst_error", "failures"]].astype(float)
    show("Where the lead comes from", pd.concat(ladders, axis=1))


if __name__ == "__main__":
    main(*sys.argv[1:])
