"""Whatever a user's solver does, it costs only its own rows."""

import contextlib
import functools
import math
import sys
import threading
import time

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import wearout
from support import DATA, PUMP, study
from wearout.solvers import built_in
from wearout.solvers.outside import turns, watchdog

PUMPS = study(parameters=PUMP | {"shape": [0.8, 1, 2, 3.5], "scale": [0.02, 900]})  # of which four have a root


@pytest.fixture(autouse=True)
def _with_one_scenario_for_scipy(monkeypatch):
    monkeypatch.setattr(built_in, "SCIPY_SECONDS", 0)


def benched(document=PUMPS, **options):
    """The outside solvers' rows, and their failures in the order of the scenarios."""
    table = wearout.bench(document, scenarios="each.csv", **options).to_pandas().set_index("solver")
    own = (table["runs_in"] == "vector") | (table.index == "scipy")
    assert table.loc[own, "failures"].sum() == 0
    each = pd.read_csv("each.csv", keep_default_na=False)
    return table[~own], {
        name: rows["failure"].tolist() for name, rows in each.groupby("solver") if name in table[~own].index
    }


def halving(f, low, high, most=30):
    for _ in range(most):
        middle = (low + high) / 2
        low, high = (middle, high) if f(middle) < 0 else (low, middle)
    return middle


def test_a_solver_that_misbehaves_fails_and_stops_nothing():
    def endless(f, low, high):
        while True:
            f(np.full(1000, low))

    faulty = [lambda f, a, b: 1 / 0, lambda f, a, b: "7", lambda f, a, b: a, lambda f, a, b: sys.exit(), endless]
    table, failures = benched(solvers=[halving, *faulty])
    assert table["scenarios"].tolist() == [4] * 6
    assert table["failures"].tolist() == [0] + [4] * 5
    assert table.loc["halving", ["mean_iterations", "most_iterations"]].tolist() == [30, 30]
    assert 1e-11 < table.loc["halving", "worst_error"] < 1e-8
    assert [failures[name][0] for name in table.index[1:]] == [
        "raised ZeroDivisionError: division by zero",
        "returned '7'",
        "missed the root",
        "raised SystemExit",
        "was stopped after 10,000 evaluations",
    ]


def test_a_solver_that_never_returns_loses_those_scenarios_alone(monkeypatch):
    monkeypatch.setattr(watchdog, "PATIENCE", 1)
    woken = threading.Event()

    def spinning(f, low, high):
        while low < 1:
            pass
        return halving(f, low, high)

    def sleeping(f, low, high):
        return woken.wait() if low < 1 else halving(f, low, high)

    def deaf(f, low, high):
        while low < 1:
            with contextlib.suppress(BaseException):
                f(low)
        return halving(f, low, high)

    table, failures = benched(
        solvers=[spinning, sleeping, deaf], array_solvers=lambda f, a, b: time.sleep(5), plot="p.svg"
    )
    woken.set()
    assert failures.pop("<lambda>") == ["did not return"] * 4
    assert list(failures.values()) == [["did not return", ""] * 2] * 3
    assert math.isnan(table.loc["<lambda>", "ns_per_scenario"])


def test_an_interrupt_stops_the_benchmark():
    def interrupted(f, low, high):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wearout.bench(PUMPS, solvers=interrupted)


def test_an_array_solver_evaluates_any_rows_and_is_charged_for_those():
    def by_masks(f, low, high, xtol, fprime):
        u, busy = (low + high) / 2, np.ones(low.size, bool)
        low[:] = np.nan  # which must harm no other solver
        while busy.any():
            step = f(u[busy], busy) / fprime(u[busy], np.flatnonzero(busy))
            u[busy] -= step
            busy[busy] = abs(step) > xtol
        return u

    def wasteful(f, low, high):
        f(np.stack([low, high]))
        f(low[[0, 0]], [0, 0])
        return np.where(low < 0, np.nan, low)

    def endless(f, low, high):
        while True:
            f(np.tile(low, (1000, 1)))

    table, failures = benched(
        array_solvers=[by_masks, wasteful, endless, lambda f, a, b: a[0], lambda f, a, b: f(a, [9])]
    )
    assert failures["by_masks"] == [""] * 4
    assert table.loc["by_masks", "mean_iterations"] == table.loc["by_masks", "mean_slopes"] < 6
    assert table.loc["wasteful", ["mean_iterations", "most_iterations"]].tolist() == [2.5, 4]
    assert failures["wasteful"] == ["returned nan", "missed the root"] * 2
    assert failures["endless"][0] == "was stopped after 10,000 evaluations"
    assert failures["<lambda>"][0].startswith("returned no array with a root for each row")
    assert failures["<lambda> 2"][0].startswith("raised IndexError")


