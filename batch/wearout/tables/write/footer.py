"""The footer of a Parquet file: finding it, writing it, and bringing pyarrow's into line with the format's text."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from . import thrift

MAGIC = b"PAR1"
VERSION = 1  # which the format asks of every writer, whatever features it uses
_LENGTH_BYTES = 4

# Field numbers, from the format's parquet.thrift.
_FILE_VERSION, _FILE_SCHEMA, FILE_ROWS, FILE_GROUPS = 1, 2, 3, 4
_REPETITION, GROUP_COLUMNS, COLUMN_DETAILS, _STATISTICS = 3, 1, 3, 12
NULL_COUNT, NAN_COUNT = 3, 9


def read_footer(file: BinaryIO) -> tuple[int, thrift.Struct]:
    """Where a file's footer starts, and what it holds."""
    end = file.seek(-_LENGTH_BYTES - len(MAGIC), os.SEEK_END)
    length = int.from_bytes(file.read(_LENGTH_BYTES), "little")
    return file.seek(end - length), thrift.decode(file.read(length))


def ending(footer: bytes) -> bytes:
    """All that follows a file's row groups."""
    return footer + len(footer).to_bytes(_LENGTH_BYTES, "little") + MAGIC


def amend_footer(path: Path, counts: Sequence[dict[int, int]]) -> None:
    """Set the version, take the repetition off the root, and add to the statistics of each column chunk in turn."""
    with path.open("r+b") as file:
        start, footer = read_footer(file)
        footer[_FILE_VERSION] = thrift.Field(thrift.I32, VERSION)
        footer[_FILE_SCHEMA].value.values[0].pop(_REPETITION, None)
        chunks = [chunk for group in footer[FILE_GROUPS].value.values for chunk in group[GROUP_COLUMNS].value.values]
        for chunk, own in zip(chunks, counts, strict=True):
            statistics = chunk[COLUMN_DETAILS].value.setdefault(_STATISTICS, thrift.Field(thrift.STRUCT, {})).value
            statistics |= {number: thrift.Field(thrift.I64, count) for number, count in own.items()}
        file.seek(start)
        file.write(ending(thrift.encode(footer)))
        file.truncate()
