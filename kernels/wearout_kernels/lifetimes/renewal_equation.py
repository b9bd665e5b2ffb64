"""Solving the renewal equation for a band of shapes at once, on shared panels of adaptive width.

Splitting the equation at t/2 keeps both of its singular ends at zero, where the panels are finest:

    M(t) S(t/2) + ∫₀^{t/2} (M(t) − M(t − s)) f(s) ds = F(t) + ∫₀^{t/2} M(y) f(t − y) dy

Each new panel is found by imposing this at its Chebyshev points. A panel depends only on those before it, so a longer
table begins with exactly the shorter one. Here the lanes hold the band's Chebyshev shapes, not scenarios, and so does
the last axis of every array. Where the lanes are fewer than the shapes, those are solved in groups.
Time is the x of `renewal.py`.
"""

import math
from typing import Self

import numpy as np

from ..numerics.elementary import INF, exp, log, log1p
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, any_lane, at_least, at_most, lane_min, splat
from ..vector.memory import lane, lanes_at, load, set_lanes
from .base import Life
from .distribution import Age
from .renewal import LINEAR_FROM, TERMS, origin_of, panel_of, search_reach

MOST_PANELS = 4096
RATIO, LOG_FAILED, STEEPNESS = range(3)  # what is found at each point: W = M/F, ln F and t f / F

_ANGLES = np.linspace(np.pi, 0, TERMS)
POINTS = np.cos(_ANGLES)
TO_SERIES = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(TERMS))))  # from values at the points
_AT_ONCE = min(WIDTH, TERMS)
GROUPS = TERMS // _AT_ONCE
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(TERMS)

_TOLERANCE = 1e-12  # on the last two terms of a series in time
_SHAPE_TOLERANCE = 0.25  # the share of it allowed to a series in shape
_SMALL = 0.01  # a smaller M passes on its error only in proportion to its size
_WIDEST = 2.0  # beyond this the Gauss rule feels the singularity of M(t − s) at s = t
_MARGIN = 0.05  # in x, past the end that is asked for, since a shape between the lanes may need a little more
_RIGHT_SIDE = TERMS  # the column of an equation that follows its unknowns


@record
class _BandOfLives:
    life: Life
    origin: Lanes
    far: float  # no life lasts beyond this x

    @classmethod
    def of(cls, life_kind: type[Life], shapes: Floats, group: int, far: float) -> Self:
        life = life_kind.of(load(shapes, group * WIDTH))
        return cls(life, origin_of(life), far)

    def at(self, x: float) -> Age:
        return self.life.at(self.origin + x)


@record
class _Panels:
    """M so far. The last panel is the one being solved."""

    edges: Floats
    series: Floats  # by panel and Chebyshev term

    @inlined
    def add(self, integral: Floats, x: float, weight: Lanes) -> None:
        """Add weight × M(x) to an integral, which has a factor for each unknown term and then a known part."""
        if x < self.edges[0]:
            return
        panel = panel_of(self.edges, x)
        z = 2.0 * (x - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]) - 1.0
        before, chebyshev, known = z, 1.0, splat(0.0)
        if panel == len(self.edges) - 2:
            for term in range(TERMS):
                set_lanes(integral, (term,), lanes_at(integral, (term,)) + weight * chebyshev)
                before, chebyshev = chebyshev, 2.0 * z * chebyshev - before
        else:
            for term in range(TERMS):
                known += lanes_at(self.series, (panel, term)) * chebyshev
                before, chebyshev = chebyshev, 2.0 * z * chebyshev - before
            set_lanes(integral, (_RIGHT_SIDE,), lanes_at(integral, (_RIGHT_SIDE,)) + weight * known)


@kernel
def _convolve(band: _BandOfLives, panels: _Panels, x: float, first_half: bool, integral: Floats) -> Lanes:
    """Add half of ∫ M(t − s) f(s) ds by a Gauss rule on each panel of the lesser of s and t − s. Returns its ∫ f."""
    edges, low, high = panels.edges, -INF, x - math.log(2.0)
    if first_half:
        high = min(high, band.far)
    elif high >= band.far:
        return splat(0.0)
    elif x > band.far:
        low = x + math.log1p(-math.exp(band.far - x))
    mass = splat(0.0)
    for panel in range(panel_of(edges, low), len(edges) - 1):
        if edges[panel] >= high:
            break
        half = 0.5 * (min(edges[panel + 1], high) - edges[panel])
        lessers = greaters = splat(0.0)
        for n in range(TERMS):
            if n % WIDTH == 0:
                lessers = edges[panel] + half * (load(_GAUSS_POINTS, n) + 1.0)
                greaters = x + log1p(-exp(lessers - x))
            lesser, greater = lane(lessers, n % WIDTH), lane(greaters, n % WIDTH)
            life_span, remainder = (lesser, greater) if first_half else (greater, lesser)
            log_density = band.life.log_density_at(band.origin + life_span) + (lesser - life_span)
            weight = half * _GAUSS_WEIGHTS[n] * exp(log_density)
            mass += weight
            panels.add(integral, remainder, weight)
    return mass


