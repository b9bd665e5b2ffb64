"""A plan as a workbook to hand on: the totals, the actions, the forecast, the budget curve and two handouts."""

import datetime
import math
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ...progress import counted_off
from ...tables.write.stream import Plotted, SheetChart, Stream
from .handouts import PFD_FORMAT, SHARE_FORMAT, cuts_sheet, due_sheet
from .listings import Listing, budget_cuts, work_due
from .summary import SOON, TALLEST, Plan, Summary, Totals

_WHOLE, _CENTS, _UPTIME = "#,##0", "#,##0.00", "0.000%"
_LINE = 125  # characters of a sentence, which runs on over the empty cells beside it
_LARGE_SUM = 100  # for each asset, from which cents are only noise
_ROWS_AT_ONCE = 4096
_CHART_LINES = 17
_MOST_PRINTED = 10_000  # rows of a handout; the actions have them all
_BLUE, _ORANGE, _GREEN = "#1f5f8b", "#c8571b", "#2b7a57"

Line = tuple[str, Any, str]  # a label, a value and its number format


def _sentences(label: str, sentences: list[str]) -> Iterator[Line]:
    for number, line in enumerate(line for sentence in sentences for line in textwrap.wrap(sentence, _LINE)):
        yield "" if number else label, line, ""


def _yearly(label: str, totals: Totals) -> str:
    return f"{label} ({totals.currency} a year)" if totals.currency else f"{label} (a year)"


def _figures(summary: Summary, money_format: str) -> Iterator[list[Line]]:
    totals = summary.totals

    def money(label: str, amount: float) -> Line:
        return _yearly(label, totals), amount if amount < math.inf else "without limit", money_format

    yield [
        money("Cost of the plan", totals.cost),
        money(f"Cost {totals.baseline_label}", totals.cost_current),
        money("Saving", totals.saving),
    ]
    spends = [money("Planned spend", totals.spend)]
    if totals.with_current:
        spends.append(money(f"Planned spend {totals.baseline_label}", totals.spend_current))
    first_year, unit = summary.by_year[0]["planned_spend"], f" ({totals.currency})" if totals.currency else ""
    year_one = [(f"Planned spend in year 1{unit}", first_year, money_format)]
    if totals.budget is not None:
        spends.append(money("Planned spend of the best plan", totals.spend_wanted))
        year_one.insert(0, money("Budget", totals.budget))
    if totals.budget:
        year_one.append(("Year 1 as a share of the budget", first_year / totals.budget, "0%"))
    yield from (spends, year_one)
    counts = {"Assets in the plan": totals.assets, "Assets left out (invalid or infeasible)": totals.left_out}
    if totals.with_due_date:
        counts["Due now"] = totals.due_now
        counts[f"Due now or within {SOON} days"] = totals.due_now + totals.due_soon
        counts["Due now or within a year"] = totals.due_in_a_year
    counts["With no planned work (never)"] = totals.never
    yield [(label, count, _WHOLE) for label, count in counts.items()]


def _years_chart(summary: Summary, line: int, money_format: str) -> SheetChart:
    totals, tallest = summary.totals, max(year["planned_spend"] + year["failure_spend"] for year in summary.by_year)
    series = [
        Plotted("planned work", "forecast", "year", "planned_spend", "bar", _BLUE),
        Plotted("failures", "forecast", "year", "failure_spend", "bar", _ORANGE),
    ]
    if totals.budget is not None and totals.budget <= TALLEST * tallest:
        series.append(Plotted("budget", "forecast", "year", "budget", "dashes", "#000000"))
    across, up = f"year from {totals.today}", totals.currency or "spend"
    return SheetChart("Expected spend by year", across, up, series, line, money_format)


