"""A study's scenarios, numbered: table rows × axes × samples, the last varying fastest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ..scenarios import arrow
from ..scenarios.columns import Answers, Scenarios, Subsystems, flag
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Integers
from .draws import COVARIANCE_NAMES, drawn_parameters
from .numbering import Runs, runs

if TYPE_CHECKING:
    from .assets import Assets

TABLE, SAMPLE = "table row", "sample"


@dataclass(frozen=True)
class Chunk:
    """Some scenarios, with what their table rows bring along. Text is dictionary-encoded."""

    scenarios: Scenarios
    passed: dict[str, pa.Array]
    faults: pa.Array | None = None

    def solve(self, model: Model) -> Answers:
        answers = model.solve(self.scenarios)
        if self.faults is not None:
            faulty = self.faults.is_valid().to_numpy(zero_copy_only=False)
            flag(answers, faulty, "")
            reasons = self.faults.dictionary.to_numpy(zero_copy_only=False)
            answers["reason"][faulty] = reasons[self.faults.indices.drop_null().to_numpy()]
        return answers


def _repeated(assets: "Assets", table_rows: Integers) -> Iterator[pa.Array]:
    """Each column of the table at some rows, in rising order. A text is held once, however many scenarios share it."""
    is_new = np.diff(table_rows, prepend=-1) != 0
    places = arrow.numbers(np.cumsum(is_new) - 1, pa.int64(), len(table_rows))
    for column in assets.take(table_rows[is_new]).columns:
        cells = column.combine_chunks()
        if pa.types.is_string(cells.type):
            cells = cells.dictionary_encode()
        yield cells if len(cells) == len(places) else cells.take(places)


@dataclass(frozen=True)
class Grid:
    model: Model
    constants: dict[str, Floats]
    axes: dict[str, Floats]
    samples: int  # 1 if there are none
    # The same for every table row and grid point, so that these compare cleanly.
    draws: dict[str, Floats] = field(default_factory=dict)
    assets: "Assets | None" = None
    from_table: tuple[str, ...] = ()
    subsystems: Subsystems | None = None
    digests: dict[str, str] = field(default_factory=dict)  # of its inputs, to tell whether a run can be resumed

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
        return {*self.constants, *self.axes, *self.draws, *self.from_table} & self.model.by_name.keys()

    @property
    def fitted(self) -> bool:
        """Whether each asset's shape and scale are drawn from the covariance of its fit."""
        return COVARIANCE_NAMES[0] in self.from_table

    def between(self, start: int, stop: int) -> Chunk:
        return self._numbered(stop - start, lambda stride, length: runs(start, stop, stride, length))

    def at(self, numbers: Integers) -> Chunk:
        """The scenarios of some numbers, in rising order."""
        return self._numbered(len(numbers), lambda stride, length: Runs(numbers // stride % length))

    def spread(self, count: int) -> Integers:
        """At most so many scenario numbers, at random but always the same."""
        return np.sort(np.random.default_rng(0).choice(self.rows, min(count, self.rows), replace=False))

    def _numbered(self, rows: int, locate: Callable[[int, int], Runs]) -> Chunk:
        found, stride = {}, self.rows
        for name, length in self.lengths.items():
            stride //= length
            found[name] = locate(stride, length) if length > 1 else Runs(np.zeros(1, np.int64))
        varying = {name: found[name].of(values) for name, values in self.axes.items()}
        varying |= {name: found[SAMPLE].of(drawn) for name, drawn in self.draws.items()}
        return self.build(rows, found[TABLE].expand(found[TABLE].places), varying)

    def build(self, rows: int, table_rows: Integers, varying: dict[str, Floats]) -> Chunk:
        """Scenarios from table rows, in rising order, and the values of all else that varies."""
        if self.assets is None:
            return Chunk(Scenarios(rows, self.constants | varying, subsystems=self.subsystems), {})
        *cells, faults = _repeated(self.assets, np.broadcast_to(table_rows, rows))
        given = dict(zip(self.from_table, cells, strict=False))
        passed = dict(zip((own.name for own in self.assets.passed), cells[len(given) :], strict=True))

        columns = self.constants | varying | {name: cell.to_numpy(zero_copy_only=False) for name, cell in given.items()}
        columns = drawn_parameters(self.model, columns)
        blank = {
            name: cell.is_null().to_numpy(zero_copy_only=False)
            for name, cell in given.items()
            if cell.null_count and name in columns
        }
        scenarios = Scenarios(rows, columns, blank, subsystems=self.subsystems)
        return Chunk(scenarios, passed, faults if faults.null_count < rows else None)
