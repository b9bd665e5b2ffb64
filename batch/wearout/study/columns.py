"""Which column of a study's table is which parameter."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import note, warn
from ..scenarios.lifetimes import LIFETIMES
from ..scenarios.parameters import NOT_NEGATIVE, Domain, Parameter
from ..tables.headers import bare, match, output_names
from ..tables.table import Rows, Settings, Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .file import Study

COVARIANCE = (
    Parameter("var_log_shape", "the variance of the fitted ln(shape)", NOT_NEGATIVE, optional=True),
    Parameter("var_log_scale", "the variance of the fitted ln(scale)", NOT_NEGATIVE, optional=True),
    Parameter("cov_log_shape_scale", "their covariance", Domain("a finite number", -1e308), optional=True),
)
_MOST_LISTED = 40
_WEIBULL_NAMES = {"shape": ("beta", "β"), "scale": ("eta", "η")}


@dataclass
class Reading:
    """An open table, and the parameter that each of its matched columns gives."""

    table: Table
    columns: dict[Parameter, int]

    @property
    def others(self) -> list[int]:
        return sorted(set(range(len(self.table.headers))).difference(self.columns.values()))

    def other_names(self, taken: Collection[str]) -> list[str]:
        return output_names((self.table.headers[n] for n in self.others), taken)

    def checked(self, required: Collection[str]) -> Iterator[Rows]:
        """The rows, with words as codes and a fault for each bad cell."""
        for rows in self.table.rows([column for parameter, column in self.columns.items() if not parameter.choices]):
            for parameter, column in self.columns.items():
                if parameter.choices:
                    _code_words(rows, column, parameter)
                wrong = ~parameter.domain.allows(rows.numbers[column])
                if parameter.name not in required:
                    wrong &= ~rows.blank[column]
                rows.reject(wrong, column, parameter.requirement)
            yield rows


def _code_words(rows: Rows, column: int, parameter: Parameter) -> None:
    texts = rows.cells[column].cast(pa.string()).fill_null("")
    encoded = pc.utf8_trim_whitespace(texts).dictionary_encode()
    words, places = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    rows.numbers[column] = np.array([parameter.code(word) for word in words])[places]
    rows.blank[column] = np.array([not word for word in words])[places]


def open_table(study: Study, source: object, parameters: Sequence[Parameter]) -> Reading:
    """Match the headers, and tell the user how."""
    life = study.constants.get("life", study.axes.get("life", np.zeros(1)))
    is_weibull = (life == list(LIFETIMES).index("weibull")).all()
    spellings = {p.name: (p.name, *(_WEIBULL_NAMES.get(p.name, ()) if is_weibull else ())) for p in parameters}
    chosen = {name: header for name, header in study.setting("columns", {}).items() if name in spellings}
    settings = Settings(study.setting("sheet"), study.setting("encoding"), study.setting("decimal"), STUDY_KEYS)
    table = Table(source, settings, [*chosen.values(), *(name for names in spellings.values() for name in names)])
    found = match(table.headers, spellings, chosen, table.name, STUDY_KEYS)
    reading = Reading(table, {p: found[p.name] for p in parameters if p.name in found})
    _announce(reading, unmatched=spellings.keys() - found.keys() - chosen.keys())
    return reading


def _announce(reading: Reading, unmatched: Collection[str]) -> None:
    name, headers = reading.table.name, reading.table.headers
    matches = ", ".join(f"{headers[column]!r} is {parameter.name}" for parameter, column in reading.columns.items())
    passed = [headers[column] for column in reading.others]
    shown = [repr(header) for header in passed[:_MOST_LISTED]]
    if len(passed) > _MOST_LISTED:
        shown.append(f"{len(passed) - _MOST_LISTED:,} more")
    others = f" Passed through: {listed(shown)}." if passed else ""
    note(f"{name}: {matches or 'no column is a parameter'}.{others}")

    spelt = {bare(parameter): parameter for parameter in unmatched}
    for header in passed:
        for near in difflib.get_close_matches(bare(header), spelt, n=1, cutoff=0.9):
            warn(f"{name}: {header!r} is not used. If it is meant to be, add {STUDY_KEYS.column(spelt[near], header)}.")

    timed = (column for parameter, column in reading.columns.items() if "time" in parameter.dimension)
    units = {unit: headers[column] for column in timed if (unit := reading.table.time_unit(column))}
    if len(units) > 1:
        stated = listed([f"{header!r} is in {unit}" for unit, header in units.items()])
        warn(f"{name}: {stated}. Nothing is converted: all times and rates must share one unit.")
