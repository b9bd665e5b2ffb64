"""The table of assets, read whole: each row's model and values, or why it has no place in the plan."""

import hashlib
from collections import defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wearout_kernels.constants import INVALID, OPTIMAL

from ...errors import warn
from ...scenarios.parameters import Floats, Integers
from ...scenarios.several import MODEL
from ...study.assets import passed_on
from ...study.build import file_digest
from ...study.columns import expected_headers, find_columns, open_table
from ...study.file import input_entries
from ...study.model_column import NO_MODEL, ModelColumn
from ...study.outside_draws import read_draws
from ...study.samples import drawn_digests
from ...study.table import AssetTable, ModelReader
from .formulas import check_formulas, work_out
from .settings import DATE_COLUMNS, PARAMETERS, PLANNABLE, PlanSettings


class Register:
    """A plan's assets. Every column has an element for each, and is NaN where an asset has no such value."""

    def __init__(self, settings: PlanSettings) -> None:
        self.settings = settings
        self._open()
        self._read()
        self._work_formulas_out()
        self.quantity, self.usage, self.current, self.age = map(self._filled, ("quantity", "usage", "current", "age"))
        self.has_undated_age = ~np.isnan(self.age)  # which `bring_ages_to_today` corrects, as it does the ages

    def __len__(self) -> int:
        return len(self.row_numbers)

    def _open(self) -> None:
        settings = self.settings
        table = open_table(
            settings, settings.source("table"), [*expected_headers(PARAMETERS.values()), MODEL, *DATE_COLUMNS]
        )
        models = ModelColumn.find(table, settings, settings.model, list(PLANNABLE.values()))
        studies = [settings.study_of(model) for model in models.in_use]
        used = {parameter.name for study in studies for parameter in study.columns_wanted}
        for section, name, _ in input_entries(settings.document):
            if name not in used:
                warn(f"{name} is in [{section}], but no asset's model uses it.")
        read_draws(studies)
        self.date_columns = find_columns(table, settings, {role: (role,) for role in DATE_COLUMNS})
        roles = {role: self.date_columns.get(role) for role in DATE_COLUMNS}
        self.table = AssetTable(table, studies, settings.is_sampled, models, roles)
        check_formulas(self.table, has_dates=bool(self.date_columns))

    def _read(self) -> None:
        row_numbers, codes, faults = [], [], []
        values, passed = defaultdict[str, list[Floats]](list), defaultdict[int, list[pa.Array]](list)
        of_units = {self.table.conversion.unit_column, *self.table.conversion.own_unit_columns.values()}
        for own_codes, batch in self.table.batches():
            row_numbers.append(batch.rows.row_numbers)
            codes.append(own_codes)
            faults.append(np.full(len(own_codes), None))
            faults[-1][list(batch.rows.faults)] = list(batch.rows.faults.values())
            for name, column in batch.values.items():
                values[name].append(column)
            for number in self.table.passed:
                if number not in of_units:  # which no longer hold, once values are converted
                    passed[number].append(passed_on(batch.rows.cells[number]))
        in_use = [list(PLANNABLE).index(reader.study.model.name) for reader in self.table.readers]
        self.row_numbers: Integers = np.concatenate(row_numbers)  # as in the user's file
        self.models: Integers = np.array([*in_use, NO_MODEL])[np.concatenate(codes)]  # places in `PLANNABLE`
        self.values = {name: np.concatenate(values.pop(name)) for name in self.table.given}
        self.passed = {column: pa.concat_arrays(pieces) for column, pieces in passed.items()}  # the other cells
        self.reasons: NDArray[np.object_] = np.concatenate(faults)  # None for an asset that has a place in the plan
        self.statuses = np.where(self.reasons.astype(bool), INVALID, OPTIMAL).astype(np.int8)

    def rows_of(self, reader: ModelReader) -> Integers:
        """The assets of one model that have no fault so far."""
        is_own = self.models == list(PLANNABLE).index(reader.study.model.name)
        return np.flatnonzero(is_own & (self.statuses == OPTIMAL))

    def _work_formulas_out(self) -> None:
        for reader in (reader for reader in self.table.readers if reader.study.formulas):
            scenarios, formulas = work_out(reader, self.values, rows := self.rows_of(reader))
            for name in formulas.formulas:
                self.values.setdefault(name, np.full(len(self), np.nan))[rows] = scenarios[name]
            for reason, is_faulty in formulas.faults(scenarios):
                self.refuse(rows[is_faulty & (self.statuses[rows] == OPTIMAL)], INVALID, reason)

    def _filled(self, name: str) -> Floats:
        column = self.values.get(name, np.full(len(self), np.nan))
        return np.where(np.isnan(column), self.settings.constant(name), column)

    def refuse(self, rows: Integers, status: int, reasons: str | NDArray[np.object_]) -> None:
        """Leave some assets out of the plan."""
        self.statuses[rows] = status
        numbered = zip(self.row_numbers[rows].tolist(), np.broadcast_to(reasons, len(rows)), strict=True)
        self.reasons[rows] = [f"row {number}: {reason}" for number, reason in numbered]

    def digests(self) -> dict[str, str]:
        """Hashes of the table, the fits and the draws, by which a folder knows its own plan."""
        if isinstance(source := self.settings.source("table"), Path):
            digests = {"table": file_digest(source)}
        else:
            digest = hashlib.sha256(self.models.tobytes())
            for name, column in self.values.items():
                digest.update(name.encode() + column.tobytes())
            digest.update(pa.record_batch({str(n): cells for n, cells in self.passed.items()}).serialize())
            digests = {"table": digest.hexdigest()}
        fits = "".join(reader.fits.digest for reader in self.table.readers if reader.fits)
        digests |= drawn_digests([reader.study for reader in self.table.readers])
        return digests | ({"lives": hashlib.sha256(fits.encode()).hexdigest()} if fits else {})
