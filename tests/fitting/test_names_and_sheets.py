"""Which rows are of one asset, which sheet holds them, and headers that only sound as if they mattered."""

from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from records_support import END, FAILED, JOBS, RENEWING, TIMES, TOLD, answer, day, heard, life_of, orders, weibull


def renamed(names):
    return orders([(names(tag[1], row), *rest) for row, (tag, *rest) in enumerate(JOBS)])


@pytest.mark.parametrize("spelling", ["P{}", "p {}", "P_{}", "P–{}", "P-00{}", "Ｐ.{}", "P\u00a0-\u00a0{}"])
def test_the_spellings_of_a_tag_are_one_asset(spelling):
    records = renamed(lambda number, row: (spelling if row in (0, 3) else "P-{}").format(number))
    life, message = heard(records, **TOLD, assets="assets.csv")
    assert life == RENEWING
    assert "taken for one asset" in message
    assert [line.split(",")[0] for line in Path("assets.csv").read_text().split()[1:]] == ['"P-1"', '"P-2"', '"P-3"']


@pytest.mark.parametrize(
    "tags", [("P-1-11", "P-11-1", "P-111"), ("A", "A-", "A+"), ("1.1", "1.01", "1.10"), ("0", "10", "100")]
)
def test_tags_that_differ_stay_apart(tags):
    assert life_of(renamed(lambda number, _: tags[int(number) - 1]), **TOLD) == RENEWING


def test_another_spelling_of_a_group_or_of_a_kept_value_is_named():
    records = {"hours": TIMES, "Class": ["P-100", "P100"] * 6}
    assert "'P-100' and 'P100'" in heard(records, by="Class")[1]
    assert "'P100' is spelt almost like" in heard(records, keep={"Class": "P-100"})[1]


@pytest.mark.parametrize("header", ["SN", "S/N", "Serial no", "Seriennummer"])
@pytest.mark.parametrize("serials", [[71, 71, 71, 94], ["A-1", "A1", "a 1", "B-2"]])
def test_a_serial_number_that_repeats_in_a_short_file(header, serials):
    records = {header: serials, "hours": [500, 300, 800, 600], "failed": [0, 0, 1, 1]}
    assert heard(records, **answer(records, "spells"))[0] == weibull([1600, 600])


def workbook(**sheets):
    with xlsxwriter.Workbook("r.xlsx") as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return "r.xlsx"


def test_other_sheets_that_could_be_the_records_are_named():
    lives = [["Laufzeit"], *TIMES[:, None].tolist()]
    path = workbook(Pumpen=lives, Stores=[["Hours", "Cost"], [3, 90], [5, 70], [4, 20]], Notes=[["By Ann"], [2024]])
    assert "but 'Pumpen' could hold records" in heard(path)[1]
    assert life_of(path, **answer(path, "'Pumpen'")) == weibull(TIMES)


def test_a_sheet_of_notes_is_no_rival():
    path = workbook(Notes=[["Exported", "2024-01-05"], ["By", "Ann"]], Lives=[["Hours"], *TIMES[:, None].tolist()])
    assert life_of(path) == weibull(TIMES)


@pytest.mark.parametrize("header", ["Lane closed", "Lane status", "Valve state"])
def test_something_else_that_is_open_or_closed_stops_nothing(header):
    records = orders() | {header: ["Open", "Closed"] * 5}
    assert heard(records, **TOLD)[0] == RENEWING
    assert life_of(records | {"Status": ["Completed"] * 10}, **TOLD) == RENEWING


@pytest.mark.parametrize(
    ("header", "values"),
    [("Status date", [day(3), None, day(5), day(9), day(9)]), ("Road condition", ["wet", "dry", "wet", "dry", "dry"])],
)
def test_a_header_alone_does_not_stop_a_list_of_breakdowns(header, values):
    records = orders([job for job in JOBS if job[2] == "CM"])
    assert heard(records | {header: values}, observed_until=day(END))[0] == life_of(records, observed_until=day(END))


def test_work_that_was_not_done_is_named_beside_a_status_of_closed():
    records = orders() | {"Status": ["Closed"] * 10, "Progress": ["Done"] * 9 + ["Not done"]}
    assert "'Not done'" in heard(records, **TOLD)[1]


def test_a_status_date_is_not_taken_for_another_end_of_life():
    removed = [day(time) if failed else None for time, failed in zip(TIMES, FAILED, strict=True)]
    records = {"installed": [day(0)] * 12, "removed": removed}
    right = weibull(np.where(FAILED, TIMES, 1800), FAILED)
    assert heard(records | {"Status date": [day(1700)] * 12}, observed_until=day(1800))[0] == right
    suspended = [None if failed else day(1700) for failed in FAILED]
    assert heard(records | {"Suspension date": suspended}, observed_until=day(1800))[0] is None
