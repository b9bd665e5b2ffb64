"""What can be drawn straight from what the functions return."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import wearout
from support import PUMP, close, example, study

RECORDS = {"hours": [410, 560, 600, 700, 700], "failed": [1, 1, 0, 1, 0]}
COSTS = {"scale": 400, "planned_cost": 1, "failure_cost": 5}
PLAN = study(parameters=COSTS, table={"tag": ["P-1", "P-2"], "shape": [2, 3], "age": [300, 390]})
PLAN |= {"time_unit": "days", "today": "2027-01-01", "budget": 1}


@pytest.fixture(autouse=True)
def _with_no_window():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def words_of(source):
    return re.sub("<[^>]*>", "", wearout.report(source).read_text("utf-8"))


def test_two_inputs_give_a_family_of_curves():
    best = wearout.age_replacement(**PUMP | {"shape": [[1], [2], [3]], "failure_cost": [9, 3, 5, 20]})
    axes = best.plot()
    curves = {line.get_label(): line.get_data() for line in axes.lines}
    assert (axes.get_xlabel(), axes.get_legend().get_title().get_text()) == ("failure cost", "shape")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["1", "2", "3", "never"]
    for row, shape in enumerate("123"):
        np.testing.assert_array_equal(curves[shape], [[3, 5, 9, 20], best.replacement_age[row, [1, 2, 0, 3]]])


def test_a_large_family_says_how_many_it_shows():
    best = wearout.age_replacement(**PUMP | {"shape": np.linspace(2, 3, 20)[:, None], "scale": np.arange(1, 40)})
    assert best.plot().get_legend().get_title().get_text() == "shape (7 of 20 values)"
    with pytest.raises(wearout.InputError, match="only two inputs"):
        wearout.age_replacement(shape=[[[2]], [[3]]], scale=[[1], [2]], planned_cost=[1, 2], failure_cost=9).plot()


@pytest.mark.parametrize("output", [None, "rows.parquet", "rows.csv", "rows.xlsx", "rows"])
@pytest.mark.parametrize(
    "document",
    [
        study(parameters=PUMP | {"shape": {"uniform": [2, 3]}, "failure_cost": [1, 5]}, samples=8),
        study(parameters=COSTS, table={"tag": ["P-1", "P-2"], "shape": [2, -1]}),
        example("finite-inspection"),
    ],
    ids=["samples", "table", "schedules"],
)
def test_a_sweeps_report_is_the_same_wherever_its_rows_are(document, output):
    wearout.sweep(document, "out")
    assert words_of(wearout.sweep(document, output)) == words_of("out")


def test_a_plans_report_is_the_same_from_memory():
    with pytest.warns(wearout.WearoutWarning, match="year 1"):
        made = wearout.plan(PLAN, "out")
    assert "What the budget cut" in words_of(made) == words_of("out")

    spend = made.plot()
    planned = made.forecast.group_by("year").aggregate([("planned_spend", "sum")]).sort_by("year")["planned_spend_sum"]
    assert [bar.get_height() for bar in spend.containers[0]] == close(planned.to_pylist())
    curve = made.plot(Figure().subplots(), kind="budget").lines[0]
    assert list(curve.get_ydata()) == made.budgets["cost_per_year"].to_pylist()
    with pytest.raises(wearout.InputError, match="Did you mean 'budget'"):
        made.plot(kind="budgets")


def test_fits_are_drawn_without_a_file():
    own = Figure()
    assert wearout.fit(RECORDS, plot=own) == wearout.fit(RECORDS, plot=True)
    for picture in own, pyplot.gcf():
        assert list(picture.axes[0].lines[0].get_xdata()) == [410, 560, 700]
    assert not list(Path().iterdir())
