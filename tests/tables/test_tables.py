"""A table, however it was saved, gives the result of the clean one or says what is ambiguous."""

import logging
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wearout
from support import DATA, study, swept
from wearout.cli.display import show_table
from wearout.study import assets
from wearout.tables.cells.numbers import parse
from wearout.tables.read.workbooks import archive as workbook_archive

# These tables are about how numbers are written, and their discount rates are not plausible ones.
pytestmark = pytest.mark.filterwarnings("ignore:.*discount_rate leaves nothing")

HEADER = ["asset", "shape", "scale", "failure_cost", "discount_rate"]
ROWS = [["00123", "2.5", "1250", "12500.5", "0.05"], ["Kühler é", "1.75", "980.25", "1234567", "0.001"]]
CLEAN = {"asset": ["00123", "Kühler é"], "shape": [2.5, 1.75], "scale": [1250, 980.25]}
CLEAN |= {"failure_cost": [12500.5, 1234567], "discount_rate": [0.05, 0.001]}


def text(rows=ROWS, header=HEADER, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in [header, *rows])


def fleet(table, parameters=(), **top):
    if isinstance(table, str | bytes):
        Path("fleet.csv").write_bytes(table.encode() if isinstance(table, str) else table)
    source = "fleet.csv" if isinstance(table, str | bytes) else table
    return swept(study(parameters={"planned_cost": 1, **dict(parameters)}, table=source, **top))


def columns(rows):
    return {name: [row[name] for row in rows] for name in CLEAN}


def book(rows, *, formats=(), title_sheet=False):
    made = openpyxl.Workbook()
    sheet = made.create_sheet("Fleet") if title_sheet else made.active
    made.worksheets[0].append(["Notes on the fleet"] if title_sheet else [])
    for row in rows:
        sheet.append(row)
    for cell, number_format in dict(formats).items():
        sheet[cell].number_format = number_format
    made.save("fleet.xlsx")
    return Path("fleet.xlsx")


SAVED = {
    "clean": text(),
    "utf-8 mark": text().encode("utf-8-sig"),
    "utf-16 tabs": text(delimiter="\t", end="\r\n").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-le"),
    "old mac endings": text(end="\r"),
    "no last newline": text().rstrip(),
    "pipes": text(delimiter="|"),
    "decimal commas": text(delimiter=";").replace(".", ","),
    "quoted decimal commas": text([[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS]),
    "thousands": text(
        [["00123", "2.5", '"1,250"', '"12,500.50"', "5%"], ["Kühler é", "1.75", "980.25", '"1,234,567"', "0.1 %"]]
    ),
    "european money": text(
        [
            ["00123", "2,5", "1.250", "12.500,50 €", "5%"],
            ["Kühler é", "1,75", "980,25", "EUR 1\u00a0234\u00a0567", "1E-3"],
        ],
        delimiter=";",
    ),
    "dollars": text(
        [["00123", "２.５", "1'250", '"$12,500.50"', ".05"], ["Kühler é", "+1.75", "980.25", "$1234567", "1e-3"]]
    ),
    "percent header": text([[*ROWS[0][:4], "5"], [*ROWS[1][:4], "0.1"]], [*HEADER[:4], "Discount rate (%)"]),
    "title rows": 'Fleet list, north site\n"exported\nin May",,\n\n' + text(),
    "separator line": "sep=;\n" + text(delimiter=";"),
    "empty rows": "\n" + text([[""] * 5, ROWS[0], [], [" "], ROWS[1], [""] * 5]),
    "trailing separators": text(end=",,\n"),
    "ragged separators": text([[*ROWS[0], "", ""], ROWS[1]]),
    "padding": text(delimiter=", "),
    "headers": text(header=["Asset", " BETA", "η [h]", "FailureCost (€)", "discount-rate"]),
}


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it(saved):
    rows = fleet(saved)
    assert columns(rows) == CLEAN
    assert rows == fleet(text())


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Kühler"),
        ("cp1252", "Größe à côté"),
        ("cp1252", "Bob’s pump"),
        ("cp932", "給水ポンプ"),
        ("cp932", "弁A"),
        ("cp932", "ﾎﾟﾝﾌﾟ"),
    ],
)
def test_a_legacy_code_page_is_read_and_announced(encoding, name):
    saved = text([[name, *ROWS[0][1:]]]).encode(encoding)
    with pytest.warns(wearout.WearoutWarning, match="Shift-JIS" if encoding == "cp932" else "Windows-1252"):
        assert fleet(saved)[0]["asset"] == name
    assert fleet(saved, encoding=encoding)[0]["asset"] == name


