"""A model written as a formula, against its built-in kernel and SciPy: python benchmarks/own_models.py"""

from pathlib import Path

import mpmath as mp
import numpy as np
from scipy.optimize import elementwise
from scipy.special import gamma, gammainc

import wearout
from exact import Life
from overheads import FEW, seconds, yardstick
from workloads import typical

ROWS, JUDGED = 50_000, 40
EXAMPLES = Path(__file__).parents[1] / "data" / "models"
AS_FORMULA = wearout.define(decision="age", cost_rate="(planned_cost * S(age) + failure_cost * F(age)) / uptime(age)")


def with_scipy(life, shape, scale, planned_cost, failure_cost):
    """In log time, from a bracket around half a scale. It finds one dip, and does not look for another."""

    def cost(u, shape, planned_cost, failure_cost):
        hazard = np.exp(shape * u)
        uptime = gamma(1 + 1 / shape) * gammainc(1 / shape, hazard)
        return (planned_cost - (failure_cost - planned_cost) * np.expm1(-hazard)) / uptime

    given = shape, planned_cost, failure_cost
    found = elementwise.find_minimum(cost, elementwise.bracket_minimum(cost, -0.7, args=given).bracket, args=given)
    return scale * np.exp(found.x), found.f_x / scale


def built_in(**inputs):
    best = wearout.age_replacement(**inputs)
    return best.replacement_age, best.cost_rate


def as_formula(**inputs):
    best = AS_FORMULA(**inputs)
    return best.age, best.cost_rate


def exactly(start, shape, scale, planned_cost, failure_cost):
    life = Life("weibull", shape)

    def cost(t):
        return (planned_cost + (mp.mpf(failure_cost) - planned_cost) * (1 - life.survival(t))) / life.uptime(t)

    age = mp.findroot(lambda t: mp.diff(cost, t), (0.99 * start / scale, 1.01 * start / scale))
    return float(age * scale), float(cost(age) / scale)


def age_replacement():
    inputs = typical("age-replacement", ROWS)
    columns = (inputs[name][:JUDGED] for name in ("shape", "scale", "planned_cost", "failure_cost"))
    exact = np.array(list(map(exactly, built_in(**inputs)[0][:JUDGED], *columns))).T
    solvers = {"the built-in kernel": built_in, "the formula": as_formula, "SciPy's `find_minimum`": with_scipy}
    *times, unit = seconds(*(lambda solve=solve: solve(**inputs) for solve in solvers.values()), yardstick(), rounds=9)
    print("| solved by | µs | yardsticks | worst error of the age | of the cost |")
    for (name, solve), time in zip(solvers.items(), times, strict=True):
        age, cost = abs(np.array(solve(**inputs))[:, :JUDGED] / exact - 1).max(axis=1)
        print(f"| {name} | {time / ROWS * 1e6:.2g} | {time / ROWS / (unit / FEW):.2g} | {age:.0e} | {cost:.0e} |")


def examples():
    random = np.random.default_rng(0)
    life = {"shape": (1.5, 5), "scale": (100, 1000)}
    ranges = {
        "trade-in": life | {"planned_cost": (1, 2), "failure_cost": (6, 50), "new_price": (0.2, 0.9)},
        "warranty": life | {"price": (1, 2), "breakdown_cost": (2, 20), "warranty": (50, 500)},
        "imperfect-service": life | {"service_cost": (1, 2), "repair_cost": (2, 20), "effect": (0.2, 1)},
        "economic-life": {"price": (20, 60), "half_life": (2, 5), "running_cost": (2, 6), "doubling_time": (4, 9)},
    }
    for name, spans in ranges.items():
        model = wearout.define(EXAMPLES / f"{name}.toml")
        inputs = {parameter: random.uniform(*span, ROWS) for parameter, span in spans.items()}
        (time,) = seconds(lambda model=model, inputs=inputs: model(**inputs), rounds=3)
        print(f"{name}: {time / ROWS * 1e6:.1f} µs")


if __name__ == "__main__":
    age_replacement()
    examples()
