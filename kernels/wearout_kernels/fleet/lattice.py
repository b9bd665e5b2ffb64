"""The renewal equation on cells of equal width, by Galerkin's method with a straight-line density in each cell.

With θ running from 0 to 1 across a cell, its events have a mass m = ∫ dN and a tilt q = ∫ (2θ − 1) dN, which stand for
the density m + 3q (2θ − 1). A cycle's length keeps its exact mean, so the long-run rates are right however wide the
cells are. A planned replacement is a shift by a whole number of cells, and blurs nothing.

Lanes share their loops, but whatever one runs through for another's sake is zero to it, or comes after its last year.
"""

import math
from typing import Self

import numpy as np

from ..numerics.elementary import clip, exp
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_most, floor, lane_numbers, splat, where
from ..vector.memory import gather, lanes_at, set_lanes
from .ageing import Ageing, RenewalCycle
from .schedule import ROUNDING

MASS, TILT, EARLIER = 0, 1, 2  # what a table of events holds for each cell; the last is the mass of all before it
_ALPHA, _BETA, _DELTA = 0, 1, 2
_CACHE_LINE = 64  # bytes
_VANISHED = 1e-100  # anything less becomes 0, before it can reach the processor's slow path for subnormal numbers

# Lobatto's rule of four points, without the first, where the integrand is zero.
_NODES = (0.5 - 0.5 / math.sqrt(5), 0.5 + 0.5 / math.sqrt(5), 1.0)
_WEIGHTS = (5 / 12, 5 / 12, 1 / 12)


@record
class Lattice:
    origin: Lanes
    width: Lanes
    coarseness: Lanes  # of the panels of quadrature

    @inlined
    def edge(self, cell: int) -> Lanes:
        return self.origin + cell * self.width


@record
class Moments:
    """∫ θⁿ dF over a cell, for n from 0 to 3."""

    mass: Lanes
    mean: Lanes
    square: Lanes
    cube: Lanes

    @classmethod
    @inlined
    def at(cls, table: Floats, cell: int) -> Self:
        mass, mean = lanes_at(table, (cell, 0)), lanes_at(table, (cell, 1))
        return cls(mass, mean, lanes_at(table, (cell, 2)), lanes_at(table, (cell, 3)))

    @inlined
    def tilt(self) -> Lanes:
        return 2.0 * self.mean - self.mass


