"""What formulas, several models and break-evens add to a sweep: python benchmarks/studies.py [PART ...]

Each ratio is the median over rounds in which the sweeps take turns, in one process, so start-up is left out.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time

import wearout
from sweeps import swept
from wearout.scenarios.model import Model

ROUNDS = 7
SEARCHES = {
    "a smooth condition": ("failure_cost", "saving >= 0.05", [1, 1e5]),
    "one that turns late in the range": ("planned_cost", "saving < 0.05", [1e-6, 30]),
    "one that is never reached": ("failure_cost", "saving > 1", [1, 1e5]),
    "a decision that starts as never": ("failure_cost", "replacement_age < scale / 2", [0.5, 1e5]),
    "the edge of never, a jump": ("failure_cost", "saving > 0", [0.5, 1e5]),
}
EVERYTHING = """model = ["age-replacement", "minimal-repair"]
[variables]
ratio = {{ until = "saving >= 0.2", between = [1, 1e5] }}
[parameters]
scale = {{ from = 100, to = 1000, count = {thousands} }}
shape = {{ from = 1.5, to = 5, count = 500 }}
planned_cost = 1
failure_cost = "ratio * planned_cost"
repair_cost = "failure_cost / 2"
[outputs]
saved = "cost_rate_never - cost_rate"
"""


def span(low, high, count):
    return {"from": low, "to": high, "count": count}


def seconds(document):
    shutil.rmtree("out", ignore_errors=True)
    start = time.perf_counter()
    wearout.sweep(document, "out")
    return time.perf_counter() - start


def ratio(document, *rivals):
    rounds = [seconds(document) / sum(map(seconds, rivals)) for _ in range(ROUNDS + 1)]
    return statistics.median(rounds[1:])  # the first may compile


def formulas():
    """Two formulas for parameters and one output, against the same scenarios without them."""
    studies = {
        "age-replacement": ({"planned_cost": 100}, "failure_cost", "planned_cost", (5, 50)),
        "repair-choice": (
            {"minor_cost": 100, "minor_renewal": 0.2, "major_renewal": 0.9},
            "major_cost",
            "minor_cost",
            (1.2, 2.1),
        ),
    }
    for model, (fixed, dear, cheap, (low, high)) in studies.items():
        axes = {"scale": span(240, 2400, 400), dear: span(100 * low, 100 * high, 500)}
        plain = {"model": model, "parameters": {"shape": span(1.5, 5, 100)} | fixed | axes}
        own = {
            "model": model,
            "parameters": {"shape": span(1.5, 5, 100)} | fixed | {"scale": "24 * days", dear: f"ratio * {cheap}"},
            "variables": {"days": span(10, 100, 400), "ratio": span(low, high, 500)},
            "outputs": {"saved_per_year": "8760 * (cost_rate_never - cost_rate)"},
        }
        print(f"three formulas, {model}: {ratio(own, plain):.2f} times the time")


def models():
    for other, millions in ("block-replacement", 2), ("minimal-repair", 10):
        shared = {"scale": span(100, 1000, 20 * millions), "shape": span(1.5, 5, 100), "planned_cost": span(1, 2, 500)}
        costs = {"age-replacement": {"failure_cost": 9}}
        costs[other] = {"repair_cost": 3} if other == "minimal-repair" else {"failure_cost": 9}
        together = {"model": list(costs), "parameters": shared | costs["age-replacement"] | costs[other]}
        apart = [{"model": model, "parameters": shared | own} for model, own in costs.items()]
        print(f"age-replacement with {other}: {ratio(together, *apart):.2f} times the sum of their sweeps")


def solutions_per_row(document):
    counts, solve = [], Model.solve
    Model.solve = lambda model, scenarios: counts.append(scenarios.rows) or solve(model, scenarios)
    try:
        rows = wearout.sweep(document).rows
    finally:
        Model.solve = solve
    return sum(counts) / rows


def until():
    lives = {"scale": span(100, 1000, 2000), "shape": span(1.5, 5, 1000), "planned_cost": 1, "failure_cost": 20}
    plain = {"model": "age-replacement", "parameters": lives}
    for words, (name, condition, ends) in SEARCHES.items():
        own = plain | {"parameters": lives | {name: {"until": condition, "between": ends}}}
        print(f"{words}: {solutions_per_row(own):.1f} solutions a row, {ratio(own, plain):.0f} times a plain sweep")


def memory():
    """First, since a child's peak memory starts from its parent's."""
    small, large = (swept(EVERYTHING.format(thousands=count))[1] for count in (5_000, 25_000))
    print(f"all three together: {small:.0f} MB for 5 million rows, and {large:.0f} MB for 25 million")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or ["memory", "formulas", "models", "until"]:
            globals()[name]()
