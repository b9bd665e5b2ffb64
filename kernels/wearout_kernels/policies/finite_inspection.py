"""Inspections of a unit that must run until a horizon, and whose failure shows only when it is inspected.

Time is in units of the life's scale and cost in units of c₂ × scale, so with c = c₁/(c₂ × scale) the cost is
Σ (c + x_{k+1} − x_k) S(x_k) − ∫₀ʰ S, plus the replacement. Each kind of schedule has a file of its own.
"""

from typing import Self

import numpy as np

from ..constants import MOST_INSPECTIONS
from ..lifetimes.base import Life
from ..lifetimes.distribution import Age
from ..numerics.elementary import log
from ..numerics.quadrature import half_line
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, at_most, floor, lane_numbers, splat, sqrt, where
from ..vector.memory import gather, lane, load, store_each
from ..vector.order import order_by, scatter
from .base import scale_of

SEARCH_END = 2.0 * MOST_INSPECTIONS  # far enough to see that the best count is over the limit
_GRADES = 100  # of a row's count, from 1 to there


@record
class Timetable:
    """Where each lane's inspection times go. With no room for any, writing does nothing."""

    times: Floats
    offset: Lanes
    scale: Lanes

    @inlined
    def write(self, number: Lanes, time: Lanes, wanted: Mask) -> None:
        if self.times.size:
            place, time = where(wanted, self.offset + number - 1.0, -1.0), time * self.scale
            for n in range(WIDTH):
                if 0.0 <= lane(place, n) < self.times.size:
                    self.times[int(lane(place, n))] = lane(time, n)


@record
class CompensatedSum:
    """A compensated sum. The cost is the small difference between a long sum and an integral."""

    total: Lanes
    lost: Lanes

    @inlined
    def plus(self, term: Lanes, wanted: Mask) -> "CompensatedSum":
        term -= self.lost
        total = self.total + term
        return CompensatedSum(where(wanted, total, self.total), where(wanted, (total - self.total) - term, self.lost))


@record
class _FailedBy:
    """F dt."""

    life: Life

    def parts(self, u: Lanes) -> tuple[Lanes, Lanes]:
        return self.life.at(u).failed, u


@record
class Mission:
    """One unit that must run until a horizon, and what inspecting it costs."""

    life: Life
    end: Age  # the horizon h
    c: Lanes
    uptime: Lanes  # ∫₀ʰ S
    unlikely: Mask  # failure is so unlikely that the downtime must be summed from F rather than S
    fixed: Lanes  # the part of the cost that no schedule changes

    @classmethod
    def of(cls, life: Life, horizon: Lanes, c: Lanes, replacement: Lanes) -> Self:
        end = life.at(log(horizon))
        uptime, unlikely = life.uptime(end), (end.failed < 0.01) & (c < 1e-3 * horizon)
        down = half_line(_FailedBy(life), end.u, splat(-1.0), life.spread, unlikely)
        return cls(life, end, c, uptime, unlikely, replacement + where(unlikely, down, -uptime))

    @inlined
    def first_term(self, gap: Lanes) -> Lanes:
        return self.c + where(self.unlikely, 0.0, gap)

    @inlined
    def term(self, age: Age, gap: Lanes) -> Lanes:
        return self.c * age.survival + gap * where(self.unlikely, -age.failed, age.survival)


class Schedule:
    @classmethod
    def cost(cls, mission: Mission, count: Lanes, wanted: Mask, timetable: Timetable) -> Lanes:
        """The cost of `count` inspections. The times of all but the last go to the timetable."""
        raise NotImplementedError

    @classmethod
    def best(cls, mission: Mission, nowhere: Timetable) -> tuple[Lanes, Lanes]:
        """The best count and its cost."""
        raise NotImplementedError


@kernel
def _read_rows(
    life_kind: type[Life], columns: tuple[Floats, ...], rows: Lanes
) -> tuple[Life, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The life, its scale and the unit of cost; then h, c and the replacement in those units."""
    shapes, scales, mean_lives, horizons, inspection_costs, downtime_cost_rates, replacement_costs = columns
    life = life_kind.of(gather(shapes, rows))
    scale, c2 = scale_of(life, gather(scales, rows), gather(mean_lives, rows)), gather(downtime_cost_rates, rows)
    c, replacement = gather(inspection_costs, rows) / c2 / scale, gather(replacement_costs, rows) / c2 / scale
    return life, scale, c2 * scale, gather(horizons, rows) / scale, c, replacement


@kernel
def _shortest_first(life_kind: type[Life], columns: tuple[Floats, ...], counts: Floats, size: int) -> Floats:
    """The rows by their given count, or else by √(hH/2c), which is a little more than the best count."""
    grades = np.empty((1, size))
    for start in range(0, size, WIDTH):
        if counts.size:
            count = load(counts, start)
        else:
            life, _, _, horizon, c, _ = _read_rows(life_kind, columns, start + lane_numbers())
            count = sqrt(horizon * life.cumulative_hazard_at(log(horizon)) / (2.0 * c))
        grade = floor(_GRADES * log(count) / log(splat(SEARCH_END)))
        store_each(grades, start, (where(grade > 0.0, at_most(grade, _GRADES - 1.0), 0.0),))
    return order_by(grades[0], _GRADES)


@entry
def schedule_inspections(
    schedule: type[Schedule], life_kind: type[Life], columns: tuple[Floats, ...],
    counts: Floats, offsets: Floats, times: Floats, out: Floats,
) -> None:  # fmt: skip
    """Write the count and its cost; with no `counts`, the best count.

    Given `times`, each row's inspections before the horizon are written there from its offset on.
    """
    order = _shortest_first(life_kind, columns, counts, out.shape[1])
    for start in range(0, order.size, WIDTH):
        rows = load(order, start)
        life, scale, cost_unit, horizon, c, replacement = _read_rows(life_kind, columns, rows)
        mission, timetable = Mission.of(life, horizon, c, replacement), Timetable(times, gather(offsets, rows), scale)
        if counts.size:
            count = gather(counts, rows)
            cost = schedule.cost(mission, count, scale > 0.0, timetable)
        else:
            count, cost = schedule.best(mission, timetable)
        scatter(out[0], rows, count)
        scatter(out[1], rows, cost * cost_unit)
