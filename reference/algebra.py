"""An algebra as data: a multiplication table, from which every pass matrix follows."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS

_ROUNDING = 2.0**-46


class Side(StrEnum):
    """Where the exponential multiplies the signal."""

    LEFT = "left"
    RIGHT = "right"


class Table(NamedTuple):
    """The terms of the products: basis element `first[n]` times `second[n]` has `sign[n]` times `result[n]`.

    A product may have several terms, and `sign` may be any real factor.
    """

    first: Array
    second: Array
    result: Array
    sign: Array


@cache
def _dtype(precision: str, is_complex: bool) -> np.dtype[Any]:
    carrier = FORMATS[precision].carrier
    return np.result_type(carrier, np.complex64) if is_complex else np.dtype(carrier)


@dataclass(frozen=True, eq=False)
class Algebra:
    """Samples, the elements that multiply them, and how.

    Elements (roots among them) have `root_shape`. They are samples too, except in `vector(N)`, where an
    N x N matrix acts on N numbers. `left` tabulates element times sample and `right` sample times element,
    both with the element's index first. Each algebra is one instance: get it from `catalogue.algebra`.

    `signature` counts a Clifford algebra's vectors by their squares: 1, -1 and, if there are any, 0.
    `conjugation` has the sign that the conjugate gives each blade, if it has a natural one. A `classical`
    algebra has unitary blades and formulas for its roots; `roots/structure.py` finds those of any other.
    `products` are the rows of a user's table.
    """

    name: str
    family: str
    blades: tuple[str, ...]
    sample_shape: tuple[int, ...]
    root_shape: tuple[int, ...]
    is_complex: bool
    left: Table
    right: Table
    one: Array
    signature: tuple[int, ...] | None = None
    conjugation: tuple[int, ...] | None = None
    classical: bool = True
    products: tuple[tuple[str, ...], ...] = ()

    def __repr__(self) -> str:
        return f"algebra({self.name!r})"

    @cached_property
    def dimension(self) -> int:
        """How many numbers, real or complex, make one sample."""
        return prod(self.sample_shape)

    @cached_property
    def real_dimension(self) -> int:
        return self.dimension * (2 if self.is_complex else 1)

    @property
    def has_blades(self) -> bool:
        """Whether elements are sums of named basis elements, rather than bare matrices."""
        return len(self.root_shape) < 2

    @property
    def samples_multiply(self) -> bool:
        return self.sample_shape == self.root_shape

    @cached_property
    def commutative(self) -> bool:
        basis = (np.eye(1, self.one.size, index) for index in range(self.one.size))
        return all(np.array_equal(self.matrix(e, Side.LEFT), self.matrix(e, Side.RIGHT)) for e in basis)

    @cached_property
    def associative(self) -> bool:
        if not self.has_blades or self.signature:
            return True
        return not self.associators.any()

    @cached_property
    def associators(self) -> Array:
        """(a b) c - a (b c) for all blades a, b and c, along the last axis. Rounding errors count as zero."""
        products = np.zeros((self.dimension,) * 3)
        np.add.at(products, self.left[:3], self.left.sign)
        found = np.tensordot(products, products, 1) - np.tensordot(products, products, (2, 1)).transpose(
            2, 0, 1, 3
        )
        return np.where(abs(found) > _ROUNDING * self.gain**2, found, 0.0)

    @cached_property
    def gain(self) -> float:
        """The largest sum of the coefficients in a product of two blades. Only in a table is it above 1."""
        sums = np.bincount(self.left.first * self.dimension + self.left.second, abs(self.left.sign))
        return max(float(sums.max()), 1.0)

    def keys(self) -> dict[str, Any]:
        """Those that declare it."""
        return {"algebra": self.name} | ({"table": [*map(list, self.products)]} if self.products else {})

    def dtype(self, precision: str = "float64") -> np.dtype[Any]:
        """The dtype that holds samples and roots of a precision."""
        return _dtype(precision, self.is_complex)

    def matrix(self, element: ArrayLike, side: Side = Side.LEFT) -> Array:
        """The matrix that multiplies a flattened sample by `element` on that side."""
        table = self.left if side is Side.LEFT else self.right
        coefficients = np.asarray(element).reshape(-1)
        matrix = np.zeros((self.dimension,) * 2, np.result_type(coefficients, self.dtype()))
        # Where a product is one signed basis element, each entry takes one coefficient and is exact.
        places = table.result * self.dimension + table.second
        np.add.at(matrix.reshape(-1), places, (table.sign * coefficients[table.first]).astype(matrix.dtype))
        return matrix

    def act(self, matrix: Array, signal: Array) -> Array:
        """Apply a pass matrix to every sample of a signal."""
        result: Array = (signal.reshape(-1, self.dimension) @ matrix.T).reshape(signal.shape)
        return result

    def multiply(self, first: ArrayLike, second: ArrayLike) -> Array:
        """The product of two elements."""
        a, b = np.asarray(first), np.asarray(second)
        return self.act(self.matrix(a), b) if self.has_blades else a @ b

    def multiply_samples(self, first: Array, second: Array) -> Array:
        """The product of two signals, sample by sample."""
        a, b = (signal.reshape(-1, self.dimension) for signal in (first, second))
        product = np.zeros(a.shape, np.result_type(a, b))
        for index in range(self.dimension):
            _, factor, result, sign = (column[self.left.first == index] for column in self.left)
            np.add.at(product.T, result, (sign * a[:, [index]] * b[:, factor]).T)
        return product.reshape(first.shape)


def real_matrix(matrix: Array) -> Array:
    """The real matrix that acts on interleaved real and imaginary parts as `matrix` acts on numbers."""
    if not np.iscomplexobj(matrix):
        return matrix
    real = np.empty((2 * len(matrix),) * 2)
    real[0::2, 0::2] = real[1::2, 1::2] = matrix.real
    real[1::2, 0::2] = matrix.imag
    real[0::2, 1::2] = -matrix.imag
    return real
