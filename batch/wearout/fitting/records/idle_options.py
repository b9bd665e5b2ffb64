"""Options that these records have no use for. Each is refused or warned of, so that none is ignored in silence."""

import math
from collections.abc import Iterator

import pyarrow as pa

from ...errors import InputError, warn
from ...tables.read.delimited import Delimited
from ...tables.read.typed import Typed
from ...tables.read.workbook import Workbook
from .records import Records
from .roles import Form

_COUNTED = (Form.INSPECTED_ONCE, Form.EXPOSURE)


def refuse_misplaced_options(records: Records) -> None:
    """Refuse the options that ask for other lives than the fit would use without them."""
    options, terms, event = records.options, records.terms, records.roles.get("event")
    if options.skip_flags and not _has_flags(records):
        naming = "" if event or records.form in _COUNTED else f"Name it with {terms.column('event')}. "
        raise InputError(
            f"{records.name} has no event column of flags for {terms.setting('skip_flag', options.skip_flags[0])}. "
            f"{naming}To leave rows out by any column, give {terms.settings({'drop': {'COLUMN': ['VALUE']}})}."
        )
    if records.is_dated or not options.observed_until:
        return
    if math.isnan(options.last_reading):
        if "date" not in records.roles:  # or else it is checked with those dates, which may show its order
            records.day_numbers([])  # refuses an end that is no date either
    elif records.form is not Form.RUNNING_TOTALS:
        time = records.roles.get("time") if records.form is Form.AGES else None
        remedy = f"If {time} is a running total, name the assets with {terms.column('asset')}. If not, leave it out."
        raise InputError(
            f"{terms.setting('observed_until', options.observed_until)} is a meter's reading, but {records.name} is "
            f"not a history by meter. {remedy if time else 'Leave it out.'}"
        )


def _has_flags(records: Records) -> bool:
    event, options = records.roles.get("event"), records.options
    if event is None or records.form in _COUNTED:
        return False
    return bool(options.failure_flags) or options.is_open("event") or not event.holds_dates


def _idle_for_the_file(records: Records) -> Iterator[tuple[str, str]]:
    source = records.sheet.table.source
    if not isinstance(source, Workbook):
        yield "sheet", "is not a workbook"
    if not isinstance(source, Delimited):
        yield "encoding", "is not a text file"
    if isinstance(source, Typed) and not any(pa.types.is_string(c.cells.type) for c in records.roles.values()):
        yield "decimal", "has no numbers written as text"


def _idle_for_the_form(records: Records) -> Iterator[tuple[str, str]]:
    form, options, roles = records.form, records.options, records.roles
    if not _has_flags(records):
        yield "failure_flag", "has no event column of flags"
    if not form.is_history and roles.keys().isdisjoint(("entry", "stay")):
        yield "repair", "is not a history"
    dates_assets = options.lists_assets and math.isnan(options.last_reading)
    if not (records.is_dated or "date" in roles or (dates_assets and options.observed_until)):
        yield "dates", "is not fitted by dates"
    if records.is_dated:
        if "observed_until" in roles and not roles["observed_until"].blank.any():
            yield "observed_until", f"gives each row's end of observation in {roles['observed_until']}"
    elif math.isnan(options.last_reading) and not dates_assets:
        is_metered = form is Form.RUNNING_TOTALS
        yield "observed_until", f"is fitted by readings of {roles['time']}" if is_metered else "is not fitted by dates"


def warn_of_idle_options(records: Records) -> None:
    given, terms = records.options.keywords, records.terms
    for name, why in (*_idle_for_the_file(records), *_idle_for_the_form(records)):
        if given[name]:
            warn(f"{records.name} {why}, so {terms.settings({name: given[name]})} changes nothing.")
