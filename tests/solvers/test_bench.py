"""The benchmark's terms, tables and chart."""

import functools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from matplotlib.colors import to_hex
from scipy import optimize
from scipy.optimize import elementwise

import wearout
from support import COST_RATE_MODELS, DATA, PUMP, close, everyday, run, study
from wearout.solvers import chart
from wearout.solvers.course import Attempts, Trial

PUMPS = study(parameters=PUMP | {"shape": [0.8, 1, 2, 3.5], "scale": [0.02, 900]})
TOLERANCES = [1e-3, 1e-6, 1e-9, 1e-12]
OWN = ["newton", "newton, guessed", "brent", "bisection", "chandrupatla", "itp", "modab"]


def on_equal_terms(document=PUMPS, **options):
    return wearout.bench(document, equal_terms=True, **options).to_pandas().set_index(["solver", "tolerance"])


def find_root(f, low, high, xtol):
    return elementwise.find_root(f, (low, high), args=(np.arange(low.size),), tolerances={"xatol": xtol, "xrtol": 0}).x


@pytest.mark.parametrize(
    "model", [pytest.param(m, marks=() if m == "age-replacement" else pytest.mark.exhaustive) for m in COST_RATE_MODELS]
)
def test_on_equal_terms_every_solver_meets_each_tolerance(model):
    table = on_equal_terms(study(model, everyday(model)), solvers=[optimize.brentq, optimize.ridder, optimize.toms748])
    assert set(table.index) >= {(name, each) for name in [*OWN, "brentq", "ridder", "toms748"] for each in TOLERANCES}
    assert (table["failures"] == 0).all()
    assert (table["worst_error"] <= table.index.get_level_values("tolerance")).all()
    assert table["worst_regret"].between(0, 1e-5).all()


def test_the_papers_iteration_enters_where_it_applies():
    lives = everyday("repair-choice") | {"life": ["weibull", "gompertz"], "shape": [1.5, 2]}
    table = on_equal_terms(study("repair-choice", lives))
    assert table.loc["paper", "scenarios"].tolist() == [2] * 4
    assert table.loc["newton", "scenarios"].tolist() == [4] * 4
    assert table["failures"].sum() == 0


def test_every_solver_gets_the_same_function_bracket_and_tolerances():
    seen = []

    def spy(f, low, high, xtol, fprime):
        seen.append((low, high, xtol, f(6.0), fprime(6.0)))
        return optimize.bisect(f, low, high, xtol=xtol)

    table = on_equal_terms(study(), solvers=spy, array_solvers=find_root)
    pump, x = wearout.problem("age-replacement", **PUMP), math.exp(6)
    ratio = 1 + pump.equation(x)
    assert seen == [
        close((math.log(100), math.log(1000), xtol, math.log(ratio), x * pump.slope(x) / ratio)) for xtol in TOLERANCES
    ]
    halvings = np.ceil(np.log2(math.log(10) / np.array(TOLERANCES)))
    assert table.loc["bisection", "mean_iterations"].tolist() == (2 + halvings).tolist()
    assert table.loc["spy", "mean_iterations"].tolist() == (3 + halvings).tolist()
    assert (
        table.loc["find_root", "mean_iterations"].tolist()[:2]
        == table.loc["chandrupatla", "mean_iterations"].tolist()[:2]
    )
    at_finest = table.xs(1e-12, level="tolerance")
    assert at_finest["runs_in"].tolist() == ["vector"] * 7 + ["python", "arrays"]
    assert at_finest.loc[["brent", "spy"], "mean_slopes"].tolist() == [0, 1]
    assert at_finest.loc["newton, guessed", "mean_slopes"] < at_finest.loc["newton", "mean_slopes"]


def test_a_solver_without_xtol_runs_once_and_is_judged_at_each_tolerance():
    calls = []

    def rough(f, low, high):
        calls.append(low)
        return optimize.brentq(f, low, high) + 1e-4

    table = on_equal_terms(study(), solvers=[rough, functools.partial(optimize.bisect, xtol=1e-8)])
    assert len(calls) == 1
    assert table.loc["rough", "failures"].tolist() == [0, 1, 1, 1]
    assert table.loc["bisect", "failures"].tolist() == [0, 0, 1, 1]
    pump = wearout.problem("age-replacement", **PUMP)
    regret = pump.cost(pump.solution * math.exp(1e-4)) / pump.cost(pump.solution) - 1
    assert table.loc["rough", "worst_regret"].tolist() == [close(regret, 1e-5)] * 4


def test_without_equal_terms_a_solver_gets_the_plain_equation_and_a_fine_xtol():
    seen = []

    def itp(f, fprime, low, high, *, xtol=1):
        seen.append((low, high, xtol, f(400), fprime(400.0), f(4000.0)))
        return optimize.brentq(f, low, high) * (1 + 1e-4)

    table = wearout.bench(study(), solvers=[itp, optimize.newton], array_solvers=[find_root]).to_pandas()
    pump = wearout.problem("age-replacement", **PUMP)
    assert seen == [close((100, 1000, 1e-10, pump.equation(400), pump.slope(400), pump.equation(4000)))]
    assert table["solver"].tolist()[4:] == ["itp, built in", "modab", "scipy", "itp", "newton 2", "find_root"]
    assert table["failures"].sum() == 0
    assert table.loc[0, "mean_iterations"] == 1  # its guess for a Weibull life is that good


