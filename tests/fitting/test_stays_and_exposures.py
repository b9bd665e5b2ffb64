"""Spells of service that add up, and failures counted over a running time."""

from pathlib import Path

import mpmath
import numpy as np
import pytest
from records_support import FAILED, TIMES, answer, day, fitted, heard, life_of, weibull

import wearout
from support import close, study, swept
from wearout import InputError, WearoutWarning

STAYS = {"asset": "SN", "stay": "hours"}
CONVEYORS = {"Conveyor": [*"abcd"], "Run days": [3300, 4000, 2500, 1800], "Failures": [6, 15, 0, 4]}
EXPOSED = {"exposure": "Run days", "failures": "Failures"}


def moved(every=2, header="SN"):
    """The usual lives, with some split in three. The rows are by spell, so each unit's lie far apart."""
    units = np.arange(len(TIMES))
    early = [(unit, share * TIMES[unit], False) for share in (0.5, 0.2) for unit in units[::every]]
    rows = early + [(unit, TIMES[unit] * (0.3 if unit % every == 0 else 1), FAILED[unit]) for unit in units]
    names, hours, failed = zip(*rows, strict=True)
    return {header: [f"GPU-{name}" for name in names], "hours": list(hours), "failed": list(map(int, failed))}


@pytest.mark.parametrize("every", [1, 2, 12])
@pytest.mark.parametrize("header", ["SN", "Serial number", "UNITID", "Karte"])
def test_a_unit_that_appears_again_is_asked_about_and_its_spells_add_up(header, every):
    records = moved(every, header)
    row = fitted(records, **answer(records, "spells"))
    assert ((row["shape"], row["scale"]), row["units"]) == (weibull(TIMES, FAILED), 12)


def test_dates_put_the_spells_in_order():
    records = moved() | {"Date": list(map(day, range(24)))}
    backwards = {name: cells[::-1] for name, cells in records.items()}
    assert life_of(backwards, columns=STAYS | {"date": "Date"}) == weibull(TIMES, FAILED)
    assert "came after a failure of the same unit" in heard(backwards, columns=STAYS)[1]


def test_a_failure_renews_the_unit_unless_its_repair_is_minimal():
    records = {"SN": [*"aaaabb"], "hours": [10, 20, 15, 25, 50, 5], "failed": [0, 1, 0, 1, 1, 0]}
    records["Date"], columns = list(map(day, range(6))), STAYS | {"date": "Date"}
    assert life_of(records, columns=columns, assets="assets.csv") == weibull([30, 40, 50, 5], [1, 1, 1, 0])
    assert Path("assets.csv").read_text().splitlines()[1].startswith('"b",5,"hours"')
    right = weibull([30, 70, 50, 55], [1, 1, 1, 0], entry=[0, 30, 0, 50])
    assert life_of(records, columns=columns, repair="minimal") == right


def test_a_unit_takes_its_age_into_another_group():
    records = {"SN": [*"aabc"], "Cage": [*"xyyy"], "hours": [10, 20, 50, 45], "failed": [0, 1, 1, 0]}
    with pytest.warns(WearoutWarning) as caught:
        row = wearout.fit(records, columns=STAYS, by="Cage").to_pylist()[1]
    assert "kept its age in 1 move" in str(caught[0].message)
    assert (row["shape"], row["scale"]) == weibull([30, 50, 45], [1, 1, 0], entry=[10, 0, 0])


def test_one_bad_spell_leaves_its_whole_unit_out():
    records = moved()
    records["hours"][0] = -1
    life, message = heard(records, columns=STAYS)
    assert life == weibull(TIMES[1:], FAILED[1:])
    assert "left out 3 rows" in message


@pytest.mark.parametrize("odd", ["falls", "counted", "undated"])
def test_one_odd_row_does_not_hide_running_totals(odd):
    records = {"Objekt": np.repeat([*"abc"], 4), "time": [5, 9, 30, 44, 2, 8, 11, 19, 4, 6, 7, 25]}
    if odd == "falls":
        records["time"][6] = 1
    elif odd == "counted":
        records["count"] = [1] * 11 + [2]
    else:
        records["When"] = [*map(day, range(11)), None]
        records = {
            name: np.array(cells, object)[[5, 0, 9, 2, 11, 7, 1, 4, 10, 3, 8, 6]].tolist()
            for name, cells in records.items()
        }
    assert "'Objekt' repeat" in heard(records)[1]


