"""Variables, formulas for parameters, and [outputs]."""

import itertools
import math
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import wearout
from support import PUMP, close, column, example, in_memory, run, study, swept
from wearout.tables.write.cycles import Cycle


@pytest.mark.parametrize("seed", range(6))
def test_a_study_with_formulas_equals_the_same_study_worked_out_beforehand(seed):
    random = np.random.default_rng(seed)
    axes = {name: random.uniform(1.5, 4, random.integers(1, 30)).tolist() for name in random.permutation(list("abc"))}
    hours = random.uniform(0, 3, random.integers(1, 4))
    rows = swept(
        study(
            parameters={"failure_cost": "ratio * planned_cost + outage_hours * 9", "shape": "a", "scale": "100 * b / a"}
            | {"planned_cost": "max(c, 2)"},
            variables={"ratio": "sqrt(b + c)"} | axes,
            table={"Outage hours": hours},
            outputs={"per_year": "8760 * saved", "saved": "cost_rate_never - cost_rate"},
        )
    )
    outage, *values = np.array(list(itertools.product(hours, *axes.values()))).T
    a, b, c = (values[list(axes).index(name)] for name in "abc")
    planned = np.maximum(c, 2)
    inputs = {"shape": a, "scale": 100 * b / a, "planned_cost": planned}
    inputs["failure_cost"] = np.sqrt(b + c) * planned + outage * 9
    expected = swept(study(parameters={}, table=inputs))
    assert [{name: row[name] for name in expected[0]} for row in rows] == expected
    assert column(rows, "per_year") == [8760 * (row["cost_rate_never"] - row["cost_rate"]) for row in expected]
    assert (column(rows, "b"), column(rows, "outage_hours")) == (b.tolist(), outage.tolist())
    assert list(rows[0])[-2:] == ["per_year", "saved"]


def test_a_function_of_cycles_is_that_function_of_their_rows():
    random = np.random.default_rng(0)
    for _ in range(300):
        lengths = random.integers(1, 6, 4)
        start, stop = np.sort(random.choice(lengths.prod() + 1, 2, replace=False)).tolist()
        cycles = {
            str(n): Cycle.between(random.random(lengths[n]), int(lengths[n + 1 :].prod()), start, stop)
            for n in random.choice(4, 2, replace=False)
        }
        combined = Cycle.combined(cycles, stop - start, lambda values: np.subtract(*values.values()))
        expected = np.subtract(*(cycle.spelt_out(stop - start) for cycle in cycles.values()))
        assert combined.spelt_out(stop - start).tolist() == expected.tolist()
        assert set(combined.values) == set(expected)  # or the statistics in the file would be false


def test_a_formula_of_slow_axes_takes_no_room():
    parameters = PUMP | {"planned_cost": [1, 2], "failure_cost": "5 * planned_cost"}
    wearout.sweep(study(parameters=parameters | {"current": {"from": 1, "to": 9, "count": 9000}}), "one.parquet")
    group = pq.read_metadata("one.parquet").row_group(0)
    sizes = {group.column(n).path_in_schema: group.column(n).total_compressed_size for n in range(group.num_columns)}
    assert sizes["failure_cost"] < 100


def test_axes_of_both_sections_go_in_the_files_order():
    parameters, variables = PUMP | {"shape": [2, 3], "failure_cost": "x"}, {"x": [5, 6]}
    first = in_memory({"model": "age-replacement", "variables": variables, "parameters": parameters})
    second = in_memory({"model": "age-replacement", "parameters": parameters, "variables": variables})
    assert (column(first, "x"), column(second, "x")) == ([5, 5, 6, 6], [5, 6, 5, 6])


def test_a_variable_takes_every_form_and_may_be_negative():
    variables = {"a": {"from": -1, "to": 1, "step": 1}, "b": {"normal": [-3, 1]}, "c": {"lognormal": [2, 0.1]}}
    rows = in_memory(study(parameters=PUMP | {"failure_cost": "20 + a + b + c"}, variables=variables, samples=256))
    assert set(column(rows, "a")) == {-1, 0, 1}
    assert (np.mean(column(rows, "b")), np.median(column(rows, "c"))) == pytest.approx((-3, 2), abs=0.02)


