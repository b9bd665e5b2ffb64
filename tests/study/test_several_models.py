"""A list of models, a table's model column, and `explain`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import wearout
from support import COST_RATE_MODELS, PUMP, close, column, everyday, example, in_memory, solve, study, swept
from wearout.models import MODELS

RIVALS = ["block-replacement", "age-replacement", "minimal-repair", "standby-pm"]


@pytest.mark.parametrize("seed", range(4))
def test_several_models_equal_their_separate_sweeps(seed):
    random = np.random.default_rng(seed)
    models = random.permutation(RIVALS)[: random.integers(2, 5)].tolist()
    every = {
        "shape": random.uniform(0.8, 4, 5).tolist(),
        "failure_cost": 9.0,
        "scale": {"uniform": [5, 9]} if seed % 2 else random.uniform(5, 9, 300).tolist(),
        "planned_cost": "failure_cost / 4" if "minimal-repair" not in models else 2,
        "repair_cost": 3,
        "pm_duration": 0.3,
        "pm_cost_rate": 4,
        "current": 4,
    }
    top = {"elasticities": True, "explain": True} | ({"samples": 8} if seed % 2 else {})

    def only_of(*names):
        return {name: value for name, value in every.items() if any(name in MODELS[n].by_name for n in names)}

    for table, cost in [("results", "cost_rate"), ("summary", "robust_cost_rate")][: 1 + seed % 2]:
        rows, costs = swept(study(models, only_of(*models), **top), table), []
        for model in models:
            alone, own = in_memory(study(model, only_of(model), **top), table), [r for r in rows if r["model"] == model]
            for expected, row in zip(alone, own, strict=True):
                renamed = {re.sub(rf"{MODELS[model].decision}(?!_cv)", "decision", n): v for n, v in expected.items()}
                renamed = {name: value for name, value in renamed.items() if name != "scenario"}
                assert {name: row[name] for name in renamed} == renamed
            if table == "results" and "standby-pm" in models and model != "standby-pm":
                assert set(column(own, "share_in_pm")) == {None}
            costs.append(column(alone, cost))
        for model, own_costs in zip(models, costs, strict=True):
            excess = [row["excess_cost"] for row in rows if row["model"] == model]
            pairs = zip(own_costs, map(min, zip(*costs, strict=True)), strict=True)
            assert excess == [0 if cost == least else cost / least - 1 if least else None for cost, least in pairs]


def test_a_model_with_no_answer_is_left_out_of_the_comparison():
    parameters = PUMP | {"repair_cost": "x"}
    rows = in_memory(study(["minimal-repair", "age-replacement"], parameters, variables={"x": [-1, 1]}))
    assert column(rows, "status") == ["invalid", "optimal", "optimal", "optimal"]
    assert column(rows, "excess_cost")[:3] == [None, 0, 0]
    assert rows[3]["excess_cost"] == close(rows[3]["cost_rate"] / rows[2]["cost_rate"] - 1)


def test_a_given_decision_is_an_input_and_sampled_models_are_compared_at_it():
    parameters = PUMP | {"scale": {"uniform": [900, 1100]}, "interval": 300}
    document = study(RIVALS[:2], parameters, samples=4, keep=["cost_rate"])
    rows, (block, age) = in_memory(document), in_memory(document, "summary")
    assert (column(rows, "status"), set(column(rows, "interval"))) == (["evaluated"] * 4 + ["optimal"] * 4, {300})
    assert block["excess_cost"] == close(np.mean(column(rows[:4], "cost_rate")) / age["robust_cost_rate"] - 1)


def test_the_model_is_an_input_of_sensitivity():
    found = wearout.sensitivity(study(RIVALS[:2], PUMP | {"scale": [900, 1100]})).to_pylist()
    first = next(row for row in found if row["output"] == "excess_cost")
    assert (first["parameter"], round(first["first_order"], 1)) == ("model", 1)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (study(["age-replacement", "finite-inspection"]), "finite-inspection has no cost rate"),
        (study(["age-replacement", "age_replacement"]), "each once"),
        (study([]), "one or more models"),
        (study(["age-replacment"]), "Did you mean 'age-replacement'"),
        (study(RIVALS[:2], PUMP | {"repair_cost": 1}), "None of the study's models has repair_cost"),
        (study(RIVALS[:3]), "minimal-repair: repair_cost is missing"),
        (study(RIVALS[:2], outputs={"x": "replacement_age"}), "is called decision"),
        (study(RIVALS[:2], table={"model": ["standby-pm"]}), "cannot list several"),
        (study(table={"model": ["standby-pm"], "Model (old)": ["standby-pm"]}), "two columns of models"),
        (example("finite-inspection") | {"explain": True}, "has no such answer"),
    ],
)
def test_what_makes_no_sense_is_refused(document, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(document, "out")
    assert not Path("out").exists()


def test_bench_takes_one_model_and_no_search():
    searched = PUMP | {"scale": {"until": "cost_rate < 1", "between": [1, 9]}}
    for document, message in (study(RIVALS[:2]), "one model"), (study(parameters=searched), "in place of until"):
        with pytest.raises(wearout.InputError, match=message):
            wearout.bench(document)


@pytest.mark.parametrize("name", ["discount_rate", "failure_free_time"])
def test_an_input_that_tilts_the_comparison_is_named(name):
    with pytest.warns(wearout.WearoutWarning, match=f"{name} has no effect on block-replacement"):
        in_memory(study(RIVALS[:2], PUMP | {name: 1e-3}))
    with pytest.warns(wearout.WearoutWarning, match=f"{name} has no effect on block-replacement"):
        in_memory(study(RIVALS[:2], table={name: [1e-3]}))
    assert in_memory(study(RIVALS[:2], PUMP | {name: 0}))


def test_each_row_of_a_table_gets_its_own_model():
    table = [{"tag": model, "Policy": model} | everyday(model) for model in COST_RATE_MODELS]
    rows = swept({"table": table, "columns": {"model": "Policy"}, "parameters": {"current": [0.5, 2]}})
    assert "excess_cost" not in rows[0]
    for row in rows:
        expected = solve(row["tag"], **everyday(row["tag"]), current=row["current"])
        assert row["model"] == row["tag"]
        assert (row["decision"], row["saving_vs_current"]) == (
            getattr(expected, MODELS[row["tag"]].decision),
            expected.saving_vs_current,
        )


def test_a_row_without_a_model_takes_the_studys_and_a_wrong_one_is_invalid():
    table = {"tag": list("abcde"), "Model": ["Block replacement", "", "X200", "finite-inspection", "minimal-repair"]}
    rows = in_memory(study(table=table))
    assert column(rows, "model") == ["block-replacement", "age-replacement", None, None, "minimal-repair"]
    assert column(rows, "status") == ["optimal"] * 2 + ["invalid"] * 3
    assert "not 'X200'" in rows[2]["reason"]
    assert "repair_cost is missing" in rows[4]["reason"]


def test_a_formula_concerns_only_the_rows_whose_model_reads_it():
    device = {"model": "demand-inspection", "failure_rate": 0.1, "target_miss_probability": 0.01}
    table = [device, {"model": "minimal-repair", "planned_cost": 2, "shape": 2, "scale": 1}]
    rows = in_memory(
        {"table": table, "parameters": {"repair_cost": "failure_cost / 2", "failure_cost": "4 * planned_cost"}}
    )
    assert (column(rows, "status"), column(rows, "repair_cost")) == (["optimal"] * 2, [None, 4])


def test_a_constant_holds_for_the_models_that_take_no_such_column():
    table = [{"model": "condition-inspection", "P-F interval": 3}, {"model": "age-replacement"}]
    inspected = {"defect_rate": 0.5, "inspection_cost": 1, "repair_cost": 2}
    rows = in_memory(
        {"table": table, "parameters": {"shape": 2, "mean_life": 7, "planned_cost": 1, "failure_cost": 50} | inspected}
    )
    assert (column(rows, "status"), column(rows, "mean_life")) == (["optimal"] * 2, [3, 7])


@pytest.mark.parametrize("cells", [["X200", "X300"], ["age-replacement", ""]])
def test_a_model_column_that_changes_no_answer_passes_through_as_it_always_has(cells):
    rows = in_memory(study(table={"Model": cells, "Model (motor)": ["a", "b"]}))
    assert column(rows, "model") == [cell or None for cell in cells]
    assert list(rows[0])[-4] == "replacement_age"


def test_a_near_miss_in_a_model_column_is_named_and_can_be_dismissed():
    document = study(table={"Model": ["block-replacment"]})
    with pytest.warns(wearout.WearoutWarning, match="nearly names wearout's models"):
        in_memory(document)
    assert "replacement_age" in in_memory(document | {"columns": {"model": ""}})[0]


def test_an_output_that_ignored_the_model_column_is_not_called_finished():
    document = study(table={"model": ["block-replacement"]})
    wearout.sweep(document, "out")
    manifest = json.loads(Path("out/manifest.json").read_text())
    del manifest["table_models"]
    Path("out/manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(wearout.InputError, match="did not read the table's model column"):
        wearout.sweep(document, "out")


def test_explain_gives_each_never_its_cause():
    parameters = PUMP | {"shape": [0.9, 2.5], "failure_cost": [0.5, 1.1, 9]}
    rows = swept(study(RIVALS[:2], parameters, explain=True))
    no_dearer, no_wear = "a failure costs no more than a planned job", "the hazard does not rise with age"
    too_little = "the hazard rises too little to repay replacing units that are still young"
    assert column(rows, "why_never") == [
        *[no_dearer] * 2,
        *[no_wear] * 4,
        *[no_dearer] * 2,
        too_little,
        None,
        None,
        None,
    ]
    assert column(in_memory(study(explain=True)), "why_never") == [None]


def test_a_failure_free_time_that_some_rows_cannot_use_is_named():
    with pytest.warns(wearout.WearoutWarning, match="no effect on the rows of block-replacement"):
        in_memory(study(parameters=PUMP | {"failure_free_time": 9}, table={"model": RIVALS[:2]}))
