"""Random scenarios for benchmarks and stress runs."""

import numpy as np

COST_RATE_MODELS = (
    "age-replacement",
    "minimal-repair",
    "block-replacement",
    "repair-choice",
    "standby-pm",
    "condition-inspection",
    "demand-inspection",
    "proof-test",
)
FAILURE_DURATIONS = {"age-replacement": "failure_duration", "minimal-repair": "repair_duration"}
VOTINGS = [f"{k}oo{n}" for n in range(1, 5) for k in range(1, n + 1)]
# Shapes that are typical of wear-out, and the widest range that the stress run covers.
SHAPES = {
    "weibull": ((1.5, 5), (0.3, 60)),
    "gamma": ((1.5, 8), (0.3, 300)),
    "erlang": ((2, 8), (1, 300)),
    "exponential": ((1, 1), (1, 1)),
    "lognormal": ((0.2, 0.6), (0.05, 2)),
    "loglogistic": ((3, 8), (1.05, 40)),
    "gompertz": ((0.002, 0.2), (1e-6, 30)),
    "normal": ((0.1, 0.4), (0.02, 3)),
}


def typical(model, rows, life=None, seed=0):
    """Everyday inputs, in which every row differs in every parameter."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return random.uniform(low, high, rows)

    if model == "demand-inspection":
        rates = {"failure_rate": between(1e-4, 2e-3), "demand_rate": between(1e-3, 1e-2)}
        return rates | {"missed_demand_cost": between(2e3, 1e5), "inspection_cost": between(1, 10)}
    if model == "proof-test":
        group = {"voting": "2oo3", "common_cause": between(0.02, 0.1), "repair_time": between(4, 48)}
        rates = {
            "failure_rate": between(1e-7, 5e-6),
            "detected_rate": between(0, 1e-5),
            "demand_rate": between(1e-6, 1e-4),
        }
        return group | rates | {"missed_demand_cost": between(1e7, 1e9), "inspection_cost": between(500, 5000)}
    life = life or ("erlang" if model == "standby-pm" else "weibull")
    low, high = SHAPES[life][0]
    inputs = {"life": life, "shape": random.integers(low, high + 1, rows) if life == "erlang" else between(low, high)}
    if model == "standby-pm":
        pm = {"mean_life": between(40, 60), "pm_duration": between(5, 15), "pm_cost_rate": between(0.5, 1.5)}
        return inputs | pm | {"failure_cost": between(80, 200)}
    inputs["scale"] = between(100, 1000)
    if model == "repair-choice":
        minor = {"minor_cost": between(95, 105), "minor_renewal": between(0.1, 0.3)}
        return inputs | minor | {"major_cost": between(120, 210), "major_renewal": between(0.7, 1)}
    if model == "finite-inspection":
        inputs["mean_life"] = mean = inputs.pop("scale")
        costs = {"inspection_cost": between(1, 3), "downtime_cost_rate": between(50, 300) / mean}
        return inputs | costs | {"horizon": mean * between(0.7, 1.5)}
    if model == "condition-inspection":
        defects = {"defect_rate": between(0.02, 0.2) / inputs["scale"], "detection": between(0.7, 1)}
        costs = {"inspection_cost": between(1, 2), "repair_cost": between(20, 50), "failure_cost": between(300, 3000)}
        return inputs | defects | costs
    on_failure = "repair_cost" if model == "minimal-repair" else "failure_cost"
    return inputs | {"planned_cost": between(1, 2), on_failure: between(6, 50)}


def _extreme_group(random, decades, cost):
    def sometimes(value, otherwise):
        return np.where(random.random(cost.size) < 0.25, value, otherwise)

    rate = decades(1e-10, 1e2)
    return {
        "voting": random.choice(VOTINGS, cost.size),
        "failure_rate": rate,
        "detected_rate": sometimes(0, rate * decades(1e-3, 1e3)),
        "common_cause": sometimes(0, np.minimum(decades(1e-6, 2), 1)),
        "repair_time": sometimes(0, decades(1e-10, 0.1) / rate),
        "restoration_time": sometimes(0, decades(1e-10, 0.01) / rate),
        "demand_rate": rate * decades(1e-5, 1e5),
        "missed_demand_cost": cost,
        "inspection_cost": cost * decades(1e-14, 10),
    }


def with_typical_downtime(model, inputs, seed=0):
    """Planned work takes 0.1% to 1% of the life's scale, and a failure 2 to 10 times as long."""
    random, scale = np.random.default_rng(seed + 1), inputs["scale"]
    planned = scale * random.uniform(1e-3, 1e-2, scale.size)
    durations = {"planned_duration": planned, FAILURE_DURATIONS[model]: planned * random.uniform(2, 10, scale.size)}
    return inputs | durations | {"downtime_cost_rate": random.uniform(0, 2, scale.size) / planned}


