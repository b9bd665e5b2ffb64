"""The points, the line and the file of a probability plot."""

from pathlib import Path

import numpy as np
import pytest
from records_support import FAILED, PLAIN, TIMES
from scipy import optimize, stats

import wearout
from support import close
from wearout.fitting.estimate.fitter import Candidate, fit_lives
from wearout.fitting.estimate.positions import plotting_positions
from wearout.fitting.lives import Lives
from wearout.fitting.records.options import RecordOptions
from wearout.fitting.records.reading import read_records
from wearout.reports.charts.probability import probability_plots


def lives_of(lower, upper, count=1, entry=0):
    lower, upper, entry, count = np.broadcast_arrays(*(np.array(x, float) for x in (lower, upper, entry, count)))
    return Lives(lower, upper, entry, count, np.arange(len(lower)))


def test_points_are_johnsons_median_ranks():
    ages, shares = plotting_positions(lives_of([10, 20, 30, 40, 50], [10, np.inf, 30, np.inf, 50]))
    ranks = np.array([1, 1 + 5 / 4, 2.25 + 3.75 / 2])
    assert ages.tolist() == [10, 30, 50]
    assert shares == close((ranks - 0.3) / 5.4)


def test_points_of_units_inspected_once_are_the_isotonic_regression():
    ages, inspected, failed = np.array([[1, 2, 3, 4], [20, 10, 30, 10], [2, 5, 9, 8]])
    lives = lives_of([*0 * ages, *ages], [*ages, *np.inf * ages], [*failed, *inspected - failed])
    at, shares = plotting_positions(lives)
    right = optimize.isotonic_regression(failed / inspected, weights=inspected).x
    assert shares == close(right[at.astype(int) - 1], 1e-4)
    assert {1, 2, 4} <= set(at)


@pytest.mark.parametrize("has_intervals", [False, True])
def test_points_allow_for_late_entry(has_intervals):
    random = np.random.default_rng(1)
    life, entry = random.weibull(2, 20_000), random.integers(0, 8, 20_000) / 8
    life, entry = life[life > entry], entry[life > entry]
    lower, upper = (np.floor(life * 8) / 8, np.ceil(life * 8) / 8) if has_intervals else (life, life)
    ages, shares = plotting_positions(lives_of(lower, upper, entry=entry))
    assert abs(shares - stats.weibull_min(2).cdf(ages)).max() < 0.02


def test_the_line_is_the_fit_and_its_band_agrees_with_the_bounds():
    reading = read_records(PLAIN, RecordOptions())
    fits = fit_lives([Candidate("weibull")], reading.samples.lives, reading.samples.starts)
    (axes,) = probability_plots(reading, fits).axes
    points, line = axes.lines
    assert points.get_xdata().tolist() == sorted(TIMES[FAILED])
    assert line.get_ydata() == pytest.approx(fits.shape[0] * np.log(line.get_xdata() / fits.scale[0]), abs=1e-9)
    corners = axes.collections[0].get_paths()[0].vertices
    at_scale = corners[abs(np.log(corners[:, 0] / fits.scale[0])) < 0.009, 1]
    assert np.ptp(at_scale) / 2 == close(1.96 * fits.shape[0] * np.sqrt(fits.var_log_scale[0]), 0.05)


def test_the_largest_twelve_groups_are_drawn_and_names_stay_text():
    kind = np.repeat([f"<b>${number}$" for number in range(14)], np.arange(1, 15))
    records = {"kind": kind, "hours": np.random.default_rng(2).weibull(2, len(kind))}
    with pytest.warns(wearout.WearoutWarning, match="could not be fitted"):
        wearout.fit(records, by="kind", life=["lognormal", "exponential"], plot="fits.svg")
    text = Path("fits.svg").read_text()
    assert [number for number in range(14) if f"&lt;b&gt;${number}$" in text] == list(range(2, 14))
    assert "age (hours)" in text


def test_a_plot_replaces_only_a_plot():
    with pytest.warns(wearout.WearoutWarning, match="could not be fitted"):
        wearout.fit({"time": [7, 7]}, plot="fits.svg")
    assert "no fit" in Path("fits.svg").read_text()
    wearout.fit(PLAIN, plot="fits.svg")
    Path("mine.png").write_text("mine")
    for path, message in ("mine.png", "did not write it"), ("fits.pdf", "must end in"):
        with pytest.raises(wearout.InputError, match=message):
            wearout.fit(PLAIN, plot=path, output="fits.csv")
    assert not Path("fits.csv").exists()
