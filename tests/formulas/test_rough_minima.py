"""Formulas with overflow, steps and narrow dips: generated ones against NumPy, and others against closed forms."""

import functools
import math

import mpmath as mp
import numpy as np
import pytest
from as_formulas import EVERY_LIFE, assert_is, best

import wearout
from exact import Life
from rough_costs import RoughCost
from stress_formulas import RESTATEMENTS, Trial, solved
from support import LIVES, close

ANNUAL_COST = "price * i * (1 + i)^t / ((1 + i)^t - 1) + g * (1 / i - t / ((1 + i)^t - 1))"
WHOLE_YEARS = "(price + 400 * ceil(t)^2) / ceil(t)"


@functools.cache
def trials(life):
    random = np.random.default_rng(34)
    return [Trial(RoughCost.drawn(random, life, 16), random) for _ in range(60 if life == "weibull" else 25)]


def assert_none(life, faulty_rows):
    for trial in trials(life):
        assert [trial.formula.row(row) for row in np.flatnonzero(faulty_rows(trial))] == [], trial.formula.text()


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_every_generated_row_has_a_true_cost(life):
    assert_none(life, lambda trial: np.isnan(trial.best.cost_rate))
    assert_none(life, lambda trial: trial.false(trial.best.t, trial.best.cost_rate))


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_no_dense_scan_beats_an_answer(life):
    assert_none(life, Trial.beaten)


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_a_window_is_all_that_is_cheap_enough_around_the_best(life):
    assert_none(life, Trial.wrong_window)


@pytest.mark.parametrize("life", EVERY_LIFE)
@pytest.mark.parametrize("restatement", RESTATEMENTS)
def test_restating_a_formula_changes_no_answer(restatement, life):
    answers = {trial: getattr(trial, restatement)() for trial in trials(life)}
    assert_none(life, lambda trial: trial.changed(*answers[trial]))
    assert np.isnan([costs for _, costs in answers.values()]).mean() < 0.01


def test_the_checks_of_generated_formulas_can_fail():
    trial = next(trial for trial in trials("weibull") if (trial.best.status == "optimal").all())
    assert trial.false(trial.best.t, trial.best.cost_rate * 1.001).all()
    assert trial.changed(trial.best.t * 1.5, trial.best.cost_rate).all()


def test_a_rough_row_does_not_depend_on_its_neighbours():
    for trial in trials("weibull")[:25]:
        for row in 0, 7, 13:
            alone = solved(trial.formula.text(), trial.formula.row(row), within=0.05)
            for name in "t", "cost_rate", "window_from", "window_to":
                np.testing.assert_equal(getattr(alone, name), getattr(trial.best, name)[row], trial.formula.text())


@pytest.mark.parametrize("periods", [1, 365, 8760])
def test_the_equivalent_annual_cost_is_right_in_any_unit(periods):
    i, g = 1.08 ** (1 / periods) - 1, 900 / periods**2

    def cost(t):
        growth = mp.mpf(1 + i) ** t
        return 50_000 * i * growth / (growth - 1) + g * (1 / mp.mpf(i) - t / (growth - 1))

    age = mp.findroot(lambda t: mp.diff(cost, t), (8 * periods, 16 * periods), solver="illinois")
    result = best(ANNUAL_COST, price=50_000, i=i, g=g)
    assert_is(result, float(age), float(cost(age)))
    assert result.cost_rate_never == close(50_000 * i + g / i)


@pytest.mark.parametrize(
    ("cost_rate", "limit"),
    [
        ("1 / t + zero * exp(t / 3)", 0),
        ("900 / t + exp(t - 5) / (1 + exp(t - 5))", 1),
        ("900 / t + log(1 + exp(t - 5)) / t", 1),
        ("(exp(t) - exp(-t)) / (exp(t) + exp(-t)) + 1 / t", 1),
        ("1 / t + ceil(5 / t)", 1),
        ("(10 + floor(t / 3)) / t", 1 / 3),
    ],
)
def test_a_cost_that_only_falls_is_never_at_its_limit(cost_rate, limit):
    result = best(f"{cost_rate} + zero", zero=0)
    assert result.status == "never"
    assert result.cost_rate == close(limit)


@pytest.mark.parametrize(
    ("cost_rate", "decision", "cost"),
    [
        ("1 / t + t + zero * exp(1e4 * t)", 1, 2),
        ("(1e4 + (log(1 + exp(100 * t)) / 100)^2) / t", 100, 200),
        ("exp(t) / (exp(800) + exp(t)) * 2e6 / t + t / 2 + 9e9 * (t < 900)", 2000, 2000),
        ("1 / t + t / 1e6 + 1 / (1 + (t / 5)^500)", 1000, 0.002),
        ("(0.5 + floor(t / 3)) / t", 3, 1 / 6),
        ("where((t - 10.5)^2 < 0.25, 0, 1) + t / 100 + 0.5 / t", 10, 0.15),
        ("where(t == 5, 0, 1) + t / 100 + 1 / t", 5, 0.25),
        ("where(t - 365 * floor(t / 365) < 90, 0.8, 1) * (1000 / t + t / 300)", 455, 0.8 * (1000 / 455 + 455 / 300)),
        ("2 - exp(-((t - 5e8) / 3)^2)", 5e8, 1),
        ("(1 - exp(-((t - 500) / 3)^2)) - 1", 500, -1),
        ("2 - 1 / (1 + ((t - 9) / 0.001)^(2 + zero))", 9, 1),
        ("(t - 1)^8 + 1", 1, 1),
        ("1e200 / t + t / 1e200", 1e200, 2),
    ],
)
def test_minima_beyond_overflow_on_steps_and_in_narrow_dips(cost_rate, decision, cost):
    assert_is(best(f"{cost_rate} + zero", zero=0), decision, cost)


