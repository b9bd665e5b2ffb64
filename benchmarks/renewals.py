"""block-replacement with a shape for every row, on one core: python benchmarks/renewals.py [LIFE ...]

Times are per row, in rows of the repair-choice yardstick. A first call also tabulates its bands of shapes.
"""

import sys
import time

import numpy as np

import wearout
from overheads import FEW, seconds, yardstick
from wearout.scenarios import renewals
from workloads import SHAPES

ROWS = 4000


def calls(life, shapes):
    random = np.random.default_rng(0)

    def between(low, high):
        return random.uniform(low, high, ROWS)

    shape = np.exp(between(*np.log(shapes)))
    inputs = {"life": life, "shape": shape, "mean_life": 1, "planned_cost": 1, "failure_cost": between(4, 40)}
    return {
        "plain": inputs,
        "barely pays": inputs | {"failure_cost": between(1, 3)},
        "limits": inputs | {"shortest": between(0.1, 2), "longest": between(2, 10)},
        "current": inputs | {"current": between(0.1, 10)},
        "interval": inputs | {"interval": between(0.1, 10)},
    }


def first_call(inputs):
    renewals._too_wide.cache_clear()
    renewals._tabulate.cache_clear()
    start = time.process_time()
    wearout.block_replacement(**inputs)
    return time.process_time() - start


if __name__ == "__main__":
    for life in sys.argv[1:] or [life for life in SHAPES if life not in ("erlang", "exponential")]:
        for shapes in SHAPES[life]:
            named = calls(life, shapes)
            works = [lambda inputs=inputs: wearout.block_replacement(**inputs) for inputs in named.values()]
            unit, *times = seconds(yardstick(), *works, rounds=2)
            ratios = ", ".join(f"{name} {t / ROWS / (unit / FEW):.2f}" for name, t in zip(named, times, strict=True))
            print(f"{life} {shapes}: {ratios}; first call {first_call(named['plain']):.2f} s", flush=True)
