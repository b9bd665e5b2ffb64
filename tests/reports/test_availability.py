"""Reports of studies with downtime or voted groups."""

import json
from pathlib import Path

import pytest
from pages import composed, legend, lines, section

import wearout
from support import PUMP, study
from wearout.wording import uptime_percent

STOPPING = PUMP | {"planned_duration": 0.1, "failure_duration": 0.6}


def test_assets_show_their_availability_and_those_below_the_floor_come_first():
    table = {"Tag": ["fine", "low", "bad"], "current": [500, 3000, 500], "life": ["", "", "odd"]}
    page = composed(study(parameters=STOPPING | {"min_availability": 0.9995}, table=table))
    best = wearout.age_replacement(**STOPPING, current=3000)
    assert page.finding.startswith("Today the availability floor is missed by 1 of 2 assets.")
    (name, row), _ = lines(section(page, "Assets, those that miss")).items()
    assert (name, row["floor"], row["note"]) == ("low", "99.950%", "misses its target today")
    assert row["availability today"] == uptime_percent(best.availability_current)
    assert row["availability after"] == uptime_percent(best.availability)
    assert {"floor: 99.950%", "misses the availability floor"} <= set(legend(section(page, "One scenario").figures[0]))


@pytest.mark.parametrize("priced", [True, False])
def test_samples_are_summed_up_by_their_mean_availability(priced):
    inputs = {name: value for name, value in STOPPING.items() if priced or "cost" not in name}
    page = composed(study(parameters=inputs | {"shape": {"uniform": [2, 3]}}, samples=32), sensitivity=True)
    shapes = wearout.read("out").to_table()["shape"].to_numpy()
    (age,) = wearout.read("out", "summary").to_table()["robust_decision"].to_pylist()
    mean = wearout.age_replacement(**inputs | {"shape": shapes}, replacement_age=age).availability.mean()
    assert f"The mean availability is {uptime_percent(mean)}." in page.finding
    assert ("mean cost" in page.finding) == priced
    assert "availability" in wearout.read("out", "tornado").to_table()["output"].to_pylist()


def test_an_axis_has_a_chart_of_availability():
    page = composed(study(parameters=STOPPING | {"failure_cost": [2, 5, 50]}))
    assert "availability" in [axes.get_ylabel() for axes in section(page, "How the answer moves").figures[0].axes]


def test_a_group_with_a_bad_voting_does_not_stop_the_report():
    table = {"Tag": ["a", "b"], "Voting": ["1oo2", "5oo3"], "current": [9e4, 9e4]}
    inputs = {"failure_rate": 2e-6, "common_cause": 0.05, "target_miss_probability": 1e-3}
    page = composed(study("proof-test", inputs, table=table))
    assert page.finding.startswith("Today the PFD target is missed by 1 of 1 device.")
    assert "band alone" in section(page, "One scenario").text


def test_a_duration_that_an_earlier_release_passed_through_is_not_taken_for_an_input():
    table = {"Tag": ["a"], "planned_duration": [400.0], "availability": ["high"]}
    expected = composed(study(table=table, columns={"planned_duration": ""})).finding
    manifest = json.loads(Path("out/manifest.json").read_text("utf-8"))
    del manifest["study"]["columns"]
    manifest["versions"]["wearout"] = "0.4.0"
    Path("out/manifest.json").write_text(json.dumps(manifest), "utf-8")
    wearout.report("out", "page.html")
    assert "Availability is" not in expected
    assert expected in Path("page.html").read_text("utf-8")


def test_a_plan_lists_availability_beside_its_floor():
    document = study(parameters=STOPPING | {"min_availability": 0.9995}, table={"Tag": ["a"]}, time_unit="days")
    page = wearout.report(wearout.plan(document), "plan.html").read_text("utf-8")
    assert "99.950%" in page
    assert uptime_percent(wearout.age_replacement(**STOPPING).availability) in page
