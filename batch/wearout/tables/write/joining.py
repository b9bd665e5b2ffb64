"""Joining Parquet files of one schema by copying their row groups, which pyarrow could only decode and encode again.

Only a file's footer holds positions, so a row group can move if they are moved with it. Page indexes and Bloom filters
could not, and no part has any.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from ...files import start_flushing
from . import thrift
from .parquet import MAGIC

_LENGTH_BYTES = 4
_BLOCK = 1 << 20

# Field numbers, from the format's parquet.thrift.
_FILE_ROWS, _FILE_GROUPS = 3, 4
_GROUP_COLUMNS, _GROUP_START, _GROUP_ORDINAL = 1, 5, 7
_COLUMN_START, _COLUMN_DETAILS = 2, 3
_PAGE_STARTS = (9, 10, 11)  # of the data, index and dictionary pages


def _shift(struct: thrift.Struct, numbers: Sequence[int], distance: int) -> None:
    for number in numbers:
        if number in struct and struct[number].value:  # 0 stands for none
            struct[number] = struct[number]._replace(value=struct[number].value + distance)


def _move(group: thrift.Struct, distance: int) -> None:
    _shift(group, [_GROUP_START], distance)
    group.pop(_GROUP_ORDINAL, None)  # optional, and its 16 bits could not number the groups of a large file
    for column in group[_GROUP_COLUMNS].value.values:
        _shift(column, [_COLUMN_START], distance)
        _shift(column[_COLUMN_DETAILS].value, _PAGE_STARTS, distance)


def _copy_row_groups(path: Path, joined: BinaryIO) -> thrift.Struct:
    """Copy a file's row groups, and return its footer as it was."""
    with path.open("rb") as file:
        footer_end = file.seek(-_LENGTH_BYTES - len(MAGIC), os.SEEK_END)
        footer_length = int.from_bytes(file.read(_LENGTH_BYTES), "little")
        footer_start = footer_end - footer_length
        file.seek(len(MAGIC))
        for position in range(len(MAGIC), footer_start, _BLOCK):
            joined.write(file.read(min(_BLOCK, footer_start - position)))
        return thrift.decode(file.read(footer_length))


def join_parquet(parts: Sequence[Path], path: Path) -> None:
    rows, groups = 0, []
    with path.open("wb") as joined:
        joined.write(MAGIC)
        for part in parts:
            distance = joined.tell() - len(MAGIC)
            footer = _copy_row_groups(part, joined)
            start_flushing(joined)
            rows += footer[_FILE_ROWS].value
            for group in footer[_FILE_GROUPS].value.values:
                _move(group, distance)
                groups.append(thrift.encode(group))  # at once, since bytes take far less memory
        footer[_FILE_ROWS] = footer[_FILE_ROWS]._replace(value=rows)
        footer[_FILE_GROUPS] = footer[_FILE_GROUPS]._replace(value=thrift.Items(thrift.STRUCT, groups))
        encoded = thrift.encode(footer)
        joined.write(encoded + len(encoded).to_bytes(_LENGTH_BYTES, "little") + MAGIC)
