import math
from pathlib import Path

import numpy as np
import pytest

import wearout
from support import PUMP, close, example, study, swept
from wearout.models import MODELS
from wearout.study.document import read_document
from wearout.study.loading import load_study
from wearout.study.template import template
from wearout.tables.write.cycles import Cycle


def axis(**spec):
    return load_study(study(parameters=PUMP | {"scale": spec})).axes["scale"].tolist()


def test_ranges_are_exact_decimals_with_both_ends():
    assert axis(**{"from": 5, "to": 15, "step": 0.1}) == [float(f"{n / 10:.1f}") for n in range(50, 151)]
    assert axis(**{"from": 0.1, "to": 0.7, "count": 4}) == [0.1, 0.3, 0.5, 0.7]
    assert axis(**{"from": 3, "to": 1, "step": 0.75}) == [3, 2.25, 1.5, 1]
    assert axis(**{"from": 1e-3, "to": 1e3, "count": 7, "log": True}) == [1e-3, 1e-2, 0.1, 1, 10, 100, 1000]
    assert axis(**{"from": 1, "to": 2, "count": 3, "log": True}) == close([1, math.sqrt(2), 2], 1e-15)
    assert axis(**{"from": 1e-30, "to": 3e-30, "step": 1e-30}) == [1e-30, 2e-30, 3e-30]


def test_cycles_are_the_digits_of_the_scenario_numbers():
    random = np.random.default_rng(0)
    for start, count, stride, length in random.integers([0, 1, 1, 2], [500, 300, 40, 25], (2000, 4)):
        expected = np.arange(start, start + count) // stride % length
        cycle = Cycle.between(np.arange(length), stride, start, start + count)
        assert (cycle.spelt_out(count) == expected).all()
        assert set(cycle.values) == set(expected)


def test_the_last_axis_varies_fastest_and_words_can_be_axes():
    rows = swept(
        study(
            parameters={"failure_cost": [5, 9], "life": ["weibull", "erlang", "exponential"]}
            | {"shape": 2.5, "scale": 1, "planned_cost": 1}
        )
    )
    assert [(row["scenario"], row["failure_cost"], row["status"]) for row in rows] == [
        (0, 5, "optimal"), (1, 5, "invalid"), (2, 5, "never"), (3, 9, "optimal"), (4, 9, "invalid"), (5, 9, "never"),
    ]  # fmt: skip
    assert rows[1]["reason"] == "shape must be a whole number when life is erlang"
    assert list(rows[0]) == [
        "scenario", "life", "shape", "scale", "planned_cost", "failure_cost", "discount_rate",
        "status", "reason", "replacement_age", "cost_rate", "cost_rate_never", "saving",
    ]  # fmt: skip


@pytest.mark.parametrize("model", MODELS)
def test_every_template_runs_as_it_is(model):
    Path("study.toml").write_text(template(MODELS[model]), "ascii")
    rows = swept("study.toml")
    assert rows == swept(example(model))
    assert rows[0]["status"] == "optimal"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_study_saved_on_windows_just_works(encoding):
    Path("study.toml").write_text("# Kühler\n" + template(MODELS["age-replacement"]), encoding, newline="\r\n")
    assert swept("study.toml") == swept(example("age-replacement"))


