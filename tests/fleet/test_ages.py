"""An asset's age today, from the date on which it was read or its work was done."""

import datetime
from pathlib import Path

import pyarrow as pa
import pytest
from fleets import PUMP, planned, rows, study

import wearout
from support import DATA, run

EVERY_400_DAYS = PUMP | {"replacement_age": 400}


def due(table, **top):
    return [str(row["due_date"]) for row in rows(wearout.plan(study(table, EVERY_400_DAYS, **top)))]


def test_the_time_since_an_age_was_read_is_added_at_the_assets_usage():
    # From 23 September to 1 January is 100 days. The ages today are 400, 350 and 300, of 400.
    table = {"age": [300] * 3, "usage": [1, 0.5, 1], "age_as_of": ["2026-09-23", "2026-09-23", ""]}
    made = wearout.plan(study(table, EVERY_400_DAYS))
    assert [(row["age"], row["due_in"]) for row in rows(made)] == [(400, 0), (350, 100), (300, 100)]
    assert "1 asset has an age with no age_as_of" in str(made)


@pytest.mark.parametrize("assets", ["assets.csv", "assets.xlsx", "assets.parquet"])
def test_due_dates_from_work_orders_do_not_move_with_the_day_of_the_plan(assets):
    told = ("--by=Class", "--skip-flag=INSP", "--observed-until=2025-12-31")
    run("fit", DATA / "work-orders.csv", *told, "-o", "lives.csv", "--assets", assets)
    early, late = (
        rows(planned(assets, {"replacement_age": 900}, lives="lives.csv", today=today))
        for today in ("2025-12-31", "2026-06-30")
    )
    assert [row["due_date"] for row in late] == [max(row["due_date"], datetime.date(2026, 6, 30)) for row in early]
    assert 0 < sum(row["due_in"] == 0 for row in early) < sum(row["due_in"] == 0 for row in late) < len(late)


def test_a_plans_own_actions_can_be_planned_again_later():
    wearout.plan(study({"age": [100], "age_as_of": ["2026-09-23"]}, EVERY_400_DAYS), "plan.csv")
    again = {"age": "age", "age_as_of": "age_as_of"}
    (row,) = rows(planned("plan.csv", EVERY_400_DAYS, today="2027-03-01", columns=again))
    assert str(row["due_date"]) == "2027-07-20"


def test_an_age_read_after_today_is_wound_back_aloud_and_a_bad_date_is_flagged():
    with pytest.warns(wearout.WearoutWarning, match="age_as_of is after today"):
        assert due({"age": [300], "age_as_of": ["2027-01-11"]}) == ["2027-04-21"]
    first, second = rows(planned({"age": [300] * 2, "age_as_of": ["soon", "2027-01-01"]}, EVERY_400_DAYS))
    assert (first["status"], second["status"]) == ("invalid", "evaluated")
    assert "it must be a date" in first["reason"]


@pytest.mark.parametrize("stamp", ["2026-10-03T00:00:00+02:00", "2026-10-03T23:30:00-08:00", "2026-10-03 00:30+1300"])
def test_a_time_zone_does_not_move_the_day(stamp):
    Path("assets.csv").write_text(f"tag,last_done\na,{stamp}\n")
    assert due("assets.csv") == due({"last_done": ["2026-10-03"]}) == ["2027-11-07"]
    assert due({"age": [0], "age_as_of": [stamp]}) == ["2027-11-07"]


@pytest.mark.parametrize("zone", ["+02:00", "Europe/Berlin"])
def test_nor_does_that_of_a_typed_column(zone):
    midnight = pa.array([datetime.datetime(2026, 10, 2, 22, tzinfo=datetime.UTC)], pa.timestamp("s", zone))
    assert due(pa.table({"last_done": midnight})) == ["2027-11-07"]
