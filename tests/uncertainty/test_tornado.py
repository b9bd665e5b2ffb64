"""The tornado table, and the place of a sensitivity analysis's tables in a folder."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wearout
from support import PUMP, close, study
from wearout.scenarios.arrow import remarks_of

VARIED = PUMP | {"shape": {"uniform": [2, 4]}, "scale": {"lognormal": [1000, 0.5]}, "failure_cost": [9, 1, 5]}
SCORE = stats.norm.ppf(0.95)


def bars(document, output):
    rows = wearout.sensitivity(document, table="tornado").to_pylist()
    return {row.pop("parameter"): list(row.values())[1:] for row in rows if row["output"] == output}


@pytest.mark.parametrize("output", ["replacement_age", "cost_rate", "saving"])
def test_each_bar_is_the_model_at_one_inputs_ends(output):
    ends = {"shape": [2.1, 3.9], "scale": 1000 * np.exp([-SCORE / 2, SCORE / 2]), "failure_cost": [1, 9]}
    middle, found = PUMP | {"shape": 3}, bars(study(parameters=VARIED), output)
    for name, own in ends.items():
        solved = getattr(wearout.age_replacement(**middle | {name: [*own, middle[name]]}), output)
        assert [np.inf if value is None else value for value in found[name]] == close([*own, *solved], 1e-9)
    widths = [np.inf if None in bar else np.ptp(bar[2:]) for bar in found.values()]
    assert widths == sorted(widths, reverse=True)


def test_a_table_gives_the_median_decision_and_the_mean_cost_of_the_rows_with_answers():
    document = study(parameters={"shape": [2, 3, 4], "planned_cost": 1, "failure_cost": 5})
    document["table"] = {"scale": [100, 200, -1, 900]}
    solved = wearout.age_replacement(**PUMP | {"shape": [[2], [4], [3]], "scale": [100, 200, 900]})
    assert bars(document, "replacement_age")["shape"][2:] == close(np.median(solved.replacement_age, axis=1).tolist())
    assert bars(document, "cost_rate")["shape"][2:] == close(solved.cost_rate.mean(axis=1).tolist())


def test_a_fitted_shape_and_scale_swing_by_their_own_spreads():
    fit = {
        "shape": [3],
        "scale": [900],
        "var_log_shape": [0.04],
        "var_log_scale": [0.09],
        "cov_log_shape_scale": [-0.03],
    }
    found = bars(study(parameters={"planned_cost": 1, "failure_cost": 5}, table=fit, samples=8), "cost_rate")
    scales = 900 * np.exp([-0.3 * SCORE, 0.3 * SCORE, 0])
    assert found["shape"][:2] == close((3 * np.exp([-0.2 * SCORE, 0.2 * SCORE])).tolist())
    assert found["scale"][2:] == close(
        wearout.age_replacement(**PUMP | {"shape": 3, "scale": scales}).cost_rate.tolist()
    )


def test_choices_draws_and_variables_swing_and_words_stay():
    parameters = {"life": ["weibull", "gamma"], "scale": {"choice": [5, 1, 3]}, "planned_cost": 1, "failure_cost": "k"}
    document = study(parameters=parameters, variables={"k": [4, 8]}, draws={"shape": np.arange(101) / 50 + 2})
    ends = {name: bar[:2] for name, bar in bars(document, "cost_rate").items()}
    assert ends == {"scale": [1, 5], "k": [4, 8], "shape": close([2.1, 3.9])}
    assert "life stays weibull" in remarks_of(wearout.sensitivity(document, table="tornado"))


def test_all_three_tables_are_saved_kept_by_a_sweep_and_removed_with_their_study():
    document = study(parameters=VARIED, samples=8)
    saved = wearout.sensitivity(document, "out", table="information")
    for overwrite in False, True:
        wearout.sweep(document, "out", overwrite=overwrite)
        assert wearout.read("out", "information").to_table().to_pylist() == saved.to_pylist()
        assert wearout.read("out", "tornado").count_rows() == 9
    wearout.sweep(study(), "out", overwrite=True)
    assert {path.name for path in Path("out").iterdir() if path.is_dir()} <= {"results", ".wearout"}


def test_a_users_own_folder_of_such_a_name_is_left_alone():
    Path("out/information").mkdir(parents=True)
    Path("out/information/part-00000.parquet").write_text("mine")
    document = study(parameters=VARIED, samples=8)
    wearout.sweep(document, "out")
    with pytest.raises(wearout.InputError, match="information exists"):
        wearout.sensitivity(document, "out")
    wearout.sweep(study(), "out", overwrite=True)
    assert Path("out/information/part-00000.parquet").read_text() == "mine"


def test_a_damaged_table_is_left_out_and_can_be_made_again():
    wearout.sensitivity(study(parameters=VARIED), "out")
    Path("out/tornado/part-00000.parquet").write_text("damaged")
    with pytest.warns(wearout.WearoutWarning, match="Make it again"), pytest.raises(wearout.InputError):
        wearout.read("out", "tornado")
    wearout.sensitivity(study(parameters=VARIED), "out")
    assert wearout.read("out", "tornado").count_rows() == 9