@pytest.mark.parametrize("header", ["ASSETID", "Pipe ID", "PIPEID"])
def test_one_odd_row_does_not_hide_repeated_breaks(header):
    records = {header: [*np.repeat(np.arange(700, 705), 2), 700], "Laid": [*np.repeat(np.arange(1950, 1955), 2), 1981]}
    records["Broke"] = list(map(day, range(0, 1100, 100)))
    options = answer(records, "a job", columns={"installed": "Laid", "removed": "Broke"}, observed_until=day(2000))
    assert options["columns"] == {"installed": "Laid", "asset": header, "date": "Broke"}


def poisson_bounds(failures, exposure):
    """The rates at which so many failures or more, and so many or fewer, have a chance of 2.5%."""

    def rate(shape, tail):
        def excess(log):
            return mpmath.gammainc(shape, 0, mpmath.exp(log), regularized=True) - tail

        return (
            float(mpmath.exp(mpmath.findroot(excess, (-5, np.log(4 * shape)), solver="bisect", verify=False)))
            / exposure
        )

    return rate(failures, 0.025) if failures else None, rate(failures + 1, 0.975)


@pytest.mark.parametrize("header", ["Failures", "No. of breakdowns", "failed", "Störungen"])
def test_failures_over_an_exposure(header):
    records = {"Run days": CONVEYORS["Run days"], header: CONVEYORS["Failures"]}
    row = fitted(records, **answer(records, "running time"))
    assert (row["life"], row["failures"], row["units"], row["time_unit"]) == ("exponential", 25, 4, "days")
    assert (row["scale"], row["failure_rate"]) == close((464, 1 / 464))
    assert row["log_likelihood"] == close(-25 * np.log(464) - 25)


@pytest.mark.parametrize("failures", [0, 1, 2, 25, 400])
def test_the_bounds_on_a_rate_are_exact(failures):
    records = {"Run days": [300, 700], "Failures": [failures, 0]}
    with pytest.warns(WearoutWarning, match="only an upper bound") if not failures else np.errstate():
        row = fitted(records, columns=EXPOSED, time_unit="hours")
    low, high = poisson_bounds(failures, 24_000)
    assert (row["failure_rate_high"], row["scale_low"]) == close((high, 1 / high))
    if failures:
        assert (row["failure_rate_low"], row["scale_high"]) == close((low, 1 / low))
    else:
        assert row["failure_rate"] is row["failure_rate_low"] is row["scale"] is row["scale_high"] is None


def test_exposure_is_found_by_its_header_unless_the_failures_are_flags():
    assert fitted({"Exposure (h)": [900, 600], "Failures": [2, 1]})["scale"] == close(500)
    assert life_of({"Exposure (h)": TIMES, "Failures": FAILED.astype(int)}) == weibull(TIMES, FAILED)


def test_rates_feed_a_study_of_protective_devices():
    with pytest.warns(WearoutWarning, match="no failures in 'c'"):
        fits = wearout.fit(CONVEYORS, columns=EXPOSED, by="Conveyor")
    rows = swept(study(model="demand-inspection", parameters={"target_miss_probability": 0.01}, table=fits))
    assert [row["failure_rate"] for row in rows[:2]] == close([6 / 3300, 15 / 4000])
    assert [row["status"] == "invalid" for row in rows] == [False, False, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life": "lognormal"}, "only be fitted as exponential"),
        ({"shape": 2}, "only be fitted as exponential"),
        ({"plot": "p.png"}, "no probability plot"),
        ({"mode": "Conveyor"}, "in place of mode"),
    ],
)
def test_what_an_exposure_cannot_show_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        wearout.fit(CONVEYORS, columns=EXPOSED, output="fits.csv", **options)
    assert not list(Path().iterdir())


def test_bad_counts_and_exposures_are_left_out_aloud():
    records = {"Run days": [*CONVEYORS["Run days"], 0, 90, None], "Failures": [*CONVEYORS["Failures"], 2, 1.5, 1]}
    with pytest.warns(WearoutWarning, match="left out 3 rows.*some running time.*whole number"):
        assert fitted(records, columns=EXPOSED)["scale"] == close(464)
