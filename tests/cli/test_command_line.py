import json
import math
from pathlib import Path

import pandas as pd
import pytest

from support import DATA, close, run
from wearout.models import MODELS

PUMP = ("age-replacement", "shape=2.5", "scale=1000", "planned_cost=1", "failure_cost=5")


def test_models_lists_them_and_describes_one():
    assert all(name in run("models").stdout for name in list(MODELS)[::7])
    described = run("models", "standby-pm").stdout
    assert all(
        parameter.name in described for parameter in (*MODELS["standby-pm"].parameters, *MODELS["standby-pm"].outputs)
    )


def test_solve_answers_in_words_and_in_json():
    words = run("solve", *PUMP, "current=800", "within=0.01").stdout
    assert words.startswith(
        "Replace each unit when it reaches age 493. That costs 0.003462 per unit time, 38.6% less than running"
    )
    assert "Today's replacement age of 800 costs" in words
    answer = json.loads(run("solve", PUMP[0], "shape=1", *PUMP[2:], "--json").stdout)
    assert (answer["status"], answer["replacement_age"], answer["cost_rate"]) == ("never", None, close(0.005))


def test_solve_takes_a_subsystem_file():
    table = DATA / "papers" / "effort-allocation-table.csv"
    answer = json.loads(run("solve", "effort-allocation", f"subsystems={table}", "budget=5000", "--json").stdout)
    assert answer["allocation"][:3] == [392, 562, 784]
    assert (
        "no answer"
        in run("solve", "effort-allocation", f"subsystems={table}", "budget=5", "min_reliability=0.999").stdout
    )


def test_solve_plots_and_spares_other_files():
    for _ in range(2):
        run("solve", *PUMP, "--plot", "curve.png")
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    Path("photo.png").write_bytes(b"mine")
    assert "--overwrite" in run("solve", *PUMP, "--plot", "photo.png", code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("slove",), "Did you mean 'solve'"),
        (("solve", "standby"), "Did you mean 'standby-pm'"),
        (("solve", *PUMP, "shpe=2"), "Did you mean 'shape'"),
        (("solve", *PUMP, "shape=3"), "shape is given twice"),
        (("solve", *PUMP, "current"), "name=value"),
        (("solve", *PUMP, "current=1,5"), "Write numbers with a decimal point and no commas"),
        (("solve", *PUMP, "life=erlang"), "whole number when life is erlang"),
        (("solve", "effort-allocation", "budget=5"), "needs its subsystems"),
        (("sweep", "none.toml", "-o", "out"), "Cannot read the study none.toml"),
        (("report", "none"), "no manifest.json"),
        (("bench", DATA / "papers" / "finite-inspection.toml"), "no choice of solver"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, message):
    done = run(*arguments, code=2)
    assert message in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


def test_sweep_estimates_summarises_and_can_be_strict():
    Path("study.toml").write_text(run("init", "standby-pm").stdout.replace("[2, 5, 8]", "[2, 2.5, 8]"))
    assert (
        "33 scenarios (3 shape × 11 pm_duration), about" in run("sweep", "study.toml", "-o", "out", "--dry-run").stdout
    )
    assert not Path("out").exists()
    summary = run("sweep", "study.toml", "-o", "out", "--strict", code=2).stdout
    assert "22 optimal, 11 invalid" in summary
    assert "pm_age runs from 10.51 to 25.41" in summary
    assert len(pd.read_parquet("out/results")) == 33


def test_fit_replaces_its_own_output_but_not_an_edited_one():
    for _ in range(2):
        assert "Found 53 failures among 80 units" in run("fit", DATA / "records.csv", "-o", "fits.csv").stderr
    pd.read_csv("fits.csv").assign(planned_cost=5).to_csv("fits.csv", index=False)
    assert "--overwrite" in run("fit", DATA / "records.csv", "-o", "fits.csv", code=2).stderr


def test_bench_compares_every_solver_and_scipy():
    run("bench", DATA / "papers" / "standby-pm.toml", "--sample", "3", "-o", "bench.csv")
    table = pd.read_csv("bench.csv", index_col="solver")
    assert list(table.index) == ["newton", "brent", "bisection", "paper", "chandrupatla", "itp", "modab", "scipy"]
    assert table["worst_error"].max() < 1e-8
    assert (table["failures"].sum(), table["mean_iterations"].idxmin()) == (0, "newton")
    assert (table["ns_per_scenario"] < math.inf).all()
