"""Writing one description of a workbook in each of the four formats."""

import struct
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt


@dataclass(frozen=True)
class Shown:
    """A number with a format. `ods` is what that format's cell holds, since it stores no serial dates."""

    number: float
    code: str
    ods: str


UNCALCULATED, NOT_AVAILABLE = object(), object()


@dataclass
class Page:
    rows: list
    title: str = "Fleet"
    merges: list = field(default_factory=list)  # top, left, bottom and right, from 0
    hidden_rows: tuple = ()
    is_hidden: bool = False

    def cells(self):
        return [(r, c, cell) for r, row in enumerate(self.rows) for c, cell in enumerate(row) if cell is not None]


def _xlsx(path, pages, is_1904):
    with xlsxwriter.Workbook(path, {"date_1904": is_1904}) as book:
        for page in pages:
            sheet = book.add_worksheet(page.title)
            sheet.hide() if page.is_hidden else sheet.activate()
            for merge in page.merges:
                sheet.merge_range(*merge, "")
            for row in page.hidden_rows:
                sheet.set_row(row, options={"hidden": True})
            for row, column, cell in page.cells():
                if isinstance(cell, Shown):
                    sheet.write(row, column, cell.number, book.add_format({"num_format": cell.code}))
                elif cell is NOT_AVAILABLE:
                    sheet.write_formula(row, column, "=NA()", value="#N/A")
                else:
                    sheet.write(row, column, "=1/20" if cell is UNCALCULATED else cell)


def _xls(path, pages, is_1904):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    for page in pages:
        sheet = book.add_sheet(page.title, cell_overwrite_ok=True)
        sheet.visibility = int(page.is_hidden)
        for top, left, bottom, right in page.merges:
            sheet.merge(top, bottom, left, right)
        for row in page.hidden_rows:
            sheet.row(row).hidden = True
        for row, column, cell in page.cells():
            if isinstance(cell, Shown):
                sheet.write(row, column, cell.number, xlwt.easyxf(num_format_str=cell.code))
            elif cell is NOT_AVAILABLE:
                sheet.row(row).set_cell_error(column, 42)
            else:
                sheet.write(row, column, xlwt.Formula("1/20") if cell is UNCALCULATED else cell)
    book.save(path)


def record(kind, *parts):
    def varying(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varying(number >> 7)

    return varying(kind) + varying(sum(map(len, parts))) + b"".join(parts)


def _wide(text):
    return struct.pack("<I", len(text.encode("utf-16-le")) // 2) + text.encode("utf-16-le")


def _xlsb_cell(column, cell, codes, strings):
    style = 0
    if isinstance(cell, Shown):
        codes.append(cell.code)
        cell, style = cell.number, len(codes)
    place, formula = struct.pack("<II", column, style), struct.pack("<HIBHI", 0, 3, 0x1E, 1, 0)
    if cell is NOT_AVAILABLE:
        return record(11, place, b"\x2a", formula)
    if cell is UNCALCULATED:
        return record(9, place, bytes(8), formula)
    if isinstance(cell, str):
        strings.append(cell)
        return record(7, place, struct.pack("<I", len(strings) - 1))
    if isinstance(cell, bool):
        return record(4, place, bytes([cell]))
    if isinstance(cell, int) and abs(cell) < 2**29:
        return record(2, place, struct.pack("<i", cell << 2 | 2))
    return record(5, place, struct.pack("<d", cell))


def _xlsb_sheet(page, codes, strings):
    body = [record(129), record(148, bytes(16)), record(145)]
    for row, cells in enumerate(page.rows):
        body.append(record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, 16 * (row in page.hidden_rows), 0, 0)))
        body += [_xlsb_cell(column, cell, codes, strings) for column, cell in enumerate(cells) if cell is not None]
    merges = [record(176, struct.pack("<4I", top, bottom, left, right)) for top, left, bottom, right in page.merges]
    return b"".join(
        [*body, record(146), record(177, struct.pack("<I", len(merges))), *merges, record(178), record(130)]
    )


def _relations(targets):
    schemas = "http://schemas.openxmlformats.org"
    each = (
        f'<Relationship Id="rId{n}" Type="{schemas}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets)
    )
    return f'<Relationships xmlns="{schemas}/package/2006/relationships">{"".join(each)}</Relationships>'


