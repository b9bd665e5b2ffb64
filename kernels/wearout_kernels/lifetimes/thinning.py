"""The integrals of S**p, the survival of a life in which only a share p of failures count, for two shares at once.

A = ∫₀ᵗ S**p₁ and B = S(t)**−p₂ ∫ₜ^∞ S**p₂ are needed at many ages. A life without closed forms for them has both
integrands summed once, over panels of u that share their nodes; an age then costs one rule from its panel's edge.
"""

from typing import Protocol, Self

from ..numerics.elementary import INF, NAN, clip, exp
from ..numerics.gauss import LAGUERRE, LEGENDRE, GaussSum
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, splat, sqrt, where
from ..vector.shelf import Shelf
from .distribution import Age, Distribution

_MOST_PANELS = 256  # a lognormal tail whose integral almost overflows takes about half as many
_WIDEST = 24.0  # the rule integrates e**u itself exactly over this much
_TOLERANCE = 1e-15
_NO_FAILURES = 1e-17  # the H below which S**p is 1
_FAR_TAIL = 3e-5  # the share of ∫ S**p₂ that is left where Laguerre's rule takes over, for a life of spread 1


@record
class Thinned:
    share: Lanes
    mean: Lanes  # ∫ S**p over all ages; NaN if that diverges although p > 0


class ThinnedPair(Protocol):
    @property
    def minor(self) -> Thinned: ...
    @property
    def major(self) -> Thinned: ...

    def integrals(self, age: Age) -> tuple[Lanes, Lanes]:
        """A for the minor share, and B for the major."""


@record
class _Panel:
    """The sums of t S**p over a panel, and of t S**p pH.

    Where few units fail, S**p is 1 less something small that may be far from smooth. The second sum shows that part.
    """

    total: Lanes
    failing: GaussSum
    last_value: Lanes

    @classmethod
    @inlined
    def empty(cls) -> Self:
        return cls(splat(0.0), GaussSum.empty(), splat(0.0))

    @inlined
    def plus(self, node: int, u: Lanes, thinned_hazard: Lanes, width: Lanes) -> "_Panel":
        value = width * exp(u - thinned_hazard)
        failing = self.failing.plus(LEGENDRE, node, value * at_most(thinned_hazard, 1e300))
        return _Panel(self.total + LEGENDRE[1, node] * value, failing, value)

    @inlined
    def is_rough(self, beside: Lanes) -> Mask:
        return self.failing.relative_error() * at_most(self.failing.total, self.total) > _TOLERANCE * beside

    @inlined
    def leaves_more(self, beside: Lanes) -> Mask:
        return self.last_value > _TOLERANCE * beside


@kernel
def _sum_panel(life: Distribution, p1: Lanes, p2: Lanes, left: Lanes, width: Lanes) -> tuple[_Panel, _Panel, Lanes]:
    """Each share's sums, and H at the last node."""
    minor, major, hazard = _Panel.empty(), _Panel.empty(), splat(0.0)
    for node in range(LEGENDRE.shape[1]):
        u = left + width * LEGENDRE[0, node]
        hazard = life.cumulative_hazard_at(u)
        minor, major = minor.plus(node, u, p1 * hazard, width), major.plus(node, u, p2 * hazard, width)
    return minor, major, hazard


@kernel
def _likely_width(life: Distribution, bulk: Lanes, left: Lanes, hazard: Lanes, share: Lanes) -> Lanes:
    """The next panel's width: narrower near the bulk of failures, and wider once little of S**p is left."""
    by_distance = clip(where(left < bulk, 0.65 * (bulk - left), 1.5 * (left - bulk)), 3.0 * life.spread, _WIDEST)
    next_hazard = where(share * hazard < 0.3, 2.0 / share, 2.5 * hazard + 12.0 / share)
    by_fall = life.rough_log_age(next_hazard) - left
    return where(by_fall > 0.0, at_most(by_distance, by_fall), by_distance)


@kernel
def _far_residual_life(life: Distribution, share: Lanes, age: Age) -> Lanes:
    """B where t S**p already falls steeply, and so nearly like an exponential of u."""
    steepness = share * age.intensity
    unit = 1.0 / (steepness - 1.0 + 2.5 * sqrt(steepness * (1.0 + age.trend)))
    remaining = GaussSum.empty()
    for node in range(LAGUERRE.shape[1]):
        stretch = unit * LAGUERRE[0, node]
        remaining = remaining.plus(LAGUERRE, node, exp(stretch - share * life.hazard_since(age, stretch)))
    return where(remaining.relative_error() < 1e-9, age.t * unit * remaining.total, NAN)  # cautious for this rule


