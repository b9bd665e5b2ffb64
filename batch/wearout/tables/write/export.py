"""Tables as single files: Parquet, CSV and xlsx."""

import contextlib
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa

from ...errors import InputError
from ...files import drafted_together
from ...replacing import OutputFile
from ...wording import listed
from .parquet import Writer
from .stream import Stream

SUFFIXES = (".parquet", ".csv", ".xlsx")
_LARGEST_SHEET_LIST = 1 << 20  # bytes
# What a person may add to a sheet, by where it lies in the workbook's archive.
_ADDITIONS = {
    "xl/charts/": "a chart",
    "xl/media/": "a picture",
    "xl/comments": "comments",
    "xl/pivotTables/": "a pivot table",
    "xl/calcChain": "formulas",
}


def is_single_file(output: Path) -> bool:
    return output.suffix.lower() in SUFFIXES


def paths_for(path: Path, tables: Iterable[str]) -> dict[str, Path]:
    """Each table's file. The first takes the name, and the others lie beside it, unless they are sheets."""
    first, *others = tables
    beside = () if path.suffix.lower() == ".xlsx" else others
    return {first: path} | {table: path.with_stem(f"{path.stem}_{table}") for table in beside}


def _write_parquet(path: Path, stream: Stream) -> None:
    with Writer(path, stream.schema) as writer:
        for batch in stream.batches:
            writer.write(dict(zip(batch.schema.names, batch.columns, strict=True)))


def export(
    path: Path,
    streams: Mapping[str, Stream],
    scratch: Path | None = None,
    *,
    obsolete: Sequence[Path] = (),
    threads: int = 1,
) -> None:
    """Write some tables. Either every file is replaced and the `obsolete` ones are removed, or nothing changes."""
    targets, suffix = paths_for(path, streams), path.suffix.lower()
    with drafted_together(list(targets.values()), scratch, obsolete) as drafts:
        for table, draft in zip(targets, drafts, strict=True):
            if suffix == ".xlsx":
                from .xlsx_writer import write_workbook

                write_workbook(draft, streams)
            elif suffix == ".csv":
                from .csv_writer import write_csv

                write_csv(draft, streams[table], threads)
            else:
                _write_parquet(draft, streams[table])


def check_suffix(path: Path) -> None:
    if not is_single_file(path):
        raise InputError(f"{path} must end in .parquet, .csv or .xlsx.")


def _added_by_hand(path: Path, own_sheet: str) -> list[str]:
    """What a person has put in a workbook, beside its one table."""
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as sheet_list:
        members = archive.namelist()
        book = ElementTree.fromstring(sheet_list.read(_LARGEST_SHEET_LIST))
    names = [sheet.get("name", "") for sheet in book.iterfind(".//{*}sheet")]
    sheets = [f"the sheet {name!r}" for name in names if name != own_sheet and len(names) > 1]  # one may be renamed
    return sheets + [what for start, what in _ADDITIONS.items() if any(member.startswith(start) for member in members)]


def table_file(
    path: Path, name: str, columns: Sequence[str], is_earlier: Callable[[list[str]], bool] = lambda _: False
) -> OutputFile:
    """An output that may replace a table of these columns, or one whose headers show that it `is_earlier` output."""
    from ..read.table import FileSettings, Table

    def objection(path: Path) -> str | None:
        with contextlib.suppress(InputError, zipfile.BadZipFile, KeyError, ElementTree.ParseError):
            headers = Table(path, FileSettings(encoding="utf-8"), columns).headers
            if headers == list(columns) or is_earlier(headers):
                added = _added_by_hand(path, name) if path.suffix.lower() == ".xlsx" else []
                return f"has {listed(added)}, which would be lost" if added else None
        return "exists, and holds something else"

    check_suffix(path)
    return OutputFile(path, objection)


def save_table(path: Path, name: str, table: pa.Table) -> None:
    export(path, {name: Stream.of(table)})
