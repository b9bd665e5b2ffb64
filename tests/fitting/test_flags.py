"""Flags, failure modes and groups."""

from pathlib import Path

import numpy as np
import pytest
from records_support import FAILED, PLAIN, RECORDS, TIMES, day, fitted, heard, life_of, marks, weibull

import wearout
from wearout import InputError, WearoutWarning

MODES = np.where(FAILED, np.resize(["seized", "leak", "leak"], len(TIMES)), "")


@pytest.mark.parametrize(
    ("header", "failed", "running", "options"),
    [
        ("event", "TRUE", "false", {}),
        ("event", "T", "F", {}),
        ("Failed?", "yes", "no", {}),
        ("event", "1.0", "0.0", {}),
        ("censored", "0", "1", {}),
        ("Censored", "F", "T", {}),
        ("status", "F", "S", {}),
        ("censored", "f", "c", {}),
        ("state", "Failed", "still running", {}),
        ("status", "0", "1", {"failure_flag": 0}),
        ("status", "2", "1", {"failure_flag": 2}),
        ("why", "worn", "sold", {"failure_flag": "worn", "columns": {"event": "why"}}),
    ],
)
def test_flags_in_all_their_spellings(header, failed, running, options):
    records = {"time": RECORDS["time"], "count": RECORDS["count"], header: [failed] * 5 + [running]}
    assert fitted(records, **options) == fitted(RECORDS)


@pytest.mark.parametrize(
    ("header", "message"), [("status", "failure_flag"), ("censor", "failure_flag"), ("broke", "no event column")]
)
def test_a_flag_that_could_mean_either_is_asked_about(header, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.fit({"time": RECORDS["time"], header: RECORDS["event"]})


def test_groups_spelt_almost_alike_are_pointed_out():
    with pytest.warns(wearout.WearoutWarning, match="'pump' and 'PUMP'"):
        wearout.fit({"kind": ["pump", "pump", "PUMP", "PUMP"], "time": [3, 5, 9, 7]}, by="kind")


def test_bad_rows_are_left_out_aloud():
    Path("records.csv").write_text("time,event\n3,1\nn/a,1\n5,maybe\n0,1\n4,1\n9,0\n")
    with pytest.warns(
        wearout.WearoutWarning, match="left out 3 rows: row 3, column 'time'.*row 4, column 'event'.*row 5"
    ):
        row = fitted("records.csv")
    assert row == fitted({"time": [3, 4, 9], "event": [1, 1, 0]}) | {"rows_left_out": 3}


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("Work type", "CM", "PM"),
        ("Why", "Corrective maintenance", "Preventive Maintenance"),
        ("Art", "Unscheduled", "Scheduled"),
        ("fail", "F", "S"),
        ("Broken", "yes", "no"),
        ("Planned", 0, 1),
        ("Site", "failed", "censored"),
    ],
)
def test_flags_are_known_by_their_values(header, failure, survivor):
    records = {header: marks(failure, survivor), "Hours": TIMES}
    assert life_of(records) == weibull(TIMES, FAILED)
    assert life_of(records | {"Status": ["Closed"] * len(TIMES)}) == weibull(TIMES, FAILED)


def test_a_hint_counts_every_value_and_picks_none():
    with pytest.raises(InputError, match=r"(?s)'K7' \(7 rows\) and 'K9' \(5 rows\).*failure_flag=\"VALUE\"") as raised:
        wearout.fit({"time": TIMES, "event": marks("K7", "K9")})
    assert 'failure_flag="K' not in str(raised.value)


@pytest.mark.parametrize(
    ("header", "failure", "survivor"), [("Breakdown", "X", ""), ("failed", 1, None), ("suspended", "", "y")]
)
def test_a_blank_is_the_mark_of_the_side_that_has_none(header, failure, survivor):
    records = {"time": TIMES, header: marks(failure, survivor)}
    assert life_of(records, failure_flag=failure) == weibull(TIMES, FAILED)
    with pytest.warns(WearoutWarning, match=f"'{header}', a blank"):
        assert life_of(records) == weibull(TIMES, FAILED)


def test_a_blank_beside_both_marks_is_left_out():
    with pytest.warns(WearoutWarning, match="left out 1 row"):
        assert life_of({"time": [*TIMES, 50], "event": [*marks("F", "S"), ""]}) == weibull(TIMES, FAILED)


def test_several_failure_flags_and_rows_that_end_no_life():
    records = {"time": [*TIMES, None], "event": [*np.where(FAILED, MODES, "sold"), "checked"]}
    assert life_of(records, failure_flag=["seized", "leak"], skip_flag="checked") == weibull(TIMES, FAILED)
    with pytest.warns(WearoutWarning, match="failure flag 'leek'"):
        wearout.fit(records, failure_flag=["seized", "leek"], skip_flag="checked")
    with pytest.raises(InputError, match="Did you mean 'leak'"):
        wearout.fit(records, failure_flag="leek")


def test_many_unknown_flags_beside_known_ones_are_asked_about():
    with pytest.raises(InputError, match="what 'leak' means"):
        wearout.fit({"time": TIMES, "status": np.where(MODES == "leak", MODES, marks("failed", "running"))})


def test_failures_counted_at_each_time_are_not_flags():
    for header in ("failed", "Failures"):
        with pytest.raises(InputError, match=f'"count": "{header}"'):
            wearout.fit({"time": [10, 20, 30, 40], header: [1, 4, 0, 6]})


def test_a_date_of_failure_can_be_the_flag():
    records = {"time": TIMES, "Failure date": marks(day(9), None)}
    assert "'Failure date' may tell" in heard(records)[1]
    assert life_of(records, columns={"event": "Failure date"}) == weibull(TIMES, FAILED)


@pytest.mark.parametrize("no_mode", ["", "none", "Suspended", "-"])
@pytest.mark.parametrize("has_event", [True, False])
def test_each_mode_has_the_other_rows_as_survivors(no_mode, has_event):
    records = (PLAIN if has_event else {"time": TIMES}) | {"Cause": np.where(FAILED, MODES, no_mode)}
    rows = wearout.fit(records, mode="Cause").to_pylist()
    assert [(row["cause"], row["units"]) for row in rows] == [("seized", 12), ("leak", 12)]
    for row in rows:
        assert (row["shape"], row["scale"]) == weibull(TIMES, row["cause"] == MODES)
    with pytest.raises(InputError, match='mode="Cause" in place of by="Cause"'):
        wearout.fit(records, by="Cause")


def test_modes_within_groups_with_their_costs():
    records = {
        "line": ["a"] * 12 + ["b"] * 2,
        "time": [*TIMES, 5, 6],
        "how": [*MODES, "", ""],
        "paid": [*np.select([MODES == "seized", MODES == "leak"], [900, 300], 50), 70, 0],
    }
    with pytest.warns(wearout.WearoutWarning, match="could not be fitted"):
        fits = wearout.fit(records, by="line", mode="how", columns={"cost": "paid"})
    assert fits.column_names[:3] == ["line", "how", "life"]
    assert fits.select(["line", "how", "planned_cost", "failure_cost", "reason"]).to_pydict() == {
        "line": ["a", "a", "b"],
        "how": ["seized", "leak", ""],
        "planned_cost": [50, 50, 70],
        "failure_cost": [900, 300, None],
        "reason": [None, None, "there are no failures"],
    }


def test_stranded_survivors_are_noticed_under_any_header():
    assert "grouping by 'Q7'" in heard(PLAIN | {"Q7": np.where(FAILED, MODES, "zz")}, by="Q7")[1]
    assert "must be fitted together" in heard(PLAIN, by="event")[1]
