"""The styles of an OpenDocument spreadsheet, as far as they say what a cell's own text cannot."""

import bisect

from .markup import Attributes

_MOST_PARENTS = 20  # so that a loop of them ends


class OdsStyles:
    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._name = ""  # of the style that is being read
        self._elapsed_formats: set[str] = set()
        self._cell_styles: dict[str, Attributes] = {}

    def read(self, element: str, attributes: Attributes) -> None:
        """Take note of an element, if it is part of a style."""
        if element == "style":
            self._name = attributes.get("name", "")
            if attributes.get("family", "table-cell") == "table-cell":
                self._cell_styles[self._name] = attributes
        elif element == "table-properties" and attributes.get("display") == "false":
            self.hidden_tables.add(self._name)
        elif element == "time-style" and attributes.get("truncate-on-overflow") == "false":
            self._elapsed_formats.add(attributes.get("name", ""))

    def is_elapsed(self, name: str) -> bool:
        """Whether a cell style, or the nearest of its parents that has a format, counts hours as [h]:mm does."""
        for _ in range(_MOST_PARENTS):
            style = self._cell_styles.get(name, {})
            if "data-style-name" in style or "parent-style-name" not in style:
                break
            name = style["parent-style-name"]
        return style.get("data-style-name") in self._elapsed_formats


class ColumnStyles:
    """The style that each column of a table gives to its cells, where they and their row name none."""

    def __init__(self) -> None:
        self._starts, self._names = [0], [""]

    def add(self, name: str, columns: int) -> None:
        self._names.insert(-1, name)
        self._starts.append(self._starts[-1] + columns)

    def of(self, column: int) -> str:
        return self._names[bisect.bisect_right(self._starts, column) - 1]
