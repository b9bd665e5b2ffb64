"""What a report says, against the sweep's own tables or a closed form."""

import math
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pages import HOURS, composed, legend, lines, number, section

import wearout
from support import PUMP, close, example, study
from wearout.reports.data import ranking
from wearout.reports.data.results import Results
from wearout.reports.data.tally import Tally

COSTS = {"planned_cost": 900, "failure_cost": 9000}
VALVES = {"tag": ["V1", "V2", "V3"], "failure_rate": [1e-6, 1e-5, 5e-6], "current": [8760.0] * 3}


def table(name="results"):
    return wearout.read("out", name).to_table().to_pandas()


def fleet(parameters=COSTS, top=HOURS, **columns):
    return study(parameters=parameters, table=pa.table(columns), **top)


def test_the_tally_across_parts_is_that_of_the_whole_table():
    grid = PUMP | {"shape": {"from": 0.5, "to": 4, "step": 0.25}, "failure_cost": [2, 5, 20, 100], "scale": None}
    wearout.sweep(fleet(grid, {}, scale=np.random.default_rng(0).uniform(1, 9, 300)), "out")
    tally, rows = Tally(Results.open(Path("out"))), table()
    gains = (rows["cost_rate_never"] - rows["cost_rate"]).groupby(rows["scenario"] // 60).mean()
    assert [asset.scenario // 60 for asset in tally.top] == list(gains.nlargest(ranking.ASSETS_LISTED).index)
    assert tally.ranking.total_gain == close(gains.sum())
    savings = rows.groupby("shape")["saving"].mean().to_numpy()
    assert tally.axes[0].outputs["saving"].mean == pytest.approx(savings, abs=1e-14)
    idle = (rows["saving"] < 0.005).groupby(rows["failure_cost"]).mean()
    assert tally.axes[1].outputs["idle"].mean.tolist() == idle.tolist()


def test_the_leaders_of_a_long_table_are_found():
    scales = np.random.default_rng(1).uniform(1, 9, 9000)
    wearout.sweep(fleet(PUMP | {"scale": None}, {}, scale=scales), "out")
    top = Tally(Results.open(Path("out"))).top
    assert [asset.scenario for asset in top] == list(np.argsort(scales)[: ranking.ASSETS_LISTED])


def test_a_runs_warnings_are_on_its_page():
    clashing = {"tag": ["a", "b"], "Failure rate (/h)": [1e-6, 2e-6], "Demand rate (/yr)": [0.5, 0.5]}
    with pytest.warns(UserWarning):  # noqa: PT030
        page = composed(study("demand-inspection", {"target_miss_probability": 0.01}, table=pa.table(clashing)))
    assert any("time_unit" in warning for warning in page.warnings)
    assert "read the warnings" in page.finding


def test_only_what_was_answered_is_counted():
    names, shapes = [f"pump {n}" for n in range(200)], [2.5, -1, -1, -1, -1] * 40
    page = composed(fleet(asset=names, shape=shapes, scale=[9000] * 200, current=[8760] * 200))
    rows = table()
    yearly = 8760 * (rows["cost_rate_current"] - rows["cost_rate"]).sum()
    assert f"the 40 assets with an answer comes to {yearly:,.0f} EUR per year" in page.finding
    assert "200" not in page.finding
    assert "no answer for 160 of 200 assets" in page.warnings[0]
    assert "the first 25 of 40" in section(page, "Assets with the most").text
    left_out = section(page, "Assets with no answer")
    assert "25 of 160" in left_out.text
    assert "shape must be" in lines(left_out)["pump 1"]["why"]


def test_the_asset_table_gives_today_the_change_and_the_yearly_saving():
    best = wearout.age_replacement(shape=2.5, scale=9000, **COSTS).replacement_age
    columns = {
        "asset": ["pump", "fan", "belt", "seal", "motor"],
        "shape": [2.5, 1, 1.02, 2.5, 2.5],
        "scale": [9000] * 5,
        "current": [17520, 8760, 8760, 1.01 * best, math.inf],
    }
    page = composed(fleet(**columns))
    shown, rows = lines(section(page, "Assets")), table()
    pump = shown["pump"]
    assert (pump["today"], pump["new replacement age"]) == ("2 years", f"{best / 730:.3g} months")
    assert pump["saving (EUR per year)"] == f"{8760 * (rows['cost_rate_current'] - rows['cost_rate'])[0]:,.0f}"
    assert (shown["fan"]["new replacement age"], shown["fan"]["note"]) == ("never", "the hazard does not rise with age")
    assert shown["belt"]["new replacement age"] == "never"
    assert (shown["seal"]["new replacement age"], shown["seal"]["saving (EUR per year)"]) == ("as today", "negligible")
    assert shown["motor"]["today"] == "never"


def test_a_practice_that_breaks_a_limit_is_not_kept_however_little_is_saved():
    best = wearout.age_replacement(shape=2.5, scale=9000, **COSTS).replacement_age
    limited = COSTS | {"shape": 2.5, "scale": 9000, "current": 1.02 * best}
    shown = lines(section(composed(fleet(limited, asset=["held", "free"], longest=[1.01 * best, None])), "Assets"))
    assert [shown[name]["new replacement age"] == "as today" for name in ("held", "free")] == [False, True]


@pytest.mark.parametrize(
    "inputs",
    [
        {"target_miss_probability": 0.01},
        {"max_miss_probability": 0.01, "demand_rate": 0, "missed_demand_cost": 1e5, "inspection_cost": 500},
    ],
)
def test_devices_show_their_pfd_and_those_that_miss_the_target_are_flagged(inputs):
    page = composed(study("demand-inspection", inputs, table=pa.table(VALVES), **HOURS))
    devices = section(page, "Devices")
    shown = lines(devices)
    for name, rate in zip(VALVES["tag"], VALVES["failure_rate"], strict=True):
        assert number(shown[name]["PFD today"]) == close(1 + math.expm1(-8760 * rate) / (8760 * rate), 5e-3)
        assert shown[name]["PFD after"] == "0.01"
    assert [list(shown)[line] for line in sorted(devices.flagged)] == ["V2", "V3"]
    assert page.finding.startswith("Today the PFD target is missed by 2 of 3 devices.")
    assert "target PFD: 0.01" in legend(section(page, "One scenario").figures[0])


def test_every_device_that_misses_its_target_is_listed():
    valves = {"tag": [f"V{n}" for n in range(90)], "failure_rate": [1e-5, 1e-5, 1e-7] * 30}
    inputs = {"target_miss_probability": 0.01, "current": 8760}
    assert len(section(composed(study("demand-inspection", inputs, table=pa.table(valves))), "Devices").flagged) == 60


def test_with_samples_each_asset_leads_with_its_robust_decision():
    uncertain = COSTS | {"shape": {"uniform": [1.5, 3.5]}}
    page = composed(fleet(uncertain, {"samples": 32}, asset=["pump", "fan"], scale=[4000, 40000]))
    summary, rows = table("summary"), table()
    pump, fan = summary["robust_decision"]
    assert page.finding.startswith(
        f"The replacement age that is best on average is {pump:,.0f} for pump and {fan:,.0f}"
    )
    saving = rows["cost_rate_never"][:32].mean() - summary["robust_cost_rate"][0]
    assert lines(section(page, "Assets"))["pump"]["saving per unit time"] == f"{saving:.3g}"
    assert f"best on average: {pump:,.0f}" in legend(section(page, "One case").figures[0])


def test_a_robust_decision_that_saves_next_to_nothing_is_not_advice_to_act():
    page = composed(study(parameters=PUMP | {"shape": {"uniform": [1.1, 1.15]}}, samples=16))
    assert table("summary")["robust_decision"][0] > 0
    assert "negligible" in page.finding
    assert "Replace" not in page.finding
    assert lines(section(page, "How sure"))["this study"]["replacement age"].startswith("never")


def test_a_band_that_reaches_never_runs_to_the_top_and_a_selection_says_so():
    axes = {"planned_cost": {"from": 0.25, "to": 4, "step": 0.25}, "failure_cost": [5, 6]}
    sure = section(composed(study(parameters=PUMP | axes | {"shape": {"uniform": [0.7, 3]}}, samples=16)), "How sure")
    assert table("summary")["replacement_age_p95"].isna().all()
    panel = sure.figures[0].axes[0]
    (band,) = panel.collections[0].get_paths()
    assert band.vertices.max(axis=0).tolist() == [4, panel.get_ylim()[1]]
    assert "range reaches never" in legend(sure.figures[0])
    assert "12 of the 32 cases" in sure.text
    assert "The chart is for failure cost" in sure.text


def test_never_rows_are_explained():
    page = composed(study(parameters=PUMP | {"shape": [0.5, 1, 3], "failure_cost": [0.5, 5]}))
    assert section(page, "Why running to failure").table[1:] == [
        ["a failure costs no more than a planned job", "3"],
        ["the hazard does not rise with age", "2"],
    ]


def test_the_winning_schedule_is_named():
    page = composed(example("finite-inspection"))
    costs = table().groupby("schedule")["expected_cost"].mean()
    assert page.finding.startswith("The sequential schedule is cheapest")
    assert f"periodic costs {costs['periodic'] / costs['sequential'] - 1:.1%} more" in page.finding
    assert "9 of 57 scenarios" in section(page, "When to inspect").text


@pytest.mark.parametrize(
    ("columns", "noun", "name"),
    [
        ({}, "table row", "row 1 (scale 10)"),
        ({"printed": ["1.5", "2.5"]}, "table row", "row 1 (scale 10)"),
        ({"Tag": ["007", "008"]}, "asset", "tag 007"),
        ({"Kind": ["pump", "pump"], "Asset ID": ["7", "8"]}, "asset", "pump · 7"),
    ],
)
def test_rows_are_assets_only_if_the_table_names_them(columns, noun, name):
    page = composed(fleet(PUMP | {"scale": None}, {}, **columns, scale=[10, 20]))
    assert [row[0] for row in page.sections[0].table[:2]] == [noun, name]
    assert ("asset" in page.finding) == (noun == "asset")


@pytest.mark.parametrize(
    ("document", "answer"),
    [
        (study(parameters=PUMP | {"replacement_age": [300, 500], "shape": [2, 3]}), "saving against never acting"),
        (example("effort-allocation"), "reliability"),
    ],
)
def test_an_input_is_not_plotted_as_the_answer(document, answer):
    pictures = section(composed(document), "How the answer moves").figures
    assert {axes.get_ylabel() for picture in pictures for axes in picture.axes} == {answer}


def test_a_single_scenario_is_told_once_and_shows_its_elasticities():
    page = composed(study(elasticities=True))
    assert page.finding.startswith("Replace each unit")
    assert not any("Replace each unit" in part.text for part in page.sections)
    panel = section(page, "What a small change").figures[0].axes[0]
    slopes = {
        name.get_text(): bar.get_width() for name, bar in zip(panel.get_yticklabels(), panel.patches, strict=True)
    }
    assert slopes["scale"] == close(1, 1e-6)
    assert slopes["planned cost"] == close(-slopes["failure cost"], 1e-6)


def test_inputs_that_keep_dropped_are_not_guessed():
    dropped = fleet(PUMP, {"keep": [*PUMP, "life", "discount_rate", "replacement_age"]}, longest=[100, 200])
    assert not any("detail" in part.title for part in composed(dropped).sections)


def test_the_closing_summary_uses_the_unit_that_a_person_would():
    ages = PUMP | {"replacement_age": [48, 17520]}
    summary = str(wearout.sweep(study(parameters=ages, **HOURS), "out"))
    assert "replacement_age runs from 2 days (48 hours) to 2 years (17,520 hours)." in summary


def test_a_tables_own_columns_are_not_taken_for_another_models_outputs():
    passed = {"miss_probability": [0.5, 0.6], "share_caught": ["all", "none"], "target_reliability": [0.9, 0.9]}
    page = composed(fleet(PUMP | {"scale": None}, {}, asset=["pump", "fan"], scale=[10, 20], **passed))
    assert page.sections[0].table[0] == ["asset", "replacement age", "cost per unit time", "saving per unit time"]
    assert "the best replacement age" in page.finding


def test_no_saving_is_shown_against_a_cost_that_grows_without_limit():
    machines = pa.table({"asset": ["fan", "press"], "shape": [1, 3]})
    page = composed(study("minimal-repair", {"scale": 9, "planned_cost": [5, 6], "repair_cost": 1}, table=machines))
    assert [row[0] for row in section(page, "Assets with the highest cost").table] == ["asset", "press", "fan"]
    assert section(page, "How the answer moves").figures[0].axes[1].get_ylabel() == "cost per unit time"


@pytest.mark.parametrize("target", ["target_miss_probability", "max_miss_probability"])
@pytest.mark.filterwarnings("ignore:The plan spends more")
def test_with_samples_a_report_and_a_plan_judge_a_device_alike(target):
    # The 95th percentile of the rate is 3.16e-4, at which a PFD of 0.02 allows 128 hours.
    prices = {"demand_rate": 1e-9, "missed_demand_cost": 1000, "inspection_cost": 100}
    inputs = prices | {"failure_rate": {"lognormal": [1e-4, 0.7]}, target: 0.02}
    table = {"tag": ["safe", "unsafe"], "current": [120, 140]}
    document = study("demand-inspection", inputs, table=table, samples=1024, **HOURS)
    page, made = composed(document), wearout.plan(document)
    devices = section(page, "Devices")
    assert [list(lines(devices))[line] for line in devices.flagged] == ["unsafe"]
    assert 24 * number(lines(devices)["unsafe"]["new interval"]) == close(128.15, 0.01)
    assert made.actions["decision"].to_pylist() == close([128.15] * 2, 0.01)
    assert [row["tag"] for row in made.actions.to_pylist() if "misses" in row["advice"]] == ["unsafe"]
