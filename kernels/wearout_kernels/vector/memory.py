"""Moving lanes to and from contiguous arrays of doubles. Loads and stores never pass an array's end."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import Floats
from .lanes import DOUBLES, WIDTH, lanes_type

_INDEX = ir.IntType(64)
_AHEAD, _CACHE_LINE = 512, 64  # bytes


def lane_table(*shape: int) -> Floats:
    """An empty array for `lanes_at`. It starts on a cache line, since a vector that straddles two is slow to move."""
    block = np.empty(math.prod(shape) * WIDTH + _CACHE_LINE // 8)
    start = -block.ctypes.data % _CACHE_LINE // 8
    return block[start : start + math.prod(shape) * WIDTH].reshape(*shape, WIDTH)


def _open(context: Any, builder: Any, array_type: Any, array: Any) -> tuple[Any, Any]:
    """An array's address and size."""
    fields = context.make_array(array_type)(context, builder, array)
    return fields.data, fields.nitems


def _at_most(builder: Any, index: Any, limit: Any) -> Any:
    return builder.select(builder.icmp_signed("<", index, limit), index, limit)


def _vector_at(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), DOUBLES.as_pointer())


def _scratch(builder: Any) -> tuple[Any, Any]:
    """A stack slot, seen as a vector and as its elements."""
    slot = cgutils.alloca_once(builder, DOUBLES)
    return slot, builder.bitcast(slot, ir.DoubleType().as_pointer())


def _prefetch(builder: Any, vector: Any, will_write: bool) -> None:
    """Ask for the memory a few vectors on. A kernel reads too many columns, too slowly, for the processor to do so."""
    byte, i32 = ir.IntType(8).as_pointer(), ir.IntType(32)
    declared = ir.FunctionType(ir.VoidType(), [byte, i32, i32, i32])
    prefetch = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
    for line in range(_AHEAD, _AHEAD + 8 * WIDTH, _CACHE_LINE):
        address = builder.gep(builder.bitcast(vector, byte), [_INDEX(line)])
        builder.call(prefetch, [address, i32(int(will_write)), i32(3), i32(1)])


def _emit_load(builder: Any, data: Any, size: Any, start: Any) -> Any:
    slot, elements = _scratch(builder)
    whole = builder.icmp_signed("<=", builder.add(start, _INDEX(WIDTH)), size)
    with builder.if_then(builder.not_(whole)):
        last = builder.load(builder.gep(data, [builder.sub(size, _INDEX(1))]))
        with cgutils.for_range(builder, _INDEX(WIDTH)) as loop:
            builder.store(last, builder.gep(elements, [loop.index]))
        with builder.if_then(builder.icmp_signed("<", start, size)):
            cgutils.raw_memcpy(builder, elements, builder.gep(data, [start]), builder.sub(size, start), 8)
    vector = builder.select(whole, _vector_at(builder, data, start), slot)
    _prefetch(builder, vector, will_write=False)
    return builder.load(vector, align=8)


def _emit_store(builder: Any, data: Any, size: Any, start: Any, value: Any) -> None:
    slot, elements = _scratch(builder)
    whole = builder.icmp_signed("<=", builder.add(start, _INDEX(WIDTH)), size)
    vector = builder.select(whole, _vector_at(builder, data, start), slot)
    _prefetch(builder, vector, will_write=True)
    builder.store(value, vector, align=8)
    with builder.if_then(builder.not_(whole), likely=False):
        cgutils.raw_memcpy(builder, builder.gep(data, [start]), elements, builder.sub(size, start), 8)


@intrinsic
def load(_: Any, column: Any, start: Any) -> Any:
    """The lanes from `start` on. The last element repeats past the end, so a one-element column is a constant."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _emit_load(builder, *_open(context, builder, column, args[0]), args[1])

    return lanes_type(column, types.int64), emit


@intrinsic
def load_each(_: Any, columns: Any, start: Any) -> Any:
    """`load` from every column of a tuple."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrays = zip(columns, cgutils.unpack_tuple(builder, args[0]), strict=True)
        values = [_emit_load(builder, *_open(context, builder, *array), args[1]) for array in arrays]
        return context.make_tuple(builder, signature.return_type, values)

    return types.UniTuple(lanes_type, len(columns))(columns, types.int64), emit


@intrinsic
def store_each(_: Any, table: Any, start: Any, values: Any) -> Any:
    """Write `values[i]` into `table[i]` from `start` on, for as many rows and columns as the table has."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fields = context.make_array(table)(context, builder, args[0])
        rows, size = cgutils.unpack_tuple(builder, fields.shape)
        for row, value in enumerate(cgutils.unpack_tuple(builder, args[2])):
            with builder.if_then(builder.icmp_signed("<", _INDEX(row), rows)):
                _emit_store(builder, builder.gep(fields.data, [builder.mul(size, _INDEX(row))]), size, args[1], value)
        return context.get_dummy_value()

    return types.none(table, types.int64, values), emit


def _cell(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    fields = context.make_array(array_type)(context, builder, array)
    indices = [*cgutils.unpack_tuple(builder, index), _INDEX(0)]
    first = cgutils.get_item_pointer(context, builder, array_type, fields, indices)
    return builder.bitcast(first, DOUBLES.as_pointer())


@intrinsic
def lanes_at(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, where the last axis is contiguous and holds the lanes. The index is an unchecked tuple."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_cell(context, builder, array, *args), align=8)

    return lanes_type(array, types.UniTuple(types.int64, array.ndim - 1)), emit


@intrinsic
def set_lanes(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, on the terms of `lanes_at`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _cell(context, builder, array, args[0], args[1]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.UniTuple(types.int64, array.ndim - 1), lanes_type), emit


@intrinsic
def gather(_: Any, array: Any, positions: Any) -> Any:
    """`array.flat[position]` for each lane, the position clamped to the array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, size = _open(context, builder, array, args[0])
        slot, elements = _scratch(builder)
        zero = DOUBLES(None)
        builder.store(builder.select(builder.fcmp_ordered(">", args[1], zero), args[1], zero), slot)
        with cgutils.for_range(builder, _INDEX(WIDTH)) as loop:
            element = builder.gep(elements, [loop.index])
            index = _at_most(builder, builder.fptosi(builder.load(element), _INDEX), builder.sub(size, _INDEX(1)))
            builder.store(builder.load(builder.gep(data, [index])), element)
        return builder.load(slot)

    return lanes_type(array, positions), emit


@intrinsic
def lane(_: Any, x: Any, number: Any) -> Any:
    """One lane's value."""
    return types.float64(x, types.int64), lambda context, builder, signature, args: builder.extract_element(*args)


@intrinsic
def borrowed(_: Any, array: Any) -> Any:
    """A view that does not keep an entry point's argument alive, and so is passed on with no atomic counting."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fields = context.make_array(array)(context, builder, args[0])
        fields.meminfo = fields.meminfo.type(None)
        return fields._getvalue()

    return array(array), emit
