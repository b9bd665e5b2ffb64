"""Where the header is, what it says, and which cell belongs to which column."""

import datetime
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import cells, faults, numbers, opened

import wearout
from wearout.tables.cells.units import Stated


@pytest.mark.parametrize(
    ("text", "headers", "rows"),
    [
        ("12\n30.5\n7\n", ["column 1"], ["12", "30.5", "7"]),
        ("\ufeff12\n7", ["column 1"], ["12", "7"]),
        ("12\n", ["column 1"], ["12"]),
        ("12,5\n30\n7,25\n", ["column 1"], ["12,5", "30", "7,25"]),
        ("Kilocycles\n12\n7\n", ["Kilocycles"], ["12", "7"]),
        ("Kilocycles\n12,5\n7,25\n", ["Kilocycles"], ["12,5", "7,25"]),
        ("12,Failure\n30,Suspension\n", ["column 1", "column 2"], ["12|Failure", "30|Suspension"]),
        ("12,\n30,S\n", ["column 1", "column 2"], ["12|", "30|S"]),
        ("P1,2020-03-01\nP2,2021-05-17\n", ["column 1", "column 2"], ["P1|2020-03-01", "P2|2021-05-17"]),
        ("12 F\n30 S\n", ["column 1", "column 2"], ["12|F", "30|S"]),
        ("Tag,2021,2022\na,5,9\n", ["Tag", "2021", "2022"], ["a|5|9"]),
        ("Tag,Site\na,north\n", ["Tag", "Site"], ["a|north"]),
    ],
)
def test_no_row_is_lost_for_want_of_a_known_header(text, headers, rows):
    table = opened(text, name="t.txt")
    assert (table.headers, cells(table)) == (headers, rows)
    assert table.has_header == (headers[0] != "column 1")


@pytest.mark.parametrize("second", ["P2,8,hours,Failure", "P2,n/a,hours,Failure", "P2,,days,Failure"])
def test_a_data_row_is_never_the_header(second):
    table = opened(f"Tag,Span,Unit,Result\nP1,5,hours,Suspension\n{second}\nP3,9,hours,Suspension\n")
    assert table.headers == ["Tag", "Span", "Unit", "Result"]
    assert len(cells(table)) == 3


def test_a_block_of_particulars_above_the_header_is_skipped():
    table = opened("Site,Date,Number\nNorth,2024-01-01,7\nasset,shape,scale,2024\na,2,10,3\n")
    assert (table.headers, cells(table)) == (["asset", "shape", "scale", "2024"], ["a|2|10|3"])


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Hours\tEvent\t\tCount\n4\tRight\t39\n10\tLeft\t4\n", ["4|Right|39", "10|Left|4"]),
        ("\tHours\tMode\t\tEvent\n\t4\tLeak\t\tF\n\t6\tCensored\tS\n", ["4|Leak|F", "6|Censored|S"]),
        ("Hours\tEvent\tCount\n4\t\tRight\t39\n10\t\tLeft\t\t4\n", ["4|Right|39", "10|Left|4"]),
        ("Hours\tEvent\tCount\n4\t\t39\n10\tLeft\t4\n\tLeft\t\n", ["4||39", "10|Left|4", "|Left|"]),
        ("Hours\tEvent\tCount\n4\t\t39\n10\tLeft\n", ["4||39", "10|Left|"]),
        ("Hours\t\tCount\n4\tx\t39\n10\t\t4\n", ["4|x|39", "10||4"]),
        ("Hours\tCount\tEntry\t\n4\t\t39\tcheck\n10\t2\t4\t\n", ["4||39|check", "10|2|4|"]),
    ],
)
def test_runs_of_tabs_line_columns_up_unless_they_are_empty_cells(text, rows):
    assert cells(opened(text)) == rows


def test_a_short_row_among_lined_up_ones_is_flagged():
    table = opened("Hours\tEvent\t\tCount\n4\tRight\t39\n5\tLeft\t2\n6\t\t3\n")
    assert faults(table) == ["row 4 lacks a cell, and its tabs do not show which"]


