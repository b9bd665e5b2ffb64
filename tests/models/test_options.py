"""`current`, `shortest`, `longest`, `within` and `solver`."""

import math

import numpy as np
import pytest

import wearout
from support import COST_RATE_MODELS, PUMP, close, decision_of, everyday, solve, with_lives
from wearout.models import MODELS
from workloads import extreme, typical


def cost_at(model, inputs, decisions):
    return solve(model, **inputs, **{MODELS[model].decision: decisions}).cost_rate


@pytest.mark.parametrize("model", COST_RATE_MODELS)
def test_current_limits_and_window(model):
    inputs = everyday(model)
    free = solve(model, **inputs)
    best = decision_of(model, free)
    limits = {"shortest": best * np.array([0.5, 1.2, 0.1, 0.999]), "longest": best * np.array([2, 1.3, 0.6, 1.001])}
    found = solve(model, **inputs, **limits, current=2 * best, within=0.01)
    assert found.status.tolist() == ["optimal", "limited", "limited", "optimal"]
    assert decision_of(model, found).tolist() == [best, best * 1.2, best * 0.6, best]
    assert found.cost_rate == close(cost_at(model, inputs, decision_of(model, found)))
    assert found.cost_rate_current[0] == cost_at(model, inputs, 2 * best)
    assert found.saving_vs_current[0] == close(1 - free.cost_rate / found.cost_rate_current[0])
    assert found.window_from[0] < best < found.window_to[0]
    assert cost_at(model, inputs, [found.window_from[0], found.window_to[0]]) == close(1.01 * free.cost_rate, 1e-11)
    assert (found.window_from[3], found.window_to[3]) == (best * 0.999, best * 1.001)


@pytest.mark.parametrize(
    ("model", "life"),
    [case for case in with_lives(*COST_RATE_MODELS) if case.values[1] in ("weibull", "lognormal")],
)
def test_nothing_inside_the_limits_is_cheaper(model, life):
    random, inputs = np.random.default_rng(5), extreme(model, 200, life, seed=5)
    if model == "block-replacement":  # narrow lives have many local minima
        inputs |= {"shape": random.choice([3, 9, 25], 200) ** (1.0 if life == "weibull" else -1.0)}
        inputs |= {"failure_cost": inputs["planned_cost"] * random.uniform(0.8, 5, 200)}
    typical_time = inputs["mean_life"] if "life" in inputs else 1 / (inputs["failure_rate"] + inputs["demand_rate"])
    shortest = typical_time * np.exp(random.uniform(-5, 1, 200))
    longest = shortest * np.exp(random.uniform(0, 3, 200))
    best = solve(model, **inputs, shortest=shortest, longest=longest)
    assert set(best.status) == {"optimal", "limited"}
    assert ((shortest <= decision_of(model, best)) & (decision_of(model, best) <= longest)).all()
    assert (
        best.cost_rate <= cost_at(model, inputs, np.geomspace(shortest, longest, 150)).min(axis=0) * (1 + 1e-10)
    ).all()


def test_never_becomes_the_longest_allowed():
    best = wearout.age_replacement(**PUMP | {"shape": 0.9}, longest=[800, math.inf], shortest=10)
    assert best.status.tolist() == ["limited", "never"]
    assert best.replacement_age.tolist() == [800, math.inf]
    assert best.saving[0] < 0


@pytest.mark.parametrize("model", ["age-replacement", "block-replacement"])
def test_the_window_of_never_is_open_ended(model):
    inputs = PUMP | {"shape": 1}
    best = solve(model, **inputs, within=0.01)
    assert best.window_to == math.inf
    assert cost_at(model, inputs, best.window_from) == close(1.01 * best.cost_rate, 1e-10)


@pytest.mark.parametrize("model", COST_RATE_MODELS)
def test_the_solvers_agree(model):
    inputs = typical(model, 60)
    found = solve(model, **inputs, solver=[["newton"], ["brent"], ["bisection"]])
    newton, brent, bisection = decision_of(model, found)
    np.testing.assert_allclose(
        [brent, bisection], [newton, newton], rtol=1e-9 if model == "block-replacement" else 1e-11
    )
    assert np.nanmax(found.residual) < 1e-9
    assert found.iterations[0].mean() < found.iterations[1].mean() < found.iterations[2].mean() / 2


@pytest.mark.parametrize("solver", ["chandrupatla", "itp", "modab"])
@pytest.mark.parametrize(
    "model", [pytest.param(m, marks=() if m == "repair-choice" else pytest.mark.exhaustive) for m in COST_RATE_MODELS]
)
def test_the_bracketing_methods_agree_with_the_default_on_extreme_inputs(model, solver):
    inputs = extreme(model, 300)
    best, found = solve(model, **inputs), solve(model, **inputs, solver=solver)
    assert (found.status == best.status).all()
    pays = best.saving > 1e-6
    np.testing.assert_allclose(decision_of(model, found)[pays], decision_of(model, best)[pays], rtol=1e-10)
    assert found.iterations[pays].mean() < 16


def test_only_a_named_solver_adds_its_columns():
    assert "iterations" not in wearout.age_replacement(**PUMP).to_arrow().column_names
    assert {"iterations", "residual", "solver"} <= set(
        wearout.age_replacement(**PUMP, solver="newton").to_arrow().column_names
    )


@pytest.mark.parametrize("model", ["standby-pm", "repair-choice"])
def test_a_papers_iteration_is_right_or_says_unconverged(model):
    inputs = extreme(model, 1000, "erlang" if model == "standby-pm" else "weibull")
    best, paper = solve(model, **inputs), solve(model, **inputs, solver="paper")
    converged = paper.status != "unconverged"
    assert converged.all() if model == "standby-pm" else 0.3 < converged.mean() < 1
    assert (paper.status[converged] == best.status[converged]).all()
    np.testing.assert_allclose(paper.cost_rate[converged], best.cost_rate[converged], rtol=1e-11)
    assert np.isnan(paper.cost_rate[~converged]).all()


def test_a_papers_iteration_applies_only_to_its_own_life():
    assert "needs life = erlang" in wearout.standby_pm(**everyday("standby-pm"), solver="paper").reason
    assert "does not exist" in wearout.age_replacement(**PUMP, solver="paper").reason