def newtons(f, low, high, most=50, xtol=0.0, fprime=None):
    x = (low + high) / 2
    for _ in range(most):
        step = f(x) / fprime(x)
        x -= step
        if abs(step) < xtol:
            return x
    return None


@pytest.mark.parametrize(
    ("document", "equal_terms"),
    [
        (study(parameters=PUMP | {"shape": [2, 3], "discount_rate": [0, 1e-4]}), False),
        (PUMPS, True),
        pytest.param(study("block-replacement", PUMP | {"shape": [2, 3.5, 5]}), True, marks=pytest.mark.exhaustive),
        pytest.param(
            study(str(DATA / "models" / "trade-in.toml"), PUMP | {"shape": [2, 3], "new_price": 0.5}),
            True,
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_a_compiled_solver_takes_the_same_steps_as_in_python(document, equal_terms):
    table, _ = benched(document, solvers=[newtons, numba.njit(newtons)], equal_terms=equal_terms)
    python, compiled = table.loc[["newtons"]], table.loc[["newtons 2"]]
    assert set(compiled["runs_in"]) == {"compiled"}
    assert (compiled["failures"] <= (0 if equal_terms else 2)).all()  # on the plain ratio, it can overshoot 0
    for name in "scenarios", "failures", "mean_iterations", "mean_slopes", "most_iterations":
        assert compiled[name].tolist() == python[name].tolist()


def test_a_compiled_solver_may_have_a_signature_or_be_a_partial():
    function = numba.types.FunctionType(numba.float64(numba.float64))
    typed = numba.njit(numba.float64(function, numba.float64, numba.float64, numba.int64))(halving)
    table, _ = benched(solvers=functools.partial(typed, most=20))
    assert table.loc["halving", ["runs_in", "mean_iterations", "failures"]].tolist() == ["compiled", 20, 0]


def test_a_compiled_solver_that_misbehaves_fails_and_stops_nothing(monkeypatch):
    monkeypatch.setattr(turns, "SECONDS_ALLOWED", watchdog.PATIENCE)

    @numba.njit
    def faulty(f, low, high):
        if low < 1:
            raise ValueError("too small")
        while True:
            f(low)

    @numba.njit
    def spinning(f, low, high):
        while low < high:
            low = math.sin(low) - 2
        return low

    @numba.njit
    def crashing(f, low, high):
        return np.zeros(1)[int(high + 1) << 40]

    _, failures = benched(solvers=[faulty, spinning, crashing, numba.njit(lambda f, a, b: (a, b))])
    assert failures == {
        "faulty": ["raised ValueError: too small", "was stopped after 10,000 evaluations"] * 2,
        "spinning": ["did not return"],
        "crashing": ["crashed its process"] * 4,
        "<lambda>": ["returned no finite number"] * 4,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solvers": lambda f, bracket: 0}, r"<lambda>\(f, bracket\) cannot be called: it takes too few"),
        ({"solvers": lambda f, a, b, tol: 0}, "bench has no tol"),
        ({"solvers": "math:sqrt"}, "sqrt.* cannot be called"),
        ({"array_solvers": "scipy.optimize.elementwise:find_root"}, "find_root.* cannot be called"),
        ({"solvers": numba.njit(lambda f, a, b: optimize.brentq(f, a, b))}, "Numba cannot compile the solver.*brentq"),
        ({"array_solvers": numba.njit(halving)}, "Give it as a plain solver"),
    ],
)
def test_a_solver_that_cannot_be_called_is_named_before_the_run(options, message):
    with pytest.raises(wearout.InputError, match=rf"{message}.*solve\(f, low, high\)"):
        wearout.bench(PUMPS, **options)


def test_a_solver_that_cannot_be_found_is_named():
    with pytest.raises(wearout.InputError, match="Cannot load the solver nowhere:f"):
        wearout.bench(PUMPS, solvers=["nowhere:f"])
