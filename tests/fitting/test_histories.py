"""Records with a row for each job on an asset."""

import csv
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from records_support import END, JOBS, RENEWING, TOLD, day, fitted, heard, life_of, orders, weibull

import wearout
from support import DATA, close, run
from wearout import InputError, WearoutWarning

TOTALS = {
    "Truck": [*"AAABCCCC"],
    "Odometer (km)": [210, 530, 800, 760, 340, 590, 700, 830],
    "Failed": [1, 1, 0, 0, 1, 1, 1, 0],
}
BEFORE = [0, 210, 530, 0, 0, 340, 590, 700]


def ages(path="assets.csv"):
    assets = csv.DictReader(Path(path).read_text().splitlines())
    return [(next(iter(asset.values())), float(asset["age"]) if asset["age"] else None) for asset in assets]


def test_work_orders_give_lives_costs_and_ages():
    row = fitted(orders(), **TOLD, assets="assets.csv")
    assert (row["shape"], row["scale"]) == RENEWING
    assert (row["planned_cost"], row["failure_cost"], row["time_unit"]) == (500, 3000, "days")
    assert ages() == [("K1", 395), ("K2", 110), ("K3", 570)]
    assert life_of(orders(JOBS[::-1]), **TOLD) == RENEWING
    wearout.fit(orders(), **TOLD, assets="assets.csv", time_unit="weeks")
    assert ages()[0] == ("K1", close(395 / 7))


@pytest.mark.parametrize("header", ["Tag", "Asset tag", "Equipment no", "Unit"])
def test_assets_known_by_number(header):
    records = orders()
    records[header] = [4700 + int(tag[1]) for tag in records.pop("Equipment")]
    assert life_of(records, **TOLD) == RENEWING


def test_nothing_is_written_if_the_assets_would_replace_something_else():
    Path("assets.csv").write_text("tag,owner\nK1,us\n")
    with pytest.raises(InputError, match="holds something else"):
        wearout.fit(orders(), **TOLD, output="fits.csv", assets="assets.csv")
    assert not Path("fits.csv").exists()


def test_what_a_history_leaves_open_is_asked_about():
    with pytest.raises(InputError, match=r"(?s)'Inspection' \(1 row\).*skip_flag"):
        wearout.fit(orders(), observed_until=day(END))
    with pytest.raises(InputError, match=f"observed_until.*{day(1190)}"):
        wearout.fit(orders(), skip_flag="Inspection")
    with pytest.warns(WearoutWarning, match="'Inspection' .* counted as planned work"):
        wearout.fit(orders(), observed_until=day(END), failure_flag="CM")
    records = orders()
    records["Objekt"] = records.pop("Equipment")
    with pytest.raises(InputError, match="It could be 'Objekt'"):
        wearout.fit(records, **TOLD)
    assert life_of(records, **TOLD, columns={"asset": "Objekt"}) == RENEWING


def test_minimal_repair_counts_the_age_from_the_last_planned_work():
    with pytest.warns(WearoutWarning, match="1 failure came before the asset's first planned renewal"):
        row = fitted(orders(), **TOLD, repair="minimal", assets="assets.csv")
    time, entry = [290, 710, 895, 395, 295, 685, 795, 570], [0, 290, 710, 0, 0, 295, 685, 0]
    assert (row["shape"], row["scale"]) == weibull(time, [1, 1, 0, 0, 1, 1, 0, 0], entry=entry)
    assert row["repair_cost"] == 3000
    assert "failure_cost" not in row
    assert ages() == [("K1", 395), ("K2", 795), ("K3", 570)]


def test_install_dates_begin_a_history_only_if_the_user_says_so():
    records = orders() | {"Install date": [day(-100)] * len(JOBS)}
    named = {"asset": "Equipment", "date": "Date"}
    with pytest.warns(WearoutWarning, match="'Install date' is not used"):
        assert life_of(records, **TOLD, columns=named) == RENEWING
    time = [290, 420, 185, 395, 470, 295, 390, 110, 570, 110, 135, 830]
    right = weibull(time, [1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 0])
    assert life_of(records, **TOLD, columns=named | {"installed": "Install date"}) == right


def test_later_rows_retired_assets_and_unknown_ages():
    jobs = [*JOBS, ("K1", 1400, "CM", 9e6), ("K3", 900, "Retired", 0), ("K4", 50, "Inspection", 20)]
    row = fitted(orders(jobs), **TOLD, assets="assets.csv")
    assert (row["shape"], row["scale"]) == weibull(
        [290, 420, 185, 395, 470, 295, 390, 110, 170], [1, 1, 0, 0, 0, 1, 1, 0, 0]
    )
    assert row["failure_cost"] == 3000
    assert ages() == [("K1", 395), ("K2", 110), ("K4", None)]


def test_jobs_on_one_day():
    with pytest.warns(WearoutWarning, match="left out 1 row: row 12, column 'Date'"):
        assert life_of(orders([("K1", 300, "PM", 500), *JOBS, ("K1", 720, "CM", 1)]), **TOLD) == RENEWING


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (("k1", 400, "PM", 1), "'K1' and 'k1'"),
        (("", 400, "CM", 1), "needs its asset"),
        (("K1", 400, "", 1), "count as one"),
    ],
)
def test_slips_in_a_history_are_pointed_out(job, message):
    assert message in heard(orders([*JOBS, job]), **TOLD)[1]


