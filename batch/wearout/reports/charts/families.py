"""Charts of several curves or models at once: a family of curves, and a map of which model wins."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib import colors
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...scenarios.parameters import Bools, Floats, Integers
from ..data.measures import Measure
from .drawing import COLOURS, GREY, PALE, canvas, measured
from .trends import MOST_MARKERS, Ruler, label_cells

_MIXED = 0.55  # the strength of a cell's colour where its cases have several winners


@dataclass(frozen=True)
class Strand:
    """One curve of a family. Where it is `above` or `below`, it has no value because it lies beyond the chart."""

    label: str
    x: Floats
    y: Floats
    band: Sequence[Floats] = ()  # its lower and upper edge
    above: Bools = field(default_factory=lambda: np.zeros(0, bool))
    below: Bools = field(default_factory=lambda: np.zeros(0, bool))


def family(across: Measure, up: Measure, strands: Sequence[Strand], beyond: Sequence[str] = ("", "")) -> Figure:
    """Curves over one input. `beyond` words the marks along the top edge and the bottom one."""
    picture, axes = canvas(3.6)
    edges, values = axes.get_xaxis_transform(), list[float]()
    for strand, colour in zip(strands, COLOURS, strict=False):
        x, style = strand.x * across.factor, "-o" if strand.x.size <= MOST_MARKERS else ".-"
        axes.plot(x, strand.y * up.factor, style, color=colour, linewidth=2, markersize=4, label=strand.label)
        if strand.band:
            axes.fill_between(x, *(edge * up.factor for edge in strand.band), color=colour, alpha=0.15, linewidth=0)
        for is_beyond, edge, mark in (strand.above, 1, "^"), (strand.below, 0, "v"):
            places = x[np.flatnonzero(is_beyond)]
            axes.plot(places, np.full(places.size, edge), mark, color=colour, transform=edges, clip_on=False)
        axes.update_datalim(np.column_stack([x, x]), updatey=False)  # even where nothing is drawn
        values += [value * up.factor for curve in (strand.y, *strand.band) for value in curve]
    for side, mark, words in zip(("above", "below"), "^v", beyond, strict=True):
        if any(getattr(strand, side).any() for strand in strands):
            axes.plot([], [], mark, color=GREY, label=words)
    measured(axes.xaxis, across, np.concatenate([strand.x for strand in strands]) * across.factor)
    measured(axes.yaxis, up, values)
    if axes.get_legend_handles_labels()[1]:
        picture.legend(loc="outside upper center", ncols=4)
    return picture


def winners_map(rulers: Sequence[Ruler], counts: Integers, names: Sequence[str]) -> Figure:
    """The usual winner over one axis or two. `counts` has a row per cell, and a column per name: the last for ties."""
    across, *others = rulers
    picture, axes = canvas(min(2.2 + 0.25 * others[0].values.size, 4.6) if others else 1.7)
    palette = colors.to_rgba_array([*COLOURS[: len(names) - 1], PALE])
    most, total = counts.max(axis=1), counts.sum(axis=1)
    cells = palette[counts.argmax(axis=1)]
    cells[:, 3] = np.select([total == 0, most < total], [0, _MIXED], 1)
    axes.imshow(cells.reshape(-1, across.values.size, 4), aspect="auto", origin="lower", interpolation="nearest")
    label_cells(axes, across, *others)
    shown = np.unique(counts.argmax(axis=1)[total > 0])
    patches = [Patch(facecolor=palette[place], label=names[place]) for place in shown]
    picture.legend(handles=patches, loc="outside upper center", ncols=4)
    return picture
