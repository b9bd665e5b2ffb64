"""Samples, their summary, elasticities and Sobol indices."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import wearout
from support import COST_RATE_MODELS, DATA, PUMP, close, everyday, solve, study, swept
from wearout.models import MODELS
from wearout.run.sensitivity import sensitivity


def column(rows, name):
    return np.array([row[name] for row in rows])


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        ({"loguniform": [1, 100]}, stats.loguniform(1, 100)),
        ({"triangular": [1, 2, 5]}, stats.triang(0.25, 1, 4)),
        ({"normal": [1, 2]}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"lognormal": [10, 0.5]}, stats.lognorm(0.5, scale=10)),
    ],
)
def test_samples_follow_their_law_inside_the_domain(spec, law):
    rows = swept(study(parameters=PUMP | {"scale": spec}, samples=512))
    assert stats.kstest(column(rows, "scale"), law.cdf).statistic <= 1 / 512 + 1e-9
    assert set(column(rows, "status")) == {"optimal"}


def test_a_choice_may_be_words_and_the_seed_fixes_the_rows():
    document = study(
        parameters=PUMP | {"life": {"choice": ["weibull", "gamma"]}, "scale": {"uniform": [1, 2]}}, samples=64
    )
    rows = swept(document)
    assert (column(rows, "life") == "gamma").sum() == 32
    assert rows == swept(document) != swept(document | {"seed": 1})


def test_a_fitted_table_draws_from_its_covariance():
    fits = wearout.fit(DATA / "records.csv", by="asset")
    rows = swept(study(parameters={"planned_cost": 1, "failure_cost": 9}, table=fits, samples=2048))
    logs, fit = np.log([column(rows[2048:4096], name) for name in ("shape", "scale")]), fits.to_pylist()[1]
    assert np.exp(logs.mean(axis=1)) == close([fit["shape"], fit["scale"]], 1e-3)
    assert np.cov(logs).ravel()[[0, 1, 3]] == close(
        [fit["var_log_shape"], fit["cov_log_shape_scale"], fit["var_log_scale"]], 0.02
    )
    assert wearout.read("out", "summary").to_table()["asset"].to_pylist() == ["pump", "gearbox", "seal"]


@pytest.mark.parametrize(
    ("model", "uncertain", "limits"),
    [
        *(
            (model, {"shape": {"choice": [0.9, 2, 3, 5]}, "scale": {"lognormal": [1, 0.4]}}, {})
            for model in COST_RATE_MODELS[:5]
        ),
        ("demand-inspection", {"failure_rate": {"loguniform": [1e-3, 3]}}, {}),
        ("age-replacement", {"shape": 12, "scale": {"choice": [1, 7, 7, 7, 7, 7, 7, 7]}}, {}),
        ("age-replacement", {"scale": {"uniform": [1, 2]}}, {"shortest": 0.5, "longest": 3}),
    ],
)
def test_the_robust_decision_matches_a_brute_force_search(model, uncertain, limits):
    rows = swept(study(model, everyday(model) | uncertain | limits, samples=64))
    (summary,), decision = wearout.read("out", "summary").to_table().to_pylist(), MODELS[model].decision
    inputs = everyday(model) | {name: column(rows, name) for name in uncertain}

    def mean_cost(decisions):
        return solve(model, **inputs, **{decision: np.asarray(decisions)[..., None]}).cost_rate.mean(axis=-1)

    grid = np.geomspace(limits.get("shortest", 0.02), limits.get("longest", 20), 600)
    n = np.clip(mean_cost(grid).argmin(), 1, 598)
    best = optimize.minimize_scalar(mean_cost, bounds=grid[[n - 1, n + 1]], options={"xatol": 1e-10})
    assert summary["robust_decision"] == close(best.x, 1e-5)
    assert summary["robust_cost_rate"] == close(best.fun, 1e-7)
    assert summary["value_of_information"] == close(
        summary["robust_cost_rate"] - column(rows, "cost_rate").mean(), 1e-9
    )
    assert summary["value_of_information"] > 0
    assert summary["share_never"] == (column(rows, "status") == "never").mean()
    assert [summary[f"cost_rate_p{rank}"] for rank in ("05", "50", "95")] == close(
        np.percentile(column(rows, "cost_rate"), [5, 50, 95])
    )


def test_the_summary_shows_never_and_counts_what_has_no_answer():
    parameters = PUMP | {"life": ["weibull", "erlang"], "failure_cost": [0.5, 9], "shape": {"uniform": [0.7, 3]}}
    never, invalid, mixed, _ = swept(study(parameters=parameters, samples=32), "summary")
    assert (never["share_never"], never["robust_decision"], never["value_of_information"]) == (1, None, 0)
    assert mixed["replacement_age_p05"] < mixed["replacement_age_p50"]
    assert (mixed["scenario"], mixed["failure_cost"], mixed["replacement_age_p95"]) == (64, 9, None)
    assert (invalid["unanswered"], invalid["robust_cost_rate"]) == (32, None)


@pytest.mark.parametrize("model", [*COST_RATE_MODELS, "finite-inspection"])
def test_elasticities_match_finite_differences(model):
    inputs = everyday(model) | ({"major_renewal": 1} if model == "repair-choice" else {})
    (row,) = swept(study(model, inputs, elasticities=True))
    outputs = ["expected_cost"] if model == "finite-inspection" else [MODELS[model].decision, "cost_rate"]
    held = (
        {"inspections": row["inspections"]} if model == "finite-inspection" else {}
    )  # the cost has a kink at each change
    steps = np.array([0, -1, -2, -3, -4]) * 2e-3
    for name in inputs.keys() - {"life", "voting"}:
        nearby = solve(model, **held, **inputs | {name: inputs[name] * np.exp(steps)})
        for output in outputs:
            slope = np.polyfit(steps, np.log(getattr(nearby, output)), 4)[-2]
            assert row[f"elasticity_{output}_to_{name}"] == pytest.approx(slope, abs=1e-6)


def test_scale_only_rescales_and_never_has_no_elasticity():
    acts, never = swept(study(parameters=PUMP | {"shape": [2.5, 0.8]}, elasticities=True))
    assert (acts["elasticity_replacement_age_to_scale"], acts["elasticity_cost_rate_to_scale"]) == close((1, -1), 1e-10)
    assert (never["elasticity_replacement_age_to_scale"], never["elasticity_cost_rate_to_failure_cost"]) == (
        None,
        close(1, 1e-10),
    )


def indices(parameters, **top):
    found = sensitivity(study(parameters=PUMP | parameters, **top), Path("out"), overwrite=True)
    assert found.to_pylist() == wearout.read("out", "sensitivity").to_table().to_pylist()
    details = json.loads(Path("out/manifest.json").read_text())["sensitivity"]
    return {(row["output"], row["parameter"]): row for row in found.to_pylist()}, details


def test_sobol_indices_agree_with_salib():
    from SALib.analyze import sobol as analyse
    from SALib.sample import sobol as sample

    bounds = {"shape": [1.8, 4], "scale": [800, 1500], "failure_cost": [5, 30]}
    problem = {"num_vars": 3, "names": list(bounds), "bounds": list(bounds.values())}
    points = sample.sample(problem, 8192, calc_second_order=False, seed=1)
    best = wearout.age_replacement(planned_cost=1, **dict(zip(bounds, points.T, strict=True)))
    ours, _ = indices(
        {name: {"uniform": ends} for name, ends in bounds.items()}
        | {"failure_cost": {"from": 5, "to": 30, "count": 500}}
    )
    for output in ("replacement_age", "cost_rate"):
        theirs = analyse.analyze(problem, getattr(best, output), calc_second_order=False, seed=1)
        for n, name in enumerate(bounds):
            row = ours[output, name]
            assert (row["first_order"], row["total_order"]) == pytest.approx(
                (theirs["S1"][n], theirs["ST"][n]), abs=0.02
            )
            assert row["total_order_low"] < row["total_order"] < row["total_order_high"] < row["total_order_low"] + 0.1


def test_never_and_invalid_rows_are_counted_and_explained():
    ours, details = indices({"shape": [0.5, 2, 3, 3.5], "life": ["weibull", "erlang"]})
    assert details["never"] / details["scenarios"] == pytest.approx(1 / 8, abs=0.01)
    assert details["unanswered"] / details["scenarios"] == pytest.approx(1 / 4, abs=0.01)
    assert ("1/replacement_age", "shape") in ours
    assert "stand at its mean" in " ".join(details["remarks"])


def test_a_lone_input_explains_everything_and_a_constant_output_nothing():
    ours, details = indices({"scale": {"uniform": [1, 2]}})
    assert ours["cost_rate", "scale"]["first_order"] == pytest.approx(1, abs=0.01)
    assert "saving does not vary, so it has no indices." in details["remarks"]
    with pytest.raises(wearout.InputError, match="Nothing varies"):
        indices({})


def test_a_sweep_and_its_sensitivity_share_a_folder_in_either_order():
    document = study(parameters=PUMP | {"shape": [2, 3], "longest": [math.inf, 300]})
    sensitivity(document, Path("out"), overwrite=False)
    wearout.sweep(document, "out")
    sensitivity(document, Path("out"), overwrite=False)
    wearout.sweep(document, "out", overwrite=True)
    assert (wearout.read("out").count_rows(), wearout.read("out", "sensitivity").count_rows()) == (4, 6)
    wearout.sweep(study(), "out", overwrite=True)
    assert not Path("out/sensitivity").exists()
