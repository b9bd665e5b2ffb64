"""A model of one's own in studies, commands and reports, and what is refused."""

import doctest
import inspect
import json
import os
import re
import shutil
from pathlib import Path

import pytest

import wearout
from support import DATA, PUMP, close, column, in_memory, run, study, swept
from wearout.models.formula import OTHER_USES
from wearout.study import loading

COST = "(planned_cost * S(age) + failure_cost * F(age)) / uptime(age)"
COSTS = {"planned_cost": {"dimension": "cost"}, "failure_cost": {"dimension": "cost"}}
AGE = {"decision": "age", "cost_rate": COST, "parameters": COSTS}
UNCERTAIN = PUMP | {"shape": {"uniform": [1.5, 4]}, "failure_cost": {"lognormal": [5, 0.3]}}
TRADED = PUMP | {"new_price": 0.6}


@pytest.fixture(autouse=True)
def _examples(_in_a_folder_of_its_own):
    shutil.copytree(DATA / "models", ".", dirs_exist_ok=True)


def assert_alike(ours, theirs):
    """Every column of the formula's rows holds what the built-in model's does."""
    assert len(ours) == len(theirs) > 0
    for own, other in zip(ours, theirs, strict=True):
        other = {name.replace("replacement_age", "age"): value for name, value in other.items()}
        for name, value in own.items():
            assert other[name] == (pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value), (
                name
            )


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": PUMP | {"shape": [0.8, 2.5], "longest": [300, 5000]}},
        {"parameters": PUMP | {"shape": [2, 3]}, "elasticities": True},
        {"parameters": PUMP | {"failure_cost": {"until": "saving >= 0.1", "between": [1, 100]}}},
        {
            "parameters": PUMP | {"failure_cost": "k * planned_cost"},
            "variables": {"k": [3, 9]},
            "outputs": {"x": "2 * saving"},
        },
        {
            "parameters": {"planned_cost": 1, "failure_cost": 5},
            "table": {"Tag": ["a", "b"], "Beta": [2, 3], "Eta (years)": [1, 2]},
            "time_unit": "days",
        },
    ],
    ids=["limits", "elasticities", "until", "formulas", "table"],
)
def test_a_study_treats_a_formula_as_it_does_a_built_in_model(keys):
    assert_alike(in_memory({"model": AGE} | keys), in_memory({"model": "age-replacement"} | keys))


def test_samples_give_the_same_robust_decision():
    ours, theirs = (swept(study(model, UNCERTAIN, samples=64), "summary") for model in (AGE, "age-replacement"))
    assert_alike(ours, theirs)


def test_sensitivity_gives_the_same_indices():
    ours, theirs = (wearout.sensitivity(study(model, UNCERTAIN)) for model in (AGE, "age-replacement"))
    assert ours["total_order"].to_pylist() == pytest.approx(theirs["total_order"].to_pylist(), abs=1e-6)


def test_declared_dimensions_convert_units():
    given = {"shape": 2.5, "planned_cost": 1, "failure_cost": 5, "new_price": 0.6}
    worded = wearout.solve("trade-in.toml", scale="2 years", half_life="10 weeks", time_unit="days", **given)
    assert worded.age == wearout.define("trade-in.toml")(scale=730, half_life=70, **given).age
    assert "per year" in worded.advice


def test_a_column_named_for_a_models_own_parameter_is_not_taken_for_the_life():
    model = AGE | {"cost_rate": COST + " + beta * age"}
    (row,) = in_memory(study(model, PUMP, table={"Beta": [1e-6]}))
    assert (row["beta"], row["shape"]) == (1e-6, 2.5)


def test_a_formula_is_compared_with_built_in_models():
    rows = in_memory(study(["age-replacement", "trade-in.toml", AGE], TRADED))
    assert column(rows, "model") == ["age-replacement", "trade-in", "formula-3"]
    excess = rows[0]["cost_rate"] / rows[1]["cost_rate"] - 1
    assert excess > 0.1
    assert column(rows, "excess_cost") == close([excess, 0, excess], 1e-9)
    assert [value is None for value in column(rows, "trade_in_value")] == [True, False, True]


def test_define_gives_a_function_like_the_others():
    traded = wearout.define("trade-in.toml")
    assert inspect.signature(traded).parameters["half_life"].default == 500
    assert "the time in which that price halves" in traded.__doc__
    (row,) = in_memory(study(traded, TRADED))
    assert row["age"] == traded(**TRADED).age == wearout.solve(traded, **TRADED).age
    assert traded(**TRADED | {"new_price": [0.6] * 50}, jobs=2).age.tolist() == [row["age"]] * 50


def test_the_example_in_the_help_of_define_holds():
    (test,) = doctest.DocTestFinder().find(wearout.define, globs={})
    assert doctest.DocTestRunner().run(test) == (0, 4)


def test_problem_and_bench_take_a_formula():
    problem = wearout.problem(wearout.define(**AGE), **PUMP)
    age = wearout.age_replacement(**PUMP).replacement_age
    assert problem.solution == close(age)
    assert problem.equation(0.9 * age) < 0 < problem.equation(1.1 * age)
    rows = wearout.bench(study(AGE, PUMP | {"shape": [2, 3]})).to_pylist()
    assert {"newton", "brent", "bisection", "chandrupatla", "itp", "modab", "scipy"} == set(column(rows, "solver"))
    assert set(column(rows, "failures")) == {0}


