"""The rarer XML of an xlsx file changes no cell."""

import pytest
from books import Shown, edited, unpack, written
from reading import cells, numbers, opened

PLAIN = [["asset", "shape", "scale"], ["A", 2.5, 10]]
ROW = '<row r="{0}"><c r="B{0}"><v>{1}</v></c></row>'.format


def either(choice, fallback=None, prefix="mc:"):
    forms = f'<{prefix}Choice Requires="x">{choice}</{prefix}Choice>' * 2
    forms += "" if fallback is None else f"<{prefix}Fallback>{fallback}</{prefix}Fallback>"
    return f"<{prefix}AlternateContent>\n{forms}\n</{prefix}AlternateContent>"


OFFERS = {
    "a fallback": lambda xml: either("<other/>", xml),
    "the same twice": lambda xml: either(xml, xml, "ns1:"),
    "no fallback": either,
    "nested": lambda xml: either(either(xml, xml), either("", xml, "")),
    "an empty fallback": lambda xml: either(xml, "") + xml,
}
PIECES = {
    "style": ("styles", '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId', "/>"),
    "styles": ("styles", "<cellXfs", "</cellXfs>"),
    "format": ("styles", "<numFmt ", "/>"),
    "formats": ("styles", "<numFmts", "</numFmts>"),
    "sheet": ("workbook", "<sheet ", "/>"),
    "string": ("sharedStrings", "<si>", "</si>"),
    "text": ("sharedStrings", "<t>", "</t>"),
    "row": ("worksheets/sheet1", '<row r="2"', "</row>"),
    "cell": ("worksheets/sheet1", '<c r="B2"', "</c>"),
}


@pytest.mark.parametrize("offer", OFFERS.values(), ids=OFFERS)
@pytest.mark.parametrize(("part", "start", "end"), PIECES.values(), ids=PIECES)
def test_alternative_content_is_read_once(offer, part, start, end):
    path = written("xlsx", [["asset", "Discount rate (%)"], ["A", Shown(0.05, "0.000%", "")]])
    xml = unpack(path)[f"xl/{part}.xml"].decode()
    piece = start + xml.partition(start)[2].partition(end)[0] + end
    table = opened(edited(path, (piece, offer(piece))))
    assert (table.headers, cells(table), numbers(table, 1)) == (["asset", "Discount rate (%)"], ["A|0.05"], [0.05])


@pytest.mark.parametrize("chunk", [7, 60, 100, 1000])
def test_usual_rows_in_a_choice_are_not_read(chunk, monkeypatch):
    monkeypatch.setattr("wearout.tables.read.workbooks.archive._CHUNK", chunk)
    rows = either("".join(ROW(row, 9) for row in range(3, 30)), ROW(3, 4))
    assert numbers(opened(edited(written("xlsx", PLAIN), ("</sheetData>", f"{rows}</sheetData>"))), 1) == [2.5, 4]


@pytest.mark.parametrize("prefix", ["xdr:", "d:", ""])
def test_the_place_of_a_button_is_no_row(prefix):
    anchor = f"<anchor><from><{prefix}col>1</{prefix}col><{prefix}row>0</{prefix}row></from></anchor>"
    last = ROW(1_048_576, 3)
    path = edited(written("xlsx", PLAIN), ("</sheetData>", f"{last}</sheetData><controls>{anchor * 2}</controls>"))
    assert numbers(opened(path), 1) == [2.5, 3]


@pytest.mark.parametrize("wrapping", ["<![CDATA[{}]]>", "<!--{}-->", "<?note {}?>"])
def test_marks_in_text_are_not_nesting(wrapping):
    marks = "<a " * 2_000
    path = edited(written("xlsx", PLAIN), ("<t>A</t>", f"<t>A{wrapping.format(marks + '.')}</t>"))
    assert cells(opened(path)) == [f"A{marks}.|2.5|10" if "CDATA" in wrapping else "A|2.5|10"]


@pytest.mark.parametrize("formula", ["", "<f>B1</f>"])
@pytest.mark.parametrize(
    ("code", "stored", "hours"),
    [
        ("[h]:mm", "PT36H30M0.000S", 36.5),
        ("[h]:mm", "P1DT12H", 36),
        ("[h]:mm", "-P0Y0M0DT1.5H", -1.5),
        ("[h]:mm", "07:30:00", 7.5),
        ("[mm]:ss", "14:29:59.9999999999968050", 14.5),
        ("[h]:mm", "1899-12-30T07:30:00", 7.5),
        ("[h]:mm", "1900-03-01T06:00:00Z", 61 * 24 + 6),
        ("General", "PT7H30M", 7.5),
        ("[h]:mm", "1900-01-01T12:00:00", "bad"),  # 36 hours to some programs, and 60 to others
        ("[h]:mm", "P1M", "bad"),
        ("h:mm", "07:30:00", "bad"),
        ("yyyy-mm-dd", "2023-03-15", "bad"),
    ],
)
def test_durations_stored_as_iso_text(code, stored, hours, formula):
    path = written("xlsx", [["Age (h)"], [1], [Shown(9, code, "")]])
    assert numbers(opened(edited(path, ("><v>9</v>", f' t="d">{formula}<v>{stored}</v>'))), 0) == [1, hours]
