"""Opening a sweep's output."""

import os
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from ..errors import InputError, unknown, warn
from ..files import local_path
from ..tables.write.export import paths_for
from ..tables.write.parquet import row_groups
from ..wording import counted
from .manifest import Manifest, part_path
from .soundness import foreign_files, has_its_sensitivity, unlisted_files

if TYPE_CHECKING:
    import pyarrow.dataset


def open_output(folder: Path) -> Manifest:
    """The manifest, with a warning if the sweep is unfinished or has lost parts. It lists only sound ones."""
    manifest = Manifest.load(folder)
    if manifest is None:
        raise InputError(f"{folder} is not an output folder of wearout: it has no manifest.json.")
    for number in list(manifest.parts):
        if not all(part_path(folder, table, int(number)).is_file() for table in manifest.tables):
            del manifest.parts[number]
    doubts = _leave_out_foreign_files(folder, manifest)
    if manifest.rows_done < manifest.rows:
        done = f"{manifest.rows_done:,} of {manifest.rows:,} rows"
        command = "sweep" if manifest.plan is None else "plan"
        doubts.append(f"{folder} is unfinished, with {done}. Run the same {command} again to complete it.")
    if doubts:
        warn(" ".join(doubts))
    return manifest


def _leave_out_foreign_files(folder: Path, manifest: Manifest) -> list[str]:
    """Drop from the manifest the parts whose files are not those that it describes, and say which."""
    doubts, strays = [], unlisted_files(folder, manifest)
    if strays and manifest.finished:
        doubts.append(f"Left out {_named(strays)}, which the manifest does not list. Other programs would read it.")
    foreign = foreign_files(folder, manifest)
    for number in foreign:
        del manifest.parts[number]
    if foreign:
        doubts.append(f"Left out {_named(list(foreign.values()))}, as damaged or from another run.")
    if manifest.sensitivity and not has_its_sensitivity(folder, manifest):
        manifest.sensitivity = None
        doubts.append(f"The sensitivity table of {folder} is missing, damaged or from another run. Make it again.")
    return doubts


def _named(paths: Sequence[Path]) -> str:
    first, *others = paths
    return f"{first} and {counted(len(others), 'more part')}" if others else str(first)


def table_paths(folder: Path, manifest: Manifest, table: str, parts: Container[int] | None = None) -> list[Path]:
    """The files of a table's finished parts, or of some of those."""
    tables = manifest.part_numbers()
    if table not in tables:
        raise unknown(f"table of {folder}", table, tables)
    return [part_path(folder, table, number) for number in tables[table] if parts is None or number in parts]


def batches(
    paths: Sequence[Path], columns: Sequence[str] | None = None, most_rows: int = 0
) -> Iterator[pa.RecordBatch]:
    """Yield the `row_groups` of some parts in order, with text as dictionaries."""
    for path in paths:
        try:
            yield from row_groups(path, columns, most_rows)
        except (pa.ArrowInvalid, OSError) as error:
            if getattr(error, "errno", None):  # the system's failure, not the file's
                raise
            raise InputError(f"{path} is damaged. Run the same sweep again to repair it.") from None


def _single_file(path: Path, table: str) -> Path:
    """The file of one table, where a single file holds the results and the other tables lie beside it."""
    beside = paths_for(path, ["results", table])[table] if table != "results" else path
    if beside.is_file():
        return beside
    import pyarrow.parquet as pq

    if "status" in pq.read_schema(path.absolute()).names:
        raise InputError(f"{path} holds results, and there is no {beside.name} beside it.")
    return path


def read(output: str | os.PathLike[str], table: str = "results") -> "pyarrow.dataset.Dataset":
    """Open one table of an output. Warns if a sweep is unfinished, and of any part that is damaged or foreign.

    Parameters
    ----------
    output: an output folder, or a .parquet file that a sweep wrote.
    table: results, summary, inspection_times or allocations; of a sensitivity analysis, sensitivity, tornado or
        information; of a plan, actions, forecast or budgets.

    Returns
    -------
    A pyarrow dataset of the sound parts, which is not loaded until it is asked for.

    Examples
    --------
    >>> import wearout
    >>> pumps = {"shape": [1, 2], "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    >>> done = wearout.sweep({"model": "age-replacement", "parameters": pumps}, "two-pumps")
    >>> wearout.read("two-pumps").to_table(["shape", "status"]).to_pydict()
    {'shape': [1.0, 2.0], 'status': ['never', 'optimal']}
    """
    import pyarrow.dataset

    path = local_path(output)
    if path.suffix.lower() == ".parquet" and path.is_file():
        paths = [_single_file(path, table)]
    else:
        paths = table_paths(path, open_output(path), table)
    return pyarrow.dataset.dataset([str(path.absolute()) for path in paths], format="parquet")


def _from_text_or_workbook(path: Path, table: str, schema: pa.Schema) -> pa.Table:
    """A table that a sweep wrote as CSV or xlsx, with its types put back."""
    from ..study.assets import passed_on
    from ..tables.read.table import FileSettings, Table

    is_workbook = path.suffix.lower() == ".xlsx"
    settings = FileSettings(sheet=table, decimal=".") if is_workbook else FileSettings(encoding="utf-8", decimal=".")
    source = Table(
        path if is_workbook else paths_for(path, dict.fromkeys(["results", table]))[table], settings, schema.names
    )
    if source.headers != schema.names:
        raise InputError(f"{path} no longer has the columns that the sweep wrote.")
    pieces = []
    for rows in source.rows([column for column, field in enumerate(schema) if field.type == pa.float64()]):
        cells = [
            pa.array(rows.numbers[n], mask=rows.blank[n]) if n in rows.numbers else passed_on(own.cast(pa.string()))
            for n, own in enumerate(rows.cells)
        ]
        pieces.append(pa.record_batch(cells, schema.names).cast(schema))
    return pa.Table.from_batches(pieces, schema)


def read_whole(output: Path, table: str, schema: pa.Schema) -> pa.Table:
    """One table of a sweep's output, of any kind, in memory."""
    if output.suffix.lower() in (".csv", ".xlsx"):
        return _from_text_or_workbook(output, table, schema)
    return read(output, table).to_table()