def test_a_row_for_which_a_formula_has_no_value_is_invalid_and_names_it():
    parameters, outputs = PUMP | {"failure_cost": "10 * root"}, {"odd": "log(x - 1)"}
    rows = swept(study(parameters=parameters, variables={"x": [-1, 0, 0.5, 4], "root": "sqrt(x)"}, outputs=outputs))
    assert column(rows, "reason") == [
        'the formula root = "sqrt(x)" has no value',
        'the formula failure_cost = "10 * root" must give a finite number above 0',
        'the formula odd = "log(x - 1)" has no value',
        None,
    ]
    assert column(rows, "status") == ["invalid"] * 3 + ["optimal"]
    assert column(rows, "odd") == [None] * 3 + [close(math.log(3))]
    assert column(rows, "cost_rate")[:3] == [None] * 3


def test_an_output_of_never_is_null_and_leaves_the_answer_standing():
    outputs = {"share": "replacement_age / scale", "none": "0 * replacement_age", "pays": "replacement_age < inf"}
    never, optimal = in_memory(study(parameters=PUMP | {"shape": [1, 2]}, outputs=outputs))
    assert [never[name] for name in ("status", *outputs)] == ["never", None, None, 0]
    assert [optimal[name] for name in outputs] == [optimal["replacement_age"] / 1000, 0, 1]


def test_empty_and_bad_cells_spoil_only_the_rows_that_need_them():
    Path("t.csv").write_text("Tag,Spare,Outage\nA,1,2\nB,1,\nC,0,\nD,0,soon\n")
    rows = in_memory(study(parameters=PUMP | {"failure_cost": "5 + where(spare > 0, outage, 0)"}, table="t.csv"))
    assert column(rows, "status") == ["optimal", "invalid", "optimal", "invalid"]
    assert rows[1]["reason"].endswith("has no value, since outage is empty")
    assert "row 5, column 'Outage'" in rows[3]["reason"]


def test_a_formula_fills_a_columns_empty_cells_and_a_constant_a_variables():
    table = {"tag": list("abc"), "failure_cost": [9, None, None], "ratio": [2, 3, None]}
    document = study(parameters=PUMP | {"failure_cost": "ratio * planned_cost"}, variables={"ratio": 7}, table=table)
    assert column(swept(document), "failure_cost") == [9, 3, 7]
    with pytest.warns(wearout.WearoutWarning, match="formula for failure_cost is not used"):
        in_memory(document | {"table": {"failure_cost": [9]}})
    with pytest.raises(wearout.InputError, match=r"ratio is a column of the table.*\[variables\]"):
        in_memory(document | {"variables": {"ratio": [2, 3]}})


def test_a_summary_has_the_formulas_that_are_certain_and_percentiles_of_outputs():
    parameters = PUMP | {"scale": {"uniform": [500, 900]}, "failure_cost": "5 * planned_cost", "longest": "2 * scale"}
    document = study(
        parameters=parameters,
        table={"tag": list("ab"), "failure_cost": [9, None]},
        samples=64,
        outputs={"own": "scale"},
    )
    summary = in_memory(document, "summary")
    assert (column(summary, "failure_cost"), "longest" in summary[0]) == ([9, 5], False)
    assert summary[0]["own_p95"] == close(np.percentile(column(in_memory(document)[:64], "scale"), 95))


def test_every_value_is_in_the_studys_units():
    table = {"Outage (h)": [48.0], "Crew hours": [6.0], "Loss (EUR/week)": [70.0]}
    parameters = PUMP | {"failure_cost": "outage * loss + crew_hours + 2 * wait / d"}
    (row,) = in_memory(
        study(parameters=parameters, variables={"wait": "1 week", "d": 7}, table=table, time_unit="days")
    )
    assert [row[name] for name in ("outage", "loss", "crew_hours", "wait", "failure_cost")] == [2, 10, 6, 7, 28]
    with pytest.warns(wearout.WearoutWarning, match="outage_h is read as it stands, in hours"):
        (row,) = in_memory(study(parameters=PUMP | {"failure_cost": "outage_h"}, table=table, time_unit="days"))
    assert row["failure_cost"] == 48
    with pytest.warns(wearout.WearoutWarning, match="'wait' is read as it stands"):
        in_memory(
            study(parameters=PUMP | {"longest": "wait"}, table={"wait": [2], "time_unit": ["years"]}, time_unit="d")
        )


