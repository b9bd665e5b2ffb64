"""What a plan says of each asset."""

import datetime
import math
from pathlib import Path

import numpy as np
import pytest
from fleets import PUMP, YEAR, column, planned, rows, study

import wearout
from support import COST_RATE_MODELS, DATA, close, decision_of, everyday, solve
from wearout.progress import listening


def mixed_table():
    """An everyday asset of each model, with nonsense in the cells that only other models read."""
    scenarios = [everyday(model) for model in COST_RATE_MODELS]
    names = {name for scenario in scenarios for name in scenario}
    return {"model": COST_RATE_MODELS} | {
        name: [str(own.get(name, "n/a")) for own in scenarios] for name in sorted(names)
    }


def test_each_model_decides_as_it_does_alone():
    made = wearout.plan(study(mixed_table(), {"quantity": 3, "usage": 0.5}, time_unit="years"))
    forecast = {year["row"]: year for year in made.forecast.to_pylist()}
    for model, row in zip(COST_RATE_MODELS, rows(made), strict=True):
        scenario = everyday(model)
        alone = solve(model, **scenario)
        assert (row["model"], row["status"], row["decision"]) == (model, "optimal", decision_of(model, alone))
        assert row["cost_per_year"] == close(1.5 * alone.cost_rate)
        year = forecast[row["row"]]
        assert year["planned_spend"] == row["planned_spend_per_year"]
        assert year["planned_spend"] + year["failure_spend"] == close(row["cost_per_year"])
        if model == "standby-pm":
            assert year["planned_spend"] == close(1.5 * alone.share_in_pm * scenario["pm_cost_rate"])
            assert year["planned_actions"] == close(1.5 * alone.share_in_pm / scenario["pm_duration"])
        elif model == "repair-choice":
            assert (year["planned_spend"], year["planned_actions"]) == (0, 0)
        elif model != "age-replacement":
            assert year["planned_actions"] == close(1.5 / row["decision"])
        if model in ("standby-pm", "condition-inspection"):
            assert year["failures"] == close(1.5 * alone.failures_per_time)
        if model == "demand-inspection":
            assert year["failures"] == close(1.5 / alone.time_between_misses)


def test_a_mixed_fleet_meets_a_budget():
    free = planned(mixed_table(), time_unit="years")
    budget = 0.6 * column(free, "planned_spend_per_year").sum()
    made = planned(mixed_table(), time_unit="years", budget=budget)
    assert 0.99 * budget < column(made, "planned_spend_per_year").sum() <= budget
    assert made.gap < 1e-3
    is_choice = np.array(COST_RATE_MODELS) == "repair-choice"
    assert ((column(made, "decision") == column(free, "decision")) == is_choice).all()


def test_due_dates_follow_age_and_usage():
    table = {
        "age": [100, 100, 900, None, None],
        "Last done": [None, None, None, "2026-10-03", None],
        "usage": [1, 0.5, 1, 0.5, 1],
    }
    made = planned(table, PUMP, allowed=["1 year"])
    assert [row["due_in"] for row in rows(made)] == [265, 530, 0, 640, None]
    days = [row["due_date"] and (row["due_date"] - datetime.date(2027, 1, 1)).days for row in rows(made)]
    assert days == [265, 530, 0, 640, None]
    assert rows(made)[1]["failure_probability"] == close(1 - math.exp(0.1**2.5 - 0.2825**2.5), 1e-9)
    assert "It is due now." in rows(made)[2]["advice"]


def test_the_forecast_is_for_the_whole_quantity_and_counts_overdue_work_in_year_1():
    table = {"age": [10, 30], "quantity": [1, 4], "replacement_age": [20.5, 20.5]}
    made = planned(table, PUMP | {"shape": 3, "scale": 40}, time_unit="years", years=35)
    measure = {name: made.forecast[name].to_numpy().reshape(2, 35) for name in made.forecast.column_names}
    assert (measure["planned_actions"] + measure["failures"]).sum(axis=1) == close([2.007, 4 * 2.094], 1e-3)
    assert measure["planned_actions"][:, 0] == pytest.approx([0, 4], abs=1e-9)
    assert measure["failure_spend"] == close(5000 * measure["failures"])
    assert (measure["year"] == np.arange(1, 36)).all()


