"""A table of fits, joined to the table of assets on the fits' group columns."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError, note
from ..scenarios.parameters import Bools, Floats, Integers, Parameter
from ..tables.cells.headers import bare, header_words, match
from ..tables.read.table import FileSettings, Rows, Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .columns import ParameterRows, TableColumns, warn_of_given_decisions
from .conversion import Conversion
from .draws import COVARIANCE_NAMES
from .inputs import Study

_OWN_LIFE = ("shape", "scale", "mean_life")  # an asset that gives any of these needs no fit
_OF_THE_LIFE = ("life", *_OWN_LIFE, "failure_free_time", *COVARIANCE_NAMES)
_BETWEEN_KEYS = "\x1f"


def _keys(rows: Rows, columns: Sequence[int]) -> pa.Array:
    """Each row's group, as one text."""
    cells = [pc.utf8_trim_whitespace(rows.cells[column].cast(pa.string()).fill_null("")) for column in columns]
    return pc.binary_join_element_wise(*cells, _BETWEEN_KEYS) if cells else pa.repeat("", len(rows))


@dataclass(frozen=True)
class FitsTable:
    """The fits, by column. Each has an element per fit, and a last, blank one for the assets that have none."""

    columns: TableColumns
    asset_columns: list[int]  # of the assets' table, that say which group an asset is in
    keys: pa.Array
    values: dict[str, Floats]
    blank: dict[str, Bools]
    reasons: list[str]  # why a group has no fit, or ""

    @property
    def digest(self) -> str:
        """A hash of what was read, so that a run is not resumed with other fits."""
        numbers = b"".join(name.encode() + column.tobytes() for name, column in self.values.items())
        return hashlib.sha256(numbers + repr(self.keys.to_pylist()).encode()).hexdigest()

    def join(self, batch: ParameterRows) -> dict[int, str]:
        """Fill in what the assets leave blank. Returns a fault for each that needs a fit, and has none."""
        rows = batch.rows
        keys = _keys(rows, self.asset_columns)
        places: Integers = pc.index_in(keys, self.keys).fill_null(len(self.keys)).to_numpy()
        relies = np.ones(len(rows), bool)
        for name in batch.blank.keys() & _OWN_LIFE:
            relies &= batch.blank[name]
        for name, values in self.values.items():
            own_blank = batch.blank.get(name, np.ones(len(rows), bool))
            taken = relies if name in _OF_THE_LIFE else own_blank
            if name == "failure_free_time":
                taken = taken & own_blank
            batch.values[name] = np.where(taken, values[places], batch.values.get(name, np.nan))
            batch.blank[name] = np.where(taken, self.blank[name][places], own_blank)

        has_fit = np.array([not reason for reason in self.reasons])
        unfitted = np.flatnonzero(relies & ~has_fit[places])
        faults = {}
        for place, key in zip(unfitted.tolist(), keys.take(unfitted).to_pylist(), strict=True):
            group = f" for {', '.join(map(repr, key.split(_BETWEEN_KEYS)))}" if self.asset_columns else ""
            why = self.reasons[places[place]]
            faults[place] = f"row {rows.row_numbers[place]}: {self.columns.table.name} has no fit{group}: {why}"
        return faults


def _asset_column(header: str, fits: Table, assets: Table) -> int:
    """The assets' column for a group of the fits, whose header is in snake case and may start with `table_`."""
    for spelling in header, header.removeprefix("table_"):
        for alike in header_words, bare:
            for column, candidate in enumerate(assets.headers):
                if alike(candidate) == alike(spelling):
                    return column
    raise InputError(f"{fits.name} has a fit for each {header!r}, but {assets.name} has no such column. Add one.")


def open_lives(study: Study, assets: Table, parameters: Sequence[Parameter]) -> FitsTable:
    """Read the fits. They give a life, and any of the other `parameters` that the study does not vary or dismiss."""
    dismissed = {name for name, header in study.setting("columns", {}).items() if not header}
    dismissed |= {*study.varying, *study.formulas} - set(_OF_THE_LIFE)
    spellings = {parameter.name: (parameter.name,) for parameter in parameters if parameter.name not in dismissed}
    table = Table(study.source("lives"), FileSettings(terms=STUDY_KEYS), spellings)
    found = match(table.headers, spellings | {"reason": ("reason",)}, {}, table.name, STUDY_KEYS)
    reason = found.pop("reason", None)
    if not found.keys() & _OWN_LIFE:
        raise InputError(f"{table.name} holds no lives: it has no shape, scale or mean_life. Make it with wearout fit.")
    columns = {parameter: found[parameter.name] for parameter in parameters if parameter.name in found}
    warn_of_given_decisions(table, columns, study, is_fits=True)
    reading = TableColumns(table, columns, Conversion.of(table, columns, study.units))
    groups = range(min(found.values()))
    asset_columns = [_asset_column(table.headers[column], table, assets) for column in groups]

    batches = list(reading.checked(required=()))
    keys = pa.concat_arrays([_keys(batch.rows, groups) for batch in batches])
    if len(pc.unique(keys)) < len(keys):
        raise InputError(f"{table.name} has two rows for one group. Its columns before the life must tell them apart.")
    by = f" by {listed([repr(assets.headers[column]) for column in asset_columns])}" if asset_columns else ""
    note(f"{table.name} gives {listed(list(found))}{by}, where {assets.name} does not.")
    return FitsTable(
        reading,
        asset_columns,
        keys,
        {name: np.concatenate([*(batch.values[name] for batch in batches), [np.nan]]) for name in found},
        {name: np.concatenate([*(batch.blank[name] for batch in batches), [True]]) for name in found},
        [*(why for batch in batches for why in _reasons(batch, reason)), "that group is not in it"],
    )


def _reasons(batch: ParameterRows, column: int | None) -> list[str]:
    given = [""] * len(batch.rows) if column is None else batch.rows.texts(column)
    empty = np.all([batch.blank[name] for name in batch.blank.keys() & _OWN_LIFE], axis=0)
    reasons = [
        (reason or "its row is empty") if is_empty else "" for reason, is_empty in zip(given, empty, strict=True)
    ]
    for place, fault in batch.rows.faults.items():
        reasons[place] = fault
    return reasons
