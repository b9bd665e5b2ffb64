"""Each cost-rate model as one would solve a scenario with SciPy alone: `quad` inside `brentq`, or a minimiser.

A solution takes a frozen `scipy.stats` life and the scenario's inputs. It returns the decision and the number of
evaluations that it took.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, optimize

from ..scenarios.model import Row

Solution = tuple[float, int]


def _quad(integrand: Callable[[float], float], start: float, end: float, unit: float) -> float:
    """An integral, taken in units of a typical time, which `quad` needs on an infinite range."""
    ends = start / unit, end / unit
    value, _error = integrate.quad(lambda x: integrand(x * unit), *ends, epsabs=0, epsrel=1e-10, limit=200)
    return float(unit * value)


def _first_root(equation: Callable[[float], float], start: float, end: float) -> Solution:
    """Where the equation first turns positive; never if it does not by `end`."""
    known = functools.cache(equation)  # so that no point is evaluated, or counted, twice
    low = high = start
    while known(low) > 0:
        low, high = low / 4, low
    while high == low or known(high) < 0:
        if high >= end:
            return math.inf, known.cache_info().misses
        low, high = high, min(1.5 * high, end)
    root = optimize.brentq(known, low, high, xtol=1e-300, rtol=1e-12)
    return root, known.cache_info().misses


def _hazard(life: Any, t: float) -> float:
    return math.exp(life.logpdf(t) - life.logsf(t))


def _unless_never(found: Solution, cost: Callable[[float], float], never: float) -> Solution:
    return found if found[0] < math.inf and cost(found[0]) < never * (1 - 1e-12) else (math.inf, found[1])


def _after_calm(
    equation: Callable[[float], float], cost: Callable[[float], float], life: Any, end: float, calm: float
) -> Solution:
    """The best age, where both functions take the time since the failure-free `calm`, itself a candidate."""
    earliest = 1e-14 * life.mean()
    if calm and equation(earliest) > 0:
        age, calls = 0.0, 1
    else:
        age, calls = _first_root(equation, life.mean() / 4, end)
    age, calls = _unless_never((age, calls), cost, cost(end))
    return calm + age, calls


def _with_downtime(life: Any, row: Row, failure: str, renews: bool) -> Solution:
    """Age replacement or minimal repair, where the names of a failure's cost and duration start with `failure`."""
    calm, price = row.get("failure_free_time", 0.0), row.get("downtime_cost_rate", 0.0)
    price = price or float("planned_cost" not in row)
    d_p, d_f = (row.get(f"{job}_duration", 0.0) for job in ("planned", failure))
    c_p, c_f = row.get("planned_cost", 0.0) + price * d_p, row.get(f"{failure}_cost", 0.0) + price * d_f

    def cycle(age: float) -> tuple[float, float]:
        planned, failures = (life.sf(age), life.cdf(age)) if renews else (1.0, -life.logsf(age))
        up = calm + (_quad(life.sf, 0, age, life.mean()) if renews else age)
        return float(c_p * planned + c_f * failures), float(up + d_p * planned + d_f * failures)

    def equation(age: float) -> float:
        (spent, length), hazard = cycle(age), _hazard(life, age)
        return float((c_f - renews * c_p) * hazard * length - spent * (1 + (d_f - renews * d_p) * hazard))

    end = life.isf(1e-14 if renews else 1e-300)
    return _after_calm(equation, lambda age: operator.truediv(*cycle(age)), life, end, calm)


def age_replacement(life: Any, row: Row) -> Solution:
    if row.get("planned_duration") or row.get("failure_duration"):
        return _with_downtime(life, row, "failure", renews=True)
    planned, failure, rate, mean = row["planned_cost"], row["failure_cost"], row["discount_rate"], life.mean()
    calm = row.get("failure_free_time", 0.0)
    reached, calm_length = math.exp(-rate * calm), float(-math.expm1(-rate * calm) / rate if rate else calm)

    def length(age: float) -> float:
        return calm_length + reached * _quad(lambda t: math.exp(-rate * t) * life.sf(t), 0, age, mean)

    def failed(age: float) -> float:
        if not rate:
            return float(life.cdf(age))
        return reached * _quad(lambda t: math.exp(-rate * t) * life.pdf(t), 0, age, mean)

    def equation(age: float) -> float:
        return float((failure - planned) * (_hazard(life, age) * length(age) - failed(age)) - planned)

    def cost(age: float) -> float:
        return float((failure * failed(age) + planned * reached * math.exp(-rate * age) * life.sf(age)) / length(age))

    return _after_calm(equation, cost, life, life.isf(1e-14), calm)


