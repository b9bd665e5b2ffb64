"""The value of knowing one input, against quadratures and closed forms that share nothing with wearout."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

import wearout
from support import COST_RATE_MODELS, PUMP, close, everyday, run, study
from wearout.scenarios.arrow import remarks_of

LAWS = {
    "shape": ({"uniform": [2, 3]}, stats.uniform(2, 1)),
    "scale": ({"lognormal": [1000, 0.3]}, stats.lognorm(0.3, scale=1000)),
    "planned_cost": ({"uniform": [0.99, 1.01]}, stats.uniform(0.99, 0.02)),
    "failure_cost": ({"lognormal": [8, 0.8]}, stats.lognorm(0.8, scale=8)),
}
# Its least mean cost is 2 √(E[a] E[b]), and a lognormal's moments are known.
TWO_TERMS = {"decision": "t", "cost_rate": "a / t + b * t + c"}


def worth(document):
    table = wearout.sensitivity(document, table="information")
    return dict(zip(table["parameter"].to_pylist(), table["value_of_information"].to_pylist(), strict=True))


def nodes(law, count):
    if law.dist.name == "uniform":
        points, weights = np.polynomial.legendre.leggauss(count)
        return law.ppf((points + 1) / 2), weights / 2
    points, weights = np.polynomial.hermite_e.hermegauss(count)
    return law.median() * np.exp(law.args[0] * points), weights / weights.sum()


def least_mean(weights, shape, scale, planned_cost, failure_cost):
    def mean(u):
        hazard = (np.exp(u) / scale) ** shape
        uptime = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
        return (weights * (failure_cost + (planned_cost - failure_cost) * np.exp(-hazard)) / uptime).sum()

    grid = np.linspace(1, 11, 21)
    start = grid[np.argmin(list(map(mean, grid)))]
    return optimize.minimize_scalar(mean, bounds=(start - 0.5, start + 0.5), options={"xatol": 1e-9}).fun


def by_quadrature(known):
    rules = {name: nodes(law, 24 if name == known else 6) for name, (_, law) in LAWS.items()}

    def least(rules):
        values, weights = (np.meshgrid(*each) for each in zip(*rules.values(), strict=True))
        return least_mean(np.prod(weights, axis=0), *values)

    informed = [weight * least(rules | {known: ([value], [1])}) for value, weight in zip(*rules[known], strict=True)]
    return least(rules) - sum(informed)


def test_large_values_and_small_agree_with_a_quadrature():
    found = worth(study(parameters={name: spec for name, (spec, _) in LAWS.items()}))
    expected = {name: by_quadrature(name) for name in LAWS}
    assert expected["planned_cost"] < 1e-4 * expected["failure_cost"]
    assert found == close(expected, 0.02)
    assert list(found) == sorted(found, key=found.get, reverse=True)


def two_terms(a, b, c=0, **top):
    return study(TWO_TERMS, {"a": a, "b": b, "c": c}, **top)


def lognormal_worth(sigma, other_mean=1):
    """Of knowing a lognormal of median 1."""
    return 2 * np.sqrt(other_mean) * (np.exp(sigma**2 / 4) - np.exp(sigma**2 / 8))


def test_an_input_that_never_moves_the_decision_is_worth_nothing():
    table = wearout.sensitivity(two_terms({"lognormal": [1, 1.2]}, 1, {"uniform": [0, 9]}), table="information")
    assert table.to_pydict() == {
        "parameter": ["a", "c"],
        "value_of_information": [close(lognormal_worth(1.2), 0.005), 0],
        "share": [close(1, 1e-9), 0],
    }


def test_an_input_that_matters_only_in_its_tail_is_still_valued():
    """Acting pays only if the price of not acting exceeds 2, which it does once in 370 times."""
    model = {"decision": "t", "cost_rate": "1 / t + t", "cost_rate_never": "price"}
    law = stats.lognorm(0.25)
    expected = law.expect(lambda price: price - 2, lb=2)
    assert worth(study(model, {"price": {"lognormal": [1, 0.25]}})) == {"price": close(expected, 0.03)}


@pytest.mark.parametrize("of_ranks", [-0.8, 0.5])
def test_a_correlated_input_is_worth_what_it_tells_of_the_other_too(of_ranks):
    sigmas, rho = {"a": 0.5, "b": 0.8}, 2 * np.sin(np.pi * of_ranks / 6)
    found = worth(two_terms(*({"lognormal": [1, s]} for s in sigmas.values()), correlations={"a.b": of_ranks}))
    for (name, own), (_, other) in itertools.permutations(sigmas.items()):
        informed = 2 * np.exp((own + rho * other) ** 2 / 8 + other**2 * (1 - rho**2) / 4)
        assert found[name] == close(2 * np.exp((own**2 + other**2) / 4) - informed, 0.03)


def test_a_choice_and_the_draws_are_valued_over_their_own_values():
    a, b = np.array([1, 2, 40]), np.random.default_rng(0).uniform(1, 9, 50)
    found = worth(study(TWO_TERMS, {"a": {"choice": a.tolist()}, "c": 0}, draws={"b": b}))
    gains = {"a": (a, b), "b": (b, a)}
    assert found == close(
        {n: 2 * y.mean() ** 0.5 * (x.mean() ** 0.5 - (x**0.5).mean()) for n, (x, y) in gains.items()}, 0.01
    )


@pytest.mark.parametrize("rows", [3, 100, 5000])
def test_with_a_table_and_axes_it_is_the_mean_over_the_cases(rows):
    sizes, axis = np.random.default_rng(rows).lognormal(0, 3, rows), np.array([1, 4])
    document = study(TWO_TERMS, {"a": {"lognormal": [1, 0.6]}, "b": "size * k * e", "c": 0}, table={"size": sizes})
    document["variables"] = {"k": axis.tolist(), "e": {"uniform": [1, 3]}}
    table = wearout.sensitivity(document, table="information")
    expected = lognormal_worth(0.6, 2 * np.outer(sizes, axis)).mean()
    assert table["value_of_information"][0].as_py() == close(expected, 0.05)
    assert ("estimated from" in remarks_of(table)) == (rows > 3)


def test_several_models_are_so_many_cases():
    inputs = PUMP | {"scale": {"uniform": [500, 1500]}}
    alone = worth(study(parameters=inputs)), worth(study("block-replacement", inputs))
    expected = {"scale": close(np.mean([each["scale"] for each in alone]), 1e-3)}
    assert worth(study(["age-replacement", "block-replacement"], inputs)) == expected
    assert worth({"table": {"model": ["block-replacement", "age-replacement"]}, "parameters": inputs}) == expected


def test_a_fit_alone_is_worth_what_the_summary_says():
    lives = {"shape": [2, 3], "scale": [900, 500], "var_log_shape": [0.04, 0.1], "var_log_scale": [0.02, 0.05]}
    document = study(parameters={"planned_cost": 1, "failure_cost": 9}, samples=8192)
    document["table"] = lives | {"cov_log_shape_scale": [-0.01, 0]}
    expected = np.mean(wearout.sweep(document).table("summary")["value_of_information"])
    assert worth(document) == {"fitted life": close(expected, 0.02)}


def test_a_safety_limit_gives_no_value_to_an_input_that_does_not_touch_it():
    device = {"failure_rate": {"lognormal": [1e-3, 0.5]}, "demand_rate": 0.01, "missed_demand_cost": 100}
    device |= {"inspection_cost": {"uniform": [50, 60]}, "max_miss_probability": 0.01}
    found = worth(study("demand-inspection", device))
    assert found["inspection_cost"] == 0 < found["failure_rate"]


@pytest.mark.parametrize("model", COST_RATE_MODELS)
def test_the_one_uncertain_input_is_worth_as_much_as_knowing_everything(model):
    inputs = everyday(model)
    name = "scale" if "scale" in inputs else "failure_rate"
    document = study(model, inputs | {name: {"uniform": [0.6 * inputs[name], 1.5 * inputs[name]]}}, samples=2048)
    (expected,) = wearout.sweep(document).table("summary")["value_of_information"].to_pylist()
    assert worth(document) == {name: close(expected, 0.01)}


@pytest.mark.parametrize(
    "document",
    [
        study(parameters=PUMP | {"shape": {"uniform": [2, 3]}, "replacement_age": 500}),
        study(
            parameters=PUMP
            | {"shape": {"uniform": [2, 3]}, "failure_cost": {"until": "saving > 0.1", "between": [1, 99]}}
        ),
        study("finite-inspection", everyday("finite-inspection") | {"shape": {"uniform": [2, 3]}}),
    ],
    ids=["given", "until", "no cost rate"],
)
def test_where_nothing_is_chosen_the_table_is_empty_and_says_why(document):
    table = wearout.sensitivity(document, table="information")
    assert len(table) == 0
    assert "does not choose" in remarks_of(table)


def test_scenarios_with_no_answer_are_owned_up_to():
    table = wearout.sensitivity(two_terms({"uniform": [-1, 3]}, {"uniform": [1, 2]}), table="information")
    assert "leaves out the 2" in remarks_of(table)


def test_the_command_gives_money_per_year(tmp_path):
    lines = ['model = "minimal-repair"', 'time_unit = "days"', 'currency = "EUR"', "[parameters]", "shape = 2"]
    lines += ["scale = 1", "planned_cost = { lognormal = [1, 1] }", "repair_cost = 1"]
    (tmp_path / "study.toml").write_text("\n".join(lines))
    assert f"{365 * lognormal_worth(1):.3g} EUR per year" in run("sensitivity", "study.toml", "-o", "out").stdout
