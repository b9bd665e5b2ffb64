"""A paper's letters: capitals in a model's names, R(t) and h(t), and hints that keep the meaning."""

import inspect
import json
import re
from pathlib import Path

import pytest

import wearout
from support import close, in_memory, run, study
from wearout.formulas.parser import parse

BOOK = {
    "decision": "T",
    "cost_rate": "(Cp * R(T) + Cf * F(T)) / uptime(T) + W / T",
    "parameters": {"W": {"default": 0, "dimension": "time"}},
    "outputs": {"Nf": "F(T) / uptime(T)"},
}
GIVEN = {"shape": 3, "scale": 150, "Cp": 2, "Cf": 8}
BEST = 83.1229824883804
UNCERTAIN = GIVEN | {"Cp": {"uniform": [1, 2]}, "Cf": {"uniform": [6, 9]}}
FILE = 'decision = "T"\ncost_rate = "(Cp * R(T) + Cf * F(T)) / uptime(T)"\n[outputs]\nNf = "F(T) / uptime(T)"\n'


def in_small_letters(document):
    return json.loads(re.sub(r"\b(T|Cp|Cf|W|Nf)\b", lambda name: name[0].lower(), json.dumps(document)))


def test_python_takes_and_gives_names_as_written():
    book = wearout.define(**BOOK)
    best = book(**GIVEN)
    assert close(BEST, 1e-9) == best.T
    assert best.Nf == close(wearout.define(**in_small_letters(BOOK))(**in_small_letters(GIVEN)).nf)
    assert book(**GIVEN, T=50).status == "evaluated"
    assert {"T", "Nf"} <= set(dir(best))
    assert {"T", "Cp", "W"} <= set(inspect.signature(book).parameters)
    assert {"t", "cp", "nf"} <= set(best.to_arrow().column_names)
    assert wearout.problem(book, **GIVEN).solution == best.T


def test_solve_reads_and_words_names_as_written():
    best = wearout.solve(BOOK, **GIVEN | {"Cf": "4 * Cp"}, current=50)
    assert close(BEST, 1e-9) == best.T
    assert best.advice.startswith("Set the T to 83.12.")
    assert "Today's T of 50" in best.advice
    found = wearout.solve(BOOK, **GIVEN | {"Cf": (3, 20)}, until=f"T <= {BEST}")
    assert found.break_even == close(8, 1e-7)
    assert "where Cf is 8" in found.advice


def test_the_commands_use_names_as_written():
    Path("book.toml").write_text(FILE)
    answer = json.loads(run("solve", "book.toml", "shape=3", "scale=150", "Cp=2", "Cf=8", "--json").stdout)
    assert answer["T"] == close(BEST, 1e-9)
    assert answer["Cp"] == 2
    assert re.search(r"\bNf\b", run("models", "book.toml").stdout)
    Path("study.toml").write_text(text := run("init", "book.toml").stdout, "utf-8")
    assert "\nCp = 1\n" in text
    assert wearout.sweep("study.toml", strict=True).rows == 3


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": GIVEN | {"Cp": [1, 2], "T": [50, 60]}},
        {"parameters": GIVEN | {"Cf": "k * Cp"}, "variables": {"k": "2 + Cp"}, "outputs": {"x": "T * Nf + Cf"}},
        {"parameters": GIVEN | {"Cf": {"until": "T < 40 * Cp", "between": [3, 20]}}},
        {"table": {"Cp": [1, 2], "Price": [7, 9], "W (days)": [0, 1]}, "columns": {"Cf": "Price"}, "time_unit": "h"},
        {"table": {"Model": ["", "minimal-repair"], "Cp": [1, 2]}, "parameters": GIVEN | {"Cf": "4 * Cp"}},
        {"table": {"T": [50]}, "columns": {"T": ""}},
        {"keep": ["T", "Cp", "Nf"]},
        {"elasticities": True},
        {"parameters": UNCERTAIN, "samples": 8, "correlations": {"Cp": {"Cf": 0.5}}},
        {"parameters": UNCERTAIN, "samples": 8, "correlations": {"Cp.Cf": 0.5}},
        {"parameters": {"shape": 3, "scale": 150, "Cp": 2}, "draws": {"Cf": [6, 9]}},
        {"model": [BOOK, {"decision": "t", "cost_rate": "Cp / t + t"}], "outputs": {"x": "Cp * Nf"}},
    ],
    ids=lambda keys: "+".join(keys),
)
def test_a_study_in_capitals_gives_the_rows_of_one_in_small_letters(keys):
    document = study(BOOK, GIVEN) | keys
    rows = in_memory(document)
    assert rows[0]["status"] in ("optimal", "evaluated")
    assert rows == in_memory(in_small_letters(document))


def test_a_study_in_capitals_is_resumed_analysed_and_reported():
    document = study(BOOK, UNCERTAIN | {"W": "0 * Cp"}, samples=8)
    wearout.sweep(document, "out")
    assert str(wearout.sweep(document, "out")).startswith("Already finished")
    assert set(wearout.sensitivity(document, "out")["parameter"].to_pylist()) == {"cp", "cf"}
    page = wearout.report("out").read_text("utf-8")
    assert "The T depends most on Cp." in page
    assert "= 0 * Cp" in page


