"""Joining Parquet files of one schema by copying their row groups, which pyarrow could only decode and encode again.

Only a file's footer holds positions, so a row group can move if they are moved with it. Page indexes and Bloom filters
could not, and no part has any.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from ...files import start_flushing
from . import thrift
from .footer import COLUMN_DETAILS, FILE_GROUPS, FILE_ROWS, GROUP_COLUMNS, MAGIC, ending, read_footer

_BLOCK = 1 << 20

# Field numbers, from the format's parquet.thrift.
_GROUP_START, _GROUP_ORDINAL, _COLUMN_START = 5, 7, 2
_PAGE_STARTS = (9, 10, 11)  # of the data, index and dictionary pages


def _shift(struct: thrift.Struct, numbers: Sequence[int], distance: int) -> None:
    for number in numbers:
        if number in struct and struct[number].value:  # 0 stands for none
            struct[number] = struct[number]._replace(value=struct[number].value + distance)


def _move(group: thrift.Struct, distance: int) -> None:
    _shift(group, [_GROUP_START], distance)
    group.pop(_GROUP_ORDINAL, None)  # optional, and its 16 bits could not number the groups of a large file
    for column in group[GROUP_COLUMNS].value.values:
        _shift(column, [_COLUMN_START], distance)
        _shift(column[COLUMN_DETAILS].value, _PAGE_STARTS, distance)


def _copy_row_groups(path: Path, joined: BinaryIO) -> thrift.Struct:
    """Copy a file's row groups, and return its footer as it was."""
    with path.open("rb") as file:
        footer_start, footer = read_footer(file)
        file.seek(len(MAGIC))
        for position in range(len(MAGIC), footer_start, _BLOCK):
            joined.write(file.read(min(_BLOCK, footer_start - position)))
        return footer


def join_parquet(parts: Sequence[Path], path: Path) -> None:
    rows, groups = 0, []
    with path.open("wb") as joined:
        joined.write(MAGIC)
        for part in parts:
            distance = joined.tell() - len(MAGIC)
            footer = _copy_row_groups(part, joined)
            start_flushing(joined)
            rows += footer[FILE_ROWS].value
            for group in footer[FILE_GROUPS].value.values:
                _move(group, distance)
                groups.append(thrift.encode(group))  # at once, since bytes take far less memory
        footer[FILE_ROWS] = footer[FILE_ROWS]._replace(value=rows)
        footer[FILE_GROUPS] = footer[FILE_GROUPS]._replace(value=thrift.Items(thrift.STRUCT, groups))
        joined.write(ending(thrift.encode(footer)))
