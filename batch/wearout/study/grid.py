"""A study's scenarios, numbered: table rows × axes × samples, the last varying fastest."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ..formulas.arrays import evaluate
from ..scenarios import arrow
from ..scenarios.columns import Scenarios, Subsystems, flag
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Integers
from ..tables.write.cycles import Cycle
from .draws import COVARIANCE_NAMES, drawn_parameters
from .recipe import Recipe, Solved

if TYPE_CHECKING:
    from .assets import Assets

TABLE, SAMPLE = "table row", "sample"


def spread_evenly(count: int, most: int) -> Integers:
    """At most so many of the numbers below a count, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))


@dataclass(frozen=True)
class Chunk:
    """Some scenarios, with what their table rows bring along."""

    sources: Scenarios  # the inputs that no formula or search gives
    cells: dict[str, pa.Array] = field(default_factory=dict)  # of each of those rows, once
    faults: pa.Array | None = None  # of each scenario
    cycles: dict[str, Cycle] = field(default_factory=dict)  # the columns that follow from consecutive numbers


def _column(cycle: Cycle, rows: int) -> Floats:
    return cycle.values if len(cycle.values) == 1 else cycle.spelt_out(rows)


@dataclass(frozen=True)
class Grid:
    recipe: Recipe
    constants: dict[str, Floats]
    axes: dict[str, Floats]
    samples: int  # 1 if there are none
    # The same for every table row and grid point, so that these compare cleanly.
    draws: dict[str, Floats] = field(default_factory=dict)
    assets: "Assets | None" = None
    subsystems: Subsystems | None = None
    digests: dict[str, str] = field(default_factory=dict)  # of its inputs, to tell whether a run can be resumed

    @property
    def model(self) -> Model:
        return self.recipe.model

    @property
    def from_table(self) -> tuple[str, ...]:
        return self.assets.given if self.assets else ()

    @property
    def rows_per_case(self) -> int:
        """The consecutive scenarios that must be solved together: every model's samples for the same inputs."""
        return self.samples * (self.recipe.rivals or 1)

    @property
    def lengths(self) -> dict[str, int]:
        """The factors of the numbering, slowest first."""
        axes = {name: len(values) for name, values in self.axes.items()}
        return {TABLE: len(self.assets) if self.assets else 1, **axes, SAMPLE: self.samples}

    @property
    def rows(self) -> int:
        return math.prod(self.lengths.values())

    @property
    def given(self) -> set[str]:
        worked_out = [*self.recipe.formulas.formulas, *([self.recipe.until.name] if self.recipe.until else ())]
        return {*self.constants, *self.axes, *self.draws, *self.from_table, *worked_out} & self.recipe.inputs.keys()

    @property
    def fitted(self) -> bool:
        """Whether each asset's shape and scale are drawn from the covariance of its fit."""
        return COVARIANCE_NAMES[0] in self.from_table

    def _strides(self) -> Iterator[tuple[str, int]]:
        """Each factor, with how many scenarios in a row share a value of it."""
        stride = self.rows
        for name, length in self.lengths.items():
            stride //= length
            yield name, stride

    def _varying(self) -> Iterator[tuple[str, Floats, int]]:
        """Each axis and each column of draws, with its values and its stride."""
        yield from ((name, self.axes[name], stride) for name, stride in self._strides() if name in self.axes)
        yield from ((name, drawn, 1) for name, drawn in self.draws.items())

    def between(self, start: int, stop: int) -> Chunk:
        rows, (_, per_row) = stop - start, next(self._strides())
        cycles = {name: Cycle.between(values, stride, start, stop) for name, values, stride in self._varying()}
        varying = {name: _column(cycle, rows) for name, cycle in cycles.items()}
        table_rows = np.arange(start, stop) // per_row if self.assets else np.zeros(1, np.int64)
        chunk = self.build(rows, table_rows, varying)
        cycles = {name: Cycle(value) for name, value in self.constants.items()} | cycles
        cycles |= {name: Cycle.of(cells, per_row, start % per_row) for name, cells in chunk.cells.items()}
        for name in ("shape", "scale") if self.fitted else ():
            cycles.pop(name, None)
        for name, formula in self.recipe.formulas.formulas.items():
            if cycles.pop(name, None) is None and name not in chunk.sources and cycles.keys() >= set(formula.names):
                read = {source: cycles[source] for source in formula.names}
                cycles[name] = Cycle.combined(read, rows, functools.partial(evaluate, formula))
        checked = tuple(varying[name] for name in self.axes if varying[name].size > 1)
        return Chunk(replace(chunk.sources, checked=checked), chunk.cells, chunk.faults, cycles)

    def solve(self, chunk: Chunk) -> Solved:
        """Solve a chunk. One with cycles must hold whole cases."""
        ready = {name: cycle for name, cycle in chunk.cycles.items() if name in self.recipe.formulas.formulas}
        sources = chunk.sources.changed(**{name: _column(cycle, chunk.sources.rows) for name, cycle in ready.items()})
        solved = self.recipe.solve(sources, side_by_side=self.samples if chunk.cycles else 0)
        if chunk.faults is not None:
            faulty = chunk.faults.is_valid().to_numpy(zero_copy_only=False)
            flag(solved.answers, faulty, "")
            reasons = chunk.faults.dictionary.to_numpy(zero_copy_only=False)
            solved.answers["reason"][faulty] = reasons[chunk.faults.indices.drop_null().to_numpy()]
        return solved

    def at(self, numbers: Integers) -> Chunk:
        """The scenarios of some numbers, in rising order."""
        varying = {
            name: values if len(values) == 1 else values[numbers // stride % len(values)]
            for name, values, stride in self._varying()
        }
        return self.build(len(numbers), numbers // next(self._strides())[1], varying)

    def spread(self, count: int) -> Integers:
        """At most so many scenario numbers, at random but always the same."""
        return np.sort(np.random.default_rng(0).choice(self.rows, min(count, self.rows), replace=False))

    def build(self, rows: int, table_rows: Integers, varying: dict[str, Floats]) -> Chunk:
        """Scenarios from table rows, in rising order, and the values of all else that varies."""
        if self.assets is None:
            return Chunk(Scenarios(rows, self.constants | varying, subsystems=self.subsystems))
        table_rows = np.broadcast_to(table_rows, rows)
        is_new = np.diff(table_rows, prepend=-1) != 0
        *own, faults = (column.combine_chunks() for column in self.assets.take(table_rows[is_new]).columns)
        cells = dict(zip((*self.from_table, *(each.name for each in self.assets.passed)), own, strict=True))
        places = arrow.numbers(np.cumsum(is_new) - 1, pa.int64(), rows)
        given = {name: cells[name] if len(faults) == rows else cells[name].take(places) for name in self.from_table}

        columns = self.constants | varying | {name: cell.to_numpy(zero_copy_only=False) for name, cell in given.items()}
        columns = drawn_parameters(self.recipe.inputs, columns)
        blank = {
            name: cell.is_null().to_numpy(zero_copy_only=False)
            for name, cell in given.items()
            if cell.null_count and name in columns
        }
        scenarios = Scenarios(rows, columns, blank, subsystems=self.subsystems)
        has_faults = faults.null_count < len(faults)
        return Chunk(scenarios, cells, faults.dictionary_encode().take(places) if has_faults else None)
