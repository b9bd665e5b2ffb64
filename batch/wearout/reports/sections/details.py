"""The sections that look closely at a few cases: a cost curve, inspection times and allocations."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...scenarios.answer import advice, solve_one
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...study.grid import TABLE, spread_evenly
from ...wording import counted
from ..charts import rows as charts
from ..charts.curves import curve
from ..data.cases import Cases
from ..data.measures import words_for
from ..data.names import Names
from ..data.results import Results
from ..data.tally import Tally
from ..shell import Section
from .headline import case_noun, cheapest_word

_SAMPLES_AVERAGED = 1024
_TIMELINES = 9
_SUBSYSTEMS = 25


def typical_case(results: Results, tally: Tally) -> Cases:
    """The case with the median decision: of the first asset if there is a table, and of the cheapest schedule."""
    cases, stride = tally.sample, results.stride(TABLE)
    preferences = [cases.scenario // stride == asset.scenario // stride for asset in tally.top[:1]]
    if cheapest := cheapest_word(results, tally):
        name, codes, _ = cheapest
        preferences.append(results.axis_values(name, cases.scenario) == codes[0])
    chosen = np.ones(len(cases), bool)
    for preferred in (*preferences, ~cases.idle):
        if (chosen & preferred).any():
            chosen &= preferred
    places = np.flatnonzero(chosen)
    return cases.take(places[np.argsort(cases.decision[places])][[places.size // 2]])


def _for(name: str, text: str) -> str:
    return f"For {name}: {text}" if name else text


def _mean_curve(results: Results, model: CostRateModel, case: Cases, samples: Scenarios, name: str) -> Section:
    """The section on a case's mean curve. One sample's would advertise a decision that only that draw supports."""
    row = solve_one(model, samples.take(np.zeros(1, np.int64)))
    never = model.evaluate(samples, np.array([math.inf]))["cost_rate"].mean()
    row |= {model.decision: float(case.decision[0]), "cost_rate": float(case.objective[0]), "cost_rate_never": never}
    if not math.isnan(case.current[0]):
        row["current"] = float(case.current[0])
    if row["status"] != "evaluated":
        row["status"] = "optimal"
    text = f"the curve is the mean over {counted(samples.rows, 'sample')} of what is uncertain."
    picture = curve(model, samples, row, results.study.units)
    return Section("One case in detail", _for(name, text) if name else text.capitalize(), [picture])


def curve_section(results: Results, case: Cases, names: Names) -> Iterator[Section]:
    if not results.knows_inputs:
        return
    inputs, (name,) = results.case_inputs(int(case.scenario[0]), _SAMPLES_AVERAGED), names.of_cases(case.scenario)
    if not inputs.rows:
        return
    (model, _, scenarios), units = next(results.model.by_member(inputs)), results.study.units
    if scenarios.rows > 1 and isinstance(model, CostRateModel):
        yield _mean_curve(results, model, case, scenarios, name)
        return
    scenario = scenarios.take(np.zeros(1, np.int64))
    row = solve_one(model, scenario)
    figures = [curve(model, scenario, row, units)]
    if results.manifest.rows == 1:  # the finding has said it all
        shown = "PFD" if math.isnan(row[model.objective]) else words_for(model.objective)
        yield Section(f"How the {shown} depends on the {results.measures.words(model.decision)}", "", figures)
        return
    if results.samples > 1:
        name = f"one sample of {name}" if name else "one of the samples"
    yield Section("One scenario in detail", _for(name, advice(model, row, units)), figures)


def _answered_sample(results: Results, table: str, first: float) -> list[dict[str, Any]]:
    """The long table's lines for a case's first sample that has any."""
    for number in range(int(first), int(first) + min(results.samples, _TIMELINES)):
        if lines := results.rows(table, [number]):
            return lines
    return []


def timeline_section(results: Results, tally: Tally, names: Names) -> Iterator[Section]:
    if "inspection_times" not in results.manifest.tables:
        return
    firsts = tally.sample.scenario[spread_evenly(len(tally.sample), _TIMELINES)]
    schedules = {first: _answered_sample(results, "inspection_times", first) for first in firsts}
    times = {first: np.array([line["time"] for line in lines]) for first, lines in schedules.items() if lines}
    if not times:
        return
    said = ["Each mark is an inspection, and the last is at the horizon. The number counts them."]
    if len(times) < tally.counts["answered"]:
        said.append(f"These are {len(times)} of {counted(tally.counts['answered'], case_noun(results, names))}.")
    if results.samples > 1:
        said.append(f"Each line is for one of {counted(results.samples, 'sample')}.")
    measure = results.measures.time("time", [schedule[-1] for schedule in times.values()])
    yield Section(
        "When to inspect", " ".join(said), [charts.timelines(list(times.values()), names.of_cases(times), measure)]
    )


def allocation_section(results: Results, case: Cases, names: Names) -> Iterator[Section]:
    if "allocations" not in results.manifest.tables:
        return
    lines = sorted(_answered_sample(results, "allocations", case.scenario[0]), key=lambda line: -line["allocation"])
    if not lines:
        return
    label = next((name for name, cell in lines[0].items() if isinstance(cell, str)), "")
    shown = lines[:_SUBSYSTEMS]
    labels = [line.get(label) or f"subsystem {line['subsystem']}" for line in shown]
    (name,) = names.of_cases(case.scenario)
    said = [f"For {name}."] if name else []
    if len(shown) < len(lines):
        said.append(f"These are the {len(shown)} largest shares of {len(lines):,}.")
    if results.samples > 1:
        said.append(f"This is one of {counted(results.samples, 'sample')}.")
    picture = charts.bars([line["allocation"] for line in shown], labels, "items to inspect")
    yield Section("Where the effort goes", " ".join(said), [picture])
