"""Spreading whole items of inspection effort over subsystems in series (Ichimori).

With y = (f/p) e**−dx, one more item multiplies a subsystem's reliability by 1 + y (1 − e**−d)/(1 − y). That gain
falls with x, so the best allocation of any total takes every item whose gain exceeds a threshold e**θ. Here the lanes
hold subsystems, not scenarios.
"""

import math

import numpy as np

from ..numerics.elementary import exp, expm1, log, log1p, softplus
from ..vector.jit import Floats, entry, kernel, record
from ..vector.lanes import WIDTH, at_least, floor, lane_numbers, lane_sum, where
from ..vector.memory import load, store_each


@record
class Line:
    """The subsystems."""

    log_faulty: Floats  # ln(f/p)
    rate: Floats  # d
    log_found: Floats  # ln(1 − e**−d)
    floors: Floats

    def allocate(self, threshold: float, items: Floats) -> float:
        """Fill the one row of `items` with all those that gain at least e**threshold. Returns their total."""
        total = 0.0
        for start in range(0, self.rate.size, WIDTH):
            room = load(self.log_faulty, start) + softplus(load(self.log_found, start) - threshold)
            count = at_least(floor(room / load(self.rate, start)) + 1.0, load(self.floors, start))
            store_each(items, start, (count,))
            total += lane_sum(where(lane_numbers() < self.rate.size - start, count, 0.0))
        return total

    def reliability(self, items: Floats) -> float:
        total = 0.0
        for start in range(0, self.rate.size, WIDTH):
            z = load(self.log_faulty, start) - load(self.rate, start) * load(items[0], start)
            logarithm = where(z < -0.5, log1p(-exp(z)), log(-expm1(z)))
            total += lane_sum(where(lane_numbers() < self.rate.size - start, logarithm, 0.0))
        return math.exp(total)

    def enough(self, items: Floats, total: float, goal: float, is_budget: bool) -> bool:
        return total >= goal if is_budget else self.reliability(items) >= goal


@kernel
def _blend(few: Floats, many: Floats, extra: float, items: Floats) -> None:
    """`few`, and the first `extra` of the items that `many` adds."""
    for j in range(items.shape[1]):
        added = min(many[0, j] - few[0, j], extra)
        items[0, j], extra = few[0, j] + added, extra - added


@kernel
def _settle(line: Line, goal: float, is_budget: bool, few: Floats, many: Floats, items: Floats) -> float:
    """The least allocation that is enough, into `items`. Returns its total."""
    for j in range(line.floors.size):
        few[0, j] = items[0, j] = line.floors[j]
    short = line.floors.sum()
    if line.enough(few, short, goal, is_budget) or line.log_faulty.max() == -math.inf:
        return float(short)

    high, low = 64.0, -8.0
    ample = line.allocate(low, many)
    while not line.enough(many, ample, goal, is_budget):
        high, low, short, few, many = low, 2.0 * low, ample, many, few
        ample = line.allocate(low, many)
    while ample - short > 1.0 and high - low > 4e-16 * max(abs(low), 1.0):
        middle = 0.5 * (low + high)
        total = line.allocate(middle, items)
        enough = line.enough(items, total, goal, is_budget)
        kept = many if enough else few
        for j in range(items.shape[1]):
            kept[0, j] = items[0, j]
        high, short, low, ample = (high, short, middle, total) if enough else (middle, total, low, ample)

    # The items still in doubt gain the same, so the subsystems listed first get them.
    too_few, sufficient = 0.0, ample - short
    while sufficient - too_few > 1.0:
        extra = np.floor(0.5 * (too_few + sufficient))
        _blend(few, many, extra, items)
        too_few, sufficient = (
            (too_few, extra) if line.enough(items, short + extra, goal, is_budget) else (extra, sufficient)
        )
    _blend(few, many, sufficient, items)
    return float(short + sufficient)


@entry
def allocate_effort(line: Line, goals: Floats, is_budget: bool, out: Floats, allocations: Floats) -> None:
    """For each feasible budget or target, write the effort and the reliability, and the allocation if there is room."""
    few, many, items = np.empty((1, line.rate.size)), np.empty((1, line.rate.size)), np.empty((1, line.rate.size))
    for row in range(goals.size):
        out[0, row] = _settle(line, goals[row], is_budget, few, many, items)
        out[1, row] = line.reliability(items)
        for j in range(allocations.shape[1]):
            allocations[row, j] = items[0, j]