def with_extreme_downtime(model, inputs, seed=0):
    """Durations from nothing to several lives, either of which may be the longer."""
    random, mean = np.random.default_rng(seed + 1), inputs["mean_life"]

    def decades(low, high, share_zero):
        return np.exp(random.uniform(np.log(low), np.log(high), mean.size)) * (random.random(mean.size) >= share_zero)

    planned = mean * decades(1e-7, 1, 0)
    failure = planned * decades(0.03, 1e3, 0.05)
    planned = np.where((random.random(mean.size) < 0.05) & (failure > 0), 0, planned)
    price = inputs["planned_cost"] / (planned + failure) * decades(1e-3, 1e4, 0.2)
    undiscounted = {name: value for name, value in inputs.items() if name != "discount_rate"}
    return undiscounted | {"planned_duration": planned, FAILURE_DURATIONS[model]: failure, "downtime_cost_rate": price}


def extreme(model, rows, life="weibull", seed=0, failure_free=False):
    """Valid inputs spread over many decades, including many for which acting never pays."""
    random = np.random.default_rng(seed)

    def decades(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), rows))

    cost = decades(1e-2, 1e6)
    if model == "demand-inspection":
        rate = decades(1e-9, 1e2)
        rates = {"failure_rate": rate, "demand_rate": rate * decades(1e-5, 1e5)}
        costs = {"missed_demand_cost": cost, "met_demand_cost": cost * decades(1e-8, 0.9)}
        return (
            rates
            | costs
            | {"scheme": random.choice(["calendar", "reset"], rows), "inspection_cost": cost * decades(1e-12, 1)}
        )
    if model == "proof-test":
        return _extreme_group(random, decades, cost)
    shape, mean = decades(*SHAPES[life][1]), decades(1e-4, 1e8)
    if life in ("weibull", "gamma"):
        shape = np.where(random.random(rows) < 0.1, 1 + decades(1e-4, 0.2), shape)
    inputs = {"life": life, "shape": np.round(shape) if life == "erlang" else shape, "mean_life": mean}
    if model == "standby-pm":
        duration = mean * decades(1e-4, 3)
        return inputs | {
            "pm_duration": duration,
            "pm_cost_rate": cost / duration * decades(1e-6, 2),
            "failure_cost": cost,
        }
    if model == "repair-choice":
        major = np.minimum(decades(0.1, 1.5), 1)
        ratio = decades(1.01, 1e3)
        minor = np.where(random.random(rows) < 0.05, 0, major / ratio)
        costs = {"minor_cost": cost, "major_cost": cost * ratio ** random.uniform(0.001, 1.2, rows)}
        return inputs | costs | {"minor_renewal": minor, "major_renewal": major}
    if model == "finite-inspection":
        costs = {"inspection_cost": cost, "downtime_cost_rate": cost / mean * decades(0.1, 1e4)}
        return inputs | costs | {"horizon": mean * decades(0.02, 10), "replacement_cost": cost * decades(1e-3, 1e2)}
    if model == "condition-inspection":
        defects = decades(1e-6, 10)
        detection = np.minimum(np.where(random.random(rows) < 0.01, decades(1e-6, 1), decades(0.3, 1.3)), 1)
        costs = {"repair_cost": cost * decades(1e-4, 1.2), "inspection_cost": cost * defects * decades(1e-8, 2)}
        return inputs | costs | {"defect_rate": defects / mean, "detection": detection, "failure_cost": cost}
    if failure_free:
        inputs["failure_free_time"] = mean * decades(1e-6, 1e3)
    if model == "minimal-repair":
        return inputs | {"planned_cost": cost, "repair_cost": cost * decades(1e-3, 1e5)}
    inputs |= {"planned_cost": cost, "failure_cost": cost * decades(0.5, 1e6)}
    if model == "age-replacement":
        inputs["discount_rate"] = np.where(random.random(rows) < 0.3, decades(1e-6, 30) / mean, 0)
    return inputs
