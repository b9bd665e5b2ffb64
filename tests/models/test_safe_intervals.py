"""The cheapest interval whose probability of failure on demand is low enough."""

import numpy as np
import pytest

import wearout
from support import close, study, swept
from workloads import extreme

VALVE = {"failure_rate": 2e-6, "demand_rate": 1e-5, "missed_demand_cost": 5e7, "inspection_cost": 500}


def test_a_cap_binds_only_where_the_cheapest_interval_breaks_it():
    inputs = extreme("demand-inspection", 3000, seed=4)
    free = wearout.demand_inspection(**inputs)
    cap = np.minimum(free.miss_probability * np.random.default_rng(0).choice([1e-3, 0.5, 2], 3000), 1)
    capped = wearout.demand_inspection(**inputs, max_miss_probability=cap)
    binds = free.miss_probability > cap
    assert (capped.miss_probability <= cap).all()
    assert (capped.status[binds] == "limited").all()
    np.testing.assert_allclose(capped.miss_probability[binds], cap[binds], rtol=1e-9)
    loose = ~binds & (free.saving > 1e-9)
    assert (capped.interval[loose] == free.interval[loose]).all()


def test_a_cap_and_the_limits_hold_together():
    found = wearout.demand_inspection(**VALVE, max_miss_probability=5e-4, shortest=[0, 0, 600], longest=[300, 900, 900])
    assert found.status.tolist() == ["limited", "limited", "infeasible"]
    assert found.interval[0] == 300
    assert found.miss_probability[1] == close(5e-4, 1e-10)


def test_todays_probability_comes_only_with_a_cap():
    (capped,) = swept(study("demand-inspection", VALVE | {"current": 8760, "max_miss_probability": 0.01}))
    assert capped["miss_probability_current"] == wearout.demand_inspection(**VALVE, interval=8760).miss_probability
    table = {"Miss probability current": ["high"]}
    (plain,) = swept(study("demand-inspection", VALVE | {"current": 8760}, table=table))
    assert plain["miss_probability_current"] == "high"


def test_the_demand_rate_may_be_left_out_unless_something_needs_it():
    found = wearout.demand_inspection(failure_rate=2e-6, target_miss_probability=0.01)
    x = 2e-6 * found.interval
    assert 1 + np.expm1(-x) / x == close(0.01, 1e-10)
    for needs in {"target_time_between_misses": 1e6}, {"interval": 5, "missed_demand_cost": 9, "inspection_cost": 1}:
        with pytest.raises(wearout.InputError, match="demand_rate is missing"):
            wearout.demand_inspection(failure_rate=2e-6, **needs)
    assert wearout.demand_inspection(failure_rate=2e-6, interval=5, missed_outage=3).status == "invalid"
