"""Solve extreme scenarios and look for any that are unanswered or beaten.

python benchmarks/stress.py [ROWS [MODEL] [LIFE] [failure-free]]
"""

import sys
import time

import numpy as np

import wearout
from wearout.models import MODELS
from wearout.scenarios.lifetimes import LIFETIMES
from workloads import COST_RATE_MODELS, extreme

STEPS = (1e-3, 0.1, 0.5, 0.9, 0.999, 1.001, 1.1, 2, 10)


def faults(model, inputs):
    """The rows that go wrong, by the way in which they do."""
    solve, decision = getattr(wearout, model.replace("-", "_")), MODELS[model].decision
    best = solve(**inputs)
    diverges = np.zeros(best.status.shape, bool)
    if model == "repair-choice" and inputs["life"] == "loglogistic":
        share = np.where(inputs["minor_renewal"] > 0, inputs["minor_renewal"], inputs["major_renewal"])
        diverges = inputs["shape"] * share <= 1
    answered, chosen = np.isin(best.status, ("optimal", "never")), getattr(best, decision)
    typical_time = (
        inputs["mean_life"] if "mean_life" in inputs else 1 / (inputs["failure_rate"] + inputs["demand_rate"])
    )
    centre = np.where(np.isfinite(chosen), chosen, typical_time)
    rivals = [solve(**inputs, **{decision: centre * step}).cost_rate for step in STEPS]
    outputs = [getattr(best, output.name) for output in MODELS[model].outputs_for(inputs)]
    return {
        "unanswered": answered == diverges,
        "NaN": answered & np.isnan([*outputs, *rivals]).any(axis=0),
        "beaten": answered & (np.min(rivals, axis=0) < best.cost_rate * (1 - 2e-12)),
    }


def combinations(words):
    """Each model, life and whether there is a failure-free time, by name; only those named by all the `words`."""
    for model in COST_RATE_MODELS:
        parameters = MODELS[model].by_name
        for life in LIFETIMES if "life" in parameters else [None]:
            for failure_free in (False, True) if "failure_free_time" in parameters else (False,):
                name = [word for word in (model, life, failure_free and "failure-free") if word]
                if set(words) <= set(name):
                    yield " ".join(name), model, life, failure_free


def reported(title, inputs, found, start):
    """Print how many rows have each fault, with the first of them, and return the total."""
    rows = next(iter(found.values())).size
    counts = ", ".join(f"{bad.sum()} {name}" for name, bad in found.items())
    print(f"{title}: {rows:,} rows, {counts} ({time.process_time() - start:.0f} s)", flush=True)
    for name, bad in found.items():
        for row in np.flatnonzero(bad)[:2]:
            print(
                f"  {name}, row {row}:",
                {key: np.broadcast_to(value, rows)[row].item() for key, value in inputs.items()},
            )
    return sum(bad.sum() for bad in found.values())


def main(rows, words):
    total = 0
    for title, model, life, failure_free in combinations(words):
        start, inputs = time.process_time(), extreme(model, rows, life, seed=1, failure_free=failure_free)
        total += reported(title, inputs, faults(model, inputs), start)
    return total


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, sys.argv[2:])))
