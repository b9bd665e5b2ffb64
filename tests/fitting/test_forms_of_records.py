"""Records with a row for each life, in their usual forms."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from records_support import COUNTS, FAILED, PLAIN, TIMES, fitted, heard, life_of, marks, weibull, weibull_between

import wearout
from support import PUMP, close, run
from wearout import InputError, WearoutWarning

LOWER, UPPER, FOUND = [0, 200, 400, 600, 800], [200, 400, 600, 800, np.inf], [3, 7, 12, 9, 41]


def written(header, rows, separator=",", name="records.csv"):
    lines = [header.replace(",", separator)] if header else []
    Path(name).write_text("\n".join(lines + [separator.join(map(str, row)) for row in rows]) + "\n")
    return name


@pytest.mark.parametrize("header", ["Frequency", "freq", "Counts", "Number in State", "Qty"])
def test_counts(header):
    assert life_of(PLAIN | {header: COUNTS}) == weibull(TIMES, FAILED, COUNTS)


def test_a_frequency_in_hertz_is_no_count():
    assert life_of(PLAIN | {"Frequency (Hz)": [50, 60] * 6}) == weibull(TIMES, FAILED)
    assert "'Frequency' is not used" in heard(PLAIN | {"Frequency": [50, 60] * 6})[1]


@pytest.mark.parametrize("header", ["", "Operations", "Laufleistung"])
def test_a_bare_column_of_times(header):
    assert life_of(written(header, zip(TIMES))) == weibull(TIMES)


def test_survivors_marked_in_the_time_itself():
    times = [f"{time}{sign}" for time, sign in zip(TIMES, marks("", "+"), strict=True)]
    assert life_of({"hours": [*times, ">40"]}) == weibull([*TIMES, 40], [*FAILED, False])


def test_text_lined_up_with_tabs():
    rows = zip(TIMES, marks("Worn\t\tFailed", "Censored\tCensored"), COUNTS, strict=True)
    assert life_of(written("km,Mode,,State,Count", rows, "\t", "a.txt")) == weibull(TIMES, FAILED, COUNTS)


def test_a_data_row_is_not_the_header():
    rows = zip(range(101, 113), TIMES, ["days"] * 12, marks("Failure", "Suspension"), strict=True)
    row = fitted(written("Nr,Life,In,Verdict", rows))
    assert ((row["shape"], row["scale"]), row["time_unit"]) == (weibull(TIMES, FAILED), "days")


@pytest.mark.parametrize(
    "columns",
    [
        {"Start": ["*", *LOWER[1:]], "End": [*UPPER[:-1], "*"]},
        {"Lower bound": ["", *LOWER[1:]], "Upper bound": [*UPPER[:-1], ""]},
        {"left": LOWER, "right": UPPER},
        {"left": ["NA", *LOWER[1:]], "right": [*UPPER[:-1], "NA"]},
        {"Lower": [200, *LOWER[1:]], "Upper": [*UPPER[:-1], 800], "Censoring": ["Left", *["Interval"] * 3, "Right"]},
        {"lower": ["", 200, 400, 600, ""], "upper": ["", 400, 600, 800, ""], "time": [200, "", "", "", 800]}
        | {"status": ["left", "", "", "", "right"]},
    ],
)
def test_intervals(columns):
    name = written(",".join([*columns, "Count"]), zip(*columns.values(), FOUND, strict=True))
    assert life_of(name) == weibull_between(LOWER, UPPER, FOUND)


def test_a_time_beside_one_bound_is_the_other():
    right = weibull_between(LOWER, UPPER, FOUND)
    records = {"time": [*UPPER[:-1], 800], "Last seen good": LOWER, "count": FOUND, "state": [*"FFFFS"]}
    assert "'Last seen good' is not used" in heard(records)[1]
    assert life_of(records, columns={"lower": "Last seen good"}) == right
    assert life_of({"time": LOWER, "by": [*UPPER[:-1], None], "count": FOUND}, columns={"upper": "by"}) == right


def test_failures_in_one_column_and_survivors_in_another():
    records = {"time": np.where(FAILED, TIMES, np.nan), "Suspended at": np.where(FAILED, np.nan, TIMES)}
    with pytest.raises(InputError, match="'Suspended at' has a number wherever 'time' has none"):
        wearout.fit(records)
    assert life_of(records, columns={"lower": "Suspended at"}) == weibull(TIMES, FAILED)


def test_bad_intervals_are_left_out_aloud():
    records = {"lower": [*LOWER, 9, None, 0], "upper": [*UPPER, 5, None, 0], "count": [*FOUND, 1, 1, 1]}
    with pytest.warns(WearoutWarning, match="3 rows.*not exceed upper.*needs a lower or an upper.*after age 0"):
        assert life_of(records) == weibull_between(LOWER, UPPER, FOUND)


def test_start_and_end_may_be_entry_and_time():
    records = {"start": TIMES // 3, "end": TIMES, "event": FAILED}
    for asked in records, {"start": TIMES // 3, "end": TIMES}:
        with pytest.raises(InputError, match='"entry": "start"'):
            wearout.fit(asked)
    assert life_of(records, columns={"entry": "start", "time": "end"}) == weibull(TIMES, FAILED, entry=TIMES // 3)


def test_units_inspected_once():
    hours, inspected, failed = np.array([[300, 900, 1500, 2400], [25, 40, 31, 18], [0, 5, 11, 13]])
    right = weibull_between([*0 * hours, *hours], [*hours, *np.inf * hours], [*failed, *inspected - failed])
    assert life_of({"hours": hours, "Inspected": inspected, "Cracked": failed}) == right
    assert '"inspected": "n"' in heard({"hours": hours, "n": inspected, "Cracked": failed})[1]
    flagged = {
        "hours": [*hours, *hours],
        "event": ["Left"] * 4 + ["Right"] * 4,
        "count": [*failed, *inspected - failed],
    }
    assert life_of(flagged) == right


@pytest.mark.parametrize(("inspected", "failed"), [([50, 47, 40, 28], [3, 7, 12, 9]), ([50] * 4, [3, 10, 22, 31])])
def test_one_batch_inspected_again_and_again_is_noticed(inspected, failed):
    assert "the same units" in heard({"days": UPPER[:4], "inspected": inspected, "failed": failed})[1]


def test_time_units():
    in_days = weibull(TIMES / 24, FAILED)
    assert "time_unit" not in fitted(PLAIN)
    assert fitted(PLAIN, time_unit="hrs")["time_unit"] == "hours"
    row = fitted({"Age (h)": TIMES, "event": FAILED}, time_unit="d")
    assert ((row["shape"], row["scale"]), row["time_unit"]) == (in_days, "days")
    assert life_of({"age": pa.array(TIMES * 3600, pa.duration("s")), "event": FAILED}) == in_days
    assert life_of({"Age (days)": TIMES, "Entry (h)": TIMES * 6}) == weibull(TIMES, entry=TIMES / 4)
    with pytest.raises(InputError, match="kilometres cannot be converted to days"):
        wearout.fit({"km": TIMES}, time_unit="days")


@pytest.mark.parametrize("header", ["Age (1000 h)", "Hours (1000s)", "Age (kh)", "Age (10³ h)", "Thousand hours"])
def test_ages_in_thousands_of_hours_are_fitted_in_hours_as_a_plan_reads_them(header):
    row = fitted({header: TIMES / 1000, "event": FAILED})
    assert ((row["shape"], row["scale"]), row["time_unit"]) == (weibull(TIMES, FAILED), "hours")
    assert life_of({header: TIMES / 1000, "event": FAILED}, time_unit="days") == weibull(TIMES / 24, FAILED)
    keys = {"model": "age-replacement", "time_unit": "hours", "columns": {"age": header}, "parameters": PUMP}
    assert wearout.plan(keys | {"table": {header: [0.25]}}).actions["age"].to_pylist() == [250]


def test_a_header_whose_multiple_is_in_doubt_gives_no_unit():
    with pytest.warns(wearout.WearoutWarning, match="in the column's own numbers, with no unit"):
        assert "time_unit" not in fitted({"Age (1000s)": TIMES})
    with pytest.raises(InputError, match="Age \\(1000s\\)"):
        wearout.fit({"Age (1000s)": TIMES}, time_unit="days")


def test_a_column_of_mixed_units():
    records = {"age": TIMES * np.resize([24, 1], 12), "UoM": ["h", "d"] * 6, "event": FAILED}
    with pytest.raises(InputError, match="'UoM' mixes units"):
        wearout.fit(records)
    assert life_of(records, time_unit="days") == weibull(TIMES, FAILED)


def test_with_no_readable_row_nothing_is_written():
    done = run("fit", written("time", [["soon"], ["-4"]]), "-o", "fits.csv", "--plot", "fits.png", code=2)
    assert "no life that can be read: row 2" in done.stderr
    assert [path.name for path in Path().iterdir()] == ["records.csv"]


def test_no_output_replaces_the_records_or_another_output():
    name = written("time", zip(TIMES))
    with pytest.raises(InputError, match="is an input"):
        wearout.fit(name, assets=name, overwrite=True)
    with pytest.raises(InputError, match="two outputs"):
        wearout.fit(name, output="a.csv", assets="./a.csv")


def test_fits_without_a_time_unit_are_replaced_by_those_with_one():
    wearout.fit({"time": TIMES}, output="fits.csv")
    wearout.fit({"hours": TIMES}, output="fits.csv")
    assert "time_unit" in Path("fits.csv").read_text()
    with pytest.raises(InputError, match="holds something else"):
        wearout.fit({"hours": TIMES}, output=written("mine", [[1]]))


def test_a_long_table_is_read_whole():
    repeats = 12_000
    records = {"time": np.tile(TIMES, repeats).astype(float), "event": marks("F", "S") * repeats}
    records["time"][[70_001, 140_000]] = -1
    with pytest.warns(WearoutWarning, match="left out 2 rows: row 70002.*row 140001"):
        row = fitted(records)
    assert row["units"] == 12 * repeats - 2
    assert row["shape"] == close(fitted(PLAIN)["shape"], 1e-3)
