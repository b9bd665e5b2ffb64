"""A study's scenarios, numbered: table rows × axes × samples, the last varying fastest."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ..errors import InputError, note, warn
from ..scenarios.columns import Answers, Scenarios, Subsystems, flag
from ..scenarios.lifetimes import SHAPE, check_shape_is_used
from ..scenarios.model import Model
from ..scenarios.parameters import Floats, Integers
from ..uncertainty.elasticities import elasticity_outputs
from ..uncertainty.summary import summary_outputs
from .draws import sobol_points
from .file import Study
from .numbering import Runs, runs

if TYPE_CHECKING:
    from .assets import Assets

TABLE, SAMPLE = "table row", "sample"
_FIT_DRAWS = ("(shape score)", "(scale score)")


@dataclass(frozen=True)
class Chunk:
    """Some scenarios, with what their table rows bring along."""

    scenarios: Scenarios
    passed: dict[str, pa.Array]
    faults: pa.Array | None = None

    def solve(self, model: Model) -> Answers:
        answers = model.solve(self.scenarios)
        if self.faults is not None:
            faulty = self.faults.is_valid().to_numpy(zero_copy_only=False)
            flag(answers, faulty, "")
            answers["reason"][faulty] = self.faults.drop_null().to_numpy(zero_copy_only=False)
        return answers


@dataclass(frozen=True)
class Grid:
    model: Model
    constants: dict[str, Floats]
    axes: dict[str, Floats]
    samples: int  # 1 if there are none
    draws: dict[str, Floats]  # the same for every table row and grid point, so that these compare cleanly
    assets: "Assets | None"
    from_table: tuple[str, ...]
    subsystems: Subsystems | None
    digests: dict[str, str]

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
        return "var_log_scale" in self.from_table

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
        columns, blank, passed, faults = self.constants | varying, {}, {}, None
        if self.assets:
            *cells, faults = (
                column.combine_chunks() for column in self.assets.take(np.broadcast_to(table_rows, rows)).columns
            )
            for name, column in zip(self.from_table, cells, strict=False):
                columns[name] = column.to_numpy(zero_copy_only=False)
                if column.null_count and name in self.model.by_name:
                    blank[name] = column.is_null().to_numpy(zero_copy_only=False)
            passed = {
                f.name: column for f, column in zip(self.assets.passed, cells[len(self.from_table) :], strict=True)
            }
        if self.fitted:
            columns |= _drawn_from_fit(columns)
        columns = {name: column for name, column in columns.items() if name in self.model.by_name}
        scenarios = Scenarios(rows, columns, blank, subsystems=self.subsystems)
        return Chunk(scenarios, passed, faults if faults is not None and faults.null_count < rows else None)


def fit_scores(shares: Floats) -> dict[str, Floats]:
    """The two normal scores that place a draw around a fit."""
    from scipy.special import ndtri

    return dict(zip(_FIT_DRAWS, ndtri(shares), strict=True))


def _drawn_from_fit(columns: dict[str, Floats]) -> dict[str, Floats]:
    """ln(shape) and ln(scale) are jointly normal. An empty variance, as for an exponential's shape, counts as 0."""
    names = ("var_log_shape", "var_log_scale", "cov_log_shape_scale")
    shape_variance, scale_variance, covariance = (np.nan_to_num(columns[name]) for name in names)
    first, second = (columns[name] for name in _FIT_DRAWS)
    with np.errstate(all="ignore"):
        shared = np.where(shape_variance > 0, covariance / np.sqrt(shape_variance), 0)
        own = np.sqrt(np.maximum(scale_variance - shared**2, 0))
        shape = np.clip(columns["shape"] * np.exp(np.sqrt(shape_variance) * first), SHAPE.low, SHAPE.high)
        return {"shape": shape, "scale": columns["scale"] * np.exp(shared * first + own * second)}


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_parameters(study: Study, from_table: list[str]) -> None:
    """Raise for whatever would make every row invalid."""
    model = study.model
    for name in set(from_table) & {*study.axes, *study.uncertain}:
        remedy = f'Drop one, or add [columns] {name} = ""'
        raise InputError(f"{name} is a column of the table, so it cannot vary in [parameters] too. {remedy}.")
    choices = {name: np.array(u.numbers) for name, u in study.uncertain.items() if u.form == "choice"}
    any_word = {p.name: np.arange(len(p.choices), dtype=float) for p in model.parameters if p.name in from_table}
    words = model.word_pairs(study.constants | study.axes | choices | any_word)
    model.require({*study.given, *from_table, *words}, per_row=from_table)

    varying = {*study.axes, *study.uncertain, *from_table} & model.by_name.keys()
    columns = model.defaults() | study.constants | {name: np.zeros(1) for name in varying}
    if "life" not in varying:
        check_shape_is_used(columns)
    fixed = model.settle(Scenarios(1, columns))
    for rule in model.rules:
        if all(name in fixed and name not in varying for name in rule.reads) and not np.all(rule.holds(fixed)):
            raise InputError(f"{model.name}: {rule.message}.")


