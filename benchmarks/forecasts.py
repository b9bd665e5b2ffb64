"""The forecast's speed and accuracy, on one core: python benchmarks/forecasts.py [LIFE ...]

Speed is for ten years of assets that differ in every input. Accuracy is against `on_fine_grid`, on awkward assets.
"""

import sys
import time

import numpy as np
from scipy import fft, special, stats

from wearout.fleet.outputs.from_ages import counts_by_year
from wearout.models import MODELS
from wearout.scenarios.columns import Scenarios
from wearout.scenarios.lifetimes import LIFETIMES
from workloads import SHAPES, typical

MODEL = MODELS["age-replacement"]
YEARS, TIMED, CHECKED, STEPS = 10, 10_000, 100, 2**14
SMALL_COUNT = 1e-3  # a smaller one is held to the tolerance of one this large
MEAN_LIVES = {"1 to 30 years": (1, 30), "1 to 12 months": (1 / 12, 1), "3 to 30 days": (3 / 365, 30 / 365)}
GAMMAS = (0.3, 2), (0.5, 3 / 365), (4, 1 / 365), (4, 50), (400, 0.3), (10_000, 0.0999)  # shape and mean


def scenarios(life, **columns):
    columns["life"] = list(LIFETIMES).index(life)
    columns = {name: np.atleast_1d(np.array(column, float)) for name, column in columns.items()}
    return Scenarios(max(map(len, columns.values())), columns)


def on_fine_grid(law, age, period, years, steps):
    """Planned replacements and failures in each year, by a method that shares nothing with the kernels.

    Failures form a renewal process of their own. With the time between two rounded to one of so many steps a year, its
    equation is a quotient of power series. The age and the period must be whole numbers of steps.
    """

    def failed_by(times, start):
        due = max(period - start, 0)
        survival = np.exp(law.logsf(start + np.minimum(times, due)) - law.logsf(start)) if due else np.ones(times.size)
        cycles, since = np.divmod(times[times > due] - due, period)
        survival[times > due] *= law.sf(period) ** cycles * law.sf(since)
        return 1 - survival

    times = np.arange(years * steps + 1) / steps
    first = np.diff(failed_by(times, age), prepend=0)
    between = np.diff(failed_by(times + 0.5 / steps, 0), prepend=0)
    size = fft.next_fast_len(3 * times.size, real=True)
    damping = np.exp(-25 * np.arange(times.size) / size)  # so that nothing wraps round
    quotient = fft.rfft(first * damping, size) / (1 - fft.rfft(between * damping, size))
    failures = np.cumsum(fft.irfft(quotient, size)[: times.size] / damping)

    planned = np.zeros(years + 1)
    for year in range(1, years + 1) if period < np.inf else ():
        due, survives = max(period - age, 0), law.sf(period)
        repeats = np.arange((year - due) // period + 1)
        unfailed = (1 - failed_by(np.array([due]), age)[0]) * np.sum(survives**repeats)
        renewed_by = failures[year * steps :: -round(period * steps)][1:]
        planned[year] = unfailed + renewed_by @ survives ** np.arange(1, renewed_by.size + 1)
    return np.diff(planned), np.diff(failures[::steps])


def log_uniform(random, low, high, rows):
    return np.exp(random.uniform(np.log(low), np.log(high), rows))


def seconds(work, *arguments):
    work(*arguments)
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def speed(life):
    random = np.random.default_rng(0)
    everyday = typical(MODEL.name, TIMED)
    everyday = scenarios("weibull", **{name: everyday[name] for name in everyday if name != "life"}, discount_rate=0)
    solving = seconds(MODEL.solve, everyday)
    for name, limits in MEAN_LIVES.items():
        mean_life = log_uniform(random, *limits, TIMED)
        fleet = scenarios(life, shape=random.uniform(*SHAPES[life][0], TIMED), mean_life=mean_life)
        periods = mean_life * random.uniform(0.2, 1, TIMED)
        ages = periods * random.uniform(0, 1.2, TIMED)
        for policy, decisions in {"replaced": periods, "run to failure": np.array([np.inf])}.items():
            taken = seconds(counts_by_year, MODEL, fleet, decisions, ages, np.ones(1), YEARS)
            print(f"{life}, {name}, {policy}: {1e6 * taken / TIMED:.1f} µs, or {taken / solving:.0f} Weibull optima")


def awkward_assets(life, rows, steps, seed=0):
    """Shape, scale, failure-free time, age and period: some new, some overdue, and some due at a year's very end."""
    random = np.random.default_rng(seed)

    def sometimes(share, special, ordinary):
        return np.where(random.random(rows) < share, special, ordinary)

    def on_grid(times):
        return np.ceil(times * steps) / steps

    low, high = SHAPES[life][1]
    shape = log_uniform(random, 0.5 if life in ("weibull", "gamma") else low, high, rows)
    median = log_uniform(random, 0.05, 30, rows)
    scale = median / LIFETIMES[life].in_scipy(stats, shape, 1).median()
    calm = sometimes(0.2, on_grid(median * random.random(rows)), 0)
    period = on_grid((calm + median) * log_uniform(random, 0.1, 2, rows))
    period = sometimes(0.25, np.inf, sometimes(0.25, random.choice([0.25, 0.5, 1, 2], rows), period))
    age = sometimes(0.2, 0, on_grid(np.minimum(period, calm + median) * random.uniform(0, 1.1, rows)))
    return shape, scale, calm, age, period


def errors(life, rows, steps, years=YEARS, seed=0):
    """Each asset's greatest relative error in any count."""
    assets = shape, scale, calm, age, period = awkward_assets(life, rows, steps, seed)
    fleet = scenarios(life, shape=shape, scale=scale, failure_free_time=calm)
    found = np.stack(counts_by_year(MODEL, fleet, period, age, np.ones(1), years), axis=1)
    expected = np.array([_reference(life, *asset, years, steps) for asset in zip(*assets, strict=True)])
    return (np.abs(found - expected) / np.maximum(expected, SMALL_COUNT)).max(axis=(1, 2))


def _reference(life, shape, scale, calm, age, period, years, steps):
    law = LIFETIMES[life].in_scipy(stats, shape, scale)
    late = law.dist(*law.args, **law.kwds | {"loc": law.kwds.get("loc", 0) + calm})
    with np.errstate(all="ignore"):
        return on_fine_grid(late, age, period, years, steps)


def gamma_error(shape, mean):
    """Run to failure from new, the nth failure comes at a gamma time of n times the shape."""
    ends, failure = np.arange(4)[:, None], np.arange(1, 3000)
    expected = np.diff(special.gammainc(failure * shape, ends * shape / mean).sum(axis=1))
    fleet = scenarios("gamma", shape=shape, mean_life=mean)
    _, failures = counts_by_year(MODEL, fleet, np.array([np.inf]), np.zeros(1), np.ones(1), 3)
    return np.max(np.abs(failures - expected) / np.maximum(expected, SMALL_COUNT))


if __name__ == "__main__":
    for life in sys.argv[1:] or [life for life in SHAPES if life not in ("erlang", "exponential")]:
        speed(life)
        found = errors(life, CHECKED, STEPS)
        print(f"{life}: greatest error {np.nanmax(found):.1e}; {np.isnan(found).sum()} of {CHECKED} not forecast")
        if life == "gamma":
            print(f"gamma, against the closed form: {np.max([gamma_error(*case) for case in GAMMAS]):.1e}")