def test_components_have_histories_of_their_own():
    records = orders(JOBS * 2) | {"Component": ["seal"] * 10 + ["motor"] * 10}
    assert "'Component' varies" in heard(records, **TOLD)[1]
    rows = wearout.fit(records, **TOLD, by="Component").to_pylist()
    assert [(row["shape"], row["scale"]) for row in rows] == [RENEWING] * 2


def test_the_length_of_a_job_is_not_taken_for_a_life():
    with pytest.raises(InputError, match="'Hours' does not match the gaps in 'Date'"):
        wearout.fit(orders() | {"Hours": [4, 9, 2, 1, 3, 7, 2, 8, 5, 4]}, **TOLD)
    records = orders()
    records |= {"Start": records.pop("Date"), "End": [day(job[1] + 1 + job[1] % 3) for job in JOBS]}
    with pytest.raises(InputError, match="short beside the gaps"):
        wearout.fit(records, **TOLD)
    assert life_of(orders() | {"Labour hours": range(10), "Qty": [2] * 10}, **TOLD) == RENEWING


def test_failures_that_share_an_install_date_are_a_history():
    records = {
        "Tag": [*"AABB"],
        "Installed": [day(n) for n in (0, 0, 9, 9)],
        "Failed on": [day(n) for n in (50, 90, 70, 99)],
    }
    with pytest.raises(InputError, match="share one 'Installed'"):
        wearout.fit(records)


def test_histories_in_different_units_are_converted_before_their_rows_are_subtracted():
    readings = np.array(TOTALS["Odometer (km)"])
    right = weibull(readings - BEFORE, TOTALS["Failed"])
    for in_hours in np.array(TOTALS["Truck"]) == "C", np.arange(8) % 2 == 0:
        mixed = {"Truck": TOTALS["Truck"], "Age": np.where(in_hours, 24 * readings, readings)}
        mixed |= {"UoM": np.where(in_hours, "h", "d"), "Failed": TOTALS["Failed"]}
        assert life_of(mixed, columns={"asset": "Truck"}, time_unit="days") == right
        with pytest.raises(InputError, match="'UoM' mixes units"):
            wearout.fit(mixed, columns={"asset": "Truck"})


def test_running_totals():
    totals, failed = TOTALS["Odometer (km)"], TOTALS["Failed"]
    with pytest.raises(InputError, match='"asset": "Truck"'):
        wearout.fit(TOTALS)
    assert life_of(TOTALS, columns={"asset": ""}) == weibull(totals, failed)
    for records in TOTALS, pa.table(TOTALS).take([5, 2, 7, 0, 3, 6, 1, 4]):
        assert life_of(records, columns={"asset": "Truck"}) == weibull(np.subtract(totals, BEFORE), failed)
        assert life_of(records, repair="minimal") == weibull(totals, failed, entry=BEFORE)
    wearout.fit(TOTALS, columns={"asset": "Truck"}, assets="assets.csv")
    assert ages() == [("A", 270), ("B", 760), ("C", 130)]


def test_one_machine_under_minimal_repair_has_the_power_law_estimate():
    times = np.array([120, 310, 450, 520, 610, 660])
    row = fitted({"hours": [*times, 700], "failed": [1] * 6 + [0]}, repair="minimal", columns={"asset": ""})
    shape = 6 / np.log(700 / times).sum()
    assert (row["shape"], row["scale"]) == close((shape, 700 / 6 ** (1 / shape)), 1e-10)


def test_times_that_are_no_running_totals_are_noticed():
    gaps = TOTALS | {"Odometer (km)": np.subtract(TOTALS["Odometer (km)"], BEFORE)}
    assert life_of(gaps) == weibull(gaps["Odometer (km)"], gaps["Failed"])
    assert "does not rise" in heard(gaps, columns={"asset": "Truck"})[1]
    with pytest.raises(InputError, match="no running total"):
        wearout.fit(gaps | {"Date": list(map(day, range(8)))}, columns={"asset": "Truck"})


@pytest.mark.parametrize("repair", ["renews", "minimal"])
def test_a_simulated_fleet_gives_back_its_life(repair):
    """Planned work comes 800 days after a renewal, and the records open in mid-life."""
    random, jobs = np.random.default_rng(1), []
    for tag in range(300):
        renewed, age = -random.uniform(0, 800), 0
        while renewed + age < 4000:
            age = min(700 * ((age / 700) ** 2.5 + random.exponential()) ** 0.4, 800)
            jobs.append((f"U{tag}", renewed + age, "PM" if age == 800 else "CM", 1))
            if age == 800 or repair == "renews":
                renewed, age = renewed + age, 0
    life, _ = heard(orders([job for job in jobs if job[1] > 0]), observed_until=day(4000), repair=repair)
    assert life == close((2.5, 700), 0.04)


def test_the_example_export_from_the_command_line():
    options = "--by", "Class", "--skip-flag", "INSP", "--observed-until", "2025-12-31", "--assets", "assets.csv"
    done = run(
        "fit", DATA / "work-orders.csv", *options, "--life", "weibull", "--life", "exponential", "-o", "fits.csv"
    )
    assert "Warning" not in done.stderr
    fits = {row["class"]: row for row in csv.DictReader(Path("fits.csv").read_text().splitlines())}
    assert fits.pop("transmitter")["life"] == "exponential"
    for name, shape in {"pump": 2.8, "fan": 3.5, "gearbox": 2.4}.items():
        assert float(fits[name]["shape_low"]) < shape < float(fits[name]["shape_high"])
    assert len(ages()) == 42