@pytest.mark.parametrize(
    ("top", "change", "message"),
    [
        ({"model": "age-replacment"}, {}, "Did you mean 'age-replacement'"),
        ({"sampels": 8}, {}, "Did you mean 'samples'"),
        ({"samples": 0}, {}, "samples must be a whole number from 1"),
        ({"seed": "1"}, {}, "seed must be a whole number"),
        ({"shape": 2}, {}, r"shape belongs under \[parameters\]"),
        ({"keep": ["cost_rat"]}, {}, "Did you mean 'cost_rate'"),
        ({"table": "nowhere.csv"}, {}, "Cannot read the table nowhere.csv"),
        ({"table": 5}, {}, "is no table"),
        ({"columns": {"shape": "k"}}, {}, "the study has none"),
        ({"subsystems": "line.csv"}, {}, "takes no subsystems"),
        ({}, {"samples": 8}, "belongs at the top"),
        ({}, {"scael": 1}, "Did you mean 'scale'"),
        ({}, {"scale": None}, "scale is missing"),
        ({}, {"scale": [1, -2]}, "scale must be a finite number above 0, not -2"),
        ({}, {"scale": math.nan}, "not nan"),
        ({}, {"scale": "big"}, "scale: Unknown name 'big'"),
        ({}, {"scale": []}, "has 0 values"),
        ({}, {"scale": {}}, "needs from, to"),
        ({}, {"scale": {"from": 1, "to": 2, "stpe": 1}}, "Did you mean 'step'"),
        ({}, {"scale": {"from": 1, "to": 2, "step": 0}}, "step must be"),
        ({}, {"scale": {"from": 1, "to": 2, "step": 1e-300}}, "an axis takes from 1 to 10,000,000"),
        ({}, {"scale": {"unifrom": [1, 2]}}, "Did you mean 'uniform'"),
        ({}, {"scale": {"uniform": [1, 2]}}, "needs samples"),
        ({"samples": 8}, {"scale": {"uniform": [2, 1]}}, "low < high"),
        ({"samples": 8}, {"scale": {"uniform": [-1, 1]}}, "above 0, not -1"),
        ({"samples": 8}, {"scale": {"normal": [1, 0]}}, "sd above 0"),
        ({}, {"life": "erlang"}, "whole number when life is erlang"),
        ({}, {"shortest": 5, "longest": 4}, "shortest must not exceed longest"),
    ],
)
def test_a_bad_study_is_explained_and_writes_nothing(top, change, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(study(parameters=PUMP | change) | top, "new/out")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"model = age", "not valid TOML"),
        (b"a = " + b"[" * 5000, "nested"),
        (b"#" * 17_000_000, "may be 16 MB"),
        (b"", "no model"),
    ],
    ids=["syntax", "nesting", "size", "empty"],
)
def test_a_file_that_is_no_study_is_refused(content, message):
    Path("study.toml").write_bytes(content)
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep("study.toml", "out")


def test_keep_limits_the_outputs_and_the_inputs_only_if_it_names_one():
    always = {"scenario", "status", "reason", "saving"}
    assert swept(study(keep=["saving"]))[0].keys() == always | {"life", "discount_rate", *PUMP}
    assert swept(study(keep=["saving", "shape"]))[0].keys() == always | {"shape"}


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 40_000 + " = 1",
        "[a" + ' . "."' * 3_000 + "]",
        "a = " + "[" * 50 + "]" * 50,
        "a = {b" + ".b" * 99 + "=1}",
    ],
    ids=["key", "section", "list", "inline"],
)
def test_deep_nesting_is_refused(text):
    Path("study.toml").write_text(text)
    with pytest.raises(wearout.InputError, match="limit is 16 levels"):
        wearout.sweep("study.toml", "out")


def test_dots_in_text_comments_and_numbers_are_not_nesting():
    dots = "a." * 40
    Path("study.toml").write_text(
        f"# it's {dots}\na = '{dots}'\nb = \"\\\"{dots}\"\nc = '''\n{dots}'''\nd = {[0.5] * 40}"
    )
    assert read_document(Path("study.toml")) == {"a": dots, "b": f'"{dots}', "c": dots, "d": [0.5] * 40}


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.csv", b"shape\n2\n"), ("a.txt", b"shape\tscale\n2\t1\n"), ("a.xlsx", b"PK\x03\x04\xff"), ("a", b"PAR1\0\xff")],
)
def test_a_table_in_place_of_a_study_is_shown_its_study(name, content):
    Path(name).write_bytes(content)
    with pytest.raises(wearout.InputError, match=f'table = "{name}"'):
        wearout.sweep(name, "out")


def test_a_dict_that_holds_itself_is_refused():
    document = study()
    document["columns"] = document
    with pytest.raises(wearout.InputError, match="nested"):
        wearout.sweep(document, "out")


def test_the_axes_together_have_a_limit(monkeypatch):
    monkeypatch.setattr("wearout.study.inputs._MOST_AXIS_VALUES", 3)
    with pytest.raises(wearout.InputError, match="With scale, the axes hold over the limit of 3 values"):
        wearout.sweep(study(parameters=PUMP | {"shape": [2, 3], "scale": [1, 2]}), "out")


def test_an_axis_is_checked_again_once_an_elasticity_has_moved_it():
    repairs = {"shape": 2.5, "scale": 1, "minor_cost": 100, "minor_renewal": 0.2, "major_cost": 150}
    on_axis = swept(study("repair-choice", repairs | {"major_renewal": [0.9, 1] * 5000}, elasticities=True))[1]
    (alone,) = swept(study("repair-choice", repairs | {"major_renewal": 1}, elasticities=True))
    assert on_axis | {"scenario": 0} == alone
