"""Made-up fleets, and their costs and spends worked out without the planner."""

import warnings

import numpy as np
from scipy import optimize, sparse, special

import wearout

YEAR = 365
ALLOWED = [91.25, 182.5, 365, 730, 1460]
PUMP = {"shape": 2.5, "scale": 1000, "planned_cost": 1000, "failure_cost": 5000}


def study(table, parameters=(), **top):
    basics = {"model": "age-replacement", "time_unit": "days", "today": "2027-01-01", "years": 3}
    return basics | {"table": table, "parameters": dict(parameters)} | top


def planned(table, parameters=(), **top):
    """For tests that are not about warnings."""
    with warnings.catch_warnings(action="ignore", category=wearout.WearoutWarning):
        return wearout.plan(study(table, parameters, **top))


def rows(made):
    return made.actions.sort_by("row").to_pylist()


def column(made, name):
    """In the table's order, with NaN for null."""
    return made.actions.sort_by("row")[name].to_numpy()


def total(made, name="cost_per_year"):
    return column(made, name).sum()


def spent(made):
    return total(made, "planned_spend_per_year")


def random_pumps(count, seed=0, spread=1.0):
    random = np.random.default_rng(seed)
    planned_cost = 1000 * random.lognormal(0, spread, count)
    return {
        "shape": random.uniform(0.9, 5, count),
        "scale": random.uniform(300, 2500, count),
        "planned_cost": planned_cost,
        "failure_cost": planned_cost * random.uniform(1.5, 30, count),
        "quantity": random.integers(1, 20, count),
        "usage": random.uniform(0.3, 1, count),
    }


def age_costs(pumps, ages):
    """The yearly cost and planned spend of Weibull units under age replacement, with a column for each age."""
    own = {name: np.asarray(pumps.get(name, 1), float).reshape(-1, 1) for name in (*PUMP, "quantity", "usage")}
    with np.errstate(over="ignore"):
        hazard = (np.asarray(ages) / own["scale"]) ** own["shape"]
    uptime = own["scale"] * special.gamma(1 + 1 / own["shape"]) * special.gammainc(1 / own["shape"], hazard)
    cycles = YEAR * own["quantity"] * own["usage"] / uptime
    spend = own["planned_cost"] * np.exp(-hazard) * cycles
    return spend - own["failure_cost"] * np.expm1(-hazard) * cycles, spend


def cheapest_by_milp(costs, spends, budget):
    """The least total cost, with one column chosen in each row."""
    assets, options = costs.shape
    one_each = optimize.LinearConstraint(sparse.kron(sparse.eye(assets), np.ones(options)), 1, 1)
    within = optimize.LinearConstraint(spends.ravel(), ub=budget)
    found = optimize.milp(
        costs.ravel(), constraints=[one_each, within], integrality=1, bounds=(0, 1), options={"mip_rel_gap": 1e-6}
    )
    return found.fun
