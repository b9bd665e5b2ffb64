"""A model's inputs and outputs under the names, and in the units, that a reader would use."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.model import Model
from ...scenarios.parameters import Output, Parameter
from ...scenarios.units import Units
from ...tables.cells.units import singular
from ...wording import figure, percent, spoken, uptime_percent

_WORDS = {
    "break_even": "break-even",
    "cost_rate": "cost",
    "current": "today's practice",
    "effort": "number of items to inspect",
    "inspections": "number of inspections",
    "failure_free_time": "failure-free time",
    "miss_probability": "PFD",
    "target_miss_probability": "target PFD",
    "max_miss_probability": "greatest PFD allowed",
    "min_availability": "availability floor",
    "common_cause": "common-cause factor",
    "common_cause_detected": "common-cause factor of detected failures",
    "coverage": "test coverage",
    "share_caught": "defects caught in time",
}
_SHARES = ("saving", "share_caught")
_UPTIMES = ("availability", "min_availability")


def words_for(name: str) -> str:
    return _WORDS.get(name) or spoken(name)


@dataclass(frozen=True)
class Measure:
    """How one quantity is shown: multiplied by `factor`, it is in `unit`."""

    words: str
    unit: str = ""
    factor: float = 1.0
    is_share: bool = False
    is_whole: bool = False
    per: str = ""  # what follows the unit of a rate, such as `per year`
    is_uptime: bool = False  # a share that needs all its nines

    @property
    def title(self) -> str:
        return f"{self.words} ({self.whole_unit})" if self.unit else f"{self.words} {self.per}".rstrip()

    @property
    def whole_unit(self) -> str:
        return f"{self.unit} {self.per}".strip()

    def number(self, value: float, digits: int = 4) -> str:
        if self.is_share:
            return uptime_percent(value) if self.is_uptime else percent(value)
        shown = value * self.factor
        if self.is_whole:
            return f"{shown:,.0f}"
        return figure(shown, 4 if float(shown).is_integer() else digits)  # which keeps the comma in 1,500


@dataclass(frozen=True)
class Measures:
    model: Model
    units: Units
    own: Mapping[str, Parameter | Output] = field(default_factory=dict)  # a study's variables and further outputs

    def _declared(self, name: str) -> Parameter | Output:
        outputs = {output.name: output for output in self.model.outputs}
        return outputs.get(name) or self.own.get(name) or self.model.by_name[name]

    def words(self, name: str) -> str:
        if name == "mean_life" and self.model.life_is_warning_time:
            return "mean warning time"
        return words_for(self.model.written(name))

    def of(self, name: str, values: ArrayLike = ()) -> Measure:
        """The measure of an input or an output. The unit of a time is chosen to suit its `values`."""
        declared, units, words = self._declared(name), self.units, self.words(name)
        if declared.dimension == "time":
            return self.time(words, values)
        if declared.dimension == "per time":
            return Measure(words, factor=units.rate_factor, per=units.per if units.time else "")
        if declared.dimension == "cost":
            return Measure(words, units.currency or "")
        if declared.dimension == "cost per time" and isinstance(declared, Output):
            return self.money_rate(words)
        if declared.dimension == "cost per time":  # the price of an hour's downtime would mislead as a yearly sum
            return Measure(words, units.currency or "", per=f"per {singular(units.time)}" if units.time else "")
        is_whole = declared.whole if isinstance(declared, Output) else declared.domain.whole
        is_uptime = name in _UPTIMES and name not in self.own
        return Measure(words, is_share=name in _SHARES or is_uptime, is_whole=is_whole, is_uptime=is_uptime)

    def time(self, words: str, values: ArrayLike) -> Measure:
        times = np.asarray(values, float)
        times = times[(times > 0) & (times < math.inf)]
        unit, factor = self.units.spoken_unit(float(np.median(times)) if times.size else 0)
        return Measure(words, unit, factor)

    def money_rate(self, words: str) -> Measure:
        return Measure(words, self.units.currency or "", self.units.rate_factor, per=self.units.per)

    def amount(self, name: str, value: float, digits: int = 4) -> str:
        """One value with its unit."""
        declared = self._declared(name)
        if isinstance(declared, Parameter) and declared.choices:
            return str(declared.shown(value))
        if declared.dimension == "time" and value == math.inf:
            return "never" if name in (self.model.decision, "current") else "no limit"
        if declared.dimension == "time" and self.units.time:
            return self.units.duration(value)
        measure = self.of(name)
        return f"{measure.number(value, digits)} {measure.whole_unit}".rstrip()

    def span(self, name: str, low: float, high: float, digits: int = 4) -> str:
        """A range in words, such as `2.5 to 9 months`, or one value if the ends read the same."""
        first, last = self.amount(name, low, digits), self.amount(name, high, digits)
        if first == last:
            return first
        number, _, unit = first.partition(" ")
        return f"{number if unit == last.partition(' ')[2] else first} to {last}"

    def decision(self, value: float) -> str:
        return "" if math.isnan(value) else self.amount(self.model.decision, value)
