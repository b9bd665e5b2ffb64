"""The renewal equation on cells of equal width, by Galerkin's method with a straight-line density in each cell.

With θ running from 0 to 1 across a cell, its events have a mass m = ∫ dN and a tilt q = ∫ (2θ − 1) dN, which stand for
the density m + 3q (2θ − 1). A cycle's length keeps its exact mean, so the long-run rates are right however wide the
cells are. A planned replacement is a shift by a whole number of cells, and blurs nothing.
"""

import math

import numpy as np

from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, lane_sum, splat
from ..vector.memory import load

MASS, TILT = 0, 1
_EDGE = 1e-9  # of a cell: a time this near its end belongs to the next
_SLIVER = 1e-3  # of a cell or a life: within a first panel this narrow, it does not matter where failures fall

# Lobatto's rule of four points. The last has no weight here, since its integrand is zero.
_NODES = (0.0, 0.5 - 0.5 / math.sqrt(5), 0.5 + 0.5 / math.sqrt(5))
_WEIGHTS = (1 / 12, 5 / 12, 5 / 12)
_POINTS = len(_NODES)


@record
class Cycle:
    """Where one cycle's failures lie, in years from its start."""

    first: float
    last: float
    wait: float  # the failure-free time that is left at the start
    worn: float  # the age at the start; this age and the next two are counted from the end of the failure-free time
    few: float  # the age by which a few new units fail
    median: float
    spread: float  # the life's
    pace: float  # 1/r at the start, or infinity for a new unit


@record
class Lattice:
    origin: float
    width: float
    cells: int
    coarseness: float  # the panels of quadrature, in units of the life's spread

    @inlined
    def cell_of(self, time: float) -> int:
        return int((time - self.origin) / self.width + _EDGE)

    @inlined
    def edge(self, cell: int) -> float:
        return self.origin + cell * self.width

    def from_zero(self) -> "Lattice":
        return Lattice(0.0, self.width, self.cells, self.coarseness)


@kernel
def _panel_end(lattice: Lattice, cycle: Cycle, growth: float, start: float) -> float:
    """A panel stays inside one cell, and is narrow where the survival changes quickly."""
    exposure = start - cycle.wait
    age = cycle.worn + exposure
    early = max(cycle.few, _SLIVER * min(cycle.median, lattice.width))
    by_age = max(growth * age, early - age)
    by_hazard = 0.5 * lattice.coarseness * (exposure + cycle.pace)
    width = max(min(by_age, by_hazard), start * 1e-15, 1e-300)  # always enough to move on
    return min(start + width, lattice.edge(lattice.cell_of(start) + 1), cycle.last)


@kernel
def quadrature_times(lattice: Lattice, cycle: Cycle) -> Floats:
    """The times at which `cell_moments` needs the cycle's cumulative hazard."""
    growth = math.expm1(lattice.coarseness * cycle.spread)
    stop = min(cycle.last, lattice.edge(lattice.cells) - 2 * _EDGE * lattice.width)
    panels, start = 0, cycle.first
    while start < stop:
        panels += 1
        start = _panel_end(lattice, cycle, growth, start)

    times = np.empty(_POINTS * panels + 1)
    start = min(cycle.first, lattice.edge(lattice.cells))
    for panel in range(panels):
        end = _panel_end(lattice, cycle, growth, start)
        for point in range(_POINTS):
            times[_POINTS * panel + point] = start + _NODES[point] * (end - start)
        start = end
    times[-1] = start
    return times


@record
class Moments:
    """∫ θⁿ dF for n from 0 to 3, in a row for each cell from `first` on."""

    first: int
    table: Floats


@kernel
def cell_moments(lattice: Lattice, times: Floats, hazards: Floats) -> Moments:
    """By parts, over each panel: ∫ θⁿ dF = θ₀ⁿ (S₀ − S₁) + n ∫ θⁿ⁻¹ (S − S₁) dθ."""
    first = lattice.cell_of(times[0])
    cells = lattice.cell_of(times[-1 - _POINTS]) + 1 - first if times.size > 1 else 0
    table = np.zeros((cells, 4))
    before = 1.0  # what little fails before the first panel is put at its start
    for start in range(0, times.size - 1, _POINTS):
        cell = lattice.cell_of(times[start])
        low = (times[start] - lattice.edge(cell)) / lattice.width
        span = (times[start + _POINTS] - times[start]) / lattice.width
        after = math.exp(-hazards[start + _POINTS])
        row, mass = cell - first, before - after
        table[row, 0] += mass
        table[row, 1] += mass * low
        table[row, 2] += mass * low * low
        table[row, 3] += mass * low * low * low
        for point in range(_POINTS):
            theta = low + _NODES[point] * span
            survival = math.exp(-hazards[start + point]) if point else before
            area = _WEIGHTS[point] * span * (survival - after)
            table[row, 1] += area
            table[row, 2] += 2.0 * area * theta
            table[row, 3] += 3.0 * area * theta * theta
        before = after
    return Moments(first, table)


