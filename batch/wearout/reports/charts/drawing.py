"""The look that all charts share."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...files import drafted
from ...replacing import PLOT_SIGNATURE
from ...scenarios.parameters import Floats
from ...wording import figure
from ..data.measures import Measure
from .ticks import RoomyTicks

BLUE, ORANGE, GREEN, GREY, PALE = "#1f5f8b", "#c8571b", "#2b7a57", "#5f6b76", "#d9dee3"
LIGHT_BLUE = "#9fc0d8"
COLOURS = (BLUE, ORANGE, GREEN, "#8a4f9e", "#b8960c", "#3aa0b5", "#a33d5c")
_WIDE = 30  # the ratio of the greatest value to the least from which a scale is logarithmic
_FLAT = 1e-9
_TITLE_WIDTH = 30  # characters that fit along the side of a small panel
_STYLE: Any = {
    "font.size": 10,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a user's $ stays a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "wearout",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eceff2",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Our style over matplotlib's defaults. The user's own settings, such as text.usetex, could break a chart."""
    defaults: Any = {name: value for name, value in dict.items(matplotlib.rcParamsDefault) if name != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser supplies the fonts
        yield


def canvas(height: float = 3.2, panels: int = 1, **options: Any) -> tuple[Figure, Any]:
    picture = Figure(figsize=(9, height))
    return picture, picture.subplots(1, panels, **options)


def notebook_axes(given: Axes | None) -> Axes:
    """The user's axes, or those of a new figure that a notebook will show."""
    if given is not None:
        return given
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def as_svg(picture: Figure) -> str:
    text = io.StringIO()
    picture.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]


def save_picture(picture: Figure, path: Path) -> None:
    with drafted(path) as draft:
        picture.savefig(draft, format=path.suffix.lower()[1:], dpi=150, metadata={"Description": PLOT_SIGNATURE})


def shortened(label: str, length: int = 44) -> str:
    label = "".join(character if character.isprintable() else " " for character in label)
    return label if len(label) <= length else f"{label[: length - 1]}…"


def is_wide(values: ArrayLike) -> bool:
    """Whether values span so much that they need a logarithmic scale."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > _WIDE * finite.min())


def _as_number(value: float) -> str:
    return f"{value:,.10g}" if 1e-4 <= abs(value) < 1e9 else figure(value)


def _as_percent(share: float) -> str:
    return f"{_as_number(round(100 * share, 10) + 0.0)}%"


def numerals(axis: Axis, share: bool = False, whole: bool = False) -> None:
    """Give an axis ticks that suit its scale and do not collide."""
    spell = _as_percent if share else _as_number
    axis.set_major_locator(RoomyTicks(spell, axis.get_scale() == "log", whole))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: spell(value))


def label(axis: Axis, text: str, values: ArrayLike = (), share: bool = False, whole: bool = False) -> None:
    """Name an axis, and give it the scale and the numerals that suit its values."""
    axis.set_label_text(text)
    axes, name = axis.axes, "x" if axis is axis.axes.xaxis else "y"
    finite = np.asarray(values, float)[np.isfinite(values)]
    if is_wide(finite) and not share:
        axes.set(**{f"{name}scale": "log"})
    elif finite.size and whole and np.ptp(finite) < 2:
        axes.set(**{f"{name}lim": (max(np.floor(finite.min()) - 1, 0), np.ceil(finite.max()) + 1)})
    elif finite.size and finite.min() > 0 and np.ptp(finite) < _FLAT * finite.max():
        axes.set(**{f"{name}lim": (0, 1.25 * finite.max())})  # rather than magnify rounding into a trend
    numerals(axis, share, whole)


def measured(axis: Axis, measure: Measure, values: ArrayLike = ()) -> None:
    """Name and scale an axis for a measure. The `values` are already in the measure's unit."""
    title = measure.title if axis is axis.axes.xaxis else textwrap.fill(measure.title, _TITLE_WIDTH)
    label(axis, title, values, measure.is_share, measure.is_whole)


def mark_never(axes: Axes, places: Floats, text: str, colour: str = ORANGE) -> None:
    """Mark decisions of never along the top edge, since they are beyond any that the chart holds."""
    if places.size:
        along_top = axes.get_xaxis_transform()
        axes.plot(places, np.ones(places.size), "^", color=colour, transform=along_top, clip_on=False, label=text)
        axes.update_datalim(np.column_stack([places, places]), updatey=False)


def shared_legend(picture: Figure, place: Any) -> None:
    """One legend for all the panels, in place of their own."""
    entries: dict[str, Any] = {}
    for axes in picture.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if legend := axes.get_legend():
            legend.remove()
    if entries:
        picture.legend(entries.values(), entries.keys(), loc=place, ncols=3, columnspacing=1.2)


def keep_plain(axes: Axes) -> None:
    """Keep a chart's labels plain text. Outside our own style, a $ or a % could be taken for TeX."""
    legend = axes.get_legend()
    for text in (axes.xaxis.label, axes.yaxis.label, *([legend.get_title(), *legend.get_texts()] if legend else ())):
        text.set(parse_math=False, usetex=False)
