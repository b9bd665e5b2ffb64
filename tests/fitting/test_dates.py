"""Records of install and removal dates."""

import datetime
import math

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyarrow import parquet
from records_support import FAILED, TIMES, day, fitted, life_of, marks, weibull

import wearout
from support import day_number
from wearout.tables.cells.dates import date_order

DAYS = [
    (datetime.date(2020, 1, 2), datetime.date(2021, 3, 25)),
    (datetime.date(2020, 5, 6), datetime.date(2022, 1, 4)),
    (datetime.date(2021, 2, 1), None),
]
AGES = {"days": [448, 608, 699], "event": [1, 1, 0]}


@pytest.mark.parametrize(
    "style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%Y年%m月%d日", "%Y%m%d", "%Y-%m-%dT00:00:00"]
)
def test_dates_in_all_their_spellings(style):
    installed, removed = ([day.strftime(style) if day else "" for day in days] for days in zip(*DAYS, strict=True))
    assert fitted({"Install date": installed, "Removal date": removed}, observed_until="2023-01-01") == fitted(AGES)


def test_dates_in_a_workbook():
    book = openpyxl.Workbook()
    for row in [("installed", "removed", "observed until"), *((*days, datetime.date(2023, 1, 1)) for days in DAYS)]:
        book.active.append(row)
    book.save("records.xlsx")
    assert fitted("records.xlsx") == fitted(AGES)


def test_what_dates_leave_open_is_asked_about():
    records = {"installed": ["01/02/2020", "03/04/2020", "01/01/2020"], "removed": ["05/06/2021", "07/08/2022", ""]}
    with pytest.raises(wearout.InputError, match='dates="dmy" or dates="mdy"'):
        wearout.fit(records, observed_until="2023-01-01")
    with pytest.raises(wearout.InputError, match="observed_until"):
        wearout.fit(records, dates="dmy")
    assert fitted(records, dates="mdy", observed_until="2023-01-01") == fitted(
        {"days": [490, 856, 1096], "event": [1, 1, 0]}
    )


def test_a_removal_need_not_be_a_failure_but_a_failure_needs_its_date():
    removed = ["2021-03-25", "2022-01-04", "2023-01-01", ""]
    records = {"installed": [*(days[0] for days in DAYS), DAYS[0][0]], "removed": removed, "failed": [1, 1, 0, 1]}
    with pytest.warns(wearout.WearoutWarning, match="row 4, column 'removed': a failure needs its date"):
        assert fitted(records, observed_until="2024-01-01") == fitted(AGES) | {"rows_left_out": 1}


@pytest.mark.parametrize(
    "style",
    ["%a %m/%d/%Y", "%A, %d/%m/%Y", "%H:%M %m/%d/%Y", "%I:%M %p %d-%m-%y", "Mo %d.%m.%Y", "%a %Y-%m-%d", "%m%d%Y"],
)
def test_the_order_is_found_whatever_stands_in_front(style):
    records = {"installed": [day(0).strftime(style)] * 12, "removed": [day(time).strftime(style) for time in TIMES]}
    assert life_of(records) == weibull(TIMES)


@pytest.mark.parametrize("style", ["%a %d/%m/%Y", "%H:%M %d/%m/%Y", "%d%m%y", "%d%m%Y", "%d/%m/%Y (%a)"])
def test_the_order_is_never_guessed(style):
    removed = [datetime.date(2020, 2, 1), datetime.date(2021, 7, 9), datetime.date(2022, 11, 3)]
    records = {"installed": [day(0).strftime(style)] * 3, "removed": [date.strftime(style) for date in removed]}
    with pytest.raises(wearout.InputError, match="day or the month"):
        wearout.fit(records)
    assert life_of(records, dates="dmy") == weibull([(date - day(0)).days for date in removed])


@pytest.mark.parametrize("style", ["%y/%m/%d", "%y%m%d"])
def test_a_short_year_in_front_is_not_taken_for_a_day(style):
    records = {"installed": [day(0).strftime(style)] * 12, "removed": [day(time).strftime(style) for time in TIMES]}
    with pytest.raises(wearout.InputError, match="start or end with the year"):
        wearout.fit(records)
    assert life_of(records, dates="ymd") == weibull(TIMES)