def test_a_large_fleet_keeps_each_forecast_with_its_asset():
    quantity = np.arange(1, 3001)
    table = {"quantity": quantity, "model": np.where(quantity % 3, "age-replacement", "minimal-repair")}
    made = planned(table | {"shape": np.where(quantity == 7, -1, 2.5)}, PUMP | {"repair_cost": 500}, years=100)
    assets = np.delete(np.arange(3000), 6)
    assert (made.forecast["row"].to_numpy() == np.repeat(assets, 100)).all()
    assert (made.forecast["planned_spend"].to_numpy()[99::100] == column(made, "planned_spend_per_year")[assets]).all()


def test_savings_are_against_today_or_else_never_and_the_largest_come_first():
    table = {"Current interval": ["", "2 years", "never", "3 months"], "tag": list("abcd")}
    made = planned(table, PUMP)
    best = wearout.age_replacement(**PUMP, current=[np.inf, 730, np.inf, 91.25])
    assert column(made, "saving_per_year") == close(YEAR * (best.cost_rate_current - best.cost_rate), 1e-10)
    assert [row["compared_with"] for row in rows(made)] == ["never", "current", "current", "current"]
    assert made.actions["tag"].to_pylist() == list("dacb")
    saving = rows(made)[1]["saving_per_year"]
    assert rows(made)[1]["advice"] == (
        f"Replace each unit when it reaches age 16.2 months. That saves {saving:.0f} a year against today's 2 years."
    )


def test_spending_more_than_today_is_warned_of():
    with pytest.warns(wearout.WearoutWarning, match="spends more on planned work than today's practice"):
        wearout.plan(study({"current": [2000]}, PUMP))
    wearout.plan(study({"current": [100]}, PUMP))


def test_a_bad_row_is_flagged_counted_and_left_out():
    table = {
        "model": ["", "", "age replacment", "finite-inspection", "minimal-repair", "", "", "", "block-replacement"],
        "shape": ["2.5", "steep", *["2.5"] * 7],
        "usage": [1, 1, 1, 1, 1, 1.5, 1, 1, 1],
        "last_done": [None] * 6 + ["soon", "2031-01-01", None],
        "failure_free_time": [None] * 8 + [50],
    }
    with pytest.warns(wearout.WearoutWarning, match="8 assets are left out of the plan and of every total"):
        made = wearout.plan(study(table, PUMP))
    good, *bad = rows(made)
    causes = ["shape must", "model must", "model must", "repair_cost is missing", "usage must", "a date", "or earlier"]
    for row, cause in zip(bad, [*causes, "cannot use a failure_free_time"], strict=True):
        assert (row["status"], row["cost_per_year"], row["decision"]) == ("invalid", None, None)
        assert cause in row["reason"]
    assert set(made.forecast["row"].to_pylist()) == {0}
    assert made.budgets["cost_per_year"][-1].as_py() == good["cost_per_year"]
    assert "Left out, with a reason: 8 more." in str(made)


def test_fits_give_lives_but_not_warning_times():
    Path("fits.csv").write_text("class,life,shape,scale,reason\npump,weibull,2.5,1000,\nfan,weibull,,,no failures\n")
    table = {"class": ["pump", "fan", "mill", "pump"], "model": ["", "", "", "condition-inspection"]}
    costs = {"planned_cost": 1000, "failure_cost": 5000, "defect_rate": 0.01, "inspection_cost": 5, "repair_cost": 90}
    pump, fan, mill, inspected = rows(planned(table, costs, lives="fits.csv"))
    assert pump["decision"] == wearout.age_replacement(**PUMP).replacement_age
    assert "no fit for 'fan': no failures" in fan["reason"]
    assert "no fit for 'mill'" in mill["reason"]
    assert "not the warning time" in inspected["reason"]


def test_a_device_with_a_target_needs_no_costs():
    table = {"failure_rate": [1e-4], "target_miss_probability": [0.02], "age": [100]}
    made = wearout.plan(study(table, model="demand-inspection", allowed=["3 months", "1 year", "2 years"], budget=0))
    (row,) = rows(made)
    assert (row["decision"], row["due_in"], row["cost_per_year"]) == (365, 265, None)
    assert "1 asset has no costs given" in str(made)


def test_a_device_that_is_unsafe_today_is_pointed_out():
    table = {"failure_rate": [1e-4, 1e-5], "current": [730, 730]}
    made = planned(table, {"target_miss_probability": 0.02}, model="demand-inspection")
    assert ["misses the safety target" in row["advice"] for row in rows(made)] == [True, False]
    assert "1 asset misses its safety target" in str(made)


