"""The headline's figures and the charts' points, against plain queries of the results, for every model."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from pages import composed, legend, section

import wearout
from support import COST_RATE_MODELS, PUMP, close, everyday, in_memory, study
from wearout.models import MODELS
from wearout.reports.data import tally
from wearout.wording import figure, percent

# Each has rows that never pay or that save without limit, where its model can have them.
AXES = {
    "age-replacement": {"failure_cost": [1, 1.3, 4, 12, 50], "shape": [0.9, 2, 3]},
    "block-replacement": {"failure_cost": [1, 3, 6, 12, 50], "shape": [0.9, 2, 3]},
    "minimal-repair": {"repair_cost": [1, 2, 4, 12, 50], "shape": [0.9, 2, 3]},
    "repair-choice": {"major_cost": [110, 150, 300, 600, 1500], "minor_renewal": [0, 0.02, 0.1]},
    "standby-pm": {"failure_cost": [2, 20, 100, 300, 900], "shape": [0.9, 2, 3]},
    "condition-inspection": {"inspection_cost": [0.1, 0.5, 1, 15, 90], "detection": [0.5, 0.8, 1]},
    "demand-inspection": {"inspection_cost": [0.1, 0.5, 1, 15, 900], "demand_rate": [0.1, 0.7, 2]},
    "proof-test": {"inspection_cost": [0.1, 0.5, 1, 15, 9e4], "demand_rate": [0.1, 0.7, 2]},
    "finite-inspection": {"inspection_cost": [0.1, 0.5, 1, 15, 90], "horizon": [1, 2, 3]},
}


def results():
    return wearout.read("out").to_table().to_pandas()


def charts_of(page):
    """Each chart of the section on the axes, by its input and its output."""
    pictures = section(page, "How the answer moves").figures
    return {(axes.get_xlabel(), " ".join(axes.get_ylabel().split())): axes for each in pictures for axes in each.axes}


def shading(axes):
    """The least and greatest height that is shaded at each x."""
    bands = [each for each in axes.collections if isinstance(each, PolyCollection)]
    x, y = np.concatenate([path.vertices for band in bands for path in band.get_paths()]).T
    return {place: (y[x == place].min(), y[x == place].max()) for place in np.unique(x)}


@pytest.mark.parametrize("model", COST_RATE_MODELS)
def test_the_headline_is_a_query_of_the_rows_that_pay(model):
    finding = composed(study(model, everyday(model) | AXES[model])).finding
    rows, decision = results(), MODELS[model].decision
    pays, never = rows[rows["saving"] >= 0.005], (rows["status"] == "never").sum()
    assert f"For {len(pays)} of 15 scenarios" in finding
    assert f"is {figure(pays[decision].min())} to {figure(pays[decision].max())}" in finding
    assert f"(median {figure(pays[decision].median())})" in finding
    assert (f"For {never} scenario" in finding) or not never
    unbounded = pays["cost_rate_never"].isna().sum()
    if unbounded == len(pays):
        assert f"Where acting pays, the median cost is {figure(pays['cost_rate'].median())}" in finding
    else:
        assert "Where acting pays, the median saving against" in finding
        assert f" is {percent(pays['saving'].median())}." in finding
        assert (f"In {unbounded} scenarios, the cost of" in finding) == (unbounded > 0)


@pytest.mark.parametrize("model", AXES)
def test_each_line_is_a_slice_of_the_rows_and_its_shading_their_range(model):
    page = composed(study(model, everyday(model) | AXES[model]))
    rows, own, charts = results(), MODELS[model], charts_of(page)
    columns = {
        "saving against never acting": "saving",
        "PFD": "miss_probability",
        "defects caught in time": "share_caught",
    }
    assert len(charts) >= 4
    for (across, up), axes in charts.items():
        name = across.split(" per ")[0].replace(" ", "_")
        (other,) = AXES[model].keys() - {name}
        x, y = axes.lines[0].get_data()
        assert list(x) == AXES[model][name]
        if up == "share that does not pay":
            assert list(y) == close((rows["saving"] < 0.005).groupby(rows[name]).mean().tolist())
            continue
        output = columns.get(up, own.objective if "cost" in up else own.decision)
        line = rows[rows[other] == np.median(AXES[model][other])][output]
        assert list(y) == line.fillna(np.inf).tolist()
        ends = rows.groupby(name)[output].agg(["min", "max"]).dropna()
        bottom, top = axes.get_ylim()
        assert {place: tuple(pair) for place, pair in ends.clip(bottom, top).iterrows()} == shading(axes)


def test_a_saving_without_limit_is_drawn_as_the_greatest():
    page = composed(study("repair-choice", everyday("repair-choice") | AXES["repair-choice"]))
    savings = charts_of(page)["minor renewal", "saving against never acting"].lines[0].get_ydata()
    assert savings[0] == 1 > savings[1] > savings[2] > 0
    assert "counts as 100%" in section(page, "How the answer moves").text


def test_the_map_takes_the_inputs_that_matter_and_marks_where_acting_starts_to_pay():
    idle = {name: {"from": low, "to": 1.01 * low, "count": 20} for name, low in (("scale", 1000), ("planned_cost", 1))}
    page = composed(study(parameters=idle | {"failure_cost": [0.5, 3, 9, 30], "shape": [0.8, 2, 4]}))
    (picture,) = section(page, "The replacement age by failure cost and shape").figures
    rows = results()
    rows = rows[
        (rows["scale"] == np.unique(rows["scale"])[9]) & (rows["planned_cost"] == np.unique(rows["planned_cost"])[9])
    ]
    expected = rows.pivot(index="shape", columns="failure_cost", values="replacement_age").to_numpy()
    np.testing.assert_array_equal(picture.axes[0].images[0].get_array().filled(np.nan), expected)
    (edge,) = (each for each in picture.axes[0].collections if isinstance(each, LineCollection))
    middles = {tuple(side.mean(axis=0)) for side in edge.get_segments()}
    assert middles == {(0.5, 1), (0.5, 2), (1, 0.5), (2, 0.5), (3, 0.5)}
    assert "edge of where acting pays" in legend(picture)


@pytest.mark.parametrize("sample", [100_000, 40])
def test_the_slices_go_through_a_scenario_that_pays(sample, monkeypatch):
    monkeypatch.setattr(tally, "SAMPLE_CASES", sample)
    page = composed(study(parameters=PUMP | {"shape": [0.5, 0.7, 3], "scale": {"from": 1, "to": 99, "step": 0.5}}))
    assert "middle scenario: shape 3 and scale " in section(page, "How the answer moves").text
    x, y = charts_of(page)["scale", "replacement age"].lines[0].get_data()
    assert (len(x), x[0], x[-1]) == (60, 1, 99)
    assert list(y) == wearout.age_replacement(**PUMP | {"shape": 3, "scale": x}).replacement_age.tolist()


def test_with_samples_a_slice_is_of_the_robust_decisions():
    document = study(
        parameters=PUMP | {"shape": {"uniform": [2, 3]}, "failure_cost": [3, 5, 9], "scale": [1, 2, 3]}, samples=32
    )
    drawn = charts_of(composed(document))["failure cost", "replacement age"].lines[0].get_ydata()
    assert list(drawn) == [row["robust_decision"] for row in in_memory(document, "summary") if row["scale"] == 2]


def test_the_tornado_and_the_worth_of_measuring_are_their_tables():
    document = study(parameters=PUMP | {"shape": {"uniform": [0.8, 4]}, "scale": {"uniform": [900, 1100]}}, samples=8)
    document |= {"time_unit": "days", "currency": "EUR"}
    page = composed(document, sensitivity=True)
    costs = [row for row in wearout.read("out", "tornado").to_table().to_pylist() if row["output"] == "cost_rate"]
    ages, money, _ = (picture.axes[0] for picture in section(page, "How far each input swings").figures)
    tips = [bar.get_x() + bar.get_width() for bar in money.patches]
    assert tips == close([365 * row[key] for row in costs for key in ("output_at_low", "output_at_high")])
    assert ages.texts[0].get_text() == "never"
    worth = wearout.read("out", "information").to_table()["value_of_information"].to_numpy()
    measuring = section(page, "What is worth measuring")
    assert [bar.get_width() for bar in measuring.figures[0].axes[0].patches] == close(list(365 * worth))
    assert f"true shape before deciding would save {figure(365 * worth[0], 3)} EUR per year" in measuring.text
