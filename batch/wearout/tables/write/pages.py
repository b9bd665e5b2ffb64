"""One column of a row group as Parquet pages: Snappy, data page v1, and plain or dictionary encoding.

A data page holds a level for each row, 1 for a value and 0 for a null, and then the values. A Snappy stream is its
length and then elements, each a literal or a copy of earlier bytes, so pieces of a page can be compressed apart.
"""

import functools
import struct
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wearout_kernels import encoding

from .cycles import Cycle, frozen
from .thrift import I32, SLOT, STRUCT, StructTemplate, fields, unsigned

PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
DATA_PAGE, DICTIONARY_PAGE = 0, 2

_SIZES = {2: (I32, SLOT), 3: (I32, SLOT)}  # plain and compressed
_DATA_DETAILS = fields({1: (I32, SLOT), 2: (I32, SLOT), 3: (I32, RLE), 4: (I32, RLE)})
_DATA_HEADER = StructTemplate(fields({1: (I32, DATA_PAGE), **_SIZES, 5: (STRUCT, _DATA_DETAILS)}))
_DICTIONARY_DETAILS = fields({1: (I32, SLOT), 2: (I32, PLAIN)})
_DICTIONARY_HEADER = StructTemplate(fields({1: (I32, DICTIONARY_PAGE), **_SIZES, 7: (STRUCT, _DICTIONARY_DETAILS)}))

_SNAPPY = pa.Codec("snappy")
_SHORT_LITERAL = 60  # bytes, whose number fits in the tag
_WORTH_JOINING = 1 << 12  # bytes
_TRIAL = 1 << 13  # values: one of Snappy's blocks
ANY_GAIN = 0.995  # the share of their size to which numbers must shrink, to be worth compressing
_ROWS_PER_VALUE = 8  # from which a dictionary of numbers is smaller than Snappy would make them


class Piece(NamedTuple):
    """Some of a page: its size, and the Snappy elements that give it."""

    size: int
    elements: list[Any]


class EncodedPage(NamedTuple):
    buffers: list[Any]
    size: int  # with its header, if it were not compressed
    stored: int


class Pages(NamedTuple):
    dictionary: EncodedPage | None
    data: EncodedPage
    nulls: int
    bounds: tuple[float, float] | None = None  # the least and greatest number


class _Dictionary(NamedTuple):
    page: EncodedPage
    size: int
    has_nulls: bool  # among the codes that go with it
    bounds: tuple[float, float] | None = None  # of numbers, each of which has a code of its own


def _literal(content: Any) -> Piece:
    size = len(content)
    tag = bytes([size - 1 << 2]) if size <= _SHORT_LITERAL else struct.pack("<BI", 63 << 2, size - 1)
    return Piece(size, [tag, content])


def _compressed(content: Any) -> Piece:
    if (size := len(content)) <= _SHORT_LITERAL:
        return _literal(bytes(content)) if size else Piece(0, [])
    return Piece(size, [memoryview(_SNAPPY.compress(content, asbytes=True))[len(unsigned(size)) :]])


def _page(header: StructTemplate, pieces: list[Piece], *details: int) -> EncodedPage:
    size = sum([piece.size for piece in pieces])
    body = [unsigned(size), *[element for piece in pieces for element in piece.elements]]
    stored = sum(map(len, body))
    head = header.filled(size, stored, *details)
    buffers = [b"".join([head, *body])] if stored < _WORTH_JOINING else [b"".join([head, *body[:-1]]), body[-1]]
    return EncodedPage(buffers, len(head) + size, len(head) + stored)


