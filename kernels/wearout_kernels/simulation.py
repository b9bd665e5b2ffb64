"""Event simulations of the policies as they are worded. They share no code and no formula with the solvers.

A policy's `cycle` plays events from a fresh start until the next one, and returns the cost, the time that passed and
the number of failures. Times are in the user's units.
"""

import math
from typing import Protocol

import numpy as np
from numpy.random import Generator

from .vector.jit import Floats, entry, kernel, record

LONGEST_CYCLE = 10_000_000  # failures, after which a cycle is given up as endless
Cycle = tuple[float, float, int]


@kernel
def _interpolate(x: float, xs: Floats, ys: Floats) -> float:
    n = min(max(int(np.searchsorted(xs, x)), 1), xs.size - 1)
    return float(ys[n - 1] + (ys[n] - ys[n - 1]) * (x - xs[n - 1]) / (xs[n] - xs[n - 1]))


@record
class Hazard:
    """Any life, as a table of ln t against ln H. Failures are a unit-rate Poisson process in H."""

    log_age: Floats
    log_hazard: Floats
    failure_free_time: float

    def age_at(self, hazard: float) -> float:
        return self.failure_free_time + math.exp(_interpolate(math.log(hazard), self.log_hazard, self.log_age))

    def draw(self, random: Generator) -> float:
        return self.age_at(random.standard_exponential())


class Simulated(Protocol):
    def cycle(self, random: Generator) -> Cycle: ...


@record
class StandbyRun:
    life: Hazard
    pm_age: float
    pm_duration: float
    pm_cost_rate: float
    failure_cost: float
    pm_age_cv: float

    def cycle(self, random: Generator) -> Cycle:
        """Play from the start of one PM until the next, or until a failure if there are no PMs."""
        serviced = self.pm_age < math.inf
        cost, clock, failures = 0.0, 0.0, 0
        pm_left = self.pm_duration * random.standard_exponential() if serviced else 0.0
        for _ in range(LONGEST_CYCLE):
            life, due = self.life.draw(random), self.pm_age
            if self.pm_age_cv > 0.0:
                due *= random.standard_gamma(self.pm_age_cv**-2) * self.pm_age_cv**2
            ran = min(life, max(due, pm_left))
            clock += ran
            cost += self.pm_cost_rate * min(ran, pm_left)
            if ran == life:
                cost, failures, pm_left = cost + self.failure_cost, failures + 1, max(pm_left - ran, 0.0)
            if ran < life or not serviced:
                return cost, clock, failures
        return math.nan, math.nan, failures


@record
class RepairRun:
    life: Hazard
    switch_age: float
    minor_cost: float
    minor_renewal: float
    major_cost: float
    major_renewal: float

    def cycle(self, random: Generator) -> Cycle:
        cost = hazard = 0.0
        for failures in range(1, LONGEST_CYCLE):
            hazard += random.standard_exponential()
            age = self.life.age_at(hazard)
            minor = age <= self.switch_age
            cost += self.minor_cost if minor else self.major_cost
            if random.random() < (self.minor_renewal if minor else self.major_renewal):
                return cost, age, failures
        return math.nan, math.nan, LONGEST_CYCLE


@record
class AgeRun:
    life: Hazard
    replacement_age: float
    planned_cost: float
    failure_cost: float
    discount_rate: float

    def cycle(self, random: Generator) -> Cycle:
        """Play one unit's life. Discounting at rate δ is as if the whole undertaking ended, at no cost, at rate δ."""
        life, end = self.life.draw(random), random.standard_exponential() / self.discount_rate
        if end < min(life, self.replacement_age):
            return 0.0, end, 0
        return (
            (self.failure_cost, life, 1)
            if life < self.replacement_age
            else (self.planned_cost, self.replacement_age, 0)
        )


@record
class PeriodicRun:
    """Replacement every `interval`; in between, a failure `renews` the unit or leaves its age as it was."""

    life: Hazard
    interval: float
    planned_cost: float
    failure_cost: float
    renews: bool

    def cycle(self, random: Generator) -> Cycle:
        clock = hazard = 0.0
        for failures in range(LONGEST_CYCLE):
            hazard += random.standard_exponential()
            clock = clock + self.life.draw(random) if self.renews else self.life.age_at(hazard)
            if clock > self.interval:
                return self.planned_cost + failures * self.failure_cost, self.interval, failures
            if self.renews and self.interval == math.inf:
                return self.failure_cost, clock, 1
        return math.nan, math.nan, LONGEST_CYCLE


@record
class DowntimeRun:
    """A policy whose jobs stop the unit, and its ageing with it. With no prices, the uptime is counted for the cost."""

    running: Simulated
    failure_renews: bool  # and so takes the place of the planned job
    is_priced: bool
    planned_duration: float
    failure_duration: float
    downtime_cost_rate: float

    def cycle(self, random: Generator) -> Cycle:
        cost, up, failures = self.running.cycle(random)
        down = failures * self.failure_duration + (0.0 if failures and self.failure_renews else self.planned_duration)
        return cost + self.downtime_cost_rate * down if self.is_priced else up, up + down, failures


@record
class DemandRun:
    interval: float
    reset: bool
    failure_rate: float
    demand_rate: float
    missed_demand_cost: float
    met_demand_cost: float
    inspection_cost: float

    def cycle(self, random: Generator) -> Cycle:
        cost, clock, misses = 0.0, 0.0, 0
        for _ in range(LONGEST_CYCLE):
            failure = clock + random.standard_exponential() / self.failure_rate
            clock += random.standard_exponential() / self.demand_rate
            if clock > self.interval:
                return cost + self.inspection_cost, self.interval, misses
            misses += failure < clock
            cost += self.missed_demand_cost if failure < clock else self.met_demand_cost
            if self.reset or self.interval == math.inf:
                return cost, clock, misses
        return math.nan, math.nan, misses