def test_a_quantity_stays_one_and_a_formula_is_not_taken_for_one():
    def rate(text, **top):
        return in_memory(study(parameters=PUMP | {"discount_rate": text}, **top))[0]["discount_rate"]

    assert rate("0.365/y", time_unit="days") == close(0.001)
    assert rate("2 * x / y", time_unit="days", variables={"x": 1, "y": 1000}) == 0.002
    assert rate("2/y", variables={"y": 1000}) == 0.002
    with pytest.warns(wearout.WearoutWarning) as caught:
        assert rate("0.365/y", time_unit="days", variables={"y": 1000}) == close(0.001)
    assert "is read as a rate" in str(caught[0].message)


def test_the_sources_of_a_formula_take_the_credit():
    parameters = PUMP | {"failure_cost": "ratio ** 2 * planned_cost"}
    (own,) = in_memory(study(parameters=parameters, variables={"ratio": 3}, elasticities=True))
    (plain,) = in_memory(study(parameters=PUMP | {"failure_cost": 9}, elasticities=True))
    assert own["elasticity_cost_rate_to_ratio"] == close(2 * plain["elasticity_cost_rate_to_failure_cost"], 1e-8)
    assert own["elasticity_cost_rate_to_planned_cost"] == close(1, 1e-8)
    assert "elasticity_cost_rate_to_failure_cost" not in own

    variables = {"ratio": {"uniform": [2, 4]}, "idle": {"uniform": [0, 1]}}
    found = wearout.sensitivity(study(parameters=parameters, variables=variables, outputs={"own": "idle"})).to_pylist()
    totals = {(row["output"], row["parameter"]): round(row["total_order"], 1) for row in found}
    assert [totals[output, name] for output in ("cost_rate", "own") for name in variables] == [1, 0, 0, 1]


def test_a_step_in_a_formula_has_no_elasticity():
    document = study(parameters=PUMP | {"failure_cost": "5 * ceil(units / 4)"}, variables={"units": [7, 8]})
    assert column(in_memory(document | {"elasticities": True}), "elasticity_cost_rate_to_units") == [0, None]


def test_formulas_read_the_draws_around_a_fit():
    fit = {"shape": [2.5], "scale": [100], "var_log_shape": [0.01], "var_log_scale": [0.01], "cov_log_shape_scale": [0]}
    rows = in_memory(study(parameters={"planned_cost": 1, "failure_cost": "scale / 10"}, table=fit, samples=8))
    assert column(rows, "failure_cost") == [row["scale"] / 10 for row in rows]
    assert len(set(column(rows, "scale"))) == 8


def test_formulas_serve_models_with_long_tables():
    document = example("finite-inspection")
    horizon = wearout.sweep(document).table()["horizon"][0].as_py()
    plain = document | {"parameters": document["parameters"] | {"horizon": horizon}}
    own = document | {"parameters": document["parameters"] | {"horizon": "2 * h"}, "variables": {"h": horizon / 2}}
    assert in_memory(own, "inspection_times") == swept(plain, "inspection_times")


