"""The forecast by year, against closed forms, an event simulation and a fine grid. Time is in years unless stated."""

import math

import numpy as np
import pytest
from scipy import stats

from forecasts import SMALL_COUNT, awkward_assets, errors, on_fine_grid, scenarios
from support import close
from wearout.fleet.outputs.from_ages import counts_by_year, failure_probability
from wearout.models import MODELS
from wearout.scenarios.columns import Scenarios

REPLACEMENT, REPAIR = MODELS["age-replacement"], MODELS["minimal-repair"]
DAY, ONE = 1 / 365, np.ones(1)


def forecast(age, period, years, *, model=REPLACEMENT, year=1, **columns):
    planned, failures = counts_by_year(
        model, scenarios("weibull", **columns), period * ONE, age * ONE, year * ONE, years
    )
    return planned[0], failures[0]


def promised(expected):
    return pytest.approx(expected, rel=1e-3, abs=1e-3 * SMALL_COUNT)


def simulated(shape, scale, age, period, years, units):
    """Each unit's counts, as (planned, failures) by units by years."""
    random = np.random.default_rng(0)
    counts = np.zeros((2, units, years))
    unit, time, age = np.arange(units), np.zeros(units), min(age, period)
    while unit.size:
        life = scale * ((age / scale) ** shape + random.exponential(size=unit.size)) ** (1 / shape)
        time = time + np.minimum(life, period) - age
        within = time <= years
        unit, time, failed, age = unit[within], time[within], life[within] < period, 0
        counts[failed.astype(int), unit, np.maximum(np.ceil(time).astype(int) - 1, 0)] += 1
    return counts


@pytest.mark.parametrize(
    ("shape", "scale", "age", "period", "years", "total"),
    [(3, 40, 10, 20.5, 35, 2.007), (2.5, 5, 1, 2.4, 12, 5.155), (3, 40, 30, 20.5, 35, 2.094)],
)
def test_known_totals(shape, scale, age, period, years, total):
    assert np.sum(forecast(age, period, years, shape=shape, scale=scale)) == pytest.approx(total, abs=5e-4)


@pytest.mark.parametrize(
    ("shape", "scale", "age", "period", "years", "units"),
    [
        pytest.param(2.5, 6 * DAY, DAY, 4 * DAY, 2, 10_000, id="days"),
        pytest.param(3, 40, 18, 20.5, 10, 200_000, id="decades"),
        pytest.param(2, 1.5, 4, 0.9, 4, 200_000, id="overdue"),
        pytest.param(0.4, 1, 0, 1, 4, 200_000, id="falling hazard"),
        pytest.param(300, 0.334, 0.001, math.inf, 4, 100_000, id="peaked"),
        pytest.param(4, 1, 30, math.inf, 4, 100_000, id="far too old"),
    ],
)
def test_an_event_simulation_agrees(shape, scale, age, period, years, units):
    counts = simulated(shape, scale, age, period, years, units)
    noise = (counts.std(axis=1) + units**-0.5) / math.sqrt(units)
    found = np.array(forecast(age, period, years, shape=shape, scale=scale))
    assert (np.abs(found - counts.mean(axis=1)) <= 4 * noise).all()


def test_awkward_assets_match_a_fine_grid():
    assert errors("weibull", rows=24, steps=2**14, years=3).max() < 1e-3


def test_a_constant_hazard_fails_at_its_rate_whatever_is_replaced():
    planned, failures = forecast(0.3, 0.7, 30, shape=1, scale=2)
    assert failures == promised(0.5)
    assert planned[-1] == pytest.approx(0.5 / math.expm1(0.35), rel=1e-3)


@pytest.mark.parametrize("model", [REPLACEMENT, REPAIR], ids=lambda model: model.name)
@pytest.mark.parametrize("year", [1, 365, 0.7 * 8760, 0.1 * 3])
@pytest.mark.parametrize(
    ("age", "period", "expected"),
    [
        (0, 1, [1, 1, 1, 1]),
        (0, 1 / 2, [2, 2, 2, 2]),
        (1 / 12, 1 / 12, [13, 12, 12, 12]),
        (0, 1 / 49, [49, 49, 49, 49]),
        (0.1, 1.1, [1, 0, 1, 1]),
        (1 / 3, 2 / 3, [2, 1, 2, 1]),
        (50, 2, [1, 1, 0, 1]),
        (0.3, 4.3, [0, 0, 0, 1]),
        (0, 1 + 1e-9, [0, 1, 1, 1]),
    ],
)
def test_a_replacement_at_the_very_end_of_a_year_counts_in_it(model, year, age, period, expected):
    planned, _ = forecast(age * year, period * year, 4, model=model, year=year, shape=4, scale=1000 * year)
    assert planned == pytest.approx(expected, abs=1e-8)


