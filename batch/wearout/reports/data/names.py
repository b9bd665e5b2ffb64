"""What a table's rows are, and what each row and each case is called."""

import re
from collections.abc import Iterable
from typing import Any

from ...scenarios.derived import reserved_names
from ...study.cells import is_only_a_voting
from ...study.grid import TABLE
from ...study.omissions import omission_in
from ...tables.cells.units import stated_unit
from ...wording import listed
from .measures import words_for
from .results import Results
from .slices import middle_case

_IDENTIFYING = {"asset", "device", "equipment", "id", "item", "machine", "name", "ref", "serial", "tag", "unit"}
_NUMBER = re.compile(r"[-+\d.,\s%]*(e[-+]?\d+)?", re.IGNORECASE)
_LEADING_COLUMNS = 3  # further right, a column of words is more likely a note than a name
_INPUTS_NAMED = 3
_ROWS_LOOKED_AT = 200
_NOT_NAMES = ("time_unit", "table_time_unit", "table_reason")


def _is_words(cell: Any) -> bool:
    return isinstance(cell, str) and not _NUMBER.fullmatch(cell)


def _differs(cells: list[Any]) -> bool:
    return any(cell != cells[0] for cell in cells)


def _names_nothing(name: str, cells: list[Any], is_protective: bool) -> bool:
    """Whether a column holds only units that were converted, or only votings that a PFD left out."""
    texts = [str(cell) for cell in cells if cell]
    if name.startswith("table_") and all(stated_unit(text.replace("(s)", "")) for text in texts):
        return True
    return is_protective and all(map(is_only_a_voting, texts))


def _naming_columns(own: dict[str, list[Any]]) -> list[str]:
    """The first two columns of words, or an identifier with the first where they would leave rows alike."""
    identifiers = [
        name for name in own if name.rpartition("_")[2] in _IDENTIFYING or name.startswith(("asset_n", "tag"))
    ]
    likely = [*list(own)[:_LEADING_COLUMNS], *identifiers]
    worded = [name for name in own if name in likely and any(map(_is_words, own[name]))]
    chosen = ([name for name in worded if _differs(own[name])] or worded)[:2]
    names = list(zip(*(own[name] for name in chosen), strict=True))
    if chosen and len(set(names)) == len(names):
        return chosen
    telling = [name for name in identifiers if name not in chosen and _differs(own[name])]
    return [*chosen[:1], telling[0]] if telling else chosen


class Names:
    """The names of a table's rows. One that the table does not name is known by its place and its inputs."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.table = results.case_table
        self.columns: list[str] = []
        self.varying: list[str] = []
        self.are_fits = "log_likelihood" in results.manifest.tables[self.table]
        if "table" in results.study.document:
            self._look_at_table()

    def _look_at_table(self) -> None:
        results = self.results
        start = min(map(int, results.manifest.parts)) * results.manifest.part_rows
        stride = results.stride(TABLE)
        count = min(_ROWS_LOOKED_AT, max(2 * results.manifest.part_rows // stride, 2))
        rows = results.rows(self.table, range(start, start + count * stride, stride))
        cells = {name: [row[name] for row in rows] for name in rows[0]}
        reserved = {*reserved_names(results.model, results.columns), *results.study.added_columns, *_NOT_NAMES}
        reserved |= {name for name in cells if omission_in(name, [results.model])}  # 2oo3 is not what was solved
        reserved |= {name for name in cells if _names_nothing(name, cells[name], results.model.is_protective)}
        self.columns = _naming_columns({name: column for name, column in cells.items() if name not in reserved})
        inputs = [name for name in cells if name in results.study.inputs and name not in results.study.varying]
        if not results.decision_is_given:
            inputs = [name for name in inputs if name != results.model.decision]
        self.varying = [name for name in inputs if _differs(cells[name])][:_INPUTS_NAMED]

    @property
    def noun(self) -> str:
        if not self.columns:
            return "table row"
        if self.are_fits:
            return "group"
        return "device" if self.results.model.is_protective and not self.results.manifest.table_models else "asset"

    def setting(self, name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        amount = self.results.measures.amount(name, value)
        return amount if self.results.is_word(name) else f"{self.results.measures.words(name)} {amount}"

    def _of_row(self, row: dict[str, Any]) -> str:
        cells = {name: row[name] for name in self.columns if row[name] is not None}
        if any(map(_is_words, cells.values())):
            return " · ".join(map(str, cells.values()))
        if cells:
            return " · ".join(f"{words_for(name)} {cell}" for name, cell in cells.items())
        place = f"row {row['scenario'] // self.results.stride(TABLE) + 1:,}"
        settings = [self.setting(name, row[name]) for name in self.varying if row[name] is not None]
        return f"{place} ({', '.join(settings)})" if settings else place

    def of_assets(self, scenarios: Iterable[float]) -> list[str]:
        """The names of the assets of some finished cases, given by their first scenarios."""
        numbers = [int(number) for number in scenarios]
        names = {row["scenario"]: self._of_row(row) for row in self.results.rows(self.table, numbers)}
        return [names[number] for number in numbers]

    def settings(self, scenario: float, *but: str) -> list[str]:
        """Where a scenario lies on each axis, but for some."""
        axes = [name for name, values in self.results.study.axes.items() if values.size > 1 and name not in but]
        return [self.setting(name, float(self.results.axis_values(name, scenario))) for name in axes]

    def held(self, scenario: int, *but: str) -> str:
        """What a slice through a scenario holds still, as it moves along some axes."""
        results, first = self.results, scenario - scenario % self.results.stride(TABLE)
        # Either one names the asset, and an unfinished sweep may lack the other.
        finished = [
            number
            for number in (first, scenario)
            if str(number // results.manifest.part_rows) in results.manifest.parts
        ]
        return listed([*(self.of_assets(finished[:1]) if results.assets > 1 else ()), *self.settings(scenario, *but)])

    def of_slice(self, *but: str, through: int | None = None) -> str:
        """A sentence on that, or nothing if nothing is held. By default the slice is through the middle case."""
        held = self.held(middle_case(self.results) if through is None else through, *but)
        return f"This is for {held}." if held else ""

    def of_cases(self, scenarios: Iterable[float], but: str = "") -> list[str]:
        """The names of some cases: what sets each apart from the others, or nothing if there is only one."""
        numbers = list(scenarios)
        parts = [self.settings(number, but) for number in numbers]
        if self.results.assets > 1 or self.columns:
            parts = [[name, *settings] for name, settings in zip(self.of_assets(numbers), parts, strict=True)]
        return [", ".join(words) for words in parts]
