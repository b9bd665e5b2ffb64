"""A sweep to a single file: making the file from a finished folder of parts."""

import contextlib
import csv
from collections.abc import Collection
from pathlib import Path

import pyarrow.parquet as pq

from ..errors import RunError, note, warn
from ..files import drafted_together
from ..models import MODELS
from ..progress import counted_off
from ..study.inputs import Study
from ..tables.write.export import export, paths_for
from ..tables.write.joining import join_parquet
from ..tables.write.stream import Stream
from .folder import Folder
from .manifest import Manifest
from .reading import batches, table_paths
from .soundness import is_whole

# The tables that may lie beside a single file, each with columns by which it is known.
_SIDE_TABLES = {"summary": {"scenario", "samples", "unanswered", "share_never"}} | {
    model.long_table.name: {"scenario", *(column.name for column in model.long_table.columns[:2])}
    for model in MODELS.values()
    if model.long_table
}
_LONGEST_HEADER = 1 << 16  # characters
_ROWS_AT_ONCE = 1 << 17  # to spell out as text; a row group can be several times as long


def _column_names(path: Path) -> list[str]:
    with contextlib.suppress(OSError, ValueError, csv.Error):
        if path.suffix.lower() == ".parquet":
            return list(pq.read_schema(path.absolute()).names)
        with path.open(encoding="utf-8", newline="") as file:
            return next(csv.reader([file.readline(_LONGEST_HEADER)]), [])
    return []


def _leftovers(study: Study, tables: Collection[str], output: Path) -> tuple[list[Path], list[Path]]:
    """Files named as side tables that this study lacks: those that go with the file being replaced, and the rest."""
    obsolete, kept = [], []
    for table, path in paths_for(output, ["results", *_SIDE_TABLES]).items():
        if table in tables or not path.is_file() or any(map(path.samefile, study.input_files)):
            continue
        is_ours = _SIDE_TABLES[table] <= set(_column_names(path))
        if is_ours and output.exists():
            obsolete.append(path)
        else:
            kept.append(path)
    return obsolete, kept


def _stream_of(paths: list[Path]) -> Stream:
    rows = sum(pq.read_metadata(path.absolute()).num_rows for path in paths)
    return Stream(pq.read_schema(paths[0].absolute()), counted_off(batches(paths, most_rows=_ROWS_AT_ONCE), rows))


def gather(study: Study, folder: Folder, manifest: Manifest, output: Path, threads: int) -> None:
    """Turn a finished folder into a single file, and empty the folder."""
    for number, part in manifest.parts.items():
        if not is_whole(folder.root, int(number), part):
            raise RunError(f"Part {number} of {output} changed after it was made. Run the same sweep again to redo it.")
    parts = {table: table_paths(folder.root, manifest, table) for table in manifest.tables}
    obsolete, kept = _leftovers(study, manifest.tables, output)
    if output.suffix.lower() == ".parquet":
        with drafted_together(list(paths_for(output, parts).values()), folder.scratch, obsolete) as drafts:
            for paths, draft in zip(parts.values(), drafts, strict=True):
                join_parquet(paths, draft)
    else:
        streams = {table: _stream_of(paths) for table, paths in parts.items()}
        export(output, streams, folder.scratch, obsolete=obsolete, threads=threads)
    folder.clear()
    for path in obsolete:
        note(f"Removed {path}, which belonged to the earlier {output.name}.")
    for path in kept:
        warn(f"{path} lies beside {output.name}, but does not come from this study.")
