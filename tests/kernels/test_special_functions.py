import math

import mpmath as mp
import numpy as np
import pytest
from scipy.special import gammainc

from accuracy import function_errors, on_arrays
from support import close
from wearout_kernels.numerics import elementary, gauss, special
from wearout_kernels.vector.jit import kernel
from wearout_kernels.vector.lanes import where

INF, NAN = math.inf, math.nan


def test_peak_errors_against_mpmath():
    errors = function_errors(1500)
    assert max(errors.pop("P"), errors.pop("Q")) < 1e-12
    assert max(errors.values()) < 6e-16


@pytest.mark.parametrize(
    ("function", "cases"),
    [
        (elementary.exp, {0: 1, 709.78: math.exp(709.78), 709.79: INF, INF: INF, -800: 0, -INF: 0, NAN: NAN}),
        (elementary.expm1, {0: 0, 1e-300: 1e-300, -50: -1, -INF: -1, 710: INF, NAN: NAN}),
        (elementary.log, {1: 0, 0: -INF, -1: NAN, INF: INF, 5e-324: math.log(5e-324), NAN: NAN}),
        (elementary.log1p, {0: 0, 1e-300: 1e-300, -1: -INF, -2: NAN, INF: INF, NAN: NAN}),
        (special.gamma, {1: 1, 0.5: math.sqrt(math.pi), 9: 40320, 200: INF, NAN: NAN}),
    ],
)
def test_the_ends_of_the_range(function, cases):
    np.testing.assert_allclose(on_arrays(function)(list(cases)), list(cases.values()), rtol=5e-16)


def test_incomplete_gamma_at_its_ends():
    lower, upper = on_arrays(special.regularised_gamma, 2)([2.5] * 4, [0, 1e300, INF, NAN])
    np.testing.assert_array_equal([lower, upper], [[0, 1, 1, NAN], [1, 0, 0, NAN]])


@pytest.mark.parametrize(("a", "x"), [(0.5, 3), (0.01, 1.05), (3, 2), (7.5, 9), (200, 205), (0.3, 5000), (1e5, 1.1e5)])
def test_scaled_forms_survive_where_the_plain_ones_underflow(a, x):
    tail = on_arrays(_fraction_tail)([a], [x])[0]
    factor = mp.exp(x) / mp.mpf(x) ** a
    assert 1 / (x + 1 - a + tail) == close(float(mp.gammainc(a, x) * factor), 1e-14)
    if x < 300:
        assert on_arrays(special.lower_series)([a], [x])[0] == close(float(mp.gammainc(a, 0, x) * factor), 1e-14)


@special.kernel
def _fraction_tail(a, x):
    return special.fraction_tail(a, x, x > 0.0)


def test_the_normal_tail_and_its_hazard_against_mpmath():
    scores = np.concatenate([np.linspace(-9, 9, 145), np.geomspace(9, 1e6, 60)])
    outer, hazard, excess = on_arrays(special.normal_tail, 3)(scores)
    with mp.workdps(50):
        hazards = [mp.npdf(z) / mp.ncdf(-z) for z in scores]
        assert excess == close([float(value - z) for value, z in zip(hazards, scores, strict=True)], 1e-15)
    assert hazard == close(list(map(float, hazards)), 1e-14)  # e**(−z²/2) magnifies the rounding of its exponent
    assert outer[:145] == close([float(mp.ncdf(-abs(z))) for z in scores[:145]], 1e-14)


def test_the_incomplete_beta_against_mpmath():
    random = np.random.default_rng(0)
    a, b, x = random.uniform(0, 2, 100), random.uniform(-1, 1, 100), np.minimum(random.uniform(0, 0.7, 100), 0.5)
    exact = [float(mp.hyp2f1(p + q, 1, p + 1, y)) for p, q, y in zip(a, b, x, strict=True)]
    assert on_arrays(special.scaled_beta)(a, b, x) == close(exact, 1e-15)


@pytest.mark.parametrize(
    ("rule", "moment", "weight"),
    [(gauss.LEGENDRE, lambda n: 1 / (n + 1), np.ones_like), (gauss.LAGUERRE, math.factorial, lambda x: np.exp(-x))],
)
def test_gauss_rules_are_exact_to_rounding(rule, moment, weight):
    nodes, weights = rule[0], rule[1] * weight(rule[0])
    for power in range(2 * nodes.size):
        assert math.fsum(weights * nodes**power) == close(moment(power), 2e-16 * (power + 2))


@kernel
def _rough_lower_gamma(a, x):
    """P(a, x) by the rough sums."""
    rough = special.rough_scaled_gamma(a, x, special.series_limit(a))
    part = rough.value * elementary.exp(a * elementary.log(x) - x - special.log_gamma(a))
    return where(rough.lower, part, 1.0 - part)


def test_the_rough_functions_are_as_good_as_they_say():
    random = np.random.default_rng(0)
    a, x = np.exp(random.uniform(-5, 4, 5000)), np.exp(random.uniform(-6, 4, 5000))
    assert on_arrays(_rough_lower_gamma)(a, x) == close(gammainc(a, x), 5e-4)
    powers = random.uniform(-690, 690, 5000)
    assert on_arrays(elementary.rough_exp)(powers) == close(np.exp(powers), 1e-5)
    assert abs(on_arrays(elementary.rough_log)(np.exp(powers)) - powers).max() < 1e-6
    assert np.isnan(on_arrays(elementary.rough_log)([np.nan])[0])


@kernel
def _log_ratio(top, bottom):
    return elementary.log_ratio(top, bottom, 0.01)


def test_the_logarithm_of_a_ratio_near_one_and_far_from_it():
    tops = 3.0 * np.array([1 + 1e-15, 1 - 1e-9, 1.0199, 0.981, 1.03, 1e-200, 1e300])
    exact = [float(mp.log(mp.mpf(top) / 3)) for top in tops]
    assert on_arrays(_log_ratio)(tops, np.full(7, 3.0)) == close(exact, 1e-14)
    assert on_arrays(_log_ratio)([0, 1, np.inf], [1, 0, 1]).tolist() == [-np.inf, np.inf, np.inf]
