"""Climbing to the top of a function of one variable: Newton's method, kept inside a bracket."""

from ..numerics.elementary import INF
from ..vector.jit import kernel, record

_CRAWL = 0.75  # Newton's steps shrink faster than this, unless they are walking down an exponential


@record
class Climb:
    at: float
    low: float  # the top lies between these
    high: float
    reach: float  # the longest step while the far side is open
    growth: float  # of the reach, each time that it is used
    last_newton: float

    def moved(self, slope: float, curvature: float) -> "Climb":
        """The next point to try. A slope of NaN counts as rising."""
        direction = -1.0 if slope < 0.0 else 1.0
        low, high = (self.low, self.at) if slope < 0.0 else (self.at, self.high)
        newton = direction * INF
        if -INF < curvature < 0.0 and abs(slope) < INF:
            newton = -slope / curvature
        crawling = _CRAWL < newton / self.last_newton < INF

        length, reach = abs(newton), self.reach
        if high - low < INF:
            if crawling or length >= high - low:
                length = 0.5 * (high - low)
        elif crawling or length > reach:
            length, reach = reach, reach * self.growth
        return Climb(self.at + direction * length, low, high, reach, self.growth, newton)

    def within(self, floor: float, ceiling: float) -> "Climb":
        at = min(max(self.at, floor), ceiling)
        return Climb(at, self.low, self.high, self.reach, self.growth, self.last_newton)


@kernel
def climb_from(start: float, reach: float, growth: float) -> Climb:
    return Climb(start, -INF, INF, reach, growth, INF)
