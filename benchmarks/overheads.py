"""What Python adds to the kernels, and what a second core gives: python benchmarks/overheads.py"""

import time

import numpy as np

import wearout
from workloads import typical
from yardsticks import YARDSTICKS, in_blocks

FEW, MANY, CALLS = 100_000, 2_000_000, 1000


def seconds(*works, rounds=5):
    """The least processor time of each. They take turns, so that a busy spell slows them all."""
    times = np.empty((rounds + 1, len(works)))
    for turn, n in np.ndindex(times.shape):
        start = time.process_time()
        works[n]()
        times[turn, n] = time.process_time() - start
    return times[1:].min(axis=0)


def yardstick(model="repair-choice"):
    inputs = typical(model, FEW)
    return lambda: in_blocks(model, inputs)


def scalar_calls():
    for _ in range(CALLS):
        wearout.age_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)


def large_call(model):
    """Times faster than the yardstick: when the last result's memory is free to use again, and when it is not."""
    inputs, solve = typical(model, MANY), getattr(wearout, model.replace("-", "_"))
    again, theirs = seconds(lambda: solve(**inputs), yardstick(model))
    fewer = typical(model, MANY - 1)  # a table of another size cannot be used again
    fresh = seconds(lambda: solve(**fewer), lambda: solve(**inputs), rounds=2).min()
    return theirs / FEW * MANY / again, theirs / FEW * MANY / fresh


def gain_from_two_jobs():
    """The median ratio of wall times, over pairs of calls."""
    inputs, times = typical("repair-choice", 2 * MANY), np.empty((16, 2))
    for turn, n in np.ndindex(times.shape):
        start = time.perf_counter()
        wearout.repair_choice(**inputs, jobs=n + 1)
        times[turn, n] = time.perf_counter() - start
    return np.median(times[1:, 0] / times[1:, 1])


if __name__ == "__main__":
    calls, unit = seconds(scalar_calls, yardstick())
    print(f"a call with scalars: {calls / CALLS * 1e6:.0f} µs, or {calls / CALLS / (unit / FEW):.0f} yardstick rows")
    for model in YARDSTICKS:
        again, fresh = large_call(model)
        print(f"{model}, {MANY:,} rows: {again:.1f} times faster than its yardstick, {fresh:.1f} in fresh memory")
    print(f"jobs=2 is {gain_from_two_jobs():.2f} times as fast as jobs=1")
