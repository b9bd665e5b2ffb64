"""The finding and sections of a study that searches one input until a condition holds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...run.reading import batches
from ...scenarios.derived import PERCENTILES
from ...scenarios.parameters import Floats
from ...scenarios.several import MODEL
from ...study.break_even import BREAK_EVEN, BREAK_EVEN_STATUS, FROM_THE_START, NOT_REACHED, SEARCH_STATUSES, Until
from ...wording import counted, percent
from ..charts.families import Strand, family
from ..data.names import Names
from ..data.results import Results
from ..data.slices import along, column_of, first_cases, numeric_axes, places_on
from ..shell import Section

_CASES_LISTED = 25
_AXES_CHARTED = 3
_CURVES = 5
_LOW, _MEDIAN, _HIGH = (f"{BREAK_EVEN}_p{rank:02}" for rank in PERCENTILES)
_AT_THE_START, _BEYOND_THE_END = SEARCH_STATUSES[FROM_THE_START], SEARCH_STATUSES[NOT_REACHED]


def _column(results: Results) -> str:
    return _MEDIAN if results.is_sampled else BREAK_EVEN


def _extent(results: Results) -> tuple[float, float, int]:
    """The least and greatest break-even of the cases, and how many have one."""
    low, high, count = math.inf, -math.inf, 0
    for batch in batches(results.paths(results.case_table), [_column(results)]):
        values = batch.column(0).drop_null().to_numpy()
        low, high, count = values.min(initial=low), values.max(initial=high), count + values.size
    return low, high, count


def _lead(results: Results, until: Until) -> str:
    measures, searches = results.measures, results.manifest.searches
    words, condition, (low, high, count) = measures.words(until.name), f'"{until.condition}"', _extent(results)
    start, end = measures.amount(until.name, until.start), measures.amount(until.name, until.end)
    said, noun = [], "sample" if results.is_sampled else "scenario"
    if count:
        cases = results.manifest.rows_done // results.samples
        scope = "" if cases == 1 else f", over {counted(count, 'case' if results.is_sampled else noun)}"
        median = " in the median sample" if results.is_sampled else ""
        said.append(f"{condition} first holds where {words} is {measures.span(until.name, low, high)}{median}{scope}.")
    subject = "It" if said else condition
    if early := searches[_AT_THE_START]:
        said.append(f"{subject} already holds at {start} in {counted(early, noun)}.")
        subject = "It"
    if late := searches[_BEYOND_THE_END]:
        said.append(f"{subject} is not reached by {end} in {counted(late, noun)}.")
    return " ".join(said) or f"{condition} has no break-even."


def _strand(results: Results, until: Until, label: str, x: Floats, rows: list[dict[str, Any]]) -> Strand:
    if results.is_sampled:
        return Strand(label, x, column_of(rows, _MEDIAN), [column_of(rows, _LOW), column_of(rows, _HIGH)])
    early, late = (np.array([row[BREAK_EVEN_STATUS] == end for row in rows], bool) for end in SEARCH_STATUSES[1:])
    above, below = (late, early) if until.end > until.start else (early, late)
    return Strand(label, x, column_of(rows, BREAK_EVEN), above=above, below=below)


def _family_axis(results: Results, across: str) -> str | None:
    """The axis that gets a curve for each of some values: the models, or else the shortest."""
    others = [name for name, values in results.study.axes.items() if name != across and np.unique(values).size > 1]
    return min(others, key=lambda name: (name != MODEL, results.study.axes[name].size), default=None)


def _curve_sections(results: Results, until: Until, names: Names) -> Iterator[Section]:
    measures, axes = results.measures, results.study.axes
    for axis in numeric_axes(results)[:_AXES_CHARTED]:
        if (by := _family_axis(results, axis)) is None:
            strands = [_strand(results, until, "", *along(results, axis))]
        else:
            places = places_on(results, by, results.recipe.rivals if by == MODEL else _CURVES)
            strands = [
                _strand(results, until, names.setting(by, axes[by][place]), *along(results, axis, **{by: place}))
                for place in places
            ]
        values = np.concatenate([strand.y for strand in strands])
        if np.isnan(values).all():
            continue
        across, up = measures.of(axis, axes[axis]), measures.of(until.name, values)
        ends = (_BEYOND_THE_END, f"holds {_AT_THE_START}")
        picture = family(
            across, replace(up, words=f"break-even {up.words}"), strands, ends[:: 1 if until.end > until.start else -1]
        )
        side = "above" if until.end > until.start else "below"
        said = [f'Just {side} a curve, "{until.condition}" holds.', names.of_slice(axis, by or axis)]
        if results.is_sampled:
            said.append(
                "The line is the median sample, and the shading holds 9 samples in 10 where both its edges exist."
            )
        yield Section(f"The break-even against {across.words}", " ".join(said), [picture])


def _case_cells(results: Results, until: Until, row: dict[str, Any]) -> list[str]:
    def amount(name: str, otherwise: str) -> str:
        return otherwise if row[name] is None else results.measures.amount(until.name, row[name])

    if results.is_sampled:
        if row["share_found"] is None:
            return ["no answer", "", "", ""]
        return [*(amount(name, "outside the range") for name in (_MEDIAN, _LOW, _HIGH)), percent(row["share_found"])]
    decision = math.inf if row["status"] == "never" else row.get(results.model.decision)
    there = "" if decision is None else results.measures.decision(decision)
    return [amount(BREAK_EVEN, row[BREAK_EVEN_STATUS] or "no answer"), there]


def _cases_section(results: Results, until: Until, names: Names) -> Iterator[Section]:
    """Each case in a line, unless curves show them better."""
    count = results.manifest.rows // results.samples
    if count > _CASES_LISTED and results.assets == 1 and numeric_axes(results):
        return
    rows, words = first_cases(results, _CASES_LISTED), f"break-even {results.measures.words(until.name)}"
    noun = names.noun if results.assets > 1 and results.cases_per_asset == 1 else "case"
    table = [[noun, words, f"{results.measures.words(results.model.decision)} there"]]
    if results.is_sampled:
        table = [[noun, f"median {words}", "5th percentile", "95th percentile", "samples with one"]]
    for label, row in zip(names.of_cases([row["scenario"] for row in rows]), rows, strict=True):
        table.append([label or "this study", *_case_cells(results, until, row)])
    text = f"These are the first {len(rows)} of {count:,}." if len(rows) < count else ""
    yield Section(f"Each {noun}", text, table=table)


def break_even_findings(results: Results, names: Names) -> tuple[str, list[Section]]:
    until = results.study.until
    assert until
    if _column(results) not in results.manifest.tables[results.case_table]:
        return f"No break-even can be shown, since the study's keep setting left out {BREAK_EVEN}.", []
    return _lead(results, until), [*_curve_sections(results, until, names), *_cases_section(results, until, names)]