def test_the_scenarios_file_has_the_inputs_the_tolerance_and_the_machine():
    ratios = study(
        parameters=PUMP | {"shape": [1, 3], "failure_cost": "error * planned_cost"}, variables={"error": [4, 9]}
    )
    for _ in range(2):  # the second replaces the first
        wearout.bench(ratios | {"time_unit": "hours"}, equal_terms=True, scenarios="each.parquet")
    each = pq.read_table("each.parquet")
    assert len(each) == 2 * len(OWN) * len(TOLERANCES)
    rows = each.to_pandas()
    assert (rows["input_error"] == rows["failure_cost"]).all()
    best = wearout.age_replacement(**{name: rows[name] for name in PUMP}).replacement_age
    np.testing.assert_allclose(rows["reference"], best, rtol=1e-12)
    assert set(rows["tolerance"]) == set(TOLERANCES)
    footer = pq.read_metadata("each.parquet").metadata
    assert f"wearout {wearout.__version__}".encode() in footer[b"versions"]
    assert b"lanes" in footer[b"machine"]


def test_the_tables_of_an_earlier_release_may_be_replaced_and_no_other():
    Path("b.csv").write_text("solver,scenarios,ns_per_scenario,mean_iterations,most_iterations,worst_error,failures\n")
    Path("e.csv").write_text("scenario,solver,decision,reference,error,evaluations,failure\n")
    wearout.bench(study(), "b.csv", scenarios="e.csv")
    assert "tolerance" in pd.read_csv("b.csv")
    with pytest.raises(wearout.InputError, match="holds something else"):
        wearout.bench(study(), "e.csv")


def test_a_miss_that_rounding_explains_is_told_apart():
    costs = {"planned_cost": 1, "failure_cost": {"from": 8.3, "to": 8.8, "count": 50}}
    flat = study(parameters={"life": "gamma", "shape": 1.16783, "scale": 1} | costs)

    def near(f, low, high):
        return optimize.brentq(f, low, high, xtol=1e-15) + 1.5e-12

    for document, is_flat in (flat, True), (study(), False):
        wearout.bench(document, equal_terms=True, solvers=[near], scenarios="each.csv")
        failures = set(pd.read_csv("each.csv")["failure"].dropna())
        assert failures >= {"missed the root"}
        assert ("missed a root that rounding blurs that much" in failures) == is_flat


def test_the_command_takes_solvers_from_the_current_folder_and_plots():
    Path("mine.py").write_text(
        "from scipy.optimize import ridder\ndef careful(f, a, b):\n    return ridder(f, a, b)\n"
        "def lazy(f, low, high):\n    return low\n"
    )
    Path("s.toml").write_text(
        'model = "age-replacement"\n[parameters]\n' + "".join(f"{k} = {v}\n" for k, v in PUMP.items())
    )
    outside = "--solver", "mine:careful", "--solver", "scipy.optimize:toms748", "--array-solver", "mine:lazy"
    for terms in [], ["--equal-terms"]:
        done = run("bench", "s.toml", *terms, *outside, "--plot", "p.svg")
        for phrase in "careful", "toms748", "lazy failed 1 time", "Python's overhead", "bracket", "last bit":
            assert phrase in done.stdout
        drawn = Path("p.svg").read_text("utf-8")
        for title in "Performance profile", "Work against precision", "for vector kernels", "for Python":
            assert title in drawn
        assert "for array solvers" not in drawn  # of which there is only one


def test_a_study_with_nothing_to_find_gives_empty_tables():
    with pytest.warns(match="nothing to compare"):
        table = wearout.bench(study(parameters=PUMP | {"shape": 1}), equal_terms=True, scenarios="each.parquet")
    assert (len(table), len(pq.read_table("each.parquet"))) == (0, 0)


@pytest.mark.exhaustive
def test_a_formula_is_benched_on_equal_terms():
    trade_in = study(str(DATA / "models" / "trade-in.toml"), PUMP | {"shape": [2, 3], "new_price": 0.5})
    table = on_equal_terms(trade_in, solvers=[optimize.newton], array_solvers=[find_root])
    assert "newton, guessed" not in table.index
    assert table["failures"].sum() == 0
    assert table.loc[("newton", 1e-12), "most_iterations"] < 8


def trial(places, evaluations, failures=(), seconds=1.0):
    attempts = Attempts.blank(np.array(places))
    attempts.evaluations[:], attempts.seconds[:], attempts.failures[list(failures)] = evaluations, seconds, "raised"
    return Trial("solver", "python", 1e-3, attempts, np.zeros(len(places)), np.zeros(len(places)))


def test_a_profile_counts_only_the_scenarios_that_all_its_solvers_ran():
    whole, short = trial([7, 8, 9, 3], [4, 1, 5, 6], failures=[2]), trial([9, 3, 7], [5, 9, 2], failures=[0])
    assert chart.performance_ratios([whole, short]).tolist() == [[1, 2, np.inf], [1.5, 1, np.inf]]
    hung = trial([7], [1], failures=[0], seconds=math.nan)
    assert [len(each.errors) for each in chart.profiled([whole, hung, short, trial([8], [1])])] == [4, 3]


def test_every_solver_has_a_look_of_its_own():
    looks = [chart.look(number) for number in range(100)]
    assert len({to_hex(look["color"]) for look in looks}) == 100
    assert len({(look["linestyle"], look["marker"]) for look in looks[:44]}) == 44
