"""A sheet means what it shows, in every format of workbook."""

import datetime
import logging
import struct
from pathlib import Path

import pytest
import python_calamine
from books import NOT_AVAILABLE, UNCALCULATED, WRITERS, Page, Shown, edited, record, written
from reading import cells, faults, numbers, opened

import wearout
from wearout.tables.read.workbooks import formats, sheet

each_format = pytest.mark.parametrize("kind", WRITERS)
PLAIN = [["asset", "shape", "scale"], ["A", 2.5, 10]]


def as_float(number, code, shown):
    return Shown(number, code, f'office:value-type="float" office:value="{number}"><text:p>{shown}</text:p>')


def as_date(number, iso):
    return Shown(number, "d/m/yyyy", f'office:value-type="date" office:date-value="{iso}">')


def as_hours(hours):
    return Shown(hours / 24, "[h]:mm", f'office:value-type="time" office:time-value="PT{hours}H00M00S">')


@each_format
def test_values_are_those_that_calamine_finds(kind):
    rows = [["asset", "shape"], ["Kühler <é> 🔧", 0.1 + 0.2], ["弁\nA", -7], ["x" * 300, 12345678901], ["b", 1e-300]]
    table = opened(written(kind, rows))
    _, *theirs = python_calamine.load_workbook(f"t.{kind}").get_sheet_by_index(0).to_python()
    assert [row.split("|")[0] for row in cells(table)] == [row[0] for row in theirs] == [row[0] for row in rows[1:]]
    assert numbers(table, 1) == [row[1] for row in theirs] == pytest.approx([row[1] for row in rows[1:]], 1e-15, 0)


@each_format
def test_cells_pass_through_as_they_are_shown(kind):
    row = [as_float(123, "00000", "00123"), 12345678901, True, as_date(45000, "2023-03-15"), NOT_AVAILABLE, 2.5]
    assert cells(opened(written(kind, [[*"abcde", "shape"], row]))) == ["00123|12345678901|True|2023-03-15|#N/A|2.5"]


@each_format
@pytest.mark.parametrize(("header", "unmarked"), [("discount_rate", 5.1), ("Discount rate (%)", 0.051)])
def test_a_percentage_is_what_the_cell_shows(kind, header, unmarked):
    true = Shown(0.051, "0.0%", 'office:value-type="percentage" office:value="0.051">')
    literal = [as_float(5.1, code, "5.1%") for code in ('0.0"%"', "0.0\\%", '0.0" % a year"')]
    column = [true, *literal, "5.1%", as_float(5.1, "0.0_%", "5.1"), 5.1]
    table = opened(written(kind, [[header], *([cell] for cell in column)]))
    assert numbers(table, 0) == [0.051] * 5 + [unmarked] * 2


@pytest.mark.parametrize(
    ("form", "codes"),
    [
        (formats.PLAIN, ["General", "0.00E+00", '0 "days"', "0\\h", "[Red]0.0", "#,##0 [$Dhs-3801]", "0_m", "0;0%"]),
        (formats.DATE, ["d-mmm", "mmm", "[$-409]m/d/yy h:mm", 'yyyy"年"m"月"']),
        (formats.CLOCK, ["h:mm AM/PM", "mm:ss"]),
        (formats.ELAPSED, ["[h]:mm:ss", "[MM]:SS"]),
        (formats.PERCENT, ["0.0%;[Red]-0.0%", '0%" a year"']),
    ],
)
def test_number_formats(form, codes):
    assert {code: formats.form_of(code) for code in codes} == dict.fromkeys(codes, form)


@each_format
def test_what_is_not_a_number_is_neither_one_nor_empty(kind, caplog):
    caplog.set_level(logging.INFO, "wearout")
    column = [NOT_AVAILABLE, UNCALCULATED, as_date(45048, "2023-05-02"), True, None, 0]
    table = opened(written(kind, [["asset", "shape"], *(["A", cell] for cell in column)]))
    assert numbers(table, 1) == ["bad"] * 4 + [None, 0]
    assert "1 formula with no saved result, starting in row 3" in caplog.text


def test_a_formula_that_was_calculated_may_be_zero_or_empty():
    path = edited(written("xlsx", [["asset", "shape"], ["A", UNCALCULATED]]), (' fullCalcOnLoad="1"', ""))
    assert numbers(opened(path), 1) == [0]
    assert numbers(opened(edited(path, ("><f>1/20</f><v>0</v>", ' t="str"><f>""</f><v></v>'))), 1) == [None]