@kernel
def empty_table(cells: int, parts: int) -> Floats:
    """Room for so many vectors to a cell. It starts on a cache line, or every load would straddle two."""
    size = cells * parts * WIDTH
    block = np.empty(size + _CACHE_LINE // 8)
    skipped = int(_CACHE_LINE - block.ctypes.data % _CACHE_LINE) // 8
    return block[skipped : skipped + size].reshape(cells, parts, WIDTH)


@kernel
def write_moments(unit: Ageing, cycle: RenewalCycle, lattice: Lattice, out: Floats) -> None:
    """Write a cycle's `Moments` over each cell.

    By parts, over a panel from θ₀ to θ₁: ∫ θⁿ dF = θ₁ⁿ (S₀ − S₁) − n ∫ θⁿ⁻¹ (S₀ − S) dθ.
    """
    start, survival = cycle.first, splat(1.0)  # what little fails earlier is put in the first panel
    per_width = 1.0 / lattice.width
    for cell in range(out.shape[0]):
        mass, mean, square, cube = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        stop = at_most(cycle.last, lattice.edge(cell + 1))
        while any_lane(start < stop):
            active = start < stop
            end = at_most(start + cycle.panel_width(start, lattice.width, lattice.coarseness), stop)
            end = where(active, end, start)
            low = where(active, (start - lattice.edge(cell)) * per_width, 0.0)
            span = where(active, (end - start) * per_width, 0.0)
            theta, reached = low, survival
            for point in range(len(_NODES)):
                theta = low + _NODES[point] * span
                reached = where(active, exp(-unit.inlined_hazard(start + _NODES[point] * (end - start))), survival)
                area = _WEIGHTS[point] * span * (survival - reached)
                mean -= area
                square -= 2.0 * area * theta
                cube -= 3.0 * area * theta * theta
            lost = survival - reached
            mass += lost
            mean += lost * theta
            square += lost * theta * theta
            cube += lost * theta * theta * theta
            start, survival = end, reached
        set_lanes(out, (cell, 0), mass)
        set_lanes(out, (cell, 1), mean)
        set_lanes(out, (cell, 2), square)
        set_lanes(out, (cell, 3), cube)


@kernel
@inlined
def _flushed(x: Lanes) -> Lanes:
    return where(abs(x) < _VANISHED, 0.0, x)


@kernel
def add_repeats(events: Floats, first: int, period: int, share: Lanes) -> None:
    """Let a share of all events from a first cell on, repeats included, happen again so many cells later."""
    for cell in range(first + period, events.shape[0]):
        for part in range(events.shape[1]):
            repeated = share * lanes_at(events, (cell - period, part))
            set_lanes(events, (cell, part), lanes_at(events, (cell, part)) + _flushed(repeated))


@kernel
def write_failures(moments: Floats, share: Lanes, first: int, events: Floats) -> None:
    """Write a share of a cycle's failures from a first cell on, and nothing after them."""
    for cell in range(first, events.shape[0]):
        mass, tilt = splat(0.0), splat(0.0)
        if cell - first < moments.shape[0]:
            here = Moments.at(moments, cell - first)
            mass, tilt = share * here.mass, share * here.tilt()
        set_lanes(events, (cell, MASS), mass)
        set_lanes(events, (cell, TILT), tilt)


@kernel
def to_transfers(table: Floats) -> Floats:
    """Overwrite a cycle's moments with α, β and δ for each lag that matters, and return those lags.

    Renewals (m, q) bring failures (αm − 3βq, βm + δq) a lag later. A life of l + θ cells carries part of a cell's
    renewals l cells on, and spills the rest into the next. So a lag draws on the moments over its own cell and over the
    one before, and the table must end with an empty cell.
    """
    lags, rows = np.empty(table.shape[0]), 0
    before = Moments(splat(0.0), splat(0.0), splat(0.0), splat(0.0))
    for lag in range(table.shape[0]):
        here = Moments.at(table, lag)
        alpha = here.mass - here.mean + before.mean
        beta = (here.mean - here.square) - (before.mean - before.square)
        carried = here.mass - 3.0 * here.mean + 2.0 * here.cube
        spilt = 6.0 * before.square - 3.0 * before.mean - 2.0 * before.cube
        if lag == 0 or any_lane(~(abs(alpha) + abs(beta) + abs(carried + spilt) == 0.0)):
            set_lanes(table, (rows, _ALPHA), alpha)
            set_lanes(table, (rows, _BETA), beta)
            set_lanes(table, (rows, _DELTA), carried + spilt)
            lags[rows] = lag
            rows += 1
        before = here
    return lags[:rows]


@kernel
def partial_mean(moments: Floats) -> Lanes:
    """∫ t dF over a cycle, in cells."""
    total = splat(0.0)
    for cell in range(moments.shape[0]):
        here = Moments.at(moments, cell)
        total += cell * here.mass + here.mean
    return total


@kernel
@inlined
def _transfer(transfers: Floats, row: int) -> tuple[Lanes, Lanes, Lanes]:
    return lanes_at(transfers, (row, _ALPHA)), lanes_at(transfers, (row, _BETA)), lanes_at(transfers, (row, _DELTA))


@kernel
def solve_renewal(
    renewals: Floats, lags: Floats, transfers: Floats, period: int, survives: Lanes, later: Floats
) -> None:
    """Write the later failures D = F ∗ R, where the renewals are R = first failure + D + S(T) R(t − T).

    `renewals` comes holding the first failure, and leaves holding R. The lags rise from 0, which lets a unit fail in
    the cell in which it was renewed, so each cell solves two equations.
    """
    a, b, d = _transfer(transfers, 0)
    per_determinant = 1.0 / ((1.0 - a) * (1.0 - d) + 3.0 * b * b)
    earlier = splat(0.0)
    for cell in range(renewals.shape[0]):
        known_mass, known_tilt = lanes_at(renewals, (cell, MASS)), lanes_at(renewals, (cell, TILT))
        if cell >= period:
            known_mass += survives * lanes_at(renewals, (cell - period, MASS))
            known_tilt += survives * lanes_at(renewals, (cell - period, TILT))
        mass, tilt = a * known_mass - 3.0 * b * known_tilt, b * known_mass + d * known_tilt
        for row in range(1, lags.size):
            source = cell - int(lags[row])
            if source < 0:
                break
            alpha, beta, delta = _transfer(transfers, row)
            m, q = lanes_at(renewals, (source, MASS)), lanes_at(renewals, (source, TILT))
            mass += alpha * m - 3.0 * beta * q
            tilt += beta * m + delta * q
        later_mass = ((1.0 - d) * mass - 3.0 * b * tilt) * per_determinant
        later_tilt = ((1.0 - a) * tilt + b * mass) * per_determinant
        set_lanes(later, (cell, MASS), later_mass)
        set_lanes(later, (cell, TILT), later_tilt)
        set_lanes(later, (cell, EARLIER), earlier)
        set_lanes(renewals, (cell, MASS), _flushed(known_mass + later_mass))
        set_lanes(renewals, (cell, TILT), _flushed(known_tilt + later_tilt))
        earlier += later_mass


@kernel
def counts_in(lattice: Lattice, cells: Lanes, events: Floats, delay: Lanes, years: int) -> Floats:
    """The events that a delay would bring into each year, in lanes that each use so many cells of the table."""
    counts, before = np.empty((years, WIDTH)), splat(0.0)
    for year in range(years):
        time = (year + 1.0) - delay
        position = (time - lattice.origin) / lattice.width
        cell = clip(floor(position), 0.0, cells - 1.0)
        theta = position - cell
        place = cell * (events.shape[1] * WIDTH) + lane_numbers()
        mass, tilt = gather(events, place + MASS * WIDTH), gather(events, place + TILT * WIDTH)
        total = gather(events, place + EARLIER * WIDTH) + theta * (mass - 3.0 * (1.0 - theta) * tilt)
        total = where(time > ROUNDING * years, total, 0.0)
        set_lanes(counts, (year,), total - before)
        before = total
    return counts