def test_weekly_replacements_keep_their_step_while_few_fail():
    period = 5 / 256
    expected = on_fine_grid(stats.weibull_min(3, scale=0.15), 0, period, 5, 2**14)
    planned, failures = forecast(0, period, 5, shape=3, scale=0.15)
    assert np.ptp(planned) > 0.5
    assert planned == promised(expected[0])
    assert failures == promised(expected[1])


@pytest.mark.parametrize("scale", [1e-3, 1e-4, 1e-9])
@pytest.mark.parametrize("share", [0.6, math.inf])
def test_very_short_lives_reach_the_long_run_rates(scale, share):
    mean_length = scale * math.sqrt(math.pi) / 2 * math.erf(share)
    planned, failures = forecast(0, share * scale, 10, shape=2, scale=scale)
    assert planned[1:] == promised(math.exp(-(share**2)) / mean_length)
    assert failures[1:] == promised(-math.expm1(-(share**2)) / mean_length)


def test_nothing_fails_within_the_failure_free_time():
    planned, failures = forecast(0.25, 0.5, 3, shape=0.5, scale=1, failure_free_time=0.5)
    assert planned.tolist() == [2, 2, 2]
    assert not failures.any()


def test_a_unit_whose_survival_overflows_fails_at_once():
    _, failures = forecast(100, math.inf, 3, shape=500, scale=1.4)
    assert failures == promised([1, 1, 1])


@pytest.mark.parametrize(
    ("shape", "scale", "calm", "period"), [(1e6, 0.1, 0, math.inf), (2, 1e-22, 1e-4, 2e-4), (1, 1e-300, 0, 1e-9)]
)
def test_a_row_too_sharp_to_resolve_is_nan(shape, scale, calm, period):
    assert np.isnan(forecast(0, period, 10, shape=shape, scale=scale, failure_free_time=calm)).all()


@pytest.mark.parametrize(
    ("age", "period", "calm", "expected"),
    [
        (0.5, 1.5, 0, [1.5**2 - 0.5**2, 1, 1.5**2 - 1 + 0.5**2]),
        (7, 0.4, 0, [2 * 0.4**2 + 0.2**2, 3 * 0.4**2 - 0.2**2, 2 * 0.4**2 + 0.2**2]),
        (7, math.inf, 0, [15, 17, 19]),
        (0.5, 2.5, 2, [0, 0.25, 0]),
    ],
)
def test_minimal_repairs_are_differences_of_the_cumulative_hazard(age, period, calm, expected):
    _, failures = forecast(age, period, 3, model=REPAIR, shape=2, scale=1, failure_free_time=calm)
    assert failures == close(expected)


def test_a_row_does_not_depend_on_its_neighbours():
    shape, scale, calm, age, period = awkward_assets("weibull", 70, 2**10, seed=3)
    fleet = scenarios("weibull", shape=shape + 0.5, scale=scale, failure_free_time=calm)
    together = np.array(counts_by_year(REPLACEMENT, fleet, period, age, ONE, 4))
    assert np.isfinite(together).all()
    for rows in np.arange(70)[:, None]:
        alone = counts_by_year(REPLACEMENT, fleet.take(rows), period[rows], age[rows], ONE, 4)
        assert np.array_equal(alone, together[:, rows])


def test_rows_may_mix_lives_and_blanks():
    nan = math.nan
    columns = {
        "life": np.array([REPLACEMENT.by_name["life"].checked(life) for life in ("exponential", *["weibull"] * 3)]),
        "shape": np.array([nan, 1, 1, 1]),
        "scale": np.array([nan, 730, 730, 730]),
        "mean_life": np.array([1460, nan, nan, nan]),
        "failure_free_time": np.array([nan, nan, 1e6, 0]),
    }
    fleet = Scenarios(4, columns, {name: np.isnan(column) for name, column in columns.items()})
    ages, year = np.array([100, 1e15, 0, nan]), np.array([365, 182.5, 365, 365])
    _, failures = counts_by_year(REPAIR, fleet, math.inf * ONE, ages, year, 2)
    np.testing.assert_allclose(failures, [[0.25, 0.25], [0.25, 0.25], [0, 0], [nan, nan]], rtol=1e-3)


def test_the_chance_of_failing_within_a_year():
    fleet = scenarios("weibull", shape=[2, 2, 2, 2, 3, 2], scale=[4, 4, 4, 4, 1e6, 4], failure_free_time=1)
    chances = failure_probability(REPAIR, fleet, np.array([0, 0.5, 3, 1e200, 1, math.nan]), ONE)
    expected = -np.expm1(-np.array([0, 0.25 / 16, 5 / 16, math.inf, 1e-18, math.nan]))
    np.testing.assert_allclose(chances, expected, rtol=1e-12)


def test_other_models_are_not_forecast():
    fleet = Scenarios(1, {"failure_rate": ONE})
    assert np.isnan(failure_probability(MODELS["demand-inspection"], fleet, ONE, ONE)).all()
    with pytest.raises(TypeError, match="demand-inspection has no forecast"):
        counts_by_year(MODELS["demand-inspection"], fleet, ONE, ONE, ONE, 3)
