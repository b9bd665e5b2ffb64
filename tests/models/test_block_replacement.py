"""The renewal function, as it is interpolated across shapes, and the search among the cost's dips."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import exact
import wearout
from support import PUMP, close
from wearout.scenarios import renewals


def renewal_function(life, shape, t):
    inputs = {"life": life, "shape": shape, "scale": 1, "planned_cost": 1e-300, "failure_cost": 1}
    return wearout.block_replacement(**inputs, interval=t).cost_rate * t


def gamma_renewals(shape, t):
    """The n-th failure of a gamma life is gamma too."""
    return special.gammainc(np.arange(1, 400) * shape[..., None], t[..., None]).sum(axis=-1)


def decades(random, low, high, size):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def test_gamma_renewals_are_exact_for_every_shape_in_a_band():
    random = np.random.default_rng(1)
    shapes = np.append(decades(random, 0.3, 300, 600), [0.5, 1, np.nextafter(2, 0), 2, 3, 256])
    times = shapes * np.where(random.random(shapes.size) < 0.8, random.uniform(0.5, 4, shapes.size), 0.3)
    assert renewal_function("gamma", shapes, times) == close(gamma_renewals(shapes, times), 5e-13)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        ("lognormal", stats.lognorm(0.41)),
        ("lognormal", stats.lognorm(0.13)),
        ("loglogistic", stats.fisk(6.3)),
        ("gompertz", stats.gompertz(0.013)),
        ("gompertz", stats.gompertz(1.7)),
    ],
)
def test_renewals_solve_the_renewal_equation(life, law):
    (shape,) = law.args
    for t in law.mean() * np.array([0.7, 2.1, 9.0]):
        convolution, _ = integrate.fixed_quad(
            lambda s, t=t: renewal_function(life, shape, t - s) * law.pdf(s), 0, t, n=600
        )
        assert renewal_function(life, shape, t) == close(law.cdf(t) + convolution, 1e-11)


@pytest.mark.parametrize("shape", [1.7, 7.3, 43.0, 210.0])
def test_the_best_dip_between_any_limits_is_found(shape):
    random = np.random.default_rng(2)
    ratio, shortest = random.uniform(0.02, 1.3, (300, 1)), shape * random.uniform(0.05, 4, (300, 1))
    longest = np.minimum(shortest * random.uniform(1, 3, (300, 1)), 7 * shape)
    best = wearout.block_replacement(
        life="gamma", shape=shape, scale=1, planned_cost=ratio, failure_cost=1, shortest=shortest, longest=longest
    )
    grid = shape * np.linspace(0.05, 7, 1500)
    costs = (ratio + gamma_renewals(np.array(shape), grid)) / grid
    least = costs.min(axis=1, keepdims=True, where=(grid >= shortest) & (grid <= longest), initial=np.inf)
    assert (best.cost_rate <= least * (1 + 1e-12)).all()
    assert best.cost_rate == close((ratio + gamma_renewals(np.array(shape), best.interval)) / best.interval, 1e-12)

    optimal = best.status == "optimal"
    times = best.interval[optimal]
    slopes = stats.gamma.pdf(times[:, None], shape * np.arange(1, 400)).sum(axis=1)
    assert times * slopes - gamma_renewals(np.array(shape), times) == pytest.approx(ratio[optimal], abs=1e-8)


def test_a_row_depends_on_neither_its_neighbours_limits_nor_what_was_solved_before():
    def solve(shape, longest):
        best = wearout.block_replacement(**PUMP | {"shape": shape}, longest=longest, shortest=1200, solver="newton")
        return np.column_stack([best.interval, best.cost_rate, best.iterations])

    shapes, longest = np.linspace(6.1, 7.9, 40), np.linspace(1300, 3900, 40)
    alone = np.vstack([solve(*row) for row in zip(shapes, longest, strict=True)])
    renewals._tabulate.cache_clear()
    together = solve([*shapes, 6.5, 7.5, 2], [*longest, 1e5, 1e5, math.inf])
    assert together[:40].tolist() == alone.tolist()


def test_a_few_tables_serve_thousands_of_shapes():
    renewals._tabulate.cache_clear()
    for seed in range(2):
        wearout.block_replacement(**PUMP | {"shape": np.random.default_rng(seed).uniform(2, 5, 2000)})
    assert renewals._tabulate.cache_info().misses < 10


def test_a_tail_that_barely_has_a_mean():
    """Early on, M hardly feels the mean's pole at a shape of 1."""
    shapes = 1 + np.array([1e-4, 2e-4, 3e-4])
    first, second, third = renewal_function("loglogistic", shapes, 2.0)
    assert second == close((first + third) / 2, 1e-8)


def test_a_falling_hazard_costs_more_than_never():
    given = wearout.block_replacement(**PUMP | {"shape": 0.8}, interval=700)
    assert given.cost_rate == close(
        float(exact.block_replacement(exact.Life("weibull", 0.8), 0.7, 1, 5)["cost_rate"]) / 1000, 1e-11
    )
    assert given.cost_rate > given.cost_rate_never == close(5 / (1000 * math.gamma(2.25)))


def test_far_out_the_cost_follows_the_renewal_theorem():
    times = np.array([50, 3e4, 1e9])
    given = wearout.block_replacement(life="erlang", shape=2, scale=1, planned_cost=1, failure_cost=5, interval=times)
    assert given.cost_rate == close((1 + 5 * (times / 2 - 0.25)) / times, 2e-8)


def test_a_limit_that_does_not_bind_changes_no_bit():
    inputs = {"shape": np.linspace(2, 6, 200), "scale": 1, "planned_cost": 1, "failure_cost": 12}
    best = wearout.block_replacement(**inputs).interval
    limited = wearout.block_replacement(**inputs, shortest=0.999 * best, longest=1.001 * best)
    assert limited.interval.tolist() == best.tolist()