def _xlsb(path, pages, is_1904):
    codes, strings = [], []
    sheets = {f"worksheets/sheet{n}.bin": _xlsb_sheet(page, codes, strings) for n, page in enumerate(pages)}
    titles = [
        record(156, struct.pack("<II", page.is_hidden, n + 1), _wide(f"rId{n}"), _wide(page.title))
        for n, page in enumerate(pages)
    ]
    properties = record(153, struct.pack("<II", is_1904, 0), _wide(""))
    calculation = record(157, struct.pack("<IIIdIH", 0, 1, 100, 0.001, 1, 1))
    main = [record(131), properties, record(143), *titles, record(144), calculation, record(132)]
    styles = [record(278), record(615, struct.pack("<I", len(codes)))]
    styles += [record(44, struct.pack("<H", 164 + n), _wide(code)) for n, code in enumerate(codes)]
    styles += [record(616), record(617, struct.pack("<I", len(codes) + 1))]
    styles += [record(47, struct.pack("<HH12x", 0, number)) for number in (0, *range(164, 164 + len(codes)))]
    shared = [record(159, struct.pack("<II", len(strings), len(strings)))]
    shared += [record(19, b"\0", _wide(text)) for text in strings]
    targets = [("worksheet", name) for name in sheets] + [
        ("styles", "styles.bin"),
        ("sharedStrings", "sharedStrings.bin"),
    ]
    parts = {
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.bin")]),
        "xl/_rels/workbook.bin.rels": _relations(targets),
        "xl/workbook.bin": b"".join(main),
        "xl/styles.bin": b"".join([*styles, record(618), record(279)]),
        "xl/sharedStrings.bin": b"".join([*shared, record(160)]),
    }
    pack(path, parts | {f"xl/{name}": content for name, content in sheets.items()})


def _ods_cell(page, row, column, cell):
    for top, left, bottom, right in page.merges:
        if (row, column) == (top, left):
            spans = f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
            return f"<table:table-cell {spans} {_ods_content(cell)}</table:table-cell>"
        if top <= row <= bottom and left <= column <= right:
            return "<table:covered-table-cell/>"
    return f"<table:table-cell {_ods_content(cell)}</table:table-cell>"


def _ods_content(cell):
    if cell is None:
        return ">"
    if cell is UNCALCULATED:
        return 'table:formula="of:=1/20" office:value-type="float" office:value="0">'
    if cell is NOT_AVAILABLE:
        return 'table:formula="of:=NA()" office:value-type="string" office:string-value=""><text:p>#N/A</text:p>'
    if isinstance(cell, Shown):
        return cell.ods
    if isinstance(cell, bool):
        return f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}">'
    if isinstance(cell, str):
        return 'office:value-type="string">' + "".join(f"<text:p>{escape(line)}</text:p>" for line in cell.split("\n"))
    return f'office:value-type="float" office:value="{cell}">'


def _ods(path, pages, is_1904):
    body = '<table:null-date table:date-value="1904-01-01"/>' if is_1904 else ""
    body = f"<table:calculation-settings>{body}</table:calculation-settings>"
    for page in pages:
        body += f'<table:table table:name="{page.title}" table:style-name="{"hidden" if page.is_hidden else "shown"}">'
        for row, cells in enumerate(page.rows):
            visibility = "filter" if row in page.hidden_rows else "visible"
            filled = "".join(_ods_cell(page, row, column, cell) for column, cell in enumerate(cells))
            body += f'<table:table-row table:visibility="{visibility}">{filled}</table:table-row>'
        body += "</table:table>"
    style = '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{style}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    pack(path, {"mimetype": mimetype, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


WRITERS = {"xlsx": _xlsx, "xls": _xls, "xlsb": _xlsb, "ods": _ods}


def written(kind, *pages, is_1904=False):
    """A page may be just its rows."""
    path = Path(f"t.{kind}")
    WRITERS[kind](str(path), [page if isinstance(page, Page) else Page(page) for page in pages], is_1904)
    return path


def pack(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def unpack(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(path, *changes):
    """With each pair of texts replaced in whichever parts hold it."""
    parts = unpack(path)
    for change in changes:
        old, new = (text.encode() if isinstance(text, str) else text for text in change)
        assert any(old in content for content in parts.values()), old
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    pack(path, parts)
    return path
