"""Studies in mixed units, fits joined to assets, and the slips that a study is warned of."""

import contextlib
import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import wearout
from support import COSTS, PUMP, close, everyday, study, swept
from wearout.models import MODELS

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "days": 24, "wk": 168, "months": 730, "yr": 8760}
PUMP_COSTS = {"planned_cost": 1, "failure_cost": 5}
FITS = """class,life,shape,scale,var_log_shape,var_log_scale,cov_log_shape_scale,failure_cost,time_unit,reason
pump,weibull,2.5,100,0.01,0.004,0.001,8,days,
fan,gamma,3,50,0.02,0.01,-0.01,6,days,
seal,,,,,,,,days,there are no failures
"""


@pytest.mark.parametrize("model", COSTS)
@pytest.mark.parametrize("seed", range(3))
def test_mixed_units_give_the_numbers_of_the_study_converted_beforehand(model, seed):
    random, declared = np.random.default_rng(seed), MODELS[model].by_name
    plain = everyday(model) | ({"current": 0.9, "longest": 7} if "current" in declared else {})
    parameters, table = {}, {"tag": ["a", "b"]}
    for name, value in plain.items():
        unit, dimension = str(random.choice(list(HOURS))), declared[name].dimension
        if "time" not in dimension:
            parameters[name] = value
            continue
        number, stated = (value / HOURS[unit], unit) if dimension == "time" else (value * HOURS[unit], f"/{unit}")
        place = random.choice(["study", "header", "cell"])
        if place == "study":
            parameters[name] = f"{number!r} {stated}"
        elif place == "header":
            table[f"{name} ({stated})"] = [number] * 2
        else:
            table[name] = [f"{number!r} {stated}", repr(value)]
    (expected,) = swept(study(model, plain))
    numbers = {name: value for name, value in expected.items() if isinstance(value, float)}
    is_high_demand = model == "proof-test"  # once its everyday numbers are in hours
    with pytest.warns(wearout.WearoutWarning, match="high-demand") if is_high_demand else contextlib.nullcontext():
        rows = swept(study(model, parameters, table=table, time_unit="hours", decimal="."))
    for row in rows:
        assert row["status"] == expected["status"]
        assert {name: row[name] for name in numbers} == close(numbers, 1e-11)


def test_lists_ranges_and_distributions_take_units_and_the_fields_name_them():
    parameters = PUMP | {
        "longest": ["1 week", 300],
        "current": {"from": "1 month", "to": "3 months", "step": "1 month"},
        "scale": {"uniform": ["1 year", "2 years"]},
    }
    rows = swept(study(parameters=parameters, time_unit="hours", currency="EUR", samples=2))
    assert ({row["longest"] for row in rows}, {row["current"] for row in rows}) == ({168, 300}, {730, 1460, 2190})
    assert all(8760 < row["scale"] < 17520 for row in rows)
    results, summary = wearout.read("out").schema, wearout.read("out", "summary").schema
    for field in results.field("cost_rate"), summary.field("robust_cost_rate"):
        assert (field.metadata[b"time_unit"], field.metadata[b"currency"]) == (b"hours", b"EUR")
    assert b"currency" not in results.field("scale").metadata
    assert list(results.field("shape").metadata) == [b"description"]


def test_multiples_percentages_and_durations_are_converted():
    table = {
        "Scale (1000 h)": [2.5],
        "Discount rate (%/yr)": [8],
        "current": pa.array([datetime.timedelta(days=30)]),
    }
    (row,) = swept(study(parameters=PUMP_COSTS | {"shape": 2}, table=table, time_unit="hours"))
    assert (row["scale"], row["discount_rate"], row["current"]) == close((2500, 0.08 / 8760, 720))


@pytest.mark.parametrize(
    ("header", "message"),
    [("Scale (km)", "cannot be converted"), ("Scale (h x 100)", "not understood"), ("Scale (1/h)", "that is a rate")],
)
def test_a_header_that_cannot_be_converted_stops_the_study(header, message):
    with pytest.raises(wearout.InputError, match=message):
        swept(study(parameters=PUMP_COSTS | {"shape": 2}, table={header: [5]}, time_unit="hours"))


def test_a_cell_that_cannot_be_converted_spoils_only_its_row():
    Path("t.csv").write_text("tag;scale\na;2 years\nb;9 km\nc;1.500 h\nd;2 500 h\ne;1,5 days\n")
    rows = swept(study(parameters=PUMP_COSTS | {"shape": 2}, table="t.csv", time_unit="hours"))
    assert [row["scale"] for row in rows] == [17520, None, None, None, 36]
    assert "cannot be converted" in rows[1]["reason"]
    assert "thousands separator" in rows[2]["reason"]
    assert "time_unit" in swept(study(parameters=PUMP_COSTS | {"shape": 2}, table="t.csv"))[0]["reason"]


