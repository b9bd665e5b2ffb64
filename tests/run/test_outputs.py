"""What a finished sweep leaves, as other programs see it."""

import csv
import json
import re
import shutil
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wearout
from support import PUMP, ROOT, close, example, study, swept
from wearout.models import MODELS
from wearout.reports.page import report as write_report

MIXED = study(parameters=PUMP | {"shape": [0.5, 2, 2.5], "life": ["weibull", "erlang"], "longest": [np.inf, 900]})
SAMPLED = study(
    parameters=PUMP | {"failure_cost": {"from": 2, "to": 99, "step": 1}, "shape": {"uniform": [0.5, 3]}}, samples=100
)
STUDIES = {name: example(name) for name in MODELS} | {"mixed": MIXED, "sampled": SAMPLED | {"elasticities": True}}


def nearly(rows, rel):
    return [{name: close(cell, rel) if isinstance(cell, float) else cell for name, cell in row.items()} for row in rows]


def assert_output_rules(path):
    file = pq.ParquetFile(path)
    for field in file.schema_arrow:
        assert field.type in (pa.float64(), pa.int64(), pa.string())
        assert re.fullmatch("[a-z][a-z0-9]*(_[a-z0-9]+)*", field.name)
        assert field.metadata[b"description"]
    for group in range(file.num_row_groups):
        for chunk in map(file.metadata.row_group(group).column, range(file.metadata.num_columns)):
            assert chunk.compression == "SNAPPY"
            assert set(chunk.encodings) <= {"PLAIN", "RLE", "RLE_DICTIONARY", "PLAIN_DICTIONARY"}
            # A page header starts with its type, as a zigzag integer: 0 for a v1 data page, 6 for v2.
            assert path.read_bytes()[chunk.data_page_offset :][:2] == b"\x15\x00"
    floats = (column for column in file.read().columns if column.type == pa.float64())
    assert all(np.isfinite(column.drop_null()).all() for column in floats)
    return file.schema_arrow


@pytest.mark.parametrize("document", STUDIES.values(), ids=STUDIES)
def test_every_table_opens_in_duckdb_polars_and_pandas(document):
    wearout.sweep(document, "out")
    manifest = json.loads(Path("out/manifest.json").read_text(), parse_constant=pytest.fail)
    assert (manifest["format_version"], manifest["finished"], manifest["rows_done"]) == (1, True, manifest["rows"])
    assert {path.name for path in Path("out").iterdir()} == {"manifest.json", *manifest["tables"]}
    for table in manifest["tables"]:
        folder, ours = Path("out", table), wearout.read("out", table).to_table()
        assert sorted(path.name for path in folder.iterdir()) == [
            f"part-{n:05}.parquet" for n in range(len(manifest["parts"]))
        ]
        assert all(assert_output_rules(path) == ours.schema for path in folder.iterdir())
        assert pl.read_parquet(folder).to_dicts() == ours.to_pylist()
        assert duckdb.sql(f"from '{folder}/*.parquet'").fetchall() == [tuple(row.values()) for row in ours.to_pylist()]
        assert pa.Table.from_pandas(pd.read_parquet(folder)).to_pylist() == ours.to_pylist()


def test_rows_are_the_same_for_any_jobs_and_as_from_python():
    shapes, costs = np.arange(1, 201) / 20, np.arange(1, 101)
    document = study(parameters=PUMP | {"shape": shapes, "failure_cost": costs})
    for jobs in (1, 3):
        wearout.sweep(document, f"out{jobs}", jobs=jobs)
    direct = wearout.age_replacement(**PUMP | {"shape": shapes[:, None], "failure_cost": costs}).to_arrow()
    assert wearout.read("out1").to_table() == wearout.read("out3").to_table() == direct