@kernel
def _eliminate(system: Floats, node: int) -> None:
    """Gaussian elimination with partial pivoting in one lane. The solution replaces the right side."""
    for column in range(TERMS):
        pivot = column
        for row in range(column + 1, TERMS):
            if abs(system[row, column, node]) > abs(system[pivot, column, node]):
                pivot = row
        for n in range(TERMS + 1):
            system[column, n, node], system[pivot, n, node] = system[pivot, n, node], system[column, n, node]
        for row in range(column + 1, TERMS):
            factor = system[row, column, node] / system[column, column, node]
            for n in range(column, TERMS + 1):
                system[row, n, node] -= factor * system[column, n, node]
    for row in range(TERMS - 1, -1, -1):
        rest = system[row, _RIGHT_SIDE, node]
        for n in range(row + 1, TERMS):
            rest -= system[row, n, node] * system[n, _RIGHT_SIDE, node]
        system[row, _RIGHT_SIDE, node] = rest / system[row, row, node]


@kernel
def _collocate(band: _BandOfLives, panels: _Panels, x: float, point: int, equation: Floats, integral: Floats) -> None:
    """Write the equation at one point, but for F. Its unknowns are values, so that a tiny M keeps its digits."""
    for term in range(TERMS + 1):
        set_lanes(integral, (term,), splat(0.0))
    diagonal = band.at(x - math.log(2.0)).survival
    for first_half in (True, False):
        mass = _convolve(band, panels, x, first_half, integral)
        if first_half:
            diagonal += mass
    for other in range(TERMS):
        factor = diagonal if other == point else splat(0.0)
        for term in range(TERMS):
            factor -= lanes_at(integral, (term,)) * TO_SERIES[term, other]
        set_lanes(equation, (other,), factor)
    set_lanes(equation, (_RIGHT_SIDE,), lanes_at(integral, (_RIGHT_SIDE,)))


@kernel
def _solve_panel(band: _BandOfLives, panels: _Panels, start: Lanes, found: Floats) -> Lanes:
    """Fill in the last panel's series and `found`, given M at its start. Returns M at its end."""
    system, integral = np.zeros((TERMS, TERMS + 1, WIDTH)), np.empty((TERMS + 1, WIDTH))
    failed = np.empty((TERMS, WIDTH))
    last, left, right = len(panels.edges) - 2, panels.edges[-2], panels.edges[-1]
    set_lanes(system, (0, 0), splat(1.0))
    set_lanes(system, (0, _RIGHT_SIDE), start)
    for point in range(TERMS):
        x = left + 0.5 * (POINTS[point] + 1.0) * (right - left)
        age = band.at(x)
        set_lanes(failed, (point,), age.failed)
        set_lanes(found, (LOG_FAILED, point), log(age.failed))
        set_lanes(found, (STEEPNESS, point), exp(age.log_density) / age.failed)
        if point > 0:
            _collocate(band, panels, x, point, system[point], integral)
            set_lanes(system, (point, _RIGHT_SIDE), lanes_at(system, (point, _RIGHT_SIDE)) + age.failed)
    for node in range(_AT_ONCE):
        _eliminate(system, node)
    for point in range(TERMS):
        renewals = load(system[point, _RIGHT_SIDE, :_AT_ONCE], 0)  # spare lanes repeat the last shape
        set_lanes(system, (point, _RIGHT_SIDE), renewals)
        set_lanes(found, (RATIO, point), renewals / lanes_at(failed, (point,)))
    for term in range(TERMS):
        set_lanes(panels.series, (last, term), _coefficient(system[:, _RIGHT_SIDE], term))
    at_end: Lanes = lanes_at(system, (TERMS - 1, _RIGHT_SIDE))
    return at_end


@kernel
def _coefficient(values: Floats, term: int) -> Lanes:
    """One term of the Chebyshev series through values at the points. The first value is taken out, to save digits."""
    first: Lanes = lanes_at(values, (0,))
    total = splat(0.0)
    for point in range(1, TERMS):
        total += TO_SERIES[term, point] * (lanes_at(values, (point,)) - first)
    return total + first if term == 0 else total