def _budget_chart(budgets: pa.Table, totals: Totals, line: int, money_format: str) -> SheetChart:
    spend, highest = _yearly("Planned spend", totals), max(budgets["cost_per_year"].drop_null().to_pylist(), default=0)
    series = [Plotted("least cost for the spend", "budgets", "planned_spend_per_year", "cost_per_year", "line", _BLUE)]
    if totals.cost < math.inf:
        series.append(Plotted("this plan", "totals", spend, _yearly("Cost of the plan", totals), "dot", _GREEN))
    most = TALLEST * totals.cost if highest > TALLEST * totals.cost else None
    return SheetChart("What the budget buys", spend, _yearly("Total cost", totals), series, line, money_format, most)


def _first(count: int) -> str:
    return f"the first {_MOST_PRINTED:,}" if count > _MOST_PRINTED else "each"


def _totals_sheet(plan: Plan, summary: Summary, money_format: str, due: int, cuts: int) -> Stream:
    def spaced(*blocks: list[Line]) -> list[Line]:
        return [line for block in blocks if block for line in (*block, ("", None, ""))]

    totals = summary.totals
    opening = spaced(
        [("Maintenance plan as of", datetime.date.fromisoformat(totals.today), "yyyy-mm-dd")],
        list(_sentences("Finding", totals.finding())),
        list(_sentences("Warnings", summary.warnings)),
    )
    figures = spaced(*_figures(summary, money_format))
    figures += [("", None, "")] * (_CHART_LINES - len(figures))  # the charts lie beside these
    on_cuts = [f"{totals.on_the_cuts(cuts)} The sheet budget_cuts lists {_first(cuts)}."] if cuts else []
    on_due = f"The sheet work_due is for printing. Of the assets with planned work, it lists {_first(due)} by date."
    closing = spaced(
        list(_sentences("The budget", [*totals.on_the_budget(), *on_cuts])),
        list(_sentences("Notes", [*summary.notes, on_due])),
    )
    lines = [*opening, *figures, *closing[:-1]]
    table = pa.table([pa.array([value]) for _, value, _ in lines], names=[label for label, _, _ in lines])
    sheet = Stream.of(table, {label: number_format for label, _, number_format in lines}, sideways=True)
    charts = [_years_chart(summary, len(opening), money_format)]
    if len(plan.budgets) > 1:
        charts.append(_budget_chart(plan.budgets, totals, len(opening), money_format))
    return replace(sheet, pages_wide=1, charts=charts)


def sheets(plan: Plan, summary: Summary) -> dict[str, Stream]:
    totals, listing = summary.totals, Listing(plan.actions.schema, summary.units)
    typical = min(totals.cost, totals.cost_wanted) / max(totals.assets, 1)
    money = _WHOLE if typical >= _LARGE_SUM else _CENTS
    per_year = ("cost_per_year", "planned_spend_per_year")
    sums = [name + ending for name in per_year for ending in ("", "_current", "_without_budget")]
    formats = dict.fromkeys((*sums, "saving_per_year", "planned_spend", "failure_spend", "budget"), money)
    formats |= {"failure_probability": SHARE_FORMAT, "planned_actions": _CENTS, "failures": _CENTS}
    formats |= {f"miss_probability{ending}": PFD_FORMAT for ending in ("", "_current", "_without_budget")}
    formats |= {f"availability{ending}": _UPTIME for ending in ("", "_current", "_floor")}
    actions = counted_off(plan.actions.to_batches(_ROWS_AT_ONCE), len(plan.actions))
    budget = {} if totals.budget is None else {"budget": totals.budget}
    by_year = pa.Table.from_pylist([year | budget for year in summary.by_year])
    plain = listing.plain(plan.actions).drop_columns("advice")
    due, cuts = work_due(plain), budget_cuts(plain)
    found = {
        "totals": _totals_sheet(plan, summary, money, len(due), len(cuts)),
        "actions": Stream(plan.actions.schema, actions, formats, wrapped=("advice", "reason"), pages_wide=3),
        "forecast": replace(Stream.of(by_year, formats), pages_wide=1),
        "budgets": replace(Stream.of(plan.budgets, formats), pages_wide=1),
        "work_due": due_sheet(due[:_MOST_PRINTED], listing),
    }
    return found | ({"budget_cuts": cuts_sheet(cuts[:_MOST_PRINTED], listing, totals, money)} if len(cuts) else {})
