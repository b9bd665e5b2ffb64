"""The integrals that a row works out once and then looks up, and the closed forms beside them, against mpmath."""

import itertools

import mpmath as mp
import numpy as np
import pytest

import exact
import wearout
from support import COSTS, close
from workloads import extreme

REPAIRS = {"scale": 1, "minor_cost": 100, "major_cost": 150}


@pytest.mark.parametrize(
    ("life", "shape", "minor", "major", "age"),
    [
        ("gamma", 0.4, 0.2, 0.9, 1e-6),  # where hardly any have failed
        ("gamma", 2.5, 0.01, 0.8, 40),  # beyond the panels that follow the major repair
        ("lognormal", 0.05, 0, 0.5, 0.5),  # before the first panel
        ("lognormal", 1.5, 0.3, 1, 900),
        ("loglogistic", 4, 0.25 + 1e-9, 0.9, 1.7),  # the mean is 1e8 times the integral so far
        ("loglogistic", 30, 0.1, 0.2, 0.98),
    ],
)
def test_a_repair_cost_keeps_its_digits_at_any_age(life, shape, minor, major, age):
    given = wearout.repair_choice(
        life=life, shape=shape, minor_renewal=minor, major_renewal=major, switch_age=age, **REPAIRS
    )
    with mp.workdps(18):
        cost = exact.repair_choice(exact.Life(life, shape), mp.mpf(age), 100, mp.mpf(minor), 150, major)["cost_rate"]
    assert given.cost_rate == close(float(cost), 1e-13)


def test_a_rare_renewal_sees_the_whole_of_a_lognormal_tail():
    """Nearly all of ∫ S**p lies dozens of deviations out, and the bulk of failures is a faint bend beside it."""
    law, share = exact.Life("lognormal", 0.5166610995), 0.009064961
    with mp.workdps(18):
        edges = [-60, -20, -5, -2, -1, 0, 1, 2, 4, 8, 16, 25, 35, 45, 60, 90]
        mean = mp.quad(lambda u: mp.exp(u - share * law.hazard(mp.exp(u))), edges, method="gauss-legendre")
    best = wearout.repair_choice(life="lognormal", shape=float(law.k), minor_renewal=share, major_renewal=1, **REPAIRS)
    assert best.cost_rate_never == close(float(100 / (share * mean)), 1e-13)


def test_an_erlang_switch_age_far_out_loses_no_more_than_its_flat_cost_explains():
    """For shape 2 with minimal and perfect repairs, z = 0 reads ln(1 + t) − t/(2 + t) = c₂/c₁ − 1."""
    best = wearout.repair_choice(
        life="gamma", shape=2, scale=1, minor_cost=1, minor_renewal=0, major_cost=12, major_renewal=1
    )
    assert best.switch_age == close(float(mp.findroot(lambda t: mp.log1p(t) - t / (2 + t) - 11, 1.6e5)), 2e-10)


@pytest.mark.parametrize(
    ("life", "shape", "horizon", "cost"),
    [
        ("lognormal", 0.05, 3, 1),
        pytest.param("gompertz", 0.01, 6, 0.2, marks=pytest.mark.exhaustive),
        pytest.param("normal", 0.5, 2, 0.05, marks=pytest.mark.exhaustive),
    ],
)
def test_density_times_split_the_integral_evenly_to_the_last_digits(life, shape, horizon, cost):
    job = {"horizon": horizon, "inspection_cost": cost, "downtime_cost_rate": 1}
    times = wearout.finite_inspection(schedule="density", life=life, shape=shape, scale=1, **job).inspection_times
    law = exact.Life(life, shape)
    with mp.workdps(18):
        gaps = itertools.pairwise([0, *times])
        shares = [float(law.integral(lambda t: mp.sqrt(law.density(t) / law.survival(t)), *gap)) for gap in gaps]
    assert len(shares) > 3
    assert shares == close([np.mean(shares)] * len(shares), 2e-12)


@pytest.mark.parametrize("schedule", ["sequential", "density"])
def test_a_schedule_by_quadrature_does_not_depend_on_its_neighbours(schedule):
    inputs = extreme("finite-inspection", 150, "lognormal") | {"schedule": schedule}
    whole = wearout.finite_inspection(**inputs)
    part = wearout.finite_inspection(**{k: v if isinstance(v, str) else v[::-7] for k, v in inputs.items()})
    np.testing.assert_array_equal(part.expected_cost, whole.expected_cost[::-7])
    np.testing.assert_array_equal(np.concatenate(part.inspection_times), np.concatenate(whole.inspection_times[::-7]))


def test_a_log_logistic_life_whose_mean_barely_exists():
    law, costs = exact.Life("loglogistic", 1 + 1e-9), COSTS["age-replacement"]
    given = wearout.age_replacement(life="loglogistic", shape=float(law.k), scale=1, replacement_age=7, **costs)
    with mp.workdps(18):
        assert given.cost_rate == close(float(exact.age_replacement(law, 7, **costs)["cost_rate"]), 1e-14)


def test_discounting_a_life_that_ends_long_before_its_scale():
    law, costs = exact.Life("gompertz", 28), {"planned_cost": 1, "failure_cost": 7e4, "discount_rate": 0.0037}
    best = wearout.age_replacement(life="gompertz", shape=28, scale=1, **costs)
    assert best.status == "optimal"
    with mp.workdps(18):
        cost = exact.age_replacement(law, mp.mpf(best.replacement_age), **costs)["cost_rate"]
    assert best.cost_rate == close(float(cost), 1e-13)


def test_a_mean_between_renewals_that_almost_overflows_is_still_found():
    shares = 1.74**2 / np.linspace(1300, 1500, 9)  # the integrand peaks at u = σ²/p, where it is about e**(u/2)
    best = wearout.repair_choice(life="lognormal", shape=1.74, minor_renewal=shares, major_renewal=0.4, **REPAIRS)
    assert set(best.status) == {"never"}
    assert 0 == best.cost_rate[-1] < best.cost_rate[0] < 1e-270
