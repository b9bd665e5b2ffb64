"""The models with a cost rate, against mpmath and against their own invariants."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import exact
import stress
import wearout
from accuracy import extreme_cases
from support import COST_RATE_MODELS, COSTS, PUMP, close, decision_of, everyday, solve, with_lives
from wearout.models import MODELS
from workloads import extreme, typical

CASES = with_lives(*COST_RATE_MODELS)
TIME_POWER = {
    "mean_life": 1,
    "pm_duration": 1,
    "pm_cost_rate": -1,
    "discount_rate": -1,
    "defect_rate": -1,
    "failure_rate": -1,
    "demand_rate": -1,
    "detected_rate": -1,
    "repair_time": 1,
    "restoration_time": 1,
}


def has_exact_form(model, life):
    """The other renewal functions are held to their equation, in a file of their own."""
    return model != "block-replacement" or life in ("weibull", "gamma")


def assert_exact(model, inputs):
    decision, result = MODELS[model].decision, solve(model, **inputs)
    errors = exact.errors(model, inputs, result, decision)
    assert errors.pop(decision, 0) < (1e-8 if model == "block-replacement" else 1e-10)
    assert errors["cost_rate"] < 1e-11
    assert max(errors.values()) < 1e-11, errors
    return result


@pytest.mark.parametrize(("model", "life"), CASES)
def test_extreme_scenarios_are_answered_and_unbeaten(model, life):
    faults = stress.faults(model, extreme(model, 3000, life, seed=7))
    assert {name: int(rows.sum()) for name, rows in faults.items()} == {"unanswered": 0, "NaN": 0, "beaten": 0}


@pytest.mark.parametrize(("model", "life"), [case for case in CASES if has_exact_form(*case.values)])
def test_optimum_matches_mpmath(model, life):
    if life in ("lognormal", "loglogistic") and model == "minimal-repair":
        assert assert_exact(model, everyday(model, life) | {"interval": 1.3}).status == "evaluated"
    else:
        for inputs, _ in extreme_cases(model, life, 1 if model in ("repair-choice", "standby-pm") else 3, seed=11):
            assert assert_exact(model, inputs).status == "optimal"


@pytest.mark.parametrize(("model", "life"), CASES)
def test_a_row_depends_on_neither_its_neighbours_nor_the_unit_of_time(model, life):
    inputs = extreme(model, 1500, life, seed=3)
    best, order = solve(model, **inputs), np.random.default_rng(0).permutation(1500)[:777]
    shuffled = solve(
        model, **{name: value if isinstance(value, str) else value[order] for name, value in inputs.items()}
    )
    assert shuffled.to_arrow().drop(["scenario"]) == best.to_arrow().drop(["scenario"]).take(order)
    clear = best.saving > 1e-4
    for unit in (1e-6, 1e6):
        scaled = solve(
            model, **inputs | {name: inputs[name] * unit**n for name, n in TIME_POWER.items() if name in inputs}
        )
        np.testing.assert_allclose(scaled.cost_rate * unit, best.cost_rate, rtol=1e-11, atol=1e-290)
        np.testing.assert_allclose(decision_of(model, scaled)[clear] / unit, decision_of(model, best)[clear], rtol=1e-9)


@pytest.mark.parametrize(
    ("life", "shape", "duration"),
    [("weibull", 1.02, 3), ("weibull", 40, 1e-4), ("weibull", 40, 3), ("lognormal", 0.05, 1e-4), ("erlang", 4, 1e6)],
)
def test_standby_outputs_keep_their_digits_in_the_corners(life, shape, duration):
    for age in (1e-3, 0.97):
        costs = {"pm_duration": duration, "pm_cost_rate": 1, "failure_cost": 100}
        assert assert_exact("standby-pm", {"life": life, "shape": shape, "scale": 1, "pm_age": age, **costs})


@pytest.mark.parametrize("scheme", ["calendar", "reset"])
@pytest.mark.parametrize(
    ("failure", "demand", "interval"), [(1e-7, 3e-9, 1e-2), (0.3, 0.3, 2), (1e-9, 5, 4), (7, 1e-8, 30)]
)
def test_demand_outputs_keep_their_digits(scheme, failure, demand, interval):
    rates = {"scheme": scheme, "failure_rate": failure, "demand_rate": demand, "interval": interval}
    assert assert_exact("demand-inspection", COSTS["demand-inspection"] | rates | {"met_demand_cost": 3})


def test_age_replacement_in_any_unit():
    best = wearout.age_replacement(**PUMP | {"scale": [1000, 1e-3, 1e7, 1e-290, 1e290]})
    assert best.replacement_age == close(
        [493.0469576, 4.930469576e-4, 4930469.576, 4.930469576e-291, 4.930469576e289], 1e-9
    )
    assert best.cost_rate[0] == close(0.003462042739, 1e-9)


def test_rows_that_never_pay_leave_the_others_alone():
    best = wearout.age_replacement(**PUMP | {"shape": [2.5, 1, 0.5, 2.5], "planned_cost": [1, 1, 1, 6]})
    assert best.status.tolist() == ["optimal", "never", "never", "never"]
    assert best.replacement_age.tolist() == [wearout.age_replacement(**PUMP).replacement_age, *[math.inf] * 3]
    assert best.cost_rate[1:] == close([5 / 1000, 5 / 2000, 5 / (1000 * math.gamma(1.4))])
    assert best.saving[1:].tolist() == [0, 0, 0]


def test_minimal_repair_has_a_closed_form():
    best = wearout.minimal_repair(shape=2.5, scale=1000, planned_cost=1, repair_cost=5)
    assert best.interval == close(1000 * (1 / 7.5) ** 0.4) == pytest.approx(446.658, abs=1e-3)
    assert (best.cost_rate_never, best.saving) == (math.inf, 1)
    assert wearout.minimal_repair(life="lognormal", shape=0.3, scale=1, planned_cost=1, repair_cost=5).cost_rate == 0


def test_minimal_repair_finds_an_optimum_far_out_in_a_gamma_tail():
    inputs = {"life": "gamma", "shape": 2, "scale": 1, "planned_cost": 20, "repair_cost": 1}
    # For shape 2 the equation is ln(1 + T) − T/(1 + T) = 20.
    assert wearout.minimal_repair(**inputs).interval == close(math.exp(21) - 2, 1e-11)


def test_repair_choice_without_minor_renewal_is_the_limit():
    inputs = everyday("repair-choice")
    limit = assert_exact("repair-choice", inputs | {"minor_renewal": 0})
    assert limit.switch_age == close(wearout.repair_choice(**inputs | {"minor_renewal": 1e-11}).switch_age, 1e-9)


def test_repair_curves_satisfy_the_optimality_equation():
    """v(x) = c + (1 − p) E[v(next failure) − g × time to it], for the repair chosen at x."""
    inputs = everyday("repair-choice")
    best, law = wearout.repair_choice(**inputs), stats.weibull_min(2.5)

    def ahead(x, low, high):
        def gain(t):
            return (wearout.repair_curves(t, **inputs).v - best.cost_rate * (t - x)) * law.pdf(t) / law.sf(x)

        return integrate.fixed_quad(gain, low, high, n=120)[0]

    for x, cost, renewal in ((best.switch_age / 2, 100, 0.3), (best.switch_age * 1.5, 150, 0.9)):
        middle = max(x, best.switch_age)
        expected = cost + (1 - renewal) * (ahead(x, x, middle) + ahead(x, middle, 6))
        assert wearout.repair_curves(x, **inputs).v == close(expected, 1e-9)
    before, at, after = wearout.repair_curves(best.switch_age * np.array([0.9, 1, 1.1]), **inputs).z
    assert before < -1 < -1e-9 < at < 1e-9 < 1 < after


def test_a_divergent_integral_is_invalid():
    best = wearout.repair_choice(**everyday("repair-choice", "loglogistic") | {"shape": [6, 3, 1.05, 1]})
    assert best.status.tolist() == ["never", "invalid", "invalid", "invalid"]
    assert "diverges" in best.reason[1]
    assert "above 1" in best.reason[3]


def test_a_random_pm_age_matches_direct_integration():
    inputs, law, due = everyday("standby-pm"), stats.weibull_min(2.5), stats.gamma(4, scale=0.4 / 4)

    def total(function):
        return integrate.quad(function, 0, 8, epsabs=0, epsrel=1e-13, points=[0.4, 1])[0]

    serviced, i2 = total(lambda t: law.sf(t) * due.pdf(t)), total(lambda t: law.sf(t) * due.sf(t))
    ready = total(lambda t: -math.expm1(-5 * t) * law.sf(t) * due.sf(t))
    i4, overlap = (
        total(lambda t: -math.expm1(-5 * t) * law.pdf(t) * due.sf(t)),
        total(lambda t: math.exp(-5 * t) * law.sf(t)),
    )
    cycle = i4 * i2 + serviced * (ready + overlap)
    drawn = wearout.standby_pm(**inputs, pm_age=0.4, pm_age_cv=[0.5, 0.001, 0])
    assert drawn.cost_rate[0] == close(
        (30 * serviced * overlap + 100 * ((1 - 5 * overlap) * serviced + i4)) / cycle, 1e-11
    )
    assert drawn.recurrence_new_spare[0] == close(cycle / i4, 1e-11)
    assert drawn.cost_rate[1] == close(drawn.cost_rate[2], 1e-5)
    assert "needs a pm_age" in wearout.standby_pm(**inputs, pm_age_cv=0.5).reason


def test_standby_at_the_ends_costs_always_and_never():
    ends = wearout.standby_pm(**everyday("standby-pm"), pm_age=[0, math.inf])
    assert ends.cost_rate == close([ends.cost_rate_always[0], ends.cost_rate_never[0]])
    assert (ends.share_in_pm[0], ends.share_new_spare[1]) == close((1, 1))
    assert ends.recurrence_pm[1] == math.inf


def test_an_exponential_life_is_never_worth_replacing():
    for model in COST_RATE_MODELS[:5]:
        best = solve(model, life="exponential", mean_life=4, **COSTS[model])
        assert best.status == "never"
        assert best.cost_rate == close(solve(model, shape=1, scale=4, **COSTS[model]).cost_rate)


@pytest.mark.parametrize("scheme", ["calendar", "reset"])
def test_the_longest_interval_for_a_target(scheme):
    device = {"scheme": scheme, "failure_rate": 1e-6, "demand_rate": 1e-4}
    best = wearout.demand_inspection(**device, target_miss_probability=[1e-7, 1e-3, 0.0099, 0.01])
    assert best.status.tolist() == ["optimal", "optimal", "optimal", "never"]
    assert best.miss_probability[:3] == close([1e-7, 1e-3, 0.0099], 1e-11)
    assert np.isnan(best.cost_rate).all()
    rare = wearout.demand_inspection(
        **device, target_time_between_misses=1e7, shortest=[1, 1, 1e4], longest=[1e5, 100, 1e5]
    )
    assert rare.status.tolist() == ["optimal", "limited", "infeasible"]
    assert rare.reason.tolist() == [None, None, "even the shortest interval misses the target"]
    assert (rare.time_between_misses[0], rare.interval[1]) == close((1e7, 100), 1e-11)


def test_proof_testing_with_no_demands():
    given = wearout.demand_inspection(failure_rate=0.12, demand_rate=0, interval=1)
    assert given.miss_probability == close(1 + math.expm1(-0.12) / 0.12) == pytest.approx(0.0576703, abs=1e-7)


def test_outage_share():
    given = wearout.demand_inspection(**COSTS["demand-inspection"], interval=2, missed_outage=0.5, met_outage=0.1)
    outage = 0.5 / given.time_between_misses + 0.1 / given.time_between_met_demands
    assert given.outage_share == close(outage / (1 + outage))


@pytest.mark.parametrize(("model", "life"), with_lives("age-replacement", "repair-choice", "standby-pm"))
def test_outputs_carried_over_the_last_step_are_those_of_a_fresh_evaluation(model, life):
    random, given = np.random.default_rng(5), everyday(model, life)
    for name in "shape", "major_cost" if model == "repair-choice" else "failure_cost":
        given[name] *= np.exp(random.uniform(-0.3, 0.7, 3000))
    best = solve(model, **given)
    acts, decision = best.status == "optimal", MODELS[model].decision
    fresh = solve(model, **given, **{decision: np.where(acts, getattr(best, decision), 1)})
    assert acts.sum() > 500
    for output in MODELS[model].outputs_for(()):
        if "saving" not in output.name:
            assert getattr(best, output.name)[acts] == close(getattr(fresh, output.name)[acts], 1e-13)


@pytest.mark.parametrize(("model", "life"), with_lives("age-replacement", "repair-choice", "standby-pm"))
def test_a_row_that_is_quickly_done_keeps_its_bits_beside_one_that_is_not(model, life):
    hard, easy = extreme(model, 4000, life, seed=8), typical(model, 4000, life)
    hard["scale"] = hard["mean_life"]
    names = easy.keys() - {"life"}
    alone = {name: easy[name] for name in names}
    mixed = {name: np.where(np.arange(4000) % 2, hard[name], easy[name]) for name in names}
    first, second = (solve(model, life=life, **given).to_arrow()[::2] for given in (alone, mixed))
    assert first == second
