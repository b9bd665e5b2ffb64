"""The unit that a column's header states."""

import re
from collections.abc import Iterable

from .headers import bracketed, header_words, unbracketed
from .units import Stated, known_unit, multiple_of, stated_unit

# How a header marks a multiple: 1000, 1,000, '000, 10^3, 10³, 1e3, k, thousands and so on. `Pump 2 hours` has none.
_MULTIPLE = re.compile(
    r"(?:\b|x|×)(?:1[,. ]?00|000|10 ?(?:\^|\*\*)|10[⁰¹²³⁴⁵⁶⁷⁸⁹]|1e\+?\d|k\b|kilo\b|mio\b|hundred|thousand|[mb]illion)"
)
_PER = re.compile(r"/|\bper\b")
_MIN = re.compile(r"\bmin\b")
# Before another word these say how often, how little or which one, as in `Annual cost` and `Second failure`.
_NO_UNIT_AT_THE_START = ("hourly", "daily", "weekly", "monthly", "yearly", "annual", "min", "second")


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).lower()


def unit_named(header: str) -> str | None:
    """The unit that a header names, in brackets or else as a word of its own, whatever else it says of it."""
    words = header_words(unbracketed(header))
    if len(words) > 1 and words[0] in _NO_UNIT_AT_THE_START:
        del words[0]
    last = words[-1:]
    words = [word for word in words if len(word) > 1 or header.lower().endswith(f"_{word}")]
    words = [word for word in words if word != "second" or [word] == last] + header_words(" ".join(bracketed(header)))
    words.sort(key=lambda word: word != "min")  # which counts only where no other unit is named
    return next(filter(None, map(known_unit, reversed(words))), None)


def _without_minimum(header: str, others: Iterable[str], is_lower_limit: bool) -> str:
    """A header without its `min`, where that means minimum: beside its twin with `max`, or over a lower limit."""
    text = _spaced(header)
    has_twin = _MIN.search(text) and _MIN.sub("max", text, 1) in map(_spaced, others)
    return _MIN.sub("", text, 1) if has_twin or (is_lower_limit and _MIN.search(unbracketed(text))) else header


def header_unit(
    header: str, others: Iterable[str] = (), label: str | None = None, is_lower_limit: bool = False
) -> Stated | None:
    """The unit of a column's numbers, from a header such as `Age (1000 h)`, `Hours (1000s)` or `demands_per_year`.

    `others` are the table's headers, and `label` is one more word that is a unit.
    """
    header = _without_minimum(header, others, is_lower_limit)
    text, pieces = _spaced(header), bracketed(header)
    starts = [found.start() for pattern in (_PER, _MULTIPLE) if (found := pattern.search(unbracketed(text)))]
    pieces += [unbracketed(text)[min(starts) :]] if starts else []

    multiples = [multiple for piece in pieces if _MULTIPLE.search(piece.lower()) and (multiple := multiple_of(piece))]
    if multiples:  # a piece that is a bare multiple, whose s is a plural
        unit = unit_named(header)
        return Stated(unit or "", multiple=multiples[0], is_clear=unit is not None and not _PER.search(text))
    if stated := next(filter(None, (stated_unit(piece, label) for piece in pieces)), None):
        return stated
    if (unit := unit_named(header)) is None:
        return None
    has_figures = any(unit_named(f"({piece})") and re.search(r"\d", piece) for piece in pieces)
    return Stated(unit, is_clear=not has_figures and not _MULTIPLE.search(text))
