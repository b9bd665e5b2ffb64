"""The time per scenario of every model and life: python benchmarks/models.py [scipy] [yardsticks]

`scipy` gives nanoseconds, and the gain over plain SciPy. `yardsticks` gives the dearest cases in rows of the
repair-choice yardstick, which depends less on the machine.
"""

import functools
import heapq
import math
import sys
import time

import numpy as np
from scipy import integrate, optimize
from wearout.solvers.trials import seconds

import overheads
import wearout
from wearout.models import MODELS
from wearout.scenarios.lifetimes import LIFETIMES
from wearout.solvers.with_scipy import SOLUTIONS
from workloads import COST_RATE_MODELS, typical

ROWS, PLAIN_ROWS = 20_000, 20
DEFAULTS = {"coverage": 1, "discount_rate": 0, "met_demand_cost": 0, "scheme": "calendar"}


class PlainWeibull:
    """The methods of `scipy.stats.weibull_min` in plain arithmetic, without its 50 µs a call."""

    def __init__(self, row):
        self.k = row["shape"]
        self.scale = row.get("scale") or row["mean_life"] / math.gamma(1 + 1 / self.k)

    def mean(self):
        return self.scale * math.gamma(1 + 1 / self.k)

    def logsf(self, t):
        return -((t / self.scale) ** self.k)

    def sf(self, t):
        return math.e ** self.logsf(t)

    def cdf(self, t):
        return 1 - self.sf(t)

    def pdf(self, t):
        return self.k / self.scale * (t / self.scale) ** (self.k - 1) * self.sf(t)

    def logpdf(self, t):
        return math.log(self.k / t * -self.logsf(t)) + self.logsf(t)

    def isf(self, chance):
        return self.scale * (-math.log(chance)) ** (1 / self.k)


def plain_inspection(schedule, life, row):
    """The best count, by `quad`, `minimize` and `brentq`."""
    horizon, each, rate = row["horizon"], row["inspection_cost"], row["downtime_cost_rate"]
    uptime = integrate.quad(life.sf, 0, horizon)[0]

    def cost(inner):
        times = np.concatenate([[0], inner, [horizon]])
        return ((each + rate * np.diff(times)) * life.sf(abs(times[:-1]))).sum() - rate * uptime

    def ideal(t):
        return integrate.quad(lambda s: math.sqrt(rate * life.pdf(s) / life.sf(s) / (2 * each)), 0, t)[0]

    def even(count):
        return np.arange(1, count) * horizon / count

    if schedule == "periodic":
        costs = [cost([])]
        while each * len(costs) * uptime / horizon < min(costs):
            costs.append(cost(even(len(costs) + 1)))
        return 1 + np.argmin(costs)
    whole = ideal(horizon)
    if schedule == "density":
        shares = {n: np.arange(1, n) * whole / n for n in (max(int(whole), 1), int(whole) + 1)}
        return min(
            shares, key=lambda n: cost([optimize.brentq(lambda t, s=s: ideal(t) - s, 0, horizon) for s in shares[n]])
        )
    counts = range(max(int(whole) - 1, 1), int(whole) + 3)
    return min(counts, key=lambda n: optimize.minimize(cost, even(n)).fun if n > 1 else cost([]))


def plain_allocation(parts, faults, detection_rate, budget):
    def loss(j, items):
        share = faults[j] / parts[j] * math.exp(-detection_rate[j] * items)
        return math.log1p(-share) - math.log1p(-share * math.exp(-detection_rate[j])), j, items

    heap = sorted(loss(j, 0) for j in range(len(parts)))
    for _ in range(budget):
        heapq.heapreplace(heap, loss(heap[0][1], heap[0][2] + 1))
    return [items for _, _, items in sorted(heap, key=lambda entry: entry[1])]


def compare(model, schedule=None):
    solve, words = getattr(wearout, model.replace("-", "_")), {"schedule": schedule} if schedule else {}
    cells, has_life = [], "life" in MODELS[model].by_name
    for life in LIFETIMES if has_life else ["weibull"]:
        inputs = typical(model, ROWS, life) | words
        cells.append(seconds(functools.partial(solve, **inputs)) / ROWS * 1e9)

    inputs = typical(model, PLAIN_ROWS, "weibull")
    rows = [
        DEFAULTS | {name: v if isinstance(v, str) else float(v[n]) for name, v in inputs.items()}
        for n in range(PLAIN_ROWS)
    ]
    plain = functools.partial(plain_inspection, schedule) if schedule else lambda *given: SOLUTIONS[model](*given)[0]
    start = time.process_time()
    theirs = [plain(PlainWeibull(row) if has_life else None, row) for row in rows]
    spent = (time.process_time() - start) / PLAIN_ROWS * 1e9
    np.testing.assert_allclose(theirs, getattr(solve(**inputs, **words), MODELS[model].decision), rtol=1e-3)
    times = " | ".join([f"{cell:,.0f}" for cell in cells] + [""] * (len(LIFETIMES) - len(cells)))
    print(f"| `{model}` {schedule or ''} | {times} | {spent / cells[0]:,.0f} |", flush=True)


