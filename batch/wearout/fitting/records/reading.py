"""From a user's records to the lives of each fit, in the unit wanted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, note, warn
from ...scenarios.parameters import Floats
from ...tables.cells.units import known_unit, unit_ratio
from ...wording import counted
from .ages import read_ages, read_inspections, read_intervals, read_service_dates
from .doubts.survey import account_for_columns
from .groups import Groups, Samples, combined, group_rows, samples_of
from .histories import read_dated_history, read_running_totals
from .options import RecordOptions
from .records import Observed, Records, Standing
from .roles import Form
from .sheet import Column


@dataclass(frozen=True)
class Reading:
    records: Records
    groups: Groups
    observed: Observed
    samples: Samples
    unit: str | None


def _observe(records: Records, groups: Groups) -> Observed:
    match records.form:
        case Form.AGES:
            return read_ages(records)
        case Form.INTERVALS:
            return read_intervals(records)
        case Form.INSPECTED_ONCE:
            return read_inspections(records)
        case Form.SERVICE_DATES:
            return read_service_dates(records)
        case Form.RUNNING_TOTALS:
            return read_running_totals(records, groups)
        case Form.DATED_HISTORY:
            return read_dated_history(records, groups)


def _names_units(column: Column) -> bool:
    """Without a header to say so, a single letter is likely to be something else, and `daily` a schedule."""
    if column.holds_numbers or not column.has_few_values:
        return False
    values = [value for value in column.values if value]
    if not values or not all(map(known_unit, values)):
        return False
    return column.says.of_units or all(value.lower().endswith("s") and len(value) > 1 for value in values)


def _column_of_units(records: Records) -> Column | None:
    return None if records.unit else next(filter(_names_units, records.unused), None)


def _ratio(records: Records, stated: str, wanted: str) -> float:
    if (ratio := unit_ratio(stated, wanted)) is None:
        raise InputError(f"{records.name}: ages in {stated} cannot be converted to {wanted}.")
    return float(ratio)


def _conversion(records: Records, groups: Groups) -> tuple[str | None, Floats | None]:
    """The unit of the fits, and what each row's ages must be multiplied by, if anything."""
    asked, stated = records.options.time_unit, records.unit
    wanted = (known_unit(asked) or asked) if asked else None
    if column := _column_of_units(records):
        units = [known_unit(value) for value in column.values]
        if len(set(units) - {None}) == 1:
            stated = next(filter(None, units))
        elif wanted and None not in units and not records.form.is_history:
            return wanted, np.array([_ratio(records, str(unit), wanted) for unit in units])[column.codes]
        elif len(combined(groups.codes, column.codes)[1]) > groups.count:
            raise InputError(
                f"{records.name}: {column} mixes units: {column.choices()}. Convert them with "
                f"{records.terms.setting('time_unit', 'UNIT')}, or fit them apart with "
                f"{records.terms.setting('by', column.header)}."
            )
    if not wanted or not stated or wanted == stated:
        if wanted and not stated:
            note(f"{records.name} states no unit, so its ages are taken to be in {wanted}.")
        return wanted or stated, None
    note(f"Ages are converted from {stated} to {wanted}.")
    return wanted, np.broadcast_to(_ratio(records, stated, wanted), len(records))


def _converted(observed: Observed, factors: Floats) -> Observed:
    standing = observed.standing and Standing(
        observed.standing.row, observed.standing.age * factors[observed.standing.row]
    )
    return replace(observed, lives=observed.lives.scaled(factors[observed.lives.row]), standing=standing)


def _announce(records: Records, observed: Observed) -> None:
    form, lives, options = records.form, observed.lives, records.options
    is_marked = form is Form.INTERVALS or (form is Form.AGES and not lives.failed.all())
    if "event" not in records.roles and not is_marked:
        every = "removal" if form is Form.SERVICE_DATES else "row"
        say = warn if options.failure_flags else note
        say(f"There is no event column, so every {every} is a failure.")
    if options.repair == "minimal" and not form.is_history and "entry" not in records.roles:
        warn(f"{records.name} is not a history, so {records.terms.setting('repair', 'minimal')} changes nothing.")
    if left_out := int(np.count_nonzero(records.sheet.left_out)):
        warn(f"{records.name}: left out {counted(left_out, 'row')}: {records.sheet.faults()}")
    failures, units = int((lives.count * lives.failed).sum()), int(lives.count.sum())
    if form.is_history:
        note(f"Found {counted(failures, 'failure')} in {counted(units, 'span')} of service.")
    else:
        note(f"Found {counted(failures, 'failure')} among {counted(units, 'unit')}.")


def read_records(source: Any, options: RecordOptions) -> Reading:
    records = Records(source, options)
    groups = group_rows(records.by, len(records))
    observed = _observe(records, groups)
    if not len(observed.lives):
        raise records.unreadable()
    account_for_columns(records, observed)
    unit, factors = _conversion(records, groups)
    if factors is not None:
        observed = _converted(observed, factors)
    _announce(records, observed)
    return Reading(records, groups, observed, samples_of(observed.lives, groups, records.mode), unit)
