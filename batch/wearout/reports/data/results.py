"""An output folder as a report sees it: its study, and single scenarios picked out of it."""

import itertools
import math
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wearout_kernels.constants import EVALUATED, INFEASIBLE, STATUSES

from ...models.downtime import AVAILABILITY
from ...run.manifest import Manifest
from ...run.reading import open_output, table_paths
from ...scenarios.columns import Scenarios, Subsystems
from ...scenarios.model import Model
from ...scenarios.parameters import Floats
from ...study.grid import SAMPLE, TABLE
from ...study.loading import SweepStudy
from ...study.recipe import Recipe
from ...tables.write.parquet import text_columns
from ...uncertainty.elasticities import elastic_inputs, elasticity_outputs
from .measures import Measures

Columns: TypeAlias = dict[str, Floats]  # NaN for null, and a word as its place among the choices
_BEFORE_DOWNTIME = ("0.0", "0.1.", "0.2.", "0.3.", "0.4.")  # versions that passed a column of durations through


def _table_in(path: Path, scenarios: list[int], columns: list[str] | None) -> pa.Table:
    """Some scenarios' rows in a part, with text as dictionaries, since a long note may be in every row."""
    texts = text_columns(pq.read_schema(path.absolute()))
    wanted = [("scenario", "in", scenarios)]
    return pq.read_table(path.absolute(), columns=columns, filters=wanted, partitioning=None, read_dictionary=texts)


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: Manifest
    study: SweepStudy

    @classmethod
    def open(cls, folder: Path) -> "Results":
        manifest = open_output(folder)
        return cls(folder, manifest, manifest.as_study())

    @property
    def model(self) -> Model:
        return self.study.model

    @cached_property
    def measures(self) -> Measures:
        further = {output.name: output for output in self.recipe.further_outputs}
        return Measures(self.model, self.study.units, {**self.study.variables, **further})

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.of(self.study)

    @cached_property
    def columns(self) -> list[str]:
        """The columns of the results that are the model's, and not passed on from the table."""
        stored = self.manifest.tables.get("results", [])
        after_inputs = set(itertools.dropwhile(lambda name: name != "status", stored))
        outputs = (output.name for output in self.model.outputs if output.name in after_inputs)
        dismissed = [name for name, header in self.study.setting("columns", {}).items() if not header]
        knew_downtime = not self.manifest.versions.get("wearout", "0.0").startswith(_BEFORE_DOWNTIME)
        inputs = (
            p.name
            for p in self.model.parameters
            if p.claims_name or p.name in self.study.given or (knew_downtime and p.name not in dismissed)
        )
        own = {"scenario", "status", "reason", *inputs, *outputs, *self.elasticities}
        return [name for name in stored if name in own]

    @cached_property
    def has_downtime(self) -> bool:
        """Whether any row's jobs have a duration, and so it has an availability."""
        durations = [name for output in self.model.outputs for name in output.needs_one_of]
        return bool(durations) and self.has_input(*durations, AVAILABILITY)

    @property
    def has_safety(self) -> bool:
        """Whether a decision may have to keep to a PFD or an availability."""
        return self.model.is_protective or self.has_downtime

    @property
    def assets(self) -> int:
        """The table's rows; 1 if there is no table."""
        return self.manifest.factors.get(TABLE, 1)

    @property
    def samples(self) -> int:
        return self.manifest.factors.get(SAMPLE, 1)

    @property
    def is_sampled(self) -> bool:
        return "summary" in self.manifest.tables

    @property
    def case_table(self) -> str:
        """The table with a row for each case. `keep` takes nothing from the summary."""
        return "summary" if self.is_sampled else "results"

    @property
    def cases_per_asset(self) -> int:
        return self.stride(TABLE) // self.samples

    @property
    def inaction(self) -> str:
        return getattr(self.model, "inaction", "")

    @cached_property
    def answered_rows(self) -> int:
        return self.manifest.answered_rows

    def has_input(self, *names: str) -> bool:
        return any(name in self.columns or name in self.study.given for name in names)

    @cached_property
    def decision_is_given(self) -> bool:
        """Whether the decision is an input in every row, and so no answer. A budget is spent in full."""
        if self.model.subsystem_parameters:
            return self.has_input("budget") and not self.has_input("target_reliability")
        if not self.manifest.rows_done:
            return self.has_input(self.model.decision)
        return 0 < self.manifest.statuses["evaluated"] == self.answered_rows

    @cached_property
    def elasticities(self) -> list[str]:
        possible = elasticity_outputs(self.recipe, elastic_inputs(self.recipe, self.study.inputs))
        return [output.name for output in possible if output.name in self.manifest.tables.get("results", [])]

    @cached_property
    def knows_inputs(self) -> bool:
        """Whether every input is known. `keep` may have dropped one that came from the table, a draw or a formula."""
        of_answers = {"scenario", "status", "reason", *self.elasticities, *(o.name for o in self.model.outputs)}
        of_answers |= {*self.study.added_columns} - {*self.study.variables}
        limits_inputs = bool(set(self.study.setting("keep", ())) - of_answers)
        if limits_inputs and "table" in self.study.document:
            return False
        not_in_the_study = {*self.study.varying, *self.study.formulas} - {*self.study.axes}
        return not_in_the_study & self.model.by_name.keys() <= set(self.columns)

    @property
    def input_columns(self) -> list[str]:
        """The columns that `inputs` needs."""
        needed = {"scenario", "status", "saving_vs_current", *self.model.by_name}
        return [name for name in self.columns if name in needed]

    def stride(self, factor: str) -> int:
        """How many scenarios pass before a factor takes its next value."""
        names = list(self.manifest.factors)
        return math.prod(self.manifest.factors[name] for name in names[names.index(factor) + 1 :])

    def axis_values(self, name: str, scenarios: Any) -> Floats:
        values = self.study.axes[name]
        return np.asarray(values[np.asarray(scenarios, np.int64) // self.stride(name) % values.size])

    def is_word(self, name: str) -> bool:
        return bool(self.study.inputs[name].choices)

    def paths(self, table: str, parts: Container[int] | None = None) -> list[Path]:
        return table_paths(self.folder, self.manifest, table, parts)

    def _picked(self, table: str, scenarios: list[int], columns: list[str] | None = None) -> Iterable[pa.Table]:
        parts = {number // self.manifest.part_rows for number in scenarios}
        return (_table_in(path, scenarios, columns) for path in self.paths(table, parts))

    def rows(self, table: str, scenarios: Iterable[float]) -> list[dict[str, Any]]:
        """A table's rows for some scenarios, in that order. Those of unfinished parts are left out."""
        places = {int(number): place for place, number in enumerate(scenarios)}
        found = [row for piece in self._picked(table, list(places)) for row in piece.to_pylist()]
        return sorted(found, key=lambda row: places[row["scenario"]])

    def as_numbers(self, batch: pa.RecordBatch) -> Columns:
        columns = {}
        for name, cells in zip(batch.schema.names, batch.columns, strict=True):
            if pa.types.is_dictionary(cells.type):
                choices = STATUSES if name == "status" else self.model.by_name[name].choices
                # An older release may have passed a column of text on under a name that is now a parameter's.
                codes = [choices.index(word) if choices else math.nan for word in cells.dictionary.to_pylist()]
                places = cells.indices.fill_null(-1) if cells.null_count else cells.indices
                columns[name] = np.array([*codes, math.nan])[places.to_numpy()]
            else:
                columns[name] = np.asarray(cells.to_numpy(zero_copy_only=False), float)
        return columns

    def numbers_at(self, scenarios: Iterable[float]) -> Columns:
        """The status and inputs of some finished scenarios, in rising order."""
        names = self.input_columns
        pieces = self._picked("results", [int(number) for number in scenarios], names)
        found = [self.as_numbers(batch) for piece in pieces for batch in piece.to_batches()]
        return {name: np.concatenate([columns[name] for columns in found]) for name in names}

    def given(self, name: str, stored: Columns) -> Floats | None:
        """One input of some rows. An infinite one is stored as null, like a blank, so it is inferred."""
        if name in self.study.axes:
            return self.axis_values(name, stored["scenario"])
        constant = self.study.constants.get(name)
        if name not in stored:
            return constant
        values = stored[name]
        if name == self.model.decision:
            is_given = stored["status"] == EVALUATED
            return np.where(is_given, np.nan_to_num(values, nan=math.inf), np.nan) if is_given.any() else None
        if constant is not None:
            return np.where(np.isnan(values), constant, values)
        if name == "current" and "saving_vs_current" in stored:
            return np.where(np.isnan(values) & ~np.isnan(stored["saving_vs_current"]), math.inf, values)
        return values

    def inputs(self, stored: Columns) -> Scenarios:
        """Some rows' inputs, ready to solve again. They are whole only if `knows_inputs`."""
        columns = self.model.defaults()
        for name in self.model.by_name:
            values = self.given(name, stored)
            if values is not None and not np.isnan(values).all():
                columns[name] = values
        blank = {name: np.isnan(values) for name, values in columns.items() if np.isnan(values).any()}
        return Scenarios(stored["scenario"].size, columns, blank)

    def case_inputs(self, first: int, most: int) -> Scenarios:
        """The inputs of a case's answered samples: all of them, or the first so many."""
        stored = self.numbers_at(range(first, first + min(self.samples, most)))
        answered = stored["status"] < INFEASIBLE
        scenarios = self.inputs({name: column[answered] for name, column in stored.items()})
        if not (self.model.subsystem_parameters and self.model.long_table and answered.any()):
            return scenarios
        lines = self.rows(self.model.long_table.name, stored["scenario"][answered][:1])
        columns = {p.name: np.array([line[p.name] for line in lines]) for p in self.model.subsystem_parameters}
        return Scenarios(scenarios.rows, scenarios.columns, subsystems=Subsystems(columns))
