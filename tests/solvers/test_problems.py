"""One scenario as plain functions."""

import math

import numpy as np
import pytest
from scipy import differentiate, optimize

import wearout
from support import COST_RATE_MODELS, DATA, PUMP, close, decision_of, everyday, solve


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


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        *((model, everyday(model)) for model in COST_RATE_MODELS),
        ("age-replacement", PUMP | {"discount_rate": 1e-3}),
        ("age-replacement", PUMP | {"failure_free_time": 40}),
        ("minimal-repair", everyday("minimal-repair") | {"failure_free_time": 0.1}),
        ("demand-inspection", everyday("demand-inspection") | {"scheme": "reset"}),
        (DATA / "models" / "trade-in.toml", PUMP | {"new_price": 0.5}),
    ],
)
def test_slope_is_the_derivative_of_the_equation(model, inputs):
    problem = wearout.problem(model, **inputs)
    x = problem.solution * np.array([0.5, 0.9, 1, 1.3])
    expected = differentiate.derivative(problem.equation, x, initial_step=0.01 * x, maxiter=2).df
    np.testing.assert_allclose(problem.slope(x), expected, rtol=1e-7)
    assert optimize.newton(problem.equation, x[1], problem.slope, tol=1e-14 * x[1]) == close(problem.solution, 1e-10)


def test_the_slope_is_flat_where_the_equation_is():
    problem = wearout.problem("age-replacement", **PUMP, failure_free_time=40)
    assert (problem.equation(30), problem.slope(30)) == (-1, 0)


def test_the_slope_of_repair_choice_is_right_long_after_every_unit_has_failed():
    problem = wearout.problem("repair-choice", **everyday("repair-choice") | {"shape": 40})
    x = np.geomspace(1.1, 9, 40)
    expected = differentiate.derivative(problem.equation, x, initial_step=1e-3 * x, maxiter=2).df
    np.testing.assert_allclose(problem.slope(x), expected, rtol=1e-5)
