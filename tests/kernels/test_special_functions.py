import math

import mpmath as mp
import numpy as np
import pytest

from accuracy import function_errors, on_arrays
from support import close
from wearout_kernels.numerics import elementary, special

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
