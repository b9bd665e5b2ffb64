"""The sections on how the answer follows the inputs: along the axes, by elasticities, and by Sobol indices."""

import math
from collections.abc import Iterator

import numpy as np

from ...run.reading import batches
from ...scenarios.derived import elasticity_name
from ...scenarios.parameters import Floats
from ...study.break_even import BREAK_EVEN
from ...study.grid import TABLE
from ...wording import listed
from ..charts import rows as charts
from ..charts.drawing import BLUE, GREEN, GREY
from ..charts.trends import Ruler, Series, against_axis, heat_map
from ..data.measures import Measure, words_for
from ..data.results import Results
from ..data.tally import Spreads, Tally
from ..shell import Section
from .headline import median_of

_FLAT = 1e-9
_PANELS_ACROSS, _MOST_PANELS = 4, 12
_INDICES = ("first_order", "total_order", "total_order_low", "total_order_high")


def ruler_of(results: Results, name: str, values: Floats) -> Ruler:
    parameter = results.study.inputs[name]
    words = [str(parameter.shown(code)) for code in values] if parameter.choices else []
    return Ruler(results.measures.of(name, values), values, words)


def _series(results: Results, tally: Tally, spreads: Spreads) -> list[Series]:
    """The answers that are known, the most telling first. A decision that was given is none of them."""
    measures, model = results.measures, results.model
    known = {name: spread.extents for name, spread in spreads.outputs.items() if spread.count.any()}
    found = []
    if spreads.log_decision.count.any() and not results.decision_is_given:
        decisions = np.exp(spreads.log_decision.extents)
        found.append(Series(measures.of(model.decision, decisions[1]), decisions, BLUE))
    acting = tally.sample.saving[~tally.sample.idle]
    if "saving" in known and not (acting.size and np.isnan(acting).all()):
        against = "today" if tally.counts["against_today"] else "never acting"
        found.append(Series(Measure(f"saving against {against}", is_share=True), known["saving"], GREEN))
    elif "objective" in known:
        found.append(Series(measures.of(model.objective), known["objective"], GREEN))
    if "pfd" in known:
        targets = np.unique(tally.sample.pfd_target)
        target = float(targets[0]) if targets.size == 1 else math.nan
        found.append(Series(measures.of("miss_probability"), known["pfd"], BLUE, target))
    if "share_caught" in known:
        found.append(Series(measures.of("share_caught"), known["share_caught"], BLUE))
    return found


def axes_section(results: Results, tally: Tally) -> Iterator[Section]:
    idle = tally.counts["never"] + tally.counts["pointless"]
    figures = []
    for axis in tally.axes:
        series = _series(results, tally, axis)
        if idle:
            words = "where it hardly or never pays" if tally.counts["pointless"] else "share where it never pays"
            share = Series(Measure(words, is_share=True), np.tile(axis.idle.mean, (3, 1)), GREY, limits=(-0.05, 1.05))
            series = [*series, share]
        if series:
            figures.append(against_axis(ruler_of(results, axis.name, axis.centres), series))
    if not figures:
        return
    said = []
    if tally.counts["answered"] > min(axis.centres.size for axis in tally.axes):
        said.append("The line or dot is the average, and the shading the whole range, over the other settings.")
    if results.is_sampled:
        said.append("Each setting counts with its one decision for all the samples.")
    if idle:
        said.append(f"The {words_for(results.model.decision)} is drawn only where acting pays.")
    drawn = {axis.name for axis in tally.axes}
    undrawn = [words_for(name) for name, values in results.study.axes.items() if values.size > 1 and name not in drawn]
    if undrawn:
        said.append(f"There is no chart for {listed(undrawn)}.")
    yield Section("How the answer moves", " ".join(said), figures)


def map_section(results: Results, tally: Tally) -> Iterator[Section]:
    series = _series(results, tally, tally.cells) if tally.plane else []
    if not series:
        return
    across, up = (ruler_of(results, axis.name, axis.centres) for axis in tally.plane)
    measure, idle = series[0].measure, tally.cells.idle.mean
    if not np.any(idle > 0) and np.ptp(series[0].extents[1]) <= _FLAT * abs(series[0].extents[1][0]):
        return  # a map of one colour
    best = "is best, or as good" if tally.counts["pointless"] else "is best"
    picture = heat_map(across, up, series[0].extents[1], measure, idle, f"never: {results.inaction} {best}")
    said = []
    if tally.cells.idle.count.max() > 1:
        said.append("A cell is the average over the other settings.")
        said += ["It counts as never if most of them are."] if np.nanmax(idle) > 0 else []
    if np.isnan(idle).any():
        said.append("A white cell has no answer.")
    title = f"The {measure.words} by {across.measure.words} and {up.measure.words}"
    yield Section(title, " ".join(said), [picture])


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
    panels = {words_for(name): row[order] for name, row in zip(outputs, slopes, strict=True) if not np.isnan(row).all()}
    text = "Each bar is an elasticity: the percent change that follows when one input rises by 1%."
    if results.manifest.rows > 1:
        text += " It is the median over the results in which it exists."
    yield Section(title, text, [charts.elasticities([words_for(inputs[place]) for place in order], panels)])


def _factor(name: str) -> str:
    return "which row of the table" if name == TABLE else words_for(name)


def sensitivity_finding(results: Results) -> tuple[str, Section] | None:
    """A sentence, and the section that it sums up."""
    if not results.manifest.sensitivity:
        return None
    rows = [row for batch in batches(results.paths("sensitivity")) for row in batch.to_pylist()]
    if results.decision_is_given:
        rows = [row for row in rows if row["output"].removeprefix("1/") != results.model.decision]
    title, remarks = "What drives the answer", " ".join(results.manifest.sensitivity["remarks"])
    if not rows:
        return "The answer does not depend on what varies.", Section(title, "", note=remarks)
    factors, panels = list(dict.fromkeys(row["parameter"] for row in rows)), {}
    for output in dict.fromkeys(row["output"] for row in rows):
        own = sorted((row for row in rows if row["output"] == output), key=lambda row: factors.index(row["parameter"]))
        panels[words_for(output.removeprefix("1/"))] = {
            key: np.array([row[key] for row in own], float) for key in _INDICES
        }
    lead = f"The {next(iter(panels))} depends most on {_factor(factors[0])}."
    text = "A longer bar is an input that matters more. The black line shows how closely that is known."
    members = {row["parameter"] for row in rows if row["total_order"] is None}
    labels, shown = [f"of which {_factor(n)}" if n in members else _factor(n) for n in factors], list(panels.items())
    groups = np.array_split(
        np.arange(min(len(shown), _MOST_PANELS)), -(-min(len(shown), _MOST_PANELS) // _PANELS_ACROSS)
    )
    figures = [charts.sensitivities(labels, dict(shown[place] for place in group)) for group in groups]
    more = f" The sensitivity table has {len(shown) - _MOST_PANELS} more outputs." if shown[_MOST_PANELS:] else ""
    return lead, Section(title, text + more, figures, note=remarks)
