"""A model of one's own beside a table: the units in its headers, and a column that has the decision's name."""

import re

import pytest

import wearout
from support import PUMP, close, in_memory, study

COST = "(planned_cost * S(min(age, warranty)) + failure_cost * F(age)) / uptime(age)"
LOOSE = {"decision": "age", "cost_rate": COST}
PLAIN = {"decision": "age", "cost_rate": "(planned_cost * S(age) + failure_cost * F(age)) / uptime(age)"}
COSTS = {"planned_cost": 1, "failure_cost": 5}
FITS = {"shape": [2.5], "scale": [1000]}


def named(name, **details):
    return {"decision": "age", "cost_rate": COST.replace("warranty", name), "parameters": {name: details}}


def warning(text):
    return pytest.warns(wearout.WearoutWarning, match=re.escape(text))


@pytest.mark.parametrize(
    ("header", "dimension"),
    [
        ("Warranty (years)", "time"),
        ("Warranty (1000 h)", "time"),
        ("Warranty (km)", "time"),
        ("Warranty (per year)", "per time"),
        ("Warranty (FIT)", "per time"),
    ],
)
def test_a_unit_that_is_not_applied_gets_a_warning_with_the_remedy(header, dimension):
    with warning(f'add warranty = {{ dimension = "{dimension}" }}') as caught:
        (row,) = in_memory(study(LOOSE, table={header: [2]}, time_unit="hours"))
    assert repr(header) in str(caught[0].message)
    assert row["warranty"] == 2


@pytest.mark.parametrize(
    ("header", "dimension", "hours"), [("Warranty (years)", "time", 17520), ("Warranty (/day)", "per time", 2 / 24)]
)
def test_the_remedy_converts_the_column(header, dimension, hours):
    (row,) = in_memory(study(named("warranty", dimension=dimension), table={header: [2]}, time_unit="hours"))
    assert row["warranty"] == close(hours)


@pytest.mark.parametrize(
    "keys",
    [
        {"draws": {"Warranty (years)": [2, 3]}},
        {"table": {"Tag": ["a"]}, "lives": FITS | {"Warranty (years)": [2]}, "parameters": COSTS},
        {"table": {"Warranty (years)": [2]}, "model": ["age-replacement", LOOSE]},
        {"table": {"Warranty (years)": [2, 2], "Model": ["age-replacement", ""]}},
        {"table": {"Eta (h)": [900], "Warranty (years)": [2]}, "time_unit": None},
    ],
    ids=["draws", "lives", "list", "model column", "no time_unit"],
)
def test_every_table_of_a_study_is_checked_for_units(keys):
    with warning("'Warranty (years)' is in years"):
        in_memory(study(LOOSE, time_unit="hours") | keys)


def test_a_time_unit_column_that_is_not_applied_gets_a_warning():
    with warning("time_unit column is not applied to 'Warranty'"):
        in_memory(study(LOOSE, table={"Warranty": [2], "time_unit": ["years"]}, time_unit="hours"))


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("warranty", "Warranty (h)"),
        ("warranty", "Warranty"),
        ("warranty", "Warranty (EUR)"),
        ("warranty_years", "Warranty years"),
        ("warranty_years", "Warranty (yr)"),
        ("calls_per_year", "Calls per year"),
        ("t_d", "t_d"),
        ("t_d", "t_d (hours)"),
        ("t_min", "t_min (hours)"),
    ],
)
def test_a_column_in_the_right_unit_is_taken_without_a_warning(name, header):
    (row,) = in_memory(study(named(name), table={header: [2]}, columns={name: header}, time_unit="hours"))
    assert row[name] == 2


@pytest.mark.parametrize(("name", "header"), [("warranty_years", "Warranty (hours)"), ("t_d", "t_d (days)")])
def test_the_end_of_a_name_excuses_only_the_unit_that_it_spells(name, header):
    with warning(f"{header!r} is in"):
        in_memory(study(named(name), table={header: [2]}, columns={name: header}, time_unit="hours"))


def test_one_listed_models_dimension_holds_for_them_all():
    models = [LOOSE, named("warranty", dimension="time")]
    rows = in_memory(study(models, table={"Warranty (years)": [2]}, time_unit="hours"))
    assert [row["warranty"] for row in rows] == [17520, 17520]


@pytest.mark.parametrize(
    "keys",
    [
        {"table": {"Age": [100]}},
        {"draws": {"Age": [100]}},
        {"table": {"Tag": ["a"]}, "lives": FITS | {"Age": [100]}, "parameters": COSTS},
        {"table": {"Age": [100]}, "model": [PLAIN, "age-replacement"]},
        {"table": {"Age": [100, 100], "Model": ["", "age-replacement"]}},
    ],
    ids=["table", "draws", "lives", "list", "model column"],
)
def test_a_column_that_becomes_the_decision_by_its_header_gets_a_warning(keys):
    with warning("'Age' is taken as the decision"):
        rows = in_memory(study(PLAIN) | keys)
    assert rows[0]["status"] == "evaluated"


def test_a_dismissed_age_is_passed_through_and_the_decision_is_optimised():
    (row,) = in_memory(study(PLAIN, table={"Age": [100]}, columns={"age": ""}))
    assert row["table_age"] == 100
    assert row["age"] == close(wearout.define(**PLAIN)(**PUMP).age)


def test_a_chosen_column_is_evaluated_without_a_warning():
    (row,) = in_memory(study(PLAIN, table={"Age": [100]}, columns={"age": "Age"}))
    assert row["age"] == 100


def test_a_built_in_models_name_for_the_decision_needs_no_choice():
    model = {"decision": "replacement_age", "cost_rate": PLAIN["cost_rate"].replace("age", "replacement_age")}
    (row,) = in_memory(study(model, table={"Replacement age": [100]}))
    assert row["replacement_age"] == 100
