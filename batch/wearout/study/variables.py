"""The inputs and outputs that a user names: variables, the columns that formulas read, and [outputs]."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from ..errors import InputError
from ..formulas.parser import RESERVED_WORDS
from ..scenarios.parameters import Dimension, Domain, Parameter
from ..scenarios.units import Units
from ..tables.cells.headers import header_words
from ..tables.cells.units import Stated, split_quantity
from .file import VARIABLES, StudyFile

ANY_NUMBER = Domain("a number", -math.inf, math.inf)
MOST_OWN_NAMES = 1000  # in one section
_OWN_NAME = re.compile(r"[a-z][a-z0-9_]{0,99}")


def check_own_names(section: str, names: Collection[Any], taken: Collection[str]) -> None:
    """Raise unless each name of a section can be a new column."""
    if len(names) > MOST_OWN_NAMES:
        raise InputError(f"[{section}] has {len(names):,} lines, over the limit of {MOST_OWN_NAMES:,}.")
    for name in map(str, names):
        if not _OWN_NAME.fullmatch(name):
            plain = "_".join(header_words(name[:100]))
            example = plain if _OWN_NAME.fullmatch(plain) else "cost_ratio"
            raise InputError(
                f"[{section}] {name[:100]!r} becomes a column, so write it in small letters, digits and _, "
                f"as in {example}."
            )
        if name in taken or name in RESERVED_WORDS:
            raise InputError(f"[{section}] {name}: that name is in use already. Choose another.")


def check_variables(file: StudyFile, parameters: Collection[str], taken: Collection[str]) -> None:
    for name in (name for name in file.setting(VARIABLES, {}) if name in parameters):
        raise InputError(f"{name} is a parameter, so it belongs under [parameters].")
    check_own_names(VARIABLES, file.setting(VARIABLES, {}), taken)


def dimension_of(stated: Stated) -> Dimension:
    return "per time" if stated.per else "time"


def _stated_units(value: Any, units: Units) -> Iterator[Stated]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _stated_units(item, units)
    elif isinstance(value, str) and (quantity := split_quantity(value, units.time)):
        yield quantity[1]


def variable(name: str, value: Any, units: Units) -> Parameter:
    """A variable, which is a time or a rate if its value is written as one. With no value, it is a file's column."""
    meaning = "a column that a formula reads" if value is None else "a variable of the study"
    stated = next(_stated_units(value, units), None)
    return Parameter(name, meaning, ANY_NUMBER, dimension_of(stated) if stated else "", optional=True)
