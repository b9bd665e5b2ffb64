"""A unit in a column of its own is applied or asked about."""

from pathlib import Path

import pytest

import wearout
from support import study, swept

WEARING = {"shape": 2, "planned_cost": 1, "failure_cost": 5}


def valves(table, **keys):
    return study("proof-test", {}, table=table, time_unit="hours") | keys


def pumps(table, **keys):
    return study(parameters=WEARING, table=table, time_unit="hours") | keys


@pytest.mark.parametrize(
    "header",
    ["Interval unit", "interval_units", "IntervalUoM", "INTERVALUNIT", "Unit of interval", "Interval time unit"],
)
def test_a_column_that_is_named_after_a_time_converts_it(header):
    table = {header: ["Month(s)", "yr", "h", "1000 h"], "λDU": [3e-6] * 4, "Interval": [12, 2, 50, 3]}
    rows = swept(valves(table))
    assert [row["interval"] for row in rows] == [8760, 17520, 50, 3000]
    assert rows[0]["miss_probability"] == pytest.approx(1.314e-2)


@pytest.mark.parametrize("header", ["λDU unit", "Failure rate unit"])
def test_and_a_rate(header):
    table = {"λDU": [1000, 0.00876, 1], header: ["FIT", "/yr", "per 10^6 h"], "Interval": [8760] * 3}
    assert [row["failure_rate"] for row in swept(valves(table))] == pytest.approx([1e-6] * 3)


def test_in_any_model_and_a_cell_with_its_own_unit_holds():
    rows = swept(pumps({"Eta": ["2", "3 days"], "Eta unit": ["years", "years"]}))
    assert [row["scale"] for row in rows] == [17520, 72]
    assert "eta_unit" not in rows[0]
    assert rows[0]["table_eta_unit"] == "years"


def test_an_asset_is_not_named_by_its_unit():
    wearout.sweep(pumps({"Tag": ["a", "b"], "Scale": [2, 30], "Scale unit": ["years", "weeks"]}), "out")
    wearout.report("out", "page.html")
    assert "· weeks" not in Path("page.html").read_text("utf-8")


def test_in_a_plan():
    made = wearout.plan(pumps({"Scale": [2], "Scale unit": ["years"]}))
    assert made.actions["scale"].to_pylist() == [17520]


@pytest.mark.parametrize("cell", ["", "M", "km", "per year"])
def test_a_row_whose_unit_is_missing_or_unfit_has_no_answer(cell):
    rows = swept(pumps({"Scale": [2, 2], "Scale unit": ["years", cell]}))
    assert [row["status"] for row in rows] == ["optimal", "invalid"]
    assert "'Scale unit'" in rows[1]["reason"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Unit", "months"),
        ("Basis", "Monthly"),
        ("Basis", "months"),
        ("Unit", "M"),
        ("UoM", "mois"),
        ("PST unit", "days"),
    ],
)
def test_a_column_that_names_no_time_is_asked_about(header, cell):
    table = {"λDU": [3e-6], "Interval": [12], header: [cell]}
    with pytest.warns(wearout.WearoutWarning, match="not applied to 'Interval',.* rename it 'Interval unit'"):
        swept(valves(table))
    assert swept(valves(table, unused=[header]))[0]["interval"] == 12


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (pumps({"Scale": [2], "Scale unit": ["years"]}, time_unit=None), "the study has no time_unit"),
        (valves({"λDU": [3e-6], "Interval": [12], "Unit": ["months"]}, time_unit=None), "not applied to 'Interval'"),
        (pumps({"Scale (h)": [900], "Scale unit": ["years"]}), "whose header states another unit"),
        (valves({"λDU": [3e-6], "Interval": [12], "Time unit": ["months"]}), "applied to the rates.* 'λDU'"),
        (
            pumps({"Scale": [900], "Stop": [2], "Stop unit": ["days"]}, parameters=WEARING | {"longest": "9 * stop"}),
            "not applied to 'Stop', which is read as it stands",
        ),
    ],
)
def test_a_unit_that_may_be_misapplied_gets_a_warning(keys, message):
    with pytest.warns(wearout.WearoutWarning, match=message):
        swept(keys)


@pytest.mark.parametrize(
    "others",
    [
        {"Unit": ["Crude", "Coker"]},
        {"Unit": ["hours", "h"]},
        {"Scale unit": ["hours", ""]},
        {"Spare": ["Y", "N"]},
        {"Rounds": ["Weekly", "Monthly"]},
        {"Old scale": ["3 months", "2 years"]},
        {"Unit scale": ["small", "large"]},
        {"Warranty": [1, 6], "Warranty unit": ["years", "months"]},
    ],
    ids=str,
)
def test_other_columns_change_nothing_and_are_quiet(others):
    assert [row["scale"] for row in swept(pumps({"Scale": [900, 800]} | others))] == [900, 800]
