"""Lives with a failure-free time, and the Gompertz and normal lives, whose hazards do not start at 0."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import stress
import wearout
from support import close
from workloads import extreme

BEARING = {"shape": 2.2, "scale": 900, "planned_cost": 1, "failure_cost": 10}


@pytest.mark.parametrize("model", ["age-replacement", "minimal-repair"])
def test_extreme_failure_free_times_are_answered_and_unbeaten(model):
    faults = stress.faults(model, extreme(model, 3000, "weibull", seed=5, failure_free=True))
    assert {name: int(rows.sum()) for name, rows in faults.items()} == {"unanswered": 0, "NaN": 0, "beaten": 0}


@pytest.mark.parametrize("rate", [0, 4e-4])
def test_age_replacement_with_a_failure_free_time_matches_direct_integration(rate):
    law = stats.weibull_min(2.2, loc=2000, scale=900)

    def discounted(function, end):
        pieces = (0, min(end, 2000)), (min(end, 2000), end)

        def integrand(t):
            return math.exp(-rate * t) * function(t)

        return sum(integrate.quad(integrand, *piece, epsabs=0, epsrel=1e-13)[0] for piece in pieces)

    def cost(age):
        return (10 * discounted(law.pdf, age) + math.exp(-rate * age) * law.sf(age)) / discounted(law.sf, age)

    inputs = BEARING | {"failure_free_time": 2000, "discount_rate": rate}
    best = wearout.age_replacement(**inputs)
    age = best.replacement_age
    assert law.pdf(age) / law.sf(age) * discounted(law.sf, age) - discounted(law.pdf, age) == close(1 / 9, 1e-10)
    assert (best.cost_rate, best.cost_rate_never) == close((cost(age), cost(9000)), 1e-11)
    ages = [500, 2000, 2500]
    assert wearout.age_replacement(**inputs, replacement_age=ages).cost_rate.tolist() == close(
        [*map(cost, ages)], 1e-11
    )


def test_where_the_hazard_jumps_the_failure_free_time_itself_is_best():
    calm = np.geomspace(1200, 1e10, 50)
    best = wearout.age_replacement(**BEARING | {"shape": [[0.3], [1]]}, failure_free_time=calm)
    assert (best.status == "optimal").all()
    assert (best.replacement_age == calm).all()
    np.testing.assert_allclose(best.cost_rate, np.tile(1 / calm, (2, 1)), rtol=1e-13)
    brief = wearout.age_replacement(**BEARING | {"shape": 1}, failure_free_time=50)
    assert (brief.status, brief.cost_rate) == ("never", close(10 / 950))


def test_minimal_repair_with_a_failure_free_time_has_a_closed_form():
    """With shape 2, T² = γ² + scale² c_p / c_r."""
    best = wearout.minimal_repair(shape=2, scale=30, planned_cost=4, repair_cost=9, failure_free_time=[0, 15, 4000])
    assert best.interval.tolist() == close([20, 25, math.hypot(4000, 20)])


def test_limits_hold_on_either_side_of_the_failure_free_time():
    found = wearout.age_replacement(
        **BEARING, failure_free_time=2000, shortest=[0, 2500, 0], longest=[1500, 3000, 3000]
    )
    assert found.status.tolist() == ["limited", "limited", "optimal"]
    assert found.replacement_age[:2].tolist() == [1500, 2500]


def test_a_model_that_cannot_use_a_failure_free_time_says_so():
    with pytest.raises(wearout.InputError, match="Only age-replacement and minimal-repair"):
        wearout.block_replacement(**BEARING, failure_free_time=2000)


def test_a_discounted_gompertz_life_gives_the_age_that_relife_prints():
    life = {"life": "gompertz", "shape": 0.00390781, "scale": 1 / 0.07579546}
    best = wearout.age_replacement(**life, planned_cost=10, failure_cost=900, discount_rate=0.04)
    assert best.replacement_age == pytest.approx(20.91859, abs=1e-5)


def test_a_deviation_is_answered_with_how_to_give_one():
    with pytest.raises(wearout.InputError, match="deviation divided by its mean as shape"):
        wearout.age_replacement(life="normal", scale=5, sd=1, planned_cost=1, failure_cost=2)
