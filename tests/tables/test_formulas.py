"""A formula is read as its saved result, and never as the 0 or the gap that stands in for one."""

import struct
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from books import UNCALCULATED, WRITERS, Page, Shown, edited, pack, unpack, written
from openpyxl.worksheet.formula import ArrayFormula
from reading import numbers, opened

from wearout.tables.read.workbooks import sheet

HEADER = ["asset", "shape", "scale"]


def with_last_result(path, number):
    """A workbook in which the last of the formulas has a saved result."""
    xlwt_formula = struct.pack("<Q", 0xFFFF000000000003)
    old, new = {
        ".xlsx": (b"</f><v>0<", b"</f><v>%d<" % number),
        ".xls": (xlwt_formula, struct.pack("<d", number)),
        ".xlsb": (bytes(8) + b"\0\0\x03", struct.pack("<d", number) + b"\0\0\x03"),
        ".ods": (b'office:value="0"', b'office:value="%d"' % number),
    }[path.suffix]
    if path.suffix == ".xls":
        before, _, after = path.read_bytes().rpartition(old)
        path.write_bytes(before.replace(old, bytes(8)) + new + after)
    else:
        parts = unpack(path)
        name = max(name for name, content in parts.items() if old in content)
        pack(path, parts | {name: new.join(parts[name].rsplit(old, 1))})
    return path


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("result", "zero"), [(7, 0), (0, "bad")])
def test_another_result_shows_that_a_zero_was_calculated(kind, result, zero):
    rows = [HEADER, ["A", UNCALCULATED]]
    assert numbers(opened(with_last_result(written(kind, [*rows, ["B", 2, UNCALCULATED]]), result)), 1) == [zero, 2]
    elsewhere = written(kind, rows, Page([[UNCALCULATED]], "Totals", is_hidden=True))
    assert numbers(opened(with_last_result(elsewhere, result)), 1) == [zero]


@pytest.mark.parametrize(
    ("other", "read"),
    [('t="str"><f>"a"</f><v>a</v>', 0), ('t="b"><f>1=1</f><v>1</v>', 0), ('t="str"><f>""</f><v></v>', "bad")],
)
def test_results_that_are_not_numbers(other, read):
    path = edited(written("xlsx", [HEADER, ["A", UNCALCULATED, 5]]), ("><v>5</v>", f" {other}"))
    assert numbers(opened(path), 1) == [read]


@pytest.mark.parametrize(("last", "read"), [("0", ["bad"] * 3), ("4", [0, "bad", 4])])
def test_a_shared_formula(last, read):
    path = edited(
        written("xlsx", [HEADER, ["A", 11], ["B", 12], ["C", 13]]),
        ("<v>11</v>", '<f t="shared" ref="B2:B4" si="0">C2</f><v>0</v>'),
        ("<v>12</v>", '<f t="shared" si="0"/>'),
        ("<v>13</v>", f'<f t="shared" si="0"/><v>{last}</v>'),
    )
    assert numbers(opened(path), 1) == read


def with_array(method, cells, first=0):
    with xlsxwriter.Workbook("t.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, HEADER)
        page.write_column(1, 0, [*"ABCDE"])
        page.write_row(4, 1, [0, 0])
        getattr(page, method)(cells, "=E2:F4", value=first)
    return Path("t.xlsx")


@pytest.mark.parametrize("method", ["write_array_formula", "write_dynamic_array_formula"])
@pytest.mark.parametrize(("first", "read"), [(0, "bad"), (5, 5)])
def test_an_uncalculated_array_has_no_zeros(method, first, read, monkeypatch):
    monkeypatch.setattr(sheet, "_BLOCK_CELLS", 4)  # so that the array crosses from block to block
    monkeypatch.setattr(sheet, "_BLOCK_ROWS", 1)
    table = opened(with_array(method, "B2:C4", first))
    assert (numbers(table, 1), numbers(table, 2)) == ([read, "bad", "bad", 0, None], ["bad"] * 3 + [0, None])


def test_an_uncalculated_dynamic_array_may_spill_down_to_the_next_filled_cell():
    assert numbers(opened(with_array("write_dynamic_array_formula", "B2")), 1) == ["bad"] * 3 + [0, None]
    assert numbers(opened(with_array("write_array_formula", "B2")), 1) == ["bad", None, None, 0, None]


@pytest.mark.parametrize(
    ("change", "read"), [((' fullCalcOnLoad="1"', ""), [0, 0, 0]), (('"B4"><v>0', '"B4"><v>3'), [0, 0, 3])]
)
def test_a_calculated_array_may_hold_zeros(change, read):
    assert numbers(opened(edited(with_array("write_array_formula", "B2:B4"), change)), 1)[:3] == read


def test_an_uncalculated_array_has_no_empty_cells():
    book = openpyxl.Workbook()
    for row in (HEADER, ["A", ArrayFormula("B2:B3", "=E2:E3")], ["B"], ["C"]):
        book.active.append(row)
    book.save("t.xlsx")
    assert numbers(opened(Path("t.xlsx")), 1) == ["bad", "bad", None]


def test_an_uncalculated_ods_array():
    path = written("ods", [HEADER, ["A", UNCALCULATED], ["B", 0], ["C", None], ["D", 0]])
    edited(path, ("table:formula", 'table:number-matrix-rows-spanned="3" table:formula'))
    assert numbers(opened(path), 1) == ["bad"] * 3 + [0]


def test_an_ods_formula_added_after_the_others_were_shown_is_uncalculated():
    shown = Shown(3, "", 'table:formula="of:=3" office:value-type="float" office:value="3"><text:p>3</text:p>')
    assert numbers(opened(written("ods", [HEADER, ["A", shown], ["B", UNCALCULATED]])), 1) == [3, "bad"]
