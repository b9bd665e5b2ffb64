"""Weibull age replacement against relife, reliability and RePyability: python benchmarks/peers.py

Needs the `peers` extra. Each is called in the fastest way that it offers.
"""

import time
import warnings

import matplotlib
import mpmath as mp
import numpy as np

import exact
import wearout
from workloads import typical

NAMES = ("shape", "scale", "planned_cost", "failure_cost")


def with_wearout(shape, scale, planned, failure):
    return wearout.age_replacement(shape=shape, scale=scale, planned_cost=planned, failure_cost=failure).replacement_age


def with_relife(shape, scale, planned, failure):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    return np.ravel(AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(cf=failure, cp=planned))


def with_reliability(shape, scale, planned, failure):
    from reliability.Repairable_systems import optimal_replacement_time

    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return [optimal_replacement_time(*row, **quiet).ORT for row in zip(planned, failure, scale, shape, strict=True)]


def with_repyability(shape, scale, planned, failure):
    import surpyval
    from repyability import NonRepairable

    return [
        NonRepairable(surpyval.Weibull.from_params([s, k]), planned_cost=p, unplanned_cost=f).find_optimal_replacement()
        for k, s, p, f in zip(shape, scale, planned, failure, strict=True)
    ]


def true_age(shape, scale, planned, failure, near):
    life = exact.Life("weibull", shape)

    def equation(t):
        hazard = life.hazard(t)
        return (
            t ** (life.k - 1) * mp.gammainc(1 / life.k, 0, hazard) + mp.expm1(-hazard) - planned / (failure - planned)
        )

    return float(mp.findroot(equation, near / scale) * scale)


def measure(solve, rows):
    """The best time per scenario, and the worst error among the first 20."""
    inputs = typical("age-replacement", rows)
    columns, times = [inputs[name] for name in NAMES], []
    for _ in range(4 if rows < 100 else 20):
        start = time.process_time()
        ages = solve(*columns)
        times.append(time.process_time() - start)
    first = [column[:20] for column in columns]
    truth = [true_age(*row) for row in zip(*first, with_wearout(*first), strict=True)]
    return min(times[1:]) / rows * 1e9, abs(np.array(ages[:20], float) / truth - 1).max()


if __name__ == "__main__":
    matplotlib.use("agg")
    warnings.simplefilter("ignore")
    arrays, few = [250, 500, 1000, 2000, 4000], [20]
    batches = {with_wearout: [50_000, 200_000], with_relife: arrays}
    batches |= {with_reliability: few, with_repyability: few}
    found = {solve: min(measure(solve, rows) for rows in sizes) for solve, sizes in batches.items()}
    print("| tool | ns per scenario | times slower | worst error |")
    for solve, (spent, error) in found.items():
        print(f"| {solve.__name__[5:]} | {spent:,.0f} | {spent / found[with_wearout][0]:,.0f} | {error:.0e} |")
