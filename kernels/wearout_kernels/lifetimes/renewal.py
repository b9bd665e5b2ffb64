"""The renewal function M of one life, as Chebyshev series in u = ln t on panels of adaptive width.

Splitting the renewal equation at t/2 keeps both of its singular ends at zero, where the panels are finest:

    M(t) S(t/2) + ∫₀^{t/2} (M(t) − M(t − s)) f(s) ds = F(t) + ∫₀^{t/2} M(y) f(t − y) dy

Each new panel is found by imposing this at its Chebyshev points. A panel depends only on those before it, so a longer
table begins with exactly the shorter one. Here the lanes hold quadrature points, not scenarios.
"""

import math

import numpy as np

from ..numerics.elementary import clip, exp, log1p
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, lane_numbers, lane_sum, splat, where
from ..vector.memory import gather, lane, load
from .base import Life

TERMS = 16
MOST_PANELS = 4096
LINEAR_FROM = 1e7  # mean lives, beyond which M is taken as proportional to t
_TOLERANCE = 1e-12
_WIDEST = 2.0  # beyond this the Gauss rule feels the singularity of M(t − s) at s = t
_ANGLES = np.linspace(np.pi, 0, TERMS)
_POINTS = np.cos(_ANGLES)
_BASIS = np.cos(np.outer(_ANGLES, np.arange(TERMS)))
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(TERMS)


