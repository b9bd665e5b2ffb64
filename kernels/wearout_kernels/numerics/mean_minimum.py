"""The lowest point of a mean of cost curves, for many cases, by trials that the caller prices a round at a time.

The mean can have many dips. A gap between trials is split while it might hide a lower point, and each dip that may be
the best is then polished by parabolas. The code is scalar, since each case goes its own way.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..constants import NEGLIGIBLE
from ..vector.jit import Floats, entry, inlined, record
from ..vector.memory import borrowed
from .trials import DECISION, FLOOR, KINK, LOG, MEAN, ROUND, ROUNDING, SLACK, SPLIT, Trials, first_above

MOST_TRIALS = 200
_MOST_EXPLORING = 170  # the rest are kept for polishing
_PRECISION = 2e-7
_RESOLVED = 1e-3  # the share of the cost by which curves may bend within a gap that holds one dip at most
_RESOLVED_REGRET = 0.05  # and the share of the regret, which is the finer measure if the samples are alike
_DOUBTFUL = 0.1  # a regret, as a share of the samples' own savings, at which a distant dip might win
_NEAR_KINK = 1e-3
_GOLDEN = 0.382


@record
class SampledCurves:
    """What is known of each case's curves, in a row per case. The first five fields are those of `Trials`."""

    optima: Floats
    least_costs: Floats
    ordered_optima: Floats
    answered: Floats
    wavy: bool
    seeds: Floats  # the first trials: one in the middle, a low one and a high one
    outposts: Floats  # a decision far below the optima, and one far above
    shortest: Floats
    longest: Floats
    never: Floats  # the mean cost of never acting
    ideal: Floats  # the mean of the least costs
    some_never: Floats  # 1 if acting never pays in some sample


