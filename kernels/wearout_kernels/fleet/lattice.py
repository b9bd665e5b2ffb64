"""The renewal equation on cells of equal width, by Galerkin's method with a straight-line density in each cell.

With θ running from 0 to 1 across a cell, its events have a mass m = ∫ dN and a tilt q = ∫ (2θ − 1) dN, which stand for
the density m + 3q (2θ − 1). A cycle's length keeps its exact mean, so the long-run rates are right however wide the
cells are. A planned replacement is a shift by a whole number of cells, and blurs nothing.

Lanes share their loops, but whatever one runs through for another's sake is zero to it, or comes after its last year.
"""

import math

import numpy as np

from ..numerics.elementary import exp
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_most, floor, lane_numbers, splat, where
from ..vector.memory import gather, lanes_at, set_lanes
from .ageing import Ageing, Cycle

MASS, TILT, EARLIER = 0, 1, 2  # what a table of events holds for each cell; the last is the mass of all before it
_ALPHA, _BETA, _DELTA = 0, 1, 2
_VANISHED = 1e-100  # anything less becomes 0, before it can reach the processor's slow path for subnormal numbers

# Lobatto's rule of four points.
_INNER_NODES = (0.5 - 0.5 / math.sqrt(5), 0.5 + 0.5 / math.sqrt(5))
_INNER_WEIGHT, _END_WEIGHT = 5 / 12, 1 / 12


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

    @inlined
    def tilt(self) -> Lanes:
        return 2.0 * self.mean - self.mass


@kernel
def no_moments() -> Moments:
    return Moments(splat(0.0), splat(0.0), splat(0.0), splat(0.0))


@kernel
def cell_moments(
    unit: Ageing, cycle: Cycle, lattice: Lattice, cell: int, start: Lanes, survival: Lanes
) -> tuple[Moments, Lanes, Lanes]:
    """A cycle's moments over its next cell, then the time reached and the survival there, for the next call.

    By parts, over each panel: ∫ θⁿ dF = θ₀ⁿ (S₀ − S₁) + n ∫ θⁿ⁻¹ (S − S₁) dθ.
    """
    mass, mean, square, cube = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    stop = at_most(cycle.last, lattice.edge(cell + 1))
    while any_lane(start < stop):
        active = start < stop
        end = where(active, at_most(start + cycle.panel_width(start, lattice.width, lattice.coarseness), stop), start)
        after = where(active, exp(-unit.hazard(end)), survival)
        low = where(active, (start - lattice.edge(cell)) / lattice.width, 0.0)
        span = where(active, (end - start) / lattice.width, 0.0)
        lost = survival - after
        area = _END_WEIGHT * span * lost
        mass += lost
        mean += lost * low + area
        square += (lost * low + 2.0 * area) * low
        cube += (lost * low + 3.0 * area) * low * low
        for node in _INNER_NODES:
            theta = low + node * span
            inner = exp(-unit.hazard(start + node * (end - start)))
            area = where(active, _INNER_WEIGHT * span * (inner - after), 0.0)
            mean += area
            square += 2.0 * area * theta
            cube += 3.0 * area * theta * theta
        start, survival = end, after
    return Moments(mass, mean, square, cube), start, survival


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
@inlined
def set_transfer(transfers: Floats, row: int, here: Moments, before: Moments) -> None:
    """α, β and δ for a lag of l cells: renewals (m, q) bring failures (αm − 3βq, βm + δq) that much later.

    A life of l + θ cells carries part of a cell's renewals l cells on, and spills the rest into the next. So the lag
    draws on the life's moments over cell l, and over the one before.
    """
    carried = here.mass - 3.0 * here.mean + 2.0 * here.cube
    spilt = 6.0 * before.square - 3.0 * before.mean - 2.0 * before.cube
    set_lanes(transfers, (row, _ALPHA), here.mass - here.mean + before.mean)
    set_lanes(transfers, (row, _BETA), (here.mean - here.square) - (before.mean - before.square))
    set_lanes(transfers, (row, _DELTA), carried + spilt)


@kernel
@inlined
def _transfer(transfers: Floats, row: int) -> tuple[Lanes, Lanes, Lanes]:
    return lanes_at(transfers, (row, _ALPHA)), lanes_at(transfers, (row, _BETA)), lanes_at(transfers, (row, _DELTA))


@kernel
def later_failures(renewals: Floats, lags: Floats, transfers: Floats, period: int, survives: Lanes) -> Floats:
    """D = F ∗ R, where R = first failure + D + S(T) R(t − T) counts the renewals from the first failure on.

    `renewals` comes holding the first failure, and leaves holding R. The lags rise from 0, which lets a unit fail in
    the cell in which it was renewed, so each cell solves two equations.
    """
    a, b, d = _transfer(transfers, 0)
    per_determinant = 1.0 / ((1.0 - a) * (1.0 - d) + 3.0 * b * b)
    later = np.empty((renewals.shape[0], 3, WIDTH))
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
    return later


@kernel
def total_by(lattice: Lattice, cells: Lanes, events: Floats, time: Lanes) -> Lanes:
    """The events from today up to a time, in lanes that each use so many cells of the table."""
    position = (time - lattice.origin) / lattice.width
    cell = at_most(floor(position), cells - 1.0)
    theta = position - cell
    place = cell * (events.shape[1] * WIDTH) + lane_numbers()
    mass, tilt = gather(events, place + MASS * WIDTH), gather(events, place + TILT * WIDTH)
    total = gather(events, place + EARLIER * WIDTH) + theta * (mass - 3.0 * (1.0 - theta) * tilt)
    return where(time > 1e-9 * lattice.width, total, 0.0)
