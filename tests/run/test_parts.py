"""Our own Parquet pages, with pyarrow as the judge."""

from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import wearout
from support import PUMP, study
from wearout.tables.write.cycles import Cycle
from wearout.tables.write.joining import join_parquet
from wearout.tables.write.parquet import Writer
from wearout.tables.write.parts import PartFormat, PartWriter

SCHEMA = pa.schema(
    [
        pa.field("count", pa.int64()),
        pa.field("real", pa.float64(), metadata={"description": "100% of what is Größe"}),
        pa.field("whole", pa.int64()),
        pa.field("big", pa.int64()),
        pa.field("text", pa.string()),
        pa.field("word", pa.string()),
    ]
)
WORDS = ("optimal", "", "Kühler", "never")


def in_runs(random, size, pick):
    """Values of which each is repeated a number of times, around the eight that make a run."""
    longest = random.choice([1, 3, 9, 20, 700])
    return np.repeat(pick(size), random.integers(1, longest + 1, size))[:size] if size < 3000 else pick(size)


def nulls(random, size):
    share = random.choice([0, 0, 0.02, 0.5, 0.98, 1])
    return in_runs(random, size, lambda n: random.random(n) < share)


def reals(random, size):
    pools = [[0.0, -0.0], [-0.0], [0.0, 1.5], [-2.0, -0.0], [5e-324, -1.7e308, 1.7e308], random.normal(size=size)]
    pool = pools[min(random.integers(9), 5)]
    values = in_runs(random, size, lambda n: random.permutation(np.resize(pool, n)))
    return np.where(nulls(random, size), random.choice([np.nan, np.inf, -np.inf], size), values)


def texts(random, size, rows):
    distinct = random.choice([1, 2, 3, 255, 256, 257, 70_000])
    note = "é" * random.choice([0, 1, 30, 70_000 if rows < 50 else 9])
    codes = in_runs(random, size, lambda n: random.integers(distinct, size=n))
    return pa.array([f"{code or ''}{note}" for code in codes], pa.string(), mask=nulls(random, size))


def random_group(random):
    """Some rows as cycles, and the same rows spelt out by Arrow."""
    rows = int(random.choice([0, 1, 2, 7, 8, 9, 503, 504, 505, 1009, 20_000, 70_001]))
    first = int(random.choice([0, 250, 65_000, 2**24 - 9, 2**32 - 300, 10**12]))
    columns, arrays = {"count": range(first, first + rows)}, {"count": pa.array(np.arange(first, first + rows))}
    for name in SCHEMA.names[1:]:
        stride = int(random.choice([1, 1, 1, 2, 7, 8, 9, 100, 10**9]))
        offset = int(random.integers(stride))
        places = (offset + np.arange(rows)) // stride
        size = int(min(random.choice([1, 2, 5, 300, 10**6]), places.max(initial=0) + 1))
        if name == "real":
            values = reals(random, size)
            cycle, cells = Cycle(values, stride, offset), pa.array(values, mask=~np.isfinite(values))
        elif name == "whole":
            values, is_null = random.integers(-3, 200, size), nulls(random, size)
            cycle, cells = Cycle(np.where(is_null, np.nan, values), stride, offset), pa.array(values, mask=is_null)
        elif name == "word":
            codes = np.where(nulls(random, size), -1, in_runs(random, size, lambda n: random.integers(4, size=n)))
            cycle = Cycle(codes.astype(random.choice([np.int8, float])), stride, offset, WORDS)
            cells = pa.array(WORDS).take(pa.array(codes, mask=codes < 0))
        else:
            numbers = pa.array(random.integers(-(2**63), 2**63 - 1, size), mask=nulls(random, size))
            cells = texts(random, size, rows) if name == "text" else numbers
            cycle = Cycle.of(cells, stride, offset)
        columns[name], arrays[name] = cycle, cells.take(places % size)
    return rows, columns, arrays


def write_both(seed):
    random = np.random.default_rng(seed)
    groups = [random_group(random) for _ in range(random.choice([0, 1, 1, 3, 16 if seed % 10 == 0 else 2]))]
    with PartWriter(Path("ours.parquet"), PartFormat(SCHEMA)) as ours, Writer(Path("theirs.parquet"), SCHEMA) as theirs:
        for rows, columns, arrays in groups:
            ours.write(rows, columns)
            if rows:
                theirs.write(arrays)
    return pq.read_table("theirs.parquet")


