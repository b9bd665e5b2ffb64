"""Opening a sweep's output."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError, unknown, warn
from ..files import local_path
from .manifest import Manifest, part_path

if TYPE_CHECKING:
    import pyarrow.dataset


def open_output(folder: Path) -> Manifest:
    """The manifest, with a warning if the sweep is unfinished or has lost parts."""
    manifest = Manifest.load(folder)
    if manifest is None:
        raise InputError(f"{folder} is not an output folder of wearout: it has no manifest.json.")
    for number in list(manifest.parts):
        if not all(part_path(folder, table, int(number)).is_file() for table in manifest.tables):
            del manifest.parts[number]
    if manifest.rows_done < manifest.rows:
        done = f"{manifest.rows_done:,} of {manifest.rows:,} rows"
        warn(f"{folder} is unfinished, with {done}. Run the same sweep again to complete it.")
    return manifest


def table_paths(folder: Path, manifest: Manifest, table: str) -> list[Path]:
    tables = manifest.part_numbers()
    if table not in tables:
        raise unknown(f"table of {folder}", table, tables)
    return [part_path(folder, table, number) for number in tables[table]]


def batches(
    paths: Sequence[Path], columns: Sequence[str] | None = None, coded: Sequence[str] = ()
) -> Iterator[pa.RecordBatch]:
    """A row group at a time, in order. The `coded` columns come as dictionaries."""
    for path in paths:
        try:
            with pq.ParquetFile(path.absolute(), read_dictionary=coded or None) as file:
                for group in range(file.num_row_groups):
                    yield from file.read_row_group(group, columns).to_batches()
        except pa.ArrowInvalid:
            raise InputError(f"{path} is damaged. Run the same sweep again to repair it.") from None


def read(output: str | os.PathLike[str], table: str = "results") -> "pyarrow.dataset.Dataset":
    """One table of a sweep's output as a pyarrow dataset, which is not loaded until it is asked for.

    `table` is results, summary, sensitivity, inspection_times or allocations. Warns if the sweep is unfinished.
    """
    import pyarrow.dataset

    path = local_path(output)
    paths = (
        [path] if path.suffix.lower() == ".parquet" and path.is_file() else table_paths(path, open_output(path), table)
    )
    return pyarrow.dataset.dataset([str(path.absolute()) for path in paths], format="parquet")