def test_without_the_key_a_clash_is_warned_of_and_nothing_is_converted():
    table = {"Failure rate (1/h)": [2e-6], "Demand rate (/yr)": [0.1]}
    with pytest.warns(wearout.WearoutWarning, match="in hours and .* in years.*time_unit"):
        (row,) = swept(study("demand-inspection", {"interval": 8760}, table=table))
    assert row["demand_rate"] == 0.1
    Path("fits.csv").write_text(FITS)
    assets = {"Class": ["pump"], "Current (h)": [900]}
    with pytest.warns(wearout.WearoutWarning, match="fits.csv.* in days and .* in hours.*time_unit"):
        swept(study(parameters=PUMP_COSTS, table=assets, lives="fits.csv"))


def test_assets_take_their_groups_fit_unless_they_have_a_life_of_their_own():
    Path("fits.csv").write_text(FITS)
    Path("t.csv").write_text(
        "Tag,Class,Shape,Scale,Failure cost\n1,fan,,,\n2,pump,,,20\n3,pump,4,900,\n4,seal,,,\n5,belt,,,\n6,belt,2,70,\n"
    )
    rows = swept(study(parameters=PUMP_COSTS, table="t.csv", lives="fits.csv", time_unit="hours"))
    taken = [(row["life"], row["shape"], row["scale"], row["failure_cost"]) for row in rows if not row["reason"]]
    assert taken == [("gamma", 3, 1200, 6), ("weibull", 2.5, 2400, 20), ("weibull", 4, 900, 8), ("weibull", 2, 70, 5)]
    assert rows[3]["reason"] == "row 5: fits.csv has no fit for 'seal': there are no failures"
    assert "no fit for 'belt'" in rows[4]["reason"]


def test_joined_fits_are_drawn_from_and_a_new_fit_is_a_new_run():
    Path("fits.csv").write_text(FITS)
    document = study(parameters=PUMP_COSTS, table={"class": ["pump"]}, lives="fits.csv", samples=1024)
    assert np.var(np.log([row["shape"] for row in swept(document)])) == close(0.01, 0.02)
    Path("fits.csv").write_text(FITS.replace("2.5", "2.6"))
    with pytest.raises(wearout.InputError, match="lives"):
        wearout.sweep(document, "out")


@pytest.mark.parametrize(
    ("fits", "message"),
    [
        (FITS.replace("class", "site"), "no such column"),
        (FITS.replace("fan", "pump"), "two rows"),
        ("a,b\n1,2", "no lives"),
    ],
)
def test_fits_that_cannot_be_joined_are_explained(fits, message):
    Path("fits.csv").write_text(fits)
    with pytest.raises(wearout.InputError, match=message):
        swept(study(parameters=PUMP_COSTS, table={"class": ["pump"]}, lives="fits.csv"))


def test_a_numeric_gamma_beside_beta_and_eta_is_the_failure_free_time():
    table, costs = {"Beta": [2.2, 2.2], "Eta": [900, 900], "Gamma": [2000, 0]}, {"planned_cost": 1, "failure_cost": 10}
    assert [round(row["replacement_age"], -1) for row in swept(study(parameters=costs, table=table))] == [2040, 310]
    assert swept(study(parameters=costs, table=table | {"Gamma": ["ray", ""]}))[0]["gamma"] == "ray"
    with pytest.warns(wearout.WearoutWarning, match="Only age-replacement and minimal-repair"):
        rows = swept(study("finite-inspection", COSTS["finite-inspection"], table=table))
    assert [row["status"] for row in rows] == ["invalid", "optimal"]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Location", "failure_free_time"),
        ("t0 (h)", "failure_free_time"),
        ("Current interval (h)", "current"),
        ("Cost of failure", "failure_cost"),
    ],
)
def test_a_column_that_may_be_a_parameter_is_pointed_out_until_it_is_dismissed(header, name):
    with pytest.warns(wearout.WearoutWarning, match=f"{name} = "):
        swept(study(table={header: [200]}))
    assert swept(study(table={header: [200]}, columns={name: ""}))[0]["status"] == "optimal"


def test_columns_that_only_sound_alike_stay_quiet():
    table = {"Location": ["Hall 2"], "Motor current (A)": [12], "Design life": [20], "shape_low": [2]}
    assert swept(study(table=table))[0]["location"] == "Hall 2"


def test_a_p_f_interval_is_the_mean_warning_time():
    inputs = COSTS["condition-inspection"] | {"shape": 2}
    (row,) = swept(study("condition-inspection", inputs, table={"P-F interval (weeks)": [6]}, time_unit="days"))
    assert row["mean_life"] == 42


def test_a_slip_is_warned_of_once_and_never_for_an_axis():
    with pytest.warns(wearout.WearoutWarning, match="leaves nothing of the money") as heard:
        swept(study(parameters=PUMP | {"discount_rate": 0.08, "failure_cost": [5, 6]}))
    assert len(heard) == 1
    with pytest.warns(wearout.WearoutWarning, match="row 2 and 1 other: planned_cost is above") as heard:
        swept(study(parameters={"shape": 2, "scale": [1, 2], "failure_cost": 5}, table={"planned_cost": [1, 8, 9]}))
    assert len(heard) == 1
    assert len(swept(study(parameters=PUMP | {"planned_cost": [1, 9], "discount_rate": [0, 0.08]}))) == 4