@pytest.mark.parametrize(
    ("top", "headers"),
    [
        ("Item,shape,scale,Discount rate\n,-,h,%", ["Item", "shape", "scale (h)", "Discount rate (%)"]),
        ("Item,shape,scale,Discount\n,,,rate", ["Item", "shape", "scale", "Discount rate"]),
        (",,Weibull,Discount\nItem,shape,scale,rate", ["Item", "shape", "scale", "Discount rate"]),
        (",Weibull,,Discount rate\nItem,shape,scale,", ["Item", "shape", "scale", "Discount rate"]),
        ("Item,shape,,scale\n,Low,High,", ["Item", "shape (Low)", "shape (High)", "scale"]),
        ("Item,shape,shape,scale\nItem,Low,High,scale", ["Item", "shape (Low)", "shape (High)", "scale"]),
        ("Fleet,North,,\nItem,shape,scale,Note", ["Item", "shape", "scale", "Note"]),
    ],
)
def test_a_header_over_two_rows(top, headers):
    table = opened(f"{top}\nBelt,2,10,5\n")
    assert (table.headers, cells(table)) == (headers, ["Belt|2|10|5"])


def test_a_first_row_without_numbers_is_not_half_of_the_header():
    assert cells(opened("Item,shape,scale\nBelt,n/a,ask Jo\nFan,2,10\n")) == ["Belt|n/a|ask Jo", "Fan|2|10"]


@pytest.mark.parametrize("make", [pa.table, pd.DataFrame, pl.DataFrame])
def test_durations_are_counted_in_the_unit_of_their_header(make):
    spans = [datetime.timedelta(hours=36), None]
    table = opened(make({"Age (h)": spans, "Days": spans, "age": spans, "n": [1, 2]}))
    assert [table.unit_of(column) for column in range(4)] == [Stated("hours"), Stated("days"), Stated("days"), None]
    assert (numbers(table, 0), numbers(table, 1)) == ([36, None], [1.5, None])
    assert cells(table)[0] == "36 hours|1.5 days|1.5 days|1"
    with pytest.warns(wearout.WearoutWarning, match="'age' were read in days"):
        assert numbers(table, 2) == [1.5, None]
    table.read_durations_in("minutes")
    assert (numbers(table, 0), numbers(table, 2)) == ([36, None], [2160, None])


def test_a_pandas_header_of_two_levels():
    frame = pd.DataFrame({("shape", "Unnamed: 0_level_1"): [2], ("scale", "h"): [10]})
    assert opened(frame).headers == ["shape", "scale (h)"]


def test_decimals_say_nothing_of_the_decimal_mark():
    table = opened(pa.table({"shape": [Decimal("2.500")], "scale": ["10,5"]}))
    (rows,) = table.rows([0, 1])
    assert (rows.numbers[0][0], rows.numbers[1][0]) == (2.5, 10.5)


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["a", "b"])])
def test_polars_categories_are_text(kind):
    frame = pl.DataFrame({"asset": pl.Series(["b", None], dtype=kind), "shape": [2, 3]})
    assert cells(opened(frame)) == ["b|2", "|3"]


@pytest.mark.parametrize("place", [slice(4, 60), slice(-40, -8), slice(-4, None)])
def test_a_damaged_parquet_file_gets_the_blame(place):
    pq.write_table(pa.table({"shape": range(5000)}), "t.parquet")
    content = bytearray(Path("t.parquet").read_bytes())
    content[place] = b"\xff" * len(content[place])
    Path("t.parquet").write_bytes(content)
    with pytest.raises(wearout.InputError, match=r"Cannot read t\.parquet"):
        cells(opened(Path("t.parquet")))


@pytest.mark.parametrize("first", ["tag,shape,scale\n", "Export of May\nTag,Shape,Scale\n", ""])
@pytest.mark.parametrize("gap", ["", "\n", "\nExport of June\n"])
def test_an_export_above_a_fuller_one_is_not_lost_in_silence(first, gap):
    text = f"{first}a,2,100,\nb,3,200,\nc,2,300,\n{gap}tag,shape,scale,discount_rate\nd,2,400,\n"
    with pytest.warns(wearout.WearoutWarning, match="3 rows above the header"):
        assert cells(opened(text)) == ["d|2|400|"]


def test_a_second_header_is_flagged_unless_it_moves_the_columns():
    table = opened("tag,shape,scale\na,2,100\nTag,Shape,Scale\nb,3,200\n")
    assert faults(table) == ["row 3, column 'tag': a row must describe one item, not 'Tag'"]
    with pytest.raises(wearout.InputError, match="row 3 is a second header, which has 'scale' under 'shape'"):
        cells(opened("tag,shape,scale\na,2,100\ntag,scale,shape\nb,200,3\n"))


def test_only_a_total_that_names_no_item_is_one():
    rows = ["Total station,Acme,2", "b,Total,2", "b Total,,4", "c Total,Acme,2", ",Total:,8", "Subtotal (4),,8"]
    table = opened("\n".join(["tag,maker,shape", *rows]))
    assert {fault[:5] for fault in faults(table)} == {"row 4", "row 6", "row 7"}
