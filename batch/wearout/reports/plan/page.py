"""The report of a plan: the finding, what is due, the years ahead, the budget curve and the largest savings."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...errors import InputError
from ...fleet.inputs.settings import DATE_COLUMNS, PLANNABLE
from ...fleet.outputs.actions import MODEL
from ...fleet.outputs.saving import saved_summary
from ...fleet.outputs.summary import SOON, Summary, Totals
from ...run.manifest import part_path
from ...run.reading import batches, open_output
from ...scenarios.units import Units
from ...wording import counted, figure, percent
from ..charts.drawing import shortened
from ..shell import Page, Section
from .charts import budget_curve, years_ahead

_MOST_DUE, _MOST_SAVINGS, _MOST_LEFT_OUT = 25, 12, 10
_NAMING_COLUMNS = 2
_SHOWN = (
    "row",
    "model",
    "reason",
    "advice",
    "decision",
    "due_in",
    "due_date",
    "failure_probability",
    "saving_per_year",
)
_URGENCY = [("due_in", "ascending"), ("failure_probability", "descending")]


class _Actions:
    """The few rows that the page lists, picked a batch at a time. They are stored by falling saving."""

    def __init__(self, path: Path, totals: Totals) -> None:
        schema = pq.read_schema(path.absolute())
        own = [field for field in list(schema)[1 : schema.names.index(MODEL.name)] if field.name not in DATE_COLUMNS]
        texts = [field for field in own if pa.types.is_string(field.type)]
        self.naming = [field.name for field in (texts or own)[:_NAMING_COLUMNS]]
        self.due: list[dict[str, Any]] = []
        self.savings: list[dict[str, Any]] = []
        self.left_out: list[dict[str, Any]] = []
        today = datetime.date.fromisoformat(totals.today)
        horizon = (today + min(datetime.timedelta(SOON), datetime.date.max - today)).isoformat()
        for batch in batches([path], [*self.naming, *_SHOWN]):
            soon = batch.filter(pc.less_equal(batch["due_date"].cast(pa.string()), horizon))
            self.due += soon.sort_by(_URGENCY)[:_MOST_DUE].to_pylist()
            self.savings += batch.filter(pc.greater(batch["saving_per_year"], 0))[:_MOST_SAVINGS].to_pylist()
            self.left_out += batch.filter(batch["reason"].is_valid())[:_MOST_LEFT_OUT].to_pylist()
        self.due.sort(key=lambda row: (row["due_in"], -(row["failure_probability"] or 0)))

    def name(self, row: dict[str, Any]) -> str:
        cells = [row[column] for column in self.naming if row[column] is not None]
        words = [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]
        return shortened(" · ".join(words)) or f"asset {row['row'] + 1:,}"


def _first_of(shown: int, count: int) -> str:
    return f"These are the first {shown} of {count:,}. The actions table has them all." if count > shown else ""


def _due(actions: _Actions, totals: Totals, units: Units) -> Section:
    title, rows = "Overdue and due soon", actions.due[:_MOST_DUE]
    if not totals.with_due_date:
        return Section(title, "No asset has a due date, which needs an age or last_done, and some planned work.")
    if not rows:
        return Section(title, f"Nothing is due within {SOON} days. {totals.due_in_a_year:,} are due within a year.")
    table = [["asset", "due", "chance of failing within a year, if left", "what to do"]]
    for row in rows:
        chance = "" if row["failure_probability"] is None else percent(row["failure_probability"])
        date = "now" if row["due_in"] == 0 else row["due_date"].replace("-", "\N{NON-BREAKING HYPHEN}")
        table.append([actions.name(row), date, chance, PLANNABLE[row["model"]].instruction(row["decision"], units)])
    text = (
        f"Due now: {totals.due_now:,}. In the next {SOON} days: {totals.due_soon:,}. "
        f"Within a year: {totals.due_in_a_year:,} in all."
    )
    overdue = [place for place, row in enumerate(rows) if row["due_in"] == 0]
    return Section(title, text, [], table, overdue, _first_of(len(rows), totals.due_now + totals.due_soon))


def _years(summary: Summary) -> Section:
    totals, first = summary.totals, summary.by_year[0]
    text = (
        f"In the first year, expect {totals.money(first['planned_spend'])} of planned work, and "
        f"{figure(first['failures'], 3)} failures that cost {totals.money(first['failure_spend'])}."
    )
    return Section("Spend and failures by year", text, [years_ahead(summary.by_year, totals)])


def _budget(path: Path, totals: Totals) -> Iterator[Section]:
    spends, costs = (column.to_numpy() for column in pq.read_table(path.absolute()).columns)
    if len(spends) > 1:
        text = (
            " ".join(totals.on_the_budget()) or "What the fleet would cost in all, with less to spend on planned work."
        )
        yield Section("What the budget buys", text, [budget_curve(spends, costs, totals)])


def _savings(actions: _Actions, totals: Totals) -> Iterator[Section]:
    if rows := actions.savings[:_MOST_SAVINGS]:
        together = totals.money(sum(row["saving_per_year"] for row in rows))
        header = ["asset", f"saving per year ({totals.currency})" if totals.currency else "saving per year", "advice"]
        lines = [[actions.name(row), figure(row["saving_per_year"], 3), row["advice"]] for row in rows]
        text = f"Against {totals.baseline}, these save {together} a year together."
        yield Section("The largest savings", text, table=[header, *lines])


def _left_out(actions: _Actions, totals: Totals) -> Iterator[Section]:
    if rows := actions.left_out[:_MOST_LEFT_OUT]:
        table = [["asset", "reason"], *([actions.name(row), row["reason"]] for row in rows)]
        yield Section("Left out", "These count in no total.", table=table, note=_first_of(len(rows), totals.left_out))


def plan_page(folder: Path) -> Page:
    manifest = open_output(folder)
    if not manifest.parts:
        raise InputError(f"{folder} holds no sound plan. Run the same plan again.")
    summary = saved_summary(manifest)
    totals = summary.totals
    actions, sections = _Actions(part_path(folder, "actions", 0), totals), []
    if totals.assets:
        units = Units.named(manifest.study["time_unit"], totals.currency)
        sections = [_due(actions, totals, units), _years(summary), *_budget(part_path(folder, "budgets", 0), totals)]
    sections += [*_savings(actions, totals), *_left_out(actions, totals)]
    if summary.notes:
        sections.append(Section("How to read the figures", " ".join(summary.notes)))
    statuses = ", ".join(f"{count:,} {status}" for status, count in manifest.statuses.items())
    return Page(
        f"maintenance plan as of {totals.today}",
        "What is due, and what will it cost?",
        " ".join(totals.finding()),
        sections,
        summary.warnings,
        f"{counted(manifest.rows, 'asset')}: {statuses}",
        manifest.versions["wearout"],
    )