@record
class TabulatedPair:
    """Running totals of the two integrals, at the edges of panels.

    A panel that proves too wide for a lane is left empty in that lane, so that all lanes share one numbering.
    """

    life: Distribution
    minor: Thinned
    major: Thinned
    panels: int
    edges: Shelf
    before: Shelf  # ∫ S**p₁ up to each edge
    after: Shelf  # ∫ S**p₂ from each edge on

    @classmethod
    def of(cls, life: Distribution, p1: Lanes, p2: Lanes) -> Self:
        edges, before, after = Shelf.of(_MOST_PANELS + 1), Shelf.of(_MOST_PANELS + 1), Shelf.of(_MOST_PANELS + 1)
        bulk, left = life.rough_log_age(splat(1.0)), at_least(life.rough_log_age(splat(_NO_FAILURES)), -700.0)
        minor_total = major_total = exp(left)
        major_open = (p2 > 0.0) & (left < INF)
        minor_open = major_open & (p1 > 0.0)
        hazard, boldness, panels = splat(0.0), splat(1.0), 0
        edges.put(0, left)
        before.put(0, minor_total)
        while any_lane(minor_open | major_open) and panels < _MOST_PANELS:
            width = boldness * _likely_width(life, bulk, left, hazard, where(major_open, p2, p1))
            minor, major, last_hazard = _sum_panel(life, p1, p2, left, width)
            least_tail = _FAR_TAIL * life.spread * major_total
            rough = minor_open & minor.is_rough(minor_total + minor.total)
            rough |= major_open & major.is_rough(at_least(major.total, least_tail))
            kept = (minor_open | major_open) & ~rough
            boldness = where(rough, 0.6 * boldness, at_most(1.3 * boldness, 1.0))

            left, hazard = where(kept, left + width, left), where(kept, last_hazard, hazard)
            major_part = where(kept & major_open, major.total, 0.0)
            major_total += major_part
            minor_total += where(kept & minor_open, minor.total, 0.0)
            minor_open &= rough | minor.leaves_more(minor_total)
            major_open &= rough | major.leaves_more(least_tail)
            after.put(panels, major_part)
            panels += 1
            edges.put(panels, left)
            before.put(panels, minor_total)

        tail = splat(0.0)
        after.put(panels, tail)
        for panel in range(panels - 1, -1, -1):
            tail += after.get(panel)
            after.put(panel, tail)
        minor_mean = where(minor_open, NAN, where(p1 > 0.0, minor_total, INF))
        major_mean = where(major_open, NAN, major_total)
        return cls(life, Thinned(p1, minor_mean), Thinned(p2, major_mean), panels, edges, before, after)

    def integrals(self, age: Age) -> tuple[Lanes, Lanes]:
        life, p1, p2 = self.life, self.minor.share, self.major.share
        first, last = self.edges.get(0), self.edges.get(self.panels)
        least_tail = _FAR_TAIL * life.spread * self.major.mean
        before, tail = self._from_nearby_edge(clip(age.u, first, last), least_tail)
        before = where((age.u > first) & (p1 > 0.0), before, age.t)
        tail = where(age.u > first, tail, self.major.mean - age.t)
        after = where(self.major.mean == INF, INF, tail * exp(p2 * life.cumulative_hazard(age)))

        sheer = p2 * age.intensity > 1e17  # the hazard has no time to change
        far = (tail < least_tail) & (self.major.mean < INF) & ~sheer
        if any_lane(far):
            # The other lanes stand far out too, where a life is cheapest to evaluate.
            after = where(far, _far_residual_life(life, p2, life.at(where(far, age.u, last))), after)
        return before, where(sheer, age.t / (p2 * age.intensity), after)

    @inlined
    def _from_nearby_edge(self, u: Lanes, least_tail: Lanes) -> tuple[Lanes, Lanes]:
        """∫₀ᵗ S**p₁ and ∫ₜ^∞ S**p₂. From either edge one is a difference, so take the edge at which less cancels."""
        left = splat(0.0)
        for panel in range(1, self.panels + 1):
            left = where(self.edges.get(panel) <= u, panel, left)
        right = at_most(left + 1.0, self.panels)
        tail_at_left = self.after.pick(left)
        rise, fall = self.before.pick(right) / self.before.pick(left), tail_at_left / self.after.pick(right)
        rise = where(self.minor.share > 0.0, rise, 1.0)
        nearby = where((fall > rise) & (tail_at_left > least_tail), right, left)
        edge = self.edges.pick(nearby)
        minor, major, _ = _sum_panel(self.life, self.minor.share, self.major.share, edge, u - edge)
        return self.before.pick(nearby) + minor.total, self.after.pick(nearby) - major.total
