"""Planning a large fleet, start-up included: python benchmarks/plans.py [ASSETS]

A fleet of a million different assets, unless told otherwise, and one a tenth of its size. Each has ages, a budget of
four fifths of the best plan's spend and ten years of forecast, and goes from a CSV file to a folder.
"""

import os
import sys
import tempfile
from pathlib import Path

from sweeps import apart, command

STUDY = """table = "assets.csv"
time_unit = "days"
today = 2027-01-01
years = 10
budget = {budget}
"""
ALLOWED = 'allowed = ["3 months", "6 months", "1 year", "2 years", "3 years", "5 years"]\n'
SHARES = {"age-replacement": 0.8, "minimal-repair": 0.1, "demand-inspection": 0.1}


def write_fleet(count):
    """Returns about the planned spend of the best plan."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    import wearout

    random = np.random.default_rng(0)
    scale, planned_cost = random.uniform(500, 5000, count), random.lognormal(7, 1, count)
    columns = {
        "tag": np.char.add("A-", np.arange(count).astype(str)),
        "model": random.choice(list(SHARES), count, p=list(SHARES.values())),
        "quantity": random.integers(1, 5, count),
        "age": scale * random.uniform(0, 0.8, count),
        "current": scale * random.uniform(0.2, 1, count),
        "shape": random.uniform(1.2, 4.5, count),
        "scale": scale,
        "planned_cost": planned_cost,
        "failure_cost": planned_cost * random.uniform(2, 20, count),
        "repair_cost": planned_cost * random.uniform(0.2, 2, count),
        "failure_rate": 0.1 / scale,
        "demand_rate": random.uniform(1e-4, 1e-3, count),
        "inspection_cost": 0.1 * planned_cost,
        "missed_demand_cost": 300 * planned_cost,
    }
    table = pa.table({name: c.round(7) if c.dtype.kind == "f" else c for name, c in columns.items()})
    pyarrow.csv.write_csv(table, "assets.csv")
    some = table[:5000].drop_columns("current")
    best = wearout.plan({"table": some, "time_unit": "days"}).budgets["planned_spend_per_year"][-1].as_py()
    return best * count / len(some)


def planned(count):
    """The seconds and megabytes with no list, and with one."""
    study = STUDY.format(budget=0.8 * apart(write_fleet, count))
    for allowed in "", ALLOWED:
        Path("study.toml").write_text(study + allowed)
        yield command("plan", "study.toml", "-o", "out", "--overwrite")


def main(count):
    small, large = list(planned(count // 10)), list(planned(count))
    for name, (few_seconds, _), (seconds, memory) in zip(("any interval", "a list of six"), small, large, strict=True):
        growth = f"{seconds / few_seconds:.1f} times as long as a tenth of them"
        print(f"{count:,} assets, {name}: {seconds:.1f} s, {memory:,.0f} MB; {growth}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