def test_a_constant_that_no_model_uses_is_warned_of():
    with pytest.warns(wearout.WearoutWarning, match="repair_cost is in .*, but no asset's model uses it"):
        wearout.plan(study({"tag": ["a"]}, PUMP | {"repair_cost": 5}))


def test_a_makers_model_number_is_passed_through():
    (row,) = rows(wearout.plan(study({"Model": ["XJ-200"]}, PUMP)))
    assert (row["table_model"], row["model"], row["status"]) == ("XJ-200", "age-replacement", "optimal")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time_unit": None}, "the study has no time_unit"),
        ({"time_unit": "km"}, "is no unit of time"),
        ({"table": None}, "needs its assets"),
        ({"model": None}, "names a model"),
        ({"model": "finite-inspection"}, "cannot be planned"),
        ({"budget": -1}, "budget must be a number, 0 or more"),
        ({"budjet": 1}, "Did you mean 'budget'"),
        ({"years": 0}, "years must be"),
        ({"today": "soon"}, "today must be a date"),
        ({"allowed": []}, "allowed must be a list"),
        ({"allowed": [0]}, "allowed must be a number above 0"),
        ({"parameters": PUMP | {"shape": [2, 3]}}, "a plan has no axes"),
        ({"parameters": PUMP | {"shape": {"uniform": [2, 3]}}}, "needs samples"),
        ({"parameters": PUMP | {"budget": 5}}, "belongs at the top"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(change, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.plan(study({"tag": ["a"]}, PUMP) | change)


def test_progress_only_rises_and_reaches_the_end():
    heard = []
    with listening(lambda done, total: heard.append(done / total)):
        planned({"scale": np.linspace(500, 900, 100)}, PUMP, budget=1000)
    assert heard == sorted(heard)
    assert heard[0] < 0.1 < 1 == heard[-1]


def test_fitted_lives_are_drawn_as_in_a_sweep():
    fits = wearout.fit(DATA / "work-orders.csv", by="Class", skip_flag="INSP", observed_until="2025-12-31")
    table = {"class": ["pump", "fan", "transmitter"]}
    wearout.sweep({"model": "age-replacement", "table": table, "lives": fits, "samples": 16}, "out")
    robust = wearout.read("out", "summary").to_table()["robust_decision"].to_numpy()
    assert column(planned(table, lives=fits, samples=16), "decision") == pytest.approx(robust, nan_ok=True)


@pytest.mark.parametrize(
    ("current", "words"),
    [
        ([800] * 10, "less than today's practice."),
        ([None] * 10, "less than doing no planned work."),
        ([800] + [None] * 9, "baseline of today's practice for 1 of 10 assets and doing no planned work for the rest."),
    ],
)
def test_the_saving_names_what_it_is_against(current, words):
    assert words in str(planned({"tag": [*"abcdefghij"], "current": current}, PUMP))


@pytest.mark.parametrize("lives", ["lives.csv", "lives.xlsx", "lives.parquet"])
def test_groups_that_look_like_formulas_join_after_a_trip_through_a_file(lives):
    groups = ["=G1", "-M1", "+A", "@B", "'=G1", "'C"]
    records = {"Class": np.repeat(groups, 3), "days": np.outer(range(1, 7), [70, 100, 140]).ravel()}
    fits = wearout.fit(records, by="Class", output=lives)
    made = wearout.plan(study({"Class": groups}, {"planned_cost": 1, "failure_cost": 5}, lives=lives))
    assert column(made, "scale") == close(fits["scale"].to_pylist())


def test_min_in_a_header_is_not_taken_for_minutes():
    limits = {"shortest": "Interval min", "longest": "Interval max"}
    assert column(planned({"Interval min": [700], "Interval max": [900]}, PUMP, columns=limits), "decision") == [700]
    assert column(planned({"longest (min)": [1440]}, PUMP), "decision") == [1]


def test_a_plan_too_large_to_finish_is_refused_before_it_starts():
    uncertain = PUMP | {"shape": {"uniform": [2, 3]}}
    with pytest.raises(wearout.InputError, match="samples × years × assets is 65,536 × 100 × 200 = 1,310,720,000"):
        planned({"scale": np.arange(1, 201)}, uncertain, samples=65536, years=100)
