"""The workbook's charts, its sheets for printing, and what the budget cut."""

import datetime
import textwrap
import warnings

import openpyxl
import pytest

import wearout
from support import close

LONG_NAME = "The boiler feed water pump on the second floor of the old turbine hall, north side, behind the crane"
ASSETS = {
    "tag": ["P-1", "=P-2", LONG_NAME, "V-1", "T-1"],
    "model": ["age-replacement"] * 3 + ["demand-inspection", "age-replacement"],
    "quantity": [1, 4, 1, 1, 1],
    "age": [900, None, 10, 20, 5],
    "shape": [2.5, 3, 2, None, 0.9],
    "scale": [900, 1200, 2000, None, 500],
}
COSTS = {"planned_cost": 1000, "failure_cost": 8000, "failure_rate": 1e-4, "demand_rate": 0.002}
PLAN = {"table": ASSETS, "time_unit": "days", "currency": "EUR", "today": "2027-01-01"}
PLAN |= {"parameters": COSTS | {"missed_demand_cost": 2e5, "inspection_cost": 300}}
PLAN |= {"allowed": ["3 months", "6 months", "1 year", "18 months", "2 years", "3 years"]}


def planned(output=None, **keys):
    with warnings.catch_warnings(action="ignore", category=wearout.WearoutWarning):
        return wearout.plan(PLAN | keys, output)


def by_tag(made):
    return {row["tag"]: row for row in made.actions.to_pylist()}


def lines(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_planners_sheet_lists_the_work_by_date_in_words_on_one_pages_width():
    actions, sheet = by_tag(planned("plan.xlsx")), openpyxl.load_workbook("plan.xlsx")["work_due"]
    due = lines(sheet)
    assert [row["Asset"] for row in due] == ["P-1", "V-1", LONG_NAME, "=P-2"]
    assert [row["What to do"] for row in due] == ["Replace", "Inspect", "Replace", "Replace 4 units"]
    assert [row["Due date"].date() for row in due[:3]] == [actions[row["Asset"]]["due_date"] for row in due[:3]]
    assert (due[0]["Due date"], due[0]["Note"]) == (datetime.datetime(2027, 1, 1), "Due now, or overdue.")
    assert (actions["=P-2"]["decision"], due[3]["Interval"], due[3]["Due date"]) == (547.5, "18 months", None)
    assert sheet.max_column == 7
    assert not any("_" in heading for heading in due[0])
    assert sheet["B5"].data_type == "s"
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth or 1, sheet.page_setup.fitToHeight) == (1, 0)
    assert sheet.row_dimensions[4].height >= 15 * len(textwrap.wrap(LONG_NAME, int(sheet.column_dimensions["B"].width)))


def test_the_cuts_are_the_differences_from_the_plan_with_no_budget():
    free, held = by_tag(planned()), by_tag(planned("plan.xlsx", budget=2500))
    cuts = lines(openpyxl.load_workbook("plan.xlsx")["budget_cuts"])
    assert {row["Asset"] for row in cuts} == {tag for tag in free if free[tag]["decision"] != held[tag]["decision"]}
    assert "decision_without_budget" not in free["P-1"]
    for row in cuts:
        before, after = free[row["Asset"]], held[row["Asset"]]
        assert after["decision_without_budget"] == before["decision"]
        assert row["Total cost added (EUR a year)"] == close(after["cost_per_year"] - before["cost_per_year"])
        saved = before["planned_spend_per_year"] - after["planned_spend_per_year"]
        assert row["Planned spend saved (EUR a year)"] == close(saved)
    added = [row["Total cost added (EUR a year)"] for row in cuts]
    assert added == sorted(added, reverse=True)
    (valve,) = (row for row in cuts if row["Asset"] == "V-1")
    assert (valve["Interval with no budget"], valve["Interval in this plan"]) == ("6 months", "1 year")
    pfds = [plan["V-1"]["miss_probability"] for plan in (free, held)]
    assert [valve["PFD with no budget"], valve["PFD in this plan"]] == close(pfds)


def test_the_first_sheet_sets_year_one_beside_the_budget_and_charts_the_other_sheets():
    made, book = planned("plan.xlsx", budget=2500), openpyxl.load_workbook("plan.xlsx")
    labels, values = ([row[place] for row in book["totals"].values] for place in (0, 1))
    line = labels.index("Budget (EUR a year)")
    year_one = sum(row["planned_spend"] for row in made.forecast.to_pylist() if row["year"] == 1)
    assert labels[line + 1] == "Planned spend in year 1 (EUR)"
    assert values[line : line + 3] == close([2500, year_one, year_one / 2500])

    def cells(reference):
        sheet, place = reference.numRef.f.replace("$", "").split("!")
        found = book[sheet][place]
        return [row[0].value for row in found] if ":" in place else [found.value]

    years, curve = book["totals"]._charts
    assert cells(years.series[0].val)[0] == close(year_one)
    assert cells(curve.series[0].yVal) == close(made.budgets["cost_per_year"].to_pylist())
    assert cells(curve.series[1].yVal) == close([sum(made.actions["cost_per_year"].to_pylist())])


@pytest.mark.parametrize("budget", [0, 1e9])
def test_a_plan_with_nothing_due_or_nothing_cut_still_makes_its_workbook_and_page(budget):
    made, book = planned("plan.xlsx", budget=budget), openpyxl.load_workbook("plan.xlsx")
    assert (book["work_due"].max_row, "budget_cuts" in book) == ((5, False) if budget else (1, True))
    assert ("What the budget cut" in wearout.report(made).read_text("utf-8")) == (not budget)


def test_a_users_column_keeps_its_name_and_is_not_taken_for_a_result():
    made = planned("plan.xlsx", budget=0, table=ASSETS | {"decision_without_budget": list("abcde")})
    assert by_tag(made)["P-1"]["decision_without_budget"] == "a"
    cuts = lines(openpyxl.load_workbook("plan.xlsx")["budget_cuts"])
    assert {row["Interval in this plan"] for row in cuts} == {"never"}
    assert by_tag(made)["P-1"]["plan_decision_without_budget"] == by_tag(planned())["P-1"]["decision"]
