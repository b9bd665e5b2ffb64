"""The report: the finding first, then whichever sections the study allows."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files import local_path
from ..fleet.outputs.summary import Plan
from ..run.manifest import Manifest
from ..run.outcome import Outcome, laid_out
from ..tables.write.export import is_single_file
from ..wording import counted
from .data.names import Names
from .data.results import Results
from .data.tally import Tally
from .plan.page import page_of_folder, page_of_plan
from .sections.assets import asset_section
from .sections.break_evens import break_even_findings
from .sections.caveats import formula_sections, never_section, study_section, unanswered_section
from .sections.comparison import comparison_findings
from .sections.confidence import confidence_section
from .sections.details import allocation_section, curve_section, timeline_section, typical_case
from .sections.headline import doubts, finding
from .sections.sensitivity import elasticity_section, sensitivity_sections
from .sections.trends import trend_sections
from .shell import Page, Section, write_page


def _sensitivity(results: Results) -> Iterator[Section]:
    lead, sections = sensitivity_sections(results)
    yield from (replace(section, text=f"{lead} {section.text}") for section in sections[:1])
    yield from sections[1:]


def _answers(results: Results, tally: Tally, names: Names) -> list[Section]:
    typical = typical_case(results, tally)
    sections = [
        *asset_section(results, tally, names),
        *confidence_section(results, tally, typical, names),
        *never_section(results, tally, names),
        *curve_section(results, typical, names),
        *timeline_section(results, tally, names),
        *allocation_section(results, typical, names),
        *_sensitivity(results),
    ]
    return [*sections, *elasticity_section(results, tally), *trend_sections(results, tally, names)]


def _own_question(results: Results, tally: Tally, names: Names) -> tuple[str, str, list[Section]] | None:
    """The title, finding and sections of a study that seeks a break-even, or compares models.

    Their rows are no alternatives of one decision, so nothing that pools them is shown.
    """
    if results.study.until:
        lead, sections = break_even_findings(results, names)
        title = f"At what {results.measures.words(results.study.until.name)} does the answer turn?"
        sections += elasticity_section(results, tally)
    elif results.recipe.rivals:
        title, (lead, sections) = "Which model is cheapest?", comparison_findings(results, tally, names)
    else:
        return None
    return title, lead, [*sections, *_sensitivity(results)]


def compose(results: Results) -> Page:
    manifest, model, version = results.manifest, results.model, results.manifest.versions["wearout"]
    if not manifest.rows_done:
        lead, sections = sensitivity_sections(results)
        if not sections:
            raise InputError(f"{results.folder} holds no results yet.")
        sections += [*formula_sections(results), *study_section(results)]
        return Page(model.name, model.question, lead, sections, doubts(results, None, None), computed_by=version)

    tally, names = Tally(results), Names(results)
    title, lead, sections = model.question, "", []
    if len(tally.sample):
        title, lead, sections = _own_question(results, tally, names) or (title, "", _answers(results, tally, names))
    sections += [*unanswered_section(results, tally, names), *formula_sections(results), *study_section(results)]
    statuses = " · ".join(f"{count:,} {status}" for status, count in manifest.statuses.items())
    counts = f"{counted(manifest.rows_done, 'sample' if results.is_sampled else 'scenario')}: {statuses}"
    if not tally.sample_is_whole:
        counts += f". Medians come from a random sample of {len(tally.sample):,}."
    warnings = doubts(results, tally, names)
    return Page(model.name, title, finding(results, tally, names, lead), sections, warnings, counts, version)


def _page_of(source: str | os.PathLike[str] | Outcome | Plan) -> Page:
    if isinstance(source, Plan):
        return page_of_plan(source)
    if not isinstance(source, Outcome):
        manifest = Manifest.load(folder := local_path(source))
        return page_of_folder(folder) if manifest and manifest.plan is not None else compose(Results.open(folder))
    if source.output and not is_single_file(source.output):
        return _page_of(source.output)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        manifest = laid_out(source, Path(scratch))
        return compose(Results(Path(scratch), manifest, manifest.as_study()))


def report(
    folder: str | os.PathLike[str] | Outcome | Plan,
    output: str | os.PathLike[str] = "report.html",
    *,
    overwrite: bool = False,
) -> Path:
    """Draw an output folder as one HTML page that works offline.

    Parameters
    ----------
    folder: one that `sweep`, `sensitivity` or `plan` wrote, or what `sweep` or `plan` returned, wherever its rows are.
    output: the page to write. An earlier report there is replaced.
    overwrite: whether it may replace any other file.

    Returns
    -------
    The page's path. It gives the finding and the run's warnings, and then whichever tables and charts the study allows.

    Examples
    --------
    >>> import wearout
    >>> pump = {"shape": [2, 3], "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    >>> outcome = wearout.sweep({"model": "age-replacement", "parameters": pump})
    >>> wearout.report(outcome, "pump.html").name
    'pump.html'
    """
    write_page(path := local_path(output), lambda: _page_of(folder), overwrite)
    return path
