"""The sections on how the answer follows the axes: slices through a middle scenario, and a map."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...scenarios.parameters import Floats
from ...scenarios.sentences import baseline
from ...wording import listed
from ..charts.drawing import BLUE, GREEN, GREY
from ..charts.trends import SLIGHT, Ruler, Series, against_axis, heat_map
from ..data.focus import Slice, by_effect, middle_scenario, slices_through
from ..data.measures import Measure
from ..data.names import Names
from ..data.results import Results
from ..data.tally import CHARTED, AxisTally, Tally
from ..shell import Section
from .headline import case_noun, unbounded_savings

_FLAT = 1e-9
_MOST_AXES = 8


def ruler_of(results: Results, name: str, values: Floats) -> Ruler:
    parameter = results.study.inputs[name]
    words = [str(parameter.shown(code)) for code in values] if parameter.choices else []
    return Ruler(results.measures.of(name, values), values, words)


def _charted(results: Results, tally: Tally) -> dict[str, Measure]:
    """The answers that are known, the most telling first. A decision that was given is none of them."""
    measures, model, counts = results.measures, results.model, tally.counts
    known, found = {name for name in CHARTED if np.isfinite(getattr(tally.sample, name)).any()}, {}
    if "decision" in known and not results.decision_is_given:
        found["decision"] = measures.of(model.decision, tally.sample.advised)
    if tally.has_savings:
        against = {0: " against never acting", counts["answered"]: " against today"}.get(counts["against_today"], "")
        found["saving"] = Measure(f"saving{against}", is_share=True)
    elif "objective" in known:
        found["objective"] = measures.of(model.objective)
    others = {"exact_pfd": "miss_probability", "availability": "availability", "share_caught": "share_caught"}
    return found | {name: measures.of(output) for name, output in others.items() if name in known}


def _series(tally: Tally, axis: AxisTally, line: Slice, charted: dict[str, Measure]) -> Iterator[Series]:
    limits = {"exact_pfd": np.unique(tally.sample.pfd_target), "availability": np.unique(tally.sample.floor)}
    for name, measure in charted.items():
        low, high = axis.outputs[name].ends
        target = float(limits[name][0]) if name in limits and limits[name].size == 1 else math.nan
        colour = GREEN if name in ("saving", "objective") else BLUE
        series = Series(measure, np.array([low, line[name], high]), colour, target, slight=line["pointless"] == 1)
        yield replace(series, infinite="never") if name == "decision" else series
    idle = axis.outputs["idle"]
    if idle.total.any() and idle.count.max() > 1:
        words = "share that does not pay"
        yield Series(Measure(words, is_share=True), np.tile(idle.mean, (3, 1)), GREY, limits=(-0.05, 1.05))


def _how_to_read(results: Results, tally: Tally, names: Names, scenario: int, axes: list[AxisTally]) -> Iterator[str]:
    noun, counts = case_noun(results, names), tally.counts
    if any(axis.outputs["idle"].count.max() > 1 for axis in axes):
        yield f"Each line moves one input, from a middle {noun}: {names.held(scenario)}."
        yield f"The shading runs from the least to the greatest value over all the {noun}s, and may go off the chart."
        if counts["never"] + counts["pointless"]:
            yield f"Grey is the share of them in which acting never pays, or {SLIGHT}."
    if results.is_sampled:
        yield "Each case counts with its one decision for all the samples, and its means over them."
    if tally.has_savings and 0 < counts["against_today"] < counts["answered"]:
        yield f"Savings are against {baseline(counts['against_today'], counts['answered'], noun, results.inaction)}."
    yield from unbounded_savings(results, tally, names)
    drawn = {axis.name for axis in axes}
    undrawn = [
        results.measures.words(name)
        for name, values in results.study.axes.items()
        if values.size > 1 and name not in drawn
    ]
    if undrawn:
        yield f"There is no chart for {listed(undrawn)}."


def _map_section(
    results: Results, plane: list[AxisTally], cells: Slice, shown: tuple[str, Measure], held: str
) -> Iterator[Section]:
    (name, measure), (across, up) = shown, (ruler_of(results, axis.name, axis.centres) for axis in plane)
    idle = {f"never: {results.inaction} is best": cells["never"] == 1, f"acting {SLIGHT}": cells["pointless"] == 1}
    values = cells[name]
    if np.isfinite(values).all() and np.ptp(values) <= _FLAT * abs(values[0]):
        return  # a map of one colour
    said = [held] if held else []
    said += ["These two inputs move it most."] if len(results.study.axes) > 2 else []
    said += ["A white cell has no answer."] if np.isnan(cells["never"]).any() else []
    title = f"The {measure.words} by {across.measure.words} and {up.measure.words}"
    yield Section(title, " ".join(said), [heat_map(across, up, values, measure, idle)])


def trend_sections(results: Results, tally: Tally, names: Names) -> Iterator[Section]:
    charted = _charted(results, tally)
    if not tally.axes or not charted:
        return
    first = next(iter(charted.items()))
    axes, scenario = by_effect(tally, first[0])[:_MOST_AXES], middle_scenario(tally)
    plane = sorted(axes[:2], key=lambda axis: (results.is_word(axis.name), -axis.centres.size))
    *lines, cells = slices_through(results, scenario, [*([axis] for axis in axes), plane])
    figures = [
        against_axis(ruler_of(results, axis.name, axis.centres), list(_series(tally, axis, line, charted)))
        for axis, line in zip(axes, lines, strict=True)
    ]
    yield Section("How the answer moves", " ".join(_how_to_read(results, tally, names, scenario, axes)), figures)
    if len(plane) == 2:
        held = names.of_slice(*(axis.name for axis in plane), through=scenario)
        yield from _map_section(results, plane, cells, first, held)