@pytest.mark.parametrize("seed", range(120))
def test_pages_hold_what_pyarrow_would_write_with_the_same_statistics(seed):
    expected, table = write_both(seed), pq.read_table("ours.parquet")
    table.validate(full=True)
    assert table.equals(expected, check_metadata=True)
    assert np.array_equal(*(np.signbit(each["real"].fill_null(1).to_numpy()) for each in (table, expected)))

    ours, theirs = pq.read_metadata("ours.parquet"), pq.read_metadata("theirs.parquet")
    assert (ours.schema.equals(theirs.schema), ours.metadata) == (True, theirs.metadata)
    assert ours.num_row_groups == theirs.num_row_groups
    end = 4
    for group, column in np.ndindex(ours.num_row_groups, ours.num_columns):
        own, other = (footer.row_group(group).column(column) for footer in (ours, theirs))
        assert repr(own.statistics and own.statistics.to_dict()) == repr(
            other.statistics and other.statistics.to_dict()
        )
        assert (own.compression, set(own.encodings) <= {"PLAIN", "RLE", "RLE_DICTIONARY"}) == ("SNAPPY", True)
        assert (own.dictionary_page_offset or own.data_page_offset) == end
        end += own.total_compressed_size


@pytest.mark.parametrize("seed", range(200, 240))
def test_other_readers_agree_on_parts_joined_with_pyarrows(seed):
    polars = pytest.importorskip("polars", reason="Polars does not load under Wine")
    expected = pa.concat_tables([write_both(seed)] * 3)
    join_parquet([Path("ours.parquet"), Path("theirs.parquet"), Path("ours.parquet")], Path("one.parquet"))
    assert pq.read_table("one.parquet") == expected
    assert polars.read_parquet("one.parquet").to_arrow().cast(SCHEMA) == expected
    for condition, test in ("real >= 0", pc.field("real") >= 0), ("word = 'never'", pc.field("word") == "never"):
        wanted = expected.filter(test)
        assert pa.table(duckdb.sql(f"from 'one.parquet' where {condition}").arrow()).cast(SCHEMA) == wanted
    assert len(polars.scan_parquet("one.parquet").filter(polars.col("whole") < 0).collect()) == len(
        expected.filter(pc.field("whole") < 0)
    )


@pytest.mark.parametrize("first", [0, 1, 255, 2**16 - 1, 2**40 - 70_000])
def test_scenario_numbers_take_four_bytes_each(first):
    with PartWriter(Path("n.parquet"), PartFormat(pa.schema([SCHEMA[0]]))) as writer:
        writer.write(140_000, {"count": range(first, first + 140_000)})
    assert np.array_equal(pq.read_table("n.parquet")["count"], np.arange(first, first + 140_000))
    assert Path("n.parquet").stat().st_size < 4.02 * 140_000


ASSETS = {"tag": [f"P-{n}" for n in range(9000)], "shape": np.linspace(1, 3, 9000), "scale": [10, 20, None] * 3000}


def spread(low, high, count):
    return {"from": low, "to": high, "count": count}


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": PUMP},
        {"parameters": PUMP | {"shape": spread(1.5, 4, 800_000)}},
        {"parameters": PUMP | {"shape": spread(0.5, 4, 300), "failure_cost": spread(0.5, 30, 2000), "solver": "brent"}},
        {"parameters": PUMP | {"scale": spread(1, 9, 3000), "shape": [1, 2, 3], "failure_cost": spread(2, 9, 70)}},
        {"parameters": PUMP | {"shape": {"uniform": [1, 3]}, "scale": spread(1, 9, 20)}, "samples": 256},
        {"parameters": {"planned_cost": 1, "failure_cost": [5, 9]}, "table": ASSETS},
    ],
)
def test_a_sweep_is_no_larger_than_pyarrow_would_make_it(keys):
    wearout.sweep(study(**keys), "out")
    for path in sorted(Path("out").glob("*/part-0000[01].parquet")):
        table = pq.read_table(path)
        with Writer(Path("theirs.parquet"), table.schema) as writer:
            writer.write({name: table[name].combine_chunks() for name in table.column_names})
        assert path.stat().st_size <= Path("theirs.parquet").stat().st_size
