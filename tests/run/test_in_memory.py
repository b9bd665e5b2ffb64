"""A sweep without an output, `outcome.table`, and what Python callers may give as a table."""

import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import wearout
from support import PUMP, close, example, study
from wearout.models import MODELS
from wearout.run import in_memory

EVERYTHING = study(
    ["age-replacement", "minimal-repair"],
    {"shape": [0.5, 2], "scale": {"uniform": [1, 9]}, "failure_cost": "5 * planned_cost"}
    | {"repair_cost": {"until": "cost_rate > 1", "between": [0.1, 90]}},
    table=pa.table(
        {"tag": ["=A", None, "é"], "count": [1, None, 3], "size": [0.5, None, 2], "planned_cost": [1, 2, -1]}
    ),
    samples=4,
    explain=True,
    outputs={"twice": "2 * decision"},
    time_unit="days",
)


@pytest.mark.parametrize("document", [*map(example, MODELS), EVERYTHING], ids=[*MODELS, "everything"])
def test_the_rows_in_memory_are_those_on_the_disk(document):
    held = wearout.sweep(document)
    assert (held.output, os.listdir()) == (None, [])
    written = wearout.sweep(document, "out")
    assert (held.rows, held.statuses) == (written.rows, written.statuses)
    assert str(held).splitlines()[:-1] == str(written).splitlines()[:-1]
    for name in set(os.listdir("out")) - {"manifest.json"}:
        assert held.table(name).equals(written.table(name), check_metadata=True)


@pytest.mark.parametrize("name", ["one.parquet", "one.csv", "one.xlsx"])
def test_a_single_file_gives_its_tables_too(name):
    held, written = wearout.sweep(EVERYTHING), wearout.sweep(EVERYTHING, name)
    for table in "results", "summary":
        assert written.table(table).schema == held.table(table).schema
        for found, expected in zip(written.table(table).to_pylist(), held.table(table).to_pylist(), strict=True):
            is_rounded = [key for key, cell in expected.items() if name == "one.xlsx" and isinstance(cell, float)]
            assert found == expected | {key: close(expected[key], 1e-15) for key in is_rounded}
    with pytest.raises(wearout.InputError, match="Did you mean 'summary'"):
        written.table("sumary")


def test_threads_keep_the_rows_in_order():
    document = study(parameters=PUMP | {"shape": {"from": 1, "to": 3, "count": 30_000}})
    table = wearout.sweep(document, jobs=3).table()
    assert table == wearout.sweep(document, jobs=1).table()
    assert table["scenario"].to_pylist() == list(range(30_000))


def test_a_sweep_that_will_not_fit_is_told_to_give_an_output(monkeypatch):
    axis = {"from": 1, "to": 2, "count": 10**6}
    with pytest.raises(
        wearout.InputError, match=r"1,000,000,000,000 scenarios would take about \d+ TB.*Give an output"
    ):
        wearout.sweep(study(parameters=PUMP | {"shape": axis, "scale": axis}))
    document = study(parameters=PUMP | {"shape": axis | {"count": 10_000}})
    needed = wearout.sweep(document).table().nbytes
    monkeypatch.setattr(in_memory, "free_memory", lambda: 3 * needed)
    assert wearout.sweep(document).rows == 10_000
    monkeypatch.setattr(in_memory, "free_memory", lambda: 2 * needed)
    with pytest.raises(wearout.InputError, match="Give an output"):
        wearout.sweep(document)


def test_the_other_options_in_memory():
    with pytest.raises(wearout.InputError, match="1 row of the sweep is invalid"):
        wearout.sweep(study(parameters=PUMP | {"shortest": [1, 9], "longest": 5}), strict=True)
    with pytest.raises(wearout.InputError, match="scheduler needs an output"):
        wearout.sweep(study(), scheduler="tcp://127.0.0.1:1")
    assert wearout.sweep(study(parameters=PUMP | {"shape": pd.Series([2, 3])})).rows == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wearout.fit([120, 340]), r'does not say what its values are.*\{"time": \[120, 340\]\}'),
        (lambda: wearout.fit(np.ones((3, 2))), "does not say what its values are"),
        (lambda: wearout.fit(None), "None is no table"),
        (lambda: wearout.fit(120), "This int is no table"),
        (lambda: wearout.fit(pa.array([120, 340])), "is no table"),
        (lambda: wearout.fit({"time": 120}), "column 'time' must be a flat list"),
        (lambda: wearout.fit({"time": [120, 340], "failed": [1]}), "'time' has 2 and 'failed' has 1"),
        (lambda: wearout.sweep(study(table=[1, 2])), "does not say what its values are"),
        (lambda: wearout.read(wearout.sweep(study())), "not Outcome. Give the output that it was written to"),
        (lambda: wearout.read(None), 'A path such as "out" is needed'),
        (lambda: wearout.minimal_repair(**PUMP), "Did you mean 'repair_cost'"),
        (lambda: wearout.sweep(study("minimal-repair")), "Did you mean 'repair_cost'"),
        (lambda: wearout.solve("minimal-repair", **PUMP), "Did you mean 'repair_cost'"),
        (lambda: wearout.block_replacement(**PUMP, replacement_age=1), "Did you mean 'interval'"),
        (lambda: wearout.age_replacement(**PUMP, beta=2), "beta is shape here"),
        (lambda: wearout.age_replacement(**PUMP, time_unit="days"), "That is for wearout.solve"),
    ],
)
def test_a_near_miss_in_python_gets_our_words(call, message):
    with pytest.raises(wearout.InputError, match=message):
        call()


def test_rows_as_dicts_and_mixed_cells_are_tables():
    times = [120, 340, 200, 260]
    expected = wearout.fit({"time": times, "failed": [1, 1, 1, 0]})
    assert wearout.fit([{"time": time, "failed": int(time != 260)} for time in times]) == expected
    assert wearout.fit({"time": [120, "340", 200, 260], "failed": [1, 1, 1, 0]}) == expected
