import datetime
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import optimize, stats

import wearout
from support import close, study, swept

RECORDS = {"time": [1, 2, 3, 4, 5, 6], "event": [1, 1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 1, 100]}
LAWS = {
    "weibull": stats.weibull_min(1.7),
    "gamma": stats.gamma(3),
    "lognormal": stats.lognorm(0.6),
    "loglogistic": stats.fisk(3),
}


def fitted(records, **options):
    (row,) = wearout.fit(records, **options).to_pylist()
    return row


def test_heavy_censoring():
    row = fitted(RECORDS)
    assert (row["shape"], row["scale"]) == close((1.215545, 71.83222), 1e-6)
    assert (row["life"], row["failures"], row["units"], row["reason"]) == ("weibull", 5, 105, None)


@pytest.mark.parametrize("life", LAWS)
def test_censored_and_truncated_records_match_scipy(life):
    random, family = np.random.default_rng(1), LAWS[life].dist
    lives, entry, end = 50 * LAWS[life].rvs(300, random), random.uniform(0, 30, 300), random.uniform(40, 200, 300)
    time, event, entry = (column[lives > entry] for column in (np.minimum(lives, end), lives < end, entry))

    def loss(logs):
        law = family(math.exp(logs[0]), scale=math.exp(logs[1]))
        return -(np.where(event, law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()

    best = optimize.minimize(loss, [0.5, 4], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    steps = 1e-3 * np.eye(2)
    hessian = [
        [loss(best.x + a + b) - loss(best.x + a - b) - loss(best.x - a + b) + loss(best.x - a - b) for a in steps]
        for b in steps
    ]
    covariance = np.linalg.inv(np.array(hessian) / 4e-6)
    row = fitted({"time": time, "event": event, "entry": entry}, life=life)
    assert (row["shape"], row["scale"]) == close(tuple(np.exp(best.x)), 1e-6)
    assert row["log_likelihood"] == close(-best.fun)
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
    fits = wearout.fit(records, by="kind")
    assert fits["reason"].to_pylist() == [
        None,
        "there are no failures",
        "all the failures are at one time, and no unit ran longer",
    ]
    rows = swept(study(parameters={"planned_cost": 1, "failure_cost": 9}, table=fits))
    assert [(row["kind"], row["status"]) for row in rows] == [("a", "optimal"), ("b", "invalid"), ("c", "invalid")]


@pytest.mark.parametrize(
    ("header", "failed", "running", "options"),
    [
        ("event", "TRUE", "false", {}),
        ("event", "T", "F", {}),
        ("Failed?", "yes", "no", {}),
        ("event", "1.0", "0.0", {}),
        ("censored", "0", "1", {}),
        ("Censored", "F", "T", {}),
        ("status", "F", "S", {}),
        ("censored", "f", "c", {}),
        ("state", "Failed", "still running", {}),
        ("status", "0", "1", {"failure_flag": 0}),
        ("status", "2", "1", {"failure_flag": 2}),
        ("why", "worn", "sold", {"failure_flag": "worn", "columns": {"event": "why"}}),
    ],
)
def test_flags_in_all_their_spellings(header, failed, running, options):
    records = {"time": RECORDS["time"], "count": RECORDS["count"], header: [failed] * 5 + [running]}
    assert fitted(records, **options) == fitted(RECORDS)


@pytest.mark.parametrize(
    ("header", "message"), [("status", "failure_flag"), ("censor", "failure_flag"), ("broke", "no event column")]
)
def test_a_flag_that_could_mean_either_is_asked_about(header, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.fit({"time": RECORDS["time"], header: RECORDS["event"]})


def test_groups_spelt_almost_alike_are_pointed_out():
    with pytest.warns(wearout.WearoutWarning, match="'pump' and 'PUMP'"):
        wearout.fit({"kind": ["pump", "pump", "PUMP"], "time": [3, 5, 9]}, by="kind")


def test_bad_rows_are_left_out_aloud():
    Path("records.csv").write_text("time,event\n3,1\nn/a,1\n5,maybe\n0,1\n4,1\n9,0\n")
    with pytest.warns(
        wearout.WearoutWarning, match="left out 3 rows: row 3, column 'time'.*row 4, column 'event'.*row 5"
    ):
        row = fitted("records.csv")
    assert row == fitted({"time": [3, 4, 9], "event": [1, 1, 0]}) | {"rows_left_out": 3}


DAYS = [
    (datetime.date(2020, 1, 2), datetime.date(2021, 3, 25)),
    (datetime.date(2020, 5, 6), datetime.date(2022, 1, 4)),
    (datetime.date(2021, 2, 1), None),
]
AGES = {"time": [448, 608, 699], "event": [1, 1, 0]}


@pytest.mark.parametrize(
    "style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%Y年%m月%d日", "%Y%m%d", "%Y-%m-%dT00:00:00"]
)
def test_dates_in_all_their_spellings(style):
    installed, removed = ([day.strftime(style) if day else "" for day in days] for days in zip(*DAYS, strict=True))
    assert fitted({"Install date": installed, "Removal date": removed}, observed_until="2023-01-01") == fitted(AGES)


def test_dates_in_a_workbook():
    book = openpyxl.Workbook()
    for row in [("installed", "removed", "observed until"), *((*days, datetime.date(2023, 1, 1)) for days in DAYS)]:
        book.active.append(row)
    book.save("records.xlsx")
    assert fitted("records.xlsx") == fitted(AGES)


def test_what_dates_leave_open_is_asked_about():
    records = {"installed": ["01/02/2020", "03/04/2020", "01/01/2020"], "removed": ["05/06/2021", "07/08/2022", ""]}
    with pytest.raises(wearout.InputError, match='dates="dmy" or dates="mdy"'):
        wearout.fit(records, observed_until="2023-01-01")
    with pytest.raises(wearout.InputError, match="observed_until"):
        wearout.fit(records, dates="dmy")
    assert fitted(records, dates="mdy", observed_until="2023-01-01") == fitted(
        {"time": [490, 856, 1096], "event": [1, 1, 0]}
    )


def test_a_removal_need_not_be_a_failure_but_a_failure_needs_its_date():
    removed = ["2021-03-25", "2022-01-04", "2023-01-01", ""]
    records = {"installed": [*(days[0] for days in DAYS), DAYS[0][0]], "removed": removed, "failed": [1, 1, 0, 1]}
    with pytest.warns(wearout.WearoutWarning, match="row 4, column 'removed': a failure needs its date"):
        assert fitted(records, observed_until="2024-01-01") == fitted(AGES) | {"rows_left_out": 1}