@kernel
def add_failures(events: Floats, moments: Moments, delay: int, share: float) -> None:
    """Add a share of a cycle's failures, so many cells later, to a row of masses and a row of tilts."""
    first = delay + moments.first
    for row in range(min(moments.table.shape[0], events.shape[1] - first)):
        events[MASS, first + row] += share * moments.table[row, 0]
        events[TILT, first + row] += share * (2.0 * moments.table[row, 1] - moments.table[row, 0])


@kernel
def add_repeats(events: Floats, period: int, share: float) -> None:
    """Let a share of all events, repeats included, happen again so many cells later."""
    for cell in range(period, events.shape[1]):
        events[MASS, cell] += share * events[MASS, cell - period]
        events[TILT, cell] += share * events[TILT, cell - period]


@kernel
def _transfers(cycle: Moments) -> tuple[Floats, Floats, Floats]:
    """α, β and δ for each lag from the longest down: renewals (m, q) bring failures (αm − 3βq, βm + δq).

    A life of l + θ cells carries part of a cell's renewals l cells on, and spills the rest into the next.
    """
    rows = cycle.table.shape[0]
    alpha, beta, delta = np.zeros(rows + 1), np.zeros(rows + 1), np.zeros(rows + 1)
    for row in range(rows):
        mass, mean, square, cube = cycle.table[row, 0], cycle.table[row, 1], cycle.table[row, 2], cycle.table[row, 3]
        near, far = rows - row, rows - row - 1
        alpha[near] += mass - mean
        alpha[far] += mean
        beta[near] += mean - square
        beta[far] -= mean - square
        delta[near] += mass - 3.0 * mean + 2.0 * cube
        delta[far] += 6.0 * square - 3.0 * mean - 2.0 * cube
    return alpha, beta, delta


@kernel
def later_failures(first_failure: Floats, cycle: Moments, period: int, survives: float) -> Floats:
    """D = F ∗ R, where the renewals R = first failure + D + S(T) R(t − T) are those from the first failure on."""
    cells = first_failure.shape[1]
    alpha, beta, delta = _transfers(cycle)
    longest = cycle.first + alpha.size - 1
    lags = alpha.size
    a, b, d = 0.0, 0.0, 0.0  # the transfers within a cell
    if cycle.first == 0:
        lags -= 1
        a, b, d = alpha[lags], beta[lags], delta[lags]
    per_determinant = 1.0 / ((1.0 - a) * (1.0 - d) + 3.0 * b * b)

    later = np.empty((2, cells))
    masses, tilts = np.empty(cells), np.empty(cells)  # of R
    for cell in range(cells):
        shift = cell - longest
        lag = max(-shift, 0)
        mass, tilt = 0.0, 0.0
        if lag + WIDTH <= lags:
            mass_lanes, tilt_lanes = splat(0.0), splat(0.0)
            while lag + WIDTH <= lags:
                m, q, cross = load(masses, shift + lag), load(tilts, shift + lag), load(beta, lag)
                mass_lanes += load(alpha, lag) * m - 3.0 * cross * q
                tilt_lanes += cross * m + load(delta, lag) * q
                lag += WIDTH
            mass, tilt = lane_sum(mass_lanes), lane_sum(tilt_lanes)
        for rest in range(lag, lags):
            mass += alpha[rest] * masses[shift + rest] - 3.0 * beta[rest] * tilts[shift + rest]
            tilt += beta[rest] * masses[shift + rest] + delta[rest] * tilts[shift + rest]

        known_mass, known_tilt = first_failure[MASS, cell], first_failure[TILT, cell]
        if cell >= period:
            known_mass += survives * masses[cell - period]
            known_tilt += survives * tilts[cell - period]
        mass += a * known_mass - 3.0 * b * known_tilt
        tilt += b * known_mass + d * known_tilt
        later[MASS, cell] = ((1.0 - d) * mass - 3.0 * b * tilt) * per_determinant
        later[TILT, cell] = ((1.0 - a) * tilt + b * mass) * per_determinant
        masses[cell] = known_mass + later[MASS, cell]
        tilts[cell] = known_tilt + later[TILT, cell]
    return later


@kernel
def total_by(lattice: Lattice, events: Floats, delay: float, years: int) -> Floats:
    """The events that come at least `delay` before the end of each year."""
    totals = np.zeros(years)
    whole_cells, counted = 0.0, 0
    for index in range(years):
        time = index + 1.0 - delay
        if time > _EDGE * lattice.width:
            cell = min(lattice.cell_of(time), lattice.cells - 1)
            while counted < cell:
                whole_cells += events[MASS, counted]
                counted += 1
            theta = (time - lattice.edge(cell)) / lattice.width
            totals[index] = whole_cells + theta * (events[MASS, cell] - 3.0 * (1.0 - theta) * events[TILT, cell])
    return totals
