"""Four floats side by side, as one LLVM vector, and the few machine operations that Numba does not offer.

Each is written in plain Python on NumPy arrays, which says what it means and runs when the JIT is off.
LLVM splits a vector to suit any processor.
"""

import ctypes
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle import instructions
from hyperdft.reference.oracle.instructions import LANES, instruction, on_numbers, with_fma
from hyperdft.reference.oracle.jit import inlined

WIDTH = instructions.WIDTH
CACHE_LINE = 8

Lanes: TypeAlias = Any
Number: TypeAlias = Any  # A float or Lanes.
Places: TypeAlias = tuple[int, int, int, int]

_FLOAT, _INTEGER = types.float64, types.int64


@instruction(instructions.vector, LANES(_FLOAT, _FLOAT, _FLOAT, _FLOAT))
def side_by_side(a: float, b: float, c: float, d: float) -> Lanes:
    return np.array([a, b, c, d])


@instruction(ir.IRBuilder.extract_element, _FLOAT(LANES, _INTEGER))
def _lane(values: Lanes, lane: int) -> float:
    return float(values[lane])


@instruction(instructions.read, LANES(_INTEGER))
def _read(address: int) -> Lanes:
    return np.array((ctypes.c_double * WIDTH).from_address(address))


@instruction(instructions.write, types.none(_INTEGER, LANES))
def _write(address: int, values: Lanes) -> None:
    (ctypes.c_double * WIDTH).from_address(address)[:] = values


@instruction(instructions.prefetch, types.none(_INTEGER))
def _prefetch(address: int) -> None:
    """A hint that this place will soon be read. It has no other effect, even outside any array."""


@inlined
def _address(array: Array, offset: int) -> int:
    return int(np.int64(array.ctypes.data) + 8 * offset)


@inlined
def _address_of_lanes(array: Array, offset: int) -> int:
    """Both ends are read first, which costs nothing unless indices are checked."""
    _ = number(array, offset), number(array, offset + WIDTH - 1)
    return _address(array, offset)


@inlined
def number(array: Array, offset: int) -> Any:
    """An unsigned index spares the test for a negative one."""
    return array[np.uint64(offset)]


@inlined
def aligned(array: Array) -> Array:
    """From the first float that starts a cache line."""
    return array[-(_address(array, 0) // 8) % CACHE_LINE :]


@inlined
def prefetch(array: Array, offset: int) -> None:
    _prefetch(_address(array, offset))


@inlined
def gather(array: Array, at: Places, offset: int) -> Lanes:
    a, b = number(array, at[0] + offset), number(array, at[1] + offset)
    return side_by_side(a, b, number(array, at[2] + offset), number(array, at[3] + offset))


@inlined
def scatter(array: Array, at: Places, offset: int, values: Lanes) -> None:
    array[np.uint64(at[0] + offset)] = _lane(values, 0)
    array[np.uint64(at[1] + offset)] = _lane(values, 1)
    array[np.uint64(at[2] + offset)] = _lane(values, 2)
    array[np.uint64(at[3] + offset)] = _lane(values, 3)


@inlined
def load(array: Array, offset: int) -> Lanes:
    return _read(_address_of_lanes(array, offset))


@inlined
def store(array: Array, offset: int, values: Lanes) -> None:
    _write(_address_of_lanes(array, offset), values)


@inlined
def splat(value: float) -> Lanes:
    return side_by_side(value, value, value, value)


@instruction(instructions.times_constant, _FLOAT(_FLOAT, _FLOAT), LANES(LANES, _FLOAT))
def times_constant(a: Number, b: float) -> Number:
    return a * b


@on_numbers(instructions.multiply_add, 3)
def multiply_add(a: Number, b: Number, c: Number) -> Number:
    """a b + c, rounded once or twice, whichever is faster."""
    return a * b + c


@with_fma(instructions.side_sum, 2)
def side_sum(a: Number, b: Number) -> Number:
    """a + b, to the bit. With FMA it is a + 1 b, which gives work to multipliers that would stand idle."""
    return a + b


@with_fma(instructions.product_error, 3)
def product_error(a: Number, b: Number, product: Number) -> Number:
    """a b - `product`, exactly if that is a b rounded. Dekker's method; with FMA it is one instruction."""
    a_high, b_high = _high_half(a), _high_half(b)
    a_low, b_low = a - a_high, b - b_high
    return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


@inlined
def _high_half(a: Number) -> Number:
    spread = times_constant(a, 134217729.0)  # 2^27 + 1
    return spread - (spread - a)
