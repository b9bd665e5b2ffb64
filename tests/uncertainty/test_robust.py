"""The robust decision of awkward cases, against brute force."""

import numpy as np
import pytest

from support import COSTS, close, solve
from wearout.models import MODELS
from wearout.scenarios.arguments import scenarios_from
from wearout.uncertainty.robust import robust_decisions

CASES, SAMPLES = 24, 8


def robust(model, inputs):
    scenarios, shape = scenarios_from(MODELS[model], inputs)
    answers = MODELS[model].solve(scenarios)
    return robust_decisions(MODELS[model], scenarios, answers, ~np.isnan(answers["cost_rate"]).reshape(shape))


def mean_costs(model, inputs, decisions):
    """`decisions` has a column per case."""
    bare = {name: value for name, value in inputs.items() if name not in ("shortest", "longest")}
    return solve(model, **bare, **{MODELS[model].decision: decisions[..., None]}).cost_rate.mean(axis=-1)


def awkward(kind):
    random = np.random.default_rng(4)

    def decades(low, high, samples=SAMPLES):
        return np.exp(random.uniform(np.log(low), np.log(high), (CASES, samples)))

    clusters = {"shape": decades(6, 24, 1), "scale": decades(1, 9, 3)[:, np.arange(SAMPLES) % 3]}
    inputs = {
        "several dips": clusters | {"failure_cost": decades(0.9, 6)},
        "some never pay": {"shape": decades(0.7, 3), "scale": decades(0.5, 2), "failure_cost": decades(1, 20)},
        "limits": clusters | {"failure_cost": decades(0.9, 6), "shortest": decades(1, 3, 1), "longest": decades(4, 9)},
        "kinks": {"shape": decades(0.7, 2), "scale": 1, "failure_cost": 9, "failure_free_time": decades(0.5, 0.9)},
    }
    return inputs[kind] | {"planned_cost": 1}


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        *(("block-replacement", kind) for kind in ("several dips", "some never pay", "limits")),
        *(("age-replacement", kind) for kind in ("several dips", "some never pay", "limits", "kinks")),
    ],
)
def test_no_allowed_decision_beats_the_robust_one(model, kind):
    inputs = awkward(kind)
    found = robust(model, inputs)
    shortest = inputs.get("shortest", np.full((CASES, 1), 0.05)).max(axis=1)
    longest = inputs.get("longest", np.full((CASES, 1), 15)).min(axis=1)
    decision = found["robust_decision"]
    rivals = [*np.geomspace(shortest, longest, 600), decision * (1 - 1e-5), decision * (1 + 1e-5)]
    rivals += list(inputs.get("failure_free_time", np.empty(0)).T)
    least = mean_costs(model, inputs, np.clip(rivals, shortest, longest)).min(axis=0)
    assert (found["robust_cost_rate"] <= least * (1 + 1e-12)).all()
    assert found["robust_cost_rate"] == close(mean_costs(model, inputs, decision))
    if kind == "limits":
        assert ((decision >= shortest) & (decision <= longest)).all()


def test_a_case_depends_on_no_other():
    inputs = awkward("several dips")
    together = robust("block-replacement", inputs)
    for case in (0, 7, 23):
        alone = robust(
            "block-replacement", {name: value[[case]] if np.ndim(value) else value for name, value in inputs.items()}
        )
        assert [column[0] for column in alone.values()] == [column[case] for column in together.values()]


def test_samples_without_an_answer_are_left_out():
    inputs = {"shape": [[2, -1, 4, 3]], "scale": [[1, 1, 2, 3]], **COSTS["age-replacement"]}
    valid = inputs | {"shape": [[2, 4, 3]], "scale": [[1, 2, 3]]}
    assert robust("age-replacement", inputs)["robust_cost_rate"] == close(
        robust("age-replacement", valid)["robust_cost_rate"]
    )


def test_optima_near_zero_and_at_infinity_can_be_mixed():
    """In the first case all want the major repair almost from the start; in the second, one never wants it."""
    inputs = COSTS["repair-choice"] | {"shape": [[3, 4], [0.8, 4]], "scale": 1, "major_cost": 100.0001}
    found = robust("repair-choice", inputs)
    rivals = np.tile(np.append(0, np.geomspace(1e-6, 20, 300))[:, None], 2)
    assert (found["robust_cost_rate"] <= mean_costs("repair-choice", inputs, rivals).min(axis=0) * (1 + 1e-12)).all()
