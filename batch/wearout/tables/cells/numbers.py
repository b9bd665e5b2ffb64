"""Reading numbers as people write them: decimal commas, thousands separators, currency signs and percentages."""

import math
import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_CURRENCY = r"USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|BRL|kr\.?|zł|円|(?:US|R|C|A)?\$"
# Spaces are taken possessively, or each run of them could be shared out among the gaps in countless ways.
_DRESSED = re.compile(
    rf"([-+]?) *+(?:{_CURRENCY})? *+([-+]?) *+([\d.,' ]*\d[.,]?)([eE][-+]?\d+)? *+(?:{_CURRENCY})? *+(%?)"
)
_LONGEST_NUMBER = 400  # characters: any float64 fits, written out in full
_LONGEST_EXPONENT = len("e-1000")
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})(?:[{mark}](\d*))?"
    )
    for mark, other in (".,", ",.")
}
_INFINITE = ("inf", "infinity", "∞", "never")


def parse(cell: str, mark: str, in_percent: bool = False) -> float:
    """The number in a cell whose decimal mark is `mark`, or NaN."""
    text = cell.translate(_PLAIN).strip().removeprefix("=").strip("\"'")
    if len(text) > _LONGEST_NUMBER:
        return math.nan
    if text.lower() in _INFINITE:
        return math.inf
    if not text.isascii() or "\\" in text:  # Shift-JIS writes the yen sign as a backslash
        text = "".join("$" if unicodedata.category(c) == "Sc" or c == "\\" else c for c in text)
    if not (dressed := _DRESSED.fullmatch(text)):
        return math.nan
    outer, inner, digits, exponent, percent = dressed.groups("")
    form = _FORMS[mark].fullmatch(digits)
    if not form or (outer and inner) or len(exponent) > _LONGEST_EXPONENT or not digits.isascii():
        return math.nan
    power = int(exponent[1:] or 0) - (2 if percent or in_percent else 0)
    whole, fraction = re.sub(r"[^0-9]", "", form[1]), form[2]
    return float(f"{outer}{inner}{whole or 0}.{fraction or 0}e{power}")


def is_number(cell: str) -> bool:
    return not (math.isnan(parse(cell, ".")) and math.isnan(parse(cell, ",")))


def marks_shown(cells: pa.Array) -> tuple[set[str], str | None]:
    """The decimal marks that some cell requires, and a cell that reads differently under each mark."""
    required, doubtful = set[str](), None
    marked = cells.filter(pc.match_substring_regex(cells, "[.,．，]"))
    for cell in pc.unique(marked).slice(0, 5000).to_pylist():
        point, comma = parse(cell, "."), parse(cell, ",")
        if math.isnan(point) != math.isnan(comma):
            required.add("," if math.isnan(point) else ".")
        elif point != comma and not math.isnan(point):
            doubtful = cell if doubtful is None or "," in cell else doubtful
    return required, doubtful


def to_numbers(cells: pa.Array, marks: str, in_percent: bool) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """A column's values, NaN where there is none, and which cells are empty. The first mark that fits a cell holds."""
    if pa.types.is_string(cells.type):
        cells = pc.utf8_trim_whitespace(cells)
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    blank = cells.is_null().to_numpy(zero_copy_only=False) if cells.null_count else np.zeros(len(cells), bool)
    if not pa.types.is_string(cells.type):
        numbers = np.array(cells.to_numpy(zero_copy_only=False), np.float64)
        return numbers / 100 if in_percent else numbers, blank
    if not in_percent and (marks[0] == "." or not pc.any(pc.match_substring(cells, ".")).as_py()):
        try:
            pointed = cells if marks[0] == "." else pc.replace_substring(cells, ",", ".")
            return pointed.cast(pa.float64()).to_numpy(zero_copy_only=False), blank
        except pa.ArrowInvalid:
            pass
    encoded = cells.fill_null("").dictionary_encode()
    readings = ((parse(cell, mark, in_percent) for mark in marks) for cell in encoded.dictionary.to_pylist())
    values = [next((value for value in reading if not math.isnan(value)), math.nan) for reading in readings]
    return np.array(values, float)[encoded.indices.to_numpy()], blank