@pytest.mark.parametrize(("delimiter", "cell"), [(",", '"1,250"'), (";", "1,250"), (";", "1.250"), ("\t", "1,250")])
def test_an_ambiguous_number_needs_a_setting(delimiter, cell):
    saved = text([["a", "2", cell, "9", "0"]], delimiter=delimiter)
    with pytest.raises(wearout.InputError, match=r"row 2, column 'scale'.*decimal = \"\.\" or decimal = \",\""):
        fleet(saved)
    assert {fleet(saved, decimal=mark)[0]["scale"] for mark in ".,"} == {1.25, 1250}


@pytest.mark.parametrize(
    "cell", ["n/a", "1,2,3", "12,34.5", "1 2", "10²", "5 h", "--3", "1e", "#DIV/0!", "1/2", "0x10", "."]
)
def test_what_is_not_a_number_is_not_read_as_one(cell):
    assert np.isnan([parse(cell, "."), parse(cell, ",")]).all()


def test_a_workbook_gives_the_same_result():
    rows = [
        ["Fleet"],
        [],
        [None, *HEADER],
        [None, 123, 2.5, 1250, "$12,500.50", 0.05],
        [],
        [None, "Kühler é", 1.75, 980.25, 1234567, 0.001],
    ]
    assert columns(fleet(book(rows, formats={"B4": "00000", "F4": "0%"}, title_sheet=True))) == CLEAN
    assert columns(fleet(Path("fleet.xlsx"), sheet="Fleet")) == CLEAN
    with pytest.raises(wearout.InputError, match="Did you mean 'Fleet'"):
        fleet(Path("fleet.xlsx"), sheet="Flet")


def test_a_formula_without_a_value_is_not_an_empty_cell():
    (row,) = fleet(book([HEADER, ["a", 2, 100, 9, "=1/20"]]))
    assert row["reason"].startswith("row 3, column 'discount_rate'")


def test_a_workbook_that_unpacks_too_far_or_not_at_all_is_refused(monkeypatch):
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("letter.txt", "hello")
    with pytest.raises(wearout.InputError, match="not a readable xlsx"):
        fleet(Path("other.xlsx"))
    monkeypatch.setattr(workbook_archive, "LARGEST_WORKBOOK", 1000)
    with pytest.raises(wearout.InputError, match="over the limit"):
        fleet(book([HEADER, *ROWS]))


@pytest.mark.parametrize(
    "make", [pa.table, pd.DataFrame, pl.DataFrame, lambda data: pd.DataFrame(data).set_index("asset")]
)
def test_tables_in_memory_and_parquet(make):
    data = CLEAN | {"scale": [1250.0, 980.25], "failure_cost": [12500.5, 1234567.0]}
    pq.write_table(pa.table(data), "fleet.parquet")
    assert fleet(make(data)) == fleet(Path("fleet.parquet")) == fleet(text())


