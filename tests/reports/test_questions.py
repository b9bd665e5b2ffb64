"""The pages of studies that compare models, seek a break-even, or hold formulas."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from pages import HOURS, composed, legend, lines, section

import wearout
from support import PUMP, column, study
from wearout.reports.charts.families import COLOURS

MODELS = ["age-replacement", "minimal-repair"]
RIVALS = study(
    MODELS,
    PUMP | {"scale": [900, 1000, 1100, 1200], "failure_cost": "ratio", "repair_cost": "share * ratio"},
    variables={"ratio": [9, 2, 4], "share": [0.3, 1.5]},
)
SEARCH = {"failure_cost": {"until": "saving >= 0.2", "between": [2, 5]}}


def rows(table="results"):
    return wearout.read("out", table).to_table().to_pylist()


def test_the_map_shows_the_cheapest_model_over_the_axes_that_decide_it():
    page = composed(RIVALS | {"variables": {"ratio": [9, 2, 4], "share": [0.3, 0.6, 1.5]}})
    cheapest = [row for row in rows() if row["excess_cost"] == 0]
    wins = Counter(column(cheapest, "model"))
    assert all(f"{model} in {wins[model]}" in page.finding for model in MODELS)
    (picture,) = section(page, "The cheapest model by ratio and share").figures
    cells = picture.axes[0].images[0].get_array()
    for row in cheapest:
        cell = cells[[0.3, 0.6, 1.5].index(row["share"]), [2, 4, 9].index(row["ratio"])]
        assert tuple(cell) == (*to_rgb(COLOURS[MODELS.index(row["model"])]), 1)
    for model, line in lines(section(page, "The models side by side")).items():
        excess = [row["excess_cost"] for row in rows() if row["model"] == model]
        assert (line["mean extra cost"], line["greatest extra cost"]) == (
            f"{np.mean(excess):.1%}",
            f"{max(excess):.1%}",
        )


def test_the_curves_of_extra_cost_are_rows_of_the_results():
    part = section(composed(RIVALS), "The extra cost against ratio")
    assert part.text == "This is for scale 1,000 and share 0.3."
    for model in MODELS:
        (curve,) = (line for line in part.figures[0].axes[0].lines if line.get_label() == model)
        own = [row for row in rows() if (row["model"], row["scale"], row["share"]) == (model, 1000, 0.3)]
        assert curve.get_xydata().tolist() == sorted([row["ratio"], row["excess_cost"]] for row in own)


def test_ties_assets_and_samples_among_models():
    table = {"tag": ["<b>fan", "pump", "odd"], "shape": [0.5, 3, -1]}
    parameters = {"scale": {"uniform": [900, 1100]}, "planned_cost": 1, "failure_cost": 5}
    page = composed(study(["block-replacement", "age-replacement"], parameters, table=table, samples=8, **HOURS))
    assert (
        "Of 2 assets, the cheapest model is age-replacement in 1. In 1, the cheapest models cost the same"
        in page.finding
    )
    each = lines(section(page, "Each asset"))
    assert column(each.values(), "cheapest") == ["a tie", "age-replacement", "no answer"]
    assert each["pump"]["block-replacement"] == f"{rows('summary')[2]['excess_cost']:.1%}"
    assert "<b>" not in wearout.report("out").read_text()


def test_the_break_even_curve_is_the_results_and_marks_where_there_is_none():
    page = composed(study(parameters=PUMP | SEARCH | {"shape": [1, 2, 3, 9], "planned_cost": [1, 1.1]}))
    found = [row["break_even"] for row in rows() if row["break_even"]]
    assert f"failure cost is {min(found):.4g} to {max(found):.4g}, over 4 scenarios" in page.finding
    assert "already holds at 2 in 2 scenarios. It is not reached by 5 in 2 scenarios" in page.finding
    (picture,) = section(page, "The break-even against shape").figures
    assert legend(picture) == ["planned cost 1", "planned cost 1.1", "not reached", "holds from the start"]
    curve, above, below = picture.axes[0].lines[:3]
    np.testing.assert_equal(curve.get_ydata(), np.array(column(rows()[::2], "break_even"), float))
    assert (above.get_xdata().tolist(), below.get_xdata().tolist()) == ([1], [9])


def test_a_table_of_models_names_each_assets_own():
    table = {"tag": ["A", "B"], "model": ["block-replacement", "minimal-repair"], "repair_cost": [None, 3]}
    page = composed(study(table=table, **HOURS))
    assert {name: line["model"] for name, line in lines(page.sections[0]).items()} == dict(
        zip("AB", table["model"], strict=True)
    )


@pytest.mark.parametrize(
    "document",
    [
        study(parameters=PUMP | {"failure_cost": "x"}, variables={"x": [0.5, 3, 9]}, elasticities=True),
        study(parameters=PUMP | {"failure_cost": "x"}, variables={"x": [0.5, 9]}, keep=["x", "saving"]),
        study(parameters=PUMP | {"failure_cost": "2 * outage"}, table={"outage": [0.1, 3]}),
        study(
            parameters={"planned_cost": 1, "failure_cost": "x"}, draws={"x": [3, 9], "shape": [2, 3], "scale": [1, 2]}
        ),
        study(parameters=PUMP | SEARCH, elasticities=True),
        study(parameters=PUMP | SEARCH | {"shape": [2, 3]}, keep=["saving"]),
        study(parameters=PUMP | SEARCH | {"shape": [2, 3], "scale": {"uniform": [1, 2]}}, samples=4),
        study(MODELS, PUMP | SEARCH | {"repair_cost": [1, 2]}, table={"tag": ["A", "B"]}),
        study(MODELS, PUMP | {"repair_cost": 1}),
        study(MODELS, PUMP | {"repair_cost": [1, 2]}, keep=["saving"]),
        study(table={"model": ["block-replacement"]}),
        study(parameters=PUMP | {"scale": {"uniform": [1, 2]}}, table={"model": ["block-replacement"]}, samples=4),
    ],
)
def test_every_kind_of_study_has_a_page_even_when_its_files_are_gone(document):
    for key in document.keys() & {"table", "draws"}:
        cells = [
            ",".join(map(str, line))
            for line in zip(*([name, *own] for name, own in document[key].items()), strict=True)
        ]
        Path(f"{key}.csv").write_text("\n".join(cells))
        document = document | {key: f"{key}.csv"}
    wearout.sweep(document, "out")
    for path in Path().glob("*.csv"):
        path.unlink()
    page = wearout.report("out").read_text()
    assert "The study" in page
    assert not {"nan", "None"} & set(page.replace("<", " ").replace(">", " ").split())
