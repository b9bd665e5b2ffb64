"""From a study to its grid: reading its tables, checking that it can be solved, and drawing its samples."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..scenarios.columns import Scenarios
from ..scenarios.lifetimes import check_shape_is_used
from .file import Study
from .grid import Grid
from .samples import check_samples_are_set, draw_samples
from .slips import warn_of_constants


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _names_digest(names: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(names).encode()).hexdigest()


def _check_parameters(study: Study, from_table: list[str]) -> None:
    """Raise for whatever would make every row invalid."""
    model = study.model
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


def _with_table(grid: Grid, study: Study, scratch: Path, sampled: bool) -> Grid:
    # A study with no table starts faster without pyarrow.compute.
    from .assets import stage_assets
    from .columns import open_for
    from .table import AssetTable

    source = study.source("table")
    table = AssetTable(open_for(study, source), [study], sampled)
    _check_parameters(study, table.given)
    assets = stage_assets(table, study, scratch)
    if isinstance(source, Path):
        digests = {"table": file_digest(source)}
    else:  # the digest of its cells would not notice that two columns had swapped names
        names = [*table.given, *(field.name for field in assets.passed)]
        digests = {"table": assets.digest, "table's header": _names_digest(names)}
    if fits := table.readers[0].fits:
        digests["lives"] = fits.digest
    return replace(grid, assets=assets, from_table=tuple(table.given), digests=grid.digests | digests)


def _with_subsystems(grid: Grid, study: Study) -> Grid:
    from .subsystems import read_subsystems

    source, subsystems = study.source("subsystems"), read_subsystems(study)
    if isinstance(source, Path):
        digests = {"subsystems": file_digest(source)}
    else:
        numbers = b"".join(column.tobytes() for column in subsystems.columns.values())
        digest = hashlib.sha256(numbers + repr(subsystems.labels).encode()).hexdigest()
        digests = {"subsystems": digest, "subsystems' header": _names_digest(subsystems.columns)}
    return replace(grid, subsystems=subsystems, digests=grid.digests | digests)


def make_grid(study: Study, scratch: Path, draw: bool = True) -> Grid:
    """Read the study's tables and, unless the caller will do so itself, `draw` its samples."""
    model, samples = study.model, study.setting("samples")
    if draw:
        check_samples_are_set(study)
    grid = Grid(model, model.defaults() | study.constants, study.axes, samples or 1)
    if study.source("table") is None:
        _check_parameters(study, [])
        warn_of_constants(study)
    else:
        grid = _with_table(grid, study, scratch, sampled=bool(samples) or not draw)
    if model.subsystem_parameters:
        grid = _with_subsystems(grid, study)
    if not draw:
        return grid
    (draws,), digests = draw_samples([study], [grid.fitted])
    return replace(grid, draws=draws, digests=grid.digests | digests)