def test_a_bad_cell_names_its_row_and_column():
    rows = [
        ["a", "n/a", "1", "9", "0"],
        [],
        ["b", "2", "-3", "9", "0"],
        ["c", "2", "1", "", "0"],
        ["d", "2", "1", "250", "9", "0"],
        ROWS[0],
    ]
    found = fleet("Title\n" + text(rows, ["asset", "Beta", *HEADER[2:]]))
    assert [row["status"] for row in found] == ["invalid"] * 4 + ["optimal"]
    assert [row["reason"] for row in found[:4]] == [
        "row 3, column 'Beta': shape must be a number from 1e-6 to 1e6, not 'n/a'",
        "row 5, column 'scale': scale must be a finite number above 0, not '-3'",
        "row 6, column 'failure_cost': failure_cost must be a finite number above 0, but the cell is empty",
        "row 7 has more cells than the header",
    ]
    assert found[3]["cost_rate"] is None


def test_a_row_of_totals_is_not_an_asset():
    assert [row["status"] for row in fleet(text([*ROWS, ["Total:", "4.25", "2230.25", "99", "0"]]))][1:] == [
        "optimal",
        "invalid",
    ]


def test_a_point_before_three_digits_is_questioned_unless_the_file_is_comma_separated():
    row = ["a", "2", "1.250", "9", "0"]
    assert fleet(text([row]))[0]["scale"] == 1.25
    with pytest.warns(wearout.WearoutWarning, match="read as a decimal mark"):
        fleet(text([row], delimiter="\t"))
    with pytest.raises(wearout.InputError, match="thousands separator"):
        fleet(book([HEADER, row]))


def test_an_unclosed_quote_does_not_swallow_rows():
    with pytest.raises(wearout.InputError, match="row 2: a quotation mark is never closed"):
        fleet('shape,scale,failure_cost,asset\n2,1,9,"pump\n2,1,9,fan\n')
    assert [row["asset"] for row in fleet('shape,scale,failure_cost,asset\n2,1,9,12" pipe\n2,1,9,"a\nb"\n')] == [
        '12" pipe',
        "a\nb",
    ]


def test_a_constant_fills_only_empty_cells_and_optional_cells_may_be_empty(caplog):
    caplog.set_level(logging.INFO, "wearout")
    saved = "life,shape,scale,failure_cost,current\nWeibull,2,10,,3\nexponential,,10,7,\n,2,10,7,\n"
    rows = fleet(saved, {"failure_cost": 20})
    assert [(row["failure_cost"], row["life"], row["status"]) for row in rows] == [
        (20, "weibull", "optimal"), (7, "exponential", "never"), (7, "weibull", "optimal"),
    ]  # fmt: skip
    assert [row["cost_rate_current"] is None for row in rows] == [False, True, True]
    assert "the constant fills its 1 empty cell" in caplog.text
    assert "'shape' is shape" in caplog.text


def test_rows_combine_with_axes_and_other_columns_pass_through():
    saved = "Tag No.,MTTF (days),shape,Status,saving,status\n007,50,2,in use,1.50,x\n008,60,3,,0,y\n"
    rows = fleet(saved, {"failure_cost": [5, 6, 7]}, columns={"mean_life": "MTTF (days)"})
    assert [(row["tag_no"], row["mean_life"], row["failure_cost"]) for row in rows[2:4]] == [
        ("007", 50, 7),
        ("008", 60, 5),
    ]
    assert (rows[0]["table_status"], rows[0]["table_saving"], rows[0]["table_status_2"], rows[0]["status"]) == (
        "in use",
        "1.50",
        "x",
        "optimal",
    )


@pytest.mark.parametrize(
    ("saved", "top", "message"),
    [
        ("", {}, "is empty"),
        (text([]), {}, "no rows"),
        ("Shape,shape (fit),scale\n1,2,3\n", {}, "could each be shape"),
        (text(), {"columns": {"shape": "shaep"}}, "Did you mean 'shape'"),
        (text(), {"parameters": {"shape": [2, 3]}}, "cannot vary"),
        ("beta,eta,failure_cost\n2,3,4\n", {"parameters": {"life": "gamma"}}, "shape is missing"),
        (bytes(range(256)) * 4, {}, "not text"),
    ],
    ids=range(7),
)
def test_a_table_that_cannot_be_used_is_explained(saved, top, message):
    with pytest.raises(wearout.InputError, match=message):
        fleet(saved, **top)
    assert not Path("out").exists()


