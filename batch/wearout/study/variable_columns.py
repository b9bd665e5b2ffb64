"""The columns of a table that formulas read, and their units."""

from dataclasses import replace

from ..errors import InputError, warn
from ..scenarios.parameters import Parameter
from ..tables.cells.headers import bracketed, header_words
from ..tables.cells.units import known_unit, unit_ratio
from ..tables.read.table import Table
from .conversion import has_other_time_unit
from .inputs import Study
from .variables import ANY_NUMBER, dimension_of


def _in_its_unit(table: Table, column: int, variable: Parameter, study: Study) -> Parameter:
    """The variable, as a time or a rate if its header states a unit. A name such as `outage_hours` keeps its own."""
    header, time_unit = table.headers[column], study.units.time
    stated, named = table.unit_of(column, time_unit), known_unit(variable.name.rpartition("_")[2])
    if time_unit and not stated and not variable.dimension and has_other_time_unit(table, time_unit):
        warn(f"{table.name}: {header!r} is read as it stands. If it is a time, state its unit in its header.")
    if not time_unit or not stated or (ratio := unit_ratio(stated.unit, time_unit)) is None:
        return variable
    if named == stated.unit:
        if ratio != 1 and bracketed(header):
            warn(
                f"{table.name}: {variable.name} is read as it stands, in {named}, though the study is in {time_unit}. "
                "To have it converted, leave the unit out of the name."
            )
        return replace(variable, dimension="")
    return replace(variable, dimension=dimension_of(stated))


def with_variables(table: Table, study: Study, columns: dict[Parameter, int]) -> dict[Parameter, int]:
    """Some matched columns, and those that formulas call by their whole header, as `outage_h` for `Outage (h)`."""
    variables = [parameter for parameter in study.variables.values() if parameter.domain == ANY_NUMBER]
    if not variables:
        return columns
    by_whole_header = {"_".join(header_words(header)): column for column, header in enumerate(table.headers)}
    found = {parameter: column for parameter, column in columns.items() if parameter.domain != ANY_NUMBER}
    matched = {parameter.name: column for parameter, column in columns.items()}
    for variable in variables:
        is_dismissed = variable.name in study.setting("columns", {})
        column = matched.get(variable.name, None if is_dismissed else by_whole_header.get(variable.name))
        if column is None:
            continue
        for other in (parameter.name for parameter, taken in found.items() if taken == column):
            header = table.headers[column]
            raise InputError(
                f"{table.name}: {header!r} is both {other} and {variable.name}. Call it {other} throughout."
            )
        study.variables[variable.name] = variable = _in_its_unit(table, column, variable, study)
        found[variable] = column
    return found
