"""The look that all charts share."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ..wording import figure

BLUE, ORANGE, GREEN, GREY, PALE = "#1f5f8b", "#c8571b", "#2b7a57", "#5f6b76", "#d9dee3"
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


def as_svg(picture: Figure) -> str:
    text = io.StringIO()
    picture.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]


def spoken(name: str) -> str:
    return " ".join("PM" if word == "pm" else word for word in name.split("_"))


def shortened(label: str, length: int = 44) -> str:
    label = "".join(character if character.isprintable() else " " for character in label)
    return label if len(label) <= length else f"{label[: length - 1]}…"


def is_wide(values: Any) -> bool:
    """Whether values span so much that they need a logarithmic scale."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > 30 * finite.min())


def label(axis: Axis, text: str, values: Any = (), share: bool = False) -> None:
    """Name an axis, and give it the scale and the numerals that suit its values."""
    axis.set_label_text(text)
    if share:
        axis.set_major_formatter(ticker.PercentFormatter(1))
        return
    if is_wide(values):
        getattr(axis.axes, f"set_{axis.axis_name}scale")("log")  # type: ignore[attr-defined]
        axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}" if 1e-4 <= abs(value) < 1e9 else figure(value))