@each_format
def test_a_merged_cell_holds_for_all_that_it_covers(kind, monkeypatch):
    monkeypatch.setattr(sheet, "_BLOCK_CELLS", 4)  # so that merges cross from block to block
    monkeypatch.setattr(sheet, "_BLOCK_ROWS", 1)
    rows = [["Fleet"], ["life", "shape", "scale", "count"], ["gamma", 2, 10, 7], [None, 3, None, None]]
    rows += [[None, 4, 12, None], ["weibull", 5, 13, None], [None] * 4]
    merges = [(0, 0, 0, 3), (2, 0, 4, 0), (2, 2, 3, 2), (4, 2, 4, 3), (5, 0, 6, 0), (5, 1, 6, 1)]
    table = opened(written(kind, Page(rows, merges=merges)))
    assert cells(table) == ["gamma|2|10|7", "gamma|3|10|", "gamma|4|12|12", "weibull|5|13|"]
    assert numbers(table, 2) == [10, 10, 12, 13]


@each_format
def test_a_header_merged_over_two_rows(kind):
    rows = [["Item", "Weibull", None, "Discount\nrate"], [None, "shape", "scale", None], ["A", 2, 10, 0.08]]
    table = opened(written(kind, Page(rows, merges=[(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 1, 3)])))
    assert (table.headers[1:], cells(table)) == (["shape", "scale", "Discount rate"], ["A|2|10|0.08"])


@each_format
def test_hidden_rows_are_used_and_named(kind):
    page = Page([["Title"], *PLAIN, ["B", 3, 10], [], ["C", 4, 10]], hidden_rows=(0, 3, 4))
    with pytest.warns(wearout.WearoutWarning, match="1 hidden row, starting at row 4"):
        assert numbers(opened(written(kind, page)), 1) == [2.5, 3, 4]


@each_format
def test_the_visible_sheet_with_the_table_is_chosen(kind):
    old = Page([PLAIN[0], ["old", 9, 9]], "Old", is_hidden=True)
    path = written(kind, Page([["Notes"]], "Notes"), old, Page([], "Empty"), PLAIN)
    assert (cells(opened(path)), cells(opened(path, sheet="Old"))) == (["A|2.5|10"], ["old|9|9"])
    with pytest.raises(wearout.InputError, match="tables on sheets 'North' and 'Fleet'"):
        opened(written(kind, Page(PLAIN, "North"), PLAIN))


@each_format
@pytest.mark.parametrize(("is_1904", "serial"), [(False, 45000), (True, 43538)])
def test_both_systems_of_dates(kind, is_1904, serial):
    table = opened(written(kind, [["installed"], [as_date(serial, "2023-03-15")]], is_1904=is_1904))
    (theirs,) = python_calamine.load_workbook(f"t.{kind}").get_sheet_by_index(0).to_python()[1]
    assert cells(table) == [str(theirs)] == ["2023-03-15"]
    assert table.epoch + datetime.timedelta(serial) == datetime.datetime(2023, 3, 15)


@each_format
def test_elapsed_times_are_durations(kind):
    table = opened(written(kind, [["Age (h)"], [as_hours(1234)], [as_hours(7)], [50]]))
    assert (list(table.durations), numbers(table, 0)) == ([0], [1234, 7, 50])


@each_format
def test_numbers_do_not_settle_the_marks_in_text(kind):
    with pytest.raises(wearout.InputError, match="row 3, column 'scale'"):
        numbers(opened(written(kind, [*PLAIN[:1], ["A", 2, 10.5], ["B", 2, "1.250"]])), 2)


def test_a_cell_beside_the_table_is_flagged():
    rows = PLAIN + [PLAIN[1]] * 250 + [[*PLAIN[1], None, 7], [*PLAIN[1], None, " "]]
    assert faults(opened(written("xlsx", rows))) == ["row 253 has more cells than the header"]


XLSX_DIALECTS = {
    "strict": [
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/relationships", "purl.oclc.org/ooxml/officeDocument/r"),
    ],
    "prefixes": [("<worksheet ", '<worksheet xmlns:x="x" '), ("<c ", "<x:c "), ("</c>", "</x:c>")],
    "empty styles": [('<fill><patternFill patternType="none"/></fill>', "<fill/>"), ('<c r="B2"', '<c r="B2" s="99"')],
    "no addresses": [(f' r="{place}"', "") for place in ("A1", "B1", "C1", "A2", "B2", "C2", "1", "2")],
    "indented": [("><", ">\n  <")],
    "absolute targets": [('Target="worksheets', 'Target="/XL/worksheets')],
    "escapes": [("<t>shape</t>", "<t>shape_x000D_\n</t>"), ("<t>A</t>", "<t>_x0041_</t>")],
    "runs and readings": [("<t>shape</t>", "<r><t>sh</t></r><r><t>ape</t></r><rPh><t>シェイプ</t></rPh>")],
    "inline text": [('t="s"><v>3</v>', 't="inlineStr"><is><r><t>A</t></r><rPh><t>エー</t></rPh></is>')],
    "formatted gaps": [('<c r="C2"><v>10</v></c>', '<c r="C2"><v>10</v></c><c r="D2" s="0"/><c r="E2" s="0"/>')],
}


