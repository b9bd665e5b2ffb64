import math

import pytest

import wearout
from support import COSTS, LIVES, everyday, marks_for
from wearout.checks.simulate import simulate
from wearout.models import MODELS

CASES = [
    *(
        pytest.param(model, everyday(model, life), marks=marks_for(model, life))
        for model in COSTS
        if "life" in MODELS[model].by_name
        for life in LIVES
    ),
    *(("finite-inspection", everyday("finite-inspection") | {"schedule": name}) for name in ("sequential", "density")),
    *(
        ("demand-inspection", everyday("demand-inspection") | {"scheme": name, "met_demand_cost": 4})
        for name in ("calendar", "reset")
    ),
    *(
        ("demand-inspection", {"scheme": name, "failure_rate": 0.3, "demand_rate": 1, "interval": 2})
        for name in ("calendar", "reset")
    ),
    ("demand-inspection", everyday("demand-inspection") | {"inspection_cost": 90}),
    ("age-replacement", everyday("age-replacement") | {"discount_rate": 0.8}),
    ("age-replacement", everyday("age-replacement") | {"failure_free_time": 0.3, "discount_rate": 0.8}),
    ("minimal-repair", everyday("minimal-repair") | {"failure_free_time": 0.6}),
    ("block-replacement", everyday("block-replacement") | {"shape": 0.8, "interval": 3}),
    ("block-replacement", everyday("block-replacement") | {"shape": 0.8}),
    ("repair-choice", everyday("repair-choice") | {"minor_renewal": 0}),
    ("standby-pm", everyday("standby-pm") | {"pm_age": 0.5, "pm_age_cv": 0.7}),
    ("standby-pm", {"life": "exponential", "mean_life": 1, **COSTS["standby-pm"]}),
    ("effort-allocation", {"parts": 10, "faults": [1, 4, 2], "detection_rate": [0.1, 0.2, 0.05], "budget": 15}),
]


def simulated(model, inputs, cycles=400_000, seed=1):
    return simulate(model, cycles=cycles, seed=seed, **inputs)


@pytest.mark.parametrize(("model", "inputs"), CASES)
def test_the_computed_cost_is_the_simulated_one(model, inputs):
    run = simulated(model, inputs | {"interval": 1.5} if model == "minimal-repair" else inputs)
    margin = run.high - run.simulated
    assert abs(run.simulated - run.computed) < 1.5 * margin  # four standard errors, since there are many cases
    assert margin < 0.02 * run.computed


def test_a_seed_fixes_the_run():
    first, again, other = (
        simulated("standby-pm", everyday("standby-pm"), 20_000, seed).simulated for seed in (3, 3, 4)
    )
    assert first == again != other


def test_the_simulation_rules_out_the_papers_printed_cost():
    inputs = {"life": "erlang", "shape": 2, "mean_life": 50, "pm_duration": 10, "pm_cost_rate": 1, "failure_cost": 100}
    run = simulated("standby-pm", inputs)
    assert run.agrees
    assert run.low > 1.45 > 1.241


def test_a_policy_that_never_starts_afresh_is_refused():
    with pytest.raises(wearout.InputError, match="cannot be simulated"):
        simulated("minimal-repair", everyday("minimal-repair") | {"interval": math.inf})
