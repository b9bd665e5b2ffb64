"""The report: the finding first, then whichever charts the study allows."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import local_path
from ..run.manifest import Manifest
from ..run.reading import batches
from ..scenarios.answer import advice, solve_one
from ..study.grid import TABLE
from ..wording import counted, figure, percent
from . import charts
from .curves import curve
from .drawing import spoken
from .plan_page import plan_page
from .results import Results
from .shell import Page, Section, write_page
from .tally import SAMPLE_ROWS, Tally, count_up


def _span(low: float, high: float) -> str:
    ends = ["never" if end == math.inf else figure(end) for end in (low, high)]
    return " to ".join(dict.fromkeys(ends))


def _rival(results: Results, against_today: bool) -> str:
    return "today's practice" if against_today else getattr(results.model, "inaction", "")


def _typical_row(results: Results, tally: Tally) -> dict[str, Any]:
    """The scenario with the median decision, among those of the top asset if there are assets."""
    numbers, decisions = tally.sample["scenario"], tally.sample["decision"]
    if tally.top:
        own = numbers // results.stride(TABLE) == tally.top[0].scenario // results.stride(TABLE)
        numbers, decisions = (
            (numbers[own], decisions[own]) if own.any() else (np.array([tally.top[0].scenario]), np.zeros(1))
        )
    return results.rows("results", [numbers[np.argsort(decisions)[np.isfinite(decisions).sum() // 2]]])[0]


def _finding(results: Results, tally: Tally) -> str:
    model, statuses, rows = results.model, results.manifest.statuses, results.manifest.rows_done
    among = counted(rows, "asset" if results.assets == results.manifest.rows else "scenario")
    among += f" of {results.assets:,} assets" * (1 < results.assets < results.manifest.rows)
    ends = results.manifest.decision_range
    if not ends:
        return f"Across {among}, acting never pays: {_rival(results, False)} is best."
    acts = np.isfinite(tally.sample["decision"])
    benefits = tally.sample["benefit"][np.isfinite(tally.sample["benefit"]) & acts]
    if model.subsystem_parameters and benefits.size:
        reached = f"{figure(benefits.min(), 6)} to {figure(benefits.max(), 6)}"
        return f"Across {among}, inspecting {_span(*ends)} items gives a reliability of {reached}."
    name = f"{'number of ' * (model.decision == 'inspections')}{spoken(model.decision)}"
    finding = f"the {'given' if statuses['evaluated'] else 'best'} {name} is {_span(*ends)}"
    if acts.any() and ends[0] < ends[1]:
        finding += f" (median {figure(np.median(tally.sample['decision'][acts]))})"
    if benefits.size and tally.benefit.startswith("saving"):
        rival = _rival(results, tally.benefit != "saving")
        finding += f", and the median saving against {rival} is {percent(np.median(benefits))}"
    elif benefits.size:
        finding += f", with a median {spoken(tally.benefit)} of {figure(np.median(benefits))}"
    if statuses["never"]:
        return f"In {statuses['never']:,} out of {among}, {_rival(results, False)} is best. In the rest, {finding}."
    return f"Across {among}, {finding}."


def _assets(results: Results, tally: Tally) -> Iterator[Section]:
    top = [asset for asset in tally.top if asset.stake > 0]
    if not top:
        return
    names = [results.asset_name(row) for row in results.rows("results", [asset.scenario for asset in top])]
    averaged = " Each figure is a mean over the asset's scenarios." * (results.stride(TABLE) > 1)
    if len(tally.stake) > 1:
        title, measure = "Assets with the most to gain", "saving per unit time"
        rival = _rival(results, tally.stake[0] == "cost_rate_current")
        total = f"{figure(tally.total_stake)} per unit time"
        text = f"Against {rival}, all {results.assets:,} together save {total}.{averaged}"
    else:
        measure = spoken(tally.stake[0])
        title, text = f"Assets with the highest {measure}", f"The first {len(top)} of {results.assets:,}.{averaged}"
    lines = [
        [name, _span(asset.shortest, asset.longest), figure(asset.stake)]
        for name, asset in zip(names, top, strict=True)
    ]
    table = [["asset", spoken(results.model.decision), measure], *lines]
    yield Section(title, text, [charts.bars([asset.stake for asset in top], names, measure)], table)


def _one_scenario(results: Results, row: dict[str, Any]) -> Iterator[Section]:
    if scenario := results.scenario(row):
        solved, case = solve_one(results.model, scenario), results.describe(row, drawn=True)
        text = f"{f'For {case}: ' if case else ''}{advice(results.model, solved)}"
        yield Section("One scenario in detail", text, [curve(results.model, scenario, solved)])


def _long_tables(results: Results, tally: Tally, typical: dict[str, Any]) -> Iterator[Section]:
    if "inspection_times" in results.manifest.tables:
        numbers = tally.sample["scenario"]
        rows = results.rows("results", np.unique(numbers[np.linspace(0, numbers.size - 1, 9).astype(int)]))
        times = [[line["time"] for line in results.rows("inspection_times", [row["scenario"]])] for row in rows]
        picture = charts.timelines(list(map(np.array, times)), [results.describe(row, drawn=True) for row in rows])
        yield Section(
            "When to inspect",
            "Each mark is an inspection, and the last is at the horizon. The number counts them.",
            [picture],
        )
    if "allocations" in results.manifest.tables:
        lines = sorted(results.rows("allocations", [typical["scenario"]]), key=lambda line: -line["allocation"])
        label = [name for name in lines[0] if isinstance(lines[0][name], str)][:1]
        names = [line[label[0]] if label else f"subsystem {line['subsystem']}" for line in lines[:25]]
        case = results.describe(typical, drawn=True) or "this study"
        picture = charts.bars([line["allocation"] for line in lines[:25]], names, "items to inspect")
        yield Section("Where the effort goes", f"For {case}{': the 25 largest shares' * (len(lines) > 25)}.", [picture])


def _grid(results: Results, tally: Tally) -> Iterator[Section]:
    model = results.model
    if tally.axes:
        others = results.manifest.rows > tally.axes[0].centres.size
        text = "The line is the average, and the shading the whole range, over everything else that varies." * others
        if others and results.manifest.statuses["never"]:
            text += f" The {spoken(model.decision)} counts only the scenarios in which acting pays."
        yield Section(
            "How the answer moves", text, [charts.against_axis(model, axis, tally.benefit) for axis in tally.axes]
        )
    if tally.plane and model.decision in results.columns:
        across, up = (spoken(axis.name) for axis in tally.plane)
        merged = results.manifest.rows > tally.never.count.size
        text = "A cell is the average of its scenarios, and counts as never if most of them are." * merged
        yield Section(f"The {spoken(model.decision)} by {across} and {up}", text, [charts.heat_map(model, tally)])


def _uncertainty(results: Results, tally: Tally) -> Iterator[Section]:
    if "summary" not in results.manifest.tables:
        return
    model, axis = results.model, tally.axes[0] if tally.axes else None
    if axis and axis.centres.size > 3 and not tally.top and not model.by_name[axis.name].choices:
        places = np.unique(axis.bin_of, return_index=True)[1]
        rows = results.rows("summary", places * results.stride(axis.name))
        picture = charts.bands(model, rows, axis.name) if rows else None
    else:
        firsts = [asset.scenario for asset in tally.top] or range(0, results.manifest.rows, results.samples)[:12]
        rows = results.rows("summary", firsts)
        picture = charts.intervals(model, rows, [results.describe(row) for row in rows]) if rows else None
    if picture:
        text, table = f"Each case has {results.samples:,} samples of the uncertain inputs.", []
        if rows[0].get("robust_cost_rate") is not None:
            text += " The table gives the one choice that is best on average, and what knowing the inputs would save."
            table = [["case", spoken(model.decision), "cost per unit time", "value of knowing"]]
            for row in (row for row in rows[:: -(-len(rows) // 12)] if row["robust_cost_rate"] is not None):
                choice = "never" if row["robust_decision"] is None else figure(row["robust_decision"])
                costs = figure(row["robust_cost_rate"]), figure(row["value_of_information"], 2)
                table.append([results.describe(row) or "this study", choice, *costs])
        yield Section("How sure the answer is", text, [picture], table)


def _sensitivity(results: Results) -> Iterator[Section]:
    details = results.manifest.sensitivity
    if details and (rows := [row for batch in batches(results.paths("sensitivity")) for row in batch.to_pylist()]):
        lead = f"The {spoken(rows[0]['output'].removeprefix('1/'))} depends most on {spoken(rows[0]['parameter'])}."
        yield Section("What drives the answer", " ".join([lead, *details["remarks"]]), [charts.sensitivities(rows)])


def _inputs(results: Results, sampled: bool) -> Section:
    study, lines = results.study, [["input", "value"]]
    for name in study.given:
        parameter = study.model.by_name[name]
        if name in study.uncertain:
            values, form = np.array(study.uncertain[name].numbers), f"{study.uncertain[name].form}: "
        else:
            values, form = (study.constants | study.axes)[name], ""
        shown = [word if isinstance(word, str) else figure(word, 6) for word in map(parameter.shown, values[:7])]
        many = f"{values.size:,} values from {figure(values.min())} to {figure(values.max())}"
        lines.append([spoken(name), form + (many if values.size > 6 else ", ".join(shown))])
    lines += [[key, Path(name).name] for key in ("table", "subsystems") if isinstance(name := study.setting(key), str)]
    text = (
        "Times and costs are in the units of the inputs." + " Medians come from a random sample of the rows." * sampled
    )
    return Section("The study", text, table=lines)


def _compose(results: Results) -> tuple[str, list[Section]]:
    manifest = results.manifest
    if not manifest.rows_done:
        sections = list(_sensitivity(results))
        if not sections:
            raise InputError(f"{results.folder} holds no results yet.")
        return sections[0].text.partition(". ")[0] + ".", [*sections, _inputs(results, False)]
    tally = count_up(results)
    inputs = _inputs(results, manifest.rows_done > SAMPLE_ROWS)
    if not tally.sample["scenario"].size:
        return f"Hardly any scenario has an answer: {manifest.first_reason}.", [inputs]
    typical = _typical_row(results, tally)
    detail = list(_one_scenario(results, typical))
    sections = [*_assets(results, tally), *detail, *_long_tables(results, tally, typical), *_sensitivity(results)]
    sections += [*_uncertainty(results, tally), *_grid(results, tally), inputs]
    return detail[0].text if detail and manifest.rows == 1 else _finding(results, tally), sections


def _page(results: Results) -> Page:
    manifest, model = results.manifest, results.model
    finding, sections = _compose(results)
    warnings = list(manifest.warnings)
    if manifest.rows_done < manifest.rows:
        warnings.append(f"The sweep is unfinished: this covers {manifest.rows_done:,} of {manifest.rows:,} scenarios.")
    if manifest.first_reason:
        warnings.append(f"Some scenarios have no answer, and are left out below. The first: {manifest.first_reason}.")
    counts = " · ".join(f"{count:,} {status}" for status, count in manifest.statuses.items())
    return Page(model.name, model.question, finding, sections, warnings, counts, manifest.versions["wearout"])


def report(
    folder: str | os.PathLike[str], output: str | os.PathLike[str] = "report.html", *, overwrite: bool = False
) -> Path:
    """Draw an output folder as one page that works offline."""
    source, path = local_path(folder), local_path(output)
    manifest = Manifest.load(source)
    if manifest and manifest.plan is not None:
        write_page(path, lambda: plan_page(source), overwrite)
        return path
    results = Results.open(source)
    write_page(path, lambda: _page(results), overwrite)
    return path