def minimal_repair(life: Any, row: Row) -> Solution:
    if row.get("planned_duration") or row.get("repair_duration"):
        return _with_downtime(life, row, "repair", renews=False)
    planned, repair, calm = row["planned_cost"], row["repair_cost"], row.get("failure_free_time", 0.0)

    def equation(age: float) -> float:
        return float((calm + age) * _hazard(life, age) + life.logsf(age) - planned / repair)

    def cost(age: float) -> float:
        return float((planned - repair * life.logsf(age)) / (calm + age))

    return _after_calm(equation, cost, life, life.isf(1e-300), calm)


def condition_inspection(life: Any, row: Row) -> Solution:
    detection, mean, end = row["detection"], life.mean(), life.isf(1e-14)
    gain = row["defect_rate"] * (row["failure_cost"] - row["repair_cost"])
    if gain * detection * mean <= row["inspection_cost"]:
        return math.inf, 0

    def equation(interval: float) -> float:
        """The optimality equation. Each stretch is weighted by the chance that the defect is still unseen there."""
        total, start, unseen = 0.0, 0.0, 1.0
        while unseen > 1e-16 and start < end:
            total += unseen * _quad(lambda t: t * life.pdf(t), start, start + interval, mean)
            start, unseen = start + interval, unseen * (1 - detection)
        return float(gain * detection * total - row["inspection_cost"])

    return _first_root(equation, mean / 4, end)


def repair_choice(life: Any, row: Row) -> Solution:
    c1, p1, c2, p2 = (row[name] for name in ("minor_cost", "minor_renewal", "major_cost", "major_renewal"))
    mean, end = life.mean(), life.isf(max(1e-14 ** (1 / max(p1, 1e-9)), 1e-200))

    def terms(age: float) -> tuple[float, float, float, float]:
        hazard = -life.logsf(age)
        before = _quad(lambda t: math.exp(p1 * life.logsf(t)), 0, age, mean)
        after = _quad(lambda t: math.exp(p2 * (life.logsf(t) + hazard)), age, math.inf, mean)
        return before, after, math.exp(-p1 * hazard), -math.expm1(-p1 * hazard) / p1 if p1 else hazard

    def z(age: float) -> float:
        before, after, _, repairs = terms(age)
        return float((p2 * c1 - p1 * c2) * (before / (p2 * after) - repairs) - (c2 - c1))

    def cost(age: float) -> float:
        before, after, reached, repairs = terms(age)
        return float((c1 * repairs + reached * c2 / p2) / (before + reached * after))

    return _unless_never(_first_root(z, mean / 4, end), cost, cost(end))


def standby_pm(life: Any, row: Row) -> Solution:
    mu, a, c, mean, end = 1 / row["pm_duration"], row["pm_cost_rate"], row["failure_cost"], life.mean(), life.isf(1e-14)

    def i3(age: float) -> float:
        return _quad(lambda t: math.exp(-mu * t) * life.sf(t), 0, min(age, 40 / mu), mean)

    overlap = i3(end)

    def terms(age: float) -> tuple[float, float, float]:
        alive, i2, early = life.sf(age), _quad(life.sf, 0, age, mean), i3(age)
        i4 = mu * early + math.expm1(-mu * age) * alive
        spent = (a * overlap + c * (1 - mu * overlap)) * alive + c * i4
        return spent, (c * mu - a) * overlap * i2 + c * (overlap - early), i4 * i2 + alive * (i2 - early + overlap)

    def q(age: float) -> float:
        spent, d, _ = terms(age)
        return _hazard(life, age) * d - spent

    def cost(age: float) -> float:
        spent, _, cycle = terms(age)
        return spent / cycle

    return _unless_never(_first_root(q, mean / 4, end), cost, c / mean) if life.pdf(0) == 0 else (math.inf, 0)


