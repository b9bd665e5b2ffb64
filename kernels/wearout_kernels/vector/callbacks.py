"""Letting a user's Numba solver call an entry point, through compiled functions of one number.

Such a function has no argument for its context, so that waits in a block of memory whose address is compiled in. Only
one thread may use it, and what is put there is never freed: this is for a process that ends with the job.
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, typeof, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, is_jitted, overload

# For this process alone. Such a function lets go of the interpreter, so that another thread can watch it.
compiled = njit(nogil=True, error_model="numpy")


def is_compiled(function: object) -> bool:
    return bool(is_jitted(function))


def signature_of(arguments: tuple[Any, ...]) -> Any:
    """A key that arguments share if one compiled entry point takes them."""
    return typeof(arguments)


def compile_fault(solver: Any, arguments: Sequence[Any]) -> str | None:
    """Why a Numba function cannot take such arguments, if it cannot. A callable stands for a function of one number."""
    function = types.FunctionType(types.float64(types.float64))
    try:
        kinds = tuple(function if callable(each) else typeof(each) for each in arguments)
        context = cpu_target.typing_context
        context.refresh()
        if context.resolve_function_type(typeof(solver), kinds, {}) is None:
            return "it was compiled for other types"
    except Exception as error:
        lines = [line for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines() if line.strip()]
        return next((line.strip() for line in lines if not line.startswith("Failed in")), type(error).__name__)
    return None


def _stored(context: Any, block: Any, kind: Any) -> Any:
    return ir.IntType(64)(block.ctypes.data).inttoptr(context.get_value_type(kind).as_pointer())


def _block_for(kind: Any) -> tuple[Any, Callable[[Any], None]]:
    """Memory for a value of one type, and a function that puts one there."""
    context = cpu_target.target_context
    block = np.zeros(context.get_abi_sizeof(context.get_value_type(kind)) // 8 + 1)

    @intrinsic
    def store(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            context.nrt.incref(builder, kind, args[0])
            builder.store(args[0], _stored(context, block, kind))
            return context.get_dummy_value()

        return types.none(kind), emit

    return block, compiled(lambda value: store(value))


def remembered(example: tuple[Any, ...]) -> tuple[Callable[[Any], None], Any]:
    """A function that keeps a tuple like this one, and another with which compiled code gets it back."""
    kind = typeof(example)
    block, keep = _block_for(kind)

    @intrinsic
    def recall(_: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = builder.load(_stored(context, block, kind))
            context.nrt.incref(builder, kind, value)
            return value

        return kind(), emit

    return keep, recall


def prepared(entry: Any, example: tuple[Any, ...]) -> tuple[Callable[[Any], None], Any]:
    """A function that keeps an entry point's arguments, and another with which compiled code runs it on them.

    An entry point from the cache is only machine code, so it is called by its address.
    """
    kind = typeof(example)
    block, keep = _block_for(kind)
    entry(*example)
    code = entry.overloads[tuple(kind)]
    address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)

    @intrinsic
    def run(_: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            arguments, convention = builder.load(_stored(context, block, kind)), context.call_conv
            function_type = convention.get_function_type(types.none, tuple(kind))
            function = builder.inttoptr(ir.IntType(64)(address), function_type.as_pointer())
            values = [builder.extract_value(arguments, place) for place in range(len(kind))]
            convention.call_function(builder, function, types.none, tuple(kind), values)
            return context.get_dummy_value()

        return types.none(), emit

    return keep, run


def picker(places: Sequence[int]) -> Any:
    """A function with which compiled code takes these places of a tuple, whose items may differ in type."""

    @intrinsic
    def pick(_: Any, pool: Any) -> Any:
        picked = types.BaseTuple.from_types([pool[place] for place in places])

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = context.make_tuple(builder, picked, [builder.extract_value(args[0], place) for place in places])
            context.nrt.incref(builder, picked, value)
            return value

        return picked(pool), emit

    return pick


def number_or_nan(returned: Any) -> float:
    """For compiled code: what a solver returned, if it is a real number."""
    raise NotImplementedError


@overload(number_or_nan, strict=False)
def _number_or_nan(returned: Any) -> Any:
    if isinstance(returned, types.Optional) and isinstance(returned.type, types.Float | types.Integer):
        return lambda returned: math.nan if returned is None else returned + 0.0
    if isinstance(returned, types.Float | types.Integer):
        return lambda returned: returned + 0.0
    return lambda returned: math.nan
