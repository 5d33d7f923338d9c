"""Vectors of floats in registers, and plain pointers, for loops too short for the compiler.

The Cholesky factor works on rows of four floats, and the refinement on ``WIDTH`` neighbouring
seconds. LLVM lowers these operations to whatever the processor has. They work only inside kernels,
on flat arrays or pointers, and check no bounds. Lanes have the precision of what they were read
from, and the operations on rows widen them where two precisions meet.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from regenrail.native.jit import kernel

Lanes = Any
Pointer = Any

WIDTH = 32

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


def _emitted(signature: Any, emit: Callable[..., Any]) -> Any:
    """What numba asks of an intrinsic, from a function of the builder and the operands."""
    return signature, lambda _, builder, __, operands: emit(builder, *operands)


def _vector(builder: Any, *values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, len(values)), ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _LANE(lane))
    return vector


def _converted(builder: Any, vector: Any, element: Any) -> Any:
    kind = ir.VectorType(element, vector.type.count)
    if kind == vector.type:
        return vector
    return (builder.fpext if element == ir.DoubleType() else builder.fptrunc)(vector, kind)


def _item(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    """The address of an item, given first an array or pointer and then an index."""
    kind, base = signature.args[0], operands[0]
    if not isinstance(kind, types.CPointer):
        base = context.make_array(kind)(context, builder, base).data
    return builder.gep(base, [operands[1]])


def _loader(source: Any, count: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        item = _item(context, builder, signature, operands)
        address = builder.bitcast(item, ir.VectorType(item.type.pointee, count).as_pointer())
        return builder.load(address, align=source.dtype.bitwidth // 8)

    return _LanesType(source.dtype, count)(source, types.int64), emit


def _multiply_add(builder: Any, left: Any, right: Any, total: Any) -> Any:
    bits = 64 if total.type.element == ir.DoubleType() else 32
    return _call(builder, f"llvm.fmuladd.v{total.type.count}f{bits}", [left, right, total])


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_LANE, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _call(builder: Any, name: str, operands: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, operands, fastmath=flags)


def _lane_by_lane(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def typer(_: Any, first: Any, second: Any) -> Any:
        return _emitted(first(first, first), emit)

    return _operation(typer)


plus = _lane_by_lane(ir.IRBuilder.fadd)
minus = _lane_by_lane(ir.IRBuilder.fsub)
times = _lane_by_lane(ir.IRBuilder.fmul)
larger = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@_operation
def at(_: Any, array: Any, index: Any) -> Any:
    """A pointer to ``array[index]``. The array must be an argument of the kernel."""
    return types.CPointer(array.dtype)(array, types.int64), _item


@_operation
def load(_: Any, source: Any, index: Any) -> Any:
    """Read ``WIDTH`` items, from ``source[index]`` on."""
    return _loader(source, WIDTH)


@_operation
def load_row(_: Any, source: Any, index: Any) -> Any:
    """Read four items, from ``source[index]`` on."""
    return _loader(source, 4)


@_operation
def load_block(_: Any, source: Any, index: Any) -> Any:
    """Read ``block_size`` items, from ``source[index]`` on."""
    return _loader(source, _BLOCK_BITS // source.dtype.bitwidth)


@_operation
def block_size(_: Any, source: Any) -> Any:
    """The items in a block: two rows of four in double precision, and four in single."""
    size = ir.IntType(64)(_BLOCK_BITS // source.dtype.bitwidth)
    return _emitted(types.int64(source), lambda *_: size)


@_operation
def store(_: Any, target: Any, index: Any, lanes: Any) -> Any:
    """Write lanes of any width, from ``target[index]`` on."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        item = _item(context, builder, signature, operands)
        vector = _converted(builder, operands[2], item.type.pointee)
        address = builder.bitcast(item, vector.type.as_pointer())
        builder.store(vector, address, align=target.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(target, types.int64, lanes), emit


@_operation
def spread(_: Any, value: Any) -> Any:
    """Put one value in each of ``WIDTH`` lanes, in single precision."""
    signature = _LanesType(types.float32, WIDTH)(types.float32)
    return _emitted(signature, lambda builder, x: _vector(builder, *[x] * WIDTH))


@_operation
def pack(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Make a row of four floats."""
    precision = types.float32 if a == b == c == d == types.float32 else types.float64
    return _emitted(_LanesType(precision)(*[precision] * 4), _vector)


@_operation
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """Read ``lanes[index]``."""
    return _emitted(lanes.precision(lanes, types.int64), ir.IRBuilder.extract_element)


@_operation
def plus_times(_: Any, row: Any, factor: Any, other: Any) -> Any:
    """``row + factor * other``, for two rows and a float."""

    def emit(builder: Any, row: Any, factor: Any, other: Any) -> Any:
        total, term = (_converted(builder, each, factor.type) for each in (row, other))
        return _multiply_add(builder, _vector(builder, *[factor] * 4), term, total)

    precision = max(row.precision, other.precision)
    return _emitted(_LanesType(precision)(row, precision, other), emit)


@_operation
def plus_product(_: Any, total: Any, block: Any, matrix: Any) -> Any:
    """``total + block @ matrix``, for a block of rows and a tuple of four rows."""

    def emit(builder: Any, result: Any, left: Any, right: Any) -> Any:
        lanes = range(total.count)
        for k in range(4):
            column = _shuffled(builder, left, [lane // 4 * 4 + k for lane in lanes])
            row = _shuffled(builder, builder.extract_value(right, k), [lane % 4 for lane in lanes])
            result = _multiply_add(builder, column, row, result)
        return result

    return _emitted(total(total, total, types.UniTuple(_LanesType(total.precision), 4)), emit)


@_operation
def dot(_: Any, row: Any, other: Any) -> Any:
    """The sum of ``row * other``, in double precision."""

    def emit(builder: Any, *rows: Any) -> Any:
        product = builder.fmul(*(_converted(builder, each, ir.DoubleType()) for each in rows))
        halves = builder.fadd(product, _shuffled(builder, product, [2, 3, 0, 1]))
        return builder.fadd(*(builder.extract_element(halves, _LANE(lane)) for lane in (0, 1)))

    return _emitted(types.float64(row, other), emit)


@_operation
def fast_max(_: Any, a: Any, b: Any) -> Any:
    """``max(a, b)`` of two floats with no promise about NaN, so that a loop over it vectorises."""
    signature = types.float64(types.float64, types.float64)
    return _emitted(signature, lambda b, *both: _call(b, "llvm.maxnum.f64", both, ("nnan", "nsz")))


@kernel
def combine(total: Lanes, weights: Pointer, rows: tuple[Lanes, Lanes, Lanes, Lanes]) -> Lanes:
    """``total + weights[:4] @ rows``, for one row."""
    total = plus_times(plus_times(total, weights[0], rows[0]), weights[1], rows[1])
    return plus_times(plus_times(total, weights[2], rows[2]), weights[3], rows[3])


@kernel
def weighted_rows(weights: Pointer, matrix: Pointer) -> Lanes:
    """``weights[:4] @ matrix``, for a matrix of four rows of four in memory."""
    rows = load_row(matrix, 0), load_row(matrix, 4), load_row(matrix, 8), load_row(matrix, 12)
    return combine(pack(0.0, 0.0, 0.0, 0.0), weights, rows)
