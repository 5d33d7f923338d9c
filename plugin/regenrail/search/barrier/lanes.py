"""Rows of four floats in registers, and plain pointers: the words that the factor is written in.

Its loops are too short for the compiler's own vectoriser to pay. LLVM lowers these operations
to whatever the processor has. They work only inside kernels, and check no bounds.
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

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, 4)
_TWO_VECTORS = ir.VectorType(_DOUBLE, 8)
_LANE = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(f"Lanes{count}")
        self.count = count


_TYPE, _TWO_ROWS = _LanesType(4), _LanesType(8)
register_model(_LanesType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(_DOUBLE, kind.count))
)


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(typer))


def _vector(builder: Any, values: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _LANE(lane))
    return vector


def _address(builder: Any, pointer: Any, index: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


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

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, *arguments), align=8)

    return _TYPE(pointer, types.int64), emit


@_operation
def load_two(_: Any, pointer: Any, index: Any) -> Any:
    """``pointer[index : index + 8]``, as two rows of four."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, arguments[0], arguments[1], _TWO_VECTORS), align=8)

    return _TWO_ROWS(pointer, types.int64), emit


@_operation
def plus_product(_: Any, total: Any, rows: Any, matrix: Any) -> Any:
    """``total + rows @ matrix``, for two rows of four and a tuple of four lanes."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        result, left, right = arguments
        for k in range(4):
            column = _shuffled(builder, left, [k] * 4 + [4 + k] * 4)
            twice = _shuffled(builder, builder.extract_value(right, k), [0, 1, 2, 3] * 2)
            result = _call(builder, "llvm.fmuladd.v8f64", [column, twice, result])
        return result

    return _TWO_ROWS(_TWO_ROWS, _TWO_ROWS, types.UniTuple(_TYPE, 4)), emit


@_operation
def store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    """Write one row of four, or two, from ``pointer[index]`` on."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        base, offset, vector = arguments
        builder.store(vector, _address(builder, base, offset, vector.type), align=8)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, lanes), emit


@_operation
def pack(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four floats as lanes."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _vector(builder, arguments)

    return _TYPE(*[types.float64] * 4), emit


@_operation
def plus(_: Any, lanes: Any, factor: Any, other: Any) -> Any:
    """``lanes + factor * other``, for a float ``factor``."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        factors = _vector(builder, [arguments[1]] * 4)
        return _call(builder, "llvm.fmuladd.v4f64", [factors, arguments[2], arguments[0]])

    return _TYPE(_TYPE, types.float64, _TYPE), emit


@_operation
def dot(_: Any, lanes: Any, other: Any) -> Any:
    """The sum of ``lanes * other``."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments)
        halves = builder.fadd(product, _shuffled(builder, product, [2, 3, 0, 1]))
        return builder.fadd(*(builder.extract_element(halves, _LANE(lane)) for lane in (0, 1)))

    return types.float64(_TYPE, _TYPE), emit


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

    return types.float64(_TYPE, types.int64), emit
