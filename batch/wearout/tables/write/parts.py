"""A sweep's Parquet files, laid out directly. pyarrow would spell every constant and axis out, only to compress it.

A file is `PAR1`, the row groups, a footer, the footer's length and `PAR1`. The numbers of the footer's fields are those
of the format's parquet.thrift.
"""

import functools
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa

from ...files import new_checksum
from ...version import __version__
from . import pages
from .cycles import Cycle
from .footer import MAGIC, VERSION, ending
from .parquet import stored_schema
from .thrift import BINARY, I32, I64, LIST, RAW_SLOT, SLOT, STRUCT, Items, Struct, StructTemplate, fields, struct_list

_TYPES = {pa.int64(): 2, pa.float64(): 5, pa.string(): 6}
_OPTIONAL, _SNAPPY, _UTF8 = 1, 1, 0
# A constant's pages are the same in every row group, and those of a fast axis come round again.
_SHORT_CYCLE, _REMEMBERED = 1024, 8
_CELLS_AT_ONCE = 1 << 24  # whose pages are held in memory
_FIRST_CHOICE = fields({1: (STRUCT, {})})  # of a union: a string as a logical type, or a type's own order
# Its column chunks, its size uncompressed, its rows, its start and its size as stored.
_ROW_GROUP = StructTemplate(fields({1: (LIST, SLOT), **dict.fromkeys((2, 3, 5, 6), (I64, SLOT))}))


def _schema_element(field: pa.Field) -> Struct:
    text = {6: (I32, _UTF8), 10: (STRUCT, _FIRST_CHOICE)} if field.type == pa.string() else {}
    return fields({1: (I32, _TYPES[field.type]), 3: (I32, _OPTIONAL), 4: (BINARY, field.name.encode()), **text})


def _chunk_template(field: pa.Field, is_coded: bool, has_bounds: bool) -> StructTemplate:
    """A column chunk's entry. Its slots are the rows, two sizes, the pages' starts and the statistics."""
    kinds = [(pages.DICTIONARY_PAGE, pages.PLAIN), (pages.DATA_PAGE, pages.RLE_DICTIONARY)]
    kinds = kinds if is_coded else [(pages.DATA_PAGE, pages.PLAIN)]
    details: dict[int, tuple[int, Any]] = {
        1: (I32, _TYPES[field.type]),
        2: (LIST, Items(I32, [pages.RLE, *(encoding for _, encoding in kinds)])),
        3: (LIST, Items(BINARY, [field.name.encode()])),
        4: (I32, _SNAPPY),
        **dict.fromkeys((5, 6, 7, 9, 11) if is_coded else (5, 6, 7, 9), (I64, SLOT)),
    }
    bounds = dict.fromkeys((1, 2, 5, 6) if has_bounds else (), (BINARY, RAW_SLOT))  # older readers take 1 and 2
    nans = {9: (I64, 0)} if field.type == pa.float64() else {}  # a NaN is written as a null
    details[12] = STRUCT, fields({**bounds, 3: (I64, SLOT), **nans})
    if is_coded:  # which lets a reader skip the chunk if its dictionary lacks a value
        counts = [fields({1: (I32, page), 2: (I32, encoding), 3: (I32, 1)}) for page, encoding in kinds]
        details[13] = LIST, Items(STRUCT, counts)
    return StructTemplate(fields({2: (I64, 0), 3: (STRUCT, fields(details))}))


