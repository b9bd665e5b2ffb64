"""A study's unit of time and its currency: reading values that state their own unit, and wording values for people."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..tables.cells.units import (
    SECONDS_IN,
    UNCLEAR_UNIT,
    Stated,
    known_unit,
    percentage,
    singular,
    split_quantity,
    unit_ratio,
)
from ..terms import Terms
from ..wording import figure
from .parameters import Dimension, Parameter

_SPOKEN_UNITS = ("years", "months", "days", "hours", "minutes", "seconds")
_FEWEST_SPOKEN = 2  # 36 hours reads better than 1.5 days
_LEADING_SIGNS = ("$", "£", "€", "¥", "₹")
_LONGEST_LABEL = 40


class UnitError(InputError):
    """The error for a stated unit that does not fit. Its message is a clause, for the caller to place."""


@dataclass(frozen=True)
class Units:
    """A unit of time and a currency, either of which may be unknown. A unit such as km is only a label."""

    time: str | None = None
    currency: str | None = None

    @classmethod
    def named(cls, time_unit: object, currency: object) -> "Units":
        labels = []
        for name, label, example in ("time_unit", time_unit, "hours"), ("currency", currency, "EUR"):
            is_word = isinstance(label, str) and 0 < len(label.strip()) <= _LONGEST_LABEL and label.isprintable()
            if label is not None and not is_word:
                raise InputError(f"{name} must be a word such as {example}, not {label!r}.")
            labels.append(None if label is None else str(label).strip())
        time, money = labels
        spelt_out = known_unit(time or "")
        return cls(spelt_out if spelt_out in SECONDS_IN else time, money)

    def factor(self, parameter: Parameter, stated: Stated, in_header: bool = True) -> Fraction:
        """What turns a value in a stated unit into one in these. Over a rate, a header's `(h)` means per hour."""
        assert self.time is not None
        if not stated.is_clear:
            raise UnitError(UNCLEAR_UNIT)
        if "time" not in parameter.dimension:
            raise UnitError(f"{parameter.written} takes no unit of time")
        if stated.per and parameter.dimension == "time":
            raise UnitError(f"{parameter.written} is a time, and that is a rate")
        if not stated.per and not in_header and parameter.dimension != "time":
            raise UnitError(f"{parameter.written} is a rate, such as '2/year', and that is a time")
        ratio = unit_ratio(stated.unit, self.time)
        if ratio is None:
            raise UnitError(f"{stated.unit} cannot be converted to {self.time}")
        return stated.multiple * ratio if parameter.dimension == "time" else 1 / (stated.multiple * ratio)

    def read(self, parameter: Parameter, value: object, terms: Terms) -> object:
        """A value such as "6 months", "8%/year" or "90%" as a number in these units. Any other is left as it is."""
        if not isinstance(value, str) or parameter.choices:
            return value
        if (share := percentage(value)) is not None and not parameter.dimension:
            return share
        if (quantity := split_quantity(value, self.time)) is None:
            return value
        number, stated = quantity
        if self.time is None:
            remedy = terms.setting("time_unit", stated.unit)
            raise InputError(f"{parameter.written} is given as {value!r}. To have units converted, add {remedy}.")
        try:
            return float(Fraction(number) * self.factor(parameter, stated, in_header=False))
        except (UnitError, ValueError, OverflowError) as error:
            cause = error if isinstance(error, UnitError) else "write the number with a decimal point and no commas"
            raise InputError(f"{parameter.written} cannot be {value!r}: {cause}.") from None

    @property
    def names(self) -> dict[str, str]:
        """The units that are known, under their keys."""
        return {key: name for key, name in (("time_unit", self.time), ("currency", self.currency)) if name}

    def metadata(self, dimension: Dimension) -> dict[str, str]:
        """What a column's field says of its unit."""
        applies = {"time_unit": "time" in dimension, "currency": "cost" in dimension}
        stated = {key: name for key, name in self.names.items() if applies[key]}
        return stated | {"dimension": dimension} if stated else {}

    @property
    def year(self) -> float | None:
        """A year in the unit of time, if that is known and is one of time."""
        ratio = unit_ratio("years", self.time) if self.time else None
        return None if ratio is None else float(ratio)

    @property
    def per(self) -> str:
        """The words after a rate that has been multiplied by `rate_factor`."""
        if self.year:
            return "per year"
        return f"per {singular(self.time)}" if self.time else "per unit time"

    @property
    def rate_factor(self) -> float:
        return self.year or 1.0

    def spoken_unit(self, typical: float) -> tuple[str, float]:
        """The unit that a person would use for times of about this size, and the factor that converts to it."""
        if self.time not in SECONDS_IN or not 0 < typical < math.inf:
            return self.time or "", 1.0
        seconds = SECONDS_IN[self.time]
        for unit in _SPOKEN_UNITS:
            count = typical * seconds / SECONDS_IN[unit]
            if count >= _FEWEST_SPOKEN or (unit in ("years", "months") and math.isclose(count, 1)):
                break
        return unit, seconds / SECONDS_IN[unit]

    def duration(self, value: float, exact: bool = False) -> str:
        """A time in words, such as `20.5 days`. With `exact`, the study's own unit follows where it differs."""
        unit, factor = self.spoken_unit(value)
        if unit == (self.time or ""):
            return _counted(value, unit, 4)
        spoken = _counted(value * factor, unit, 3)
        return f"{spoken} ({_counted(value, self.time or '', 4)})" if exact else spoken

    def every(self, value: float, exact: bool = False) -> str:
        span = self.duration(value, exact) if self.time else _counted(value, "time units", 4)
        return f"every {span.removeprefix('1 ')}"

    def money(self, value: float, digits: int = 4) -> str:
        """An amount in words, such as `2,102.93 EUR` or `$2,102.93`."""
        amount = f"{value:,.{digits}g}" if 1000 <= abs(value) < 10 ** (digits - 1) else figure(value, digits)
        if self.currency in _LEADING_SIGNS:
            return f"{'-' if value < 0 else ''}{self.currency}{amount.removeprefix('-')}"
        return f"{amount} {self.currency}" if self.currency else amount

    def cost_rate(self, value: float, digits: int = 4) -> str:
        """A cost rate in words, such as `23,400 EUR per year`."""
        return f"{self.money(value * self.rate_factor, digits)} {self.per}"


def _counted(value: float, unit: str, digits: int) -> str:
    number = figure(value, digits)
    return f"{number} {singular(unit) if number == '1' else unit}".rstrip()


NO_UNITS = Units()
