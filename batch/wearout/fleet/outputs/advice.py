"""Each asset's advice in sentences. A fleet has few distinct phrases, so each is worded once and joined by Arrow."""

import functools
import math
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Bools, Floats
from ...scenarios.units import Units
from ...scenarios.verdict import SLIGHT_SAVING
from ..optimise.choices import Choices
from ..optimise.unconstrained import SAME_TIME, Unconstrained
from .per_asset import AssetResults

_TIME_DIGITS, _MONEY_DIGITS = 4, 3
_FEW_ASSETS = 5000  # beyond which values are rounded before they are worded, so that fewer are distinct
_REMEMBERED = 1 << 16  # phrases, for the next cohort
_NOTICEABLY_LONGER = 1.005


def _significant(values: Floats, digits: int) -> Floats:
    step = 10.0 ** (np.floor(np.log10(abs(values))) - digits + 1)
    return np.where(np.isfinite(values) & (values != 0), np.round(values / step) * step, values)


def _worded(assets: Bools, values: Floats, word: Callable[[float], str]) -> pa.Array:
    """A phrase for some assets, and nothing for the rest."""
    distinct, places = np.unique(values[assets], return_inverse=True)
    codes = np.full(len(assets), len(distinct))
    codes[assets] = places
    return pa.array([*map(word, distinct.tolist()), ""], pa.string()).take(codes)


@functools.lru_cache(maxsize=_REMEMBERED)
def _instruction(model: CostRateModel, decision: float, units: Units) -> str:
    return model.instruction(decision, units)


@functools.lru_cache(maxsize=_REMEMBERED)
def _duration(time: float, units: Units) -> str:
    return units.duration(time)


def _said(assets: Bools, words: str) -> pa.Array:
    return pc.if_else(assets, words, "")


class Adviser:
    """For the assets of one cohort. Each method gives the pieces of a sentence, to be joined in order."""

    def __init__(self, optimum: Unconstrained, results: AssetResults, wanted: Choices, units: Units) -> None:
        rows = optimum.cohort.rows
        self.optimum, self.model, self.units = optimum, optimum.cohort.model, units
        self.decision, self.wanted = results.decision[rows], wanted.decision[rows]
        self.cost, self.saving, self.due_in = results.cost[rows], results.saving[rows], results.due_in[rows]
        self.acts, self.is_one_of_many = self.decision < np.inf, len(results.status) > _FEW_ASSETS

    def advice(self) -> pa.Array:
        pieces = [*self._instruction(), *self._never(), *self._due(), *self._comparison(), *self._budget()]
        return pc.binary_join_element_wise(*pieces, "")

    def _times(self, assets: Bools, times: Floats, word: Callable[[float], str]) -> pa.Array:
        return _worded(assets, _significant(times, _TIME_DIGITS) if self.is_one_of_many else times, word)

    def _money(self, assets: Bools, amounts: Floats, before: str) -> pa.Array:
        rounded = _significant(amounts, _MONEY_DIGITS) if self.is_one_of_many else amounts
        return _worded(assets, rounded, lambda amount: f"{before} {self.units.money(amount, _MONEY_DIGITS)} a year")

    def _instruction(self) -> list[pa.Array]:
        optimum, acts = self.optimum, self.acts
        what = self._times(acts, self.decision, lambda decision: _instruction(self.model, decision, self.units))
        if optimum.is_given:
            return [what, _said(acts, ", as given.")]
        on_longest = acts & (self.decision >= optimum.longest * (1 - SAME_TIME))
        on_shortest = acts & ~on_longest & (self.decision <= optimum.shortest * (1 + SAME_TIME))
        return [
            what,
            _said(on_longest & optimum.is_for_safety, ", the longest that meets its safety target"),
            _said(on_longest & ~optimum.is_for_safety, ", the longest allowed"),
            _said(on_shortest, ", the shortest allowed"),
            _said(acts, "."),
        ]

    def _never(self) -> list[pa.Array]:
        cohort, inaction, never = self.optimum.cohort, self.model.inaction, ~self.acts
        opening = inaction.capitalize() if inaction.startswith("never") else f"Never: {inaction}"
        if self.optimum.is_given:
            return [_said(never, f"{opening}, as given.")]
        causes = np.full(len(cohort), "", object)
        causes[never] = "the budget does not stretch to it"
        causes[self.wanted == np.inf] = "none of the allowed times pays"
        never_pays = np.flatnonzero((self.optimum.best == np.inf) & never)
        if cohort.draws and not cohort.is_prescribed:
            causes[never_pays] = "on average over the samples, acting costs more than it saves"
        elif never_pays.size:
            found = self.model.why_never(cohort.take(never_pays).every_sample())[:: cohort.samples]
            causes[never_pays] = [cause.words for cause in found]
        return [_said(never, f"{opening} is the plan, because "), pa.array(causes, pa.string()), _said(never, ".")]

    def _budget(self) -> list[pa.Array]:
        def wish(best: float) -> str:
            return f" With a larger budget, {_duration(best, self.units)} would be best."

        return [self._times(self.decision > self.wanted * _NOTICEABLY_LONGER, self.wanted, wish)]

    def _due(self) -> list[pa.Array]:
        return [_said(self.due_in == 0, " It is due now.")]

    def _comparison(self) -> list[pa.Array]:
        optimum, saving = self.optimum, self.saving
        practice, is_known = optimum.practice, ~np.isnan(optimum.current)
        is_changed = ~np.isclose(self.decision, practice, rtol=SAME_TIME, atol=0)
        is_slight = is_changed & (abs(saving) <= SLIGHT_SAVING * self.cost) & (self.cost < np.inf)
        is_clear = is_changed & ~is_slight & np.isfinite(saving)
        is_outside = is_known & is_changed & ~optimum.permits(practice[:, None])[:, 0]
        is_unsafe = optimum.is_unsafe_today

        def rival(time: float) -> str:
            return f" {self.model.inaction}." if time == math.inf else f" today's {_duration(time, self.units)}."

        return [
            _said(is_known & ~is_changed, " That is today's practice."),
            _said(is_slight, " That costs much the same as"),
            self._money(is_clear & (saving > 0), saving, " That saves"),
            _said(is_clear & (saving > 0), " against"),
            self._money(is_clear & (saving < 0), -saving, " That costs"),
            _said(is_clear & (saving < 0), " more than"),
            self._times(is_slight | is_clear, practice, rival),
            _said(
                (saving == np.inf) | (self.cost == np.inf), f" The cost of {self.model.inaction} grows without limit."
            ),
            _said(is_unsafe, " Today's interval misses the safety target."),
            _said(is_outside & ~is_unsafe, " Today's practice is outside its limits."),
        ]
