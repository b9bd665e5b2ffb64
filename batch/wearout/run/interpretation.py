"""Whether an earlier run took a study's tables to mean what this release does.

A file can stay the same while its meaning changes: a column that passed through may now be an input, or have its unit
converted. A manifest therefore holds a hash of each input as it was read. Releases up to 0.5 stored none, so their
outputs are judged by the rows that they wrote.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE, INVALID, STATUSES

from ..files import new_checksum
from ..scenarios.arrow import shown_outputs
from ..scenarios.parameters import Bools, Floats, Integers
from ..study.draws import COVARIANCE_NAMES
from ..study.grid import TABLE, Chunk, Grid
from ..study.loading import SweepStudy
from ..study.samples import draw_samples
from ..tables.write.parquet import row_groups
from ..wording import listed
from .manifest import Manifest, part_path
from .soundness import is_whole

_UNUSABLE = "(unusable rows)"  # no input's name has brackets
_PASSED_THROUGH = "the table's column "  # how every release has begun the description of one
_GAINED, _LOST = "did not take {} from the table", "took {} from the table, which no longer gives it"
_ROWS_AT_ONCE = 1 << 16
_TRIED = 64  # scenarios, beside one for each row of the table
_SAME_INPUT, _SAME_ANSWER = 1e-9, 1e-4  # relative differences; a later release may have a sharper solver


def input_digests(study: SweepStudy, grid: Grid) -> dict[str, str]:
    """A hash of each input that the tables give, in the study's units, and of which rows cannot be used."""
    subsystems = grid.subsystems.columns if grid.subsystems else {}
    digests = {name: new_checksum(column.tobytes()) for name, column in subsystems.items()}
    # A sensitivity analysis reads a fit's covariance even where the same study's sweep passes it through.
    ignored = () if study.is_sampled else COVARIANCE_NAMES
    for start in range(0, len(grid.assets), _ROWS_AT_ONCE) if grid.assets else ():
        assert grid.assets
        rows = grid.assets.take(np.arange(start, min(start + _ROWS_AT_ONCE, len(grid.assets))))
        columns = {name: rows[name].to_numpy() for name in grid.from_table if name not in ignored}
        columns = {name: np.where(np.isnan(column), np.nan, column) for name, column in columns.items()}  # one NaN
        if not (ignored and grid.fitted):
            columns[_UNUSABLE] = rows.columns[-1].is_valid().to_numpy()
        for name, column in columns.items():
            digests.setdefault(name, new_checksum()).update(column.tobytes())
    return {name: digest.hexdigest() for name, digest in digests.items()}