def test_run_together_dates_that_lost_their_first_zero():
    records = {"installed": [40319] * 12, "removed": [int(day(time).strftime("%d%m%y")) for time in TIMES]}
    assert life_of(records, dates="dmy") == weibull(TIMES)


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2021-03-04T18:00:00+06:00", "2021-03-04 12:00"),
        ("2021-03-04 06:30:36.000000Z", "2021-03-04 06:30:36"),
        ("12:15 am 4/3/2021", "2021-03-04 00:15"),
        ("4 March 2021, 3:00 PM", "2021-03-04 15:00"),
        ("04.03.58", "1958-03-04"),
        ("04-Mar-58", "1958-03-04"),
        ("21年3月4日(木)", "2021-03-04"),
        *(
            (cell, None)
            for cell in ("3/25/2021", "31/04/2021", "March 2021", "before 4/3/2021", "4/3/2021 27:00", "7", "")
        ),
    ],
)
def test_one_date(cell, moment):
    if moment is None:
        assert math.isnan(day_number(cell, "dmy"))
    else:
        since = datetime.datetime.fromisoformat(moment) - datetime.datetime(1899, 12, 30)
        assert day_number(cell, "dmy") == pytest.approx(since.total_seconds() / 86400, abs=1e-9)


def test_dates_that_contradict_each_other_are_asked_about():
    with pytest.raises(wearout.InputError, match="day or the month"):
        date_order(["10:00 25/03/2021", "Fri 03/26/2021"], "the file", "the order")


def test_a_1904_workbook_whose_dates_lost_their_format():
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(("installed", "removed"))
    for time, failed in zip(TIMES, FAILED, strict=True):
        installed = (day(2000 - time) - datetime.date(1904, 1, 1)).days
        book.active.append((installed, day(2000) if failed else None))
    book.save("records.xlsx")
    assert life_of("records.xlsx", observed_until=day(2000)) == weibull(TIMES, FAILED)


def test_an_install_year_is_its_first_of_july(caplog):
    years = list(range(1960, 1996, 3))
    with caplog.at_level("INFO", "wearout"):
        life = life_of({"Install year": years, "Failure date": [day(time) for time in TIMES]})
    assert life == weibull([(day(t) - datetime.date(year, 7, 1)).days for t, year in zip(TIMES, years, strict=True)])
    assert "1 July" in caplog.text


def test_preventive_removals_are_survivors():
    records = {
        "Tag": [f"V-{number}" for number in range(13)],
        "Installed": [day(0)] * 13,
        "Removed": [*map(day, TIMES), None],
        "Job type": [*marks("CM", "PM"), None],
    }
    life = life_of(records, observed_until=day(1800), assets="assets.parquet")
    assert life == weibull([*TIMES, 1800], [*FAILED, False])
    (asset,) = parquet.read_table("assets.parquet").to_pylist()
    assert asset == {"tag": "V-12", "age": 1800, "time_unit": "days", "age_as_of": day(1800).isoformat()}


def test_observation_may_begin_on_a_date():
    records = {"installed": [day(-time) for time in TIMES], "removed": [day(time // 2) for time in TIMES[::-1]]}
    life = life_of(records | {"entry": [day(0)] * 12})
    assert life == weibull(TIMES + TIMES[::-1] // 2, entry=TIMES)


def test_a_removal_at_the_end_of_time_is_none():
    removed = [day(time) if failed else "31.12.9999" for time, failed in zip(TIMES, FAILED, strict=True)]
    records = {"installed": [day(0)] * 12, "removed": list(map(str, removed))}
    with pytest.raises(wearout.InputError, match="observed_until"):
        wearout.fit(records)
    assert life_of(records, observed_until=day(1600)) == weibull(TIMES * FAILED + 1600 * ~FAILED, FAILED)
