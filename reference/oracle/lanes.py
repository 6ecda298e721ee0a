"""Four floats side by side, as one LLVM vector, and the few machine operations that Numba does not offer.

Each operation is written twice: in plain Python on NumPy arrays, which says what it means and runs when the
JIT is off, and as the instructions that replace it in a kernel. LLVM splits a vector to suit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.jit import inline

WIDTH = 4

Lanes: TypeAlias = Any
Number: TypeAlias = Any  # A float or Lanes.

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """What Numba calls such a vector."""


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType("Lanes")


def read(array: Array, offset: int) -> Number:
    """Indexing without Numba's test for a negative index."""
    return array[offset]


def prefetch(array: Array, offset: int) -> None:
    """A hint that this place will soon be read. It has no other effect, even outside the array."""


def gather(array: Array, at: tuple[int, int, int, int], offset: int) -> Lanes:
    return array[np.add(at, offset)]


def scatter(array: Array, at: tuple[int, int, int, int], offset: int, values: Lanes) -> None:
    array[np.add(at, offset)] = values


def load(array: Array, offset: int) -> Lanes:
    return gather(array, (0, 1, 2, 3), offset)


def store(array: Array, offset: int, values: Lanes) -> None:
    scatter(array, (0, 1, 2, 3), offset, values)


def splat(value: float) -> Lanes:
    return np.full(WIDTH, value)


def multiply_add(a: Number, b: Number, c: Number) -> Number:
    """a b + c, rounded once or twice, whichever is faster."""
    return a * b + c


def product_error(a: Number, b: Number, product: Number) -> Number:
    """Exactly what rounding took from `product`, a b. Dekker's method; with FMA it is one instruction."""
    a_high, b_high = _high_half(a), _high_half(b)
    a_low, b_low = a - a_high, b - b_high
    return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


@inline
def _high_half(a: Number) -> Number:
    spread = a * 134217729.0  # 2^27 + 1
    return spread - (spread - a)


def _replaces(function: Any, result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], None]:
    """Have kernels emit instructions in place of `function`, for arguments of these types or kinds."""

    def generic(_template: Any, given: tuple[Any, ...], _keywords: Any) -> Any:
        fits = len(given) == len(arguments) and all(
            isinstance(actual, wanted) if isinstance(wanted, type) else actual == wanted
            for actual, wanted in zip(given, arguments, strict=True)
        )
        return result(*given) if fits else None

    def register(emit: Callable[..., Any]) -> None:
        infer_global(function)(type(function.__name__, (AbstractTemplate,), {"generic": generic}))
        lower_builtin(function, *arguments)(emit)

    return register


def _address(context: Any, builder: Any, signature: Any, array: Any, offset: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())


def _vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT32(lane))
    return vector


def _lane_addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    array, at, offset = arguments[:3]
    start = _address(context, builder, signature, array, offset, ir.DoubleType())
    return [builder.gep(start, [index]) for index in cgutils.unpack_tuple(builder, at)]


@_replaces(gather, _LANES, types.Array, types.UniTuple, types.Integer)
def _gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    addresses = _lane_addresses(context, builder, signature, arguments)
    return _vector(builder, [builder.load(address, align=1) for address in addresses])


@_replaces(scatter, types.none, types.Array, types.UniTuple, types.Integer, _LANES)
def _scatter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    for lane, address in enumerate(_lane_addresses(context, builder, signature, arguments)):
        builder.store(builder.extract_element(arguments[3], _INT32(lane)), address)
    return context.get_dummy_value()


@_replaces(read, types.float64, types.Array, types.Integer)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, offset = arguments
    return builder.load(_address(context, builder, signature, array, offset, ir.DoubleType()), align=1)


@_replaces(prefetch, types.none, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, offset = arguments
    address = _address(context, builder, signature, array, offset, ir.IntType(8))
    shape = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
    reading, every_level, data = _INT32(0), _INT32(3), _INT32(1)
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, reading, every_level, data])
    return context.get_dummy_value()


@_replaces(load, _LANES, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, offset = arguments
    return builder.load(_address(context, builder, signature, array, offset, _VECTOR), align=8)


@_replaces(store, types.none, types.Array, types.Integer, _LANES)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, offset, values = arguments
    builder.store(values, _address(context, builder, signature, array, offset, _VECTOR), align=8)
    return context.get_dummy_value()


@_replaces(splat, _LANES, types.float64)
def _splat(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _vector(builder, [arguments[0]] * WIDTH)


@_replaces(operator.mul, _LANES, _LANES, types.float64)
def _times_float(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fmul(arguments[0], _vector(builder, [arguments[1]] * WIDTH))


def _instruction(name: str) -> Callable[..., Any]:
    return lambda _context, builder, _signature, arguments: getattr(builder, name)(*arguments)


def _intrinsic(builder: Any, name: str, arguments: Any) -> Any:
    kind = arguments[0].type
    suffix = f"v{WIDTH}f64" if kind == _VECTOR else "f64"
    shape = ir.FunctionType(kind, [kind] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"{name}.{suffix}"), arguments)


def _multiply_add(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _intrinsic(builder, "llvm.fmuladd", arguments)


def _product_error(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    triple, _, features = context.codegen().magic_tuple()
    if "+fma" in features.split(",") or triple.startswith(("aarch64", "arm64")):
        a, b, product = arguments
        return _intrinsic(builder, "llvm.fma", [a, b, builder.fneg(product)])
    # Without the instruction LLVM would call the C library's fma, which is slow and not always exact.
    return context.compile_internal(builder, product_error, signature, arguments)


_replaces(operator.add, _LANES, _LANES, _LANES)(_instruction("fadd"))
_replaces(operator.sub, _LANES, _LANES, _LANES)(_instruction("fsub"))
_replaces(operator.mul, _LANES, _LANES, _LANES)(_instruction("fmul"))
_replaces(operator.neg, _LANES, _LANES)(_instruction("fneg"))
for _kind in (types.float64, _LANES):
    _replaces(multiply_add, _kind, _kind, _kind, _kind)(_multiply_add)
    _replaces(product_error, _kind, _kind, _kind, _kind)(_product_error)
