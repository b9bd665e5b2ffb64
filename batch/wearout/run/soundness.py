"""Whether the files in an output folder are those that its manifest describes."""

from pathlib import Path

import pyarrow as pa

from ..files import checksum, seal
from .manifest import Manifest, Part, part_path, parts_in

_CHECKED_WHOLE = 64 << 20  # bytes of an output that a reader checks in full


def is_whole(folder: Path, number: int, part: Part) -> bool:
    """Whether a part's files have their checksums. This reads every byte."""
    paths = {part_path(folder, table, number): known for table, known in part["checksums"].items()}
    return all(path.is_file() and checksum(path) == known for path, known in paths.items())


def _fits_its_place(path: Path, table: str, number: int, manifest: Manifest) -> bool:
    """Whether a part's footer shows the right columns and scenarios, for one whose manifest has no seals."""
    import pyarrow.parquet as pq

    try:
        footer = pq.read_metadata(path.absolute())
    except (pa.ArrowInvalid, OSError):
        return False
    if footer.schema.names != manifest.tables[table]:
        return False
    if table != "results":
        return True
    if footer.num_rows != sum(manifest.parts[str(number)]["statuses"].values()):
        return False
    scenarios = footer.row_group(0).column(0).statistics
    return scenarios is not None and scenarios.min == number * manifest.part_rows


def foreign_files(folder: Path, manifest: Manifest) -> dict[str, Path]:
    """A damaged or foreign file of each part that has one. Of a large output, only the ends of the files are read."""
    paths = {
        (number, table): part_path(folder, table, int(number)) for number in manifest.parts for table in manifest.tables
    }
    is_small = sum(path.stat().st_size for path in paths.values()) <= _CHECKED_WHOLE

    def is_sound(path: Path, table: str, number: str) -> bool:
        part = manifest.parts[number]
        if is_small:
            return checksum(path) == part["checksums"][table]
        if "seals" in part:
            return seal(path) == part["seals"][table]
        return _fits_its_place(path, table, int(number), manifest)

    return {number: path for (number, table), path in paths.items() if not is_sound(path, table, number)}


def unlisted_files(folder: Path, manifest: Manifest) -> list[Path]:
    """Files named as parts beyond the last."""
    strays = []
    for table in manifest.tables:
        last = part_path(folder, table, (manifest.rows - 1) // manifest.part_rows)
        strays += [path for path in parts_in(folder, table) if path > last]
    return strays


def has_its_sensitivity(folder: Path, manifest: Manifest) -> bool:
    known = {part_path(folder, table, 0): details.get("checksum") for table, details in manifest.analyses.items()}
    return all(path.is_file() and digest in (None, checksum(path)) for path, digest in known.items())
