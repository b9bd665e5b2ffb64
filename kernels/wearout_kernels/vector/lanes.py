"""The vector type: `WIDTH` doubles that kernels treat as one number, one scenario to a lane.

Each operation here is an LLVM vector instruction. Plain numbers mix freely with `Lanes`.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import Function

# Two registers to a value keep the processor's pipelines full. With four, the values no longer fit in the registers.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 16 if "+avx512f" in _FEATURES else 8


class Mask(Protocol):
    """One truth value per lane."""

    def __and__(self, other: "Mask") -> "Mask": ...
    def __or__(self, other: "Mask") -> "Mask": ...
    def __invert__(self) -> "Mask": ...


class Lanes(Protocol):
    """One double per lane. As in IEEE 754, every comparison with NaN is false."""

    def __add__(self, other: "Real") -> "Lanes": ...
    def __sub__(self, other: "Real") -> "Lanes": ...
    def __mul__(self, other: "Real") -> "Lanes": ...
    def __truediv__(self, other: "Real") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...
    def __neg__(self) -> "Lanes": ...
    def __abs__(self) -> "Lanes": ...
    def __lt__(self, other: "Real") -> Mask: ...
    def __le__(self, other: "Real") -> Mask: ...
    def __gt__(self, other: "Real") -> Mask: ...
    def __ge__(self, other: "Real") -> Mask: ...
    def __eq__(self, other: "Real") -> Mask: ...  # type: ignore[override]


Real: TypeAlias = Lanes | float

_I32, _I64 = ir.IntType(32), ir.IntType(64)
DOUBLES, _INTEGERS, _BITS = (ir.VectorType(element, WIDTH) for element in (ir.DoubleType(), _I64, ir.IntType(1)))


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


lanes_type, _mask = _LanesType("lanes"), _MaskType("mask")


@register_model(_LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, DOUBLES if numba_type == lanes_type else _BITS)


def _repeat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(ir.Undefined), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, WIDTH)(None))


def _widen(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """An argument as LLVM sees it: a number goes in every lane, and anything else stays as it is."""
    if isinstance(numba_type, types.Number):
        return _repeat(builder, context.cast(builder, value, numba_type, types.float64))
    return value


def _call(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    declared = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, f"llvm.{name}.v{WIDTH}f64"), args)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_widen(context, builder, *pair) for pair in zip(signature.args, args, strict=True)))

    return lower


def _operator(operation: Any, returns: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    def accepts(*args: Any) -> bool:
        return any(len(args) == len(kinds) and all(map(isinstance, args, kinds)) for kinds in signatures)

    def unary(only: Any) -> Any:
        return returns if accepts(only) else None

    def binary(left: Any, right: Any) -> Any:
        return returns if accepts(left, right) else None

    type_callable(operation)(lambda _: unary if len(signatures[0]) == 1 else binary)
    for kinds in signatures:
        lower_builtin(operation, *kinds)(_lowering(emit))


def _define_operators() -> None:
    mixed = (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for operation in getattr(operator, name), getattr(operator, f"i{name}"):
            _operator(
                operation, lanes_type, lambda b, x, y, i=instruction: getattr(b, i)(x, y, flags=["contract"]), *mixed
            )
    for name, symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _operator(getattr(operator, name), _mask, lambda b, x, y, s=symbol: b.fcmp_ordered(s, x, y), *mixed)
    for operation in operator.and_, operator.iand:
        _operator(operation, _mask, ir.IRBuilder.and_, (_MaskType, _MaskType))
    for operation in operator.or_, operator.ior:
        _operator(operation, _mask, ir.IRBuilder.or_, (_MaskType, _MaskType))
    _operator(operator.invert, _mask, lambda b, x: b.xor(x, _repeat(b, cgutils.true_bit)), (_MaskType,))
    _operator(operator.neg, lanes_type, ir.IRBuilder.fneg, (_LanesType,))
    _operator(abs, lanes_type, lambda b, x: _call(b, "fabs", DOUBLES, x), (_LanesType,))


_define_operators()


def _instruction(returns: Any, emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Implement the declared function by `emit(builder, *arguments)`."""

    def define(declared: Function) -> Function:
        def typer(*args: Any) -> Any:
            return returns

        typer.__signature__ = inspect.signature(declared)  # type: ignore[attr-defined]
        type_callable(declared)(lambda _: typer)
        lower_builtin(declared, types.VarArg(types.Any))(_lowering(emit))
        return declared

    return define


def _integer(builder: Any, value: int) -> Any:
    return _repeat(builder, _I64(value))