def reserved_names(model: Model) -> set[str]:
    """Every name that a result of this model can have, so that a table's own columns are named alike in all studies."""
    outputs = (*model.outputs, *summary_outputs(model), *elasticity_outputs(model, model.by_name))
    return {"scenario", "status", "reason", *model.by_name, *(output.name for output in outputs)}


def make_grid(study: Study, scratch: Path, draw: bool = True) -> Grid:
    """Read the study's tables and, unless the caller will do so itself, `draw` its samples."""
    model, samples = study.model, study.setting("samples")
    if study.uncertain and draw and not samples:
        raise InputError(
            f"{next(iter(study.uncertain))} is uncertain, so the study needs samples. Add samples = 1024 at the top."
        )
    grid = Grid(model, model.defaults() | study.constants, study.axes, samples or 1, {}, None, (), None, {})
    if study.source("table") is None:
        _check_parameters(study, [])
    else:
        from . import assets  # a study with no table starts faster without pyarrow.compute

        covariance = assets.COVARIANCE if (samples or not draw) and "shape" in model.by_name else ()
        reading = assets.open_table(study, study.source("table"), (*model.parameters, *covariance))
        names = [parameter.name for parameter in reading.columns]
        needed = {"shape", "scale", *(parameter.name for parameter in covariance)}
        if {parameter.name for parameter in covariance} & set(names) and not needed <= set(names):
            raise InputError(f"To draw from a fit, the table also needs {', '.join(sorted(needed - set(names)))}.")
        _check_parameters(study, names)
        staged = assets.stage_assets(study, reading, reserved_names(model), scratch)
        grid = replace(grid, assets=staged, from_table=tuple(names), digests={"table": staged.digest})
    if model.subsystem_parameters:
        from .assets import read_subsystems

        subsystems = read_subsystems(study)
        content = (
            b"".join(column.tobytes() for column in subsystems.columns.values()) + repr(subsystems.labels).encode()
        )
        grid = replace(
            grid, subsystems=subsystems, digests=grid.digests | {"subsystems": hashlib.sha256(content).hexdigest()}
        )
    grid.digests.update(
        {key: _file_digest(study.source(key)) for key in grid.digests if isinstance(study.source(key), Path)}
    )
    return _with_draws(grid, study) if samples and draw else grid


def _with_draws(grid: Grid, study: Study) -> Grid:
    if not study.uncertain and not grid.fitted:
        warn("samples is set, but nothing is uncertain, so every sample will be the same.")
        return grid
    points = sobol_points(grid.samples, len(study.uncertain) + 2 * grid.fitted, study.setting("seed", 0))
    draws = {
        name: uncertain.quantiles(shares)
        for (name, uncertain), shares in zip(study.uncertain.items(), points, strict=False)
    }
    if grid.fitted:
        note("Each asset's shape and scale are drawn from the covariance of its fit.")
        draws |= fit_scores(points[-2:])
    return replace(
        grid, draws=draws, digests=grid.digests | {"sample points": hashlib.sha256(points.tobytes()).hexdigest()}
    )
