"""The units in which ages are stated, and how those of time convert."""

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
    "hours": "h hr hrs hour std stunden 時間",
    "days": "d day daily tage 日",
    "weeks": "wk wks week",
    "months": "mo month",
    "years": "y yr yrs year annum annual jahre 年",
    "cycles": "cycle",
    "kilometres": "km",
    "miles": "mi mile",
}
_UNIT_OF = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in (unit, *spellings.split())}


def known_unit(word: str) -> str | None:
    """`Hrs` as `hours`."""
    return _UNIT_OF.get(word.strip().lower())


def unit_ratio(stated: str, wanted: str) -> Fraction | None:
    """How many `wanted` there are in one `stated`. None if the two differ and are not both units of time."""
    stated, wanted = known_unit(stated) or stated, known_unit(wanted) or wanted
    if stated == wanted:
        return Fraction(1)
    if stated in SECONDS_IN and wanted in SECONDS_IN:
        return Fraction(SECONDS_IN[stated], SECONDS_IN[wanted])
    return None
