"""Spark and Tableau's engine read every kind of table, to the last bit. Run with `pytest -m bi`."""

import contextlib
import math
from collections import Counter

import engines
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import wearout
from support import DATA, PUMP, ROOT, example, study

pytestmark = pytest.mark.bi

ASSETS = {
    "asset": ["pump", 'a "big" one', "two\nlines", "a,b", "Kühler 冷却器 🔧", "back\\slash", None],
    "serial": [1, -1, 2**62, None, 0, 5, 6],
    "shape": [2.5, 0.5, -1, 3, 2, 1.5, 4],  # an optimum, never, invalid
}
COSTS = {"planned_cost": 1, "failure_cost": 5}
MIXED = study(parameters=COSTS | {"scale": [1e-30, 1000, 1e30], "longest": [math.inf, 900]}, table=pa.table(ASSETS))
# Three parts, of which only the last has invalid rows, so that `reason` is all null in the first.
LONG = study(
    parameters=COSTS | {"scale": {"from": 1, "to": 3000, "step": 1}}, table=pa.table({"shape": [2.5, 3, 0.5, -1]})
)
# Parts long enough for each form of page: an axis in runs, one that is packed, and floats that are not compressed.
GRID = study(
    parameters={
        "planned_cost": 1,
        "shape": {"from": 0.9, "to": 4, "count": 600},
        "scale": {"from": 10, "to": 900, "count": 140},
        "failure_cost": [2, 3, 5, 8, 13, 21, 34],
    }
)
SAMPLED = study(
    parameters=PUMP | {"shape": {"uniform": [0.5, 3]}, "failure_cost": [2, 50]}, samples=64, elasticities=True
)
UNCERTAIN = study(parameters=PUMP | {"shape": {"uniform": [2, 3]}, "failure_cost": {"uniform": [4, 9]}}, samples=64)
PLAN = study(
    parameters=COSTS | {"scale": 1000, "current": "2 years"},
    table=pa.table(ASSETS | {"age": [100, 200, 300, None, 5000, 0, 50]}),
    time_unit="days",
    today="2027-01-01",
    budget=2,
)
SWEEPS = {
    "mixed": MIXED,
    "long": LONG,
    "sampled": SAMPLED,
    "finite": example("finite-inspection"),
    "effort": example("effort-allocation"),
}
TABLES = [
    "mixed/results", "mixed.parquet",
    "long/results", "long.parquet",
    "sampled/results", "sampled/summary", "sampled_summary.parquet",
    "finite/results", "finite/inspection_times", "finite_inspection_times.parquet",
    "effort/results", "effort/allocations", "effort_allocations.parquet",
    "uncertain/sensitivity", "fits.parquet", "assets.parquet", "bench.parquet", "solutions.parquet",
    "plan/actions", "plan/forecast", "plan/budgets", "plan.parquet", "plan_forecast.parquet", "plan_budgets.parquet",
]  # fmt: skip


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    with contextlib.chdir(folder):
        for name, document in SWEEPS.items():
            wearout.sweep(document, name)
            wearout.sweep(document, f"{name}.parquet")
        wearout.sweep(MIXED, "mixed.csv")
        wearout.sweep(GRID, "grid")
        wearout.sensitivity(UNCERTAIN, "uncertain")
        wearout.bench(study(), "bench.parquet", sample=10, scenarios="solutions.parquet")
        history = {"by": "Class", "skip_flag": "INSP", "observed_until": "2025-12-31"}
        wearout.fit(DATA / "work-orders.csv", **history, output="fits.parquet", assets="assets.parquet")
        for output in ("plan", "plan.parquet"):
            with pytest.warns(wearout.WearoutWarning):  # of its invalid row
                wearout.plan(PLAN, output)
    return folder


@pytest.fixture(scope="module", params=[engines.spark, engines.hyper], ids=["spark", "hyper"])
def engine(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("engine")) as started:
        yield started


def assert_same(answer, table):
    """The rows may come in any order. A float's `repr` has all its bits."""
    columns, rows = answer
    assert table.num_rows
    assert columns == [(field.name, field.type) for field in table.schema]
    assert Counter(repr(tuple(row)) for row in rows) == Counter(repr(tuple(row.values())) for row in table.to_pylist())


def test_the_outputs_hold_the_hard_cases(outputs):
    mixed = pq.read_table(outputs / "mixed.parquet")
    assert {"optimal", "never", "invalid"} <= set(mixed["status"].to_pylist())
    assert mixed["cost_rate"].null_count
    parts = [pq.read_table(path) for path in sorted((outputs / "long/results").iterdir())]
    assert parts[0]["reason"].null_count == len(parts[0])
    assert "invalid" in parts[-1]["status"].to_pylist()
    assert pq.read_metadata(outputs / "long.parquet").num_row_groups >= len(parts) > 2


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_whole(engine, outputs, name):
    assert_same(engine.read_parquet(outputs / name), pq.read_table(outputs / name))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("scenario between 8000 and 8400", (pc.field("scenario") >= 8000) & (pc.field("scenario") <= 8400)),
        ("cost_rate < 0.002", pc.field("cost_rate") < 0.002),
        ("status = 'invalid'", pc.field("status") == "invalid"),
        ("cost_rate is null", pc.field("cost_rate").is_null()),
    ],
    ids=["integers", "floats", "text", "nulls"],
)
def test_a_filter_on_a_joined_file_finds_the_rows_of_its_parts(engine, outputs, where, expected):
    """An engine skips row groups by the offsets and ranges in the footer, which wearout writes itself."""
    parts = pq.read_table(outputs / "long/results")
    assert_same(engine.read_parquet(outputs / "long.parquet", where), parts.filter(expected))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("failure_cost = 13 and shape > 3.9", (pc.field("failure_cost") == 13) & (pc.field("shape") > 3.9)),
        ("scale = 10 and planned_cost = 1", (pc.field("scale") == 10) & (pc.field("planned_cost") == 1)),
        ("status = 'never' and failure_cost < 3", (pc.field("status") == "never") & (pc.field("failure_cost") < 3)),
        ("replacement_age < 4", pc.field("replacement_age") < 4),
    ],
    ids=["axes", "constants", "words", "outputs"],
)
def test_a_filter_finds_the_rows_of_a_large_grid(engine, outputs, where, expected):
    parts = outputs / "grid/results"
    assert_same(engine.read_parquet(parts, where), pq.read_table(parts).filter(expected))


def test_csv_keeps_every_digit_and_awkward_text(engine, outputs):
    expected = pq.read_table(outputs / "mixed/results")
    assert_same(engine.read_csv(outputs / "mixed.csv", expected.schema), expected)


def test_a_version_1_output_is_read(engine):
    results = ROOT / "tests/fixtures/format-1/out/results"
    assert_same(engine.read_parquet(results), pq.read_table(results))