@record
class RenewalTable:
    edges: Floats  # u at the panels' ends
    series: Floats  # a row of coefficients per panel

    @inlined
    def at(self, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """M and its first two derivatives by u, for u within the edges."""
        panel, stride = splat(0.0), float(MOST_PANELS)
        while stride >= 1.0:
            if stride < len(self.series):
                further = (panel + stride < len(self.series)) & (gather(self.edges, panel + stride) < u)
                panel = where(further, panel + stride, panel)
            stride /= 2.0
        left = gather(self.edges, panel)
        zoom = 2.0 / (gather(self.edges, panel + 1.0) - left)
        x = clip((u - left) * zoom - 1.0, -1.0, 1.0)
        b1 = b2 = d1 = d2 = c1 = c2 = splat(0.0)  # Clenshaw's recurrence and its derivatives
        for n in range(TERMS - 1, 0, -1):
            c1, c2 = 4.0 * d1 + 2.0 * x * c1 - c2, c1
            d1, d2 = 2.0 * b1 + 2.0 * x * d1 - d2, d1
            b1, b2 = gather(self.series, panel * TERMS + n) + 2.0 * x * b1 - b2, b1
        value = gather(self.series, panel * TERMS) + x * b1 - b2
        return value, (b1 + x * d1 - d2) * zoom, (2.0 * d1 + x * c1 - c2) * zoom * zoom


@kernel
def _add_integral(row: Floats, table: RenewalTable, u: Lanes, weight: Lanes) -> None:
    """Add Σ weight × M(u) to an equation: known panels go to its right side, the last panel to its unknowns."""
    left, right = table.edges[-2], table.edges[-1]
    counts = abs(weight) > 0.0
    known, unknown = counts & (u >= table.edges[0]) & (u <= left), counts & (u > left)
    if any_lane(known):
        row[TERMS] += lane_sum(where(known, weight * table.at(u)[0], 0.0))
    if any_lane(unknown):
        x, weight = where(unknown, 2.0 * (u - left) / (right - left) - 1.0, 0.0), where(unknown, weight, 0.0)
        before, term = weight * x, weight
        for n in range(TERMS):
            row[n] -= lane_sum(term)
            before, term = term, 2.0 * x * term - before


@kernel
def _gauss_rule(edges: Floats, low: float, high: float, rule: Floats) -> int:
    """Fill `rule` with points and weights on the panels that reach above `low`, up to `high`. Returns their number."""
    size = 0
    for panel in range(len(edges) - 1):
        if edges[panel] >= high:
            break
        if edges[panel + 1] > low:
            half = 0.5 * (min(edges[panel + 1], high) - edges[panel])
            for n in range(TERMS):
                rule[0, size], rule[1, size] = edges[panel] + half * (_GAUSS_POINTS[n] + 1.0), half * _GAUSS_WEIGHTS[n]
                size += 1
    return size


@kernel
def _collocate(life: Life, table: RenewalTable, point: int, far: float, row: Floats, rule: Floats) -> None:
    """Write the renewal equation at one point of the last panel. No life lasts beyond u = `far`."""
    u = table.edges[-2] + 0.5 * (_POINTS[point] + 1.0) * (table.edges[-1] - table.edges[-2])
    middle = u - math.log(2.0)
    ages = life.at(where(lane_numbers() == 0.0, u, middle))
    mass = lane(ages.survival, 1)
    row[:] = 0.0
    row[TERMS] = lane(ages.failed, 0)
    earliest = u + math.log1p(-math.exp(far - u)) if far < u else -math.inf
    for first_half in (True, False):
        low, high = (-math.inf, min(middle, far)) if first_half else (earliest, middle if middle < far else -math.inf)
        size = _gauss_rule(table.edges, low, high, rule)
        for start in range(0, size, WIDTH):
            v = load(rule[0, :size], start)
            weight = where(lane_numbers() < size - start, load(rule[1, :size], start), 0.0)
            rest = u + log1p(-exp(v - u))
            weight *= exp(life.log_density_at(v) if first_half else life.log_density_at(rest) + v - rest)
            mass += lane_sum(weight) if first_half else 0.0
            _add_integral(row, table, rest if first_half else v, weight)
    for n in range(TERMS):
        row[n] += mass * _BASIS[point, n]


@kernel
def _eliminate(system: Floats, solution: Floats) -> None:
    """Gaussian elimination with partial pivoting; the last column is the right side."""
    for column in range(TERMS):
        pivot = column
        for row in range(column + 1, TERMS):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        for n in range(TERMS + 1):
            system[column, n], system[pivot, n] = system[pivot, n], system[column, n]
        for row in range(column + 1, TERMS):
            factor = system[row, column] / system[column, column]
            for n in range(column, TERMS + 1):
                system[row, n] -= factor * system[column, n]
    for row in range(TERMS - 1, -1, -1):
        rest = system[row, TERMS]
        for n in range(row + 1, TERMS):
            rest -= system[row, n] * solution[n]
        solution[row] = rest / system[row, row]


@kernel
@inlined
def search_reach(life: Life) -> Lanes:
    """How far past its start a search for the cheapest interval must look. Narrow lives dip deepest early."""
    return life.mean * (3.0 + 37.0 * life.spread * life.spread)


@entry
def tabulate_renewals(life_kind: type[Life], shape: float, until: float, by_mean: bool, table: RenewalTable) -> int:
    """Fill a table of `MOST_PANELS` to `search_reach` beyond `until`, which is in mean lives or else in scales.

    Returns the number of panels. It falls short where the panels run out, and is 0 if M outruns floating point.
    """
    life = life_kind.of(splat(shape))
    mean, spread = lane(life.mean, 0), lane(life.spread, 0)
    end = math.log(min(until * (mean if by_mean else 1.0) + lane(search_reach(life), 0), LINEAR_FROM * mean))
    far = lane(life.rough_log_age(splat(60.0)), 0)
    edges, series = table.edges, table.series
    edges[0] = lane(life.rough_log_age(splat(1e-15)), 0)  # before this, M is F
    if not -700.0 < edges[0] < end < 700.0:
        return 0
    value = lane(life.at(splat(edges[0])).failed, 0)
    system, rule = np.empty((TERMS, TERMS + 1)), np.empty((2, TERMS * MOST_PANELS))
    panels, width = 0, spread
    while panels < MOST_PANELS and edges[panels] < end and width > 0.01 * spread:
        edges[panels + 1] = edges[panels] + width
        so_far = RenewalTable(edges[: panels + 2], series[: panels + 1])
        for n in range(TERMS):
            system[0, n] = _BASIS[0, n]
        system[0, TERMS] = value
        for point in range(1, TERMS):
            _collocate(life, so_far, point, far, system[point], rule)
        _eliminate(system, series[panels])
        # Far out, the equation is a small difference of large terms, and its rounding grows with M. A narrow
        # life magnifies the rounding of u.
        allowed = _TOLERANCE * value * max(1.0, 0.01 * value, 0.003 * value / spread)
        excess = (abs(series[panels, -1]) + abs(series[panels, -2])) / allowed
        if excess <= 1.0:
            value = series[panels].sum()
            panels += 1
            width = min(width * min(0.9 * excess ** (-1 / TERMS), 1.5), _WIDEST)
        else:
            width *= 0.6
    return panels
