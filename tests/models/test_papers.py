"""The studies in data/papers against the printed tables beside them."""

import csv

import pytest

import wearout
from support import DATA, close, swept

PAPERS = DATA / "papers"


def test_standby_ages_match_and_the_printed_costs_are_low():
    with (PAPERS / "standby-pm-table.csv").open() as file:
        pairs = list(zip(csv.DictReader(file), swept(PAPERS / "standby-pm.toml"), strict=True))
    assert len(pairs) == 33
    for printed, row in pairs:
        assert (row["shape"], row["pm_duration"]) == (float(printed["shape"]), float(printed["pm_duration"]))
        assert row["pm_age"] == pytest.approx(float(printed["printed_pm_age"]), abs=0.006)
        assert 0.74 < float(printed["printed_cost_rate"]) / row["cost_rate"] < 0.96
    assert pairs[5][1]["cost_rate"] == pytest.approx(1.4782, abs=1e-4)


def test_the_allocation_beats_the_printed_one():
    rows = swept(PAPERS / "effort-allocation.toml", "allocations")
    assert [row["allocation"] for row in rows] == [392, 562, 784, 321, 448, 501, 693, 290, 427, 582]
    assert [row["printed_effort"] for row in rows[:3]] == ["392", "560", "787"]
    assert wearout.read("out").to_table()["reliability"][0].as_py() == pytest.approx(0.97159658, abs=1e-8)


def test_times_between_misses_match_but_for_one_misprint():
    rows = swept(PAPERS / "demand-inspection.toml")
    assert len(rows) == 42
    for row in rows:
        printed = float(row["printed_reset_years" if row["scheme"] == "reset" else "printed_t_over_m_years"])
        misprinted = (row["scheme"], row["interval"]) == ("reset", 100)
        assert row["time_between_misses"] / 365 == close(8.30 if misprinted else printed, 1e-3)


def test_the_switch_age_grows_with_the_scale_and_the_cost_falls():
    rows = [row for row in swept(PAPERS / "repair-choice.toml") if row["shape"] == 2.5]
    assert [row["switch_age"] / row["scale"] for row in rows] == close([rows[1]["switch_age"]] * 10)
    assert [row["cost_rate"] * row["scale"] for row in rows] == close([rows[1]["cost_rate"]] * 10)


def test_sequential_inspection_is_the_cheapest_schedule():
    periodic, sequential, density = swept(PAPERS / "finite-inspection.toml")
    assert sequential["expected_cost"] < density["expected_cost"] < periodic["expected_cost"]