@record
class DeviceRun:
    """The share of time that a protective device is down, which is the chance that a demand finds it so."""

    interval: float
    reset: bool
    failure_rate: float
    demand_rate: float

    def cycle(self, random: Generator) -> Cycle:
        down, clock, failures = 0.0, 0.0, 0
        for _ in range(LONGEST_CYCLE):
            failure = clock + random.standard_exponential() / self.failure_rate
            clock = min(clock + random.standard_exponential() / self.demand_rate, self.interval)
            down, failures = down + max(clock - failure, 0.0), failures + (failure < clock)
            if self.reset or clock == self.interval or self.interval == math.inf:
                return down, clock, failures
        return math.nan, math.nan, failures


@record
class VotedRun:
    """The share of time in which fewer than `needed` channels work. A channel may have several failures at once."""

    interval: float
    needed: float
    channels: float
    failure_rate: float
    detected_rate: float
    common_cause: float
    common_cause_detected: float
    coverage: float
    mission_time: float
    repair_time: float
    restoration_time: float

    def _mended_at(self, clock: float, is_hidden: bool, period: float, random: Generator) -> float:
        """When a failure is put right. Tests count from the start of the period, and its end reveals all."""
        if not is_hidden:
            return clock + self.restoration_time
        is_covered = random.random() < self.coverage
        next_test = (clock // self.interval + 1.0) * self.interval if is_covered else math.inf
        return min(next_test, period) + self.repair_time

    def cycle(self, random: Generator) -> Cycle:
        """Play whole periods, until one ends with every channel working. Only hidden failures of the group count."""
        period = self.mission_time if self.coverage < 1.0 else min(self.interval, self.mission_time)
        if period == math.inf:
            return 1.0, 1.0, 1  # sooner or later, the group fails for good
        count, is_redundant = int(self.channels), self.needed < self.channels
        common = self.failure_rate * self.common_cause * is_redundant
        common_detected = self.detected_rate * self.common_cause_detected * is_redundant
        hidden = common + count * (self.failure_rate - common)
        rate = hidden + common_detected + count * (self.detected_rate - common_detected)

        mended = np.zeros(count)  # the time from which each channel works
        down, clock, periods, failures, group_mended = 0.0, 0.0, 0, 0, 0.0
        for _ in range(LONGEST_CYCLE):
            event = min(clock + random.standard_exponential() / rate, period)
            down, clock = down + max(min(group_mended, event) - clock, 0.0), event
            if clock == period:
                periods += 1
                if mended.max() <= period:
                    return down, periods * period, failures
                mended -= period
                clock, group_mended = 0.0, group_mended - period
                continue
            kind = random.random() * rate
            is_hidden, is_common = kind < hidden, kind < common or hidden <= kind < hidden + common_detected
            struck, until = int(random.random() * count), self._mended_at(clock, is_hidden, period, random)
            for channel in range(count):
                if is_common or channel == struck:
                    mended[channel] = max(mended[channel], until)
            was_up, group_mended = group_mended <= clock, np.sort(mended)[int(self.needed) - 1]
            failures += is_hidden and was_up and group_mended > clock
        return math.nan, math.nan, failures


@record
class ConditionRun:
    warning: Hazard
    interval: float
    defect_rate: float
    detection: float
    inspection_cost: float
    repair_cost: float
    failure_cost: float

    def cycle(self, random: Generator) -> Cycle:
        """Play from one defect's arrival until the next, and charge its fate and the inspections in that time."""
        gap = random.standard_exponential() / self.defect_rate
        if self.interval == math.inf:
            return self.failure_cost, gap, 1
        first_look = random.random() * self.interval  # defects arise without regard to the schedule
        inspecting = self.inspection_cost * np.ceil(max(gap - first_look, 0.0) / self.interval)
        found = first_look + (random.geometric(self.detection) - 1) * self.interval
        if found < self.warning.draw(random):
            return inspecting + self.repair_cost, gap, 0
        return inspecting + self.failure_cost, gap, 1


@record
class InspectionRun:
    life: Hazard
    times: Floats
    inspection_cost: float
    downtime_cost_rate: float
    replacement_cost: float

    def cycle(self, random: Generator) -> Cycle:
        life = self.life.draw(random)
        made = min(int(np.searchsorted(self.times, life)) + 1, self.times.size)
        down = max(self.times[made - 1] - life, 0.0)
        return (
            made * self.inspection_cost + down * self.downtime_cost_rate + self.replacement_cost,
            1.0,
            int(down > 0.0),
        )


@record
class AllocationRun:
    faulty_share: Floats
    detection_rate: Floats
    items: Floats

    def cycle(self, random: Generator) -> Cycle:
        """Counts 1 if the part called on in every subsystem is sound, or had its fault found in time."""
        for j in range(self.items.size):
            faulty = random.random() < self.faulty_share[j]
            if faulty and random.standard_exponential() / self.detection_rate[j] > self.items[j]:
                return 0.0, 1.0, 1
        return 1.0, 1.0, 0


@entry
def play(policy: Simulated, random: Generator, cycles: int, totals: Floats) -> None:
    """Add up the cost, time and failures of some cycles. Stops at an endless one, which makes the totals NaN."""
    for _ in range(cycles):
        cost, time, failures = policy.cycle(random)
        totals[0] += cost
        totals[1] += time
        totals[2] += failures
        if math.isnan(cost):
            return