def test_a_quotient_of_survivals_outlasts_their_underflow():
    result = best("(1 - log(S(t + 30) / S(30))) / t", shape=2, scale=1)
    assert result.t == close(1, 1e-9)
    assert result.cost_rate == close(62, 1e-11)


@pytest.mark.parametrize(
    ("cost_rate", "status", "reason"),
    [
        ("gamma(t + 1) / gamma(t) + 1e6 / t", "invalid", "overflow"),
        ("(1e4 - log(1 - F(t))) / t", "invalid", "underflow"),
        ("(1e3 + H(t) + floor(exp(-t^4))) / t", "invalid", "underflow"),
        ("t / 9 - floor(t / 3) + gamma(t + 1) / gamma(t) / 1e3", "invalid", "overflow"),
        ("1 / t + (S(t) > 0)", "unconverged", "too many steps"),
        ("log(abs(t - 3)) + t", "invalid", "falls without limit"),
    ],
)
def test_a_row_is_flagged_where_its_minimum_may_be_out_of_reach(cost_rate, status, reason):
    result = best(f"{cost_rate} + 0 * shape", shape=2, scale=1)
    assert result.status == status
    assert reason in result.reason


def test_finding_the_edge_of_overflow_takes_no_iterations():
    plain, overflowing = (best(text, solver="newton") for text in ("9 / t + t", "9 / t + t + 0 * gamma(t)"))
    assert overflowing.t == close(3)
    assert 0 < overflowing.iterations <= plain.iterations + 2


@pytest.mark.parametrize(
    ("inputs", "status", "years"),
    [
        ({"price": 9000}, "optimal", 5),
        ({"price": 1}, "optimal", 1),
        ({"price": 8000}, "optimal", 5),  # which ties with 4
        ({"price": 400 * 4743**2}, "optimal", 4743),
        ({"price": 9000, "shortest": 4.5}, "optimal", 5),
        ({"price": 9000, "longest": 4.5}, "limited", 4.5),
    ],
)
def test_a_level_step_gives_its_end(inputs, status, years):
    result = best(WHOLE_YEARS, **inputs)
    assert result.status == status
    assert result.t == years


def test_a_cost_that_only_looks_level_is_no_step():
    assert best("1 + F(t)", shape=3, scale=1).status == "infeasible"


@pytest.mark.parametrize(
    ("cost_rate", "within", "first", "last"),
    [
        (WHOLE_YEARS.replace("price", "9000"), 0.02, 3, 5),
        ("1 / t + t + (t > 1.1 and t < 1.1001)", 0.25, 0.5, 1.1),
        ("1 / t + t + 0 * sqrt((t - 1.2) * (t - 1.21))", 0.25, 0.5, 1.2),
        ("2 + 1 / t", 0.1, 5, math.inf),
    ],
)
def test_a_window_ends_at_the_first_decision_that_is_too_dear_or_has_no_cost(cost_rate, within, first, last):
    result = best(cost_rate, within=within)
    assert [result.window_from, result.window_to] == close([first, last])


@pytest.mark.parametrize(
    ("cost_rate", "caution"),
    [
        ("(0.5 + floor(t / 3)) / t", "keep just under that."),
        (WHOLE_YEARS.replace("price", "9000"), "keep at or under that."),
        ("where(t > 3, t, 9)", "keep just over that."),
        ("9 / t + t + (t > 5)", "grows without limit."),
    ],
)
def test_advice_says_on_which_side_of_a_jump_to_stay(cost_rate, caution):
    assert wearout.solve({"decision": "t", "cost_rate": cost_rate}).advice.endswith(caution)


def test_powers_logarithms_and_factorials_are_whole_where_they_should_be():
    base, exponent = (each.ravel() for each in np.meshgrid([2, 3, 5, 7, 10], np.arange(16)))
    outputs = {"power": "x^y", "inverse": "x^-y", "varying": "x^(y * t)", "root": "(x^4)^0.25"}
    outputs |= {"digits": "log10(10^y)", "factorial": "gamma(y + 1)"}
    result = best("t", t=1, x=base, y=exponent, outputs=outputs)
    powers = [int(x) ** int(y) for x, y in zip(base, exponent, strict=True)]
    assert result.power.tolist() == powers
    assert result.varying.tolist() == powers
    assert result.inverse.tolist() == [1 / power for power in powers]
    assert result.root.tolist() == base.tolist()
    assert result.digits.tolist() == exponent.tolist()
    assert result.factorial.tolist() == [math.factorial(y) for y in exponent]


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_uptime_keeps_its_digits_at_the_least_decisions(life):
    shape, times = 0.4 if life in ("weibull", "gamma") else LIVES[life], [1e-200, 1e-30, 5e-4]
    exact = Life(life, shape)
    with mp.workdps(260):
        expected = [float(exact.uptime(mp.mpf(t))) for t in times]
    assert best("uptime(t)", t=times, life=life, shape=shape, scale=1).cost_rate.tolist() == close(expected)
