"""The units in which ages are stated, and how those of time convert."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

_DAY = 86_400
SECONDS_IN = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3_600,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365 * _DAY // 12,
    "years": 365 * _DAY,
}
_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour hourly std stunden stunde 時間",
    "days": "d day daily tage 日",
    "weeks": "wk wks week weekly wochen woche",
    "months": "mo mos mth mths month monthly monate monat",
    "years": "y yr yrs year annum annual yearly jahre jahr 年",
    "cycles": "cycle",
    "kilometres": "km kilometre kilometer kilometers",
    "miles": "mi mile",
}
_UNIT_OF = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in (unit, *spellings.split())}


def known_unit(word: str) -> str | None:
    """The unit that a word spells, as `Hrs` spells `hours`; None if it spells none."""
    return _UNIT_OF.get(word.strip().lower())


def time_unit(unit: str | None) -> str | None:
    """A unit, if it is one of time rather than of distance or use."""
    return unit if unit in SECONDS_IN else None


def unit_ratio(stated: str, wanted: str) -> Fraction | None:
    """How many `wanted` there are in one `stated`. None if the two differ and are not both units of time."""
    stated, wanted = known_unit(stated) or stated, known_unit(wanted) or wanted
    if stated == wanted:
        return Fraction(1)
    if stated in SECONDS_IN and wanted in SECONDS_IN:
        return Fraction(SECONDS_IN[stated], SECONDS_IN[wanted])
    return None


def singular(unit: str) -> str:
    is_plural = unit in _SPELLINGS or unit == "time units"
    return unit.removesuffix("s") if is_plural else unit


@dataclass(frozen=True)
class Stated:
    """A unit as it was written: `per 1000 h` is per a multiple of 1000 hours."""

    unit: str
    per: bool = False
    multiple: Fraction = Fraction(1)
    is_clear: bool = True  # False if a header says more of its unit than is understood

    def __str__(self) -> str:
        return self.unit if self.multiple == 1 else f"units of {int(self.multiple):,} {self.unit}"


UNCLEAR_UNIT = "its unit is not understood; write it like (h), (1000 h) or (per year)"
_MULTIPLES = {
    "hundred": 100,
    "000": 1000,
    "k": 1000,
    "thousand": 1000,
    "million": 10**6,
    "mio": 10**6,
    "billion": 10**9,
}
_NAMED_RATES = {"fit": Stated("hours", True, Fraction(10**9)), "fpmh": Stated("hours", True, Fraction(10**6))}
_LONGEST_UNIT = 60  # characters
_POWER_OF_TEN = re.compile(r"(?:10 ?(?:\^|\*\*)|1e\+?) ?(\d{1,2})")
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d{1,3})?) ?(%?) ?([^\d\s].*)")


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text))
    return " ".join(plain.replace("−", "-").lower().split())


def multiple_of(text: str) -> Fraction | None:
    """The multiple that `1,000`, `10^6`, `1e6`, `x1000`, `000s` or `in thousands of` states."""
    text = re.sub(r"^(in )?([x×*] ?|')?|'?s?( of)?$", "", _plain(text)) if len(text) <= _LONGEST_UNIT else ""
    if power := _POWER_OF_TEN.fullmatch(text):
        return Fraction(10 ** int(power[1]))
    if re.fullmatch(r"[1-9]\d*([,.' ]000)*", text):
        return Fraction(int(re.sub(r"\D", "", text)))
    return Fraction(_MULTIPLES[text]) if text in _MULTIPLES else None


def stated_unit(text: str, label: str | None = None) -> Stated | None:
    """What `h`, `1000 h`, `/yr`, `EUR per day` or `h^-1` states; None unless all of it is understood.

    Whatever stands before the `per` is what is counted, and is ignored. `label` is one more word that is a unit.
    """
    if len(text) > _LONGEST_UNIT:
        return None
    plain = _plain(text).replace("p.a.", "/year").removeprefix("in ").rstrip(".")
    if plain in _NAMED_RATES:
        return _NAMED_RATES[plain]
    plain, inverted = re.subn(r"\^?-1$", "", plain)
    *counted, span = re.split(r"/|\bper\b|\bpro\b", plain)
    if len(counted) + inverted > 1 or any(re.search(r"\d", part) and part.strip() != "1" for part in counted):
        return None
    span = re.sub(r"\b(operating|running|run|service|calendar) ", "", span.strip())
    for split in range(len(span)):
        word = span[split:]
        unit = label if label and word in (label.lower(), label.lower().removesuffix("s")) else known_unit(word)
        if unit and (multiple := multiple_of(span[:split]) if split else Fraction(1)):
            return Stated(unit, bool(counted or inverted), multiple)
    return None


def split_quantity(text: str, label: str | None = None) -> tuple[str, Stated] | None:
    """The number, as it was written, and the unit of `6 months`. A percentage becomes a rate per hundred units."""
    found = _QUANTITY.fullmatch(" ".join(text.split())) if len(text) <= 2 * _LONGEST_UNIT else None
    stated = stated_unit(found[3], label) if found else None
    if not found or not stated or (found[2] and not stated.per):
        return None
    return found[1], Stated(stated.unit, stated.per, stated.multiple * (100 if found[2] else 1))


def percentage(text: str) -> float | None:
    """The share that `99.5%` states; None for any other text."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", text.strip()) if len(text) <= _LONGEST_UNIT else None
    return float(f"{found[1]}e-2") if found else None