def _emit_any(builder: Any, condition: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(condition, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


def _emit_smaller(builder: Any, x: Any, limit: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", limit, x), limit, x)


def _emit_pairwise(builder: Any, combine: Callable[..., Any], x: Any) -> Any:
    width = WIDTH
    while width := width // 2:
        upper = ir.VectorType(_I32, WIDTH)([(lane + width) % WIDTH for lane in range(WIDTH)])
        x = combine(builder, x, builder.shuffle_vector(x, x, upper))
    return builder.extract_element(x, _I32(0))


def _emit_polynomial(builder: Any, x: Any, coefficients: Any) -> Any:
    def horner(at: Any, terms: list[Any]) -> Any:
        total = terms[-1]
        for term in reversed(terms[:-1]):
            total = builder.fadd(builder.fmul(total, at, flags=["contract"]), term, flags=["contract"])
        return total

    # The even and odd halves run side by side, which halves the chain of dependent instructions.
    terms, square = [_repeat(builder, term) for term in cgutils.unpack_tuple(builder, coefficients)], builder.fmul(x, x)
    return horner(x, [horner(square, terms[0::2]), horner(square, terms[1::2])])


def _emit_power_of_two(builder: Any, biased: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(biased, _INTEGERS), _integer(builder, 52)), DOUBLES)


_ROOT_HALF = 0x3FE6A09E667F3BCD


def _emit_mantissa(builder: Any, x: Any) -> Any:
    bits = builder.sub(builder.bitcast(x, _INTEGERS), _integer(builder, _ROOT_HALF))
    fraction = builder.and_(bits, _integer(builder, 2**52 - 1))
    return builder.bitcast(builder.add(fraction, _integer(builder, _ROOT_HALF)), DOUBLES)


def _emit_exponent(builder: Any, x: Any) -> Any:
    # Read through the low bits of 2**52, since AVX2 cannot convert 64-bit integers.
    bits = builder.add(builder.bitcast(x, _INTEGERS), _integer(builder, (1023 << 52) - _ROOT_HALF))
    biased = builder.or_(builder.lshr(bits, _integer(builder, 52)), _integer(builder, 0x433 << 52))
    return builder.fsub(builder.bitcast(biased, DOUBLES), _repeat(builder, ir.DoubleType()(2.0**52 + 1023)))


@_instruction(lanes_type, lambda b, x: x)
def splat(x: Real) -> Lanes:
    """The same number in every lane."""


@_instruction(lanes_type, ir.IRBuilder.select)
def where(condition: Mask, yes: Real, no: Real) -> Lanes:
    """Choose lane by lane. Both sides are computed."""


def _emit_where_each(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    if yes.type == DOUBLES:
        return builder.select(condition, yes, no)
    for place in range(len(yes.type.elements)):
        pair = builder.extract_value(yes, place), builder.extract_value(no, place)
        yes = builder.insert_value(yes, _emit_where_each(builder, condition, *pair), place)
    return yes


@intrinsic
def where_each(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`where` throughout two tuples or records of lanes, which may be nested."""
    return yes(condition, yes, no), lambda context, builder, signature, args: _emit_where_each(builder, *args)


@_instruction(lanes_type, _emit_smaller)
def at_most(x: Real, limit: Real) -> Lanes:
    """The smaller of the two; NaN in `x` stays, NaN in `limit` is ignored."""


@_instruction(lanes_type, lambda b, x, limit: b.select(b.fcmp_ordered(">", limit, x), limit, x))
def at_least(x: Real, limit: Real) -> Lanes:
    """The larger of the two; NaN in `x` stays, NaN in `limit` is ignored."""


@_instruction(_mask, lambda b, x: b.fcmp_unordered("uno", x, x))
def is_nan(x: Lanes) -> Mask:
    """Which lanes hold NaN."""


@_instruction(types.boolean, _emit_any)
def any_lane(condition: Mask) -> bool:
    """Whether the condition holds in some lane."""


@_instruction(types.float64, lambda b, x: _emit_pairwise(b, ir.IRBuilder.fadd, x))
def lane_sum(x: Lanes) -> float:
    """The pairwise sum over lanes."""


@_instruction(types.float64, lambda b, x: _emit_pairwise(b, _emit_smaller, x))
def lane_min(x: Lanes) -> float:
    """The least of the lanes, none of which may be NaN."""


@_instruction(lanes_type, lambda b: DOUBLES([float(lane) for lane in range(WIDTH)]))
def lane_numbers() -> Lanes:
    """0, 1, 2, ..."""


@_instruction(lanes_type, lambda b, x: _call(b, "sqrt", DOUBLES, x))
def sqrt(x: Lanes) -> Lanes:
    """The square root."""


@_instruction(lanes_type, lambda b, x: _call(b, "floor", DOUBLES, x))
def floor(x: Lanes) -> Lanes:
    """Round down."""


@_instruction(lanes_type, _emit_polynomial)
def polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """c[0] + c[1] x + c[2] x² + ..., by Horner's rule."""


@_instruction(lanes_type, _emit_power_of_two)
def power_of_two(biased: Lanes) -> Lanes:
    """2**k from 1.5 * 2**52 + 1023 + k. The ends, k = -1023 and 1024, give 0 and infinity."""


@_instruction(lanes_type, _emit_mantissa)
def mantissa(x: Lanes) -> Lanes:
    """The m in x = m * 2**e with √½ ≤ m < √2, for a normal positive x."""


@_instruction(lanes_type, _emit_exponent)
def exponent(x: Lanes) -> Lanes:
    """The e that goes with `mantissa`."""
