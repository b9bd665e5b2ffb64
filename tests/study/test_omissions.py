"""A column that names something which the model leaves out does not pass through in silence."""

from pathlib import Path

import pytest

import wearout
from support import PUMP, study, swept

VALVE = {"model": "demand-inspection", "parameters": {"failure_rate": 2e-6, "target_miss_probability": 0.01}}
AGEING = {"model": "age-replacement", "parameters": PUMP}


@pytest.mark.parametrize(
    ("keys", "header", "cell", "name"),
    [
        (VALVE, "Voting", "2oo3", "voting"),
        (VALVE, "Architecture", "1 out of 2", "voting"),
        (AGEING, "MooN", "1OO2", "voting"),
        (VALVE, "Proof test coverage", "0.9", "coverage"),
        (VALVE, "PTC (%)", "90", "coverage"),
        (VALVE, "Beta factor", "5%", "common_cause"),
        (VALVE, "β", "0.1", "common_cause"),
        (VALVE, "λDD", "1e-6", "detected_rate"),
        (VALVE, "MTTR", "8", "failure_duration"),
        (AGEING, "MTTR (h)", "40", "failure_duration"),
        (AGEING, "repair_hours", "14", "failure_duration"),
        (AGEING, "Mean time to repair", "0.5 days", "failure_duration"),
        (AGEING, "PM duration", "8", "planned_duration"),
        (AGEING, "Planned downtime (h)", "8", "planned_duration"),
        (AGEING, "Downtime cost per hour", "500", "downtime_cost_rate"),
        (AGEING, "Availability target", "99%", "min_availability"),
    ],
)
def test_it_is_warned_of_until_it_is_dismissed(keys, header, cell, name):
    keys = keys | {"table": {"Tag": ["a", "b"], header: ["", cell]}}
    with pytest.warns(wearout.WearoutWarning, match="To accept that it is left out") as caught:
        warned = swept(keys)
    assert [repr(header) in str(each.message) and f'{name} = ""' in str(each.message) for each in caught] == [True]
    wearout.sweep(keys | {"columns": {name: ""}}, "quiet")
    assert wearout.read("quiet").to_table().to_pylist() == warned


@pytest.mark.parametrize(
    ("keys", "header", "cell"),
    [
        (VALVE, "Voting", "1oo1"),
        (VALVE, "Coverage", "100%"),
        (VALVE, "Configuration", "spring loaded, DN50"),
        (AGEING, "MTTR", "0"),
        (AGEING, "Warranty coverage", "0.5"),
        (AGEING, "Spare availability", "in stock"),
        (AGEING, "Service time", "5000"),
    ],
)
def test_a_column_that_changes_nothing_is_quiet(keys, header, cell):
    assert len(swept(keys | {"table": {"Tag": ["a"], header: [cell]}})) == 1


def test_the_warning_is_on_the_page_of_a_sweep_and_of_a_plan():
    keys = study(**VALVE, table={"Tag": ["a", "b"], "Voting": ["2oo3", "1oo1"]}, time_unit="hours")
    for run in wearout.sweep, wearout.plan:
        with pytest.warns(wearout.WearoutWarning, match="'Voting'"):
            run(keys, run.__name__)
        wearout.report(run.__name__, "page.html")
        assert "the answer is for a single channel" in Path("page.html").read_text("utf-8")
    wearout.plan(keys | {"columns": {"voting": ""}})


def test_a_device_is_not_named_by_a_voting_that_was_not_solved():
    keys = study(**VALVE, table={"Tag": ["a", "b"], "Voting": ["2oo3", "1oo2"]}, columns={"voting": ""})
    wearout.sweep(keys, "out")
    wearout.report("out", "page.html")
    assert "· 2oo3" not in Path("page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("model", "parameters", "name"),
    [
        ("age-replacement", PUMP, "failure_duration"),
        ("minimal-repair", {"shape": 2, "scale": 1000, "planned_cost": 5, "repair_cost": 1}, "repair_duration"),
    ],
)
def test_mttr_is_pointed_out_rather_than_captured_and_the_remedy_works(model, parameters, name):
    keys = study(model, parameters, table={"Tag": ["a"], "MTTR": [40]})
    with pytest.warns(wearout.WearoutWarning, match=f'To use it, add .*{name} = "MTTR"'):
        (passed,) = swept(keys)
    assert (passed["mttr"], "availability" in passed) == (40, False)
    (used,) = swept(keys | {"columns": {name: "MTTR"}})
    assert (used[name], used["availability"] < 1) == (40, True)


def test_a_column_that_one_model_uses_is_pointed_out_for_the_rows_of_another():
    table = {"model": ["proof-test", "demand-inspection"], "Voting": ["1oo2", ""]}
    keys = {"parameters": VALVE["parameters"] | {"common_cause": 0.1}, "table": table}
    assert len(swept(keys)) == 2
    table["Voting"][1] = "2oo3"
    with pytest.warns(wearout.WearoutWarning, match="not used for demand-inspection.*proof-test allows for it"):
        swept(keys)


def test_a_coverage_under_an_unknown_header_is_pointed_out_to_proof_test():
    keys = VALVE | {"model": "proof-test", "table": {"PT coverage": [0.6], "Partial test coverage": [0.9]}}
    with pytest.warns(wearout.WearoutWarning) as caught:
        swept(keys)
    assert ['coverage = "PT coverage"' in str(each.message) for each in caught] == [True, False]
    assert "the numbers in 'Partial test coverage' are not used" in str(caught[1].message)
