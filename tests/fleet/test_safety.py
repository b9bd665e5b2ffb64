"""Protective devices: what is flagged, what is counted, and the one rule for samples."""

import math

import numpy as np
import pytest
from fleets import YEAR, planned, rows, study
from scipy import optimize, stats

import wearout
from support import close, swept

TARGETS = ["target_miss_probability", "max_miss_probability"]
PRICES = {"demand_rate": 1e-9, "inspection_cost": 100, "missed_demand_cost": 1000}
RATE = {"lognormal": [1e-4, 0.7]}


def pfd(rate, interval):
    return 1 + math.expm1(-rate * interval) / (rate * interval)


def longest_safe(rate, target=0.02):
    return optimize.brentq(lambda interval: pfd(rate, interval) - target, 1, 1e5, xtol=1e-12)


def devices(table, parameters, **top):
    return planned(table, parameters, model="demand-inspection", **top)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("longest", [None, 200, 1000, 2000])
def test_a_device_that_misses_its_target_today_is_flagged_whichever_limit_binds(target, longest):
    table = {"failure_rate": [1e-4, 1e-4], "current": [1460, 300], "longest": [longest] * 2}
    made = devices(table, PRICES | {target: 0.02})
    unsafe, safe = rows(made)
    assert "1 asset misses its safety target at today's interval" in str(made)
    assert "Today's interval misses the safety target" in unsafe["advice"]
    assert "misses" not in safe["advice"]
    assert unsafe["miss_probability_current"] == close(pfd(1e-4, 1460), 1e-5) == pytest.approx(0.0696, abs=1e-4)
    assert unsafe["decision"] == close(min(longest_safe(1e-4), longest or math.inf), 1e-5)
    assert unsafe["miss_probability"] == close(pfd(1e-4, unsafe["decision"]), 1e-5)


def test_a_given_interval_that_misses_its_cap_is_warned_of():
    given = PRICES | {"interval": 1460, "max_miss_probability": 0.02}
    with pytest.warns(wearout.WearoutWarning, match="1 asset misses its safety target at the interval that is given"):
        wearout.plan(study({"failure_rate": [1e-4, 1e-6]}, given, model="demand-inspection"))


def test_a_tables_own_miss_probability_keeps_its_name():
    (row,) = rows(devices({"failure_rate": [1e-4], "miss_probability": ["low"]}, {"target_miss_probability": 0.02}))
    assert (row["miss_probability"], row["plan_miss_probability"]) == ("low", close(0.02))


@pytest.mark.parametrize("target", TARGETS)
def test_tests_are_counted_where_a_miss_has_no_price(target):
    made = devices({"failure_rate": [1e-4], "current": [100]}, {target: 0.02, "inspection_cost": 100})
    (row,) = rows(made)
    assert row["decision"] == close(longest_safe(1e-4), 1e-9)
    assert row["cost_per_year"] == close(row["planned_spend_per_year"]) == close(100 * YEAR / row["decision"])
    assert row["planned_spend_per_year_current"] == close(YEAR)
    assert "only the tests are counted" in str(made)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("samples", [512, 8192])
def test_with_samples_a_target_holds_in_19_of_20_however_many_are_drawn(target, samples):
    inputs = PRICES | {"failure_rate": RATE, target: 0.02}
    (row,) = rows(devices({"tag": ["v"]}, inputs, samples=samples))
    assert row["decision"] == close(longest_safe(1e-4 * math.exp(0.7 * stats.norm.ppf(0.95))), 0.01)

    drawn = swept({"model": "demand-inspection", "parameters": inputs, "samples": samples})
    holds = [pfd(sample["failure_rate"], row["decision"]) <= 0.02 for sample in drawn]
    assert np.mean(holds) == pytest.approx(0.95, abs=1.5 / samples)
    (summary,) = wearout.read("out", "summary").to_table().to_pylist()
    assert row["decision"] == close(summary["robust_decision" if target == TARGETS[1] else "interval_p05"], 1e-9)
