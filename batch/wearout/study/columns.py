"""Which column of a study's table is which parameter."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import note, warn
from ..scenarios.derived import reserved_names
from ..scenarios.lifetimes import FAILURE_FREE_TIME, LIFETIMES
from ..scenarios.model import NO_FAILURE_FREE_TIME
from ..scenarios.parameters import NOT_NEGATIVE, Bools, Domain, Floats, Parameter
from ..tables.cells.headers import bare, match, output_names
from ..tables.read.table import FileSettings, Rows, Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .conversion import Conversion
from .file import Study
from .unused import holds_numbers, warn_of_late_starts, warn_of_near_misses

COVARIANCE = (
    Parameter("var_log_shape", "the variance of the fitted ln(shape)", NOT_NEGATIVE, optional=True),
    Parameter("var_log_scale", "the variance of the fitted ln(scale)", NOT_NEGATIVE, optional=True),
    Parameter("cov_log_shape_scale", "their covariance", Domain("a finite number", -1e308), optional=True),
)
_MOST_LISTED = 40
_WEIBULL_NAMES = {"shape": ("beta", "β"), "scale": ("eta", "η")}
_GAMMA = ("gamma", "γ")


@dataclass
class Batch:
    """Some checked rows, with each parameter's values in the study's units. Words are codes."""

    rows: Rows
    values: dict[str, Floats]
    blank: dict[str, Bools]


@dataclass
class TableColumns:
    """An open table, and the parameter that each of its matched columns gives."""

    table: Table
    columns: dict[Parameter, int]
    conversion: Conversion
    unusable_late_start: int | None = None  # a column of failure-free times, which this model cannot heed

    @property
    def others(self) -> list[int]:
        return sorted(set(range(len(self.table.headers))).difference(self.columns.values()))

    def other_names(self, taken: Collection[str]) -> list[str]:
        return output_names((self.table.headers[n] for n in self.others), taken)

    def checked(self, required: Collection[str]) -> Iterator[Batch]:
        numeric = [column for parameter, column in self.columns.items() if not parameter.choices]
        late_start = self.unusable_late_start
        for rows in self.table.rows(numeric if late_start is None else [*numeric, late_start]):
            yield self.check(rows, required)

    def check(self, rows: Rows, required: Collection[str]) -> Batch:
        """Each bad cell becomes its row's fault."""
        self.conversion.apply(rows)
        for parameter, column in self.columns.items():
            if parameter.choices:
                _code_words(rows, column, parameter)
            wrong = ~parameter.domain.allows(rows.numbers[column])
            if parameter.name not in required:
                wrong &= ~rows.blank[column]
            rows.reject(wrong, column, parameter.requirement)
        if (late_start := self.unusable_late_start) is not None:
            starts_late = (rows.numbers[late_start] != 0) & ~rows.blank[late_start]
            rows.reject(starts_late, late_start, "this model cannot use a failure_free_time, so it must be 0")
        values = {parameter.name: rows.numbers[column] for parameter, column in self.columns.items()}
        return Batch(rows, values, {parameter.name: rows.blank[n] for parameter, n in self.columns.items()})


def _code_words(rows: Rows, column: int, parameter: Parameter) -> None:
    texts = rows.cells[column].cast(pa.string()).fill_null("")
    encoded = pc.utf8_trim_whitespace(texts).dictionary_encode()
    words, places = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    rows.numbers[column] = np.array([parameter.code(word) for word in words])[places]
    rows.blank[column] = np.array([not word for word in words])[places]


def spellings_of(study: Study, parameters: Sequence[Parameter]) -> dict[str, tuple[str, ...]]:
    life = study.constants.get("life", study.axes.get("life", np.zeros(1)))
    is_weibull = (life == list(LIFETIMES).index("weibull")).all()
    weibull_names = _WEIBULL_NAMES if is_weibull else {}
    return {p.name: (p.name, *p.headers, *weibull_names.get(p.name, ())) for p in parameters}


def third_weibull_parameter(table: Table, found: dict[str, int]) -> int | None:
    """A numeric Gamma beside Beta and Eta."""
    if not all(name in found and bare(table.headers[found[name]]) in names for name, names in _WEIBULL_NAMES.items()):
        return None
    gammas = (n for n, header in enumerate(table.headers) if bare(header) in _GAMMA and n not in found.values())
    return next((column for column in gammas if holds_numbers(table, column)), None)


def open_table(study: Study, source: object, parameters: Sequence[Parameter]) -> TableColumns:
    """Match the headers, and tell the user how."""
    spellings, late_start = spellings_of(study, parameters), FAILURE_FREE_TIME.name
    can_start_late = late_start in spellings
    if "shape" in spellings:
        spellings.setdefault(late_start, (late_start,))  # also where it cannot be used, so as to say so
    chosen = {name: header for name, header in study.setting("columns", {}).items() if name in spellings}
    settings = FileSettings(study.setting("sheet"), study.setting("encoding"), study.setting("decimal"), STUDY_KEYS)
    table = Table(source, settings, [*chosen.values(), *(name for names in spellings.values() for name in names)])
    found = match(table.headers, spellings, chosen, table.name, STUDY_KEYS)
    if late_start in spellings.keys() - found.keys() - chosen.keys():
        gamma = third_weibull_parameter(table, found)
        found |= {} if gamma is None else {late_start: gamma}

    columns = {parameter: found[parameter.name] for parameter in parameters if parameter.name in found}
    announce(table, columns)
    unusable = None if can_start_late else found.get(late_start)
    if unusable is not None:
        header = table.headers[unusable]
        warn(f"{table.name}: {header!r} is a {late_start}. {NO_FAILURE_FREE_TIME} Rows that have one are invalid.")

    # An earlier result's columns are named after its parameters, but are not meant for them.
    results = reserved_names(study.model, study.model.by_name)
    unused = [n for n, header in enumerate(table.headers) if n not in found.values() and header not in results]
    unmatched = [name for name in spellings if name not in found and name not in chosen]
    warn_of_near_misses(table, unused, unmatched)
    if late_start in unmatched:
        warn_of_late_starts(table, unused, can_start_late)
    return TableColumns(table, columns, Conversion.of(table, columns, study.units), unusable)


def announce(table: Table, columns: dict[Parameter, int]) -> None:
    matches = ", ".join(f"{table.headers[column]!r} is {parameter.name}" for parameter, column in columns.items())
    passed = [header for column, header in enumerate(table.headers) if column not in columns.values()]
    shown = [repr(header) for header in passed[:_MOST_LISTED]]
    if len(passed) > _MOST_LISTED:
        shown.append(f"{len(passed) - _MOST_LISTED:,} more")
    others = f" Passed through: {listed(shown)}." if passed else ""
    note(f"{table.name}: {matches or 'no column is a parameter'}.{others}")
