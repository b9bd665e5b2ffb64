"""The delay-time model against its closed form, plain sums and mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import wearout
from support import LIVES, close, marks_for
from workloads import extreme

COSTS = {"defect_rate": 0.01, "inspection_cost": 2, "repair_cost": 100, "failure_cost": 3000}


def solve(**inputs):
    return wearout.condition_inspection(**COSTS | inputs)


@pytest.mark.parametrize("detection", [1, 0.7, 0.5, 0.2, 0.06, 0.04, 1e-3, 1e-9])
def test_an_exponential_warning_time_has_a_closed_form(detection):
    """With x = T/mean, a share p (1 − e**−x) / (x (1 − q e**−x)) is caught."""
    intervals = np.geomspace(1e-12, 1e3, 16)
    found = solve(shape=1, scale=1, detection=detection, interval=intervals)
    with mp.workdps(60):
        p = mp.mpf(detection)
        caught = [-p * mp.expm1(-x) / (x * (1 - (1 - p) * mp.exp(-x))) for x in map(mp.mpf, intervals)]
        assert found.share_caught.tolist() == close([float(share) for share in caught], 1e-11)
        assert found.failures_per_time.tolist() == close([float(0.01 * (1 - share)) for share in caught], 1e-11)


@pytest.mark.parametrize(("shape", "detection"), [(0.6, 0.01), (3, 0.002), (12, 0.02), (40, 0.001)])
def test_poor_detection_agrees_with_summing_every_term(shape, detection):
    best = solve(shape=shape, scale=500, detection=detection)
    assert best.status == "optimal"
    n = np.arange(1, 100_000)
    with np.errstate(over="ignore"):
        hazard = (n * best.interval / 500) ** shape
    weights = detection**2 * np.exp((n - 1) * math.log1p(-detection)) * 500 * special.gamma(1 + 1 / shape)
    assert 0.01 * 2900 * weights @ special.gammainc(1 + 1 / shape, hazard) == close(2, 1e-10)
    assert best.share_caught == close(weights @ special.gammainc(1 / shape, hazard) / best.interval, 1e-11)


@pytest.mark.parametrize("shape", [0.02, 0.2, 0.6, 1.5])
def test_terms_stepped_by_the_density_keep_their_digits(shape):
    """From intervals so short that hardly any defect is missed, to ones that jump over the bulk of failures."""
    random = np.random.default_rng(3)
    detections, intervals = random.uniform(0.15, 0.6, 6), np.geomspace(0.004, 0.8, 6)
    found = solve(life="lognormal", shape=shape, scale=1, detection=detections, interval=intervals)
    with mp.workdps(30):
        for row, (p, interval) in enumerate(zip(map(mp.mpf, detections), intervals, strict=True)):
            caught = missed = 0
            for n in range(1, 600):
                t, weight = n * mp.mpf(interval), p * p * (1 - p) ** (n - 1) / interval
                z = mp.log(t) / shape
                moment = mp.exp(mp.mpf(shape) ** 2 / 2) * mp.ncdf(z - shape)
                caught, missed = (
                    caught + weight * (t * mp.ncdf(-z) + moment),
                    missed + weight * (t * mp.ncdf(z) - moment),
                )
            assert found.share_caught[row] == close(float(caught), 2e-14)
            assert found.failures_per_time[row] == close(float(missed / 100), 1e-12)


EVERY_LIFE = [pytest.param(life, marks=marks_for("condition-inspection", life)) for life in LIVES]


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_outputs_carried_over_the_last_step_are_those_at_the_interval(life):
    inputs = {"life": life, "shape": LIVES[life], "scale": 10, "detection": np.linspace(0.05, 1, 60)}
    best = solve(**inputs)
    assert set(best.status) == {"optimal"}
    given = solve(**inputs, interval=best.interval)
    assert best.share_caught.tolist() == close(given.share_caught.tolist(), 2e-14)
    assert best.failures_per_time.tolist() == close(given.failures_per_time.tolist(), 1e-13)


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_middling_detection_does_not_depend_on_its_neighbours(life):
    inputs = extreme("condition-inspection", 300, life) | {
        "detection": np.random.default_rng(4).uniform(0.04, 0.8, 300)
    }
    whole = wearout.condition_inspection(**inputs)
    part = wearout.condition_inspection(**{k: v if isinstance(v, str) else v[::-7] for k, v in inputs.items()})
    for output in "interval", "share_caught", "failures_per_time":
        np.testing.assert_array_equal(getattr(part, output), getattr(whole, output)[::-7])


def test_inspecting_pays_only_if_one_inspection_can_save_its_cost():
    at_stake = 0.01 * 2900 * 0.8 * 30
    found = solve(shape=2, mean_life=30, detection=0.8, inspection_cost=[0.99 * at_stake, 1.01 * at_stake])
    assert found.status.tolist() == ["optimal", "never"]
    assert (found.share_caught[1], found.failures_per_time[1], found.cost_rate[1]) == (0, 0.01, 30)
    assert solve(shape=2, mean_life=30, repair_cost=3000).status == "never"


def test_first_terms_that_underflow_do_not_stop_the_search():
    """Some 38 deviations before a narrow warning time, its chances are about the least double."""
    narrow = {"life": "normal", "shape": np.linspace(0.025, 0.028, 300)[:, None], "scale": 1, "detection": 0.79}
    assert set(solve(**narrow, inspection_cost=np.geomspace(1e-7, 1e-3, 40)).status.ravel()) == {"optimal"}
