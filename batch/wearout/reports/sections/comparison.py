"""The finding and sections of a study that compares several models."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...scenarios.several import EXCESS_COST, MODEL
from ...wording import counted, listed, percent
from ..charts.families import Strand, family, winners_map
from ..data.measures import Measure
from ..data.names import Names
from ..data.results import Results
from ..data.slices import along, column_of, first_cases, numeric_axes
from ..data.tally import Tally
from ..data.winners import Winners, winners_of
from ..shell import Section
from .trends import ruler_of

_CASES_LISTED = 25
_AXES_CHARTED = 3
_TIE = "a tie"
_EXCESS = Measure("cost above the cheapest model", is_share=True)


def _lead(winners: Winners, models: tuple[str, ...], noun: str) -> str:
    *wins, ties = winners.wins.tolist()
    total = sum(wins) + ties
    if total == 1 and not ties:
        others = [(name, excess) for name, excess, won in zip(models, winners.worst, wins, strict=True) if not won]
        dearer = [f"{name} costs {percent(excess)} more" for name, excess in others if excess]
        return f"The cheapest model is {models[wins.index(1)]}{': ' if dearer else ''}{listed(dearer)}."
    if total in wins:
        return f"The cheapest model is {models[wins.index(total)]}, in all {counted(total, noun)}."
    counts = [f"{models[place]} in {wins[place]:,}" for place in np.argsort(wins)[::-1] if wins[place]]
    said = [f"Of {counted(total, noun)}, the cheapest model is {listed(counts)}."] if counts else []
    if ties:
        among = f"{ties:,}" if counts else counted(ties, noun)
        said.append(f"In {among}, the cheapest models cost the same, as when acting never pays.")
    if counts and (losers := [name for name, won in zip(models, wins, strict=True) if not won]):
        said.append(f"There is none in which {listed(losers, 'or')} alone is cheapest.")
    return " ".join(said)


def _models_section(results: Results, winners: Winners, models: tuple[str, ...], noun: str) -> Section:
    table = [["model", f"{noun}s in which it alone is cheapest", "mean extra cost", "greatest extra cost"]]
    for name, wins, total, known, worst in zip(
        models, winners.wins, winners.total, winners.known, winners.worst, strict=False
    ):
        table.append([name, f"{wins:,}", *((percent(total / known), percent(worst)) if known else ("", ""))])
    said = ["The extra cost is that of taking this model in place of the cheapest, for the same inputs."]
    if results.is_sampled:
        said.append("Each model counts with its mean cost over the samples, at its one decision for all of them.")
    if (winners.known < winners.wins.sum()).any():
        said.append("Where a model has no answer, the others are compared without it.")
    return Section("The models side by side", " ".join(said), table=table)


def _map_section(results: Results, winners: Winners, models: tuple[str, ...]) -> Iterator[Section]:
    if not winners.plane:
        return
    rulers, total = [ruler_of(results, axis.name, axis.centres) for axis in winners.plane], winners.cells.sum(axis=1)
    said = []
    if (winners.cells.max(axis=1) < total).any():
        said.append("A paler cell has more than one winner over the other settings, and shows the most frequent.")
    if (total == 0).any():
        said.append("A white cell has no answer.")
    title = f"The cheapest model by {listed([ruler.measure.words for ruler in rulers])}"
    yield Section(title, " ".join(said), [winners_map(rulers, winners.cells, [*models, _TIE])])


def _excess_sections(results: Results, names: Names, models: tuple[str, ...]) -> Iterator[Section]:
    for axis in numeric_axes(results)[:_AXES_CHARTED]:
        lines = [along(results, axis, **{MODEL: code}) for code in range(len(models))]
        strands = [
            Strand(name, x, column_of(rows, EXCESS_COST.name)) for name, (x, rows) in zip(models, lines, strict=True)
        ]
        if any(np.isfinite(strand.y).any() for strand in strands):
            across = results.measures.of(axis, results.study.axes[axis])
            picture = family(across, _EXCESS, strands)
            yield Section(f"The extra cost against {across.words}", names.of_slice(axis, MODEL), [picture])


def _case_line(results: Results, rows: list[dict[str, Any]]) -> list[str]:
    """The cheapest model of one case with its decision and cost, and then each model's extra cost."""
    excess = column_of(rows, EXCESS_COST.name)
    extras = ["" if np.isnan(share) else percent(share) for share in excess]
    if (winner := int(winners_of(excess[None])[0])) < 0:
        return ["no answer", "", "", *extras]
    best, prefix = rows[int(np.nanargmin(excess))], "robust_" if results.is_sampled else ""
    decision, cost = best.get(f"{prefix}decision", np.nan), best.get(f"{prefix}cost_rate")
    decided = results.measures.decision(np.inf if decision is None else decision) if cost is not None else ""
    money = "" if cost is None else results.measures.money_rate("cost").number(cost)
    return [_TIE, "", money, *extras] if winner == len(rows) else [best[MODEL], decided, money, *extras]


def _cases_section(results: Results, names: Names, models: tuple[str, ...], noun: str) -> Iterator[Section]:
    """Each case in a line, unless a map shows them better."""
    count = results.manifest.rows // (results.samples * len(models))
    if count > _CASES_LISTED and results.assets == 1:
        return
    rows = first_cases(results, _CASES_LISTED, len(models))
    cases = [rows[first : first + len(models)] for first in range(0, len(rows), len(models))]
    labels = names.of_cases([case[0]["scenario"] for case in cases], MODEL)
    table = [[noun, "cheapest", "its decision", results.measures.money_rate("its cost").title, *models]]
    table += [[label or "this study", *_case_line(results, case)] for label, case in zip(labels, cases, strict=True)]
    first = f" These are the first {len(cases)} of {count:,}." if len(cases) < count else ""
    yield Section(f"Each {noun}", f"Under each model is its extra cost.{first}", table=table)


def comparison_findings(results: Results, tally: Tally, names: Names) -> tuple[str, list[Section]]:
    models = results.model.by_name[MODEL].choices
    if EXCESS_COST.name not in results.manifest.tables[results.case_table]:
        return f"The models cannot be compared here, since the study's keep setting left out {EXCESS_COST.name}.", []
    winners = Winners(results, tally.axes)
    if not winners.wins.any():
        return "No case has a cost by which to compare the models.", []
    noun = names.noun if results.assets > 1 and results.cases_per_asset == len(models) else "case"
    sections = [
        *_map_section(results, winners, models),
        _models_section(results, winners, models, noun),
        *_cases_section(results, names, models, noun),
        *_excess_sections(results, names, models),
    ]
    return _lead(winners, models, noun), sections
