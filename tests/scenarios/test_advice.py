"""Answers in words: in the user's units, with the reason for a never, and with a warning for a likely slip."""

import pytest

import wearout
from support import PUMP, close
from wearout.scenarios.answer import advice, solve_one
from wearout.scenarios.units import Units
from wearout.study.single import single_scenario
from wearout.tables.cells.units import Stated, stated_unit

VALVE = {"failure_rate": 2e-6, "demand_rate": 1e-5, "missed_demand_cost": 5e7, "inspection_cost": 500}
REPAIRS = {"shape": 2.5, "scale": 1000, "minor_cost": 100, "minor_renewal": 0.2, "major_renewal": 0.9}


def solve(name, inputs):
    model, scenario, units = single_scenario(name, inputs)
    return model, solve_one(model, scenario), units


def said(model, inputs):
    return advice(*solve(model, inputs))


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("Hrs", Stated("hours")),
        ("1,000 h", Stated("hours", multiple=1000)),
        ("/yr", Stated("years", per=True)),
        ("1/h", Stated("hours", per=True)),
        ("h⁻¹", Stated("hours", per=True)),
        ("EUR per day", Stated("days", per=True)),
        ("% p.a.", Stated("years", per=True)),
        ("failures/10⁶ operating hours", Stated("hours", per=True, multiple=10**6)),
        ("per million h", Stated("hours", per=True, multiple=10**6)),
        ("FIT", Stated("hours", per=True, multiple=10**9)),
        ("1e-6/h", None),
        ("h/yr/yr", None),
        ("EUR", None),
        ("h x 1000", None),
    ],
)
def test_a_stated_unit_is_understood_whole_or_not_at_all(text, stated):
    assert stated_unit(text) == stated


@pytest.mark.parametrize(
    ("unit", "value", "words"),
    [
        ("hours", 493, "every 20.5 days (493 hours)"),
        ("hours", 36, "every 36 hours"),
        ("hours", 8760, "every year (8,760 hours)"),
        ("days", 182.5, "every 6 months (182.5 days)"),
        ("years", 12.5, "every 12.5 years"),
        ("km", 15000, "every 15,000 km"),
        (None, 1, "every time unit"),
        (None, 2.5, "every 2.5 time units"),
    ],
)
def test_a_time_is_worded_in_the_unit_that_a_person_would_use(unit, value, words):
    assert Units.named(unit, None).every(value, exact=True) == words


def test_money_has_its_separator_and_its_sign_in_place():
    assert [Units(None, label).money(-2102.934, 6) for label in (None, "EUR", "$")] == [
        "-2,102.93",
        "-2,102.93 EUR",
        "-$2,102.93",
    ]


def test_values_with_units_are_converted_and_money_is_per_year():
    plain = {"shape": 2.5, "scale": 8760, "planned_cost": 900, "failure_cost": 9000, "current": 730}
    mixed = {"beta": 2.5, "eta": "1 year", "planned_cost": 900, "failure_cost": 9000, "current": "1 month"}
    _, converted, _ = solve("age-replacement", mixed | {"discount_rate": "8%/year", "time_unit": "h"})
    assert converted == solve("age-replacement", plain | {"discount_rate": 8 / 876000})[1]
    best = wearout.age_replacement(**plain)
    words = said("age-replacement", mixed | {"time_unit": "hours", "currency": "EUR"})
    assert f"That costs {best.cost_rate * 8760:,.0f} EUR per year" in words
    assert "Today's replacement age of 1 month costs" in words
    assert f"saves {(best.cost_rate_current - best.cost_rate) * 8760:,.0f} EUR per year" in words


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"longest": "6 months"}, 'add time_unit="months"'),
        ({"longest": "6 months", "time_unit": "km"}, "months cannot be converted to km"),
        ({"longest": "2/year", "time_unit": "days"}, "is a time, and that is a rate"),
        ({"longest": "1,500 h", "time_unit": "days"}, "no commas"),
        ({"discount_rate": "3 years", "time_unit": "days"}, "is a rate"),
        ({"shape": "3 days", "time_unit": "days"}, "takes no unit"),
        ({"beta": 2}, "another name for shape"),
        ({"time_unit": 5}, "must be a word"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(change, message):
    with pytest.raises(wearout.InputError, match=message):
        solve("age-replacement", PUMP | change)


def test_gamma_beside_beta_and_eta_is_the_failure_free_time():
    inputs = {"beta": 2.2, "eta": 900, "gamma": 2000, "planned_cost": 1, "failure_cost": 10}
    assert solve("age-replacement", inputs)[1]["replacement_age"] == close(2040, 0.005)


@pytest.mark.parametrize(
    ("model", "inputs", "cause"),
    [
        ("age-replacement", PUMP | {"shape": 0.9}, "the hazard does not rise"),
        ("age-replacement", PUMP | {"failure_cost": 1}, "a failure costs no more than a planned job"),
        ("age-replacement", PUMP | {"failure_cost": 1.3, "discount_rate": 0.015}, "discounting outweighs"),
        ("age-replacement", PUMP | {"shape": 1.05, "failure_cost": 1.2}, "rises too little"),
        ("minimal-repair", {"shape": 1, "scale": 1, "planned_cost": 1, "repair_cost": 1}, "does not rise"),
        ("repair-choice", REPAIRS | {"major_cost": 500}, "as much chance of renewal for the money"),
        ("demand-inspection", VALVE | {"inspection_cost": 1e7}, "an inspection costs more than"),
    ],
)
def test_a_never_says_why(model, inputs, cause):
    found, row, units = solve(model, inputs)
    assert (row["status"], row["reason"]) == ("never", None)
    assert cause in advice(found, row, units)


@pytest.mark.parametrize(
    ("model", "inputs", "doubt"),
    [
        ("age-replacement", PUMP | {"discount_rate": 0.08}, "leaves nothing of the money"),
        ("age-replacement", PUMP | {"shape": 1000, "scale": 2.5}, "changed places"),
        ("age-replacement", PUMP | {"planned_cost": 9}, "planned_cost is above failure_cost"),
        ("age-replacement", PUMP | {"life": "normal", "shape": 200}, "deviation divided by the mean"),
        ("demand-inspection", {"failure_rate": 2e-6, "demand_rate": 0.1, "target_miss_probability": 0.01}, "same unit"),
    ],
)
def test_a_likely_slip_is_warned_of(model, inputs, doubt):
    with pytest.warns(wearout.WearoutWarning, match=doubt):
        solve(model, inputs)


def test_a_saving_that_is_not_worth_having_is_called_so():
    assert "The saving is negligible" in said("age-replacement", PUMP | {"failure_cost": 1.3})
    assert "negligible" not in said("age-replacement", PUMP)
    assert "Always doing the major repair is nearly as good" in said("repair-choice", REPAIRS | {"major_cost": 120})
    assert "Always" not in said("repair-choice", REPAIRS | {"major_cost": 300})


def test_a_target_points_out_a_cheaper_interval_and_a_miss_today():
    words = said("demand-inspection", VALVE | {"target_miss_probability": 0.01, "current": 20_000})
    longest = wearout.demand_inspection(**VALVE, target_miss_probability=0.01).interval
    assert f"every {longest:,.0f} time units, the longest interval that meets the target" in words
    assert f"every {wearout.demand_inspection(**VALVE).interval:,.0f} time units also meets the target" in words
    assert "misses the target" in words
    assert "also meets" not in said("demand-inspection", VALVE | {"target_miss_probability": 1e-4})
