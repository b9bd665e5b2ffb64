"""Warning once of each likely slip in a study's constants or its table, and of each of its models' cautions.

An axis may cross a slip's limit on purpose, so only the cautions look at the inputs that vary.
"""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from ..errors import warn
from ..formulas.links import reached_from
from ..scenarios.columns import Scenarios
from ..scenarios.parameters import Bools, Floats, Integers
from ..scenarios.several import members_of
from ..wording import counted
from .input_formulas import InputFormulas
from .inputs import Study

_MOST_POINTS = 64
_SHARES = np.array([0.05, 0.5, 0.95])  # of an uncertain input, whose far tails are not worth a warning


def _fixed_values(study: Study) -> dict[str, Floats]:
    return {name: value for name, value in study.fixed.items() if name in study.model.by_name}


def _values_taken(study: Study, name: str) -> Floats:
    """The lowest, middle and highest value of an input that varies."""
    if name in study.axes:
        return np.asarray(np.quantile(study.axes[name], [0, 0.5, 1], method="nearest"))
    if name in study.drawn:
        return np.asarray(np.quantile(study.drawn[name], _SHARES, method="nearest"))
    if name in study.uncertain:
        uncertain = study.uncertain[name]
        ends = [min(uncertain.numbers), max(uncertain.numbers)]
        return np.array(ends) if uncertain.form == "choice" else uncertain.quantiles(_SHARES)
    assert study.until
    return np.array([study.until.start, study.until.end])


def _points(study: Study, names: Collection[str]) -> Iterator[dict[str, Floats]]:
    """Combinations of the values of those inputs that vary: every one, or if they are many, some at random."""
    taken = {name: np.unique(_values_taken(study, name)) for name in study.varying if name in names}
    points = list(itertools.islice(itertools.product(*taken.values()), _MOST_POINTS + 1))
    if len(points) > _MOST_POINTS:
        random = np.random.default_rng(0)
        points = [tuple(values[end] for values in taken.values()) for end in (0, -1)]
        points += [tuple(map(random.choice, taken.values())) for _ in range(_MOST_POINTS)]
    return ({name: np.array([value]) for name, value in zip(taken, point, strict=True)} for point in points)


@np.errstate(all="ignore")
def cautions_of(study: Study, own: Scenarios, year: float | None) -> dict[str, Bools]:
    """Each caution that some rows raise, at any value of the inputs that vary. `own` is what a table gives them."""
    found: dict[str, Bools] = {}
    for model in (model for model in members_of(study.model) if model.cautioned):
        read = reached_from(model.cautioned, study.formulas)
        formulas = InputFormulas(study.formulas, study.inputs).only(read)
        fixed = {n: value for n, value in study.fixed.items() if n in study.constants or n not in model.cautioned}
        filled = {n: np.where(own.blank[n], fixed[n], own[n]) for n in fixed if n in own and n in read}
        rows = Scenarios(own.rows, fixed | own.columns, own.blank).changed(**filled)
        for point in _points(study, read):
            for caution, raised in model.cautions(formulas.applied(rows.changed(**point)), year).items():
                if raised.any():
                    found[caution] = found.get(caution, np.zeros(own.rows, bool)) | raised
    return found


class TableSlips:
    """A count of the rows of a table that raise each doubt."""

    def __init__(self, study: Study, name: str, year: float | None) -> None:
        self.study, self.model, self.name, self.fixed = study, study.model, name, _fixed_values(study)
        self.year = year
        self.counts = Counter[str]()
        self.first_rows: dict[str, int] = {}

    def add(self, values: dict[str, Floats], blank: dict[str, Bools], row_numbers: Integers) -> None:
        columns = {name: column for name, column in (self.fixed | values).items() if name in self.model.by_name}
        blank = {name: rows for name, rows in blank.items() if name in columns and rows.any()}
        self._count(self.model.likely_slips(Scenarios(len(row_numbers), columns, blank)), row_numbers)

    def add_cautions(self, values: dict[str, Floats], blank: dict[str, Bools], row_numbers: Integers) -> None:
        """Count some rows' cautions. Their empty cells must not have been filled yet."""
        if cautions := cautions_of(self.study, Scenarios(len(row_numbers), values, blank), self.year):
            has_bad_cell = np.zeros(len(row_numbers), bool)  # such a row gets no answer
            for name, column in values.items():
                has_bad_cell |= np.isnan(column) & ~blank[name]
            cautions = {text: rows & ~has_bad_cell for text, rows in cautions.items()}
            self._count({text: rows for text, rows in cautions.items() if rows.any()}, row_numbers)

    def _count(self, doubts: dict[str, Bools], row_numbers: Integers) -> None:
        for doubt, raised in doubts.items():
            self.counts[doubt] += int(raised.sum())
            self.first_rows.setdefault(doubt, int(row_numbers[raised.argmax()]))

    def warn(self) -> None:
        for doubt, count in self.counts.items():
            first = f"row {self.first_rows[doubt]:,}"
            others = f" and {counted(count - 1, 'other')}" if count > 1 else ""
            warn(f"{self.name}, {first}{others}: {doubt}")