@kernel
def _error_in_time(series: Floats, ratios: Floats, start: Lanes) -> Lanes:
    """The last terms of the series of M and of W, relative to their sizes."""
    of_renewals = abs(lanes_at(series, (TERMS - 1,))) + abs(lanes_at(series, (TERMS - 2,)))
    of_ratio = abs(_coefficient(ratios, TERMS - 1)) + abs(_coefficient(ratios, TERMS - 2))
    return at_least(of_ratio / lanes_at(ratios, (0,)), of_renewals / at_least(start, _SMALL))


@kernel
def _error_in_shape(found: Floats) -> float:
    """The same for W across the shapes, at the worst point."""
    worst = 0.0
    for point in range(TERMS):
        last_but_one = last = 0.0
        for shape in range(TERMS):
            change = found[shape // WIDTH, RATIO, point, shape % WIDTH] / found[0, RATIO, point, 0] - 1.0
            last_but_one, last = last_but_one + change * TO_SERIES[-2, shape], last + change * TO_SERIES[-1, shape]
        worst = max(worst, abs(last_but_one) + abs(last))
    return worst


@record
class _Extent:
    """What a band's table must cover, in x."""

    start: float  # before this, M is F
    end: float
    far: float
    spread: float  # the least
    some_possible: bool  # in floating point
    all_possible: bool


@kernel
def _extent(life_kind: type[Life], shapes: Floats, until: float, by_mean: bool) -> _Extent:
    start, end, far, spread, some, every = INF, -INF, -INF, INF, False, True
    for group in range(GROUPS):
        band = _BandOfLives.of(life_kind, shapes, group, INF)
        life, origin = band.life, band.origin
        wanted = until * life.mean if by_mean else splat(until)
        ends = log(at_most(wanted + search_reach(life), LINEAR_FROM * life.mean))
        starts = life.rough_log_age(splat(1e-15))
        possible = (starts > -700.0) & (starts < ends) & (ends < 700.0) & (abs(origin) < INF)
        some, every = some or any_lane(possible), every and not any_lane(~possible)
        start, end = min(start, lane_min(starts - origin)), max(end, -lane_min(origin - ends))
        far, spread = max(far, -lane_min(origin - life.rough_log_age(splat(60.0)))), min(spread, lane_min(life.spread))
    return _Extent(start, end + _MARGIN, far, spread, some, every)


@entry
def tabulate_renewals(
    life_kind: type[Life], shapes: Floats, until: float, by_mean: bool, edges: Floats, found: Floats
) -> tuple[int, bool]:
    """Fill up to `MOST_PANELS`, to `search_reach` beyond `until`, which is in mean lives or else in scales.

    Returns the number of panels, and whether they fall short because the band is too wide. They also fall short where
    they run out, and there are none if M outruns floating point.
    """
    extent = _extent(life_kind, shapes, until, by_mean)
    if not extent.all_possible:
        return 0, extent.some_possible
    edges[0], spread = extent.start, extent.spread
    at_start, at_end = np.empty((GROUPS, WIDTH)), np.empty((GROUPS, WIDTH))  # M, on the last panel
    for group in range(GROUPS):
        set_lanes(at_start, (group,), _BandOfLives.of(life_kind, shapes, group, extent.far).at(edges[0]).failed)
        if any_lane(~(lanes_at(at_start, (group,)) > 1e-200)):
            return 0, True
    series = np.empty((GROUPS, MOST_PANELS, TERMS, WIDTH))
    panels, width = 0, min(3.0 * spread, _WIDEST)
    while panels < MOST_PANELS and edges[panels] < extent.end and width > 0.01 * spread:
        edges[panels + 1], excess, least_allowed = edges[panels] + width, 0.0, INF
        for group in range(GROUPS):
            band, renewals = _BandOfLives.of(life_kind, shapes, group, extent.far), lanes_at(at_start, (group,))
            own = found[panels, group]
            set_lanes(at_end, (group,), _solve_panel(band, _Panels(edges[: panels + 2], series[group]), renewals, own))
            # Far out, the equation is a small difference of large terms, and its rounding grows with M. A narrow
            # life magnifies the rounding of x.
            allowed = _TOLERANCE * at_least(renewals * max(0.01, 0.003 / spread), 1.0)
            excesses = _error_in_time(series[group, panels], own[RATIO], renewals) / allowed
            excess = max(excess, -lane_min(-at_most(splat(INF), excesses)))  # a NaN counts as too much
            least_allowed = min(least_allowed, lane_min(allowed))
        if excess > 1.0:
            width *= 0.6
        elif _error_in_shape(found[panels]) > _SHAPE_TOLERANCE * least_allowed:
            return panels, True
        else:
            at_start, at_end, panels = at_end, at_start, panels + 1
            width = min(width * min(0.9 * excess ** (-1 / TERMS), 1.5), _WIDEST)
    return panels, False