@record
class _CaseSearch:
    """The search for one case's lowest mean."""

    trials: Trials
    seeds: tuple[float, float]
    outposts: tuple[float, float]
    shortest: float
    longest: float
    never: float
    ideal: float
    some_never: bool

    def next_trial(self, best: float) -> float:
        """The decision to try next, given the least mean so far. NaN when the search is over."""
        table, regret = self.trials.table, best - self.ideal
        if regret <= ROUNDING * self.ideal:
            return math.nan
        for seed in self.seeds:
            if seed < table[0, DECISION] or seed > table[-1, DECISION]:
                return seed
        to_beat = min(best, self.never) if self.longest == math.inf else best
        trial = math.nan
        if len(table) < _MOST_EXPLORING:
            trial = self._split(to_beat, max(min(_RESOLVED * best, _RESOLVED_REGRET * regret), NEGLIGIBLE * best))
        if math.isnan(trial):
            trial = self._extend(to_beat, regret > _DOUBTFUL * (self.never - self.ideal))
        if math.isnan(trial):
            trial = self._polish(to_beat)
        return trial

    @inlined
    def _split(self, to_beat: float, resolved: float) -> float:
        """A trial in the most promising gap that is not yet resolved."""
        table, trial, lowest = self.trials.table, math.nan, to_beat * (1.0 - NEGLIGIBLE)
        for gap in range(len(table) - 1):
            if table[gap, FLOOR] < lowest and self.trials.width(gap) > 2.0 * _PRECISION:
                candidate = table[gap, SPLIT] if table[gap, SLACK] > resolved else table[gap, KINK]
                if not math.isnan(candidate):
                    trial, lowest = candidate, table[gap, FLOOR]
        return trial

    @inlined
    def _extend(self, to_beat: float, doubtful: bool) -> float:
        """A trial beyond the others: at an outpost if there is cause to look, or where the mean still falls."""
        table, (low_outpost, high_outpost) = self.trials.table, self.outposts
        first, last = table[0, DECISION], table[-1, DECISION]
        if (doubtful or self.some_never) and high_outpost > last:
            return high_outpost
        if doubtful and low_outpost < first:
            return low_outpost
        single, end = len(table) == 1, len(table) - 1
        stride = min(max(0.5 * (table[end, LOG] - table[0, LOG]), 0.05), 10.0)
        if first > self.shortest and (single or self._clearly_below(0, 1)):
            return float(max(first * math.exp(-stride), self.shortest))
        # Past the outpost, only the best trial yet is worth following.
        worth_following = self.never if last < high_outpost else to_beat
        may_pay = self.longest < math.inf or table[end, MEAN] <= worth_following
        if last < self.longest and may_pay and (single or self._clearly_below(end, end - 1)):
            return float(min(last * math.exp(stride), self.longest))
        return math.nan

    @inlined
    def _clearly_below(self, place: int, other: int) -> bool:
        return bool(self.trials.table[place, MEAN] < self.trials.table[other, MEAN] * (1.0 - ROUNDING))

    @inlined
    def _polish(self, to_beat: float) -> float:
        """A trial near the lowest dip that may yet be the best, and is not yet found precisely."""
        table, trial, lowest = self.trials.table, math.nan, math.inf
        for place in range(len(table)):
            mean, before, after = table[place, MEAN], max(place - 1, 0), min(place + 1, len(table) - 1)
            is_dip = mean <= table[before, MEAN] and mean <= table[after, MEAN]
            if is_dip and mean < lowest and (self._clearly_below(place, before) or self._clearly_below(place, after)):
                floor = min(table[before, FLOOR], table[after - 1, FLOOR])
                if mean <= to_beat or floor < to_beat * (1.0 - NEGLIGIBLE):
                    step = self._step(place)
                    if step != 0.0:
                        trial, lowest = table[place, DECISION] * math.exp(step), mean
        return trial

    @inlined
    def _step(self, place: int) -> float:
        """From a dip to the next trial, or 0 if it is found."""
        table = self.trials.table
        left = self.trials.width(place - 1) if place > 0 else 0.0
        right = self.trials.width(place) if place < len(table) - 1 else 0.0
        if max(left, right) <= 2.0 * _PRECISION:
            return 0.0
        probe = _PRECISION if right > left else -_PRECISION
        if left == 0.0 or right == 0.0:
            return probe
        step, gain, doubt = self._parabola(place)
        if 0.0 <= gain < ROUNDING * table[place, MEAN] and doubt < _PRECISION:
            return 0.0
        if self._may_be_kink(place) or abs(step) < _PRECISION:
            return probe
        if gain > 0.0 and _PRECISION - left < step < right - _PRECISION:
            return step
        return _GOLDEN * (right if right > left else -left)

    @inlined
    def _may_be_kink(self, place: int) -> bool:
        """Whether a dip is at a sample's optimum, and later trials on both sides, the last close by, are no better."""
        table, ordered = self.trials.table, self.trials.ordered_optima
        if min(table[place - 1, ROUND], table[place + 1, ROUND]) < table[place, ROUND]:
            return False
        recent = max(table[place - 1, ROUND], table[place + 1, ROUND]) == len(table) - 1
        found = first_above(ordered, table[place, DECISION]) - 1
        close = min(self.trials.width(place - 1), self.trials.width(place)) < _NEAR_KINK
        return bool(recent and close and found >= 0 and ordered[found] == table[place, DECISION])

    @inlined
    def _parabola(self, place: int) -> tuple[float, float, float]:
        """Through a dip and the two trials nearest it: the step to the vertex, the gain, and about the step's error."""
        table = self.trials.table
        one, other = place - 1, place + 1
        if place >= 2 and table[place, LOG] - table[place - 2, LOG] < self.trials.width(place):
            other = place - 2
        elif place + 2 < len(table) and table[place + 2, LOG] - table[place, LOG] < self.trials.width(place - 1):
            one = place + 2
        a, b = table[one, LOG] - table[place, LOG], table[other, LOG] - table[place, LOG]
        slope_a = (table[one, MEAN] - table[place, MEAN]) / a
        slope_b = (table[other, MEAN] - table[place, MEAN]) / b
        half_curvature = (slope_b - slope_a) / (b - a)
        step = 0.5 * (a - slope_a / half_curvature)
        return step, half_curvature * step * step, abs(a * b)


@entry
def advance(
    cases: SampledCurves, tables: Floats, curves: Floats, done: int, active: NDArray[np.int64],
    decisions: Floats, costs: Floats, bests: Floats,
) -> None:  # fmt: skip
    """Take each active case's `costs` at its decision, after `done` earlier rounds, and write its next decision.

    `bests` holds each case's best decision so far and its mean cost, which starts infinite.
    """
    tables, curves, costs = borrowed(tables), borrowed(curves), borrowed(costs)
    optima, least_costs, ordered = borrowed(cases.optima), borrowed(cases.least_costs), borrowed(cases.ordered_optima)
    for case in active:
        table = tables[case, : done + 1]
        trials = Trials(
            table, curves[case], optima[case], least_costs[case], ordered[case], cases.answered[case], cases.wavy
        )
        trials.add(decisions[case], costs[case])
        for place in range(len(table)):
            if table[place, MEAN] < bests[case, 1]:
                bests[case, 0], bests[case, 1] = table[place, DECISION], table[place, MEAN]
        search = _CaseSearch(
            trials,
            (cases.seeds[case, 1], cases.seeds[case, 2]),
            (cases.outposts[case, 0], cases.outposts[case, 1]),
            cases.shortest[case],
            cases.longest[case],
            cases.never[case],
            cases.ideal[case],
            cases.some_never[case] > 0.0,
        )
        decisions[case] = search.next_trial(bests[case, 1])
