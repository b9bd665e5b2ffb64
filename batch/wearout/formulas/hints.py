"""What to say of a function or a name that is not known. A hint mends the typing, and never changes the meaning.

In mathematics, names that look alike are mostly different things: `R` and `r`, `c1` and `c2`, `gamma` and `gammaln`.
"""

import re
from collections.abc import Collection

from ..errors import InputError, unknown

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_]")  # each digit is a word of its own
_SHORTEST_MISTYPED = 4  # letters of a word; a shorter one is a symbol or a subscript
_SHORTEST_MISCASED = 3
_LOGARITHMS = "log(x) is the natural logarithm, and log10(x) is to base 10."
_INSTEAD = {  # of functions that other languages have, in small letters
    "ln": "Write log(x), which is the natural logarithm.",
    "log": _LOGARITHMS,  # a spreadsheet's LOG is to base 10
    "lg": _LOGARITHMS,
    "log2": "Write log(x) / log(2).",
    "exp2": "Write 2^x.",
    "sqr": "Did you mean 'sqrt', the square root? For a square, write x^2.",
    "ceiling": "Write ceil(x).",
    "if": "Write where(condition, a, b).",
    **dict.fromkeys(("pow", "power"), "Write a^b."),
}


def _is_mistyped(typed: str, word: str) -> bool:
    """Whether a word has two letters swapped, or one too many or too few.

    A changed letter does not count: `costp` is not `costf`. Nor does one at either end, as in `eta` and `beta`,
    unless it is a last s or e.
    """
    short, long = sorted((typed, word), key=len)
    if len(long) < _SHORTEST_MISTYPED:
        return False
    if len(short) == len(long):
        return any(typed == f"{word[:n]}{word[n + 1]}{word[n]}{word[n + 2 :]}" for n in range(1, len(word) - 1))
    if long in (f"{short}s", f"{short}e"):
        return True
    return any(short == long[:n] + long[n + 1 :] for n in range(1, len(long) - 1))


def is_slip(typed: str, name: str) -> bool:
    """Whether one name can only be another, badly typed: in its capitals, its underscores or one of its words."""
    if abs(len(typed) - len(name)) > _SHORTEST_MISTYPED:
        return False
    given, wanted = ([word.lower() for word in _WORD.findall(each)] for each in (typed, name))
    if "".join(given) == "".join(wanted):
        return len("".join(given)) >= _SHORTEST_MISCASED
    if len(given) != len(wanted):
        return False
    (first, *others) = (pair for pair in zip(given, wanted, strict=True) if pair[0] != pair[1])
    return not others and _is_mistyped(*first)


def unknown_name(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for an unknown name, with a suggestion only where just one known name can have been meant."""
    meant = [other for other in known if is_slip(str(name), other)]
    return unknown(kind, name, known, suggested=meant if len(meant) == 1 else ())


def unknown_function(name: str, known: Collection[str]) -> str:
    if instead := _INSTEAD.get(name.lower()):
        return f"Unknown function {name!r}. {instead}"
    return str(unknown_name("function", name, known))
