"""A plan takes variables, formulas, correlations and draws."""

import pytest

import wearout
from support import close, column, in_memory

TOP = {"model": "age-replacement", "time_unit": "days", "today": "2027-01-01"}
ASSETS = [
    {"tag": "P", "shape": 2.5, "scale": 900, "planned_cost": 100, "Outage (h)": 48, "shifts": 1, "age": 50},
    {
        "tag": "K",
        "model": "minimal-repair",
        "shape": 2,
        "scale": 400,
        "planned_cost": 300,
        "Outage (h)": 12,
        "shifts": 3,
    },
]
FORMULAS = {"failure_cost": "ratio * planned_cost + 100 * outage", "repair_cost": "failure_cost / 5"}


def actions(**keys):
    return sorted(wearout.plan(TOP | keys).actions.to_pylist(), key=lambda row: row["row"])


def test_a_plan_with_formulas_equals_the_plan_worked_out_beforehand():
    formulas = FORMULAS | {"usage": "shifts / 4", "current": "scale / 2", "quantity": "2 * units"}
    own = actions(table=ASSETS, variables={"ratio": 4, "units": 3}, parameters=formulas, budget=1000)
    given = [{"failure_cost": 600, "usage": 0.25, "current": 450}, {"repair_cost": 250, "usage": 0.75, "current": 200}]
    table = [asset | values | {"quantity": 6} for asset, values in zip(ASSETS, given, strict=True)]
    names = ["decision", "due_date", "cost_per_year", "planned_spend_per_year", "saving_per_year", "advice", "usage"]
    for row, expected in zip(own, actions(table=table, budget=1000), strict=True):
        assert [row[name] for name in names] == [expected[name] for name in names]
    assert (own[0]["failure_cost"], own[1]["repair_cost"], own[1]["outage"]) == (600, 250, 0.5)


@pytest.mark.parametrize(
    "sampled",
    [
        {
            "samples": 32,
            "variables": {"ratio": {"uniform": [2, 9]}, "k": {"uniform": [0, 1]}},
            "correlations": {"ratio.k": 0.8},
        },
        {"draws": {"ratio": [2, 9, 4], "k": [0, 1, 0.2]}},
    ],
)
def test_a_sampled_plan_takes_the_sweeps_robust_decision(sampled):
    parameters = FORMULAS | {"failure_cost": "ratio * planned_cost * (1 + k) + outage"}
    keys = {"table": ASSETS, "parameters": parameters} | sampled
    summary = in_memory({"model": "age-replacement", "time_unit": "days"} | keys, "summary")
    assert column(actions(**keys), "decision") == close(column(summary, "robust_decision"), 1e-9)
    assert column(actions(**keys), "cost_per_year") == close(
        [365 * cost for cost in column(summary, "robust_cost_rate")]
    )


@pytest.mark.parametrize("ratio", [4, {"uniform": [3, 5]}])
def test_an_asset_for_which_a_formula_has_no_value_is_left_out(ratio):
    table = [ASSETS[0], ASSETS[0] | {"Outage (h)": None}]
    with pytest.warns(wearout.WearoutWarning):
        good, bad = actions(table=table, variables={"ratio": ratio}, parameters=FORMULAS, samples=4)
    assert (good["status"], bad["status"]) == ("optimal", "invalid")
    assert bad["reason"].startswith("row 2: the formula failure_cost")
    assert bad["reason"].endswith("since outage is empty")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variables": {"ratio": [2, 3]}}, "a plan has no axes"),
        ({"variables": {"ratio": {"until": "saving > 0", "between": [1, 2]}}}, "a plan has no break-evens"),
        ({"variables": {"rato": 2}}, "Unknown name 'ratio'"),
        ({"variables": {"ratio": 2}, "outputs": {"x": "1"}}, "outputs"),
        ({"variables": {"ratio": 2}, "model": ["age-replacement"]}, "model must be a model's name"),
        ({"draws": {"ratio": [2, 3]}, "parameters": FORMULAS | {"current": "ratio"}}, "current cannot be uncertain"),
        ({"draws": {"ratio": [2, 3], "usage": [1, 0.5]}}, "usage cannot be uncertain"),
        (
            {"variables": {"ratio": "age"}, "table": [a | {"last_done": "2026-01-01"} for a in ASSETS]},
            "age follows from",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
def test_what_a_plan_cannot_use_is_refused(keys, message):
    with pytest.raises(wearout.InputError, match=message):
        actions(**{"table": ASSETS, "parameters": FORMULAS} | keys)
