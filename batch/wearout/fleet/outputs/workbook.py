"""A plan as a workbook to hand on: the totals, then the actions, the forecast by year and the budget curve."""

import datetime
import math
import textwrap
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ...progress import counted_off
from ...tables.write.stream import Stream
from .summary import SOON, Plan, Summary

_WHOLE, _CENTS, _SHARE = "#,##0", "#,##0.00", "0.0%"
_LINE = 110  # characters of a sentence, which runs on over the empty cells beside it
_LARGE_SUM = 100  # for each asset, from which cents are only noise
_ROWS_AT_ONCE = 4096

Line = tuple[str, Any, str]  # a label, a value and its number format


def _sentences(label: str, sentences: list[str]) -> Iterator[Line]:
    for number, line in enumerate(line for sentence in sentences for line in textwrap.wrap(sentence, _LINE)):
        yield "" if number else label, line, ""


def _figures(summary: Summary, money_format: str) -> Iterator[list[Line]]:
    totals = summary.totals

    def money(label: str, amount: float) -> Line:
        unit = f"{totals.currency} a year" if totals.currency else "a year"
        return f"{label} ({unit})", amount if amount < math.inf else "without limit", money_format

    yield [
        money("Cost of the plan", totals.cost),
        money(f"Cost {totals.baseline_label}", totals.cost_current),
        money("Saving", totals.saving),
    ]
    spends = [money("Planned spend", totals.spend)]
    if totals.with_current:
        spends.append(money(f"Planned spend {totals.baseline_label}", totals.spend_current))
    if totals.budget is not None:
        spends += [money("Budget", totals.budget), money("Planned spend of the best plan", totals.spend_wanted)]
    yield spends
    counts = {"Assets in the plan": totals.assets, "Assets left out (invalid or infeasible)": totals.left_out}
    if totals.with_due_date:
        counts["Due now"] = totals.due_now
        counts[f"Due now or within {SOON} days"] = totals.due_now + totals.due_soon
        counts["Due now or within a year"] = totals.due_in_a_year
    counts["With no planned work (never)"] = totals.never
    yield [(label, count, _WHOLE) for label, count in counts.items()]


def _totals_sheet(summary: Summary, money_format: str) -> Stream:
    totals = summary.totals
    blocks: list[list[Line]] = [
        [("Maintenance plan as of", datetime.date.fromisoformat(totals.today), "yyyy-mm-dd")],
        list(_sentences("Finding", totals.finding())),
        list(_sentences("Warnings", summary.warnings)),
        *_figures(summary, money_format),
        list(_sentences("The budget", totals.on_the_budget())),
        list(_sentences("Notes", summary.notes)),
    ]
    lines = [line for block in blocks if block for line in (*block, ("", None, ""))][:-1]
    table = pa.table([pa.array([value]) for _, value, _ in lines], names=[label for label, _, _ in lines])
    return Stream.of(table, {label: number_format for label, _, number_format in lines}, sideways=True)


def sheets(plan: Plan, summary: Summary) -> dict[str, Stream]:
    totals = summary.totals
    typical = min(totals.cost, totals.cost_wanted) / max(totals.assets, 1)
    money = _WHOLE if typical >= _LARGE_SUM else _CENTS
    per_year = ("cost_per_year", "planned_spend_per_year", "cost_per_year_current", "planned_spend_per_year_current")
    formats = dict.fromkeys((*per_year, "saving_per_year", "planned_spend", "failure_spend"), money)
    formats |= {"failure_probability": _SHARE, "planned_actions": _CENTS, "failures": _CENTS}
    actions = counted_off(plan.actions.to_batches(_ROWS_AT_ONCE), len(plan.actions))
    formats |= dict.fromkeys(("miss_probability", "miss_probability_current"), "0.00E+00")
    by_year = pa.Table.from_pylist(summary.by_year)
    return {
        "totals": _totals_sheet(summary, money),
        "actions": Stream(plan.actions.schema, actions, formats, wrapped=("advice", "reason")),
        "forecast": Stream.of(by_year, formats),
        "budgets": Stream.of(plan.budgets, formats),
    }