def _by_digests(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    names = [name for name in {**new, **old} if name != _UNUSABLE and old.get(name) != new.get(name)]
    for name in names:
        if name not in old:
            yield _GAINED.format(name)
        elif name not in new:
            yield _LOST.format(name)
        else:
            yield f"read other values of {name} from the table"
    if not names and _UNUSABLE in old.keys() & new.keys() and old[_UNUSABLE] != new[_UNUSABLE]:
        yield "found other rows of the table invalid"


def _passed_header(column: pa.Field) -> str | None:
    """The quoted header of a column that was passed through."""
    description = (column.metadata or {}).get(b"description", b"").decode()
    return description.removeprefix(_PASSED_THROUGH) if description.startswith(_PASSED_THROUGH) else None


def _by_columns(
    stored: dict[str, str | None], headers_passed: set[str | None], grid: Grid, keeps_all: bool
) -> list[str]:
    """The inputs that only one of two runs took from the table. `stored` has each old column's `_passed_header`."""
    own = {name for name, header in stored.items() if header is None}
    gained = [name for name in grid.from_table if name in grid.given - own]
    lost = sorted(own & grid.recipe.inputs.keys() - grid.given - {grid.model.decision})
    if gained and (taken := [header for header in stored.values() if header and header not in headers_passed]):
        return [f"passed {listed(taken)} through, and did not take {listed(gained)} from the table"]
    return [*(_GAINED.format(name) for name in gained if keeps_all), *map(_LOST.format, lost)]


def _stored_rows(path: Path, names: list[str], grid: Grid) -> Iterator[pa.RecordBatch]:
    """Of a part's rows, one for each row of the table, at a place that varies, and a few more."""
    per_row, tried = grid.rows // grid.lengths[TABLE], grid.spread(_TRIED)
    for batch in row_groups(path, ["scenario", "status", *names], _ROWS_AT_ONCE):
        numbers = batch["scenario"].to_numpy()
        table_rows, places = np.divmod(numbers, per_row)
        if (is_chosen := (places == table_rows % per_row) | np.isin(numbers, tried)).any():
            yield batch.filter(pa.array(is_chosen))


def _as_numbers(cells: pa.Array, choices: tuple[str, ...]) -> Floats:
    """Stored cells as a scenario holds them, with a code for each word and NaN for a null."""
    import pyarrow.compute as pc

    if choices:
        cells = pc.index_in(cells.cast(pa.string()), pa.array(choices))
    return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _first_change(name: str, old: Floats, new: Floats, counts: Bools, within: float, rows: Integers) -> Iterator[str]:
    new = np.broadcast_to(new, old.shape)
    for n in np.flatnonzero(counts & np.isfinite(new) & ~np.isclose(old, new, rtol=within, atol=0))[:1]:
        was = "no" if np.isnan(old[n]) else f"{old[n]:.6g} for"
        yield f"had {was} {name} in scenario {rows[n]:,}, where this release has {new[n]:.6g}"


def _by_inputs(stored: pa.RecordBatch, chunk: Chunk, grid: Grid) -> Iterator[str]:
    numbers, sources = stored["scenario"].to_numpy(), chunk.sources
    status = _as_numbers(stored["status"], STATUSES)
    is_usable = np.ones(len(stored), bool) if chunk.faults is None else chunk.faults.is_null().to_numpy(False)
    for n in np.flatnonzero(~is_usable & (status != INVALID))[:1]:
        assert chunk.faults is not None
        yield f"used a row of the table that is now invalid ({chunk.faults[int(n)].as_py()})"
    for name in (name for name in stored.schema.names if name in sources.columns):
        choices = grid.recipe.inputs[name].choices
        old, counts = _as_numbers(stored[name], choices), is_usable & ~sources.blank.get(name, np.False_)
        if name == grid.model.decision:  # an output, and so null in a row with no answer
            counts = counts & (status < INFEASIBLE)
        for change in _first_change(name, old, sources[name], counts, _SAME_INPUT, numbers):
            yield f"read another {name} from the table" if choices else change


def _by_answers(stored: pa.RecordBatch, chunk: Chunk, grid: Grid) -> Iterator[str]:
    numbers, (scenarios, answers) = stored["scenario"].to_numpy(), grid.solve(chunk)
    status, is_answered = _as_numbers(stored["status"], STATUSES), answers["status"] < INFEASIBLE
    for n in np.flatnonzero((status != answers["status"]) & ((status < INFEASIBLE) | is_answered))[:1]:
        was, now = STATUSES[int(status[n])], STATUSES[answers["status"][n]]
        yield f"had the status {was} in scenario {numbers[n]:,}, where this release has {now}"
    outputs = {output.name: values for output, values in shown_outputs(grid.model, scenarios, answers)}
    outputs |= {output.name: answers[output.name] for output in grid.recipe.further_outputs}
    for name in (name for name in stored.schema.names if name in outputs):
        yield from _first_change(name, _as_numbers(stored[name], ()), outputs[name], is_answered, _SAME_ANSWER, numbers)


def _by_rows(place: Path, old: Manifest, study: SweepStudy, grid: Grid) -> list[str]:
    """Compare the stored inputs with those that are read now. Where some were not stored, compare the answers too."""
    import pyarrow.parquet as pq

    if study.is_sampled and not grid.draws:  # a sensitivity analysis has drawn none
        grid = replace(grid, draws=draw_samples([study], [grid.fitted])[0][0])
    keeps_all = study.setting("keep") is None
    headers_passed = set(map(_passed_header, grid.assets.passed if grid.assets else ()))
    for number in (int(number) for number, part in old.parts.items() if is_whole(place, int(number), part)):
        schema = pq.read_schema((path := part_path(place, "results", number)).absolute())
        columns = {column.name: _passed_header(column) for column in schema}
        if changes := _by_columns(columns, headers_passed, grid, keeps_all):
            return changes
        own = [name for name, header in columns.items() if header is None]
        shows_inputs = (keeps_all or grid.given <= set(own)) and headers_passed <= set(columns.values())
        solves = bool(grid.subsystems) or not shows_inputs
        names = [name for name in own if name not in ("scenario", "status") and (solves or name in grid.given)]
        for stored in _stored_rows(path, names, grid):
            chunk = grid.at(stored["scenario"].to_numpy())
            changes = list(_by_inputs(stored, chunk, grid))
            if changes := changes or (list(_by_answers(stored, chunk, grid)) if solves else []):
                return changes
    return []


def reinterpretations(study: SweepStudy, grid: Grid, new: Manifest, place: Path, old: Manifest) -> list[str]:
    """How the run in a folder read the tables otherwise, given that its study and its files are the same."""
    if old.rows and (rows := old.factors[TABLE]) != grid.lengths[TABLE]:
        changes = [f"found {rows:,} rows in the table, where this release finds {grid.lengths[TABLE]:,}"]
    elif old.inputs_read is not None:
        changes = list(_by_digests(old.inputs_read, new.inputs_read or {}))
    else:
        changes = _by_rows(place, old, study, grid) if grid.assets or grid.subsystems else []
    return [f"wearout {old.versions['wearout']} {change}" for change in changes]
