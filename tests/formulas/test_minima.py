"""The least cost of a formula, against the built-in kernels, mpmath and closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest
from as_formulas import AS_FORMULAS, EVERY_LIFE, assert_is, best

import wearout
from exact import Life
from support import DATA, LIVES, close, decision_of, solve
from wearout.models import MODELS
from workloads import extreme, typical

LIFE = {"shape": 2.5, "scale": 1}


def example(name):
    return wearout.define(DATA / "models" / f"{name}.toml")


def bottom(cost, low, high):
    """The decision and the cost at the bottom of the one dip between two points."""
    decision = mp.findroot(lambda t: mp.diff(cost, t), (low, high), solver="illinois")
    return float(decision), float(cost(decision))


@pytest.mark.parametrize("life", EVERY_LIFE)
@pytest.mark.parametrize("name", AS_FORMULAS)
def test_a_built_in_model_agrees_with_its_formula(name, life):
    model = "age-replacement" if name == "discounted" else name
    inputs = typical(model, 400, life, seed=5)
    if name == "discounted":
        inputs["discount_rate"] = np.random.default_rng(5).uniform(0.01, 1, 400) / inputs["scale"]
    ours, theirs = AS_FORMULAS[name](**inputs), solve(model, **inputs)
    decisions, is_compared = decision_of(model, theirs), np.isfinite(theirs.cost_rate)
    if model == "repair-choice" and life in ("loglogistic", "normal"):  # a few are flat to 0, or all but diverge
        assert np.isnan(ours.cost_rate[is_compared]).mean() < 0.02
        is_compared &= ~np.isnan(ours.cost_rate)
    np.testing.assert_allclose(ours.cost_rate[is_compared], theirs.cost_rate[is_compared], rtol=1e-12)
    np.testing.assert_allclose(ours.cost_rate_never[is_compared], theirs.cost_rate_never[is_compared], rtol=1e-12)
    beside = solve(
        model, **inputs, **{MODELS[model].decision: np.where(np.isnan(decisions), 1, decisions) / 1.1}
    ).cost_rate
    is_sharp = is_compared & (beside > theirs.cost_rate * (1 + 1e-9))
    assert is_sharp.sum() > 30 or (theirs.status == "never").all()
    np.testing.assert_allclose(ours.t[is_sharp], decisions[is_sharp], rtol=1e-9)
    assert (ours.saving[is_compared & (theirs.status == "never")] < 1e-11).all()


@pytest.mark.parametrize("life", EVERY_LIFE)
@pytest.mark.parametrize("model", ["age-replacement", "minimal-repair"])
def test_they_agree_over_many_decades(model, life):
    inputs = extreme(model, 3000, life, seed=6)
    inputs.pop("discount_rate", None)
    ours, theirs = AS_FORMULAS[model](**inputs), solve(model, **inputs)
    is_answered = np.isfinite(ours.cost_rate)
    assert is_answered.mean() > 0.98
    np.testing.assert_allclose(ours.cost_rate[is_answered], theirs.cost_rate[is_answered], rtol=1e-11)


@pytest.mark.parametrize("life", EVERY_LIFE)
@pytest.mark.parametrize(
    "cost_rate",
    [
        "(a + b * F(t) + c * F(t)^3 * H(t)) / (uptime(t) + d * F(t)^2)",
        "(a + b * M(t)) / t + c * S(t) * F(t)^2 + d * f(t)",
        "(a + b * F(t)^2) / (t + c * F(t)) + d * r(t) * S(t)",
        "(a * S(min(t, d)) + b * F(t) + where(t > 3 * d, c, 0)) / uptime(t)",
        "(a + b * H(t)) / t + c * exp(-t / d) * F(2 * t)",
    ],
)
def test_no_point_of_a_fine_grid_is_cheaper(cost_rate, life):
    random, model = np.random.default_rng(8), wearout.define(decision="t", cost_rate=cost_rate)
    inputs = {name: 10 ** random.uniform(-3, 3, (200, 1)) for name in "abcd"}
    inputs |= {"life": life, "shape": typical("age-replacement", 200, life)["shape"][:, None], "scale": 1}
    found = model(**inputs, longest=100)
    least = np.nanmin(model(**inputs, t=np.geomspace(1e-5, 100, 1500)).cost_rate, axis=1, keepdims=True)
    assert (found.cost_rate <= least * (1 + 1e-11)).all()


def test_a_row_does_not_depend_on_its_neighbours():
    random = np.random.default_rng(7)
    inputs = {"shape": random.uniform(0.7, 6, 70), "warranty": random.uniform(0, 2, 70)}
    inputs["breakdown_cost"] = 10 ** random.uniform(-2, 3, 70)
    warranty = example("warranty")
    together = warranty(scale=1, price=1, **inputs)
    assert {"never", "optimal"} == set(together.status)
    for row in range(70):
        alone = warranty(scale=1, price=1, **{name: values[row] for name, values in inputs.items()})
        assert (alone.age, alone.cost_rate) == (together.age[row], together.cost_rate[row])


@pytest.mark.parametrize(("depth", "between"), [(0.5, (0.3, 0.7)), (1.5, (1.9, 2.1))])
def test_the_deeper_of_two_dips_wins(depth, between):
    life = Life("weibull", 2.5)

    def cost(t):
        return (5 - 4 * life.survival(t)) / life.uptime(t) - 2 * depth * mp.exp(-8 * mp.log(t / 2) ** 2)

    result = best("(S(t) + 5 * F(t)) / uptime(t) - 2 * depth * exp(-8 * log(t / 2)^2)", depth=depth, **LIFE)
    assert_is(result, *bottom(cost, *between))


def test_two_dips_are_told_apart_when_they_are_nearly_level():
    tilt = np.array([-1e-9, 1e-9])
    result = best("1 + (log(t)^2 - 4)^2 + tilt * log(t)", tilt=tilt)
    assert result.t.tolist() == close([math.exp(2), math.exp(-2)], 1e-9)
    assert result.cost_rate.tolist() == close([1 - 2e-9] * 2)


@pytest.mark.parametrize(
    ("warranty", "between"), [(0.2, (0.5, 1)), (1, None), (3, (0.5, 1))], ids=["after", "on", "before"]
)
def test_a_minimum_may_lie_on_a_kink_or_to_either_side(warranty, between):
    life, breakdown_cost = Life("weibull", 2.5), 2 if between else 1

    def cost(t):
        return (life.survival(min(t, warranty)) + breakdown_cost * (1 - life.survival(t))) / life.uptime(t)

    result = example("warranty")(price=1, breakdown_cost=breakdown_cost, warranty=warranty, **LIFE)
    assert_is(result, *(bottom(cost, *between) if between else (warranty, float(cost(mp.mpf(warranty))))), "age")


@pytest.mark.parametrize("size", [1e-11, 1e-3, 1, 1e11])
def test_a_model_with_no_life_is_solved_at_any_scale(size):
    def cost(t):
        return (40 - 32 * 2 ** (-t / 3)) / t + 4 * (1 + t / 12)

    age, least = bottom(cost, 5, 15)
    result = example("economic-life")(price=40, half_life=3 * size, running_cost=4 / size, doubling_time=6 * size)
    assert_is(result, age * size, least / size, "age")
    assert result.resale_value == close(32 * 2 ** (-age / 3), 1e-9)


def test_the_trade_in_example_agrees_with_mpmath():
    life = Life("weibull", 2.5)

    def cost(t):
        return (5 - (4 + 0.6 * 2 ** (-2 * t)) * life.survival(t)) / life.uptime(t)

    result = example("trade-in")(planned_cost=1, failure_cost=5, new_price=0.6, half_life=0.5, **LIFE)
    assert_is(result, *bottom(cost, 0.2, 0.6), "age")


@pytest.mark.parametrize("effect", [0.01, 0.5, 1])
def test_the_imperfect_service_example_agrees_with_its_closed_form(effect):
    factor = 3 * (1 - (1 - effect) ** 2.5) / effect**2.5
    interval = (2 / (1.5 * factor)) ** 0.4
    result = example("imperfect-service")(service_cost=2, repair_cost=3, effect=effect, **LIFE)
    assert_is(result, interval, 2 / interval + factor * interval**1.5, "interval")


@pytest.mark.parametrize(
    ("cost_rate", "decision", "cost"),
    [
        ("1 + abs(t - 7)", 7, 1),
        ("max(4 / t, t)", 2, 2),
        ("where(t < 3, 10 - t, t)", 3, 3),
        ("where(t > 1000 and t < 1001, (t - 1000.5)^2, 1) + 1", 1000.5, 1),
        ("sqrt(t - 5) + 1", 5, 1),
        ("sqrt(t - 5) + 4 / (t - 5)", 9, 3),
        ("(10 + ceil(t)^2) / t", 3, 19 / 3),
        ("t * (t - 2)", 1, -1),
        ("1e30 / t + t / 1e30", 1e30, 2),
        ("gamma(t)", 1.4616321449683623, 0.8856031944108887),
        ("t^t", 1 / math.e, math.exp(-1 / math.e)),
    ],
)
def test_kinks_jumps_gaps_and_far_minima(cost_rate, decision, cost):
    assert_is(best(cost_rate), decision, cost)


@pytest.mark.parametrize(
    ("cost_rate", "keys", "status", "reason"),
    [
        ("sqrt(-t)", {}, "invalid", "no finite value for any t"),
        ("1 / (t - 3) + t", {}, "invalid", "falls without limit"),
        ("1 + t", {}, "infeasible", "give shortest"),
        ("-t", {}, "invalid", "still falls"),
        ("1 + 1 / t", {"cost_rate_never": "2"}, "invalid", "still falls"),
        ("t + 1 / t", {"cost_rate_never": "log(-1)"}, "invalid", "cost_rate_never"),
        ("t + 1 / t", {"outputs": {"odd": "log(t - 5)"}}, "invalid", "odd"),
        ("(1e14 + t + 1 / t) - 1e14", {}, "invalid", "loses its digits"),
    ],
)
def test_a_row_with_no_sound_answer_is_flagged(cost_rate, keys, status, reason):
    result = best(cost_rate, **keys)
    assert result.status == status
    assert reason in result.reason
    assert math.isnan(result.cost_rate)


def test_one_bad_row_leaves_the_others_alone():
    result = best("log(a) / t + t", a=[math.e, -1, math.nan, math.exp(4)])
    assert result.status.tolist() == ["optimal", "invalid", "invalid", "optimal"]
    assert result.t[[0, 3]].tolist() == close([1, 2])


def test_never_acting_is_the_limit_unless_the_model_says_otherwise():
    never = best("2 + 1 / t", outputs={"share": "t / (1 + t)"})
    assert (never.status, never.t, never.cost_rate, never.saving, never.share) == ("never", math.inf, 2, 0, 1)
    assert best("t + 1 / t", cost_rate_never="1.5").status == "never"
    assert best("t + 1 / t", cost_rate_never="8").saving == close(0.75)
    assert best("t + 1 / t").cost_rate_never == math.inf
    assert best("t - 2 * sqrt(t) - 1", cost_rate_never="-1").saving == close(1)


def test_limits_hold_a_decision():
    held = best("1 + t", shortest=2)
    assert (held.status, held.t, held.cost_rate) == ("limited", 2, 3)
    assert best("2 + 1 / t", longest=5).t == 5
    # The dip that the limits leave is the better of what is allowed.
    assert best("1 + (log(t)^2 - 4)^2 - log(t) / 1000", longest=3).t == close(math.exp(-2), 1e-4)


def test_the_decision_options_agree_with_the_built_in_model():
    inputs = LIFE | {"planned_cost": 1, "failure_cost": [1, 5, 50], "current": [0.8, math.inf, 0.1], "within": 0.02}
    ours, theirs = AS_FORMULAS["age-replacement"](**inputs), wearout.age_replacement(**inputs)
    for name in ("cost_rate_current", "saving_vs_current", "window_from", "window_to"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-9)


@pytest.mark.parametrize("solver", ["newton", "brent", "bisection", "chandrupatla", "itp", "modab"])
def test_each_solver_finds_the_bottom(solver):
    result = best("9 / t + t", solver=solver)
    assert result.t == close(3, 1e-11)
    assert result.iterations > 0
    assert result.residual < 1e-11


@pytest.mark.parametrize("life", EVERY_LIFE)
def test_the_functions_of_a_life_agree_with_mpmath_in_the_tails_too(life):
    exact, scale = Life(life, LIVES[life]), 40
    terms = {
        "S(t)": exact.survival,
        "F(t)": lambda t: -mp.expm1(-exact.hazard(t)),
        "H(t)": exact.hazard,
        "f(t) * scale": exact.density,
        "r(t) * scale": lambda t: exact.density(t) / exact.survival(t),
        "uptime(t) / scale": exact.uptime,
        "(mean_life - uptime(t)) / scale": lambda t: exact.integral(exact.survival, t, mp.inf),
        "uptime(t, power=0.3, discount=2 / scale) / scale": lambda t: exact.integral(
            lambda s: mp.exp(-2 * s) * exact.survival(s, 0.3), 0, t, 0.5
        ),
    }
    times = float(exact.centre) * np.array([0.02, 0.7, 2.2])
    for text, function in terms.items():
        found = best(text, t=scale * times, life=life, shape=LIVES[life], scale=scale).cost_rate
        assert found.tolist() == close([float(function(mp.mpf(t))) for t in times]), text


@pytest.mark.parametrize(
    "text", ["S(t)", "F(2 * t)", "f(t)", "r(t^2)", "H(t)", "M(t)", "uptime(t, power=2)", "log1p(t)", "gamma(t)", "2^t"]
)
def test_the_slopes_put_the_minimum_where_the_values_do(text):
    model = wearout.define(decision="t", cost_rate=f"shape * log(t)^2 + 3 + {text}")
    found = model(**LIFE).t
    before, at, after = model(t=found * np.array([1 - 1e-5, 1, 1 + 1e-5]), **LIFE).cost_rate
    assert abs(after - before) < 1e-3 * (before + after - 2 * at)


def test_the_language_means_the_same_in_a_model_as_in_a_study():
    texts = ["x^3", "x^-2", "abs(x)^0.3", "sqrt(x)", "log(x)", "log10(x)", "log1p(x)", "expm1(x)", "exp(x)", "gamma(x)"]
    texts += ["floor(x)", "ceil(x)", "min(x, 1, 2)", "max(x, -1)", "x <= 2 or not x != 4", "where(x > 0, log(x), 7)"]
    values = [-3.5, -0.5, 0.25, 2, 4, 30.5]
    for text in texts:
        parameters = {"shape": 2, "scale": 1, "planned_cost": 1, "failure_cost": 5}
        study = {"model": "age-replacement", "parameters": parameters, "variables": {"x": values}}
        expected = wearout.sweep(study | {"outputs": {"y": text}}).table()["y"].to_numpy()
        np.testing.assert_allclose(best(f"({text}) * t", t=1, x=values).cost_rate, expected, rtol=1e-13, err_msg=text)