def allocation():
    random = np.random.default_rng(0)

    def line(size):
        return {
            "parts": [1000.0] * size,
            "faults": random.uniform(10, 20, size).tolist(),
            "detection_rate": random.uniform(0.002, 0.005, size).tolist(),
        }

    small, large = line(10), {name: np.array(column) for name, column in line(100_000).items()}
    ours = seconds(lambda: wearout.effort_allocation(**small, budget=np.arange(4000, 6000))) / 2000
    assert plain_allocation(**small, budget=5000) == wearout.effort_allocation(**small, budget=5000).allocation.tolist()
    theirs = seconds(lambda: plain_allocation(**small, budget=5000))
    print(f"effort-allocation, 10 subsystems and 5,000 items: {ours * 1e9:,.0f} ns, {theirs / ours:,.0f} times faster")
    huge = seconds(lambda: wearout.effort_allocation(**large, budget=10**9).allocation)
    print(f"100,000 subsystems and 1e9 items: {huge:.3f} s")


def against_scipy():
    print(f"| ns per scenario | {' | '.join(LIFETIMES)} | times faster than SciPy |")
    for name in COST_RATE_MODELS:
        compare(name)
    for name in ("periodic", "sequential", "density"):
        compare("finite-inspection", name)
    allocation()


def in_yardsticks():
    lives = [life for life in LIFETIMES if life not in ("erlang", "exponential")]
    cases = [
        ("repair-choice", {}),
        ("finite-inspection", {"schedule": "density"}),
        ("finite-inspection", {"schedule": "sequential"}),
        ("condition-inspection", {}),
        ("block-replacement", {}),
        ("standby-pm", {}),
        ("age-replacement", {}),
        ("age-replacement", {"discount_rate": 5e-4}),
    ]
    random = np.random.default_rng(1)
    draws = {
        "0.2 to 1": random.uniform(0.2, 1, ROWS),
        "0.002 to 0.3": random.uniform(0.002, 0.3, ROWS),
        "0.002 to 0.3 in logarithms": np.exp(random.uniform(np.log(0.002), np.log(0.3), ROWS)),
    }
    cases += [("condition-inspection", {"detection": value}) for value in ("0.2 to 1", 0.2)]
    for value in "0.002 to 0.3", "0.002 to 0.3 in logarithms", 0.002:
        cases.append(("repair-choice", {"minor_renewal": value}))
    print(f"| yardsticks per scenario | {' | '.join(lives)} |")
    for model, options in cases:
        solve = getattr(wearout, model.replace("-", "_"))
        given = {name: draws.get(value, value) for name, value in options.items()}
        works = [functools.partial(solve, **typical(model, ROWS, life) | given) for life in lives]
        unit, *times = overheads.seconds(overheads.yardstick(), *works, rounds=3)
        cells = " | ".join(f"{spent / ROWS / (unit / overheads.FEW):.2g}" for spent in times)
        settings = "".join(f", {name} = {value}" for name, value in options.items())
        print(f"| `{model}`{settings} | {cells} |", flush=True)

    job = {"schedule": "sequential", "mean_life": 100, "downtime_cost_rate": 1}
    for life, shape in ("weibull", 2), ("gamma", 3.5):
        for horizon, cost in (100, 3e-7), (2000, 1e-4):
            solve = functools.partial(
                wearout.finite_inspection, life=life, shape=shape, horizon=horizon, inspection_cost=cost, **job
            )
            (spent,) = overheads.seconds(lambda solve=solve: solve().inspection_times, rounds=2)
            count = solve().inspections
            print(f"one {life} sequential schedule of {count:,} over {horizon / 100:g} mean lives: {spent:.2f} s")


if __name__ == "__main__":
    parts = {"scipy": against_scipy, "yardsticks": in_yardsticks}
    for part in sys.argv[1:] or parts:
        parts[part]()
