"""Footers hold what the Parquet format asks of writers, and Direct Lake of tables."""

from pathlib import Path

import duckdb
import pyarrow as pa
import pytest

import wearout
from support import PUMP, study
from wearout.run.job import make_job
from wearout.study.loading import load_study
from wearout.tables.write.export import save_table
from wearout.tables.write.footer import read_footer


@pytest.fixture(params=["sweep", "pyarrow"])
def path(request):
    document = study(table=pa.table({"tag": ["a", None, None], "number": [1, 2, 3]}))
    if request.param == "sweep":
        wearout.sweep(document, "one.parquet")
    else:
        save_table(Path("one.parquet"), "results", wearout.sweep(document).table())
    return "one.parquet"


def test_the_version_is_1_and_the_root_has_no_repetition(path):
    assert duckdb.sql(f"select format_version from parquet_file_metadata('{path}')").fetchall() == [(1,)]
    assert duckdb.sql(f"select repetition_type from parquet_schema('{path}')").fetchall()[0] == (None,)


def test_text_has_a_count_of_nulls(path):
    query = f"select path_in_schema, stats_null_count from parquet_metadata('{path}') where type = 'BYTE_ARRAY'"
    assert dict(duckdb.sql(query).fetchall()) == {"tag": 2, "life": 0, "status": 0, "reason": 3}


def test_floats_and_nothing_else_have_a_count_of_nans(path):
    with open(path, "rb") as file:
        (group,) = read_footer(file)[1][4].value.values
    chunks = [chunk[3].value for chunk in group[1].value.values]
    counts = {(chunk[1].value, getattr(chunk[12].value.get(9), "value", None)) for chunk in chunks}
    whole, real, text = 2, 5, 6
    assert counts == {(whole, None), (real, 0), (text, None)}


@pytest.mark.parametrize("millions", [40, 140, 300, 520, 1000])
@pytest.mark.parametrize("top", [{}, {"table": pa.table({"tag": ["a"]})}, {"samples": 100}])
def test_a_large_sweep_has_under_1000_row_groups(millions, top):
    axis = {"from": 2, "to": 3}
    parameters = PUMP | {"shape": axis | {"count": millions}, "scale": axis | {"count": 10**6 // top.get("samples", 1)}}
    parameters |= {"failure_cost": {"uniform": [4, 5]}} if "samples" in top else {}
    job = make_job(load_study(study(parameters=parameters, **top)), Path())
    assert sum(len(list(job.batches(part))) for part in range(job.parts)) < 1000
