"""The vocabulary of a model's declaration: its parameters, their domains, and its outputs."""

import math
import numbers
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, unknown
from ..wording import listed
from .kernels import kernel_column

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Dimension: TypeAlias = Literal["", "time", "cost", "per time", "cost per time"]

_TINY, _HUGE = math.ulp(0.0), float(np.finfo(float).max)
_WORTH_COMPILING = 50_000  # values to check, from which one compiled pass beats NumPy's several


@dataclass(frozen=True)
class Domain:
    """The numbers from `low` to `high`, both included."""

    text: str
    low: float
    high: float = _HUGE
    whole: bool = False

    def allows(self, values: Floats) -> Bools:
        inside = (values >= self.low) & (values <= self.high)
        return inside & (values == np.floor(values)) if self.whole else inside

    def allows_number(self, number: float) -> bool:
        return self.low <= number <= self.high and (not self.whole or number == math.inf or number.is_integer())

    def allows_all(self, values: Floats) -> bool:
        if values.size == 1:
            return self.allows_number(float(values.item()))
        if values.size < _WORTH_COMPILING:
            return bool(self.allows(values).all())
        from wearout_kernels.numerics.screening import all_within

        return bool(all_within(kernel_column(values.ravel()), float(self.low), float(self.high), self.whole))


POSITIVE = Domain("a finite number above 0", _TINY)
FINITE = Domain("a finite number", -_HUGE)
NOT_NEGATIVE = Domain("a finite number, 0 or more", 0)
POSITIVE_OR_INFINITE = Domain("a number above 0, or inf", _TINY, math.inf)
NOT_NEGATIVE_OR_INFINITE = Domain("a number, 0 or more, or inf", 0, math.inf)
PROBABILITY = Domain("a number from 0 to 1", 0, 1)
POSITIVE_PROBABILITY = Domain("a number above 0 and at most 1", _TINY, 1)


def _as_float(value: object) -> float:
    """A real number as a float, and anything else as NaN."""
    if isinstance(value, int) and not isinstance(value, bool):
        return math.inf if abs(value) > _HUGE else float(value)
    if isinstance(value, numbers.Number) and not isinstance(value, (bool, complex)):
        return float(value)  # type: ignore[arg-type]
    return math.nan


@dataclass(frozen=True)
class Parameter:
    """One input of a model. A word is held as its position in `choices`, so that every column is numeric."""

    name: str
    help: str
    domain: Domain = POSITIVE
    dimension: Dimension = ""
    default: float | str | None = None
    optional: bool = False
    unless: tuple[str, ...] = ()  # names, or `name=word`, any of which make it optional
    choices: tuple[str, ...] = ()
    headers: tuple[str, ...] = ()  # what else a table may call it
    synonyms: tuple[tuple[str, str], ...] = ()  # other spellings of the choices, without spaces or hyphens
    claims_name: bool = True  # False for one added since a release, whose name a study may have for its own
    lacks_dimension: bool = False  # True for a formula's that declares none, and so may be a time or a rate
    capitalised: str = ""  # the name as a formula writes it, if that has capitals: `Cp` for the column cp

    @classmethod
    def word(cls, name: str, help: str, choices: tuple[str, ...], optional: bool = False) -> "Parameter":
        """A parameter that is one of some words, the first of which is its default."""
        domain = Domain(listed(choices, "or"), 0, len(choices) - 1, whole=True)
        return cls(name, help, domain, default=None if optional else choices[0], optional=optional, choices=choices)

    @property
    def written(self) -> str:
        """The name that a person writes and reads."""
        return self.capitalised or self.name

    @property
    def requirement(self) -> str:
        return f"{self.written} must be {self.domain.text}"

    @property
    def alternatives(self) -> list[str]:
        """The parameters that can stand in for this one."""
        return [name for name in self.unless if "=" not in name]

    @property
    def need(self) -> str:
        """Whether it must be given, in words."""
        if self.default is not None:
            return f"default {self.default}"
        if self.optional:
            return "optional"
        return f"required unless {listed(self.alternatives, 'or')} is given" if self.alternatives else "required"

    @property
    def when_missing(self) -> str:
        instead = f", or give {listed(self.alternatives, 'or')}" if self.alternatives else ""
        return f"{self.written} is missing: give {self.domain.text} ({self.help}){instead}"

    def is_needed(self, given: Collection[str]) -> bool:
        """Whether a scenario cannot do without it, beside some names and `name=word` pairs."""
        return self.default is None and not self.optional and not any(name in given for name in self.unless)

    def code(self, word: object) -> float:
        """A word's position among the choices; NaN if it is none of them."""
        plain = str(word).strip().lower().replace("-", "").replace(" ", "")
        plain = plain if plain in self.choices else dict(self.synonyms).get(plain, plain)
        return float(self.choices.index(plain)) if plain in self.choices else math.nan

    def checked(self, value: object) -> float:
        """One value that the user gave, as a column holds it."""
        if self.choices and isinstance(value, str):
            if math.isnan(code := self.code(value)):
                raise unknown(self.name, value, self.choices)
            return code
        number = value if type(value) is float else _as_float(value)
        if self.choices or not self.domain.allows_number(number):
            raise InputError(f"{self.requirement}, not {value!r}.")
        return number

    def shown(self, value: float) -> float | str:
        """The inverse of `checked`."""
        return self.choices[int(value)] if self.choices else value


@dataclass(frozen=True)
class Output:
    name: str
    help: str
    needs: tuple[str, ...] = ()  # the optional parameters that bring it
    whole: bool = False
    dimension: Dimension = ""
    claims_name: bool = True  # False for one added since a release, which must not rename a table's column unasked
    needs_one_of: tuple[str, ...] = ()
    capitalised: str = ""  # as for a `Parameter`

    @property
    def written(self) -> str:
        return self.capitalised or self.name

    def comes_with(self, given: Collection[str]) -> bool:
        has_one = not self.needs_one_of or any(name in given for name in self.needs_one_of)
        return has_one and all(name in given for name in self.needs)

    @property
    def condition(self) -> str:
        """The parameters that bring it, in words."""
        return listed([*self.needs, *([listed(self.needs_one_of, "or")] if self.needs_one_of else ())])
