"""The stretches of decisions in which the cost cannot be computed, since its terms overflow, underflow or cancel.

Such a stretch is neither an edge nor a rise. The search finds where it begins, and notes where the cost was heading as
it went in. The row is flagged if that may be under the best cost, unless interval arithmetic proves otherwise.
"""

from typing import Self

from ..constants import NEGLIGIBLE
from ..numerics.elementary import INF, NAN
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, at_least, at_most, splat, where, where_each
from .asymptote import FAR_ENOUGH, extrapolated
from .curve import Evaluation
from .gaps import Gap, LowerBound
from .jets import Jet

# Widths in log time.
_NARROWEST = 1e-6  # a shorter stretch is taken for a single point, such as 0/0
_NEAR_THE_EDGE = 0.1
_WIDEST_UNSEEN = 2.0  # between two decisions with no cost, while none with a cost is known


@record
class BlindSpots:
    """The least that the cost may be in any such stretch, by two measures."""

    proved: Lanes
    heading: Lanes

    @classmethod
    @inlined
    def none(cls) -> Self:
        return cls(splat(INF), splat(INF))

    @inlined
    def may_hide(self, cost: Lanes, whatever_the_heading: Mask) -> Mask:
        return (self.proved < cost) & (whatever_the_heading | (self.heading < cost))

    def with_gap(self, gap: Gap, lower: LowerBound, never: Lanes, wanted: Mask) -> "BlindSpots":
        """For a gap with an end that is not sound."""
        end, inwards = _sound_end(gap)
        is_inside = wanted & ~end.is_sound() & (abs(inwards) > _NARROWEST)
        is_at_edge = wanted & end.is_sound() & (abs(inwards) < _NEAR_THE_EDGE)
        heading = _heading(end, where(inwards > 0.0, end.slope, -end.slope), where(inwards > 0.0, never, NAN))
        return BlindSpots(
            at_most(self.proved, where(is_inside, lower.proved, INF)),
            at_most(self.heading, where(is_at_edge, heading, INF)),
        )


@kernel
def blind_bound(gap: Gap, lower: LowerBound, best: Evaluation, to_beat: Lanes, centre: Lanes) -> Lanes:
    """What stands for the lower bound of a gap with an end that is not sound. `centre` is where the search began."""
    end, inwards = _sound_end(gap)
    width = abs(inwards)
    by_taylor = end.rank - 2.0 * width * (abs(end.slope) + width * abs(end.bend))
    # An end that ties with the best is followed whatever the proof, to learn whether the cost rises beyond it.
    is_tied = end.rank <= at_most(best.rank + NEGLIGIBLE * abs(best.cost), to_beat + 2.0 * end.noise())
    rises_far_out = ((end.u - centre) * inwards > FAR_ENOUGH * width) & (end.slope * inwards > 0.0)
    from_end = where(is_tied, -INF, where(rises_far_out, INF, lower.proved))
    from_end = where(width < _NEAR_THE_EDGE, at_least(lower.proved, by_taylor), from_end)

    is_unseen = ~((best.rank < INF) & best.is_sound()) & (width > _WIDEST_UNSEEN)
    bound = where(end.is_sound(), from_end, where(is_unseen, lower.proved, INF))

    # Between two values that are merely noisy, there may still be a dip that is deeper than the noise.
    noise = at_least(gap.first.error, gap.second.error)
    may_dip = gap.first.is_finite() & gap.second.is_finite() & (lower.value + 100.0 * noise < to_beat)
    return where(width > _NARROWEST, where(may_dip, at_most(bound, lower.value), bound), INF)


@kernel
@inlined
def _sound_end(gap: Gap) -> tuple[Evaluation, Lanes]:
    """The end that is sound, if either is, and the way from there to the other in log time."""
    is_first = gap.first.is_sound()
    return where_each(is_first, gap.first, gap.second), where(is_first, gap.width(), -gap.width())


@kernel
@inlined
def _heading(end: Evaluation, slope: Lanes, limit: Lanes) -> Lanes:
    """How low a cost may go if it carries on with this slope: twice as far as it seems to, or to a limit that fits."""
    fall = end.cost - extrapolated(Jet(end.cost, slope, end.bend, end.error))
    lowest = where(fall < 1.01 * (end.cost - limit) + 10.0 * end.noise(), limit, end.cost - 2.0 * fall)
    return where(slope < -10.0 * end.noise(), lowest, INF)
