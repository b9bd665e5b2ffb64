"""From a study to its grid: reading its tables, checking that it can be solved, and drawing its samples."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, note, warn
from ..scenarios.columns import Scenarios
from ..scenarios.lifetimes import check_shape_is_used
from ..terms import STUDY_KEYS
from .draws import fit_scores, sobol_points
from .file import Study
from .grid import Grid
from .slips import warn_of_constants


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _names_digest(names: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(names).encode()).hexdigest()


def _check_parameters(study: Study, from_table: list[str]) -> None:
    """Raise for whatever would make every row invalid."""
    model = study.model
    for name in set(from_table) & {*study.axes, *study.uncertain}:
        remedy = f"Drop one, or add {STUDY_KEYS.column(name, '')}"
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


def _with_table(grid: Grid, study: Study, scratch: Path, sampled: bool) -> Grid:
    # A study with no table starts faster without pyarrow.compute.
    from .assets import given_by, stage_assets
    from .columns import COVARIANCE, open_table
    from .lives import open_lives

    model, source = study.model, study.source("table")
    covariance = COVARIANCE if sampled and "shape" in model.by_name else ()
    reading = open_table(study, source, (*model.parameters, *covariance))
    lives = (
        None if study.source("lives") is None else open_lives(study, reading.table, (*model.parameters, *covariance))
    )
    names = given_by(reading, lives)
    covariance_names = {parameter.name for parameter in covariance}
    lacking = {"shape", "scale", *covariance_names} - set(names)
    if lacking and covariance_names & set(names):
        raise InputError(f"To draw from a fit, the table also needs {', '.join(sorted(lacking))}.")
    _check_parameters(study, names)
    assets = stage_assets(study, reading, lives, scratch)
    if isinstance(source, Path):
        digests = {"table": file_digest(source)}
    else:  # the digest of its cells would not notice that two columns had swapped names
        digests = {"table": assets.digest, "table's header": _names_digest([*names, *(f.name for f in assets.passed)])}
    if lives:
        digests["lives"] = lives.digest
    return replace(grid, assets=assets, from_table=tuple(names), digests=grid.digests | digests)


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


def make_grid(study: Study, scratch: Path, draw: bool = True) -> Grid:
    """Read the study's tables and, unless the caller will do so itself, `draw` its samples."""
    model, samples = study.model, study.setting("samples")
    if study.uncertain and draw and not samples:
        first = next(iter(study.uncertain))
        raise InputError(f"{first} is uncertain, so the study needs samples. Add samples = 1024 at the top.")
    grid = Grid(model, model.defaults() | study.constants, study.axes, samples or 1)
    if study.source("table") is None:
        _check_parameters(study, [])
        warn_of_constants(study)
    else:
        grid = _with_table(grid, study, scratch, sampled=bool(samples) or not draw)
    if model.subsystem_parameters:
        grid = _with_subsystems(grid, study)
    return _with_draws(grid, study) if samples and draw else grid
