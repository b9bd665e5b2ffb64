"""Solve extreme scenarios under a floor or a PFD limit, and look for any that a scan beats or that break their limit.

python benchmarks/stress_limits.py [ROWS [MODEL] [LIFE] [failure-free]]
"""

import sys
import time

import numpy as np

import wearout
from stress import STEPS, combinations, reported
from wearout.models import MODELS
from workloads import FAILURE_DURATIONS, extreme, with_extreme_downtime

SCAN = np.geomspace(1e-6, 1e4, 31)  # times the mean life


def _against_a_scan(model, inputs, limit, typical_time, shortfall):
    """The faults of the answers under a `limit`. `shortfall` gives the share by which a result misses it."""
    solve, name = getattr(wearout, model.replace("-", "_")), MODELS[model].decision
    best = solve(**inputs, **limit)
    shortest, longest = limit.get("shortest", 0), limit.get("longest", inputs.get("mission_time", np.inf))
    chosen = getattr(best, name)
    centre, least = np.where(np.isfinite(chosen), chosen, typical_time), np.full(chosen.shape, np.inf)
    for decisions in *(centre * step for step in STEPS), *(typical_time * step for step in SCAN), np.inf:
        rival = solve(**inputs, **{name: np.clip(decisions, shortest, longest)})
        least = np.fmin(least, np.where(shortfall(rival) < -1e-9, rival.cost_rate, np.inf))
    answered, is_infeasible = np.isin(best.status, ("optimal", "limited", "never")), best.status == "infeasible"
    at_once = solve(**inputs, **{name: 1e-250 * typical_time})
    stays_down = (shortest == 0) & (at_once.cost_rate <= least * (1 + 2e-12)) & ~(shortfall(at_once) > 0)
    again = solve(**inputs, **{name: np.where(answered, chosen, typical_time)})
    return {
        "unanswered": ~answered & ~is_infeasible,
        "wrongly infeasible": is_infeasible & (least < np.inf) & ~stays_down,
        "beaten": answered & (least < best.cost_rate * (1 - 1e-9)),
        "beyond the limit": answered & ~(np.maximum(shortfall(best), shortfall(again)) <= 0),
        "not allowed": answered & ((chosen < shortest) | (chosen > longest)),
        "misreported": answered & ~np.isclose(again.cost_rate, best.cost_rate, rtol=1e-9, atol=0),
    }


@np.errstate(all="ignore")
def floor_faults(model, inputs, seed=0):
    """Most floors lie between the availability at the cheapest decision and the highest, where they bind."""
    solve, random = getattr(wearout, model.replace("-", "_")), np.random.default_rng(seed)
    inputs, rows = with_extreme_downtime(model, inputs, seed), inputs["mean_life"].size
    unpriced = {name: value for name, value in inputs.items() if "cost" not in name}
    cheapest, highest = (np.nan_to_num(solve(**given).availability, nan=0.5) for given in (inputs, unpriced))
    shares = np.where(random.random(rows) < 0.2, 10 ** random.uniform(-6, 0, rows), random.uniform(-0.3, 1.3, rows))
    floor = np.clip(highest + (cheapest - highest) * shares, 0, 1 - 1e-13) * (random.random(rows) < 0.8)
    typical_time = inputs["mean_life"] + inputs.get("failure_free_time", 0)

    def shortfall(result):
        missing = floor - result.availability
        return np.where(
            floor == 0, -1, np.where(abs(missing) < 1e-14 * floor, 0, missing / np.minimum(floor, 1 - floor))
        )

    ends, is_set = (
        np.sort(typical_time * 10 ** random.uniform(-3, 2, (2, rows)), axis=0),
        random.random((2, rows)) < 0.15,
    )
    shortest, longest = np.where(is_set, ends, [[0], [np.inf]])
    limit = {"min_availability": floor, "shortest": shortest, "longest": longest}
    return _against_a_scan(model, inputs, limit, typical_time, shortfall)


@np.errstate(all="ignore")
def cap_faults(inputs, seed=0):
    random, rate = np.random.default_rng(seed), inputs["failure_rate"]
    coverage = np.clip(random.uniform(-0.1, 1.5, rate.size), 0, 1)
    inputs = inputs | {"coverage": coverage, "mission_time": 10 ** random.uniform(-5, 1, rate.size) / rate}
    cap = np.minimum(10 ** random.uniform(-7, 1, rate.size), 1)
    limit = {"max_miss_probability": cap}
    return _against_a_scan("proof-test", inputs, limit, 1e-3 / rate, lambda result: result.miss_probability / cap - 1)


def main(rows, words):
    total = 0
    for title, model, life, failure_free in combinations(words):
        if model in (*FAILURE_DURATIONS, "proof-test"):
            start, inputs = time.process_time(), extreme(model, rows, life, seed=1, failure_free=failure_free)
            total += reported(title, inputs, floor_faults(model, inputs) if life else cap_faults(inputs), start)
    return total


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, sys.argv[2:])))
