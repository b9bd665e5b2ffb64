"""A small file is read or refused at once, however far its cells lie or its parts unpack."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from books import Page, edited, written
from reading import cells, faults, numbers, opened

import wearout
from wearout.tables.cells.headers import output_names

PLAIN = [["asset", "shape", "scale"], ["A", 2.5, 10]]


def xlsx_with(rows, after=""):
    return edited(written("xlsx", PLAIN), ("</sheetData>", f"{rows}</sheetData>{after}"))


def ods_with(cell, rows, columns):
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated='
    return edited(
        written("ods", PLAIN),
        ("</table:table>", f'{row}"{columns}" {cell}</table:table-cell></table:table-row></table:table>'),
    )


def parquet_with(note, rows):
    notes = pa.DictionaryArray.from_arrays(pa.repeat(0, rows), [note])
    pq.write_table(pa.table({"shape": pa.repeat(2, rows), "note": notes}), "t.parquet", store_schema=False)
    return Path("t.parquet")


def test_empty_cells_cost_nothing():
    assert cells(opened(xlsx_with('<row r="16000"><c r="XFD16000" s="0"/></row>'))) == ["A|2.5|10"]
    assert cells(opened(ods_with(">", 1_048_574, 16_384))) == ["A|2.5|10"]
    assert cells(opened(xlsx_with("", '<mergeCells><mergeCell ref="D2:XFD1048576"/></mergeCells>'))) == ["A|2.5|10"]
    far = xlsx_with('<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>')
    assert faults(opened(far)) == ["row 1000000 has more cells than the header"]


ONE = 'office:value-type="float" office:value="1">'
REFUSED = {
    "over the limit of 1,048,576": lambda: xlsx_with('<row r="2000000000"><c><v>1</v></c></row>'),
    "row 3 is over the limit of 16,384 columns": lambda: xlsx_with(f"<row>{'<c/>' * 17_000}</row>"),
    "t.ods, row 3 is over the limit": lambda: ods_with(ONE, 1, 10**9),
    "too many tags": lambda: xlsx_with("<!---->" * 900_000),
    "t.xlsx has a cell over": lambda: xlsx_with(f'<row r="3" a="{" " * 5_000_000}"/>'),
    "limit of 5,000": lambda: "shape" + ",x" * 5_000 + "\n1\n",
    "nested": lambda: xlsx_with("<a>" * 200_000 + "</a>" * 200_000),
    "nested over": lambda: xlsx_with("<a>/>" * 2_000 + "</a>" * 2_000),
    "document type": lambda: edited(written("xlsx", PLAIN), ("<sst ", '<!DOCTYPE a [<!ENTITY b "c">]><sst ')),
    "out of order": lambda: xlsx_with('<row r="1"><c><v>1</v></c></row>'),
    "t.ods grows past": lambda: ods_with(ONE, 1_000_000, 16_000),
    "t.xlsx grows past": lambda: written("xlsx", [PLAIN[0], *[["x" * 32_000]] * 3_000]),
    "t.parquet grows past": lambda: parquet_with("x" * 100_000, 60_000),
    "t.csv grows past": lambda: "shape" + ",x" * 4_000 + "\n" + "1\n" * 20_000,
    "ods has a cell over the limit of 1,000,000": lambda: ods_with(
        '><text:p><text:s text:c="9999999999"/></text:p>', 1, 1
    ),
    "cell .*over the limit of 1,000,000 char": lambda: f'shape,note\n1,a\n2,"{("x" * 200_000 + chr(10)) * 6}"\n',
    "line 2 is over the limit": lambda: "shape\n" + "1," * 2_100_000,
    "17,001 columns": lambda: "shape" + ",x" * 17_000 + "\n1\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_past_a_limit_is_refused(message):
    with pytest.raises(wearout.InputError, match=message):
        numbers(opened(REFUSED[message]()), 0)


@pytest.mark.parametrize("rows_before", [0, 300])
def test_a_cell_on_one_line_has_the_same_limit(rows_before):
    start = "shape,note\n" + "1,a\n" * rows_before
    assert len(cells(opened(f"{start}2,{'x' * 1_000_000}\n"))[-1]) == 1_000_002
    for content in (f"{start}2,{'x' * 1_000_001}\n", f"{'x' * 1_000_001}\n{start}2,a\n"):
        with pytest.raises(wearout.InputError, match="over the limit of 1,000,000 char"):
            cells(opened(content))


def test_among_forty_sheets():
    others = [Page([[f"text {row}", row] for row in range(20)], f"s{number}") for number in range(40)]
    assert cells(opened(written("xlsx", *others, PLAIN))) == ["A|2.5|10"]


@pytest.mark.parametrize("rows_before", [0, 300])
def test_a_long_note_is_kept_whole(rows_before):
    note = "word\n" * 40_000 + "end"
    assert cells(opened("shape,note\n" + "1,a\n" * rows_before + f'2,"{note}"\n'))[-1] == f"2|{note}"


def test_a_cell_of_spaces_is_no_number():
    assert numbers(opened("shape,n\n" + "".join(f"-{' ' * count}x,1\n" for count in (390, 100_000))), 0) == ["bad"] * 2


def test_equal_headers_get_different_names():
    names = output_names(["x"] * 16_000 + ["x_2"], {"x_3"})
    assert (names[:3], len(set(names))) == (["x", "x_2", "x_4"], 16_001)


def test_a_device_is_not_read():
    if not Path("/dev/zero").exists():
        pytest.skip("there is no such device")
    with pytest.raises(wearout.InputError, match="pipe or a device"):
        opened(Path("/dev/zero"))
    with pytest.raises(wearout.InputError, match="pipe or a device"):
        wearout.sweep("/dev/zero", "out")
