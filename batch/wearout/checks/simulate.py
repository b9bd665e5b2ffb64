"""Checking a computed answer against an event simulation of the policy."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from wearout_kernels.simulation import LONGEST_CYCLE, Hazard, play

from ..errors import InputError, warn
from ..scenarios.answer import solve_one
from ..scenarios.columns import Scenarios
from ..scenarios.lifetimes import scipy_life
from ..scenarios.model import Model

CONFIDENCE = 0.99
_BATCHES = 100
_MOST_FAILURES = 5e7  # the run is cut short beyond these, to keep it to seconds


@dataclass(frozen=True)
class Simulation:
    row: dict[str, Any]
    output: str
    computed: float
    simulated: float
    low: float
    high: float
    cycles: int
    failures: int

    @property
    def agrees(self) -> bool:
        margin = 1e-9 * abs(self.computed)  # the interval has no width if every cycle costs the same
        return self.low - margin <= self.computed <= self.high + margin


def _hazard_table(life: Any) -> Hazard:
    """ln H against ln t, from SciPy alone."""
    centre, spread = math.log(life.median()), math.log(life.ppf(0.75) / life.ppf(0.25))
    u = np.unique(np.clip(centre + spread * np.sinh(np.linspace(-5, 9, 140_001)), -700, 700))
    with np.errstate(all="ignore"):
        t = np.exp(u)
        hazard, density = np.where(u < centre, -np.log1p(-life.cdf(t)), -life.logsf(t)), life.logpdf(t) + u
        # Where S underflows, it is the density over its own logarithmic slope.
        hazard = np.where(hazard < 700, hazard, np.log(-np.gradient(density, u)) - density)
        log_hazard = np.log(hazard)
    usable = np.flatnonzero(np.isfinite(log_hazard) & (log_hazard > -60) & (log_hazard < 25))
    usable = usable[np.diff(np.maximum.accumulate(log_hazard[usable]), prepend=-np.inf) > 0]
    return Hazard(u[usable], log_hazard[usable])


def simulate(model: Model, scenario: Scenarios, cycles: int, seed: int) -> Simulation:
    """The estimate is total cost over total time, and its interval comes from the scatter of independent batches."""
    row, scenario = solve_one(model, scenario), model.settle(scenario)
    if row["reason"]:
        raise InputError(f"There is no policy to simulate: {row['reason']}.")
    experiment = model.experiment(row, scenario, _hazard_table(scipy_life(scenario)) if "life" in scenario else None)
    random, totals, pilot = np.random.default_rng(seed), np.zeros((_BATCHES, 3)), np.zeros(3)
    play(experiment.policy, random, 20, pilot)
    per_batch = max(int(min(cycles, _MOST_FAILURES * 20 / max(pilot[2], 1))) // _BATCHES, 1)
    for batch in totals:
        play(experiment.policy, random, 0 if math.isnan(pilot[0]) else per_batch, batch)
        if math.isnan(pilot[0] + batch[0]) or batch[1] == math.inf:
            raise InputError(
                f"This policy does not start afresh within {LONGEST_CYCLE:,} events, so it cannot be simulated. "
                f"Give a smaller {model.decision}."
            )
    costs, times, failures = totals.T
    estimate = costs.sum() / times.sum()
    error = np.std(costs - estimate * times, ddof=1) / times.mean() / math.sqrt(_BATCHES)
    margin = special.stdtrit(_BATCHES - 1, (1 + CONFIDENCE) / 2) * error
    if failures.sum() < 100:
        warn(f"Only {failures.sum():.0f} failures mattered in this run, too few to trust its interval. Raise --cycles.")
    interval = float(estimate), float(estimate - margin), float(estimate + margin)
    return Simulation(
        row, experiment.output, row[experiment.output], *interval, per_batch * _BATCHES, int(failures.sum())
    )