def test_a_changed_formula_is_another_study_and_a_report_needs_no_model_file():
    document = study("trade-in.toml", TRADED | {"shape": [2, 3]})
    wearout.sweep(document, "out")
    wearout.sweep(document, "out")
    Path("trade-in.toml").write_text(Path("trade-in.toml").read_text().replace("2 **", "3 **"))
    with pytest.raises(wearout.InputError, match="resale"):
        wearout.sweep(document, "out")
    Path("trade-in.toml").unlink()
    page = wearout.report("out").read_text("utf-8")
    assert "At what age should a unit be traded in?" in page
    assert "new_price * 2 ** (-age / half_life)" in page


def test_a_models_own_words_stay_text_in_a_report():
    model = AGE | {"question": "<b>Now</b> $x^{$?", "name": "<i>mine</i>"}
    wearout.sweep(study(model, PUMP), "out")
    assert not re.search("<[bi]>", wearout.report("out").read_text("utf-8"))
    wearout.define(**model)(**PUMP).plot().figure.savefig("curve.png")


def test_a_new_formula_compiles_nothing():
    def compiled():
        return {path: path.stat().st_size for path in Path(os.environ["WEAROUT_CACHE_DIR"]).rglob("*run_task*")}

    wearout.define(**AGE)(**PUMP)
    before = compiled()
    done = run("solve", "imperfect-service.toml", "shape=2", "scale=1", "service_cost=1", "repair_cost=3", "--json")
    assert json.loads(done.stdout)["interval"] == close(1 / 3)
    assert "Compiling" not in done.stderr
    assert before.items() <= compiled().items() != {}.items()


@pytest.mark.parametrize("name", [path.name for path in (DATA / "models").iterdir()])
def test_init_prints_a_study_that_runs(name):
    Path("study.toml").write_text(run("init", name).stdout, "utf-8")
    assert wearout.sweep("study.toml", strict=True).rows


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cost_rate": "uptme(age)"}, "Did you mean 'uptime'"),
        ({"cost_rate": COST.replace("planned_cost", "planed_cost")}, "Did you mean 'planned_cost'"),
        ({"cost_rate": "planned_cost * failure_cost"}, "does not read the decision"),
        ({"cost_rate": COST + " + S"}, "needs brackets"),
        ({"cost_rate": COST + " + saving"}, "is a result"),
        ({"cost_rate": COST + " + status"}, "status is one of wearout's own"),
        ({"cost_rate": COST + " + current"}, "current is one of wearout's own"),
        ({"cost_rate": COST + " + uptime(age, power=age)"}, "may not depend on the decision"),
        ({"cost_rate": COST + " + a", "terms": {"a": "b", "b": "a"}}, "circle"),
        ({"cost_rate_never": "1 / age"}, "cannot read age"),
        ({"outputs": {"window_to": "age"}}, "window_to is one of wearout's own"),
        ({"outputs": {"age": "1"}}, "age"),
        ({"parameters": COSTS | {"shape": {}}}, "comes with the life"),
        ({"parameters": COSTS | {"planned_cost": 3}}, "Its values go in a study"),
        ({"parameters": COSTS | {"planned_cost": {"dimension": "costs"}}}, "Did you mean 'cost'"),
        ({"name": "age-replacement"}, "built-in model"),
        ({"decison": "age"}, "Did you mean 'decision'"),
    ],
)
def test_a_slip_in_a_model_is_named(keys, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.define(**AGE | keys)


def test_what_no_formula_reads_is_pointed_out():
    with pytest.warns(wearout.WearoutWarning, match="salvage has no effect"):
        wearout.define(**AGE | {"parameters": COSTS | {"salvage": {}}})


def test_no_key_of_a_study_can_name_a_parameter():
    assert set(loading._KEYS) - {"unused"} <= OTHER_USES


def test_a_parameter_may_keep_the_name_of_a_newer_key():
    model = {"decision": "t", "cost_rate": "unused / t + t"}
    assert column(in_memory(study(model, {"unused": [4, 9]})), "t") == close([2, 3])
    assert wearout.solve(model, unused=4).t == close(2)


def test_a_studys_own_formulas_have_no_life():
    with pytest.raises(wearout.InputError, match="model"):
        in_memory(study(AGE, PUMP, outputs={"alive": "S(age)"}))


def test_a_model_with_no_life_takes_none():
    with pytest.raises(wearout.InputError, match="shape"):
        in_memory(study({"decision": "t", "cost_rate": "t + 1 / t"}, {"shape": 2}))


def test_plan_and_simulate_say_why_they_refuse():
    with pytest.raises(wearout.InputError, match="planned work and which are failures"):
        wearout.plan(study("trade-in.toml", TRADED, table={"Tag": ["P-1"]}, time_unit="days"))
    with pytest.raises(wearout.InputError, match="not the events"):
        wearout.simulate("trade-in.toml", **TRADED)
