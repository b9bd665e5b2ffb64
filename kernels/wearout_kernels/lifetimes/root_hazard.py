"""∫₀ᵗ √r, which spaces inspections by their density, built once up to a horizon and then inverted for each of them."""

from typing import Protocol, Self

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.newton import Newton
from ..numerics.roots import Condition, Search, rising
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, splat, sqrt, where
from ..vector.shelf import Shelf
from .distribution import Age, Distribution

_NODES = chebyshev.chebpts1(24)
_TERMS = _NODES.size + 1
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TO_INTEGRAL = np.ascontiguousarray(chebyshev.chebint(_TO_SERIES, lbnd=-1))  # from values to the series of ∫₋₁ˣ
_MOST_PANELS = 40
_TOLERANCE = 2e-15


class RootHazardIntegral(Protocol):
    @property
    def total(self) -> Lanes:
        """The integral up to the horizon."""

    def log_age(self, share: Lanes, wanted: Mask) -> Lanes:
        """The u by which it has reached this share of its total."""


@kernel
@inlined
def _log_integrand(age: Age) -> Lanes:
    """ln(t √r). Its slope in u is 1 + trend/2, which is at least ½."""
    return 0.5 * (age.u + age.log_intensity())


@kernel
def _likely_width(life: Distribution, bulk: Lanes, right: Age, fallen: Lanes) -> Lanes:
    """The next panel's width: narrower near the bulk of failures, and wider once the integrand has fallen."""
    distance = where(right.u > bulk, 0.6 * (right.u - bulk), 1.2 * (bulk - right.u))
    steepness = 1.0 + 0.5 * right.trend + sqrt(abs(right.trend_slope))
    return at_most(at_least(distance, 1.6 * life.spread), (9.0 + fallen) / steepness)


@record
class _LevelReached:
    """The x in (−1, 1) at which `below` plus a Chebyshev series is `level`."""

    series: Shelf
    below: Lanes
    level: Lanes

    def condition(self, x: Lanes) -> Condition:
        value = last_value = slope = last_slope = splat(0.0)
        for term in range(_TERMS - 1, 0, -1):  # Clenshaw's recurrence, and its derivative
            slope, last_slope = 2.0 * x * slope + (2.0 * value - last_slope), slope
            value, last_value = 2.0 * x * value + (self.series.get(term) - last_value), value
        integral = self.below + (x * value + (self.series.get(0) - last_value))
        return rising(log(at_least(integral, 0.0) / self.level), (x * slope + value - last_slope) / integral)


@record
class TabulatedRootHazard:
    """Chebyshev series on panels of u, numbered down from the horizon, in units of the integrand's value there.

    A panel that proves too wide for a lane is left empty in that lane, so that all lanes share one numbering.
    """

    total: Lanes
    panels: int
    edges: Shelf
    below: Shelf  # the integral up to each edge
    series: Shelf  # of the integral from each panel's lower edge
    scratch: Shelf

    @classmethod
    def of(cls, life: Distribution, end: Age) -> Self:
        edges, below = Shelf.of(_MOST_PANELS + 1), Shelf.of(_MOST_PANELS + 1)
        series, values = Shelf.of(_MOST_PANELS * _TERMS), Shelf.of(_TERMS)
        height, bulk = _log_integrand(end), life.rough_log_age(splat(0.5))
        right, fallen, total, boldness, panels = end, splat(0.0), splat(0.0), splat(1.0), 0
        busy = abs(height) < INF
        edges.put(0, end.u)
        while any_lane(busy) and panels < _MOST_PANELS:
            half = 0.5 * boldness * _likely_width(life, bulk, right, fallen)
            for node in range(_NODES.size):
                values.put(node, half * exp(_log_integrand(life.at(right.u + half * (_NODES[node] - 1.0))) - height))
            part = splat(0.0)
            for term in range(_TERMS):
                coefficient = splat(0.0)
                for node in range(_NODES.size):
                    coefficient += _TO_INTEGRAL[term, node] * values.get(node)
                series.put(panels * _TERMS + term, coefficient)
                part += coefficient
            error = abs(series.get((panels + 1) * _TERMS - 2)) + abs(series.get((panels + 1) * _TERMS - 1))
            rounding = 1e-16 * abs(right.u) * (1.0 + 0.5 * abs(right.trend)) * part  # that of u, in the integrand
            rough = error > _TOLERANCE * (total + part) + rounding
            kept = busy & ~rough
            boldness = where(rough, 0.6 * boldness, at_most(1.3 * boldness, 1.0))

            right = life.at(where(kept, right.u - 2.0 * half, right.u))
            fallen = height - _log_integrand(right)
            total += where(kept, part, 0.0)
            busy &= exp(-fallen) > 0.1 * _TOLERANCE * total * (1.0 + 0.5 * right.trend)
            below.put(panels, where(kept, part, 0.0))
            panels += 1
            edges.put(panels, right.u)

        total = splat(0.0)
        below.put(panels, total)
        for panel in range(panels - 1, -1, -1):
            total += below.get(panel)
            below.put(panel, total)
        total = where(busy, NAN, exp(height) * where(abs(height) < INF, total, 1.0))
        return cls(total, panels, edges, below, series, values)

    def log_age(self, share: Lanes, wanted: Mask) -> Lanes:
        level, panel = share * self.below.get(0), splat(0.0)
        for number in range(1, self.panels):
            panel = where(self.below.get(number) >= level, number, panel)
        for term in range(_TERMS):
            self.scratch.put(term, self.series.pick(panel * _TERMS + term))
        below, above = self.below.pick(panel + 1.0), self.below.pick(panel)
        guess = 1.0 - 2.0 * log(above / level) / log(above / at_least(below, 1e-17 * above))
        search = Search(guess, splat(-1.01), splat(1.01), splat(0.1), wanted)
        x = clip(Newton.solve(_LevelReached(self.scratch, below, level), search).at, -1.0, 1.0)
        right = self.edges.pick(panel)
        return right - 0.5 * (1.0 - x) * (right - self.edges.pick(panel + 1.0))