@pytest.mark.parametrize("changes", XLSX_DIALECTS.values(), ids=XLSX_DIALECTS)
def test_xlsx_as_other_programs_write_it(changes):
    table = opened(edited(written("xlsx", PLAIN), *changes))
    assert (table.headers, cells(table)) == (PLAIN[0], ["A|2.5|10"])


@pytest.mark.parametrize("chunk", [7, 150, 1000])
def test_usual_rows_and_others_may_alternate(chunk, monkeypatch):
    monkeypatch.setattr("wearout.tables.read.workbooks.archive._CHUNK", chunk)
    names = [NOT_AVAILABLE if number % 9 == 0 else "Kühler" for number in range(60)]
    path = written("xlsx", [["asset", "shape"], *([name, number] for number, name in enumerate(names))])
    edited(path, ('<row r="58"', '<!-- </row><row r="58"><c r="B58"><v>0</v></c></row> --><row r="58"'))
    assert cells(opened(path)) == [f"{'Kühler' if number % 9 else '#N/A'}|{number}" for number in range(60)]


def test_a_long_serial_number_keeps_its_digits():
    path = edited(written("xlsx", PLAIN), ('t="s"><v>3</v>', "><v>1234567890123456789</v>"))
    assert cells(opened(path)) == ["1234567890123456789|2.5|10"]


@pytest.mark.parametrize("bits", [250 << 2 | 3, 0x40040000, 0x406F4001])
def test_xlsb_compact_numbers_in_short_cells(bits):
    real = record(5, struct.pack("<IId", 1, 0, 2.5))
    assert cells(opened(edited(written("xlsb", PLAIN), (real, record(13, struct.pack("<II", 0, bits)))))) == [
        "A|2.5|10"
    ]


def test_an_ods_time_with_negative_minutes():
    path = edited(written("ods", [["Age (h)"], [as_hours(1234)]]), ("00M00S", "0-1M59.999999999S"))
    assert numbers(opened(path), 0) == [1234]


def test_ods_repeats_comments_and_spaces():
    path = edited(
        written("ods", [[*PLAIN[0], "count"], PLAIN[1]]),
        ('office:value="2.5"', 'office:value="2.5" table:number-columns-repeated="2"'),
        ("<text:p>A", '<office:annotation><text:p>Ask</text:p></office:annotation><text:p>A<text:s text:c="2"/>B'),
        ("</table:table-row><table:table-row ", '</table:table-row><table:table-row table:number-rows-repeated="2" '),
    )
    assert cells(opened(path)) == ["A  B|2.5|2.5|10"] * 2


@each_format
def test_a_workbook_is_known_by_its_content_and_blamed_for_its_damage(kind):
    content = written(kind, PLAIN).read_bytes()
    assert cells(opened(content, "export.dat")) == ["A|2.5|10"]
    with pytest.raises(wearout.InputError, match=f"t.{kind} is not a readable {kind} workbook"):
        opened(content[: len(content) // 3], f"t.{kind}")


def test_exports_that_are_only_called_xls():
    assert cells(opened("asset\tshape\nA\t2\n", "t.xls")) == ["A|2"]
    with pytest.raises(wearout.InputError, match="web page or XML"):
        opened("\ufeff<html><table><tr><td>shape</td></tr></table></html>", "t.xls")


def test_a_password_is_named():
    manifest = "<manifest><encryption-data checksum='1'/></manifest>"
    with pytest.raises(wearout.InputError, match="password"):
        opened(edited(written("ods", PLAIN), ("<manifest/>", manifest)))
    content = written("xls", PLAIN).read_bytes()
    renamed = "EncryptedPackage".encode("utf-16-le")
    at = content.index("Workbook".encode("utf-16-le"))
    Path("t.xlsx").write_bytes(content[:at] + renamed + content[at + len(renamed) :])
    with pytest.raises(wearout.InputError, match="password"):
        opened(Path("t.xlsx"))
