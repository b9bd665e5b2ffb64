"""Peak errors of the special functions and the models against mpmath: python benchmarks/accuracy.py [CASES]"""

import functools
import sys
from collections import defaultdict

import joblib
import mpmath as mp
import numpy as np
from numba import njit

import exact
import wearout
from wearout.models import MODELS
from wearout_kernels.numerics import elementary, special
from wearout_kernels.vector.jit import OPTIONS
from wearout_kernels.vector.lanes import WIDTH
from wearout_kernels.vector.memory import load_each, store_each
from workloads import COST_RATE_MODELS, extreme


@functools.cache
def on_arrays(function, outputs=1):
    """A function of lanes as a function of arrays."""

    @njit(**OPTIONS)
    def apply(columns, out):
        for start in range(0, out.shape[1], WIDTH):
            values = function(*load_each(columns, start))
            store_each(out, start, values if outputs > 1 else (values,))

    def call(*columns):
        out = np.empty((outputs, np.size(columns[0])))
        apply(tuple(np.array(column, float, ndmin=1) for column in columns), out)
        return out if outputs > 1 else out[0]

    return call


def function_errors(points):
    """Each function's domain and peak relative error."""
    random = np.random.default_rng(0)

    def decades(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), points))

    def peak(got, want, floor=0):
        return max(
            float(abs(mp.mpf(g) - w) / max(abs(w), floor)) for g, w in zip(got, want, strict=True) if abs(w) > 1e-100
        )

    signs = random.choice([-1, 1], points)
    cases = {
        "exp": (elementary.exp, mp.exp, signs * decades(1e-10, 709), 0),
        "expm1": (elementary.expm1, mp.expm1, signs * decades(1e-90, 709), 0),
        "log": (elementary.log, mp.log, np.where(signs > 0, decades(1e-320, 1e308), decades(0.5, 2)), 0),
        "log1p": (elementary.log1p, mp.log1p, np.where(signs > 0, decades(1e-30, 1e30), -decades(1e-9, 1)), 0),
        "log_gamma": (special.log_gamma, mp.loggamma, decades(1e-6, 1e6), 1),
    }
    found = {name: peak(on_arrays(ours)(x), map(theirs, x), floor) for name, (ours, theirs, x, floor) in cases.items()}
    a = decades(0.01, 1000)
    a = np.where(random.random(points) < 0.2, np.ceil(a), a)
    x = np.where(signs > 0, a * decades(1e-2, 1e3), abs(a + (4 + 3 * np.sqrt(a)) * random.uniform(-1, 1.5, points)))
    lower, upper = on_arrays(special.regularised_gamma, 2)(a, x)
    exact_lower = [
        mp.gammainc(p, 0, q, regularized=True) if q < p + 200 + 30 * p**0.5 else 1 for p, q in zip(a, x, strict=True)
    ]
    exact_upper = [mp.gammainc(p, q, regularized=True) for p, q in zip(a, x, strict=True)]
    return found | {"P": peak(lower, exact_lower), "Q": peak(upper, exact_upper)}


def extreme_cases(model, life, cases, seed=2):
    """Extreme scenarios of scale 1 whose optimum saves at least a millionth, with their results."""
    solve, inputs = getattr(wearout, model.replace("-", "_")), extreme(model, 5000, life, seed)
    if "mean_life" in inputs:
        scales = inputs.pop("mean_life") / np.array([float(exact.Life(life, k).mean) for k in inputs["shape"]])
        powers = {"pm_duration": -1, "horizon": -1}
        powers |= dict.fromkeys(("pm_cost_rate", "discount_rate", "defect_rate", "downtime_cost_rate"), 1)
        inputs |= {name: inputs[name] * scales**power for name, power in powers.items() if name in inputs}
        inputs["scale"] = 1
    best = solve(**inputs)
    telling = best.saving > 1e-6 if model in COST_RATE_MODELS else best.inspections < 500
    telling &= inputs.get("detection", 1) > 0.01  # below, the exact sum has too many terms
    for row in np.flatnonzero(telling)[:cases]:
        one = {name: np.broadcast_to(value, 5000)[row].item() for name, value in inputs.items()}
        yield one, solve(**one)


def model_errors(model, life, cases):
    """The peak error of the decision, the cost, and all the other outputs."""
    worst, decision = defaultdict(float), MODELS[model].decision
    for inputs, result in extreme_cases(model, life, cases):
        if model == "finite-inspection":
            costs = (inputs[name] for name in ("inspection_cost", "downtime_cost_rate", "replacement_cost"))
            cost = exact.inspection_cost(exact.Life(life, inputs["shape"]), result.inspection_times, *costs)
            found = {"cost_rate": float(abs(result.expected_cost / cost - 1))}
        else:
            found = exact.errors(model, inputs, result, decision)
        for name, error in found.items():
            kind = {decision: "decision", "cost_rate": "cost"}.get(name, "other")
            worst[kind] = max(worst[kind], error)
    cells = (f"{worst[kind]:.0e}" if kind in worst else "" for kind in ("decision", "cost", "other"))
    return f"| `{model}` | {life if 'life' in MODELS[model].by_name else ''} | {' | '.join(cells)} |"


if __name__ == "__main__":
    for name, error in function_errors(20_000).items():
        print(f"| {name} | {error:.1e} |")
    lives = {"block-replacement": ("weibull", "gamma"), "demand-inspection": ("weibull",), "proof-test": ("weibull",)}
    jobs = [
        joblib.delayed(model_errors)(model, life, int(sys.argv[1]) if sys.argv[1:] else 25)
        for model in (*COST_RATE_MODELS, "finite-inspection")
        for life in lives.get(model, ("weibull", "gamma", "lognormal", "loglogistic", "gompertz", "normal"))
    ]
    for line in joblib.Parallel(-1, return_as="generator")(jobs):
        print(line, flush=True)
