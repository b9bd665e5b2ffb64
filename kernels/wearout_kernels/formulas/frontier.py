"""What a search for a minimum has found so far: its evaluations, and the gaps between them that are still open.

All lanes share one numbering of each, so a lane that is idle for a round has blank entries.
"""

from typing import Self

from ..numerics.elementary import INF, NAN
from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, lane_min, splat, where, where_each
from ..vector.memory import lane_table, lanes_at, set_lanes
from .blind import BlindSpots
from .curve import Evaluation
from .enclosure import NEWEST, Encloser
from .intervals import LARGEST

_FIELDS = len(Evaluation._fields)  # type: ignore[attr-defined]
_BOUND, _HOLDS_DIP, _LEFT, _RIGHT = range(4)
_MOST_EVALUATIONS, _FEWEST_EVALUATIONS = 3000, 400
_MOST_VECTORS = 2**21  # in the table of evaluations, so that a very long formula has fewer


def room_for_search(traced: int) -> tuple[Floats, Floats]:
    """Tables for the evaluations, each with its traced registers, and for the gaps. A search touches what it needs."""
    fields = _FIELDS + 2 * traced
    rows = max(min(_MOST_EVALUATIONS, _MOST_VECTORS // fields), _FEWEST_EVALUATIONS)
    return lane_table(rows, fields), lane_table(2 * rows, 4)


@record
class OpenGap:
    number: Lanes  # −1 in a lane that has none
    holds_dip: Mask
    left: Lanes  # the numbers of the evaluations at its ends
    right: Lanes


@record
class Frontier:
    evaluations: Floats
    gaps: Floats
    evaluation_count: int
    gap_count: int
    best: Evaluation
    to_beat: Lanes  # a gap is open while its lower bound is under this
    blind_spots: BlindSpots

    @classmethod
    @inlined
    def blank(cls, evaluations: Floats, gaps: Floats, to_beat: Lanes) -> Self:
        none = 0 * len(gaps)  # Numba would compile everything once more for a literal 0
        return cls(evaluations, gaps, none, none, Evaluation.none(), to_beat, BlindSpots.none())

    @inlined
    def with_evaluation(self, found: Evaluation, encloser: Encloser, wanted: Mask) -> "Frontier":
        """Add an evaluation, which the encloser holds as its NEWEST point."""
        number, table = self.evaluation_count, self.evaluations
        for field in range(_FIELDS):
            set_lanes(table, (number, field), found[field])  # type: ignore[index]
        set_lanes(table, (number, 0), where(wanted, found.decision, NAN))
        for place, register in enumerate(encloser.traced):
            value, slope = encloser.point(NEWEST, register)
            set_lanes(table, (number, _FIELDS + 2 * place), value)
            set_lanes(table, (number, _FIELDS + 2 * place + 1), slope)
        is_best = wanted & (found.rank < self.best.rank)
        to_beat = where(is_best, at_most(self.to_beat, at_most(found.rank, found.rank - found.noise())), self.to_beat)
        best = where_each(is_best, found, self.best)
        return Frontier(table, self.gaps, number + 1, self.gap_count, best, to_beat, self.blind_spots)

    @inlined
    def with_gap(self, bound: Lanes, holds_dip: Mask, left: Lanes, right: Lanes) -> "Frontier":
        number, gaps = self.gap_count, self.gaps
        set_lanes(gaps, (number, _BOUND), bound)
        set_lanes(gaps, (number, _HOLDS_DIP), where(holds_dip, 1.0, 0.0))
        set_lanes(gaps, (number, _LEFT), left)
        set_lanes(gaps, (number, _RIGHT), right)
        count = number + int(any_lane(bound < self.to_beat))
        return Frontier(self.evaluations, gaps, self.evaluation_count, count, self.best, self.to_beat, self.blind_spots)

    @inlined
    def with_blind_spots(self, spots: BlindSpots) -> "Frontier":
        counts = self.evaluation_count, self.gap_count
        return Frontier(self.evaluations, self.gaps, counts[0], counts[1], self.best, self.to_beat, spots)

    @inlined
    def evaluation(self, number: int) -> Evaluation:
        table = self.evaluations
        return Evaluation(
            lanes_at(table, (number, 0)), lanes_at(table, (number, 1)), lanes_at(table, (number, 2)),
            lanes_at(table, (number, 3)), lanes_at(table, (number, 4)), lanes_at(table, (number, 5)),
            lanes_at(table, (number, 6)),
        )  # fmt: skip

    @inlined
    def recall(self, numbers: Lanes, encloser: Encloser, point: int) -> Evaluation:
        """An evaluation for each lane, which also becomes one of the encloser's points. Lanes mostly want the same."""
        found, table = self.best, self.evaluations
        while any_lane(numbers < INF):
            number = int(lane_min(numbers))
            is_wanted = numbers == number
            found, numbers = where_each(is_wanted, self.evaluation(number), found), where(is_wanted, INF, numbers)
            for place, register in enumerate(encloser.traced):
                field = _FIELDS + 2 * place
                stored = lanes_at(table, (number, field)), lanes_at(table, (number, field + 1))
                value, slope = where_each(is_wanted, stored, encloser.point(point, register))
                encloser.set_point(point, register, value, slope)
        return found

    @inlined
    def next_gap(self) -> OpenGap:
        """One with a dip, since its bottom may close many others, or else the one with the lowest bound."""
        lowest, chosen, holds_dip, left, right = splat(INF), splat(-1.0), splat(0.0), splat(0.0), splat(0.0)
        for number in range(self.gap_count):
            bound = lanes_at(self.gaps, (number, _BOUND))
            if any_lane(bound < self.to_beat):
                own_dip = lanes_at(self.gaps, (number, _HOLDS_DIP))
                priority = where(own_dip > 0.0, -INF, at_least(bound, -LARGEST))
                is_lower = (bound < self.to_beat) & (priority < lowest)
                lowest, chosen = where(is_lower, priority, lowest), where(is_lower, number, chosen)
                holds_dip = where(is_lower, own_dip, holds_dip)
                left = where(is_lower, lanes_at(self.gaps, (number, _LEFT)), left)
                right = where(is_lower, lanes_at(self.gaps, (number, _RIGHT)), right)
        return OpenGap(chosen, holds_dip > 0.0, left, right)

    @inlined
    def close(self, gap: OpenGap, wanted: Mask) -> None:
        numbers = where(wanted, gap.number, INF)
        while any_lane(numbers < INF):
            number = int(lane_min(numbers))
            bound = where(numbers == number, INF, lanes_at(self.gaps, (number, _BOUND)))
            set_lanes(self.gaps, (number, _BOUND), bound)
            numbers = where(numbers == number, INF, numbers)
