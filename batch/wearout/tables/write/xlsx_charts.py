"""A workbook's own charts, which follow its cells."""

from collections.abc import Mapping
from typing import Any

from .stream import Plotted, SheetChart

Ranges = Mapping[tuple[str, str], list[Any]]  # by sheet and column: XlsxWriter's sheet, first cell and last cell

_WIDTH, _HEIGHT, _GAP = 430, 310, 15  # pixels
_FIRST_FREE_COLUMN = 2
_STACKED_BARS = {"type": "column", "subtype": "stacked"}
_CURVES = {"type": "scatter", "subtype": "straight_with_markers"}


def _look(series: Plotted) -> dict[str, Any]:
    fill = {"fill": {"color": series.colour}, "border": {"none": True}}
    if series.mark == "bar":
        return fill | {"gap": 40}
    if series.mark == "dot":
        return {"line": {"none": True}, "marker": {"type": "circle", "size": 10, **fill}}
    dashes = "dash" if series.mark == "dashes" else "solid"
    return {"line": {"color": series.colour, "width": 1.75, "dash_type": dashes}, "marker": {"type": "none"}}


def add_chart(book: Any, sheet: Any, place: int, wanted: SheetChart, ranges: Ranges) -> None:
    has_bars = any(series.mark == "bar" for series in wanted.series)
    chart, over_bars = book.add_chart(_STACKED_BARS if has_bars else _CURVES), book.add_chart({"type": "line"})
    for series in wanted.series:
        cells = {"categories": ranges[series.sheet, series.x], "values": ranges[series.sheet, series.y]}
        own = over_bars if has_bars and series.mark != "bar" else chart
        own.add_series({"name": series.label, **cells, **_look(series)})
    if over_bars.series:
        chart.combine(over_bars)
    axis = {"name_font": {"size": 9, "bold": False}, "num_font": {"size": 9}, "num_format": wanted.number_format}
    grid = {"major_gridlines": {"visible": True, "line": {"color": "#e3e7ea"}}}
    chart.set_title({"name": wanted.title, "name_font": {"size": 11}})
    chart.set_x_axis(axis | {"name": wanted.x_title} | ({"num_format": "0"} if has_bars else {}))
    chart.set_y_axis(axis | grid | {"name": wanted.y_title, "max": wanted.y_most})
    chart.set_legend({"position": "bottom", "font": {"size": 9}})
    chart.set_size({"width": _WIDTH, "height": _HEIGHT})
    sheet.insert_chart(wanted.line, _FIRST_FREE_COLUMN, chart, {"x_offset": _GAP + place * (_WIDTH + _GAP)})
