"""The sections on which inputs matter: elasticities, tornadoes, Sobol indices and the value of knowing each."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...run.reading import batches
from ...scenarios.derived import elasticity_name
from ...study.break_even import BREAK_EVEN
from ...study.grid import TABLE
from ...wording import percent
from ..charts import rows as charts
from ..data.results import Results
from ..data.tally import Tally
from ..shell import Section
from .headline import median_of

_PANELS_ACROSS, _MOST_PANELS = 4, 12
_MOST_TORNADOES, _MOST_BARS = 4, 12
_INDICES = ("first_order", "total_order", "total_order_low", "total_order_high")
_SWING = ("output_at_low", "output_at_high", "output_at_middle")

Rows = list[dict[str, Any]]


def elasticity_section(results: Results, tally: Tally) -> Iterator[Section]:
    model, title = results.model, "What a small change in an input does"
    if not results.elasticities:
        return
    medians = dict(zip(results.elasticities, map(median_of, tally.sample.elasticities.T), strict=True))
    outputs = [model.objective] if results.decision_is_given else [model.decision, model.objective]
    outputs, inputs = [BREAK_EVEN] if results.study.until else outputs, list(results.study.inputs)
    slopes = np.array([[medians.get(elasticity_name(output, name), math.nan) for name in inputs] for output in outputs])
    is_known = ~np.isnan(slopes)
    if not is_known.any():
        yield Section(title, "No elasticity exists for these scenarios.")
        return
    sizes = np.nan_to_num(abs(slopes[is_known.any(axis=1)][0]))
    order = [place for place in np.argsort(-sizes, kind="stable") if is_known[:, place].any()]
    words = results.measures.words
    panels = {words(name): row[order] for name, row in zip(outputs, slopes, strict=True) if not np.isnan(row).all()}
    text = "Each bar is an elasticity: the percent change that follows when one input rises by 1%."
    if results.manifest.rows > 1:
        of_what = "cases, of the mean over the samples" if results.is_sampled else "results"
        text += f" It is the median over the {of_what} in which it exists."
    yield Section(title, text, [charts.elasticities([words(inputs[place]) for place in order], panels)])


def _factor(results: Results, name: str) -> str:
    return "which row of the table" if name == TABLE else results.measures.words(name)


def _analysis(results: Results, table: str) -> tuple[Rows, str]:
    """A table's rows, but for those of a decision that was given, and its remarks. An older output may lack it."""
    if table not in results.manifest.analyses:
        return [], ""
    rows = [row for batch in batches(results.paths(table)) for row in batch.to_pylist()]
    if results.decision_is_given:
        rows = [row for row in rows if row.get("output", "").removeprefix("1/") != results.model.decision]
    return rows, " ".join(results.manifest.analyses[table]["remarks"])


def _sobol_section(results: Results) -> tuple[str, Section]:
    title, (rows, remarks) = "What drives the answer", _analysis(results, "sensitivity")
    if not rows:
        return "The answer does not depend on what varies.", Section(title, "", note=remarks)
    factors, panels = list(dict.fromkeys(row["parameter"] for row in rows)), {}
    for output in dict.fromkeys(row["output"] for row in rows):
        own = sorted((row for row in rows if row["output"] == output), key=lambda row: factors.index(row["parameter"]))
        panels[results.measures.words(output.removeprefix("1/"))] = {
            key: np.array([row[key] for row in own], float) for key in _INDICES
        }
    lead = f"The {next(iter(panels))} depends most on {_factor(results, factors[0])}."
    text = "A longer bar is an input that matters more. The black line shows how closely that is known."
    members = {row["parameter"] for row in rows if row["total_order"] is None}
    labels = [f"{'of which ' if name in members else ''}{_factor(results, name)}" for name in factors]
    shown = list(panels.items())
    groups = np.array_split(
        np.arange(min(len(shown), _MOST_PANELS)), -(-min(len(shown), _MOST_PANELS) // _PANELS_ACROSS)
    )
    figures = [charts.sensitivities(labels, dict(shown[place] for place in group)) for group in groups]
    more = f" The sensitivity table has {len(shown) - _MOST_PANELS} more outputs." if shown[_MOST_PANELS:] else ""
    return lead, Section(title, text + more, figures, note=remarks)


def _tornado(results: Results, rows: Rows, answered: set[tuple[str, str]]) -> Figure:
    """The chart of one output. A null decision is never, if its scenario is among those that are `answered`."""
    measures, output = results.measures, rows[0]["output"]

    def value(row: dict[str, Any], key: str) -> float | None:
        is_never = row[key] is None and output == results.model.decision and (row["parameter"], key) in answered
        return math.inf if is_never else row[key]

    def name(row: dict[str, Any]) -> str:
        high = math.inf if row["high"] is None else row["high"]
        return f"{measures.words(row['parameter'])}: {measures.span(row['parameter'], row['low'], high, 3)}"

    values = np.array([[value(row, key) for key in _SWING] for row in rows], float)
    return charts.tornado(list(map(name, rows)), values[:, :2], values[0, 2], measures.of(output, values))


def _tornado_section(results: Results) -> Iterator[Section]:
    (rows, remarks), by_output = _analysis(results, "tornado"), dict[str, Rows]()
    answered = {(row["parameter"], key) for row in rows for key in _SWING if row[key] is not None}
    for row in rows:
        if len({None if row[key] is None else f"{row[key]:.9g}" for key in _SWING}) > 1:
            by_output.setdefault(row["output"], []).append(row)
    if not by_output:
        return
    shown = [own[:_MOST_BARS] for own in by_output.values()][:_MOST_TORNADOES]
    text = (
        "Each input goes from low to high while the others stay at their medians. Low and high are its 5th and 95th "
        "percentiles, or the ends of its range. An input that changes nothing has no bar."
    )
    text += " The tornado table has more." if shown != list(by_output.values()) else ""
    figures = [_tornado(results, own, answered) for own in shown]
    yield Section("How far each input swings the answer", text, figures, note=remarks)


def _information_section(results: Results) -> Iterator[Section]:
    rows, remarks = _analysis(results, "information")
    if not rows:
        return
    title, best, money = "What is worth measuring", rows[0], results.measures.money_rate("saving from knowing it")
    if not best["value_of_information"]:
        yield Section(title, "Knowing any one input alone would not change the decision.", note=remarks)
        return
    words = results.measures.words
    amount = results.study.units.cost_rate(best["value_of_information"], 3)
    text = (
        f"Knowing the true {words(best['parameter'])} before deciding would save {amount} on average, which is "
        f"{percent(best['share'])} of what knowing every input would. Each bar is the most that a measurement can earn."
    )
    values = [row["value_of_information"] * money.factor for row in rows]
    picture = charts.bars(values, [words(row["parameter"]) for row in rows], money.title, digits=3)
    yield Section(title, text, [picture], note=remarks)


def sensitivity_sections(results: Results) -> tuple[str, list[Section]]:
    """A sentence, and the sections of the sensitivity analysis, of which it sums up the first."""
    if not results.manifest.sensitivity:
        return "", []
    lead, indices = _sobol_section(results)
    return lead, [indices, *_tornado_section(results), *_information_section(results)]
