"""The table of assets, read whole: each row's model and values, or its fault."""

import datetime
import hashlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import warn
from ...scenarios import arrow
from ...scenarios.lifetimes import FAILURE_FREE_TIME
from ...scenarios.parameters import Floats, Integers
from ...study.assets import passed_on
from ...study.build import file_digest
from ...study.slips import TableSlips
from ...tables.cells.dates import EXCEL_EPOCH, ORDERS, Dates, date_order
from ...tables.read.table import Rows
from ...terms import STUDY_KEYS
from ...wording import counted
from .layout import Layout, ModelColumns, model_codes
from .settings import AGE, OF_ANY_ASSET, QUANTITY, USAGE, PlanSettings

DAYS_IN_YEAR = 365
_UNIX_EPOCH = datetime.date(1970, 1, 1)
_AGREEING = 0.1  # the share by which an age may differ from the one that its date implies


@dataclass
class Register:
    """Every column has an element per asset."""

    layout: Layout
    row_numbers: Integers  # as in the user's file
    models: Integers  # positions in `PLANNABLE`
    values: dict[str, Floats]  # NaN where there is none, or where the asset's model has no such parameter
    faults: NDArray[np.object_]  # text, or None
    passed: dict[int, pa.Array]  # the other cells, by column
    quantity: Floats
    usage: Floats
    age: Floats

    def __len__(self) -> int:
        return len(self.row_numbers)

    def digests(self, settings: PlanSettings) -> dict[str, str]:
        source = settings.common.source("table")
        if isinstance(source, Path):
            digests = {"table": file_digest(source)}
        else:
            digest = hashlib.sha256(self.models.tobytes())
            for name, column in self.values.items():
                digest.update(name.encode() + column.tobytes())
            digest.update(pa.record_batch({str(n): cells for n, cells in self.passed.items()}).serialize())
            digests = {"table": digest.hexdigest()}
        fits = "".join(own.lives.digest for own in self.layout.by_model.values() if own.lives)
        return digests | ({"lives": hashlib.sha256(fits.encode()).hexdigest()} if fits else {})


def _some(rows: Rows, places: Integers) -> Rows:
    """Without their faults."""
    return Rows(
        rows.headers,
        rows.cells if len(places) == len(rows) else [cells.take(places) for cells in rows.cells],
        rows.row_numbers[places],
        {column: numbers[places] for column, numbers in rows.numbers.items()},
        {column: blank[places] for column, blank in rows.blank.items()},
    )


def _values_of(rows: Rows, own: ModelColumns, fills: dict[str, Floats], slips: TableSlips) -> dict[str, Floats]:
    """For rows of one model. An empty cell takes its group's fit, or else its fill."""
    batch = own.reading.check(rows, required=())
    if own.lives:
        _, unfitted = own.lives.join(batch)
        rows.faults = unfitted | rows.faults
    late_start = FAILURE_FREE_TIME.name
    if late_start in batch.values and late_start not in own.model.by_name:
        for place in np.flatnonzero(batch.values[late_start] > 0).tolist():
            fault = f"row {rows.row_numbers[place]}: {own.model.name} cannot use a {late_start}, so it must be 0"
            rows.faults.setdefault(place, fault)
    values = {name: np.where(batch.blank[name], fills.get(name, np.nan), batch.values[name]) for name in batch.values}
    slips.add(own.model, values, {name: np.isnan(column) for name, column in values.items()}, rows.row_numbers)
    return values


