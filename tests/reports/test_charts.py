"""Axes that can be read, and the plots of one scenario or of a result."""

import itertools
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from pages import HOURS, composed, section

import wearout
from support import PUMP, close, run, study
from wearout.errors import InputError
from wearout.reports.charts.drawing import BLUE, styled
from wearout.reports.charts.notebook import plot_result
from wearout.reports.charts.trends import Ruler, Series, against_axis, heat_map
from wearout.reports.data.measures import Measure
from wearout.scenarios.lifetimes import LIFETIMES

COST = Measure("cost")


def tick_labels(picture, axis):
    with styled():
        picture.draw_without_rendering()
    low, high = sorted(axis.get_view_interval())
    return [text for text, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True) if low <= at <= high]


@pytest.mark.parametrize(
    "ruler",
    [
        Ruler(COST, np.linspace(100_000, 900_000, 30)),
        Ruler(COST, np.linspace(0.00011, 0.00019, 30)),
        Ruler(COST, np.geomspace(1e3, 1e8, 30)),
        Ruler(COST, np.arange(8.0), list(LIFETIMES)),
    ],
)
def test_labels_along_an_axis_do_not_collide(ruler):
    values = np.tile(np.geomspace(1e4, 2e5, ruler.values.size), (3, 1))
    with styled():
        pictures = [
            against_axis(ruler, [Series(COST, values, BLUE)] * 3),
            heat_map(ruler, Ruler(COST, np.arange(3.0)), values.ravel(), COST, {}),
        ]
    for picture in pictures:
        boxes = [text.get_window_extent() for text in tick_labels(picture, picture.axes[0].xaxis)]
        assert len(boxes) > 1
        assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_a_logarithmic_colour_bar_can_be_read():
    ruler, values = Ruler(COST, np.arange(6.0)), np.geomspace(60, 4000, 36)
    with styled():
        picture = heat_map(ruler, ruler, values, COST, {})
    shown = [text.get_text() for text in tick_labels(picture, picture.axes[1].yaxis)]
    assert shown == ["100", "200", "500", "1,000", "2,000"]


def test_a_count_has_whole_ticks():
    inputs = {"shape": 2, "mean_life": 100, "horizon": 100, "inspection_cost": 2, "downtime_cost_rate": [1, 1.01]}
    (picture,) = section(composed(study("finite-inspection", inputs)), "How the answer moves").figures
    assert [text.get_text() for text in tick_labels(picture, picture.axes[0].yaxis)] == ["3", "4", "5"]


def test_a_saved_plot_uses_the_units_that_a_person_would():
    inputs = PUMP | HOURS | {"scale": "2 years"}
    run("solve", "age-replacement", *(f"{name}={value}" for name, value in inputs.items()), "--plot", "curve.svg")
    drawn = Path("curve.svg").read_text("utf-8")
    assert "replacement age (months)" in drawn
    assert "cost (EUR per year)" in drawn


def plot(result, axes=None):
    return plot_result(result._model, result._scenarios, result._answers, axes)


def new_axes():
    return Figure().subplots()


@pytest.mark.parametrize("late", [{}, {"failure_free_time": 20_000}])
def test_one_scenario_is_drawn_as_its_cost_curve(late):
    result, axes = wearout.age_replacement(**PUMP, **late), new_axes()
    assert plot(result, axes) is axes
    ages, costs = axes.lines[0].get_data()
    assert (ages[costs.argmin()], costs.min()) == (result.replacement_age, close(result.cost_rate))


def test_a_life_that_starts_late_is_in_view_even_if_acting_never_pays():
    axes = plot(wearout.age_replacement(**PUMP | {"failure_cost": 1}, failure_free_time=20_000), new_axes())
    assert axes.get_xlim()[1] > 22_000


def test_a_device_with_no_demand_rate_is_drawn_with_its_target():
    axes = plot(wearout.demand_inspection(failure_rate=1e-5, target_miss_probability=0.01), new_axes())
    assert axes.get_ylabel() == "PFD"
    assert list(axes.lines[-1].get_ydata()) == [0.01, 0.01]


def test_several_scenarios_are_drawn_against_the_input_that_varies():
    result = wearout.age_replacement(**PUMP | {"shape": [3, 0.5, 2, -1]})
    axes = plot(result, new_axes())
    line, never, _ = axes.lines
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("shape", "replacement age")
    assert list(line.get_ydata()[2:]) == list(result.replacement_age[[2, 0]])
    assert list(never.get_xdata()) == [0.5]
    assert "1 scenario with no answer" in axes.get_legend().get_texts()[-1].get_text()


def test_given_decisions_are_drawn_with_their_cost():
    result = wearout.age_replacement(**PUMP, replacement_age=[300, 600])
    assert list(plot(result, new_axes()).lines[0].get_ydata()) == list(result.cost_rate)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [({"shape": [2, 3], "scale": [1, 2]}, "shape and scale vary"), ({"shape": [-1, -2]}, "nothing to plot: shape")],
)
def test_what_cannot_be_plotted_is_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        plot(wearout.age_replacement(**PUMP | inputs), new_axes())


def test_a_plot_goes_where_a_notebook_looks_and_keeps_the_users_settings():
    from matplotlib import pyplot

    with matplotlib.rc_context({"backend": "svg", "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams)
        axes = plot(wearout.age_replacement(**PUMP))
        assert (axes.figure, axes.get_facecolor()) == (pyplot.gcf(), (0, 0, 0, 1))
        assert dict(matplotlib.rcParams) == before
    pyplot.close(axes.figure)