def demand_inspection(life: None, row: Row) -> Solution:
    failure, demand = row["failure_rate"], row["demand_rate"]
    both, reset = failure + demand, row["scheme"] == "reset"

    def cost(log_interval: float) -> float:
        interval = math.exp(log_interval) / both
        if reset:
            length, inspections = -math.expm1(-demand * interval) / demand, math.exp(-demand * interval)
            down = _quad(lambda t: -math.exp(-demand * t) * math.expm1(-failure * t), 0, interval, 1 / both)
        else:
            length, inspections = interval, 1.0
            down = _quad(lambda t: -failure / both * math.expm1(-both * t), 0, interval, 1 / both)
        spent = demand * (row["missed_demand_cost"] * down + row["met_demand_cost"] * (length - down))
        return float((spent + row["inspection_cost"] * inspections) / length)

    best = optimize.minimize_scalar(cost, bounds=(-25, 4), options={"xatol": 1e-10})
    never = demand * (row["missed_demand_cost"] * failure + row["met_demand_cost"] * demand) / both
    return math.exp(best.x) / both if best.fun < never * (1 - 1e-12) else math.inf, best.nfev


def proof_test(life: None, row: Row) -> Solution:
    needed, channels = map(int, row["voting"].split("oo"))
    hidden, detected = row["failure_rate"], row["detected_rate"]
    beta = row["common_cause"] if needed < channels else 0.0
    beta_detected = row.get("common_cause_detected", beta / 2) if needed < channels else 0.0
    independent = ((1 - beta) * hidden + (1 - beta_detected) * detected) / (hidden + detected)
    restoring, coverage = detected * row.get("restoration_time", row["repair_time"]), row["coverage"]

    def cost(log_interval: float) -> float:
        interval = math.exp(log_interval) / hidden
        exposure = coverage * interval + (1 - coverage) * row.get("mission_time", 0.0)
        down = [hidden * (exposure / (j + 2) + row["repair_time"]) for j in range(channels - needed + 1)]
        pfd = math.prod((channels - j) * independent * (x + restoring) for j, x in enumerate(down))
        pfd += beta * down[0] + beta_detected * restoring
        return float(row["inspection_cost"] / interval + row["demand_rate"] * row["missed_demand_cost"] * pfd)

    best = optimize.minimize_scalar(cost, bounds=(-25, 4), options={"xatol": 1e-10})
    return math.exp(best.x) / hidden, best.nfev


def block_replacement(life: Any, row: Row) -> Solution:
    """The renewal equation by the midpoint rule on a fine grid, then a spline."""
    from scipy import interpolate

    times = np.linspace(0, 4 * life.mean(), 4001)
    failed, halves, renewals = life.cdf(times), life.cdf(times[1:] - times[1] / 2), np.zeros(times.size)
    for n in range(1, times.size):
        earlier = np.diff(renewals[:n]) @ halves[n - 1 : 0 : -1]
        renewals[n] = (failed[n] + earlier - halves[0] * renewals[n - 1]) / (1 - halves[0])
    spline, planned, failure = interpolate.CubicSpline(times, renewals), row["planned_cost"], row["failure_cost"]
    n = 1 + int(np.argmin((planned + failure * renewals[1:-1]) / times[1:-1]))
    bounds, options = (times[n - 1] + 1e-9 * times[1], times[n + 1]), {"xatol": 1e-9 * times[n]}
    best = optimize.minimize_scalar(lambda t: (planned + failure * spline(t)) / t, bounds=bounds, options=options)
    return best.x if best.fun < failure / life.mean() else math.inf, best.nfev


def minimised(cost: Callable[[float], float], start: float) -> Solution:
    """For a formula: the dip that Brent's minimiser finds, in log time from a start."""
    best = optimize.minimize_scalar(lambda u: cost(start * math.exp(u)), bracket=(-1.0, -0.5))
    return start * math.exp(best.x), best.nfev


SOLUTIONS: dict[str, Callable[[Any, Row], Solution]] = {
    solution.__name__.replace("_", "-"): solution
    for solution in (
        age_replacement,
        minimal_repair,
        block_replacement,
        repair_choice,
        standby_pm,
        condition_inspection,
        demand_inspection,
        proof_test,
    )
}
