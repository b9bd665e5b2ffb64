"""A plan's workbook, folder and report."""

import datetime
import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from fleets import PUMP, study

import wearout
from support import PUMP as ONE_PUMP
from support import close, run
from support import study as sweep_study
from wearout.cli.main import wearout as command

pytestmark = pytest.mark.filterwarnings("ignore:.*left out of the plan", "ignore:In year 1")

FLEET = {"Tag": ["=1+1", "<script>x</script>", "P-3", "P-4"], "shape": [2.5, 3, 1, -1], "age": [2000, 700, 5, 5]}
STUDY = study(FLEET, PUMP | {"current": 200}, allowed=["1 year", "2 years"], budget=800, currency="EUR")


def invoke(*arguments):
    done = CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_the_workbook_opens_on_totals_and_has_real_dates():
    made = wearout.plan(STUDY, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["totals", "actions", "forecast", "budgets", "work_due", "budget_cuts"]
    totals = dict(book["totals"].iter_rows(values_only=True))
    assert totals["Cost of the plan (EUR a year)"] == close(sum(made.actions["cost_per_year"].drop_null().to_pylist()))
    assert (totals["Assets left out (invalid or infeasible)"], totals["Due now"]) == (1, 1)

    header, *lines = book["actions"].iter_rows()
    actions = {line[1].value: {name.value: cell for name, cell in zip(header, line, strict=True)} for line in lines}
    assert actions["=1+1"]["tag"].data_type == "s"
    assert actions["=1+1"]["due_date"].value == datetime.datetime(2027, 1, 1)
    assert actions["=1+1"]["cost_per_year"].number_format == "#,##0"
    assert actions["P-3"]["advice"].value.startswith("Never: running to failure is the plan, because the hazard")
    assert actions["P-3"]["advice"].alignment.wrap_text
    assert book["actions"].row_dimensions[actions["P-3"]["advice"].row].height >= 30
    assert book["actions"].auto_filter.ref

    _, *years = book["forecast"].iter_rows(values_only=True)
    summed = made.forecast.group_by("year").aggregate([("failures", "sum")]).sort_by("year")
    assert [year[2] for year in years] == close(summed["failures_sum"].to_pylist())


def test_a_folder_holds_the_three_tables_and_can_be_drawn():
    made = wearout.plan(STUDY, "out")
    assert wearout.read("out", "forecast").to_table() == made.forecast
    assert wearout.read("out", "budgets").to_table() == made.budgets
    actions = wearout.read("out", "actions").to_table()
    assert actions.drop_columns("due_date") == made.actions.drop_columns("due_date")
    assert {str(kind) for kind in actions.schema.types} == {"int64", "double", "string"}
    assert "2027-01-01" in actions["due_date"].to_pylist()
    assert json.loads(Path("out/manifest.json").read_text())["finished"]

    invoke("report", "out")
    page = Path("report.html").read_text("utf-8")
    assert "<script" not in page
    for words in "&lt;script&gt;", "1 asset is due now", "What the budget buys", "largest savings", "shape must be":
        assert words in page


def test_a_plan_and_a_sweep_replace_each_other_only_when_asked():
    def tables():
        return sorted(path.parent.name for path in Path("out").glob("*/*.parquet"))

    sweep = sweep_study(parameters=ONE_PUMP)
    wearout.sweep(sweep, "out")
    with pytest.raises(wearout.InputError, match="it is not a plan"):
        wearout.plan(STUDY, "out")
    wearout.plan(STUDY, "out", overwrite=True)
    wearout.plan(STUDY, "out")
    assert tables() == ["actions", "budgets", "forecast"]
    with pytest.raises(wearout.InputError, match="budget was 800 and is now 900"):
        wearout.plan(STUDY | {"budget": 900}, "out")
    with pytest.raises(wearout.InputError, match="it is a plan"):
        wearout.sweep(sweep, "out")
    wearout.sweep(sweep, "out", overwrite=True)
    assert tables() == ["results"]


def test_a_users_own_files_are_not_replaced():
    Path("out/budgets").mkdir(parents=True)
    Path("out/budgets/part-00000.parquet").write_text("mine")
    wearout.sweep(sweep_study(parameters=ONE_PUMP), "out")
    with pytest.raises(wearout.InputError, match="no manifest says that wearout wrote it"):
        wearout.plan(STUDY, "out", overwrite=True)
    assert Path("out/budgets/part-00000.parquet").read_text() == "mine"

    Path("assets.csv").write_text("tag\na\n")
    with pytest.raises(wearout.InputError, match="is an input"):
        wearout.plan(STUDY | {"table": "assets.csv"}, "assets.csv", overwrite=True)
    with pytest.raises(wearout.InputError, match="exists"):
        wearout.plan(STUDY, "assets.csv")


@pytest.mark.parametrize("output", ["out", "plan.xlsx", "plan.csv"])
def test_a_plan_of_no_assets_says_why_and_writes_nothing(output):
    Path("plan.toml").write_text('model = "age-replacement"\ntime_unit = "days"\ntable = "assets.csv"')
    Path("assets.csv").write_text("shape,scale,planned_cost,failure_cost\n-1,100,1,5\n")
    done = run("plan", "plan.toml", "-o", output, code=2)
    assert "No asset could be planned" in done.stderr
    assert "shape must be" in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["assets.csv", "plan.toml"]


def test_with_no_output_a_plan_of_no_assets_gives_each_reason():
    made = wearout.plan(study({"shape": [-1, 2], "scale": [5, 0]}, PUMP))
    assert str(made) == "No asset could be planned."
    assert [reason.split(": ")[1][:5] for reason in made.actions["reason"].to_pylist()] == ["shape", "scale"]
    assert len(made.forecast) == 0


def test_the_printed_study_runs_as_it_is():
    Path("plan.toml").write_text(invoke("init", "plan"))
    assert invoke("plan", "plan.toml", "-o", "plan.xlsx").startswith("The plan for 4 assets costs")
