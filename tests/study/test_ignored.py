"""No PFD comes without a warning from a table that says more than was used, or from outside low-demand mode."""

import contextlib
import warnings
from pathlib import Path

import pytest

import wearout
from support import PUMP, study, swept

VALVE = {"Tag": ["V1"], "λDU (FIT)": [1500], "Interval (months)": [12]}
GROUP = {"failure_rate": 2e-6, "interval": 720}


def valves(table, parameters=None, **keys):
    return study("proof-test", parameters or {}, table=table, time_unit="hours") | keys


def said(run, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", wearout.WearoutWarning)
        run(*arguments, **keywords)
    return [str(each.message) for each in caught if each.category is wearout.WearoutWarning]


@pytest.mark.parametrize("model", ["proof-test", "demand-inspection"])
@pytest.mark.parametrize("run", [wearout.sweep, wearout.plan])
def test_every_unused_column_of_numbers_is_named_in_one_warning(model, run):
    others = {"K": [2], "N": [2], "HFT": [0], "DC": ["60%"], "SFF": [">90 %"], "Stroke": ["3 months"], "Logik": ["2/3"]}
    keys = valves(VALVE | others, {"inspection_cost": 5}, model=model, columns={"failure_rate": "λDU (FIT)"})
    (warning,) = (each for each in said(run, keys) if "not used" in each)
    assert "'K', 'N', 'HFT', 'DC', 'SFF', 'Stroke' and 'Logik' are not used" in warning
    assert [each for each in said(run, keys | {"unused": list(others)}) if "not used" in each] == []


def test_a_plain_table_raises_no_doubt():
    others = {"No": ["00123"], "Loop": ["10-XV-101"], "Tested": ["2024-03-01"], "Size": ["DN50"], "Logic": ["1oo1"]}
    assert said(wearout.sweep, valves(VALVE | others)) == []


def test_numbers_that_matter_to_no_pfd_are_quiet():
    table = {"model": ["proof-test", "age-replacement"], "interval": [720, None], "Weight": [None, 80]}
    assert said(wearout.sweep, study(parameters=PUMP | {"failure_rate": 2e-6}, table=table)) == []


@pytest.mark.parametrize(
    ("unused", "message"), [(["Tga"], "Did you mean 'Tag'"), (["λDU (FIT)"], "but is failure_rate"), ([3], "a list of")]
)
def test_unused_takes_only_the_headers_of_unused_columns(unused, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(valves(VALVE, unused=unused))


def test_a_variable_may_still_be_called_unused():
    (row,) = swept(study(parameters=PUMP | {"longest": "unused"}, variables={"unused": 50}))
    assert row["longest"] == 50


@pytest.mark.parametrize("cell", ["2oo2", "2 OO 2", "2 out of 2"])
def test_a_voting_is_known_by_its_cells(cell):
    keys = valves(VALVE | {"Sensors": [cell]})
    (warning,) = said(wearout.sweep, keys)
    assert 'add [columns] voting = "Sensors"' in warning
    assert swept(keys | {"columns": {"voting": "Sensors"}})[0]["miss_probability"] == pytest.approx(1.314e-2)


@pytest.mark.parametrize(
    ("others", "remedy"),
    [
        ({"Sensors": ["2oo3"], "Valves": ["1oo2"]}, "give each group a row"),
        ({"Description": ["2oo3 transmitters"]}, "add a column 'Voting'"),
    ],
)
def test_a_voting_is_not_offered_where_that_would_not_work(others, remedy):
    (warning,) = said(wearout.sweep, valves(VALVE | others))
    assert remedy in warning


def test_a_common_cause_beside_a_default_voting_is_a_doubt():
    table = {"Voting": ["1oo1", "", "1oo2", ""], "Beta": [0.1, 0.1, 0.1, 0]}
    (warning,) = said(wearout.sweep, valves(table, GROUP))
    assert "row 2: common_cause is given but voting is not" in warning
    assert len(said(wearout.solve, "proof-test", beta=0.1, **GROUP)) == 1
    assert len(said(wearout.sweep, study("proof-test", GROUP | {"common_cause": [0, 0.1]}))) == 1
    assert said(wearout.solve, "proof-test", beta=0.1, voting="1oo1", **GROUP) == []


@pytest.mark.parametrize(
    "header",
    ["PST coverage", "Partial stroke test coverage", "CCF score", "Safe detected rate", "Current PST interval"],
)
def test_a_header_with_a_further_word_is_offered_as_no_parameter(header):
    (warning,) = said(wearout.sweep, valves(VALVE | {header: [0.5]}))
    assert f"the numbers in {header!r} are not used" in warning


def test_brackets_that_may_change_a_share_are_asked_about():
    keys = valves(VALVE | {"Test coverage (PST)": [0.5]}, {"mission_time": 1e5})
    (warning,) = said(wearout.sweep, keys)
    assert "'Test coverage (PST)' is taken as coverage" in warning
    assert swept(keys | {"columns": {"coverage": ""}})[0]["coverage"] == 1


@pytest.mark.parametrize(
    ("parameters", "name", "output"),
    [
        ({"repair_time": 0}, "interval", "miss_probability"),
        ({"target_miss_probability": 0.01}, "current", "miss_probability_current"),
    ],
)
def test_the_hint_for_a_test_interval_leads_to_its_pfd(parameters, name, output):
    keys = valves({"λDU (FIT)": [1500], "Proof test interval (months)": [12]}, parameters)
    with pytest.warns(wearout.WearoutWarning, match=f"Did you mean {name}"), contextlib.suppress(wearout.InputError):
        wearout.sweep(keys)
    (row,) = swept(keys | {"columns": {name: "Proof test interval (months)"}})
    assert row[output] == pytest.approx(6.57e-3)


def test_the_hint_for_a_target_goes_with_the_interval_that_is_given_or_offered():
    (warning,) = said(wearout.sweep, valves(VALVE | {"Target PFD": [0.01]}))
    assert "Did you mean max_miss_probability?" in warning
    keys = valves({"λDU": [1e-6], "Test interval": [8760], "Target PFD": [0.01]})
    hints = [each.split("mean ")[1].split("?")[0] for each in said(wearout.plan, keys) if "Did you mean" in each]
    assert hints == ["current", "target_miss_probability"]


@pytest.mark.parametrize(("header", "cell"), [("sil", 2), ("λS", "1.2×10⁻⁶"), ("DC", "Low (60%)"), ("T", "8 h (est.)")])
def test_a_number_may_be_dressed_or_under_an_outputs_name(header, cell):
    (warning,) = said(wearout.sweep, valves(VALVE | {header: [cell]}))
    assert f"the numbers in {header!r}" in warning


def test_a_diagnostic_coverage_can_be_applied_by_formulas():
    rates = {"failure_rate": "total * (1 - dc)", "detected_rate": "total * dc"}
    table = {"Failure rate (FIT)": [3000], "DC": ["60%"], "Interval (h)": [8760], "MTTR (h)": [8]}
    (row,) = swept(valves(table, rates, columns={"failure_rate": "", "total": "Failure rate (FIT)"}))
    assert row["miss_probability"] == pytest.approx(5.28e-3, rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": {"demand_rate": "12/yr"}},
        {"parameters": {"demand_rate": ["0.1/yr", "2/yr"]}},
        {"parameters": {"demand_rate": {"uniform": ["0.5/yr", "3/yr"]}}, "samples": 2},
        {"parameters": {"demand_rate": "1 / gap"}, "variables": {"gap": [1e5, 700, 1e6]}},
        {"parameters": {"demand_rate": "trips * share"}, "variables": {"share": [0, 1]}, "table": {"trips": [0.01]}},
        {"table": {"Demand rate (/yr)": [0.1, 12]}},
        {"table": {"Demand rate (/day)": [0.1]}, "time_unit": None},
        {"draws": {"demand_rate": [0.01, 0.02]}},
    ],
    ids=str,
)
def test_more_than_one_demand_a_year_is_warned_of_however_it_is_given(keys):
    keys = study("proof-test", time_unit="hours") | keys | {"parameters": GROUP | keys.get("parameters", {})}
    assert ["high-demand mode" in each for each in said(wearout.sweep, keys)] == [True]


@pytest.mark.parametrize("given", [{"demand_rate": "1/yr", "time_unit": "hours"}, {"demand_rate": 12}])
def test_one_demand_a_year_or_an_unknown_unit_is_not(given):
    assert said(wearout.solve, "proof-test", **GROUP, **given) == []


def test_solve_claims_no_sil_in_high_demand_mode():
    with pytest.warns(wearout.WearoutWarning, match="high-demand mode"):
        best = wearout.solve("proof-test", **GROUP, demand_rate="12/yr", time_unit="hours")
    assert "gives no SIL, since 12 demands a year" in best.advice


@pytest.mark.parametrize("run", [wearout.sweep, wearout.plan])
def test_high_demand_is_on_the_page(run):
    with pytest.warns(wearout.WearoutWarning):
        run(valves(VALVE | {"Demand rate (/yr)": [12]}, {"inspection_cost": 5}), "out")
    wearout.report("out", "page.html")
    assert "demand_rate is above one a year" in Path("page.html").read_text("utf-8")


def test_a_device_is_not_named_by_a_voting_under_any_header():
    wearout.sweep(valves({"Tag": ["a", "b"], "Sensors": ["2oo3", "1oo2"]}, GROUP, unused=["Sensors"]), "out")
    wearout.report("out", "page.html")
    assert "2oo3" not in Path("page.html").read_text("utf-8")
