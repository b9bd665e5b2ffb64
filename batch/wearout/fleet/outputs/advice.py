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
from ...scenarios.verdict import Comparison, is_same_time
from ...wording import uptime_percent
from ..optimise.unconstrained import Unconstrained
from .per_asset import AssetResults

_TIME_DIGITS, _MONEY_DIGITS = 4, 3
_FEW_ASSETS = 5000  # beyond which values are rounded before they are worded, so that fewer are distinct
_NOTICEABLY_LONGER = 1.005
_remembered = functools.lru_cache(maxsize=1 << 16)  # phrases, for the next cohort
_duration = _remembered(Units.duration)


@_remembered
def _instruction(model: CostRateModel, decision: float, units: Units) -> str:
    return model.instruction(decision, units)


def _significant(values: Floats, digits: int) -> Floats:
    step = 10.0 ** (np.floor(np.log10(abs(values))) - digits + 1)
    return np.where(np.isfinite(values) & (values != 0), np.round(values / step) * step, values)


def _said(assets: Bools, words: str) -> pa.Array:
    return pc.if_else(assets, words, "")


class Adviser:
    """Words the advice for one cohort's assets. Each method gives the pieces of a sentence, to be joined in order."""

    def __init__(self, alone: Unconstrained, results: AssetResults) -> None:
        self.alone, self.results, self.rows = alone, results, alone.cohort.rows
        self.model, self.units = alone.cohort.model, results.register.settings.units
        self.decision, self.wanted = results.decision[self.rows], results.wanted[self.rows]
        self.acts = self.decision < np.inf

    def advice(self) -> pa.Array:
        due = _said(self.results.due_in[self.rows] == 0, " It is due now.")
        pieces = [*self._instruction(), *self._never(), due, *self._comparison(), *self._limits(), self._budget()]
        pieces += self._availability() if self.alone.cohort.has_availability else []
        return pc.binary_join_element_wise(*pieces, "")

    def _worded(
        self, assets: Bools, values: Floats, word: Callable[[float], str], digits: int = _TIME_DIGITS
    ) -> pa.Array:
        """A phrase for some assets, and nothing for the rest."""
        shown = _significant(values, digits) if len(self.results.register) > _FEW_ASSETS else values
        distinct, places = np.unique(shown[assets], return_inverse=True)
        codes = np.full(len(assets), len(distinct))
        codes[assets] = places
        return pa.array([*map(word, distinct.tolist()), ""], pa.string()).take(codes)

    def _money(self, assets: Bools, amounts: Floats, phrase: str) -> pa.Array:
        return self._worded(assets, amounts, lambda x: phrase.format(self.units.money(x, _MONEY_DIGITS)), _MONEY_DIGITS)

    def _instruction(self) -> list[pa.Array]:
        limits, acts = self.alone.limits, self.acts
        what = self._worded(acts, self.decision, lambda decision: _instruction(self.model, decision, self.units))
        if self.alone.is_given:
            return [what, _said(acts, ", as given.")]
        on_longest = acts & is_same_time(self.decision, limits.longest)
        on_shortest = acts & ~on_longest & is_same_time(self.decision, limits.shortest)
        return [
            what,
            _said(on_longest & limits.is_set_by_safety, f", the longest that meets its {self.model.goal}"),
            _said(on_longest & ~limits.is_set_by_safety, ", the longest allowed"),
            _said(on_shortest & limits.starts_by_safety, f", the shortest that meets its {self.model.goal}"),
            _said(on_shortest & ~limits.starts_by_safety, ", the shortest allowed"),
            _said(acts, "."),
        ]

    def _never(self) -> list[pa.Array]:
        cohort, never, opening = self.alone.cohort, ~self.acts, self.model.never_instruction
        if self.alone.is_given:
            return [_said(never, f"{opening}, as given.")]
        causes = np.full(len(cohort), "", object)
        causes[never] = "the budget does not stretch to it"
        causes[self.wanted == np.inf] = "none of the allowed times pays"
        never_pays = np.flatnonzero((self.alone.best == np.inf) & never)
        if cohort.draws and cohort.has_availability and not cohort.has_costs:
            causes[never_pays] = "on average over the samples, acting adds downtime"
        elif cohort.draws and not cohort.is_prescribed:
            causes[never_pays] = "on average over the samples, acting costs more than it saves"
        elif never_pays.size:
            found = self.model.why_never(cohort.take(never_pays).every_sample())[:: cohort.samples]
            causes[never_pays] = [cause.words for cause in found]
        return [_said(never, f"{opening} is the plan, because "), pa.array(causes, pa.string()), _said(never, ".")]

    def _comparison(self) -> list[pa.Array]:
        compared = Comparison(self.results.cost[self.rows], self.results.cost_current[self.rows])
        saving, is_changed = compared.saving, ~is_same_time(self.decision, self.alone.baseline)
        is_slight = is_changed & compared.is_slight & (compared.cost < np.inf)
        is_clear = is_changed & ~compared.is_slight & np.isfinite(saving)
        is_unbounded = (saving == np.inf) | (compared.cost == np.inf)

        def baseline(time: float) -> str:
            return f" {self.model.inaction}." if time == math.inf else f" today's {_duration(self.units, time)}."

        return [
            _said(~np.isnan(self.alone.current) & ~is_changed, " That is today's practice."),
            _said(is_slight, " That costs much the same as"),
            self._money(is_clear & (saving > 0), saving, " That saves {} a year against"),
            self._money(is_clear & (saving < 0), -saving, " That costs {} a year more than"),
            self._worded(is_slight | is_clear, self.alone.baseline, baseline),
            _said(is_unbounded, f" The cost of {self.model.inaction} grows without limit."),
        ]

    def _limits(self) -> list[pa.Array]:
        current, is_unsafe_today = self.alone.current, self.results.is_unsafe_today[self.rows]
        is_outside = ~self.alone.limits.permits(current) & ~is_same_time(self.decision, current)
        return [
            _said(self.results.is_unsafe[self.rows], f" The given interval misses the {self.model.goal}."),
            _said(is_unsafe_today, f" Today's interval misses the {self.model.goal}."),
            _said(is_outside & ~is_unsafe_today, " Today's practice is outside its limits."),
        ]

    def _availability(self) -> list[pa.Array]:
        down = 1 - self.results.availability[self.rows]
        return [self._worded(~np.isnan(down), down, lambda share: f" Availability is {uptime_percent(1 - share)}.")]

    def _budget(self) -> pa.Array:
        def wish(best: float) -> str:
            return f" With a larger budget, {_duration(self.units, best)} would be best."

        return self._worded(self.decision > self.wanted * _NOTICEABLY_LONGER, self.wanted, wish)
