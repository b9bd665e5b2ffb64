"""How formulas that read each other are linked: their order, what they depend on, and names that lead nowhere."""

import graphlib
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..errors import InputError
from ..tables.cells.headers import header_words
from .hints import unknown_name
from .parser import CONSTANTS, FUNCTIONS, RESERVED_WORDS
from .tree import Formula

_MOST_IN_CIRCLE = 8  # names that a message lists
MOST_OWN_NAMES = 1000  # in one section
_OWN_NAME = re.compile(r"[a-z][a-z0-9_]{0,99}")


def in_order(formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """The formulas, each after those that it reads. A circle is an error."""
    try:
        order = list(graphlib.TopologicalSorter({name: own.names for name, own in formulas.items()}).static_order())
    except graphlib.CycleError as error:
        first, *others = reversed(error.args[1])
        steps = [*others[:_MOST_IN_CIRCLE], *(["…", first] if others[_MOST_IN_CIRCLE:] else [])]
        circle = f"{first} reads {', which reads '.join(steps)}"
        raise InputError(f"{formulas[first].place}: the formulas go in a circle. {circle}.") from None
    return {name: formulas[name] for name in order if name in formulas}


def reached_from(names: Iterable[str], formulas: Mapping[str, Formula]) -> list[str]:
    """Some names, and then all that their formulas read, directly or through others."""
    found = list(dict.fromkeys(names))
    seen = set(found)
    for name in found:  # which grows meanwhile
        for read in formulas[name].names if name in formulas else ():
            if read not in seen:
                seen.add(read)
                found.append(read)
    return found


def depending_on(sources: Iterable[str], formulas: Mapping[str, Formula]) -> set[str]:
    """Some sources, and the formulas that follow from any of them. The formulas must be `in_order`."""
    found = set(sources)
    for name, formula in formulas.items():
        if not found.isdisjoint(formula.names):
            found.add(name)
    return found


def check_names(
    formula: Formula, known: Collection[str], objections: Mapping[str, str], more: Iterable[str] = ()
) -> None:
    """Raise unless a formula reads only `known` names.

    `objections` say why some others cannot be read, and `more` are names that could be, had they been spelt right.
    """
    for name in (name for name in formula.names if name not in known or name in objections):
        if name in objections:
            raise InputError(f"{formula.place}: {name} {objections[name]}.")
        if name in FUNCTIONS:
            raise InputError(f"{formula.place}: {name} is a function, so it needs brackets, as in {name}(x).")
        choices = [other for other in dict.fromkeys((*known, *more, *CONSTANTS)) if other not in objections]
        raise InputError(f"{formula.place}: {unknown_name('name', name, choices)}")


def check_count(place: str, names: Collection[Any], noun: str = "lines") -> None:
    if len(names) > MOST_OWN_NAMES:
        raise InputError(f"{place} has {len(names):,} {noun}, over the limit of {MOST_OWN_NAMES:,}.")


def claim_columns(place: str, names: Iterable[Any], taken: dict[str, str]) -> None:
    """Raise unless each of a model's names can have a column, in small letters. `taken` gains them, by column."""
    for name in map(str, names):
        column = name.lower()
        if not (name.isascii() and _OWN_NAME.fullmatch(column)):
            raise InputError(f"{place} {name[:100]!r} becomes a column, so write it in a to z, A to Z, digits and _.")
        if taken.get(column, name) != name:
            raise InputError(
                f"{place} {name} and {taken[column]} would share the column {column}. "
                "If they are one thing, write it one way. If they are two, rename one."
            )
        if column in taken or column in RESERVED_WORDS:
            raise InputError(f"{place} {name}: that name is in use already. Choose another.")
        taken[column] = name


def check_own_names(place: str, names: Collection[Any], taken: Collection[str]) -> None:
    """Raise unless each name in one place can be a new column."""
    check_count(place, names)
    for name in map(str, names):
        if not _OWN_NAME.fullmatch(name):
            plain = "_".join(header_words(name[:100]))
            example = plain if _OWN_NAME.fullmatch(plain) else "cost_ratio"
            raise InputError(
                f"{place} {name[:100]!r} becomes a column, so write it in small letters, digits and _, as in {example}."
            )
        if name in taken or name in RESERVED_WORDS:
            raise InputError(f"{place} {name}: that name is in use already. Choose another.")
