"""Thrift's compact protocol, in which a Parquet file's footer is written.

It needs no schema to be read: a struct is numbered fields, each with its type.
"""

import functools
import io
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

_STOP, _TRUE, _FALSE, _BYTE, _I16, I32, I64, _DOUBLE, BINARY, LIST, _SET = range(11)
STRUCT = 12
_INTEGERS = (_I16, I32, I64)
# A Boolean takes a byte in a list. As a field, it is all in the field's type.
_FIXED_WIDTHS = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_NIBBLE = 15
SLOT, RAW_SLOT = object(), object()  # in a `StructTemplate`: for an integer or a list, and for eight bytes
_SLOT_MARK = b"\xff slot \xff"  # which no text in UTF-8 holds


class Field(NamedTuple):
    kind: int
    value: Any


class Items(NamedTuple):
    kind: int
    values: list[Any]  # a struct among them may be given as bytes, already encoded


Struct: TypeAlias = dict[int, Field]


def fields(pairs: Mapping[int, tuple[int, Any]]) -> Struct:
    """A struct, from the kind and value of each field."""
    return {number: Field(*pair) for number, pair in pairs.items()}


def _read_unsigned(source: io.BytesIO) -> int:
    """Read a number of seven bits to a byte, the lowest first. The top bit says that more follow."""
    value, shift = 0, 0
    while True:
        (byte,) = source.read(1)
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value
        shift += 7


def _read_value(source: io.BytesIO, kind: int) -> Any:
    if kind in _INTEGERS:
        zigzag = _read_unsigned(source)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == STRUCT:
        return _read_struct(source)
    if kind == BINARY:
        return source.read(_read_unsigned(source))
    if kind in (LIST, _SET):
        count, item_kind = divmod(source.read(1)[0], 16)
        if count == _NIBBLE:
            count = _read_unsigned(source)
        return Items(item_kind, [_read_value(source, item_kind) for _ in range(count)])
    return source.read(_FIXED_WIDTHS[kind])


def _read_struct(source: io.BytesIO) -> Struct:
    struct: Struct = {}
    number = 0
    while True:
        step, kind = divmod(source.read(1)[0], 16)
        if kind == _STOP:
            return struct
        number = number + step if step else _read_value(source, _I16)
        struct[number] = Field(kind, None if kind in (_TRUE, _FALSE) else _read_value(source, kind))


@functools.lru_cache(maxsize=1024)
def unsigned(value: int) -> bytes:
    """A number as `_read_unsigned` takes it, which is also how Snappy and Parquet's runs write theirs."""
    digits = []
    while value >= 0x80:
        digits.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*digits, value])


def _list_header(kind: int, count: int) -> bytes:
    return bytes([min(count, _NIBBLE) << 4 | kind]) + (unsigned(count) if count >= _NIBBLE else b"")


def struct_list(structs: list[bytes]) -> bytes:
    """A list of structs that are already encoded."""
    return _list_header(STRUCT, len(structs)) + b"".join(structs)


def _write_value(out: bytearray, kind: int, value: Any) -> None:
    if value is SLOT or value is RAW_SLOT:
        out += _SLOT_MARK if value is SLOT else unsigned(8) + _SLOT_MARK
    elif kind in _INTEGERS:
        out += unsigned((value << 1) ^ (value >> 63))
    elif isinstance(value, dict):
        _write_struct(out, value)
    elif isinstance(value, Items):
        out += _list_header(value.kind, len(value.values))
        for item in value.values:
            _write_value(out, value.kind, item)
    elif kind == BINARY:
        out += unsigned(len(value)) + value
    else:
        out += value


def _write_struct(out: bytearray, struct: Struct) -> None:
    previous = 0
    for number, (kind, value) in sorted(struct.items()):
        if 0 < number - previous <= _NIBBLE:
            out.append((number - previous) << 4 | kind)
        else:
            out.append(kind)
            _write_value(out, _I16, number)
        if value is not None:
            _write_value(out, kind, value)
        previous = number
    out.append(_STOP)


def decode(content: bytes) -> Struct:
    return _read_struct(io.BytesIO(content))


def encode(struct: Struct) -> bytes:
    out = bytearray()
    _write_struct(out, struct)
    return bytes(out)


class StructTemplate:
    """A struct that is encoded once, and whose slots are filled in many times. Its integers may not be negative."""

    def __init__(self, struct: Struct) -> None:
        self._format = encode(struct).replace(b"%", b"%%").replace(_SLOT_MARK, b"%b")

    def filled(self, *values: int | bytes) -> bytes:
        return self._format % tuple([value if isinstance(value, bytes) else unsigned(2 * value) for value in values])
