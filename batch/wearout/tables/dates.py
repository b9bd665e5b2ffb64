"""Reading dates without guessing whether 01/02 is in January."""

import datetime
import math
import re
import unicodedata
import warnings
from collections.abc import Collection

from dateutil import parser

from ..errors import InputError

ORDERS = ("dmy", "mdy")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_YEAR_LAST = re.compile(r"(\d{1,2})([./ -]) ?(\d{1,2})[./ -] ?(?:\d{4}|\d\d)(?!\d)")


def _plain(cell: str) -> str:
    return re.sub("[年月]", "-", unicodedata.normalize("NFKC", cell)).replace("日", " ").strip()


def date_order(cells: Collection[str], source: str, remedy: str) -> str:
    """Whether the day or the month comes first, as a number over 12 or the use of full stops shows."""
    found = [found for cell in cells if (found := _YEAR_LAST.match(_plain(cell)))]
    shown = {"dmy" if int(date[1]) > 12 else "mdy" for date in found if max(int(date[1]), int(date[3])) > 12}
    shown = shown or {"dmy" for date in found if date[2] == "."}
    doubtful = [date[0] for date in found if int(date[1]) != int(date[3])]
    if doubtful and len(shown) != 1:
        raise InputError(f"{source}: the date {min(doubtful)!r} may start with the day or the month. Set {remedy}.")
    return shown.pop() if shown else "dmy"


def day_number(cell: str, order: str) -> float:
    """Days on Excel's calendar, or NaN if the cell is not a whole date."""
    text = _plain(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # a date that lost its format in Excel
        return float(text.replace(",", "."))
    day_first = order == "dmy" and not re.match(r"\d{4}", text)
    if (date := _YEAR_LAST.match(text)) and int(date[3 if day_first else 1]) > 12:
        return math.nan  # the parser would quietly swap day and month
    try:
        with warnings.catch_warnings(action="ignore"):
            # A part that is missing would be filled from the default, so two defaults expose it.
            defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
            first, second = (parser.parse(text, dayfirst=day_first, default=default) for default in defaults)
        moment = first.replace(tzinfo=None) - (first.utcoffset() or datetime.timedelta())
    except (ValueError, OverflowError):
        return math.nan
    return (moment - _EXCEL_EPOCH).total_seconds() / 86400 if first == second else math.nan
