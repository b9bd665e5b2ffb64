"""Age replacement and minimal repair where jobs take time, against mpmath, scans and simulations."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import differentiate

import exact
import stress_limits
import wearout
from support import LIVES, PUMP, close, decision_of, everyday, in_memory, solve, study
from wearout.wording import uptime_percent
from workloads import FAILURE_DURATIONS, extreme

GUIDE = {"shape": 2.5, "scale": 1000, "planned_cost": 1000, "failure_cost": 5000}
GUIDE |= {"planned_duration": 7.14384, "failure_duration": 22.7599, "downtime_cost_rate": 500}
ALWAYS = [("age-replacement", "weibull"), ("minimal-repair", "weibull"), ("age-replacement", "lognormal")]
every_pair = pytest.mark.parametrize(
    ("model", "life"),
    [
        pytest.param(model, life, marks=() if (model, life) in ALWAYS else pytest.mark.exhaustive)
        for model in FAILURE_DURATIONS
        for life in LIVES
    ],
)
both_models = pytest.mark.parametrize("model", FAILURE_DURATIONS)


def timed(model, life="weibull"):
    durations = {"planned_duration": 0.02, FAILURE_DURATIONS[model]: 0.06, "downtime_cost_rate": 20}
    return everyday(model, life) | durations


def unpriced(inputs):
    return {name: value for name, value in inputs.items() if "cost" not in name}


def exact_outputs(model, inputs, decision):
    costs = inputs["planned_cost"], inputs.get("failure_cost") or inputs["repair_cost"]
    durations, life = (
        (inputs["planned_duration"], inputs[FAILURE_DURATIONS[model]]),
        exact.Life(inputs["life"], inputs["shape"]),
    )
    calm = inputs.get("failure_free_time", 0)
    return exact.with_downtime(model, life, mp.mpf(decision), costs, durations, inputs["downtime_cost_rate"], calm)


def test_the_case_in_repyabilitys_guide():
    free, floored = wearout.age_replacement(**GUIDE), wearout.age_replacement(**GUIDE, min_availability=0.9807)
    assert (free.status, round(free.replacement_age, 1), round(free.cost_rate, 3)) == ("optimal", 589.6, 13.134)
    assert (floored.status, round(floored.replacement_age, 1), round(floored.cost_rate, 3)) == (
        "limited",
        604.8,
        13.139,
    )


@every_pair
@pytest.mark.parametrize("late", [{}, {"failure_free_time": 0.3}], ids=["plain", "late"])
def test_the_optimum_and_a_floors_edge_match_mpmath(model, life, late):
    inputs = timed(model, life) | late
    limits = {"longest": 1.5} if model == "minimal-repair" and life in ("lognormal", "loglogistic") else {}
    best, highest = solve(model, **inputs, **limits), solve(model, **unpriced(inputs), **limits)
    assert best.status == highest.status == "optimal"
    for result, name in (best, "cost_rate"), (highest, "availability"):
        found = decision_of(model, result)
        root = mp.findroot(lambda t, name=name: mp.diff(lambda x: exact_outputs(model, inputs, x)[name], t), found)
        assert found == close(float(root), 1e-10)
        assert getattr(result, name) == close(float(exact_outputs(model, inputs, root)[name]))

    floor = (best.availability + highest.availability) / 2
    held = solve(model, **inputs, **limits, min_availability=floor)
    ends = decision_of(model, best), decision_of(model, highest)
    edge = mp.findroot(lambda t: exact_outputs(model, inputs, t)["availability"] - floor, ends, solver="anderson")
    assert (held.status, decision_of(model, held)) == ("limited", close(float(edge), 1e-10))
    assert held.availability >= floor


@every_pair
@pytest.mark.parametrize("failure_free", [False, True])
def test_extreme_scenarios_keep_their_floor_and_are_unbeaten(model, life, failure_free):
    faults = stress_limits.floor_faults(model, extreme(model, 2000, life, seed=7, failure_free=failure_free))
    assert {name: int(rows.sum()) for name, rows in faults.items() if rows.any()} == {}


@both_models
def test_a_row_depends_on_neither_its_neighbours_nor_the_unit_of_time(model):
    random, inputs = np.random.default_rng(0), timed(model)
    inputs |= {"shape": random.uniform(0.7, 4, 300), "min_availability": random.uniform(0.9, 0.97, 300)}
    best = solve(model, **inputs)
    assert {"optimal", "limited", "infeasible"} <= set(best.status)
    some = solve(model, **{name: v[::-7] if np.ndim(v) else v for name, v in inputs.items()})
    assert some.to_arrow().drop(["scenario"]) == best.to_arrow().drop(["scenario"]).take(np.arange(300)[::-7])
    powers = {"scale": 1, "planned_duration": 1, FAILURE_DURATIONS[model]: 1, "downtime_cost_rate": -1}
    scaled = solve(model, **inputs | {name: inputs[name] * 1e6**power for name, power in powers.items()})
    np.testing.assert_allclose(decision_of(model, scaled) / 1e6, decision_of(model, best), rtol=1e-9)


@both_models
def test_durations_of_zero_change_nothing_and_availability_comes_only_with_a_duration(model):
    plain = solve(model, **everyday(model), current=1, downtime_cost_rate=9).to_arrow()
    zero = solve(model, **everyday(model), current=1, downtime_cost_rate=9, planned_duration=0).to_arrow()
    assert zero.select(plain.column_names) == plain
    added = zero.drop_columns(plain.column_names).to_pylist()
    assert added == [{"planned_duration": 0, "availability": 1, "availability_current": 1}]


def test_without_costs_availability_is_maximised_and_there_is_no_cost():
    best = wearout.minimal_repair(
        shape=2.5, scale=1000, planned_duration=8, repair_duration=4, downtime_cost_rate=[0, 50]
    )
    interval = 1000 * (8 / (4 * 1.5)) ** 0.4
    availability = interval / (interval + 8 * 2.5 / 1.5)
    assert (best.interval, best.availability) == (close([interval] * 2), close([availability] * 2))
    assert (math.isnan(best.cost_rate[0]), best.cost_rate[1]) == (True, close(50 * (1 - availability)))


def test_limits_and_the_window_keep_to_the_floor():
    edge = wearout.age_replacement(**GUIDE, min_availability=0.9807, within=0.5, current=400)
    ends = wearout.age_replacement(**GUIDE, replacement_age=[edge.window_from, edge.window_to, 400])
    assert ends.availability == close([0.9807, 0.9807, edge.availability_current])
    assert edge.window_from < 605 < 610 < edge.window_to
    limited = wearout.age_replacement(**GUIDE, min_availability=0.9807, shortest=[610, 900, 0], longest=[2e3, 2e3, 600])
    assert limited.status.tolist() == ["limited", "infeasible", "infeasible"]
    assert limited.replacement_age[0] == 610


def test_a_floor_holds_a_unit_that_would_otherwise_run_to_failure():
    cheap = GUIDE | {"failure_cost": 900, "downtime_cost_rate": 0}
    free, held = (wearout.age_replacement(**cheap, min_availability=floor) for floor in (0.97, 0.978))
    assert (free.status, free.availability) == ("never", close(1 / (1 + 22.7599 / 1000 / math.gamma(1.4))))
    assert (held.status, held.availability, held.saving < 0) == ("limited", close(0.978), True)
    assert wearout.age_replacement(**cheap, replacement_age=held.replacement_age * 1.001).availability < 0.978


def test_a_hazard_that_dies_away_may_meet_a_floor_in_two_stretches_and_the_cheaper_is_taken():
    unit = {"life": "lognormal", "shape": 0.8, "scale": 1, "planned_duration": 0.01, "failure_duration": 0.082}
    ages = np.geomspace(0.05, 300, 20_000)
    availability = wearout.age_replacement(**unit, replacement_age=ages).availability
    floor = (availability[ages > 1].min() + min(availability[ages < 1].max(), availability[-1])) / 2
    assert np.count_nonzero(np.diff(availability >= floor)) == 3
    chosen = []
    for failure_cost in 2, 7, 40:
        costs = {"planned_cost": 1, "failure_cost": failure_cost}
        best = wearout.age_replacement(**unit, **costs, min_availability=floor)
        scan = wearout.age_replacement(**unit, **costs, replacement_age=ages).cost_rate[availability >= floor]
        assert scan.min() * (1 - 1e-3) < best.cost_rate <= scan.min() * (1 + 1e-12)
        chosen.append(best.replacement_age)
    assert chosen[0] == math.inf > 1 > chosen[2]


def test_a_unit_that_is_always_down_is_not_passed_off_as_a_saving():
    machine = {"shape": 30, "scale": 100, "planned_cost": 1e5, "repair_cost": 10, "repair_duration": 4}
    never = wearout.solve("minimal-repair", **machine)
    assert (never.status, never.cost_rate, never.availability) == ("never", close(10 / 4), 0)
    assert "downtime is priced too low" in never.advice
    overhauling = wearout.age_replacement(**PUMP | {"shape": 0.8, "failure_cost": 5e4}, planned_duration=1)
    assert (overhauling.status, "priced too low" in overhauling.reason) == ("infeasible", True)


def test_what_cannot_be_solved_is_named():
    rows = wearout.age_replacement(**PUMP, planned_duration=[8, 0, 8], discount_rate=[1e-4, 1e-4, 0])
    assert (rows.status.tolist(), "discount_rate" in rows.reason[0]) == (["invalid", "optimal", "optimal"], True)
    assert "a duration must be above 0" in wearout.age_replacement(shape=2, scale=1, planned_duration=0).reason
    assert "takes no time" in wearout.age_replacement(shape=2, scale=1, failure_duration=0.1).reason
    with pytest.raises(wearout.InputError, match=r"failure_cost is missing: [^,]*$"):
        wearout.age_replacement(shape=2, scale=1, planned_cost=1, planned_duration=0.1)
    with pytest.raises(wearout.InputError, match="min_availability must be a number from 0 to below 1, not 99"):
        wearout.age_replacement(**GUIDE, min_availability=99)
    with pytest.warns(wearout.WearoutWarning, match="min_availability has no effect without"):
        wearout.solve("age-replacement", **PUMP, min_availability=0.99)


def test_the_advice_gives_availability_against_its_floor():
    held = wearout.solve("age-replacement", **GUIDE, min_availability="98.07%", current=1000).advice
    assert "604.8, the cheapest that keeps availability at 98.07%" in held
    today = uptime_percent(wearout.age_replacement(**GUIDE, replacement_age=1000).availability)
    assert f"Today it is {today}, which misses the floor of 98.07%" in held
    highest = uptime_percent(wearout.age_replacement(**unpriced(GUIDE)).availability)
    assert (
        f"The highest availability is {highest}"
        in wearout.solve("age-replacement", **GUIDE, min_availability=0.99).advice
    )


def test_an_availability_shows_all_its_nines():
    shares = 0.5, 0.9889, 0.999, 0.9995, 0.9999987, 1
    assert list(map(uptime_percent, shares)) == ["50.00%", "98.89%", "99.90%", "99.950%", "99.99987%", "100.00%"]


@both_models
@pytest.mark.parametrize(("priced", "output"), [(dict, "cost_rate"), (unpriced, "availability")])
def test_a_simulation_agrees(model, priced, output):
    run = wearout.simulate(model, **priced(timed(model)), failure_free_time=0.2, cycles=400_000)
    margin = run.high - run.simulated
    assert (run.output, abs(run.simulated - run.computed) < 1.5 * margin < 0.01 * run.computed) == (output, True)


@both_models
def test_the_equation_has_its_slope_and_scipy_finds_the_same_root(model):
    problem = wearout.problem(model, **timed(model))
    x = problem.solution * np.array([0.7, 1, 1.3])
    expected = differentiate.derivative(problem.equation, x, initial_step=0.01 * x, maxiter=2).df
    np.testing.assert_allclose(problem.slope(x), expected, rtol=1e-7)
    if model == "minimal-repair":  # each solver compiles anew
        table = wearout.bench(study(model, timed(model) | {"shape": [2, 3]})).to_pylist()
        assert max(row["worst_error"] for row in table if row["failures"] == 0 or pytest.fail(row["solver"])) < 1e-9


def test_one_decision_for_many_samples_keeps_the_floor_in_19_out_of_20():
    inputs = GUIDE | {"shape": {"uniform": [2.3, 3]}, "failure_cost": [1500, 50_000], "min_availability": 0.9785}
    document = study(parameters=inputs, samples=200)
    shapes = np.array([row["shape"] for row in in_memory(document)[:200]])
    ages = np.geomspace(200, 2000, 3000)[:, None]
    for case in in_memory(document, "summary"):
        unit = GUIDE | {"shape": shapes, "failure_cost": case["failure_cost"]}
        scan, chosen = (wearout.age_replacement(**unit, replacement_age=age) for age in (ages, case["robust_decision"]))
        permitted = (scan.availability >= 0.9785).sum(axis=1) >= 190
        assert (chosen.availability >= 0.9785).sum() >= 190
        assert scan.cost_rate.mean(axis=1).min() <= case["robust_cost_rate"] * (1 + 1e-6)
        assert case["robust_cost_rate"] <= scan.cost_rate.mean(axis=1)[permitted].min()
    assert not permitted[scan.cost_rate.mean(axis=1).argmin()]


def test_samples_without_costs_get_the_most_available_decision_and_no_cost():
    document = study(parameters=unpriced(GUIDE) | {"shape": {"choice": [2, 4]}}, samples=16)
    shapes, (case,) = [row["shape"] for row in in_memory(document)], in_memory(document, "summary")
    ages = case["robust_decision"] * np.array([[0.999], [1], [1.001]])
    assert wearout.age_replacement(**GUIDE | {"shape": shapes}, replacement_age=ages).availability.mean(1).argmax() == 1
    assert (case["robust_cost_rate"], case["value_of_information"]) == (None, None)


def test_an_older_study_keeps_the_names_that_it_gave_its_own_variables_and_columns():
    parameters = PUMP | {"failure_cost": "5 + downtime_cost_rate * failure_duration"}
    own = {"variables": {"downtime_cost_rate": 0.5, "failure_duration": 40}, "outputs": {"availability": "0.25"}}
    (row,) = in_memory(study(parameters=parameters, **own))
    assert row["replacement_age"] == wearout.age_replacement(**PUMP | {"failure_cost": 25}).replacement_age
    assert row["availability"] == 0.25
    table = {"Planned duration": [8], "Availability": ["high"]}
    (row,) = in_memory(study(table=table, columns={"planned_duration": ""}))
    assert (row["planned_duration"], row["availability"]) == (8, "high")
    assert row["replacement_age"] == wearout.age_replacement(**PUMP).replacement_age


def test_downtime_that_a_formula_prices_is_counted_once_or_else_with_a_warning():
    parameters = PUMP | {"failure_cost": "5 + downtime_cost_rate * failure_duration"}
    outage, once = {"downtime_cost_rate": 0.5, "failure_duration": 40}, PUMP | {"failure_cost": 25}
    (row,) = in_memory(study(parameters=parameters, table={name: [value] for name, value in outage.items()}))
    assert row["cost_rate"] == wearout.age_replacement(**once).cost_rate
    assert wearout.solve("age-replacement", **parameters, **outage).cost_rate == row["cost_rate"]
    with pytest.warns(wearout.WearoutWarning, match="formula for failure_cost, and the model adds it too"):
        twice = wearout.solve("age-replacement", **parameters, **outage, planned_duration=8)
    assert twice.cost_rate == wearout.age_replacement(**once, **outage, planned_duration=8).cost_rate
