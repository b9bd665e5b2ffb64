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


def grid(millions, **others):
    axes = {"scale": span(100, 1000, 10 * millions), "shape": span(1.5, 5, 50), "planned_cost": span(1, 2, 20)}
    return axes | others


def seconds(document):
    shutil.rmtree("out", ignore_errors=True)
    start = time.perf_counter()
    wearout.sweep(document, "out")
    return time.perf_counter() - start


def ratio(document, *rivals):
    rounds = [seconds(document) / sum(map(seconds, rivals)) for _ in range(ROUNDS + 1)]
    return statistics.median(rounds[1:])  # the first may compile


def formulas():
    saved = {"saved_per_year": "8760 * (cost_rate_never - cost_rate)"}
    plain = {"model": "age-replacement", "parameters": grid(20, failure_cost=span(5, 50, 100))}
    parameters = grid(20, failure_cost="ratio * planned_cost", discount_rate="0 * shape")
    own = plain | {"parameters": parameters, "variables": {"ratio": span(5, 50, 100)}, "outputs": saved}
    print(f"three formulas, age-replacement: {ratio(own, plain):.2f} times the time")

    lives = {"scale": span(100, 1000, 200), "shape": span(1.5, 5, 50), "minor_cost": 100, "major_renewal": 0.9}
    plain = {"model": "repair-choice", "parameters": lives | {"minor_renewal": span(0.1, 0.3, 20)}}
    plain["parameters"]["major_cost"] = span(120, 210, 100)
    own = plain | {"parameters": lives | {"minor_renewal": "1 - relapse", "major_cost": "ratio * minor_cost"}}
    own |= {"variables": {"relapse": span(0.7, 0.9, 20), "ratio": span(1.2, 2.1, 100)}, "outputs": saved}
    print(f"three formulas, repair-choice: {ratio(own, plain):.2f} times the time")


def models():
    for other, millions, own in ("minimal-repair", 10, {"repair_cost": span(1, 9, 100)}), ("block-replacement", 2, {}):
        costs = {"failure_cost": 9} if own else {"failure_cost": span(5, 50, 100)}
        together = {"model": ["age-replacement", other], "parameters": grid(millions, **costs, **own)}
        first = {"model": "age-replacement", "parameters": grid(millions, failure_cost=span(5, 50, 100))}
        second = {"model": other, "parameters": grid(millions, **(own or costs))}
        print(f"age-replacement with {other}: {ratio(together, first, second):.2f} times the sum of their sweeps")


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
