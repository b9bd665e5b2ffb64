"""The fitter, against SciPy, closed forms and simulation."""

import math

import numpy as np
import pytest
from records_support import RECORDS, fitted
from scipy import optimize, special, stats

import wearout
from support import close, study, swept
from wearout.fitting.records.groups import stable_order
from wearout.progress import listening

LAWS = {
    "weibull": stats.weibull_min(1.7),
    "gamma": stats.gamma(3),
    "lognormal": stats.lognorm(0.6),
    "loglogistic": stats.fisk(3),
    "gompertz": stats.gompertz(0.1),
    "normal": stats.truncnorm(-1 / 0.4, np.inf, loc=1, scale=0.4),
}


def law_of(life, shape, scale):
    if life == "normal":
        return stats.truncnorm(-1 / shape, np.inf, loc=scale, scale=shape * scale)
    return LAWS[life].dist(shape, scale=scale)


def test_heavy_censoring():
    row = fitted(RECORDS)
    assert (row["shape"], row["scale"]) == close((1.215545, 71.83222), 1e-6)
    assert (row["life"], row["failures"], row["units"], row["reason"]) == ("weibull", 5, 105, None)


@pytest.mark.parametrize("has_intervals", [False, True])
@pytest.mark.parametrize("life", LAWS)
def test_censored_and_truncated_records_match_scipy(life, has_intervals):
    random = np.random.default_rng(1)
    lives, entry, end = 50 * LAWS[life].rvs(150, random), random.uniform(-20, 30, 150), random.uniform(40, 200, 150)
    time, failed, entry = (column[lives > entry] for column in (np.minimum(lives, end), lives < end, entry.clip(0)))
    unseen = failed & has_intervals & (random.random(len(time)) < 0.6)
    lower = np.where(unseen, np.maximum(time // 40 * 40, entry), time)
    upper = np.where(unseen, time // 40 * 40 + 40, np.where(failed, time, np.inf))
    count = random.integers(1, 4, len(time))

    def loss(logs):
        law = law_of(life, *np.exp(logs))
        between = law.sf(lower[unseen]) - law.sf(upper[unseen])
        exact = failed & ~unseen
        seen = count[exact] @ law.logpdf(time[exact]) + count[unseen] @ np.log(between)
        return count @ law.logsf(entry) - seen - count[~failed] @ law.logsf(time[~failed])

    row = fitted({"lower": lower, "upper": upper, "entry": entry, "count": count}, life=life)
    top, steps = np.log([row["shape"], row["scale"]]), np.eye(2)
    slope = [(loss(top + 1e-5 * a) - loss(top - 1e-5 * a)) / 2e-5 for a in steps]
    steps *= 1e-4
    hessian = [
        [loss(top + a + b) - loss(top + a - b) - loss(top - a + b) + loss(top - a - b) for a in steps] for b in steps
    ]
    covariance = np.linalg.inv(np.array(hessian) / 4e-8)
    assert abs(covariance @ slope).max() < 1e-6  # the step from here to SciPy's own top
    assert row["log_likelihood"] == close(-loss(top), 1e-11)
    assert [row["var_log_shape"], row["cov_log_shape_scale"], row["var_log_scale"]] == close(
        covariance.ravel()[[0, 1, 3]], 1e-3
    )
    assert row["shape_high"] == close(row["shape"] * math.exp(1.959964 * math.sqrt(covariance[0, 0])), 1e-4)


def test_an_exponential_fit_is_exposure_over_failures():
    row = fitted(RECORDS, life="exponential")
    assert (row["shape"], row["scale"], row["var_log_scale"]) == (None, close(615 / 5), close(1 / 5, 1e-6))


def test_a_very_flat_likelihood_still_has_its_top_found():
    time, count = np.array([1, 30, 200, 9e3, 6e4]), np.array([1, 1, 1, 1, 5000])
    shape = optimize.brentq(
        lambda k: 1 / k + np.log(time[:4]).mean() - np.average(np.log(time), weights=count * time**k),
        0.01,
        5,
        xtol=1e-14,
    )
    assert fitted({"time": time, "count": count, "event": [1, 1, 1, 1, 0]})["shape"] == close(shape, 1e-8)


@pytest.mark.parametrize("life", ["weibull", "lognormal"])
def test_best_picks_the_true_life(life):
    assert fitted({"time": LAWS[life].rvs(3000, np.random.default_rng(2))}, life="best")["life"] == life


def test_a_group_that_cannot_be_fitted_gets_a_reason_and_the_table_sweeps():
    records = {"kind": [*"aaabbcc"], "time": [3, 5, 9, 4, 6, 7, 7], "event": [1, 1, 1, 0, 0, 1, 1]}
    with pytest.warns(wearout.WearoutWarning, match=r"2 groups of 3 \('b' and 'c'\) could not be fitted"):
        fits = wearout.fit(records, by="kind")
    assert fits["reason"].to_pylist() == [
        None,
        "there are no failures",
        "all the failures are at one time, and no unit ran longer",
    ]
    rows = swept(study(parameters={"planned_cost": 1, "failure_cost": 9}, table=fits))
    assert [(row["kind"], row["status"]) for row in rows] == [("a", "optimal"), ("b", "invalid"), ("c", "invalid")]


@pytest.mark.parametrize("sigma", [1e-5, 1e-2, 1, 30])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_a_lognormal_fit_is_the_mean_and_deviation_of_the_logs(sigma, unit):
    logs = sigma * np.random.default_rng(3).normal(size=50)
    row = fitted({"time": unit * np.exp(logs)}, life="lognormal")
    assert (row["shape"], row["scale"]) == close((logs.std(), unit * math.exp(logs.mean())), 1e-8)


@pytest.mark.parametrize("shape", [0.05, 1, 40, 20_000])
def test_a_gamma_fit_solves_its_digamma_equation(shape):
    time = np.random.default_rng(4).gamma(shape, size=60)
    gap = math.log(time.mean()) - np.log(time).mean()
    best = optimize.brentq(lambda k: math.log(k) - special.digamma(k) - gap, 1e-3, 1e6, xtol=1e-12)
    row = fitted({"time": time}, life="gamma")
    assert (row["shape"], row["scale"]) == close((best, time.mean() / best), 1e-6)


def test_heavy_ties():
    time, count = np.array([99.0, 100, 101]), np.array([1, 1e6, 1])
    logs = np.log(time / 101)
    shape = optimize.brentq(
        lambda k: 1 / k + np.average(logs, weights=count) - np.average(logs, weights=count * np.exp(k * logs)), 1, 1e5
    )
    assert fitted({"time": time, "count": count})["shape"] == close(shape, 1e-9)


@pytest.mark.parametrize(
    ("records", "life", "reason"),
    [
        ({"lower": [0, 5], "upper": [5, None]}, "weibull", "may have been at one time"),
        ({"lower": [0, 0], "upper": [5, 9]}, "exponential", "no maximum at any scale"),
        ({"time": [10, 20], "inspected": [50, 50], "failed": [30, 10]}, "weibull", "no maximum at any shape"),
        ({"time": [1, 3, 20, 400, 9000]}, "loglogistic", "no maximum at any shape"),
        ({"time": [1, 3, 20, 400, 9000]}, "gompertz", "no maximum at any shape"),
        ({"time": [1, 3, 20, 400, 9000]}, "normal", "no maximum at any shape"),
        ({"time": [1.01, 1.1, 1.3, 2, 9], "entry": [1] * 5}, "gamma", "no maximum at any shape"),
        ({"time": [7, 7]}, "best", "at one time"),
    ],
)
def test_records_that_fix_no_life_get_a_reason(records, life, reason):
    with pytest.warns(wearout.WearoutWarning, match="The records could not be fitted"):
        row = fitted(records, life=life)
    assert reason in row["reason"]
    assert row["life"] is row["scale"] is row["shape_low"] is None


def test_a_level_stretch_of_the_likelihood_is_not_taken_for_its_top():
    """Late entry makes a log-logistic life of any small scale look alike."""
    time = 100 + 10 * stats.logistic.ppf(np.linspace(0.05, 0.95, 12)) / 2
    entry = 0.93 * time
    row = fitted({"time": time, "entry": entry}, life="loglogistic")

    def loss(logs):
        law = stats.fisk(math.exp(logs[0]), scale=math.exp(logs[1]))
        return (law.logsf(entry) - law.logpdf(time)).sum()

    best = optimize.minimize(loss, [3, 4.6], method="Nelder-Mead", options={"xatol": 1e-8})
    assert (row["shape"], row["scale"]) == close(tuple(np.exp(best.x)), 1e-5)


@pytest.mark.filterwarnings("ignore:.*could not be fitted")
def test_a_group_is_fitted_the_same_alone_as_among_others():
    random = np.random.default_rng(5)
    kind = np.repeat(np.arange(40), random.integers(1, 3000, 40) // random.choice([1, 100], 40) + 1)
    random.shuffle(kind)
    time, event = random.weibull(1 + kind / 10), random.random(len(kind)) < 0.7
    heard = []
    with listening(lambda done, total: heard.append(done / total)):
        rows = wearout.fit({"kind": kind, "time": time, "event": event}, by="kind", life="best").to_pylist()
    assert [row["kind"] for row in rows] == list(dict.fromkeys(map(str, kind)))
    assert len(heard) > 5
    assert heard == sorted(heard)
    assert heard[-1] == 1
    for row in rows[::4]:
        own = kind == int(row.pop("kind"))
        assert row == fitted({"time": time[own], "event": event[own]}, life="best")


def test_many_groups_are_sorted_stably():
    codes = np.random.default_rng(6).integers(0, 200_000, 50_000, np.int32)
    assert (stable_order(codes) == np.argsort(codes, kind="stable")).all()


@pytest.mark.parametrize("has_intervals", [False, True])
@pytest.mark.parametrize(("life", "shape"), [("weibull", 2.0), ("lognormal", 0.5), ("gamma", 3.0)])
def test_the_bounds_cover_the_truth_95_times_in_100(life, shape, has_intervals):
    """Each of 3,000 tests of 150 units is stopped when 100 are expected to have failed."""
    groups, units, law = 3000, 150, law_of(life, shape, 1000)
    lives, end = law.rvs(groups * units, np.random.default_rng(7)), law.ppf(2 / 3)
    step = end / 6
    lower, upper = (lives // step * step, (lives // step + 1) * step) if has_intervals else (lives, lives)
    records = {"lower": np.where(lives < end, lower, end), "upper": np.where(lives < end, upper, np.inf)}
    fits = wearout.fit(records | {"test": np.repeat(np.arange(groups), units)}, by="test", life=life)
    assert np.mean(fits["failures"]) == pytest.approx(100, abs=1)
    for name, truth in ("shape", shape), ("scale", 1000):
        covered = (np.array(fits[f"{name}_low"]) < truth) & (truth < np.array(fits[f"{name}_high"]))
        assert 0.93 < covered.mean() < 0.97


def test_a_known_shape():
    row = fitted(RECORDS, shape=3)
    assert (row["shape"], row["shape_low"], row["var_log_shape"]) == (3, 3, 0)
    assert row["scale"] == close(((225 + 100 * 216) / 5) ** (1 / 3))
    assert row["var_log_scale"] == close(1 / (5 * 3**2), 1e-6)
    assert row["aic"] == close(2 - 2 * row["log_likelihood"])
    assert fitted({"time": [2, 4, 9]}, life="gamma", shape=2.5)["scale"] == close(2)


def test_a_known_shape_with_no_failures_gives_a_bound():
    records = {"kind": [*"aab"], "time": [3, 5, 9], "entry": [0, 1, 0], "count": [2, 1, 1], "event": [0, 0, 1]}
    with pytest.warns(wearout.WearoutWarning, match="no failures in 'a'.*63.2% lower bound"):
        fits = wearout.fit(records, by="kind", shape=2)
    assert fits["scale"].to_pylist() == close([math.sqrt(2 * 9 + 25 - 1), 9])
    with pytest.warns(wearout.WearoutWarning, match="could not be fitted"):
        assert wearout.fit(records, by="kind", life="gamma", shape=2)["reason"][0].as_py() == "there are no failures"


def test_several_lives_are_chosen_among_by_aic():
    records = {"time": LAWS["gompertz"].rvs(2000, np.random.default_rng(8))}
    assert fitted(records, life=["weibull", "gompertz"]) == fitted(records, life="gompertz")
    assert fitted(records, life="best")["life"] == "weibull"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life": "weibul"}, "Did you mean 'weibull'"),
        ({"life": "best", "shape": 2}, "single life"),
        ({"life": "exponential", "shape": 2}, "has no shape"),
        ({"life": "loglogistic", "shape": 1}, "above 1"),
        ({"shape": math.nan}, "shape must be"),
        ({"repair": "minimum"}, "Did you mean 'minimal'"),
        ({"columns": {"tiem": "time"}}, "Did you mean 'time'"),
        ({"failure_flag": 1, "skip_flag": 1}, "cannot both"),
        ({"assets": "assets.csv"}, "needs the history"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.fit(RECORDS, **options)
