"""Only work that was done renews an asset, and one failure counts once."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from records_support import (
    FAILED,
    JOBS,
    PLAIN,
    RENEWING,
    TIMES,
    TOLD,
    answer,
    day,
    fitted,
    heard,
    life_of,
    orders,
    weibull,
)  # fmt: skip

import wearout
from support import close, run
from wearout import InputError, WearoutWarning

UNDONE = [("K1", 150, "PM", 0), ("K2", 650, "PM", 0), ("K3", 1000, "CM", 0)]


def with_statuses(header, done, undone):
    return orders(JOBS + UNDONE) | {header: [*np.resize(done, len(JOBS)), *np.resize(undone, len(UNDONE))]}


@pytest.mark.parametrize(
    ("header", "done", "undone"),
    [
        ("Status", ["Closed"], ["Cancelled", "Open"]),
        ("WO state", ["Completed", "Closed"], ["Awaiting approval", "Scheduled", "On hold"]),
        ("status", ["CLOSE", "COMP"], ["CAN", "WAPPR", "INPRG"]),
        ("wostatus", ["CLOSE"], ["WMATL"]),
        ("System status", ["TECO CNF PRC SETC", "CLSD CNF", "REL CNF"], ["CRTD MANC", "TECO NCMP", "REL PCNF PRC"]),
        ("Progress", ["Done"], ["Not done", "Closed - duplicate"]),
        ("Stand", ["erledigt"], ["offen", "storniert"]),
        ("Status", ["Z5"], ["Canceled"]),
    ],
)
def test_orders_that_were_never_done_are_asked_about(header, done, undone):
    records = with_statuses(header, done, undone)
    life, message = heard(records, **TOLD)
    assert life is None
    assert all(repr(word) in message for word in undone)
    for options in answer(records, "not done", **TOLD), TOLD | {"keep": {header: done}}:
        row = fitted(records, **options)
        assert ((row["shape"], row["scale"]), row["planned_cost"], row["failure_cost"]) == (RENEWING, 500, 3000)
    assert life_of(records, **answer(records, "every row", **TOLD)) == life_of(orders(JOBS + UNDONE), **TOLD)


def test_a_status_that_the_user_has_seen_to_only_warns():
    records = with_statuses("Status", ["Closed"], ["Cancelled", "Open"])
    life, message = heard(records, **TOLD, drop={"status": "cancelled"})
    assert life is not None
    assert "'Open' (1 row)" in message
    assert life_of(records, **answer(records, "not done", **TOLD, drop={"status": "cancelled"})) == RENEWING


def test_an_unknown_status_is_warned_of():
    assert "'Z9' (3 rows)" in heard(with_statuses("Status", ["Closed"], ["Z9"]), **TOLD)[1]


def test_orders_that_count_for_nothing_need_no_question():
    later = orders([*JOBS, ("K1", 1400, "PM", 0)]) | {"Status": ["Closed"] * len(JOBS) + ["Open"]}
    assert life_of(later, **TOLD) == RENEWING


def test_a_status_is_not_the_event_of_a_list_of_breakdowns():
    jobs = [job for job in JOBS if job[2] == "CM"]
    records = orders([*jobs, ("K1", 500, "", 0)]) | {"Status": ["Closed"] * len(jobs) + ["Cancelled"]}
    del records["Work type"]
    options = answer(records, "not done", observed_until=day(1300))
    assert life_of(records, **options) == weibull([420, 580, 765, 390, 110], [1, 0, 1, 1, 0])


def test_a_cancelled_order_in_the_event_column_is_no_planned_work():
    jobs = [(tag, days, "Repair completed", cost) for tag, days, kind, cost in JOBS if kind == "CM"]
    records = orders([*jobs, ("K1", 500, "Cancelled", 0)])
    options = answer(records, "not done", observed_until=day(1300), failure_flag="Repair completed")
    assert life_of(records, **options) == weibull([420, 580, 765, 390, 110], [1, 0, 1, 1, 0])


def test_keep_and_drop_combine_and_name_what_they_miss():
    records = PLAIN | {"Site": [*"aabbccaabbcc"], "Line": [1.0, 2.0] * 6}
    chosen = np.isin(records["Site"], ["a", "b"]) & (np.arange(12) % 2 == 0)
    assert life_of(records, keep={"site": ["A", "b"]}, drop={"Line": 2}) == weibull(TIMES[chosen], FAILED[chosen])
    assert wearout.fit(records, by="Site", drop={"Site": "b"})["site"].to_pylist() == ["a", "c"]
    with pytest.warns(WearoutWarning, match="No row of 'Site' has 'z', which was to be dropped"):
        wearout.fit(records, drop={"Site": "z"})
    for options, message in [
        ({"keep": {"Site": "aa"}}, "value to keep in 'Site' 'aa'. Did you mean 'a'"),
        ({"keep": {"Sight": "a"}}, "Did you mean 'Site'"),
        ({"drop": {"Line": [1, 2]}}, "every row was dropped"),
        ({"keep": "Site=a"}, "values by column"),
    ]:
        with pytest.raises(InputError, match=message):
            wearout.fit(records, **options)


def test_a_bad_row_keeps_its_number_after_others_are_dropped():
    Path("r.csv").write_text("time,Site\n5,x\nsoon,x\n3,a\n4,a\nlate,a\n9,a\n")
    assert "left out 1 row: row 6" in heard("r.csv", keep={"Site": "a"})[1]


def test_rows_to_keep_may_all_lie_beyond_the_first_batch():
    records = {"hours": [0] * 70_000 + [*TIMES], "Site": ["x"] * 70_000 + ["a"] * 12}
    assert life_of(records, keep={"Site": "a"}) == weibull(TIMES)


@pytest.mark.parametrize(
    "headers",
    [
        ("assetnum", "actfinish", "worktype", "acttotalcost", "reportdate", "wonum", "siteid", "wopriority"),
        (
            "Functional Loc.",
            "Actual finish",
            "Order Type",
            "Total act.costs",
            "Created on",
            "Order",
            "Plant",
            "Priority",
        ),
    ],
)
def test_the_usual_headers_of_maintenance_systems(headers):
    others = [day(job[1] - 3) for job in JOBS], range(4_000_010, 4_000_080, 7), ["B1"] * 10, [1, 3, 2, 2, 1] * 2
    row = fitted(dict(zip(headers, [*orders().values(), *map(list, others)], strict=True)), **TOLD)
    assert ((row["shape"], row["scale"]), row["failure_cost"]) == (RENEWING, 3000)


def test_missing_costs_are_mentioned(caplog):
    records = orders()
    costs = records.pop("Total cost")
    with caplog.at_level("INFO", "wearout"):
        assert "failure_cost" not in fitted(records | {"Cost centre": [4711] * 10}, **TOLD)
    assert "No column of costs" in caplog.text
    records |= {"actlabcost": [1] * 10, "Booked (EUR)": costs}
    assert fitted(records, **answer(records, "'Booked (EUR)'", **TOLD))["failure_cost"] == 3000


def timed(jobs):
    """Orders whose days have fractions, counted from 22:30."""
    start = datetime.datetime.combine(day(0), datetime.time(22, 30))
    return orders(jobs) | {"Date": [start + datetime.timedelta(job[1]) for job in jobs]}


@pytest.mark.parametrize("hours", [0.1, 1, 2, 23])
def test_a_second_order_for_one_failure_counts_once(hours):
    jobs = [*JOBS, ("K1", 300 + hours / 24, "CM", 50), ("K2", 800 + hours / 24, "CM", 50)]
    life, message = heard(timed(jobs), **TOLD)
    assert life == life_of(timed(JOBS), **TOLD)
    assert "left out 2 rows" in message
    assert "second orders" in message


def test_planned_work_within_hours_of_a_failure_is_read_as_with_bare_dates():
    jobs = [*JOBS, ("K1", 720 - 1 / 24, "PM", 500), ("K2", 800 + 1 / 24, "PM", 500)]
    assert life_of(timed(jobs), **TOLD) == close(life_of(timed(JOBS), **TOLD), 1e-3)


def test_daily_inspections_do_not_join_two_failures():
    jobs = [*JOBS, *(("K1", 300 + half / 2, "Inspection", 1) for half in range(1, 840))]
    assert life_of(timed(jobs), **TOLD) == life_of(timed(JOBS), **TOLD)


def test_lives_of_hours_are_real_where_they_are_usual():
    records = timed([("T1", time / 2400, "CM", 1) for time in np.cumsum([0, *TIMES])])
    row = fitted(records, observed_until=records["Date"][-1], time_unit="hours")
    assert (row["shape"], row["scale"]) == close(life_of({"time": TIMES / 100}), 1e-4)


def test_two_minimal_repairs_on_one_day_both_count_with_a_warning():
    jobs = [job for job in JOBS if job[0] == "K1"]
    assert "on the day of another" in heard(timed([*jobs, ("K1", 300.1, "CM", 1)]), **TOLD, repair="minimal")[1]


def test_a_life_that_is_tiny_beside_the_rest_is_named():
    assert "such as 2 in row 11" in heard(orders([*JOBS, ("K1", 302, "CM", 1)]), **TOLD)[1]
    assert "tiny beside the rest" in heard({"hours": [0.5, 410, 530, 620, 380, 700]})[1]


@pytest.mark.parametrize("shape", [0.3, 0.7, 1, 2, 4])
def test_early_failures_that_belong_to_the_life_are_not_tiny(shape):
    for seed in range(5):
        assert not heard({"time": np.random.default_rng(seed).weibull(shape, 500)})[1]


@pytest.mark.parametrize(
    ("records", "is_said"),
    [
        ({"time": [*TIMES, "?", ""], "event": [*FAILED, True, True]}, True),
        ({"time": [*TIMES, "?", ""], "event": [*FAILED, True, False]}, False),
        ({"time": [*TIMES, "?"]}, False),
        ({"installed": [day(0), day(0), day(0), None], "removed": [day(50), day(90), None, day(70)]}, True),
    ],
)
def test_rows_left_out_that_are_all_failures(records, is_said):
    message = heard(
        {name: list(map(str, cells)) if name == "time" else cells for name, cells in records.items()},
        observed_until=day(99),
    )[1]
    assert "left out" in message
    assert ("all failures" in message) == is_said


def test_keep_and_drop_on_the_command_line():
    records = with_statuses("WO-Status", ["Work done"], ["Open", ""])
    rows = [records, *zip(*records.values(), strict=True)]
    Path("r.csv").write_text(
        "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
    )
    told = "fit", "r.csv", "--skip-flag", "Inspection", "--observed-until", day(1300), "-o", "fits.csv"
    for choice in ["--keep", "WO-Status=Work done"], ["--drop", "WO-Status=Open", "--drop", "WO-Status="]:
        assert "Using 10 of 13 rows" in run(*told, *choice).stderr
        assert tuple(map(float, Path("fits.csv").read_text().splitlines()[1].split(",")[1:3])) == RENEWING
