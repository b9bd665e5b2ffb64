"""What a number format says about a cell's meaning, and the text that such a cell passes on."""

import datetime
import re
from collections.abc import Iterable, Mapping

EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)

Cell = tuple[int, int, float | str, int]  # row and column from 0, value, and form

# A cell's form. A positive one is the width to which a whole number is padded with zeros.
PLAIN = 0
PERCENT = -1  # 0.05 is shown as 5%
PERCENT_SIGN = -2  # 5 is shown as 5%
DATE = -3
CLOCK = -4
ELAPSED = -5  # as in [h]:mm

_BUILT_IN = {
    **dict.fromkeys([9, 10, 67, 68], PERCENT),
    **dict.fromkeys([*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)], DATE),
    **dict.fromkeys([*range(18, 22), *range(32, 36), 45, 47], CLOCK),
    46: ELAPSED,
}
_LONGEST_FORMAT = 255  # Excel's own
_LITERAL = re.compile(r'"[^"]*"|\\.|\[\$[^\]]*\]')
_UNSHOWN = re.compile(r"[_*].|\[(?![hms]+\])[^\]]*\]|general|e[-+]", re.IGNORECASE)
_MISSING_LEAP_DAY = 60  # Excel's calendar has a 29 February 1900
# LibreOffice rounds some whole hours to PT7H0-1M59.999999999S.
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:0?(-?[\d.]+)M)?(?:([\d.]+)S)?)?")
_TIME = re.compile(r"(-?)()T?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?Z?")  # with the same groups


def form_of(code: str) -> int:
    """The form that a number format gives to a positive number."""
    code = code[:_LONGEST_FORMAT]
    marked = _LITERAL.sub(lambda literal: "％" if {"%", "％"} & set(literal[0]) else "'", code)
    symbols = _UNSHOWN.sub("", marked).lower().partition(";")[0]
    if "[" in symbols:
        return ELAPSED
    if re.search("[dy]", symbols):
        return DATE
    if re.search("[hs]", symbols):
        return CLOCK
    if "m" in symbols:
        return DATE
    if "%" in symbols:
        return PERCENT
    if "％" in symbols:
        return PERCENT_SIGN
    return len(code) if re.fullmatch("00+", code) else PLAIN


def forms_of_styles(format_numbers: Iterable[int], codes: Mapping[int, str]) -> list[int]:
    """The form of each style, from the number of its format and the formats that the workbook defines."""
    forms = _BUILT_IN | {number: form_of(code) for number, code in codes.items()}
    return [forms.get(number, PLAIN) for number in format_numbers]


def date_text(moment: str) -> str:
    """An ISO date, without a time of midnight."""
    return moment.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")


def days_in(time: str) -> float | None:
    """The length of an ISO duration or time, such as PT36H or 07:30:00, or None if the text is neither."""
    parts = _DURATION.fullmatch(time) or _TIME.fullmatch(time)
    if not parts:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    length = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 86_400
    return -length if parts[1] else length


def days_since(epoch: datetime.datetime, moment: str) -> float | None:
    """The serial number of an ISO date, or None if it is no date or programs disagree on its number."""
    try:
        days = (datetime.datetime.fromisoformat(moment.removesuffix("Z")) - epoch) / datetime.timedelta(days=1)
    except (TypeError, ValueError):
        return None
    return None if epoch == EPOCH_1900 and 1 <= days < _MISSING_LEAP_DAY + 1 else days


def number_text(number: float, form: int, epoch: datetime.datetime) -> str:
    if form > 0 and number.is_integer():
        return f"{int(number):0{form}d}"
    if form == PERCENT_SIGN:
        return f"{number_text(number, PLAIN, epoch)}%"
    if form not in (DATE, CLOCK, ELAPSED):
        return repr(number).removesuffix(".0")
    try:
        span = datetime.timedelta(milliseconds=round(number * 86_400_000))
        if form == ELAPSED:
            return str(span)
        if number >= 0 and span.days == 0:
            return str((epoch + span).time())
        if epoch == EPOCH_1900 and 0 < number < _MISSING_LEAP_DAY:
            span += datetime.timedelta(days=1)
        return date_text((epoch + span).isoformat())
    except (OverflowError, ValueError):
        return "#VALUE!"
