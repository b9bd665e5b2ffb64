"""Samples that have no answer are counted in a warning, wherever the robust decision is read."""

import json
from pathlib import Path

import pytest

import wearout
from support import PUMP, close, run, study

# Where a is 0 the cost falls all the way to t = 0, which is no answer.
MODEL = {"decision": "t", "cost_rate": "a / t + t"}
PARTLY = {"model": MODEL, "draws": {"a": [0, 0, 0, 100]}}
COUNT = "no answer for 3 of 4 samples"


def swept_with_warning(*output):
    with pytest.warns(wearout.WearoutWarning, match=COUNT):
        return wearout.sweep(PARTLY, *output)


@pytest.mark.parametrize("output", [None, "out", "out.csv"])
def test_a_sweep_warns_with_the_count(output):
    assert swept_with_warning(output).table("summary")["robust_decision"].to_pylist() == close([10], 1e-6)


def test_a_finished_sweep_of_an_older_release_warns_too():
    swept_with_warning("out")
    manifest = json.loads(Path("out/manifest.json").read_text())
    del manifest["parts"]["0"]["left_out"]
    Path("out/manifest.json").write_text(json.dumps(manifest))
    swept_with_warning("out")


def test_the_console_gives_the_count():
    Path("a.csv").write_text("a\n0\n0\n0\n100\n")
    Path("s.toml").write_text('draws = "a.csv"\n[model]\ndecision = "t"\ncost_rate = "a / t + t"\n')
    assert f"Warning: There is {COUNT}" in run("sweep", "s.toml", "-o", "out").stderr


def test_the_page_gives_the_count_in_its_finding_and_in_one_warning():
    page = wearout.report(swept_with_warning()).read_text("utf-8")
    assert "best on average over 1 sample of" in page
    assert "This leaves out 3 samples with no answer" in page
    assert page.count(COUNT) == 1


def test_a_case_with_no_answer_at_all_misleads_nobody_and_is_not_counted():
    parameters = PUMP | {"shape": {"uniform": [2, 3]}}
    outcome = wearout.sweep(study(parameters=parameters, table={"Scale": [1000, -1]}, samples=4))
    assert outcome.statuses == {"optimal": 4, "invalid": 4}
