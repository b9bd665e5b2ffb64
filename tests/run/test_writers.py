"""Single files, as other programs read them."""

import csv
import datetime
import io
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import wearout
from support import PUMP, study
from wearout.run.job import make_job
from wearout.run.sizes import estimate
from wearout.study.loading import load_study
from wearout.tables.write import csv_writer, thrift, xlsx_writer
from wearout.tables.write.export import export
from wearout.tables.write.joining import join_parquet
from wearout.tables.write.parquet import Writer
from wearout.tables.write.stream import Stream

WORDS = ["pump", 'a "big" one', "two\nlines", "a,b", "Kühler", " ", None]


def random_table(rows, seed=0):
    random = np.random.default_rng(seed)
    return pa.table(
        {
            "number": random.integers(-(2**62), 2**62, rows),
            "word": pa.array([WORDS[n] for n in random.integers(len(WORDS), size=rows)], pa.string()),
            "axis": random.choice([0.0, -0.0, 0.1, 1e300], rows),
            "zero": random.choice([0.0, -0.0], rows),
            "nothing": pa.nulls(rows, pa.string()),
            "constant": np.full(rows, 2.5),
            "real": pa.array(
                random.normal(size=rows) * 10.0 ** random.integers(-30, 30, rows), mask=random.random(rows) < 0.2
            ),
        }
    )


def sheet_of(table, **options):
    export(Path("book.xlsx"), {"rows": Stream.of(table, **options)})
    return openpyxl.load_workbook("book.xlsx")["rows"]


@pytest.fixture(params=[[[]], [[5]], [[], [3000, 1], [], [7] * 20, [20_000]]])
def whole(request):
    """A table, which is also written as parts with row groups of these sizes, and joined into one.parquet."""
    sizes = request.param
    whole = random_table(sum(map(sum, sizes)))
    parts, start = [Path(f"{number}.parquet") for number in range(len(sizes))], 0
    for path, groups in zip(parts, sizes, strict=True):
        with Writer(path, whole.schema) as writer:
            for rows in groups:
                writer.write({name: whole[name].chunk(0).slice(start, rows) for name in whole.column_names})
                start += rows
    join_parquet(parts, Path("one.parquet"))
    return whole


def test_joined_parquet_holds_the_rows_of_its_parts(whole):
    assert pq.read_table("one.parquet") == whole
    positive = [tuple(row.values()) for row in whole.to_pylist() if row["number"] > 0]
    assert duckdb.sql("from 'one.parquet' where number > 0").fetchall() == positive


def test_polars_reads_joined_parquet(whole):
    polars = pytest.importorskip("polars", reason="Polars does not load under Wine")
    assert polars.read_parquet("one.parquet").to_dicts() == whole.to_pylist()


def test_a_footer_is_encoded_again_to_the_same_bytes():
    pq.write_table(random_table(100), "any.parquet", row_group_size=5, sorting_columns=[pq.SortingColumn(0)])
    content = Path("any.parquet").read_bytes()
    footer = content[-8 - int.from_bytes(content[-8:-4], "little") : -8]
    assert thrift.encode(thrift.decode(footer)) == footer


@pytest.mark.parametrize("rows", [0, 1, 5000])
def test_csv_is_what_pyarrow_would_write(monkeypatch, rows):
    monkeypatch.setattr(csv_writer, "_PIECE_BYTES", 30_000)
    table, expected = random_table(rows), io.BytesIO()
    pyarrow.csv.write_csv(table, expected)
    coded = table.set_column(1, "word", table["word"].dictionary_encode())
    for batches in (table.to_batches(), coded.to_batches()):
        export(Path("one.csv"), {"rows": Stream(table.schema, batches)}, threads=3)
        assert Path("one.csv").read_bytes() == expected.getvalue()


def test_a_workbook_keeps_long_numbers_and_markup_as_they_are():
    serials, texts = [1234567890123456789, -(10**15) - 1, 123456789012345], ["<r><t>x</t></r>", "http://a", "{=1}"]
    sheet = sheet_of(pa.table({"serial": serials, "text": texts}))
    assert [cell.value for cell in sheet["A"][1:]] == [*map(str, serials[:2]), serials[2]]
    assert sheet["A4"].number_format == "0"
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["B"][1:]] == [(t, "s", None) for t in texts]


def test_text_too_long_for_excel_is_warned_of():
    with pytest.warns(wearout.WearoutWarning, match="In 2 rows, note was cut to the 32,767"):
        sheet_of(pa.table({"note": ["x" * 32_767, "x" * 32_768, "🔧" * 20_000]}))


def test_a_workbook_shows_four_digits_and_never_rounds_to_nothing():
    columns = {"typed": [2.5, 1000.0, 0.08], "rate": [0.0123456789, 0.0234567891, 1e-9], "age": [12345.678] * 3}
    sheet = sheet_of(pa.table(columns | {"name": ["a name of twenty-six signs"] * 3}))
    assert [cell.number_format for cell in sheet[2]] == ["General", "#,##0.00000", "#,##0", "General"]
    assert sheet["B4"].number_format == "General"
    assert sheet.column_dimensions["D"].width > 26
    assert sheet.auto_filter.ref == "A1:D4"


def test_a_caller_can_give_formats_dates_and_a_sheet_of_totals():
    due, money = datetime.date(2027, 3, 1), '#,##0 "EUR"'
    totals = Stream.of(pa.table({"assets": [2], "saving": [0.25]}), {"saving": money}, sideways=True)
    actions = Stream.of(pa.table({"due": [due, None], "overdue": [True, False]}))
    export(Path("plan.xlsx"), {"totals": totals, "actions": actions})
    book = openpyxl.load_workbook("plan.xlsx")
    assert list(book.active.values) == [("assets", 2), ("saving", 0.25)]
    assert book.active["B2"].number_format == money
    assert (book["actions"]["A2"].value.date(), book["actions"]["B2"].value) == (due, True)


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx_writer, "EXCEL_ROWS", 3)
    book = sheet_of(pa.table({"n": range(7)})).parent
    found = {sheet.title: [value for (value,) in sheet.values] for sheet in book}
    assert found == {"rows": ["n", 0, 1, 2], "rows_2": ["n", 3, 4, 5], "rows_3": ["n", 6]}


def test_a_long_note_is_held_once_however_many_scenarios_share_it():
    notes = ["x" * 20_000, None, "y" * 20_000, "x" * 20_000]
    table = pa.table({"tag": list("abcd"), "note": notes, "empty": pa.nulls(4, pa.string())})

    def with_costs(count):
        return study(parameters=PUMP | {"failure_cost": {"from": 2, "to": 9, "count": count}}, table=table)

    chunk = make_job(load_study(with_costs(1000)), Path()).grid.between(0, 4000)
    assert chunk.cells["note"].nbytes < 100_000
    assert "GB" in estimate(with_costs(100_000), Path("one.csv"))

    for name in ("one.parquet", "one.csv"):
        wearout.sweep(with_costs(3), name)
    expected = [note for note in notes for _ in range(3)]
    assert wearout.read("one.parquet").to_table()["note"].to_pylist() == expected
    with open("one.csv") as file:
        assert [row["note"] or None for row in csv.DictReader(file)] == expected
