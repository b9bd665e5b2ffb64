"""The robust decision against solving its samples, on one core: python benchmarks/robust.py [MODEL ...]"""

import sys

import numpy as np

import wearout
from overheads import seconds
from wearout.models import MODELS
from wearout.scenarios.arguments import scenarios_from
from wearout.uncertainty.robust import robust_decisions
from workloads import COST_RATE_MODELS, typical

SIZES = ((400, 256), (3200, 32), (1, 1024))  # cases, and samples of each
NESTED = 1 << 15  # scenarios, for the value of knowing one input
DOUBTS = (0.15, 0.5)  # the deviation of the logarithms of the life's parameters; at the second, many samples never pay


def ratio(name, cases, samples, doubt):
    model, random = MODELS[name], np.random.default_rng(0)
    inputs = typical(name, cases, "weibull")
    inputs = {key: value if key == "life" else value[:, None] for key, value in inputs.items()}
    for key in sorted(inputs.keys() & {"shape", "scale", "mean_life", "failure_rate"}):
        inputs[key] = inputs[key] * random.lognormal(0, doubt, (cases, samples))
    scenarios, _ = scenarios_from(model, inputs)
    answers = model.solve(scenarios)
    answered = ~np.isnan(answers["cost_rate"]).reshape(cases, samples)
    solving, deciding = seconds(
        lambda: model.solve(scenarios), lambda: robust_decisions(model, scenarios, answers, answered), rounds=2
    )
    return deciding / solving


def information_ratio(name):
    """The value of knowing up to five inputs, against solving as many rows as it has scenarios."""
    inputs = typical(name, NESTED, "weibull")
    spans = {key: [float(values.min()), float(values.max())] for key, values in inputs.items() if key != "life"}
    given = {key: {"uniform": span} if n < 5 else sum(span) / 2 for n, (key, span) in enumerate(spans.items())}
    model, study = MODELS[name], {"model": name, "parameters": given}
    scenarios, _ = scenarios_from(model, inputs)
    solving, valuing = seconds(
        lambda: model.solve(scenarios), lambda: wearout.sensitivity(study, table="information"), rounds=2
    )
    return valuing / solving / min(len(spans), 5)


if __name__ == "__main__":
    print(f"| model | {' | '.join(f'{cases:,} × {samples:,}' for cases, samples in SIZES)} | knowing one input |")
    for name in sys.argv[1:] or COST_RATE_MODELS:
        cells = (" and ".join(f"{ratio(name, *size, doubt):.0f}" for doubt in DOUBTS) for size in SIZES)
        print(f"| `{name}` | {' | '.join(cells)} | {information_ratio(name):.0f} |", flush=True)
