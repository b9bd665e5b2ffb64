"""What every model must do. A model is checked here once it is listed in `MODELS`, by way of its own example."""

import inspect

import numpy as np
import pytest

import wearout
from support import COST_RATE_MODELS, LIVES, close, solve, study, swept, with_lives
from wearout.models import MODELS
from wearout.scenarios.cost_rate import OPTIONS

ANSWERED = {"optimal", "never"}
TIME_POWERS = {"time": 1, "per time": -1, "cost per time": -1}
every_pair = pytest.mark.parametrize(("name", "life"), with_lives(*MODELS))
every_pair_with_a_cost_rate = pytest.mark.parametrize(("name", "life"), with_lives(*COST_RATE_MODELS))


def scenario(name, life="weibull"):
    """The first scenario of a model's example, with this life."""
    model, inputs = MODELS[name], {}
    for key, value in model.example.items():
        if key in model.by_name:
            inputs[key] = value[0] if isinstance(value, list) else value["from"] if isinstance(value, dict) else value
    return inputs | ({"life": life, "shape": LIVES[life]} if "life" in model.by_name else {})


def subsystems(name):
    return {key: value for key, value in MODELS[name].example.items() if key not in MODELS[name].by_name}


def answers(name, **inputs):
    """What the model's function gives, as a table."""
    rows = subsystems(name).get("subsystems", [{}])
    columns = {key: [row[key] for row in rows] for key in rows[0] if key != "name"}
    return solve(name, **columns, **inputs).to_arrow().drop_columns("scenario")


def numbers(inputs):
    return [key for key, value in inputs.items() if not isinstance(value, str)]


def varied(name, life, rows):
    random, inputs = np.random.default_rng(0), scenario(name, life)
    for key in numbers(inputs):
        values = inputs[key] * random.uniform(1, 1.1, rows)
        inputs[key] = values.round() if MODELS[name].by_name[key].domain.whole else values
    return inputs


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_signature_is_its_models_declaration(model):
    signature = inspect.signature(getattr(wearout, model.name.replace("-", "_"))).parameters
    declared = {p.name: p for p in (*model.parameters, *model.subsystem_parameters) if p.name not in OPTIONS}
    assert signature.keys() - {"options", "jobs"} == declared.keys()
    assert signature["jobs"].default == 1
    assert ("options" in signature) == ("current" in model.by_name)
    for name, parameter in declared.items():
        required = parameter.default is None and not (parameter.optional or parameter.unless)
        assert signature[name].default == (inspect.Parameter.empty if required else parameter.default)


@every_pair
def test_a_sweep_gives_what_the_function_does(name, life):
    model, inputs = MODELS[name], scenario(name, life)
    (alone,), (row,) = answers(name, **inputs).to_pylist(), swept(study(name, inputs | subsystems(name)))
    assert (row["status"] in ANSWERED, row["reason"]) == (True, None)
    outputs = [output.name for output in model.outputs_for(inputs)]
    assert {key: row[key] for key in outputs} == {key: alone[key] for key in outputs}


@every_pair
def test_a_row_does_not_depend_on_its_neighbours(name, life):
    inputs = varied(name, life, 45)
    together = answers(name, **inputs)
    assert set(together["status"].to_pylist()) <= ANSWERED
    for rows in np.arange(45)[::-2], np.array([7]):
        assert answers(name, **inputs | {key: inputs[key][rows] for key in numbers(inputs)}) == together.take(rows)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("bad", [-1, np.nan, -np.inf])
def test_a_bad_value_spoils_only_its_own_row_and_is_named(name, bad):
    inputs = scenario(name)
    (right,), objective = answers(name, **inputs).to_pylist(), MODELS[name].objective
    for key in numbers(inputs):
        spoilt, spared = answers(name, **inputs | {key: [bad, inputs[key]]}).to_pylist()
        assert (spoilt["status"], spoilt[objective]) == ("invalid", None)
        assert key in spoilt["reason"]
        assert spared == right


@every_pair
@pytest.mark.parametrize(("time", "money"), [(2.0**-20, 1), (1, 2.0**30), (24, 0.001)])
def test_the_answer_follows_the_units_that_are_declared(name, life, time, money):
    def factor(dimension):
        return time ** TIME_POWERS.get(dimension, 0) * money ** ("cost" in dimension)

    model, inputs = MODELS[name], scenario(name, life)
    converted = inputs | {key: inputs[key] * factor(model.by_name[key].dimension) for key in numbers(inputs)}
    (before,), (after,) = (answers(name, **given).to_pylist() for given in (inputs, converted))
    for output in model.outputs_for(inputs):
        value = before[output.name]
        assert after[output.name] == (None if value is None else close(value * factor(output.dimension), 1e-7))


@every_pair_with_a_cost_rate
def test_no_other_decision_is_cheaper(name, life):
    inputs, decision = scenario(name, life), MODELS[name].decision
    best = solve(name, **inputs)
    others = solve(name, **inputs, **{decision: [*np.geomspace(0.1, 1e4, 400), getattr(best, decision), np.inf]})
    assert best.cost_rate <= others.cost_rate.min() * (1 + 1e-12)
    assert others.cost_rate[-2:] == close([best.cost_rate, best.cost_rate_never])


@every_pair_with_a_cost_rate
def test_a_plan_of_one_asset_decides_as_the_model_does_and_says_so(name, life):
    inputs = scenario(name, life)
    (best,) = answers(name, **inputs).to_pylist()
    made = wearout.plan(study(name, inputs, table={"tag": ["a"]}, time_unit="days", years=1))
    (action,) = made.actions.to_pylist()
    assert (action["decision"], action["status"]) == (best[MODELS[name].decision], best["status"])
    assert action["cost_per_year"] == close(365 * best["cost_rate"])
    assert 0 <= action["planned_spend_per_year"] <= action["cost_per_year"]
    assert action["advice"].startswith(MODELS[name].action.partition("{")[0] if action["decision"] else "Never")
