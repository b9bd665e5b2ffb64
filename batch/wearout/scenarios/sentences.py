"""How a cost rate compares with never acting and with today's practice, in sentences."""

import math

from ..wording import percent, spoken
from .model import Row
from .units import Units

SLIGHT_SAVING = 0.005  # a share of the cost that is far inside the error of any real inputs


def against_never(row: Row, inaction: str, units: Units) -> list[str]:
    cost, never = row["cost_rate"], row["cost_rate_never"]
    opening = f"That costs {units.cost_rate(cost)}"
    if never == math.inf:
        return [f"{opening}, while the cost of {inaction} grows without limit."]
    if never == 0:
        return [f"{opening}, while the cost of {inaction} dwindles to nothing."]
    if cost == never:
        return [f"{opening}, the same as {inaction}."]
    saving = 1 - cost / never
    comparison = f"{percent(abs(saving))} {'less' if saving > 0 else 'more'} than {inaction}"
    said = [f"{opening}, {comparison}, which costs {units.cost_rate(never)}."]
    if row["status"] == "optimal" and 0 < saving < SLIGHT_SAVING:
        said.append(f"The saving is negligible: {inaction} is as good in practice.")
    return said


def against_today(row: Row, decision: str, inaction: str, units: Units) -> list[str]:
    cost, today = row["cost_rate"], row["cost_rate_current"]
    if row["current"] == row[decision]:
        return ["That is today's practice."]
    if row["current"] == math.inf:
        practice = f"Today's practice of {inaction}"
    else:
        practice = f"Today's {spoken(decision)} of {units.duration(row['current'])}"
    if today == math.inf:
        return [f"{practice} costs more and more, without limit."]
    opening, change = f"{practice} costs {units.cost_rate(today)}", units.cost_rate(abs(today - cost))
    if abs(today - cost) <= SLIGHT_SAVING * today:
        return [f"{opening}, so the difference in cost is negligible."]
    if cost > today:
        return [f"{opening}, so the change adds {change}."]
    return [f"{opening}, so the change saves {change} ({percent(1 - cost / today)})."]


def window(row: Row, units: Units) -> str:
    end = "up" if row["window_to"] == math.inf else f"to {units.duration(row['window_to'])}"
    return f"Anything from {units.duration(row['window_from'])} {end} costs at most {percent(row['within'])} more."
