"""The trials of one search for the lowest mean of cost curves, and what they show of the gaps between them.

How low the mean might fall in a gap is judged from the samples' own curves, whose bends cannot cancel as the mean's
can. Distances are in the logarithm of the decision. Here the lanes hold samples.
"""

import math

from ..vector.jit import Floats, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, at_most, lane_numbers, lane_sum, splat, where
from ..vector.memory import load

ROUNDING = 1e-14
DECISION, MEAN, LOG, ROUND = range(4)  # a trial's fields
BEND, SLACK, FLOOR, SPLIT, KINK = range(4, 9)  # and those of the gap up to the next trial; see `Trials._judge`
FIELDS = 9

_WAVE, _MOST_DISTRUST = 0.02, 20.0  # wavy curves may have waves this wide, of which three trials show only a part


@kernel
@inlined
def first_above(ordered: Floats, value: float) -> int:
    """The place of the first element greater than `value`. NaN comes last."""
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
@inlined
def _unless_past(values: Lanes, left: int) -> Lanes:
    """0 in the lanes beyond the samples that are left."""
    return where(lane_numbers() < left, values, 0.0)


@record
class Trials:
    table: Floats  # a row of fields for each trial, in order of decision
    curves: Floats  # by round, the costs of the first samples, which stand for all in judging a gap
    optima: Floats  # each sample's own best decision, or NaN if it has no answer
    least_costs: Floats  # and its cost there
    ordered_optima: Floats
    answered: float  # the number of samples with an answer; the others cost 0
    wavy: bool  # whether one sample's curve can have many dips

    @inlined
    def width(self, gap: int) -> float:
        return float(self.table[gap + 1, LOG] - self.table[gap, LOG])

    def add(self, decision: float, costs: Floats) -> None:
        """Fill the table's last row with a new trial, and move it to its place."""
        table = self.table
        last = place = len(table) - 1
        while place > 0 and table[place - 1, DECISION] > decision:
            for field in range(FIELDS):
                table[place, field] = table[place - 1, field]
            place -= 1
        for sample in range(self.curves.shape[1]):
            self.curves[last, sample] = costs[sample]
        total = splat(0.0)
        for start in range(0, len(costs), WIDTH):
            total += _unless_past(load(costs, start), len(costs) - start)
        mean = lane_sum(total) / self.answered
        table[place, DECISION], table[place, LOG], table[place, ROUND] = decision, math.log(decision), last
        table[place, MEAN] = math.inf if math.isnan(mean) else mean
        bend = self._bend(place) if 0 < place < last else math.inf
        for gap in range(max(place - 1, 0), min(place + 1, last)):
            self._judge(gap, bend)

    @inlined
    def _curve(self, place: int, start: int) -> Lanes:
        costs: Lanes = load(self.curves[int(self.table[place, ROUND])], start)
        return costs

    @inlined
    def _judged(self) -> float:
        """About how many of the samples in `curves` have an answer."""
        return float(self.answered * self.curves.shape[1] / len(self.optima))

    @inlined
    def _bend(self, place: int) -> float:
        """The samples' mean distance from their chords, at a new trial. One far off the middle tells nothing new."""
        share = self.width(place - 1) / (self.width(place - 1) + self.width(place))
        if not 0.2 < share < 0.8:
            return float(self.table[place - 1, BEND])
        total, samples = splat(0.0), self.curves.shape[1]
        for start in range(0, samples, WIDTH):
            before, after = self._curve(place - 1, start), self._curve(place + 1, start)
            total += _unless_past(abs(self._curve(place, start) - before - share * (after - before)), samples - start)
        bend = lane_sum(total) / self._judged()
        return bend if bend < math.inf else 0.0

    @inlined
    def _own_dips(self, gap: int) -> tuple[float, float]:
        """How far the samples that are best inside a gap fall below its ends: in all, and on average."""
        low, high, samples = self.table[gap, DECISION], self.table[gap + 1, DECISION], self.curves.shape[1]
        depths = counts = splat(0.0)
        for start in range(0, samples, WIDTH):
            optima = load(self.optima, start)
            inside = (optima > low) & (optima < high) & (lane_numbers() < samples - start)
            lower_end = at_most(self._curve(gap, start), self._curve(gap + 1, start))
            depths += where(inside, lower_end - load(self.least_costs, start), 0.0)
            counts += where(inside, 1.0, 0.0)
        depth = lane_sum(depths)
        return (depth, depth / lane_sum(counts)) if 0.0 < depth < math.inf else (0.0, 0.0)

    @inlined
    def _optimum_near(self, gap: int, middle: float) -> tuple[float, bool]:
        """The sample optimum in a gap that is nearest its middle, or NaN, and whether it is the only one."""
        ordered = self.ordered_optima
        first = first_above(ordered, self.table[gap, DECISION] * (1.0 + ROUNDING))
        last = first_above(ordered, self.table[gap + 1, DECISION] * (1.0 - ROUNDING)) - 1
        if first > last:
            return math.nan, False
        above = min(first_above(ordered, middle), last)
        below = max(above - 1, first)
        nearest = below if middle - ordered[below] < ordered[above] - middle else above
        return ordered[nearest], ordered[first] == ordered[last]

    @inlined
    def _judge(self, gap: int, bend: float) -> None:
        """Write a gap's fields.

        SLACK is how far the curves may stray from straight, and FLOOR the least that the mean might be. SPLIT is where
        to halve the gap. KINK is a sample's optimum that may be a kink or a cliff's edge, or else NaN.
        """
        table, width = self.table, self.width(gap)
        all_dips, typical_dip = self._own_dips(gap)
        own_dips = all_dips / self._judged()
        table[gap, BEND], table[gap, SLACK] = bend, bend + own_dips

        lower_end = min(table[gap, MEAN], table[gap + 1, MEAN])
        distrust = min(1.0 + width / _WAVE, _MOST_DISTRUST) if self.wavy else 1.0
        shrink = table[gap, DECISION] / table[gap + 1, DECISION]  # no cost rate falls much faster than 1/decision
        table[gap, FLOOR] = max(lower_end * shrink, lower_end - distrust * bend - own_dips)

        middle = table[gap, DECISION] / math.sqrt(shrink)
        optimum, alone = self._optimum_near(gap, middle)
        central = abs(optimum - middle) < 0.1 * width * min(optimum, middle)
        table[gap, SPLIT] = optimum if central else middle
        table[gap, KINK] = optimum if alone or typical_dip > 2.0 * bend else math.nan
