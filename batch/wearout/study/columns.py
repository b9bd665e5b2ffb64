"""Which column of a study's table is which parameter, for each of its models."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, note, warn
from ..models import MODELS
from ..scenarios.lifetimes import FAILURE_FREE_TIME, LIFETIMES
from ..scenarios.model import NO_FAILURE_FREE_TIME
from ..scenarios.parameters import Bools, Floats, Parameter
from ..scenarios.several import members_of
from ..tables.cells.headers import bare, locate, match
from ..tables.cells.units import unit_ratio
from ..tables.read.table import FileSettings, Rows, Table
from ..terms import STUDY_KEYS
from ..wording import first_of
from .cells import RowCodes
from .conversion import Conversion
from .file import StudyFile
from .ignored import warn_of_qualified_headers
from .inputs import Study
from .omissions import ModelInputs
from .passed_through import warn_of_unused
from .unused import holds_numbers
from .variable_columns import with_variables

_MOST_LISTED = 40
_WEIBULL_NAMES = {"shape": ("beta", "β"), "scale": ("eta", "η")}
_GAMMA = ("gamma", "γ")
_BUILT_IN_DECISIONS = {model.decision for model in MODELS.values()}


@dataclass
class ParameterRows:
    """Some checked rows, with each parameter's values in the study's units. Words are codes."""

    rows: Rows
    values: dict[str, Floats]
    blank: dict[str, Bools]


@dataclass
class TableColumns:
    """An open table, and the parameter that each of its matched columns gives to one model."""

    table: Table
    columns: dict[Parameter, int]
    conversion: Conversion

    @property
    def numeric(self) -> list[int]:
        return [column for parameter, column in self.columns.items() if not parameter.choices]

    @property
    def year(self) -> float | None:
        """A year in the unit of the rates. A study with no time_unit has the unit that its headers state, if one."""
        if self.conversion.units.time:
            return self.conversion.units.year
        stated = {p.name: self.table.unit_of(column) for p, column in self.columns.items() if "time" in p.dimension}
        units = [stated["demand_rate"]] if stated.get("demand_rate") else stated.values()
        years = {ratio / unit.multiple for unit in units if unit and (ratio := unit_ratio("years", unit.unit))}
        return float(years.pop()) if len(years) == 1 else None

    def checked(self, required: Collection[str]) -> Iterator[ParameterRows]:
        return (self.check(rows, required) for rows in self.table.rows(self.numeric))

    def check(self, rows: Rows, required: Collection[str]) -> ParameterRows:
        """Read some rows' parameters. A bad cell becomes its row's fault, as does an empty one that is `required`."""
        self.conversion.apply(rows, self.columns)
        for parameter, column in self.columns.items():
            if parameter.choices:
                words, places = rows.words(column)
                rows.numbers[column] = np.array([parameter.code(word) for word in words])[places]
                rows.blank[column] = np.array([not word for word in words])[places]
            wrong = ~parameter.domain.allows(rows.numbers[column])
            if parameter.name not in required:
                wrong &= ~rows.blank[column]
            rows.reject(wrong, column, parameter.requirement)
        values = {parameter.name: rows.numbers[column] for parameter, column in self.columns.items()}
        return ParameterRows(rows, values, {parameter.name: rows.blank[n] for parameter, n in self.columns.items()})


def open_table(file: StudyFile, source: object, expected: Collection[str]) -> Table:
    """Open one of a study's tables, whose header is likely to hold some of the `expected` names."""
    settings = FileSettings(file.setting("sheet"), file.setting("encoding"), file.setting("decimal"), STUDY_KEYS)
    return Table(source, settings, [*file.setting("columns", {}).values(), *expected])


def looked_for(study: Study) -> dict[Parameter, tuple[str, ...]]:
    """The headers of each parameter. A failure-free time is looked for even where it cannot be used, to say so."""
    life = study.constants.get("life", study.axes.get("life", np.zeros(1)))
    weibull_names = _WEIBULL_NAMES if (life == list(LIFETIMES).index("weibull")).all() else {}
    spellings = {}
    own = {p.name for p in study.columns_wanted if p.name not in study.variables}  # a model's beta is not the shape
    lacks_late_start = study.takes_lives and FAILURE_FREE_TIME.name not in own
    for parameter in (*study.columns_wanted, *([FAILURE_FREE_TIME] if lacks_late_start else ())):
        names = (parameter.name, *parameter.headers)
        if parameter.name == "mean_life" and not study.takes_lives:  # beside a P-F interval, it is other models'
            names = names[::-1]
        spellings[parameter] = (*names, *(each for each in weibull_names.get(parameter.name, ()) if each not in own))
    return spellings


def expected_headers(parameters: Iterable[Parameter]) -> list[str]:
    """What a table of some parameters is likely to have in its header."""
    parameters = list(parameters)
    if any(parameter.name == "life" for parameter in parameters):
        parameters.append(FAILURE_FREE_TIME)
    return [name for p in parameters for name in (p.name, *p.headers, *_WEIBULL_NAMES.get(p.name, ()))]


def _third_weibull_parameter(table: Table, found: dict[str, int]) -> int | None:
    """A numeric Gamma beside Beta and Eta."""
    if not all(name in found and bare(table.headers[found[name]]) in names for name, names in _WEIBULL_NAMES.items()):
        return None
    gammas = (n for n, header in enumerate(table.headers) if bare(header) in _GAMMA and n not in found.values())
    return next((column for column in gammas if holds_numbers(table, column)), None)


