"""From a user's records to the lives of each fit, in the unit wanted."""

from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from ...errors import note
from ...wording import counted, figure
from .ages import read_ages, read_exposures, read_inspections, read_intervals, read_service_dates
from .doubts.survey import raise_doubts
from .groups import Groups, Samples, group_rows, samples_of
from .histories import read_dated_history, read_running_totals
from .idle_options import refuse_misplaced_options, warn_of_idle_options
from .options import RecordOptions
from .records import Observed, Records
from .roles import Form
from .stays import read_stays
from .tiny_lives import warn_of_tiny_lives


@dataclass(frozen=True)
class Reading:
    records: Records
    groups: Groups
    observed: Observed
    samples: Samples
    units: pa.Array | None  # of each group's ages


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
        case Form.STAYS:
            return read_stays(records, groups)
        case Form.EXPOSURE:
            return read_exposures(records)
        case Form.DATED_HISTORY:
            return read_dated_history(records, groups)


def _converted(observed: Observed, factor: float) -> Observed:
    standing = observed.standing and replace(observed.standing, age=observed.standing.age * factor)
    return replace(observed, lives=observed.lives.scaled(factor), standing=standing)


def _announce(records: Records, observed: Observed) -> None:
    form, lives = records.form, observed.lives
    is_marked = form in (Form.INTERVALS, Form.EXPOSURE) or (form is Form.AGES and not lives.failed.all())
    if "event" not in records.roles and not is_marked:
        every = "removal" if form is Form.SERVICE_DATES else "row"
        note(f"There is no event column, so every {every} is a failure.")
    found, units = counted(int((lives.count * lives.failed).sum()), "failure"), int(lives.count.sum())
    if form is Form.EXPOSURE:
        exposure = figure(float(lives.count @ lives.lower))
        note(f"Found {found} in a total exposure of {exposure}. With no ages known, the life is exponential.")
    elif form.is_history:
        note(f"Found {found} in {counted(units, 'span')} of service.")
    else:
        note(f"Found {found} among {counted(units, 'unit')}.")


def read_records(source: Any, options: RecordOptions) -> Reading:
    records = Records(source, options)
    refuse_misplaced_options(records)
    groups = group_rows(records.by, len(records))
    units = records.units.of_groups(groups)
    observed = _observe(records, groups)
    if not len(observed.lives):
        raise records.unreadable()
    raise_doubts(records, observed)
    if (factor := records.units.factor()) != 1:
        observed = _converted(observed, factor)
    warn_of_idle_options(records)
    _announce(records, observed)
    samples = samples_of(observed.lives, groups, records.mode)
    if records.form is not Form.EXPOSURE:
        warn_of_tiny_lives(records, samples)
    return Reading(records, groups, observed, samples, units)
