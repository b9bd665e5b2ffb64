"""The speed with downtime and a floor, and of proof-test against demand-inspection: python benchmarks/downtime.py"""

import time

import numpy as np

import wearout
from workloads import FAILURE_DURATIONS, typical, with_typical_downtime

ROWS, ROUNDS = 200_000, 25


def nanoseconds(calls):
    """The least time for a row in each call. They take turns, so that a busy spell falls on all alike."""
    least = dict.fromkeys(calls, np.inf)
    for _ in range(ROUNDS):
        for name, (solve, inputs) in calls.items():
            start = time.process_time()
            solve(**inputs)
            least[name] = min(least[name], (time.process_time() - start) / ROWS * 1e9)
    return least


def show(title, calls):
    times = nanoseconds(calls)
    first = next(iter(times.values()))
    print(f"{title}: " + ", ".join(f"{name} {ns:.0f} ns ({ns / first:.2f})" for name, ns in times.items()))


def downtime(model):
    solve, plain = getattr(wearout, model.replace("-", "_")), typical(model, ROWS)
    timed = with_typical_downtime(model, plain)
    highest = solve(**{name: value for name, value in timed.items() if "cost" not in name}).availability
    floor = highest + (solve(**timed).availability - highest) * np.random.default_rng(0).uniform(0.05, 0.95, ROWS)
    floored = timed | {"min_availability": floor}
    assert (solve(**floored).status == "limited").mean() > 0.99
    show(
        model, {"plain": (solve, plain), "with durations": (solve, timed), "with a floor that binds": (solve, floored)}
    )


def devices():
    models = {
        name: (getattr(wearout, name.replace("-", "_")), typical(name, ROWS))
        for name in ("demand-inspection", "proof-test")
    }
    show("cheapest", models)
    for limit in "target_miss_probability", "max_miss_probability":
        limited = {}
        for name, (solve, inputs) in models.items():
            limited[name] = solve, inputs | {limit: 0.8 * solve(**inputs).miss_probability}
        show(limit, limited)


if __name__ == "__main__":
    for each in FAILURE_DURATIONS:
        downtime(each)
    devices()
