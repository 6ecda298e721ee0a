"""Elements as square matrices, and the few operations on them that roots are built from."""

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_HEAD_BITS = 21


def as_matrix(algebra: Algebra, element: Array) -> Array:
    """The element as a square matrix with the same products and the same 2-norm as its pass matrix."""
    return algebra.matrix(element) if algebra.has_blades else element


def as_element(algebra: Algebra, matrix: Array) -> Array:
    """The inverse of `as_matrix`: a multiplication matrix maps 1 to its element."""
    return matrix[:, 0].reshape(algebra.root_shape) if algebra.has_blades else matrix


def adjoint(algebra: Algebra, element: Array) -> Array:
    """The element whose matrix is the conjugate transpose."""
    return as_element(algebra, as_matrix(algebra, element).conj().T)


def skew_part(algebra: Algebra, element: Array) -> Array:
    return np.asarray((element - adjoint(algebra, element)) / 2)


def anticommuting_part(algebra: Algebra, root: Array, element: Array) -> Array:
    """The part of an element that anticommutes with a root: a direction along which it stays a root."""
    return np.asarray((element + algebra.multiply(root, algebra.multiply(element, root))) / 2)


def noise(algebra: Algebra, rng: np.random.Generator) -> Array:
    """A dense element whose matrix has singular values of order 1."""
    real, imaginary = rng.standard_normal((2, *algebra.root_shape))
    element = real + 1j * imaginary if algebra.is_complex else real
    return np.asarray(element / np.sqrt(max(algebra.root_shape, default=1)))


def polished(algebra: Algebra, near_root: Array) -> Array:
    """One Newton step, X + X (X^2 + 1) / 2. From within 1e-9 of a root, only final rounding is left."""
    root = np.array(near_root + algebra.multiply(near_root, _excess(algebra, near_root)) / 2)
    if algebra.has_blades:
        # Coefficients on the centre are traces, so for a root they are multiples of 1/4, and mostly zero.
        centre = [0, -1] if algebra.signature and sum(algebra.signature) % 2 else [0]
        coefficients = root.reshape(-1)
        coefficients[centre] = np.round(4 * coefficients[centre]) / 4
    return root


def _excess(algebra: Algebra, x: Array) -> Array:
    """X^2 + 1 to extra digits. Newton's step would multiply a plain product's rounding error by k^2."""
    grid = 2.0 ** (np.frexp(abs(x).max())[1] - _HEAD_BITS)
    head = np.round(x / grid) * grid
    tail = x - head
    exact = algebra.multiply(head, head) + algebra.one
    return np.asarray(exact + (algebra.multiply(head, tail) + algebra.multiply(tail, x)))
