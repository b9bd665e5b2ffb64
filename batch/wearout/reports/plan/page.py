"""The report of a plan: the finding, what is due, the years ahead, what the budget buys and cuts, and the savings."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wearout_kernels.constants import STATUSES

from ...errors import InputError
from ...fleet.outputs.listings import Action, Listing, budget_cuts, task, work_due
from ...fleet.outputs.saving import saved_summary
from ...fleet.outputs.summary import SOON, Plan, Summary, Totals
from ...run.manifest import part_path
from ...run.reading import batches, open_output
from ...version import __version__
from ...wording import counted, figure, percent, uptime_percent
from ..charts.drawing import shortened
from ..shell import Page, Section
from .charts import budget_curve, years_ahead

_MOST_DUE, _MOST_CUTS, _MOST_DEVICES, _MOST_SAVINGS, _MOST_LEFT_OUT = 25, 25, 25, 12, 10


class _Actions:
    """The few rows that the page lists, picked a batch at a time. They are stored by falling saving."""

    def __init__(self, listing: Listing, pieces: Iterable[pa.RecordBatch], totals: Totals) -> None:
        self.listing, self.cut_count, self.device_count = listing, 0, 0
        self.due, self.cuts, self.devices, self.savings, self.left_out = (list[Action]() for _ in range(5))
        self.stopping, self.stopping_count = list[Action](), 0  # the assets that have an availability
        today = datetime.date.fromisoformat(totals.today)
        horizon = (today + min(datetime.timedelta(SOON), datetime.date.max - today)).isoformat()
        for actions in map(listing.plain, pieces):
            soon = actions.filter(pc.less_equal(actions["due_date"].cast(pa.string()), horizon))
            cuts, devices = budget_cuts(actions), actions.filter(actions["miss_probability"].is_valid())
            self.due += work_due(soon)[:_MOST_DUE].to_pylist()
            self.cuts += cuts[:_MOST_CUTS].to_pylist()
            self.devices += devices.sort_by([("miss_probability", "descending")])[:_MOST_DEVICES].to_pylist()
            stopping = actions.filter(actions["availability"].is_valid())
            self.stopping += stopping.sort_by("availability")[:_MOST_DEVICES].to_pylist()
            self.stopping_count += len(stopping)
            self.savings += actions.filter(pc.greater(actions["saving_per_year"], 0))[:_MOST_SAVINGS].to_pylist()
            self.left_out += actions.filter(actions["reason"].is_valid())[:_MOST_LEFT_OUT].to_pylist()
            self.cut_count, self.device_count = self.cut_count + len(cuts), self.device_count + len(devices)
        self.due.sort(key=lambda row: (row["due_in"], -(row["failure_probability"] or 0)))
        self.cuts.sort(key=lambda row: -row["extra_cost"])
        self.devices.sort(key=lambda row: -row["miss_probability"])
        self.stopping.sort(key=lambda row: row["availability"])

    def name(self, row: Action) -> str:
        return shortened(self.listing.name(row))


def _first_of(shown: int, count: int) -> str:
    return f"These are the first {shown} of {count:,}. The actions table has them all." if count > shown else ""


def _due(actions: _Actions, totals: Totals) -> Section:
    title, rows = "Overdue and due soon", actions.due[:_MOST_DUE]
    if not totals.with_due_date:
        return Section(title, "No asset has a due date, which needs an age or last_done, and some planned work.")
    if not rows:
        return Section(title, f"Nothing is due within {SOON} days. {totals.due_in_a_year:,} are due within a year.")
    table = [["asset", "due", "what to do", "interval", "chance of failing within a year, if left"]]
    for row in rows:
        chance = "" if row["failure_probability"] is None else percent(row["failure_probability"])
        date = "now" if row["due_in"] == 0 else str(row["due_date"]).replace("-", "\N{NON-BREAKING HYPHEN}")
        table.append([actions.name(row), date, task(row), actions.listing.interval(row["decision"]), chance])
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


def _budget(budgets: pa.Table, totals: Totals) -> Iterator[Section]:
    if len(budgets) > 1:
        text = (
            " ".join(totals.on_the_budget()) or "What the fleet would cost in all, with less to spend on planned work."
        )
        yield Section("What the budget buys", text, [budget_curve(budgets, totals)])


def _cuts(actions: _Actions, totals: Totals) -> Iterator[Section]:
    if not (rows := actions.cuts[:_MOST_CUTS]):
        return
    a_year, interval = totals.a_year, actions.listing.interval
    table = [["asset", "work", "with no budget", "in this plan", f"spend saved {a_year}", f"total cost added {a_year}"]]
    for row in rows:
        intervals = interval(row["decision_without_budget"]), interval(row["decision"])
        table.append(
            [actions.name(row), task(row), *intervals, figure(row["spend_saved"], 3), figure(row["extra_cost"], 3)]
        )
    text = totals.on_the_cuts(actions.cut_count)
    yield Section("What the budget cut", text, table=table, note=_first_of(len(rows), actions.cut_count))


def _filled(columns: dict[str, list[str]]) -> list[list[str]]:
    """A table of those columns that hold anything."""
    return list(map(list, zip(*([heading, *cells] for heading, cells in columns.items() if any(cells)), strict=True)))


def _devices(actions: _Actions) -> Iterator[Section]:
    if not (rows := actions.devices[:_MOST_DEVICES]):
        return
    pfds = {"today": "_current", "with no budget": "_without_budget", "in this plan": ""}
    columns = {
        "device": list(map(actions.name, rows)),
        "interval": [actions.listing.interval(row["decision"]) for row in rows],
    }
    for words, ending in pfds.items():
        values = [row[f"miss_probability{ending}"] for row in rows]
        columns[f"PFD {words}"] = ["" if value is None else figure(value, 3) for value in values]
    before = [row["miss_probability_without_budget"] or 1 for row in rows]
    raised = [line for line, row in enumerate(rows) if row["miss_probability"] > before[line] * (1 + 1e-9)]
    text = "PFD is the average probability of failure on demand: lower is safer. The highest come first."
    text += " Those that the budget raised are shaded." if raised else ""
    yield Section("Protective devices", text, [], _filled(columns), raised, _first_of(len(rows), actions.device_count))


def _availability(actions: _Actions) -> Iterator[Section]:
    if not (rows := actions.stopping[:_MOST_DEVICES]):
        return
    columns = {
        "asset": list(map(actions.name, rows)),
        "age or interval": [actions.listing.interval(row["decision"]) for row in rows],
    }
    for heading, name in (
        ("today", "availability_current"),
        ("in this plan", "availability"),
        ("floor", "availability_floor"),
    ):
        columns[heading] = [uptime_percent(row[name]) if row[name] is not None else "" for row in rows]
    note = _first_of(len(rows), actions.stopping_count)
    yield Section("Availability", "The least available assets come first.", table=_filled(columns), note=note)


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


def _page(summary: Summary, actions: _Actions, budgets: pa.Table, statuses: Counter[str], version: str) -> Page:
    totals, sections = summary.totals, []
    if totals.assets:
        sections = [_due(actions, totals), _years(summary), *_budget(budgets, totals), *_cuts(actions, totals)]
    sections += [*_devices(actions), *_availability(actions), *_savings(actions, totals), *_left_out(actions, totals)]
    if summary.notes:
        sections.append(Section("How to read the figures", " ".join(summary.notes)))
    counts = ", ".join(f"{statuses[status]:,} {status}" for status in STATUSES if statuses[status])
    return Page(
        f"maintenance plan as of {totals.today}",
        "What is due, and what will it cost?",
        " ".join(totals.finding()),
        sections,
        summary.warnings,
        f"{counted(statuses.total(), 'asset')}: {counts}",
        version,
    )


def page_of_plan(plan: Plan) -> Page:
    summary = plan._summary
    actions = _Actions(Listing(plan.actions.schema, summary.units), plan.actions.to_batches(), summary.totals)
    return _page(summary, actions, plan.budgets, Counter(plan.actions["status"].to_pylist()), __version__)


def page_of_folder(folder: Path) -> Page:
    manifest = open_output(folder)
    if not manifest.parts:
        raise InputError(f"{folder} holds no sound plan. Run the same plan again.")
    summary, path = saved_summary(manifest), part_path(folder, "actions", 0)
    listing = Listing(pq.read_schema(path.absolute()), summary.units)
    actions = _Actions(listing, batches([path], list(listing.stored_names.values())), summary.totals)
    budgets = pq.read_table(part_path(folder, "budgets", 0).absolute())
    return _page(summary, actions, budgets, manifest.statuses, manifest.versions["wearout"])
