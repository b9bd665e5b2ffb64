"""The sections that explain: why acting never pays, why rows have no answer, and what the study was."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wearout_kernels.constants import NEVER

from ...models.formula import FormulaModel
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.model import Cause
from ...scenarios.parameters import Floats
from ...scenarios.several import members_of
from ...study.correlations import given_correlations
from ...study.draws import Uncertain
from ...wording import counted, figure, listed, percent, spoken
from ..data.measures import Measures
from ..data.names import Names
from ..data.results import Results
from ..data.tally import Tally
from ..shell import Section
from .headline import case_noun

_MOST_EXPLAINED = 2000
_VALUES_LISTED = 6


def never_causes(results: Results, scenarios: Sequence[float]) -> dict[float, Cause]:
    """Why acting never pays, for those of some scenarios that say so. Without samples, all of them must."""
    model = results.model
    if not len(scenarios) or not isinstance(model, CostRateModel) or not results.knows_inputs:
        return {}
    stored = {"scenario": np.array(scenarios)}  # from which the axes' values follow, without reading anything
    if results.is_sampled or "table" in results.study.document or results.study.formulas:
        stored = results.numbers_at(scenarios)
        stored = {name: column[stored["status"] == NEVER] for name, column in stored.items()}
    if not stored["scenario"].size:
        return {}
    return dict(zip(stored["scenario"].tolist(), model.why_never(results.inputs(stored)), strict=True))


def never_section(results: Results, tally: Tally, names: Names) -> Iterator[Section]:
    count, firsts = tally.counts["never"], tally.sample.scenario[tally.sample.never]
    if not count or (results.manifest.rows == 1 and results.knows_inputs):  # the finding says why
        return
    title, noun = f"Why {results.inaction} is best", case_noun(results, names)
    if not results.knows_inputs:
        yield Section(title, "That cannot be told, since the study's keep setting left out some of the inputs.")
        return
    rows = firsts.size * results.samples
    picks = np.random.default_rng(0).choice(rows, min(rows, _MOST_EXPLAINED), replace=False)
    numbers = firsts[picks // results.samples] + picks % results.samples
    causes = Counter(never_causes(results, numbers.tolist()).values()).most_common()
    explained = sum(times for _, times in causes)
    scope = f"That holds for {counted(count, noun)}{', on average over the samples' if results.is_sampled else ''}"
    if not causes:
        yield Section(title, f"{scope}.")
        return
    opening = f"{scope}. Where a sample says never, it is" if results.is_sampled else f"{scope},"
    is_exact = explained == count and not results.is_sampled
    amounts = [f"{times:,}" if is_exact else percent(times / explained) for _, times in causes]
    note = "" if is_exact else f"This rests on {counted(explained, 'sample' if results.is_sampled else noun)}."
    note = " ".join([*dict.fromkeys(cause.gloss for cause, _ in causes), note]).strip()
    if len(causes) == 1:
        yield Section(title, f"{opening} because {causes[0][0].words}.", note=note)
    else:
        lines = [[cause.words, amount] for (cause, _), amount in zip(causes, amounts, strict=True)]
        table = [["reason", f"{noun}s" if is_exact else "share"], *lines]
        yield Section(title, f"{opening} for one of these reasons.", table=table, note=note)


def unanswered_section(results: Results, tally: Tally, names: Names) -> Iterator[Section]:
    if not tally.unanswered or results.manifest.rows == 1:
        return
    rows, noun = results.rows("results", tally.unanswered), case_noun(results, names)
    labels = names.of_cases(tally.unanswered)
    table = [[noun, "why"], *([name or "this study", row["reason"]] for name, row in zip(labels, rows, strict=True))]
    flagged = {line for line, row in enumerate(rows) if row["status"] == "infeasible"}
    count = tally.counts["unanswered"]
    text = f"These are {len(rows)} of {count:,}. The results' reason column has them all." if len(rows) < count else ""
    yield Section(f"{noun.capitalize()}s with no answer", text, table=table, flagged=flagged)


def _values(measures: Measures, name: str, values: Floats) -> str:
    if values.size > _VALUES_LISTED and not (name in measures.model.by_name and measures.model.by_name[name].choices):
        return f"{values.size:,} values from {measures.span(name, values.min(), values.max())}"
    return listed([measures.amount(name, value, 6) for value in values])


def _distribution(measures: Measures, name: str, uncertain: Uncertain) -> str:
    numbers = uncertain.numbers
    if uncertain.form == "choice":
        return f"uncertain: any of {_values(measures, name, np.unique(numbers))}"
    if uncertain.form == "lognormal":
        return f"uncertain: about {measures.amount(name, numbers[0])} (lognormal, sigma {figure(numbers[1])})"
    if uncertain.form == "normal":
        return f"uncertain: {measures.amount(name, numbers[0])} ± {measures.amount(name, numbers[1])} (normal)"
    likeliest = f", most likely {measures.amount(name, numbers[1])}" if uncertain.form == "triangular" else ""
    return f"uncertain: {measures.span(name, numbers[0], numbers[-1])}{likeliest} ({uncertain.form})"


def _given_as(results: Results, name: str) -> str:
    study, measures = results.study, results.measures
    if name in study.formulas:
        return f"= {study.formulas[name].text}"
    if name in study.drawn:
        return "uncertain: from the draws"
    if name in study.uncertain:
        return _distribution(measures, name, study.uncertain[name])
    if study.until and name == study.until.name:
        return f"from {measures.span(name, study.until.start, study.until.end)}, until {study.until.condition.text}"
    return _values(measures, name, (study.constants | study.axes)[name])


def formula_sections(results: Results) -> Iterator[Section]:
    """The formulas of each model that is the user's own, since no page of the manual gives them."""
    models = members_of(results.model)
    for model in (model for model in models if isinstance(model, FormulaModel)):
        lines = list(map(list, model.definition.texts.items()))
        title = f"The model {model.name}" if len(models) > 1 else "The model"
        yield Section(title, f"The decision is {model.decides.written}.", table=[["name", "formula"], *lines])


def study_section(results: Results) -> Iterator[Section]:
    study, measures = results.study, results.measures
    table = [["input", "value", "meaning"]]
    table += [[measures.words(name), _given_as(results, name), study.inputs[name].help] for name in study.given]
    for pair, correlation in given_correlations(study).items():
        table.append([listed(list(map(measures.words, pair))), figure(correlation), "the correlation of their ranks"])
    table += [[spoken(name), f"= {own.text}", "a column of the results"] for name, own in study.outputs.items()]
    files = {"table": "each row's own inputs", "lives": "the fitted lives", "subsystems": "the subsystems"}
    files["draws"] = "the samples"
    for key, meaning in files.items():
        source = study.source(key)
        if isinstance(source, Path) and source.suffix:  # a table in memory has no name
            table.append([key, source.name, meaning])
    if study.units.year:
        said = ["Money per year takes the equipment to run all year."] if results.inaction else []
    elif study.units.time:
        said = [f"Times are in {study.units.time}."]
    elif study.model.subsystem_parameters:
        said = []
    else:
        said = ["The study names no unit of time, so times and costs are in whatever units its inputs have."]
    if said or len(table) > 1:
        yield Section("The study", " ".join(said), table=table if len(table) > 1 else [])
