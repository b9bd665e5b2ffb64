"""Problems for outside solvers, and the benchmark that takes them."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import wearout
from support import COST_RATE_MODELS, PUMP, close, decision_of, everyday, run, solve, study
from wearout.reports.charts.solvers import performance_ratios

PUMPS = study(parameters=PUMP | {"shape": [0.8, 1, 2, 3.5], "scale": [0.02, 900]})


@pytest.mark.parametrize("model", COST_RATE_MODELS)
def test_a_problems_equation_rises_through_zero_where_its_cost_is_least(model):
    problem, best = wearout.problem(model, **everyday(model)), solve(model, **everyday(model))
    low, high = problem.bracket
    assert low < problem.solution == decision_of(model, best) < high
    assert optimize.brentq(problem.equation, low, high, xtol=1e-15) == close(problem.solution, 1e-10)
    x = np.geomspace(low, high, 60).reshape(3, 20)
    assert (np.sign(problem.equation(x)) == np.sign(x - problem.solution)).all()
    assert problem.cost(x).min() > problem.cost(problem.solution) == close(best.cost_rate)


def test_a_bracket_leaves_out_the_later_dips_of_a_block_cost():
    problem = wearout.problem("block-replacement", shape=12, scale=1.5, planned_cost=1, failure_cost=5)
    low, high = problem.bracket
    assert (problem.equation(np.linspace(problem.solution, 10, 500)[1:]) < 0).any()
    assert (problem.equation(np.linspace(problem.solution, high, 500)[1:]) > 0).all()
    assert problem.equation(low) < 0


def test_a_problem_without_a_root_has_no_bracket_and_one_with_limits_is_refused():
    never = wearout.problem("age-replacement", **PUMP | {"shape": 1})
    assert (never.solution, never.bracket) == (math.inf, None)
    with pytest.raises(wearout.InputError, match="leave out longest"):
        wearout.problem("age-replacement", **PUMP, longest=5)
    with pytest.raises(wearout.InputError, match="one scenario"):
        wearout.problem("age-replacement", **PUMP | {"shape": [2, 3]})


def test_a_solver_that_misbehaves_fails_and_stops_nothing():
    def halving(f, low, high):
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if f(middle) < 0 else (low, middle)
        return middle

    def endless(f, low, high):
        while True:
            f(np.full(1000, low))

    faulty = [lambda f, a, b: 1 / 0, lambda f, a, b: "7", lambda f, a, b: a, lambda f, a, b: sys.exit(), endless]
    table = wearout.bench(PUMPS, solvers=[halving, *faulty], scenarios="each.csv").to_pandas().set_index("solver")
    assert (table["scenarios"] == 4).all()  # the four that never pay are left out
    assert table["failures"].tolist() == [0] * 5 + [4] * 5
    assert table.loc["halving", ["mean_iterations", "most_iterations"]].tolist() == [30, 30]
    assert 1e-11 < table.loc["halving", "worst_error"] < 1e-8
    assert table.loc["newton", "mean_iterations"] == 1  # its guess for a Weibull life is that good
    each = pd.read_csv("each.csv")
    assert set(each["scenario"]) == {4, 5, 6, 7}
    assert each.dropna(subset="failure").drop_duplicates("solver")["failure"].tolist() == [
        "raised ZeroDivisionError: division by zero",
        "returned '7'",
        "missed the root",
        "raised SystemExit: ",
        "was stopped after 10,000 evaluations",
    ]


def test_the_command_takes_a_solver_from_the_current_folder_and_plots():
    Path("mine.py").write_text("from scipy.optimize import ridder\ndef careful(f, a, b):\n    return ridder(f, a, b)\n")
    Path("s.toml").write_text(
        'model = "age-replacement"\n[parameters]\n' + "".join(f"{k} = {v}\n" for k, v in PUMP.items())
    )
    done = run("bench", "s.toml", "--solver", "mine:careful", "--solver", "scipy.optimize:toms748", "--plot", "p.svg")
    for phrase in "careful", "toms748", "Python's overhead", "bracket", "last bit":
        assert phrase in done.stdout
    assert "Performance profile" in Path("p.svg").read_text("utf-8")
    with pytest.raises(wearout.InputError, match="Cannot load the solver nowhere:f"):
        wearout.bench(PUMPS, solvers=["nowhere:f"])


def test_performance_ratios_are_against_the_best_in_each_scenario():
    ratios = performance_ratios(np.array([7, 7, 7, 9, 9]), np.array([4, 2, np.inf, np.inf, np.inf]))
    assert ratios.tolist() == [2, 1, np.inf, np.inf, np.inf]
