"""Reading a study's table of assets, for one model or several: checking, joining fits, and filling empty cells."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, note, warn
from ..formulas.links import depending_on
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.parameters import Integers
from ..scenarios.several import MODEL
from ..tables.read.table import Rows, Table
from ..terms import STUDY_KEYS
from ..wording import counted
from .columns import ParameterRows, TableColumns, looked_for, match_columns
from .conversion import warn_of_clashes
from .draws import COVARIANCE, COVARIANCE_NAMES
from .file import section_of
from .inputs import Study
from .lives import open_lives
from .model_column import ModelColumn
from .slips import TableSlips

_NO_WARNING_TIME = "the fits give a unit's life, not the warning time that this model needs, so give its own"


class ModelReader:
    """Reads the rows of one model. An empty cell takes its group's fit, the study's constant, or the default."""

    def __init__(self, study: Study, columns: TableColumns) -> None:
        self.study, self.columns, self.fits = study, columns, None
        if study.source("lives") is not None and study.takes_lives:
            wanted = [
                p for p in looked_for(study) if p.name in study.model.by_name or p in (*COVARIANCE, FAILURE_FREE_TIME)
            ]
            self.fits = open_lives(study, columns.table, wanted)
        from_fits = self.fits.values.keys() if self.fits else set()
        read = dict.fromkeys([*(parameter.name for parameter in columns.columns), *from_fits])
        self.given = [name for name in read if any(name == parameter.name for parameter in study.columns_wanted)]
        self._check_given()

        self.fills, self.filled = study.fixed, Counter[str]()
        known = {*study.given, *self.given, "life=exponential"}
        have_stand_ins = {*self.fills, *from_fits, *study.formulas}
        self.required = {p.name for p in columns.columns if p.is_needed(known)} - have_stand_ins
        self.slips = TableSlips(study, columns.table.name, columns.year)

    @property
    def is_fitted(self) -> bool:
        """Whether each asset's shape and scale are drawn from the covariance of its fit."""
        return not set(COVARIANCE_NAMES).isdisjoint(self.given)

    @property
    def by_sample(self) -> set[str]:
        """The inputs that differ between an asset's samples."""
        return depending_on([*self.study.sampled, *(("shape", "scale") if self.is_fitted else ())], self.study.formulas)

    def _check_given(self) -> None:
        for name in set(self.given) & set(self.study.varying):
            remedy = f"Drop one, or add {STUDY_KEYS.column(name, '')}"
            where = "come from the draws" if name in self.study.drawn else f"vary in [{section_of(self.study, name)}]"
            raise InputError(f"{name} is a column of the table, so it cannot {where} too. {remedy}.")
        if self.is_fitted and (lacking := {"shape", "scale", *COVARIANCE_NAMES} - set(self.given)):
            raise InputError(f"To draw from a fit, the table also needs {', '.join(sorted(lacking))}.")

    def read(self, rows: Rows) -> ParameterRows:
        """The parameters of some of this model's rows. Whatever is wrong with a row becomes its fault."""
        model, batch = self.study.model, self.columns.check(rows, self.required)
        if self.fits:
            rows.faults = self.fits.join(batch) | rows.faults
        self.slips.add_cautions(batch.values, batch.blank, rows.row_numbers)
        for name in batch.values.keys() & self.fills.keys():
            self.filled[name] += int(batch.blank[name].sum())
            batch.values[name] = np.where(batch.blank[name], self.fills[name], batch.values[name])
            batch.blank[name] = np.zeros(len(rows), bool)
        for name in batch.values.keys() & self.study.formulas.keys():
            self.filled[name] += int(batch.blank[name].sum())
        if (late_start := FAILURE_FREE_TIME.name) in batch.values.keys() - model.by_name.keys():
            rows.refuse(batch.values[late_start] > 0, f"{model.name} cannot use a {late_start}, so it must be 0")
        if model.life_is_warning_time and self.study.source("lives") is not None and not self.fits:
            scale, mean_life = (batch.blank.get(name, name not in self.study.given) for name in ("scale", "mean_life"))
            rows.refuse(np.broadcast_to(scale & mean_life, len(rows)), _NO_WARNING_TIME)
        self.slips.add(batch.values, batch.blank, rows.row_numbers)
        return batch


class AssetTable:
    """A study's table, open for each of its models. `roles` are the columns that the caller reads for itself."""

    def __init__(
        self,
        table: Table,
        studies: Sequence[Study],
        sampled: bool,
        models: ModelColumn | None = None,
        roles: Mapping[str, int | None] = {},
    ) -> None:
        studies = [
            replace(study, columns_wanted=(*study.columns_wanted, *COVARIANCE))
            if sampled and study.takes_lives
            else study
            for study in studies
        ]
        model_column = {MODEL: models.column} if models and models.column is not None else {}
        matched = match_columns(table, studies, {**roles, **model_column}, models.codes if models else None)
        self.table, self.models, self.conversion = table, models, matched[0].conversion
        self.readers = list(map(ModelReader, studies, matched))
        self.given = list(dict.fromkeys(name for reader in self.readers for name in reader.given))
        used = {n for reader in self.readers for p, n in reader.columns.columns.items() if p.name in reader.given}
        self.passed = sorted(set(range(len(table.headers))) - used - set(model_column.values()))

    def batches(self) -> Iterator[tuple[Integers, ParameterRows]]:
        """Read the whole table once. Each row has its reader's number, and is blank in other models' parameters."""
        for rows in self.table.rows(sorted({column for reader in self.readers for column in reader.columns.numeric})):
            codes = self.models.codes(rows) if self.models else np.zeros(len(rows), np.int64)
            values = {name: np.full(len(rows), np.nan) for name in self.given}
            blank = {name: np.ones(len(rows), bool) for name in self.given}
            for code, reader in enumerate(self.readers):
                if (places := np.flatnonzero(codes == code)).size:
                    own = reader.read(rows.take(places))
                    for name in reader.given:
                        values[name][places], blank[name][places] = own.values[name], own.blank[name]
                    rows.faults = {int(places[n]): fault for n, fault in own.rows.faults.items()} | rows.faults
            yield codes, ParameterRows(rows, values, blank)
        self._tell_what_was_found()

    def _tell_what_was_found(self) -> None:
        filled, stated = Counter[str](), dict[str, str]()
        for reader in self.readers:
            filled.update({name: count for name, count in reader.filled.items() if name in reader.study.given})
            stated |= reader.fits.columns.conversion.stated if reader.fits else {}
            reader.slips.warn()
        for name in sorted(filled):
            cells = counted(filled[name], "empty cell")
            kind = "formula" if any(name in reader.study.formulas for reader in self.readers) else "constant"
            if kind == "formula" and not filled[name]:
                remedy = STUDY_KEYS.column(name, "")
                warn(f"The formula for {name} is not used, since every row has its own. To use it, add {remedy}.")
            else:
                note(f"{name} is both a column and a {kind}: the column holds, and the {kind} fills its {cells}.")
        warn_of_clashes(self.table.name, stated | self.conversion.stated, self.conversion.units)
