"""How a cost rate compares with never acting and with today's practice, in sentences."""

import math

from ..wording import counted, percent, spoken
from .model import Row
from .parameters import Parameter
from .units import Units
from .verdict import Comparison, is_same_time


def less_or_more(compared: Comparison) -> str:
    return "less" if compared.saving > 0 else "more"


def baseline(with_current: int, compared: int, noun: str, inaction: str) -> str:
    """What some things' savings are measured against, when only some of them may give today's practice."""
    if 0 < with_current < compared:
        some = f"{with_current:,} of {counted(compared, noun)}"
        return f"a baseline of today's practice for {some} and {inaction} for the rest"
    return "today's practice" if with_current else inaction


def against_never(row: Row, inaction: str, units: Units) -> list[str]:
    cost, never = row["cost_rate"], row["cost_rate_never"]
    opening = f"That costs {units.cost_rate(cost)}"
    if math.isnan(never):
        return [f"{opening}."]
    if never == math.inf:
        return [f"{opening}, while the cost of {inaction} grows without limit."]
    if never == 0:
        return [f"{opening}, while the cost of {inaction} dwindles to nothing."]
    if cost == never:
        return [f"{opening}, the same as {inaction}."]
    compared = Comparison(cost, never)
    change = f"{percent(abs(compared.share))} {less_or_more(compared)} than {inaction}"
    said = [f"{opening}, {change}, which costs {units.cost_rate(never)}."]
    if row["status"] == "optimal" and cost < never and compared.is_slight:
        said.append(f"The saving is negligible: {inaction} is as good in practice.")
    return said


def against_today(row: Row, decision: Parameter, inaction: str, units: Units) -> list[str]:
    cost, today = row["cost_rate"], row["cost_rate_current"]
    if is_same_time(row["current"], row[decision.name]):
        return ["That is today's practice."]
    if row["current"] == math.inf:
        practice = f"Today's practice of {inaction}"
    else:
        practice = f"Today's {spoken(decision.written)} of {units.duration(row['current'])}"
    if today == math.inf:
        return [f"{practice} costs more and more, without limit."]
    compared = Comparison(cost, today)
    opening, change = f"{practice} costs {units.cost_rate(today)}", units.cost_rate(abs(compared.saving))
    if compared.is_slight:
        return [f"{opening}, so the difference in cost is negligible."]
    if cost > today:
        return [f"{opening}, so the change adds {change}."]
    return [f"{opening}, so the change saves {change} ({percent(compared.share)})."]


def window(row: Row, units: Units, effect: str = "costs at most {} more") -> str:
    end = "up" if row["window_to"] == math.inf else f"to {units.duration(row['window_to'])}"
    return f"Anything from {units.duration(row['window_from'])} {end} {effect.format(percent(row['within']))}."