def test_the_long_table_holds_each_scenarios_times():
    times = swept(example("finite-inspection"), "inspection_times")
    results = wearout.read("out").to_table().to_pylist()
    assert len(times) == sum(row["inspections"] for row in results)
    inputs = {name: value for name, value in results[30].items() if name in MODELS["finite-inspection"].example}
    expected = enumerate(wearout.finite_inspection(**inputs).inspection_times, 1)
    assert [(row["inspection"], row["time"]) for row in times if row["scenario"] == 30] == list(expected)


def test_single_files_hold_the_same_rows():
    rows = swept(MIXED)
    for name in ("one.parquet", "one.csv", "one.xlsx"):
        wearout.sweep(MIXED, name)
    assert sorted(path.name for path in Path().iterdir()) == ["one.csv", "one.parquet", "one.xlsx", "out"]
    assert assert_output_rules(Path("one.parquet"))
    assert wearout.read("one.parquet").to_table().to_pylist() == rows
    with open("one.csv") as file:
        assert [float(row["cost_rate"]) if row["cost_rate"] else None for row in csv.DictReader(file)] == [
            row["cost_rate"] for row in rows
        ]
    sheet = openpyxl.load_workbook("one.xlsx")["results"]
    header, *cells = sheet.values
    assert (sheet.freeze_panes, list(header)) == ("A2", list(rows[0]))
    assert [dict(zip(header, row, strict=True)) for row in cells] == nearly(rows, 1e-15)


def test_a_long_table_lies_beside_a_single_file_or_on_another_sheet():
    for name in ("plan.csv", "plan.xlsx"):
        wearout.sweep(example("effort-allocation"), name)
    assert len(pd.read_csv("plan_allocations.csv")) == 3 * len(pd.read_csv("plan.csv"))
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == ["results", "allocations"]


def test_a_users_text_stays_text():
    names = ["=1+1", "+cmd", "@x", "-2+3", "-5", "#N/A", "bell\a"]
    document = study(table=pa.table({"asset": names}))
    for name in ("one.csv", "one.xlsx"):
        wearout.sweep(document, name)
    with open("one.csv") as file:
        assert [row["asset"] for row in csv.DictReader(file)] == ["'=1+1", "'+cmd", "'@x", "'-2+3", *names[4:]]
    cells = openpyxl.load_workbook("one.xlsx").active["B"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[:6]] == names[:6]


def test_too_much_is_refused_at_once(monkeypatch):
    def grid(count):
        return study(
            parameters=PUMP
            | {name: {"from": 2, "to": 3, "count": count} for name in ("shape", "scale", "failure_cost")}
        )

    with pytest.raises(wearout.InputError, match="Excel holds 1,048,575"):
        wearout.sweep(grid(102), "one.xlsx")
    with pytest.raises(wearout.InputError, match=r"1,000,000,000,000,000 scenarios \(about [\d.]+ PB"):
        wearout.sweep(grid(100_000), "out")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 10**6}))
    with pytest.raises(wearout.InputError, match=r"need about [\d.]+ MB.*has 1 MB free"):
        wearout.sweep(grid(100), "out")
    assert not list(Path().iterdir())


def test_a_version_1_output_still_opens():
    shutil.copytree(ROOT / "tests" / "fixtures" / "format-1", "old")
    rows = wearout.read("old/out").to_table().to_pylist()
    assert [(row["schedule"], row["inspections"]) for row in rows] == [
        ("periodic", 4),
        ("sequential", 4),
        ("density", 4),
    ]
    assert wearout.read("old/out", "inspection_times").count_rows() == 12
    assert "Already finished" in str(wearout.sweep("old/study.toml", "old/out"))
    assert swept("old/study.toml") == nearly(rows, 1e-11)
    write_report(Path("old/out"), Path("report.html"), overwrite=False)
    assert "Across 3 scenarios" in Path("report.html").read_text("utf-8")


def test_a_later_format_is_not_misread():
    wearout.sweep(study(), "out")
    manifest = Path("out/manifest.json")
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(wearout.InputError, match="Upgrade wearout"):
        wearout.read("out")
