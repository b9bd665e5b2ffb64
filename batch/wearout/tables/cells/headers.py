"""Matching column headers to names, whatever their case, spacing and units."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from ...errors import InputError, unknown
from ...terms import Terms
from ...wording import listed
from ..limits import LONGEST_HEADER

_MOST_RIVALS = 8
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LETTERS_AND_DIGITS = re.compile(r"[^\W_]+")


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))


def _is_mark(character: str) -> bool:
    """Whether a character combines with the letter before it, as a vowel sign or a tone mark does."""
    is_combining = unicodedata.category(character) in ("Mn", "Mc")
    return is_combining and "VARIATION SELECTOR" not in unicodedata.name(character, "")  # which only picks a glyph


def header_words(text: str) -> list[str]:
    """A header's words in small letters, each with its combining marks."""
    small = _spaced(text).replace("İ", "i").lower()  # Python would give the Turkish letter a second dot
    if small.isascii():
        return _LETTERS_AND_DIGITS.findall(small)
    kept, is_in_word = [], False
    for character in small:
        is_in_word = character.isalnum() or (is_in_word and _is_mark(character))
        kept.append(character if is_in_word else " ")
    return "".join(kept).split()


def _unmarked_words(text: str) -> list[str]:
    return _LETTERS_AND_DIGITS.findall(_spaced(text).lower())


def bare(header: str) -> str:
    """A header's letters and digits outside its brackets, so that `Mean life (h)` is `meanlife` and `β̂` is `β`."""
    return _bare(header) if len(header) <= LONGEST_HEADER else ""


@functools.lru_cache(maxsize=1 << 14)
def _bare(header: str) -> str:
    return "".join(_unmarked_words(unbracketed(unicodedata.normalize("NFKC", header))))


def _bare_with_marks(header: str) -> str:
    """As `bare`, but keeping apart two words that differ only in their vowel signs."""
    return bare(header) and "".join(header_words(unbracketed(unicodedata.normalize("NFKC", header))))


def unbracketed(header: str) -> str:
    """What a header holds outside its brackets."""
    return _BRACKETED.sub(" ", header.translate(_PLAIN_BRACKETS))


def bracketed(header: str) -> list[str]:
    """What a header holds in brackets, as it is written."""
    return [piece[1:-1] for piece in _BRACKETED.findall(header.translate(_PLAIN_BRACKETS))]


def output_names(headers: Iterable[str], taken: Collection[str]) -> list[str]:
    """The headers in lower_snake_case, prefixed or numbered where they would collide."""
    names: list[str] = []
    used, copies = set(taken), dict[str, int]()
    for header in headers:
        stem = "_".join(header_words(header)) or "column"
        stem = name = f"table_{stem}" if stem in taken or stem[0].isdigit() else stem
        while name in used:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}_{copies[stem]}"
        used.add(name)
        names.append(name)
    return names


def former_names(headers: Collection[str]) -> dict[str, str]:
    """The output names that releases up to 0.5 spelt otherwise, and how. They split a word at each combining mark."""
    former = output_names([" ".join(_unmarked_words(header)) for header in headers], ())
    return {name: old for name, old in zip(output_names(headers, ()), former, strict=True) if name != old}


def locate(header: str, headers: Sequence[str], source: str) -> int:
    """The column that the user means by a header: the one spelt just so, or else the one that is alike."""
    for key in (str.strip, header_words, _bare_with_marks):
        places = [n for n, candidate in enumerate(headers) if key(header) and key(candidate) == key(header)]
        if len(places) == 1:
            return places[0]
        if places:
            raise InputError(f"{source} has {len(places)} columns called {header!r}. Rename all but one.")
    raise unknown(f"column of {source}", header, headers)


def match(
    headers: Sequence[str], spellings: Mapping[str, Sequence[str]], chosen: Mapping[str, str], source: str, terms: Terms
) -> dict[str, int]:
    """The column of each name that has one. Earlier spellings win, and an empty choice turns matching off."""
    found = {name: locate(header, headers, source) for name, header in chosen.items() if header}
    free = {n: bare(header) for n, header in enumerate(headers) if n not in found.values()}
    for name in (name for name in spellings if name not in chosen):
        for spelling in spellings[name]:
            places = [n for n, plain in free.items() if plain == bare(spelling)]
            if len(places) > 1:
                rivals = listed([repr(headers[n]) for n in places[:_MOST_RIVALS]])
                raise InputError(f"{source}: {rivals} could each be {name}. Say which with {terms.column(name)}.")
            if places:
                found[name] = places[0]
                break
    return found
