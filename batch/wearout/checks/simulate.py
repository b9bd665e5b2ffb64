"""Checking a computed answer against an event simulation of the policy."""

import math
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special

from wearout_kernels.simulation import LONGEST_CYCLE, Hazard, play

from ..errors import InputError, warn
from ..scenarios.answer import advice, solve_one
from ..scenarios.lifetimes import scipy_life
from ..scenarios.model import Experiment, Model
from ..scenarios.parameters import Floats
from ..study.named_models import is_formula
from ..study.single import single_scenario
from ..terms import caller
from ..wording import counted, figure, percent

CONFIDENCE = 0.99
_BATCHES = 100
_PILOT_CYCLES = 20  # played first, to learn how many failures a cycle holds
_FEWEST_FAILURES = 100  # below these, the batches' totals are far from normal
_MOST_FAILURES = 5e7  # the run is cut short beyond these, to keep it to seconds


@dataclass(frozen=True)
class Simulation:
    model: str
    decision: float
    output: str
    computed: float
    simulated: float
    low: float
    high: float
    cycles: int
    failures: int
    _advice: str = field(repr=False)
    _errs_high: bool = field(default=False, repr=False)

    @property
    def overstated_by(self) -> float:
        """The share by which the computed value exceeds the simulated one."""
        return self.computed / self.simulated - 1 if self.simulated else math.nan

    @property
    def agrees(self) -> bool:
        margin = 1e-9 * abs(self.computed)  # the interval has no width if every cycle costs the same
        return self.low - margin <= self.computed and (self._errs_high or self.computed <= self.high + margin)

    def _verdict(self) -> str:
        if not self.agrees:
            return "the computed value lies OUTSIDE it. Chance does that once in a hundred runs: try another seed."
        if not self._errs_high or self.computed <= self.high:
            return "the computed value lies inside it."
        if self.low <= 0:
            return "too few failures were seen to tell how far the standard's formula errs high."
        least, most = (percent(self.computed / end - 1) for end in (self.high, self.low))
        return (
            f"the standard's formula is seen to err high by {percent(self.overstated_by)} ({least} to {most}), "
            "which is on the safe side."
        )

    def __str__(self) -> str:
        interval = f"{CONFIDENCE:.0%} confidence interval {figure(self.low, 6)} to {figure(self.high, 6)}"
        return (
            f"{self._advice}\n\n"
            f"  computed  {self.output}  {figure(self.computed, 6)}\n"
            f"  simulated {self.output}  {figure(self.simulated, 6)}  ({interval})\n\n"
            f"After {counted(self.cycles, 'cycle')}, {self._verdict()}"
        )


def _hazard_table(life: Any, failure_free_time: float) -> Hazard:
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
    return Hazard(u[usable], log_hazard[usable], failure_free_time)


def _play_batches(model: Model, experiment: Experiment, cycles: int, seed: int) -> tuple[Floats, int]:
    """Each batch's total cost, time and failures, and the cycles in a batch."""
    random, totals, pilot = np.random.default_rng(seed), np.zeros((_BATCHES, 3)), np.zeros(3)
    endless = InputError(
        f"This policy does not start afresh within {LONGEST_CYCLE:,} events, so it cannot be simulated. "
        f"Give a smaller {model.decision}."
    )
    play(experiment.policy, random, _PILOT_CYCLES, pilot)
    pilot_cost, _, pilot_failures = pilot
    if math.isnan(pilot_cost):
        raise endless
    affordable = _MOST_FAILURES * _PILOT_CYCLES / max(pilot_failures, 1)
    per_batch = max(int(min(cycles, affordable)) // _BATCHES, 1)
    for batch in totals:
        play(experiment.policy, random, per_batch, batch)
        cost, time, _ = batch
        if math.isnan(cost) or time == math.inf:
            raise endless
    return totals, per_batch


def simulate(model: str, *, cycles: int = 1_000_000, seed: int = 0, **inputs: Any) -> Simulation:
    """Check one scenario's answer by playing its policy event by event.

    Parameters
    ----------
    model: the model's name, such as "standby-pm".
    cycles: how many fresh starts of the policy to play; at least 100.
    seed: the same seed gives the same run.
    inputs: a single value for each of the model's parameters, and optionally time_unit and currency.

    Returns
    -------
    A record that prints as a summary, with model, decision, output (the name of what was compared), computed,
    simulated, low and high (its 99% confidence interval), agrees, overstated_by, cycles and failures. The formula of
    proof-test is cautious, so there a computed value above the interval agrees, and overstated_by says by how much.

    Examples
    --------
    >>> import wearout
    >>> run = wearout.simulate("age-replacement", shape=2.5, scale=1000, planned_cost=1, failure_cost=5)
    >>> run.output, round(run.computed, 6), run.agrees
    ('cost_rate', 0.003462, True)
    """
    for name, number, least in ("cycles", cycles, _BATCHES), ("seed", seed, 0):
        if not isinstance(number, Integral) or number < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {number!r}.")
    if is_formula(model):
        raise InputError("A formula gives a cost, but not the events that lead to it, so it cannot be simulated.")
    found, scenario, units = single_scenario(model, inputs)
    row, scenario = solve_one(found, scenario), found.settle(scenario)
    if row["reason"]:
        raise InputError(f"There is no policy to simulate: {row['reason']}.")
    life = _hazard_table(scipy_life(scenario), row.get("failure_free_time", 0.0)) if "life" in scenario else None
    experiment = found.experiment(row, scenario, life)
    totals, per_batch = _play_batches(found, experiment, cycles, seed)

    # The estimate is total cost over total time, and its interval comes from the scatter of independent batches.
    costs, times, failures = totals.T
    estimate = float(costs.sum() / times.sum())
    error = np.std(costs - estimate * times, ddof=1) / times.mean() / math.sqrt(_BATCHES)
    margin = float(special.stdtrit(_BATCHES - 1, (1 + CONFIDENCE) / 2) * error)
    if failures.sum() < _FEWEST_FAILURES:
        more = caller().setting("cycles", 10 * cycles)
        warn(f"Only {failures.sum():.0f} failures mattered in this run, too few to trust its interval. Try {more}.")
    return Simulation(
        model=found.name,
        decision=row[found.decision],
        output=experiment.output,
        computed=row[experiment.output],
        simulated=estimate,
        low=estimate - margin,
        high=estimate + margin,
        cycles=per_batch * _BATCHES,
        failures=int(failures.sum()),
        _advice=advice(found, row, units),
        _errs_high=experiment.errs_high,
    )