class _ColumnFormat:
    def __init__(self, field: pa.Field, worth: float) -> None:
        self.worth = worth
        self.name, self.is_text, self.is_whole = field.name, field.type == pa.string(), field.type == pa.int64()
        self.template = functools.cache(functools.partial(_chunk_template, field))
        self._remembered_pages = functools.lru_cache(maxsize=_REMEMBERED)(self._short_cycle_pages)

    def pages_of(self, column: Cycle | range, rows: int) -> pages.Pages:
        if isinstance(column, range):
            return pages.count_pages(column)
        values, stride, offset, words = column
        if len(values) > _SHORT_CYCLE or isinstance(words, pa.Array):
            return self._pages(column, rows)
        steps = (stride, offset) if len(values) > 1 else (1, 0)
        return self._remembered_pages(values.tobytes(), values.dtype, rows, *steps, words)

    def _short_cycle_pages(self, values: bytes, dtype: np.dtype[Any], rows: int, *rest: Any) -> pages.Pages:
        return self._pages(Cycle(np.frombuffer(values, dtype), *rest), rows)

    def _pages(self, column: Cycle, rows: int) -> pages.Pages:
        if self.is_text:
            return pages.text_pages(column, rows)
        return pages.number_pages(column, rows, np.int64 if self.is_whole else np.float64, self.worth)

    def _statistics(self, chunk: pages.Pages) -> list[int | bytes]:
        if chunk.bounds is None:
            return [chunk.nulls]
        least, greatest = chunk.bounds
        if self.is_whole:
            ends = struct.pack("<q", int(greatest)), struct.pack("<q", int(least))
        else:  # a zero of either sign stands for both
            ends = struct.pack("<d", greatest or 0.0), struct.pack("<d", least or -0.0)
        return [*ends, chunk.nulls, *ends]

    def entry(self, chunk: pages.Pages, rows: int, start: int, size: int, stored: int) -> bytes:
        starts = (start + chunk.dictionary.stored, start) if chunk.dictionary else (start,)
        template = self.template(chunk.dictionary is not None, chunk.bounds is not None)
        return template.filled(rows, size, stored, *starts, *self._statistics(chunk))


class PartFormat:
    """What all the files of one table share. Its columns are text, doubles or 64-bit integers."""

    def __init__(self, schema: pa.Schema, is_interleaved: bool = False) -> None:
        # Where rows of several kinds take turns, Snappy finds a short match in every other one, and slowly.
        self.columns = [_ColumnFormat(field, 0.5 if is_interleaved else pages.ANY_GAIN) for field in schema]
        root = fields({4: (BINARY, b"schema"), 5: (I32, len(schema))})
        footer = {
            1: (I32, VERSION),
            2: (LIST, Items(STRUCT, [root, *map(_schema_element, schema)])),
            3: (I64, SLOT),
            4: (LIST, SLOT),
            5: (LIST, Items(STRUCT, [fields({1: (BINARY, b"ARROW:schema"), 2: (BINARY, stored_schema(schema))})])),
            6: (BINARY, f"wearout version {__version__}".encode()),
            7: (LIST, Items(STRUCT, [_FIRST_CHOICE] * len(schema))),
        }
        self.footer = StructTemplate(fields(footer))  # whose slots are the rows and the row groups


class PartWriter:
    def __init__(self, path: Path, layout: PartFormat) -> None:
        self.layout, self.file = layout, path.open("wb")
        self.checksum = new_checksum()  # of the whole file, once it is closed
        self.position, self.rows, self.groups = len(MAGIC), 0, list[bytes]()
        self._put([MAGIC])

    def _put(self, buffers: list[Any]) -> None:
        for buffer in buffers:
            self.checksum.update(buffer)
            self.file.write(buffer)

    def write(self, rows: int, columns: Mapping[str, Cycle | range]) -> None:
        """Add a row group."""
        if not rows:
            return
        first, total, entries = self.position, 0, []
        step = max(_CELLS_AT_ONCE // rows, 1)
        for some in (self.layout.columns[n : n + step] for n in range(0, len(self.layout.columns), step)):
            # Each stage is done for many columns at once: Python is slow after a long column has swept the caches.
            chunks, content = [column.pages_of(columns[column.name], rows) for column in some], []
            for column, chunk in zip(some, chunks, strict=True):
                buffers, size, stored = chunk.data
                if page := chunk.dictionary:
                    buffers, size, stored = page.buffers + buffers, page.size + size, page.stored + stored
                content += buffers
                entries.append(column.entry(chunk, rows, self.position, size, stored))
                self.position, total = self.position + stored, total + size
            self._put(content)
        self.groups.append(_ROW_GROUP.filled(struct_list(entries), total, rows, first, self.position - first))
        self.rows += rows

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self.file:
            if not failure:
                footer = self.layout.footer.filled(self.rows, struct_list(self.groups))
                self._put([ending(footer)])