def read_register(settings: PlanSettings, layout: Layout) -> Register:
    readers = layout.by_model
    names = list(dict.fromkeys(name for own in readers.values() for name in own.given))
    numeric = {n for own in readers.values() for parameter, n in own.reading.columns.items() if not parameter.choices}
    slips = {code: TableSlips(own.study, layout.table.name) for code, own in readers.items()}
    fills = {code: own.model.defaults() | own.study.constants for code, own in readers.items()}

    row_numbers, models, faults = [], [], []
    values, passed = defaultdict[str, list[Floats]](list), defaultdict[int, list[pa.Array]](list)
    for rows in layout.table.rows(sorted(numeric)):
        codes = model_codes(rows, layout.model_column, settings.model)
        for name in names:
            values[name].append(np.full(len(rows), np.nan))
        for code in readers.keys() & set(np.unique(codes).tolist()):
            places = np.flatnonzero(codes == code)
            own_rows = _some(rows, places)
            for name, column in _values_of(own_rows, readers[code], fills[code], slips[code]).items():
                values[name][-1][places] = column
            rows.faults = {int(places[place]): fault for place, fault in own_rows.faults.items()} | rows.faults
        faults.append(np.full(len(rows), None))
        faults[-1][list(rows.faults)] = list(rows.faults.values())
        row_numbers.append(rows.row_numbers)
        models.append(codes)
        for number in layout.passed:
            passed[number].append(passed_on(rows.cells[number]))
    for of_model in slips.values():
        of_model.warn()

    joined = {name: np.concatenate(values.pop(name)) for name in names}
    count = sum(map(len, row_numbers))
    register = Register(
        layout,
        np.concatenate(row_numbers),
        np.concatenate(models),
        joined,
        np.concatenate(faults),
        {column: pa.concat_arrays(pieces) for column, pieces in passed.items()},
        *(_filled(joined, parameter.name, settings, count) for parameter in (QUANTITY, USAGE, AGE)),
    )
    if layout.date_column is not None:
        _age_from_dates(register, layout.date_column, settings)
    return register


def _filled(values: dict[str, Floats], name: str, settings: PlanSettings, count: int) -> Floats:
    fill = settings.constants.get(name, np.array([OF_ANY_ASSET[name].default], float))
    column = values.get(name, np.full(count, np.nan))
    return np.where(np.isnan(column), fill, column)


def dates_after(today: datetime.date, days: Floats) -> pa.Array:
    """Null where there is no such date."""
    is_a_date = (days >= (datetime.date.min - today).days) & (days <= (datetime.date.max - today).days)
    since_epoch = np.where(is_a_date, days, np.nan) + (today - _UNIX_EPOCH).days
    return arrow.numbers(since_epoch, pa.int32(), len(days)).cast(pa.date32())


def _days_since(register: Register, column: int, settings: PlanSettings) -> Floats:
    """NaN for an empty cell. One that is no date, or lies ahead, becomes its row's fault. The cells become dates."""
    table = register.layout.table
    cells = pc.utf8_trim_whitespace(register.passed[column].cast(pa.string())).fill_null("")
    dates = Dates([cells])
    remedy = " or ".join(STUDY_KEYS.setting("dates", order) for order in ORDERS)
    (days,) = dates.day_numbers(
        settings.document.get("dates") or date_order(dates.texts, table.name, remedy), table.epoch
    )
    elapsed = (settings.today - EXCEL_EPOCH.date()).days - np.floor(days)

    rows = Rows([table.headers[column]], [cells], register.row_numbers)
    rows.reject(np.isnan(days) & np.asarray(pc.not_equal(cells, "")), 0, "it must be a date")
    rows.reject(elapsed < 0, 0, f"it must be {settings.today} or earlier")
    for place, fault in rows.faults.items():
        register.faults[place] = register.faults[place] or fault
    register.passed[column] = dates_after(settings.today, -elapsed)
    return np.where(elapsed < 0, np.nan, elapsed)


def _age_from_dates(register: Register, column: int, settings: PlanSettings) -> None:
    """An age in the table holds, since it may have been read from a meter."""
    day = settings.year / DAYS_IN_YEAR
    dated = _days_since(register, column, settings) * day * register.usage
    stated = register.values.get(AGE.name, np.full(len(register), np.nan))
    register.age = np.where(np.isnan(stated) & ~np.isnan(dated), dated, register.age)
    differing = np.flatnonzero(abs(stated - dated) > _AGREEING * dated + day)
    if differing.size:
        table = register.layout.table
        warn(
            f"{table.name}: in {counted(differing.size, 'row')}, from row {register.row_numbers[differing[0]]}, the "
            f"age does not fit {table.headers[column]!r}, and the age was used. To use the dates, add "
            f"{STUDY_KEYS.column(AGE.name, '')}."
        )
