"""The root finders on equations of known roots, against SciPy and their papers' bounds."""

import functools

import numba
import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import elementwise

from wearout_kernels.numerics import bracketing, newton
from wearout_kernels.numerics.elementary import expm1
from wearout_kernels.numerics.roots import Search, rising
from wearout_kernels.vector.jit import record
from wearout_kernels.vector.lanes import WIDTH, Lanes, splat, where
from wearout_kernels.vector.memory import load_each, store_each

METHODS = {
    "newton": newton.ConfirmedNewton,
    "bisection": bracketing.Bisection,
    "brent": bracketing.Brent,
    "chandrupatla": bracketing.Chandrupatla,
    "itp": bracketing.Itp,
    "modab": bracketing.ModifiedAndersonBjorck,
}
BENT, FLAT, JUMP, LINE = range(4)
ROWS = 400


@record
class Known:
    kind: Lanes
    root: Lanes
    steepness: Lanes

    def condition(self, u):
        d, k = u - self.root, self.steepness
        bent, cube = expm1(k * d), d * d * d
        value = where(self.kind == BENT, bent, where(self.kind == FLAT, cube * cube * cube, k * d))
        slope = where(self.kind == BENT, k * (bent + 1.0), where(self.kind == FLAT, 9.0 * cube * cube * d * d, k))
        return rising(where(self.kind == JUMP, where(d < 0.0, -1.0, 1e3 * k), value), slope)


@numba.njit
def _solve(method, columns, out):
    for start in range(0, out.shape[1], WIDTH):
        kind, root, steepness, low, high, tolerance = load_each(columns, start)
        equation, middle = Known(kind, root, steepness), 0.5 * (low + high)
        between = method.solve_between(equation, low, high, middle, tolerance)
        guessed = method.solve(equation, Search(middle, low, high, splat(0.01), low < high))
        store_each(out, start, (between.at, between.iterations, guessed.at))


def solved(name, *columns):
    out = np.empty((3, max(map(np.size, columns))))
    _solve(METHODS[name], tuple(np.array(np.broadcast_to(each, out.shape[1]), float) for each in columns), out)
    return out


@functools.cache
def drawn():
    """Roots, steepnesses, and the ends of brackets."""
    random = np.random.default_rng(27)
    root, before, after = random.uniform(-5, 5, ROWS), *10 ** random.uniform(-2, 1, (2, ROWS))
    return root, 10 ** random.uniform(-1, 1.3, ROWS), root - before, root + after


def bent(u, root, steepness):
    return np.expm1(steepness * (u - root))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-12])
def test_every_method_meets_its_tolerance(name, tolerance):
    # Newton's step says little of the distance to a ninefold root, or a jump.
    for kind in (BENT, LINE) if name == "newton" else (BENT, LINE, FLAT, JUMP):
        found, _, _ = solved(name, kind, *drawn(), tolerance)
        assert abs(found - drawn()[0]).max() <= tolerance + 5e-15


@pytest.mark.parametrize("name", METHODS)
def test_every_method_finds_its_own_bracket_or_says_that_there_is_no_root(name):
    root, steepness, low, high = drawn()
    np.testing.assert_allclose(solved(name, BENT, root, steepness, low, high, 1)[2], root, rtol=0, atol=1e-14)
    assert (solved(name, BENT, high + 1, steepness, low, high, 1)[2] == np.inf).all()
    assert (solved(name, BENT, low - 1, steepness, low, high, 1)[2] == low).all()
    assert np.isnan(solved(name, BENT, np.nan, steepness, low, high, 1)[2]).all()


@pytest.mark.parametrize("name", METHODS)
def test_a_lanes_bits_do_not_depend_on_its_neighbours(name):
    columns, order = (np.arange(ROWS) % 4, *drawn()), np.random.default_rng(0).permutation(ROWS)
    shuffled = solved(name, *(column[order] for column in columns), 1e-9)
    np.testing.assert_array_equal(shuffled, solved(name, *columns, 1e-9)[:, order])


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_chandrupatla_takes_scipys_very_steps(tolerance):
    root, steepness, low, high = drawn()
    theirs = elementwise.find_root(
        bent, (low, high), args=(root, steepness), tolerances={"xatol": tolerance, "xrtol": 0}
    )
    found, evaluations, _ = solved("chandrupatla", BENT, *drawn(), tolerance)
    np.testing.assert_array_equal(evaluations, theirs.nfev)
    np.testing.assert_allclose(found, theirs.x, rtol=0, atol=1e-13)


def test_brent_works_about_as_hard_as_brentq():
    theirs = [
        optimize.brentq(bent, low, high, (root, steepness), xtol=1e-9, full_output=True)[1].function_calls
        for root, steepness, low, high in zip(*drawn(), strict=True)
    ]
    assert solved("brent", BENT, *drawn(), 1e-9)[1].mean() == pytest.approx(np.mean(theirs), rel=0.1)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-12])
def test_itp_never_takes_two_more_steps_than_bisection_and_is_far_quicker_on_a_smooth_equation(tolerance):
    *_, low, high = drawn()
    halvings = np.ceil(np.log2((high - low) / tolerance))
    steps = {kind: solved("itp", kind, *drawn(), tolerance)[1] - 2 for kind in (BENT, FLAT, JUMP, LINE)}
    assert max((each - halvings).max() for each in steps.values()) == 1  # which is n₀
    assert steps[LINE].mean() < 0.6 * halvings.mean()


def test_modab_bisects_once_on_a_line_and_keeps_up_with_bisection_elsewhere():
    """On a line: both ends, the middle, the secant's root, and at most one more point to close the bracket."""
    assert solved("modab", LINE, *drawn(), 1e-9)[1].max() == 5
    halvings = solved("bisection", JUMP, *drawn(), 1e-9)[1]
    assert (solved("modab", JUMP, *drawn(), 1e-9)[1] == halvings).all()
    assert (solved("modab", FLAT, *drawn(), 1e-9)[1] <= 1.5 * halvings).all()
    assert solved("modab", BENT, *drawn(), 1e-9)[1].mean() < 0.35 * halvings.mean()
