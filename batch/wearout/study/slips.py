"""Warning once of each likely slip in a study's constants or its table. An axis may cross them on purpose."""

from collections import Counter

from ..errors import warn
from ..scenarios.columns import Scenarios
from ..scenarios.parameters import Bools, Floats, Integers
from ..wording import counted
from .inputs import Study


def _fixed_values(study: Study) -> dict[str, Floats]:
    return {name: value for name, value in study.fixed.items() if name in study.model.by_name}


class TableSlips:
    """A count of the rows of a table that raise each doubt."""

    def __init__(self, study: Study, name: str) -> None:
        self.model, self.name, self.fixed = study.model, name, _fixed_values(study)
        self.counts = Counter[str]()
        self.first_rows: dict[str, int] = {}

    def add(self, values: dict[str, Floats], blank: dict[str, Bools], row_numbers: Integers) -> None:
        columns = {name: column for name, column in (self.fixed | values).items() if name in self.model.by_name}
        blank = {name: rows for name, rows in blank.items() if name in columns and rows.any()}
        for doubt, raised in self.model.likely_slips(Scenarios(len(row_numbers), columns, blank)).items():
            self.counts[doubt] += int(raised.sum())
            self.first_rows.setdefault(doubt, int(row_numbers[raised.argmax()]))

    def warn(self) -> None:
        for doubt, count in self.counts.items():
            first = f"row {self.first_rows[doubt]:,}"
            others = f" and {counted(count - 1, 'other')}" if count > 1 else ""
            warn(f"{self.name}, {first}{others}: {doubt}")
