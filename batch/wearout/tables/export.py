"""Tables as single files: Parquet, CSV and xlsx."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from ..errors import InputError
from ..files import drafted, occupied
from .parquet import Writer

SUFFIXES = (".parquet", ".csv", ".xlsx")
EXCEL_ROWS = 1_048_575  # under the header
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^[+-]?[0-9]+([.,][0-9]+)?$"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Stream(NamedTuple):
    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]


def is_single_file(output: Path) -> bool:
    return output.suffix.lower() in SUFFIXES


def paths_for(path: Path, tables: Iterable[str]) -> dict[str, Path]:
    """The first table takes the name, and the others lie beside it, unless they are sheets of a workbook."""
    first, *others = tables
    beside = () if path.suffix.lower() == ".xlsx" else others
    return {first: path} | {table: path.with_stem(f"{path.stem}_{table}") for table in beside}


def _write_parquet(path: Path, stream: Stream) -> None:
    with Writer(path, stream.schema) as writer:
        for batch in stream.batches:
            writer.write(dict(zip(batch.schema.names, batch.columns, strict=True)))


def _write_csv(path: Path, stream: Stream) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import pyarrow.compute as pc
    import pyarrow.csv

    def guarded(column: pa.Array) -> pa.Array:
        if not pa.types.is_string(column.type):
            return column
        risky = pc.and_not(pc.match_substring_regex(column, _FORMULA), pc.match_substring_regex(column, _NUMBER))
        return pc.if_else(risky, pc.binary_join_element_wise("'", column, ""), column)

    with pyarrow.csv.CSVWriter(str(path.absolute()), stream.schema) as writer:
        for batch in stream.batches:
            writer.write_batch(pa.record_batch([guarded(column) for column in batch.columns], schema=stream.schema))


def _write_workbook(path: Path, streams: Mapping[str, Stream]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)

    def text(sheet: Any, value: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type = "s"  # never a formula or an error code
        return cell

    def new_sheet(title: str, names: list[str]) -> Any:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        header = [text(sheet, name) for name in names]
        for column, cell in enumerate(header, 1):
            cell.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(column)].width = max(len(cell.value), 10) + 3
        sheet.append(header)
        return sheet

    for table, (schema, batches) in streams.items():
        sheet = new_sheet(table, schema.names)
        rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns), strict=True))
        for number, row in enumerate(rows):
            if number and number % EXCEL_ROWS == 0:  # a long table that outgrew its estimate
                sheet = new_sheet(f"{table}_{number // EXCEL_ROWS + 1}", schema.names)
            sheet.append([text(sheet, value) if isinstance(value, str) else value for value in row])
    book.save(path)


def export(path: Path, streams: Mapping[str, Stream], scratch: Path | None = None) -> None:
    """No file is replaced until all are written."""
    with contextlib.ExitStack() as stack:
        for table, target in paths_for(path, streams).items():
            draft = stack.enter_context(drafted(target, scratch))
            if (suffix := path.suffix.lower()) == ".xlsx":
                _write_workbook(draft, streams)
            else:
                (_write_csv if suffix == ".csv" else _write_parquet)(draft, streams[table])


def check_suffix(path: Path) -> None:
    if not is_single_file(path):
        raise InputError(f"{path} must end in .parquet, .csv or .xlsx.")


def save_table(path: Path, name: str, table: pa.Table, overwrite: bool) -> None:
    """Without `overwrite`, only an earlier table of exactly these columns is replaced."""
    from .table import Settings, Table

    check_suffix(path)
    if path.exists() and not overwrite:
        headers = None
        with contextlib.suppress(InputError):
            headers = Table(path, Settings(encoding="utf-8"), table.column_names).headers
        if headers != table.column_names:
            raise occupied(path, "exists, and holds something else")
    export(path, {name: Stream(table.schema, table.to_batches())})
