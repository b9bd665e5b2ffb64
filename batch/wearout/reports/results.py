"""An output folder as a report sees it: its study, and single scenarios picked out of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from ..run.manifest import Manifest, part_path
from ..run.reading import open_output, table_paths
from ..scenarios.columns import Scenarios, Subsystems
from ..scenarios.derived import reserved_names
from ..scenarios.model import Model
from ..study.file import Study
from ..study.grid import SAMPLE, TABLE
from ..tables.parquet import text_columns
from ..wording import figure
from .drawing import spoken


def _rows_in(path: Path, scenarios: list[int]) -> list[dict[str, Any]]:
    """Text is read as dictionaries, since a long note may be repeated in every row."""
    texts = text_columns(pq.read_schema(path.absolute()))
    wanted = [("scenario", "in", scenarios)]
    return list(pq.read_table(path.absolute(), filters=wanted, partitioning=None, read_dictionary=texts).to_pylist())


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: Manifest
    study: Study

    @classmethod
    def open(cls, folder: Path) -> "Results":
        manifest = open_output(folder)
        return cls(folder, manifest, manifest.as_study())

    @property
    def model(self) -> Model:
        return self.study.model

    @property
    def columns(self) -> list[str]:
        return self.manifest.tables.get("results", [])

    @property
    def assets(self) -> int:
        return self.manifest.factors[TABLE]

    @property
    def samples(self) -> int:
        return self.manifest.factors[SAMPLE]

    def stride(self, factor: str) -> int:
        """How many scenarios pass before a factor takes its next value."""
        names = list(self.manifest.factors)
        return math.prod(self.manifest.factors[name] for name in names[names.index(factor) + 1 :])

    def paths(self, table: str) -> list[Path]:
        return table_paths(self.folder, self.manifest, table)

    def rows(self, table: str, scenarios: Iterable[int]) -> list[dict[str, Any]]:
        """A table's rows for some scenarios, in that order. Those of unfinished parts are left out."""
        wanted, found = {int(number): place for place, number in enumerate(scenarios)}, []
        for part in {number // self.manifest.part_rows for number in wanted}:
            if str(part) in self.manifest.parts:
                found += _rows_in(part_path(self.folder, table, part), list(wanted))
        return sorted(found, key=lambda row: wanted[row["scenario"]])

    def asset_name(self, row: dict[str, Any]) -> str:
        """From the table's first two columns of words, or else its first column."""
        reserved = reserved_names(self.model)
        own = [value for name, value in row.items() if name not in reserved]
        words = [value for value in own[:3] if isinstance(value, str) and value.strip("0123456789.,-+e ")]
        if words:
            return " · ".join(words[:2])
        if own and own[0] is not None:
            return str(own[0])
        return f"row {row['scenario'] // self.stride(TABLE) + 1}"

    def describe(self, row: dict[str, Any], drawn: bool = False) -> str:
        """What sets a scenario apart from the others."""
        names = [name for name, values in self.study.axes.items() if values.size > 1]
        if drawn:
            names += self.study.uncertain
        values = ((name, row[name]) for name in names if row.get(name) is not None)
        parts = [value if isinstance(value, str) else f"{spoken(name)} {figure(value)}" for name, value in values]
        if self.assets > 1:
            parts.insert(0, self.asset_name(row))
        return ", ".join(parts)

    def scenario(self, row: dict[str, Any]) -> Scenarios | None:
        """A row's inputs, ready to solve again; None if `keep` left some out."""
        model, constants = self.model, self.study.constants
        if {*self.study.given, *model.defaults()} - {*self.columns, model.decision}:
            return None
        given = [p for p in model.parameters if row.get(p.name) is not None]
        given = [p for p in given if p.name != model.decision or row["status"] == "evaluated"]
        columns = constants | {p.name: np.array([p.checked(row[p.name])]) for p in given}
        subsystems = None
        if model.subsystem_parameters and model.long_table:
            table = self.rows(model.long_table.name, [row["scenario"]])
            subsystems = Subsystems({p.name: np.array([r[p.name] for r in table]) for p in model.subsystem_parameters})
        if model.lacking({*columns, *model.word_pairs(columns)}):
            return None
        return Scenarios(1, columns, subsystems=subsystems)
