"""Reading tables, against the bare libraries: python benchmarks/tables.py [ROWS]

Needs python-calamine. The memory figures need Linux or macOS.
"""

import contextlib
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import python_calamine
import xlsxwriter
from pyarrow import csv, parquet

from sweeps import command
from wearout.tables.read.table import FileSettings, Table

NUMERIC = ["shape", "scale", "planned_cost", "failure_cost"]


def fleet(rows):
    random = np.random.default_rng(1)
    numbers = {name: random.uniform(1, 2, rows).round(4) * size for size, name in enumerate(NUMERIC, 2)}
    return pa.table(numbers | {"asset": [f"pump {number}" for number in range(rows)]})


def write_workbook(rows, path):
    table = fleet(rows)
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([table.column_names, *zip(*table.to_pydict().values(), strict=True)]):
            sheet.write_row(number, 0, row)


def read(source):
    return sum(len(rows) for rows in Table(source, FileSettings(), NUMERIC).rows(range(len(NUMERIC))))


def seconds(run):
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times)


def compare(name, source, yardstick, bare):
    ours, theirs, cells = seconds(lambda: read(source)), seconds(bare), read(source) * len(NUMERIC)
    print(f"{name:8}{1e9 * ours / cells:10,.0f} ns a number, {ours / theirs:.1f} times {yardstick}", flush=True)


def memory(rows):
    """First, since a child's peak memory starts from its parent's."""
    for length in (rows, 4 * rows):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(write_workbook, length, f"{length}.xlsx").result()
        Path("study.toml").write_text(f'model = "age-replacement"\ntable = "{length}.xlsx"')
        _, peak = command("sweep", "study.toml", "-o", f"out-{length}")
        print(f"a sweep of a workbook of {length:,} rows peaks at {peak:,.0f} MB", flush=True)


def speed(rows):
    book, table = f"{rows}.xlsx", fleet(10 * rows)
    compare("xlsx", book, "calamine", lambda: python_calamine.load_workbook(book).get_sheet_by_index(0).to_python())
    csv.write_csv(table, "fleet.csv")
    compare("CSV", "fleet.csv", "pyarrow", lambda: csv.read_csv("fleet.csv"))
    parquet.write_table(table, "fleet.parquet")
    compare("Parquet", "fleet.parquet", "pyarrow", lambda: parquet.read_table("fleet.parquet"))
    numbers = table.select(NUMERIC)
    compare("Arrow", numbers, "a copy", lambda: [column.to_numpy().copy() for column in numbers.columns])


if __name__ == "__main__":
    length = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        memory(length)
        speed(length)
