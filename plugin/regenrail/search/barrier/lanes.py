"""Rows of four floats in registers, and plain pointers: the words that the factor is written in.

Its loops are too short for the compiler's own vectoriser to pay. LLVM lowers these operations
to whatever the processor has. They work only inside kernels, and check no bounds.
Lanes have the precision of what they were read from, and are widened where two precisions meet.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

Lanes = Any
Pointer = Any

wide = cast(Callable[[Any], int], np.int64)
"""Any integer as 64 bits, so that the kernel it is passed to is compiled only once."""

_LANE = ir.IntType(32)
_BLOCK_BITS = 512


class _LanesType(types.Type):
    def __init__(self, precision: Any, count: int = 4) -> None:
        super().__init__(f"Lanes({precision}, {count})")
        self.precision, self.count = precision, count


register_model(_LanesType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.VectorType(manager.lookup(kind.precision).get_value_type(), kind.count)
    )
)


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(typer))


def _vector(builder: Any, values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, 4), ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _LANE(lane))
    return vector


def _converted(builder: Any, vector: Any, element: Any) -> Any:
    kind = ir.VectorType(element, vector.type.count)
    if kind == vector.type:
        return vector
    return (builder.fpext if element == ir.DoubleType() else builder.fptrunc)(vector, kind)


def _address(builder: Any, pointer: Any, index: Any, count: int) -> Any:
    vector = ir.VectorType(pointer.type.pointee, count)
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


def _loader(pointer: Any, count: int) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        address = _address(builder, arguments[0], arguments[1], count)
        return builder.load(address, align=pointer.dtype.bitwidth // 8)

    return _LanesType(pointer.dtype, count)(pointer, types.int64), emit


def _multiply_add(builder: Any, left: Any, right: Any, total: Any) -> Any:
    bits = 64 if total.type.element == ir.DoubleType() else 32
    return _call(builder, f"llvm.fmuladd.v{total.type.count}f{bits}", [left, right, total])


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_LANE, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _call(builder: Any, name: str, arguments: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, fastmath=flags)


@_operation
def at(_: Any, array: Any, index: Any) -> Any:
    """A pointer to ``array[index]``. The array must be an argument of the kernel."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if isinstance(array, types.CPointer):
            return builder.gep(arguments[0], [arguments[1]])
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(data, [arguments[1]])

    return types.CPointer(array.dtype)(array, types.int64), emit


@_operation
def load(_: Any, pointer: Any, index: Any) -> Any:
    """``pointer[index : index + 4]``"""
    return _loader(pointer, 4)


@_operation
def block_size(_: Any, pointer: Any) -> Any:
    """The items in a block: two rows of four in double precision, and four in single."""

    def emit(context: Any, *_: Any) -> Any:
        return context.get_constant(types.int64, _BLOCK_BITS // pointer.dtype.bitwidth)

    return types.int64(pointer), emit


@_operation
def load_block(_: Any, pointer: Any, index: Any) -> Any:
    """The block of rows from ``pointer[index]`` on."""
    return _loader(pointer, _BLOCK_BITS // pointer.dtype.bitwidth)


@_operation
def plus_product(_: Any, total: Any, rows: Any, matrix: Any) -> Any:
    """``total + rows @ matrix``, for a block of rows and a tuple of four lanes."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        result, left, right = arguments
        lanes = range(total.count)
        for k in range(4):
            column = _shuffled(builder, left, [lane // 4 * 4 + k for lane in lanes])
            row = _shuffled(builder, builder.extract_value(right, k), [lane % 4 for lane in lanes])
            result = _multiply_add(builder, column, row, result)
        return result

    return total(total, total, types.UniTuple(_LanesType(total.precision), 4)), emit


@_operation
def store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    """Write one row of four, or a block, from ``pointer[index]`` on."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        base, offset, vector = arguments
        vector = _converted(builder, vector, base.type.pointee)
        address = _address(builder, base, offset, lanes.count)
        builder.store(vector, address, align=pointer.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, lanes), emit


@_operation
def pack(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four floats as lanes."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _vector(builder, arguments)

    precision = types.float32 if a == b == c == d == types.float32 else types.float64
    return _LanesType(precision)(*[precision] * 4), emit


@_operation
def plus(_: Any, lanes: Any, factor: Any, other: Any) -> Any:
    """``lanes + factor * other``, for a float ``factor``."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        factors = _vector(builder, [arguments[1]] * 4)
        total, term = (_converted(builder, v, factors.type.element) for v in arguments[::2])
        return _multiply_add(builder, factors, term, total)

    precision = max(lanes.precision, other.precision)
    return _LanesType(precision)(lanes, precision, other), emit


@_operation
def dot(_: Any, lanes: Any, other: Any) -> Any:
    """The sum of ``lanes * other``."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        product = builder.fmul(*(_converted(builder, v, ir.DoubleType()) for v in arguments))
        halves = builder.fadd(product, _shuffled(builder, product, [2, 3, 0, 1]))
        return builder.fadd(*(builder.extract_element(halves, _LANE(lane)) for lane in (0, 1)))

    return types.float64(lanes, other), emit


@_operation
def larger(_: Any, a: Any, b: Any) -> Any:
    """``max(a, b)`` with no promise about NaN, so that a loop over it vectorises."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _call(builder, "llvm.maxnum.f64", arguments, ("nnan", "nsz"))

    return types.float64(types.float64, types.float64), emit


@_operation
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """``lanes[index]``"""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return lanes.precision(lanes, types.int64), emit
