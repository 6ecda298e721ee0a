"""The LLVM instructions that stand for the operations of `lanes.py` in a kernel."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from hyperdft.reference.oracle import lanes
from hyperdft.reference.oracle.lanes import WIDTH
from hyperdft.reference.oracle.machine import processor

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _LanesType(types.Type):  # type: ignore[misc]
    """What Numba calls such a vector."""


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType("Lanes")


class Instruction(NamedTuple):
    """`emit` takes LLVM's builder and the arguments, and gives a value of the Numba type `result`."""

    result: Any
    emit: Callable[..., Any]


def instruction_for(function: Any, arguments: Sequence[Any]) -> Instruction | None:
    if function in OPERATORS and all(argument == _LANES for argument in arguments):
        return Instruction(_LANES, OPERATORS[function])
    if function in _ON_ANY_NUMBER:
        return Instruction(arguments[0], _ON_ANY_NUMBER[function])
    return _OTHERS.get(function)


def _at(builder: Any, array: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [offset]), kind.as_pointer())


def _vector(builder: Any, *values: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT32(lane))
    return vector


def _splat(builder: Any, value: Any) -> Any:
    first = _vector(builder, value)
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, WIDTH), None))


def _addresses(builder: Any, array: Any, at: Any, offset: Any) -> list[Any]:
    start = builder.gep(array, [offset])
    return [builder.gep(start, [index]) for index in cgutils.unpack_tuple(builder, at)]


def _gather(builder: Any, *place: Any) -> Any:
    return _vector(builder, *(builder.load(address, align=1) for address in _addresses(builder, *place)))


def _scatter(builder: Any, array: Any, at: Any, offset: Any, values: Any) -> None:
    for lane, address in enumerate(_addresses(builder, array, at, offset)):
        builder.store(builder.extract_element(values, _INT32(lane)), address)


def _load(builder: Any, array: Any, offset: Any) -> Any:
    return builder.load(_at(builder, array, offset, _VECTOR), align=1)


def _store(builder: Any, array: Any, offset: Any, values: Any) -> None:
    builder.store(values, _at(builder, array, offset, _VECTOR), align=8)


def _aligned(builder: Any, array: Any) -> Any:
    floats = builder.lshr(builder.ptrtoint(array, _INT64), _INT64(3))
    return builder.gep(array, [builder.and_(builder.neg(floats), _INT64(lanes.CACHE_LINE - 1))])


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _prefetch(builder: Any, array: Any, offset: Any) -> None:
    address, reading, every_level, data = _at(builder, array, offset, ir.IntType(8)), 0, 3, 1
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *map(_INT32, (reading, every_level, data)))


def _arithmetic(name: str, builder: Any, *arguments: Any) -> Any:
    kind = arguments[0].type
    return _call(builder, f"llvm.{name}.{f'v{WIDTH}' * (kind == _VECTOR)}f64", kind, *arguments)


def _times_constant(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, _splat(builder, b) if a.type == _VECTOR else b)


def _product_error(builder: Any, a: Any, b: Any, product: Any) -> Any:
    return _arithmetic("fma", builder, a, b, builder.fneg(product))


def _one(builder: Any, kind: Any) -> Any:
    """In a variable, or LLVM would drop the multiplication by it."""
    if "one" not in builder.module.globals:
        ir.GlobalVariable(builder.module, _VECTOR, "one").initializer = ir.Constant(_VECTOR, [1.0] * WIDTH)
    one = builder.load(builder.bitcast(builder.module.globals["one"], kind.as_pointer()))
    one.set_metadata("invariant.load", builder.module.add_metadata([]))
    return one


def _side_sum(builder: Any, a: Any, b: Any) -> Any:
    return _arithmetic("fma", builder, b, _one(builder, a.type), a)


OPERATORS: dict[object, Callable[..., Any]] = {
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.neg: ir.IRBuilder.fneg,
}
_ON_ANY_NUMBER: dict[object, Callable[..., Any]] = {
    abs: partial(_arithmetic, "fabs"),
    lanes.multiply_add: partial(_arithmetic, "fmuladd"),
    lanes.times_constant: _times_constant,
}
# Without the instruction LLVM would call the C library's fma, which is slow and not always exact.
if processor().has_fma:
    _ON_ANY_NUMBER[lanes.product_error] = _product_error
    _ON_ANY_NUMBER[lanes.side_sum] = _side_sum
_FLOATS = types.CPointer(types.float64)
_OTHERS: dict[object, Instruction] = {
    lanes.after: Instruction(_FLOATS, lambda builder, array, offset: builder.gep(array, [offset])),
    lanes.aligned: Instruction(_FLOATS, _aligned),
    lanes.prefetch: Instruction(types.none, _prefetch),
    lanes.gather: Instruction(_LANES, _gather),
    lanes.scatter: Instruction(types.none, _scatter),
    lanes.load: Instruction(_LANES, _load),
    lanes.store: Instruction(types.none, _store),
    lanes.splat: Instruction(_LANES, _splat),
    lanes.side_by_side: Instruction(_LANES, _vector),
}