def test_differing_units_and_near_misses_are_warned_of():
    with pytest.warns(wearout.WearoutWarning, match="in hours and.* in days"):
        fleet("shape,Scale (hrs),failure_cost,Current [d]\n2,10,5,3\n")
    with pytest.warns(wearout.WearoutWarning, match="'discount rte' is not used"):
        fleet("shape,Scale (h),failure_cost,Current (hours),discount rte\n2,10,5,3,1\n")


def test_a_large_table_is_streamed_through_a_file(monkeypatch):
    scales = np.arange(1, 150_001)
    lines = [f"pump {n},2,{n},9" for n in scales]
    lines[140_000] += ",,"  # so that the careful reader takes over part of the way through
    monkeypatch.setattr(assets, "_HELD_IN_MEMORY", 1000)
    Path("fleet.csv").write_text("\n".join(["asset,shape,scale,failure_cost", *lines]))
    wearout.sweep(study(parameters={"planned_cost": [1, 2]}, table="fleet.csv"), "out")
    found = wearout.read("out").to_table()
    np.testing.assert_array_equal(found["scale"], np.repeat(scales, 2))
    assert found["asset"][-1].as_py() == "pump 150000"
    assert sorted(path.name for path in Path("out").iterdir()) == ["manifest.json", "results"]


def test_subsystems_and_records_use_the_same_reader():
    Path("line.csv").write_text(
        "Line 4\nName;Parts;Faults;Detection rate\npress;1.000;10;0,004\noven;1.200;15;0,003\n", "utf-16"
    )
    rows = swept(
        study("effort-allocation", {"budget": 900, "min_reliability": 0.995}, subsystems="line.csv"), "allocations"
    )
    assert [(row["name"], row["parts"], row["min_reliability"]) for row in rows] == [
        ("press", 1000, 0.995),
        ("oven", 1200, 0.995),
    ]
    Path("records.txt").write_text("Log\r\n\r\n" + (DATA / "records.csv").read_text().replace(",", "\t"), "utf-16")
    with warnings.catch_warnings(action="error"):
        assert wearout.fit("records.txt", by="Asset") == wearout.fit(DATA / "records.csv", by="asset")


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
@pytest.mark.parametrize("names", [["Kühler"], ["Kühler", "Mühle", "Förderer"], ["給水ポンプ"]])
def test_stray_bytes_do_not_garble_the_rest(mark, names):
    saved = mark + text([[name, *ROWS[0][1:]] for name in names]).encode() + b"Fan \xe9,2,1,9,0\n"
    with pytest.warns(wearout.WearoutWarning, match=f"1 byte, starting in row {len(names) + 2}"):
        assert [row["asset"] for row in fleet(saved)] == [*names, "Fan é"]


def test_a_header_over_two_rows_asks_which_column_is_meant():
    saved = "Item,Beta,,Eta,failure_cost\n,Low,High,h,\nBelt,1.5,3,10,9\n"
    with pytest.raises(wearout.InputError, match=r"'Beta \(Low\)' and 'Beta \(High\)' could each be shape"):
        fleet(saved)
    assert [(row["shape"], row["scale"]) for row in fleet(saved, columns={"shape": "Beta (High)"})] == [(3, 10)]


def test_control_characters_do_not_reach_the_terminal(capsys):
    name = "a\x1b[2J\x9b\x07\u202eb"
    show_table([name], [[name]])
    assert capsys.readouterr().out.split()[::2] == ["a[2Jb"] * 2
    with pytest.raises(wearout.InputError, match=r"Choose from: a\[2Jb, shape"):
        fleet(f"{name},shape\n1,2\n", columns={"scale": "zzz"})