def _runs(codes: Cycle, rows: int, width: int) -> bytes | memoryview:
    """Some codes in the hybrid of runs and bit-packing, without the nulls."""
    if len(codes.values) == 1:
        return unsigned(2 * rows) + int(codes.values[0]).to_bytes((width + 7) // 8, "little")
    out = np.empty(rows * (width + 2) // 8 + 64, np.uint8)
    if codes.stride >= encoding.GROUP:
        values = frozen(codes.values.astype(np.int32, copy=False))
        return out[: encoding.encode_runs(values, codes.stride, codes.offset, rows, width, out)].data
    spelt = codes.spelt_out(rows)
    return out[
        : encoding.encode_groups(frozen(spelt[spelt >= 0] if codes.values.min() < 0 else spelt), width, out)
    ].data


def _cycling_runs(codes: Cycle, rows: int, width: int) -> bytes | memoryview:
    """`_runs` of codes that all differ. Where those are only ever packed, the bytes repeat after eight cycles."""
    repeats, rest = divmod(rows, turn := encoding.GROUP * codes.stride * len(codes.values))
    if codes.stride >= encoding.GROUP or len(codes.values) == 1 or repeats < 2:
        return _runs(codes, rows, width)
    return bytes(_runs(codes, turn, width)) * repeats + _runs(codes, rest, width)


def _levels(is_present: Cycle | None, rows: int) -> Piece:
    if is_present is None:
        return _all_present(rows)
    levels = _runs(is_present, rows, 1)
    return _compressed(struct.pack("<I", len(levels)) + levels)


@functools.lru_cache(maxsize=16)
def _all_present(rows: int) -> Piece:
    return _levels(Cycle(np.ones(1, np.int32)), rows)


def _count(marks: Cycle, rows: int) -> int:
    return int(np.count_nonzero(marks.spelt_out(rows))) if len(marks.values) > 1 else rows * bool(marks.values[0])


@functools.lru_cache(maxsize=16)
def _all_null(rows: int) -> Pages:
    return Pages(None, _page(_DATA_HEADER, [_levels(Cycle(np.zeros(1, np.int32)), rows)], rows, PLAIN), rows)


def _coded(dictionary: _Dictionary, codes: Cycle, rows: int) -> Pages:
    """The pages of places in a dictionary."""
    is_present = codes._replace(values=(codes.values >= 0).astype(np.int32)) if dictionary.has_nulls else None
    nulls = rows - _count(is_present, rows) if is_present else 0
    if nulls == rows:
        return _all_null(rows)
    width = max(dictionary.size - 1, 1).bit_length()
    runs = (_cycling_runs if dictionary.bounds and not nulls else _runs)(codes, rows, width)
    pieces = [_levels(is_present, rows), _literal(bytes([width])), _compressed(runs)]
    return Pages(dictionary.page, _page(_DATA_HEADER, pieces, rows, RLE_DICTIONARY), nulls, dictionary.bounds)


def _text_dictionary(texts: pa.Array) -> EncodedPage:
    _, ends, characters = texts.buffers()
    offsets = np.frombuffer(ends, np.int32, len(texts) + 1, 4 * texts.offset)
    out = np.empty(int(offsets[-1] - offsets[0]) + 4 * len(texts), np.uint8)
    encoding.prefix_lengths(frozen(offsets), frozen(np.frombuffer(characters or b"", np.uint8)), out)
    return _page(_DICTIONARY_HEADER, [_compressed(out.data)], len(texts))


@functools.lru_cache(maxsize=64)
def _word_dictionary(words: tuple[str, ...]) -> EncodedPage:
    content = b"".join(struct.pack("<I", len(word)) + word for word in map(str.encode, words))
    return _page(_DICTIONARY_HEADER, [_compressed(content)], len(words))


def text_pages(column: Cycle, rows: int) -> Pages:
    words, codes = column.dictionary, column.values
    if words is None or not len(words):
        return _all_null(rows)
    if codes.dtype.kind == "f":
        codes = np.where(codes >= 0, codes, -1).astype(np.int32)
    least, greatest = codes.min(), codes.max()
    page = _word_dictionary(words) if isinstance(words, tuple) else _text_dictionary(words)
    column = column._replace(values=codes[:1] if least == greatest else codes)
    return _coded(_Dictionary(page, len(words), has_nulls=least < 0), column, rows)


class _Numbers(NamedTuple):
    """Some values without their nulls, as they are stored."""

    kept: NDArray[Any]
    levels: NDArray[np.int32] | None  # for each of the values, if some are null
    bounds: tuple[float, float] | None
    repeats: int = 0

    @classmethod
    def of(cls, column: Cycle, dtype: type) -> "_Numbers":
        values, levels = column.values, None
        if values.dtype.kind != "f":
            if isinstance(column.dictionary, pa.Array):  # integers, some of them null
                values, levels = column.dictionary.to_numpy()[values[values >= 0]], (values >= 0).astype(np.int32)
            kept: NDArray[Any] = np.ascontiguousarray(values, dtype)
            return cls(kept, levels, (kept.min(), kept.max()) if kept.size else None, kept.size)
        values = frozen(values)
        least, greatest, are_finite, repeats = encoding.survey(values)
        if not are_finite:
            kept, levels = np.empty(values.size), np.empty(values.size, np.int32)
            values = kept[: encoding.drop_nulls(values, kept, levels)]
        return cls(values.astype(dtype, copy=False), levels, (least, greatest) if values.size else None, repeats)

    def piece(self, worth: float = ANY_GAIN) -> Piece:
        """The values, compressed unless they do not repeat and a trial block of them would not shrink enough."""
        content, middle = self.kept.view(np.uint8).data, self.kept.size // 2
        if self.kept.size > 2 * _TRIAL and self.repeats < (1 - worth) * self.kept.size:
            trial = self.kept[middle : middle + _TRIAL]
            if _SNAPPY.compress(trial).size > worth * trial.nbytes:
                return _literal(content)
        return _compressed(content)


def _number_dictionary(column: Cycle, dtype: type) -> tuple[_Dictionary, NDArray[np.int32]]:
    """A cycle's values as a dictionary, and their places in it."""
    numbers = _Numbers.of(column, dtype)
    size, levels = numbers.kept.size, numbers.levels
    codes = np.arange(size, dtype=np.int32) if levels is None else levels.cumsum(dtype=np.int32) * levels - 1
    page = _page(_DICTIONARY_HEADER, [numbers.piece()], size)
    return _Dictionary(page, size, size < codes.size, numbers.bounds), frozen(codes)


def number_pages(column: Cycle, rows: int, dtype: type, worth: float = ANY_GAIN) -> Pages:
    """The pages of doubles or 64-bit integers. For true bounds, the rows must hold every value of the cycle."""
    values, stride, offset, _ = column
    if rows >= _ROWS_PER_VALUE * len(values):
        dictionary, codes = _number_dictionary(column, dtype)
        return _coded(dictionary, Cycle(codes, stride, offset), rows)
    numbers = _Numbers.of(Cycle(column.spelt_out(rows), dictionary=column.dictionary), dtype)
    pieces = [_levels(None if numbers.levels is None else Cycle(numbers.levels), rows), numbers.piece(worth)]
    return Pages(None, _page(_DATA_HEADER, pieces, rows, PLAIN), rows - numbers.kept.size, numbers.bounds)


def count_pages(numbers: range) -> Pages:
    """The pages of consecutive integers, from 0 or more."""
    rows = len(numbers)
    out = np.empty(5 * rows + 16, np.uint8)
    piece = Piece(8 * rows, [out[: encoding.compress_count(numbers.start, rows, out)].data])
    return Pages(None, _page(_DATA_HEADER, [_levels(None, rows), piece], rows, PLAIN), 0, (numbers[0], numbers[-1]))


def load_kernels() -> None:
    """Compile or load what every sweep needs, so that no worker holds the others up with it."""
    count_pages(range(1))
    for values in np.array([0.0, np.nan]), np.arange(2.0):
        number_pages(Cycle(values, stride=8), 16, np.float64)
        number_pages(Cycle(values), 16, np.float64)
        number_pages(Cycle(values), 4, np.float64)
    text_pages(Cycle(np.arange(2, dtype=np.int8), dictionary=("", "")), 2)