def test_a_term_has_no_column_to_share():
    model = wearout.define(decision="T", cost_rate="t + n", terms={"t": "T", "n": "4 / T"}, outputs={"N": "3 * n"})
    assert close(6, 1e-9) == model().N


def test_an_output_in_capitals_that_has_no_value_is_flagged():
    assert wearout.define(decision="T", cost_rate="T + 1 / T", outputs={"N": "sqrt(-T)"})().status == "invalid"


@pytest.mark.parametrize(
    "document",
    [
        study(BOOK | {"cost_rate": "Cp * t + W"}, {}),
        study(BOOK | {"cost_rate": "Cp / T + cp * T + W"}, {}),
        study(BOOK | {"outputs": {"CP": "1"}}, {}),
        study(BOOK | {"cost_rate": "Shape / T + T + W"}, {}),
        study(BOOK, GIVEN | {"cp": 1}),
        study(BOOK, GIVEN, variables={"w": 1}),
        study(BOOK, GIVEN, outputs={"t": "1"}),
        study([BOOK, {"decision": "T", "cost_rate": "w / T + T"}], GIVEN),
    ],
)
def test_two_names_that_would_share_a_column_are_refused(document):
    with pytest.raises(wearout.InputError, match=r"would share (a|the) column"):
        wearout.sweep(document)


@pytest.mark.parametrize("name", ["Status", "Current", "Jobs", "Window_to"])
def test_capitals_do_not_free_a_name_of_wearouts_own(name):
    with pytest.raises(wearout.InputError, match=f"{name} is one of wearout's own"):
        wearout.define(decision="T", cost_rate=f"{name} / T + T")


def test_a_missing_parameter_is_named_as_written():
    with pytest.raises(wearout.InputError, match="Cf is missing"):
        wearout.define(**BOOK)(shape=3, scale=150, Cp=2)


def test_the_tree_holds_one_name_for_each_function_of_the_life():
    assert parse("R(t) * h(t)", "here", of_a_model=True).nodes == parse("S(t) * r(t)", "here", of_a_model=True).nodes


def test_a_letter_is_a_function_only_where_it_is_called():
    model = wearout.define(decision="t", cost_rate="(R + h * h(t) * t / shape) / t + M * S")
    expected = wearout.minimal_repair(shape=2.5, scale=200, planned_cost=1, repair_cost=6).interval
    assert model(shape=2.5, scale=200, R=1, h=6, M=0, S=0).t == close(expected, 1e-9)


@pytest.mark.parametrize(
    "function",
    ["gammaincc", "gammainc", "gammaln", "lgamma", "erf", "sum", "log2", "exp2", "expm", "ln", "LOG", "m", "s", "G"],
)
def test_another_function_is_never_suggested(function):
    with pytest.raises(wearout.InputError, match=f"Unknown function '{function}'") as caught:
        wearout.define(decision="t", cost_rate=f"{function}(t)")
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("typed", "known"),
    [
        ("Cf", "Cp"),
        ("R", "r"),
        ("c1", "c2"),
        ("cost1", "cost12"),
        ("costf", "costp"),
        ("cost_f", "cost_p"),
        ("CostA", "CostB"),
        ("min_cost", "max_cost"),
        ("zeta", "beta2"),
        ("lambda_d", "lambda_du"),
    ],
)
@pytest.mark.parametrize("place", ["parameters", "outputs", "keep"])
def test_another_name_is_never_suggested(typed, known, place):
    uses = {"parameters": {known: 1, typed: 1}, "outputs": {"x": typed}, "keep": [typed]}
    with pytest.raises(wearout.InputError, match=f"Unknown .*'{typed}'. Choose from"):
        wearout.sweep(study({"decision": "t", "cost_rate": f"{known} / t + t"}, {known: 1}) | {place: uses[place]})


def test_a_sibling_of_an_unread_parameter_is_a_parameter():
    with pytest.warns(wearout.WearoutWarning, match="cost_2 has no effect"):
        model = wearout.define(decision="t", cost_rate="cost_1 / t + t", parameters={"cost_2": {"default": 1}})
    assert model(cost_1=4).t == close(2, 1e-9)


def test_a_siblings_column_is_not_suggested():
    model = {"decision": "t", "cost_rate": "repair_cost_2 / t + t"}
    (row,) = in_memory(study(model, {"repair_cost_2": 4}, table={"Repair cost 1": [9]}))
    assert row["t"] == close(2, 1e-9)


@pytest.mark.parametrize(("typed", "meant"), [("Exp", "exp"), ("flor", "floor"), ("gamam", "gamma")])
def test_a_mistyped_function_is_suggested(typed, meant):
    with pytest.raises(wearout.InputError, match=f"Did you mean '{meant}'"):
        parse(f"{typed}(x)", "here")
