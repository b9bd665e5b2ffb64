"""The section on how far the samples agree."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...scenarios.derived import PERCENTILES
from ...scenarios.parameters import Floats
from ...scenarios.verdict import is_slight
from ...study.grid import spread_evenly
from ...uncertainty.limits import FLOOR_RULE, SAFETY_RULE
from ...wording import counted, figure, listed, percent
from ..charts import rows as charts
from ..charts.trends import bands
from ..data.cases import Cases
from ..data.names import Names
from ..data.results import Results
from ..data.slices import moved
from ..data.tally import Tally
from ..shell import Section
from .headline import case_noun, criterion_of
from .trends import ruler_of

_CASES_LISTED = 12
_FEWEST_FOR_BAND = 4
_MOST_IN_BAND = 60

Rows = Sequence[dict[str, Any]]


def _percentiles(rows: Rows, name: str, null: float) -> Floats:
    values = np.array([[row[f"{name}_p{rank:02}"] for row in rows] for rank in PERCENTILES], float)
    return np.where(np.isnan(values), null, values)


def _shown_cases(tally: Tally) -> Cases:
    """The first assets, or else cases from all over the study."""
    cases = tally.sample
    if len(cases) > _CASES_LISTED or tally.top:
        leaders = [np.flatnonzero(cases.scenario == asset.scenario) for asset in tally.top[:_CASES_LISTED]]
        is_one_each = tally.results.cases_per_asset == 1
        if leaders and is_one_each and all(places.size for places in leaders):
            return cases.take(np.concatenate(leaders))
    return cases.take(spread_evenly(len(cases), _CASES_LISTED))


def _along_axis(results: Results, tally: Tally, typical: Cases, name: str) -> Cases:
    """The cases that differ from a typical one only in one input, in its order."""
    starts, own_start = (moved(results, cases.scenario, {name: 0}) for cases in (tally.sample, typical))
    line = tally.sample.take(starts == own_start[0])
    order = np.argsort(results.axis_values(name, line.scenario))
    return line.take(order[spread_evenly(order.size, _MOST_IN_BAND)])


def _band_chart(results: Results, line: Cases, name: str, choice: str) -> Figure | None:
    model, measures, rows = results.model, results.measures, results.rows("summary", line.scenario)
    panels = []
    if not results.decision_is_given:
        decisions = _percentiles(rows, model.decision, math.inf)
        panels.append((measures.of(model.decision, decisions), decisions))
    costs = _percentiles(rows, model.objective, math.nan)
    if not np.isnan(costs).all():
        panels.append((measures.of(model.objective), costs))
    ruler = ruler_of(results, name, results.axis_values(name, line.scenario))
    return bands(ruler, panels, line.advised if choice else None, choice) if panels else None


def _interval_chart(results: Results, cases: Cases, rows: Rows, labels: list[str], choice: str) -> Figure | None:
    name = results.model.objective if results.decision_is_given else results.model.decision
    percentiles = _percentiles(rows, name, math.nan if results.decision_is_given else math.inf)
    if np.isnan(percentiles).all():
        return None
    marked = cases.advised if choice else percentiles[1]
    return charts.intervals(labels, percentiles, marked, results.measures.of(name, percentiles), choice)


def _robust_table(results: Results, cases: Cases, rows: Rows, labels: list[str], noun: str) -> list[list[str]]:
    measures, money = results.measures, results.measures.money_rate("mean cost")

    def unless_slight(amount: float, cost: float) -> str:
        return "negligible" if amount and cost and is_slight(amount / cost) else money.number(amount, 3)

    def saving(rival_cost: float, cost: float) -> str:
        amount = 0 if math.isclose(rival_cost, cost, rel_tol=1e-14) else rival_cost - cost
        return unless_slight(amount, rival_cost) if math.isfinite(rival_cost - cost) else ""

    def knowing(row: dict[str, Any]) -> str:
        worth = row.get("value_of_information")
        return "" if worth is None else unless_slight(worth, row["robust_cost_rate"])

    decisions = [
        "never (acting gains a negligible amount)" if pointless else measures.decision(decision)
        for decision, pointless in zip(cases.decision, cases.pointless, strict=True)
    ]
    columns = {
        noun: labels,
        measures.words(results.model.decision): decisions,
        "samples that say never": [percent(row["share_never"]) if row["share_never"] else "" for row in rows],
        money.title: ["" if math.isnan(cost) else figure(cost * money.factor) for cost in cases.objective],
        measures.money_rate("saving").title: list(map(saving, cases.rival_cost, cases.objective)),
        measures.money_rate("value of knowing").title: list(map(knowing, rows)),
    }
    if results.assets > 1 and results.cases_per_asset == 1:  # their own table has the money
        del columns[money.title], columns[measures.money_rate("saving").title]
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    return [list(shown), *map(list, zip(*shown.values(), strict=True))]


def confidence_section(results: Results, tally: Tally, typical: Cases, names: Names) -> Iterator[Section]:
    if not results.is_sampled:
        return
    cases, noun = _shown_cases(tally), case_noun(results, names)
    rows, labels = results.rows("summary", cases.scenario), [n or "this study" for n in names.of_cases(cases.scenario)]
    has_choice = bool(results.inaction) and not results.decision_is_given
    choice = str(criterion_of(results, tally)) if has_choice else ""
    said = [f"Each {noun} was solved for {counted(results.samples, 'sample')} of the uncertain inputs."]

    numeric = [axis.name for axis in tally.axes if not results.is_word(axis.name)]
    line = _along_axis(results, tally, typical, numeric[0]) if numeric and not tally.top else None
    if line is not None and len(line) >= _FEWEST_FOR_BAND:
        picture = _band_chart(results, line, numeric[0], choice)
        if others := names.settings(typical.scenario[0], numeric[0]):
            said.append(f"The chart is for {listed(others)}.")
        is_partial = has_choice and len(cases) < tally.counts["answered"]
    else:
        picture = _interval_chart(results, cases, rows, labels, choice)
        is_partial = len(cases) < tally.counts["answered"]
    if has_choice and any(row["share_never"] for row in rows):
        said.append("Where the range reaches never, some samples call for no action at all.")
    if results.has_input("target_miss_probability", "target_time_between_misses", "max_miss_probability"):
        said.append(SAFETY_RULE)
    if results.has_downtime and results.has_input("min_availability"):
        said.append(FLOOR_RULE)
    if any(row.get("value_of_information") is not None for row in rows):
        said.append("The value of knowing is the most that better data could save.")
    if is_partial:
        said.append(f"Listed are {len(cases)} of the {counted(tally.counts['answered'], noun)}.")
    table = _robust_table(results, cases, rows, labels, noun) if has_choice else []
    if picture or table:
        yield Section("How sure the answer is", " ".join(said), [picture] if picture else [], table)