def find_columns(table: Table, file: StudyFile, spellings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The column of each name that has one: by the study's [columns], or else by its spellings."""
    chosen = {name: header for name, header in file.setting("columns", {}).items() if name in spellings}
    found = match(table.headers, spellings, chosen, table.name, STUDY_KEYS)
    if FAILURE_FREE_TIME.name in spellings.keys() - found.keys() - chosen.keys():
        gamma = _third_weibull_parameter(table, found)
        found |= {} if gamma is None else {FAILURE_FREE_TIME.name: gamma}
    return found


def _one_use_each(columns: dict[Parameter, int], study: Study) -> dict[Parameter, int]:
    """A header such as MTTR may suit two parameters. It goes to the first that the study does not give."""
    by_header = [p for p in columns if p.headers and p.name not in study.setting("columns", {})]
    first = {columns[p]: p for p in sorted(by_header, key=lambda p: p.name in study.given)[::-1]}
    return {p: column for p, column in columns.items() if p not in by_header or first[column] is p}


def warn_of_given_decisions(
    table: Table, columns: Mapping[Parameter, int], study: Study, is_fits: bool = False
) -> None:
    """Warn where a header alone makes a column a formula's decision: an asset's `Age` is not the age to act at.

    The built-in models' names, such as `replacement_age`, can mean only a decision. [columns] cannot point at fits.
    """
    decisions = {member.decision for member in members_of(study.model)} - _BUILT_IN_DECISIONS
    for parameter, column in columns.items():
        name, header = parameter.written, table.headers[column]
        if parameter.name in decisions and (is_fits or parameter.name not in study.setting("columns", {})):
            keep = "move it to the table of assets" if is_fits else f"add {STUDY_KEYS.column(name, header)}"
            warn(
                f"{table.name}: {header!r} is taken as the decision, {name}, so its values are evaluated and not "
                f"optimised. To optimise, add {STUDY_KEYS.column(name, '')}. If it is meant, {keep}."
            )


def columns_of(table: Table, study: Study) -> dict[Parameter, int]:
    """The column of each of a study's inputs that has one."""
    # What [columns] says of an input that the draws give is about their file.
    chosen = {name: h for name, h in study.setting("columns", {}).items() if not (h and name in study.drawn)}
    study, spellings = replace(study, document=study.document | {"columns": chosen}), looked_for(study)
    found = find_columns(table, study, {parameter.name: names for parameter, names in spellings.items()})
    columns = {parameter: found[parameter.name] for parameter in spellings if parameter.name in found}
    warn_of_given_decisions(table, columns, study)
    return with_variables(table, study, _one_use_each(columns, study))


def match_columns(
    table: Table, studies: Sequence[Study], roles: Mapping[str, int | None], codes_of: "RowCodes | None" = None
) -> list[TableColumns]:
    """Match the headers for each model, and tell the user how. `roles` are the columns that give no parameter.

    Where the rows have several models, `codes_of` gives each one's place among the studies.
    """
    matched, unmatched = [], [role for role, column in roles.items() if column is None]
    for study in studies:
        matched.append(columns_of(table, study))
        found = {parameter.name for parameter in matched[-1]}
        unmatched += [p.name for p in looked_for(study) if p.name not in found and p.name not in study.variables]
    every = {parameter: column for columns in matched for parameter, column in columns.items()}
    uses = {n: " or ".join(dict.fromkeys(p.written for p in every if every[p] == n)) for n in every.values()}
    uses |= {column: role for role, column in roles.items() if column is not None}
    _announce(table, uses)

    can_start_late = any(FAILURE_FREE_TIME.name in study.model.by_name for study in studies)
    if FAILURE_FREE_TIME in every and not can_start_late:
        header, name = table.headers[every[FAILURE_FREE_TIME]], FAILURE_FREE_TIME.name
        warn(f"{table.name}: {header!r} is a {name}. {NO_FAILURE_FREE_TIME} Rows that have one are invalid.")
    accepted = accepted_as_unused(table, studies[0], is_strict=studies[0].source("draws") is None)
    for column in accepted & uses.keys():
        header, remedy = table.headers[column], STUDY_KEYS.column(uses[column].partition(" or ")[0], "")
        raise InputError(f"{table.name}: {header!r} is in unused, but is {uses[column]}. If it is not, add {remedy}.")
    spared = {*accepted, *(column for column in roles.values() if column is not None)}
    conversion = Conversion.of(table, every, studies[0].units, spared)
    by_model = [
        ModelInputs(study.model, {*study.given, *(p.name for p in columns)}, set(columns.values()))
        for study, columns in zip(studies, matched, strict=True)
    ]
    warn_of_unused(table, studies, by_model, unmatched, {*spared, *conversion.own_unit_columns.values()}, codes_of)
    for study, columns in zip(studies, matched, strict=True):
        if study.model.is_protective:
            warn_of_qualified_headers(table, columns, study.setting("columns", {}))
    return [TableColumns(table, columns, conversion) for columns in matched]


def accepted_as_unused(table: Table, file: StudyFile, is_strict: bool = False) -> set[int]:
    """The columns that the study lists as `unused`. With `is_strict`, each of those headers must be in this table."""
    columns = set()
    for header in file.setting("unused", []):
        same = {column for column, own in enumerate(table.headers) if own.strip() == header.strip()}
        columns |= same if same or not is_strict else {locate(header, table.headers, table.name)}
    return columns


def _announce(table: Table, uses: Mapping[int, str]) -> None:
    matches = ", ".join(f"{table.headers[column]!r} is {name}" for column, name in sorted(uses.items()))
    passed = [repr(header) for column, header in enumerate(table.headers) if column not in uses]
    others = f" Passed through: {first_of(passed[:_MOST_LISTED], len(passed))}." if passed else ""
    note(f"{table.name}: {matches or 'no column is a parameter'}.{others}")
