"""Reading dates without guessing whether 01/02 is in January."""

import datetime
import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser
from numpy.typing import NDArray

from ...errors import InputError

ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_LONGEST_DATE = 80  # characters
_YEARS_AHEAD = 10  # a year of two digits that would lie further ahead belongs to the last century

# Both Python and Arrow read this pattern.
_CLOCK = (
    r"(?is)^(?P<before>.*?)T?(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)? ?(?:Z\b|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?(?: |$))?(?P<after>.*)$"
)
_YEAR_FIRST = re.compile(r"(?<![\d./-])(\d{4})([./ -]) ?(\d{1,2})[./ -] ?(\d{1,2})(?!\d)")
_YEAR_LAST = re.compile(r"(?<![\d./-])(\d{1,2})([./ -]) ?(\d{1,2})[./ -] ?(\d{4}|\d\d)(?![./-]?\d)")
_RUN_TOGETHER_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)()(0\d|1[0-2])(\d\d)(?!\d)")
_RUN_TOGETHER = re.compile(r"(?<![\d.,])(\d\d)()(\d\d)((?:19|20)\d\d|\d\d)(?![.,]?\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
# What may stand beside a date: a weekday in English, German, French, Spanish or Japanese, or a word for the clock.
_BESIDE = re.compile(
    r"(?i)\b(mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|je|ve|ju|vi|sá|at|um|uhr|h|[a-z]{1,3}t"
    r"|(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mar|mer|jeu|ven|dim|mi[eé]|jue|vie|s[aá]b|dom)[a-z]*"
    r"|[月火水木金土日]曜?日?)\b|[\s,.()-]"
)


class _Numerals(NamedTuple):
    """A date written in numbers alone."""

    first: str
    separator: str
    second: str
    third: str
    rest: str  # whatever else the cell holds, but for a weekday

    @property
    def is_open(self) -> bool:
        """Whether its meaning depends on the order."""
        return len(self.first) < 4

    def read(self, order: str) -> datetime.datetime | None:
        order = order if self.is_open else "ymd"
        parts = dict(zip(order, (self.first, self.second, self.third), strict=True))
        if len(parts["y"]) == 1:
            return None
        try:
            return datetime.datetime(_full_year(int(parts["y"])), int(parts["m"]), int(parts["d"]))
        except ValueError:
            return None


def _full_year(year: int) -> int:
    latest = datetime.date.today().year + _YEARS_AHEAD
    return year if year >= 100 else latest - (latest - year) % 100


def _plain(cell: str) -> str:
    if len(cell) > _LONGEST_DATE:
        return "?"
    text = unicodedata.normalize("NFKC", cell).strip()
    text = re.sub(r"^\d\d(?=年)", lambda year: str(_full_year(int(year[0]))), text)
    text = re.sub(r"(\d+)年 ?(\d+)月 ?(\d+)日?", r"\1-\2-\3 ", text).strip()
    return text.zfill(8) if re.fullmatch(r"\d{7}", text) else text


def _numerals(text: str) -> _Numerals | None:
    for pattern in (_YEAR_FIRST, _YEAR_LAST, _RUN_TOGETHER_YEAR_FIRST, _RUN_TOGETHER):
        if found := pattern.search(text):
            rest = f"{text[: found.start()]} {text[found.end() :]}"
            return _Numerals(found[1], found[2], found[3], found[4], rest if _BESIDE.sub("", rest) else "")
    return None


def _years_spanned(dates: Iterable[_Numerals], order: str) -> float:
    """The years that some dates span when read in an order; infinite if one of them is then no date."""
    years = [moment.year if (moment := date.read(order)) else math.inf for date in dates]
    return math.inf if math.inf in years else max(years) - min(years)


def _may_start_with_year(dates: Collection[_Numerals], order: str) -> bool:
    """Whether dates such as 21/03/15 may start with the year. Days taken for years scatter over three decades."""
    as_found, year_first = _years_spanned(dates, order), _years_spanned(dates, "ymd")
    if not any(date.separator for date in dates):
        return year_first < math.inf and year_first <= as_found
    return as_found >= 10 and 2 * year_first < as_found


def date_order(cells: Collection[str], source: str, remedy: str) -> str:
    """Whether the day or the month comes first, as a number over 12 or the use of full stops shows."""
    texts = {re.sub(_CLOCK, r"\g<before> \g<after>", _plain(cell)).strip() for cell in cells}
    dates = {text: date for text in texts if (date := _numerals(text)) and date.is_open}
    if not dates:
        return "dmy"
    telling = [date for date in dates.values() if max(int(date.first), int(date.second)) > 12]
    shown = {"dmy" if int(date.first) > 12 else "mdy" for date in telling}
    shown = shown or {"dmy" for date in dates.values() if date.separator == "."}
    doubtful = [text for text, date in dates.items() if int(date.first) != int(date.second)]
    if doubtful and len(shown) != 1:
        raise InputError(f"{source}: the date {min(doubtful)!r} may start with the day or the month. Set {remedy}.")
    order = shown.pop() if shown else "dmy"
    if _may_start_with_year(dates.values(), order):
        raise InputError(f"{source}: the date {min(dates)!r} may start or end with the year. Set {remedy}.")
    return order


def _spelt_out(text: str, order: str, local: bool) -> datetime.datetime | None:
    """A date with its month in words, or with its time in some unusual form."""
    if not re.search(r"[^\W\d]|\d{4}-\d\d-\d\d", text):
        return None  # the parser would guess the order of bare numbers
    try:
        with warnings.catch_warnings(action="ignore"):
            # A part that is missing would be filled from the default, so two defaults expose it.
            defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
            first, second = (parser.parse(text, yearfirst=order == "ymd", default=default) for default in defaults)
        if first != second:
            return None
        moment: datetime.datetime = first if local or not first.tzinfo else first.astimezone(datetime.UTC)
        moment = moment.replace(tzinfo=None)
        return moment if str(first.year) in text else moment.replace(year=_full_year(moment.year % 100))
    except (ValueError, ArithmeticError):
        return None


def _day(text: str, order: str, epoch: datetime.datetime, local: bool) -> float:
    if _SERIAL.fullmatch(text):  # a date that lost its format in Excel
        return float(text.replace(",", ".")) + (epoch - EXCEL_EPOCH).days
    if date := _numerals(text):
        moment = date.read(order)
        if moment and date.rest:
            moment = _spelt_out(f"{moment:%Y-%m-%d} {date.rest.strip()}", "ymd", local)
    else:
        moment = _spelt_out(text, order, local)
    return (moment - EXCEL_EPOCH).total_seconds() / 86400 if moment else math.nan


def _split_off_clocks(cells: pa.Array, local: bool) -> tuple[pa.Array, NDArray[np.float64]]:
    """Each cell without its time of day, and that time in days. Few distinct dates are then left to read."""
    if not pc.any(pc.match_substring(cells, ":")).as_py():
        return cells, np.zeros(len(cells))
    found = pc.extract_regex(cells, _CLOCK)

    def text(name: str) -> pa.Array:
        return pc.struct_field(found, name).fill_null("")

    def number(name: str) -> NDArray[np.float64]:
        return np.asarray(pc.utf8_lpad(text(name), 1, "0").cast(pa.float64()))

    half, hour, minute, second = pc.utf8_lower(text("half")), number("hour"), number("minute"), number("second")
    is_valid = (hour <= 24) & (minute < 60) & (second <= 60)
    hour = np.where(np.asarray(pc.equal(half, "")), hour, hour % 12 + 12 * np.asarray(pc.equal(half, "p")))
    zone = np.where(np.asarray(pc.equal(text("sign"), "-")), -1, 1) * (60 * number("zone_hour") + number("zone_minute"))
    days = np.where(is_valid, (60 * (60 * hour + minute - (0 if local else zone)) + second) / 86400, np.nan)
    dates = pc.binary_join_element_wise(text("before"), text("after"), " ")
    return pc.if_else(found.is_valid(), dates, cells), days


class Dates:
    """Columns of text that write their dates in one way.

    A time with a zone is read in UTC, so that the spans between times are right. With `local` it is read as it is
    written, so that its day is the one on the user's calendar.
    """

    def __init__(self, columns: Sequence[pa.Array], local: bool = False) -> None:
        self.local = local
        dates, self._clocks = _split_off_clocks(pa.concat_arrays(columns).fill_null(""), local)
        encoded = dates.dictionary_encode()
        self._places, self._ends = encoded.indices.to_numpy(), np.cumsum([len(column) for column in columns])
        self.texts = [_plain(text) for text in encoded.dictionary.to_pylist()]
        if any(re.fullmatch(r"\d{6}", text) for text in self.texts):  # so 50121 is a ddmmyy that lost its 0
            self.texts = [text.zfill(6) if re.fullmatch(r"\d{5}", text) else text for text in self.texts]

    def day_numbers(self, order: str, epoch: datetime.datetime = EXCEL_EPOCH) -> list[NDArray[np.float64]]:
        """Each column's days on Excel's usual calendar, or NaN. A bare day number counts from `epoch`."""
        days = np.array([_day(text, order, epoch, self.local) for text in self.texts])
        return np.split(days[self._places] + self._clocks, self._ends[:-1])


def excel_day(date: datetime.date) -> int:
    """A date's number on Excel's usual calendar."""
    return date.toordinal() - EXCEL_EPOCH.toordinal()


def as_dates(days: NDArray[np.float64]) -> pa.Array:
    """Days on Excel's usual calendar as Arrow dates, with null where there is no such date."""
    is_a_date = (days >= excel_day(datetime.date.min)) & (days < excel_day(datetime.date.max) + 1)
    since_1970 = np.floor(np.where(is_a_date, days, 0)).astype(np.int32) - excel_day(datetime.date(1970, 1, 1))
    return pa.array(since_1970, pa.int32(), mask=~is_a_date).cast(pa.date32())
