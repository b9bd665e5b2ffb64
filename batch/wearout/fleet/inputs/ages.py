"""Each asset's age today, from the date on which its age was read or its work was last done."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearout_kernels.constants import INVALID

from ...errors import warn
from ...scenarios.parameters import Bools, Floats
from ...tables.cells.dates import ORDERS, Dates, as_dates, date_order, excel_day
from ...tables.read.table import Rows
from ...terms import STUDY_KEYS
from ...wording import counted
from .register import Register
from .settings import AGE_AS_OF, DAYS_IN_YEAR, LAST_DONE

_AGREEING = 0.1  # the share by which an age may differ from the one that its last_done implies


def _days_since(register: Register, role: str) -> Floats:
    """The days from each of a column's dates until today, or NaN. A cell that is no date leaves its asset out."""
    if (column := register.date_columns.get(role)) is None:
        return np.full(len(register), np.nan)
    settings, table = register.settings, register.table.table
    cells = pc.utf8_trim_whitespace(register.passed[column].cast(pa.string())).fill_null("")
    dates, remedy = Dates([cells], local=True), " or ".join(STUDY_KEYS.setting("dates", order) for order in ORDERS)
    (days,) = dates.day_numbers(settings.setting("dates") or date_order(dates.texts, table.name, remedy), table.epoch)
    elapsed = excel_day(settings.today) - np.floor(days)

    rows = Rows([table.headers[column]], [cells], register.row_numbers)
    rows.reject(np.isnan(days) & np.asarray(pc.not_equal(cells, "")), 0, "it must be a date")
    if role == LAST_DONE:
        rows.reject(elapsed < 0, 0, f"it must be {settings.today} or earlier")
    for place, fault in rows.faults.items():
        register.reasons[place], register.statuses[place] = register.reasons[place] or fault, INVALID
    register.passed[column] = as_dates(days if role == LAST_DONE else np.where(np.isnan(days), days, days + elapsed))
    return np.where((elapsed < 0) & (role == LAST_DONE), np.nan, elapsed)


def _warn_of(register: Register, assets: Bools, doubt: str) -> None:
    if assets.any():
        where = f"in {counted(int(assets.sum()), 'row')}, from row {register.row_numbers[assets.argmax()]}"
        warn(f"{register.table.table.name}: {where}, {doubt}")


def bring_ages_to_today(register: Register) -> None:
    """Add the time since `age_as_of`. An age holds over `last_done`, since it may have been read from a meter."""
    day = register.settings.year / DAYS_IN_YEAR
    since_read, since_done = (_days_since(register, role) * day * register.usage for role in (AGE_AS_OF, LAST_DONE))
    is_by_last_done = np.isnan(register.values.get("age", np.nan)) & ~np.isnan(since_done)
    aged = np.maximum(register.age + np.nan_to_num(since_read), 0)
    register.age = np.where(is_by_last_done, since_done, aged)
    register.has_undated_age &= np.isnan(since_read) & np.isnan(since_done)

    _warn_of(register, since_read < 0, f"{AGE_AS_OF} is after today, so the age was wound back, to no less than 0.")
    differs = abs(register.age - since_done) > _AGREEING * since_done + day
    remedy = f"To use the dates, add {STUDY_KEYS.column('age', '')}."
    _warn_of(register, differs, f"the age does not fit {LAST_DONE}, and the age was used. {remedy}")
