"""Plans whose assets have downtime or voted groups, and their forecasts against an event simulation."""

import math

import numpy as np
import pytest
from fleets import PUMP, YEAR, column, planned, rows, spent

import wearout
from forecasts import scenarios
from support import close
from wearout.fleet.outputs.from_ages import counts_by_year
from wearout.models import MODELS

STOPPING = PUMP | {"planned_duration": 5, "failure_duration": 30, "downtime_cost_rate": 20}
PAIR = {"voting": "1oo2", "failure_rate": 1e-4, "common_cause": 0.05, "coverage": 0.95, "mission_time": 3650}
PAIR |= {"demand_rate": 1e-3, "missed_demand_cost": 1e7, "inspection_cost": 900}


def simulated(renews, shape, scale, age, period, planned_duration, failure_duration, calm, years, units):
    """Each unit's counts, as (planned, failures) by units by years."""
    random, counts = np.random.default_rng(0), np.zeros((2, units, years))
    unit, time, age = np.arange(units), np.zeros(units), np.full(units, min(age, period))
    while unit.size:
        worn = np.maximum(age - calm, 0) / scale
        failure = calm + scale * (worn**shape + random.exponential(size=unit.size)) ** (1 / shape)
        time = time + np.minimum(failure, period) - age
        unit, time, failure = (each[time <= years] for each in (unit, time, failure))
        failed = failure < period
        counts[failed.astype(int), unit, np.maximum(np.ceil(time).astype(int) - 1, 0)] += 1
        time, age = (
            time + np.where(failed, failure_duration, planned_duration),
            np.where(failed & (not renews), failure, 0),
        )
    return counts


@pytest.mark.parametrize("model", ["age-replacement", "minimal-repair"])
@pytest.mark.parametrize(
    "unit",
    [
        pytest.param((2.5, 1, 0.31, 0.73, 0.051, 0.23, 0), id="failures take longer"),
        pytest.param((2, 0.6, 0.11, 0.83, 0.41, 0.03, 0.1), id="planned work takes longer"),
        pytest.param((3, 0.5, 2, 0.37, 0, 1.31, 0), id="overdue, and down for over a year"),
        pytest.param((1.5, 0.4, 0.2, 0.53, 0.13, 0, 0), id="instant repairs"),
        pytest.param((2, 1.5, 0.5, math.inf, 0.1, 0.17, 0), id="never"),
        pytest.param((2, 2, 3.01, 3.3, 1.9, 0.05, 0), id="a period beyond the forecast"),
        pytest.param((2, 0.03, 0.01, 0.04713, 0.002071, 0.006137, 0), id="weeks"),
    ],
)
def test_the_forecast_allows_for_time_spent_down(model, unit):
    shape, scale, age, period, planned_duration, failure_duration, calm = unit
    durations = dict(zip(MODELS[model].durations, (planned_duration, failure_duration), strict=True))
    inputs = scenarios("weibull", shape=shape, scale=scale, failure_free_time=calm, **durations)
    found = np.array(counts_by_year(MODELS[model], inputs, *(np.array([x], float) for x in (period, age, 1)), 5))[:, 0]
    units = int(200_000 * min(scale, 1))
    counts = simulated(MODELS[model].failure_renews, *unit, 5, units)
    errors = counts.std(axis=1) / math.sqrt(units)
    assert (abs(found - counts.mean(axis=1)) <= 4 * errors + 1e-3 * found + 3 / units).all()


def test_a_forecast_does_not_depend_on_the_other_assets():
    table = {"age": [100, 200, 300], "failure_duration": [30, 0, 900], "planned_duration": [5, 0, 1]}
    together = planned(table, PUMP | {"replacement_age": 400}).forecast.drop_columns("row")
    for row in range(3):
        alone = planned({name: [cells[row]] for name, cells in table.items()}, PUMP | {"replacement_age": 400})
        assert alone.forecast.drop_columns("row") == together.slice(3 * row, 3)


def test_the_years_settle_at_the_long_run_cost_of_which_the_budget_sees_only_the_jobs():
    made = planned({"tag": ["a", "b"], "age": [0, None]}, STOPPING, years=60)
    best, forecast = (
        wearout.age_replacement(**STOPPING),
        made.forecast.to_pandas().query("year > 40").groupby("row").mean(),
    )
    assert column(made, "cost_per_year") == close([YEAR * best.cost_rate] * 2)
    assert column(made, "availability") == close([best.availability] * 2)
    assert (forecast.planned_spend + forecast.failure_spend).tolist() == close([YEAR * best.cost_rate] * 2, 5e-3)
    assert forecast.planned_spend.tolist() == close(1000 * forecast.planned_actions.to_numpy())
    down = 5 * forecast.planned_actions[1] + 30 * forecast.failures[1]
    assert 1 - down / YEAR == close(best.availability)


@pytest.mark.parametrize("allowed", [{}, {"allowed": [100, 200, 400, 500, 700, 1000, 2000]}])
@pytest.mark.parametrize("samples", [{}, {"samples": 40}])
def test_no_budget_buys_a_floor_or_a_pfd_limit(allowed, samples):
    table = {"model": ["age-replacement"] * 2 + ["proof-test"], "min_availability": [0.978, None, None]}
    parameters = (
        STOPPING | PAIR | {"max_miss_probability": 0.004} | ({"scale": {"uniform": [990, 1010]}} if samples else {})
    )
    free, starved = (planned(table, parameters, **allowed, **samples, budget=budget) for budget in (1e9, 1))
    held, unheld, pair = rows(starved)
    assert spent(starved) < 0.6 * spent(free)
    assert (held["availability"] >= 0.978, unheld["decision"], pair["miss_probability"] <= 0.004) == (True, None, True)
    if not allowed:
        assert (held["availability"], pair["miss_probability"]) == (close(0.978, 5e-4), close(0.004, 1e-9))
        assert "the longest that meets its availability floor" in held["advice"]


def test_a_floor_from_below_keeps_a_list_and_flags_today():
    unit = STOPPING | {"failure_cost": 1e5, "min_availability": 0.975, "current": 100}
    (action,) = rows(planned({"tag": ["a"]}, unit, allowed=[100, 150, 300, 600]))
    assert (action["decision"], action["availability_current"] < 0.975) == (300, True)
    assert "Today's interval misses the availability floor" in action["advice"]
    (action,) = rows(planned({"tag": ["a"]}, unit, allowed=[100, 150]))
    assert (action["status"], "availability floor" in action["reason"]) == ("infeasible", True)


def test_an_asset_without_costs_gets_its_most_available_time():
    unit = {name: value for name, value in STOPPING.items() if "cost" not in name}
    made = planned({"tag": list("abc"), "downtime_cost_rate": [None, 0, 70]}, unit, allowed=[100, 450, 2000], budget=0)
    assert column(made, "decision").tolist() == [450] * 3
    down = 1 - wearout.age_replacement(**unit, replacement_age=450).availability
    assert [(row["cost_per_year"], row["planned_spend_per_year"]) for row in rows(made)] == [
        (None, None), (None, None), (close(YEAR * 70 * down), 0)
    ]  # fmt: skip


def test_a_plan_without_durations_has_no_new_columns_and_keeps_its_own_names():
    costs = {"failure_cost": "5000 + repair_time * coverage * downtime_cost_rate"}
    made = planned({"coverage": [90]}, PUMP | costs, variables={"repair_time": 2, "downtime_cost_rate": 5})
    assert "availability" not in made.actions.column_names
    assert column(made, "decision") == wearout.age_replacement(**PUMP | {"failure_cost": 5900}).replacement_age
