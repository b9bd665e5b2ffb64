"""An answer, followed to the letter, gives the right fit; and what is settled, or harmless, is not asked about."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from records_support import (
    COUNTS,
    END,
    FAILED,
    JOBS,
    PLAIN,
    RENEWING,
    TIMES,
    TOLD,
    answer,
    answers,
    day,
    fitted,
    heard,
    life_of,
    marks,
    orders,
    weibull,
    weibull_between,
)  # fmt: skip

import wearout
from support import run
from wearout import InputError

WITH_EM = [(tag, days, "EM" if kind == "CM" and tag == "K1" else kind, cost) for tag, days, kind, cost in JOBS]


def test_a_further_failure_flag_keeps_the_known_ones():
    assert life_of(orders(WITH_EM), **answer(orders(WITH_EM), "failure too", **TOLD)) == RENEWING
    assert life_of(orders(WITH_EM), **answer(orders(WITH_EM), "failure too", **TOLD, failure_flag="EM")) == RENEWING
    records = {"time": TIMES, "event": ["CM", "EM"] * 6}
    for options in {}, {"failure_flag": "EM"}:
        assert life_of(records, **answer(records, "failure too", **options)) == weibull(TIMES)


@pytest.mark.parametrize("is_added", [False, True])
def test_a_printed_list_may_replace_the_options_or_be_added_to_them(is_added):
    records = orders(WITH_EM) | {"Class": ["big pump"] * 10}
    records["Object no"] = records.pop("Equipment")
    rows = [records, *zip(*records.values(), strict=True)]
    Path("r.csv").write_text(
        "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
    )
    told = ["--by", "Class", "--column", "asset=Object no", "--skip-flag", "Inspection", "--observed-until", day(END)]
    printed = re.search(r"failure too, give: (.*)", run("fit", "r.csv", *told, code=2).stderr)[1]
    run("fit", "r.csv", *told * is_added, *shlex.split(printed), "-o", "fits.csv")
    assert tuple(map(float, Path("fits.csv").read_text().splitlines()[1].split(",")[2:4])) == RENEWING


def test_an_answer_repeats_all_that_bears_on_the_fit():
    told = {"life": "gamma", "shape": 2, "time_unit": "h", "drop": {"Site": ["x"]}, "columns": {"time": "time"}}
    records = PLAIN | {"Pcs": COUNTS, "Site": ["x", "y", "y"] * 4}
    assert answer(records, "how many", **told) == told | {"columns": {"time": "time", "count": "Pcs"}}


@pytest.mark.parametrize("headers", [("lower_bound_days", "upper_bound_days"), ("Last good hours", "First bad hours")])
def test_bounds_with_a_unit_in_their_headers(headers):
    lower = np.array([0, 10, 10, 20, 20, 30, 50])
    records = dict(zip(headers, (lower, lower + 10), strict=True))
    for columns in {}, {"lower": headers[0]}, {"upper": headers[1]}:
        assert life_of(records, columns=columns) == weibull_between(lower, lower + 10, [1] * 7)


def test_naming_one_bound_does_not_drop_the_other():
    lower = np.array([0, 10, 10, 20, 20, 30, 50])
    records, right = (
        {"Previous check (days)": lower, "Found (days)": lower + 10},
        weibull_between(lower, lower + 10, [1] * 7),
    )
    assert life_of(records, **answer(records, "last seen working")) == right
    assert life_of(records, columns={"lower": "Previous check (days)"}) == right


@pytest.mark.parametrize("header", ["failure", "Failed part", "Fault"])
def test_a_failure_that_names_the_part(header):
    records = {
        "when": list(map(day, [0, 50, 300, 420, 700, 1000, 1100])),
        "machineID": [7] * 7,
        header: [*["seal", "belt"] * 3, "seal"],
    }
    rows = wearout.fit(records, **answer(records, "the part that failed", observed_until=day(END))).to_pylist()
    right = weibull([300, 400, 400, 200], [1, 1, 1, 0]), weibull([370, 580, 300], [1, 1, 0])
    assert tuple((row["shape"], row["scale"]) for row in rows) == right


@pytest.mark.parametrize("header", ["survtime", "futime", "tenure", "Days followed"])
def test_the_real_time_beside_a_persons_age(header):
    records = {"age": [22, 53, 25, 27, 46, 47, 31, 60, 44, 38, 29, 51], header: TIMES, "failed": FAILED}
    assert heard(records, **answer(records, "age to fit"))[0] == weibull(TIMES, FAILED)
    assert header == "tenure" or not any("how many" in case for case in answers(records))


@pytest.mark.parametrize("seed", range(20))
def test_identifiers_house_numbers_priorities_and_checklists_are_quiet(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(20, 200)

    def numbers(low, high):
        return random.integers(low, high, rows)

    harmless = {
        "OBJECTID": np.sort(random.choice(9000, rows, replace=False)),
        **{header: numbers(1, 300) for header in ("ROADSEGMENTID", "Segment ID", "CIVIC_NUMBER", "House no", "wonum")},
        **{header: numbers(1, 5) for header in ("Priority", "wopriority", "SEVERITY_CODE")},
        "Urgency": random.choice(["Emergency", "Planned", "Routine"], rows),
        "Latitude": random.uniform(43, 44, rows),
        **{header: random.choice([*"YN"], rows) for header in ("AIR_GAP_KEPT", "Action taken", "Condition OK")},
    }
    time, failed = 300 + np.ceil(900 * random.weibull(2, rows)), random.random(rows) < 0.7
    assert life_of({"Days": time, "Failed": failed} | harmless) == weibull(time, failed)
    assert life_of({"Days": time, "Status": ["Repaired"] * rows} | harmless, failure_flag="Repaired") == weibull(time)


def test_with_no_event_column_a_checklist_is_quiet_and_several_columns_of_ones_are_one_warning():
    headers = "Flushed", "Sampled", "Action taken"
    assert life_of({"time": TIMES} | dict.fromkeys(headers, marks("Y", "N"))) == weibull(TIMES)
    assert life_of({"time": TIMES, "Permit required": marks("Y", "N")}) == weibull(TIMES)
    assert "'Unit broke'" in heard({"time": TIMES} | dict.fromkeys([*headers, "Unit broke"], marks("Y", "N")))[1]
    life, message = heard({"time": TIMES} | dict.fromkeys(("arrest", "fin", "wexp"), marks(1, 0)))
    assert life == weibull(TIMES)
    assert message.count("no event column") == 1


def test_an_event_column_that_marks_no_survivor_does_not_hide_one_that_does():
    records = {"time": TIMES, "event": [1] * 12, "Reason": marks("worn", "sold")}
    assert answer(records, "tells them apart") == {"columns": {"event": "Reason"}}


@pytest.mark.parametrize(
    ("records", "options"),
    [
        ({"time": TIMES, "event": ["Z1"] * 11 + ["Z0"], "Type": marks("CM", "PM")}, {"failure_flag": "Z1"}),
        (PLAIN | {"Cause": marks("leak", "none")}, {"by": "Cause", "columns": {"event": "event"}}),
        ({"start": TIMES // 3, "end": TIMES}, {"columns": {"upper": "end"}}),
        (
            {
                "Tag": [*"AABB"],
                "Installed": list(map(day, (0, 0, 9, 9))),
                "Failed on": list(map(day, (50, 90, 70, 99))),
            },
            {"columns": {"asset": "Tag"}},
        ),
    ],
)
def test_nothing_stops_a_fit_over_a_matter_that_is_settled(records, options):
    assert heard(records, **options)[0] is not None


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_fits_replace_earlier_ones_whatever_their_columns(suffix):
    records, files = orders() | {"Class": ["a"] * 10}, {"output": f"fits{suffix}", "assets": f"assets{suffix}"}
    for options in {"by": "Class"}, {"columns": {"cost": ""}}, {}, {"by": "Class"}:
        wearout.fit(records, **TOLD, **options, **files)
    wearout.fit({"exposure": [9, 5], "failures": [2, 1]}, output=files["output"])
    wearout.fit(PLAIN, output=files["output"])


@pytest.mark.parametrize(("name", "place"), [("output", -1), ("assets", -1), ("assets", 1)])
def test_a_column_that_the_user_added_is_not_lost(name, place):
    wearout.fit(orders(), **TOLD, **{name: "mine.csv"})
    rows = [line.split(",") for line in Path("mine.csv").read_text().splitlines()]
    rows = [[*row, "owner"] if place < 0 else [row[0], "owner", *row[1:]] for row in rows]
    Path("mine.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    with pytest.raises(InputError, match="holds something else"):
        wearout.fit(orders(), **TOLD, **{name: "mine.csv"})


@pytest.mark.parametrize(
    "total", [",Total,", "Grand Total,8970,7", "fan Total,8970,7", "Class,Hours,Failed", ",8970,7"]
)
def test_a_total_or_a_repeated_header_makes_no_group(total):
    rows = [f"fan,{time},{failed:d}" for time, failed in zip(TIMES, FAILED, strict=True)]
    Path("r.csv").write_text("\n".join(["Class,Hours,Failed", *rows, total]))
    with pytest.warns(wearout.WearoutWarning, match="1 row: row 14"):
        row = fitted("r.csv", by="Class")
    assert (row["shape"], row["scale"]) == weibull(TIMES, FAILED)
