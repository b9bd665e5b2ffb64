"""Reading the renewal function M from a table that serves a whole band of shapes.

The table holds W = M/F, which starts at 1 and so varies far less with the shape than M does. Its time is
x = u − `origin`, about the logarithm of mean lives, so that the waves of a narrow life stay put as the shape changes.
On each panel of x, W is a Chebyshev series whose coefficients are polynomials in the shape.
"""

from ..numerics.elementary import INF, clip, exp, expm1, log
from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import Lanes, any_lane, is_nan, lane_min, splat, where
from .base import Life
from .distribution import Age

TERMS = 16  # in time, and in shape
LINEAR_FROM = 1e7  # mean lives, beyond which M is taken as proportional to t


@kernel
def origin_of(life: Life) -> Lanes:
    """ln mean, but for a factor that cancels the mean's pole at a tail index of 1."""
    return log(life.mean * -expm1(-4.0 * log(life.tail_index())))


@kernel
@inlined
def search_reach(life: Life) -> Lanes:
    """How far past its start a search for the cheapest interval must look. Narrow lives dip deepest early."""
    return life.mean * (3.0 + 37.0 * life.spread * life.spread)


@kernel
@inlined
def panel_of(edges: Floats, x: float) -> int:
    """The first panel that ends at or after x, or else the last."""
    low, high = 0, len(edges) - 2
    while low < high:
        middle = (low + high) // 2
        if edges[middle + 1] < x:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
@inlined
def at_place(polynomials: Floats, row: int, column: int, place: Lanes) -> Lanes:
    """One of a table of polynomials in the shape's place in its band. Even and odd powers run side by side."""
    square, even, odd = place * place, splat(0.0), splat(0.0)
    for power in range(TERMS - 2, -1, -2):
        even = even * square + polynomials[row, column, power]
        odd = odd * square + polynomials[row, column, power + 1]
    return even + place * odd


@record
class RenewalTable:
    middle: float  # of the band of shapes
    zoom: float  # 1 / half its width, or 0 for a band of one shape
    edges: Floats  # x at the panels' ends
    series: Floats  # by panel, Chebyshev term and power of the place

    @inlined
    def place(self, shape: Lanes) -> Lanes:
        """Where a shape lies in the band, from −1 to 1."""
        return (shape - self.middle) * self.zoom

    @inlined
    def renewals(self, age: Age, origin: Lanes, place: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """M = F W and its first two derivatives by u, at an age that is not beyond the table."""
        x = age.u - origin
        w, w_slope, w_curvature = self.at(x, place)
        early = x < self.edges[0]
        w, w_slope, w_curvature = where(early, 1.0, w), where(early, 0.0, w_slope), where(early, 0.0, w_curvature)
        density = exp(age.log_density)
        density_slope = where(density > 0.0, density * (1.0 + age.trend - age.intensity), 0.0)
        curvature = density_slope * w + 2.0 * density * w_slope + age.failed * w_curvature
        return age.failed * w, density * w + age.failed * w_slope, curvature

    def at(self, x: Lanes, place: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """W and its first two derivatives by x, which is clipped to the edges. Lanes in one panel are done together."""
        x = clip(x, self.edges[0], self.edges[-1])
        value = slope = curvature = x
        waiting = ~is_nan(x)
        while any_lane(waiting):
            panel = panel_of(self.edges, lane_min(where(waiting, x, INF)))
            here = waiting & (x <= self.edges[panel + 1])
            found = self._in_panel(panel, x, place)
            value, slope = where(here, found[0], value), where(here, found[1], slope)
            curvature = where(here, found[2], curvature)
            waiting &= ~here
        return value, slope, curvature

    @inlined
    def _in_panel(self, panel: int, x: Lanes, place: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """Clenshaw's recurrence and its derivatives."""
        stretch = 2.0 / (self.edges[panel + 1] - self.edges[panel])
        z = clip((x - self.edges[panel]) * stretch - 1.0, -1.0, 1.0)
        b1 = b2 = d1 = d2 = c1 = c2 = splat(0.0)
        for term in range(TERMS - 1, 0, -1):
            c1, c2 = 4.0 * d1 + 2.0 * z * c1 - c2, c1
            d1, d2 = 2.0 * b1 + 2.0 * z * d1 - d2, d1
            b1, b2 = at_place(self.series, panel, term, place) + 2.0 * z * b1 - b2, b1
        value = at_place(self.series, panel, 0, place) + z * b1 - b2
        return value, (b1 + z * d1 - d2) * stretch, (2.0 * d1 + z * c1 - c2) * stretch * stretch
