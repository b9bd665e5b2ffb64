"""An ods cell means what it shows, whichever program stored it."""

import pytest
from books import Page, Shown, edited, pack, unpack, written
from reading import cells, numbers, opened

HEADER = ["asset", "shape"]
ZERO = 'office:value-type="float" office:value="0"'


def cell(attributes, shown):
    return Shown(0, "", f"{attributes}><text:p>{shown}</text:p>")


@pytest.mark.parametrize(
    "error", ["#DIV/0!", "#N/A", "#NAME?", "#SPILL!", "#GETTING_DATA", "#¡VALOR!", "#ДЕЛ/0!", "Err:502", "Fehler:522"]
)
def test_an_error_stored_as_zero_is_an_error(error):
    stored = [
        f'table:formula="of:=1/0" {ZERO}',
        ZERO,
        'office:value-type="percentage" office:value="0"',
        'office:value-type="currency" office:value="0.0"',
        'office:value-type="time" office:time-value="PT00H00M00S"',
        'office:value-type="date" office:date-value="1899-12-30"',
        'office:value-type="boolean" office:boolean-value="false"',
    ]
    table = opened(written("ods", [HEADER, *(["A", cell(each, error)] for each in stored)]))
    assert (numbers(table, 1), cells(table)) == (["bad"] * len(stored), [f"A|{error}"] * len(stored))


def test_an_error_known_only_by_its_type_and_numbers_that_look_like_errors():
    column = [cell(f'calcext:value-type="error" {ZERO}', "?"), cell(f'{ZERO} calcext:value-type="error"', "")]
    column += [cell(ZERO, shown) for shown in ("###", "#0", "-", "none")]
    column += [cell('office:value-type="float" office:value="502"', "Lot:502")]
    table = opened(written("ods", [HEADER, *(["A", each] for each in column)]))
    assert numbers(table, 1) == ["bad", "bad", 0, 0, 0, 0, 502]


STYLES = (
    '<number:time-style style:name="N1" number:truncate-on-overflow="{}"><number:hours/></number:time-style>'
    '<style:style style:name="Hours" style:family="table-cell" style:data-style-name="N1"/>'
)
CHILD = '<style:style style:name="ce1" style:family="table-cell" style:parent-style-name="Hours"/>'
COLUMNS = '<table:table-column table:number-columns-repeated="2"/><table:table-column table:default-cell-style-name='
STYLED = {
    "cell": ("office:time-value", 'table:style-name="ce1" office:time-value'),
    "row": ("table:visibility", 'table:default-cell-style-name="ce1" table:visibility'),
    "column": ('"shown">', f'"shown">{COLUMNS}"Hours"/>'),
}


@pytest.mark.parametrize("styled", STYLED.values(), ids=STYLED)
@pytest.mark.parametrize("part", ["content.xml", "styles.xml"])
@pytest.mark.parametrize(("wraps", "hours"), [("false", 7.5), ("true", "bad")])
def test_a_style_tells_a_short_duration_from_a_time_of_day(styled, part, wraps, hours):
    time = cell('office:value-type="time" office:time-value="PT07H30M00S"', "7:30")
    path, styles = written("ods", [[*HEADER, "Age (h)"], ["A", 2, time]]), STYLES.format(wraps)
    if part == "styles.xml":
        pack(path, unpack(path) | {part: f"<office:styles>{styles}</office:styles>"})
        styles = ""
    edited(path, styled, ("<office:automatic-styles>", f"<office:automatic-styles>{styles}{CHILD}"))
    assert numbers(opened(path), 2) == [hours]


def test_a_merge_is_repeated_with_its_row():
    path = written("ods", Page([[*HEADER, "scale"], ["A", 2, None]], merges=[(1, 1, 1, 2)]))
    edited(path, ("-row><table:table-row ", '-row><table:table-row table:number-rows-repeated="3" '))
    assert cells(opened(path)) == ["A|2|2"] * 3


def test_a_merge_is_repeated_with_its_cell():
    path = written("ods", Page([[*HEADER, "scale"], ["A", 2], ["B", None]], merges=[(1, 1, 2, 1)]))
    edited(path, ('office:value="2"', 'office:value="2" table:number-columns-repeated="2"'))
    assert cells(opened(path)) == ["A|2|2", "B|2|2"]


@pytest.mark.parametrize(
    "text",
    [
        "<text:ruby><text:ruby-base>弁</text:ruby-base><text:ruby-text>べん</text:ruby-text></text:ruby>A",
        "<text:span><t:ruby>\n<t:ruby-base>弁</t:ruby-base>\n<t:ruby-text>べ<t:s/>ん</t:ruby-text></t:ruby></text:span>A",
        "弁<office:annotation><text:p>Ask</text:p></office:annotation>A",
    ],
)
def test_a_reading_or_a_comment_is_not_part_of_the_text(text):
    assert cells(opened(written("ods", [HEADER, [cell('office:value-type="string"', text), 2]]))) == ["弁A|2"]
