"""Four floats side by side, as one LLVM vector, and the few machine operations that Numba does not offer.

Each is written here in plain Python on NumPy arrays, which says what it means and runs when the JIT is off.
`instructions.py` has what replaces it in a kernel. LLVM splits a vector to suit any processor.
"""

from typing import Any, TypeAlias

import numpy as np

from hyperdft.reference.arrays import Array

WIDTH = 4
CACHE_LINE = 8

Lanes: TypeAlias = Any
Number: TypeAlias = Any  # A float or Lanes.
Places: TypeAlias = tuple[int, int, int, int]


def after(array: Array, offset: int) -> Array:
    return array[offset:]


def aligned(array: Array) -> Array:
    """From the first float that starts a cache line."""
    return array[-(array.ctypes.data // 8) % CACHE_LINE :]


def prefetch(array: Array, offset: int) -> None:
    """A hint that this place will soon be read. It has no other effect, even outside the array."""


def gather(array: Array, at: Places, offset: int) -> Lanes:
    return array[np.add(at, offset)]


def scatter(array: Array, at: Places, offset: int, values: Lanes) -> None:
    array[np.add(at, offset)] = values


def load(array: Array, offset: int) -> Lanes:
    return gather(array, (0, 1, 2, 3), offset)


def store(array: Array, offset: int, values: Lanes) -> None:
    scatter(array, (0, 1, 2, 3), offset, values)


def splat(value: float) -> Lanes:
    return np.full(WIDTH, value)


def side_by_side(a: float, b: float, c: float, d: float) -> Lanes:
    return np.array([a, b, c, d])


def times_constant(a: Number, b: float) -> Number:
    return a * b


def multiply_add(a: Number, b: Number, c: Number) -> Number:
    """a b + c, rounded once or twice, whichever is faster."""
    return a * b + c


def side_sum(a: Number, b: Number) -> Number:
    """a + b, to the bit. With FMA it is a + 1 b, which gives work to multipliers that would stand idle."""
    return a + b


def product_error(a: Number, b: Number, product: Number) -> Number:
    """a b - `product`, exactly if that is a b rounded. Dekker's method; with FMA it is one instruction."""
    a_high, b_high = _high_half(a), _high_half(b)
    a_low, b_low = a - a_high, b - b_high
    return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _high_half(a: Number) -> Number:
    spread = times_constant(a, 134217729.0)  # 2^27 + 1
    return spread - (spread - a)
