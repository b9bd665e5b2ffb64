"""From a study to its grid: reading its tables, checking that it can be solved, and drawing its samples."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ..tables.cells.headers import output_names
from .coherence import check_input_formulas, check_parameters, check_result_formulas, warn_of_unequal_terms
from .grid import Grid
from .inputs import Study
from .loading import SweepStudy
from .recipe import Recipe
from .samples import check_samples_are_set, draw_samples, drawn_digests, sample_count


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _names_digest(names: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(names).encode()).hexdigest()


def _check(study: SweepStudy, from_table: Sequence[str] = (), headers: Sequence[str] = ()) -> None:
    columns = output_names(headers, ())
    check_input_formulas(study, from_table, columns)
    check_result_formulas(study, from_table, columns)
    if not study.members:  # else what one model lacks makes only its own rows invalid
        check_parameters(study, from_table)
        warn_of_unequal_terms(study, from_table)


def _with_table(grid: Grid, study: SweepStudy, scratch: Path, sampled: bool) -> Grid:
    # A study with no table starts faster without pyarrow.compute.
    from .assets import stage_assets
    from .table import AssetTable

    assert study.table
    source, table = (
        study.source("table"),
        AssetTable(study.table, study.members or [study], sampled, study.model_column),
    )
    for member in study.members:  # whose readers have found the units of the columns that formulas read
        study.variables |= {name: member.variables[name] for name in member.variables.keys() & study.variables.keys()}
    _check(study, table.given, [study.table.headers[column] for column in table.passed])
    assets = stage_assets(table, study, scratch)
    if isinstance(source, Path):
        digests = {"table": file_digest(source)}
    else:  # the digest of its cells would not notice that two columns had swapped names
        names = [*table.given, *(field.name for field in assets.passed)]
        digests = {"table": assets.digest, "table's header": _names_digest(names)}
    if fits := next((reader.fits for reader in table.readers if reader.fits), None):
        digests["lives"] = fits.digest
    return replace(grid, recipe=Recipe.of(study), assets=assets, digests=grid.digests | digests)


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


def make_grid(study: SweepStudy, scratch: Path, draw: bool = True) -> Grid:
    """Read the study's tables and, unless the caller will do so itself, `draw` its samples."""
    if draw:
        check_samples_are_set(study)
    grid = Grid(Recipe.of(study), study.fixed, study.axes, sample_count([study]), digests=drawn_digests([study]))
    if study.table is None:
        _check(study)
    else:
        grid = _with_table(grid, study, scratch, sampled=study.is_sampled or not draw)
    if study.model.subsystem_parameters:
        grid = _with_subsystems(grid, study)
    if not draw:
        return grid
    (draws,), digests = draw_samples([study], [grid.fitted])
    return replace(grid, draws=draws, digests=grid.digests | digests)