@pytest.mark.parametrize(
    ("parameters", "top", "message"),
    [
        ({"failure_cost": "5 * planed_cost"}, {}, r"\[parameters\] failure_cost: .*Did you mean 'planned_cost'"),
        ({"failure_cost": "outage_hour"}, {"table": {"Outage hours": [1]}}, "Did you mean 'outage_hours'"),
        ({"failure_cost": "Outage"}, {"table": {"Outage": [1]}}, "Did you mean 'outage'"),
        ({"failure_cost": "a"}, {"variables": {"a": "2 * failure_cost"}}, "go in a circle"),
        ({"failure_cost": "2 * cost_rate"}, {}, "cost_rate is a result"),
        ({"failure_cost": "mean_life"}, {}, "mean_life is not given"),
        ({"failure_cost": "life"}, {}, "life is a word"),
        ({"failure_cost": "sqrt"}, {}, "sqrt is a function"),
        ({"failure_cost": "9**9**9**9"}, {}, "In every row.*must give a finite number"),
        ({"failure_cost": "eta"}, {"table": {"Beta": [2], "Eta": [9]}}, "'Eta' is both scale and eta"),
        ({"shortest": "2 * longest", "longest": 5}, {}, "shortest must not exceed longest"),
        ({}, {"variables": {"shape": 2}}, r"belongs under \[parameters\]"),
        ({}, {"variables": {"saving": 2}}, "in use already"),
        ({}, {"variables": {"pi": 3}}, "in use already"),
        ({}, {"variables": {"Cost ratio": 2}}, "as in cost_ratio"),
        ({}, {"variables": {"samples": 2}}, "belongs at the top"),
        ({}, {"variables": {f"x{n}": 1 for n in range(1001)}}, "over the limit of 1,000"),
        ({}, {"outputs": {"a": "b", "b": "a"}}, "go in a circle"),
        ({}, {"outputs": {"a": "savng"}}, r"\[outputs\] a: .*Did you mean 'saving'"),
        ({}, {"outputs": {"a": "window_to"}}, "comes only with within"),
        ({}, {"outputs": {"a": [1]}}, "must be a formula"),
        ({}, {"outputs": {"scale": "1"}}, "in use already"),
        ({"scale": {"uniform": [1, 2]}}, {"outputs": {"x": "1"}, "table": {"x_p50": [1]}, "samples": 2}, "Two columns"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(parameters, top, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(study(parameters=PUMP | parameters, **top), "out")
    assert not Path("out").exists()


def test_a_variable_that_nothing_reads_is_a_likely_slip():
    with pytest.warns(wearout.WearoutWarning, match=r"\[variables\] discount has no effect"):
        in_memory(study(variables={"discount": 0.1}))


def test_a_tables_column_gives_way_only_to_a_name_that_the_study_adds():
    table = {"Margin": ["a"], "Why never": ["b"], "Break even": ["c"], "Decision": ["d"], "Excess cost": ["e"]}
    assert list(in_memory(study(table=table))[0])[1:6] == [
        "margin",
        "why_never",
        "break_even",
        "decision",
        "excess_cost",
    ]
    assert in_memory(study(table=table))[0]["why_never"] == "b"
    (row,) = in_memory(study(table=table, outputs={"margin": "1"}, explain=True))
    assert (row["table_margin"], row["table_why_never"], row["margin"], row["why_never"]) == ("a", "b", 1, None)


def test_a_changed_formula_is_another_study_and_the_same_one_resumes():
    Path("s.toml").write_text(
        'model = "age-replacement"\nkeep = ["twice"]\n[variables]\nratio = { from = 2, to = 9, count = 9000 }\n'
        '[parameters]\nshape = 2\nscale = 9\nplanned_cost = 1\nfailure_cost = "ratio"\n'
        '[outputs]\ntwice = "2 * saving"\n'
    )
    assert "9,000 ratio" in run("sweep", "s.toml", "--dry-run").stdout
    whole = wearout.sweep("s.toml", "out").table()
    Path("out/results/part-00001.parquet").unlink()
    assert wearout.sweep("s.toml", "out").table() == whole
    assert whole.column_names[-3:] == ["status", "reason", "twice"]
    Path("s.toml").write_text(Path("s.toml").read_text().replace("2 * saving", "3 * saving"))
    with pytest.raises(wearout.InputError, match=r'twice was "2 \* saving"'):
        wearout.sweep("s.toml", "out")


def test_bench_takes_formulas():
    document = study(parameters=PUMP | {"failure_cost": "x"}, variables={"x": [3, 9]})
    assert set(wearout.bench(document)["failures"].to_pylist()) == {0}
