"""The inner loops of writing Parquet pages.

A cycle is a column whose row r holds `values[(offset + r) // stride % len(values)]`. Each function that takes `out`
writes bytes into it, and returns how many.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .numerics.elementary import INF
from .vector.jit import Floats, entry, inlined, kernel
from .vector.lanes import WIDTH, at_most, lane_min, lane_sum, splat, where
from .vector.memory import load

Bytes: TypeAlias = NDArray[np.uint8]
Codes: TypeAlias = NDArray[np.int32]

GROUP = 8  # values that are bit-packed together, and the fewest that are worth a run
_MOST_PACKED = 63  # groups, whose number fits a header of one byte
_WORD = 8  # bytes
# Snappy's elements for each lowest byte: that as a literal, and a copy of the other seven from the number before.
_LOWEST_BYTES = np.array([(0, byte, (7 - 4) << 2 | 1, _WORD) for byte in range(256)], np.uint8).ravel()


@kernel
def _copy(source: NDArray[Any], target: NDArray[Any]) -> int:
    """Copy as much as both have, and return how much. Assigning to a slice would be several times slower."""
    count = min(source.size, target.size)
    for place in range(count):
        target[place] = source[place]
    return count


@entry
def spell_out(values: NDArray[Any], stride: int, offset: int, rows: NDArray[Any]) -> None:
    """Fill `rows` from a cycle."""
    row, place, run = 0, offset // stride % values.size, stride - offset % stride
    period = min(rows.size, stride * values.size)
    while row < period:
        rows[row : min(row + run, period)] = values[place]
        row, place, run = row + run, place + 1 if place + 1 < values.size else 0, stride
    while period < rows.size:  # doubling what is done, so that even the fastest axis is copied in long stretches
        _copy(rows[:period], rows[period:])
        period *= 2


@entry
def survey(values: Floats) -> tuple[float, float, bool, int]:
    """The least and greatest finite values, whether all are finite, and about how many equal the one before."""
    least, most_negated, others, repeats = splat(INF), splat(INF), splat(0.0), splat(0.0)
    for start in range(0, values.size, WIDTH):
        x = load(values, start)
        is_finite = abs(x) < INF
        least, most_negated = at_most(least, where(is_finite, x, INF)), at_most(most_negated, where(is_finite, -x, INF))
        others += where(is_finite, 0.0, 1.0)
        repeats += where(x == load(values, start + 1), 1.0, 0.0)
    return lane_min(least), -lane_min(most_negated), lane_sum(others) == 0, int(lane_sum(repeats))


@entry
def drop_nulls(values: Floats, kept: Floats, levels: Codes) -> int:
    """Gather the finite values, and mark their places with 1. Returns their number."""
    count = 0
    for place in range(values.size):
        kept[count], levels[place] = values[place], abs(values[place]) < INF
        count += levels[place]
    return count


@kernel
@inlined
def _put_varint(out: Bytes, at: int, number: int) -> int:
    while number >= 0x80:
        out[at], number, at = number & 0x7F | 0x80, number >> 7, at + 1
    out[at] = number
    return at + 1


@kernel
@inlined
def _put_bytes(out: Bytes, at: int, number: int, count: int) -> int:
    for byte in range(count):
        out[at + byte] = number >> 8 * byte & 0xFF
    return at + count


@kernel
@inlined
def _put_run(out: Bytes, at: int, code: int, length: int, width: int) -> int:
    """A run in Parquet's hybrid encoding is 2 × its length, and its code of `width` bits. An empty one is left out."""
    return _put_bytes(out, _put_varint(out, at, 2 * length), code, (width + 7) // 8) if length else at


@entry
def encode_runs(codes: Codes, stride: int, offset: int, rows: int, width: int, out: Bytes) -> int:
    """Write a cycle of codes as runs, leaving out the negative ones."""
    at = running = length = 0
    place, step = offset // stride % codes.size, stride - offset % stride
    while rows > 0:
        code = int(codes[place])
        if code >= 0:
            if code != running:
                at, running, length = _put_run(out, at, running, length, width), code, 0
            length += min(step, rows)
        rows, step, place = rows - step, stride, place + 1 if place + 1 < codes.size else 0
    return _put_run(out, at, running, length, width)


@entry
def encode_groups(codes: NDArray[Any], width: int, out: Bytes) -> int:
    """Write a code for each row, in groups of eight. Groups of one code make runs, and the others are bit-packed.

    Packed groups follow 2 × their number + 1.
    """
    at = running = length = header = packed = 0
    last = codes.size - 1
    for start in range(0, codes.size, GROUP):
        first, differences = int(codes[start]), 0
        for place in range(GROUP):
            differences |= int(codes[np.uint64(min(start + place, last))]) ^ first
        if differences or first != running:
            at, running, length = _put_run(out, at, running, length, width), first, 0
        if not differences:
            length, packed = length + min(GROUP, codes.size - start), 0
            continue
        if packed in (0, _MOST_PACKED):
            header, at, packed = at, at + 1, 0
        packed += 1
        out[header] = 2 * packed + 1
        bits = filled = 0
        for place in range(GROUP):
            bits, filled = bits | int(codes[np.uint64(min(start + place, last))]) << filled, filled + width
            if filled >= 32:
                at, bits, filled = _put_bytes(out, at, bits, 4), bits >> 32, filled - 32
        at = _put_bytes(out, at, bits, filled // 8)
    return _put_run(out, at, running, length, width)


@entry
def compress_count(first: int, count: int, out: Bytes) -> int:
    """Write Snappy's elements for 64-bit numbers from `first` on: the bytes that changed, and a copy of the rest."""
    at, number, stop = 0, first, first + count
    while number < stop:
        changed = 2 if number & 0xFFFF and number > first else _WORD
        out[at] = (changed - 1) << 2
        at = _put_bytes(out, at + 1, number, changed)
        if changed < _WORD:
            at = _put_bytes(out, at, (_WORD - changed - 4) << 2 | 1 | _WORD << 8, 2)
        low = number & 0xFF
        high = min(low + stop - number, 256)
        at += _copy(_LOWEST_BYTES[4 * (low + 1) : 4 * high], out[at:])
        number += high - low
    return at


@entry
def prefix_lengths(offsets: Codes, text: Bytes, out: Bytes) -> int:
    """Write Arrow's strings as Parquet's, each after its length."""
    at = 0
    for number in range(offsets.size - 1):
        at = _put_bytes(out, at, offsets[number + 1] - offsets[number], 4)
        at += _copy(text[offsets[number] : offsets[number + 1]], out[at:])
    return at
